"""`flexbuoy export`: a run for ParaView, or a shell with its modes."""

import argparse
import json
from pathlib import Path
from typing import Any

from flexbuoy import InputError
from flexbuoy.support import add_case_arguments, collect_warnings, load_case, located

_RANGES = {"frames": (1, 5000), "rings": (8, 1000), "sectors": (8, 400)}


def add_to(commands: Any) -> None:
    parser = commands.add_parser("export", help="write a run for ParaView, or a shell's modes")
    add_case_arguments(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--out", type=Path, metavar="FILE.pvd", help="a result's moving buoy")
    target.add_argument(
        "--modes", type=Path, metavar="FILE.vtu", help="the shell's modes, and FILE-shell.toml"
    )
    for name, default in (("start", "three wave periods before the end"), ("end", "the run's")):
        parser.add_argument(f"--{name}", type=float, metavar="SECONDS", help=f"default: {default}")
    parser.add_argument("--frames", type=int, help="default: 61")
    parser.add_argument("--rings", type=int, default=64, help="along a meridian; default: 64")
    parser.add_argument("--sectors", type=int, default=36, help="round it; default: 36")
    parser.set_defaults(handler=_export)


def _export(arguments: argparse.Namespace) -> str:
    from flexbuoy.support import one_thread

    for name, (least, most) in _RANGES.items():
        if (value := getattr(arguments, name)) is not None and not least <= value <= most:
            raise InputError(f"--{name} {value}: give a whole number from {least} to {most}.")
    # As in a run: with other round-off, a shell built again may not have the very same modes.
    with one_thread(), collect_warnings() as warnings:
        text, report = _series(arguments) if arguments.out else _modes(arguments)
    if arguments.json:
        return json.dumps(report | {"warnings": warnings}, indent=2)
    return "\n".join([text, *(f"Warning: {warning}" for warning in warnings)])


def _series(arguments: argparse.Namespace) -> tuple[str, dict[str, Any]]:
    from flexbuoy import Result
    from flexbuoy_plugins.tools.exports.paraview import write_series

    source, path = arguments.case, _named(arguments.out, "--out", ".pvd")
    if arguments.set or source.suffix.lower() == ".toml":
        raise InputError(
            f"{source}: --out takes a finished run, with no --set. Use `flexbuoy run` first, and "
            "give its results folder."
        )
    result = Result.load(source)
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
    for name in ("start", "end", "frames"):
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name}: mode shapes have no time. Drop it, or use --out.")
    simulation = load_case(arguments).simulation
    with located(f"{arguments.case}: "):
        table = write_modes(simulation, path, rings=arguments.rings, sectors=arguments.sectors)
    text = f"Wrote {path}, and in {table} the [shell] table that reads it."
    return text, {"files": [str(path), str(table)]}


def _named(path: Path, option: str, suffix: str) -> Path:
    if path.suffix.lower() != suffix or path.is_dir():
        raise InputError(f"{option} {path}: give the name of a file that ends in {suffix}.")
    return path
