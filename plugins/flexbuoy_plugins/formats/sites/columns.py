"""Which columns, or variables, hold the height and the period of the whole sea."""

from collections.abc import Callable

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, suggest
from flexbuoy_plugins.formats.sites import labels
from flexbuoy_plugins.formats.sites.answers import PERIOD_KINDS, Answers
from flexbuoy_plugins.formats.tables import Table


def sea_columns(
    table: Table, meanings: list[str], values: Callable[[int, str], Array], answers: Answers
) -> tuple[int, int, str]:
    """The height's column, the period's, and its kind. `meanings` describe the columns."""
    heights = matching(meanings, labels.HEIGHT) or matching(meanings, labels.ANY_HEIGHT)
    height = choose(table, "height", answers.height_column, heights)
    periods, wanted = matching(meanings, labels.ANY_PERIOD), answers.period_kind
    for kind in () if answers.period_column else (wanted, *PERIOD_KINDS):
        named = [i for i in periods if kind in labels.kinds_in(meanings[i])]
        # A buoy may report only its average period, and fill the peak's column with a code.
        if named and np.isfinite(values(named[0], "s")).any():
            periods = named
            break
    period = choose(table, "period", answers.period_column, periods)
    meaning = meanings[period] if meanings else table.label(period)
    if wanted and not answers.period_column and labels.kinds_in(meaning) not in ([], [wanted]):
        raise InputError(
            f"{table.path}: no column holds the {wanted} period. Leave out --period-kind to use "
            f"{table.label(period)!r}, or give --period-column."
        )
    notes = (" ".join(cells) for cells in table.notes)
    noted = labels.kinds_noted(" ".join(note for note in notes if labels.says("periods?", note)))
    if labels.is_plain_period(meaning) and len(noted) == 1:
        wanted = wanted or noted[0]
    return height, period, labels.period_kind(table.path, meaning, wanted)


def matching(meanings: list[str], pattern: str) -> list[int]:
    # Beside NDBC's other partitions, SwH is the swell's height and not ERA5's swh.
    parted = any(labels.says("swp|wwh|wvht", meaning) for meaning in meanings)
    other = labels.NOT_THE_SEA + "|swh" * parted
    return [
        index
        for index, meaning in enumerate(meanings)
        if labels.says(pattern, meaning) and not labels.says(other, meaning)
    ]


def choose(table: Table, what: str, wanted: str | None, candidates: list[int]) -> int:
    option = f"--{what}-column"
    if wanted:
        # Case first, and punctuation next: they may be all that tells two headings apart.
        names = [(label, label.split(" (")[0].strip("#%! ")) for label in table.header]
        exact = [i for i, pair in enumerate(names) if wanted in pair]
        exact += [i for i, pair in enumerate(names) if wanted.lower() in map(str.lower, pair)]
        found = exact[0] if exact else table.find(option, wanted, ())
        candidates = [] if found is None else [found]
    if len(candidates) == 1:
        return candidates[0]
    choices = [table.header[i] for i in candidates] or list(filter(None, table.header[:20]))
    subject = {"height": "whole sea's significant height", "period": "whole sea's period"}
    raise InputError(
        f"{table.path}: which column holds the {subject.get(what, what)}? Give {option}, as a "
        f"heading or a number from 1. {suggest('', choices) if choices else ''}".strip()
    )
