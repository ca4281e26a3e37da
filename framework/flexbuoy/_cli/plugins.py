"""`flexbuoy plugins`: every component with its fields."""

import argparse
import inspect
from typing import Any

import attrs

from flexbuoy._base.errors import InputError, suggest, warn
from flexbuoy._registry import registry


def add_to(commands: Any) -> None:
    parser = commands.add_parser("plugins", help="list every component with its fields")
    parser.add_argument("name", nargs="?", help="show one table or one type")
    parser.set_defaults(handler=_list)


def describe_field(field: Any) -> str:
    unit = field.metadata.get("unit")
    return field.metadata.get("description", "") + (f" ({unit})" if unit else "")


def _list(arguments: argparse.Namespace) -> str:
    from flexbuoy._case.tables import PLAIN_TABLES, TABLES

    told = len(registry().failures)
    components: dict[str, Any] = {name: {"": PLAIN_TABLES.get(name)} for name in TABLES}
    components |= registry().components
    for failure in registry().failures[told:]:
        warn(failure)
    lines, wanted = [], arguments.name and arguments.name.strip("[]").lower()
    for table, known in components.items():
        for name, component in sorted(known.items()):
            if wanted and wanted not in (table, name.lower()):
                continue
            heading = f"[{table}]" if table in TABLES else f"[shell.{table}]"
            lines.append(heading + (name and f' type = "{name}"'))
            lines.append("  " + (inspect.getdoc(component) or "").split("\n")[0])
            for field in (field for field in attrs.fields(component) if field.init):
                default = f" = {field.default!r}".replace("True", "true").replace("False", "false")
                states = {id(attrs.NOTHING): " (required)", id(None): " (optional)"}
                setting = field.name + states.get(id(field.default), default)
                lines.append(f"    {setting:<32} {describe_field(field)}")
            lines.append("")
    if not lines:
        names = [*components, *(name for known in components.values() for name in known if name)]
        raise InputError(
            f"{arguments.name}: no such table or type. {suggest(arguments.name, names)}"
        )
    return "\n".join(lines).rstrip()
