"""What the headings of wave tables mean."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from flexbuoy import InputError
from flexbuoy_plugins.formats.sites.answers import PERIOD_KINDS
from flexbuoy_plugins.formats.tables import split_label, unit_factor

# In order of preference. Besides the usual symbols, these are the names of NDBC, ERA5, Copernicus,
# SWAN, WAVEWATCH III and CDIP.
_KINDS = {
    "peak": r"(r|wave)?t_?p(eak)?|dpd|pp1d|vtpk|tps(moo)?|(peak|dominant)_?(wave_?)?period"
    r"|period_peak",
    "energy": r"t_?e|[rv]?t_?m_?m?10|t_?m_?1_0|tm?0m1|mwp|energy_?(wave_?)?period",
    "mean": r"[rv]?t_?m?_?0_?1|t_?m1|t1|mp1",
    "zero-crossing": r"(wave)?t_?z|vtza|[rv]?t_?m?_?0_?2|t_?m2|t2|apd|mp2"
    r"|zero_?(up_?|down_?)?cross(ing)?_?(mean_?)?(wave_?)?period",
}
HEIGHT = (
    r"(wave)?h_?s|h_?sig|hsign|v?h_?m_?[0o]|h_?1_?3|swh|wvht|vavh|vghs"
    r"|sig(nificant)?_?(wave_?)?height"
)
ANY_HEIGHT = rf"{HEIGHT}|(wave_?)?heights?|^h$"
_PLAIN_PERIOD = r"(wave_?)?periods?|^t$"
_OTHER_PERIOD = r"t_?m(ean)?|ts|tsig|t_?1_?[03]"
ANY_PERIOD = "|".join([*_KINDS.values(), _PLAIN_PERIOD, _OTHER_PERIOD])
# A part of the sea, another statistic of it, or something else that has a height
NOT_THE_SEA = (
    r"swell\d?|wind(sea|waves?)?|(h_?s|hm0|t[a-z0-9]{1,3})_sea|^sea(?!_surface|_state)|sw\d?|ww"
    r"|ws|part(ition)?\d?|primary"
    r"|secondary|infragravity|ig|[ht]?max(imum)?|min(imum)?|highest_(wave|tenth)|h?rms"
    r"|h_?1_?10|(mean|average)_(wave_)?height|h_?(mean|avg)|crest|tid(e|al)|dir(ection)?|qc|flag"
    r"|std|error|sensor|anemometer"
)
# What punctuation or a long phrase says, put as one word before the rest is taken word by word
_PHRASES = (
    (r"(?<![a-z])[rv]?t[ _({\[]*m?[ _({\[]*(0[ ,;._]*-1|-1(?:[ ,;._]*0)?)(?![\d/])[)}\]]*", "te "),
    (r"(?<![a-z])t[ _({\[]*m?[ _({\[]*0[ ,;.]+([12])(?!\d)[)}\]]*", r"tm0\1 "),
    (r"(?<![a-z])t[ _({\[]*(m-0?[12]\b(?<!02)|1[ /_\u2044]+(3|10)(?!\d)[)}\]]*)", "tsig "),
    (r"inverse[ _](frequency[ _])?moment", "te"),
    (r"first[ _](frequency[ _])?moment", "tm01"),
    (r"second[ _](frequency[ _])?moment", "tm02"),
    (r"period[ _]at[ _](variance[ _])?spectral[ _](density[ _]maximum|peak)", "tp"),
    (r"wind[ _](waves[ _]|sea[ _])?and[ _]swell", "total"),
)
_LENGTH_WORDS = r"feet|foot|ft|inches|[cm]m|(?:centi|milli)met(?:re|er)s?"


def _plain(label: str) -> str:
    label = label.lower().replace("\u2013", "-")
    for pattern, word in _PHRASES:
        label = re.sub(pattern, word, label)
    return label


@lru_cache(maxsize=1024)
def _words(label: str) -> str:
    words = re.sub(r"[\W_]+", "_", _plain(label)).strip("_")
    return re.sub(r"^([ht])_(m|cm|ft|s|sec)$", r"\1", words)


def says(pattern: str, label: str) -> bool:
    """Whether whole words of the label match."""
    return bool(re.search(rf"(?<![^_])({pattern})(?![^_])", _words(label)))


def kinds_in(label: str) -> list[str]:
    return [kind for kind, pattern in _KINDS.items() if says(pattern, label)]


def kinds_noted(text: str) -> list[str]:
    """Those that a title names, in which T1 or T02 is more likely a test."""
    return kinds_in(re.sub(r"\bt0?[12]\b", "", text, flags=re.IGNORECASE))


def is_plain_period(label: str) -> bool:
    """Whether it leaves the kind to a title: "Period" does, and "T1/3" does not."""
    other = says(rf"mean|average|significant|{_OTHER_PERIOD}", label) or kinds_in(label)
    return says(rf"{_PLAIN_PERIOD}|^$", label) and not other


def are_headings(cells: list[str]) -> bool:
    """Whether one cell names a height and another a period."""
    height = {i for i, cell in enumerate(cells) if says(ANY_HEIGHT, cell)}
    period = {i for i, cell in enumerate(cells) if says(ANY_PERIOD, cell)}
    return bool(height and period and len(height | period) > 1)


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


def factor(path: Path, label: str, unit: str, notes: Sequence[list[str]] = ()) -> float:
    """To SI, from a heading such as "Wave height (Hs) [ft]" or "Hs in feet", or a note above it."""
    shown = re.sub(
        r"[(\[](.*?)[)\]]",
        lambda found: "" if says(f"{ANY_HEIGHT}|{ANY_PERIOD}", found[1]) else found[0],
        label if _plain(label) == label.lower() else _plain(label),  # as in Tm(-1,0)
    )
    if unit == "m" and not split_label(shown)[1]:
        bare = re.search(rf"(?<![a-z])({_LENGTH_WORDS})(?![a-z])", shown.lower())
        shown = f"{shown} ({bare[1] if bare else _noted_length(label, notes)})"
    return unit_factor(path, shown, unit)


def _noted_length(label: str, notes: Sequence[list[str]]) -> str:
    """The unit in "Heights in feet" or "Units: cm", or under the heading's name in metadata."""
    texts = [" ".join(cells) for cells in notes]
    for names, values in pairwise(notes):
        texts += [f"{name} {value}" for name, value in zip(names, values, strict=False)]
    name = re.escape(split_label(label)[0]) or "units"
    subject = rf"{name}|{HEIGHT}|wave_heights?|^heights?|heights|elevations|^units?"
    pattern = rf"(?<![^_])(?:{subject})(?:_(?:units?|is|are|given|in))*_(?P<unit>{_LENGTH_WORDS})"
    stated = (re.search(rf"{pattern}(?![^_])", _words(text)) for text in texts)
    return next((found["unit"] for found in stated if found), "")


def is_total(label: str) -> bool:
    return bool(re.match(r"(grand )?(totals?|sums?|summe|all)\b|[\u03c3\u2211]", label.lower()))
