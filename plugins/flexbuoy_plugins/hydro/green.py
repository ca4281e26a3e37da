"""Capytaine's Green function, loaded on first use."""

import logging
import math
from functools import cache, lru_cache
from types import ModuleType
from typing import Any

import numpy as np
import scipy

from flexbuoy import PanelMesh
from flexbuoy.support import Array

_TABLE_POINTS = 12  # of Gauss's rule, between one depth of the table and the next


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
        def _create_tabulation(self, nr: int, rmax: float, nz: int, zmin: float, _: int) -> None:
            core, shape = self.fortran_core.delhommeau_integrals, self.tabulation_grid_shape_index
            self.tabulated_r_range = radii = core.default_r_spacing(nr, rmax, shape)
            self.tabulated_z_range = heights = core.default_z_spacing(nz, zmin, shape)
            self.tabulated_integrals = wave_table(radii, -heights)

    return Green(tabulation_cache_dir=None)  # the table is quicker to make than to read


def wave_table(radii: Array, depths: Array) -> Array:
    """The wave part in deep water, (radius, depth, 5), as Capytaine tabulates it.

    Both are times the wavenumber, and the `depths` rise in small ratios from nearly zero. With
    Struve's function H and d = hypot(r, t), its real part at depth y is
    -exp(-y) (pi H0(r) + pi Y0(r) + 2 integral from 0 to y of exp(t) / d dt).
    The five are that, the same plus 2 / d, the imaginary part, and both parts' radial slopes.
    """
    special, r = scipy.special, radii[:, None]
    distances, decay = np.hypot(r, depths), np.exp(-depths)
    # The integral of 1 / d, and its slope, are known. What exp(t) - 1 adds is smooth.
    steps = np.diff(depths, prepend=0)
    added, added_slope = np.zeros((2, *distances.shape))
    for node, weight in zip(*np.polynomial.legendre.leggauss(_TABLE_POINTS), strict=True):
        places = depths - steps * (1 + node) / 2
        squares = r**2 + places**2
        term = weight * steps / 2 * np.expm1(places) / np.sqrt(squares)
        added += term
        added_slope -= term / squares
    integral = np.arcsinh(depths / r) + added.cumsum(axis=1)
    slope = r * added_slope.cumsum(axis=1) - depths / (r * distances)
    real = -decay * (np.pi * (special.struve(0, r) + special.y0(r)) + 2 * integral)
    real_slope = decay * (np.pi * (special.struve(1, r) + special.y1(r)) - 2 - 2 * slope)
    wave = 2 * np.pi * decay
    parts = real, real + 2 / distances, wave * special.j0(r), real_slope, -wave * special.j1(r)
    return np.asfortranarray(np.stack(parts, axis=-1))


def image_term(
    radii: Array, below: Array, wavenumber: float, depth: float, *, whole: bool
) -> Array:
    """What an image above the surface gives, at some `radii` from it and so far `below` it (m).

    It is (point, 3): the value, and its slopes with each. Deep water has one such image, and
    Delhommeau's form for finite depth has four. Unless `whole`, its plain source is left out.
    """
    green, term = green_function(), np.zeros((len(radii), 3), complex)
    relative, finite = wavenumber * depth, math.isfinite(wavenumber)
    if finite:
        points = np.array([radii, 0 * radii, -below]).T
        term[:, 0], slopes = green.fortran_core.interface.vectorized_wave_part_infinite_depth(
            points,
            0 * points,
            wavenumber,
            *green.all_tabulation_parameters,
            green.gf_singularities_fortran_enum["low_freq"],
        )
        term[:, 1], term[:, 2] = slopes[:, 0], -slopes[:, 2]
    if math.isfinite(depth):
        tangent = math.tanh(relative)
        term *= (1 + tangent) ** 2 / (4 * (relative * (1 - tangent**2) + tangent)) if finite else 0
        exponents, amplitudes = exponential_series(relative)
        strengths = np.append(amplitudes / 2, whole * (1 if finite else -1))
        heights = below - depth * np.append(exponents, 0)[:, None]
        inverses = 1 / np.sqrt(radii**2 + heights**2)
        cubes = inverses**2 * inverses
        sources = strengths @ inverses, -radii * (strengths @ cubes), -strengths @ (heights * cubes)
        term += np.transpose(sources)
    return term / (-4 * np.pi)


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

    def rankine(self, points: Array, depth: float, *, infinite: bool) -> tuple[Array, Array]:
        """Single and double layers (point, panel) of a source and its images in surface and bed.

        The first image is a sink at `infinite` frequency. The double layer's jump is left out.
        """
        green = green_function()
        direct = {"adjoint_double_layer": False, "diagonal_term_in_double_layer": False}
        layers = green.evaluate(points, self, wavenumber=np.inf if infinite else 0.0, **direct)
        single, double = (layer.real for layer in layers)
        if math.isfinite(depth):
            bed = green.evaluate_rankine_only(
                points * [1, 1, -1] - [0, 0, 2 * depth], self, **direct
            )
            return single + bed[0], double + bed[1]
        return single, double
