"""A random sea from a measured or tabulated spectrum."""

import re
from datetime import UTC, date, datetime
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import InputError, Waves, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.seas.spectra import RandomSea
from flexbuoy_plugins.sites.files import read_rows
from flexbuoy_plugins.sites.labels import says
from flexbuoy_plugins.sites.ndbc import read_spectra
from flexbuoy_plugins.sites.records import Records
from flexbuoy_plugins.sites.times import durations
from flexbuoy_plugins.tables import Table, as_table

_UNITS = {"hz": 2 * np.pi, "rad/s": 1.0}
_FARTHEST = 3 * 3600  # s, from the time asked for to the nearest record


def _record(value: object) -> int | str:
    """A time is kept as text, which every file that stores a case can hold."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and value > 0:
        return int(value)
    if isinstance(value, str | date):
        try:
            return datetime.fromisoformat(str(value).strip()).isoformat(" ")
        except ValueError:
            pass
    raise ValueError('give a number from 1, or a time such as "2018-01-31 12:40".')


@attrs.frozen(kw_only=True)
class SpectrumFile(RandomSea):
    """A record of an NDBC spectral file, or a table of frequency and variance density."""

    type_name = "spectrum-file"

    path: Path = fields.path("The NDBC file, or a table of two columns")
    record: int | str | None = fields.custom(
        "Time (UTC) of an NDBC record, or its number in the file, from 1; by default their mean",
        _record,
        default=None,
    )
    frequency_unit: str | None = fields.choice(
        "Of a table whose heading does not say", *_UNITS, default=None
    )

    def waves(self) -> Waves:
        rows = read_rows(self.path)
        if records := read_spectra(self.path, rows):
            frequencies, densities = self._chosen(records)
        else:
            frequencies, densities = self._tabulated(as_table(self.path, rows))
        height = 4 * np.sqrt(np.trapezoid(densities, frequencies))
        if not 0 < height <= 40:
            raise InputError(
                f"{self.path}: its significant height is {height:.4g} m. Give a spectrum with "
                "waves, in m2/Hz or m2 s/rad and free of missing-value codes."
            )
        # Each component takes the variance of its own band, so that none is lost between them.
        live = np.flatnonzero(densities)
        ends = frequencies[np.clip([live[0] - 1, live[-1] + 1], 0, len(frequencies) - 1)]
        edges = np.linspace(ends[0], ends[1], self.components + 1)
        points = np.union1d(edges, frequencies)
        values = np.interp(points, frequencies, densities)
        below = np.cumsum(np.r_[0, np.diff(points) * (values[1:] + values[:-1]) / 2])
        variances = np.diff(below[np.searchsorted(points, edges)])
        return self._realised((edges[1:] + edges[:-1]) / 2, variances)

    def _chosen(self, records: Records) -> tuple[Array, Array]:
        assert records.spectra is not None and records.times is not None
        (frequencies, densities), times = records.spectra, records.times
        if self.frequency_unit == "rad/s":
            raise InputError(f"frequency_unit = 'rad/s': {self.path} is in Hz. Leave it out.")
        if isinstance(self.record, int):
            if self.record > len(times) or not records.heights[self.record - 1] >= 0:
                raise InputError(
                    f"record = {self.record}: it is missing from {self.path}, which has "
                    f"{len(times)} records. Choose another."
                )
            return frequencies, densities[self.record - 1]
        kept, dropped = records.screened()
        times, densities = times[kept], densities[kept]
        if self.record is None:
            if len(records.times) > 1:
                left = "".join(f", less {count} {reason}" for reason, count in dropped.items())
                warn(
                    f"The sea is the mean of the {len(records.times)} spectra in "
                    f'{self.path.name}{left}. To choose one, set record = "{_shown(times[0])}", '
                    "or its number from 1."
                )
            return frequencies, np.average(densities, axis=0, weights=durations(times))
        wanted = datetime.fromisoformat(self.record)
        distances = np.abs(times - wanted.replace(tzinfo=wanted.tzinfo or UTC).timestamp())
        index = int(distances.argmin())
        if distances[index] > _FARTHEST:
            raise InputError(
                f"record = {self.record!r}: {self.path} has no spectrum within 3 hours of it. The "
                f"nearest is at {_shown(times[index])}."
            )
        if distances[index] > 0:
            warn(f"The spectrum nearest to {self.record} was used: that of {_shown(times[index])}.")
        return frequencies, densities[index]

    def _tabulated(self, table: Table) -> tuple[Array, Array]:
        if len(table.rows[0]) != 2 or len(table.rows) < 3:
            raise InputError(
                f"{self.path}: give an NDBC spectral density file, or at least 3 rows of just two "
                "columns, frequency and density."
            )
        if self.record not in (None, 1):
            raise InputError(
                f"record = {self.record!r}: {self.path} has one spectrum. Leave it out."
            )
        header = [label.lower() for label in table.header] or ["", ""]
        dense = [says(r"density|spectrum|psd|m_?2\w*|^s|^e", label) for label in header]
        axis = int(dense[0] and not dense[1])
        label, other = header[axis], header[1 - axis]
        if says(r"period|^t", label) or says(
            r"[cm]m_?2|ft_?2|[mk]hz|amplitude", f"{label} {other}"
        ):
            raise InputError(
                f"{self.path}: what are {label!r} and {other!r}? Give frequency in Hz or rad/s, "
                "and density in m2/Hz or m2 s/rad."
            )
        stated = _unit_in(label)
        unit = stated or self.frequency_unit or _unit_in(other)
        if unit is None:
            raise InputError(
                f'{self.path}: are its frequencies in Hz or rad/s? Set frequency_unit = "Hz" or '
                '"rad/s", or give the unit in the heading.'
            )
        if self.frequency_unit not in (None, unit):
            raise InputError(
                f"frequency_unit = {self.frequency_unit!r}: {self.path} says {label!r}. Correct "
                "one."
            )
        frequencies = table.numbers(axis) * _UNITS[unit]
        densities = table.numbers(1 - axis) / _UNITS[_unit_in(other) or unit]
        order = np.argsort(frequencies, kind="stable")
        faulty = (frequencies < 0) | (frequencies > 1e4) | (densities < 0)
        faulty[order[1:]] |= np.diff(frequencies[order]) == 0
        if faulty.any():
            raise InputError(
                f"{self.path}, line {table.lines[faulty.argmax()]}: a value is negative, or the "
                "frequency is repeated or above 10000 rad/s. Correct that row."
            )
        return frequencies[order], densities[order]


def _unit_in(label: str) -> str | None:
    if re.search(r"(?<![a-z])rad", label):
        return "rad/s"
    return "hz" if re.search(r"hz|hertz", label) else None


def _shown(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M}"
