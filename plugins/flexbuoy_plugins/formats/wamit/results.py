"""WAMIT's tables of coefficients as arrays, still without dimensions."""

from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.wamit.rows import AGAIN, Table

_MOST_VALUES = 5e7


class Grid(NamedTuple):
    """Values by period, in ascending order of the first column, and by two more keys."""

    table: Table
    periods: Array  # or whatever else the first column holds
    first: Array  # mode, or heading
    modes: Array
    values: Array  # complex: added mass + i damping, or a force for exp(+i w t)


def _grid(table: Table, first: Array, modes: Array, values: Array) -> Grid:
    table.require_whole()
    keys = [np.unique(column, return_inverse=True) for column in (table.rows[:, 0], first, modes)]
    shape = [len(unique) for unique, _ in keys]
    if np.prod(shape, dtype=float) > _MOST_VALUES:
        raise InputError(
            f"{table.path}: it spans more than {_MOST_VALUES:g} values. Solve fewer periods."
        )
    grid = np.zeros(shape, complex)  # WAMIT omits what symmetry makes zero
    grid[tuple(index for _, index in keys)] = values
    return Grid(table, keys[0][0], keys[1][0], keys[2][0], grid)


def _waves(table: Table, what: str) -> Table:
    waves = table.where(table.rows[:, 0] > 0)
    if not len(waves.rows):
        raise InputError(
            f"{table.path}: it holds no {what} at any wave period. Run WAMIT with options 1 and 3 "
            "set in the .frc file."
        )
    return waves


def radiation_grid(table: Table) -> Grid:
    """Of the modes that radiate, with the row for the force and the column for the motion."""
    table = _waves(table, "added mass and damping")
    rows, columns = table.modes(1), table.modes(2)
    grid = _grid(table, rows, columns, table.rows[:, 3] + 1j * table.rows[:, 4])
    modes = np.unique(rows[rows == columns])
    if not len(modes) or not np.isin(grid.modes, modes).all():
        raise table.fail(-1, "it is cut short: a mode lacks its own added mass.")
    _require_each_period(grid, table.rows[rows == columns, 0], "added mass")
    return grid._replace(first=modes, values=grid.values[:, np.isin(grid.first, modes)])


def excitation_grid(table: Table) -> Grid:
    table = _waves(table, "exciting forces")
    rows = table.rows
    if rows.shape[1] == 7:
        forces = rows[:, 5] + 1j * rows[:, 6]
    else:
        forces = rows[:, 3] * np.exp(1j * np.radians(rows[:, 4]))
    grid = _grid(table, rows[:, 1], table.modes(2), forces)
    _require_each_period(grid, rows[:, 0], "heading", rows[:, 1])
    return grid


def summed(scattered: Table, incident: Table) -> Table:
    """The exciting force from its two parts. Only its real and imaginary columns are summed."""
    if not np.array_equal(scattered.rows[:, :3], incident.rows[:, :3]):
        raise InputError(
            f"{scattered.path}: its periods, headings or modes differ from {incident.path.name}'s, "
            f"so one is stale or cut short. {AGAIN}"
        )
    return scattered._replace(rows=scattered.rows + incident.rows * (np.arange(7) >= 5))


def _require_each_period(grid: Grid, periods: Array, what: str, keys: Array | None = None) -> None:
    """A coupling may be omitted as zero, but not a whole heading or a mode's own term."""
    if keys is not None:
        periods = np.unique(periods + 1j * keys).real
    counts = np.bincount(np.searchsorted(grid.periods, periods), minlength=len(grid.periods))
    if counts.min() < counts.max():
        period = grid.periods[counts.argmin()]
        row = np.flatnonzero(grid.table.rows[:, 0] == period)[-1]
        raise grid.table.fail(row, f"some {what} is missing at {period:g}, so rows have been lost.")


def limit_matrix(table: Table, marker: float, modes: Array) -> Array | None:
    """The added mass in the rows whose first column is `marker`."""
    table = table.where(table.rows[:, 0] == marker)
    rows, columns = table.modes(1), table.modes(2)
    if not np.isin(modes, rows[rows == columns]).all():
        return None
    matrix = np.zeros((max(rows.max(), columns.max()) + 1,) * 2)
    matrix[rows, columns] = table.rows[:, 3]
    return matrix[np.ix_(modes, modes)]


def same_periods(one: Array, other: Array) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=2e-5, atol=0)


def require_same_periods(one: Grid, other: Grid) -> None:
    if same_periods(one.periods, other.periods):
        return
    short, long = sorted((one, other), key=lambda grid: len(grid.periods))
    if len(short.periods) < len(long.periods):
        raise short.table.fail(
            -1,
            f"it ends with {len(short.periods)} periods where {long.table.path.name} has "
            f"{len(long.periods)}, so it is cut short or one is stale.",
        )
    index = np.abs(one.periods / other.periods - 1).argmax()
    raise one.table.fail(
        int((one.table.rows[:, 0] == one.periods[index]).argmax()),
        f"it has the period {one.periods[index]:g} where {other.table.path.name} has "
        f"{other.periods[index]:g}, so one is stale.",
    )


def require_same_values(numeric: Grid, report: Grid, order: slice, tolerance: float) -> None:
    """A numeric file says what the .out does. `order` puts its rows in order of period."""
    stale = f"differs from {report.table.path.name}, so one of them is stale."
    if (
        numeric.values.shape != report.values.shape
        or abs(numeric.first - report.first).max() > 0.51
    ):
        raise InputError(f"{numeric.table.path}: its list of modes or headings {stale} {AGAIN}")
    misses = np.abs(numeric.values[order] - report.values)
    wrong = misses > tolerance * np.abs(report.values) + 1e-9 * np.abs(report.values).max()
    if wrong.any():
        index, first, mode = np.argwhere(wrong)[0]
        rows = numeric.table.rows
        keys = numeric.periods[order][index], numeric.modes[mode] + 1
        key = numeric.first[first] + (numeric.first.dtype.kind == "i")
        matches = (rows[:, 0] == keys[0]) * (1 + (rows[:, 1] == key) * (rows[:, 2] == keys[1]))
        raise numeric.table.fail(int(matches.argmax()), f"the value {stale}")
