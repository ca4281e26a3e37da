"""The direct boundary integral equation, collocated on rings.

Each harmonic round the axis is a problem of its own, with one unknown on each ring.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from flexbuoy import Meridian, Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.bessel import bessels
from flexbuoy_plugins.hydro.axisymmetric.elements import NODES, Elements
from flexbuoy_plugins.hydro.axisymmetric.grading import graded_edges
from flexbuoy_plugins.hydro.axisymmetric.rankine import rankine_layers
from flexbuoy_plugins.hydro.axisymmetric.wavenumbers import WavenumberRule
from flexbuoy_plugins.hydro.profile import Profile, footprints, waterplanes

# Across the waterplane; uneven, so that no irregular frequency has a node at all of them
_LID = np.array([0.17, 0.31, 0.52, 0.66, 0.79])
_FIRST_IRREGULAR = 2.4  # K times the hull's width, at the least: the first zero of J0
_FACE_HALVINGS = 12
_BLOCK = 100_000  # matrix entries worked on at once


class RingEquation:
    """About `rings` unknowns on a wetted meridian, for frequencies up to `highest` (rad/s).

    `wetted` may be several on one axis, each of which carries every coordinate.
    With `lid`, the potential must also vanish at some points of each waterplane inside a hull.
    Met by least squares, that removes the irregular frequencies (Schenck's method).
    """

    def __init__(
        self,
        wetted: Meridian | Sequence[Meridian],
        water: Water,
        rings: int,
        highest: float,
        *,
        lid: bool,
    ) -> None:
        outlines = [wetted] if isinstance(wetted, Meridian) else wetted
        profiles = [Profile(outline) for outline in outlines]
        radius, draft = max(one.radius for one in profiles), max(one.draft for one in outlines)
        self._water, self._orders = water, outlines[0].harmonics.orders
        self._highest = int(self._orders.max())
        elements = Elements(profiles, graded_edges(profiles, water.depth, rings / NODES))
        self.areas, self.flux = elements.areas, elements.flux()
        self.centres, self.normals = _in_space(elements.positions), _in_space(elements.normals)
        planes = waterplanes(profiles)
        lids = planes if lid else []
        inside = [inner + (outer - inner) * _LID for inner, outer in lids]
        self._targets = np.concatenate([elements.positions, *inside])
        shares = [0.1 * np.pi * (outer**2 - inner**2) / len(_LID) for inner, outer in lids]
        self._row_weights = np.concatenate([self.areas, np.array(shares).repeat(len(_LID))])
        innermost = [one.points.real.min() for one in profiles] + [inner for inner, _ in planes]
        self._width = radius - min(innermost)
        self._grounded = any(profile.grounded for profile in profiles)

        # Past the cut-off the surface acts as a mirror, and the bottom's echo has died away.
        cutoff = max(
            2 * rings / radius,
            4 * float(water.wavenumber(highest)),
            8 / (2 * water.depth - draft),
            # The surface in a narrow gap holds its resonance, which only short waves can show.
            *(min(2 / (one[0] - other[1]), 8 * rings / radius) for other, one in pairwise(planes)),
        )
        self._rule = WavenumberRule(cutoff, radius, draft, water)
        felt = 7 / np.maximum(-elements.tops, 7 / cutoff)  # shorter waves do not reach an element
        samples = elements.rule(NODES + 1 + math.ceil((felt * elements.lengths).max() / 3))
        self._samples = samples._replace(length=2 * np.pi * samples.position.real * samples.length)
        # The waves are taken at the targets and the samples at once.
        self._points = np.concatenate([self._targets, samples.position.ravel()])
        self._point_normals = np.concatenate([0 * self._targets, samples.normal.ravel()])
        self._values, self._moments = self._waves(self._rule.nodes, water)
        self._fixed, self._mirror = self._images(elements, profiles)

    def _waves(self, wavenumbers: Array, water: Water) -> tuple[Array, Array]:
        """Standing waves at the targets (harmonic, wave, target), and their layers (harmonic, 2,
        wave, node).
        """
        number, points, normal = wavenumbers[:, None], self._points, self._point_normals
        profile, slope = water.pressure_profile(number, points.imag)
        wave, rate = bessels(self._highest, number * points.real)
        layers, size = np.empty((len(wave), 2, *profile.shape)), len(self._targets)
        layers[:, 0] = profile * wave
        layers[:, 1] = number * normal.real * profile * rate + slope * normal.imag * wave
        on_hull = layers[..., size:].reshape(*layers.shape[:3], *self._samples.length.shape)
        return layers[:, 0, :, :size], self._samples.moments(on_hull)

    def _images(self, elements: Elements, profiles: Sequence[Profile]) -> tuple[Array, Array]:
        """The layers of the source and the bottom, and what the sum lacks of the surface's."""
        targets, depth, size = self._targets, self._water.depth, len(self.areas)
        places = [targets, targets.conj(), *[targets.conj() - 2j * depth] * math.isfinite(depth)]
        layers = rankine_layers(elements, np.concatenate(places), self._highest)
        source, mirror, *bottom = (
            layers[:, :, start : start + len(targets)]
            for start in range(0, layers.shape[2], len(targets))
        )
        # The hull and its image are closed, so a constant's double layer is known exactly. That
        # gives the diagonal, with the layer's jump in it.
        constant = (source[0, 1, :size] + mirror[0, 1, :size]).sum(axis=1)
        for footprint in footprints(profiles):
            bed = min(profile.points.imag.min() for profile in profiles)
            constant += _closing_layer(footprint, bed, elements.positions)
        diagonal = np.arange(size)
        source[:, 1, diagonal, diagonal] -= 4 * np.pi + constant
        values, moments = self._values, self._moments
        if bottom:
            values, moments = self._waves(self._rule.nodes, Water())
        return sum(bottom, source), mirror - (values.mT * self._rule.weights)[:, None] @ moments

    def pressures(self, frequencies: Array) -> tuple[Array, Array]:
        """Amplitudes of pressure on the rings; the last frequency may be infinite.

        The first is (frequency, ring, coordinate), per unit acceleration. The second is (frequency,
        ring, harmonic), of the wave Jm(k r) cos(m theta) with what the hull scatters of it.
        """
        shape = len(frequencies), len(self.areas)
        radiation = np.zeros((*shape, len(self._orders)), complex)
        excitation = np.zeros((*shape, self._highest + 1), complex)
        velocities, finite = self.flux / self.areas[:, None], np.isfinite(frequencies).sum()
        count = max(1, _BLOCK // (len(self._targets) * max(len(self.areas), len(self._rule.nodes))))
        chosen = {order: self._orders == order for order in set(self._orders.tolist())}
        for start in range(0, finite, count):
            rows = slice(start, min(start + count, finite))
            block = self._rule.clear_of_nodes(frequencies[rows])
            weights, poles = (
                self._rule.at(block),
                self._waves(self._water.wavenumber(block), self._water),
            )
            for order, own in chosen.items():
                solved = self._in_waves(order, block, weights, poles, velocities[:, own])
                excitation[rows, :, order], radiation[rows, :, own] = (
                    solved[..., 0],
                    solved[..., 1:],
                )
        for order, own in chosen.items() if finite < len(frequencies) else ():
            radiation[-1][:, own] = self._at_infinity(order, velocities[:, own])
        return self._water.density * radiation, self._water.density * excitation

    def _in_waves(
        self,
        order: int,
        frequencies: Array,
        weights: tuple[Array, Array],
        poles: tuple[Array, Array],
        velocities: Array,
    ) -> Array:
        water, size = self._water, len(self.areas)
        deep, incident = frequencies**2 / water.gravity, poles[0][order]
        # Both layers in one product: the double layer's columns, the wave's, then the modes'
        fixed, moments, at_pole = (
            np.concatenate([double, np.zeros((len(double), 1)), single @ velocities], axis=1)
            for single, double in (
                self._fixed[order] + self._mirror[order],
                self._moments[order],
                poles[1][order],
            )
        )
        real = (self._values[order].T * weights[0][:, None]) @ moments
        real += fixed
        real[..., size] = 4 * np.pi * water.gravity * incident
        # The vertical derivative of the wave part holds a further image, 2 K / R.
        real[..., :size] += 2 * deep[:, None, None] * (self._mirror[order, 0] * self.normals[:, 2])
        whole = (incident * weights[1][:, None])[..., None] * at_pole[:, None]
        whole.real += real

        # Long waves need no lid, and are left the square system, which is the more accurate.
        # Inside a hull that stands on the bed, the water that would slosh has the sea's depth.
        inside = water.wavenumber(frequencies) if self._grounded else deep
        lid = np.minimum(inside * (self._width / _FIRST_IRREGULAR), 1) ** 4
        adjoint = whole[..., :size].conj().mT * (self._row_weights / self.areas[:, None])
        adjoint[..., size:] *= lid[:, None, None]
        normal = adjoint @ whole
        return -np.linalg.solve(normal[..., :size], normal[..., size:])

    def _at_infinity(self, order: int, velocities: Array) -> Array:
        waves = (self._values[order].T * self._rule.at_infinity()) @ self._moments[order]
        single, double = (self._fixed[order] - self._mirror[order] + waves)[:, : len(self.areas)]
        return np.linalg.solve(double, -single @ velocities)


def _closing_layer(radii: tuple[float, float], height: float, targets: Array) -> Array:
    """A constant's double layer on the dry face that closes a hull on the bed, and on its image."""
    points = np.column_stack([radii, [height] * 2])
    face = Profile(Meridian(points=points, modes=np.zeros((0, 2, 2))))
    halves = 0.5 ** np.arange(1, _FACE_HALVINGS)  # towards its edges, by which targets lie
    elements = Elements([face], [face.arc[-1] * np.unique([0, *halves, *(1 - halves), 1])])
    layers = rankine_layers(elements, np.concatenate([targets, targets.conj()]), 0)
    return layers[0, 1].sum(axis=1).reshape(2, -1).sum(axis=0)


def _in_space(vectors: Array) -> Array:
    spatial = np.zeros((len(vectors), 3))
    spatial[:, 0], spatial[:, 2] = vectors.real, vectors.imag
    return spatial
