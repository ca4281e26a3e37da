"""Bessel functions with their derivatives, which are most of the wave part's cost."""

from functools import cache

import numpy as np

from flexbuoy import Harmonics
from flexbuoy.support import Array

_STEPS, _REACH = 64, 128  # of the table, in each unit of the argument; its greatest argument


def bessels(highest: int, argument: Array) -> tuple[Array, Array]:
    """Jm and its derivative for m from 0 to `highest`, along a new first axis."""
    # Higher orders come by a recurrence, which would magnify the table's error.
    if not highest and argument.max() < _REACH:
        return _from_table(argument[None])
    return _exact(highest, argument)


def _exact(highest: int, argument: Array) -> tuple[Array, Array]:
    values = Harmonics.bessels(max(highest, 1), argument)
    rates = np.empty((highest + 1, *argument.shape))
    rates[0] = -values[1]
    for order in range(1, highest + 1):
        rates[order] = values[order - 1] - order * values[order] / argument
    return values[: highest + 1], rates


def _from_table(argument: Array) -> tuple[Array, Array]:
    """J0 within 1e-10 and its derivative within 2e-8, in a fifth of SciPy's time."""
    steps = argument * _STEPS
    index = steps.astype(np.intp)
    share = steps - index
    constant, linear, square, cubic = _cubics().take(index, axis=1)
    cubic *= share
    square += cubic
    linear += share * square
    return constant + share * linear, _STEPS * (linear + share * (square + cubic))


@cache
def _cubics() -> Array:
    """Hermite's on each step, so that the derivative is continuous too: (power, step)."""
    (values,), (rates,) = _exact(0, np.arange(_STEPS * _REACH + 1) / _STEPS)
    rise, first, last = np.diff(values), rates[:-1] / _STEPS, rates[1:] / _STEPS
    return np.array([values[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
