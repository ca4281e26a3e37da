"""What the headings of wave tables mean."""

import re
from pathlib import Path

from flexbuoy import InputError
from flexbuoy_plugins.tables import split_label, unit_factor

# In order of preference. Besides the usual symbols, these are NDBC's, ERA5's and Copernicus's.
_KINDS = {
    "peak": r"t_?p|dpd|pp1d|vtpk|tpeak|(peak|dominant)_?(wave_?)?period|period_peak",
    "energy": r"t_?e|v?tm_?10|tm_1_0|t0m1|mwp|energy_?(wave_?)?period",
    "mean": r"tm?_?0?1|tm0_1|mp1",
    "zero-crossing": r"t_?z|v?tm?_?02|tm0_2|apd|mp2|zero_?(up_?|down_?)?crossing_?(wave_?)?period",
}
PERIOD_KINDS = tuple(_KINDS)
HEIGHT = r"h_?s|hsig|v?h_?m_?[0o]|h1_3|swh|wvht|sig(nificant)?_?(wave_?)?height"
ANY_HEIGHT = rf"{HEIGHT}|(wave_?)?heights?|^h$"
ANY_PERIOD = "|".join([*_KINDS.values(), r"(wave_?)?periods?|tm|^t$"])


def position(pattern: str, label: str) -> int | None:
    """Where whole words of the label match, counted in its letters and digits."""
    words = re.sub(r"[\W_]+", "_", label.lower()).strip("_")
    words = re.sub(r"^([ht])_(m|cm|ft|s|sec)$", r"\1", words)
    found = re.search(rf"(?<![^_])({pattern})(?![^_])", words)
    return found.start() if found else None


def says(pattern: str, label: str) -> bool:
    return position(pattern, label) is not None


def kinds_in(label: str) -> list[str]:
    return [kind for kind, pattern in _KINDS.items() if says(pattern, label)]


def period_kind(path: Path, label: str, given: str | None) -> str:
    """The user's answer, or else the one kind that the label names."""
    if given:
        return given
    if len(kinds := kinds_in(label)) != 1:
        raise InputError(
            f"{path}: which period is {label[:60]!r}? Give --period-kind, one of: "
            f"{', '.join(PERIOD_KINDS)}."
        )
    return kinds[0]


def factor(path: Path, label: str, unit: str) -> float:
    """To SI, from a heading such as "Wave height (Hs) [ft]" or "Hs in feet"."""
    label = re.sub(
        r"[(\[](.*?)[)\]]",
        lambda found: "" if says(f"{ANY_HEIGHT}|{ANY_PERIOD}", found[1]) else found[0],
        label,
    )
    bare = re.search(r"(?<![a-z])(feet|ft|cm|mm)(?![a-z])", label.lower())
    if bare and unit == "m" and not split_label(label)[1]:
        label = f"{label} ({bare[1]})"
    return unit_factor(path, label, unit)


def is_total(label: str) -> bool:
    return bool(re.match(r"(grand )?(totals?|sums?|summe|all)\b|[\u03c3\u2211]", label.lower()))
