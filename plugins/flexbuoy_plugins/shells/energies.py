"""Energies of a thin shell of revolution, apart from any basis or quadrature.

The theory is Sanders's, which is Love's for axisymmetric shapes, and in which a rigid motion
strains nothing. A vector in the meridian plane is the complex number r + i z. The meridian runs
from the keel to the top, so the outward normal is -i times the tangent. In harmonic m such vectors
vary as cos(m theta), and what points round the axis, or shears, as sin(m theta).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array


class Midsurface(NamedTuple):
    """The mid-surface and its material at some stations; every entry is (station,)."""

    position: Array
    tangent: Array
    curvature: Array  # of the meridian, 1/m
    area: Array  # the station's weight in an integral over the surface
    thickness: Array
    youngs_modulus: Array
    poisson_ratio: Array
    surface_density: Array  # kg/m2
    # Those that follow are meridional, hoop and any shear, on their last axes.
    moduli: Array  # (station, 3, 3), Pa, in plane stress
    stretch: Array  # (station, 2), from the unstressed material
    flexure: Array  # (station, 2), 1/m: the change of curvature since it was made

    @classmethod
    def unstressed(cls, **entries: Array) -> "Midsurface":
        """Of an isotropic material, from all the entries that are (station,)."""
        poisson = entries["poisson_ratio"]
        one, zero = 1 + 0 * poisson, 0 * poisson
        moduli = np.array(
            [[one, poisson, zero], [poisson, one, zero], [zero, zero, (1 - poisson) / 2]]
        )
        moduli = (moduli * entries["youngs_modulus"] / (1 - poisson**2)).transpose(2, 0, 1)
        stretch = np.ones((len(one), 2))
        return cls(**entries, moduli=moduli, stretch=stretch, flexure=0 * stretch)

    def membrane_force(self, strain: Array) -> Array:
        return applied(self.moduli * self.thickness[:, None, None], strain)


def applied(moduli: Array, strain: Array) -> Array:
    """Each station's matrix (station, 3, 3) times its strains (..., station, 2 or 3)."""
    width = strain.shape[-1]
    result = moduli[:, :width, 0] * strain[..., :1] + moduli[:, :width, 1] * strain[..., 1:2]
    result[..., 2:] += moduli[:, 2:width, 2] * strain[..., 2:]
    return result


class Deformation(NamedTuple):
    """Displacement fields with their strains; every entry is (field, station, component).

    Axisymmetric fields leave out the components that are given in brackets.
    """

    displacement: Array  # radial, vertical (and round the axis)
    strain: Array  # meridional, hoop (and shear)
    # The meridian's turn out of the wall (the hoop's; then each one's turn within the wall)
    rotation: Array
    bending: Array  # change of curvature: meridional, hoop (and twice the twist)

    @classmethod
    def of(
        cls,
        wall: Midsurface,
        plane: Sequence[Array],
        around: Sequence[Array] = (),
        harmonic: int = 0,
    ) -> "Deformation":
        """From displacements in the meridian's `plane` with two derivatives in arc length, and
        those `around` the axis with one.
        """
        value, slope, second = plane
        unturn, radius, curvature = wall.tangent.conj(), wall.position.real, wall.curvature
        local, spreading = slope * unturn, wall.tangent.real / radius
        stretch, turn = local.real, -local.imag
        parts = (
            [value.real, value.imag],
            [stretch, value.real / radius],
            [turn],
            [(second * unturn).imag - curvature * stretch, -turn * spreading],
        )
        if harmonic:
            hoop = (harmonic * value + around[0]) * unturn / radius
            twists = around[1], -hoop.real
            rate = ((harmonic * slope + around[1]) * unturn).imag / radius - curvature * hoop.real
            drilling = (wall.tangent.imag / radius - curvature) * (twists[0] - twists[1]) / 2
            parts[0].append(around[0])
            parts[1][1] = parts[1][1] + harmonic * around[0] / radius
            parts[1].append(twists[0] + twists[1])
            parts[2].extend([hoop.imag, *twists])
            parts[3][1] = parts[3][1] - harmonic * hoop.imag / radius
            parts[3].append(2 * hoop.imag * spreading - rate + harmonic * turn / radius + drilling)
        return cls(*(np.stack(components, axis=-1) for components in parts))

    def combined(self, amounts: Array) -> "Deformation":
        """New fields: one for each row of `amounts`."""
        return Deformation(*(np.tensordot(amounts, part, 1) for part in self))

    def along(self, direction: Array) -> Array:
        """The displacement (field, station) along a vector r + i z at each station."""
        return (
            self.displacement[..., 0] * direction.real + self.displacement[..., 1] * direction.imag
        )


def integral(first: Array, second: Array, weight: Array) -> Array:
    """The matrix of integrals of weight * (first_i . second_j)."""
    weighted = second * (weight if weight.ndim == second.ndim - 1 else weight[:, None])
    return first.reshape(len(first), -1) @ weighted.reshape(len(second), -1).T


def mass_matrix(wall: Midsurface, fields: Deformation) -> Array:
    return integral(fields.displacement, fields.displacement, wall.surface_density * wall.area)


def elastic_stiffness(wall: Midsurface, fields: Deformation, *, bending: bool) -> Array:
    matrix = strain_stiffness(wall, fields, wall.moduli * wall.thickness[:, None, None])
    if bending:
        weight = wall.thickness**2 / 12 * wall.area
        matrix += integral(fields.bending, wall.membrane_force(fields.bending), weight)
    return (matrix + matrix.T) / 2


def gradients(fields: Deformation) -> Array:
    """Components of the displacement's derivatives, by turns along the meridian and the hoop."""
    return np.concatenate([fields.strain[..., :2], fields.rotation], axis=-1)


def prestress_stiffness(wall: Midsurface, fields: Deformation, force: Array) -> Array:
    """Static membrane forces (station, 2) times the quadratic part of the Green strains."""
    slopes = gradients(fields)
    weights = np.tile(force * wall.area[:, None], 3)[:, : slopes.shape[-1]]
    return integral(slopes, slopes, weights)


def strain_stiffness(wall: Midsurface, fields: Deformation, stiffness: Array) -> Array:
    """Of a `stiffness` (station, 3, 3), in N/m, against the linear membrane strains."""
    return integral(fields.strain, applied(stiffness, fields.strain), wall.area)


def pressure_stiffness(
    wall: Midsurface, fields: Deformation, pressure: Array, gradient: Array
) -> Array:
    """Of an outward pressure that stays normal to the wall, and rises with height at `gradient`."""
    outward = fields.along(-1j * wall.tangent)
    swept = [
        outward,
        -fields.along(wall.tangent),
        *np.moveaxis(-fields.displacement[..., 2:], -1, 0),
    ]
    changes = np.dstack([fields.strain[..., :2].sum(-1), fields.rotation[..., :2]])
    matrix = integral(np.dstack(swept), changes, pressure * wall.area)
    matrix += outward * (gradient * wall.area) @ fields.displacement[..., 1].T
    return -(matrix + matrix.T) / 2


def static_load(wall: Midsurface, fields: Deformation, pressure: Array, gravity: float) -> Array:
    """The generalized force of the wall's weight and of a net outward pressure."""
    return (
        fields.along(-1j * (wall.tangent * pressure + gravity * wall.surface_density)) @ wall.area
    )
