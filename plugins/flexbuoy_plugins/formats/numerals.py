"""Text into numbers, as Fortran writes them and people resave them."""

import contextlib
import math
import re
from itertools import takewhile

import numpy as np

from flexbuoy.support import Array

# In a table's cell, 10-100 is a range. From Fortran, it is a number that has lost its E.
PLAIN_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.IGNORECASE)
_FORTRAN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+|[-+]\d{3})?", re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+]\d{3}$)")


def number(word: str) -> float:
    """As `float`, but Fortran may write D for E, and drops it before three digits: 0.1-100."""
    return float(_BARE_EXPONENT.sub("e", word.lower().replace("d", "e").replace("\u2212", "-")))


def leading_numbers(line: str) -> list[float]:
    """The numbers before the first word of a line."""
    words = line.split()
    try:
        return list(map(float, words))
    except ValueError:
        pass
    line = line.replace("\u2212", "-").replace('"', " ")
    if not re.search(r"\d\.|\.\d|,\d+[eEdD][-+]?\d+,|,\d+,", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    words = re.split(r"[\s,;]+", line.strip().strip(",;"))
    return [number(word) for word in takewhile(_FORTRAN.fullmatch, words)]


def to_number(cell: str) -> float:
    """NaN for anything but a plain number. It may have a decimal comma or a Fortran exponent."""
    if not PLAIN_NUMBER.fullmatch(cell):
        return math.nan
    return number(cell.replace(",", "."))


def to_numbers(cells: list[str]) -> Array:
    """`to_number` of many cells. Measurements repeat, so each spelling is parsed once."""
    if not re.search(r"[^-+.0-9e]", "".join(cells)):
        with contextlib.suppress(ValueError):
            return np.array(cells, float)
    known = {cell: to_number(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], float)
