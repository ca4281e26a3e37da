"""Figures for reading: each with the unit prefix that suits it, and never rounded to zero."""

import math
from collections.abc import Sequence

_PREFIXES = {1e12: "T", 1e9: "G", 1e6: "M", 1e3: "k", 1.0: "", 1e-3: "m", 1e-6: "µ", 1e-9: "n"}
# By the first symbol of a unit: from which value on, in units of what size, and under what name.
# Lengths and masses keep their plain units longer, as engineers quote them.
_SCALES: dict[str, list[tuple[float, float, str]]] = {
    "m": [(0.1, 1, "m"), (1e-4, 1e-3, "mm"), (1e-9, 1e-6, "µm")],
    "kg": [(1e4, 1e3, "t"), (0.1, 1, "kg"), (1e-6, 1e-3, "g")],
    **{
        symbol: [(size, size, prefix + symbol) for size, prefix in _PREFIXES.items()]
        for symbol in ("W", "Wh", "J", "N", "Pa", "V", "A", "F")
    },
}
_ROUND_OFF = 1e-12  # a smaller share is zero but for the arithmetic


def prefixed(largest: float, unit: str) -> tuple[float, str]:
    """Choose the unit prefix with which some values read best, as for a column or an axis.

    Args:
        largest: The largest of the values, in `unit`.
        unit: Their SI unit. One that takes no prefix, such as "s" or "m3", is kept.

    Returns:
        The factor on the values, and their new unit: `(0.001, "kN s/m")` for 2e4 N s/m.
    """
    symbol = unit.partition(" ")[0].partition("/")[0]
    for least, size, name in _SCALES.get(symbol, ()) if math.isfinite(largest) else ():
        if abs(largest) >= least:
            return 1 / size, name + unit.removeprefix(symbol)
    return 1, unit


def significant(value: float, digits: int = 4) -> str:
    """Write a number to some significant digits, or whole where that saves an exponent.

    Args:
        value: The number.
        digits: How many significant digits to keep.

    Returns:
        Text such as "0.1235", or "12346" in place of "1.235e+04".
    """
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e6 else f"{value:z.{digits}g}"


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """Write a value with its unit, and the prefix that suits it.

    Args:
        value: The value, in `unit`.
        unit: Its SI unit, or "" if it has none.
        digits: How many significant digits to keep.

    Returns:
        Text such as "1.5 kW", for 1500 W.
    """
    factor, unit = prefixed(value, unit)
    return f"{significant(value * factor, digits)} {unit}".rstrip()


def location(position: Sequence[float]) -> str:
    """Write a position in the unit that suits it, without its round-off.

    Args:
        position: Its components, `(axis,)`, m.

    Returns:
        Text such as "(20, 0, -35) mm".
    """
    factor, unit = prefixed(size := max(map(abs, position)), "m")
    places = (value * factor * (abs(value) > max(1e-3 * size, 1e-9)) for value in position)
    return f"({', '.join(significant(value, 3) for value in places)}) {unit}"


def percent(share: float, decimals: int = 1, sign: str = "") -> str:
    """Write a share as a percentage, which reads as zero only if it is zero.

    Args:
        share: The share, of which 1 is the whole.
        decimals: How many decimals to give. A share that they would round to zero gets two
            significant digits instead.
        sign: "+" to give a positive share its sign too.

    Returns:
        Text such as "12.5%".
    """
    if abs(share) > _ROUND_OFF and not round(100 * share, decimals):
        return f"{100 * share:{sign}.2g}%"
    return f"{share:{sign}z.{decimals}%}"
