"""The mean drift force on one body, from the momentum of the waves that leave it (Maruo).

Far away these are f(theta) sqrt(2 / pi k r) high per metre of incident wave. With its energy flux J
and its direction d, and the power P that the body takes, the force is
4 J / w <|f|^2 (d - e(theta))> + k P d / w, where <> is the mean round the body.
"""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy import HydroProblem, Meridian
from flexbuoy.support import Array, Drift
from flexbuoy_plugins.hydro.outlines import with_still_harmonics

_SPARE_HARMONICS = 4  # beyond k R, past which a hull scatters almost nothing


def far_field_drift(
    problem: HydroProblem, solve: Callable[[HydroProblem], Any], *, rings: bool
) -> Drift:
    """`solve` gives the pressures on a problem's `rings` or panels, for waves along +x."""
    surface, water, solved = problem.surface, problem.water, problem.frequencies
    assert surface is not None
    wavenumbers, size = water.wavenumber(solved), len(problem.names)
    highest = math.ceil(wavenumbers[-1] * surface.wetted().radius) + _SPARE_HARMONICS
    if rings:
        assert isinstance(surface, Meridian)
        highest = max(highest, int(surface.harmonics.orders.max()))
        names = (*problem.names, *(f"harmonic{order}" for order in range(highest + 1)))
        problem = attrs.evolve(problem, surface=with_still_harmonics(surface, highest), names=names)
    angles = np.linspace(0, 2 * np.pi, 2 * highest + 4, endpoint=False)
    solution = solve(problem)
    integrals = []
    for index, wavenumber in enumerate(wavenumbers):
        waves, slopes = _standing(problem, solution, wavenumber, highest if rings else angles)
        # Green's theorem, for the pressure of a unit acceleration, and of the wave on a still hull
        radiated = slopes @ solution.radiation[index] + water.density * waves @ solution.flux
        scattered = slopes @ solution.excitation[index]
        if rings:
            own = solution.harmonics
            radiated = radiated[own.orders, np.arange(len(own.orders))] * (-1j) ** own.orders
            radiated = own.factors(angles)[0].T * radiated
            scattered = np.diag(scattered) * np.where(np.arange(highest + 1), 2, 1)
        integrals.append((scattered.ravel(), radiated[:, :size]))

    def between(values: Array, frequencies: Array) -> Array:
        if len(solved) == 1:
            return np.repeat(values, len(frequencies), axis=0)
        return scipy.interpolate.CubicSpline(solved, values)(frequencies)

    def drift(frequencies: Array, headings: Array, motion: Array, absorbed: Array) -> Array | None:
        if not rings and np.any(np.abs(headings - problem.heading) > 1e-9):
            return None
        # Shorter waves than were solved are reflected as the shortest are.
        frequencies = np.clip(frequencies, solved[0], solved[-1])
        distinct, which = np.unique(frequencies, return_inverse=True)
        scattered, radiated = (
            between(np.array(one), distinct) for one in zip(*integrals, strict=True)
        )
        forces = np.empty(len(frequencies), complex)
        for index, frequency in enumerate(distinct):
            rows, leaving = which == index, scattered[index]
            if rings:
                apart = angles - headings[rows, None]
                leaving = np.cos(apart[..., None] * np.arange(highest + 1)) @ leaving
            leaving = leaving - frequency**2 * motion[rows] @ radiated[index].T
            flux, wavenumber = water.energy_flux(frequency), water.wavenumber(frequency)
            squares = np.abs(leaving * water.gravity * wavenumber / (8 * flux * frequency)) ** 2
            along = np.exp(1j * headings[rows])
            turned = np.mean(squares * (along[:, None] - np.exp(1j * angles)), axis=1)
            forces[rows] = (4 * flux * turned + wavenumber * absorbed[rows] * along) / frequency
        return np.column_stack([forces.real, forces.imag])

    return drift


def _standing(
    problem: HydroProblem, solution: Any, wavenumber: float, kinds: int | Array
) -> tuple[Array, Array]:
    """Waves (kind, panel) on the hull, and their normal slopes times its areas.

    They are Bessel's up to an order `kinds` on rings, or plane ones that come from those angles.
    """
    (x, y, z), normals = solution.centres.T, solution.area_vectors.T
    profile, rising = problem.water.pressure_profile(wavenumber, z)
    if isinstance(kinds, int):
        bessels = scipy.special.jv(np.arange(-1, kinds + 2)[:, None], wavenumber * x)
        wave, across = bessels[1:-1], wavenumber * normals[0] * (bessels[:-2] - bessels[2:]) / 2
    else:
        inward = -1j * wavenumber * np.column_stack([np.cos(kinds), np.sin(kinds)])
        wave = np.exp(inward @ [x, y])
        across = wave * (inward @ normals[:2])
    return profile * wave, profile * across + rising * normals[2] * wave
