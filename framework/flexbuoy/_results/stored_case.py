"""The way from a stored result back to its case, which lies a floor above it."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexbuoy._case.case import Case


def read(tables: Mapping[str, Any]) -> Case:
    return import_module("flexbuoy").Case.from_tables(tables)
