"""A sea as a sum of sinusoids."""

import attrs
import numpy as np

from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Waves:
    """Elevation on the buoy's axis: Re sum(amplitudes exp(-i frequencies t))."""

    frequencies: Array  # rad/s, ascending
    amplitudes: Array  # m, complex
    repeat_period: float | None = None  # s, for a random sea on an even grid
    record: tuple[Array, Array] | None = None  # measured times and elevations, if any
    heading: float = 0.0  # rad, the way that the waves travel, from +x towards +y
    record_variances: Array | None = None  # m2 at `frequencies`, free of drift and of leakage

    @property
    def variances(self) -> Array:
        """Of the waves at each frequency. A record's amplitudes also hold the jump at its ends."""
        if self.record_variances is not None:
            return self.record_variances
        return np.abs(self.amplitudes) ** 2 / 2

    @property
    def still(self) -> bool:
        return not np.any(self.amplitudes)

    @property
    def regular(self) -> bool:
        return len(self.frequencies) == 1 and not self.still

    @property
    def peak_frequency(self) -> float:
        return float(self.frequencies[np.argmax(np.abs(self.amplitudes))])

    @property
    def gentle_ramp(self) -> float:
        """A ramp (s) long enough to start a buoy without a jolt: two peak periods."""
        return 4 * np.pi / self.peak_frequency

    @property
    def height(self) -> float:
        """Crest to trough of a regular wave; otherwise the significant height."""
        variance = float(np.sum(np.abs(self.amplitudes) ** 2)) / 2
        return ((8 if self.regular else 16) * variance) ** 0.5

    def frequency_below(self, share: float) -> float:
        """The frequency up to which `share` of the variance lies."""
        cumulative = np.cumsum(np.abs(self.amplitudes) ** 2)
        return float(self.frequencies[np.searchsorted(cumulative, share * cumulative[-1])])

    def phasors(self, times: Array) -> Array:
        """Each component's complex elevation, as (time, component)."""
        return self.amplitudes * np.exp(-1j * np.multiply.outer(times, self.frequencies))

    def synthesize(self, transfer: Array, times: Array) -> Array:
        """The history of whatever has the `transfer` function (component, ...) per metre."""
        history = np.empty((len(times), *transfer.shape[1:]))
        # Only one block of (time, component) exists at once, however long the run.
        block = max(1, 100_000 // max(1, len(self.frequencies)))
        if len(times) > 64 and np.ptp(np.diff(times)) < 1e-9 * (times[1] - times[0]):
            # Evenly spaced blocks differ only by a phase, which saves most of the exponentials.
            block = min(block, 4 * int(len(times) ** 0.5))
            within = np.exp(-1j * np.outer(times[:block] - times[0], self.frequencies))
            # Seen as pairs of reals, the product skips the imaginary part.
            pairs = np.stack([transfer.real, -transfer.imag], axis=1)
            pairs = pairs.reshape(2 * len(transfer), *transfer.shape[1:])
            for start in range(0, len(times), block):
                phasors = within[: len(times) - start] * self.phasors(times[start])
                history[start : start + block] = phasors.view(float) @ pairs
            return history
        for start in range(0, len(times), block):
            rows = slice(start, start + block)
            history[rows] = (self.phasors(times[rows]) @ transfer).real
        return history

    def elevation(self, times: Array) -> Array:
        if self.record is not None:
            return np.interp(times, *self.record)
        return self.synthesize(np.ones(len(self.frequencies)), times)
