"""Writes the reference's pages from the code: `python docs/tools/reference.py`.

They are kept in the repository so that they can be read there, and a test holds them to the code.
"""

import argparse
import importlib
import inspect
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from flexbuoy._case.components import USUAL_TYPES
from flexbuoy._case.schema import keys
from flexbuoy._case.tables import LISTS, PLAIN_TABLES
from flexbuoy._cli.main import _parser
from flexbuoy._registry import registry

FOLDER = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Written by docs/tools/reference.py. Change the code, and run that. -->"
MODULES = {
    "flexbuoy": "flexbuoy",
    "plugins": "flexbuoy_plugins",
    "coupling": "flexbuoy.coupling",
    "fields": "flexbuoy.fields",
    "support": "flexbuoy.support",
    "testing": "flexbuoy.testing",
}
_FEW = 5  # fewer keys than this are repeated, since that is quicker to read than a link


def pages() -> dict[str, str]:
    """The text of each page, by its path within the reference."""
    found = {"commands.md": _commands()}
    found |= {f"keys/{table}.md": _keys(table, kinds) for table, kinds in _tables().items()}
    found |= {f"python/{page}.md": _names(module) for page, module in MODULES.items()}
    return {
        path: "\n\n".join([NOTICE, *filter(None, parts)]) + "\n" for path, parts in found.items()
    }


def _tables() -> dict[str, dict[str, type]]:
    """The built-in classes of each table, by type. A table that has no type has the one ""."""
    tables = {name: {"": kind} for name, kind in PLAIN_TABLES.items() if name != "bodies"}
    for table, known in registry().components.items():
        ours = [name for name in sorted(known) if known[name].__module__.startswith("flexbuoy_pl")]
        tables[table] = {name: known[name] for name in ours}
    return tables


def _escaped(text: str) -> str:
    """As Markdown that shows `text` as it is, but for its code in backticks."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"[*\[\]$]", r"\\\g<0>", one).replace("<", "&lt;") for one in parts[::2]]
    return "".join(parts)


def _table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = (
        [re.sub(r"\|(?=[^`]*(?:`[^`]*`[^`]*)*$)", r"\\|", one) for one in row] for row in lines
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _opening(item: Any) -> str:
    """A docstring up to its first section."""
    return re.split(r"\n+[A-Z]\w+:\n", inspect.getdoc(item) or "")[0]


def _keys(table: str, kinds: dict[str, type]) -> Iterator[str]:
    heading = f"[[{table}]]" if table in LISTS else f"[{table}]"
    yield {"material": "# `material`", "body": "# `[body]` and `[[bodies]]`"}.get(
        table, f"# `{heading}`"
    )
    if "" not in kinds:
        usual = f" Left out, it is `{USUAL_TYPES[table]}`." if table in USUAL_TYPES else ""
        yield f"The key `type` says which of these it is.{usual}"
        rows = [(f"[`{n}`](#{n})", _opening(kind).split("\n")[0]) for n, kind in kinds.items()]
        yield _table(["Type", "What it is"], rows)
    earlier: dict[str, list[tuple[str, ...]]] = {}
    for name, kind in kinds.items():
        yield from _entry(name, kind, 2, earlier)


def _entry(
    name: str, kind: type, level: int, earlier: dict[str, list[tuple[str, ...]]], within: str = ""
) -> Iterator[str]:
    """One class, and the tables within it. `earlier` has the rows of those before it."""
    title = " ".join(filter(None, [within and f"`{within}`", name and f"`{name}`"]))
    yield title and f"{'#' * level} {title.replace('` `', '` of type `')}"
    yield _opening(kind)
    for page, module in MODULES.items():
        if getattr(importlib.import_module(module), kind.__name__, None) is kind:
            link = f"../python/{page}.md#{kind.__name__.lower()}"
            yield f"In Python it is [`{module}.{kind.__name__}`]({link})."
    # Those that must be given come first.
    rows = sorted(map(_row, keys(kind)), key=lambda row: row[-1] != "required")
    like = max(earlier, key=lambda other: len(set(rows) & set(earlier[other])), default="")
    shared = [row for row in rows if row in earlier.get(like, ()) and row[-1] != "required"]
    shared = shared if len(shared) >= _FEW else []
    if own := [row for row in rows if row not in shared]:
        yield _table(["Key", "Meaning", "Unit", "Range", "Default"], own)
    if shared:
        yield f"As for [`{like}`](#{like}), it takes {', '.join(row[0] for row in shared)}."
    if name and not within:
        earlier[name] = own
    for field in keys(kind):
        holds = field.metadata.get("holds", {})
        for inner, held in (holds if isinstance(holds, Mapping) else {"": holds}).items():
            place = ".".join(filter(None, [within, field.alias]))
            yield from _entry(inner, held, level + bool(name and not within), earlier, place)


def _row(field: Any) -> tuple[str, ...]:
    metadata, schema = field.metadata, field.metadata.get("schema", {})
    meaning = _escaped(metadata.get("description", ""))
    if other := metadata.get("table"):
        meaning += f". See [{other}]({other}.md)."
    least, most = schema.get("minimum"), schema.get("maximum")
    span = "" if least is None else f"from {least:g}" if most is None else f"{least:g} to {most:g}"
    span = re.sub(r"e\+?(-?)0?", r"e\1", span)
    return f"`{field.alias}`", meaning, metadata.get("unit", ""), span, _default(field.default)


def _default(value: Any) -> str:
    if value is attrs.NOTHING:
        return "required"
    if value is None or isinstance(value, attrs.Factory) or callable(value):
        return "optional"
    text = tomli_w.dumps({"key": os.fspath(value) if isinstance(value, Path) else value})
    return (
        "`"
        + re.sub(r",?\n\]", "]", text[6:].strip()).replace("\n    ", "").replace(",", ", ")
        + "`"
    )


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield "[Case files](case-files.md#commands) tells what all commands have in common."
    yield from _within(_parser())


def _within(parser: argparse.ArgumentParser) -> Iterator[str]:
    """Each of its subcommands, and theirs."""
    for group in parser._actions:
        if not isinstance(group, argparse._SubParsersAction):
            continue
        for choice in group._choices_actions:
            command, summary = group.choices[choice.dest], choice.help or ""
            yield f"## `{command.prog}`"
            yield _escaped(command.description or f"{summary[0].upper()}{summary[1:]}.")
            plain = argparse._HelpAction, argparse._SubParsersAction
            if rows := [_argument(one) for one in command._actions if not isinstance(one, plain)]:
                yield _table(["Argument", "Meaning"], rows)
            yield from _within(command)


def _argument(action: argparse.Action) -> tuple[str, str]:
    value = action.metavar or action.dest.upper()
    words = [*action.option_strings]
    if action.nargs != 0:
        value = " ".join(value) if isinstance(value, tuple) else value
        value = "{" + ",".join(map(str, action.choices)) + "}" if action.choices else value
        forms = {"?": "[{}]", "*": "[{}...]", "+": "{}..."}
        words.append(forms.get(str(action.nargs), "{}").format(value))
    return f"`{' '.join(words)}`", _escaped((action.help or "") % vars(action))


def docstring(module: Any, name: str) -> str:
    """That of a public name. A constant's follows it in the source, where Python does not look."""
    item = getattr(module, name)
    if inspect.isfunction(item) or (inspect.isclass(item) and "flexbuoy" in item.__module__):
        return inspect.getdoc(item) or ""
    (home,) = re.findall(rf"from ([\w.]+) import .*\b{name}\b", inspect.getsource(module))
    source = inspect.getsource(importlib.import_module(home))
    found = re.search(rf'^{name}\b.*(?:\n[ )\]}}].*)*\n"""((?s:.*?))"""', source, re.M)
    return found[1] if found else ""


def _names(module_name: str) -> Iterator[str]:
    """Each name with its first line. On the site, hooks.py puts the whole entry in its place."""
    module = importlib.import_module(module_name)
    places = {
        kind: f"[{f'`{name}`' if name else f'`[{table}]`'}](../keys/{table}.md{name and '#'}{name})"
        for table, kinds in _tables().items()
        for name, kind in kinds.items()
    }
    yield f"# `{module_name}`"
    yield _opening(module)
    yield "Each name's whole entry is on the site, and in Python's `help`."
    for name in module.__all__:
        item = getattr(module, name)
        yield f"## `{name}`"
        yield f"<!-- {module_name}.{name} -->\n" + docstring(module, name).partition("\n")[0]
        if inspect.isclass(item) and item in places:
            yield f"Its keyword arguments are the keys of {places[item]}."


if __name__ == "__main__":
    for path, text in pages().items():
        (FOLDER / path).parent.mkdir(exist_ok=True)
        (FOLDER / path).write_text(text, "utf-8", newline="\n")
