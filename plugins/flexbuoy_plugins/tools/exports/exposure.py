"""Which sides of a deck's faces the water reaches, and which the gas."""

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.cells import corner_sets
from flexbuoy_plugins.formats.meshes.topology import components, size_of
from flexbuoy_plugins.tools.exports.deck import Deck

_SAME_POINT = 1e-5  # of the deck's size


def exposure(deck: Deck) -> tuple[Array, Array]:
    """The signs (face,) with which the water's and the gas's pressures load each face; or zeros.

    The faces part space into regions, of which the outermost is the water's. So a bulkhead or a
    stiffener, with gas on both sides, has no load, and nor has a fin.
    """
    from scipy.spatial import KDTree

    reach = _SAME_POINT * size_of(deck.points)
    pairs = KDTree(deck.points).query_pairs(reach, output_type="ndarray")
    same = components(pairs, len(deck.points))
    points = np.zeros_like(deck.points)
    points[same] = deck.points - deck.points.mean(axis=0)
    corners, solid = same[deck.faces[:, :4, 0]], deck.sides > 0
    order = np.argsort(~solid, kind="stable")  # a shell that lies on a solid gives way to it
    _, first, kinds = np.unique(
        corner_sets(corners)[order], return_index=True, return_inverse=True, axis=0
    )
    free = order[first[np.bincount(kinds.ravel(), solid[order]) < 2]]
    places = points[corners[free]]
    normals = np.cross(places[:, 2] - places[:, 0], places[:, 3] - places[:, 1])
    kept = normals.any(axis=1)
    free, places, normals = free[kept], places[kept], normals[kept]
    regions = _regions(points, corners[free], normals)
    volumes = np.vecdot(places.mean(axis=1), normals) * np.array([[1], [-1]])
    outside = regions == np.bincount(regions.ravel(), volumes.ravel()).argmax()
    pushes = np.array([-1 * ~solid[free], np.ones(len(free))])  # a solid's normal points into it
    water, gas = np.zeros((2, len(corners)))
    water[free], gas[free] = (pushes * outside).sum(axis=0), (pushes * ~outside).sum(axis=0)
    return water, gas


def _regions(points: Array, corners: Array, normals: Array) -> Array:
    """(2, face): labels of what lies in front of each face, and behind it."""
    ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
    used = np.flatnonzero(ends[:, 0] != ends[:, 1])
    ends, owners, count = ends[used], used // 4, len(corners)
    along = points[ends[:, 1]] - points[ends[:, 0]]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    inwards, backwards = np.cross(normals[owners], along), ends[:, 0] > ends[:, 1]
    along[backwards] *= -1
    keys = np.sort(ends, axis=1) @ [len(points), 1]
    _, first, edges = np.unique(keys, return_index=True, return_inverse=True)
    # Going round an edge, each face looks at the next across one region.
    datum = inwards[first][edges]
    angles = np.arctan2(np.vecdot(np.cross(datum, inwards), along), np.vecdot(datum, inwards))
    order = np.lexsort((angles, edges))
    starts = np.flatnonzero(np.diff(edges[order], prepend=-1))
    following = np.roll(order, -1)
    following[np.roll(starts, -1) - 1] = order[starts]
    ahead, behind = owners + count * backwards, owners + count * ~backwards
    return components(np.column_stack([ahead[order], behind[following]]), 2 * count).reshape(2, -1)
