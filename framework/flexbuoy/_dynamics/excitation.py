"""The force of the waves in time."""

from collections.abc import Callable

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._dynamics.headings import component_excitation, minds_heading, require_one_heading
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.solves import solved_for
from flexbuoy._fluid.hydrodynamics import interpolation_matrix
from flexbuoy._sea.timing import ramped


class Excitation:
    """Turns Ex(frequency) into a function of time, as a sum over the sea's components."""

    def __init__(self, model: Model, frequencies: Array) -> None:
        self._model, self._frequencies = model, frequencies
        self._weights = interpolation_matrix(frequencies, model.waves.frequencies)
        self._last: tuple[Array, Callable[[Array], Array]] | None = None

    def force(self, coefficients: Array, times: Array) -> Array:
        """(time, coordinate), from Ex (frequency, coordinate)."""
        if self._last is None or self._last[0] is not coefficients:
            self._last = coefficients, self._in_time(coefficients)
        return self._last[1](times)

    def _in_time(self, coefficients: Array) -> Callable[[Array], Array]:
        model, waves = self._model, self._model.waves
        if waves.headings is not None and minds_heading(model):  # the shape is the floating one
            transfer = component_excitation(model, waves, solved_for(model, self._frequencies))
        else:
            # Seen as pairs of reals, the product needs no complex copy of the weights.
            pairs = np.ascontiguousarray(coefficients).view(float)
            transfer = (self._weights @ pairs).view(complex)
        return model.ambient.history(transfer).along


class ChangingExcitation(Excitation):
    """For an Ex that keeps changing: the components are first gathered onto its frequencies."""

    def __init__(self, model: Model, frequencies: Array) -> None:
        super().__init__(model, frequencies)
        parts = np.stack([self._weights, -1j * self._weights], axis=-1)  # real and imaginary
        self.gathered = model.ambient.history(parts.reshape(len(parts), 2 * len(frequencies)))

    def force(self, coefficients: Array, times: Array) -> Array:
        return np.ascontiguousarray(self.gathered.along(times)).view(complex).dot(coefficients).real


class ImpulseResponseExcitation(Excitation):
    """The elevation convolved with Ex's impulse response, which looks a little ahead in time."""

    def _in_time(self, coefficients: Array) -> Callable[[Array], Array]:
        model, frequencies = self._model, self._frequencies
        require_one_heading(model, "coupler.excitation = 'impulse-response'")
        if len(frequencies) == 1:
            raise InputError(
                "coupler.excitation = 'impulse-response': it needs a sweep of frequencies. In a "
                "regular wave, set coupler.radiation to 'convolution' too."
            )
        top = frequencies[-1]
        step, reach = 0.25 / top, 800  # samples on each side of the kernel
        grid = np.linspace(0, 1.2 * top, 1201)
        transfer = interpolation_matrix(frequencies, np.clip(grid, frequencies[0], top))
        taper = np.cos(np.pi / 2 * np.clip((grid / top - 1) / 0.2, 0, 1)) ** 2
        taper[0] /= 2  # the trapezoidal rule
        lags = step * np.arange(-reach, reach + 1)
        spectrum = transfer @ coefficients * taper[:, None]
        kernel = (np.exp(-1j * np.outer(lags, grid)) @ spectrum).real * grid[1] / np.pi
        times = step * np.arange(-reach, model.timing.duration / step + reach + 4)
        elevation = model.waves.elevation(times)[:, None]
        samples = scipy.signal.fftconvolve(elevation, kernel, "valid", 0) * step
        force = scipy.interpolate.CubicSpline(times[reach:-reach], samples)
        return lambda times: ramped(model.timing, force(times), times)
