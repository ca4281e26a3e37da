"""The total potential energy of a round hull, through displacements of any size.

The wall is Kirchhoff and Love's, with Reissner's changes of curvature. Six numbers describe it at
a station: its radial and vertical displacement; the growth of the made tangent, along itself and
across; and the derivatives of those two along the made meridian.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.materials.air import ATMOSPHERE
from flexbuoy_plugins.shells.energies import Midsurface
from flexbuoy_plugins.shells.law import Law, Strained, positive_part

_IMAGINARY = 1e-30


class Surroundings(NamedTuple):
    """What loads the wall, besides its gas."""

    specific_weight: Array  # (station,), N/m3, of the water that can reach it
    weights: Array  # (field,), the generalized force of all weights and pulls, downwards
    hold: Array | None  # (field,): a displacement that a support fixes, and along which it pushes
    real_faces: bool


class Potential:
    """For a `wall` as it is made, whose `kinematics` (6, field, station) are those six numbers."""

    def __init__(self, wall: Midsurface, kinematics: Array, law: Law, around: Surroundings) -> None:
        self.wall, self.law, self.around = wall, law, around
        size = kinematics.shape[1]
        self.kinematics = scipy.sparse.csr_array(kinematics.transpose(2, 0, 1).reshape(-1, size))
        self._transposed = self.kinematics.T.tocsr()
        # Thicknesses are the unstressed ones, so a wall that is mounted stretched has less.
        self.bulk = wall.thickness / wall.stretch.prod(axis=1)  # m3 for each m2 as made
        # Half the wall lies either side of the mid-surface, and more of it on the convex side.
        bulge = self.bulk * (wall.curvature + wall.tangent.imag / wall.position.real) / 4
        self.layers = around.real_faces * self.bulk / 2 * np.array([1 - bulge, 1 + bulge])
        lengths = wall.area / (2 * np.pi * wall.position.real)
        self.blur = 3 * np.convolve(lengths, np.full(5, 0.2), "same")
        self.blur *= np.maximum(np.abs(wall.tangent.imag), 0.05)

    def flexural(self, strained: Strained) -> Array:
        """The bending stiffness (station, 2, 2) of the wall when it is so stretched."""
        scale = self.wall.stretch
        cube = self.bulk * (self.wall.thickness * strained.thinning) ** 2 / 12
        moduli = positive_part(self.law.material.moduli(strained.taut)[:, :2, :2])
        return moduli * scale[:, None] * scale[..., None] * cube[:, None, None]

    def gathered(self, gradient: Array) -> Array:
        """From (6, station) for each m2 as made, to (field,)."""
        return self._transposed @ (gradient * self.wall.area).T.ravel()

    def assembled(self, hessian: Array) -> Array:
        """From (6, 6, station) for each m2 as made, to (field, field)."""
        blocks = (hessian * self.wall.area).transpose(2, 0, 1)
        stations = np.arange(len(blocks) + 1)
        diagonal = scipy.sparse.bsr_array((blocks, stations[:-1], stations))
        return (self._transposed @ (diagonal.tocsr() @ self.kinematics)).toarray()


class _Geometry:
    """The wall at its six numbers (6, ..., station), which may carry a complex step."""

    def __init__(self, potential: Potential, numbers: Array) -> None:
        self.potential, self.numbers, wall = potential, numbers, potential.wall
        self.made_radius, made = wall.position.real, wall.tangent
        self.radius, self.height = self.made_radius + numbers[0], wall.position.imag + numbers[1]
        self.along, self.across = 1 + numbers[2], numbers[3]
        self.square = self.along**2 + self.across**2
        self.length, self.girth = np.sqrt(self.square), self.radius / self.made_radius
        self.outward = made.real * self.along - made.imag * self.across
        self.upward = made.imag * self.along + made.real * self.across
        self.curving = (
            (self.along * numbers[5] - self.across * numbers[4]) / self.square,
            (self.upward / self.length - made.imag) / self.made_radius,
        )
        self.depth = np.where(self.height.real < 0, -self.height, 0)
        # The wall's outer half displaces water too. A blurred waterline keeps its lift smooth.
        blur = potential.blur
        self.wetness = np.where(
            np.abs(self.height.real) < blur, (blur - self.height) / (2 * blur), self.height.real < 0
        )
        self.blurred_depth = np.where(self.height.real < -blur, self.depth, blur * self.wetness**2)
        self.layers = [0 * blur] * 2
        if potential.around.real_faces:
            growth = (self.length * self.girth) ** potential.law.swelling
            self.layers = [layer * growth for layer in potential.layers]

    @property
    def volume(self) -> Array:
        """Of the gas, for each m2 as made."""
        return self.radius * self.girth * self.upward / 2 - self.layers[0]

    def energy(self, flexural: Array) -> Array:
        """Of bending and of the water, for each m2 as made."""
        immersed = self.girth * self.outward * self.depth**2 / 2
        immersed += self.layers[1] * self.blurred_depth
        bending = np.einsum("sij,is,js->s", flexural, self.curving, self.curving) / 2
        return bending + self.potential.around.specific_weight * immersed

    def gradient(self, forces: Array, flexural: Array, pressure: float, water: Array) -> Array:
        """Of the energy, given the membrane `forces` (2, ..., station) on length and girth."""
        made, along, across = self.potential.wall.tangent, self.along, self.across
        first, second = (flexural[:, i, 0] * self.curving[0] for i in (0, 1))
        first, second = (
            (first + flexural[:, 0, 1] * self.curving[1]) / self.square,
            (second + flexural[:, 1, 1] * self.curving[1]) / self.square,
        )
        squeeze = pressure * self.layers[0] + water * self.blurred_depth * self.layers[1]
        squeeze = squeeze * self.potential.law.swelling
        pull = (forces[0] + squeeze / self.length) / self.length - 2 * first * self.curving[0]
        turn = second * self.outward / self.length / self.made_radius
        head = water * self.depth**2 / 2
        outward, upward = head * self.girth, -pressure * self.radius * self.girth / 2
        hoop = forces[1] + squeeze / self.girth + head * self.outward
        return np.array(
            [
                hoop / self.made_radius - pressure * self.girth * self.upward,
                -water * (self.girth * self.outward * self.depth + self.layers[1] * self.wetness),
                pull * along
                + first * self.numbers[5]
                - turn * across
                + (outward * made.real + upward * made.imag),
                pull * across
                - first * self.numbers[4]
                + turn * along
                + (upward * made.real - outward * made.imag),
                -first * across,
                first * along,
            ]
        )


class Charge(NamedTuple):
    """What is held fixed while the energy is made least."""

    amount: float  # J: the gas's absolute pressure times its volume, at the sea's temperature
    flexural: Array  # (station, 2, 2)
    support: float = 0.0  # N/m, of the spring that stands for a hold


class Shape:
    """The hull with some `amounts` of its fields, and its energy with two derivatives."""

    def __init__(
        self, potential: Potential, amounts: Array, charge: Charge, near: "Shape | None" = None
    ) -> None:
        self.potential, self.amounts, self.charge = potential, amounts, charge
        self._numbers = (potential.kinematics @ amounts).reshape(-1, 6).T
        self._geometry = geometry = _Geometry(potential, self._numbers)
        self.position = geometry.radius + 1j * geometry.height
        self._stretch = np.column_stack([geometry.length, geometry.girth]) * potential.wall.stretch
        self.strained: Strained = potential.law.at(self._stretch, near.strained if near else None)
        self.volume = float(geometry.volume @ potential.wall.area)
        self.pressure = charge.amount / self.volume - ATMOSPHERE

    @property
    def reaction(self) -> float:
        """Of the hold, downwards (N)."""
        hold, charge = self.potential.around.hold, self.charge
        return 0.0 if hold is None else charge.support * float(hold @ self.amounts)

    @cached_property
    def energy(self) -> float:
        """Infinite where the material or the gas cannot go."""
        potential, charge = self.potential, self.charge
        density = self._geometry.energy(charge.flexural) + potential.bulk * self.strained.energy
        total = density @ potential.wall.area + potential.around.weights @ self.amounts
        total += self.reaction**2 / (2 * charge.support or 1)
        excess = self.pressure / ATMOSPHERE
        total += charge.amount * (np.log1p(excess) - excess / (1 + excess))
        return float(total) if np.isfinite(total) else np.inf

    @cached_property
    def _forces(self) -> Array:
        return (self.strained.stress * self.potential.wall.stretch).T * self.potential.bulk

    @cached_property
    def gradient(self) -> Array:
        around = self.potential.around
        local = self._geometry.gradient(
            self._forces, self.charge.flexural, self.pressure, around.specific_weight
        )
        held = 0 if around.hold is None else self.reaction * around.hold
        return self.potential.gathered(local) + around.weights + held

    @cached_property
    def swelling(self) -> Array:
        """The gradient of the gas's volume."""
        nothing = 0 * self._forces
        local = self._geometry.gradient(nothing, 0 * self.charge.flexural, -1.0, nothing[0])
        return self.potential.gathered(local)

    def hessian(self) -> Array:
        """By a complex step in the gradient, through the material's tangent."""
        potential, charge, mounted = self.potential, self.charge, self.potential.wall.stretch
        nudged = _Geometry(
            potential, self._numbers[:, None] + 1j * _IMAGINARY * np.eye(6)[..., None]
        )
        moduli = self.strained.moduli[:, :2, :2] * mounted[:, None] * mounted[..., None]
        change = np.einsum("sij,jks->iks", moduli, [nudged.length.imag, nudged.girth.imag])
        forces = self._forces[:, None] + 1j * potential.bulk * change
        water = potential.around.specific_weight
        local = nudged.gradient(forces, charge.flexural, self.pressure, water).imag / _IMAGINARY
        hessian = potential.assembled(local)
        hessian += charge.amount / self.volume**2 * np.outer(self.swelling, self.swelling)
        if (hold := potential.around.hold) is not None:
            hessian += charge.support * np.outer(hold, hold)
        return hessian
