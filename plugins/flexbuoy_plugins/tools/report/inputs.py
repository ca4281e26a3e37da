"""The case that a run or a study stores."""

import contextlib
import textwrap
import tomllib
from typing import Any

import attrs

from flexbuoy import Case
from flexbuoy_plugins.tools.report.blocks import Section, Table


def stored_case(text: str) -> Case | None:
    """None if it cannot be rebuilt, as when its files or plugins are on another machine."""
    with contextlib.suppress(Exception):  # a plugin may raise anything
        return Case.from_tables(tomllib.loads(text))
    return None


def inputs_section(text: str, case: Case | None) -> Section:
    tables = []
    for name, content in tomllib.loads(text).items():
        part = case and (case.timing if name == "time" else getattr(case.simulation, name, None))
        if isinstance(content, list):
            for index, table in enumerate(content):
                force = case and case.simulation.forces[index]
                tables.append(_table(f"{name}.{index}", table, force))
        else:
            tables.append(_table(name, content, part))
    return Section("Inputs", sorted(tables, key=lambda table: -len(table.rows)))


def _table(name: str, values: dict[str, Any], part: Any) -> Table:
    fields = attrs.fields_dict(type(part)) if attrs.has(type(part)) else {}
    rows = []
    for key, value in values.items():
        unit = fields[key].metadata.get("unit", "") if key in fields else ""
        rows.append([key, f"{_text(value)} {unit or ''}".strip()])
    return Table([], rows, f"[{name}]", numeric=False)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.9g}"
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return textwrap.shorten(str(value), 400, placeholder=f" … ({len(value)} entries)")
    return str(value)
