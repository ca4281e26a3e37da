"""How the modes of a body of revolution vary round it."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array


@attrs.frozen(eq=False)
class Harmonics:
    """Each coordinate varies as cos(m theta - phase) in the meridian's plane, and as the sine of
    that round the axis. `orders` holds m, and `phases` are in rad; both are (coordinate,).
    """

    orders: Array
    phases: Array

    @classmethod
    def none(cls, size: int) -> "Harmonics":
        """Of `size` axisymmetric coordinates."""
        return cls(np.zeros(size, int), np.zeros(size))

    def __getitem__(self, chosen: Array | slice) -> "Harmonics":
        return Harmonics(self.orders[chosen], self.phases[chosen])

    def __add__(self, other: "Harmonics") -> "Harmonics":
        return Harmonics(np.append(self.orders, other.orders), np.append(self.phases, other.phases))

    def turned(self, angle: float) -> "Harmonics":
        """With the body turned anticlockwise by `angle` (rad)."""
        return Harmonics(self.orders, self.phases + self.orders * angle)

    def factors(self, azimuth: Array) -> tuple[Array, Array]:
        """The cosine and the sine at some azimuths (rad), each (coordinate, azimuth)."""
        angles = np.outer(self.orders, azimuth) - self.phases[:, None]
        return _exact(np.cos(angles)), _exact(np.sin(angles))

    def overlaps(self) -> Array:
        """The mean round the body of the product of two coordinates: (coordinate, coordinate)."""
        same = (self.orders[:, None] == self.orders) * np.where(self.orders, 0.5, 1)
        return same * _exact(np.cos(self.phases[:, None] - self.phases))

    def in_waves(self) -> Array:
        """The mean of each cosine times exp(i k x), over J_m(k r): (coordinate,), complex."""
        return np.array([1, 1j, -1, -1j])[self.orders % 4] * _exact(np.cos(self.phases))

    @staticmethod
    def bessels(highest: int, argument: Array) -> Array:
        """J_m of positive `argument` for m from 0 to `highest`, along a new first axis.

        The recurrence is many times quicker than SciPy's function of any order.
        """
        values = np.empty((highest + 1, *argument.shape))
        scipy.special.j0(argument, out=values[0])
        if highest:
            scipy.special.j1(argument, out=values[1])
        for order in range(2, highest + 1):
            values[order] = (2 * order - 2) / argument * values[order - 1] - values[order - 2]
            # Where Jm is tiny the recurrence grows round-off, and two terms of the series will do.
            factorial = float(math.factorial(order))
            tiny = argument < 2 * (1e-7 * factorial) ** (1 / order)
            half = argument[tiny] / 2
            values[order][tiny] = half**order / factorial * (1 - half**2 / (order + 1))
        return values

    def families(self) -> Iterator[Array]:
        """The indices of each set of coordinates that have one order and phase."""
        labels = np.unique(self.orders + 1j * self.phases.round(9), return_inverse=True)[1]
        return (np.flatnonzero(labels == label) for label in range(labels.max() + 1))


def _exact(values: Array) -> Array:
    """With true zeros for round-off, so that what does not couple can be seen not to."""
    return np.where(np.abs(values) < 1e-12, 0.0, values)
