"""Rows of numbers as Fortran writes them and people resave them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text, warn
from flexbuoy_plugins.formats.numerals import leading_numbers

MOST_MODES = 600
AGAIN = "Copy it again, or run WAMIT again."


def read_lines(path: Path) -> list[str]:
    """The lines of an output file, which must not end inside a number."""
    lines = read_text(path).split("\n")
    if len(lines) > 1 and lines[-2].startswith(" ") and "\t" not in lines[-2]:
        # Fortran aligns columns on the right, so a cut leaves the last one ending early.
        before, last = ([word.end() for word in re.finditer(r"\S+", line)] for line in lines[-2:])
        if len(last) > 1 and last[:-1] == before[:-1] and last[-1] < before[-1]:
            raise InputError(f"{path}, line {len(lines)}: it is cut short in a number. {AGAIN}")
    return lines


class Table(NamedTuple):
    """Rows of equal width, and the line that each came from."""

    path: Path
    rows: Array
    lines: Array

    def fail(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {problem} {AGAIN}")

    def where(self, chosen: Array) -> "Table":
        return Table(self.path, self.rows[chosen], self.lines[chosen])

    def modes(self, column: int) -> Array:
        """A column of mode numbers, counted from zero."""
        values = self.rows[:, column]
        if (bad := (values != np.round(values)) | (values < 1) | (values > MOST_MODES)).any():
            row = int(bad.argmax())
            raise self.fail(row, f"{values[row]:g} is not a mode number from 1 to {MOST_MODES}.")
        return values.astype(int) - 1

    def require_whole(self) -> None:
        """Rows of (period, key, key, ...) hold no repeat, and the last period is not cut short."""
        keys = self.rows[:, :3]
        order = np.lexsort(keys.T)
        repeated = (np.diff(keys[order], axis=0) == 0).all(axis=1)
        differs = repeated & np.diff(self.rows[order], axis=0).any(axis=1)
        if differs.any():
            raise self.fail(
                order[1:][differs].min(),
                "it repeats an entry with another value, as if two runs were joined.",
            )
        if len(others := np.flatnonzero(keys[:, 0] != keys[-1, 0])):
            last, before = (keys[keys[:, 0] == keys[row, 0], 1:] for row in (-1, others[-1]))
            if len(last) < len(before) and np.array_equal(last, before[: len(last)]):
                raise self.fail(
                    -1, f"it is cut short, after {len(last)} of a period's {len(before)} rows."
                )


def make_table(path: Path, rows: list[list[float]], lines: list[int], width: int) -> Table:
    table = Table(path, np.array(rows, float).reshape(-1, width), np.array(lines, int))
    if not (sound := np.isfinite(table.rows).all(axis=1)).all():
        raise table.fail(int(sound.argmin()), "a value is not a number.")
    return table


def wrong_row(path: Path, number: int, line: str, width: int) -> InputError:
    return InputError(
        f"{path}, line {number}: {' '.join(line.split())[:60]!r} is not a row of {width} numbers, "
        f"so the file is cut short or damaged. {AGAIN}"
    )


def read_table(path: Path, width: int, limit_width: int = 0) -> Table:
    """A numeric output file. Rows of the zero and infinite periods may have `limit_width`."""
    rows: list[list[float]] = []
    lines = []
    for number, line in enumerate(read_lines(path), 1):
        row = leading_numbers(line)
        if row and len(row) == limit_width and row[0] <= 0:
            row += [0.0] * (width - limit_width)
        if len(row) == width:
            rows.append(row)
            lines.append(number)
        elif not rows and len(row) < 2:
            continue  # a header
        elif line.strip(' \t,;"') and not line.lstrip().startswith(("#", "!")):
            raise wrong_row(path, number, line, width)
    if not rows:
        raise InputError(f"{path}: it holds no rows of {width} numbers. {AGAIN}")
    kept = _solved_rows(path, np.array(rows)) if width > 3 else range(len(rows))
    return make_table(path, [rows[row] for row in kept], [lines[row] for row in kept], width)


def _solved_rows(path: Path, rows: Array) -> list[int]:
    """Capytaine exports NaN throughout a period that it could not solve."""
    failed = np.isin(rows[:, 0], rows[~np.isnan(rows[:, 3]), 0], invert=True)
    if failed.all():
        return list(range(len(rows)))
    if len(waves := np.unique(rows[failed & (rows[:, 0] > 0) & (rows[:, 0] < np.inf), 0])):
        span = f"{waves[0]:g}" + f" to {waves[-1]:g}" * (len(waves) > 1)
        warn(f"{path.stem} has no results at {span} in its first column: those rows are left out.")
    return np.flatnonzero(~failed).tolist()
