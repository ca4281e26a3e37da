"""How panels join: shared points, shared edges and open ones."""

from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.cells import corner_sets

LEVEL = 1e-4  # of the mesh's size: heights closer than this are the same
_SAME_POINT = 1e-5  # of the mesh's size: files often carry only five or six digits
_CRACK = 0.05  # of an edge's length: the gap between patches that divide one curve differently


class Joints(NamedTuple):
    neighbours: Array  # (joint, 2) panels
    opposed: Array  # (joint,) whether they face opposite ways
    cracks: Array  # (joint,) whether they only run alongside each other, without shared points
    open_edges: Array  # (edge, 2) points, in their panel's order
    open_panels: Array  # (edge,) the panel of each
    crowded: Array  # (edge, 2) points of the edges that over two panels share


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
    groups = components(pairs[pairs[:, 1] < len(near)], len(near))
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
    shared, single = first[counts == 2], first[counts == 1]
    partners = _alongside(points[edges[single]])
    left = np.concatenate([shared, single[partners >= 0]])
    right = np.concatenate([shared + 1, single[partners[partners >= 0]]])
    steps = points[edges[:, 1]] - points[edges[:, 0]]
    return Joints(
        np.column_stack([owners[left], owners[right]]),
        np.vecdot(steps[left], steps[right]) > 0,
        np.arange(len(left)) >= len(shared),
        edges[single[partners < 0]],
        owners[single[partners < 0]],
        edges[first[counts > 2]],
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


def on_top(ends: Array, top: float, size: float) -> Array:
    """Which edges, given by their ends (edge, 2, 3), lie level at the height `top`."""
    return ends[..., 2].min(axis=1) > top - LEVEL * size


def components(pairs: Array, count: int) -> Array:
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def place(points: Array) -> str:
    """The lowest of some points, for a message."""
    return "({:.4g}, {:.4g}, {:.4g}) m".format(*points[points[:, 2].argmin()].round(6) + 0)
