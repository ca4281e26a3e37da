"""Upright planes of symmetry, which split a problem on panels into two or four smaller ones."""

import numpy as np
import scipy

from flexbuoy import PanelMesh
from flexbuoy.support import Array

_ALIKE = 1e-5  # of a panel's size, which allows for a file of single precision
_OBLONG = 0.02  # a plan whose second moments differ by less has no clear long axis


class Symmetry:
    """The reflections in one or two upright planes that carry a mesh's panels onto its own.

    `images` is (reflection, panel), with the identity first. `signs` is (part, reflection): each
    part of a field is even or odd in each plane. `leaders` has one panel of each set of images.
    """

    def __init__(self, mesh: PanelMesh) -> None:
        self.images: Array = np.arange(len(mesh.faces))[None]
        self.signs: Array = np.ones((1, 1))
        for image in (reflections(mesh) or reflections(mesh.turned(-bearing(mesh)))).values():
            self.images = np.vstack([self.images, image[self.images]])
            self.signs = np.kron([[1, 1], [1, -1]], self.signs)
        self.leaders = np.unique(self.images.min(axis=0))

    def split(self, values: Array) -> Array:
        """The parts (part, leader, ...) of some `values` (panel, ...), which may omit the lid."""
        images = self.images[:, self.leaders[self.leaders < len(values)]]
        return np.tensordot(self.signs / len(self.signs), values[images], 1)

    def joined(self, parts: Array) -> Array:
        """The values whose parts these are."""
        images = self.images[:, self.leaders[: parts.shape[1]]]
        values = np.empty((images.max() + 1, *parts.shape[2:]), complex)
        values[images] = np.tensordot(self.signs, parts, 1)
        return values


def reflections(mesh: PanelMesh) -> dict[int, Array]:
    """For each of the axes x and y along which a mesh mirrors itself, each panel's image."""
    return {axis: image for axis in (0, 1) if (image := _reflected(mesh, axis)) is not None}


def bearing(mesh: PanelMesh) -> float:
    """The angle (rad) from x of a principal axis of the mesh's plan, along which any plane lies."""
    areas = np.linalg.norm(mesh.area_vectors(), axis=1)
    places = mesh.panel_means(mesh.points) @ [1, 1j, 0]
    places -= areas @ places / areas.sum()
    if abs(second := areas @ places**2) > _OBLONG * areas @ np.abs(places) ** 2:
        return float(np.angle(second) / 2)
    return float(np.angle(-areas @ places**4) / 4)  # along the sides of a square


def _reflected(mesh: PanelMesh, axis: int) -> Array | None:
    """The index of each panel's mirror image, if every one has one."""
    centres, area_vectors = mesh.panel_means(mesh.points), mesh.area_vectors()
    flip = np.where(np.arange(3) == axis, -1, 1)
    middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
    misses, image = scipy.spatial.KDTree(centres).query(middle + flip * (centres - middle))
    areas = np.linalg.norm(area_vectors, axis=1)
    turns = np.linalg.norm(area_vectors[image] - flip * area_vectors, axis=1)
    alike = (misses < _ALIKE * np.sqrt(areas)) & (turns < _ALIKE * areas)
    return image if alike.all() and np.array_equal(image[image], np.arange(len(image))) else None
