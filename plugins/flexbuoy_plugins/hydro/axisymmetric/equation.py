"""The direct boundary integral equation, collocated on rings.

Axisymmetric modes feel only the azimuthal mean of a wave, so each ring has one unknown.
"""

import math

import numpy as np
from scipy.special import j0, j1

from flexbuoy import Meridian, Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.elements import NODES, Elements
from flexbuoy_plugins.hydro.axisymmetric.grading import graded_edges
from flexbuoy_plugins.hydro.axisymmetric.rankine import rankine_layers
from flexbuoy_plugins.hydro.axisymmetric.wavenumbers import WavenumberRule
from flexbuoy_plugins.hydro.profile import Profile

# Across the waterplane; uneven, so that no irregular frequency has a node at all of them
_LID = np.array([0.17, 0.31, 0.52, 0.66, 0.79])
_FIRST_IRREGULAR = 2.4  # K times the hull's width, at the least: the first zero of J0
_BLOCK = 100_000  # matrix entries worked on at once


class RingEquation:
    """About `rings` unknowns on a wetted meridian, for frequencies up to `highest` (rad/s).

    With `lid`, the potential must also vanish at some points of the waterplane inside the hull.
    Met by least squares, that removes the irregular frequencies (Schenck's method).
    """

    def __init__(
        self, wetted: Meridian, water: Water, rings: int, highest: float, *, lid: bool
    ) -> None:
        profile, self._water = Profile(wetted), water
        elements = Elements(profile, graded_edges(profile, water.depth, rings / NODES))
        self.areas, self.flux = elements.areas, elements.flux()
        self.centres, self.normals = _in_space(elements.positions), _in_space(elements.normals)
        inner, outer = profile.points[[0, -1]].real
        inside = inner + (outer - inner) * _LID[: len(_LID) * lid]
        self._targets = np.concatenate([elements.positions, inside])
        self._lid_weight = 0.1 * np.pi * abs(outer**2 - inner**2) / len(_LID)
        self._width = np.ptp(profile.points.real)

        # Past the cut-off the surface acts as a mirror, and the bottom's echo has died away.
        cutoff = max(
            2 * rings / profile.radius,
            4 * float(water.wavenumber(highest)),
            8 / (2 * water.depth - wetted.draft),
        )
        self._rule = WavenumberRule(cutoff, profile.radius, wetted.draft, water)
        felt = 7 / np.maximum(-elements.tops, 7 / cutoff)  # shorter waves do not reach an element
        self._samples = elements.rule(NODES + 1 + math.ceil((felt * elements.lengths).max() / 3))
        self._values, self._moments = self._waves(self._rule.nodes, water)
        self._fixed, self._mirror = self._images(elements)

    def _waves(self, wavenumbers: Array, water: Water) -> tuple[Array, Array]:
        """Standing waves at the targets (wave, target), and their layers (2, wave, node)."""
        targets, (position, normal, _, _) = self._targets, self._samples
        number = wavenumbers[:, None]
        values = water.pressure_profile(number, targets.imag)[0] * j0(number * targets.real)
        number = number[..., None]
        profile, slope = water.pressure_profile(number, position.imag)
        wave, rate = j0(number * position.real), -number * j1(number * position.real)
        layers = np.stack(
            [profile * wave, profile * rate * normal.real + slope * wave * normal.imag]
        )
        return values, self._samples.moments(2 * np.pi * position.real * layers)

    def _images(self, elements: Elements) -> tuple[Array, Array]:
        """The layers of the source and the bottom, and what the sum lacks of the surface's."""
        targets, depth, size = self._targets, self._water.depth, len(self.areas)
        places = [targets, targets.conj(), *[targets.conj() - 2j * depth] * math.isfinite(depth)]
        layers = rankine_layers(elements, np.concatenate(places))
        source, mirror, *bottom = np.split(layers, len(places), axis=1)
        # The hull and its image are closed, so a constant's double layer is known exactly. That
        # gives the diagonal, with the layer's jump in it.
        source[1, range(size), range(size)] -= 4 * np.pi + (source + mirror)[1, :size].sum(axis=1)
        values, moments = self._values, self._moments
        if bottom:
            values, moments = self._waves(self._rule.nodes, Water())
        return source + sum(bottom), mirror - (values.T * self._rule.weights) @ moments

    def pressures(self, frequencies: Array, velocities: Array) -> Array:
        """(frequency, ring, 1 + problem); the last frequency may be infinite.

        Column 0 is the excitation pressure per metre of wave. The others are pressures per unit
        acceleration, for the normal `velocities` (ring, problem).
        """
        finite = frequencies[np.isfinite(frequencies)]
        count = max(1, _BLOCK // (len(self._targets) * max(len(self.areas), len(self._values))))
        answers = [
            self._in_waves(self._rule.clear_of_nodes(finite[start : start + count]), velocities)
            for start in range(0, len(finite), count)
        ]
        if len(finite) < len(frequencies):
            answers.append(self._at_infinity(velocities)[None])
        return self._water.density * np.concatenate(answers)

    def _in_waves(self, frequencies: Array, velocities: Array) -> Array:
        water, size = self._water, len(self.areas)
        deep = frequencies**2 / water.gravity
        weights, pole_weights = self._rule.at(frequencies)
        incident, pole_moments = self._waves(water.wavenumber(frequencies), water)

        def summed(fixed: Array, moments: Array, at_pole: Array) -> Array:
            waves = (self._values.T * weights[:, None]) @ moments
            return fixed + waves + (incident * pole_weights[:, None])[..., None] * at_pole[:, None]

        single, double = self._fixed + self._mirror
        matrix = summed(double, self._moments[1], pole_moments[1])
        # The vertical derivative of the wave part holds a further image, 2 K / R.
        matrix += 2 * deep[:, None, None] * (self._mirror[0] * self.normals[:, 2])
        sources = summed(
            *(part @ velocities for part in (single, self._moments[0], pole_moments[0]))
        )
        sources = np.concatenate([-4 * np.pi * water.gravity * incident[..., None], -sources], 2)

        # Long waves need no lid, and are left the square system, which is the more accurate.
        lid = self._lid_weight * np.minimum(deep * self._width / _FIRST_IRREGULAR, 1) ** 4
        rows = np.repeat(lid[:, None], len(self._targets), axis=1)
        rows[:, :size] = self.areas
        adjoint = matrix.conj().transpose(0, 2, 1) * rows[:, None] / self.areas[:, None]
        return np.linalg.solve(adjoint @ matrix, adjoint @ sources)

    def _at_infinity(self, velocities: Array) -> Array:
        waves = (self._values.T * self._rule.at_infinity()) @ self._moments
        single, double = (self._fixed - self._mirror + waves)[:, : len(self.areas)]
        return np.pad(np.linalg.solve(double, -single @ velocities), ((0, 0), (1, 0)))


def _in_space(vectors: Array) -> Array:
    return np.column_stack([vectors.real, 0 * vectors.real, vectors.imag])
