"""Live boundary-element solves with Capytaine's Green function."""

import math
from contextlib import nullcontext
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import (
    Coefficients,
    HydroProblem,
    HydroSolver,
    InputError,
    Meridian,
    PanelMesh,
    PanelPressures,
    RunError,
    Water,
    fields,
)
from flexbuoy.support import Array, cached_array, progress, warn
from flexbuoy_plugins.hydro.boundary import PanelEquation
from flexbuoy_plugins.hydro.green import green_function, import_capytaine, thread_pools
from flexbuoy_plugins.hydro.ring_sums import RingEquation
from flexbuoy_plugins.hydro.rings import divide

_MOST_PANELS = 8000  # three complex matrices of this size take 3 GB
_METHOD_REVISION = 1  # raise it when a change here outdates cached pressures


class _Solution(NamedTuple):
    centres: Array
    area_vectors: Array
    flux: Array  # (panel, coordinate)
    excitation: Array  # (frequency, panel)
    radiation: Array  # (frequency, panel, coordinate), per unit acceleration


@attrs.frozen(kw_only=True)
class LiveSolver(HydroSolver):
    """What solvers share that mesh and solve any shape."""

    capabilities = frozenset({"new-shapes"})

    rings: int | None = fields.integer(
        "Rings of panels on a body of revolution; by default from the body and the sea",
        least=4,
        most=200,
        default=None,
    )
    sectors: int | None = fields.integer(
        "Panels round each ring, an even number", least=8, most=400, default=None
    )
    lid: bool = fields.flag("Remove irregular frequencies with a lid", default=True)
    cache: bool = fields.flag("Keep solves on disk", default=True)

    def __attrs_post_init__(self) -> None:
        if self.sectors and self.sectors % 2:
            raise InputError(f"sectors = {self.sectors}: give an even number.")


@attrs.frozen(kw_only=True)
class Capytaine(LiveSolver):
    """Solves each shape with Capytaine, by ring sums if it is a body of revolution."""

    type_name = "capytaine"

    method: str = fields.choice(
        "Ring sums where they apply, or every panel", "auto", "3-d", default="auto"
    )

    @property
    def costly(self) -> bool:
        return self.method == "3-d"

    def plan(self, problem: HydroProblem) -> tuple["Capytaine", Array]:
        frequencies = super().plan(problem)[1]
        if not isinstance(problem.surface, Meridian):
            return attrs.evolve(self, method="3-d"), frequencies
        wetted = problem.surface.wetted()
        shortness = frequencies[-1] ** 2 * wetted.radius / problem.water.gravity / 10
        length = np.linalg.norm(np.diff(wetted.points, axis=0), axis=1).sum() / wetted.radius
        rings = max(20 * max(1, length / 1.6) ** 0.75 * shortness**0.25, 0.8 * len(problem.names))
        # Water squeezed under a wide hull varies on the scale of the gap.
        squeeze = np.clip(wetted.radius / (problem.water.depth - wetted.draft) / 8, 1, 2.5)
        rings *= squeeze**0.5
        resolved = attrs.evolve(
            self,
            rings=self.rings or min(round(rings), 90),
            sectors=self.sectors or 4 * round(9 * max(math.sqrt(shortness), squeeze)),
        )
        return resolved, frequencies

    def solve(self, problem: HydroProblem) -> Coefficients:
        count = len(problem.frequencies)
        solution = self._solve(problem, infinite=count > 1 and not problem.transient)
        inertia = solution.flux.T @ solution.radiation  # A + i B / w
        solved = Coefficients(
            frequencies=problem.frequencies,
            added_mass=inertia[:count].real,
            damping=inertia[:count].imag * problem.frequencies[:, None, None],
            excitation=-solution.excitation[:count] @ solution.flux,
            infinite_added_mass=inertia[count].real if len(inertia) > count else None,
        )
        if count > 20 and isinstance(problem.surface, Meridian) and not problem.transient:
            _check_haskind(solved, problem.water)
        return solved

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        solution = self._solve(problem, infinite=False)
        return PanelPressures(
            frequencies=problem.frequencies,
            centres=solution.centres,
            area_vectors=solution.area_vectors,
            heave=-1j * problem.frequencies[:, None] * solution.radiation[..., 0],
            excitation=solution.excitation,
        )

    def radiation_pressures(self, problem: HydroProblem) -> tuple[Array, Array]:
        """Panel centres, and pressures (frequency, panel, coordinate) per unit acceleration."""
        count = len(problem.frequencies)
        solution = self._solve(problem, infinite=count > 1)  # as `solve` does, to share its cache
        return solution.centres, solution.radiation[:count]

    def _solve(self, problem: HydroProblem, *, infinite: bool) -> _Solution:
        equation, flux = self._discretise(problem)
        frequencies = np.append(problem.frequencies, [np.inf] * infinite)
        hull, by_rings = equation.hull_count, isinstance(equation, RingEquation)
        velocities = flux / equation.areas[:hull, None]
        # Rings are few, so the answer to each one's own motion is kept: it serves any modes.
        sources = np.eye(hull) if by_rings else velocities

        def compute() -> Array:
            green_function()  # so that its one-off table has a progress bar of its own
            threads = thread_pools().limit(limits=1) if by_rings else nullcontext()
            answers = []
            with threads, progress("Solving the fluid", len(frequencies)) as report:
                for frequency in frequencies:
                    answers.append(equation.pressures(frequency, sources))
                    report(len(answers))
            if not np.isfinite(answers).all():
                raise RunError("The boundary-element solve failed. Check for overlapping panels.")
            return np.array(answers)

        if self.cache and not problem.transient:
            mesh = equation.panels.vertices, equation.panels.faces, by_rings
            key = *mesh, sources, frequencies, attrs.astuple(problem.water), _revision()
            answers = cached_array(key, compute)
        else:
            answers = compute()
        return _Solution(
            centres=equation.centres[:hull],
            area_vectors=(equation.normals * equation.areas[:, None])[:hull],
            flux=flux,
            excitation=answers[..., 0],
            radiation=answers[..., 1:] @ velocities if by_rings else answers[..., 1:],
        )

    def _discretise(self, problem: HydroProblem) -> tuple[PanelEquation, Array]:
        surface, water = problem.surface, problem.water
        if isinstance(surface, PanelMesh):
            hull = surface.wetted()
            flux = np.einsum("cpd,pd->pc", hull.panel_means(hull.modes), hull.area_vectors())
            _require_small(len(hull.faces))
            mesh = with_lid(hull) if self.lid else hull
        else:
            solver = self if self.rings and self.sectors else self.plan(problem)[0]
            assert surface is not None and solver.rings and solver.sectors
            rings = divide(surface.wetted(), solver.rings, solver.sectors, lid=self.lid)
            if self.method == "auto":
                return RingEquation(rings, water), rings.flux
            mesh, flux = rings.mesh(), np.repeat(rings.flux / rings.sectors, rings.sectors, axis=0)
        _require_small(len(mesh.faces))
        return PanelEquation(mesh, len(flux), water), flux


def _check_haskind(solved: Coefficients, water: Water) -> None:
    """Damping and excitation of a body of revolution are tied, so their mismatch is mesh error."""
    frequencies, damping = solved.frequencies, solved.damping[:, 0, 0]
    factor = water.wavenumber(frequencies) / (8 * water.energy_flux(frequencies))
    inertia = frequencies * np.abs(solved.added_mass[:, 0, 0])
    misses = np.abs(factor * np.abs(solved.excitation[:, 0]) ** 2 - damping)
    misses /= np.maximum(damping.max(), 0.05 * inertia)
    if misses.max() > 0.2:
        warn(
            f"The mesh is too coarse from {frequencies[np.argmax(misses > 0.1)]:.3g} rad/s: "
            f"damping misses Haskind's relation by up to {misses.max():.0%} of its peak. Raise "
            "hydro.rings and hydro.sectors."
        )


@cache
def _revision() -> str:
    return f"{_METHOD_REVISION} {version('capytaine')}"


def _require_small(panels: int) -> None:
    if panels > _MOST_PANELS:
        raise InputError(
            f"hydro: {panels} panels need {48 * panels**2 / 1e9:.0f} GB on the 3-D path, whose "
            f"limit is {_MOST_PANELS} panels. Use a coarser mesh."
        )


def with_lid(hull: PanelMesh) -> PanelMesh:
    capytaine = import_capytaine()
    lid = capytaine.Mesh(hull.points, hull.faces, auto_check=False).generate_lid(z=0.0)
    if not lid.nb_faces:
        warn("No lid fits inside this hull's waterline, so irregular frequencies remain.")
        return hull
    faces = np.where(lid.faces_normals[:, 2:] > 0, lid.faces[:, ::-1], lid.faces)
    points = np.vstack([hull.points, lid.vertices])
    faces = np.vstack([hull.faces, faces + len(hull.points)])
    return PanelMesh(points=points, faces=faces, modes=np.zeros((0, len(points), 3)))
