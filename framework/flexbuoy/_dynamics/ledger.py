"""Forces and powers along a stretch of motion, from which the energy balance is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.action import Action
from flexbuoy._dynamics.model import Model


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
    losses: Array | None = None  # the shell's damping force, if it is not the viscous one


def account(model: Model, actions: Sequence[Action], loads: Loads) -> dict[str, Array]:
    """The SERIES, and the reaction of each constraint."""
    structure, displacement, velocity = model.structure, loads.displacement, loads.velocity
    harvest, other = np.zeros_like(velocity), np.zeros_like(velocity)
    lost = np.zeros(len(velocity))  # between the buoy and the grid
    for action in actions:
        force, total = (
            action.force(loads.times, displacement, velocity),
            harvest if action.harvests else other,
        )
        total += force
        lost += action.consumption
        if action.harvests and action.efficiency < 1:
            taken = -np.vecdot(force, velocity)
            lost += taken - np.minimum(taken * action.efficiency, taken / action.efficiency)
    conservative = displacement @ (model.fluid_stiffness + model.fluid_stiffness.T) / 2
    elastic = displacement @ structure.elastic_stiffness
    damping = velocity @ model.shell_damping.T if loads.losses is None else loads.losses
    carried = velocity @ (loads.added_mass + loads.added_mass.T) / 2
    stored = np.vecdot(velocity @ structure.mass + carried, velocity)
    series = {
        "power": -np.vecdot(harvest, velocity) - lost,
        "pto_force": harvest[:, 0],
        "excitation_force": loads.excitation[:, 0],
        "radiation_force": loads.radiation[:, 0],
        "excitation_power": np.vecdot(loads.excitation, velocity),
        "radiation_power": -np.vecdot(loads.radiation, velocity)
        - np.vecdot(carried, loads.acceleration),
        "damping_power": np.vecdot(damping, velocity),
        "other_power": lost - np.vecdot(other + loads.restoring + conservative, velocity),
        "stored_energy": (stored + np.vecdot(elastic + conservative, displacement)) / 2,
    }
    if model.constraints:
        applied = harvest + other + loads.excitation + loads.radiation + loads.restoring
        unbalanced = loads.acceleration @ structure.mass + damping + elastic - applied
        rows = np.array(list(model.constraints.values()))
        reactions = unbalanced @ np.linalg.pinv(rows, rtol=1e-13)
        series |= dict(zip(model.constraints, reactions.T, strict=True))
    return series
