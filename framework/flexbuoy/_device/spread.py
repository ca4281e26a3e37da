"""Statistical linearisation: the linear law that stands for another in a sea."""

from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.law import Law

_NODES, _MOST_ROUNDS = 96, 200
_MIDPOINTS = 2 * (np.arange(_NODES) + 0.5) / _NODES - 1
_BELL = np.exp(-((5.5 * _MIDPOINTS) ** 2) / 2)


class Spread(NamedTuple):
    """The values that a signal takes in each of some seas, and how often."""

    swing: Array  # (sea, node), about its mean
    weights: Array  # (node,)
    centre: Array | float = 0.0  # (sea, 1), that mean

    @classmethod
    def of(cls, deviations: Array, *, regular: bool) -> "Spread":
        """Of a sinusoid, or of a Gaussian signal, with these standard deviations (sea,)."""
        if regular:
            unit, weights = 2**0.5 * np.sin(np.pi / 2 * _MIDPOINTS), np.full(_NODES, 1 / _NODES)
        else:
            unit, weights = 5.5 * _MIDPOINTS, _BELL / _BELL.sum()
        return cls(np.outer(np.maximum(deviations, 1e-100), unit), weights)

    @property
    def values(self) -> Array:
        return self.swing + self.centre

    def mean(self, values: Array) -> Array:
        """From (sea, node) to (sea,)."""
        return values @ self.weights

    def gain(self, law: Law) -> Array:
        """The covariance of signal and output, over the variance of the signal: (sea,)."""
        return self.mean(self.swing * law.function(self.values)) / self.mean(self.swing**2)

    def centred(self, law: Law, compliance: float) -> "Spread":
        """About the mean (sea, 1) to which a one-sided force pushes its stroke.

        `compliance` (m/N) is that of the stroke, with the law's gain `included`.
        """
        centre = np.zeros((len(self.swing), 1))
        for _ in range(_MOST_ROUNDS if compliance else 0):
            values = self.swing + centre
            pull = self.mean(law.included * values - law.function(values))[:, None]
            centre, last = compliance * pull, centre
            if np.all(np.abs(centre - last) <= 1e-5 * self.swing[:, -1:]):
                break
        return self._replace(centre=centre)

    def distortion(self, law: Law) -> Array:
        """The root mean square (sea,) of what the gain leaves out, over that of the rest."""
        linear, output = self.gain(law)[:, None] * self.swing, law.function(self.values)
        rest = self.mean((output - self.mean(output)[:, None] - linear) ** 2)
        return np.sqrt(rest / np.maximum(self.mean(linear**2), 1e-300))

    def efficiency(self, law: Law) -> Array:
        """The share (sea,) of the mean power that is delivered."""
        if not (law.harvests and law.delivered):
            return np.full(len(self.values), float(law.harvests))
        signal, output = self.values, law.function(self.values)
        taken, kept = self.mean(signal * output), self.mean(law.delivered(signal, output))
        return kept / np.where(taken > 0, taken, np.inf)


def usual_gain(law: Law) -> float:
    """Its gain in a Gaussian signal of its typical size."""
    return float(Spread.of(np.array([law.typical]), regular=False).gain(law)[0])
