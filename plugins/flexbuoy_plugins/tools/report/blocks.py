"""What a report is made of. These hold plain text, which only the templates turn into HTML."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import jinja2
import numpy as np

from flexbuoy import support
from flexbuoy.support import prefixed, significant


@attrs.frozen
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    numeric: bool = True  # columns after the first are set flush right
    folded: bool = False


@attrs.frozen
class Chart:
    caption: str
    address: str  # a data: address


@attrs.frozen
class Cell:
    text: str
    background: str
    problem: str  # hatched if there is one


@attrs.frozen
class HeatMap:
    caption: str
    down: str
    across: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]


@attrs.frozen
class Animation:
    data: dict[str, Any]


@attrs.frozen
class Section:
    title: str
    blocks: Sequence[Table | Chart | HeatMap | Animation]
    note: str = ""


@attrs.frozen
class Chapter:
    """One run or study. A headline is a label, a value and a remark."""

    title: str
    headlines: Sequence[tuple[str, str, str]]
    warnings: Sequence[str]
    sections: Sequence[Section]


def number(value: Any, factor: float = 1, digits: int = 4) -> str:
    """A value for reading; nothing if it is missing."""
    if isinstance(value, str | bool | np.bool_ | list | dict):
        return str(value)
    if value is None or not math.isfinite(value):
        return ""
    text = significant(value * factor, digits)
    grouped = text.lstrip("-").isdecimal() and abs(int(text)) >= 10_000
    return f"{int(text):,}".replace(",", "\u202f") if grouped else text


def percent(share: float, sign: str = "") -> str:
    return support.percent(share, 1, sign).replace("%", "\xa0%")


def differs(gain: Any) -> bool:
    """Whether any gain over a twin is more than round-off. A rigid buoy is its own twin."""
    return gain is not None and bool((np.abs(gain) > 1e-9).any())


def verdict(gain: float | None) -> str:
    return (
        "" if gain is None else f"flexing {'loses' if gain < 0 else 'gains'} {percent(abs(gain))}"
    )


def row(label: str, values: Sequence[Any], unit: str, factor: float = 1) -> list[str]:
    """The `values` share a prefix. `factor` brings them to the `unit`."""
    sizes = [abs(value) for value in values if isinstance(value, int | float)]
    scale, unit = prefixed(factor * max(sizes, default=0), unit)
    return [f"{label} ({unit})" if unit else label, *(number(x, factor * scale) for x in values)]


def comparison(
    rows: Sequence[tuple[str, str, float, str]], own: dict[str, Any], rigid: dict[str, Any]
) -> Table:
    """The buoy beside its rigid twin, from rows of label, key, factor and unit."""
    columns = [own, rigid] if rigid else [own]
    cells = [
        row(label, [column.get(key) for column in columns], unit, factor)
        for label, key, factor, unit in rows
        if own.get(key) is not None
    ]
    return Table(["", "Buoy", "Rigid twin"][: len(columns) + 1], cells)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("flexbuoy_plugins.tools.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
