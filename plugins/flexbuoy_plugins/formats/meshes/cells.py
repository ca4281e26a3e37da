"""Panels from the cells of a meshio mesh."""

from typing import TYPE_CHECKING

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.meshes.elements import SHAPES, digits

if TYPE_CHECKING:
    import meshio

MOST_PANELS = 500_000
# Corners come first in cells of any order. A triangle repeats its last one.
_SURFACES = {"triangle": ["0122"], "quad": ["0123"], "pixel": ["0132"]}
_SOLIDS = {
    "tetra": ["0211", "0133", "1233", "2033"],
    "hexahedron": ["0321", "4567", "0154", "1265", "2376", "3047"],
    "wedge": ["0211", "3455", "0143", "1254", "2035"],
    "pyramid": ["0321", "0144", "1244", "2344", "3044"],
}
# The edges whose middles follow the corners of a quadratic cell, and the most nodes that it has
_EDGES = {name: shape.edges for name, shape in SHAPES.items()}
_EDGES["pyramid"] = "01 12 23 30 04 14 24 34"
_MOST_NODES = {"triangle": 7, "quad": 9, "tetra": 15, "hexahedron": 27, "wedge": 21, "pyramid": 19}
_SPELLED = {"quadrilateral": "quad", "tetrahedron": "tetra"}
_CURVED = 5e-4  # of the mesh's size: edges that bulge this much hold 0.3 % of a sphere's volume


def panels_of(mesh: "meshio.Mesh") -> Array:
    """(panel, 4) point indices: the surface cells, and the boundary of the solid ones."""
    if np.ndim(mesh.points) != 2 or not len(mesh.points):
        raise InputError("the file has no points. Check that it is a complete mesh.")
    for block in mesh.cells:
        if block.type.startswith("polyhedron"):
            raise InputError("its cells are general polyhedra. Export their surface as triangles.")
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points):
            raise InputError(
                f"a cell names a point that is not among the file's {len(mesh.points)}. Export "
                "the mesh again."
            )
    faces = np.vstack([_sides(mesh, _SURFACES), *_polygons(mesh)])
    if len(sides := _sides(mesh, _SOLIDS)):
        faces = _with_solids(mesh.points, faces, sides)
    if not len(faces):
        kinds = ", ".join(sorted({block.type for block in mesh.cells}))
        raise InputError(
            "the file has no triangles, quadrilaterals or solid cells"
            f"{kinds and f', only {kinds}'}. Mesh the hull's surface; in Gmsh, put it in a "
            "physical group."
        )
    if len(faces := _curved(mesh, faces)) > MOST_PANELS:
        raise InputError(
            f"{len(faces)} panels are past the limit of {MOST_PANELS}. Export a coarser mesh."
        )
    return faces


def corner_sets(faces: Array) -> Array:
    """Rows that are equal for panels with the same corners. A repeated corner becomes -1."""
    corners = np.sort(faces, axis=1)
    corners[:, 1:][np.diff(corners, axis=1) == 0] = -1
    return np.sort(corners, axis=1)


def shape_of(block: "meshio.CellBlock") -> str:
    name = block.type.lower().removeprefix("vtk_lagrange_").rstrip("0123456789")
    return _SPELLED.get(name, name)


def is_solid(block: "meshio.CellBlock") -> bool:
    return shape_of(block) in _SOLIDS


def _sides(mesh: "meshio.Mesh", table: dict[str, list[str]]) -> Array:
    sides = [np.zeros((0, 4), int)]
    for shape, patterns in table.items():
        corners = np.array([[int(corner) for corner in side] for side in patterns])
        blocks = [block.data for block in mesh.cells if shape_of(block) == shape and len(block)]
        if any(data.ndim != 2 or data.shape[1] <= corners.max() for data in blocks):
            raise InputError(f"a {shape} cell has too few points. Export the mesh again.")
        if blocks:
            cells = np.vstack([data[:, : corners.max() + 1] for data in blocks]).astype(int)
            # Gmsh lists a cell once for each of its groups.
            once = np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1]
            sides += [cells[np.sort(once)][:, side] for side in corners]
    return np.vstack(sides)


def _with_solids(points: Array, faces: Array, sides: Array) -> Array:
    """Surface cells on a solid's sides only name those. Others are a shell of their own."""
    kinds = np.unique(corner_sets(np.vstack([sides, faces])), axis=0, return_inverse=True)[1]
    counts = np.bincount(kinds.ravel()[: len(sides)], minlength=kinds.max() + 1)[kinds.ravel()]
    boundary, shell = sides[counts[: len(sides)] == 1], faces[counts[len(sides) :] == 0]
    if len(shell):
        outer, inner = points[faces.ravel()], points[sides.ravel()]
        if (outer.min(0) <= inner.min(0)).all() and (inner.max(0) <= outer.max(0)).all():
            return faces  # the solids are within the shell, as ballast is
    return np.vstack([boundary, shell])


def _curved(mesh: "meshio.Mesh", faces: Array) -> Array:
    """The panels, divided at the nodes on their edges if those lie off the straight line."""
    ends, middles = _middle_nodes(mesh)
    if not len(middles):
        return faces
    keys, order = np.unique(np.sort(ends, axis=1) @ [len(mesh.points), 1], return_index=True)
    ahead = np.roll(faces, -1, axis=1)
    wanted = np.minimum(faces, ahead) * len(mesh.points) + np.maximum(faces, ahead)
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    known = keys[places] == wanted
    between, points = np.where(known, middles[order][places], faces), mesh.points
    bulges = np.linalg.norm(points[between] - (points[faces] + points[ahead]) / 2, axis=-1)[known]
    if not known.any() or bulges.mean() < _CURVED * np.ptp(points[faces.ravel()], axis=0).max():
        return faces
    # Each corner is cut off. An edge with no node leaves a panel of no area, dropped later.
    before = np.roll(between, 1, axis=1)
    before = np.where(faces == np.roll(faces, 1, axis=1), faces, before)
    tips = np.stack([before, faces, between, between], axis=-1)
    triangle = faces[:, 2] == faces[:, 3]
    tips[triangle, 2, 2:] = between[triangle, 3:]
    between[triangle, 2] = between[triangle, 3]
    return np.vstack([tips.reshape(-1, 4), between])


def _middle_nodes(mesh: "meshio.Mesh") -> tuple[Array, Array]:
    """The ends (edge, 2) of the edges of quadratic cells, and the node between each pair."""
    found = [np.zeros((0, 3), int)]
    for block in mesh.cells:
        if (middles := middles_of(mesh, block)) is not None:
            ends = block.data[:, _edges(block)]
            found.append(np.dstack([ends, middles]).reshape(-1, 3).astype(int))
    nodes = np.vstack(found)
    return nodes[:, :2], nodes[:, 2]


def _edges(block: "meshio.CellBlock") -> Array:
    return digits(_EDGES[shape_of(block)])


def middles_of(mesh: "meshio.Mesh", block: "meshio.CellBlock") -> Array | None:
    """(cell, edge): the nodes on the edges of quadratic cells. None for any other."""
    if shape_of(block) not in _EDGES or not len(block):
        return None
    edges, cells = _edges(block), block.data
    first = edges.max() + 1
    if cells.shape[1] > _MOST_NODES[shape_of(block)]:
        warn(
            "Cells of third or higher order are read by their corners alone. If they are "
            "curved, export a finer mesh of first or second order."
        )
        return None
    if cells.shape[1] < first + len(edges):
        return None
    middles = cells[:, first : first + len(edges)].astype(int)
    if block.type == "VTK_LAGRANGE_HEXAHEDRON":  # VTK 9 exchanged the last two
        misses = mesh.points[middles[:, -2:]] - mesh.points[cells[:, 2:3]]
        swap = np.linalg.norm(misses, axis=-1).argmin(axis=1) == 1
        middles[swap, -2:] = middles[swap, :-3:-1]
    return middles


def _polygons(mesh: "meshio.Mesh") -> list[Array]:
    """Fans of triangles. One that folds over a concave polygon is refused."""
    fans = []
    for block in mesh.cells:
        if not block.type.startswith("polygon") or block.data.shape[1] < 3:
            continue
        fan = block.data[:, [[0, i, i + 1, i + 1] for i in range(1, block.data.shape[1] - 1)]]
        corners = mesh.points[fan, :3]
        areas = np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])
        whole = areas.sum(axis=1, keepdims=True)
        if (np.vecdot(areas, whole) < -1e-4 * np.vecdot(whole, whole)).any():
            raise InputError("a face is a concave polygon. Export the mesh as triangles.")
        fans.append(fan.reshape(-1, 4).astype(int))
    return fans
