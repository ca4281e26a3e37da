"""Integrals over the cells of a finite-element model, from values at its nodes."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.cells import is_solid, middles_of, shape_of
from flexbuoy_plugins.formats.meshes.elements import SHAPES, rule

if TYPE_CHECKING:
    import meshio

TENSOR = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # its places among xx, yy, zz, xy, yz and xz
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
            tensors = (batch.values @ stress[batch.nodes])[..., TENSOR]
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
                tensors = (batch.values @ stress[batch.nodes])[..., TENSOR]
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
            if shape not in SHAPES:
                raise InputError(f"cells of type {shape} cannot be integrated. Mesh without them.")
            nodes = block.data[:, : len(SHAPES[shape].corners.split())].astype(int)
            if (middles := middles_of(self._mesh, block)) is not None:
                nodes = np.hstack([nodes, middles])
            materials = np.ravel(labels[index]) if labels else np.zeros(len(nodes))
            weights, values, slopes = rule(SHAPES[shape], nodes.shape[1])
            slopes = slopes.swapaxes(0, 1)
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
