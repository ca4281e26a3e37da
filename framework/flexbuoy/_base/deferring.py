"""Namespaces whose names are imported on first use, and components that are listed unimported."""

import ast
import sys
from importlib import import_module
from importlib.util import resolve_name
from typing import Any, NamedTuple


class Deferred(NamedTuple):
    """A component that is imported only when it is used, for `flexbuoy_components` to return.

    Attributes:
        table: The table of the case file that it belongs in, such as "shell" or "forces".
        type_name: Its `type` in that table.
        target: Where its class is, as "package.module:Class".
    """

    table: str
    type_name: str
    target: str


def defer_imports(name: str) -> bool:
    """Make a module import each name of an `if` block only when that name is first used.

    Write `if not defer_imports(__name__):` over its `from ... import ...` lines. Type checkers,
    linters and editors read them as usual.

    Args:
        name: The module's `__name__`.

    Returns:
        True, unless the module's source is missing, as in a frozen application. The lines then
            simply run.
    """
    module: Any = sys.modules[name]
    source = getattr(module.__loader__, "get_source", lambda _: None)(name)
    if not source:
        return False
    origins = {
        alias.asname or alias.name: ("." * line.level + (line.module or ""), alias.name)
        for block in ast.parse(source).body
        if isinstance(block, ast.If) and defer_imports.__name__ in ast.dump(block.test)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for alias in line.names
    }

    def load(wanted: str) -> Any:
        if wanted not in origins:
            raise AttributeError(f"module {name!r} has no attribute {wanted!r}")
        origin, original = origins[wanted]
        origin = resolve_name(origin, module.__package__)
        if origin != name and hasattr(holder := import_module(origin), original):
            value = getattr(holder, original)
        else:
            value = import_module(f"{origin}.{original}")
        setattr(module, wanted, value)
        return value

    module.__getattr__ = load
    module.__dir__ = lambda: sorted({*vars(module), *origins})
    return True
