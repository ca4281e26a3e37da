"""What a Coupler returns."""

from typing import Any

import attrs

from flexbuoy._base.arrays import Array
from flexbuoy._dynamics.equation import State

# Unit and meaning of each series; reactions come in addition.
SERIES = {
    "power": ("W", "harvested power, less what actuators use"),
    "pto_force": ("N", "vertical force of the power take-off"),
    "excitation_force": ("N", "vertical force of the incident and diffracted waves"),
    "radiation_force": ("N", "vertical force of the radiated waves, added mass included"),
    "excitation_power": ("W", "power that the waves put in"),
    "radiation_power": ("W", "power taken by radiation"),
    "damping_power": ("W", "power lost in the shell"),
    "other_power": ("W", "power taken by other forces, conversion losses and nonlinear terms"),
    "stored_energy": ("J", "kinetic energy of buoy and added mass, and linear potential energy"),
}


@attrs.frozen(kw_only=True, eq=False)
class Trajectory:
    """Evenly spaced samples of the motion, with the forces and powers that go with it."""

    times: Array
    displacement: Array  # (time, coordinate)
    velocity: Array
    series: dict[str, Array]  # by name, each (time,)
    steady: bool = False  # a steady state, whose mean power is the expected value
    state: State | None = None  # from which the run can go on
    checkpoint: dict[str, Array] = attrs.field(factory=dict)  # the rest of that, flattened
    figures: dict[str, Any] = attrs.field(factory=dict)  # the coupler's, for the summary


def has_fixed_shape(trajectory: Trajectory) -> bool:
    """Whether the run kept the floating shape's coefficients."""
    return not {"fluid_solves", "averaging_iterations"} & set(trajectory.figures)
