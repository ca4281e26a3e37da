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
    """The factor and the unit in which values up to `largest`, in the SI `unit`, read best.

    `prefixed(2e4, "N s/m")` is `(0.001, "kN s/m")`. A unit that takes no prefix, such as "s" or
    "m3", comes back as it is, with the factor 1.
    """
    symbol = unit.partition(" ")[0].partition("/")[0]
    for least, size, name in _SCALES.get(symbol, ()) if math.isfinite(largest) else ():
        if abs(largest) >= least:
            return 1 / size, name + unit.removeprefix(symbol)
    return 1, unit


def significant(value: float, digits: int = 4) -> str:
    """`value` to some significant `digits`, or whole where that saves an exponent."""
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e6 else f"{value:z.{digits}g}"


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """A `value` in the SI `unit` as text, to some significant `digits`: 1500 W is "1.5 kW"."""
    factor, unit = prefixed(value, unit)
    return f"{significant(value * factor, digits)} {unit}".rstrip()


def location(position: Sequence[float]) -> str:
    """A `position` (axis,) in m as text, such as "(20, 0, -35) mm", without its round-off."""
    factor, unit = prefixed(size := max(map(abs, position)), "m")
    places = (value * factor * (abs(value) > max(1e-3 * size, 1e-9)) for value in position)
    return f"({', '.join(significant(value, 3) for value in places)}) {unit}"


def percent(share: float, decimals: int = 1, sign: str = "") -> str:
    """A `share` of one as text, such as "12.5%", with more `decimals` if it would read as zero.

    With `sign="+"`, a positive one has its sign too.
    """
    if abs(share) > _ROUND_OFF and not round(100 * share, decimals):
        return f"{100 * share:{sign}.2g}%"
    return f"{share:{sign}z.{decimals}%}"
