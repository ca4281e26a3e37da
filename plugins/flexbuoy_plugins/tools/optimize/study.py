"""The best values of some case keys, within limits on stroke, strain, life and stability."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from flexbuoy import Case, InputError
from flexbuoy.support import LIMITS, YEAR, Array, collect_warnings, one_thread, progress, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import require_site
from flexbuoy_plugins.tools.key_units import stroke_unit
from flexbuoy_plugins.tools.linear import LIFE
from flexbuoy_plugins.tools.optimize.design import ERROR, Design
from flexbuoy_plugins.tools.optimize.objective import Objective
from flexbuoy_plugins.tools.sea_runs import fingerprint
from flexbuoy_plugins.tools.study import Study
from flexbuoy_plugins.tools.sweep.grid import Grid, unit_of
from flexbuoy_plugins.tools.sweep.run import Runner

_MOST_KEYS = 8
_UNITS = {"mean_power": "W", "peak_stroke": "m", "peak_strain": "1"}


class _Effort(NamedTuple):
    starts: int  # for each key
    steps: tuple[float, ...]  # of each simplex; a restart frees one that has collapsed
    angle: float  # the tolerances
    cost: float
    usual: int  # designs for each key


_FINE = _Effort(12, (0.3, 0.05), 1e-3, 1e-4, 110)
# A design that takes runs in many seas is costly, and its power is known to a per cent or so.
_ROUGH = _Effort(5, (0.3,), 0.05, 2e-3, 20)


def optimize(
    case: Case,
    ranges: Mapping[str, tuple[float, float]],
    *,
    site: Site | None = None,
    cut_out: float | None = None,
    max_stroke: float | None = None,
    max_strain: float | None = None,
    min_life: float | None = None,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Find the values of some case keys that give the most mean power, within limits.

    The search is a seeded spread of designs and then Nelder-Mead, so its optimum is a local one. A
    design must also be stable, and clear of buckling and of the bed. A nonlinear case is run in
    time in its own sea. At a site it is linearised if it can be, or else run in a few seas that
    stand for the site.

    Args:
        case: The device and its sea, as from `Case.load`.
        ranges: The least and the greatest value of each of up to 8 numeric keys, in the key's unit,
            as in `{"forces.0.damping": (1e3, 1e5)}`.
        site: A wave climate from `read_site`, over whose year the power is then averaged.
        cut_out: The significant height (m) above which the device is parked at the site.
        max_stroke: The greatest stroke either way from rest, in the worst sea: m.
        max_strain: The greatest strain, static plus dynamic, in the worst sea: a fraction.
        min_life: The least fatigue life, by the case's `[fatigue]` table: years.
        folder: Where to save the study. One that was stopped there goes on from where it was. With
            None, nothing is written.
        workers: The number of local processes for any runs in time, as for `sweep`.
        scheduler: The address of a Dask scheduler to use in their place.

    Returns:
        A study of the best case. Its summary has these entries, and `warnings`.

        - `best`: the best value of each key, to give to `Case.changed`.
        - `mean_power` and `power_limit` (W), `share_of_limit`, `discretisation_error`,
          `peak_stroke` (m), `peak_strain`, and any `fatigue_life_years`, all of that design.
        - `annual_energy`: J, or None with no site.
        - `rigid`: the `best` and the `mean_power` of that design's rigid twin, with its own
          forces optimised over the same ranges; or None if no twin is feasible.
        - `gain`: a fraction of the twin's power, or None if that has none.

        Its dataset has every design that was tried, each variable (evaluation,): the keys,
        `mean_power` (W), `peak_stroke` (m), `peak_strain`, `feasible`, and with `min_life`
        `fatigue_life_years`. A figure that a design lacks is NaN.

    Raises:
        InputError: If a key or a range is not valid, or no design is feasible.
    """
    with Runner(folder, workers, scheduler) as runner:
        study = search(runner, case, ranges, site, cut_out, max_stroke, max_strain, min_life)
        runner.save(study)
    return study


def search(
    runner: Runner,
    case: Case,
    ranges: Mapping[str, tuple[float, float]],
    site: Site | None,
    cut_out: float | None,
    max_stroke: float | None,
    max_strain: float | None,
    min_life: float | None,
) -> Study:
    """The study of `optimize`, not yet saved."""
    import xarray as xr

    _check(case, ranges)
    bounds = {
        "peak_stroke": max_stroke,
        "peak_strain": max_strain,
        LIFE: min_life,
        "buckling": LIMITS.buckling,
        "grounding": LIMITS.grounding,
    }
    for name, limit in (
        ("max_stroke", max_stroke),
        ("max_strain", max_strain),
        ("min_life", min_life),
    ):
        if limit is not None and not 0 < limit < np.inf:
            raise InputError(f"{name} = {limit:g}: give a value above zero.")
    if max_strain and max_strain > 1:
        raise InputError(
            f"max_strain = {max_strain:g}: give a fraction, such as {max_strain / 100:g} for "
            f"{max_strain:g} %."
        )
    if min_life and not case.simulation.fatigue:
        raise InputError(
            f"min_life = {min_life:g}: the case has no life curve. Add a [fatigue] table."
        )
    require_site(cut_out, site)
    limits = {name: bound for name, bound in bounds.items() if bound}
    spans = [[key, *map(float, span)] for key, span in ranges.items()]
    runner.begin(
        "optimize", Grid(case, {}, {}), optimize=[spans, fingerprint(site), cut_out, limits]
    )
    objective = Objective(case, site, cut_out, limits, runner)
    with one_thread(), collect_warnings() as warnings:
        refined = True
        while refined:  # a second search at most, since it has its resolution fixed
            tried = _search(objective, objective.flexible, ranges, {}, "Optimising")
            best = _best(tried)
            error, refined = best.figures.get(ERROR), False
            with collect_warnings() as doubts:
                if not objective.stand_ins:  # or else each run has refined itself for its own sea
                    error, refined = objective.verify(best.values)
        if case.simulation.fatigue and LIFE not in best.figures:
            best = objective.flexible(best.values, life=True)
        for warning in (*best.warnings, *doubts):
            warn(warning)
        own_forces = {key: span for key, span in ranges.items() if key.startswith("forces")}
        twins = [best]
        if objective.flexes(best.values):
            label = "Optimising the rigid twin"
            twins = _search(objective, objective.rigid, own_forces, best.values, label)
        rigid = _best(twins) if any(design.feasible for design in twins) else None
        for key, (low, high) in ranges.items():
            if np.isclose(best.values[key], [low, high], rtol=1e-3, atol=0).any():
                warn(
                    f"{key} ends at the edge of its range, {best.values[key]:.4g}. A wider one may "
                    "do better."
                )
    power, rigid_power = best.figures["mean_power"], rigid and rigid.figures["mean_power"]
    summary = {
        "best": best.values,
        **{name: best.figures.get(name) for name in (*_UNITS, "power_limit")},
        **({LIFE: best.figures.get(LIFE)} if case.simulation.fatigue else {}),
        "discretisation_error": error,
        "annual_energy": power * YEAR if site else None,
        "site": site and str(site.source),
        "limits": limits,
        "rigid": rigid
        and {"best": {key: rigid.values[key] for key in own_forces}, "mean_power": rigid_power},
        "gain": power / rigid_power - 1 if rigid_power else None,
        "share_of_limit": power / (best.figures.get("power_limit") or np.inf),
        "evaluations": len(tried),
        "warnings": warnings,
    }
    if stand_ins := objective.stand_ins:
        summary["annual_sampling_error"] = best.figures["sampling_error"] * YEAR
        summary["seas_run"] = np.c_[stand_ins.seas.heights, stand_ins.seas.periods].tolist()
    columns: dict[str, Any] = {
        key: ([design.values[key] for design in tried], unit_of(case, key) or "1") for key in ranges
    }
    units = _UNITS | ({LIFE: "years"} if min_life else {})
    units["peak_stroke"] = stroke_unit(case.simulation.forces)
    columns |= {
        name: ([d.figures.get(name, np.nan) for d in tried], unit) for name, unit in units.items()
    }
    columns["feasible"] = [design.feasible for design in tried], "1"
    dataset = xr.Dataset(
        {name: ("evaluation", values, {"units": unit}) for name, (values, unit) in columns.items()}
    )
    return Study.of("optimize", case.changed(best.values), dataset, summary)


def _check(case: Case, ranges: Mapping[str, tuple[float, float]]) -> None:
    if not 0 < len(ranges) <= _MOST_KEYS:
        raise InputError(
            f"{len(ranges)} keys are varied. Give 1 to {_MOST_KEYS}, as in "
            "forces.0.damping=1e3:1e5."
        )
    for key, (low, high) in ranges.items():
        if not low < high:
            raise InputError(f"{key} = {low:g}:{high:g}: give the lower end first.")
        # Both ends and a value between must be ones that the key accepts.
        for value in (low, high, low + (high - low) / np.pi):
            case.changed({key: float(value)})


def _search(
    objective: Objective,
    evaluate: Callable[[dict[str, float]], Design],
    ranges: Mapping[str, tuple[float, float]],
    fixed: dict[str, float],
    label: str,
) -> list[Design]:
    """A seeded spread of designs, then Nelder-Mead from the best, which needs no gradient and
    steps back from designs that cannot be built. Other keys have their `fixed` values."""
    from scipy.optimize import minimize
    from scipy.stats.qmc import Halton

    if not ranges:
        return [evaluate(fixed)]
    tried: list[Design] = []
    size = len(ranges)

    def value(share: float, low: float, high: float) -> float:
        logarithmic = low > 0 and high > 10 * low
        return float(
            np.clip(
                low * (high / low) ** share if logarithmic else low + (high - low) * share,
                low,
                high,
            )
        )

    def design(angles: Array) -> dict[str, float]:
        # A sine folds the search into the ranges, so that the simplex cannot stick to an edge.
        pairs = zip(ranges.items(), (1 + np.sin(angles)) / 2, strict=True)
        return fixed | {key: value(share, *span) for (key, span), share in pairs}

    starts = np.arcsin(2 * Halton(size, seed=0).random(_FINE.starts * size) - 1)
    objective.prepare(list(map(design, starts[: _ROUGH.starts * size])))
    effort = _ROUGH if objective.stand_ins else _FINE
    starts = starts[: effort.starts * size]
    objective.prepare(list(map(design, starts)))
    with progress(label, effort.usual * size) as report:

        def cost(angles: Array) -> float:
            tried.append(evaluate(design(angles)))
            report(len(tried))
            return tried[-1].cost

        costs = [cost(start) for start in starts]
        point = starts[int(np.argmin(costs))]
        # There is no slope to follow if none can be built, or if a twin harvests nothing.
        for step in effort.steps if min(costs) < max(costs) else ():
            simplex = point + step * np.vstack([np.zeros(size), np.eye(size)])
            objective.prepare(list(map(design, simplex)))
            options = {
                "initial_simplex": simplex,
                "xatol": effort.angle,
                "fatol": effort.cost,
                "maxfev": 80 * size,
            }
            with np.errstate(invalid="ignore"):
                point = minimize(cost, point, method="Nelder-Mead", options=options).x
    return tried


def _best(tried: list[Design]) -> Design:
    nearest = min(tried, key=lambda design: design.cost)
    feasible = [design for design in tried if design.feasible]
    if not feasible:
        raise InputError(
            f"none of {len(tried)} designs is feasible. The nearest: {nearest.problem} Widen the "
            "ranges or ease the limits."
        )
    return max(feasible, key=lambda design: design.figures["mean_power"])
