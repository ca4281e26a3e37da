"""Power matrices and annual energy, for a flexible buoy beside its rigid twin."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from flexbuoy import Case, InputError
from flexbuoy.coupling import Model, WallFatigue
from flexbuoy.support import Array, collect_warnings, one_thread, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.seas.simple import RegularWave
from flexbuoy_plugins.tools.climate import SeaStates, calmed, require_site, spectrum_shape
from flexbuoy_plugins.tools.key_units import stroke_unit
from flexbuoy_plugins.tools.life import DamageIn, linear_damage, site_life, worst_in_each
from flexbuoy_plugins.tools.matrix import cautions
from flexbuoy_plugins.tools.matrix.axes import choose_axes
from flexbuoy_plugins.tools.matrix.dataset import assemble, cell_variables
from flexbuoy_plugins.tools.matrix.linear import Linear, converged, linear_figures, linear_guide
from flexbuoy_plugins.tools.matrix.runs import (
    FAILED,
    Runs,
    damage_between,
    for_large_motion,
    mixed_damage,
    run_cells,
)
from flexbuoy_plugins.tools.matrix.site import (
    annual,
    from_runs,
    mixed,
    needed_cells,
    occurrence,
    outside,
)
from flexbuoy_plugins.tools.sea_runs import fingerprint, require_one_heading
from flexbuoy_plugins.tools.study import Study
from flexbuoy_plugins.tools.sweep.grid import Grid, unit_of
from flexbuoy_plugins.tools.sweep.run import Runner
from flexbuoy_plugins.tools.tuning import only_take_off, take_offs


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
    """Find mean power against wave height and period, and the annual energy at a site.

    Each cell has the buoy beside its rigid twin, in a spectrum of the shape of the case's sea, or
    else Bretschneider's. A case with a regular wave and no site gets regular waves. Cells come from
    the linear model, with nonlinear forces linearised in each sea. A case that has no linear form,
    or whose coupler solves new shapes, has every cell run in time.

    Args:
        case: The device, as from `Case.load`. Each cell replaces its sea's height and period.
        heights: (height,), m: significant heights, or those of regular waves. By default there are
            20, or 6 for runs in time, which span the site or else suit the body.
        periods: (period,), s: peak periods, with a default of the same kind.
        site: A wave climate from `read_site`, for the annual energy and the fatigue life.
        best_damping: Whether each buoy's one power take-off gets its best setting in each sea.
        cut_out: The significant height (m) above which the device is parked at the site.
        in_time: True runs every cell in time. "marked" runs only the cells outside the linear
            model's range, two-way if it can.
        folder: Where to save the study. One that was stopped there goes on from where it was. With
            None, nothing is written.
        workers: The number of local processes for any runs in time, as for `sweep`.
        scheduler: The address of a Dask scheduler to use in their place.

    Returns:
        A study whose dataset has these variables, each (height, period).

        - `mean_power`, `rigid_mean_power`, and `power_limit`, which no control can pass: W.
        - `gain` over the twin, and `share_of_limit`: fractions, and zero where they would
          divide by zero. `discretisation_error`, if it is known, is a fraction of the power.
        - `capture_width` and `rigid_capture_width`: m.
        - `damping` and `rigid_damping`: the take-off's setting in its own unit, unless every
          cell was run with the case's own.
        - `peak_stroke` (m), and for a flexible wall `peak_strain` and `peak_stress` (Pa): the
          most probable largest of 1000 waves, or the largest of a run.
        - `valid`, which is false outside the model's range; `problems`, which says why; and
          `method`: "linear", "linearised", the coupler of its run, or "failed".
        - With runs in time, `run_power`, `expected_power` without the luck of the seed, and its
          `sampling_error`: W.
        - With a site, `occurrence`: the share of the year that is nearest to each cell.
        - With a `[fatigue]` table, `annual_damage`: 1/year. A site then adds
          `site_annual_damage` (station,), 1/year, at each `station_position` (station, xyz), m.

        Its summary has `method`, `warnings` and `site`, which is None without one. That holds
        `annual_energy` and `rigid_annual_energy` (J), `annual_gain`, `mean_power` (W),
        `share_of_energy_outside_range`, and any `fatigue` with its `life_years`.

    Raises:
        InputError: If an axis is out of range, or an option does not suit the case.
        RunError: If every cell is run in time, and every run fails.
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
        axes = choose_axes(model, states, heights, periods, 6 if timed else 20)
        grid = np.meshgrid(*axes, indexing="ij")
        cells = SeaStates(grid[0].ravel(), grid[1].ravel(), shape).met_by(model)
        asked = [axis.tolist() for axis in axes], fingerprint(site), best_damping, cut_out, marked
        runner.begin("matrix", Grid(case, {}, {}), matrix=asked)
        linear, runs, at_site = None, None, None
        if marked or not timed:
            model, frequencies = converged(simulation, model, axes, shape, states, best_damping)
            linear = linear_figures(
                simulation, model, frequencies, cells, states, site, best_damping
            )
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
            cautions.warn_of_unmended(runs, problems, why)
            figures, problems = runs.among(linear.in_cells)
            at_site = states and mixed(states, runs, *linear.both)
        elif timed:
            runs = run_cells(runner, case, model, axes, cells, None, take_off)
            figures, problems = runs.figures()
            guide = states and linear_guide(simulation, model, cells, states, best_damping)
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
        variables, stations = cell_variables(figures, problems), None
        cautions.warn_of_marks(problems)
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
                stations = points, damage
        if runs and (failed := int(runs.problems[FAILED].sum())):
            cautions.warn_of_failures(failed, marked, summary["site"])
    tuned = [take_off] if take_off else take_offs(model)
    unit = (unit_of(case, tuned[0].key) or tuned[0].setting.unit) if tuned else None
    dataset = assemble(axes, variables, unit, stations)
    if "peak_stroke" in dataset:
        dataset["peak_stroke"].attrs["units"] = stroke_unit(simulation.forces)
    return Study.of(
        "matrix",
        attrs.evolve(case, simulation=attrs.evolve(simulation, water=model.water)),
        dataset,
        summary | {"warnings": warnings},
    )


def _damage(
    wall: WallFatigue, cells: SeaStates, linear: Linear | None, runs: Runs | None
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


def _largest_error(model: Model, figures: dict[str, Array]) -> float | None:
    errors = model.discretisation.error("mean_power")
    errors = figures.get("discretisation_error") if errors is None else errors
    return None if errors is None else float(errors.max())
