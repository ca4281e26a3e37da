"""A sea as a sum of sinusoids."""

import attrs
import numpy as np

from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Waves:
    """A sea as a sum of sinusoids, which is what `Sea.waves` returns.

    The elevation at the origin, on a lone buoy's axis, is the real part of
    `sum(amplitudes * exp(-1j * frequencies * t))`. A sea must give `frequencies` and `amplitudes`,
    and the rest is optional. In still water both are empty.

    Attributes:
        frequencies: Positive and ascending, `(component,)`, rad/s. With `headings` they may repeat.
        amplitudes: Complex, `(component,)`, m. A spectrum S gives the size `sqrt(2 S dw)`.
        repeat_period: For a random sea on an even grid, `2 pi` over the grid's step, s. It marks
            the components as one draw from a spectrum, so that results also give expected values.
        record: For a measured sea, its times from zero in s and its elevations in m, each
            `(sample,)`. A run may not outlast it.
        heading: The way that the waves travel, from +x towards +y, rad. With `headings`, it is the
            main one.
        record_variances: A record's variance at each frequency, free of drift and of leakage,
            `(component,)`, m2.
        headings: The way that each component travels, `(component,)`, rad, or None if all have
            `heading`.
        ensemble: Where these components are one draw from a sea that is spread: others, in any
            order, whose variances sum its expected values over frequency and direction.
        independent: Which components have no set phase against others of their frequency, so that
            their variances add: one boolean for all, or `(component,)`.
    """

    frequencies: Array
    amplitudes: Array
    repeat_period: float | None = None
    record: tuple[Array, Array] | None = None
    heading: float = 0.0
    record_variances: Array | None = None
    headings: Array | None = None
    ensemble: "Waves | None" = None
    independent: Array | bool = False

    @classmethod
    def of(cls, frequencies: Array, amplitudes: Array, headings: Array) -> "Waves":
        """Make a sea from components in any order, summing those of one frequency and heading.

        Args:
            frequencies: Positive, `(component,)`, rad/s.
            amplitudes: Complex, `(component,)`, m.
            headings: The way that each travels, from +x towards +y, `(component,)`, rad.

        Returns:
            The sorted components, whose main heading is the one with the most variance.
        """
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
        """The heading of each component, `(component,)`, rad, even where `headings` is None."""
        alike = self.headings is None
        return np.full(len(self.frequencies), self.heading) if alike else np.asarray(self.headings)

    @property
    def expected(self) -> "Waves":
        """The components over which to sum an expected value: the `ensemble`, or else these."""
        return self.ensemble or self

    def turned(self, angle: float) -> "Waves":
        """Turn the whole sea about the origin.

        Args:
            angle: What to add to every heading, rad.

        Returns:
            The turned sea.
        """
        return attrs.evolve(
            self,
            heading=self.heading + angle,
            headings=None if self.headings is None else self.headings + angle,
            ensemble=self.ensemble and self.ensemble.turned(angle),
        )

    def gathered(self, transfer: Array) -> Array:
        """Merge the responses to components of one frequency, so that variances can be summed.

        Unless they are `independent`, such components interfere for ever, so the largest is made to
        carry the effect of all.

        Args:
            transfer: A complex response per metre of amplitude, `(component, ...)`.

        Returns:
            One of the same shape and history, whose variance is `variances @ abs(result) ** 2`.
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
        """The variance of elevation in each component, `(component,)`, m2.

        It is half the squared amplitude, or else `record_variances`, since a record's amplitudes
        also hold the jump between its ends.
        """
        if self.record_variances is not None:
            return self.record_variances
        return np.abs(self.amplitudes) ** 2 / 2

    @property
    def still(self) -> bool:
        """Whether there are no waves at all."""
        return not np.any(self.amplitudes)

    @property
    def regular(self) -> bool:
        """Whether there are waves, and all of them have one frequency."""
        return not self.still and bool(self.frequencies[0] == self.frequencies[-1])

    @property
    def peak_frequency(self) -> float:
        """The frequency of the largest component, rad/s. Still water has none."""
        return float(self.frequencies[np.argmax(np.abs(self.amplitudes))])

    @property
    def gentle_ramp(self) -> float:
        """A ramp that is long enough to start a buoy without a jolt: two peak periods, s."""
        return 4 * np.pi / self.peak_frequency

    @property
    def height(self) -> float:
        """The height from crest to trough of a regular wave, or else the significant height, m."""
        variance = float(np.sum(np.abs(self.amplitudes) ** 2)) / 2
        return ((8 if self.regular else 16) * variance) ** 0.5

    def frequency_below(self, share: float) -> float:
        """Find the frequency up to which a share of the variance lies. Still water has none.

        Args:
            share: The share, from 0 to 1.

        Returns:
            The frequency of the first component at which it is reached, rad/s.
        """
        cumulative = np.cumsum(np.abs(self.amplitudes) ** 2)
        return float(self.frequencies[np.searchsorted(cumulative, share * cumulative[-1])])

    def phasors(self, times: Array) -> Array:
        """Give each component's complex elevation at the origin, with no ramp.

        Args:
            times: The times, `(time,)`, s.

        Returns:
            The elevations, `(time, component)`, m, whose real parts add up to the sea's.
        """
        return self.amplitudes * np.exp(-1j * np.multiply.outer(times, self.frequencies))

    def synthesize(self, transfer: Array, times: Array) -> Array:
        """Sum the history of anything that responds linearly to the waves, with no ramp.

        Args:
            transfer: Its complex response per metre of amplitude, `(component,)` or
                `(component, value)`.
            times: The times, `(time,)`, s. Even steps are the quickest.

        Returns:
            Its real history, `(time,)` or `(time, value)`.
        """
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
        """Give the elevation at the origin, with no ramp: the `record`, or the components' sum.

        Args:
            times: The times, `(time,)`, s.

        Returns:
            The height of the surface above still water, `(time,)`, m.
        """
        if self.record is not None:
            return np.interp(times, *self.record)
        return self.synthesize(np.ones(len(self.frequencies)), times)


def as_pairs(transfer: Array) -> Array:
    """For phasors viewed as pairs of reals, whose product then skips the imaginary part."""
    pairs = np.stack([transfer.real, -transfer.imag], axis=1)
    return pairs.reshape(2 * len(transfer), *transfer.shape[1:])
