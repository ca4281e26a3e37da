"""The case that a run or a study stores."""

import contextlib
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Case
from flexbuoy_plugins.tools.key_units import key_unit
from flexbuoy_plugins.tools.report.blocks import Section, Table


def stored_case(text: str) -> Case | None:
    """None if it cannot be rebuilt, as when its files or plugins are on another machine."""
    with contextlib.suppress(Exception):  # a plugin may raise anything
        return Case.from_tables(tomllib.loads(text))
    return None


def inputs_section(text: str, case: Case | None) -> Section:
    tables: list[Table] = []
    for name, content in tomllib.loads(text).items():
        part = case and (case.timing if name == "time" else getattr(case.simulation, name, None))
        tables += _tables(name, content, part)
    return Section("Inputs", sorted(tables, key=lambda table: -len(table.rows)))


def _tables(name: str, content: Any, part: Any, holds: Any = None) -> Iterator[Table]:
    """One table or a list of them, and each that is within it.

    Units come from the fields of `part`, or else of the class that its own field `holds`.
    """
    if isinstance(content, list):
        for index, one in enumerate(content):
            yield from _tables(f"{name}.{index}", one, part and part[index], holds)
        return
    kind = holds.get(content.get("type")) if isinstance(holds, Mapping) else holds or type(part)
    fields = attrs.fields_dict(kind) if kind and attrs.has(kind) else {}
    rows = []
    for key, value in content.items():
        metadata = fields[key].metadata if key in fields else {}
        unit = key_unit(part, key) if metadata and type(part) is kind else metadata.get("unit", "")
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, dict) and not unit:
            yield from _tables(
                f"{name}.{key}", value, getattr(part, key, None), metadata.get("holds")
            )
        else:
            rows.append([key, f"{_text(value)} {'' if unit == 'path' else unit or ''}".strip()])
    yield Table([], rows, f"[{name}]", numeric=False)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        short = np.format_float_scientific(value, 8, trim="-", exp_digits=1).replace("+", "")
        return short if abs(value) >= 1e6 else f"{value:.9g}"
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        whole = f"[{', '.join(map(_text, value))}]"
        return textwrap.shorten(whole, 400, placeholder=f" … ({len(value)} entries)")
    return str(value)
