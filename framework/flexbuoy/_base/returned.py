"""Holding what a plugin returns to a type or a shape, with an error that names the right one."""

import reprlib
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NoReturn, TypeVar

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.component import Component
from flexbuoy._base.errors import InputError

Value = TypeVar("Value")


class ReturnError(InputError):
    """A plugin has returned something that its interface does not allow."""


@attrs.define
class Returned:
    """Checks the parts of one answer.

    A shape is the names of its axes, as in "frequency n n". An axis that is not in `sizes` takes
    its size from the first array that has it.
    """

    label: str  # names the plugin, and begins each error
    sizes: dict[str, int] = attrs.field(factory=dict)

    @classmethod
    def by(cls, component: Component, method: str) -> "Returned":
        return cls(f"{type(component).__name__}.{method}()")

    def refuse(self, problem: str) -> NoReturn:
        raise ReturnError(f"{self.label}: {problem}")

    def instance(self, name: str, value: Any, kind: Any, wanted: str = "") -> Any:
        if not isinstance(value, kind):
            self.refuse(f"{name} is {_shown(value)}. Give {wanted or f'a {kind.__name__}'}.")
        return value

    def items(self, name: str, value: Any, kind: type, count: int | None = None) -> list[Any]:
        """A list of instances, of a `count` if that is given."""
        wanted = f"a list of {kind.__name__}" + (f", of length {count}" * (count is not None))
        # A named tuple is one item that lacks its list.
        if isinstance(value, kind) or not isinstance(value, list | tuple):
            self.refuse(f"{name} is {_shown(value)}. Give {wanted}.")
        if count not in (None, len(value)):
            self.refuse(f"{name} has the length {len(value)}. Give {wanted}.")
        return [self.instance(f"an item of {name}", item, kind, wanted) for item in value]

    def array(
        self,
        name: str,
        value: Any,
        shape: str,
        unit: str = "",
        *,
        numbers: str = "real",
        finite: bool = True,
        hint: str = "",
    ) -> Array:
        """`value` as an array of "whole", "real" or "complex" numbers."""
        try:
            array = np.asarray(value)
        except ValueError:  # rows of unequal length
            array = np.asarray(None)
        axes, sizes = shape.split(), dict(self.sizes)
        numeric = array.dtype.kind in {"whole": "iu", "real": "fiub", "complex": "cfiub"}[numbers]
        if numeric and array.ndim == len(axes) and array.shape == _bound(axes, array.shape, sizes):
            if finite and not np.isfinite(array).all():
                self.refuse(f"{name} holds nan or inf. Give finite numbers.")
            self.sizes = sizes
            kind = {"whole": array.dtype.kind, "real": "f", "complex": "c"}[numbers]
            return (
                array
                if array.dtype.kind == kind
                else array.astype({"f": float, "c": complex}[kind])
            )
        found = f"has shape {array.shape}" if numeric and array.ndim else f"is {_shown(value)}"
        named = (str(self.sizes.get(axis, axis)) if axis == "n" else axis for axis in axes)
        wanted = f"{' x '.join(named)} {numbers} numbers" if axes else "one number"
        if len(axes) == 1 and len(shape) > 1:
            wanted = f"a {numbers} number for each {shape}"
        wanted += unit and f" in {unit}"
        wanted += f", of shape {_tuple([self.sizes.get(one, one) for one in axes])}" * bool(axes)
        self.refuse(f"{name} {found}, and must be {wanted}. {hint}".strip())

    def fields(
        self, value: Value, shapes: Mapping[str, str], within: str = "", finite: bool = True
    ) -> Value:
        """An attrs instance whose fields have `shapes`, with arrays for lists.

        Each is "axes; unit; numbers", of which the last two may be left out. A field whose default
        is None may be None.
        """
        known, changed = attrs.fields_dict(type(value)), {}  # type: ignore[arg-type]
        for name, form in shapes.items():
            given = getattr(value, name)
            if given is not None or known[name].default is not None:
                shape, unit, numbers = [*form.split("; "), "", ""][:3]
                array = self.array(
                    within + name, given, shape, unit, numbers=numbers or "real", finite=finite
                )
                if array is not given:
                    changed[name] = array
        return attrs.evolve(value, **changed) if changed else value  # type: ignore[misc]

    def function(
        self, name: str, function: Any, arguments: str, shape: str, unit: str, hint: str = ""
    ) -> Callable[..., Array]:
        """`function`, with a check of each of its values. Trial states may make those infinite."""
        if not callable(function):
            self.refuse(f"{name} is {_shown(function)}. Give a function of ({arguments}).")
        check = partial(
            self.array, f"the value of {name}", shape=shape, unit=unit, finite=False, hint=hint
        )
        return partial(_call, function, tuple(self.sizes[axis] for axis in shape.split()), check)


def _call(
    function: Callable[..., Any], shape: tuple[int, ...], check: Callable[..., Array], *given: Any
) -> Array:
    value = function(*given)
    usual = type(value) is np.ndarray and value.shape == shape and value.dtype.kind == "f"
    return value if usual else check(value)  # it is called at every step


def _bound(axes: list[str], found: tuple[int, ...], sizes: dict[str, int]) -> tuple[int, ...]:
    pairs = zip(axes, found, strict=True)
    return tuple(int(axis) if axis.isdigit() else sizes.setdefault(axis, n) for axis, n in pairs)


def _tuple(sizes: list[Any]) -> str:
    return f"({', '.join(map(str, sizes))}{',' * (len(sizes) == 1)})"


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of {value.dtype.name}, of shape {value.shape}"
    if attrs.has(type(value)) or hasattr(value, "_fields"):
        return f"a {type(value).__name__}"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)
