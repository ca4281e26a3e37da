"""Radiation memory as a convolution of the kernel with the past motion."""

from collections.abc import Sequence

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._fluid.hydrodynamics import interpolation_matrix

_MOST_CONTRACTED = 2_000_000  # values
_FAINTEST = 1e-5  # of the strongest way of radiating; leaving out weaker ones shifts no figure


def extension_matrix(frequencies: Array, targets: Array) -> Array:
    """Weights (target, frequency) that give B from zero to twice the top frequency.

    Past the top it falls as w^-3, as for a wavemaker, and is tapered to nothing: an abrupt end
    would make the kernel ring.
    """
    top = frequencies[-1]
    weights = interpolation_matrix(frequencies, targets)
    low, high = targets < frequencies[0], targets > top
    weights[low | high] = 0
    weights[low, 0] = (targets[low] / frequencies[0]) ** 2
    ratio = np.minimum(targets[high] / top, 2)
    weights[high, -1] = ratio**-3 * np.cos(np.pi / 2 * (ratio - 1)) ** 2
    return weights


class Convolution:
    """The kernel (2/pi) integral(B cos(w t) dw), kept as weights on the values of B.

    So B may change with the buoy's shape at no extra cost. The past enters as displacement
    increments, which filters out any vibration that is too fast for the samples. The step under
    way enters as a stiffness, so that an integrator sees a smooth equation within it. The kernel
    is `tapered` on request, or if its end would otherwise make some damping plainly negative.
    """

    def __init__(
        self,
        frequencies: Array,
        damping: Array,
        spacing: float,
        duration: float | None,
        *,
        tapered: bool = False,
    ) -> None:
        self.frequencies = frequencies
        top = frequencies[-1]
        longest = min(duration or np.inf, 3000 / top)
        # Fine enough to hold every feature of the sweep, and for the kernel not to repeat
        finest = np.diff(frequencies[len(frequencies) // 4 :]).min()
        count = max(4 * top / finest, 4 * top * longest / np.pi if duration else 0)
        grid = np.linspace(0, 2 * top, 1 + int(np.clip(count, 512, 8192)))
        cosines = extension_matrix(frequencies, grid) * grid[1] * 2 / np.pi
        diagonal = np.einsum("fii->fi", damping)
        if duration is None:
            longest = min(longest, _decay_time(cosines @ self._watched(damping), grid))
        self.length = max(2, round(longest / spacing))
        self.duration = self.length * spacing
        self._spacing = spacing
        ages = spacing / 2 * np.arange(2 * self.length + 2)
        kernel = _cosine_sums(cosines, ages[1] * grid[1], len(ages))
        self._midpoints = kernel[1:-1:2]  # a view, so it takes the window below too
        between = np.linspace(0, top, 600)
        floor = np.minimum(diagonal.min(axis=0), 0) * 1.1 - 0.01 * np.abs(diagonal).max(axis=0)
        if tapered or ((self.impedance_weights(between) @ diagonal).real < floor).any():
            # Cut off while it still rings, the kernel would have negative damping. Parzen's
            # window smooths B, but cannot make it negative.
            share = np.minimum(ages / self.duration, 1)
            kernel *= np.where(share < 0.5, 1 - 6 * share**2 * (1 - share), 2 * (1 - share) ** 3)[
                :, None
            ]
        self._initial = kernel[0]
        # Seen from the start, the middle and the end of a step, oldest increment first
        shifted = [kernel[1 + shift :: 2][: self.length][::-1].T for shift in range(3)]
        self._weights = np.ascontiguousarray(np.concatenate(shifted))
        self._damping: Array | None = None
        self._uses = 0  # of that damping, in a row
        self._contracted: Array | None = None

    def _watched(self, damping: Array) -> Array:
        """For each coordinate, the curve (frequency, coordinate) that the memory must hold."""
        return np.einsum("fii->fi", damping)

    def _worth_summing(self, size: int) -> bool:
        """With many modes the summed kernel is so large that reading it is slower than not."""
        return 3 * size < len(self.frequencies) and 3 * self.length * size**2 < _MOST_CONTRACTED

    def memory(self, damping: Array, near: Array | None = None) -> Array:
        """A shape's damping as the other methods take it; of several such forms, one `near`."""
        return damping

    def recorded(self, memory: Array, increment: Array) -> Array:
        """What is kept of a displacement increment (coordinate,), as (value,)."""
        return increment

    def blank(self, steps: int, width: int) -> Array:
        """Room (step, value) for what is kept of some steps."""
        return np.zeros((steps, width))

    def stiffness(self, damping: Array) -> Array:
        """The kernel at time zero."""
        return np.tensordot(self._initial, damping, 1)

    def past_force(self, damping: Array, past: Array, end: int) -> Array:
        """The past's force at the start, middle and end of the coming step: (3, coordinate).

        `past` holds what was kept of each step. The last `length` of them lie just before `end`.
        """
        recent, size = past[end - self.length : end], damping.shape[-1]
        if damping is not self._damping:
            self._damping, self._uses, self._contracted = damping, 0, None
        self._uses += 1
        # Summing over the frequencies first costs `size` steps, which a lasting shape repays.
        if self._uses == size + 1 and self._worth_summing(size):
            weights = self._weights.reshape(3, len(damping), self.length)
            kernel = np.tensordot(weights, damping, (1, 0)).transpose(0, 2, 1, 3)
            self._contracted = -kernel.reshape(3 * size, -1)
        if self._contracted is not None:
            return self._contracted.dot(recent.ravel()).reshape(3, size)
        projected = (self._weights @ recent).reshape(3, len(damping), -1).transpose(1, 2, 0)
        return -(damping @ projected).sum(axis=0).T

    def impedance_weights(self, frequencies: Array) -> Array:
        """Weights (frequency, value of B) that give B - i w (A - A_inf) of this finite memory."""
        phases = np.outer(frequencies, self._spacing * (np.arange(self.length) + 0.5))
        real, imaginary = (part(phases) @ self._midpoints for part in (np.cos, np.sin))
        return (real + 1j * imaginary) * self._spacing

    def check(self, damping: Array, names: Sequence[str], inertia: Array) -> None:
        """Warn of the modes whose damping this memory is too short to hold."""
        diagonal = self._watched(damping)
        held = (self.impedance_weights(self.frequencies) @ diagonal).real
        floor = 1e-3 * self.frequencies[-1] * inertia  # a mode that barely radiates cannot matter
        errors = np.abs(held - diagonal).max(axis=0) / np.maximum(
            np.abs(diagonal).max(axis=0), floor
        )
        if errors.max() > 0.03:
            warn(
                f"A radiation memory of {self.duration:.3g} s is too short for "
                f"{list_modes(names, errors, 0.03)}: damping is off by up to {errors.max():.0%} "
                "of its peak. Raise coupler.memory_duration, or check the coefficients for spikes."
            )


class ArrayConvolution(Convolution):
    """For bodies that stand apart: a memory long enough for waves to pass between them.

    All the modes of a body radiate in only a few ways, so just those are remembered.
    """

    def __init__(
        self,
        frequencies: Array,
        damping: Array,
        spacing: float,
        duration: float | None,
        *,
        tapered: bool = False,
    ) -> None:
        peaks = np.einsum("fii->fi", damping).max(axis=0)
        self._scale = np.sqrt(np.maximum(peaks, 1e-12 * peaks.max()))
        values, vectors = np.linalg.eigh(damping.sum(axis=0) / np.outer(self._scale, self._scale))
        ways = vectors[:, values > _FAINTEST * values[-1]]
        self._into, self._back = ways * self._scale[:, None], ways / self._scale[:, None]
        super().__init__(frequencies, damping, spacing, duration, tapered=tapered)

    def _watched(self, damping: Array) -> Array:
        """Its own damping, plus the coupling to it that swings most with frequency."""
        own, scale = np.arange(len(self._scale)), self._scale
        swings = np.abs(np.diff(damping, 2, axis=0)).sum(axis=0) / scale
        other = swings.argmax(axis=1)
        return damping[:, own, own] + damping[:, own, other] * scale / scale[other]

    def _worth_summing(self, size: int) -> bool:
        return size < len(self.frequencies) and 3 * self.length * size**2 < 10 * _MOST_CONTRACTED

    def memory(self, damping: Array, near: Array | None = None) -> Array:
        return self._back.T @ damping @ self._back

    def recorded(self, memory: Array, increment: Array) -> Array:
        return increment @ self._into

    def stiffness(self, damping: Array) -> Array:
        return self._into @ super().stiffness(damping) @ self._into.T

    def past_force(self, damping: Array, past: Array, end: int) -> Array:
        return super().past_force(damping, past, end) @ self._into.T


def _cosine_sums(values: Array, angle: float, count: int) -> Array:
    """The sums over k of values[k] cos(angle j k), for j below `count`: (count, column).

    Since 2 j k = j^2 + k^2 - (j - k)^2, they are a convolution (Bluestein's algorithm).
    """
    from scipy.fft import fft, ifft, next_fast_len

    chirp = np.exp(0.5j * angle * np.arange(1 - len(values), count) ** 2.0)
    size, start = next_fast_len(len(chirp)), len(values) - 1
    spectrum, sums = fft(chirp.conj(), size), np.empty((count, values.shape[1]))
    for index, column in enumerate(values.T):
        mixed = ifft(fft(column * chirp[start::-1], size) * spectrum)
        sums[:, index] = (mixed[start : start + count] * chirp[start:]).real
    return sums


def _decay_time(weighted: Array, grid: Array) -> float:
    """When what is left of every mode's kernel can change its damping by only 0.3 %."""
    count = 4 * len(grid)
    step = 2 * np.pi / (count * grid[1])
    envelope = np.abs(np.fft.fft(weighted, count, axis=0))[: count // 4]
    left = np.cumsum(envelope[::-1], axis=0)[::-1] * step / 2
    peak = np.abs(weighted).max(axis=0) / (grid[1] * 2 / np.pi)
    return step * float((left > 3e-3 * np.maximum(peak, 1e-12 * peak.max())).sum(axis=0).max())


def list_modes(names: Sequence[str], errors: Array, threshold: float) -> str:
    """The worst few modes above a threshold, for a message."""
    worst = [names[index] for index in np.argsort(-errors) if errors[index] > threshold]
    return ", ".join(worst[:4]) + (f" and {len(worst) - 4} more" if len(worst) > 4 else "")
