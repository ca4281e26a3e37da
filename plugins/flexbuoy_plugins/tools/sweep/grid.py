"""The points of a sweep: its keys and values, checked before any work."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import Case, InputError
from flexbuoy.support import UnknownKeyError, collect_warnings
from flexbuoy_plugins.tools.key_units import key_unit
from flexbuoy_plugins.tools.sweep import MOST_POINTS

_MOST_KEYS = 16


@attrs.frozen
class Grid:
    """A case and the full product of some values for its keys. The last key runs fastest."""

    case: Case
    axes: dict[str, list[Any]]
    units: dict[str, str]  # "path" for a file
    origin: Path = attrs.field(factory=Path.cwd)  # a worker may start elsewhere

    @classmethod
    def of(cls, case: Case, axes: Mapping[str, Sequence[Any]]) -> "Grid":
        if not 1 <= len(axes) <= _MOST_KEYS:
            raise InputError(f"{len(axes)} keys to vary: give from 1 to {_MOST_KEYS}.")
        clean = {key: _values(key, values) for key, values in axes.items()}
        if (size := math.prod(map(len, clean.values()))) > MOST_POINTS:
            raise InputError(
                f"{size:,} points are past the limit of {MOST_POINTS:,}. Give fewer values, or "
                "split the sweep."
            )
        seen: dict[tuple[str, ...], str] = {}
        for key in clean:
            if (first := seen.setdefault(_address(case, key), key)) != key:
                raise InputError(f"{key}: this is the same key as {first}. Vary it once.")
        with collect_warnings():
            return cls(case, clean, {key: _checked_unit(case, clean, key) for key in clean})

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def resolved(self, key: str, value: Any) -> Any:
        if self.units[key] == "path" and isinstance(value, str):
            return self.origin / os.path.expanduser(value.replace("\\", "/"))
        return value

    def changes(self, index: int) -> dict[str, Any]:
        places = np.unravel_index(index, self.shape)
        return {
            key: self.resolved(key, values[place])
            for (key, values), place in zip(self.axes.items(), places, strict=True)
        }

    def hulls(self) -> list[int]:
        """For each point, a number that it shares with those that seem to need the same solve.

        This only orders the work, so a wrong guess costs time and never changes a result.
        """
        places = np.indices(self.shape).reshape(len(self.shape), -1)
        middle = [length // 2 for length in self.shape]
        labels = np.zeros(self.size, int)
        for axis, length in enumerate(self.shape):
            probes = [
                [*middle[:axis], end, *middle[axis + 1 :]] for end in {0, length // 2, length - 1}
            ]
            found = {self._hull(int(np.ravel_multi_index(probe, self.shape))) for probe in probes}
            if len(found - {None}) > 1:
                labels = labels * length + places[axis]
        return labels.tolist()

    def _hull(self, index: int) -> tuple[Any, ...] | None:
        # A point that cannot be built says why when its turn comes.
        with suppress(Exception), collect_warnings():
            case = self.case.changed(self.changes(index))
            model = case.simulation.model(case.timing, refine=False)
            surface = model.structure.surface
            if surface is not None and model.solver.costly:  # no other solve is worth waiting for
                hull = surface.points.tobytes(), surface.modes.tobytes()
                return *hull, model.planned.tobytes(), repr((model.water, model.solver))
        return None


def _values(key: str, given: Any) -> list[Any]:
    if not isinstance(key, str):
        raise InputError(f'{key!r}: write a key as text, as in "shell.thickness".')
    if isinstance(given, str | bytes | Mapping | set) or not isinstance(given, Iterable):
        raise InputError(f"{key} = {given!r}: give a list of values.")
    values: dict[tuple[bool, Any], Any] = {}
    for value in itertools.islice(given, MOST_POINTS + 1):
        value = np.asarray(value).tolist() if hasattr(value, "dtype") else value
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        printable = isinstance(value, str) and value.isprintable()
        if not (printable or isinstance(value, int | float)) or value != value:
            raise InputError(f"{key} = {value!r}: give numbers, words, or true and false.")
        if (label := (isinstance(value, bool), value)) in values:
            raise InputError(f"{key} = {value!r}: this value is given twice. Give it once.")
        values[label] = value
    if not values:
        raise InputError(f"{key}: there are no values. Give at least one.")
    if len(values) > MOST_POINTS:
        raise InputError(f"{key}: the values are past the limit of {MOST_POINTS:,}. Give fewer.")
    return list(values.values())


def _address(case: Case, key: str) -> tuple[str, ...]:
    """(table, field) or ("forces", index, field), however the key is written."""
    parts = re.sub(r"\[(\d+)\]", r".\1", key.lower()).split(".")
    if parts[0] != "forces" or len(parts) > 3:
        return tuple(parts)
    types = [force["type"] for force in case.tables()["forces"]]
    which = parts[1] if len(parts) == 3 else "0"
    return "forces", str(types.index(which)) if which in types else which, parts[-1]


def _checked_unit(case: Case, axes: Mapping[str, list[Any]], key: str) -> str:
    """The unit of a key's field. A key that no type of its table has is refused."""
    address = _address(case, key)
    refusal, known = None, False
    for changes in _trials(case, axes, key):
        try:
            return _unit(case.changed(changes), address)
        except UnknownKeyError as error:
            refusal = refusal or (None if error.is_type else error)
        except InputError:
            known = True
    if refusal and not known:
        raise refusal
    return _unit(case, address)


def _is_type(key: str) -> bool:
    return key.lower().endswith(".type")


def _trials(case: Case, axes: Mapping[str, list[Any]], key: str) -> Iterator[dict[str, Any]]:
    """Changes that try a key under each type that its table takes in the sweep."""
    table = _address(case, key)[0]
    types = [
        name for name in axes if name != key and _is_type(name) and _address(case, name)[0] == table
    ]
    for chosen in itertools.islice(itertools.product(*(axes[name] for name in types)), 50):
        for value in (axes[key][0], axes[key][-1]):
            yield {**dict(zip(types, chosen, strict=True)), key: value}


def unit_of(case: Case, key: str) -> str:
    """The unit of a key's field; empty if it has none."""
    return _unit(case, _address(case, key))


def _unit(case: Case, address: tuple[str, ...]) -> str:
    while address[-1].isdecimal():  # one number of a list
        address = address[:-1]
    with suppress(AttributeError, LookupError, ValueError):
        part: Any = case.timing if address[0] == "time" else getattr(case.simulation, address[0])
        for step in address[1:-1]:
            part = part[int(step)] if address[0] == "forces" else getattr(part, step)
        return key_unit(part, address[-1])
    return "path" if address[-1] == "path" else ""
