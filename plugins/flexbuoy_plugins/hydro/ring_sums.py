"""The boundary integral equation summed over rings.

Capytaine's Green function is put together here from its parts, so that each is evaluated only as
often as it changes: the source and its images once for a shape, the wave part once a frequency.
"""

from functools import cache, cached_property

import numpy as np
from scipy.special import j0, j1

from flexbuoy import Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.boundary import PanelEquation
from flexbuoy_plugins.hydro.green import exponential_series, green_function
from flexbuoy_plugins.hydro.rings import Rings

_each_pair = cache(np.triu_indices)


class RingEquation(PanelEquation):
    """One unknown for each ring: axisymmetric modes feel only the azimuthal mean of a wave."""

    def __init__(self, rings: Rings, water: Water) -> None:
        self._half = half = rings.sectors // 2 + 1
        super().__init__(rings.mesh(half), rings.hull_count, water)
        self.centres, self.normals = self.centres[::half], self.normals[::half]
        self._panel_areas = self.areas[::half]
        self.areas = self._panel_areas * rings.sectors
        # The other half of each ring is the mirror image.
        self._copies = np.array([1.0, *[2.0] * (half - 2), 1.0])
        self._image_sums: dict[float, Array] = {}

    def _wave(self, phase: Array) -> tuple[Array, Array]:
        return j0(phase), -j1(phase)

    def _summed(self, layers: tuple[Array, Array]) -> Array:
        shape = len(self.centres), self._half, -1  # in Fortran order, transposing is free
        return np.array([(self._copies @ layer.T.reshape(shape)).T for layer in layers])

    def layers(self, wavenumber: float) -> tuple[Array, Array]:
        depth = self.water.depth
        if np.isinf(wavenumber):
            total = self._summed(super().layers(wavenumber))
        elif np.isinf(depth):
            total = self._source_and_image + self._wave_part(wavenumber, 1, 1)
        else:
            exponents, amplitudes = exponential_series(wavenumber * depth)
            images = sum(map(np.multiply, amplitudes / 2, map(self._images, exponents)))
            waves = sum(
                self._wave_part(wavenumber, *signs)
                for signs in ((1, 1), (-1, -1), (1, -1), (-1, 1))
            )
            tangent = np.tanh(wavenumber * depth)
            factor = (1 + tangent) ** 2 / (4 * (wavenumber * depth * (1 - tangent**2) + tangent))
            total = self._source_and_bottom + self._images(0.0) + images + factor * waves
        return total[0], total[1]

    @cached_property
    def _source_and_image(self) -> Array:
        return self._summed(self.panels.influence(self.centres, 0.0, np.inf))

    @cached_property
    def _source_and_bottom(self) -> Array:
        return self._rankine(1, 0) + self._rankine(-1, -2)

    def _rankine(self, sign: int, depths: float) -> Array:
        """A bare source, seen from the points z -> sign z + depths h."""
        points = self.centres * [1, 1, sign] + [0, 0, depths * self.water.depth]
        return self._summed(self.panels.rankine(points))

    def _images(self, exponent: float) -> Array:
        """The four images that go with one term of the finite-depth series."""
        if exponent not in self._image_sums:
            places = (1, exponent - 2), (1, 2 - exponent), (-1, exponent - 4), (-1, -exponent)
            self._image_sums[exponent] = np.sum([self._rankine(*place) for place in places], axis=0)
        return self._image_sums[exponent]

    @cached_property
    def _pairs(self) -> tuple[Array, ...]:
        """Each pair of rings once, since the wave part is symmetric in its two points."""
        rows, columns = _each_pair(len(self.centres))
        azimuth = np.linspace(0, np.pi, self._half)
        first, second = self.centres[rows, :1], self.centres[columns, :1]
        distance = np.sqrt((first - second) ** 2 + 4 * first * second * np.sin(azimuth / 2) ** 2)
        # How the distance grows as each ring of the pair widens
        widening = np.stack([second - first * np.cos(azimuth), first - second * np.cos(azimuth)])
        return (
            rows,
            columns,
            distance,
            widening * (self._copies / np.where(distance > 0, distance, 1)),
        )

    def _wave_part(self, wavenumber: float, first_sign: int, second_sign: int) -> Array:
        """The deep-water wave term. A sign of -1 reflects that ring of a pair in the bottom."""
        rows, columns, distance, widening = self._pairs
        heights = {1: self.centres[:, 2], -1: -self.centres[:, 2] - 2 * self.water.depth}
        levels = heights[first_sign][rows] + heights[second_sign][columns]
        points = np.zeros((distance.size, 3), order="F")
        points[:, 0], points[:, 2] = distance.ravel(), np.repeat(levels, self._half)
        # A lid panel acting on itself is singular, and is treated apart.
        singular = np.flatnonzero((levels == 0) & (rows == columns))
        points[singular * self._half, 2] = -1.0
        green = green_function()
        core = green.fortran_core
        value, gradient = core.interface.vectorized_wave_part_infinite_depth(
            points,
            np.zeros_like(points),
            wavenumber,
            *green.all_tabulation_parameters,
            core.constants.low_freq,
        )
        for pair in singular:
            area = self._panel_areas[rows[pair]]
            own, own_gradient = core.green_wave.integral_of_singularity_on_free_surface(
                area, wavenumber
            )
            value[pair * self._half], gradient[pair * self._half] = own / area, own_gradient / area
        value = value.reshape(-1, self._half) @ self._copies
        vertical = gradient[:, 2].reshape(-1, self._half) @ self._copies
        radial = np.vecdot(widening, gradient[:, 0].reshape(-1, self._half))
        layers = np.empty((2, len(self.centres), len(self.centres)), complex)
        # The second ring as source comes last: on the diagonal, each pair of signs counts once.
        for here, source, outward, sign in (
            (columns, rows, radial[1], first_sign),
            (rows, columns, radial[0], second_sign),
        ):
            layers[0, here, source] = value
            layers[1, here, source] = (
                outward * self.normals[source, 0] + sign * vertical * self.normals[source, 2]
            )
        return layers * (self._panel_areas / (-4 * np.pi))
