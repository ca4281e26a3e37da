"""Where a .pot file places each body."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import PureWindowsPath
from typing import NamedTuple

from flexbuoy_plugins.formats.numerals import leading_numbers


class Origin(NamedTuple):
    """Of a body's axes, in the global ones: WAMIT's XBODY."""

    x: float
    y: float
    z: float
    turn: float  # degrees


def placements(lines: list[str]) -> Iterator[tuple[int, Origin | None]]:
    """The index of each line that names a mesh, and the XBODY on the next, unless that is short."""
    for index, (line, after) in enumerate(pairwise(lines)):
        row = leading_numbers(re.split("[!#]", after)[0])
        # A mesh need not be called .gdf, but then only its four numbers give it away.
        if mesh_name(line).name or (len(row) == 4 and not leading_numbers(line)):
            yield index, Origin(*row[:4]) if len(row) >= 4 else None


def mesh_name(text: str) -> PureWindowsPath:
    """The mesh that a line names. Such paths compare in any letter case, with either slash."""
    found = re.match(r"\s*[\"']?(.*?\.gdf)\b", text, re.IGNORECASE)
    return PureWindowsPath(found[1] if found else "")
