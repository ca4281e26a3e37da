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
    """Give a command the arguments of all that read a case: the file, `--set` and `--json`.

    Args:
        parser: The command's own. Its parsed arguments then suit `load_case`, and have `json`.
    """
    parser.add_argument(
        "case", type=Path, help="a case file; or the result.nc or the folder of an earlier run"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the case, in that key's unit, as in shell.thickness=0.2 or "
        "forces.0.damping=5000; it may be repeated",
    )
    parser.add_argument(
        "--json", action="store_true", help="print the figures as one JSON object, in SI units"
    )


def parse_value(text: str) -> Any:
    """Read a value from the command line, as `--set` does.

    Args:
        text: A TOML value, such as `0.2`, `true` or `[0, 1]`, or a bare word.

    Returns:
        The number, flag, list or table; or else the text itself, stripped.
    """
    for parse in (lambda: tomllib.loads(f"value = {text}")["value"], lambda: float(text)):
        try:
            return parse()
        except (ValueError, RecursionError):
            continue
    return text.strip()


def load_case(arguments: argparse.Namespace) -> Case:
    """Read the case that a command line names, with its `--set` changes.

    Args:
        arguments: Those parsed by a parser that `add_case_arguments` has filled.

    Returns:
        The case of that file, or the one stored in that result.

    Raises:
        InputError: For any mistake in the file or the changes.
    """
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
