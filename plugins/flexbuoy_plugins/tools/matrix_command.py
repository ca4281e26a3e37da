"""`flexbuoy matrix`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy import InputError
from flexbuoy.support import add_case_arguments, collect_warnings, load_case, located
from flexbuoy_plugins.tools.site_arguments import add_site_arguments, site_from
from flexbuoy_plugins.tools.sweep.command import parse_values

if TYPE_CHECKING:
    from flexbuoy_plugins.tools.study import Study

JOULES_PER_MWH = 3.6e9


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "matrix", help="power matrix and annual energy, flexible beside rigid"
    )
    add_case_arguments(parser)
    for name, unit in (("heights", "m"), ("periods", "s")):
        parser.add_argument(
            f"--{name}",
            metavar="VALUES",
            help=f"a,b,c or start:stop:count ({unit}); default: 20 that suit",
        )
    parser.add_argument(
        "--best-damping",
        action="store_true",
        help="give each buoy its own best setting of its power take-off in each sea",
    )
    parser.add_argument(
        "--in-time", action="store_true", help="run each cell in time, and linearise no force"
    )
    add_study_arguments(parser)
    parser.set_defaults(handler=_matrix)


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument(
        "--cut-out",
        type=float,
        metavar="METRES",
        help="at the site, the height above which it is parked",
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="default: CASE-COMMAND-results, here"
    )


def _matrix(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.matrix import power_matrix

    case = load_case(arguments)
    with collect_warnings() as notes:
        site = site_from(arguments)
    axes = {name: _numbers(name, getattr(arguments, name)) for name in ("heights", "periods")}
    with located(f"{arguments.case}: "):
        study = power_matrix(
            case,
            **axes,
            site=site,
            best_damping=arguments.best_damping,
            cut_out=arguments.cut_out,
            in_time=arguments.in_time,
        )
    return finish(study.noting(notes), arguments, _describe(study))


def _numbers(name: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(value) for value in parse_values(text)]
    except (ValueError, TypeError):
        raise InputError(f"--{name} {text}: give numbers, as a,b,c or start:stop:count.") from None


def finish(study: Study, arguments: argparse.Namespace, lines: list[str]) -> Iterator[str]:
    """Give the text for standard output, and save the study."""
    folder = arguments.out or Path(f"{arguments.case.stem}-{study.kind}-results")
    warnings = [f"Warning: {warning}" for warning in study.summary["warnings"]]
    yield study.dataset.attrs["summary"] if arguments.json else "\n".join([*lines, *warnings])
    study.save(folder)
    if not arguments.json:
        yield f"Results are in {folder}"


def _describe(study: Study) -> list[str]:
    summary, whole = study.summary, study.dataset
    shown = whole.isel(
        {axis: slice(None, None, -(-whole.sizes[axis] // 8)) for axis in ("height", "period")}
    )
    lines = [
        f"Sea: {summary['sea']}. Heights (m) down, periods (s) across; * is outside the model's "
        "range."
    ]
    if summary["method"] == "linearised":
        lines.append("Nonlinear forces are linearised in each sea; --in-time runs them in full.")
    tables = {"Mean power (kW)": shown["mean_power"] * 1e-3}
    if shown["gain"].any():
        tables["Gain over rigid (%)"] = shown["gain"] * 100
    else:
        tables["Share of the capture limit (%)"] = shown["share_of_limit"] * 100
    if summary["tuned"]:
        tables[f"Best {summary['tuned']} ({shown['damping'].attrs['units']})"] = shown["damping"]
    if "annual_damage" in shown:
        tables["Fatigue life if the sea lasted (years)"] = 1 / shown["annual_damage"]
    for title, table in tables.items():
        lines += [title, " " * 7 + "".join(f"{period:9.3g} " for period in shown["period"].values)]
        for height, values, valid in zip(
            shown["height"].values, table.values, shown["valid"].values, strict=True
        ):
            cells = (
                f"{value:9.3g}{' ' if sound else '*'}"
                for value, sound in zip(values, valid, strict=True)
            )
            lines.append(f"{height:7.3g}" + "".join(cells))
    if site := summary["site"]:
        dropped = ", ".join(
            f"{count} {reason}" for reason, count in site["dropped"].items() if count
        )
        beside = f"{site['share_of_limit'] or 0:.1%} of the capture limit"
        if gain := site["annual_gain"]:
            beside = (
                f"against {site['rigid_annual_energy'] / JOULES_PER_MWH:.4g} MWh rigid "
                f"({gain:+.2%})"
            )
        lines += [
            f"Site: {site['records']} records; dropped: {dropped or 'none'}.",
            f"Annual energy: {site['annual_energy'] / JOULES_PER_MWH:.4g} MWh, {beside}.",
        ]
        if "peak_stress" in site:
            strain = f"strain {site['peak_strain']:.2%}, " if "peak_strain" in site else ""
            lines.append(f"In the worst sea: {strain}stress {site['peak_stress'] / 1e6:.3g} MPa.")
        if fatigue := site.get("fatigue"):
            lines.append(_life(fatigue))
    return lines


def _life(figures: dict[str, Any]) -> str:
    if figures["life_years"] is None:
        return "Fatigue life: endless."
    place = ", ".join(f"{round(value, 2):z.3g}" for value in figures["position"])
    return (
        f"Fatigue life: {figures['life_years']:.3g} years, at ({place}) m; annual damage "
        f"{figures['annual_damage']:.3g}."
    )
