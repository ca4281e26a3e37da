"""Sharing a sea's variance among headings."""

from functools import lru_cache

import attrs
import numpy as np
import scipy

from flexbuoy import Waves
from flexbuoy.support import Array

_NEGLIGIBLE = 1e-6  # of the variance: such a heading is not worth a solve
_GOLDEN = (5**0.5 - 1) / 2


@lru_cache(maxsize=16)
def headings_and_shares(function: str, exponent: float, count: int) -> tuple[Array, Array]:
    """The Gauss rule of a spreading function: up to `count` angles (rad) from the mean heading,
    and their shares of the variance.

    The rule comes from the eigenvectors of the Jacobi matrix, which Stieltjes's procedure builds.
    """
    scale, power = (2, 2 * exponent) if function == "cos-2s" else (1, exponent)
    points, widths = np.polynomial.legendre.leggauss(400)
    points *= min(np.pi / 2, 12 / power**0.5)  # beyond that a narrow function is nothing
    current = np.sqrt(widths * np.cos(points) ** power)
    current, last, links = current / np.linalg.norm(current), 0 * current, [0.0]
    for _ in range(count - 1):  # the function is even, so the diagonal is zero
        following = points * current - links[-1] * last
        links.append(float(np.linalg.norm(following)))
        last, current = current, following / links[-1]
    angles, vectors = scipy.linalg.eigh_tridiagonal(np.zeros(count), np.array(links[1:]))
    shares = vectors[0] ** 2
    kept = shares > _NEGLIGIBLE
    return scale * (angles - angles[::-1])[kept] / 2, shares[kept] / shares[kept].sum()


def spread(waves: Waves, angles: Array, shares: Array, seed: int) -> Waves:
    """Long-crested `waves` with one of the `angles` for each component, and their ensemble.

    Steps of the golden ratio through the shares give any few neighbours nearly the right mix.
    """
    count = len(waves.frequencies)
    draws = (np.random.default_rng([seed, 1]).random() + _GOLDEN * np.arange(count)) % 1
    ensemble = Waves(
        frequencies=np.tile(waves.frequencies, len(angles)),
        amplitudes=np.outer(np.sqrt(shares), np.abs(waves.amplitudes)).ravel(),
        headings=np.repeat(angles, count),
        independent=True,
    )
    chosen = np.searchsorted(np.cumsum(shares)[:-1], draws)
    return attrs.evolve(waves, headings=angles[chosen], ensemble=ensemble)
