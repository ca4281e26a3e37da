"""The outer skin of a mesh: which panels the water reaches, and which way they face."""

from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.meshes.polygons import unit
from flexbuoy_plugins.formats.meshes.topology import (
    Joints,
    components,
    heaving_mesh,
    joints,
    on_top,
    place,
    size_of,
)

_MOST_PARTS = 50
_PROBE_WORK = 5e6  # probes on a part, times the panels of the mesh
TOUCHING = 2e-5  # of the mesh's size: faces closer than this coincide


class Skin(NamedTuple):
    points: Array
    faces: Array  # all facing the water
    parts: Array  # (panel,) the connected piece that each is in
    buried: Array  # (probe, 3) places on one part that are inside another

    @property
    def hull(self) -> PanelMesh:
        used, faces = np.unique(self.faces, return_inverse=True)
        return heaving_mesh(self.points[used], faces.reshape(-1, 4))


def outer_skin(points: Array, faces: Array) -> Skin:
    joined = joints(points, faces)
    if len(joined.crowded):
        raise InputError(
            f"more than two panels share the edge at {place(points[joined.crowded].mean(axis=1))}. "
            "Keep only the outer skin, without inner walls or fins of no thickness."
        )
    front, back = _sides(joined, len(faces))
    parts = np.unique(np.minimum(front, back), return_inverse=True)[1]
    if parts.max() >= _MOST_PARTS:
        raise InputError(
            f"the mesh is in {parts.max() + 1} pieces, past the limit of {_MOST_PARTS}. Join them."
        )
    mesh = heaving_mesh(points, faces)
    # Seen from the middle of a part's rim, its missing top adds nothing to the volume.
    apexes = np.zeros((parts.max() + 1, 3))
    apexes[parts] = points[faces[:, 0]]
    for part in np.unique(owners := parts[joined.open_panels]):
        apexes[part] = points[joined.open_edges[owners == part].ravel()].mean(axis=0)
    cones = np.vecdot(mesh.panel_means(points) - apexes[parts], mesh.area_vectors())
    signs = np.where(front < back, 1, -1)
    flipped = signs * np.bincount(parts, signs * cones)[parts] < 0
    reverse = np.where(faces[:, 2:3] == faces[:, 3:], faces[:, [1, 0, 2, 3]], faces[:, ::-1])
    faces = np.where(flipped[:, None], reverse, faces)
    outer, buried = _exposed(points, faces, parts)
    if flipped[outer].any():
        warn(
            f"{flipped[outer].sum()} of the mesh's {outer.sum()} panels had flipped normals, "
            "pointing into the hull. They were turned to face the water."
        )
    return Skin(points, faces[outer], parts[outer], buried)


def _sides(joined: Joints, count: int) -> tuple[Array, Array]:
    """Labels for each panel's front and back, which gather them into insides and outsides."""
    from scipy.cluster.hierarchy import DisjointSet

    pairs = joined.neighbours + count * np.outer(joined.opposed, [0, 1])
    firm = pairs[~joined.cracks]
    sides = components(np.vstack([firm, (firm + count) % (2 * count)]), 2 * count)
    if (sides[:count] == sides[count:]).any():
        raise InputError("the surface passes through itself, so it has no outside. Mesh it again.")
    # A crack may pair the wrong edges, so the links that most cracks agree on are made first.
    reverse, groups = np.empty_like(sides), DisjointSet(range(sides.max() + 1))
    reverse[sides] = np.roll(sides, count)
    links, votes = np.unique(sides[pairs[joined.cracks]], axis=0, return_counts=True)
    for first, second in links[np.argsort(-votes, kind="stable")]:
        if not groups.connected(first, reverse[second]):
            groups.merge(first, second)
            groups.merge(reverse[first], reverse[second])
    labels = np.array([groups[side] for side in range(sides.max() + 1)])[sides]
    return labels[:count], labels[count:]


def _exposed(points: Array, faces: Array, parts: Array) -> tuple[Array, Array]:
    """The panels of parts not wholly inside another, and the probes of those that partly are."""
    outer, buried = np.ones(len(faces), bool), [np.zeros((0, 3))]
    if not parts.any():
        return outer, buried[0]
    top, step = points[faces, 2].max(), TOUCHING * size_of(points[faces.ravel()])
    solids = [enclosure(points, faces[parts == part], top) for part in range(parts.max() + 1)]
    boxes = [(solid.min(axis=(0, 1)) - step, solid.max(axis=(0, 1)) + step) for solid in solids]
    count = int(np.clip(_PROBE_WORK / len(faces), 8, 128))
    for part in range(len(solids)):
        probes, normals = _probes(heaving_mesh(points, faces[parts == part]), count)
        inside = np.zeros(len(probes), bool)
        for other, (low, high) in enumerate(boxes):
            near = ((low <= probes) & (probes <= high)).all(axis=1) & (other != part)
            for index in np.flatnonzero(near & ~inside):
                # Both sides are tried, since faces of two parts may coincide.
                sides = probes[index] + step * np.outer([1, -1], normals[index])
                inside[index] = any(winding(solids[other] - side) > 0.75 for side in sides)
        if inside.all():  # like the inner face of a thick wall
            outer[parts == part] = False
        else:
            buried.append(probes[inside])
    if not outer.any():
        raise InputError("the mesh holds the same surface twice. Keep one copy.")
    return outer, np.vstack(buried)


def _probes(mesh: PanelMesh, count: int) -> tuple[Array, Array]:
    """Places on the mesh and the normals there: `count` spread by area, and as many by panel."""
    corners = mesh.points[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas, shares = np.linalg.norm(normals, axis=1), (np.arange(count) + 0.5) / count
    sums = np.cumsum([areas, areas > 0], axis=1)
    chosen = np.concatenate([np.searchsorted(each, shares * each[-1]) for each in sums])
    # Irrational steps fill a triangle evenly, and the same way in every run.
    cuts = np.sort(np.outer(np.arange(2 * count) + 0.5, [0.7548777, 0.5698403]) % 1, axis=1)
    probes = np.einsum("pc,pcd->pd", np.diff(cuts, prepend=0, append=1), corners[chosen])
    return probes, unit(normals[chosen])


def enclosure(points: Array, faces: Array, top: float) -> Array:
    """The corners of the panels' triangles, and of those that close a rim at the height `top`."""
    ends = points[joints(points, faces).open_edges]
    rim = ends[on_top(ends, top, size_of(points[faces.ravel()]))]
    lid = np.concatenate([rim[:, ::-1], np.repeat(rim[:1, :1], len(rim), axis=0)], axis=1)
    return np.concatenate([points[heaving_mesh(points, faces).triangles], lid])


def winding(triangles: Array) -> float:
    """How many times triangles wrap the origin, by van Oosterom and Strackee's solid angle."""
    lengths = np.linalg.norm(triangles, axis=-1)
    dots = np.vecdot(np.roll(triangles, 1, axis=1), np.roll(triangles, 2, axis=1))
    volumes = np.vecdot(triangles[:, 0], np.cross(triangles[:, 1], triangles[:, 2]))
    angles = np.arctan2(volumes, lengths.prod(axis=1) + np.vecdot(dots, lengths))
    return float(angles.sum() / (2 * np.pi))
