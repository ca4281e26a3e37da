"""The integral over wavenumber in the free-surface Green function, as a weighted sum.

In depth h, with K = w^2 / g and c(z) = exp(k z) + exp(-k (z + 2 h)), John's form of it is

    G = 1 / R + 1 / R(bottom image) + integral of f(k) c(z) c(z') J0(k |x - x'|) dk,
    f(k) = (k + K) / (k - K - (k + K) exp(-2 k h)),

on a path below the pole. In harmonic m, J0 becomes Jm(k r) Jm(k r'), so each term of the sum is a
function of one point times a function of the other, and only its weight depends on frequency.
"""

import math
from itertools import pairwise

import numpy as np

from flexbuoy import Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.profile import gauss

_REACH = 1.5  # in cut-offs, where the window has fallen to 1e-5


class WavenumberRule:
    """Nodes up to a smooth `cutoff` (1/m), for a hull of some radius and draft (m)."""

    def __init__(self, cutoff: float, radius: float, draft: float, water: Water) -> None:
        self._cutoff, self._water, self._top = cutoff, water, _REACH * cutoff
        edges = [0.0]
        if math.isfinite(water.depth):  # f changes on the scale of 1 / h, and of the longest waves
            first, last = 3e-3 / max(water.depth, radius), 2 / max(radius, draft)
            edges += list(np.geomspace(first, last, math.ceil(math.log(last / first, 4)) + 1))
        # Enough to follow the Bessel functions' swings, and the decay with depth
        count = 0.55 * self._top * radius + 2 * math.sqrt(self._top * draft) + 12
        rules = [gauss(8)] * (len(edges) - 1) + [gauss(8 * math.ceil(count / 8))]
        parts = [
            (start + (end - start) / 2 * (1 + nodes), (end - start) / 2 * weights)
            for (start, end), (nodes, weights) in zip(
                pairwise([*edges, self._top]), rules, strict=True
            )
        ]
        self.nodes, self._plain = np.concatenate(parts, axis=1)
        self.weights = self._plain * self._window(self.nodes)

    def _window(self, wavenumbers: Array) -> Array:
        return np.exp(-((wavenumbers / self._cutoff) ** 6))

    def clear_of_nodes(self, frequencies: Array) -> Array:
        """The frequencies, moved by a few millionths where a pole would fall on a node."""
        misses = np.abs(self._water.wavenumber(frequencies)[:, None] / self.nodes - 1).min(axis=1)
        return np.where(misses < 1e-6, frequencies * (1 + 3e-6), frequencies)

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        """Weights of the nodes (frequency, node), and of one more term at each pole.

        They go with profiles that are 1 at the surface. The pole's term takes its singularity
        out of the sum and integrates it in closed form.
        """
        water, nodes = self._water, self.nodes
        deep, poles = frequencies[:, None] ** 2 / water.gravity, water.wavenumber(frequencies)
        decay = np.exp(-2 * nodes * water.depth)
        factor = (nodes + deep) / (nodes - deep - (nodes + deep) * decay) * (1 + decay) ** 2
        group_speed = 2 * water.energy_flux(frequencies) / (water.density * water.gravity)
        residues = water.gravity * poles / (frequencies * group_speed)
        missed = np.log(self._top / poles - 1) - (self._plain / (nodes - poles[:, None])).sum(1)
        return self.weights * factor, residues * (self._window(poles) * missed + 1j * np.pi)

    def at_infinity(self) -> Array:
        """Weights of the nodes when the free surface holds the potential at zero."""
        return -self.weights * (1 + np.exp(-2 * self.nodes * self._water.depth))
