"""Scatter tables: how often each pair of height and period occurs."""

import math
import re
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.numerals import to_number, to_numbers
from flexbuoy_plugins.formats.sites import labels
from flexbuoy_plugins.formats.sites.records import Records, to_weights
from flexbuoy_plugins.formats.tables import Rows, Spaced

_VALUE = r"((?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[-+]?\d\d?)?) ?(?:m|s|sec|ft|cm)?"
_RANGE = re.compile(rf"[(\[]?{_VALUE} ?(?:-+|\u2013|\u2014|to|\.\.|, |;) ?{_VALUE}[)\]]?")
_SINGLE = re.compile(rf"([<>\u2264\u2265]?)=? ?{_VALUE}(\+?)")


def read_scatter(path: Path, rows: Rows, period_kind: str | None) -> Records | None:
    """None if the rows are something else."""
    if (found := _heading(rows)) is None:
        return None
    start, header, columns = found
    side = columns[0] - 1
    body, lines, bins, outer, beside = [], [], [], [], []
    for line, cells in rows[start + 1 :]:
        if isinstance(cells, Spaced) and 1 < len(cells) <= columns[-1] and _bin(cells[0]):
            raise InputError(
                f"{path}, line {line}: which of its cells are blank? Fill them with 0, or separate "
                "columns by commas."
            )
        cells = cells + [""] * (len(header) - len(cells))
        values, label = [cells[i] for i in columns], cells[side]
        if any(labels.is_total(cell) for cell in cells[: side + 1]):
            continue
        if _bin(label):
            bins.append(label)
            outer.append(cells[side - 1] if side else "")
            body.append(values)
            lines.append(line)
            beside += [cell for cell in cells[:side] if not _bin(cell)]
            _check_beyond(path, line, values, cells[len(header) :])
        elif np.isnan(to_numbers(values)).all():
            beside += [] if body else cells[: side + 1]
        elif re.search(r"\d", label) or not body or not _are_sums(values, body):
            raise _not_a_bin(path, line, label)
    for index, cell in enumerate(header[side + 1 :], side + 1):
        stray = index < columns[-1] or re.search(r"^\d|\w{3}\W\d", cell)
        if stray and not _bin(cell) and not labels.is_total(cell):
            raise _not_a_bin(path, rows[start][0], cell)
    if any(map(_bin, outer)):
        # Bins may take two columns, from and to. Otherwise a column of weights lost its heading.
        starts, ends = to_numbers(outer), to_numbers(bins)
        if not (
            np.all(starts < ends)
            and np.allclose(np.sort(starts)[1:], np.sort(ends)[:-1], atol=0.11)
        ):
            raise _not_a_bin(path, rows[start][0], header[side])
        bins = [f"{low}-{high}" for low, high in zip(outer, bins, strict=True)]
    if not body:
        raise InputError(f"{path}: its scatter table has no rows. Check the file.")
    if len(set(bins)) < len(bins):
        raise InputError(f"{path}: its bins repeat. Keep one scatter table in the file.")
    weights = to_weights(
        path, [cell for row in body for cell in row], [n for n in lines for _ in columns]
    )
    tops = [header[i] for i in columns]
    down, across = (a.ravel() for a in np.meshgrid(_centres(bins), _centres(tops), indexing="ij"))
    above = [cells for _, cells in rows[:start]]
    height_label, period_label, heights_down = _axes(path, above, header[: side + 1], beside)
    if not (height_label or period_label):
        period_kind = period_kind or next(iter(labels.kinds_noted(_joined(above))), "peak")
        warn(
            f"{path.name} has no labels, so it was read in WEC-Sim's layout: heights (m) down, "
            f"{period_kind} periods (s) across. If not, label its corner, as in 'Te \\ Hs'."
        )
    unknown = height_label and not labels.says(labels.ANY_HEIGHT, height_label)
    for label in (height_label, period_label):
        title = len(label) > 40  # which may well speak of wind or directions
        if unknown or (labels.says(labels.NOT_THE_SEA, label) and not title):
            raise InputError(
                f"{path}: is {label!r} that of the whole sea? Give a table of significant height "
                "and period, with a corner such as 'Hs \\ Tp'."
            )
    noted = labels.kinds_noted(_joined(above))
    if labels.is_plain_period(period_label) and len(noted) == 1:
        period_kind = period_kind or noted[0]
    heights, periods = (down, across) if heights_down else (across, down)
    height_label += " " + (bins if heights_down else tops)[-1].strip("()[]")  # may bear the unit
    return Records(
        path=path,
        heights=heights[weights > 0] * labels.factor(path, height_label, "m", above),
        periods=periods[weights > 0],
        period_kind=labels.period_kind(path, period_label or "its other axis", period_kind),
        weights=weights[weights > 0],
    )


def _joined(rows: list[list[str]]) -> str:
    return " ".join(cell for cells in rows for cell in cells if cell)


def _bin(cell: str) -> tuple[float, float] | None:
    """Its bounds, which are equal for a centre."""
    if found := _RANGE.fullmatch(cell.lower()):
        low, high = to_number(found[1]), to_number(found[2])
        return (low, high) if low < high else None
    if found := _SINGLE.fullmatch(cell.lower()):
        value = to_number(found[2])
        if found[1] in ("<", "\u2264"):
            return 0, value
        return value, math.inf if found[1] or found[3] else value
    return None


def _centres(cells: list[str]) -> Array:
    """An open last bin is taken to be as wide as the one below it."""
    low, high = np.array([_bin(cell) for cell in cells]).T
    closed = np.isfinite(high)
    width = (high - low)[closed][low[closed].argmax()] if closed.any() else 0
    return np.where(closed, (low + high) / 2, low + width / 2)


def _heading(rows: Rows) -> tuple[int, list[str], list[int]] | None:
    """The row of bins across the top: its index, its cells, and the columns of its bins."""
    for index, (_, cells) in enumerate(rows[:30]):
        below = [row for _, row in rows[index + 1 : index + 6]]
        if all(map(_bin, cells)) and below and all(len(row) == len(cells) + 1 for row in below):
            cells = ["", *cells]  # white space cannot show an empty corner
        columns = [i for i, cell in enumerate(cells) if _bin(cell)]
        if cells[0] == "0" and not index and np.all(np.diff(to_numbers(cells)) > 0):
            columns = columns[1:] if len(cells) > 4 else columns  # a matrix has no empty corner
        if len(columns) < 2 or (len(columns) < 3 and cells[0].startswith("#")):
            continue
        if columns[0] == 0:
            return None
        # In a list, every column has a heading of its own, and they name height and period.
        if any(
            len(row) >= len(cells)
            and all(row[i] for i in columns)
            and len(set(row)) > 2
            and sum(labels.says(f"{labels.ANY_HEIGHT}|{labels.ANY_PERIOD}", c) for c in row) > 1
            and len(row) <= max(map(len, below), default=0)
            for _, row in rows[:index]
        ):
            return None
        if _is_metadata(cells, below):
            continue
        side = [row[columns[0] - 1] for row in below if len(row) >= columns[0]]
        labelled = labels.says(labels.ANY_HEIGHT, " ".join(cells))
        if any(map(_bin, side)) and (labelled or max(map(len, below)) <= len(cells) + 1):
            return index, cells, columns
        if not cells[0]:  # no title; a later row of weights must not pass for the heading
            return None
    return None


def _is_metadata(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row with numbers in it, such as a latitude, comes before the real headings."""
    if any(labels.says(labels.ANY_HEIGHT, cell) for cell in cells) and _bin(cells[1]):
        return False
    words = [cell for cell in cells[1:] if cell[:1].isalpha() and not labels.is_total(cell)]
    return len(words) > 2 or any(
        labels.are_headings([row[0]] * 2) or (labels.are_headings(row) and not any(map(_bin, row)))
        for row in below[:3]
    )


def _axes(
    path: Path, above: list[list[str]], corner: list[str], beside: list[str]
) -> tuple[str, str, bool]:
    """The labels of height and of period, and whether heights run down."""

    def has(text: str) -> tuple[bool, bool]:
        return labels.says(labels.ANY_HEIGHT, text), labels.says(labels.ANY_PERIOD, text)

    inner = " ".join(corner).strip()
    top = _joined([cells[len(corner) :] for cells in above[-2:]])
    left = _joined([beside])
    if above and (top or not inner):
        left = left or _joined([above[-1][: len(corner)]])
    top, left = (text if sum(has(text)) == 1 else "" for text in (top, left))
    halves = re.split(r"\\+|(?<![ht]1)/|\||\b(?:vs|by|x)\b", inner, maxsplit=1, flags=re.IGNORECASE)
    known = [any(has(half)) or labels.says(labels.NOT_THE_SEA, half) for half in halves]
    if len(halves) == 2 and (all(known) or (any(known) and "\\" in inner)):
        left, top = (half.strip() for half in halves)
    elif sum(has(inner)) == 1:
        left, top = (left, inner) if left and has(left) != has(inner) else (inner, top)
    if all(has(left)) or all(has(top)) or (has(left) == has(top) and (left or all(has(inner)))):
        raise InputError(
            f"{path}: do heights run down or across? Label its corner 'Hs \\ Tp' for heights "
            "down, or 'Tp \\ Hs' for heights across."
        )
    return (top, left, False) if has(left)[1] or has(top)[0] else (left, top, True)


def _are_sums(values: list[str], body: list[list[str]]) -> bool:
    total, parts = (
        np.nansum(to_numbers([c.rstrip("% ") for c in cells]))
        for cells in (values, [c for row in body for c in row])
    )
    return math.isclose(total, parts, rel_tol=0.03, abs_tol=0.2)


def _check_beyond(path: Path, line: int, values: list[str], extra: list[str]) -> None:
    """Past the last heading there may be a total or a note, but no more weights."""
    if np.isfinite(to_numbers(extra)).any() and not _are_sums(extra[:1], [values]):
        raise InputError(
            f"{path}, line {line}: it has more values than there are bins. Correct that row; with "
            "decimal commas, separate columns by semicolons."
        )


def _not_a_bin(path: Path, line: int, cell: str) -> InputError:
    return InputError(
        f"{path}, line {line}: {cell!r} is not a bin. Give a centre (1.25), a range (1-1.5) or "
        "'Total'; a spreadsheet may have turned a range into a date."
    )
