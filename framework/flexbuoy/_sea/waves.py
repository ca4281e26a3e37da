"""A sea as a sum of sinusoids."""

import attrs
import numpy as np

from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Waves:
    """Elevation on the buoy's axis: Re sum(amplitudes exp(-i frequencies t)).

    Each array is (component,). In a sea of several `headings`, `heading` is the main one.
    """

    frequencies: Array  # rad/s, ascending; with `headings` they may repeat
    amplitudes: Array  # m, complex
    repeat_period: float | None = None  # s, for a random sea on an even grid
    record: tuple[Array, Array] | None = None  # measured times and elevations, if any
    heading: float = 0.0  # rad, the way that the waves travel, from +x towards +y
    record_variances: Array | None = None  # m2 at `frequencies`, free of drift and of leakage
    headings: Array | None = None  # rad, of each component, if they differ
    # Where these components are one draw from a random sea: others, in any order, whose variances
    # sum its expected values over frequency and direction
    ensemble: "Waves | None" = None
    independent: Array | bool = False  # which have no set phase against others of their frequency

    @classmethod
    def of(cls, frequencies: Array, amplitudes: Array, headings: Array) -> "Waves":
        """From components in any order. The main heading is the one with the most variance."""
        headings = np.where(np.abs(headings) < np.pi, headings, headings % (2 * np.pi))
        headings = np.where(headings > np.pi + 1e-9, headings - 2 * np.pi, headings)
        pairs, which = np.unique(frequencies + 1j * headings.round(12), return_inverse=True)
        summed = np.zeros(len(pairs), complex)
        np.add.at(summed, which, amplitudes)
        distinct, which = np.unique(pairs.imag, return_inverse=True)
        return cls(
            frequencies=pairs.real.copy(),
            amplitudes=summed,
            heading=float(distinct[np.bincount(which, np.abs(summed) ** 2).argmax()]),
            headings=pairs.imag.copy() if len(distinct) > 1 else None,
        )

    @property
    def directions(self) -> Array:
        """The heading (rad) of each component."""
        alike = self.headings is None
        return np.full(len(self.frequencies), self.heading) if alike else np.asarray(self.headings)

    @property
    def expected(self) -> "Waves":
        """The components over which to sum an expected value."""
        return self.ensemble or self

    def turned(self, angle: float) -> "Waves":
        """With every heading `angle` (rad) further towards +y."""
        return attrs.evolve(
            self,
            heading=self.heading + angle,
            headings=None if self.headings is None else self.headings + angle,
            ensemble=self.ensemble and self.ensemble.turned(angle),
        )

    def gathered(self, transfer: Array) -> Array:
        """A `transfer` function (component, ...) with the same history, whose variances add.

        Components of one frequency interfere for ever, so the largest carries the effect of all.
        """
        locked = np.flatnonzero(~np.broadcast_to(self.independent, self.frequencies.shape))
        locked = locked[self.amplitudes[locked] != 0]
        locked = locked[np.argsort(-np.abs(self.amplitudes[locked]), kind="stable")]
        _, first, which = np.unique(
            self.frequencies[locked], return_index=True, return_inverse=True
        )
        if len(first) == len(locked):
            return transfer
        carriers, whole = locked[first][which], transfer.astype(complex)
        shares = self.amplitudes[locked] / self.amplitudes[carriers]
        whole[locked] = 0
        np.add.at(whole, carriers, (transfer[locked].T * shares).T)
        return whole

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
        return not self.still and bool(self.frequencies[0] == self.frequencies[-1])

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
            pairs = as_pairs(transfer)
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


def as_pairs(transfer: Array) -> Array:
    """For phasors viewed as pairs of reals, whose product then skips the imaginary part."""
    pairs = np.stack([transfer.real, -transfer.imag], axis=1)
    return pairs.reshape(2 * len(transfer), *transfer.shape[1:])
