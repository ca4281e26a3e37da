"""What a model's forces come to together: their states and laws, and their steady stiffness."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.mechanisms import Mechanisms, SteadyMechanisms
from flexbuoy._dynamics.memo import per_model

if TYPE_CHECKING:
    from flexbuoy._dynamics.model import Model

_CREEP = 1e-4  # rad/s, which is as good as static


@per_model
def mechanisms_of(model: Model) -> Mechanisms:
    """The states and laws of its forces."""
    return Mechanisms(model.actions, model.structure.size)


def held_states(model: Model) -> SteadyMechanisms:
    """Those states under a displacement that is held: air leaks through a turbine."""
    return mechanisms_of(model).steady(np.array([_CREEP]))


@per_model
def held_stiffness(model: Model) -> Array:
    """The stiffness (n, n) of its forces under a displacement that is held."""
    size = model.structure.size
    springs = [action.stiffness for action in model.actions if action.reciprocal]
    if mechanisms_of(model).parts:
        springs.append(held_states(model).stiffness(slice(None), np.arange(size))[0].real)
    return add(np.zeros((size, size)), springs)


def add(matrix: Array, others: Sequence[Array | None]) -> Array:
    """The sum of a matrix and of those others that are present."""
    return sum((other for other in others if other is not None), matrix)
