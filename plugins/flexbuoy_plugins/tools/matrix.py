"""Power matrices and annual energy, for a flexible buoy beside its rigid twin."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from flexbuoy import Case, InputError, RunError, Simulation, Waves
from flexbuoy.coupling import Model, WallFatigue
from flexbuoy.support import Array, collect_warnings, one_thread, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.seas.simple import RegularWave
from flexbuoy_plugins.seas.spectra import ParametricSea
from flexbuoy_plugins.tools.climate import (
    SeaStates,
    calmed,
    frequency_grid,
    require_site,
    spectrum_shape,
)
from flexbuoy_plugins.tools.life import DamageIn, linear_damage, site_life, worst_in_each
from flexbuoy_plugins.tools.linear import LinearBuoy, gauges
from flexbuoy_plugins.tools.matrix_runs import (
    FAILED,
    LARGE_MOTION,
    Figures,
    Runs,
    damage_between,
    for_large_motion,
    mixed_damage,
    run_cells,
)
from flexbuoy_plugins.tools.matrix_site import (
    annual,
    from_runs,
    mixed,
    needed_cells,
    occurrence,
    outside,
)
from flexbuoy_plugins.tools.sea_runs import fingerprint, require_one_heading
from flexbuoy_plugins.tools.study import Study
from flexbuoy_plugins.tools.sweep.grid import Grid
from flexbuoy_plugins.tools.sweep.run import Runner
from flexbuoy_plugins.tools.tuning import only_take_off, take_offs

_MOST_CELLS = 40000
_UNITS = {
    "mean_power": "W",
    "rigid_mean_power": "W",
    "gain": "1",
    "discretisation_error": "1",
    "capture_width": "m",
    "rigid_capture_width": "m",
    "power_limit": "W",
    "share_of_limit": "1",
    "damping": "N s/m",
    "rigid_damping": "N s/m",
    "peak_stroke": "m",
    "peak_strain": "1",
    "peak_stress": "Pa",
    "annual_damage": "1/year",
    "valid": "1",
    "problems": "1",
    "occurrence": "1",
    "method": "1",
    "run_power": "W",
    "expected_power": "W",
    "sampling_error": "W",
}


class _Linear(NamedTuple):
    """The linear model's answers in the cells and at any site, and the buoys that gave them."""

    in_cells: Figures
    on_site: Figures | None
    cell_buoy: LinearBuoy
    site_buoy: LinearBuoy

    @property
    def both(self) -> tuple[Figures, Figures]:
        assert self.on_site is not None
        return self.in_cells, self.on_site


def power_matrix(
    case: Case,
    *,
    heights: Sequence[float] | None = None,
    periods: Sequence[float] | None = None,
    site: Site | None = None,
    best_damping: bool = False,
    cut_out: float | None = None,
    in_time: bool | Literal["marked"] = False,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Mean power against wave height and peak period and, given a `site`, annual energy.

    The spectrum has the shape of the case's sea. `best_damping` gives each buoy's power take-off
    its best setting in each sea. At the site, nothing is harvested above the height `cut_out`.
    Nonlinear forces are linearised in each sea if they can be, unless `in_time` asks for runs:
    True in every cell, or "marked" in those outside the linear model's range, two-way if possible.
    A case with a [fatigue] table also gets its damage in each cell, and its life at the site.
    `folder`, `workers` and `scheduler` are as for `sweep`.
    """
    with Runner(folder, workers, scheduler) as runner:
        study = matrix_study(runner, case, heights, periods, site, best_damping, cut_out, in_time)
        runner.save(study)
    return study


def matrix_study(
    runner: Runner,
    case: Case,
    heights: Sequence[float] | None,
    periods: Sequence[float] | None,
    site: Site | None,
    best_damping: bool,
    cut_out: float | None,
    in_time: bool | str,
) -> Study:
    """That of `power_matrix`, not yet saved."""
    import xarray as xr

    require_site(cut_out, site)
    simulation = case.simulation
    if isinstance(in_time, str) and in_time != "marked":
        raise InputError(f'in_time = {in_time!r}: give True, False or "marked".')
    if best_damping and simulation.array and len(simulation.array.places) > 1:
        raise InputError(
            "--best-damping: it tunes one take-off, and an array has one in each device. Leave out "
            "[array], or vary the take-off's key in `flexbuoy optimize`."
        )
    with one_thread(), collect_warnings() as warnings:
        with collect_warnings():  # they come again with the resolution that is chosen
            model = calmed(simulation).model(refine=False)
        regular = isinstance(simulation.sea, RegularWave) and site is None
        shape = None if regular else spectrum_shape(simulation.sea)
        states = SeaStates.at(site, simulation.sea, cut_out) if site else None
        marked = in_time == "marked" and model.linearisable
        if in_time == "marked" and not marked:
            warn("A force has no linear form by which to mark cells, so every cell was run.")
        timed = bool(in_time or not model.linearisable or simulation.coupler.requires)
        if timed:
            remedy = "forces that can be linearised and no --in-time"
            require_one_heading(model, site, "a matrix of runs in time", remedy)
        states = states and states.met_by(model, site)
        take_off = only_take_off(model) if best_damping else None
        axes = _axes(model, states, heights, periods, 6 if timed else 20)
        grid = np.meshgrid(*axes, indexing="ij")
        cells = SeaStates(grid[0].ravel(), grid[1].ravel(), shape).met_by(model)
        asked = [axis.tolist() for axis in axes], fingerprint(site), best_damping, cut_out, marked
        runner.begin("matrix", Grid(case, {}, {}), matrix=asked)
        linear, runs, at_site = None, None, None
        if marked or not timed:
            model, frequencies = _converged(simulation, model, axes, shape, states, best_damping)
            linear = _linear(simulation, model, frequencies, cells, states, site, best_damping)
            (figures, problems), at_site = linear.in_cells, linear.on_site
            if (errors := model.discretisation.error("mean_power")) is not None:
                figures["discretisation_error"] = np.tile(errors[: len(axes[1])], len(axes[0]))
        if linear and marked:
            chosen = outside(problems)
            if site and states and at_site:
                chosen &= needed_cells(site, states, axes, outside(at_site[1]))
            coupled, why = for_large_motion(case)
            runs = run_cells(
                runner, coupled, model, axes, cells, chosen, take_off, figures["damping"]
            )
            _explain(runs, problems, why)
            figures, problems = runs.among(linear.in_cells)
            at_site = states and mixed(states, runs, *linear.both)
        elif timed:
            runs = run_cells(runner, case, model, axes, cells, None, take_off)
            figures, problems = runs.figures()
            guide = states and _guide(simulation, model, cells, states, best_damping)
            at_site = states and from_runs(states, runs, guide)
        if wall := model.wall_fatigue:
            in_cells, on_site, points = _damage(wall, cells, linear, runs)
            worst = worst_in_each(in_cells, cells)
            figures["annual_damage"] = worst[:, 0]
            for doubt in () if site else wall.doubts(worst):  # a site weighs the seas itself
                warn(doubt)
        method = "linear" if model.linear else "linearised"
        figures["method"] = np.full(len(cells.heights), method if linear else "failed", object)
        if runs:
            figures["method"][runs.succeeded] = runs.method
        variables, by_station = _variables(figures, problems), {}
        if invalid := int((~variables["valid"]).sum()):
            found = ", ".join(words for words, seas in problems.items() if seas.any())
            warn(
                f"{invalid} of {len(cells.heights)} cells are outside the model's range ({found})."
            )
        summary: dict[str, Any] = {
            "sea": "regular" if shape is None else shape.type_name,
            "best_damping": best_damping,
            "tuned": take_off and take_off.key,
            "method": "mixed" if marked else "time-domain" if timed else method,
            "cells_by_method": dict(Counter(figures["method"])),
            "discretisation_error": _largest_error(model, figures),
            "site": None,
        }
        if site and states and at_site:
            variables["occurrence"] = occurrence(site, states, axes)
            summary["site"] = annual(site, at_site, method, runs.method if runs else None)
            if wall:
                life, damage = site_life(wall, on_site, site, states, outside(at_site[1]), points)
                counted = [wall.method(regular=False)] * bool(linear)
                counted += ["rainflow"] * bool(runs and runs.succeeded.any())
                summary["site"]["fatigue"] = {"method": " and ".join(counted), **life}
                by_station = {
                    "station_position": (("station", "xyz"), points, {"units": "m"}),
                    "site_annual_damage": ("station", damage, {"units": "1/year"}),
                }
        if runs and (failed := int(runs.problems[FAILED].sum())):
            _warn_of_failures(failed, marked, summary["site"])
    tuned = [take_off] if take_off else take_offs(model)
    units = _UNITS | {
        f"{to}damping": one.setting.unit for one in tuned[:1] for to in ("", "rigid_")
    }
    dataset = xr.Dataset(
        {
            name: (("height", "period"), values.reshape(grid[0].shape), {"units": units[name]})
            for name, values in variables.items()
        },
        {
            "height": ("height", axes[0], {"units": "m"}),
            "period": ("period", axes[1], {"units": "s"}),
        },
    )
    return Study.of(
        "matrix",
        attrs.evolve(case, simulation=attrs.evolve(simulation, water=model.water)),
        dataset.assign(by_station),
        summary | {"warnings": warnings},
    )


def _linear(
    simulation: Simulation,
    model: Model,
    frequencies: Array,
    cells: SeaStates,
    states: SeaStates | None,
    site: Site | None,
    best_damping: bool,
) -> _Linear:
    both = model, simulation.rigid_twin(model)
    in_cells = on_site = _buoys(both, cells.components(frequencies), best_damping)
    if states and site and site.headings is not None and states.directions:
        on_site = _buoys(both, states.components(frequencies), best_damping)
    found = _beside(cells, *in_cells), states and _beside(states, *on_site)
    return _Linear(*found, in_cells[0], on_site[0])


def _guide(
    simulation: Simulation, model: Model, cells: SeaStates, states: SeaStates, best_damping: bool
) -> tuple[Figures, Figures] | None:
    """The linear figures in the cells and on the site, if the case has any. Only ratios count."""
    with suppress(InputError, RunError), collect_warnings():
        if model.linearisable:
            grid = frequency_grid(model, max(cells.periods.max(), states.periods.max()))
            return _linear(simulation, model, grid, cells, states, None, best_damping).both
    return None


def _explain(runs: Runs, marks: dict[str, Array], why_not_two_way: str) -> None:
    """Warn of marked cells that their runs cannot mend."""
    left = [words for words in LARGE_MOTION if np.any(runs.succeeded & marks.get(words, False))]
    if left and left[0] not in runs.mends:
        warn(
            f"The marked cells were run {runs.method}, which does not mend {', '.join(left)}: "
            f"{why_not_two_way}."
        )


def _warn_of_failures(count: int, marked: bool, site: dict[str, Any] | None) -> None:
    cells = "keep the linear answer" if marked else "show no power"
    text = f"The runs of {count} cells failed, and those cells {cells}."
    if site and (share := site["share_of_energy_from_failed_cells"]):
        fate = "" if marked else " The annual energy lacks that share, but the expected one has it."
        text += (
            f" Scaled from the cells beside them, they give {100 * share:.2g}% of the site's "
            f"energy.{fate} If the device is parked in such seas, give a --cut-out."
        )
    warn(text)


def _damage(
    wall: WallFatigue, cells: SeaStates, linear: _Linear | None, runs: Runs | None
) -> tuple[DamageIn, DamageIn, Array]:
    """What gives it in the cells and on the site, and its stations (station, 3)."""
    if linear is None:
        assert runs is not None
        damage_in, points = damage_between(runs.axes, runs.records, wall.slopes)
        return damage_in, damage_in, points
    in_cells, on_site = linear_damage(linear.cell_buoy), linear_damage(linear.site_buoy)
    if runs and runs.succeeded.any():
        scaled = mixed_damage(runs, cells, in_cells, wall)
        in_cells, on_site = scaled(in_cells), scaled(on_site)
    return in_cells, on_site, wall.points


def _axes(
    model: Model,
    states: SeaStates | None,
    heights: Sequence[float] | None,
    periods: Sequence[float] | None,
    count: int,
) -> tuple[Array, Array]:
    """By default they span the site, or else the seas in which a body of this size works."""
    natural = 2 * np.pi / max(model.heave_frequency, model.planned[-1] / 20)
    tallest, span = 0.2 * natural**2, natural * np.array([0.9, 5])
    if states and states.heights.any():
        waves = states.heights > 0
        tallest = states.heights.max()
        span = np.quantile(states.periods[waves], [0, 1]) * [0.99, 1.01]
    defaults = tallest * np.arange(1, count + 1) / count, np.linspace(span[0], span[1], count)
    axes = []
    for name, given, default, most in zip(
        ("heights", "periods"), (heights, periods), defaults, (40, 1000), strict=True
    ):
        values = np.unique(default if given is None else np.asarray(given, float))
        if not len(values) or not np.all((values > 0) & (values <= most)):
            raise InputError(
                f"{name} = {values.tolist()[:6]}: give values above 0 and up to {most}."
            )
        axes.append(values)
    if len(axes[0]) * len(axes[1]) > _MOST_CELLS:
        raise InputError(f"heights and periods make over {_MOST_CELLS} cells. Give fewer.")
    return axes[0], axes[1]


def _converged(
    simulation: Simulation,
    model: Model,
    axes: tuple[Array, Array],
    shape: ParametricSea | None,
    states: SeaStates | None,
    best_damping: bool,
) -> tuple[Model, Array]:
    """A model that is fine enough at every period of the cells and the site, and its grid."""
    periods = axes[1]
    if states:
        periods = np.append(periods, np.quantile(states.periods, np.linspace(0.02, 1, 8)))
    seas = SeaStates(np.full(len(periods), axes[0].max()), periods, shape).met_by(model)
    if states and states.directions:  # the site's mean mix, so that no heading of it goes unjudged
        headings, shares = states.directions
        if not (seas.directions and np.array_equal(headings, seas.directions[0])):
            seas = seas._replace(directions=(headings, np.tile(shares.mean(0), (len(periods), 1))))
    with collect_warnings():
        grid = frequency_grid(model, periods.max()) if shape else np.unique(2 * np.pi / periods)
    measure = partial(
        gauges,
        simulation,
        frequencies=seas.components(grid),
        variances=seas.variances(grid, np.arange(len(periods))),
        peak=seas.peak,
        best_damping=best_damping,
    )
    return calmed(simulation).converged(measure=measure)[1], grid


def _largest_error(model: Model, figures: dict[str, Array]) -> float | None:
    errors = model.discretisation.error("mean_power")
    errors = figures.get("discretisation_error") if errors is None else errors
    return None if errors is None else float(errors.max())


def _buoys(models: Sequence[Model], sea: Array | Waves, best_damping: bool) -> list[LinearBuoy]:
    return [LinearBuoy(one, sea, best_damping=best_damping) for one in models]


def _beside(states: SeaStates, buoy: LinearBuoy, twin: LinearBuoy) -> Figures:
    (own, problems), (rigid, rigid_problems) = states.evaluate(buoy), states.evaluate(twin)
    own |= {f"rigid_{name}": rigid[name] for name in ("mean_power", "damping")}
    own |= {f"peak_{name}": own[name] for name in ("stroke", "strain", "stress") if name in own}
    compared = rigid["mean_power"] > 0
    return own, problems | {
        words: seas & compared | problems[words] for words, seas in rigid_problems.items()
    }


def _variables(figures: dict[str, Array], problems: dict[str, Array]) -> dict[str, Array]:
    def ratio(top: Array, bottom: Array) -> Array:
        return top / np.where(bottom == 0, np.inf, bottom)

    own, rigid, flux = figures["mean_power"], figures["rigid_mean_power"], figures["wave_power"]
    flags = np.array(list(problems.values()))
    whole: dict[str, Any] = figures | {
        "gain": ratio(own - rigid, rigid),
        "share_of_limit": ratio(own, figures["power_limit"]),
        "capture_width": ratio(own, flux),
        "rigid_capture_width": ratio(rigid, flux),
        "valid": ~flags.any(axis=0),
        "problems": np.array(
            [", ".join(np.array(list(problems))[cell]) for cell in flags.T], object
        ),
    }
    return {name: whole[name] for name in _UNITS if name in whole}
