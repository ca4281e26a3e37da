"""`flexbuoy optimize`."""

import argparse
from collections.abc import Iterator
from typing import Any

from flexbuoy import InputError
from flexbuoy.support import (
    add_case_arguments,
    collect_warnings,
    load_case,
    located,
    percent,
    quantity,
    significant,
)
from flexbuoy_plugins.tools.site_arguments import site_from
from flexbuoy_plugins.tools.study_command import add_study_arguments, finish, running
from flexbuoy_plugins.tools.wording import watt_hours


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "optimize", help="find the values that harvest most, within limits"
    )
    add_case_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=LOW:HIGH",
        help="a key and its range, in the key's unit, as in forces.0.damping=1e3:1e5; give it "
        "once for each key",
    )
    parser.add_argument(
        "--max-stroke",
        type=float,
        metavar="METRES",
        help="the greatest stroke either way from rest, in m, or in rad for a turn",
    )
    parser.add_argument(
        "--max-strain",
        type=float,
        metavar="STRAIN",
        help="the greatest strain, static plus dynamic, as a fraction: 0.1 is ten per cent",
    )
    parser.add_argument(
        "--min-life",
        type=float,
        metavar="YEARS",
        help="the least fatigue life, in years, by the case's [fatigue] table",
    )
    add_study_arguments(parser)
    parser.set_defaults(handler=_optimize)


def _optimize(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.optimize.study import search

    case, ranges = load_case(arguments), {}
    for setting in arguments.vary:
        try:
            key, span = setting.split("=")
            low, high = map(float, span.split(":"))
        except ValueError:
            raise InputError(
                f"--vary {setting}: write it as KEY=LOW:HIGH, as in forces.0.damping=1e3:1e5."
            ) from None
        ranges[key.strip().lower()] = low, high
    with collect_warnings() as notes:
        site = site_from(arguments)
    limits = arguments.cut_out, arguments.max_stroke, arguments.max_strain, arguments.min_life
    with running(arguments, "optimize") as runner:
        with located(f"{arguments.case}: "):
            study = search(runner, case, ranges, site, *limits)
        lines = _describe(study.summary, study.dataset["peak_stroke"].attrs["units"])
        yield from finish(runner, study.noting(notes), arguments, lines)


def _describe(summary: dict[str, Any], stroke: str) -> list[str]:
    from flexbuoy_plugins.tools.linear import LIFE

    lines = [f"Best of {summary['evaluations']} designs:", *_settings(summary["best"])]
    lines.append(
        f"Mean power: {quantity(summary['mean_power'], 'W')}; complex-conjugate bound: "
        f"{quantity(summary['power_limit'], 'W')}"
    )
    if summary["annual_energy"] is not None:
        lines.append(f"Annual energy: {watt_hours(summary['annual_energy'])}")
    if seas := summary.get("seas_run"):
        lines[-1] += (
            f", from runs in {len(seas)} seas, with a sampling error of "
            f"{watt_hours(summary['annual_sampling_error'], 2)}"
        )
    lines.append(f"Peak stroke: {quantity(summary['peak_stroke'], stroke, 3)}")
    if summary["peak_strain"] is not None:
        lines[-1] += f"; peak strain: {percent(summary['peak_strain'], 2)}"
    if LIFE in summary:
        life = "endless" if summary[LIFE] is None else f"{significant(summary[LIFE], 3)} years"
        lines.append(f"Fatigue life: {life}")
    if summary["gain"]:  # a rigid buoy is its own twin
        rigid = summary["rigid"]
        lines.append(
            f"Gain: {percent(summary['gain'], 2, '+')} over the rigid twin's best of "
            f"{quantity(rigid['mean_power'], 'W')}"
        )
        lines += _settings(rigid["best"])
    else:
        lines.append(f"Share of the capture limit: {percent(summary['share_of_limit'])}")
    return lines


def _settings(values: dict[str, float]) -> list[str]:
    return [f"  {key} = {value:.5g}" for key, value in values.items()]
