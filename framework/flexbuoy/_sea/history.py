"""Quantities that the waves drive, at one instant after another."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.compiled import compiled
from flexbuoy._base.water import Water
from flexbuoy._sea.timing import Timing, ramped
from flexbuoy._sea.waves import Waves, as_pairs

_SWING = 8.0  # rad: the phase through which the fastest component turns in half a window
_ORDERS = np.arange(30.0)  # the first term left out, 2 J30(8), is 5e-15
_FEW = 12  # times; for more, one sum over the components is quicker
_WINDOWS = 8  # in an excerpt


@lru_cache(maxsize=8)  # the histories of one sea are asked for the same instants
def _chebyshev(place: float) -> Array:
    return np.cos(_ORDERS * math.acos(min(max(place, -1.0), 1.0)))


class Excerpt(NamedTuple):
    """A History from the start of one window until some time, as `history_at` reads it."""

    series: Array  # (window, order, value)
    first: float  # that window's number
    half: float  # s, of a window
    until: float  # s
    ramp: float  # s
    rates: Array  # (2, component): the frequencies and wavenumbers of the part that drifts
    pairs: Array  # (2 component, value): its weights on each phase's cosine and sine


class History:
    """Whatever has a `transfer` function (component, ...) per metre of wave, ramp included.

    The sum over components is made once for a window of time, as a Chebyshev series that is exact
    to round-off. An instant then costs the same however many components there are. A `drifting`
    transfer function adds a part that is taken down-wave of the origin, and is summed each time.
    """

    def __init__(
        self,
        water: Water,
        waves: Waves,
        timing: Timing,
        transfer: Array,
        drifting: Array | None = None,
    ) -> None:
        self._waves, self._timing, self._transfer = waves, timing, transfer
        self._half = _SWING / max(waves.frequencies.max(initial=0.0), 1e-3)
        self._series = lru_cache(maxsize=_WINDOWS + 2)(self._series_in)
        self._excerpt = lru_cache(maxsize=1)(self._excerpt_from)
        self._rates, self._drifting = np.zeros((2, 0)), np.zeros((0, *transfer.shape[1:]))
        if drifting is not None:
            self._rates = np.array([waves.frequencies, water.wavenumber(waves.frequencies)])
            self._drifting = np.ascontiguousarray(as_pairs((drifting.T * waves.amplitudes).T))

    def __call__(self, time: float, drift: float = 0.0) -> Any:
        """At a time (s), with the drifting part taken `drift` (m) down-wave."""
        window, place = divmod(time / self._half, 2)
        value = _chebyshev(place - 1).dot(self._series(window))
        if len(self._drifting):
            phases = np.dot((-time, drift), self._rates)
            value += np.exp(1j * phases).view(float).dot(self._drifting)
        if time >= self._timing.ramp:
            return value
        return value * self._timing.envelope(np.array([time]))[0]

    def along(self, times: Array) -> Array:
        """At some times (s), with no drift: (time, ...)."""
        if 0 < len(times) <= _FEW or len(self._drifting):
            return np.array([self(time) for time in times.tolist()])
        return ramped(self._timing, self._waves.synthesize(self._transfer, times), times)

    def excerpt(self, time: float) -> Excerpt:
        """One that holds `time` (s), and at least a window more."""
        return self._excerpt(time / self._half // 2 // _WINDOWS * _WINDOWS)

    def _excerpt_from(self, first: float) -> Excerpt:
        series = np.array([self._series(first + index) for index in range(_WINDOWS + 1)])
        series = series.reshape(*series.shape[:2], -1)
        until, ramp = 2 * self._half * (first + len(series)), float(self._timing.ramp)
        pairs = self._drifting.reshape(len(self._drifting), series.shape[-1])
        return Excerpt(series, first, self._half, until, ramp, self._rates, pairs)

    def _series_in(self, window: float) -> Array:
        middle = self._waves.phasors(np.array((2 * window + 1) * self._half))
        return (self._within * middle).view(float).dot(self._pairs)

    @cached_property
    def _within(self) -> Array:
        """The series (order, component) of each component's phase about a window's middle."""
        angles = np.pi * (_ORDERS + 0.5) / len(_ORDERS)
        phases = np.exp(-1j * np.outer(self._half * np.cos(angles), self._waves.frequencies))
        weights = np.where(_ORDERS, 2, 1)[:, None] / len(_ORDERS)
        return weights * np.cos(np.outer(_ORDERS, angles)) @ phases

    @cached_property
    def _pairs(self) -> Array:
        return as_pairs(self._transfer)


@compiled
def history_at(excerpt: Excerpt, time: float, drift: float) -> Array:
    """What calling its History gives, flattened, for compiled code."""
    series, first, half, _, ramp, rates, pairs = excerpt
    window = min(max(int(time / half / 2 - first), 0), len(series) - 1)
    place, count = time / half - 2 * (first + window) - 1, series.shape[2]
    envelope = 1.0 if time >= ramp else (1 - math.cos(math.pi * max(time, 0.0) / ramp)) / 2
    value, term, before = np.zeros(count), envelope, envelope * place
    for order in range(series.shape[1]):
        for index in range(count):
            value[index] += term * series[window, order, index]
        term, before = 2 * place * term - before, term
    for component in range(rates.shape[1]):
        phase = rates[1, component] * drift - rates[0, component] * time
        cosine, sine = envelope * math.cos(phase), envelope * math.sin(phase)
        for index in range(count):
            value[index] += cosine * pairs[2 * component, index]
            value[index] += sine * pairs[2 * component + 1, index]
    return value
