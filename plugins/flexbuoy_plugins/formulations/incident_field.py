"""The incident wave near a hull, in a form whose cost does not grow with its components."""

import numpy as np

from flexbuoy import Ambient
from flexbuoy.support import Array, compiled

_POWERS = 12
_SHORTEST = 6.0  # k times the radius; a shorter wave acts linearly only
_DECAYS = np.array([-0.3, 0.4, 1.0, 2.0, 4.0])  # over the hull's length


class IncidentField:
    """Pressure head as a sum of x^i expm1(decay_j d), at a depth -d below the wave itself.

    Measuring depth from the wave (Wheeler's stretching) makes the pressure vanish on it. The term
    that does not decay is the wave's own height. `transfer` (component, term) gives the sum's
    coefficients per metre of each component.
    """

    def __init__(self, ambient: Ambient, radius: float, height: float) -> None:
        water, waves = ambient.water, ambient.waves
        wavenumbers = water.wavenumber(waves.frequencies)
        kept = wavenumbers * radius < _SHORTEST
        wavenumbers, reach = wavenumbers[kept], 1.15 * radius
        along = np.cos(np.linspace(0, np.pi, 4 * _POWERS))
        phases = np.exp(1j * np.outer(along * reach, wavenumbers))
        horizontal = np.linalg.lstsq(np.vander(along, _POWERS, increasing=True), phases)[0]
        decays = np.concatenate(
            [_DECAYS[:3] / height, _DECAYS[3:] / np.sqrt(height * radius), [5 / radius]]
        )
        depths = -min(height, water.depth) * np.linspace(0, 1, 40) ** 2
        profiles = water.pressure_profile(wavenumbers, depths[:, None])[0]
        # Fitted as changes from the surface, where the profile is then exactly one
        vertical = np.linalg.lstsq(np.expm1(np.outer(depths, decays)), profiles - 1, rcond=1e-9)[0]
        terms = np.concatenate([horizontal[None], vertical[:, None] * horizontal])
        self.transfer = np.zeros((len(kept), len(terms) * _POWERS), complex)
        self.transfer[kept] = terms.reshape(self.transfer.shape[1], -1).T
        self.basis = decays, reach


@compiled
def pressures(
    basis: tuple[Array, float],
    coefficients: Array,
    along: Array,
    heights: Array,
    weights: Array,
    uniform: float,
) -> Array:
    """`uniform` plus `weights` (panel,) times the head, hydrostatic and incident, which is zero
    above the wave. It is the mean over positions `along` (sample, panel), at `heights`.
    """
    (decays, radius), coefficients = basis, coefficients.reshape(-1, _POWERS)
    samples, count = along.shape
    places, depths = np.empty(samples * count), np.empty(samples * count)
    heads, panels, found = np.empty(samples * count), np.empty(samples * count, np.int64), 0
    own, pressure = np.empty((2, count)), np.zeros(count)
    for sample in range(samples):
        for panel in range(count):
            # The fit soon runs wild beyond its range.
            own[0, panel] = place = min(max(along[sample, panel] / radius, -1.2), 1.2)
            level = 0.0
            for power in range(_POWERS):
                level = level * place + coefficients[0, _POWERS - 1 - power]
            own[1, panel] = level - heights[panel]
        for panel in range(count):  # the dry ones drop out
            places[found], panels[found] = own[0, panel], panel
            depths[found] = heads[found] = own[1, panel]
            found += not own[1, panel] <= 0
    for term in range(len(decays)):
        rate = decays[term] / -32
        for point in range(found):
            amplitude = 0.0
            for power in range(_POWERS):
                amplitude = amplitude * places[point] + coefficients[term + 1, _POWERS - 1 - power]
            # A series, squared five times: unlike exp it vectorises, and it is right to 1e-10.
            x = max(rate * depths[point], -1.0)
            decay = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))
            for _ in range(5):
                decay *= decay
            heads[point] += amplitude * (decay - 1)
    for point in range(found):
        pressure[panels[point]] += heads[point]
    for panel in range(count):
        pressure[panel] = uniform + weights[panel] * pressure[panel] / samples
    return pressure
