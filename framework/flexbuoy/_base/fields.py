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

NUMBER = {"type": "number"}
POSITIVE = {"type": "number", "exclusiveMinimum": 0}


def list_schema(item: dict[str, Any], least: int, most: int | None = None) -> dict[str, Any]:
    """The JSON Schema of a list of `least` such items, or of that many up to `most`."""
    return {"type": "array", "items": item, "minItems": least, "maxItems": most or least}


def custom(
    description: str,
    convert: Callable[[Any], Any],
    *,
    default: Any = attrs.NOTHING,
    unit: str = "",
    **metadata: Any,
) -> Any:
    """Make a field whose value a function of your own checks and converts.

    Args:
        description: What the key means, for help text, editors and the reference.
        convert: Takes the value as it is given, and returns the one to keep. For a bad value it
            raises ValueError with the remedy, which becomes an InputError that names the key and
            the value. It also gets the default, and must accept what it has itself returned.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.
        unit: Its SI unit, such as "N s/m".
        **metadata: What editors and `flexbuoy plugins` are told. `schema=` is the JSON Schema of
            the value. For a table, `holds=` is the class with its keys, or such classes by their
            type, and `listed=True` makes it a list of such tables.

    Returns:
        The field, to assign to an attribute of an attrs class.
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
    """Make a field that holds a real number within bounds, as a float.

    Args:
        description: What the key means, for help text, editors and the reference.
        unit: Its SI unit, such as "N s/m".
        least: The smallest value allowed.
        most: The largest value allowed, which may be `math.inf`.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.
        hint: A sentence to add to the error for a value out of range, such as "Is it in metres?".

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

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
    """Check that a value is an array of finite numbers, within the `convert` of a `custom` field.

    Args:
        value: A number, nested lists or an array, as the user gave it.
        wanted: What the error asks for after the word "give", such as "two numbers, as `[x, y]`".
        *shapes: The shapes allowed, such as `(3,)` and `(3, 3)`.

    Returns:
        The value as floats, in one of those shapes.

    Raises:
        ValueError: It has another shape, or holds something other than finite numbers.
    """
    try:
        array = np.asarray(value)
    except ValueError:  # rows of unequal length
        array = np.asarray(None)
    if array.dtype.kind not in "fiu" or array.shape not in shapes or not np.isfinite(array).all():
        raise ValueError(f"give {wanted}.")
    return array.astype(float)


def vector(description: str, unit: str = "", *, required: bool = False) -> Any:
    """Make a field that holds `[x, y, z]` as a tuple of floats, or None if it is left out.

    Args:
        description: What the key means, for help text, editors and the reference.
        unit: The SI unit of its three numbers.
        required: Whether the key must be given.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> tuple[float, ...]:
        return tuple(numbers(value, "three numbers, as [x, y, z]", (3,)).tolist())

    default = attrs.NOTHING if required else None
    return custom(description, convert, default=default, unit=unit, schema=list_schema(NUMBER, 3))


def integer(description: str, *, least: int, most: int, default: Any = attrs.NOTHING) -> Any:
    """Make a field that holds a whole number within bounds.

    Args:
        description: What the key means, for help text, editors and the reference.
        least: The smallest value allowed.
        most: The largest value allowed.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> int:
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not whole or not least <= int(value) <= most:
            raise ValueError(f"give a whole number from {least} to {most}.")
        return int(value)

    schema = {"type": "integer", "minimum": least, "maximum": most}
    return custom(description, convert, default=default, schema=schema)


def flag(description: str, *, default: bool | None) -> Any:
    """Make a field that holds true or false.

    Args:
        description: What the key means, for help text, editors and the reference.
        default: Its value when the key is left out. With None it is optional.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError("give true or false, without quotes.")
        return value

    return custom(description, convert, default=default, schema={"type": "boolean"})


def choice(description: str, *options: str, default: Any = attrs.NOTHING) -> Any:
    """Make a field that holds one of a few words, which the user may give in any letter case.

    Args:
        description: What the key means. The options are listed after it.
        *options: The words, in lower case.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> str:
        if not isinstance(value, str) or value.strip().lower() not in options:
            raise ValueError(f"unknown choice. {suggest(value, options)}")
        return value.strip().lower()

    description = f"{description}: {', '.join(options)}"
    return custom(description, convert, default=default, schema={"enum": list(options)})


def text(description: str, *, default: Any = attrs.NOTHING) -> Any:
    """Make a field that holds free text, such as a name.

    Args:
        description: What the key means, for help text, editors and the reference.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("give text, in quotes.")
        return value

    return custom(description, convert, default=default, schema={"type": "string"})


def path(description: str, *, default: Any = attrs.NOTHING) -> Any:
    """Make a field that holds a file or a folder, as an absolute `Path`. It need not exist.

    A relative path starts at the case file, or in Python at the working directory.

    Args:
        description: What the key means, for help text, editors and the reference.
        default: Its value when the key is left out. With None it is optional, and with no default
            it is required.

    Returns:
        The field, to assign to an attribute of an attrs class.
    """

    def convert(value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or "\0" in str(value):
            raise ValueError("give a path, in quotes.")
        return Path(value).expanduser().absolute()

    return custom(description, convert, default=default, unit="path", schema={"type": "string"})
