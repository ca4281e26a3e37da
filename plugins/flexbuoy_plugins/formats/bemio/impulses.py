"""The impulse responses with which WEC-Sim convolves, from coefficients over a band."""

import numpy as np
import scipy

from flexbuoy.support import Array

_DURATION = 100.0  # s, as in BEMIO; WEC-Sim uses the first `simu.cicEndTime` of it
_USUAL_MEMORY = 60.0  # s, the default of that
_STEP_COUNTS = 1000, 4000  # the least is BEMIO's; the most bounds the size of the file


def radiation(frequencies: Array, damping: Array) -> tuple[Array, Array]:
    """Times from zero, and the kernel (time, ...) of a damping (frequency, ...)."""
    times = _times(frequencies)
    return times, 2 / np.pi * np.tensordot(_transform(frequencies, times).real, damping, 1)


def excitation(frequencies: Array, force: Array) -> tuple[Array, Array]:
    """Times either side of zero, and the response (time, ...) of a force for exp(+i w t)."""
    times = _times(frequencies)
    times = np.concatenate([-times[:0:-1], times])
    return times, np.tensordot(_transform(frequencies, times), force, 1).real / np.pi


def matching_mass(frequencies: Array, added_mass: Array, times: Array, kernel: Array) -> Array:
    """The constant that, with this kernel, best returns the added mass (Ogilvie's relation).

    It is not quite the limit at infinite frequency: it also stands for the damping above the band.
    """
    middle = slice(len(frequencies) // 8, max(2 * len(frequencies) // 3, 1))
    rates = frequencies[middle, None]
    weights = np.sin(rates * times) / rates * times[1] * (times <= _USUAL_MEMORY)
    return np.median(added_mass[middle] + np.tensordot(weights, kernel, 1), axis=0)


def _times(frequencies: Array) -> Array:
    """Twelve to the shortest period."""
    count = int(np.clip(2 * _DURATION * frequencies[-1], *_STEP_COUNTS))
    return np.linspace(0, _DURATION, count + 1)


def _transform(frequencies: Array, times: Array) -> Array:
    """Weights (time, frequency) of the integral over the band of a spline times exp(i w t)."""
    top = min(frequencies[-1], np.pi / (times[1] - times[0]))  # any higher would be aliased
    low = min(frequencies[0], top)
    grid = np.linspace(low, top, int((top - low) * _DURATION) + 2 * len(frequencies))
    steps = np.full(len(grid), grid[1] - grid[0])
    steps[[0, -1]] /= 2
    basis = (
        scipy.interpolate.CubicSpline(frequencies, np.eye(len(frequencies)))(grid) * steps[:, None]
    )
    blocks = np.array_split(times, 1 + len(times) * len(grid) // 2**20)
    return np.concatenate([np.exp(1j * np.outer(block, grid)) @ basis for block in blocks])
