"""A shell of revolution from a table of points."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, fields
from flexbuoy.support import Array, located, read_text, suggest
from flexbuoy_plugins.formats import schemas
from flexbuoy_plugins.formats.numerals import to_number
from flexbuoy_plugins.formats.tables import Table, as_table, split_label, split_rows
from flexbuoy_plugins.shells.revolution import RevolutionShell
from flexbuoy_plugins.shells.sections import PROPERTIES, Section, check_chain

_COLUMNS = {
    "r": "m",
    "z": "m",
    "thickness": "m",
    "youngs_modulus": "Pa",
    "poisson_ratio": None,
    "density": "kg/m3",
    "rigid": None,
}
_ALIASES = {
    "radius": "r",
    "x": "r",
    "height": "z",
    "h": "thickness",
    "t": "thickness",
    "e": "youngs_modulus",
    "nu": "poisson_ratio",
}
_MOST_POINTS = 20000
_MOST_SECTIONS = 100


def _rows(value: Any) -> tuple[tuple[float, ...], ...]:
    try:
        rows = np.array(value, dtype=float)
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or not 2 <= rows.shape[1] <= len(_COLUMNS) or not np.isfinite(rows).all():
        raise ValueError("give rows of numbers of one length, as [[r, z], [r, z], ...].")
    return tuple(map(tuple, rows.tolist()))


def _names(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise ValueError('give a list of names, as ["r", "z", "thickness"].')
    return tuple(value)


@attrs.frozen(kw_only=True)
class ShellOfRevolution(RevolutionShell):
    """A thin shell from the points of its meridian, with any corners and rigid parts.

    A spline runs through the points of the mid-surface, except across a corner. Further columns let
    thickness and material vary along it, and the wall is rigid between two points whose `rigid` is
    1.
    """

    type_name = "shell-of-revolution"

    points: tuple[tuple[float, ...], ...] | None = fields.custom(
        "Rows of r, z and any further columns, from one pole to the other, in place of path",
        _rows,
        default=None,
        unit="m",
        schema=schemas.array(schemas.array(schemas.NUMBER, 2, len(_COLUMNS)), 3),
    )
    path: Path | None = fields.path("Text table of such rows, in place of points", default=None)
    columns: tuple[str, ...] | None = fields.custom(
        f"Name of each column, among {', '.join(_COLUMNS)}; by default the table's headings, or r "
        "and z",
        _names,
        default=None,
        schema=schemas.array(schemas.TEXT, 2),
    )
    corner_degrees: float = fields.number(
        "Turn of the meridian beyond which it has a corner; a repeated point makes one too",
        "deg",
        least=0.1,
        most=90,
        default=25.0,
    )

    def __attrs_post_init__(self) -> None:
        if (self.points is None) == (self.path is None):
            raise InputError("points: give either points or path, and not both.")

    def sections(self) -> list[Section]:
        columns = self._columns()
        with located(f"{self.path or 'points'}: "):
            if not 3 <= len(columns["r"]) <= _MOST_POINTS:
                raise InputError(f"it has {len(columns['r'])} points. Give 3 to {_MOST_POINTS}.")
            for name in set(PROPERTIES) & set(columns):
                for extreme in (columns[name].min(), columns[name].max()):
                    attrs.evolve(self, **{name: extreme})  # the field's own range applies
            sections = _split(columns, np.radians(self.corner_degrees))
            check_chain(sections)
        return sections

    def _columns(self) -> dict[str, Array]:
        table = self.path and _read(self.path)
        width = len(table.rows[0] if table else (self.points or [()])[0])
        labels = self.columns or (table and table.header) or ("r", "z")
        if len(labels) != width:
            raise InputError(
                f"columns: {self.path or 'points'} has {width} values in a row, and {len(labels)} "
                "are "
                'named. Name each, as in columns = ["r", "z", "thickness"].'
            )
        columns = {}
        for index, label in enumerate(labels):
            name = _column_name(label)
            remarks = (
                table
                and name not in _COLUMNS
                and all(np.isnan(to_number(row[index])) for row in table.rows)
            )
            if not name or remarks:  # a spreadsheet's row numbers, or words
                continue
            if name not in _COLUMNS or name in columns:
                raise InputError(
                    f"{self.path or 'columns'}: the column {label!r} is unknown or repeated. "
                    f"{suggest(name, _COLUMNS)}"
                )
            columns[name] = (
                table.numbers(index, _COLUMNS[name]) if table else np.array(self.points)[:, index]
            )
        if not {"r", "z"} <= set(columns):
            raise InputError(
                f"{self.path or 'columns'}: the columns r and z are both needed. Add them."
            )
        return columns


def _column_name(label: str) -> str:
    name = split_label(label)[0]
    return _ALIASES.get(name, name)


def _read(path: Path) -> Table:
    rows = split_rows(path, read_text(path, megabytes=5))
    table = as_table(path, rows)
    # A heading of another width would pass for a title, and its order and units would be lost.
    above = [(number, cells) for number, cells in rows if number < table.lines[0]]
    for number, cells in [] if table.header else above[-2:]:
        names = list(map(_column_name, cells))
        if {"r", "z"} <= set(names) and len(set(names) - set(_COLUMNS)) <= 1:
            raise InputError(
                f"{path}, line {number}: the heading names {', '.join(cells)}, but the rows have "
                f"{len(table.rows[0])} values. Fill each column, or remove its name."
            )
    return table


def _split(columns: dict[str, Array], corner: float) -> list[Section]:
    """Cut the polyline at corners, repeated points, changes of rigidity and long straight runs."""
    points = columns["r"] + 1j * columns["z"]
    if np.sum((np.roll(points, 1).conj() * points).imag) < 0:
        columns, points = {name: values[::-1] for name, values in columns.items()}, points[::-1]
    steps = np.diff(points)
    lengths = np.abs(steps)
    repeated = lengths <= 1e-9 * lengths.sum()
    marked = columns.get("rigid", 0 * points.real) != 0
    rigid = marked[:-1] & marked[1:]
    # A long chord is meant to be straight; a spline through it would bulge.
    longer = np.maximum(lengths[1:], lengths[:-1])
    uneven = (longer > 4 * np.minimum(lengths[1:], lengths[:-1])) | (longer > 0.15 * lengths.sum())
    cuts = (
        (np.abs(np.angle(steps[1:] * steps[:-1].conj())) > corner)
        | uneven
        | (rigid[1:] != rigid[:-1])
    )
    edges = [0, *np.flatnonzero(cuts | repeated[1:] | repeated[:-1]) + 1, len(steps)]
    if len(edges) > _MOST_SECTIONS:
        raise InputError(
            f"it has over {_MOST_SECTIONS} corners. Smooth its points, or raise corner_degrees."
        )
    if repeated.all():
        raise InputError("its points all coincide. Check the columns.")
    return [
        Section(
            **{
                name: values[start : end + 1] for name, values in columns.items() if name != "rigid"
            },
            rigid=bool(rigid[start]),
        )
        for start, end in pairwise(edges)
        if not repeated[start]
    ]
