"""Holding what a Force returns to the shapes that its Action must have."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._device.action import Action

_MATRICES = ("damping", "stiffness", "peak_damping", "peak_stiffness")
_DIRECTION = "with direction = structure.motion_at(None)[:, 1] for heave"


class ActionError(InputError):
    """A Force has returned something that cannot act on the structure."""


@attrs.define
class ActionCheck:
    """Gives back a force's Action with arrays for lists, and functions that check their values."""

    label: str  # names the force
    size: int
    # The last nonlinear function and its checked form: a new one would rebuild the equation.
    _latest: tuple[Any, Any] = (None, None)

    def __call__(self, action: Any, source: str = "action()") -> Action:
        if not isinstance(action, Action):
            raise ActionError(
                f"{self.label}: {source} returned {reprlib.repr(action)}. Return an Action."
            )
        parts: dict[str, Any] = {
            name: self._finite(name, matrix, (self.size, self.size))
            for name in _MATRICES
            if (matrix := getattr(action, name)) is not None
        }
        if not isinstance(action.constraints, Mapping):
            raise ActionError(
                f"{self.label}: constraints is not a dictionary. Give rows of shape "
                f"({self.size},) by name, as in {{'keel': row}}."
            )
        parts["constraints"] = {
            name: self._finite(f"constraints[{name!r}]", row, (self.size,))
            for name, row in action.constraints.items()
        }
        for name, wrap in (("nonlinear", self._nonlinear), ("switch", self._switch)):
            if (function := getattr(action, name)) is not None:
                if not callable(function):
                    raise ActionError(
                        f"{self.label}: {name} = {reprlib.repr(function)}: give a function of "
                        "(time, displacement, velocity)."
                    )
                parts[name] = wrap(function)
        return attrs.evolve(action, **parts)

    def _nonlinear(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def force(time: float, displacement: Array, velocity: Array) -> Array:
            value = function(time, displacement, velocity)
            return self._shaped("the value of nonlinear", value, (self.size,))

        if function is not self._latest[0]:
            self._latest = function, force
        return self._latest[1]

    def _switch(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def switch(time: float, displacement: Array, velocity: Array) -> Action | None:
            following = function(time, displacement, velocity)
            return None if following is None else self(following, "switch")

        return switch

    def _finite(self, name: str, value: Any, shape: tuple[int, ...]) -> Array:
        array = self._shaped(name, value, shape)
        if not np.isfinite(array).all():
            raise ActionError(f"{self.label}: {name} holds nan or inf. Give finite numbers.")
        return array

    def _shaped(self, name: str, value: Any, shape: tuple[int, ...]) -> Array:
        try:
            array = np.asarray(value)
        except ValueError:  # rows of unequal length
            array = np.asarray(None)
        real = array.dtype.kind in "fiub"
        if real and array.shape == shape:
            return array
        found = f"has shape {array.shape}" if real and array.ndim else f"is {reprlib.repr(value)}"
        form = "np.outer(direction, direction)" if len(shape) == 2 else "direction"
        raise ActionError(
            f"{self.label}: {name} {found}, and must be {' x '.join(map(str, shape))} real "
            f"numbers, of shape {shape}, as structure.size is {self.size} here. Give a multiple "
            f"of {form}, {_DIRECTION}."
        )
