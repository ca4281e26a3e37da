"""The share of the year that each record stands for."""

from pathlib import Path

import numpy as np

from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.sites.dates import DAY

_MONTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) * DAY


def durations(times: Array) -> Array:
    """The time that each record stands for, given distinct times in order."""
    steps = np.diff(times) if len(times) > 1 else np.array([3600.0])
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, mode="reflect"), 9)
    usual = np.median(nearby, axis=1)
    # The records either side of an outage say nothing of the sea during it.
    steps = np.where(steps > np.maximum(3 * usual, DAY / 4), usual, steps)
    padded = np.pad(steps, 1, mode="edge")
    return ((padded[1:] + padded[:-1]) / 2)[: len(times)]


def annual_weights(path: Path, times: Array) -> Array:
    """Durations, with each calendar month counted for its length where all are present."""
    spans = durations(times)
    month = times.astype("M8[s]").astype("M8[M]").astype(int) % 12
    covered = np.bincount(month, spans, 12)
    days = np.minimum(covered, _MONTHS).sum() / DAY
    if days < 300:
        warn(
            f"{path.name} covers only {days:.3g} days of the year, so annual energy from it is "
            "seasonal. Use at least a whole year."
        )
    if covered.min() < 7 * DAY:
        if days >= 300:
            warn(f"{path.name} all but misses a month of the year, so its seasons are uneven.")
        return spans
    # Two winters and one summer must not count as a stormier year.
    return spans * (_MONTHS / covered)[month]
