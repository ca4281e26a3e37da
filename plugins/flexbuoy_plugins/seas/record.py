"""A sea from a record of elevation."""

from pathlib import Path

import attrs
import numpy as np
import scipy

from flexbuoy import InputError, Sea, Waves, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.matlab import read_matlab
from flexbuoy_plugins.formats.numerals import to_number, to_numbers
from flexbuoy_plugins.formats.sites.dates import DAY, record_times
from flexbuoy_plugins.formats.sites.files import read_rows
from flexbuoy_plugins.formats.sites.labels import factor
from flexbuoy_plugins.formats.tables import Table, as_table, split_label, unit_factor
from flexbuoy_plugins.seas.outliers import check_samples
from flexbuoy_plugins.seas.spectra import MOST_COMPONENTS
from flexbuoy_plugins.seas.variance import variances_and_drift

_TIME_NAMES = ("time", "t", "timestamp", "time_index", "datetime")
_ELEVATION_NAMES = ("elevation", "eta", "wave_elevation", "surface_elevation", "z", "heave")
_NO_UNIT = ("", "utc", "gmt")


@attrs.frozen(kw_only=True)
class ElevationFile(Sea):
    """A sea from a record of the water's elevation on the buoy's axis.

    The run starts at the record's first row. Any drift of the mean level is taken out.
    """

    type_name = "elevation-file"

    path: Path = fields.path(
        "Table of time and elevation, as text, xlsx or MATLAB; in s and m, unless its headings "
        "give other units"
    )
    time_column: str | None = fields.text(
        "Heading of the times, or their column's number from 1; by default it is found",
        default=None,
    )
    elevation_column: str | None = fields.text(
        "Heading of the elevations, or their column's number from 1; by default it is found",
        default=None,
    )

    def waves(self) -> Waves:
        table = read_matlab(self.path) or as_table(self.path, read_rows(self.path, megabytes=100))
        times, elevation, lines = self._read(table)
        if not 0 < (height := 4 * elevation.std()) <= 40:
            raise InputError(
                f"{self.path}: its significant height is {height:.4g} m. Is it in metres? Give "
                "another unit in the heading, as in 'elevation (cm)'."
            )
        count = len(times) - 1
        even = np.linspace(0, times[-1], count + 1)
        samples = scipy.interpolate.CubicSpline(times, elevation)(even)
        variances, drift = variances_and_drift(self.path.name, samples, times[-1])
        if not variances.sum() > 1e-8 * samples.var():
            raise InputError(
                f"{self.path}: its elevation drifts, but has no waves. Check elevation_column."
            )
        drift = np.interp(times, even, drift)
        if np.ptp(drift) > 0.02 * np.ptp(elevation - drift):
            first, last = sorted((drift.argmin(), drift.argmax()))
            warn(
                f"The mean level of {self.path.name} drifts from {drift[first]:.3g} m at "
                f"{table.counted} {lines[first]} to {drift[last]:.3g} m at {table.counted} "
                f"{lines[last]}. It was taken as still water."
            )
            elevation = elevation - drift
        elif abs(mean := elevation.mean()) > 0.1 * height:
            warn(f"The mean of {self.path.name}, {mean:.3g} m, was taken as still water.")
            elevation = elevation - mean
        spline = scipy.interpolate.CubicSpline(times, elevation)
        amplitudes = 2 * np.fft.rfft(spline(even[:-1]))[1 : (count + 1) // 2].conj() / count
        frequencies = 2 * np.pi / times[-1] * np.arange(1, len(amplitudes) + 1)
        whole = Waves(frequencies=frequencies, amplitudes=amplitudes)
        kept = frequencies <= whole.frequency_below(0.9999)
        kept[: np.searchsorted(np.cumsum(variances), 0.9999 * variances.sum()) + 1] = True
        # Fine enough that straight lines between the points lose nothing
        finer = int(np.clip(np.ceil(25 * whole.frequency_below(0.9) * even[1]), 1, 20))
        fine = np.linspace(0, times[-1], finer * count + 1)
        kept[MOST_COMPONENTS:] = False
        if np.sum(np.abs(amplitudes[kept]) ** 2) < 0.99 * np.sum(np.abs(amplitudes) ** 2):
            raise InputError(
                f"{self.path}: {times[-1]:g} s of this sea needs over {MOST_COMPONENTS} "
                "components. Split the record, or check the unit of its times."
            )
        kept[:2] = True
        return Waves(
            frequencies=frequencies[kept],
            amplitudes=amplitudes[kept],
            record=(fine, spline(fine)),
            record_variances=variances[: kept.sum()],
        )

    def _read(self, table: Table) -> tuple[Array, Array, list[int]]:
        """Times from zero, elevations, and their lines."""
        if len(table.rows) < 16:
            raise InputError(f"{self.path}: {len(table.rows)} rows are too few. Give at least 16.")
        time = table.find("time_column", self.time_column, _TIME_NAMES)
        level = table.find("elevation_column", self.elevation_column, _ELEVATION_NAMES)
        width = len(table.rows[0])
        # Dates and clocks show themselves, which may leave just one column for the elevation.
        plain = [i for i in range(width) if np.isfinite(to_numbers(_start(table, i))).any()]
        if level is None and len(others := [i for i in plain if i != time]) in (1, 2):
            level = others[-1] if len(others) == 1 or width == 2 else None
        if time is None and level is not None and width == 2:
            time = 1 - level
        times = None if level is None else _seconds(table, time, level, bool(self.time_column))
        if times is None or level is None:
            raise InputError(
                f"{self.path}: which of its {width} columns hold time and elevation? Set "
                "time_column and elevation_column; with decimal commas, separate columns by "
                "semicolons."
            )
        values, lines = table.numbers(level), table.lines
        elevation = values * factor(self.path, table.label(level), "m", table.notes)
        if times[0] > times[-1]:
            times, elevation, lines = times[::-1], elevation[::-1], lines[::-1]
        steps = np.diff(times)
        faulty = (steps <= 0) | (steps > 4 * np.median(steps))
        if np.mean(steps == 0) > 0.4:
            raise InputError(
                f"{self.path}, {table.counted} {lines[int((steps == 0).argmax()) + 1]}: its times "
                "repeat. Have they lost their seconds or decimals? Save them in full, as in "
                "2024-01-31 12:00:00.25."
            )
        if faulty.any():
            index = int(faulty.argmax())
            raise InputError(
                f"{self.path}, {table.counted} {lines[index + 1]}: time steps by {steps[index]:g} "
                f"s, where other rows step by {np.median(steps):g} s. Sort the rows, fill the gap "
                "or split the record."
            )
        check_samples(table, level, values)
        return times - times[0], elevation, lines


def _start(table: Table, column: int) -> list[str]:
    return [row[column] for row in table.rows[:16]]


def _seconds(table: Table, time: int | None, level: int, chosen: bool) -> Array | None:
    """From a count of seconds or days in the column `time`, or else from dates and clocks."""
    if time is not None and np.isfinite(to_number(table.rows[0][time])):
        values, unit = table.numbers(time), split_label(table.label(time))[1]
        # No gauge samples at 20 kHz, so such steps are a spreadsheet's days.
        tiny = unit in _NO_UNIT and 0 < np.median(np.abs(np.diff(values))) < 5e-5
        if tiny or unit in ("d", "day", "days"):
            return _evened(np.unwrap(values * DAY, period=DAY))
        if values.min() < 1e11:  # above that are Unix milliseconds, and dates run together
            return values * (
                1 if unit in _NO_UNIT else unit_factor(table.path, table.label(time), "s")
            )
    # The column that the user chose is the only one, unless it needs a date or a clock beside it.
    alone = chosen and time is not None and len(table.rows[0][time]) > 15
    kept = [i for i in range(len(table.rows[0])) if i == time or not (alone or i == level)]
    header = [f"timestamp {table.label(i)}" if i == time else table.label(i) for i in kept]
    rows = [[row[i] for i in kept] for row in table.rows]
    times = record_times(table._replace(header=header, rows=rows), None, brief=True)
    if times is not None and np.isnan(times).any():
        index = int(np.isnan(times).argmax())
        raise InputError(f"{table.where(index)}: it has no time. Correct or remove that row.")
    return None if times is None else _evened(times)


def _evened(times: Array) -> Array:
    """Dates are rounded, by a good part of a step if they count days. Even steps are restored."""
    counts, times = np.arange(len(times)), times - times[0]
    step, start = np.polyfit(counts, times, 1)
    if np.abs(times - start - step * counts).max() > 0.3 * abs(step):
        return times
    # A run as long as the record must not be refused for want of a microsecond.
    rounded = float(f"{step:.4g}")
    return counts * (rounded if abs(rounded - step) * len(times) < 0.1 * abs(step) else step)
