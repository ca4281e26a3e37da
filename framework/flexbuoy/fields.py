"""Validated fields for components. A field is at once a case-file key and its help text.

Assign one to each attribute of a frozen attrs class. A bad value then raises an `InputError` that
names the key, the value and the remedy. `numbers` and `one_of` make no field: they check a value
within the `convert` of a `custom` one.
"""

from flexbuoy._base.fields import choice, custom, flag, integer, number, numbers, path, text, vector
from flexbuoy._case.components import component, components, one_of

__all__ = [
    "choice",
    "component",
    "components",
    "custom",
    "flag",
    "integer",
    "number",
    "numbers",
    "one_of",
    "path",
    "text",
    "vector",
]
