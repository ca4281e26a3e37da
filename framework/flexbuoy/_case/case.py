"""Case files: TOML tables to components, and back."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from flexbuoy._base.component import Component, type_name
from flexbuoy._base.errors import InputError, UnknownKeyError, located, suggest
from flexbuoy._base.files import read_text
from flexbuoy._case.components import from_table
from flexbuoy._case.tables import LISTS, PLAIN_TABLES, TABLES, as_tables, as_toml
from flexbuoy._registry import ALL_KINDS, registry
from flexbuoy._sea.timing import Timing
from flexbuoy._structure.body import Body

if TYPE_CHECKING:
    from flexbuoy._case.simulation import Simulation
    from flexbuoy._results.result import Result


@attrs.frozen(kw_only=True)
class Case:
    """A `Simulation` with its `Timing`: all that a case file holds.

    ```python
    case = Case.load("sphere.toml")
    result = case.changed({"forces.0.damping": 5000, "time.duration": 60}).run()
    ```

    Attributes:
        simulation: Every table but `[time]`.
        timing: The `[time]` table: duration, ramp, release height and sampling.
    """

    simulation: Simulation
    timing: Timing = attrs.field(factory=Timing)

    @classmethod
    def load(cls, path: str | os.PathLike[str], changes: Mapping[str, Any] | None = None) -> Case:
        """Read a case file.

        Args:
            path: A TOML file. The paths in it are relative to its folder.
            changes: New values by key, as for `changed`.

        Returns:
            The case. Nothing is built or solved yet.

        Raises:
            InputError: For any mistake, with the file, the key, the value and the remedy.
        """
        path = Path(path)
        text = read_text(path, megabytes=1)
        with located(f"{path}: "):
            return cls.from_tables(_changed(_parse(text), changes or {}), path.parent)

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any], folder: Path = Path()) -> Case:
        """Make a case from the tables of a case file, given as dictionaries.

        Args:
            tables: By name, as in `{"sea": {"type": "regular", "height": 1, "period": 6}}`.
                "forces", "bodies" and "joints" are lists of tables.
            folder: That to which paths in them are relative.

        Returns:
            The case.

        Raises:
            InputError: For any mistake, with the key, the value and the remedy.
        """
        for name in tables:
            if name not in TABLES:
                raise UnknownKeyError(f"[{name}]: unknown table. {suggest(name, TABLES)}")
        if "sea" not in tables:
            raise InputError('[sea]: the table is missing. Add it, with type = "regular" for one.')
        parts: dict[str, Any] = {}
        for name, table in tables.items():
            if name in LISTS:
                parts[name] = [
                    _component(name, one, f"{name}.{index}", folder)
                    for index, one in enumerate(table if isinstance(table, list) else [table])
                ]
            else:
                parts[name] = _component(name, table, name, folder)
        # Only now, so that a mistake in a table is told without waiting for the solvers to load.
        from flexbuoy._case.simulation import Simulation

        timing = parts.pop("time", Timing())
        return cls(simulation=Simulation(**parts), timing=timing)

    def tables(self) -> dict[str, Any]:
        """Give every table as `from_tables` takes it, with the defaults written in."""
        return as_tables(self.simulation, self.timing)

    def to_toml(self) -> str:
        """Give the text of a case file that holds this case."""
        return as_toml(self.tables())

    def changed(self, changes: Mapping[str, Any]) -> Case:
        """Make a copy with some values changed, as `--set` does.

        Args:
            changes: New values by dotted key, such as `{"shell.thickness": 0.2}`. One of a list is
                named by its index, type or name, as in "forces.0.damping", and the next index adds
                one. A new "type" drops the keys that it does not have.

        Returns:
            The changed case.

        Raises:
            InputError: For an unknown key or an unfit value.
        """
        # Components made in code need not be installed: keep their classes.
        tables = _copied(_changed(self.tables(), changes), _classes(self.simulation))
        return Case.from_tables(tables)

    def run(
        self, resume: Result | None = None, *, checkpoint: Callable[[Result], None] | None = None
    ) -> Result:
        """Run the simulation with its timing, as `Simulation.run` does.

        Args:
            resume: The result of an earlier part of this same run, to go on from.
            checkpoint: A function that is handed the `Result` so far, about twice a minute.

        Returns:
            Histories, figures and warnings. Nothing is written until `Result.save`.

        Raises:
            InputError: If the case cannot be run as it is given.
            RunError: If the run fails on the way. Like a `KeyboardInterrupt`, it carries the
                `Result` so far as its `partial`, if there is one.
        """
        return self.simulation.run(
            **attrs.asdict(self.timing), resume=resume, checkpoint=checkpoint
        )


def _parse(text: str) -> dict[str, Any]:
    try:
        return _lowered(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip()[:80] if found else ""
        remedy = "Write key = value, with text in straight quotes and comments after #."
        if re.search(r"=\s*[-+]?\d+,\d", line):
            remedy = "Use a decimal point, not a decimal comma."
        elif "\\" in line:
            remedy = "Write a path with forward slashes, or in single quotes."
        raise InputError(f"not valid TOML: {error}{line and ': ' + repr(line)}. {remedy}") from None


def _lowered(value: Any) -> Any:
    """Keys in any letter case."""
    if isinstance(value, list):
        return list(map(_lowered, value))
    if not isinstance(value, dict):
        return value
    lowered = {key.lower(): _lowered(item) for key, item in value.items()}
    if len(lowered) < len(value):
        raise ValueError(f"one of the keys {', '.join(value)} is given twice")
    return lowered


def _changed(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = _copied(dict(tables), {})
    # Types first, since a new type drops the fields that it does not have.
    for key in sorted(changes, key=lambda key: not key.endswith(".type")):
        parts = re.sub(r"\[(\d+)\]", r".\1", key.lower()).split(".")
        name, field = parts[0], parts[-1]
        if name not in TABLES:
            raise UnknownKeyError(f"{key}: unknown table. {suggest(name, TABLES)}")
        if len(parts) < 2:
            raise UnknownKeyError(f"{key}: write a key as table.field, or as forces.0.field.")
        table = (
            _entry(result, name, key, parts[1:-1][:1])
            if name in LISTS
            else result.setdefault(name, {})
        )
        if not isinstance(table, dict):
            raise InputError(f"{name} = {table!r}: write this as a table, under [{name}].")
        for step in parts[1 + (name in LISTS) : -1]:
            table = _within(table, step, key)
        if isinstance(table, list) and field.isdecimal():
            table[_index(table, field, key)] = changes[key]
            continue
        if not isinstance(table, dict):
            raise UnknownKeyError(f"{key}: {parts[-2]} is a list. Give an index from 0 after it.")
        own = parts[: -2 if name in LISTS and len(parts) == 3 else -1]
        kind = own[-1] if own[-1] in ALL_KINDS else None
        if field == "type" and kind:
            with located(f"{name if name == kind else '.'.join(parts[:-1])}."):
                kept = attrs.fields_dict(registry().find(kind, changes[key]))
            for stale in set(table) - set(kept):
                del table[stale]
        table[field] = changes[key]
    return result


def _within(table: Any, step: str, key: str) -> Any:
    """The table or the list of them that one more part of a `key` names."""
    if isinstance(table, list):
        place: Any = _index(table, step, key)
    else:
        table.setdefault(place := step, {})
    if isinstance(table[place], tuple):
        table[place] = list(table[place])
    inner = table[place]
    if not isinstance(inner, dict | list):
        raise UnknownKeyError(f"{key}: {step} is one value, not a table. Set it whole.")
    return inner


def _index(entries: list[Any], step: str, key: str) -> int:
    if not (step.isdecimal() and int(step) < len(entries)):
        raise UnknownKeyError(f"{key}: {step} is no index. Give one from 0 to {len(entries) - 1}.")
    return int(step)


def _entry(tables: dict[str, Any], name: str, key: str, selector: list[str]) -> Any:
    """The one of a list that a key means: by index, type or name, or the only one.

    A next index adds one.
    """
    entries = tables.setdefault(name, [])
    entries = tables[name] = entries if isinstance(entries, list) else [entries]
    if selector == [str(len(entries))]:
        entries.append({})
    matches = [
        one
        for index, one in enumerate(entries)
        if not selector
        or selector[0] == str(index)
        or (isinstance(one, dict) and selector[0] in (one.get("type"), one.get("name")))
    ]
    if len(matches) != 1:
        raise UnknownKeyError(
            f"{key}: this names {len(matches)} of the case's {len(entries)} {name}. "
            "Give an index from 0, as in forces.0.damping."
        )
    return matches[0]


def _component(name: str, table: Any, label: str, folder: Path) -> Any:
    if not isinstance(table, dict):
        raise InputError(f"{label}: write this as one table, under [{name}].")
    with located(f"{label}."):
        return from_table(name, table, folder, PLAIN_TABLES.get(name))


def _copied(value: Any, classes: Mapping[str, type]) -> Any:
    """A copy of tables, with a class in place of each type that `classes` names."""
    if isinstance(value, list) or (
        isinstance(value, tuple) and value and isinstance(value[0], dict)
    ):
        return [_copied(item, classes) for item in value]
    if not isinstance(value, dict):
        return value
    table = {key: _copied(item, classes) for key, item in value.items()}
    if isinstance(table.get("type"), str):
        table["type"] = classes.get(table["type"], table["type"])
    return table


def _classes(holder: Any) -> dict[str, type]:
    """Of every component within `holder`, by type name."""
    found: dict[str, type] = {}
    values = holder.values() if isinstance(holder, dict) else attrs.astuple(holder, recurse=False)
    for value in values:
        for part in value if isinstance(value, tuple) else [value]:
            if isinstance(part, Component):
                found[type_name(part)] = type(part)
            if isinstance(part, Component | Body | dict):
                found |= _classes(part)
    return found
