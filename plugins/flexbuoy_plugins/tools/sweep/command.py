"""`flexbuoy sweep`."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy import InputError, RunError
from flexbuoy.support import (
    add_case_arguments,
    load_case,
    located,
    parse_value,
    percent,
    quantity,
    significant,
)
from flexbuoy_plugins.tools.sweep import MOST_POINTS
from flexbuoy_plugins.tools.wording import sweep_warnings

if TYPE_CHECKING:
    from flexbuoy_plugins.tools.study import Study


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "sweep",
        help="run a case at every combination of some values",
        description=f"Run a case at up to {MOST_POINTS:,} points. If a sweep is stopped, give the "
        "same command again to go on.",
    )
    add_case_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="a key and its values, in the key's unit, as a,b,c or start:stop:count or "
        "start:stop:count:log; give it once for each key",
    )
    parser.add_argument("--seeds", type=int, metavar="N", help="vary sea.seed from 1 to N")
    parser.add_argument("--linear", action="store_true", help="use the frequency-domain coupler")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder for the results; default: CASE-sweep, here",
    )
    add_worker_arguments(parser)
    parser.set_defaults(handler=_sweep)


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="the number of local processes for runs; default: one for each core",
    )
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask scheduler at this address, as tcp://HOST:PORT",
    )


def stopped(error: BaseException, folder: Path) -> RunError:
    """The error of a study that can go on."""
    return RunError(
        f"{str(error) or 'interrupted.'} The finished points are kept in {folder}. Give the same "
        "command to go on."
    )


def _sweep(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.sweep.grid import Grid
    from flexbuoy_plugins.tools.sweep.run import sweeping

    axes = _axes(arguments)
    case = load_case(arguments)
    if arguments.linear:
        if any(key.lower() == "coupler.type" for key in axes):
            raise InputError("--linear: it sets coupler.type, which is varied. Leave one out.")
        case = case.changed({"coupler.type": "frequency-domain"})
    with located(f"{arguments.case}: "):
        units = Grid.of(case, axes).units
    for key in (key for key in axes if units[key] == "path"):  # from the case file, as with --set
        axes[key] = [arguments.case.parent / Path(str(name)).expanduser() for name in axes[key]]
    folder = arguments.out or Path(f"{arguments.case.stem}-sweep")
    try:
        with sweeping(case, axes, folder, arguments.workers, arguments.scheduler) as study:
            if study.summary["failed"] < study.summary["points"]:
                yield study.dataset.attrs["summary"] if arguments.json else _describe(study)
    except (KeyboardInterrupt, RunError) as error:
        raise stopped(error, folder) from None
    summary = study.summary
    if summary["failed"] == summary["points"]:
        raise RunError(f"{summary['warnings'][0]} Each point's error is in {folder}.")
    if not arguments.json:
        yield f"Results are in {folder}"


def _axes(arguments: argparse.Namespace) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for setting in arguments.vary:
        key, equals, text = (part.strip() for part in setting.partition("="))
        with located(f"--vary {setting[:80]}: "):
            if not (key and equals and text):
                raise InputError("write it as KEY=VALUES, as in shell.thickness=0.05,0.1.")
            if key in axes:
                raise InputError("this key is varied twice. Give all its values at once.")
            axes[key] = parse_values(text)
    if (seeds := arguments.seeds) is not None:
        if not 1 <= seeds <= MOST_POINTS:
            raise InputError(f"--seeds {seeds}: give a number from 1 to {MOST_POINTS:,}.")
        if "sea.seed" in axes:
            raise InputError(f"--seeds {seeds}: sea.seed is already varied. Leave one out.")
        axes["sea.seed"] = list(range(1, seeds + 1))
    if not axes:
        raise InputError("nothing is varied. Add --vary shell.thickness=0.05,0.1 or --seeds 10.")
    return axes


def parse_values(text: str) -> list[Any]:
    """a,b,c or start:stop:count[:log]."""
    if re.match(r"[-+]?\.?\d[^/\\]*:", text):
        return _range([part.strip() for part in text.split(":")])
    if isinstance(values := parse_value(text if text[0] == "[" else f"[{text}]"), list):
        return values
    words = [word.strip() for word in text.removeprefix("[").removesuffix("]").split(",")]
    if re.fullmatch(r"[-+\d.,eE\s;]+", text) and re.search(r";|,0\d|\d\s+\d", text):
        raise InputError("put commas between values, and use a decimal point, as in 0.05,0.1.")
    words = [word.lower() if word.lower() in ("true", "false") else word for word in words]
    return [parse_value(word) for word in words if word]


def _range(parts: list[str]) -> list[Any]:
    import numpy as np

    logarithmic = parts[-1].lower() == "log"
    numbers = list(map(parse_value, parts[:-1] if logarithmic else parts))
    if len(numbers) != 3 or not all(type(n) in (int, float) and abs(n) < 1e300 for n in numbers):
        raise InputError(
            "write a range as start:stop:count or start:stop:count:log, with decimal points."
        )
    start, stop, count = numbers
    if count != int(count) or not 2 <= count <= MOST_POINTS:
        raise InputError(
            "the third number is a count, not a step. Give a whole number from 2 to "
            f"{MOST_POINTS:,}."
        )
    if logarithmic and min(start, stop) <= 0:
        raise InputError("a log range cannot reach zero. Give two ends above it.")
    spaced = (np.geomspace if logarithmic else np.linspace)(float(start), float(stop), int(count))
    # Rounded, so that 0.3 is found under 0.3 and not under 0.30000000000000004.
    noise = 0 if logarithmic else 4 * math.ulp(max(abs(start), abs(stop)))
    values = [float(f"{value:.12g}") if abs(value) > noise else 0.0 for value in spaced]
    whole = type(start) is type(stop) is int and all(value.is_integer() for value in values)
    return list(map(int, values)) if whole else values


def _describe(study: Study) -> str:
    from flexbuoy_plugins.tools.linear import LIFE

    summary = study.summary
    best = summary["best"]
    lines = [f"Points: {summary['points']}, of which {summary['failed']} failed"]
    where = ", ".join(
        f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in best["point"].items()
    )
    line = f"Most power: {quantity(best['mean_power'], 'W')}"
    if len(best["point"]) < len(study.dataset.sizes):
        line += " (mean over seeds)"
    if best["gain"]:  # a rigid buoy is its own twin
        line += f", {percent(best['gain'], 1, '+')} against rigid"
    elif best.get("share_of_limit") is not None:
        line += f", {percent(best['share_of_limit'])} of the capture limit"
    lines.append(f"{line}, at {where}" if where else line)
    if best.get(LIFE) is not None:
        lines.append(f"Fatigue life at that point: {significant(best[LIFE], 3)} years")
    return "\n".join(lines + [f"Warning: {warning}" for warning in sweep_warnings(summary)])
