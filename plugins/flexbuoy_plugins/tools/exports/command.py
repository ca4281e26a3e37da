"""`flexbuoy export`: a run for ParaView, its loads, or a shell with its modes."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy import InputError
from flexbuoy.support import add_case_arguments, collect_warnings, load_case, located

if TYPE_CHECKING:
    from flexbuoy import Result

_RANGES = {"frames": (1, 5000), "rings": (8, 1000), "sectors": (8, 400)}
_OF_A_DECK = ("deck", "program", "scale", "stress_scale", "up")
_OF_A_SERIES = ("start", "end", "frames")
_OPTIONS = (
    ("--start", float, "SECONDS", "the first frame of --out; default: three periods before --end"),
    ("--end", float, "SECONDS", "the last frame of --out; default: the end of the run"),
    ("--frames", int, "COUNT", "how many frames --out has, evenly spaced; default: 61"),
    ("--time", float, "SECONDS", "the instant of --loads; default: that of the peak stress"),
    ("--deck", Path, "FILE.inp", "the CalculiX or Abaqus model of the hull that --loads is for"),
    ("--scale", float, "METRES", "the deck's unit of length; default: the shell's scale, or 1"),
    ("--stress-scale", float, "PASCALS", "the deck's unit of stress; default: the shell's, or 1"),
)


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "export",
        help="write a run for ParaView, its loads for a stress analysis, or a shell's modes",
        description="Write one of three things for another program. --out and --loads take the "
        "results folder of a finished run; --modes also takes a case file.",
    )
    add_case_arguments(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    for flag, name, text in (
        ("--out", "FILE.pvd", "write the moving buoy, with its pressure and stress, for ParaView"),
        (
            "--modes",
            "FILE.vtu",
            "write the shell's dry modes, and in FILE-shell.toml the table that reads them",
        ),
        (
            "--loads",
            "FILE.inp",
            "write the loads of one instant, to include in --deck; or with FILE.csv, a table of "
            "the pressures on the run's own hull",
        ),
    ):
        target.add_argument(flag, type=Path, metavar=name, help=text)
    for flag, kind, name, text in _OPTIONS:
        parser.add_argument(flag, type=kind, metavar=name, help=text)
    parser.add_argument(
        "--program",
        choices=("calculix", "abaqus"),
        help="the program that will read --loads, since only CalculiX presses on the back of a "
        "shell; default: calculix, or abaqus for a deck with instances",
    )
    parser.add_argument(
        "--up", choices=("x", "y", "z"), help="the deck's upward axis; default: the shell's, or z"
    )
    for flag, count, where in (
        ("--rings", 64, "along its meridian"),
        ("--sectors", 36, "round it"),
    ):
        text = f"for a body of revolution, the panels {where}; default: {count}"
        parser.add_argument(flag, type=int, default=count, metavar="COUNT", help=text)
    parser.set_defaults(handler=_export)


def _export(arguments: argparse.Namespace) -> str:
    from flexbuoy.support import one_thread

    for name, (least, most) in _RANGES.items():
        if (value := getattr(arguments, name)) is not None and not least <= value <= most:
            raise InputError(f"--{name} {value}: give a whole number from {least} to {most}.")
    if not arguments.loads:
        _refuse(arguments, ("time", *_OF_A_DECK), "it belongs to --loads. Drop it, or use that.")
    # As in a run: with other round-off, a shell built again may not have the very same modes.
    with one_thread(), collect_warnings() as warnings:
        write = _series if arguments.out else _loads if arguments.loads else _modes
        text, report = write(arguments)
    if arguments.json:
        return json.dumps(report | {"warnings": warnings}, indent=2)
    return "\n".join([text, *(f"Warning: {warning}" for warning in warnings)])


def _series(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from flexbuoy_plugins.tools.exports.paraview import write_series

    source, path = arguments.case, _named(arguments.out, "--out", ".pvd")
    result = _finished(arguments, "--out")
    with located(f"{source}: "):
        times, fields = write_series(
            result,
            path,
            start=arguments.start,
            end=arguments.end,
            frames=arguments.frames or 61,
            rings=arguments.rings,
            sectors=arguments.sectors,
        )
    text = (
        f"Wrote {len(times)} frames from {times[0]:g} to {times[-1]:g} s, with "
        f"{', '.join(fields)}. Open {path} in ParaView."
    )
    return text, {"files": [str(path)], "times": times.tolist(), "fields": fields}


def _modes(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from flexbuoy_plugins.tools.exports.modes import write_modes

    path = _named(arguments.modes, "--modes", ".vtu")
    _refuse(arguments, _OF_A_SERIES, "mode shapes have no time. Drop it, or use --out.")
    simulation = load_case(arguments).simulation
    with located(f"{arguments.case}: "):
        table = write_modes(simulation, path, rings=arguments.rings, sectors=arguments.sectors)
    text = f"Wrote {path}, and in {table} the [shell] table that reads it."
    return text, {"files": [str(path), str(table)]}


def _loads(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from flexbuoy_plugins.tools.exports.instant import Instant
    from flexbuoy_plugins.tools.exports.loads import write_loads, write_table
    from flexbuoy_plugins.tools.exports.replay import Replay

    path, deck = _named(arguments.loads, "--loads", ".inp", ".csv"), arguments.deck
    _refuse(arguments, _OF_A_SERIES, "loads are those of one instant. Give --time.")
    if path.suffix.lower() == ".csv":
        _refuse(arguments, _OF_A_DECK, "a table is in SI units, on the run's own hull. Drop it.")
    elif deck is None or deck.resolve() == path.resolve():
        raise InputError(f"--loads {path}: give the model that they are for, as another --deck.")
    options = {name: getattr(arguments, name) for name in _OF_A_DECK[1:]}
    for name in ("scale", "stress_scale"):
        if options[name] is not None and not 1e-9 <= options[name] <= 1e12:
            raise InputError(f"{_flag(name)} {options[name]:g}: give a number from 1e-9 to 1e12.")
    result = _finished(arguments, "--loads")
    with located(f"{arguments.case}: "):
        instant = Instant(Replay(result, arguments.rings, arguments.sectors), arguments.time)
    report = write_loads(instant, deck, path, **options) if deck else write_table(instant, path)
    text = f"Wrote the loads at {instant.time:g} s on {report['faces']} faces to {path}."
    text += " Include it in a *STEP." * bool(deck)
    return text, {"files": [str(path)], "time": instant.time, **report}


def _finished(arguments: argparse.Namespace, option: str) -> "Result":
    from flexbuoy import Result

    if arguments.set or arguments.case.suffix.lower() == ".toml":
        raise InputError(
            f"{arguments.case}: {option} takes a finished run, with no --set. Use `flexbuoy run` "
            "first, and give its results folder."
        )
    return Result.load(arguments.case)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _refuse(arguments: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None:
            raise InputError(f"{_flag(name)}: {reason}")


def _named(path: Path, option: str, *suffixes: str) -> Path:
    if path.suffix.lower() not in suffixes or path.is_dir():
        endings = " or ".join(suffixes)
        raise InputError(f"{option} {path}: give the name of a file that ends in {endings}.")
    return path
