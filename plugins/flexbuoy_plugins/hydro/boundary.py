"""The direct boundary integral equation on flat panels."""

import threading
from functools import cached_property

import attrs
import numpy as np
import scipy

from flexbuoy import PanelMesh, Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.green import Panels
from flexbuoy_plugins.hydro.symmetry import Symmetry
from flexbuoy_plugins.hydro.wave_layers import WaveLayers

_BLOCK = 500_000  # pairs of a point and a panel that Capytaine integrates at once
_MOST_MEMORY = 1.5e9  # bytes, for the matrices of all the frequencies in hand


class PanelEquation:
    """One unknown for each panel. The first `hull_count` are hull; the rest are lid.

    Matrices are (part, leader, leader), by the mesh's `symmetry`. They are of single precision,
    which halves the work and moves a force by about a millionth. Threads may share an equation.
    """

    def __init__(self, mesh: PanelMesh, hull_count: int, water: Water) -> None:
        panels, self.hull_count, self.water = Panels(mesh), hull_count, water
        self.centres, self.normals = panels.faces_centers, panels.faces_normals
        self.areas, self.symmetry = panels.faces_areas, Symmetry(mesh)
        images = self.symmetry.images[:, self.symmetry.leaders]
        self._columns = Panels(attrs.evolve(mesh, faces=mesh.faces[images.ravel()]))
        # A panel that lies across a plane is its own image, and must count only once.
        self._shares = 1 / (images == images[0]).sum(axis=0)
        self._on_hull = int((images[0] < hull_count).sum())
        self.most_at_once = int(_MOST_MEMORY / (8 * images.size * images.shape[1]))
        self._preparing = threading.Lock()

    def pressures(self, frequency: float, velocities: Array, heading: Array | float = 0.0) -> Array:
        """On the hull only: (panel, 1 + problem).

        Column 0 is the excitation pressure per metre of a wave that travels at `heading` (rad).
        The others are pressures per unit acceleration, for the normal `velocities`
        (hull panel, problem). Several headings take a column each.
        """
        hull, water = self.hull_count, self.water
        finite = np.isfinite(frequency)
        wavenumber = float(water.wavenumber(frequency)) if finite else np.inf
        headings = np.atleast_1d(heading)
        incident = flow = np.zeros((hull, len(headings)))
        if finite:
            profile, slope = water.pressure_profile(wavenumber, self.centres[:hull, 2:])
            along = np.array([np.cos(headings), np.sin(headings), 0 * headings])
            wave = np.exp(1j * wavenumber * (self.centres[:hull] @ along))
            incident = profile * wave
            flow = 1j * wavenumber * (self.normals[:hull] @ along) * incident
            flow += self.normals[:hull, 2:] * slope * wave
        # At infinite frequency nothing is irregular, and a lid would be singular.
        size = len(self._shares) if finite else self._on_hull
        sources = self.symmetry.split(np.column_stack([-flow, velocities]))
        matrices, sides = self._system(wavenumber, size, sources.astype(np.complex64))
        parts = np.array(list(map(_solved, matrices, sides)))
        potentials = self.symmetry.joined(parts[:, : self._on_hull])
        waves = slice(len(headings))
        potentials[:, waves] = -water.gravity * (potentials[:, waves] + incident)
        return -water.density * potentials

    def _system(self, wavenumber: float, size: int, sources: Array) -> tuple[Array, Array]:
        """For the first `size` leaders: the double layer, and the single layer of the `sources`."""
        with self._preparing:  # only now, since every frequency may be in the cache
            waves, hull = self._waves, self._on_hull
            single, double = self._steady if wavenumber < np.inf else self._rankine(infinite=True)
        matrices = np.empty((len(sources), size, size), np.complex64)
        sides = (single[:, :size] @ sources.view(np.float32)).view(np.complex64)
        areas = (self._columns.faces_areas[:size] * self._shares[:size]).astype(np.complex64)
        sources, table = sources * areas[:hull, None], waves.table(wavenumber)
        for number, block in enumerate(waves.blocks):
            if block.start < size:
                rows = slice(block.start, min(block.stop, size))
                one, two = (
                    self._folded(layer[: size - block.start])
                    for layer in waves.layers(number, table)
                )
                sides[:, rows] += one[..., :hull] @ sources
                np.multiply(two[..., :size], areas, out=matrices[:, rows])
                matrices[:, rows].real += double[:, rows, :size]
        return matrices, sides

    @cached_property
    def _waves(self) -> WaveLayers:
        size = float(self.areas.mean() ** 0.5)
        return WaveLayers(self._columns, len(self._shares), size, self.water.depth)

    @cached_property
    def _steady(self) -> tuple[Array, Array]:
        return self._rankine(infinite=False)

    def _rankine(self, *, infinite: bool) -> tuple[Array, Array]:
        """The layers that no frequency changes: the single on the hull, and the double's jump."""
        count, hull, columns = len(self._shares), self._on_hull, self._columns
        layers = np.empty((2, len(self.symmetry.signs), count, count), np.float32)
        for rows in np.array_split(np.arange(count), 1 + count * columns.nb_faces // _BLOCK):
            found = columns.rankine(
                columns.faces_centers[rows], self.water.depth, infinite=infinite
            )
            for layer, values in zip(layers, found, strict=True):
                layer[:, rows] = self._folded(np.ascontiguousarray(values)) * self._shares
        own = np.arange(count)
        layers[1][:, own, own] += np.where(own < hull, 0.5, 1)
        return layers[0, ..., :hull], layers[1]

    def _folded(self, layer: Array) -> Array:
        """From (point, image of a leader) to (part, point, leader)."""
        signs, real = self.symmetry.signs, layer.real.dtype
        if len(signs) == 1:
            return layer[None]
        parts = signs.astype(real) @ layer.view(real).reshape(len(layer), len(signs), -1)
        return parts.view(layer.dtype).swapaxes(0, 1)


def _solved(matrix: Array, sides: Array) -> Array:
    """NumPy would work in double precision. The transpose is in LAPACK's order as it stands."""
    factors = scipy.linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return scipy.linalg.lu_solve(factors, sides, trans=1, check_finite=False)
