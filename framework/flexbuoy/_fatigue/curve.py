"""Cycles to failure against range, as straight pieces on logarithmic axes."""

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array

_MOST_LOG_DAMAGE = 400.0  # far past failure, and leaves room for sums to stay finite


@attrs.frozen(kw_only=True, eq=False)
class Curve:
    """ln N = intercept - slope ln(range) in each piece, with ranges in Pa or as strains.

    Damage is Miner's: 1 / N for each cycle. It comes with a last axis of two: all of it, and the
    part from ranges at which the curve is extrapolated.
    """

    joints: Array  # (piece - 1,), the ascending ranges at which pieces meet
    slopes: Array  # (piece,)
    intercepts: Array  # (piece,)
    extrapolated: Array  # (piece,), boolean

    @classmethod
    def through(cls, ranges: Array, cycles: Array, ends: tuple[float, float] | None) -> "Curve":
        """Through points of ascending range.

        `ends` are the slopes below and above them. With None, the nearest pieces are extrapolated.
        """
        inner = -np.diff(np.log(cycles)) / np.diff(np.log(ranges))
        below, above = ends or inner[[0, -1]]
        slopes = np.array([below, *inner, above])
        anchors = np.array([0, *range(len(ranges))])
        return cls(
            joints=ranges,
            slopes=slopes,
            intercepts=np.log(cycles[anchors]) + slopes * np.log(ranges[anchors]),
            extrapolated=np.array([not ends, *[False] * len(inner), not ends]),
        )

    def damage(self, ranges: Array) -> Array:
        """Of one cycle of each range: (..., 2)."""
        piece = np.searchsorted(self.joints, ranges)
        with np.errstate(divide="ignore"):
            whole = _exp(self.slopes[piece] * np.log(ranges) - self.intercepts[piece])
        beyond = self.extrapolated[piece] & (ranges != self.joints[0])
        return np.stack([whole, whole * beyond], axis=-1)

    def rayleigh_damage(self, deviations: Array) -> Array:
        """The mean over the cycles of narrow-band Gaussian signals: (..., 2).

        Their amplitudes are Rayleigh's, so each piece gives an incomplete gamma function.
        """
        moving = deviations > 0
        scales = 8**0.5 * deviations[moving]
        edges = [0, *self.joints, np.inf]
        sums = np.zeros((len(scales), 2))
        for piece, (slope, intercept) in enumerate(zip(self.slopes, self.intercepts, strict=True)):
            order = 1 + slope / 2
            with np.errstate(divide="ignore", over="ignore"):
                low, high = (edges[piece] / scales) ** 2, (edges[piece + 1] / scales) ** 2
                logarithm = np.log(_gamma_between(order, low, high)) + scipy.special.gammaln(order)
            part = _exp(logarithm + slope * np.log(scales) - intercept)
            sums += np.outer(part, [1, self.extrapolated[piece]])
        damage = np.zeros((*deviations.shape, 2))
        damage[moving] = sums
        return damage


def _exp(logarithm: Array) -> Array:
    return np.exp(np.minimum(logarithm, _MOST_LOG_DAMAGE))


def _gamma_between(order: float, low: Array, high: Array) -> Array:
    """The gamma distribution's share between two bounds, from the tail that keeps its digits."""
    share, far = np.empty(len(low)), low > order
    share[far] = scipy.special.gammaincc(order, low[far]) - scipy.special.gammaincc(
        order, high[far]
    )
    share[~far] = scipy.special.gammainc(order, high[~far]) - scipy.special.gammainc(
        order, low[~far]
    )
    return np.maximum(share, 0)
