"""Tables in text files, however people and spreadsheets save them."""

import csv
import math
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text, suggest

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
_TIMES = {"s": 1.0, "sec": 1.0, "ms": 0.001, "min": 60.0, "h": 3600.0, "hr": 3600.0}
UNITS = {
    "m": _LENGTHS,
    "s": _TIMES,
    "Pa": {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9},
    "kg/m3": {"kg/m3": 1.0, "kg/m^3": 1.0, "g/cm3": 1e3},
}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_SPELLED = {"metre": "m", "meter": "m", "second": "s", "minute": "min", "hour": "h"}

Rows = list[tuple[int, list[str]]]  # cells, after the number of their line


class Spaced(list[str]):
    """Cells that were parted by white space, where a blank one leaves no trace."""


class Table(NamedTuple):
    path: Path
    header: list[str]  # empty if the file has none
    rows: list[list[str]]
    lines: list[int]  # of each row in the file, from 1

    def find(self, field: str, wanted: str | None, names: tuple[str, ...]) -> int | None:
        """The column that the user names in `field`, by name or from 1, or one called `names`."""
        labels = [split_label(label)[0] for label in self.header]
        if wanted is None:
            return next((labels.index(name) for name in names if name in labels), None)
        if wanted.isdigit() and 0 < int(wanted) <= len(self.rows[0]):
            return int(wanted) - 1
        if (name := split_label(wanted)[0]) not in labels:
            remedy = suggest(name, labels) if labels else "Give its number, from 1."
            raise InputError(f"{field} = {wanted!r}: {self.path} has no such column. {remedy}")
        return labels.index(name)

    def numbers(self, column: int, unit: str | None = None) -> Array:
        """A column, converted to `unit`, a key of UNITS, from the one in its heading, if any."""
        values = np.array([to_number(row[column]) for row in self.rows])
        label = self.header[column] if self.header else f"column {column + 1}"
        if not np.isfinite(values).all():
            index = int(np.argmin(np.isfinite(values)))
            raise InputError(
                f"{self.path}, line {self.lines[index]}: {label} = {self.rows[index][column]!r} is "
                "not a number. Correct or remove that row."
            )
        return values if unit is None else values * unit_factor(self.path, label, unit)


def unit_factor(path: Path, label: str, unit: str) -> float:
    """What converts values under a heading to `unit`, a key of UNITS."""
    given = split_label(label)[1]
    if given in ("", "-"):
        return 1.0
    if given not in UNITS[unit]:
        raise InputError(f"{path}: what unit is {label!r} in? Use {', '.join(UNITS[unit])}.")
    return UNITS[unit][given]


def split_label(label: str) -> tuple[str, str]:
    """A heading's name and unit, in lower case: "Wave height [cm]" is ("wave_height", "cm")."""
    label = label.lower().strip("#% ")
    found = re.search(r"[(\[](.*?)[)\]]|[_ /](m|cm|mm|ft|s|ms)$", label)
    unit = (found[1] or found[2] or "").strip() if found else ""
    name = label[: found.start()] if found else label
    return re.sub(r"\W+", "_", name).strip("_"), _SPELLED.get(unit.rstrip("s"), unit)


def to_number(cell: str) -> float:
    """NaN for anything but a plain number. It may have a decimal comma or a Fortran exponent."""
    if not _NUMBER.fullmatch(cell):
        return math.nan
    return float(cell.replace(",", ".").lower().replace("d", "e"))


def to_numbers(cells: list[str]) -> Array:
    """`to_number` of many cells. Measurements repeat, so each spelling is parsed once."""
    known = {cell: to_number(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)


def read_table(path: Path, *, megabytes: float = 100) -> Table:
    """Rows of cells under an optional heading; titles, comments and blank rows are passed over."""
    return as_table(path, split_rows(path, read_text(path, megabytes=megabytes)))


def split_rows(path: Path, text: str) -> Rows:
    """The cells of every line that is not blank."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    lines = [
        (number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')
    ]
    delimiter = _delimiter([line for _, line in lines[-40:]])
    try:
        return [(number, _cells(line, delimiter)) for number, line in lines]
    except csv.Error as error:
        raise InputError(f"{path}: not a table ({error}). Save it as CSV.") from None


def as_table(path: Path, rows: Rows) -> Table:
    """From numbered rows of cells."""

    def is_data(cells: list[str]) -> bool:
        numeric = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        return (
            len(cells) > 1
            and 2 * numeric >= len(cells) - 1
            and numeric > 0
            and not is_comment(cells)
        )

    widths = Counter(len(cells) for _, cells in rows[-200:] if is_data(cells))
    if not widths:
        raise InputError(
            f"{path}: it has no rows of numbers in columns. Check that it is the right file."
        )
    width = widths.most_common(1)[0][0]
    first = next(i for i, (_, cells) in enumerate(rows) if len(cells) == width and is_data(cells))
    above = [cells for _, cells in rows[max(0, first - 2) : first] if len(cells) == width]
    header = above[-1] if above else []
    if len(above) == 2 and any(
        cell.strip("#()[] ").lower() in {"-", *_LENGTHS, *_TIMES} for cell in header
    ):
        header = [f"{name} ({unit.strip('#()[] ')})" for name, unit in zip(*above, strict=True)]
    body = [(n, cells) for n, cells in rows[first:] if not is_comment(cells) and cells != header]
    for number, cells in body:
        if len(cells) > width:
            raise InputError(
                f"{path}, line {number}: {len(cells)} values where other rows have {width}. "
                "Correct that row; with decimal commas, separate columns by semicolons."
            )
    padded = [cells + [""] * (width - len(cells)) for _, cells in body]
    return Table(path, header, padded, [number for number, _ in body])


def is_comment(cells: list[str]) -> bool:
    spreadsheet_error = re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#{3,}", cells[0]) and len(cells) > 1
    return cells[0].startswith(("#", "%", "!", "//")) and not spreadsheet_error


def _delimiter(lines: list[str]) -> str | None:
    """None is white space."""

    def common(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) > len(lines)

    for mark in ";\t|":
        if common(re.escape(mark)):
            return mark
    if common(r"\s:\s"):
        return ":"
    # A comma between digits, with nothing but white space between values, is a decimal comma.
    if common(r"^\s*[-+\d,eE]*\d(\s+[-+\d][-+\d,eE]*)+\s*$") and not common(r",\s|,\S*,"):
        return None
    return "," if common(",") else None


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        if not any(mark in line for mark in "([#%"):
            return Spaced(line.split())
        # A unit in brackets belongs to the heading before it.
        return re.sub(r"\s+([(\[])", r"\1", re.sub(r"^\s*([#%])\s+", r"\1", line)).split()
    parts = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if '"' in line
        else line.split(delimiter)
    )
    cells = [cell.strip().lstrip("'") for cell in parts]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
