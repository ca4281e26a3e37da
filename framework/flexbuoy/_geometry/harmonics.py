"""How the modes of a body of revolution vary round it."""

import math
from collections.abc import Iterator

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array


@attrs.frozen(eq=False)
class Harmonics:
    """How each coordinate of a body of revolution varies with the azimuth theta.

    Radial and vertical displacement vary as `cos(m theta - phase)`, and displacement round the axis
    as `sin(m theta - phase)`. Theta runs from +x towards +y. Indexing, as in `harmonics[1:]`,
    selects coordinates, and `+` joins two sets of them.

    Attributes:
        orders: The whole number m of each coordinate, `(n,)`. Zero is axisymmetric.
        phases: The phase of each, `(n,)`, rad: 0 for a cosine, and `pi / 2` for a sine.
    """

    orders: Array
    phases: Array

    @classmethod
    def none(cls, size: int) -> "Harmonics":
        """Make the harmonics of coordinates that are all axisymmetric.

        Args:
            size: The number of coordinates.

        Returns:
            Harmonics whose orders and phases are zero.
        """
        return cls(np.zeros(size, int), np.zeros(size))

    def __getitem__(self, chosen: Array | slice) -> "Harmonics":
        return Harmonics(self.orders[chosen], self.phases[chosen])

    def __add__(self, other: "Harmonics") -> "Harmonics":
        return Harmonics(np.append(self.orders, other.orders), np.append(self.phases, other.phases))

    def turned(self, angle: float) -> "Harmonics":
        """Turn the body about its axis.

        Args:
            angle: The turn, anticlockwise seen from above, rad.

        Returns:
            The same orders with new phases.
        """
        return Harmonics(self.orders, self.phases + self.orders * angle)

    def factors(self, azimuth: Array) -> tuple[Array, Array]:
        """Evaluate how each coordinate varies, at some azimuths.

        Args:
            azimuth: The angles theta, `(azimuth,)`, rad.

        Returns:
            The cosine and the sine of `m theta - phase`, each `(n, azimuth)`.
        """
        angles = np.outer(self.orders, azimuth) - self.phases[:, None]
        return _exact(np.cos(angles)), _exact(np.sin(angles))

    def overlaps(self) -> Array:
        """Give the mean round the axis of the product of two coordinates' cosines, `(n, n)`."""
        same = (self.orders[:, None] == self.orders) * np.where(self.orders, 0.5, 1)
        return same * _exact(np.cos(self.phases[:, None] - self.phases))

    def in_waves(self) -> Array:
        """Give the mean round the axis of each cosine times `exp(i k x)`, over `J_m(k r)`.

        It is `(n,)` and complex: the share of a wave along +x that each coordinate feels.
        """
        return np.array([1, 1j, -1, -1j])[self.orders % 4] * _exact(np.cos(self.phases))

    @staticmethod
    def bessels(highest: int, argument: Array) -> Array:
        """Evaluate the Bessel functions `J_m` of every order up to one, by their recurrence.

        That is many times quicker than SciPy's function of any order.

        Args:
            highest: The highest order m.
            argument: Positive values, of any shape.

        Returns:
            The functions from order 0 on, `(highest + 1, *argument.shape)`.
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
        """Yield the indices `(member,)` of each set of coordinates with one order and one phase."""
        labels = np.unique(self.orders + 1j * self.phases.round(9), return_inverse=True)[1]
        return (np.flatnonzero(labels == label) for label in range(labels.max() + 1))


def _exact(values: Array) -> Array:
    """With true zeros for round-off, so that what does not couple can be seen not to."""
    return np.where(np.abs(values) < 1e-12, 0.0, values)
