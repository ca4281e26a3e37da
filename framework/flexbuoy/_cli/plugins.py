"""`flexbuoy plugins`: every component with its fields."""

import argparse
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from flexbuoy._base.errors import InputError, suggest, warn
from flexbuoy._registry import registry


def add_to(commands: Any) -> None:
    parser = commands.add_parser("plugins", help="list every component with its fields")
    parser.add_argument(
        "name",
        nargs="?",
        help="show only this table or type, such as sea or damper; by default all",
    )
    parser.set_defaults(handler=_list)


def _list(arguments: argparse.Namespace) -> str:
    from flexbuoy._case.tables import PLAIN_TABLES, TABLES

    told = len(registry().failures)
    components: dict[str, Any] = {name: {"": PLAIN_TABLES.get(name)} for name in TABLES}
    components |= registry().components
    for failure in registry().failures[told:]:
        warn(failure)
    entries = [
        entry
        for table, known in components.items()
        for name, kind in sorted(known.items())
        for entry in _entries(table if table in TABLES else f"shell.{table}", name, kind, {table})
    ]
    wanted = arguments.name and arguments.name.strip("[]").lower()
    if shown := [text for names, text in entries if not wanted or wanted in names]:
        return "\n\n".join(shown)
    known = {name for names, _ in entries for name in names if name}
    raise InputError(f"{arguments.name}: no such table or type. {suggest(arguments.name, known)}")


def _entries(table: str, name: str, kind: type, names: set[str]) -> Iterator[tuple[set[str], str]]:
    """The text on one class, and on each table within it, with the names that ask for it."""
    from flexbuoy._case.schema import describe_field, describe_kind, keys

    names = names | {table, name.lower()}
    lines = [f"[{table}]" + (name and f' type = "{name}"'), f"  {describe_kind(kind)}"]
    for field in keys(kind):
        default = f" = {field.default!r}".replace("True", "true").replace("False", "false")
        states = {id(attrs.NOTHING): " (required)", id(None): " (optional)"}
        setting = field.name + states.get(id(field.default), default)
        other = field.metadata.get("table")
        pointer = f"; see `flexbuoy plugins {other}`" if other else ""
        lines.append(f"    {setting:<32} {describe_field(field)}{pointer}")
    yield names, "\n".join(lines)
    for field in keys(kind):
        holds = field.metadata.get("holds", {})
        for inner, own in (holds if isinstance(holds, Mapping) else {"": holds}).items():
            yield from _entries(f"{table}.{field.name}", inner, own, names | {field.name})
