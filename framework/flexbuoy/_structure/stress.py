"""Stress and strain in a wall, and how near it is to buckling."""

from functools import reduce
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.limits import LIMITS
from flexbuoy._geometry.harmonics import Harmonics


class Buckling(NamedTuple):
    """The load at which a wall buckles, and the shape in which it does.

    Attributes:
        load_factor: The factor on weight and all pressures at which it buckles, or inf if none.
        harmonic: The m of that shape, which varies round the axis as `cos(m theta)`.
    """

    load_factor: float
    harmonic: int


class Stability(Protocol):
    """What a shell can say of its static state, in shapes beyond the coordinates that it keeps."""

    def buckling(self, added: Array | None = None) -> Buckling:
        """`added` (station, 2) is more membrane force, in the units of `StressField.buckling`."""

    def softening(self) -> float:
        """The stiffness in pitch (N m/rad) that is lost because the wall bends."""


@attrs.frozen(kw_only=True, eq=False)
class StressField:
    """The stress in a wall at some stations, as a linear function of the coordinates.

    Row 0 of each array is the static state, and row `1 + i` is what a unit of coordinate i adds.
    Tension is positive. The faces are the depths at which stress is known, such as the outer and
    the inner one. There are two components (the principal ones), three (two normal ones and their
    shear), or six (xx, yy, zz, xy, yz, xz). A shell must give `points` and `stress`.

    Attributes:
        points: The stations as (x, y, z), `(station, 3)`, m.
        stress: `(1 + n, station, face, component)`, Pa.
        strain: In the same shape, or None if unknown. Its shear is the tensor's: half the angle.
        buckling: The two membrane forces over the classical buckling force, `(1 + n, station, 2)`,
            so that the wall buckles at -1. With None, that is not checked.
        point_loads: The places, in words, at which a point load leaves stress with no finite value.
        waviness: How each coordinate varies round a body of revolution, if it does. The stations
            then lie at y = 0 and positive x. Normal components vary as the cosine, and the shear
            as the sine.
        trusted_strain: The strain up to which the law of a `stretched` wall is known to hold.
        wrinkles: Whether the wall takes no compression, so that a run warns where it goes slack.
    """

    points: Array
    stress: Array
    strain: Array | None = None
    buckling: Array | None = None
    point_loads: tuple[str, ...] = ()
    waviness: Harmonics | None = None
    trusted_strain: float = LIMITS.strain
    wrinkles: bool = False

    def spun(self, start: float = 0.0) -> "StressField":
        """Repeat the stations of a field with `waviness` at even steps all round the axis.

        Args:
            start: The first azimuth, from +x towards +y, rad.

        Returns:
            A field with no `waviness`, whose stations run meridian by meridian. A field that had
                none comes back as it is.
        """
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
        """Find the share of the stations that are taut at rest, and go slack in motion.

        Args:
            lowest: The least stress that motion adds, `(..., station, face, component)`, Pa.

        Returns:
            The share from 0 to 1, in the shape of the leading axes.
        """
        static = self.stress[0, ..., :2]
        return np.any((static > 0) & (static + lowest[..., :2] < 0), axis=(-2, -1)).mean(axis=-1)

    def von_mises(self, displacement: Array) -> Array:
        """Give the von Mises stress of the static state and a motion together.

        Args:
            displacement: The history of the coordinates, `(time, n)`, m or rad.

        Returns:
            The stress on the worse face, `(time, station)`, Pa. With `waviness`, it is the greatest
                round each station's ring.
        """
        stress = self.spun().stress
        values = self.equivalent(stress[0] + np.tensordot(displacement, stress[1:], 1))
        return values.reshape(*values.shape[:-1], -1, len(self.points)).max(axis=-2)

    def at_extremes(self, swing: Array) -> Array:
        """Estimate the peak von Mises stress, with every component at its own extreme at once.

        Args:
            swing: The amplitude of each about the static state, `(..., station, face, component)`,
                Pa.

        Returns:
            The stress on the worse face, `(..., station)`, Pa.
        """
        static = self.stress[0]
        # With no static stress to speak of, as in a plate, opposite signs are the worst.
        opposed = (-1.0) ** np.arange(static.shape[-1])
        signs = np.where(np.abs(static) > 0.01 * swing, static, opposed)
        return self.equivalent(static + np.copysign(swing, signs))

    @staticmethod
    def equivalent(stress: Array) -> Array:
        """Reduce components of stress to the von Mises stress on the worse face.

        Args:
            stress: With two, three or six components, `(..., face, component)`, Pa.

        Returns:
            The stress, in the shape of the leading axes, Pa.
        """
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
