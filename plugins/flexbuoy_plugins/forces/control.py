"""Controllers. What their actuators use is taken from the harvest."""

import math

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Force, InputError, Structure, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.attachment import AttachedForce

_EFFICIENCY = (
    "Share of the power that is kept when it generates; driving costs its inverse. Below 1, the "
    "force is nonlinear"
)


@attrs.frozen(kw_only=True)
class Reactive(AttachedForce):
    """A power take-off that acts as a spring and a damper, and so at times drives the buoy.

    Its force is `-stiffness x - damping u`, in N, for a stroke x (m) and its velocity u (m/s). The
    harvest is net of the power that it puts in.
    """

    type_name = "reactive"

    damping: float = fields.number("Force per velocity of the stroke", "N s/m", least=0, most=1e12)
    stiffness: float = fields.number(
        "Force per length of stroke; a negative one tunes the buoy to longer waves",
        "N/m",
        least=-1e13,
        most=1e13,
    )
    efficiency: float = fields.number(_EFFICIENCY, least=0.01, most=1, default=1.0)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        stroke = self._stroke(structure)
        along = np.outer(stroke, stroke)
        return Action(
            damping=self.damping * along,
            stiffness=self.stiffness * along,
            stroke=stroke,
            harvests=True,
            efficiency=self.efficiency,
        )


@attrs.frozen(kw_only=True)
class Latching(AttachedForce):
    """A brake that holds each end of the stroke, to keep the buoy in step with a longer wave.

    It takes hold at the sample nearest to each turn. It harvests nothing itself, so use it with a
    damper. It needs a run in time.
    """

    type_name = "latching"

    hold_time: float = fields.number(
        "Length of each hold; try (wave period - natural period) / 2", "s", least=0, most=1e3
    )
    holding_power: float = fields.number(
        "Power that the brake draws while it holds", "W", least=0, most=1e9, default=0.0
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        direction, rigid = self._stroke(structure), structure.rigid_coordinates
        mobility = direction[rigid] ** 2 @ (1 / np.diag(structure.mass)[rigid]) or np.inf
        # A damper so strong that the stroke creeps by about 0.1 % in a hold
        frequency = math.sqrt(abs(structure.stiffness[0, 0]) / structure.mass[0, 0])
        brake = 2000 * frequency / mobility * np.outer(direction, direction)

        def free(before: float, armed: bool) -> Action:
            def switch(time: float, displacement: Array, velocity: Array) -> Action:
                now = float(direction @ velocity)
                # The sample nearest to the turn: the velocity has crossed zero, or soon will.
                if armed and before * (now + (now - before) / 2) < 0:
                    return held(time + self.hold_time, time)
                return free(now, armed or abs(now) > abs(before) > 0)

            return Action(switch=switch)

        def held(until: float, before: float) -> Action:
            def switch(time: float, displacement: Array, velocity: Array) -> Action:
                return free(0.0, False) if time + (time - before) / 2 > until else held(until, time)

            return Action(damping=brake, consumption=self.holding_power, switch=switch)

        return free(0.0, False) if self.hold_time else Action()


@attrs.frozen(kw_only=True)
class ShapeControl(Force):
    """A pump that shapes the buoy by changing the pressure of its gas in step with heave.

    It adds the pressure `heave_gain z + velocity_gain u`, in Pa, for a heave z (m) and its velocity
    u (m/s). The pump's work is taken from the harvest. A rigid buoy does not respond.
    """

    type_name = "shape-control"

    heave_gain: float = fields.number(
        "Added pressure per metre of heave", "Pa/m", least=-1e9, most=1e9, default=0.0
    )
    velocity_gain: float = fields.number(
        "Added pressure per velocity of heave", "Pa s/m", least=-1e9, most=1e9, default=0.0
    )
    max_pressure: float | None = fields.number(
        "Greatest pressure that the pump can add or take away; by default it has no limit",
        "Pa",
        least=0,
        most=1e8,
        default=None,
    )
    efficiency: float = fields.number(_EFFICIENCY, least=0.01, most=1, default=1.0)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        if not structure.flexible:
            return Action()
        if structure.surface is None:
            raise InputError("shape-control needs a closed hull to pump. Add a [shell] table.")
        swelling = structure.surface.volume_derivatives()[0]
        swelling[structure.rigid_coordinates] = 0
        feedback, limit = np.outer(swelling, np.eye(structure.size)[0]), self.max_pressure

        def saturation(time: float, displacement: Array, velocity: Array) -> Array:
            wanted = self.heave_gain * displacement[0] + self.velocity_gain * velocity[0]
            return swelling * (np.clip(wanted, -(limit or 0), limit) - wanted)

        return Action(
            stiffness=-self.heave_gain * feedback,
            damping=-self.velocity_gain * feedback,
            nonlinear=None if limit is None else saturation,
            harvests=True,
            efficiency=self.efficiency,
        )
