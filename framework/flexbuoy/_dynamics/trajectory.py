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
    """What a `Coupler` returns: evenly spaced samples of the motion, with its forces and powers.

    `March.trajectory` and `steady_state` make one, and fill in all of it.

    Attributes:
        times: (time,), s, from zero.
        displacement: (time, n), m.
        velocity: (time, n), m/s.
        series: Histories by name, each (time,). It needs "power" (harvested), "excitation_power",
            "radiation_power", "damping_power" and "other_power" in W; the vertical "pto_force",
            "excitation_force" and "radiation_force" in N; "stored_energy" in J; and the reaction
            (N) of each of `Model.constraints`.
        steady: Whether it is a steady state, whose mean power is the expected value.
        state: The integrator's last state. Without one, the run cannot be resumed.
        checkpoint: What else a `March` needs to resume, by name, each flattened to (any,).
        figures: Plain values for the result's summary, by name. With "fluid_solves" among them,
            the run is known to have left the floating shape's coefficients.
    """

    times: Array
    displacement: Array
    velocity: Array
    series: dict[str, Array]
    steady: bool = False
    state: State | None = None
    checkpoint: dict[str, Array] = attrs.field(factory=dict)
    figures: dict[str, Any] = attrs.field(factory=dict)


def has_fixed_shape(trajectory: Trajectory) -> bool:
    """Whether the run kept the floating shape's coefficients."""
    return not {"fluid_solves", "averaging_iterations"} & set(trajectory.figures)
