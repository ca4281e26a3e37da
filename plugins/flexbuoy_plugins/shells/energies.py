"""Energies of a thin shell of revolution (Love's theory), apart from any basis or quadrature.

A vector in the meridian plane is the complex number r + i z. The meridian runs from the keel to
the top, so the outward normal is -i times the tangent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array


class Wall(NamedTuple):
    """The mid-surface and its material at some stations; every entry is (station,)."""

    position: Array
    tangent: Array
    curvature: Array  # of the meridian, 1/m
    area: Array  # the station's weight in an integral over the surface
    thickness: Array
    youngs_modulus: Array
    poisson_ratio: Array
    surface_density: Array  # kg/m2

    @property
    def membrane_stiffness(self) -> Array:
        return self.youngs_modulus * self.thickness / (1 - self.poisson_ratio**2)

    @property
    def bending_stiffness(self) -> Array:
        return self.membrane_stiffness * self.thickness**2 / 12

    def hooke(self, strain: Array) -> Array:
        """Plane stress per unit stiffness, from (..., station, 2) meridional and hoop strains."""
        return strain + self.poisson_ratio[:, None] * strain[..., ::-1]

    def membrane_force(self, strain: Array) -> Array:
        return self.membrane_stiffness[:, None] * self.hooke(strain)


class Deformation(NamedTuple):
    """Displacement fields with their strains; every entry is (field, station, ...)."""

    displacement: Array
    strain: Array  # meridional and hoop
    rotation: Array
    bending: Array  # change of curvature, meridional and hoop

    @classmethod
    def of(cls, wall: Wall, value: Array, slope: Array, second: Array) -> "Deformation":
        """From displacements and their first two derivatives in arc length."""
        local, radius = slope * wall.tangent.conj(), wall.position.real
        stretch, rotation = local.real, -local.imag
        rotation_rate = wall.curvature * stretch - (second * wall.tangent.conj()).imag
        return cls(
            displacement=value,
            strain=np.stack([stretch, value.real / radius], axis=-1),
            rotation=rotation,
            bending=-np.stack([rotation_rate, rotation * wall.tangent.real / radius], axis=-1),
        )

    def combined(self, amounts: Array) -> "Deformation":
        """New fields: one for each row of `amounts`."""
        return Deformation(*(np.tensordot(amounts, part, 1) for part in self))


def _integral(first: Array, second: Array, weight: Array) -> Array:
    """The matrix of integrals of weight * (first_i . second_j)."""
    weighted = second * (weight if weight.ndim == second.ndim - 1 else weight[:, None])
    return first.reshape(len(first), -1) @ weighted.reshape(len(second), -1).T


def mass_matrix(wall: Wall, fields: Deformation) -> Array:
    parts = np.stack([fields.displacement.real, fields.displacement.imag], axis=-1)
    return _integral(parts, parts, wall.surface_density * wall.area)


def elastic_stiffness(wall: Wall, fields: Deformation, *, bending: bool) -> Array:
    matrix = _integral(fields.strain, wall.membrane_force(fields.strain), wall.area)
    if bending:
        weight = wall.bending_stiffness * wall.area
        matrix += _integral(fields.bending, wall.hooke(fields.bending), weight)
    return (matrix + matrix.T) / 2


def prestress_stiffness(wall: Wall, fields: Deformation, force: Array) -> Array:
    """Static membrane forces (station, 2) times the quadratic part of the Green strains."""
    stretching = _integral(fields.strain, fields.strain, force * wall.area[:, None])
    return stretching + _integral(fields.rotation, fields.rotation, force[:, 0] * wall.area)


def static_load(wall: Wall, fields: Deformation, pressure: Array, gravity: float) -> Array:
    """The generalized force of the wall's weight and of a net outward pressure."""
    traction = -1j * (wall.tangent * pressure + gravity * wall.surface_density)
    return (fields.displacement.conj() @ (traction * wall.area)).real


def geometric_force(wall: Wall, fields: Deformation) -> Callable[[Array], Array]:
    """Displacement -> the membrane force beyond the linear one, with the full Green strains.

    The prestress's own energy is quadratic, so it adds nothing here.
    """
    gradients = np.stack([*np.moveaxis(fields.strain, -1, 0), fields.rotation], axis=1)
    gradients = gradients.reshape(len(gradients), -1)
    stiffness, poisson = wall.membrane_stiffness * wall.area, wall.poisson_ratio

    def force(displacement: Array) -> Array:
        linear = (displacement @ gradients).reshape(3, -1)
        quadratic = linear[:2] ** 2 / 2
        quadratic[0] += linear[2] ** 2 / 2
        green = linear[:2] + quadratic
        conjugate = (green + poisson * green[::-1])[[0, 1, 0]] * linear
        conjugate[:2] += quadratic + poisson * quadratic[::-1]
        return -gradients @ (conjugate * stiffness).ravel()

    return force
