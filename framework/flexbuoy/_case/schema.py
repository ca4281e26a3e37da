"""The JSON Schema of case files, from the fields of every installed component."""

import inspect
import json
import os
from collections.abc import Mapping
from typing import Any

import attrs

from flexbuoy._case.components import USUAL_TYPES
from flexbuoy._case.tables import LISTS, PLAIN_TABLES, TABLES
from flexbuoy._registry import registry

Schema = dict[str, Any]


def case_schema() -> Schema:
    """In draft 7, the newest that Taplo validates."""
    definitions: Schema = {}
    for table, kinds in registry().components.items():
        definitions[table] = _typed(table, kinds, definitions, USUAL_TYPES.get(table))
    tables = {}
    for name in TABLES:
        if name in PLAIN_TABLES:
            definitions[name] = _table(name, PLAIN_TABLES[name], definitions)
        tables[name] = one = _reference(name)
        if name in LISTS:  # a lone [forces] serves as [[forces]]
            either = {"type": ["array", "object"], "items": one}
            tables[name] = either | {"if": {"type": "object"}, "then": one}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "flexbuoy case",
        "type": "object",
        "properties": tables,
        "required": ["sea"],
        "additionalProperties": False,
        "definitions": definitions,
    }


def keys(kind: type) -> list[Any]:
    """The fields of a class that a case file can set."""
    return [field for field in attrs.fields(kind) if field.init]


def describe_kind(kind: type) -> str:
    return (inspect.getdoc(kind) or "").split("\n")[0]


def describe_field(field: Any) -> str:
    unit = field.metadata.get("unit")
    return field.metadata.get("description", "") + (f" ({unit})" if unit else "")


def _reference(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _typed(
    name: str, kinds: Mapping[str, type], definitions: Schema, usual: str | None = None
) -> Schema:
    """A table whose `type` says which keys it has. `definitions` gains those of each type."""
    rules, choices = [], []
    for type_name, kind in sorted(kinds.items()):
        label = f"{name}.{''.join(c if c.isalnum() else '-' for c in type_name)}"
        definitions[label] = table = _table(label, kind, definitions)
        table["properties"]["type"] = {"const": type_name, "description": describe_kind(kind)}
        condition: Schema = {"properties": {"type": {"const": type_name}}}
        if type_name != usual:
            condition["required"] = ["type"]
        rules.append({"if": condition, "then": _reference(label)})
        choices.append(_reference(label))
    return {
        "type": "object",
        "properties": {"type": {"enum": sorted(kinds)}},
        "required": [] if usual else ["type"],
        # The rules name the key that is wrong, but Taplo completes only from alternatives. The
        # empty one always holds, so that they add no vaguer error.
        "allOf": rules or [{}],
        "anyOf": [{}, *choices],
    }


def _table(name: str, kind: type, definitions: Schema) -> Schema:
    fields = keys(kind)
    return {
        "type": "object",
        "description": describe_kind(kind),
        "properties": {one.alias: _key(f"{name}.{one.alias}", one, definitions) for one in fields},
        "required": [one.alias for one in fields if one.default is attrs.NOTHING],
        "additionalProperties": False,
    }


def _key(name: str, field: Any, definitions: Schema) -> Schema:
    metadata = field.metadata
    schema = dict(metadata.get("schema", {}))
    if table := metadata.get("table"):
        schema = {"allOf": [_reference(table)]}  # draft 7 ignores whatever stands beside a $ref
    elif isinstance(holds := metadata.get("holds"), Mapping):
        schema = _typed(name, holds, definitions)
    elif holds:
        schema = _table(name, holds, definitions)
    if metadata.get("listed"):
        schema = {"type": "array", "items": schema, "minItems": 1}
    return schema | {"description": describe_field(field)} | _default(field.default)


def _default(value: Any) -> Schema:
    """Nothing for one that JSON cannot hold, such as infinity or a function."""
    try:
        text = json.dumps(value, allow_nan=False, default=os.fspath)
    except (TypeError, ValueError):
        return {}
    return {} if value is None or value is attrs.NOTHING else {"default": json.loads(text)}
