"""The waves in a record, by frequency, apart from its drift.

A Fourier series joins a record's end to its start, and spreads the jump there over all
frequencies. That hardly moves a buoy, but the bound on power weights a wave by its period cubed.
So the record is first continued past both ends, by linear prediction, and faded out there.
"""

import numpy as np
import scipy

from flexbuoy.support import Array, warn

_SWELL = 30.0  # s, the longest that an ocean makes
_NOISE = 2e-4  # of the variance: so little, far below the peak, is the gauge's and not the sea's


def variances_and_drift(name: str, elevation: Array, duration: float) -> tuple[Array, Array]:
    """The variance at each harmonic from the first, and the level of still water at each sample.

    The samples are evenly spaced, and include both ends.
    """
    from scipy.signal import resample_poly

    count = len(elevation) - 1
    position = np.linspace(-1, 1, count + 1)
    trend = np.polynomial.Polynomial.fit(position, elevation, 1, w=np.cos(np.pi / 2 * position))
    level = elevation - trend(position)
    peak, top = _harmonics(level, duration)
    # Prediction needs a few waves within its reach, and so few samples to a wave.
    stride = max(1, count // (2 * max(12 * peak, 3 * top, 64)))
    coarse = resample_poly(level, 1, stride, window=("kaiser", 10), padtype="antireflect")
    length = len(coarse)
    size = scipy.fft.next_fast_len(3 * length)
    transform = scipy.fft.rfft(_continued(coarse), size)
    harmonics = scipy.fft.rfftfreq(size, stride / count)
    slowest = min(peak / 3, max(4, duration / _SWELL))
    passed = np.sin(np.pi / 2 * np.clip(3 * harmonics / slowest - 2, 0, 1)) ** 2
    slow = scipy.fft.irfft(transform * (1 - passed), size)[length : 2 * length + 1]
    drift = trend(position) + np.interp(np.arange(count + 1) / stride, range(length + 1), slow)
    if peak < 3:
        warn(
            f"{name} holds fewer than three waves, so its drift is unknown, and its bound on power "
            "and its capture width are rough. Give a longer record."
        )
        drift = np.zeros(count + 1)
    harmonics, transform = harmonics[1:], (transform * passed)[1:]
    fine = _within(transform, np.log2(harmonics / peak), length, size)
    fine[(np.cumsum(fine) < _NOISE * fine.sum()) & (harmonics < peak / 2)] = 0
    # Each is shared between the harmonics either side, so as to keep its part of the bound.
    below = np.maximum(np.floor(harmonics), 1)
    share = np.clip((harmonics**-3 - below**-3) / ((below + 1) ** -3 - below**-3), 0, 1)
    indices = np.r_[below - 1, below].astype(int)
    return np.bincount(indices, np.r_[fine * (1 - share), fine * share], count), drift


def _harmonics(level: Array, duration: float) -> tuple[int, int]:
    """Those of the waves' peak, and of the frequency below which 95 % of their variance lies."""
    from scipy.signal.windows import tukey

    power = np.abs(scipy.fft.rfft(level * tukey(len(level), 0.2))) ** 2
    # A drift may be larger than the waves. Only where there is nothing else is it the sea.
    first = max(4, int(duration / _SWELL))
    least = 1e-3 if first > 4 else 0.1  # a short record of a few waves leaks more
    if power[first:].sum() <= least * power.sum():
        first = 1
    cumulative = np.cumsum(power[first:])
    top = int(np.searchsorted(cumulative, 0.95 * cumulative[-1]))
    return first + int(power[first:].argmax()), first + top


def _continued(samples: Array) -> Array:
    """Three times as long, with the samples in the middle."""
    from scipy.signal import lfilter, lfiltic

    model = _autoregression(samples, min(len(samples) // 3, 200))
    fade = np.cos(np.pi / 2 * np.linspace(0, 1, len(samples))) ** 2

    def after(past: Array) -> Array:
        start = lfiltic([1], model, past[: -len(model) : -1])
        return fade * lfilter([1], model, np.zeros(len(past)), zi=start)[0]

    return np.concatenate([after(samples[::-1])[::-1], samples, after(samples)])


def _autoregression(samples: Array, order: int) -> Array:
    """Burg's method, whose model is stable and carries a sinusoid on undiminished."""
    forward, backward, model = samples[1:], samples[:-1], np.ones(1)
    floor = 1e-10 * samples @ samples + 1e-300  # or it would fit round-off
    for _ in range(order):
        reflection = -2 * forward @ backward / (forward @ forward + backward @ backward + floor)
        model = np.r_[model, 0] + reflection * np.r_[0, model[::-1]]
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection * forward)[:-1],
        )
    return model


def _within(transform: Array, octaves: Array, length: int, size: int) -> Array:
    """Each bin's variance over the record itself, found for one octave at a time."""
    power, variances = np.abs(transform) ** 2, np.zeros(len(transform))
    for centre in range(int(octaves[0]) - 1, int(octaves[-1]) + 2):
        band = np.cos(np.pi / 2 * np.clip(octaves - centre, -1, 1))  # their squares sum to one
        envelope = 2 * scipy.fft.ifft(transform * band, size)[length : 2 * length]
        weights = power * band**2
        variances += np.mean(np.abs(envelope) ** 2) / 2 * weights / (weights.sum() + 1e-300)
    return variances
