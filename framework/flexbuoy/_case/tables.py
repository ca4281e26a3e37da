"""Components as the tables of a case file."""

from typing import Any

import attrs

from flexbuoy._base.component import Component, type_name
from flexbuoy._base.water import Water
from flexbuoy._device.layout import Layout
from flexbuoy._fatigue.table import Fatigue
from flexbuoy._registry import KINDS
from flexbuoy._sea.timing import Timing
from flexbuoy._structure.body import Body

# Those that have no type
PLAIN_TABLES: dict[str, type] = {
    "water": Water,
    "body": Body,
    "bodies": Body,
    "array": Layout,
    "fatigue": Fatigue,
    "time": Timing,
}
TABLES = ("water", "body", "bodies", *KINDS, "array", "fatigue", "time")
LISTS = ("bodies", "forces", "joints")  # of tables


def as_tables(simulation: Any, timing: Timing) -> dict[str, Any]:
    """Every table of a Simulation, with every value that is set."""
    tables: dict[str, Any] = {}
    for name in TABLES:
        part: Any = timing if name == "time" else getattr(simulation, name)
        if part or name == "forces":
            tables[name] = list(map(_table, part)) if name in LISTS else _table(part)
    return tables


def as_toml(tables: dict[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(_plain(tables))


def _table(part: Any) -> dict[str, Any]:
    table: dict[str, Any] = {"type": type_name(part)} if isinstance(part, Component) else {}
    for field in attrs.fields(type(part)):
        if field.init and (value := getattr(part, field.name)) is not None:
            table[field.alias] = _nested(value)
    return table


def _nested(value: Any) -> Any:
    """With tables for components, even within plain tables and lists of those."""
    if isinstance(value, dict):
        return {key: _nested(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and any(isinstance(one, dict | Component) for one in value):
        return type(value)(map(_nested, value))
    return _table(value) if isinstance(value, Component) else value


def _plain(value: Any) -> Any:
    """A value that TOML can hold. Code is recorded by its description, and cannot be reloaded."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if isinstance(value, bool | int | float | str) else str(value)
