"""A sea from a record of elevation."""

from datetime import UTC, datetime
from pathlib import Path

import attrs
import numpy as np
from scipy.interpolate import CubicSpline

from flexbuoy import InputError, Sea, Waves, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.tables import Table, read_table

_TIME_NAMES = ("time", "t", "timestamp", "time_index", "datetime")
_ELEVATION_NAMES = ("elevation", "eta", "wave_elevation", "surface_elevation", "z", "heave")
_MOST_COMPONENTS = 20000


@attrs.frozen(kw_only=True)
class ElevationFile(Sea):
    """A table of time and elevation on the buoy's axis. The run starts at its first row."""

    type_name = "elevation-file"

    path: Path = fields.path("The table; in s and m, unless its headings give other units")
    time_column: str | None = fields.text("Heading, or number from 1", default=None)
    elevation_column: str | None = fields.text("Heading, or number from 1", default=None)

    def waves(self) -> Waves:
        times, elevation = self._read()
        height, mean = 4 * elevation.std(), elevation.mean()
        if not 0 < height <= 40:
            raise InputError(
                f"{self.path}: its significant height is {height:.4g} m. Is it in metres, and free "
                "of missing-value codes? Give another unit in the heading, as in 'elevation (cm)'."
            )
        if abs(mean) > 0.1 * height:
            warn(f"The mean of {self.path.name}, {mean:.3g} m, was taken as still water.")
            elevation = elevation - mean
        spline, count = CubicSpline(times, elevation), len(times) - 1
        even = np.linspace(0, times[-1], count, endpoint=False)
        amplitudes = 2 * np.fft.rfft(spline(even))[1 : (count + 1) // 2].conj() / count
        frequencies = 2 * np.pi / times[-1] * np.arange(1, len(amplitudes) + 1)
        whole = Waves(frequencies=frequencies, amplitudes=amplitudes)
        kept = frequencies <= whole.frequency_below(0.9999)
        # Fine enough that straight lines between the points lose nothing
        finer = int(np.clip(np.ceil(25 * whole.frequency_below(0.9) * even[1]), 1, 20))
        fine = np.linspace(0, times[-1], finer * count + 1)
        kept[_MOST_COMPONENTS:] = False
        if np.sum(np.abs(amplitudes[kept]) ** 2) < 0.99 * np.sum(np.abs(amplitudes) ** 2):
            raise InputError(
                f"{self.path}: {times[-1]:g} s of this sea needs over {_MOST_COMPONENTS} "
                "components. Split the record, or check the unit of its times."
            )
        kept[:2] = True
        return Waves(
            frequencies=frequencies[kept], amplitudes=amplitudes[kept], record=(fine, spline(fine))
        )

    def _read(self) -> tuple[Array, Array]:
        table = read_table(self.path)
        time = table.find("time_column", self.time_column, _TIME_NAMES)
        level = table.find("elevation_column", self.elevation_column, _ELEVATION_NAMES)
        if len(table.rows[0]) == 2:
            time = time if time is not None else 0 if level is None else 1 - level
            level = 1 - time if level is None else level
        if time is None or level is None:
            raise InputError(
                f"{self.path}: which of its {len(table.rows[0])} columns hold time and elevation? "
                "Set time_column and elevation_column; with decimal commas, separate columns by "
                "semicolons."
            )
        times, elevation = _seconds(table, time), table.numbers(level, "m")
        if len(times) < 16:
            raise InputError(f"{self.path}: {len(times)} rows are too few. Give at least 16.")
        lines = table.lines
        if times[0] > times[-1]:
            times, elevation, lines = times[::-1], elevation[::-1], lines[::-1]
        steps = np.diff(times)
        faulty = (steps <= 0) | (steps > 4 * np.median(steps))
        if faulty.any():
            index = int(faulty.argmax())
            raise InputError(
                f"{self.path}, line {lines[index + 1]}: time steps by {steps[index]:g} s, where "
                f"other rows step by {np.median(steps):g} s. Sort the rows, fill the gap or split "
                "the record."
            )
        return times - times[0], elevation


def _seconds(table: Table, column: int) -> Array:
    if ":" not in table.rows[0][column]:
        return table.numbers(column, "s")
    seconds = []
    for row, line in zip(table.rows, table.lines, strict=True):
        try:
            stamp = datetime.fromisoformat(row[column])
        except ValueError:
            raise InputError(
                f"{table.path}, line {line}: {row[column]!r} is not a time. Give seconds, or write "
                "it as 2024-01-31 12:00:00.5."
            ) from None
        seconds.append(stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp())
    return np.array(seconds)
