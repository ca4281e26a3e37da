"""The direct boundary integral equation, on a plain mesh or summed over rings."""

from functools import cached_property

import numpy as np
from scipy.special import j0, j1

from flexbuoy import PanelMesh, Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.green import Panels, green_function
from flexbuoy_plugins.hydro.rings import Rings


class PanelEquation:
    """One unknown for each panel. The first `hull_count` are hull; the rest are lid."""

    def __init__(self, mesh: PanelMesh, hull_count: int, water: Water) -> None:
        self.panels, self.hull_count, self.water = Panels(mesh), hull_count, water
        self.centres, self.normals = self.panels.faces_centers, self.panels.faces_normals
        self.areas = self.panels.faces_areas

    def layers(self, wavenumber: float) -> tuple[Array, Array]:
        return self.panels.influence(self.centres, wavenumber, self.water.depth)

    def _wave(self, phase: Array) -> tuple[Array, Array]:
        """The incident wave's horizontal factor at k x = `phase`, and its derivative."""
        return np.exp(1j * phase), 1j * np.exp(1j * phase)

    def pressures(self, frequency: float, velocities: Array) -> Array:
        """On the hull only: (panel, 1 + problem).

        Column 0 is the excitation pressure per metre of wave. The others are pressures per unit
        acceleration, for the normal `velocities` (hull panel, problem).
        """
        hull, water = self.hull_count, self.water
        finite = np.isfinite(frequency)
        wavenumber = float(water.wavenumber(frequency)) if finite else np.inf
        incident = flow = np.zeros(hull)
        if finite:
            profile, slope = water.pressure_profile(wavenumber, self.centres[:hull, 2])
            wave, rate = self._wave(wavenumber * self.centres[:hull, 0])
            incident = profile * wave
            flow = self.normals[:hull, 0] * wavenumber * profile * rate
            flow = flow + self.normals[:hull, 2] * slope * wave
        # At infinite frequency nothing is irregular, and a lid would be singular.
        size = len(self.centres) if finite else hull
        single, double = (layer[:size, :size] for layer in self.layers(wavenumber))
        double[np.diag_indices(size)] += np.where(np.arange(size) < hull, 0.5, 1.0)
        sources = single[:, :hull] @ np.column_stack([-flow, velocities])
        potentials = np.linalg.solve(double, sources)[:hull]
        potentials[:, 0] = -water.gravity * (potentials[:, 0] + incident)
        return -water.density * potentials


class RingEquation(PanelEquation):
    """One unknown for each ring: axisymmetric modes feel only the azimuthal mean of a wave."""

    def __init__(self, rings: Rings, water: Water) -> None:
        self._half = half = rings.sectors // 2 + 1
        super().__init__(rings.mesh(half), rings.hull_count, water)
        self.centres, self.normals = self.centres[::half], self.normals[::half]
        self.areas = self.areas[::half] * rings.sectors
        # The other half of each ring is the mirror image.
        self._copies = np.array([1.0, *[2.0] * (half - 2), 1.0])
        self._sectors = rings.sectors

    def _wave(self, phase: Array) -> tuple[Array, Array]:
        return j0(phase), -j1(phase)

    def _summed(self, wavenumber: float) -> tuple[Array, Array]:
        single, double = super().layers(wavenumber)
        shape = len(self.centres), self._half, -1  # Fortran order: transposing is free
        return (self._copies @ single.T.reshape(shape)).T, (
            self._copies @ double.T.reshape(shape)
        ).T

    def layers(self, wavenumber: float) -> tuple[Array, Array]:
        if np.isfinite(self.water.depth) or np.isinf(wavenumber):
            return self._summed(wavenumber)
        single, double = self._wave_part(wavenumber)
        return single + self._rankine[0], double + self._rankine[1]

    @cached_property
    def _rankine(self) -> tuple[Array, Array]:
        """In deep water, the source and its image do not depend on frequency."""
        return self._summed(0.0)

    @cached_property
    def _pairs(self) -> tuple[Array, ...]:
        """Each pair of rings once, since the wave part is symmetric in its two points."""
        rows, columns = np.triu_indices(len(self.centres))
        radii, heights = self.centres[:, 0], self.centres[:, 2]
        azimuth = 2 * np.pi / self._sectors * np.arange(self._half)
        first, second = radii[rows, None], radii[columns, None]
        distance = np.sqrt((first - second) ** 2 + 4 * first * second * np.sin(azimuth / 2) ** 2)
        points = np.zeros((distance.size, 3), order="F")
        points[:, 0] = distance.ravel()
        points[:, 2] = np.repeat(heights[rows] + heights[columns], self._half)
        # A lid panel acting on itself is singular, and is treated apart.
        singular = np.flatnonzero(~points.any(axis=1))
        points[singular, 2] = -1.0
        # How the distance grows as each ring of the pair widens
        scale = self._copies / np.where(distance > 0, distance, 1)
        widening = np.stack([second - first * np.cos(azimuth), first - second * np.cos(azimuth)])
        return rows, columns, points, np.zeros_like(points), singular, widening * scale

    def _wave_part(self, wavenumber: float) -> tuple[Array, Array]:
        rows, columns, points, origins, singular, widening = self._pairs
        green = green_function()
        core, panel_areas = green.fortran_core, self.areas / self._sectors
        value, gradient = core.interface.vectorized_wave_part_infinite_depth(
            points, origins, wavenumber, *green.all_tabulation_parameters, core.constants.low_freq
        )
        for index, area in zip(singular, panel_areas[self.hull_count :], strict=True):
            own, own_gradient = core.green_wave.integral_of_singularity_on_free_surface(
                area, wavenumber
            )
            value[index], gradient[index] = own / area, own_gradient / area
        value = value.reshape(-1, self._half) @ self._copies
        vertical = gradient[:, 2].reshape(-1, self._half) @ self._copies
        radial = np.einsum("kps,ps->kp", widening, gradient[:, 0].reshape(-1, self._half))
        single, double = np.empty((2, len(self.centres), len(self.centres)), complex)
        for here, source, outward in ((rows, columns, radial[0]), (columns, rows, radial[1])):
            single[here, source] = value
            double[here, source] = (
                outward * self.normals[source, 0] + vertical * self.normals[source, 2]
            )
        return single * panel_areas / (-4 * np.pi), double * panel_areas / (-4 * np.pi)
