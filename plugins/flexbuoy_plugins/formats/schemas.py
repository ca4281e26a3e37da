"""Parts of the JSON Schemas by which editors check the built-in keys."""

from typing import Any

Schema = dict[str, Any]

NUMBER: Schema = {"type": "number"}
TEXT: Schema = {"type": "string"}


def array(items: Schema, least: int, most: int | None = None) -> Schema:
    """A list of `least` to `most` items, or with no `most` of any greater number."""
    return {"type": "array", "items": items, "minItems": least} | (
        {"maxItems": most} if most else {}
    )


def row(count: int) -> Schema:
    """A list of exactly `count` numbers."""
    return array(NUMBER, count, count)


def either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}
