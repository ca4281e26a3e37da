"""Live boundary-element solves: on rings for a body of revolution, and otherwise on panels."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from flexbuoy import (
    Coefficients,
    Harmonics,
    HydroProblem,
    Meridian,
    PanelPressures,
    RunError,
    Scatterer,
    fields,
)
from flexbuoy.support import Array, Drift, cached_array, one_thread, progress
from flexbuoy_plugins.hydro import copies
from flexbuoy_plugins.hydro.axisymmetric.elements import NODES
from flexbuoy_plugins.hydro.axisymmetric.equation import RingEquation
from flexbuoy_plugins.hydro.axisymmetric.grading import default_count
from flexbuoy_plugins.hydro.boundary import PanelEquation
from flexbuoy_plugins.hydro.cores import on_cores
from flexbuoy_plugins.hydro.drift import far_field_drift
from flexbuoy_plugins.hydro.live import LiveSolver, interfering, most_modes
from flexbuoy_plugins.hydro.panelling import panels
from flexbuoy_plugins.hydro.profile import Profile
from flexbuoy_plugins.hydro.stations import Station, stations
from flexbuoy_plugins.hydro.thinning import thinned

_MOST_JOINED = 100_000  # frequencies in a plan; a steady state needs none of them
_METHOD_REVISION = 2  # raise it when a change here outdates cached pressures


class _Solution(NamedTuple):
    """On panels; or on rings, with the amplitude of each coordinate's harmonic."""

    centres: Array
    area_vectors: Array
    flux: Array  # (panel, coordinate)
    radiation: Array  # (frequency, panel, coordinate), per unit acceleration
    excitation: Array  # (frequency, panel, harmonic or, on panels, heading), per metre of wave
    harmonics: Harmonics
    lags: Array | float = 1.0  # (frequency, 1): the wave at the rings' axis, for 1 at the origin

    def inertia(self) -> Array:
        """A + i B / w."""
        orders = self.harmonics.orders
        if not orders.any():
            return self.flux.T @ self.radiation
        overlaps = self.harmonics.overlaps()
        inertia = np.zeros((len(self.radiation), *overlaps.shape), complex)
        for order in np.unique(orders):
            own = np.flatnonzero(orders == order)
            rows, columns = np.ix_(own, own)
            forces = self.flux[:, own].T @ self.radiation[..., own]
            inertia[:, rows, columns] = forces * overlaps[rows, columns]
        return inertia

    def forces(self) -> Array:
        if not self.harmonics.orders.any():
            return -self.excitation[..., 0] @ self.flux * self.lags
        own = self.excitation[..., self.harmonics.orders]
        return -np.einsum("fpc,pc->fc", own, self.flux) * self.harmonics.in_waves() * self.lags

    def coefficients(self, frequencies: Array) -> Coefficients:
        count, inertia = len(frequencies), self.inertia()
        return Coefficients(
            frequencies=frequencies,
            added_mass=inertia[:count].real,
            damping=inertia[:count].imag * frequencies[:, None, None],
            excitation=self.forces()[:count],
            infinite_added_mass=inertia[count].real if len(inertia) > count else None,
        )


@attrs.frozen(kw_only=True)
class Capytaine(LiveSolver):
    """The default back end, which solves the water round any shape by boundary elements.

    Bodies of revolution on one axis are solved on curved rings, one harmonic at a time, and copies
    that stand apart are joined by multiple scattering. Any others are solved on flat panels, with
    Capytaine's Green function. A resolution that is not given is refined as the case needs.
    """

    type_name = "capytaine"
    capabilities = LiveSolver.capabilities | {"bodies", "several-headings"}

    method: str = fields.choice(
        '"auto" takes rings wherever they apply; "3-d" takes flat panels for every shape',
        "auto",
        "3-d",
        default="auto",
    )

    @property
    def costly(self) -> bool:
        return self.method == "3-d"

    def plan(self, problem: HydroProblem) -> tuple[Self, Array]:
        if self._joins(placed := stations(problem)):
            solver, sweep = self.plan(_first_device(problem, placed[0]))
            return solver, interfering(sweep, placed, problem.water, _MOST_JOINED)[0]
        solver = self if _one_axis(placed) else attrs.evolve(self, method="3-d")
        return LiveSolver.plan(solver, problem)

    def _planned(self, problem: HydroProblem) -> Self:
        return self if self.rings and self.sectors else self.plan(problem)[0]

    def _default_rings(
        self, problem: HydroProblem, outlines: Sequence[Meridian], shortness: float, squeeze: float
    ) -> float:
        if self.costly:
            return super()._default_rings(problem, outlines, shortness, squeeze)
        profiles = [Profile(outline) for outline in outlines]
        elements = default_count(profiles, problem.water.depth) * shortness**0.25
        return min(max(NODES * round(elements), 0.8 * most_modes(outlines[0])), 200)

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        keys = super().resolution(factor)
        return keys if self.costly else {key: keys[key] for key in keys if key == "rings"}

    def _joins(self, placed: Sequence[Station]) -> bool:
        """Whether they go by multiple scattering, from one device's solve."""
        return not self.costly and copies.stand_apart(placed)

    def scatterer(self, problem: HydroProblem) -> Scatterer | None:
        placed, water, frequencies = stations(problem), problem.water, problem.frequencies
        if self.costly or not _one_axis(placed):
            return None
        solver = self._planned(problem)
        assert solver.rings
        harmonics, top = placed[0].outlines[0].harmonics, frequencies.max()
        outlines = copies.with_every_harmonic(placed[0], float(water.wavenumber(top)))
        with one_thread():
            rings = RingEquation(outlines, water, solver.rings, top, lid=self.lid)
            pressures = _finite(rings.pressures(frequencies)[1])
        faces = rings.centres, rings.normals * rings.areas[:, None]
        flux = rings.flux[:, : len(harmonics.orders)]
        radius, draft = copies.extent(placed[0])
        return Scatterer(
            water=water,
            radius=radius,
            draft=draft,
            axis=placed[0].position,
            alone=solver.solve(problem),
            transfer=copies.diffraction_transfer(water, frequencies, *faces, pressures),
            forces=copies.force_transfer(flux, harmonics, pressures),
        )

    def _joined(self, problem: HydroProblem, headings: Array) -> list[Coefficients]:
        placed = stations(problem)
        scatterer = self.scatterer(_first_device(problem, placed[0]))
        assert scatterer is not None
        with one_thread():
            return scatterer.joined(np.array([one.position for one in placed]), headings)

    def solve(self, problem: HydroProblem) -> Coefficients:
        if self._joins(placed := stations(problem)):
            return self._joined(problem, np.array([problem.heading]))[0]
        infinite = len(problem.frequencies) > 1 and not problem.transient
        return self._solve(problem, placed, infinite=infinite).coefficients(problem.frequencies)

    def solve_headings(self, problem: HydroProblem, headings: Array) -> list[Coefficients]:
        solver = self._planned(problem)
        placed, frequencies = stations(problem), problem.frequencies
        if solver._joins(placed):
            return solver._joined(problem, headings)
        if _one_axis(placed) and not solver.costly:  # rings are quick
            return [solver.solve(attrs.evolve(problem, heading=one)) for one in headings]
        whole = solver._solve_panels(problem, placed, frequencies, headings)
        first = whole.coefficients(frequencies)
        return [
            attrs.evolve(first, excitation=-one @ whole.flux)
            for one in np.moveaxis(whole.excitation, 2, 0)
        ]

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        solution = self._solve(problem, stations(problem))
        return PanelPressures(
            frequencies=problem.frequencies,
            centres=solution.centres,
            area_vectors=solution.area_vectors,
            heave=-1j * problem.frequencies[:, None] * solution.radiation[..., 0],
            excitation=solution.excitation[..., 0],
        )

    def drift(self, problem: HydroProblem) -> Drift:
        """Prepare the mean drift force on a lone body, from the momentum of its far field.

        Args:
            problem: As `solve` takes it, at frequencies that span the sea.

        Returns:
            A `support.Drift`, which gives (component, 2), N/m2.
        """
        rings = isinstance(problem.surface, Meridian) and not self.costly
        return far_field_drift(problem, lambda own: self._solve(own, stations(own)), rings=rings)

    def radiation_pressures(self, problem: HydroProblem) -> tuple[Array, Array]:
        """Solve for the pressure of the waves that each coordinate radiates.

        Args:
            problem: As `solve` takes it.

        Returns:
            The panels' centres (panel, 3) in m, and the complex pressures (frequency, panel, n)
                in Pa for each m/s2. On rings, each is the amplitude of its coordinate's harmonic.
        """
        count = len(problem.frequencies)
        # With the infinite frequency, as `solve` has, to share its cache
        solution = self._solve(problem, stations(problem), infinite=count > 1)
        return solution.centres, solution.radiation[:count]

    def excitation_pressures(self, problem: HydroProblem) -> tuple[Array, Array]:
        """Solve for the pressure of the incident and scattered waves on the body held still.

        Args:
            problem: As `solve` takes it.

        Returns:
            The panels' centres (panel, 3) in m, and the complex pressures (frequency, panel,
                harmonic) in Pa for each metre of wave. On rings, column m is for the wave
                Jm(k r) cos(m theta), up to the modes' highest harmonic. Panels have one column,
                which holds the whole wave.
        """
        solution = self._solve(problem, stations(problem))
        return solution.centres, solution.excitation

    def _solve(
        self, problem: HydroProblem, placed: Sequence[Station], *, infinite: bool = False
    ) -> _Solution:
        frequencies = np.append(problem.frequencies, np.inf) if infinite else problem.frequencies
        solver = self._planned(problem)
        if _one_axis(placed) and not solver.costly:
            return solver._solve_rings(problem, placed[0], frequencies)
        return solver._solve_panels(problem, placed, frequencies, np.array([problem.heading]))

    def _solve_rings(
        self, problem: HydroProblem, station: Station, frequencies: Array
    ) -> _Solution:
        assert self.rings
        water, heading, count = problem.water, problem.heading, len(problem.frequencies)
        with nullcontext() if problem.transient else one_thread():  # a run holds it throughout
            rings = RingEquation(
                station.outlines, water, self.rings, problem.frequencies.max(), lid=self.lid
            )
            radiation, excitation = map(_finite, rings.pressures(frequencies))
        lags = np.ones((len(frequencies), 1), complex)
        if ahead := station.position @ [math.cos(heading), math.sin(heading)]:
            lags[:count, 0] = np.exp(1j * ahead * water.wavenumber(problem.frequencies))
        area_vectors = rings.normals * rings.areas[:, None]
        harmonics = station.outlines[0].harmonics
        harmonics = harmonics.turned(-heading) if heading else harmonics
        return _Solution(
            rings.centres, area_vectors, rings.flux, radiation, excitation, harmonics, lags
        )

    def _solve_panels(
        self, problem: HydroProblem, placed: Sequence[Station], frequencies: Array, headings: Array
    ) -> _Solution:
        mesh, flux = panels(
            placed, self, float(problem.water.wavenumber(problem.frequencies.max()))
        )
        hull = len(flux)
        equation = PanelEquation(mesh, hull, problem.water)
        velocities = flux / equation.areas[:hull, None]

        def answer(frequency: float) -> Array:
            def compute() -> Array:
                return _finite(equation.pressures(frequency, velocities, headings))

            # Each frequency is kept by itself, so a sweep that is stopped loses only one.
            key = mesh.points, mesh.faces, velocities, frequency, attrs.astuple(problem.water)
            kept = self.cache and not problem.transient
            return cached_array((*key, headings, _revision()), compute) if kept else compute()

        def answers(chosen: Array) -> Array:
            found = []
            with one_thread(), progress("Solving the fluid", len(chosen)) as report:
                for one in on_cores(answer, list(chosen), equation.most_at_once):
                    found.append(one)
                    report(len(found))
            return np.array(found)

        passing = problem.transient and len(headings) == 1 and np.isfinite(frequencies).all()
        pressures = thinned(answers, frequencies, flux) if passing else answers(frequencies)
        plain = Harmonics.none(flux.shape[1])
        shapes = equation.centres[:hull], mesh.area_vectors()[:hull]
        excitation, radiation = np.split(pressures, [len(headings)], axis=2)
        return _Solution(*shapes, flux, radiation, excitation, plain)


def _one_axis(placed: Sequence[Station]) -> bool:
    return len(placed) == 1 and placed[0].surfaces[0].is_round


def _first_device(problem: HydroProblem, station: Station) -> HydroProblem:
    """The bodies of the first station by themselves, at the origin."""
    parts = [attrs.evolve(one, position=np.zeros(2)) for one in problem.parts[: len(station.names)]]
    names = problem.names[: len(station.coordinates)]
    return attrs.evolve(problem, names=names, parts=tuple(parts))


def _finite(pressures: Array) -> Array:
    if not np.isfinite(pressures).all():
        raise RunError("The boundary-element solve failed. Check for overlapping panels.")
    return pressures


@cache
def _revision() -> str:
    from importlib.metadata import version

    return f"{_METHOD_REVISION} {version('capytaine')}"
