"""Joints as constraints, the static loads that they carry, and the stiffness of those loads."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.water import Water
from flexbuoy._device.placing import bodily_motion
from flexbuoy._structure.part import Part
from flexbuoy._structure.structure import Structure, held_heaves

COMPONENTS = tuple(f"{kind}_{axis}" for kind in ("force", "moment") for axis in "xyz")
# Of a body's draft, or in rad: the settling that merits a word, and the most that leaves it near
# the place for which its fluid was solved
_NOTED, _MOST = 0.005, 0.1
_BALANCED = 1e-4  # of the device's weight: the round-off in typed masses and meshed volumes


class Bond(NamedTuple):
    """A joint, placed."""

    name: str
    held: Array  # (k, 6)
    point: Array
    body: Part
    against: Part | None

    def motions(self, size: int) -> list[Array]:
        return [bodily_motion(one, self.point, size) for one in (self.body, self.against)]

    def rows(self, size: int) -> Array:
        """(6, coordinate), whose multipliers are the load on `body` in the device's axes."""
        ours, theirs = self.motions(size)
        rows = np.linalg.pinv(self.held) @ self.held @ (ours - theirs).T
        return np.where(np.abs(rows) < 1e-12, 0.0, rows)

    def stiffness(self, load: Array, size: int) -> Array:
        """Minus the Hessian of the work that a `load` (6,) does on the relative motion.

        To second order, a turn t moves the end of an arm r by t x r + t x (t x r) / 2, and the
        axes in which the joint holds turn with `against`.
        """
        force, (ours, theirs) = load[:3], self.motions(size)
        work = np.zeros((size, size))
        for part, motion, sign in ((self.body, ours, 1), (self.against, theirs, -1)):
            if part is not None:
                arm, turns = self.point - part.centre, motion[:, 3:]
                work += (
                    sign * turns @ (np.outer(force, arm) - force @ arm * np.eye(3)) @ turns.T / 2
                )
        work -= theirs[:, 3:] @ np.cross((ours - theirs)[:, :3], force).T
        work -= theirs[:, 3:] @ np.cross(ours[:, 3:], load[3:]).T / 2
        return -(work + work.T)


class Tie(NamedTuple):
    """A force between two bodies. Its static load turns with `against`, as a joint's does."""

    body: Part
    against: Part
    spring: Array | None  # (coordinate, coordinate)
    pull: float  # N, down on `body`

    def stiffness(self, offset: Array) -> Array:
        body, load = self.body, -self.pull * np.eye(6)[2]
        if self.spring is not None:
            load -= (self.spring @ offset)[body.coordinates] @ body.structure.motion()
        return Bond("", np.eye(6), body.centre, body, self.against).stiffness(load, len(offset))


def jointed(structure: Structure, bonds: Sequence[Bond]) -> Structure:
    """With the `bonds` among its constraints."""
    rows = {
        f"reaction_{bond.name}.{name}": row
        for bond in bonds
        for name, row in zip(COMPONENTS, bond.rows(structure.size), strict=True)
        if row.any()
    }
    return attrs.evolve(structure, constraints={**structure.constraints, **rows})


def balanced(
    structure: Structure, bonds: Sequence[Bond], ties: Sequence[Tie], springs: Array, water: Water
) -> Structure:
    """At rest under weight and buoyancy, with the stiffness of the loads in its joints and ties.

    `springs` (coordinate, coordinate) is the lasting stiffness of its forces. Motion is then
    measured from where it has settled, and its `statics` say where that is.
    """
    size, parts = structure.size, structure.parts
    load = np.concatenate([part.structure.motion() @ _surplus(part) for part in parts])
    guides = [np.eye(1, size, first) for first in held_heaves(structure)]
    rows = np.vstack([*(bond.rows(size) for bond in bonds), *guides, np.zeros((0, size))])
    own, offset = structure.stiffness + springs, np.zeros(size)
    carried, turning = np.zeros((len(bonds), 6)), np.zeros((size, size))
    free = scipy.linalg.null_space(rows) if len(rows) else np.eye(size)
    for bond in bonds:
        _check_freedoms(bond, np.abs(free).max(axis=1, initial=0) < 1e-9)
    if load.any() or any(tie.pull for tie in ties):
        yawing = scipy.linalg.block_diag(*map(_yawing, parts))
        for _ in range(4):  # the loads and the settling hardly depend on each other
            left = load - (own + turning) @ offset
            carried = np.linalg.lstsq(rows.T, -left)[0][: carried.size].reshape(-1, 6)
            turning = sum(map(Bond.stiffness, bonds, carried, [size] * len(bonds)), yawing)
            turning = turning + sum(tie.stiffness(offset) for tie in ties)
            offset = _settling(structure, own + turning, free, load, water)
    _check_settling(parts, offset, water)
    statics: dict[str, Any] = {
        "settled_by": {
            one.label: float(amount)
            for one, amount in zip(structure.coordinates, offset, strict=True)
            if one.kind == "rigid" and abs(amount) > 1e-9
        },
        "joints": [dict(zip(COMPONENTS, one.tolist(), strict=True)) for one in carried],
    }
    terms = {**structure.static_stiffness, "joints": turning}
    return attrs.evolve(structure, static_stiffness=terms, statics=statics)


def _check_freedoms(bond: Bond, still: Array) -> None:
    """Warn of motions that are `still` (coordinate,) because a jointed body lacks freedoms."""
    part, base, own = bond.body, bond.against, bond.body.structure.freedoms
    if len(bond.held) < 6 and own and still[part.coordinates].all():
        warn(
            f"{part.name} cannot move: its joints hold all of its freedoms, which are "
            f'{", ".join(own)}. Give it freedoms = "all".'
        )
    elif base is not None and own:
        pairs = zip(base.structure.coordinates, still[base.coordinates], strict=True)
        lacking = set(base.structure.freedoms) - set(own)
        if names := ", ".join(one.name for one, held in pairs if held and one.name in lacking):
            warn(
                f"{base.name} cannot move in {names}: {part.name} is jointed to it, and is held "
                f"in that. Give {part.name} those freedoms too."
            )


def _surplus(part: Part) -> Array:
    surplus = part.structure.surplus
    return np.zeros(6) if surplus is None or not part.structure.freedoms else surplus


def _yawing(part: Part) -> Array:
    """The stiffness of vertical loads beside its centre of mass, whose arms yaw turns."""
    (roll, pitch), turns = _surplus(part)[3:5], part.structure.motion()[:, 3:]
    term = np.outer(turns @ [pitch, -roll, 0], turns[:, 2]) / 2
    return term + term.T


def _settling(
    structure: Structure, stiffness: Array, free: Array, load: Array, water: Water
) -> Array:
    """The displacement under a `load`. One that nothing can carry is refused."""
    if not free.size:
        return 0 * load
    reduced = [free.T @ matrix @ free for matrix in ((stiffness + stiffness.T) / 2, structure.mass)]
    squares, shapes = scipy.linalg.eigh(reduced[0], (reduced[1] + reduced[1].T) / 2)
    shapes = free @ shapes
    pushes = load @ shapes
    restored = np.abs(squares) > 1e-6 * water.gravity / (structure.draft or 1)
    total = sum(part.structure.mass[0, 0] for part in structure.parts)
    if np.linalg.norm(pushes[~restored]) > _BALANCED * water.gravity * total**0.5:
        moving = np.abs(shapes[:, ~restored] @ pushes[~restored])
        raise InputError(
            f"bodies: nothing holds {structure.names[moving.argmax()]} against the static load. "
            f"{_amounts(structure.parts, water)} Change a mass, or add a joint or a spring."
        )
    return shapes[:, restored] @ (pushes / np.where(restored, squares, 1))[restored]


def _amounts(parts: Sequence[Part], water: Water) -> str:
    amounts = [f"{part.name} {_surplus(part)[2] / water.gravity:+z.5g} kg" for part in parts[:8]]
    return f"Buoyancy less weight is: {', '.join(amounts)}."


def _check_settling(parts: Sequence[Part], offset: Array, water: Water) -> None:
    """A dry body may sag on its spring as far as it likes."""
    shares = {
        f"{part.name} by {amount:.3g} {one.unit} in {one.name}": abs(amount)
        / (1 if one.unit == "rad" else part.structure.draft or _length(part, water))
        for part in parts
        for one, amount in zip(part.structure.coordinates, offset[part.coordinates], strict=True)
        if one.kind == "rigid" and not part.dry
    }
    words, share = max(shares.items(), key=lambda pair: pair[1], default=("", 0.0))
    fact = f"eight and buoyancy do not balance, and move {words}. {_amounts(parts, water)}"
    if share > _MOST:
        raise InputError(f"bodies: w{fact} Change a mass, or draw the hulls as they float.")
    if share > _NOTED:
        warn(f"W{fact} Motion is measured from there, but the hulls are solved as they are drawn.")


def _length(part: Part, water: Water) -> float:
    return float((part.structure.mass[0, 0] / water.density) ** (1 / 3))


def released(
    structure: Structure, bonds: Sequence[Bond], given: Mapping[str, float]
) -> dict[str, float]:
    """Displacements at the start, by label: those that are `given`, and what the joints then need.

    A body gives way before the one against which it is jointed.
    """
    if not (any(given.values()) and bonds):
        return dict(given)
    labels = [one.label for one in structure.coordinates]
    start = np.array([given.get(label, 0.0) for label in labels])
    ease = np.array([label not in given for label in labels], float)
    for part in structure.parts:
        bases = any(bond.against and bond.against.name == part.name for bond in bonds)
        ease[part.coordinates] *= 1e-4 if bases else 1
    ease[held_heaves(structure)] = 0
    rows = np.vstack([bond.rows(structure.size) for bond in bonds])
    ease /= np.sqrt(np.diag(structure.mass))
    start += ease * np.linalg.lstsq(rows * ease, -rows @ start)[0]
    if np.abs(rows @ start).max() > 1e-6 * np.abs(start).max():
        raise InputError(
            f"initial: the joints do not allow {', '.join(given)} as they are given. Give only "
            "motions that the joints leave free; the rest follow."
        )
    return {label: float(value) for label, value in zip(labels, start, strict=True) if value}
