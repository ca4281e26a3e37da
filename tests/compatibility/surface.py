"""Prints the public surface, a promise to a line. After adding to it, record it with
`python tests/compatibility/surface.py > tests/compatibility/surface.txt`.
"""

import argparse
import importlib
import inspect

import attrs

from flexbuoy._cli.main import _parser
from flexbuoy._registry import registry

MODULES = [
    "flexbuoy",
    "flexbuoy.coupling",
    "flexbuoy.fields",
    "flexbuoy.support",
    "flexbuoy.testing",
    "flexbuoy_plugins",
]


def _flags(parser, name):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from _flags(command, f"{name} {word}")
        else:
            yield from (f"{name} {flag}" for flag in action.option_strings if flag != "-h")


def promises():
    """Each name, with the arguments or keys that it takes."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            item = getattr(module, name)
            takes = inspect.isfunction(item) or (inspect.isclass(item) and attrs.has(item))
            found[f"{module.__name__}.{name}"] = (
                list(inspect.signature(item).parameters) if takes else []
            )
    for table, known in registry().components.items():
        found[f"[{table}]"] = [
            name for name, kind in known.items() if kind.__module__.startswith("flexbuoy_plugins")
        ]
    for flag in _flags(_parser(), "command"):
        command, option = flag.rsplit(" ", 1)
        found.setdefault(command, []).append(option)
    return found


if __name__ == "__main__":
    for name, parts in sorted(promises().items()):
        print(f"{name}: {' '.join(parts)}".rstrip())
