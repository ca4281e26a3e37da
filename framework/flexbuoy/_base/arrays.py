"""The array type of every signature, and a mean over part of a history."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""A NumPy array of any type. Each docstring gives its shape and its unit."""


def mean_between(times: Array, values: Array, start: float, end: float) -> float:
    inside = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    return float(np.trapezoid(np.interp(inside, times, values), inside) / (end - start))
