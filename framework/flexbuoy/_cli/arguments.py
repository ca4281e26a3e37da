"""The arguments of every command that reads a case."""

from __future__ import annotations

import argparse
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy._base.errors import InputError

if TYPE_CHECKING:
    from flexbuoy._case.case import Case


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    """Add CASE, --set and --json."""
    parser.add_argument("case", type=Path, help="a case file, or the result.nc of an earlier run")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a value, as in shell.thickness=0.2 or forces.0.damping=5000",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def parse_value(text: str) -> Any:
    """A value as TOML reads it; a bare word is text."""
    for parse in (lambda: tomllib.loads(f"value = {text}")["value"], lambda: float(text)):
        try:
            return parse()
        except (ValueError, RecursionError):
            continue
    return text.strip()


def load_case(arguments: argparse.Namespace) -> Case:
    """The case that the arguments of `add_case_arguments` describe."""
    from flexbuoy._case.case import Case

    changes = {}
    for setting in arguments.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: write it as KEY=VALUE, as in shell.thickness=0.2.")
        changes[key.strip()] = parse_value(value)
    path = arguments.case
    if path.suffix.lower() == ".nc" or (path / "result.nc").is_file():
        from flexbuoy._results.result import Result

        return Result.load(path).case.changed(changes)
    return Case.load(path, changes)
