"""Integrals over the cells of a finite-element model, from values at its nodes."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.cells import EDGES, is_solid, middles_of, shape_of

if TYPE_CHECKING:
    import meshio

# The corners of each cell, and how many of its axes make a simplex
_CELLS = {
    "triangle": ("00 10 01", 2),
    "quad": ("00 10 11 01", 0),
    "tetra": ("000 100 010 001", 3),
    "wedge": ("000 100 010 001 101 011", 2),
    "hexahedron": ("000 100 110 010 001 101 111 011", 0),
}
_TENSOR = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
_BATCH = 2000  # cells, which bounds the memory


class _Batch(NamedTuple):
    nodes: Array  # (cell, node)
    materials: Array  # (cell,)
    values: Array  # (point, node): the shape functions at Gauss points
    gradients: Array  # (cell, point, 3, node), 1/m
    volumes: Array  # (cell, point), m3


class Cells:
    """The solid cells of a mesh in units of `scale` m, or else its shells of a `thickness` (m)."""

    def __init__(self, mesh: "meshio.Mesh", scale: float, thickness: float | None) -> None:
        self.points = scale * np.asarray(mesh.points, float)
        self.solid = any(map(is_solid, mesh.cells))
        self._mesh, self._thickness = mesh, 1.0 if self.solid else thickness or 1.0

    def masses(self) -> list[Any]:
        """For each material, the sparse (node, node) mass matrix of a density of 1 kg/m3."""
        matrices: dict[int, Any] = {}
        for batch in self._batches():
            local = (batch.volumes[:, None] * batch.values.T) @ batch.values
            for material in np.unique(batch.materials):
                own = batch.materials == material
                matrix = self._assembled(batch.nodes[own], local[own])
                matrices[material] = matrices.get(material, 0) + matrix
        return list(matrices.values())

    def geometric_stiffness(self, stress: Array) -> Any:
        """The integral of grad N . stress . grad N: sparse (node, node), in N/m.

        `stress` is (node, 6) in Pa. The matrix acts on each component of a displacement alike.
        """
        matrix = 0
        for batch in self._batches():
            tensors = (batch.values @ stress[batch.nodes])[..., _TENSOR]
            pulls = (tensors @ batch.gradients) * batch.volumes[..., None, None]
            flat = len(pulls), -1, pulls.shape[-1]
            local = batch.gradients.reshape(flat).mT @ pulls.reshape(flat)
            matrix = self._assembled(batch.nodes, local) + matrix
        return matrix

    def forces(self, stresses: Array) -> Array:
        """The nodal forces (state, node, 3) in N that hold stresses (state, node, 6) in Pa."""
        forces = np.zeros((*stresses.shape[:2], 3))
        for batch in self._batches():
            weighted = batch.gradients * batch.volumes[..., None, None]
            weighted = weighted.reshape(len(weighted), -1, weighted.shape[-1]).mT
            for force, stress in zip(forces, stresses, strict=True):
                tensors = (batch.values @ stress[batch.nodes])[..., _TENSOR]
                np.add.at(force, batch.nodes, weighted @ tensors.reshape(len(tensors), -1, 3))
        return forces

    def _assembled(self, nodes: Array, local: Array) -> Any:
        rows, columns = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
        places, size = (rows.ravel(), columns.ravel()), len(self.points)
        return scipy.sparse.csr_array((local.ravel(), places), shape=(size, size))

    def _batches(self) -> Iterator[_Batch]:
        labels = self._mesh.cell_data.get("material")
        for index, block in enumerate(self._mesh.cells):
            shape = shape_of(block)
            if is_solid(block) != self.solid or shape in ("vertex", "line", "curve"):
                continue
            if shape not in _CELLS:
                raise InputError(f"cells of type {shape} cannot be integrated. Mesh without them.")
            nodes = block.data[:, : len(_CELLS[shape][0].split())].astype(int)
            if (middles := middles_of(self._mesh, block)) is not None:
                nodes = np.hstack([nodes, middles])
            materials = np.ravel(labels[index]) if labels else np.zeros(len(nodes))
            values, slopes, weights = _rule(shape, middles is not None)
            for start in range(0, len(nodes), _BATCH):
                own = slice(start, start + _BATCH)
                tangents = slopes @ self.points[nodes[own]][:, None]
                metric = tangents @ tangents.mT
                sizes = np.sqrt(np.maximum(np.linalg.det(metric), 0))
                metric[sizes == 0] = np.eye(metric.shape[-1])  # a collapsed cell adds nothing
                gradients = tangents.mT @ np.linalg.inv(metric) @ slopes
                volumes = sizes * weights * self._thickness
                yield _Batch(nodes[own], materials[own], values, gradients, volumes)


def products(matrix: Any, left: Array, right: Array) -> Array:
    """(left, right), of displacements (state, node, 3) through a matrix (node, node)."""
    return np.sum([left[..., axis] @ (matrix @ right[..., axis].T) for axis in range(3)], axis=0)


@cache
def _rule(shape: str, quadratic: bool) -> tuple[Array, Array, Array]:
    """Shape functions (point, node), their slopes (point, axis, node), and Gauss weights."""
    corners, simplex = _CELLS[shape]
    nodes = np.array([list(map(float, corner)) for corner in corners.split()])
    if quadratic:
        edges = [list(map(int, edge)) for edge in EDGES[shape][0].split()]
        nodes = np.vstack([nodes, nodes[edges].mean(axis=1)])
    axes = nodes.shape[1]

    def belongs(power: tuple[int, ...]) -> bool:
        """The serendipity family: at most one of a cell's factors is of second degree."""
        degrees = [sum(power[:simplex]), *power[simplex:]]
        return max(degrees) <= 1 + quadratic and degrees.count(2) <= 1

    powers = np.array(list(filter(belongs, itertools.product(range(3), repeat=axes))))
    line, shares = np.polynomial.legendre.leggauss(3 + (simplex == 3))  # exact for the mass
    points = np.array(list(itertools.product((line + 1) / 2, repeat=axes)))
    weights = np.prod(list(itertools.product(shares / 2, repeat=axes)), axis=1)
    for axis in range(1, simplex):  # Duffy's map of a cube onto a simplex
        room = 1 - points[:, :axis].sum(axis=1)
        points[:, axis] *= room
        weights *= room
    inverse = np.linalg.inv((nodes[:, None] ** powers).prod(axis=-1))
    slopes = [
        powers[:, axis] * (points[:, None] ** np.maximum(powers - step, 0)).prod(axis=-1)
        for axis, step in enumerate(np.eye(axes))
    ]
    values = (points[:, None] ** powers).prod(axis=-1)
    return values @ inverse, np.stack(slopes, axis=1) @ inverse, weights
