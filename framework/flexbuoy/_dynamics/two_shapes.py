"""Radiation memory for a hull whose shape keeps changing."""

from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part
from flexbuoy._base.compiled import compiled
from flexbuoy._dynamics.convolution import Convolution
from flexbuoy._geometry.harmonics import Harmonics

_NOISE = 3e-3  # of the strongest way of radiating: weaker ones are the solver's noise


class Sums(NamedTuple):
    """The fixed parts of the compiled sums below. As they stand, those sums are zero."""

    members: Array = np.zeros(0, int)  # the coordinates, block by block
    starts: Array = np.zeros(1, int)  # (block + 1,): where each block lies among them
    initial: Array = np.zeros(0)  # (frequency,): the kernel's weights at time zero
    weights: Array = np.zeros((0, 0), np.float32)  # (3 frequency, step): and on the past


class TwoShapeConvolution(Convolution):
    """Waves are made by the shape of their time, and felt by the shape of now.

    With B = R R^T, the kernel takes R(now) R(then)^T in place of B(now). That is the coupling of
    a changing hull to a fixed wave field, so it stays passive however the hull changes. Each of
    the `harmonics` of a round hull has a wave field of its own.
    """

    def __init__(
        self,
        frequencies: Array,
        damping: Array,
        spacing: float,
        duration: float | None,
        inertia: Array,
        harmonics: Harmonics | None,
    ) -> None:
        super().__init__(frequencies, damping, spacing, duration)
        self._scale = np.sqrt(inertia)[:, None]
        overlaps = harmonics.overlaps() if harmonics else np.ones(damping.shape[1:])
        first, *others = independent_blocks(overlaps)
        self._blocks = [first, *(own for own in others if damping[:, own].any())]
        members, starts = np.concatenate(self._blocks), np.cumsum([0, *map(len, self._blocks)])
        self.sums = Sums(members, starts, self._initial.copy(), self._weights.astype(np.float32))
        scaled = (self._scaled(damping, own) for own in self._blocks)
        strengths = [np.linalg.eigvalsh(one).max(axis=0) for one in scaled]
        floor = _NOISE * max(values[-1] for values in strengths)
        self._columns = max(1, *(int((values > floor).sum()) for values in strengths))
        self._floating = [self._factor(damping, own) for own in self._blocks]

    def _scaled(self, damping: Array, own: Array) -> Array:
        return part(damping, own) / (self._scale[own] * self._scale[own].T)

    def _factor(self, damping: Array, own: Array) -> Array:
        values, vectors = np.linalg.eigh(self._scaled(damping, own))
        return (vectors * np.sqrt(np.maximum(values, 0))[:, None])[..., -self._columns :]

    def memory(self, damping: Array, near: Array | None = None) -> Array:
        """R (frequency, coordinate, column), turned to lie nearest another, `near`.

        By default that is the floating shape's. A run gives its last, since the sign that is
        nearest to a fixed one flips where the two are at right angles, and R would jump.
        """
        factors = np.zeros((*damping.shape[:2], self._columns))
        for own, floating in zip(self._blocks, self._floating, strict=True):
            factor = self._factor(damping, own)
            aim = floating if near is None else near[:, own, : factor.shape[-1]] / self._scale[own]
            left, _, right = np.linalg.svd(factor.mT @ aim)
            factors[:, own, : factor.shape[-1]] = self._scale[own] * (factor @ left @ right)
        return factors

    def recorded(self, memory: Array, increment: Array) -> Array:
        return waves_made(self.sums, memory, increment)

    def blank(self, steps: int, width: int) -> Array:
        # The sums run along time, and reading is their cost, which single precision halves.
        return np.zeros((width, steps), np.float32).T

    def stiffness(self, damping: Array) -> Array:
        return initial_kernel(self.sums, damping)

    def past_force(self, damping: Array, past: Array, end: int) -> Array:
        return waves_felt(self.sums, damping, past.T, end)


@compiled
def waves_made(sums: Sums, factors: Array, increment: Array) -> Array:
    """The waves that an increment makes, by frequency, block and column."""
    (members, starts, _, _), (count, _, columns) = sums, factors.shape
    made, place = np.empty(count * (len(starts) - 1) * columns), 0
    for frequency in range(count):
        for block in range(len(starts) - 1):
            for column in range(columns):
                total = 0.0
                for member in range(starts[block], starts[block + 1]):
                    own = members[member]
                    total += factors[frequency, own, column] * increment[own]
                made[place] = total
                place += 1
    return made


@compiled
def waves_felt(sums: Sums, factors: Array, past: Array, end: int) -> Array:
    """The force (3, coordinate) of the waves that were made in the `past` (value, step)."""
    members, starts, _, weights = sums
    (count, size, columns), length = factors.shape, weights.shape[1]
    force, place, oldest = np.zeros((3, size)), 0, np.uint64(end - length)  # unsigned vectorises
    for frequency in range(count):
        for block in range(len(starts) - 1):
            for column in range(columns):
                first = second = third = np.float32(0)
                for step in range(length):
                    made = past[place, oldest + np.uint64(step)]
                    first += weights[frequency, step] * made
                    second += weights[count + frequency, step] * made
                    third += weights[2 * count + frequency, step] * made
                for member in range(starts[block], starts[block + 1]):
                    own = members[member]
                    factor = factors[frequency, own, column]
                    force[0, own] -= factor * first
                    force[1, own] -= factor * second
                    force[2, own] -= factor * third
                place += 1
    return force


@compiled
def initial_kernel(sums: Sums, factors: Array) -> Array:
    """The kernel at time zero: a weighted sum over the frequencies of R R^T."""
    (members, starts, weights, _), (count, size, columns) = sums, factors.shape
    plain, weighted = np.empty((size, count * columns)), np.empty((size, count * columns))
    for own in range(size):
        for column in range(columns):
            for frequency in range(count):
                factor = factors[frequency, own, column]
                plain[own, column * count + frequency] = factor
                weighted[own, column * count + frequency] = factor * weights[frequency]
    kernel = np.zeros((size, size))
    for block in range(len(starts) - 1):
        for member in range(starts[block], starts[block + 1]):
            for other in range(starts[block], member + 1):
                one, two, total = members[member], members[other], 0.0
                for index in range(count * columns):
                    total += weighted[one, index] * plain[two, index]
                kernel[one, two] = kernel[two, one] = total
    return kernel
