"""The makers of validated fields, which `flexbuoy.fields` publishes."""

import math
import os
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, suggest


def custom(
    description: str,
    convert: Callable[[Any], Any],
    *,
    default: Any = attrs.NOTHING,
    unit: str = "",
    **metadata: Any,
) -> Any:
    """A field whose `convert` returns the clean value, or raises ValueError with the remedy.

    With `default=None` the field is optional. For editors and `flexbuoy plugins`, `schema=` gives
    the JSON Schema of its value, or `holds=` the class with the keys of its table, or such classes
    by their type; `listed=True` makes that a list of them.
    """

    def converter(value: Any, field: Any) -> Any:
        if value is None and default is None:
            return None
        try:
            return convert(value)
        except (ValueError, OverflowError) as error:
            shown = repr(value)
            shown = shown if len(shown) <= 60 else shown[:57] + "..."
            raise InputError(f"{field.name} = {shown}: {error}") from None

    return attrs.field(
        default=default,
        converter=attrs.Converter(converter, takes_field=True),
        metadata={"description": description, "unit": unit, **metadata},
    )


def number(
    description: str,
    unit: str = "",
    *,
    least: float,
    most: float,
    default: Any = attrs.NOTHING,
    hint: str = "",
) -> Any:
    """A real number in [least, most]. `hint` follows the error for a value out of range."""

    def convert(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError("give a number, with a decimal point and no quotes or unit.")
        if math.isnan(value) or not least <= float(value) <= most:
            span = f"{least:g} to {most:g} {unit}".strip()
            raise ValueError(f"give a value from {span}. {hint}".strip())
        return float(value)

    bounds = {"minimum": least, "maximum": most}
    schema: dict[str, Any] = {key: bound for key, bound in bounds.items() if math.isfinite(bound)}
    # JSON has no inf, so editors read that as null.
    schema["type"] = "number" if len(schema) == 2 else ["number", "null"]
    return custom(description, convert, default=default, unit=unit, schema=schema)


def numbers(value: Any, wanted: str, *shapes: tuple[int, ...]) -> Array:
    """Finite numbers in one of the `shapes`, or a ValueError that asks for what is `wanted`."""
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "fiu" or array.shape not in shapes or not np.isfinite(array).all():
        raise ValueError(f"give {wanted}.")
    return array.astype(float)


def vector(description: str, unit: str = "") -> Any:
    """An optional [x, y, z], which is kept as a tuple."""

    def convert(value: Any) -> tuple[float, ...]:
        return tuple(numbers(value, "three numbers, as [x, y, z]", (3,)).tolist())

    schema = {"type": "array", "items": {"type": "number"}, "minItems": 3, "maxItems": 3}
    return custom(description, convert, default=None, unit=unit, schema=schema)


def integer(description: str, *, least: int, most: int, default: Any = attrs.NOTHING) -> Any:
    """A whole number in [least, most]."""

    def convert(value: Any) -> int:
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not whole or not least <= int(value) <= most:
            raise ValueError(f"give a whole number from {least} to {most}.")
        return int(value)

    schema = {"type": "integer", "minimum": least, "maximum": most}
    return custom(description, convert, default=default, schema=schema)


def flag(description: str, *, default: bool | None) -> Any:
    """True or false. With `default=None` it is optional."""

    def convert(value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError("give true or false, without quotes.")
        return value

    return custom(description, convert, default=default, schema={"type": "boolean"})


def choice(description: str, *options: str, default: Any = attrs.NOTHING) -> Any:
    """One of a few words, in any letter case."""

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.strip().lower() not in options:
            raise ValueError(f"unknown choice. {suggest(value, options)}")
        return value.strip().lower()

    description = f"{description}: {', '.join(options)}"
    return custom(description, convert, default=default, schema={"enum": list(options)})


def text(description: str, *, default: Any = attrs.NOTHING) -> Any:
    """Free text, such as a name."""

    def convert(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("give text, in quotes.")
        return value

    return custom(description, convert, default=default, schema={"type": "string"})


def path(description: str, *, default: Any = attrs.NOTHING) -> Any:
    """A file or folder. In a case file it is relative to that file."""

    def convert(value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or "\0" in str(value):
            raise ValueError("give a path, in quotes.")
        return Path(value).expanduser().absolute()

    return custom(description, convert, default=default, unit="path", schema={"type": "string"})
