"""Stress and strain in a wall, and how near it is to buckling."""

from functools import reduce
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.limits import LIMITS
from flexbuoy._geometry.harmonics import Harmonics


class Buckling(NamedTuple):
    """The load at which a wall buckles, and the m of the shape in which it does."""

    load_factor: float  # on weight and all pressures; inf if no load would do it
    harmonic: int


class Stability(Protocol):
    """What a shell can say of its static state, in shapes beyond the coordinates that it keeps."""

    def buckling(self, added: Array | None = None) -> Buckling:
        """`added` (station, 2) is more membrane force, in the units of `StressField.buckling`."""

    def softening(self) -> float:
        """The stiffness in pitch (N m/rad) that is lost because the wall bends."""


@attrs.frozen(kw_only=True, eq=False)
class StressField:
    """Linear maps to strain and stress. Row 0 is the static state; row 1 + i is coordinate i.

    The last axis holds two principal values, those and a shear, or (xx, yy, zz, xy, yz, xz).
    With `waviness`, stations lie on one meridian and each coordinate varies round it.
    """

    points: Array  # (station, 3)
    stress: Array  # (1 + coordinate, station, face, component), Pa
    strain: Array | None = None  # the same shape
    # Membrane force over the classical buckling force, (1 + coordinate, station, 2)
    buckling: Array | None = None
    point_loads: tuple[str, ...] = ()  # places, in words, at which the stress has no finite value
    waviness: Harmonics | None = None
    trusted_strain: float = LIMITS.strain  # how far the law of its material is known to hold
    wrinkles: bool = False  # the wall takes no compression, which a linear run cannot know

    def spun(self, start: float = 0.0) -> "StressField":
        """The field at stations all round the wall, from the azimuth `start` (rad) on."""
        if self.waviness is None:
            return self
        count = max(16, 4 * int(self.waviness.orders.max()) + 4)
        azimuth = start + 2 * np.pi * np.arange(count) / count
        cosine, sine = (Harmonics.none(1) + self.waviness).factors(azimuth)
        factors = np.stack([cosine, cosine, sine], axis=-1)

        def spin(values: Array) -> Array:
            each = factors[..., : values.shape[-1]]
            each = each.reshape(*each.shape[:2], *[1] * (values.ndim - 2), -1)
            return (values[:, None] * each).reshape(len(values), -1, *values.shape[2:])

        flat = np.outer(np.exp(1j * azimuth), self.points[:, 0]).ravel()
        return attrs.evolve(
            self,
            points=np.column_stack([flat.real, flat.imag, np.tile(self.points[:, 2], count)]),
            stress=spin(self.stress),
            strain=None if self.strain is None else spin(self.strain),
            buckling=None if self.buckling is None else spin(self.buckling),
            waviness=None,
        )

    def slack_share(self, lowest: Array) -> Array:
        """The share of stations that are taut at rest and not with more stress, `lowest` (Pa),
        which is (..., station, face, component).
        """
        static = self.stress[0, ..., :2]
        return np.any((static > 0) & (static + lowest[..., :2] < 0), axis=(-2, -1)).mean(axis=-1)

    def von_mises(self, displacement: Array) -> Array:
        """Static plus dynamic stress on the worse face, as (time, station)."""
        stress = self.spun().stress
        values = self.equivalent(stress[0] + np.tensordot(displacement, stress[1:], 1))
        return values.reshape(*values.shape[:-1], -1, len(self.points)).max(axis=-2)

    def at_extremes(self, swing: Array) -> Array:
        """Von Mises stress with each component at its own extreme, from amplitudes (Pa) that have
        the shape (..., station, face, component). It is (..., station).
        """
        static = self.stress[0]
        # With no static stress to speak of, as in a plate, opposite signs are the worst.
        opposed = (-1.0) ** np.arange(static.shape[-1])
        signs = np.where(np.abs(static) > 0.01 * swing, static, opposed)
        return self.equivalent(static + np.copysign(swing, signs))

    @staticmethod
    def equivalent(stress: Array) -> Array:
        """The von Mises stress on the worse face, from (..., face, component)."""
        if stress.shape[-1] <= 3:
            first, second = stress[..., 0], stress[..., 1]
            squared = first * (first - second) + second**2
            if stress.shape[-1] == 3:
                squared += 3 * stress[..., 2] ** 2
        else:
            normal = stress[..., :3] - stress[..., [1, 2, 0]]
            squared = (normal**2).sum(-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(-1)
        # A reduction over so short an axis is slow.
        return np.sqrt(reduce(np.maximum, np.moveaxis(squared, -1, 0)))
