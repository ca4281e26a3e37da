"""Tables with one sea state to a row: buoy records, hindcasts and weighted lists."""

import re
from functools import cache, partial
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.numerals import to_numbers
from flexbuoy_plugins.formats.sites import labels
from flexbuoy_plugins.formats.sites.answers import Answers
from flexbuoy_plugins.formats.sites.columns import choose, matching, sea_columns
from flexbuoy_plugins.formats.sites.dates import record_times
from flexbuoy_plugins.formats.sites.directions import direction_columns, read_headings, to_degrees
from flexbuoy_plugins.formats.sites.records import Records, to_weights, without_codes
from flexbuoy_plugins.formats.tables import (
    Rows,
    Spaced,
    Table,
    are_units,
    as_table,
    is_comment,
    is_rule,
    join_stamp,
    respaced,
    with_units,
)

_WEIGHT = (
    r"weights?|prob(ability)?|occurr?ences?|percent(age)?|^(counts?|hours|share|fraction|frequency)"
)


def read_list(path: Path, rows: Rows, answers: Answers) -> Records:
    table = _table(path, rows)
    values = cache(lambda column, unit: _values(table, column, unit))
    height, period, kind = sea_columns(table, table.header, values, answers)
    weights, times = None, None
    candidates = matching(table.header, _WEIGHT)
    candidates = candidates or [i for i, label in enumerate(table.header) if label == "%"]
    if not answers.weight_column and not matching(table.header, "weights?|probability"):
        times = record_times(table, answers.date_order)
    if answers.weight_column or (candidates and times is None):
        weight = choose(table, "weight", answers.weight_column, candidates)
        weights = to_weights(path, [row[weight] for row in table.rows], table.lines)
    return Records(
        path=path,
        heights=values(height, "m"),
        periods=values(period, "s"),
        period_kind=kind,
        times=times,
        weights=weights,
        headings=read_headings(table, table.header, partial(to_degrees, table), answers),
        directional=bool(direction_columns(table.header)),
    )


def _table(path: Path, rows: Rows) -> Table:
    """Headings are known by their words, since many rows may hold more gaps than numbers."""
    start, names = None, []
    for index, (_, cells) in enumerate(rows[:200]):
        cells = _rejoined(respaced(cells))
        numeric = np.isfinite(to_numbers(cells)).sum()
        # Metadata may be a row of names over one row of values, so it takes two to start the data.
        if start is not None and numeric > 1 and not is_comment(cells) and index > start + 1:
            break
        # A comment under the headings, or a legend beside them, is no rival.
        rival = start is None or not is_comment(cells) or is_comment(names)
        if rival and labels.are_headings(cells) and not numeric:
            start, names = index, cells
    if start is None:
        return as_table(path, rows)
    body = [(line, cells) for line, cells in rows[start + 1 :] if not is_rule(cells)]
    units = body.pop(0)[1] if body and are_units(respaced(body[0][1])) else []
    header = with_units(names, respaced(units))
    table = Table(path, header, [], [], tuple(cells for _, cells in rows[:start]))
    for line, cells in body:
        if is_comment(cells) or cells in (rows[start][1], units) or labels.is_total(cells[0]):
            continue
        if len(cells) > len(header):
            cells = join_stamp(cells) if isinstance(cells, Spaced) else cells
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


def _rejoined(cells: list[str]) -> list[str]:
    """Headings such as Tm-1,0, which a comma-separated file parts unless they are in quotes."""
    joined = cells[:1]
    for cell in cells[1:]:
        symbol = re.search(r"(?<![a-z])t_?[({]?m?[({]?(0|-1)$", joined[-1], re.IGNORECASE)
        if symbol and re.match(r"(0|-?1|2)(?![\d.])", cell):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def _values(table: Table, column: int, unit: str) -> Array:
    cells = [row[column] for row in table.rows]
    values = to_numbers(cells)
    label = table.label(column)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        # Such as 1.5 turned into the first of May: dropping these would bias the rest.
        if any(character.isdigit() for character in cells[index]) and cells[index][0] != "#":
            raise InputError(
                f"{table.where(index)}: {label} = {cells[index]!r} is not a number. "
                "Correct it; a spreadsheet may have turned it into a date."
            )
    return without_codes(values, labels.factor(table.path, label, unit, table.notes))
