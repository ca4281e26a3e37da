"""When the rows of a table were recorded, however their dates are spelled."""

import re
import warnings

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.numerals import to_numbers
from flexbuoy_plugins.formats.sites.answers import DATE_ORDERS
from flexbuoy_plugins.formats.sites.labels import says
from flexbuoy_plugins.formats.tables import UNITS, Table, split_label

DAY = 86400.0
_UNITS = UNITS["s"] | {"d": DAY, "day": DAY, "days": DAY}
_DATE = re.compile(
    r"(\d{1,4})[-/.\u5e74] ?(\d\d?)[-/.\u6708] ?(\d{1,4})(?!\d)[.\u65e5]?,?[-T_ ]*(.*)", re.I
)
_BASIC = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[-T_ ]+(\d.*)", re.I)  # as 20240131T1200
_WORDY = re.compile(
    r"(\w+,? )?(\d{1,4}(st|nd|rd|th)?\W*[^\W\d]{3,9}\W*|[^\W\d]{3,9}\W+\d\d?(st|nd|rd|th)?\W+)"
    r"\d\d.*"
)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d?)?([.,]\d+)? ?([ap]m|z|utc)?", re.I)
_TIME_OF_DAY = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d?(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
    r" ?\(?(?:z|utc|gmt)?\)? ?(?:([-+])(\d\d?):?(\d\d)?)?",
    re.I,
)
_DATED = r"date|datum|fecha|date_?time|datenum|^serial$"
_TIMED = (
    r"^((valid|obs|excel|serial|unix|utc|local)_)?time(_(index|utc|gmt|local|of_day))?$"
    r"|time_?stamp|since_\d{4}|^(zeit|uhrzeit|utc|epoch)$"
)
_PARTS = (("yy", "yyyy", "year", "yr"), ("month", "mo"), ("dd", "day", "dy"), ("hh", "hour", "hr"))


def record_times(table: Table, date_order: str | None, *, brief: bool = False) -> Array | None:
    """Seconds since 1970, NaN where blank; None if the table has no times.

    A `brief` table lasts hours at most, and only the differences between its times matter.
    """
    names = [split_label(label)[0] for label in table.header]

    def column(index: int) -> list[str]:
        return [row[index] for row in table.rows]

    def named(*wanted: str) -> list[Array]:
        return [to_numbers(column(i)) for i, name in enumerate(names) if name in wanted]

    def holding(*patterns: re.Pattern[str]) -> list[int]:
        sample = table.rows[:: max(1, len(table.rows) // 20)]
        return [
            index
            for index in range(len(sample[0]))
            if 2 * sum(any(p.fullmatch(r[index]) for p in patterns) for r in sample) > len(sample)
        ]

    year, month, day, hour = (named(*part) for part in _PARTS)
    # NDBC tells month from minute by letter case alone, which may not have survived.
    either = sorted(named("mm"), key=lambda values: bool(np.any((values < 1) | (values > 12))))
    month = month or either[:1]
    minute = named("minute", "min", "mn") or [v for v in either if v is not month[0]]
    second = named("second", "seconds", "sec", "ss") if minute else []
    clock = 3600 * sum(hour[:1], 0.0) + 60 * sum(minute[:1], 0.0) + sum(second[:1], 0.0)
    dated, clocks = holding(_DATE, _BASIC), holding(_CLOCK)
    titled = [i for words in (_DATED, _TIMED) for i, name in enumerate(names) if says(words, name)]
    found = [i for i in (*dated, *titled, *holding(_WORDY)) if i not in clocks]
    if not dated and year and month and day:
        dates, found = calendar_seconds(year[0], month[0], day[0]), [-1, *found]
    elif not found:
        return _elapsed(table, column(clocks[0])) if clocks else None
    elif np.isfinite(values := to_numbers(column(found[0]))).mean() > 0.5:
        dates = _counted(table, found[0], values, brief)
    else:
        dates = _written(table, found[0], date_order, brief)
    if np.nansum(dates % DAY) or (np.ndim(clock) and not clocks):
        return dates + (0 if np.nansum(dates % DAY) else clock)
    # The time of day may have a column of its own.
    beside = [i for i in (*clocks, *found) if i != found[0] and i not in dated]
    beside = [i for i in beside if i in clocks or says(_TIMED, names[i])]
    return dates + (_time_of_day(table, beside[0]) if beside else 0)


def calendar_seconds(year: Array, month: Array, day: Array) -> Array:
    """NaN for a day that is not in the calendar."""
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    valid = (year > 1700) & (year < 2260) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("M8[M]")
    start, end = ((months + np.timedelta64(n, "M")).astype("M8[s]").astype(float) for n in (0, 1))
    seconds = start + (np.where(valid, day, 1) - 1) * DAY
    return np.where(valid & (seconds < end), seconds, np.nan)


def counted_since(values: Array, units: str) -> Array | None:
    """From units such as "hours since 1900-01-01"; None if they are not of that form."""
    found = re.search(r"([a-z]+)[ _]since[ _](\d{1,4})-(\d\d?)-(\d\d?)[t ]*([\d:]*)", units.lower())
    if not found or (unit := split_label(f"({found[1]})")[1]) not in _UNITS:
        return None
    month = np.datetime64((int(found[2]) - 1970) * 12 + int(found[3]) - 1, "M")
    start = month.astype("M8[s]").astype(float) + (int(found[4]) - 1) * DAY + _seconds(found[5])
    return start + values * _UNITS[unit]


def _counted(table: Table, index: int, values: Array, brief: bool) -> Array:
    """Times that are plain numbers."""
    label, known = table.label(index), values[np.isfinite(values)]
    if (seconds := counted_since(values, label)) is not None:
        return seconds
    if (unit := split_label(label)[1]) in _UNITS:
        return values * _UNITS[unit]
    digits = len(f"{np.floor(known.max()):.0f}")
    if digits in (8, 10, 12, 14):  # as 1995013112, or SWAN's 19950131.120000
        full = values if digits == 14 else np.round(values * 10.0 ** (14 - digits))
        parts = [full // 10.0**power % 100 for power in (8, 6, 4, 2)]
        seconds = calendar_seconds(full // 1e10, parts[0], parts[1])
        if np.isfinite(seconds).sum() == len(known) and np.nanmax(parts[2]) <= 24:
            return seconds + 3600 * parts[2] + 60 * parts[3] + full % 100
    if np.any(known % 1) or says(_DATED, label):
        # The days of a spreadsheet, of MATLAB, and of the Julian count
        for epoch in (25569, 719529, 2440587.5):
            if known.min() > epoch - 15569 and known.max() < epoch + 54431:
                return (values - epoch) * DAY if brief else np.round((values - epoch) * 1440) * 60
    for scale in (1, 1e3, 1e6, 1e9):  # Unix time
        if known.min() > 1e8 * scale and known.max() < 4e9 * scale:
            return values / scale
    raise InputError(
        f"{table.path}: what does {label} = {known[0]:.10g} count? Write times as "
        "2024-01-31 12:00, or give the unit in the heading, as in 'time (h)'."
    )


def _seconds(clock: str) -> float:
    """Since midnight in UTC; NaN for anything but a time of day. A blank is midnight."""
    if not (found := _TIME_OF_DAY.fullmatch(clock or "0")):
        return np.nan
    hour, minute, second, shift, shift_minutes = (
        float((found[i] or "0").replace(",", ".")) for i in (1, 2, 3, 6, 7)
    )
    if hour > 24 or minute > 59 or second > 60:
        return np.nan
    if found[4]:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    zone = (3600 * shift + 60 * shift_minutes) * (-1 if found[5] == "-" else 1)
    return 3600 * hour + 60 * minute + second - zone


def _clocks(cells: list[str]) -> Array:
    known = {cell: _seconds(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def _time_of_day(table: Table, index: int) -> Array:
    """A clock, a spreadsheet's fraction of a day, hours, or digits as in 1230."""
    cells = [row[index] for row in table.rows]
    values = to_numbers(cells)
    if np.isnan(values).mean() > 0.5:
        return _checked(table, cells, _clocks(cells))
    largest = np.nanmax(values)
    if (unit := split_label(table.label(index))[1]) in _UNITS:
        return values * _UNITS[unit]
    if largest <= 24:
        return values * (DAY if largest < 1 else 3600)
    padded = [cell.zfill(4 if largest <= 2400 else 6) for cell in cells]
    return _checked(table, cells, _clocks(padded))


def _elapsed(table: Table, cells: list[str]) -> Array:
    """Clocks without dates, which may pass midnight. A spreadsheet writes 59:59.9 for minutes."""
    short = any(re.fullmatch(r"\d+:\d\d[.,]\d+", cell) for cell in cells[:20])
    seconds = _checked(
        table, cells, _clocks([f"0:{cell:0>5}" for cell in cells] if short else cells)
    )
    return np.unwrap(seconds, period=3600 if short else DAY)


def _checked(table: Table, cells: list[str], seconds: Array) -> Array:
    """Only a cell without digits may be missing."""
    for index in np.flatnonzero(np.isnan(seconds)).tolist():
        if re.search(r"\d", cells[index][:12]) or np.isnan(seconds).all():
            raise InputError(
                f"{table.where(index)}: {cells[index]!r} is not a date in the form of the others. "
                "Write them all as 2024-01-31 12:00."
            )
    return seconds


def _written(table: Table, index: int, order: str | None, brief: bool) -> Array:
    """Dates as text. Every row must read in one order, and in only one."""
    cells = [row[index] for row in table.rows]
    matches = [_DATE.match(cell) or _BASIC.match(cell) for cell in cells]
    if not any(matches):
        return _checked(table, cells, _worded(cells))
    found = [match.groups() if match else ("", "", "", "") for match in matches]
    *date, clocks = (list(part) for part in zip(*found, strict=True))
    clock, numbers = _clocks(clocks), [to_numbers(part) for part in date]
    if stated := re.search(r"(d|m|y)\1+\W(d|m)\2\W(d|y)\3", table.label(index).lower()):
        order = order or next(
            (form for form in DATE_ORDERS if form == "".join(stated.groups())), ""
        )
    orders = ("ymd",) if len(max(date[0], key=len)) == 4 else (order,) if order else DATE_ORDERS
    readings = [
        calendar_seconds(*(numbers[form.index(part)] for part in "ymd")) + clock for form in orders
    ]
    most = max(np.isfinite(times).sum() for times in readings)
    whole = [times for times in readings if np.isfinite(times).sum() == most]
    _checked(table, cells, whole[0])
    if brief:
        return min(whole, key=lambda times: np.nanmax(times) - np.nanmin(times))
    if any(not np.array_equal(times, whole[0], equal_nan=True) for times in whole):
        raise InputError(
            f"{table.path}: in which order are day, month and year in {cells[-1]!r}? Give "
            f"--date-order, one of: {', '.join(DATE_ORDERS)}."
        )
    return whole[0]


def _worded(cells: list[str]) -> Array:
    """Dates that name their month."""
    import pandas as pd

    texts = [re.sub(r"(?<=\d{4}):", " ", c) if _WORDY.search(c) else "" for c in cells]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about names of time zones
        stamps = pd.to_datetime(texts, format="mixed", errors="coerce", utc=True)
    return (stamps - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
