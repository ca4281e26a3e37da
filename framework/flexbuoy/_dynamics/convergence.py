"""Discretisation error, from comparing resolutions, and refinement until it is small."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.component import Discretised
from flexbuoy._base.errors import InputError, RunError, collect_warnings, warn
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.headings import solve_key, solved_turns, turned_excitation
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import Discretisation
from flexbuoy._fluid.hydrodynamics import Coefficients

Figures = Mapping[str, Array]  # by name, each (sea,)
Measure = Callable[[Model], Figures]
Levels = tuple[tuple[str, int], ...]  # for each table, how often its resolution is doubled

TOLERANCE = 0.01  # of power and motion
_STRESS_TOLERANCE = 0.05
# Richardson's rule, for an error that falls no faster than flat panels' does at a sharp edge, as
# the power 4/3 of their size. A method of first order is then underestimated by under a third.
_KEPT = 2 ** (-4 / 3)  # the share of the error that doubling the resolution leaves
_WORDS = {
    "mean_power": "mean power",
    "rigid_mean_power": "the rigid twin's power",
    "motion": "motion",
    "peak_stress": "peak stress",
}


class Trial(NamedTuple):
    parts: dict[str, Any]  # the components by table, or none if they are as given
    model: Model
    figures: Figures
    warnings: list[str]


class Convergence:
    """Finds the resolution of a shell and a solver at which `measure` stops changing.

    `build(**parts)` makes a model with the components `parts`, which are keyed by table. `given`
    holds them as the user wrote them, and `model` is theirs. A costly solver is refined at most
    `costly_steps` times, and its error is then judged from the step that it has taken.
    """

    def __init__(
        self,
        model: Model,
        given: Mapping[str, Discretised],
        build: Callable[..., Model],
        measure: Measure,
        costly_steps: int,
    ) -> None:
        self._given, self._build, self._measure, self._first = given, build, measure, model
        self._costly_steps = costly_steps if model.solver.costly else None
        self._planned: dict[str, Discretised] = {**given, "hydro": model.solver}
        # A formulation that is not conservative is a paper's, whose basis is part of its model.
        flexible = model.structure.flexible and model.formulation.conservative
        tables = [table for table in given if table == "hydro" or flexible]
        self._levels = {table: 0 for table in tables if checked(self._planned[table], "resolution")}
        self._trials: dict[Levels, Trial | None] = {}

    def run(self) -> Trial:
        """The last trial, with its errors in its model and among its warnings."""
        while True:
            errors = {table: self._errors(table) for table in self._levels}
            known = {table: found for table, found in errors.items() if found is not None}
            if not self._refine(known):
                break
        parts, model, figures, warnings = self._present()
        if self._costly_steps is not None and self._levels.get("hydro"):
            with collect_warnings() as warnings:  # the trial's sweep was only an estimate
                model = self._build(**parts)
        resolution = {
            f"{table}.{key}": value for table in errors for key, value in self._keys(table).items()
        }
        found = Discretisation(errors=known if errors == known else {}, resolution=resolution)
        with collect_warnings() as own:
            self._warn(errors, model)
        return Trial(parts, attrs.evolve(model, discretisation=found), figures, warnings + own)

    def _keys(self, table: str, step: int = 0) -> dict[str, Any]:
        keys = self._planned[table].resolution(2.0 ** (self._levels[table] + step))
        if step > 0 and self._fixed(table):
            # Twice a resolution that is far too low may be no better, so go to the usual one.
            usual = attrs.evolve(self._given[table], **self._defaults(table))
            usual = self._build(hydro=usual).solver if table == "hydro" else usual
            floors = self._defaults(table) | usual.resolution()
            keys = {key: _finer(value, floors.get(key, value)) for key, value in keys.items()}
        return keys

    def _defaults(self, table: str) -> dict[str, Any]:
        known = attrs.fields_dict(type(self._given[table]))
        defaults = {key: known[key].default for key in self._planned[table].resolution()}
        return {key: value for key, value in defaults.items() if value is not attrs.NOTHING}

    def _fixed(self, table: str) -> bool:
        given, defaults = self._given[table], self._defaults(table)
        return any(getattr(given, key) != defaults.get(key) for key in self._keys(table))

    def _present(self) -> Trial:
        trial = self._trial("", 0)
        assert trial is not None
        return trial

    def _trial(self, stepped: str, step: int) -> Trial | None:
        """With one table's resolution changed by a step; None if that cannot be solved."""
        levels = tuple(
            (name, level + step * (name == stepped)) for name, level in self._levels.items()
        )
        if levels in self._trials:
            return self._trials[levels]
        with collect_warnings() as warnings:
            if not any(level for _, level in levels):
                trial = Trial({}, self._first, self._measure(self._first), warnings)
            else:
                try:
                    trial = self._changed(stepped, step, warnings)
                except (InputError, RunError):  # past a key's range, or the solver's size limit
                    trial = None
        self._trials[levels] = trial
        return trial

    def _changed(self, stepped: str, step: int, warnings: list[str]) -> Trial:
        parts = {
            table: attrs.evolve(self._given[table], **self._keys(table, step * (table == stepped)))
            for table in self._levels
        }
        model = self._build(**parts)
        if stepped == "hydro" and step and model.solver.costly and not model.waves.regular:
            model = _with_corrected_sweep(model, self._present().model)
        return Trial(parts, model, self._measure(model), warnings)

    def _exhausted(self, table: str) -> bool:
        return table == "hydro" and self._levels[table] == self._costly_steps

    def _errors(self, table: str) -> dict[str, Array] | None:
        """Against a finer resolution, or failing that a coarser one."""
        present = self._present().figures
        spent = self._exhausted(table) and self._levels[table]
        finer = None if spent else self._trial(table, 1)
        other = finer or self._trial(table, -1)
        if other is None:
            return None
        factor = (1 if finer else _KEPT) / (1 - _KEPT)
        best = other.figures if finer else present
        return {
            name: factor * np.abs(values - other.figures[name]) / (np.abs(best[name]) + 1e-300)
            for name, values in present.items()
        }

    def _refine(self, errors: dict[str, dict[str, Array]]) -> bool:
        """Take one step where it helps most, if one is needed and allowed."""
        if _worst(*errors.values()) <= TOLERANCE:
            return False
        for table in sorted(errors, key=lambda table: -_worst(errors[table])):
            allowed = not (self._fixed(table) or self._exhausted(table))
            if allowed and _worst(errors[table]) > TOLERANCE / 4 and self._trial(table, 1):
                self._levels[table] += 1
                return True
        return False

    def _warn(self, errors: dict[str, dict[str, Array] | None], model: Model) -> None:
        known = [found for found in errors.values() if found]
        stress = model.structure.stress
        for table, found in errors.items():
            keys = self._keys(table)
            setting = " and ".join(f"{table}.{key} (now {value})" for key, value in keys.items())
            if found is None:
                warn(
                    f"{_subject(table)} can be made neither finer nor coarser by {setting}, so "
                    "its error is unknown. Compare with another resolution of your own."
                )
                continue
            doubts = []
            for name, values in found.items():
                limit = _STRESS_TOLERANCE if name == "peak_stress" else TOLERANCE
                whole = sum(part[name] for part in known)
                finite = not (name == "peak_stress" and stress and stress.point_loads)
                own = name != "rigid_mean_power" or model.structure.flexible  # or it is its twin
                if finite and own and np.any((whole > limit) & (values > whole / 4)):
                    doubts.append(f"{_WORDS.get(name, name)} by about {np.max(values):.1%}")
            if doubts:
                leave = ", or leave it out to have it chosen" * self._fixed(table)
                warn(
                    f"{_subject(table)} is too coarse: it puts {', '.join(doubts)} in doubt. "
                    f"Refine {setting}{leave}."
                )


def _subject(table: str) -> str:
    return "The mesh" if table == "hydro" else "The shell's basis"


def _finer(value: Any, usual: Any) -> Any:
    """The greater of two counts. Of two choices, the usual one is taken to be the more complete."""
    return max(value, usual) if isinstance(value, Real) else usual


def _worst(*parts: Mapping[str, Array]) -> float:
    """The largest summed error of any figure but stress, which does not steer refinement."""
    names = {name for part in parts for name in part} - {"peak_stress"}
    return max((float(np.max(sum(part[name] for part in parts))) for name in names), default=0.0)


def _with_corrected_sweep(model: Model, known: Model) -> Model:
    """`model` with the sweep of another mesh, corrected by real solves at three frequencies."""
    sweep = known.solve(known.planned)
    frequencies = sweep.frequencies
    wanted = [share * model.heave_frequency for share in (0.4, 0.7, 1.0)]
    if not model.waves.still:
        wanted = [model.waves.frequency_below(share) for share in (0.1, 0.5, 0.9)]
    probes = np.unique(np.abs(frequencies[:, None] - wanted).argmin(axis=0))
    solved = [model.solve(frequencies[[index]]) for index in probes]
    weights = np.array(
        [np.interp(frequencies, frequencies[probes], row) for row in np.eye(len(probes))]
    )

    def mended(values: Array, exact: list[Array]) -> Array:
        changes = np.concatenate(exact) - values[probes]
        # Where a term has died away, so has its error.
        sizes = np.abs(values).reshape(len(values), -1).max(axis=1) + 1e-300
        shares = weights.T * np.minimum(sizes[:, None] / sizes[probes], 1)
        return values + np.tensordot(shares, changes, 1)

    terms = {
        name: mended(getattr(sweep, name), [getattr(one, name) for one in solved])
        for name in ("added_mass", "damping", "excitation")
    }
    corrected = Coefficients(frequencies=frequencies, **terms)
    kept, turns = {frequencies.tobytes(): corrected}, solved_turns(known, frequencies)
    exact = [turned_excitation(model, frequencies[[index]], turns) for index in probes]
    for number, force in enumerate(turned_excitation(known, frequencies, turns)):
        force = mended(force, [one[number] for one in exact])
        kept[solve_key(frequencies, float(turns[number]))] = attrs.evolve(
            corrected, excitation=force
        )
    return attrs.evolve(model, solved=kept)
