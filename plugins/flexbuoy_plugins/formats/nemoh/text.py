"""The blocks of numbers in NEMOH's files."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text
from flexbuoy_plugins.formats.numerals import number

_STARTS_WITH_NUMBER = re.compile(r"\s*(?:[-+\u2212]?(?:[.,]?\d|nan\b|inf(?:inity)?\b)|\*{5})", re.I)
_FULL_EXPONENT = re.compile(r"[eE][-+]\d\d+$")


class Block(NamedTuple):
    """A run of lines of numbers, and the line of text before it."""

    path: Path
    title: str
    title_line: int
    values: Array  # flat, so that rows may wrap
    lines: Array  # the line of each value

    def where(self, index: int) -> str:
        return f"{self.path}, line {self.lines[min(index, len(self.lines) - 1)]}"

    def rows(self, count: int, width: int, what: str, *, start: int = 0) -> Array:
        """`count` rows from the value at `start`."""
        end = start + count * width
        if len(self.values) < end:
            raise InputError(
                f"{self.where(end)}: the numbers end after "
                f"{max(len(self.values) - start, 0) // width} of {count} {what}. The file is cut "
                "short or belongs to another run; copy it again, or run NEMOH again."
            )
        return self.values[start:end].reshape(count, width)


def read_blocks(path: Path) -> tuple[str, list[Block]]:
    """The text before the first number, and the blocks of numbers. There is at least one."""
    text = read_text(path, megabytes=1000)
    # Every NEMOH file holds fractions, so with no point among its numbers a comma is one.
    lines = text.split("\n")
    numeric = [bool(_STARTS_WITH_NUMBER.match(line)) for line in lines]
    pointed = any("." in line for line, kept in zip(lines, numeric, strict=True) if kept)
    separators = str.maketrans(",;", "  " if pointed else ". ")
    runs: list[tuple[int, list[str], list[int], list[int]]] = []
    title = 0
    for place, (line, kept) in enumerate(zip(lines, numeric, strict=True), 1):
        if kept:
            if not runs or runs[-1][0] != title:
                runs.append((title, [], [], []))
            _, words, places, counts = runs[-1]
            found = line.partition("!")[0].translate(separators).split()
            words += found
            places.append(place)
            counts.append(len(found))
        elif line.strip(" \t,;") and not line.lstrip().startswith(("!", "#")):
            title = place
    if not runs:
        raise InputError(
            f"{path}, line {len(lines)}: the file ends with no numbers. Copy it again, or run "
            "NEMOH again."
        )
    last = runs[-1][1]
    exponents = [bool(_FULL_EXPONENT.search(word)) for word in last[-4:]]
    if numeric[-1] and text[-1:].strip() and exponents == [True, True, True, False]:
        raise InputError(
            f"{path}, line {len(lines)}: the file stops within a number, at {last[-1]!r}. Copy it "
            "again, or run NEMOH again."
        )
    blocks = []
    for title, words, places, counts in runs:
        owners = np.repeat(places, counts)
        heading = lines[title - 1] if title else ""
        blocks.append(Block(path, heading, title, _values(path, words, owners), owners))
    return "\n".join(lines[: runs[0][0]]), blocks


def read_numbers(path: Path) -> Block:
    """A file that is all numbers, but for any title."""
    first, *others = read_blocks(path)[1]
    if others:
        raise InputError(
            f"{path}, line {others[0].title_line}: {others[0].title.strip()[:30]!r} is not a row "
            "of numbers. Remove it, or copy the file again."
        )
    return first


def _values(path: Path, words: list[str], lines: Array) -> Array:
    try:
        return np.array(words, dtype=float)
    except ValueError:
        values = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            values[index] = number(word)
        except ValueError:
            raise InputError(
                f"{path}, line {lines[index]}: {word[:30]!r} is not a number. Copy the file "
                "again, or run NEMOH again."
            ) from None
    return values
