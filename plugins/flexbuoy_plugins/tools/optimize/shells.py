"""Shells that are kept from one design to the next, while only other keys change."""

from collections.abc import Sequence
from typing import Any

import attrs

from flexbuoy import Shell, Simulation, Structure, Water
from flexbuoy.support import collect_warnings, warn


@attrs.frozen(eq=False)
class _Kept(Shell):
    """A shell that is built again only when its water or its fittings change."""

    shell: Shell
    _built: list[tuple[Any, Structure, list[str]]] = attrs.field(factory=list, init=False)

    def build(self, water: Water, fittings: Sequence[Any] = ()) -> Structure:
        key = water, tuple(fittings)
        if not (found := next((one for one in self._built if one[0] == key), None)):
            with collect_warnings() as warnings:
                found = key, self.shell.build(water, fittings), warnings
            self._built[:] = [*self._built[-3:], found]  # a body with joints is built several ways
        for warning in found[2]:
            warn(warning)
        return found[1]


class KeptShells:
    """The last shell of each body."""

    def __init__(self) -> None:
        self._shells: dict[int, _Kept] = {}

    def within(self, simulation: Simulation) -> Simulation:
        """The same, but that a shell which it shares with the last one is not built again."""
        bodies = [
            attrs.evolve(body, shell=self._kept(index, body.shell))
            for index, body in enumerate(simulation.bodies)
        ]
        return attrs.evolve(simulation, shell=self._kept(-1, simulation.shell), bodies=bodies)

    def _kept(self, index: int, shell: Shell | None) -> Shell | None:
        if shell and (index not in self._shells or self._shells[index].shell != shell):
            self._shells[index] = _Kept(shell)
        return shell and self._shells[index]
