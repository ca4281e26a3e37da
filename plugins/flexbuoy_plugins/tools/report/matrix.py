"""The chapter on a power matrix."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from flexbuoy.support import quantity
from flexbuoy_plugins.tools.linear import LIFE
from flexbuoy_plugins.tools.report.blocks import (
    Chapter,
    Section,
    Table,
    differs,
    number,
    percent,
    verdict,
)
from flexbuoy_plugins.tools.report.fatigue import fatigue_sections, life_card
from flexbuoy_plugins.tools.report.maps import heat_maps, stroke_unit
from flexbuoy_plugins.tools.wording import watt_hours

# Each group shares a colour scale.
_MAPS = {
    "Power matrix": [
        {"mean_power": "Mean power", "rigid_mean_power": "Mean power of the rigid twin"},
        {"gain": "Gain over the rigid twin"},
        {"share_of_limit": "Share of the capture limit"},
        {"occurrence": "Share of the time at the site"},
    ],
    "Capture": [
        {
            "capture_width": "Capture width",
            "rigid_capture_width": "Capture width of the rigid twin",
        },
        {"power_limit": "Complex-conjugate bound"},
    ],
    "Loads": [
        {"peak_stroke": "Peak stroke"},
        {"peak_strain": "Peak strain"},
        {LIFE: "Fatigue life if the sea lasted"},
    ],
    "Accuracy": [
        {"discretisation_error": "Discretisation error of mean power"},
        {"expected_power": "Expected power, without the luck of the seed"},
        {"sampling_error": "Sampling error of expected power"},
    ],
    "Best damping": [{"damping": "Damping", "rigid_damping": "Damping of the rigid twin"}],
}
_IDLE_TWIN = "a rigid twin harvests nothing"  # so the capture limit is the yardstick
_OF_THE_TWIN = ("gain", "rigid_mean_power", "rigid_capture_width", "rigid_damping")


def matrix_chapter(dataset: xr.Dataset, summary: dict[str, Any]) -> Chapter:
    if "gain" in dataset and not differs(dataset["gain"]):
        dataset = dataset.drop_vars([name for name in dataset if name in _OF_THE_TWIN])
    else:
        dataset = dataset.drop_vars("share_of_limit", errors="ignore")
    power = dataset["mean_power"].transpose("height", "period")
    valid = dataset.get("valid", xr.ones_like(power)).astype(bool)
    reasons = dataset.get("problems", xr.full_like(power, "outside the range", dtype=object))
    problems = xr.where(valid, "", reasons).transpose(*power.dims)
    best = f"its own best {summary.get('tuned') or 'damping'} in each sea"
    damping = best if summary["best_damping"] else "the case's forces"
    note = f"Sea: {summary['sea']}. Each buoy has {damping}."
    if summary["sea"] != "regular":
        note += " Heights are significant heights, and periods are peak periods."
    if summary.get("method") == "linearised":
        note += " Nonlinear forces are linearised in each sea."
    if mixed := summary.get("method") == "mixed":
        note += " Cells that the linear model marks are run in time, and give their expected power."
    if not valid.all():
        note += " Hatched cells are outside the model's range."
    if mixed:  # it is the mean power there
        dataset = dataset.drop_vars("expected_power")
    if "annual_damage" in dataset:
        dataset = dataset.assign({LIFE: (1 / dataset["annual_damage"]).assign_attrs(units="years")})
    sections: list[Section] = []
    for title, groups in _MAPS.items():
        maps = [each for group in groups for each in heat_maps(dataset, group, problems)]
        if maps and (title != "Best damping" or summary["best_damping"]):
            sections.append(Section(title, maps, "" if sections else note))
    if not valid.all():
        count = int((problems != "").sum())
        caption = f"{count} cell{'s' * (count > 1)}, by height"
        table = _by_height(problems, "Reason", caption)
        sections.insert(1, Section("Outside the model's range", [table]))
    if mixed:
        counts = ", ".join(f"{count} {name}" for name, count in summary["cells_by_method"].items())
        table = _by_height(dataset["method"].transpose(*power.dims), "Method", counts)
        sections.insert(1, Section("Method of each cell", [table]))
    cards = [("Cells", str(power.size), f"{int((~valid).sum())} outside the model's range")]
    if site := summary.get("site"):
        cards = _site_cards(site) + cards
        fatigue = site.get("fatigue"), dataset, "site_annual_damage", "Over the site's year."
        sections[1:1] = [_site(site, stroke_unit(dataset)), *fatigue_sections(*fatigue)]
    elif valid.any():
        most = quantity(float(power.where(valid).max()), "W")
        cards.insert(0, ("Greatest mean power", most, "within the model's range"))
    if (error := summary.get("discretisation_error")) is not None:
        cards.append(("Discretisation error", f"{number(error, 100, 2)} %", "of power, at most"))
    return Chapter("Power matrix", cards, summary["warnings"], sections)


def _by_height(words: xr.DataArray, heading: str, caption: str) -> Table:
    rows = []
    for height, texts in zip(words["height"].values, words.values, strict=True):
        periods = defaultdict(list)
        for index in np.flatnonzero(texts != ""):
            periods[texts[index]].append(number(words["period"].values[index], digits=3))
        rows += [
            [number(height), f"{text}: at {', '.join(cells)} s"] for text, cells in periods.items()
        ]
    header = ["Height (m)", f"{heading}, and periods"]
    return Table(header, rows, caption, numeric=False, folded=True)


def _site_cards(site: dict[str, Any]) -> list[tuple[str, str, str]]:
    gain, outside = site["annual_gain"], site["share_of_energy_outside_range"]
    beside = "Rigid twin", watt_hours(site["rigid_annual_energy"]), verdict(gain)
    if not differs(gain) and site.get("share_of_limit"):
        remark = _IDLE_TWIN if gain is None else ""
        beside = "Share of the capture limit", percent(site["share_of_limit"]), remark
    return [
        ("Annual energy", watt_hours(site["annual_energy"]), ""),
        beside,
        ("Energy from seas outside the range", percent(outside), ""),
        *life_card(site.get("fatigue"), "at the site"),
    ]


def _site(site: dict[str, Any], stroke: str) -> Section:
    records = [["Records used", str(site["records"])]]
    records += [[f"Dropped: {reason}", str(count)] for reason, count in site["dropped"].items()]
    figures = [
        ["Mean power", quantity(site["mean_power"], "W")],
        ["Time outside the model's range", percent(site["share_of_time_outside_range"])],
    ]
    if differs(site["annual_gain"]):
        figures.insert(1, ["Mean power of the rigid twin", quantity(site["rigid_mean_power"], "W")])
    if "expected_annual_energy" in site:
        shares = site["share_of_energy_by_method"]
        figures += [
            ["Expected annual energy", watt_hours(site["expected_annual_energy"])],
            ["Its sampling error", watt_hours(site["annual_sampling_error"])],
            *([f"Energy by the {name} method", percent(share)] for name, share in shares.items()),
            ["Energy in cells that failed", percent(site["share_of_energy_from_failed_cells"])],
        ]
    if site.get("peak_stroke") is not None:
        figures.append(["Peak stroke", quantity(site["peak_stroke"], stroke)])
    if site.get("peak_strain") is not None:
        figures.append(["Peak strain", percent(site["peak_strain"])])
    return Section("Site", [Table([], figures), Table([], records)], f"From {site['source']}.")
