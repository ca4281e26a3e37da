"""The chapter on one run."""

import re
from functools import partial
from math import tau
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from flexbuoy import Result
from flexbuoy.support import FREEDOMS, force_rows, location, moving_freedoms, prefixed, quantity
from flexbuoy_plugins.tools.exports.motion import elastic_coordinates
from flexbuoy_plugins.tools.report.animation import animation_section, window
from flexbuoy_plugins.tools.report.blocks import (
    Chapter,
    Chart,
    Section,
    Table,
    comparison,
    number,
    percent,
    row,
    verdict,
)
from flexbuoy_plugins.tools.report.charts import BUOY, RIGID, WAVE, chart, thinned
from flexbuoy_plugins.tools.report.fatigue import fatigue_sections, life_card
from flexbuoy_plugins.tools.report.inputs import inputs_section, stored_case
from flexbuoy_plugins.tools.report.modes import modes_section

_READING = re.compile(r"force\d+\.(?!(absorbed|delivered)_power)")
_POWER = (
    ("Mean power", "mean_power", 1, "W"),
    ("Its sampling error", "mean_power_sampling_error", 1, "W"),
    ("Its discretisation error", "discretisation_error", 100, "%"),
    ("Expected power of the linear model", "expected_power", 1, "W"),
    ("Complex-conjugate bound", "power_limit", 1, "W"),
    ("Capture width", "capture_width", 1, "m"),
    ("Its limit", "capture_width_limit", 1, "m"),
)
_ARRAY = (
    ("Interaction factor", "interaction_factor", 1, ""),
    ("Its expected value", "expected_interaction_factor", 1, ""),
)
_MOTION = (
    ("Heave from peak to peak", "heave_peak_to_peak", 1, "m"),
    ("Velocity from peak to peak", "velocity_peak_to_peak", 1, "m/s"),
    ("Discretisation error of the motion", "motion_error", 100, "%"),
    ("Inner surface from peak to peak", "moonpool_peak_to_peak", 1, "m"),
    ("Its natural period", "moonpool_natural_period", 1, "s"),
    ("Settled from", "settled_from", 1, "s"),
    ("Duration", "duration", 1, "s"),
    ("Heading of the waves", "heading_degrees", 1, "deg"),
)
_AFLOAT = (
    ("Mass", "mass", 1, "kg"),
    ("Draft", "draft", 1, "m"),
    ("Freeboard", "freeboard", 1, "m"),
    ("Height of the centre of mass", "centre_height", 1, "m"),
    ("Metacentric height", "metacentric_height", 1, "m"),
    ("Buckling load factor", "load_factor", 1, ""),
    ("Its harmonic", "harmonic", 1, ""),
)
_STRESS = (
    ("Peak von Mises stress", "peak_stress", 1, "Pa"),
    ("Its discretisation error", "stress_error", 100, "%"),
    ("Its time", "time", 1, "s"),
    ("Its place: x, y, z", "place", 1, ""),
    ("Peak stress from motion alone", "peak_dynamic_stress", 1, "Pa"),
    ("Peak strain", "peak_strain", 100, "%"),
    ("Peak strain from motion alone", "peak_dynamic_strain", 100, "%"),
    ("Compression over the buckling force", "buckling_ratio", 100, "%"),
)
_ENERGY = {
    "excitation": "Put in by the waves",
    "harvested": "Harvested",
    "radiated": "Radiated",
    "shell_damping": "Lost in the shell",
    "other": "Other forces",
    "stored": "Change in stored",
}


def run_chapter(result: Result) -> Chapter:
    dataset, summary = result.dataset, result.summary
    case = stored_case(dataset.attrs["case"])
    rigid = (summary["rigid"] or {}) if len(elastic_coordinates(dataset)) else {}
    warnings = summary["warnings"]
    if not summary["complete"]:
        stopped = f"The run stopped early: this is its first {number(summary['duration'])} s."
        warnings = [stopped, *(text.removeprefix("Stopped early. ") for text in warnings)]
    sections = [
        _figures(summary, rigid),
        *([_array(summary, rigid)] if "power_by_device" in summary else []),
        animation_section(result),
        _response(dataset, summary),
        _histories(result),
        modes_section(result, case),
        _stress(dataset, summary),
        *fatigue_sections(summary.get("fatigue"), dataset, "fatigue_damage", "In this sea alone."),
        _energy(summary, rigid),
        inputs_section(dataset.attrs["case"], case),
    ]
    return Chapter("Run", _headlines(summary, rigid), warnings, sections)


def _flattened(summary: dict[str, Any]) -> dict[str, Any]:
    """With the figures of its inner tables among its own. An older result lacks most of them."""
    figures = dict(summary)
    for key in ("sea", "afloat", "buckling", "discretisation", "peak_stress_at"):
        figures |= summary.get(key) or {}
    if "position" in figures:
        figures["place"] = location(figures["position"])
    if "centre_of_mass" in figures:
        figures["centre_height"] = round(figures["centre_of_mass"][2], 6)
    return figures


def _series(summary: dict[str, Any]) -> dict[str, str]:
    """The name in the dataset of each freedom that moves, by its title."""
    return {
        title: "heave" if title == "Heave" else ".".join(key)
        for title, key in moving_freedoms(summary).items()
    }


def _figures(summary: dict[str, Any], rigid: dict[str, Any]) -> Section:
    own = _flattened(summary)
    moving = moving_freedoms(summary)
    motion = _MOTION if "Heave" in moving else _MOTION[2:]
    tables = [comparison(_POWER, own, rigid), comparison(motion, own, rigid)]
    if forces := force_rows(summary):
        rows = [
            [f"{label.strip()} ({unit})" if unit else label.strip(), *values[: 1 + bool(rigid)]]
            for label, *values, unit in forces
        ]
        tables.insert(1, Table(["By force", "Buoy", "Rigid twin"][: len(rows[0])], rows))
    tables.append(comparison(_AFLOAT, own, {}))
    if "peak_to_peak" not in summary:
        return Section("Figures", tables)
    rows, columns = [], [summary, rigid] if rigid else [summary]
    for title, (body, name) in moving.items():
        turns = ("deg", 360 / tau) if name in FREEDOMS[3:] else ("m", 1.0)
        for key, label, (unit, factor) in (
            ("peak_to_peak", "peak to peak", turns),
            ("natural_periods", "natural period", ("s", 1.0)),
        ):
            values = [column[key][body][name] for column in columns]
            if values[0] is not None and (key, title) != ("peak_to_peak", "Heave"):
                rows.append(row(f"{title}, {label}", values, unit, factor))
    if rows:
        tables.append(Table(["", "Buoy", "Rigid twin"][: len(columns) + 1], rows))
    return Section("Figures", tables, "" if moving else "The body is fixed.")


def _array(summary: dict[str, Any], rigid: dict[str, Any]) -> Section:
    columns = [one["power_by_device"] for one in (summary, rigid) if "power_by_device" in one]
    factor, unit = prefixed(np.abs(columns).max(), "W")
    rows = [
        [str(index), *(number(power, factor) for power in powers)]
        for index, powers in enumerate(zip(*columns, strict=True), 1)
    ]
    headings = ["Device", f"Mean power ({unit})", f"Rigid twin ({unit})"][: 1 + len(columns)]
    tables = [
        comparison(_ARRAY, summary, rigid),
        Table(headings, rows, "Power by device", folded=len(rows) > 12),
    ]
    note = ""
    if shown := summary.get("device_shown"):
        note = f"Motion, stress and every history, power included, are those of device {shown}."
    return Section("Array", tables, note)


def _headlines(summary: dict[str, Any], rigid: dict[str, Any]) -> list[tuple[str, str, str]]:
    power, error = summary["mean_power"], summary.get("mean_power_sampling_error")
    remark = f"± {quantity(error, 'W')} between seeds" if error else "once settled"
    cards = [("Mean power", quantity(power, "W"), remark)]
    if rigid:
        remark = verdict(summary["gain"])
        cards.append(("Rigid twin", quantity(rigid["mean_power"], "W"), remark))
    if limit := summary.get("power_limit"):
        remark = f"the buoy takes {percent(power / limit)} of it"
        cards.append(("Complex-conjugate bound", quantity(limit, "W"), remark))
    if "peak_stress" in summary:
        strain = summary.get("peak_strain")
        remark = "" if strain is None else f"peak strain {number(strain, 100, 3)} %"
        cards.append(("Peak stress", quantity(summary["peak_stress"], "Pa"), remark))
    return cards + life_card(summary.get("fatigue"), "if this sea lasted")


def _pair(dataset: xr.Dataset, name: str, axes: Axes, bins: int = 0) -> float:
    """The buoy's curve over its rigid twin's, or their ranges in each of `bins` stretches.

    It returns the factor by which they are drawn.
    """
    own, twin = dataset[name], dataset.get(f"rigid_{name}")
    along, unit, factor = str(own.dims[0]), own.attrs["units"], 1.0
    curves = [(own, BUOY, "buoy")]
    if twin is not None and twin.dims == own.dims and len(elastic_coordinates(dataset)):
        curves.insert(0, (twin, RIGID, "rigid twin"))
    if name.endswith(("heave", "elevation")) and unit == "m" and dataset["elevation"].values.any():
        several = "coordinate_body" in dataset and len(set(dataset["coordinate_body"].values)) > 1
        curves.insert(0, (dataset["elevation"], WAVE, "wave" + " at the origin" * several))
    if unit.startswith("rad") and name != "heave_lag":
        factor, unit = 360 / tau, unit.replace("rad", "deg")
    elif unit != "m/m":
        factor, unit = prefixed(max(float(np.abs(one).max()) for one, *_ in curves), unit)
    for values, colour, label in curves:
        x, y = dataset[along].values, values.values * factor
        if bins:
            starts = np.linspace(0, len(x), bins, endpoint=False).astype(int)
            x, low, y = x[starts], np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
            axes.plot(x, low, color=colour, linewidth=1.1)
            if colour == BUOY:
                axes.fill_between(x, low, y, color=colour, alpha=0.15, linewidth=0)
        y = np.unwrap(y) if unit == "rad" else y
        axes.plot(*thinned(x, y), color=colour, linewidth=1.1, label=label)
    axes.set(xlabel="Time (s)" if along == "time" else "Frequency (rad/s)")
    axes.set_ylabel("" if unit == "1" else unit)
    if np.abs(axes.get_ylim()).max() < 1e-7:  # round-off would look like motion
        axes.set_ylim(-1e-3, 1e-3)
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6)
    return factor


def _response(dataset: xr.Dataset, summary: dict[str, Any]) -> Section:
    def draw(name: str, axes: Axes) -> None:
        factor = _pair(dataset, name, axes)
        if name == "capture_width_response":
            bottom, top = axes.get_ylim()
            axes.set_ylim(bottom, 1.5 * top)
            limit = dataset["capture_width_limit"] * factor
            if limit.min() < 1.5 * top:
                axes.plot(dataset["frequency"], limit, ":", color="black", label="bound")
        if period := summary["sea"].get("peak_period"):
            axes.axvline(tau / period, color=WAVE, linewidth=1, label="sea's peak")

    series = _series(summary)
    captions = {f"{name}_response": f"{title} per wave amplitude" for title, name in series.items()}
    if "Heave" in series:
        captions["heave_lag"] = "Lag of heave behind the wave"
    # A take-off with no linear part, such as a dielectric, harvests nothing in that model.
    if "capture_width_response" in dataset and dataset["capture_width_response"].any():
        captions["capture_width_response"] = "Capture width"
    charts = [
        chart(text, partial(draw, name)) for name, text in captions.items() if name in dataset
    ]
    note = "Of the linear model, in regular waves."
    if "frequency" not in dataset:
        note = "This run stored no response curves: it needed no sweep of frequencies."
    elif not charts:
        note = "The linear model has nothing to show: no freedom moves, and it harvests nothing."
    return Section("Response", charts, note)


def _caption(reading: str) -> str:
    force, rest = reading.removeprefix("force").split(".", 1)
    return f"Force {force}: {re.sub('[._]', ' ', rest.replace('links.', 'link '))}"


def _histories(result: Result) -> Section:
    whole = result.dataset
    close = whole.isel(time=window(result, 8))
    series = _series(result.summary)
    if "moonpool_elevation" in whole:
        series["Inner surface"] = "moonpool_elevation"
    plots = [
        *((title, close, name) for title, name in series.items()),
        ("Vertical force of the power take-off", close, "pto_force"),
        ("Harvested power", close, "power"),
        *((_caption(name), close, name) for name in map(str, whole) if _READING.match(name)),
        ("Energy harvested, whole run", whole, "energy"),
    ]
    charts = [
        chart(text, partial(_pair, data, name)) for text, data, name in plots if whole[name].any()
    ]
    if (ratio := whole.sizes["time"] / close.sizes["time"]) > 1:
        # Many cycles would blur together: show their range over a period or more at a time.
        bins = min(80, int(7 * ratio)) if ratio > 3 else 0
        for title, name in (series | {"Power": "power"}).items():
            caption = f"Range of {title[0].lower()}{title[1:]}" if bins else title
            charts.append(chart(f"{caption}, whole run", partial(_pair, whole, name, bins=bins)))
    return Section("Histories", charts)


def _stress(dataset: xr.Dataset, summary: dict[str, Any]) -> Section:
    if "peak_stress" not in dataset:
        return Section("Stress", [], "This body has no stress field.")
    scale, length = prefixed(np.abs(stations := dataset["station_position"].values).max(), "m")
    x, y, heights = scale * stations.T
    factor, unit = prefixed(summary["peak_stress"], "Pa")
    peaks = dataset["peak_stress"].values * factor

    def draw(places: Any, label: str, axes: Axes) -> None:
        axes.plot(places, peaks, ".", color=BUOY, markersize=4, rasterized=len(peaks) > 1000)
        axes.plot(places[peaks.argmax()], peaks.max(), "ko", markerfacecolor="none", label="peak")
        axes.set(xlabel=label, ylabel=unit, ylim=(0, 1.1 * peaks.max() or 1))
        axes.locator_params(axis="x", nbins=5)

    # The devices of an array share no axis.
    coaxial = "power_by_device" not in summary or "device_shown" in summary
    charts: list[Chart] = []
    if np.ptp(heights) > 1e-6 * np.ptp(x):
        label = f"Height above still water ({length})"
        charts.append(chart("Peak stress by height", partial(draw, heights, label)))
    if coaxial:
        label = f"Distance from the axis ({length})"
        charts.append(chart("Peak stress by radius", partial(draw, np.hypot(x, y), label)))
    if coaxial and np.ptp(y) > 1e-6 * np.ptp(x):
        off_axis = np.hypot(x, y) > 1e-9 * np.ptp(x)
        angles = np.where(off_axis, np.degrees(np.arctan2(y, x)), np.nan)
        charts.append(chart("Peak stress round the wall", partial(draw, angles, "Azimuth (deg)")))
    note = "Von Mises stress on the worse face, static part included, at its peak over the run."
    return Section("Stress", [comparison(_STRESS, _flattened(summary), {}), *charts], note)


def _energy(summary: dict[str, Any], rigid: dict[str, Any]) -> Section:
    own, twin = summary["energy_balance"], rigid.get("energy_balance", {})
    largest = max(abs(own[key]) for key in _ENERGY)
    factor, unit = prefixed(largest, "J")
    own, twin = (
        {
            key: 0.0 if key in _ENERGY and abs(value) < 1e-12 * largest else value  # round-off
            for key, value in terms.items()
        }
        for terms in (own, twin)
    )

    def draw(axes: Axes) -> None:
        places = np.arange(len(_ENERGY))
        bars = [(own, BUOY, "buoy"), (twin, RIGID, "rigid twin")][: 2 if twin else 1]
        for index, (terms, colour, label) in enumerate(bars):
            values = [terms[key] * factor for key in _ENERGY]
            offset = 0.38 * (index - (len(bars) - 1) / 2)
            axes.barh(places + offset, values, 0.38, color=colour, label=label)
        axes.set_yticks(places, list(_ENERGY.values()))
        axes.invert_yaxis()
        axes.set_xlabel(unit)
        axes.set_position((0.33, 0.17, 0.63, 0.71))

    columns = [own, twin] if twin else [own]
    rows = [  # in one unit, since they are to be summed
        [f"{label} ({unit})", *(number(terms[key], factor) for terms in columns)]
        for key, label in _ENERGY.items()
    ]
    rows.append(["Residual (%)", *(number(terms["residual"], 100, 2) for terms in columns)])
    table = Table(["", "Buoy", "Rigid twin"][: len(columns) + 1], rows)
    note = "Over the whole run. What the waves put in should equal the sum of the rest."
    return Section("Energy balance", [table, chart("Where the energy went", draw)], note)
