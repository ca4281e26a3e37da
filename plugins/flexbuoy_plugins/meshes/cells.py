"""Panels from the cells of a meshio mesh."""

from typing import TYPE_CHECKING

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array

if TYPE_CHECKING:
    import meshio

MOST_PANELS = 500_000
# Corners come first in cells of any order. A triangle repeats its last one.
_SURFACES = {"triangle": ["0122"], "quad": ["0123"]}
_SOLIDS = {
    "tetra": ["0211", "0133", "1233", "2033"],
    "hexahedron": ["0321", "4567", "0154", "1265", "2376", "3047"],
    "wedge": ["0211", "3455", "0143", "1254", "2035"],
    "pyramid": ["0321", "0144", "1244", "2344", "3044"],
}


def panels_of(mesh: "meshio.Mesh") -> Array:
    """(panel, 4) point indices: the surface cells, or else the boundary of the solid ones."""
    if np.ndim(mesh.points) != 2:
        raise InputError("the file has no points. Check that it is a complete mesh.")
    faces = np.vstack([_sides(mesh, _SURFACES), *_polygons(mesh)])
    if not len(faces) and len(faces := _sides(mesh, _SOLIDS)):
        _, first, counts = np.unique(
            corner_sets(faces), axis=0, return_index=True, return_counts=True
        )
        faces = faces[np.sort(first[counts == 1])]
    if not len(faces):
        raise InputError("the file has no triangles, quadrilaterals or solid cells. Mesh the hull.")
    if len(faces) > MOST_PANELS:
        raise InputError(
            f"{len(faces)} panels are past the limit of {MOST_PANELS}. Export a coarser mesh."
        )
    if faces.min() < 0 or faces.max() >= len(mesh.points):
        raise InputError(
            f"a cell names a point that is not among the file's {len(mesh.points)}. Export the "
            "mesh again, with absolute point numbers."
        )
    return faces


def corner_sets(faces: Array) -> Array:
    """Rows that are equal for panels with the same corners. A repeated corner becomes -1."""
    corners = np.sort(faces, axis=1)
    corners[:, 1:][np.diff(corners, axis=1) == 0] = -1
    return np.sort(corners, axis=1)


def _sides(mesh: "meshio.Mesh", table: dict[str, list[str]]) -> Array:
    sides = [np.zeros((0, 4), int)]
    for block in mesh.cells:
        for side in table.get(block.type.rstrip("0123456789"), []) if len(block) else []:
            corners = [int(corner) for corner in side]
            if np.ndim(block.data) != 2 or block.data.shape[1] <= max(corners):
                raise InputError(f"a {block.type} cell has too few points. Export the mesh again.")
            sides.append(block.data[:, corners].astype(int))
    return np.vstack(sides)


def _polygons(mesh: "meshio.Mesh") -> list[Array]:
    """Fans of triangles. One that folds over a concave polygon is refused."""
    fans = []
    for block in mesh.cells:
        if not block.type.startswith("polygon") or block.data.shape[1] < 3:
            continue
        fan = block.data[:, [[0, i, i + 1, i + 1] for i in range(1, block.data.shape[1] - 1)]]
        corners = np.take(mesh.points[:, :3], fan, axis=0, mode="clip")
        areas = np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
        whole = areas.sum(axis=1, keepdims=True)
        if (np.vecdot(areas, whole) < -1e-4 * np.vecdot(whole, whole)).any():
            raise InputError("a face is a concave polygon. Export the mesh as triangles.")
        fans.append(fan.reshape(-1, 4).astype(int))
    return fans
