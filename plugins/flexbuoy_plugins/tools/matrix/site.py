"""The annual energy at a site, from its own records or from the runs of a matrix."""

from typing import Any

import numpy as np

from flexbuoy.support import YEAR, Array, percent, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.matrix.runs import FAILED, Figures, Runs, nearest_cells
from flexbuoy_plugins.tools.sea_runs import Guide, Shares, expectations

_POWERS = ("mean_power", "rigid_mean_power", "power_limit")


def occurrence(site: Site, states: SeaStates, axes: tuple[Array, Array]) -> Array:
    """Each sea state counts in its nearest cell."""
    edges = [[-np.inf, *(axis[1:] + axis[:-1]) / 2, np.inf] for axis in axes]
    return np.histogram2d(site.heights, states.periods, edges, weights=site.weights)[0].ravel()


def outside(problems: dict[str, Array]) -> Array:
    """The seas that have any."""
    return np.any(list(problems.values()), axis=0)


def needed_cells(site: Site, states: SeaStates, axes: tuple[Array, Array], marked: Array) -> Array:
    """Those (cell,) that lie round the `marked` (record,) seas."""
    shares, needed = Shares.between(states, axes), np.zeros(len(axes[0]) * len(axes[1]), bool)
    counts = marked & (site.weights > 0) & (states.heights > 0)
    needed[shares.seas[counts[:, None] & (shares.weights > 0)]] = True
    return needed


def from_runs(states: SeaStates, runs: Runs, linear: tuple[Figures, Figures] | None) -> Figures:
    """The figures of each record, when every cell was run.

    Mean power over height squared is interpolated, and a failed run counts as none. `linear` has
    the linear model's figures in the cells and on the site, which then guide the expected power.
    """
    shares, squares = Shares.between(states, runs.axes), _squares(states, runs.axes)
    own, problems = runs.figures()
    figures = {name: squares.carry(own[name], shares) for name in _POWERS}
    figures |= _expected(runs, shares, squares, linear)
    figures["run"] = np.ones(len(states.heights))
    nearest = shares.nearest()
    flags = {words: cells[nearest] for words, cells in problems.items()}
    return figures, flags | _beyond(states, runs.axes)


def mixed(states: SeaStates, runs: Runs, in_cells: Figures, on_site: Figures) -> Figures:
    """The figures of each record: the linear model's, scaled by the runs round it if it is marked.

    The ratio of a run to the linear model is interpolated, and is one in a cell that was not run.
    """
    shares, (figures, problems) = Shares.between(states, runs.axes), on_site
    marked = outside(problems)
    found = _expected(runs, shares, _squares(states, runs.axes), (in_cells, on_site))
    tried, ran = (marked & (shares.of(cells) > 0) for cells in (runs.chosen, runs.succeeded))
    powers = {
        f"{prefix}{kind}_power": np.where(
            tried, found[f"{prefix}expected_power"], figures[f"{prefix}mean_power"]
        )
        for prefix in ("", "rigid_")
        for kind in ("mean", "expected")
    }
    own = {name: tried * found[name] for name in ("sampling_error", "failed")} | {"run": ran}
    nearest = shares.nearest(among=runs.chosen)
    flags = {words: seas & ~(ran & (words in runs.mends)) for words, seas in problems.items()}
    flags |= {words: tried & cells[nearest] for words, cells in runs.problems.items()}
    flags |= {words: tried & seas for words, seas in _beyond(states, runs.axes).items()}
    return figures | powers | own, flags


def _squares(states: SeaStates, axes: tuple[Array, Array]) -> Guide:
    """Past the greatest height, the power there holds."""
    return Guide(
        np.repeat(axes[0], len(axes[1])) ** 2, np.minimum(states.heights, axes[0][-1]) ** 2
    )


def _beyond(states: SeaStates, axes: tuple[Array, Array]) -> dict[str, Array]:
    periods = np.clip(states.periods, axes[1][0], axes[1][-1])
    return {"beyond the matrix": (states.heights > axes[0][-1]) | (periods != states.periods)}


def _expected(
    runs: Runs, shares: Shares, squares: Guide, linear: tuple[Figures, Figures] | None
) -> dict[str, Array]:
    """For each record. A cell whose run failed takes after the nearest that has an answer."""
    found = {"failed": shares.of(runs.problems[FAILED])}
    for prefix in ("rigid_", ""):
        (power, error), guide = expectations(runs.records, prefix), squares
        if linear:
            model = Guide(*(figures[f"{prefix}mean_power"] for figures, _ in linear))
            power = np.where(runs.chosen, power, model.in_seas)
            guide = model.unless_unlike(power, squares)
        if np.isnan(power).all():
            power = linear[0][0][f"{prefix}mean_power"] if linear else np.zeros(len(power))
        donors = nearest_cells(runs.axes, np.isfinite(power))
        found[f"{prefix}expected_power"] = guide.carry(power, shares, donors)
        found["sampling_error"] = guide.carry(error, shares, donors)
    return found


def annual(site: Site, at_site: Figures, linear: str, timed: str | None) -> dict[str, Any]:
    """The site's summary. `linear` and `timed` name the methods of the model and of any runs."""
    figures, problems = at_site
    own, rigid, limit = (float(site.weights @ figures[name]) for name in _POWERS)
    # A failed run has no power, but the seas that it stands for do.
    energies = site.weights * figures.get("expected_power", figures["mean_power"])

    def share_of(seas: Array) -> float:
        return float(energies @ seas / (energies.sum() or np.inf))

    if (share := share_of(outside(problems))) > 0.05:
        found = ", ".join(words for words, seas in problems.items() if site.weights @ seas > 0.001)
        warn(
            f"{percent(share, 0)} of the annual energy comes from seas outside the model's range "
            f"({found})."
        )
    peaks = {
        name: float(figures[name][site.weights > 0].max())
        for name in figures
        if name.startswith("peak_")
    }
    summary = {
        "source": str(site.source),
        "records": len(site.weights),
        "dropped": dict(site.dropped),
        "annual_energy": own * YEAR,
        "rigid_annual_energy": rigid * YEAR,
        "annual_gain": own / rigid - 1 if rigid else None,
        "share_of_limit": own / limit if limit else None,
        "mean_power": own,
        "rigid_mean_power": rigid,
        **peaks,
        "share_of_time_outside_range": float(site.weights @ outside(problems)),
        "share_of_energy_outside_range": share,
        "share_of_energy_by_method": {linear: 1.0},
    }
    if timed is None:
        return summary
    run = 1.0 if figures["run"].all() else share_of(figures["run"])
    parts = {linear: 1 - run, timed: run}
    twin = float(site.weights @ figures["rigid_expected_power"])
    return summary | {
        "share_of_energy_by_method": {name: part for name, part in parts.items() if part},
        "share_of_energy_from_failed_cells": share_of(figures["failed"]),
        "expected_annual_energy": float(energies.sum()) * YEAR,
        "expected_annual_gain": float(energies.sum()) / twin - 1 if twin else None,
        # The cells share a seed, so their errors are added in full.
        "annual_sampling_error": float(site.weights @ figures["sampling_error"]) * YEAR,
    }
