"""`flexbuoy matrix`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from flexbuoy import InputError
from flexbuoy.support import (
    add_case_arguments,
    collect_warnings,
    load_case,
    located,
    location,
    percent,
    prefixed,
    quantity,
    significant,
)
from flexbuoy_plugins.tools.site_arguments import site_from
from flexbuoy_plugins.tools.study_command import add_study_arguments, finish, running
from flexbuoy_plugins.tools.sweep.command import parse_values
from flexbuoy_plugins.tools.wording import watt_hours

if TYPE_CHECKING:
    from flexbuoy_plugins.tools.study import Study

_MOST_SHOWN = 8  # rows or columns, which then fit a terminal
_LINEAR = ("linear", "linearised")


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "matrix", help="find a power matrix and the annual energy, flexible beside rigid"
    )
    add_case_arguments(parser)
    for name, what, unit in (("heights", "wave heights", "m"), ("periods", "peak periods", "s")):
        parser.add_argument(
            f"--{name}",
            metavar="VALUES",
            help=f"the {what}, in {unit}, as a,b,c or start:stop:count; default: 20 that suit, "
            "or 6 for runs in time",
        )
    parser.add_argument(
        "--best-damping",
        action="store_true",
        help="give each buoy its own best setting of its power take-off in each sea",
    )
    method = parser.add_mutually_exclusive_group()
    method.add_argument(
        "--in-time", action="store_true", help="run each cell in time, and linearise no force"
    )
    method.add_argument(
        "--marked-in-time",
        action="store_true",
        help="run in time just the cells outside the linear model's range, two-way if possible",
    )
    add_study_arguments(parser)
    parser.set_defaults(handler=_matrix)


def _matrix(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.matrix.study import matrix_study

    case = load_case(arguments)
    with collect_warnings() as notes:
        site = site_from(arguments)
    axes = {name: _numbers(name, getattr(arguments, name)) for name in ("heights", "periods")}
    in_time = "marked" if arguments.marked_in_time else arguments.in_time
    options = site, arguments.best_damping, arguments.cut_out, in_time
    with running(arguments, "matrix") as runner:
        with located(f"{arguments.case}: "):
            study = matrix_study(runner, case, axes["heights"], axes["periods"], *options)
        yield from finish(runner, study.noting(notes), arguments, _describe(study))


def _numbers(name: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(value) for value in parse_values(text)]
    except (ValueError, TypeError):
        raise InputError(f"--{name} {text}: give numbers, as a,b,c or start:stop:count.") from None


def _describe(study: Study) -> list[str]:
    import numpy as np

    summary, whole = study.summary, study.dataset
    picks = {axis: _picks(whole.sizes[axis]) for axis in ("height", "period")}
    shown = whole.isel(picks)
    lines = [
        f"Sea: {summary['sea']}. Heights (m) down, periods (s) across; * is outside the model's "
        "range."
    ]
    if any(len(own) < whole.sizes[axis] for axis, own in picks.items()):
        counts = " and ".join(
            f"{len(own)} of {whole.sizes[axis]} {axis}s" for axis, own in picks.items()
        )
        lines.append(f"Shortened to {counts}; study.csv has every cell.")
    if summary["method"] == "linearised":
        lines.append("Nonlinear forces are linearised in each sea; --in-time runs them in full.")
    if mixed := summary["method"] == "mixed":
        counts = ", ".join(f"{count} {name}" for name, count in summary["cells_by_method"].items())
        lines.append(f"Cells: {counts}. A t follows any that was marked, and so run in time.")
    marks = np.where(shown["valid"], " ", "*")
    if mixed:
        marks = np.char.add(np.where(np.isin(shown["method"], _LINEAR), "", "t"), marks)
    width = 1 + mixed
    tables = [("Mean power", shown["mean_power"], "W")]
    if shown["gain"].any():
        tables.append(("Gain over rigid", shown["gain"] * 100, "%"))
    else:
        tables.append(("Share of the capture limit", shown["share_of_limit"] * 100, "%"))
    if tuned := summary["tuned"]:
        tables.append((f"Best {tuned}", shown["damping"], shown["damping"].attrs["units"]))
    if "annual_damage" in shown:
        tables.append(("Fatigue life if the sea lasted", 1 / shown["annual_damage"], "years"))
    if summary["method"] == "time-domain" and shown["sampling_error"].any():
        title = "Expected power, without the luck of the seed"
        tables.append((title, shown["expected_power"], "W"))
    for title, table, unit in tables:
        factor, unit = prefixed(float(abs(table).fillna(0).max()), unit)
        periods = (f"{period:9.3g}{'':{width}}" for period in shown["period"].values)
        lines += [f"{title} ({unit})", " " * 7 + "".join(periods)]
        for height, values, own in zip(shown["height"].values, table.values, marks, strict=True):
            cells = (
                f"{significant(value * factor, 3):>9}{mark:{width}}"
                for value, mark in zip(values, own, strict=True)
            )
            lines.append(f"{height:7.3g}" + "".join(cells))
    if site := summary["site"]:
        dropped = ", ".join(
            f"{count} {reason}" for reason, count in site["dropped"].items() if count
        )
        beside = f"{percent(site['share_of_limit'] or 0)} of the capture limit"
        if gain := site["annual_gain"]:
            rigid = watt_hours(site["rigid_annual_energy"])
            beside = f"against {rigid} rigid ({percent(gain, 2, '+')})"
        lines += [
            f"Site: {site['records']} record{'s' * (site['records'] != 1)}; "
            f"dropped: {dropped or 'none'}.",
            f"Annual energy: {watt_hours(site['annual_energy'])}, {beside}.",
        ]
        if "expected_annual_energy" in site:
            lines += _sources(site, mixed)
        if "peak_stress" in site:
            strain = f"strain {percent(site['peak_strain'], 2)}, " if "peak_strain" in site else ""
            stress = quantity(site["peak_stress"], "Pa", 3)
            lines.append(f"In the worst sea: {strain}stress {stress}.")
        if fatigue := site.get("fatigue"):
            lines.append(_life(fatigue))
    return lines


def _picks(size: int) -> list[int]:
    """Evenly spread, with both ends."""
    count = min(size, _MOST_SHOWN)
    return [round(index * (size - 1) / max(count - 1, 1)) for index in range(count)]


def _sources(site: dict[str, Any], mixed: bool) -> list[str]:
    expected = watt_hours(site["expected_annual_energy"])
    error = watt_hours(site["annual_sampling_error"], 2)
    shares = [f"{percent(part)} {name}" for name, part in site["share_of_energy_by_method"].items()]
    outside = f"{percent(site['share_of_energy_outside_range'])} is outside the model's range"
    if mixed:
        return [f"Of that, {' and '.join(shares)}; {outside}. Sampling error: {error}."]
    if abs(gain := site["expected_annual_gain"] or 0) > 1e-9:  # a rigid hull has round-off
        expected += f" ({percent(gain, 2, '+')})"
    return [
        f"Expected annual energy, without the luck of the seed: {expected}, with a sampling error "
        f"of {error}; {outside}."
    ]


def _life(figures: dict[str, Any]) -> str:
    if figures["life_years"] is None:
        return "Fatigue life: endless."
    return (
        f"Fatigue life: {significant(figures['life_years'], 3)} years, "
        f"at {location(figures['position'])}; annual damage {figures['annual_damage']:.3g}."
    )
