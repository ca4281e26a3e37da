"""The incident wave near a hull, in a form whose cost does not grow with its components."""

from functools import lru_cache

import numpy as np

from flexbuoy import Ambient
from flexbuoy.support import Array

_POWERS = 12
_SHORTEST = 6.0  # k times the radius; a shorter wave acts linearly only
_DECAYS = np.array([-0.3, 0.0, 0.4, 1.0, 2.0, 4.0])  # over the hull's length


class IncidentField:
    """Pressure head as a sum of x^i exp(decay_j d), at a depth -d below the wave itself.

    Measuring depth from the wave (Wheeler's stretching) makes the pressure vanish on it.
    """

    def __init__(self, ambient: Ambient, radius: float, height: float) -> None:
        water, waves = ambient.water, ambient.waves
        wavenumbers = water.wavenumber(waves.frequencies)
        kept = wavenumbers * radius < _SHORTEST
        wavenumbers, self._radius = wavenumbers[kept], 1.15 * radius
        along = np.cos(np.linspace(0, np.pi, 4 * _POWERS))
        phases = np.exp(1j * np.outer(along * self._radius, wavenumbers))
        horizontal = np.linalg.lstsq(np.vander(along, _POWERS, increasing=True), phases)[0]
        self._decays = np.concatenate(
            [_DECAYS[:4] / height, _DECAYS[4:] / np.sqrt(height * radius), [5 / radius]]
        )
        depths = -min(height, water.depth) * np.linspace(0, 1, 40) ** 2
        profiles = water.pressure_profile(wavenumbers, depths[:, None])[0]
        # Fitted as changes from the surface, where the profile is then exactly one
        vertical = np.linalg.lstsq(
            np.expm1(np.outer(depths, self._decays)), profiles - 1, rcond=1e-9
        )[0]
        vertical[1] = 1 - vertical.sum(axis=0)
        transfer = (vertical[:, None] * horizontal * waves.amplitudes[kept]).reshape(
            len(vertical) * _POWERS, -1
        )
        matrix, frequencies = np.hstack([transfer.real, transfer.imag]), waves.frequencies[kept]

        @lru_cache(maxsize=4)
        def coefficients(time: float, drift: float = 0.0) -> Array:
            phase = frequencies * time - wavenumbers * drift
            values = matrix @ np.concatenate([np.cos(phase), np.sin(phase)])
            return values.reshape(-1, _POWERS) * ambient.timing.envelope(np.array([time]))

        self.coefficients = coefficients
        self.shape = len(vertical), _POWERS

    def powers(self, along: Array) -> Array:
        """(power, point), for flattened positions."""
        result = np.empty((_POWERS, along.size))
        result[0], result[1] = 1, along.ravel() / self._radius
        result[1].clip(-1.2, 1.2, out=result[1])  # the fit soon runs wild beyond its range
        result[2] = result[1] * result[1]
        result[3:5] = result[1:3] * result[2]
        result[5:9] = result[1:5] * result[4]
        result[9:] = result[1:4] * result[8]
        return result

    def decays(self, depth: Array) -> Array:
        """(term, point), for flattened heights relative to the surface."""
        return np.exp(self._decays[:, None] * depth.ravel())

    def head(self, coefficients: Array, along: Array, heights: Array) -> Array:
        """Hydrostatic plus incident pressure over rho g, which is zero above the wave."""
        terms = coefficients @ self.powers(along)
        depth = np.minimum(heights - terms.sum(axis=0).reshape(along.shape), 0)
        dynamic = (terms * (self.decays(depth) - 1)).sum(axis=0)
        return dynamic.reshape(along.shape) - depth
