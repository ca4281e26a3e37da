"""Keeping with a model what other modules have worked out from it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from flexbuoy._dynamics.model import Model

_Value = TypeVar("_Value")


def per_model(function: Callable[[Model], _Value]) -> Callable[[Model], _Value]:
    """Like a cached property, for a function that is no part of what a Model is."""

    @wraps(function)
    def remembered(model: Model) -> _Value:
        notes, name = model._notes, function.__name__
        if name not in notes:
            notes[name] = function(model)
        return notes[name]

    return remembered
