"""The chapter on a power matrix, a sweep or an optimisation."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

import attrs
import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from flexbuoy import InputError
from flexbuoy.support import Array, quantity
from flexbuoy_plugins.tools.linear import LIFE
from flexbuoy_plugins.tools.report.blocks import (
    Chapter,
    Chart,
    Section,
    Table,
    comparison,
    differs,
    percent,
    verdict,
)
from flexbuoy_plugins.tools.report.charts import BUOY, RIGID, chart, plain_logarithms
from flexbuoy_plugins.tools.report.inputs import inputs_section, stored_case
from flexbuoy_plugins.tools.report.maps import heat_maps, label, scaled, stroke_unit, titled
from flexbuoy_plugins.tools.report.matrix import matrix_chapter
from flexbuoy_plugins.tools.seeds import over_seeds
from flexbuoy_plugins.tools.wording import sweep_warnings, watt_hours

_Row = tuple[str, str, float, str]  # label, key, factor and unit
_MOST_FAILURES = 200
_QUANTITIES = {
    "mean_power": "Mean power",
    "gain": "Gain over the rigid twin",
    "peak_strain": "Peak strain",
    "peak_stroke": "Peak stroke",
    LIFE: "Fatigue life",
}
_FIGURES = (
    ("Mean power", "mean_power", 1, "W"),
    ("Complex-conjugate bound", "power_limit", 1, "W"),
    ("Capture width", "capture_width", 1, "m"),
    ("Peak stroke", "peak_stroke", 1, "m"),
    ("Peak strain", "peak_strain", 100, "%"),
    ("Peak stress", "peak_stress", 1, "Pa"),
)
_LIFE = ("Fatigue life", LIFE, 1, "years")
_BEST = (*_FIGURES, _LIFE)
_LIMITS = {
    "At most": (*_FIGURES, ("Compression over the buckling force", "buckling", 100, "%")),
    "At least": (_LIFE,),
}


class Reportable(Protocol):
    """What a chapter reads of a `Study`, which shows itself through this package."""

    @property
    def dataset(self) -> xr.Dataset: ...

    @property
    def kind(self) -> str: ...

    @property
    def summary(self) -> dict[str, Any]: ...


def study_chapter(study: Reportable) -> Chapter:
    builders = {"matrix": matrix_chapter, "sweep": _sweep, "optimize": _optimisation}
    if study.kind not in builders:
        raise InputError(f"study = {study.kind!r}: this release cannot show it. Upgrade flexbuoy.")
    chapter, text = builders[study.kind](study.dataset, study.summary), study.dataset.attrs["case"]
    inputs = inputs_section(text, stored_case(text))
    inputs = attrs.evolve(inputs, note="The stored case. What the study varies is given above.")
    return attrs.evolve(chapter, sections=[*chapter.sections, inputs])


def _in_units(rows: Sequence[_Row], dataset: xr.Dataset) -> list[_Row]:
    return [(*row[:3], stroke_unit(dataset)) if row[1] == "peak_stroke" else row for row in rows]


def _sweep(dataset: xr.Dataset, summary: dict[str, Any]) -> Chapter:
    cards = [("Points", str(summary["points"]), f"{summary['failed']} failed")]
    sections = []
    if "gain" in dataset and dataset["gain"].notnull().any() and not differs(dataset["gain"]):
        dataset = dataset.drop_vars(["gain", "rigid_mean_power"])
    if best := summary["best"]:
        best = best if "gain" in dataset else best | {"gain": None, "rigid_mean_power": None}
        gain = best.get("gain")
        remark = "" if gain is None else f"{percent(gain, '+')} over its rigid twin"
        cards.append(("Best mean power", quantity(best["mean_power"], "W"), remark))
        twin = {"mean_power": best["rigid_mean_power"]} if best.get("rigid_mean_power") else {}
        rows = [[titled(dataset[key]), label(value)] for key, value in best["point"].items()]
        tables = [Table(["Key", "Value"], rows)] if rows else []
        sections = [
            Section("Best point", [*tables, comparison(_in_units(_BEST, dataset), best, twin)]),
            *_slices(dataset),
        ]
    if summary["failed"]:
        failed, errors = dataset["failed"], dataset["error"].values
        axes = [dataset[key].values for key in failed.dims]
        rows = [
            [*(label(axis[at]) for axis, at in zip(axes, place, strict=True)), errors[tuple(place)]]
            for place in np.argwhere(failed.values)[:_MOST_FAILURES]
        ]
        header = [*(titled(dataset[key]) for key in failed.dims), "Error"]
        caption = f"{len(rows)} of {summary['failed']} failed points; study.csv has them all"
        sections.append(Section("Failures", [Table(header, rows, caption, False, folded=True)]))
    return Chapter("Sweep", cards, sweep_warnings(summary), sections)


def _slices(dataset: xr.Dataset) -> list[Section]:
    """Curves along each key, and maps over the two longest, all through the best point."""
    figures, errors = dataset.drop_vars(["failed", "error", "warnings"]), dataset["error"]
    keys = [str(key) for key, size in errors.sizes.items() if size > 1]
    note = ""
    if "sea.seed" in keys and len(keys) > 1:
        keys.remove("sea.seed")
        figures = over_seeds(figures, ["sea.seed"])
        errors = errors.astype(object).max("sea.seed")
        note = "Averaged over the seeds. "
    power = figures["mean_power"]
    place = np.unravel_index(np.nanargmax(power.values), power.shape)
    best = dict(zip(power.dims, place, strict=True))
    held = "Other keys are held at the best point. "

    def others(*free: str) -> dict[Any, Any]:
        return {key: index for key, index in best.items() if key not in free}

    sections = []
    if len(keys) > 1:
        pair = sorted(keys, key=lambda key: -errors.sizes[key])[:2]
        plane, problems = figures.isel(others(*pair)), errors.isel(others(*pair)).transpose(*pair)
        groups = [{name: caption} for name, caption in _QUANTITIES.items()]
        groups[0]["rigid_mean_power"] = "Mean power of the rigid twin"
        maps = [each for group in groups for each in heat_maps(plane, group, problems)]
        failures = "Hatched cells failed." * bool((problems != "").any())
        sections.append(Section("Maps", maps, note + held * (len(keys) > 2) + failures))
    for key in keys:
        line = figures.isel(others(key))
        charts = [
            chart(caption, partial(_curve, line, key, name))
            for name, caption in _QUANTITIES.items()
            if name in line and line[name].notnull().any()
        ]
        sections.append(Section(f"Along {key}", charts, note + held * (len(keys) > 1)))
    return sections


def _span(axes: Axes, places: Array) -> None:
    """Suit the abscissa to a key's values, which may cover decades."""
    if places.min() > 0 and places.max() >= 100 * places.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.locator_params(axis="x", nbins=5)


def _curve(line: xr.Dataset, key: str, name: str, axes: Axes) -> None:
    factor, unit = scaled(line[name])
    values = line[key].values
    if values.dtype.kind in "if" and np.isfinite(values).all():
        line = line.sortby(key)
        places, style = line[key].values, "-" if len(values) > 40 else "o-"
        _span(axes, places)
        axes.update_datalim([(places[0], 0), (places[-1], 0)], updatey=False)  # failed ends too
    else:
        places, style = np.arange(len(values)), "o"
        ticks = places[:: 1 + len(places) // 7]
        axes.set_xticks(ticks, [label(values[tick])[-60 // len(ticks) :] for tick in ticks])
    if f"rigid_{name}" in line:
        twin = line[f"rigid_{name}"] * factor
        axes.plot(places, twin, style, color=RIGID, markersize=3, label="rigid twin")
    axes.plot(places, line[name] * factor, style, color=BUOY, markersize=3, label="buoy")
    axes.set(xlabel=titled(line[key]), ylabel=unit)
    if name == LIFE:
        axes.set_yscale("log")
        plain_logarithms(axes.yaxis)
    elif np.ptp(limits := axes.get_ylim()) < 1e-6 * abs(limits[0]):  # round-off is no trend
        axes.set_ylim(*sorted([0.9 * limits[0], 1.1 * limits[0]]))


def _optimisation(dataset: xr.Dataset, summary: dict[str, Any]) -> Chapter:
    rigid, gain = summary.get("rigid") or {}, summary.get("gain")
    if gain is not None and not differs(gain):
        rigid, gain = {}, None
    cards = [("Best mean power", quantity(summary["mean_power"], "W"), "")]
    if summary.get("annual_energy") is not None:
        remark = ""
        if seas := summary.get("seas_run"):
            error = watt_hours(summary["annual_sampling_error"])
            remark = f"from runs in {len(seas)} seas; sampling error {error}"
        cards.append(("Annual energy", watt_hours(summary["annual_energy"]), remark))
    if rigid:
        remark = verdict(gain)
        cards.append(("Best rigid twin", quantity(rigid["mean_power"], "W"), remark))
    if gain is None and summary.get("share_of_limit"):
        cards.append(("Share of the capture limit", percent(summary["share_of_limit"]), ""))
    feasible = dataset["feasible"].values.astype(bool)
    cards.append(("Designs tried", str(summary["evaluations"]), f"{feasible.sum()} within limits"))

    keys = [(titled(dataset[key]), key, 1.0, "") for key in summary["best"]]
    tables = [comparison(keys, summary["best"], rigid.get("best", {}))]
    tables.append(comparison(_in_units(_BEST, dataset), summary, rigid))
    for side, rows in _LIMITS.items():
        if limits := comparison(_in_units(rows, dataset), summary.get("limits") or {}, {}).rows:
            tables.append(Table(["Limit", side], limits))

    def draw(along: str, axes: Axes) -> None:
        places, (factor, unit) = dataset[along].values, scaled(dataset["mean_power"])
        power = dataset["mean_power"].values * factor
        axes.plot(places[feasible], power[feasible], ".", color=BUOY, label="within limits")
        if not feasible.all():
            axes.plot(places[~feasible], power[~feasible], "x", color="#94a3b8", label="outside")
        if along in summary["best"]:
            top = summary["best"][along], summary["mean_power"] * factor
            axes.plot(*top, "*", color=RIGID, markersize=11, label="best")
        axes.set(xlabel=titled(dataset[along]), ylabel=unit)
        _span(axes, places)

    charts: list[Chart] = [
        chart(f"Mean power by {along}", partial(draw, along))
        for along in ("evaluation", *summary["best"])
    ]
    sections = [Section("Best design", tables), Section("Search", charts)]
    return Chapter("Optimisation", cards, summary["warnings"], sections)
