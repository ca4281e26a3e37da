"""Live boundary-element solves by the user's own NEMOH."""

import math
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import (
    Coefficients,
    HydroProblem,
    InputError,
    Meridian,
    PanelPressures,
    Water,
    fields,
)
from flexbuoy.support import Array, cached_array, progress, warn
from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.formats.nemoh.modes import insert_modes
from flexbuoy_plugins.formats.nemoh.text import read_numbers
from flexbuoy_plugins.formats.nemoh.writing import Hull, write_case
from flexbuoy_plugins.hydro.live import LiveSolver
from flexbuoy_plugins.hydro.nemoh.hull import discretise
from flexbuoy_plugins.hydro.nemoh.programs import Session, find_programs, session

_METHOD_REVISION = 1  # raise it when a change here outdates cached solves
_versions: dict[str, int] = {}  # by the executables' fingerprint


@attrs.frozen(kw_only=True)
class NemohRun(LiveSolver):
    """Solves the fluid on each shape with your own NEMOH executables, of version 2 or 3."""

    type_name = "nemoh-run"

    executables: Path | None = fields.path(
        "Folder of preProc, solver and postProc; by default they are on the PATH", default=None
    )
    time_limit: float = fields.number(
        "Longest time that each run of NEMOH may take", "s", least=0.01, most=1e6, default=3600.0
    )
    lid: bool = fields.flag(
        "Whether a lid removes irregular frequencies, which needs version 3", default=True
    )

    @property
    def costly(self) -> bool:
        return True

    def plan(self, problem: HydroProblem) -> tuple["NemohRun", Array]:
        if isinstance(problem.surface, Meridian) and problem.surface.lid_waves:
            raise InputError(
                "forces: NEMOH is not offered for a chamber over a moonpool. Run the case with "
                "hydro.type = 'capytaine'."
            )
        solver, sweep = super().plan(problem)
        # NEMOH takes only even steps. These match the usual sweep's, a third of the way up.
        even = np.linspace(sweep[0], sweep[-1], math.ceil(1.15 * len(sweep)))
        return solver, even

    def solve(self, problem: HydroProblem) -> Coefficients:
        def pack(data: HydroData) -> Array:
            return np.concatenate([data.added_mass + 1j * data.damping, data.excitation], axis=1)

        answers = self._solve(problem, pack, pressures=False)[1]
        damping = answers[:, :-1].imag
        swept = len(damping) > 6 and not problem.transient
        if swept and len(found := checks.spikes(problem.frequencies, damping[:, 0, 0])):
            warn(
                f"NEMOH's heave damping has {checks.describe_spikes(found)}, as irregular "
                "frequencies cause. Use version 3 with a lid, or more panels."
            )
        return Coefficients(
            frequencies=problem.frequencies,
            added_mass=answers[:, :-1].real,
            damping=damping,
            excitation=answers[:, -1],
        )

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        def pack(data: HydroData) -> Array:
            if data.pressures is None:
                raise InputError("the pressure files are missing.")
            found = data.pressures(0, 0)
            return np.stack([found.heave, found.excitation], axis=1)

        hull, answers = self._solve(problem, pack, pressures=True)
        panels = hull.panels
        return PanelPressures(
            frequencies=problem.frequencies,
            centres=panels.centres[panels.wet],
            area_vectors=panels.area_vectors[panels.wet],
            heave=answers[:, 0],
            excitation=answers[:, 1],
        )

    def _solve(
        self, problem: HydroProblem, pack: Callable[[HydroData], Array], *, pressures: bool
    ) -> tuple[Hull, Array]:
        programs = find_programs(self.executables)
        stamp = " ".join(
            f"{p} {p.stat().st_size} {p.stat().st_mtime_ns}" for p in programs.values()
        )
        if stamp not in _versions:
            with session(programs, self.time_limit) as probe:
                _versions[stamp] = _version(probe)
        version, frequencies = _versions[stamp], problem.frequencies
        solver = self if self.rings and self.sectors else self.plan(problem)[0]
        assert problem.surface is not None
        surface = problem.surface.rigid() if pressures else problem.surface
        hull = discretise(surface, solver, lid=self.lid and version == 3)

        def compute() -> Array:
            even = np.linspace(frequencies[0], frequencies[-1], len(frequencies))
            # Short runs keep Normalvelocities.dat small, and let the progress bar move.
            size = 10 if np.allclose(frequencies, even, rtol=1e-7, atol=0) else 1
            answers: list[Array] = []
            with progress("Running NEMOH", len(frequencies)) as report:
                for part in np.split(frequencies, range(size, len(frequencies), size)):
                    with session(programs, self.time_limit) as run:
                        write_case(
                            run.folder,
                            hull,
                            problem.water,
                            part,
                            version=version,
                            pressures=pressures,
                        )
                        answers.extend(_run(run, hull, len(part), pack))
                    report(len(answers))
            return np.array(answers)

        if problem.transient or not self.cache:
            return hull, compute()
        key = *hull, frequencies, attrs.astuple(problem.water), pressures, stamp, _METHOD_REVISION
        return hull, cached_array(key, compute)


def _run(run: Session, hull: Hull, count: int, pack: Callable[[HydroData], Array]) -> Array:
    size = 1 + len(hull.modes)
    try:
        run.run("preProc", "results/index.dat")
        if size > 1:
            insert_modes(run.folder)
        run.run("solver", "results/Forces.dat")
        forces = read_numbers(run.folder / "results/Forces.dat").values
        if len(forces) != 2 * size * count * (1 + size):
            raise run.failure("stopped before its last problem")
        if not np.isfinite(forces).all():
            raise run.failure("gave forces that are not numbers")
        run.run("postProc", "results/RadiationCoefficients.tec")
        return pack(read_nemoh(run.folder))
    except InputError as error:
        cause = str(error).replace(f"{run.folder}/", "").rstrip(".")
        raise run.failure(f"left files that cannot be used ({cause})") from None


def _version(probe: Session) -> int:
    """Neither version names itself, but version 2 reads version 3's unit as one frequency."""
    cone = Meridian(points=np.array([[0.0, -1], [1, 0], [0, 1]]), modes=np.zeros((1, 3, 2)))
    hull = discretise(cone, NemohRun(rings=4, sectors=8), lid=False)
    write_case(probe.folder, hull, Water(), np.array([1.0, 2.0]), version=3, pressures=False)
    probe.run("preProc", "results/index.dat")
    words = (probe.folder / "results/index.dat").read_bytes().split()
    if words[:1] not in ([b"1"], [b"2"]):
        raise probe.failure("is of neither version 2 nor version 3")
    return 1 + int(words[0])
