"""A component from its table, and a field that holds another component."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from flexbuoy._base import fields
from flexbuoy._base.component import Component
from flexbuoy._base.errors import InputError, UnknownKeyError, located, suggest
from flexbuoy._registry import registry
from flexbuoy._structure.material import Material
from flexbuoy._structure.material_check import require_analytic

# Of the tables that may leave theirs out
USUAL_TYPES = {
    "hydro": "capytaine",
    "formulation": "consistent",
    "coupler": "one-way",
    "integrator": "auto",
}


def component(description: str, kind: type[Component], *, default: Any = attrs.NOTHING) -> Any:
    """Make a field that holds another component, given as itself or as its table.

    Args:
        description: What the key means, for help text, editors and the reference.
        kind: The base class of what it holds, such as `Material` or `Sea`.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> Component:
        if isinstance(value, Mapping):
            value = from_table(kind.table, dict(value), Path())
        if not isinstance(value, kind):
            raise ValueError(
                f"give a table with a type. `flexbuoy plugins {kind.table}` lists them."
            )
        if isinstance(value, Material):
            require_analytic(value)
        return value

    return fields.custom(description, convert, default=default, table=kind.table)


def components(description: str, kind: type[Component], *, most: int) -> Any:
    """Make a required field that holds a list of components or of their tables, as a tuple.

    Args:
        description: What the key means, for help text, editors and the reference.
        kind: The base class of what it holds, such as `Material` or `Sea`.
        most: The greatest number of them. The least is one.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> tuple[Component, ...]:
        listed = isinstance(value, list | tuple) and 0 < len(value) <= most
        if not listed or not all(isinstance(item, Mapping | kind) for item in value):
            raise ValueError(f"give a list of 1 to {most} tables, each with a type.")
        return tuple(_within(kind.table, list(value), Path(), ""))

    return fields.custom(description, convert, table=kind.table, listed=True)


def _within(name: str, value: Any, folder: Path, place: str) -> Any:
    """`value` with a component of the kind `name` for its table, or for each of a list of them."""
    if isinstance(value, list | tuple):
        return [_within(name, item, folder, f"{place}{n}.") for n, item in enumerate(value)]
    with located(place):
        return from_table(name, dict(value), folder) if isinstance(value, Mapping) else value


def from_table(name: str, table: dict[str, Any], folder: Path, plain: type | None = None) -> Any:
    """A component of the kind `name`. `plain` is the class of a table that takes no type."""
    values = dict(table)
    return _made(plain or _kind(name, values), values, folder)


def one_of(table: Mapping[str, Any], kinds: Mapping[str, type]) -> Any:
    """Make an instance from a table that has a `type`, within the `convert` of a `custom` field.

    It is for classes of your own that are no components, such as the links of a circuit.

    Args:
        table: Its `type` names the class, and its other keys are that class's fields.
        kinds: The attrs classes allowed, by their types in lower case.

    Returns:
        An instance of the class that was named.

    Raises:
        InputError: For an unknown type or key, a missing key, or a bad value.
    """
    values = dict(table)
    if "type" not in values:
        raise UnknownKeyError(f"type: the key is missing. {suggest('', kinds)}")
    if (name := str(values.pop("type")).strip().lower()) not in kinds:
        raise InputError(f"type = {table['type']!r}: unknown type. {suggest(name, kinds)}")
    return _made(kinds[name], values, Path())


def _made(kind: Any, values: dict[str, Any], folder: Path) -> Any:
    known = {field.alias: field for field in attrs.fields(kind) if field.init}
    for key, value in values.items():
        if key not in known:
            remedy = suggest(key, known) if known else "This type takes no other keys."
            raise UnknownKeyError(f"{key} = {value!r}: unknown key. {remedy}")
        if known[key].metadata.get("unit") == "path" and isinstance(value, str):
            values[key] = folder / os.path.expanduser(value.replace("\\", "/"))
        if inner := known[key].metadata.get("table"):
            values[key] = _within(inner, value, folder, f"{key}.")
    for key, field in known.items():
        if field.default is attrs.NOTHING and key not in values:
            meaning = field.metadata.get("description", "required")
            raise InputError(f"{key}: the key is missing ({meaning}). Add it.")
    return kind(**values)


def _kind(name: str, values: dict[str, Any]) -> Any:
    if "type" not in values and name not in USUAL_TYPES:
        raise UnknownKeyError(f"type: the key is missing. {suggest('', registry().names(name))}")
    kind = values.pop("type", USUAL_TYPES.get(name))
    return kind if isinstance(kind, type) else registry().find(name, kind)
