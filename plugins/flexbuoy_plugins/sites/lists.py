"""Tables with one sea state to a row: buoy records, hindcasts and weighted lists."""

import re
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, suggest
from flexbuoy_plugins.sites import labels
from flexbuoy_plugins.sites.records import Records, to_weights
from flexbuoy_plugins.sites.times import record_times
from flexbuoy_plugins.tables import (
    UNITS,
    Rows,
    Table,
    as_table,
    is_comment,
    split_label,
    to_numbers,
)

_WEIGHT = (
    r"weights?|prob(ability)?|occurr?ences?|percent(age)?|^(counts?|hours|share|fraction|frequency)"
)
_NOT_THE_SEA = r"swell|wind|max(imum)?|dir(ection)?|qc|flag|std|sensor|anemometer"
_MISSING = (99, 99.9, 99.99, 999, 999.9, 9999, 99999, 32767)
_CLOCK = re.compile(r"\d\d?:\d\d\S*")


def read_list(
    path: Path,
    rows: Rows,
    *,
    height_column: str | None,
    period_column: str | None,
    weight_column: str | None,
    period_kind: str | None,
    date_order: str | None,
) -> Records:
    table = _table(path, rows)
    heights = _matching(table, labels.HEIGHT) or _matching(table, labels.ANY_HEIGHT)
    height = _column(table, "height", height_column, heights)
    periods = _matching(table, labels.ANY_PERIOD)
    for kind in (period_kind, *labels.PERIOD_KINDS):
        named = [i for i in periods if kind in labels.kinds_in(table.header[i])]
        # A buoy may report only its average period, and fill the peak's column with a code.
        if named and np.isfinite(_values(table, named[0], "s")).any():
            periods = named
            break
    period = _column(table, "period", period_column, periods)
    label = table.header[period] if table.header else f"column {period + 1}"
    if period_kind and not period_column and labels.kinds_in(label) not in ([], [period_kind]):
        raise InputError(
            f"{path}: no column holds the {period_kind} period. Leave out --period-kind to use "
            f"{label!r}, or give --period-column."
        )
    weights, times = None, None
    candidates = _matching(table, _WEIGHT) or [i for i, h in enumerate(table.header) if h == "%"]
    if not weight_column and not _matching(table, "weights?|probability"):
        times = record_times(table, date_order)
    if weight_column or (candidates and times is None):
        weight = _column(table, "weight", weight_column, candidates)
        weights = to_weights(path, [row[weight] for row in table.rows], table.lines)
    return Records(
        path=path,
        heights=_values(table, height, "m"),
        periods=_values(table, period, "s"),
        period_kind=labels.period_kind(path, label, period_kind),
        times=times,
        weights=weights,
    )


def _table(path: Path, rows: Rows) -> Table:
    """Headings are known by their words, since many rows may hold more gaps than numbers."""
    start = None
    for index, (_, cells) in enumerate(rows[:200]):
        numeric = np.isfinite(to_numbers(cells)).sum()
        if start is not None and numeric > 1 and not is_comment(cells):
            break
        height = {i for i, cell in enumerate(cells) if labels.says(labels.ANY_HEIGHT, cell)}
        period = {i for i, cell in enumerate(cells) if labels.says(labels.ANY_PERIOD, cell)}
        if height and period and len(height | period) > 1:
            start = index
    if start is None:
        return as_table(path, rows)
    names = header = rows[start][1]
    body, units = rows[start + 1 :], []
    if body and _are_units(body[0][1]):
        units, body = body[0][1], body[1:]
        padded = zip(names, units + [""] * len(names), strict=False)
        header = [f"{name} ({unit.strip('#()[] ')})".removesuffix(" ()") for name, unit in padded]
    table = Table(path, header, [], [])
    for line, cells in body:
        if is_comment(cells) or cells in (names, units) or labels.is_total(cells[0]):
            continue
        if not re.search(r"\w", "".join(cells)):
            continue  # a rule
        if len(cells) == len(header) + 1 and _CLOCK.fullmatch(cells[1]):
            cells = [f"{cells[0]} {cells[1]}", *cells[2:]]  # parted at the space in its time
        if len(cells) > len(header):
            raise InputError(
                f"{path}, line {line}: {len(cells)} values under {len(header)} headings. Correct "
                "that row; with decimal commas, separate columns by semicolons."
            )
        table.rows.append(cells + [""] * (len(header) - len(cells)))
        table.lines.append(line)
    if not table.rows:
        raise InputError(f"{path}: it has headings but no records. Check the file.")
    return table


def _are_units(cells: list[str]) -> bool:
    # In a record, which has a number or a date, MM is a missing value and not millimetres.
    return not any(cell[:1].isdigit() for cell in cells) and any(
        split_label(f"({cell.strip('#()[] ')})")[1] in UNITS["m"] for cell in cells if cell != "MM"
    )


def _matching(table: Table, pattern: str) -> list[int]:
    return [
        index
        for index, label in enumerate(table.header)
        if labels.says(pattern, label) and not labels.says(_NOT_THE_SEA, label)
    ]


def _column(table: Table, what: str, wanted: str | None, candidates: list[int]) -> int:
    option = f"--{what}-column"
    if wanted:
        exact = [i for i, label in enumerate(table.header) if label.lower() == wanted.lower()]
        found = exact[0] if exact else table.find(option, wanted, ())
        candidates = [] if found is None else [found]
    if len(candidates) == 1:
        return candidates[0]
    choices = [table.header[i] for i in candidates] or table.header[:20]
    raise InputError(
        f"{table.path}: which column holds the {what}? Give {option}, as a heading or a number "
        f"from 1. {suggest('', choices) if choices else ''}".strip()
    )


def _values(table: Table, column: int, unit: str) -> Array:
    cells = [row[column] for row in table.rows]
    values = to_numbers(cells)
    label = table.header[column] if table.header else f"column {column + 1}"
    for index in np.flatnonzero(np.isnan(values)):
        # Such as 1.5 turned into the first of May: dropping these would bias the rest.
        if any(character.isdigit() for character in cells[index]) and cells[index][0] != "#":
            raise InputError(
                f"{table.path}, line {table.lines[index]}: {label} = {cells[index]!r} is not a "
                "number. Correct it; a spreadsheet may have turned it into a date."
            )
    scale = labels.factor(table.path, label, unit)
    coded = np.isin(np.abs(values), _MISSING) | (np.abs(values) > 1e9)
    # 99 cm is a real height.
    return np.where(coded & ((values < 0) | (values * scale > 9.9)), np.nan, values * scale)
