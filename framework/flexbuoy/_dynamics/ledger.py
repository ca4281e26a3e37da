"""Forces and powers along a stretch of motion, from which the energy balance is drawn."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.action import Action
from flexbuoy._device.states import Account
from flexbuoy._dynamics.model import Model


class Work(NamedTuple):
    """What a force does beyond its Action's matrices, along a history. Powers are (time,), in W."""

    force: Array  # (time, coordinate)
    delivered: Array
    lost: Array
    stored: Array  # J
    readings: Mapping[str, Array]

    @classmethod
    def of(cls, force: Array, accounts: Sequence[Account]) -> "Work":
        delivered, lost, stored = np.array([account[:3] for account in accounts], float).T
        readings = {
            name: np.array([account.readings[name] for account in accounts], float)
            for name in accounts[0].readings
        }
        return cls(force, delivered, lost, stored, readings)


class Loads(NamedTuple):
    """Histories, each (time, coordinate)."""

    times: Array
    displacement: Array
    velocity: Array
    acceleration: Array
    excitation: Array
    radiation: Array
    restoring: Array  # all but the linear elastic force
    added_mass: Array  # a fixed matrix, whose kinetic energy is stored and not radiated
    losses: Array  # the shell's damping force
    works: Mapping[int, Work] = MappingProxyType({})  # by the index of their force
    forces: Sequence[Array] = ()  # of each Action, if they are known already


def account(model: Model, actions: Sequence[Action], loads: Loads) -> dict[str, Array]:
    """The SERIES, the reaction of each constraint, and each force's powers and readings."""
    structure, displacement, velocity = model.structure, loads.displacement, loads.velocity
    harvest, other = np.zeros_like(velocity), np.zeros_like(velocity)
    delivered, lost, held = np.zeros((3, len(velocity)))
    own: dict[str, Array] = {}
    for index, action in enumerate(actions):
        known = loads.forces[index : index + 1]
        force = known[0] if known else action.force(loads.times, displacement, velocity)
        taken = -np.vecdot(force, velocity)
        kept = np.minimum(taken * action.efficiency, taken / action.efficiency) * action.harvests
        kept = kept - action.consumption
        lost += taken - kept
        if work := loads.works.get(index):
            force, kept = force + work.force, kept + work.delivered
            lost, held = lost + work.lost, held + work.stored
            own |= {f"force{index}.{name}": values for name, values in work.readings.items()}
        delivered += kept
        (harvest if action.harvests else other)[:] += force
        own[f"force{index}.absorbed_power"] = -np.vecdot(force, velocity)
        own[f"force{index}.delivered_power"] = kept
    conservative = displacement @ (model.fluid_stiffness + model.fluid_stiffness.T) / 2
    elastic = displacement @ structure.elastic_stiffness
    damping = loads.losses
    carried = velocity @ (loads.added_mass + loads.added_mass.T) / 2
    stored = np.vecdot(velocity @ structure.mass + carried, velocity)
    series = {
        "power": delivered,
        "pto_force": harvest[:, 0],
        "excitation_force": loads.excitation[:, 0],
        "radiation_force": loads.radiation[:, 0],
        "excitation_power": np.vecdot(loads.excitation, velocity),
        "radiation_power": -np.vecdot(loads.radiation, velocity)
        - np.vecdot(carried, loads.acceleration),
        "damping_power": np.vecdot(damping, velocity),
        "other_power": lost - np.vecdot(loads.restoring + conservative, velocity),
        "stored_energy": (stored + np.vecdot(elastic + conservative, displacement)) / 2 + held,
    }
    if model.constraints:
        applied = harvest + other + loads.excitation + loads.radiation + loads.restoring
        unbalanced = loads.acceleration @ structure.mass + damping + elastic - applied
        rows = np.array(list(model.constraints.values()))
        reactions = unbalanced @ np.linalg.pinv(rows, rtol=1e-13)
        series |= dict(zip(model.constraints, reactions.T, strict=True))
    return series | own
