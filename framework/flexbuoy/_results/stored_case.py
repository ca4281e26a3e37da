"""The way from a stored result back to its case, which lies a floor above it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexbuoy._case.case import Case

_readers: list[Callable[[Mapping[str, Any]], Case]] = []


def read_with(reader: Callable[[Mapping[str, Any]], Case]) -> None:
    _readers[:] = [reader]


def read(tables: Mapping[str, Any]) -> Case:
    return _readers[0](tables)
