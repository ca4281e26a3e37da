"""Capytaine's Green function, loaded on first use."""

import logging
import shutil
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from flexbuoy import PanelMesh
from flexbuoy.support import Array, cache_folder, progress


@cache
def import_capytaine() -> ModuleType:
    """Import Capytaine, and undo the logging that it sets up for the whole program."""
    root = logging.getLogger()
    handlers, level = root.handlers[:], root.level
    import capytaine

    root.handlers[:] = handlers
    root.setLevel(level)
    logging.getLogger("capytaine").addHandler(logging.NullHandler())
    return capytaine


@cache
def green_function() -> Any:
    class Green(import_capytaine().Delhommeau):  # type: ignore[misc]
        def _create_tabulation(
            self, nr: int, rmax: float, nz: int, zmin: float, points: int
        ) -> None:
            """The same table, a column at a time, so that it can show progress and be stopped."""
            core, shape = self.fortran_core.delhommeau_integrals, self.tabulation_grid_shape_index
            self.tabulated_r_range = radii = core.default_r_spacing(nr, rmax, shape)
            self.tabulated_z_range = heights = core.default_z_spacing(nz, zmin, shape)
            columns = []
            with progress("Building Capytaine's table, once on this machine", nz) as report:
                for index in range(nz):
                    columns.append(
                        core.construct_tabulation(radii, heights[index : index + 1], points)
                    )
                    report(index)
            self.tabulated_integrals = np.asfortranarray(np.concatenate(columns, axis=1))

        def find_best_exponential_decomposition(self, relative_depth: float) -> Array:
            return exponential_series(float(relative_depth))

    # Capytaine's own table may be damaged, half written or unwritable: then keep one of ours.
    ours = cache_folder() / "green"
    for attempt in range(3):
        try:
            if attempt == 2:
                shutil.rmtree(ours, ignore_errors=True)
            if attempt:
                ours.mkdir(parents=True, exist_ok=True)
            return Green(tabulation_cache_dir=str(ours)) if attempt else Green()
        except Exception:
            continue
    return Green(tabulation_cache_dir=None)


@lru_cache(maxsize=512)
def exponential_series(relative_depth: float) -> Array:
    """Exponents and amplitudes for the smooth part of the finite-depth Green function.

    Capytaine fits them by Prony's method from random points, and refuses kh <= 0.1. Least squares
    on fixed exponents repeats exactly, is smooth in frequency, and reaches shallow water.
    """
    depth = relative_depth
    fastest = 8 / min(depth, 1)
    exponents = -0.12 * 1.5 ** np.arange(np.log(fastest / 0.12) / np.log(1.5) + 0.5)
    # The Green function damps this part as exp(-x), or faster, except between shallow points.
    points = np.concatenate([[0], np.geomspace(0.02 / fastest, 30, 160)])
    points = points[np.abs(points - depth) > 1e-3 * min(depth, 1e3)]
    decay = np.exp(-2 * points)
    if depth > 1e5:
        values = 2 - 2 / (1 + decay)
    else:
        tangent = np.tanh(depth)
        surface = depth * tangent
        residue = (1 + tangent) ** 2 / (1 - tangent**2 + tangent / depth)
        whole = 2 * (points + surface) / (points - surface - (points + surface) * decay)
        values = whole - residue / (points - depth) - 2
    amplitudes = np.linalg.lstsq(np.exp(np.outer(points, exponents)), values, rcond=1e-11)[0]
    return np.stack([exponents, amplitudes])


class Panels:
    """The plain arrays that Capytaine's Green function reads; its own Mesh is slow to build."""

    def __init__(self, mesh: PanelMesh) -> None:
        area_vectors = mesh.area_vectors()
        self.vertices, self.faces, self.nb_faces = mesh.points, mesh.faces, len(mesh.faces)
        self.faces_areas = np.linalg.norm(area_vectors, axis=1)
        self.faces_normals = area_vectors / self.faces_areas[:, None]
        self.faces_centers = mesh.panel_means(mesh.points)
        offsets = mesh.points[mesh.faces] - self.faces_centers[:, None]
        self.faces_radiuses = np.sqrt(np.maximum.reduce(np.einsum("pcd,pcd->cp", offsets, offsets)))
        self.quadrature_points = self.faces_centers[:, None], self.faces_areas[:, None]

    def influence(self, points: Array, wavenumber: float, depth: float) -> tuple[Array, Array]:
        """Single and double layers (point, panel), without the double layer's jump."""
        return green_function().evaluate(
            points,
            self,
            water_depth=depth,
            wavenumber=wavenumber,
            adjoint_double_layer=False,
            diagonal_term_in_double_layer=False,
        )
