"""A random sea from a measured or tabulated spectrum."""

from datetime import UTC, date, datetime
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import InputError, Waves, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats import schemas
from flexbuoy_plugins.formats.matlab import read_matlab
from flexbuoy_plugins.formats.sites.files import read_rows
from flexbuoy_plugins.formats.sites.ndbc import read_spectra
from flexbuoy_plugins.formats.sites.records import Records
from flexbuoy_plugins.formats.sites.times import durations
from flexbuoy_plugins.formats.spectra import UNITS, read_spectrum
from flexbuoy_plugins.formats.tables import as_table
from flexbuoy_plugins.seas.spectra import MOST_COMPONENTS, RandomSea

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
    """A random sea from a record of an NDBC spectral file, or from a table of a spectrum.

    A table has frequency and variance density, and perhaps phase. Phases fix the sea, as in
    WEC-Sim, so that `seed` and `components` are not used.
    """

    type_name = "spectrum-file"

    path: Path = fields.path("NDBC file, or a table (text or MATLAB) of two or three columns")
    record: int | str | None = fields.custom(
        "Time (UTC) of an NDBC record, or its number in the file, from 1; by default the mean of "
        "them all",
        _record,
        default=None,
        schema=schemas.either({"type": "integer", "minimum": 1}, schemas.TEXT),
    )
    frequency_unit: str | None = fields.choice(
        "Unit of a table's frequencies; by default that in their heading", *UNITS, default=None
    )

    def waves(self) -> Waves:
        table, phases = read_matlab(self.path), None
        rows = [] if table else read_rows(self.path)
        if records := read_spectra(self.path, rows):
            frequencies, densities = self._chosen(records)
        else:
            table = table or as_table(self.path, rows)
            frequencies, densities, phases = read_spectrum(table, self.frequency_unit)
            if self.record not in (None, 1):
                raise InputError(
                    f"record = {self.record!r}: {self.path} has one spectrum. Leave it out."
                )
        height = 4 * np.sqrt(np.trapezoid(densities, frequencies))
        if not 0 < height <= 40:
            raise InputError(
                f"{self.path}: its significant height is {height:.4g} m. Give a spectrum with "
                "waves, in m2/Hz or m2 s/rad and free of missing-value codes."
            )
        live = np.flatnonzero(densities)
        span = slice(max(live[0] - 1, 0), live[-1] + 2)
        if phases is not None:
            variances = densities * np.gradient(frequencies)
            return self._phased(frequencies[span], variances[span], phases[span])
        # Each component takes the variance of its own band, so that none is lost between them.
        ends = frequencies[span][[0, -1]]
        edges = np.linspace(ends[0], ends[1], self.components + 1)
        points = np.union1d(edges, frequencies)
        values = np.interp(points, frequencies, densities)
        below = np.cumsum(np.r_[0, np.diff(points) * (values[1:] + values[:-1]) / 2])
        variances = np.diff(below[np.searchsorted(points, edges)])
        return self._realised((edges[1:] + edges[:-1]) / 2, variances)

    def _phased(self, frequencies: Array, variances: Array, phases: Array) -> Waves:
        """WEC-Sim's sea: a cosine of (frequency time + phase) for each row."""
        if len(frequencies) > MOST_COMPONENTS:
            raise InputError(
                f"{self.path}: {len(frequencies)} rows with phases are past the limit of "
                f"{MOST_COMPONENTS}. Remove rows, or the phases."
            )
        if self.spreading:
            raise InputError(
                f"spreading = {self.spreading!r}: {self.path} gives phases, which fix one "
                "long-crested sea. Leave it out, or remove that column."
            )
        own = attrs.fields(RandomSea)
        if (self.seed, self.components) != (own.seed.default, own.components.default):
            warn(
                f"{self.path.name} gives phases, so sea.seed and sea.components are not used. For "
                "other seas of its spectrum, remove that column."
            )
        steps, moving = np.diff(frequencies), frequencies > 0
        even = np.ptp(steps) < 0.01 * steps.mean()
        return Waves(
            frequencies=frequencies[moving],
            amplitudes=(np.sqrt(2 * variances) * np.exp(-1j * phases))[moving],
            repeat_period=float(2 * np.pi / steps.mean()) if even else None,
        )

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


def _shown(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d %H:%M}"
