"""The bodies of a simulation, with its forces and joints put on them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flexbuoy._base.component import type_name
from flexbuoy._base.errors import InputError, collect_warnings, located, suggest, warn
from flexbuoy._base.water import Water
from flexbuoy._case.building import built_body, is_device
from flexbuoy._device.action import Action, Ambient
from flexbuoy._device.action_check import ActionCheck
from flexbuoy._device.assembly import assembled
from flexbuoy._device.jointing import Bond, Tie, balanced, jointed, released
from flexbuoy._device.layout import FOLDING
from flexbuoy._device.placing import delay, placed, seen_by, waves_at
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.forces import held_stiffness
from flexbuoy._dynamics.model import Model
from flexbuoy._structure.body import Body
from flexbuoy._structure.coordinates import LONE_BODY
from flexbuoy._structure.part import Part
from flexbuoy._structure.structure import Fitting, Structure

if TYPE_CHECKING:
    from flexbuoy._case.simulation import Simulation

_AFLOAT = 0.01  # of its weight: with less to spare, a flexible hull finds its own draft
_MOST_BODIES = 50  # in one device
_MOST_MEMORY = 2e9  # bytes


class Device:
    """It refuses names that fit no body as soon as it is made."""

    def __init__(self, case: Simulation) -> None:
        self._case, self.bodies = case, _bodies(case)
        self._names = [body.name or LONE_BODY for body in self.bodies]
        self._forces = [self._ends(one, f"forces.{i}") for i, one in enumerate(case.forces)]
        self._joints = [self._ends(one, f"joints.{i}") for i, one in enumerate(case.joints)]
        self._ties = [*self._joints, *(ends for ends in self._forces if ends[1] is not None)]
        self._origins = np.array(case.array.places if case.array else [[0.0, 0.0]])

    def _ends(self, item: Any, label: str) -> tuple[int, int | None]:
        """The indices of its body and of the one that it is against."""
        known: Any = attrs.fields_dict(type(item))
        names = self._names
        # A force from before there were several bodies may mean something else by these keys.
        body, against = (
            getattr(item, key, None) if known[key].inherited else None
            for key in ("body", "against")
        )
        body, against = (name and name.strip().lower() for name in (body, against))
        if body is None and len(names) > 1:
            raise InputError(f"{label}.body: the key is missing. {suggest('', names)}")
        for key, name, allowed in (("body", body, names), ("against", against, [*names, "ground"])):
            if name is not None and name not in allowed:
                raise InputError(
                    f"{label}.{key} = {name!r}: no such body. {suggest(name, allowed)}"
                )
        ends = names.index(body or names[0]), names.index(against) if against in names else None
        if ends[0] == ends[1]:
            raise InputError(f"{label}.against = {against!r}: that is its own body. Name another.")
        return ends

    def fittings(self, index: int, water: Water) -> list[Fitting]:
        """What forces fix to a body, and the support of a fixed one."""
        found: list[Fitting] = []
        for number, (body, against) in enumerate(self._forces):
            with located(f"forces.{number}: "):
                force = self._case.forces[number]
                own = checked(force, "fittings", water) if index in (body, against) else []
            found += own if index == body else [Fitting(pull=-one.pull) for one in own if one.pull]
        return found + [Fitting(holds=True)] * (not self.bodies[index].freedoms)

    def structure(self, water: Water, heading: float) -> Structure:
        """Before it has settled. A lone body with no joints is just itself."""
        case = self._case
        if not is_device(case):
            return built_body(case, case.shell, case.body or Body(), self.fittings(0, water), water)
        own = [self._part(index, water) for index in range(len(self.bodies))]
        if case.array:
            self._require_room([part.structure for part in own], heading)
        parts = [
            attrs.evolve(
                part,
                name=f"{part.name}{number}" if case.array else part.name,
                position=part.position + origin,
            )
            for number, origin in enumerate(self._origins, 1)
            for part in own
        ]
        structure = attrs.evolve(
            assembled(parts, heading), copies=len(self._origins) * bool(case.array)
        )
        return jointed(structure, self._bonds(structure))

    def _require_room(self, bodies: Sequence[Structure], heading: float) -> None:
        """On the water, and in memory: each force's matrices span all of an array."""
        count = len(self._origins)
        if len(np.unique(self._origins, axis=0)) < count:
            raise InputError("array.positions: two devices are in one place. Give each place once.")
        size = count * sum(body.size for body in bodies)
        stations = sum(body.stress.spun(heading).stress[0].size for body in bodies if body.stress)
        needed = 8 * size * (size * (20 + 2 * count * len(self._forces)) + 4 * count * stations)
        if needed > _MOST_MEMORY:
            raise InputError(
                f"array: as one structure, {count} devices need {needed / 1e9:.2g} GB, past the "
                f"limit of {_MOST_MEMORY / 1e9:g} GB. Use fewer. {FOLDING}"
            )

    def _part(self, index: int, water: Water) -> Part:
        body, fittings, name = self.bodies[index], self.fittings(index, water), self._names[index]
        joined = any(index in ends for ends in self._ties)
        # It floats with the dry bodies aboard, whose weight then reaches it through their ties.
        aboard = [one.mass or 0 for at, one in enumerate(self.bodies) if self._carrier(at) == index]
        weight = water.gravity * sum(aboard)
        fittings += [Fitting(pull=weight)] * bool(aboard)
        label = f"bodies.{index} ({name}): " if self._case.bodies else ""
        with located(label), collect_warnings() as warnings:
            structure = None
            if not (joined and body.freedoms):
                structure = built_body(self._case, body.shell, body, fittings, water)
            elif body.shell and not self._borne(index):
                with suppress(InputError):  # if it cannot float by itself, the others may help
                    structure = built_body(self._case, body.shell, body, fittings, water)
            if structure is None:
                warnings.clear()
                structure = self._as_drawn(body, fittings, water)
        if weight:
            surplus = np.zeros(6) if structure.surplus is None else structure.surplus
            structure = attrs.evolve(structure, surplus=surplus + weight * np.eye(6)[2])
        for warning in warnings:
            warn(f"{name}: {warning}" if len(self.bodies) > 1 else warning)
        position = np.array(body.position or (0.0, 0.0))
        if body.centre_of_mass and structure.inertia and position.any():
            centre = structure.inertia.centre[:2]
            if np.allclose(centre, position, atol=1e-3 * np.abs(position).max()):
                warn(
                    f"{name}: centre_of_mass is measured from its position, so it lies at "
                    f"x = {2 * position[0]:g}, y = {2 * position[1]:g} m. To have it on the "
                    f"body's own axis, give [0, 0, {body.centre_of_mass[2]:g}]."
                )
        if body.number and body.position is None:
            with located(label):
                position = self._case.hydro.body_position(body.number, structure.surface)
        return Part(
            name=name,
            structure=structure,
            position=position,
            number=body.number,
            dry=bool(body.dry),
            joined=joined,
            fittings=tuple(fittings),
        )

    def _borne(self, index: int) -> bool:
        """Whether a joint can take its weight to the ground, or to another body in the water."""
        for joint, ends in zip(self._case.joints, self._joints, strict=True):
            dry = any(end is not None and self.bodies[end].dry for end in ends)
            if index in ends and not dry and np.abs(checked(joint, "held")[:, 2]).max() > 1e-9:
                return True
        return False

    def _as_drawn(self, body: Body, fittings: list[Fitting], water: Water) -> Structure:
        """With its `surplus`. A support would clamp a wall, so there a pull stands for it."""
        with collect_warnings() as warnings:
            held = built_body(self._case, body.shell, body, [*fittings, Fitting(holds=True)], water)
        if not (held.flexible and held.surface and held.surplus is not None):
            for warning in warnings:
                warn(warning)
            return held
        lift = float(held.surplus[2])
        lift *= abs(lift) > _AFLOAT * water.gravity * held.mass[0, 0]
        pulls = [Fitting(pull=lift)] * bool(lift)
        structure = built_body(self._case, body.shell, body, fittings + pulls, water)
        return attrs.evolve(structure, surplus=lift * np.eye(6)[2])

    def _carrier(self, index: int) -> int | None:
        """Of a dry body, the one wet body that it is tied to, perhaps through dry ones."""
        if not self.bodies[index].dry:
            return None
        reached: set[int | None] = {index}
        for _ in self.bodies:
            dry = {one for one in reached if one is not None and self.bodies[one].dry}
            reached |= {end for ends in self._ties if dry & set(ends) for end in ends}
        others = reached - {at for at, one in enumerate(self.bodies) if one.dry}
        return others.pop() if len(others) == 1 else None

    def _copies(self, structure: Structure) -> list[Sequence[Part]]:
        count = len(self.bodies)
        return [structure.parts[at : at + count] for at in range(0, len(structure.parts), count)]

    def _bonds(self, structure: Structure) -> list[Bond]:
        bonds: list[Bond] = []
        for origin, parts in zip(self._origins, self._copies(structure), strict=True):
            for joint, (body, against) in zip(self._case.joints, self._joints, strict=True):
                point = parts[body].centre
                if joint.point is not None:
                    point = np.append(origin, 0) + joint.point
                held, other = checked(joint, "held"), None if against is None else parts[against]
                bonds.append(Bond(f"joint{len(bonds)}", held, point, parts[body], other))
        return bonds

    def actions(self, structure: Structure, ambient: Ambient) -> tuple[Action, ...]:
        """Of each force; in an array, of all those of one copy and then of the next."""

        def made(index: int, own: Structure, around: Ambient) -> Action:
            force = self._case.forces[index]
            with located(f"forces.{index}: " if structure.parts else "forces: "):
                action = force.action(own, around)
            return ActionCheck(f"forces.{index} ({type_name(force)})", own.size)(action)

        if not structure.parts:
            return tuple(made(index, structure, ambient) for index in range(len(self._forces)))
        actions, waves, water = [], ambient.waves, ambient.water
        for parts in self._copies(structure):
            for index, (body, against) in enumerate(self._forces):
                part, other = parts[body], None if against is None else parts[against]
                around = attrs.evolve(ambient, waves=waves_at(waves, water, part.position))
                own = seen_by(part, other, structure.size)
                lag = partial(delay, waves, water, part.position)
                actions.append(placed(made(index, part.structure, around), own, lag))
        return tuple(actions)

    def settled(self, model: Model) -> Structure:
        """The model's structure, at rest under its static loads."""
        structure, actions, ties = model.structure, iter(model.actions), []
        for parts in self._copies(structure):
            for force, (body, against) in zip(self._case.forces, self._forces, strict=True):
                spring = next(actions).stiffness
                if against is not None:
                    pull = sum(fitting.pull for fitting in force.fittings(model.water))
                    ties.append(Tie(parts[body], parts[against], spring, pull))
        return balanced(structure, self._bonds(structure), ties, held_stiffness(model), model.water)

    def initial(self, structure: Structure, heave: float) -> dict[str, float]:
        """Displacements at the start by label, with the first body raised by `heave` (m) more."""
        owners = [part.name for part in structure.parts]
        given = {
            f"{owner}.{name}": amount
            for owner, body in zip(owners, self.bodies * len(self._origins), strict=True)
            for name, amount in (body.initial or {}).items()
        }
        if heave and "heave" not in structure.freedoms:
            raise InputError("time.initial_heave: heave is held. Add it to body.freedoms.")
        if heave:
            label = structure.names[0]
            given[label] = given.get(label, 0.0) + heave
        return released(structure, self._bonds(structure), given)


def _bodies(case: Simulation) -> list[Body]:
    if not case.bodies:
        lone = case.body or Body()
        for key in ("position", "shell", "number", "mass", "dry"):
            if getattr(lone, key):
                raise InputError(
                    f"body.{key}: that is a key of [[bodies]]. Use that table instead."
                )
        return [attrs.evolve(lone, shell=case.shell)]
    if case.shell is not None or case.body is not None:
        raise InputError("bodies: [shell] or [body] is given too. Move it into one of [[bodies]].")
    if len(case.bodies) > _MOST_BODIES:
        raise InputError(f"bodies: give at most {_MOST_BODIES}. For copies, use [array].")
    names = [body.name or LONE_BODY for body in case.bodies]
    for index, body in enumerate(case.bodies):
        if names.index(names[index]) < index or (len(names) > 1 and not body.name):
            raise InputError(f"bodies.{index}.name: give each body a name of its own.")
        if len(names) > 1 and not (body.shell or body.number or body.dry):
            raise InputError(
                f"bodies.{index} ({body.name}): give it a shell, its number in the [hydro] files, "
                "or dry = true."
            )
    if all(body.dry for body in case.bodies):
        raise InputError("bodies: all are dry, so no wave reaches them. Give one a shell.")
    return list(case.bodies)
