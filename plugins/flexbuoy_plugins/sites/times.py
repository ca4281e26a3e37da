"""When records were taken, and the share of the year that each stands for."""

import re
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.tables import UNITS, Table, split_label, to_numbers

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DAY = 86400.0
_MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) * _DAY
_DATE = re.compile(r"(\d{1,4})[-/.] ?(\d\d?)[-/.] ?(\d{1,4})(?!\d)\.?,?[T_ ]*(.*)", re.IGNORECASE)
_WORDY = re.compile(r"(\w+, )?(\d\d?\W+[^\W\d]{3,9}|[^\W\d]{3,9}\W+\d\d?)\W+\d\d.*")
_CLOCK = re.compile(r"\d\d?:\d\d(:[\d.]+)? ?([ap]m|z|utc)?", re.IGNORECASE)
_NAMES = ("time", "date", "datetime", "date_time", "timestamp", "time_index", "valid_time")
_PARTS = (("yy", "yyyy", "year", "yr"), ("month", "mo"), ("dd", "day", "dy"), ("hh", "hour", "hr"))


def record_times(table: Table, date_order: str | None) -> Array | None:
    """Seconds since 1970, NaN where blank; None if the table has no times."""
    names = [split_label(label)[0] for label in table.header]

    def column(index: int) -> list[str]:
        return [row[index] for row in table.rows]

    def named(*wanted: str) -> list[Array]:
        return [to_numbers(column(i)) for i, name in enumerate(names) if name in wanted]

    def holding(*patterns: re.Pattern[str]) -> int | None:
        sample = table.rows[:: max(1, len(table.rows) // 20)]
        for index in range(len(sample[0])):
            if 2 * sum(any(p.fullmatch(r[index]) for p in patterns) for r in sample) > len(sample):
                return index
        return None

    year, month, day, hour = (named(*part) for part in _PARTS)
    # NDBC tells month from minute by letter case alone, which may not have survived.
    either = sorted(named("mm"), key=lambda values: bool(np.any((values < 1) | (values > 12))))
    month = month or either[:1]
    minute = named("minute", "min", "mn") or [v for v in either if v is not month[0]]
    clock = 3600 * sum(hour[:1], 0.0) + 60 * sum(minute[:1], 0.0)
    dated, timed = holding(_DATE), holding(_CLOCK)
    if dated is None and year and month and day:
        return calendar_seconds(year[0], month[0], day[0]) + clock
    titled = [i for i, name in enumerate(names) if name in _NAMES and i != timed]
    index = next((i for i in (dated, *titled, holding(_WORDY), timed) if i is not None), None)
    if index is None:
        return None
    cells = column(index)
    if np.isfinite(values := to_numbers(cells)).mean() > 0.5:
        return _counted(table, index, values) + (clock if hour else 0)
    if timed is not None and timed != index:
        cells = [
            f"{a[:10] if 'T00:' in a else a} {b}" for a, b in zip(cells, column(timed), strict=True)
        ]
    return _written(table, cells, date_order) + (0 if ":" in cells[-1] else clock)


def calendar_seconds(year: Array, month: Array, day: Array) -> Array:
    """NaN for a day that is not in the calendar."""
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    valid = (year > 1700) & (year < 2260) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    start, end = ((months + np.timedelta64(n, "M")).astype("M8[s]").astype(float) for n in (0, 1))
    seconds = start + (np.where(valid, day, 1) - 1) * _DAY
    return np.where(valid & (seconds < end), seconds, np.nan)


def _counted(table: Table, index: int, values: Array) -> Array:
    """Times that are plain numbers."""
    label, known = table.header[index], values[np.isfinite(values)]
    units = UNITS["s"] | {"d": _DAY, "day": _DAY, "days": _DAY}
    if (unit := split_label(label)[1]) in units:
        return values * units[unit]
    digits = len(f"{known.max():.0f}")
    if digits in (8, 10, 12, 14):  # as 1995013112
        full = values * 10.0 ** (14 - digits)
        parts = [full // 10.0**power % 100 for power in (8, 6, 4, 2, 0)]
        seconds = calendar_seconds(full // 1e10, parts[0], parts[1])
        if np.isfinite(seconds).sum() == len(known) and np.nanmax(parts[2]) <= 24:
            return seconds + 3600 * parts[2] + 60 * parts[3] + parts[4]
    if known.min() > 1e4 and known.max() < 8e4 and np.any(known % 1):  # a spreadsheet's days
        return np.round((values - 25569) * 1440) * 60
    if known.min() > 1e8 and known.max() < 4e9:
        return values
    raise InputError(
        f"{table.path}: what does {label} = {known[0]:.10g} count? Write times as "
        "2024-01-31 12:00, or give the unit in the heading, as in 'time (h)'."
    )


def _written(table: Table, cells: list[str], order: str | None) -> Array:
    """Dates as text. Every row must read in one order, and in only one."""
    import pandas as pd

    def parsed(texts: list[str], form: str) -> Array:
        stamps = pd.to_datetime(texts, format=form, errors="coerce", utc=True)
        return np.round((stamps - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy())

    given = np.array([any(c.isdigit() for c in cell[:12]) for cell in cells])
    if not any(_DATE.match(cell) for cell in cells):
        readings = [parsed([c if _WORDY.search(c) else "" for c in cells], "mixed")]
    else:
        found = [m.groups() if (m := _DATE.match(c)) else ("", "", "", "") for c in cells]
        *date, clocks = (list(part) for part in zip(*found, strict=True))
        distinct = list(set(clocks))
        offsets = parsed([f"1970-01-01 {clock or '00:00'}".upper() for clock in distinct], "mixed")
        offset = dict(zip(distinct, offsets, strict=True))
        clock, numbers = np.array([offset[c] for c in clocks]), [to_numbers(p) for p in date]
        orders = ("ymd",) if len(max(date[0], key=len)) == 4 else (order,) if order else DATE_ORDERS
        readings = [
            calendar_seconds(*(numbers[form.index(part)] for part in "ymd")) + clock
            for form in orders
        ]
    whole = [times for times in readings if np.isfinite(times[given]).all()]
    if not whole or not given.any():
        best = max(readings, key=lambda times: np.isfinite(times).sum())
        index = int(np.argmax(given & np.isnan(best)))
        raise InputError(
            f"{table.path}, line {table.lines[index]}: {cells[index]!r} is not a date in the form "
            "of the others. Write them all as 2024-01-31 12:00."
        )
    if any(not np.array_equal(times, whole[0], equal_nan=True) for times in whole):
        raise InputError(
            f"{table.path}: in which order are day, month and year in {cells[-1]!r}? Give "
            f"--date-order, one of: {', '.join(DATE_ORDERS)}."
        )
    return whole[0]


def durations(times: Array) -> Array:
    """The time that each record stands for, given distinct times in order."""
    steps = np.diff(times) if len(times) > 1 else np.array([3600.0])
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, mode="reflect"), 9)
    usual = np.median(nearby, axis=1)
    # The records either side of an outage say nothing of the sea during it.
    steps = np.where(steps > np.maximum(3 * usual, _DAY / 4), usual, steps)
    padded = np.pad(steps, 1, mode="edge")
    return ((padded[1:] + padded[:-1]) / 2)[: len(times)]


def annual_weights(path: Path, times: Array) -> Array:
    """Durations, with each calendar month counted for its length where all are present."""
    spans = durations(times)
    month = times.astype("M8[s]").astype("M8[M]").astype(int) % 12
    covered = np.bincount(month, spans, 12)
    days = np.minimum(covered, _MONTHS).sum() / _DAY
    if days < 300:
        warn(
            f"{path.name} covers only {days:.3g} days of the year, so annual energy from it is "
            "seasonal. Use at least a whole year."
        )
    if covered.min() < 7 * _DAY:
        if days >= 300:
            warn(f"{path.name} all but misses a month of the year, so its seasons are uneven.")
        return spans
    # Two winters and one summer must not count as a stormier year.
    return spans * (_MONTHS / covered)[month]
