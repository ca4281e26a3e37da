"""The wall of a finite-element model: the surface that is wet, and the one that holds the gas."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flexbuoy import PanelMesh
from flexbuoy.support import Array, collect_warnings, warn
from flexbuoy_plugins.formats.meshes.cells import is_solid, shape_of
from flexbuoy_plugins.formats.meshes.reading import panels_in_metres, surface_of
from flexbuoy_plugins.formats.meshes.skin import outer_skin
from flexbuoy_plugins.formats.meshes.topology import components

if TYPE_CHECKING:
    import meshio

# The shell that a solid was expanded from, with the nodes on its bottom face and on its top
_EXPANDED = {
    ("wedge", 6): ("triangle", [0, 1, 2], [3, 4, 5]),
    ("wedge", 15): ("triangle6", [0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]),
    ("hexahedron", 8): ("quad", [0, 1, 2, 3], [4, 5, 6, 7]),
    ("hexahedron", 20): ("quad8", [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
}


class Side(NamedTuple):
    """A closed surface, each of whose points lies midway between some of the model's nodes."""

    mesh: PanelMesh
    nodes: Array  # (point, 1 or 2)

    def values(self, nodal: Array) -> Array:
        """At its points, from (state, node, component)."""
        return nodal[:, self.nodes].mean(axis=2)


class Walls(NamedTuple):
    wet: Side
    gas: Side | None  # round the cavities of a solid; None where one surface serves for both
    faces: Array  # (wet point, 1 or 2) the nodes that give its stress on each face of the wall
    filled: bool = False  # it is a solid with no cavity


def walls_of(mesh: "meshio.Mesh", path: Path, scale: float, expanded: bool) -> Walls:
    """Of shells, the mid-surface; of solids, their faces. Shells may be `expanded` into solids."""
    from scipy.spatial import KDTree

    partners = np.arange(len(mesh.points))
    if expanded:
        mesh, partners = _collapsed(mesh)
    hull, origin = surface_of(mesh, path, scale=scale)
    if (partners[origin] != origin).any():
        wet = Side(hull, np.column_stack([origin, partners[origin]]))
        return Walls(wet, None, wet.nodes)
    wet = Side(hull, origin[:, None])
    solids = [block.data.ravel() for block in mesh.cells if is_solid(block)]
    if not solids or not np.isin(origin, np.concatenate(solids)).all():
        return Walls(wet, None, wet.nodes)
    with collect_warnings():  # a cavity faces inwards, and the rest has been said
        points, faces, nodes = panels_in_metres(mesh, scale)
        faces = faces[~np.isin(nodes[faces], origin).any(axis=1)]
        skin = outer_skin(points, faces) if len(faces) else None
    if skin is None:
        return Walls(wet, None, wet.nodes, filled=True)
    if (count := len(np.unique(skin.parts))) > 1:
        warn(f"The {count} cavities of {path.name} are taken to share one gas, as if vented.")
    inner = nodes[np.unique(skin.faces)]
    behind = inner[KDTree(skin.hull.points).query(hull.points)[1]]
    return Walls(wet, Side(skin.hull, inner[:, None]), np.column_stack([origin, behind]))


def _collapsed(mesh: "meshio.Mesh") -> tuple["meshio.Mesh", Array]:
    """With CalculiX's expanded shells as shells again, and each node's partner across the wall.

    At a fold their faces gape and overlap, and only the mid-surface is closed. They are known by
    being one layer, whose nodes are numbered through the thickness first, from the bottom up.
    """
    import meshio

    count = len(mesh.points)
    links = [
        np.column_stack([np.repeat(one.data[:, 0], one.data.shape[1]), one.data.ravel()])
        for one in mesh.cells
    ]
    parts = components(np.vstack(links), count)
    layered, below, above = np.ones(count, bool), np.zeros(count, bool), np.zeros(count, bool)
    layouts = [_EXPANDED.get((shape_of(one), one.data.shape[1])) for one in mesh.cells]
    for block, layout in zip(mesh.cells, layouts, strict=True):
        fits: Any = np.zeros(len(block.data), bool)
        if layout:
            bottom, top = block.data[:, layout[1]], block.data[:, layout[2]]
            fits = np.isin(top - bottom, (1, 2)).all(axis=1)
            below[bottom] = above[top] = True
        layered[parts[block.data[~fits, 0]]] = False
    layered[parts[below & above]] = False

    partners, cells = np.arange(count), []
    for block, layout in zip(mesh.cells, layouts, strict=True):
        shell = layered[parts[block.data[:, 0]]]
        if layout and shell.any():
            bottom = block.data[shell][:, layout[1]]
            partners[bottom] = block.data[shell][:, layout[2]]
            cells.append((layout[0], bottom))
        if not shell.all():
            cells.append((block.type, block.data[~shell]))
    return meshio.Mesh((mesh.points + mesh.points[partners]) / 2, cells), partners
