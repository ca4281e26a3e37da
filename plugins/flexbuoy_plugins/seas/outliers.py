"""Samples of an elevation record that no wave made."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.sites.records import MISSING_CODES
from flexbuoy_plugins.formats.tables import Table

_BURST = 4  # samples; a level that stays away for longer has shifted


def check_samples(table: Table, column: int, values: Array) -> None:
    """Refuse missing-value codes and spikes, and warn of a jump. `values` are as in the file."""
    coded = np.isin(np.abs(values), MISSING_CODES) | (values == -9) | (np.abs(values) > 1e9)
    if (rest := values[~coded]).size:
        # In centimetres, or in a storm, a wave may pass through the same number.
        reach = np.ptp(rest) / 4
        coded &= (values < rest.min() - reach) | (values > rest.max() + reach)
    faulty, what = coded, "a missing-value code"
    if not coded.any():
        faulty, jumps = _spikes(values)
        what = "a spike, far from its neighbours"
    if faulty.any():
        first, *others = np.flatnonzero(faulty).tolist()
        lines = ", ".join(str(table.lines[index]) for index in others[:5])
        more = f", as are {len(others)} more ({lines}{' ...' * (len(others) > 5)})" * bool(others)
        raise InputError(
            f"{table.where(first)}: {table.label(column)} = {table.rows[first][column]} is {what}"
            f"{more}. Correct or remove such rows, or split the record at a long gap."
        )
    if jumps:
        before, after = (table.rows[jumps[0] + step][column] for step in (0, 1))
        warn(
            f"{table.path.name}, {table.counted} {table.lines[jumps[0] + 1]}: the elevation jumps "
            f"from {before} to {after}, and that was taken as a wave. If the gauge moved or two "
            "records were joined, split the record there."
        )


def _spikes(values: Array) -> tuple[Array, list[int]]:
    """Which samples are spikes, and after which the level jumps and stays.

    A steep or focused wave is large, but so are the changes around it. A spike's stand alone.
    """
    from scipy.ndimage import median_filter

    smooth = median_filter(values, 5, mode="mirror")
    least = 0.15 * np.ptp(smooth)
    steps = np.diff(values)
    large = np.flatnonzero(np.abs(steps) > least)
    # The fifth largest, so that a second spike close by does not hide the first
    usual = np.sort(_around(np.abs(steps), large, 10), axis=1)[:, -5]
    jumps = [int(index) for index in large[np.abs(steps[large]) > 5 * usual]]
    faulty, lone = _off_the_curve(values, least), []
    outside = (values < smooth.min() - least) | (values > smooth.max() + least)
    while jumps:
        start = jumps.pop(0)
        span = slice(start + 1, (jumps[0] if jumps else len(steps)) + 1)
        if jumps and (len(values[span]) <= _BURST or np.ptp(values[span]) == 0):
            faulty[span] = True
            jumps.pop(0)
        elif outside[start : start + 2].any():  # as at an end, where it need not come back
            faulty[start : start + 2] |= outside[start : start + 2]
        else:
            lone.append(start)
    return faulty, lone


def _off_the_curve(values: Array, least: float) -> Array:
    """Lone samples that miss the cubic through their neighbours, and alone explain the misses."""
    pattern = np.array([1, -4, 6, -4, 1]) / 6
    misses = np.convolve(values, pattern, "valid")
    large = np.flatnonzero(np.abs(misses) > least)
    left = _around(misses, large, 6) - np.outer(misses[large], np.pad(pattern, 4))
    faulty = np.zeros(len(values), bool)
    faulty[large + 2] = np.abs(misses[large]) > 12 * np.abs(left).max(axis=1)
    return faulty


def _around(values: Array, indices: Array, reach: int) -> Array:
    return sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)[indices]
