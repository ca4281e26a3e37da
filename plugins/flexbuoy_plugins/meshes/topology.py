"""How panels join: shared points, open edges, and which way they face."""

from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, warn
from flexbuoy_plugins.meshes.cells import corner_sets

LEVEL = 1e-4  # of the mesh's size: heights closer than this are the same
_SAME_POINT = 1e-5  # of the mesh's size: files often carry only five or six digits
_CRACK = 0.05  # of an edge's length: the gap between patches that divide one curve differently
_MOST_PARTS = 50


class Joints(NamedTuple):
    neighbours: Array  # (joint, 2) panels
    opposed: Array  # (joint,) whether they face opposite ways
    open_edges: Array  # (edge, 2) points, in their panel's order


def heaving_mesh(points: Array, faces: Array) -> PanelMesh:
    return PanelMesh(points=points, faces=faces, modes=np.tile([0.0, 0, 1], (1, len(points), 1)))


def size_of(points: Array) -> float:
    return float(np.ptp(points, axis=0).max())


def merged(points: Array, faces: Array) -> tuple[Array, Array]:
    """The indices of the distinct points, and the distinct panels between those."""
    from scipy.spatial import KDTree

    distinct, first, same = np.unique(points, axis=0, return_index=True, return_inverse=True)
    reach = _SAME_POINT * size_of(points)
    near = KDTree(distinct).query(distinct, k=4, distance_upper_bound=reach)[1]
    pairs = np.column_stack([np.repeat(np.arange(len(near)), 4), near.ravel()])
    groups = _components(pairs[pairs[:, 1] < len(near)], len(near))
    kept = np.full(groups.max() + 1, len(points))
    np.minimum.at(kept, groups, first)
    kept, renumbered = np.unique(kept, return_inverse=True)
    faces = renumbered[groups[same.ravel()]][faces]
    corners, once = np.unique(corner_sets(faces), axis=0, return_index=True)
    faces = faces[np.sort(once[corners[:, 1] >= 0])]
    faces = faces[(faces[:, :2] != faces[:, 2:]).all(axis=1)]
    if not len(faces):
        raise InputError("no panel has three distinct corners. Export the mesh again.")
    repeats = faces == np.roll(faces, -1, axis=1)
    turn = np.where(repeats.any(axis=1), repeats.argmax(axis=1) - 2, 0)  # the repeat goes last
    return kept, np.take_along_axis(faces, (np.arange(4) + turn[:, None]) % 4, axis=1)


def joints(points: Array, faces: Array) -> Joints:
    edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)
    owners = np.flatnonzero(edges[:, 0] != edges[:, 1])
    keys = np.sort(edges[owners], axis=1) @ [len(points), 1]
    order = np.argsort(keys, kind="stable")
    edges, owners = edges[owners[order]], owners[order] // 4
    _, first, counts = np.unique(keys[order], return_index=True, return_counts=True)
    if counts.max() > 2:
        raise InputError(
            f"{counts.max()} panels share the edge at "
            f"{_place(points[edges[first[counts.argmax()]]].mean(axis=0))}. Keep only the outer "
            "skin, without inner walls or fins of no thickness."
        )
    shared, single = first[counts == 2], first[counts == 1]
    partners = _alongside(points[edges[single]])
    left = np.concatenate([shared, single[partners >= 0]])
    right = np.concatenate([shared + 1, single[partners[partners >= 0]]])
    steps = points[edges[:, 1]] - points[edges[:, 0]]
    return Joints(
        np.column_stack([owners[left], owners[right]]),
        np.vecdot(steps[left], steps[right]) > 0,
        edges[single[partners < 0]],
    )


def _alongside(ends: Array) -> Array:
    """For each unshared edge, another that runs along it, as at a T-junction, or else -1."""
    from scipy.spatial import KDTree

    if len(ends) < 2:
        return np.full(len(ends), -1)
    steps = ends[:, 1] - ends[:, 0]
    lengths, middles = np.linalg.norm(steps, axis=1), ends.mean(axis=1)
    others = KDTree(middles).query(middles, k=min(len(ends), 64))[1]
    offsets = middles[:, None] - middles[others]
    along = np.vecdot(offsets, steps[others]) / lengths[others] ** 2
    gaps = np.linalg.norm(offsets - along[..., None] * steps[others], axis=-1)
    cosines = np.vecdot(steps[:, None], steps[others]) / (lengths[:, None] * lengths[others])
    allowed = np.minimum(
        _CRACK * np.maximum(lengths[:, None], lengths[others]), 0.01 * size_of(ends.reshape(-1, 3))
    )
    fits = (np.abs(along) < 0.52) & (np.abs(cosines) > 0.95) & (gaps < allowed)
    fits &= others != np.arange(len(ends))[:, None]
    best = np.where(fits, gaps, np.inf).argmin(axis=1)
    return np.where(fits.any(axis=1), others[np.arange(len(ends)), best], -1)


def outer_surface(points: Array, faces: Array) -> Array:
    """The panels that water can reach, all facing it. Openings under water are refused."""
    joined, count = joints(points, faces), len(faces)
    _refuse_leaks(points[np.unique(faces)], points[joined.open_edges])
    # Each panel has two sides. Joints gather them into the inside and outside of each part.
    pairs = joined.neighbours + count * np.outer(joined.opposed, [0, 1])
    sides = _components(np.vstack([pairs, (pairs + count) % (2 * count)]), 2 * count)
    front, back = sides.reshape(2, -1)
    if (front == back).any():
        raise InputError("the surface passes through itself, so it has no outside. Mesh it again.")
    parts = np.unique(np.minimum(front, back), return_inverse=True)[1]
    if parts.max() >= _MOST_PARTS:
        raise InputError(
            f"the mesh is in {parts.max() + 1} pieces, past the limit of {_MOST_PARTS}. Join them."
        )
    mesh = heaving_mesh(points, faces)
    # Seen from a point of the rim, the missing top adds nothing to the volume.
    apex = points[joined.open_edges.ravel() if len(joined.open_edges) else faces[0]].mean(axis=0)
    cones = np.vecdot(mesh.panel_means(points) - apex, mesh.area_vectors())
    signs = np.where(front < back, 1, -1)
    flipped = signs * np.bincount(parts, signs * cones)[parts] < 0
    reverse = np.where(faces[:, 2:3] == faces[:, 3:], faces[:, [1, 0, 2, 3]], faces[:, ::-1])
    faces = np.where(flipped[:, None], reverse, faces)
    outer = ~_enclosed(points, faces, parts)
    if flipped[outer].any():
        warn(
            f"{flipped[outer].sum()} of the mesh's {outer.sum()} panels had flipped normals, "
            "pointing into the hull. They were turned to face the water."
        )
    return faces[outer]


def _refuse_leaks(points: Array, ends: Array) -> None:
    level, corners = LEVEL * size_of(points), ends.reshape(-1, 3)
    if not len(ends) or corners[:, 2].min() > points[:, 2].max() - level:
        return
    low = ends[ends[..., 2].min(axis=1) < max(-level, points[:, 2].min() + level)]
    if not len(low):
        return
    remedy = "Close the seam or hole there."
    for axis, name in enumerate("xy"):
        plane = np.median(low[..., axis])
        beside = min(plane - points[:, axis].min(), points[:, axis].max() - plane) < level
        if beside and np.ptp(low[..., axis]) < level:
            remedy = (
                f"All lie in the plane {name} = {round(plane, 6) + 0:.4g}. If this is half a hull, "
                f"mirror it or set the file's symmetry flag (IS{name.upper()} in GDF). If {name} "
                f'is up, turn the mesh (up = "{name}" in a rigid-hull).'
            )
    lowest = low.mean(axis=1)[low[..., 2].mean(axis=1).argmin()]
    raise InputError(
        f"the hull is open under water along {len(low)} edges, the lowest at {_place(lowest)}. "
        + remedy
    )


def _enclosed(points: Array, faces: Array, parts: Array) -> Array:
    """Which panels belong to a part inside another, like the inner face of a thick wall."""
    hidden = np.zeros(len(faces), bool)
    for part in range(parts.max() + 1) if parts.any() else ():
        own = points[faces[parts == part]].mean(axis=1)
        others = points[heaving_mesh(points, faces[parts != part]).triangles]
        probes = own[np.linspace(0, len(own) - 1, 16).astype(int)]
        inside = np.array([_winding(others - probe) > 0.5 for probe in probes])
        if inside.any() and not inside.all():
            raise InputError(
                f"two parts of the mesh overlap at {_place(probes[inside.argmax()])}. Unite them "
                "into one outer skin."
            )
        hidden[parts == part] = inside.all()
    if hidden.all():
        raise InputError("the mesh holds the same surface twice. Keep one copy.")
    return hidden


def _winding(triangles: Array) -> float:
    """How many times triangles wrap the origin, by van Oosterom and Strackee's solid angle."""
    lengths = np.linalg.norm(triangles, axis=-1)
    dots = np.vecdot(np.roll(triangles, 1, axis=1), np.roll(triangles, 2, axis=1))
    angles = np.arctan2(np.linalg.det(triangles), lengths.prod(axis=1) + np.vecdot(dots, lengths))
    return float(angles.sum() / (2 * np.pi))


def _components(pairs: Array, count: int) -> Array:
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def _place(point: Array) -> str:
    return "({:.4g}, {:.4g}, {:.4g}) m".format(*point.round(6) + 0)
