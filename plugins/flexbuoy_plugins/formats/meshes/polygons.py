"""Loose panels, given by their corners (panel, 4, 3), and cutting them with planes."""

import itertools

import numpy as np

from flexbuoy import PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.topology import heaving_mesh, size_of


def area_vectors(corners: Array) -> Array:
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def behind(polygon: Array, heights: Array) -> Array:
    """The part of a convex polygon where the heights are not positive."""
    kept = []
    for here, there in itertools.pairwise([*range(len(polygon)), 0]):
        if heights[here] <= 0 and (polygon[here] != polygon[there]).any():
            kept.append(polygon[here])
        if heights[here] * heights[there] < 0:
            share = heights[here] / (heights[here] - heights[there])
            kept.append(polygon[here] + share * (polygon[there] - polygon[here]))
    return np.array(kept)


def as_panels(polygons: list[Array]) -> Array:
    panels = [
        polygon[[0, first, first + 1, min(first + 2, len(polygon) - 1)]]
        for polygon in polygons
        for first in range(1, len(polygon) - 1, 2)
    ]
    return np.reshape(panels, (-1, 4, 3))


def fan(ends: Array) -> Array:
    """The corners of a fan across an opening: from its middle, or from its end if it has one."""
    corners, counts = np.unique(ends.reshape(-1, 3), axis=0, return_counts=True)
    apex = corners[counts.argmin()] if counts.min() == 1 else corners.mean(axis=0)
    return np.concatenate([ends[:, ::-1], np.tile(apex, (len(ends), 2, 1))], axis=1)


def mesh_of(corners: Array) -> tuple[PanelMesh, Array]:
    """The mesh of those panels that have an area, and which they are."""
    least = 1e-12 * size_of(corners.reshape(-1, 3)) ** 2
    kept = np.linalg.norm(area_vectors(corners), axis=1) > least
    points, faces = np.unique(corners[kept].reshape(-1, 3), axis=0, return_inverse=True)
    return heaving_mesh(points, faces.reshape(-1, 4)), kept
