"""Reading back the loads that acted over steps which have been taken."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part
from flexbuoy._device.action import Action, effect_of
from flexbuoy._dynamics.equation import StateSpace
from flexbuoy._dynamics.fluid import FluidSolver
from flexbuoy._dynamics.forces import add, mechanisms_of
from flexbuoy._dynamics.inner import Inner
from flexbuoy._dynamics.ledger import Loads, Work, account


class Step(NamedTuple):
    """One or more samples in a row, with the fluid's forces at them, each (sample, coordinate)."""

    first: int  # the index of the first sample
    values: Array  # (sample, value), of the states
    actions: tuple[Action, ...]
    excitation: Array
    radiation: Array  # but for that of the added mass, and of a state-space model
    restoring: Array
    added_mass: Array  # (1 or sample, coordinate, coordinate)
    series: dict[str, Array] | None = None  # if they could not wait to be read


@attrs.frozen(eq=False, slots=False)
class Reader:
    """It takes many steps at once, since most of the cost of one is in the calls."""

    solver: FluidSolver
    times: Array
    inner: Inner | None
    relaxing: StateSpace | None

    def series(self, steps: Sequence[Step]) -> list[tuple[int, dict[str, Array]]]:
        """The ledger's series over steps that follow one another, each from a sample's index."""
        found = []
        for _, group in groupby(steps, _forces):
            first, *_ = alike = list(group)
            series = first.series or account(self.solver.model, first.actions, self._loads(alike))
            found.append((first.first, series))
        return found

    def _loads(self, steps: Sequence[Step]) -> Loads:
        model, inner, actions = self.solver.model, self.inner, steps[0].actions
        structure, size = model.structure, model.structure.size
        values, excitation, radiation, restoring = (
            np.concatenate([getattr(step, name) for step in steps])
            for name in ("values", "excitation", "radiation", "restoring")
        )
        times = self.times[steps[0].first :][: len(values)]
        displacement, velocity = values[:, :size], values[:, size : 2 * size]
        last = values.shape[1] - mechanisms_of(model).count
        memory, states = values[:, 2 * size : last], values[:, last:]
        if radiating := self.solver.state_space:
            radiation -= memory[:, : len(radiating.dynamics)] @ radiating.output.T
        losses = velocity @ model.shell_damping.T
        if relaxing := self.relaxing:
            losses += memory[:, -len(relaxing.dynamics) :] @ relaxing.output.T

        forces = [action.force(times, displacement, velocity) for action in actions]
        works: dict[int, Work] = inner.along(times, displacement, velocity, states) if inner else {}
        total = excitation + radiation + restoring - displacement @ structure.elastic_stiffness.T
        total = add(total - losses, [*forces, *(work.force for work in works.values())])
        added_masses = _added_masses(steps)
        acceleration = _accelerations(structure.mass, added_masses, model.freedom, total)
        radiation -= (added_masses @ acceleration[..., None])[..., 0]
        return Loads(
            times=times,
            displacement=displacement,
            velocity=velocity,
            acceleration=acceleration,
            excitation=excitation,
            radiation=radiation,
            restoring=restoring,
            added_mass=self.solver.floating.added_mass,
            losses=losses,
            works=works,
            forces=forces,
        )


def _forces(step: Step) -> object:
    """Equal for steps that may be read together."""
    return step.first if step.series else [effect_of(action) for action in step.actions]


def _added_masses(steps: Sequence[Step]) -> Array:
    """(1 or sample, coordinate, coordinate)."""
    first = steps[0].added_mass
    if len(steps) == 1 or (
        len(first) == 1 and all(np.array_equal(one.added_mass, first) for one in steps)
    ):
        return first
    counts = [len(step.values) // len(step.added_mass) for step in steps]
    return np.concatenate(
        [step.added_mass for step, count in zip(steps, counts, strict=True) for _ in range(count)]
    )


def _accelerations(mass: Array, added_masses: Array, free: Array | None, forces: Array) -> Array:
    """(time, coordinate), within the motion that the columns of `free` span."""
    if free is not None:
        within = free.T @ mass @ free, free.T @ added_masses @ free
        return _accelerations(*within, None, forces @ free) @ free.T if free.size else 0 * forces
    found = np.empty_like(forces)
    for own in independent_blocks(mass, added_masses):
        loads = forces[:, own].reshape(len(added_masses), -1, len(own)).mT
        masses = part(added_masses, own) + part(mass, own)
        found[:, own] = np.linalg.solve(masses, loads).mT.reshape(-1, len(own))
    return found
