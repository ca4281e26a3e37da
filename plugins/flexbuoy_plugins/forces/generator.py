"""A generator on a drive train, with its inertia, its losses and its rating."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, Action, Ambient, InputError, Law, Setting, States, Structure, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.forces.attachment import (
    AttachedForce,
    body_frequency,
    max_force_field,
    typical_speed,
)

# A force cannot add mass, so a rigid drive train hangs its rotor on a shaft that rings this much
# faster than the motion. The inertia is then too great by the inverse square, which is 0.04 %.
_RIGID_OVER_MOTION = 50.0
# Damping ratios. The first stops all ringing, and its loss is 1e-5 of the inertial force's work.
_RIGID_DAMPING, _SHAFT_DAMPING = 0.5, 0.02
# Crests over the speed at which the rating is met, up to which a steady state is trusted. Past the
# first, a regular wave may have two steady motions; past the second, a spectrum's is over 2 % high.
_TRUSTED_REGULAR, _TRUSTED_IRREGULAR = 4.0, 1.5


@attrs.frozen(kw_only=True)
class Generator(AttachedForce):
    """An electrical power take-off, with a rotor's inertia, losses and a rating.

    At a velocity u (m/s) its force F (N) is `damping u`, up to `max_force`. It delivers `efficiency
    (F u - copper_loss F^2)`, in W, which is the harvest. Where that would pass `rated_power`, F
    eases. Forces and velocities are those of the stroke, and not of the rotor.
    """

    type_name = "generator"

    damping: float = fields.number(
        "Force per velocity that its controller asks for", "N s/m", least=0, most=1e12
    )
    inertia: float = fields.number(
        "Moment of inertia of the rotor; with no gear_ratio, it is a mass on the stroke in kg",
        "kg m2",
        least=0,
        most=1e12,
        default=0.0,
    )
    gear_ratio: float = fields.number(
        "Turn of the rotor for each metre of stroke", "rad/m", least=1e-3, most=1e6, default=1.0
    )
    shaft_stiffness: float | None = fields.number(
        "Stiffness between the stroke and the rotor, as the stroke feels it; by default the shaft "
        "is rigid",
        "N/m",
        least=1e-6,
        most=1e15,
        default=None,
    )
    friction: float = fields.number("Force of dry friction", "N", least=0, most=1e12, default=0.0)
    viscous_friction: float = fields.number(
        "Force of viscous friction per velocity", "N s/m", least=0, most=1e12, default=0.0
    )
    copper_loss: float = fields.number(
        "Heat in the windings per force squared", "W/N2", least=0, most=1e6, default=0.0
    )
    efficiency: float = fields.number(
        "Efficiency from the windings to the grid",
        least=0.01,
        most=1,
        default=1.0,
        hint="It is a fraction.",
    )
    rated_power: float | None = fields.number(
        "Greatest power that it delivers; by default it has no limit",
        "W",
        least=1e-9,
        most=1e12,
        default=None,
    )
    max_force: float | None = max_force_field()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.shaft_stiffness is not None and not self.inertia:
            raise InputError(
                f"shaft_stiffness = {self.shaft_stiffness:g}: the shaft has no rotor to turn. "
                "Give an inertia, or drop it."
            )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        if self.damping * self.copper_loss > 1:
            warn(
                f"The generator's damping, {self.damping:g}, is more than a short circuit gives, "
                "so it draws power to hold that force. Keep it below 0.5 / copper_loss, which is "
                f"{0.5 / self.copper_loss:.3g}."
            )
        typical, creep = typical_speed(structure, ambient), self._creep(structure, ambient)
        trusted = _TRUSTED_REGULAR if ambient.waves.regular else _TRUSTED_IRREGULAR
        laws = [
            Law(
                function=self._force,
                typical=typical,
                proportional=self.rated_power is None and self.max_force is None,
                steepest=self.damping,
                harvests=True,
                delivered=self._delivered,
                limit=trusted * self._rated_speed,
                setting=Setting("damping", "N s/m", self.damping, self._force),
            )
        ]
        if self.friction:
            laws.append(
                Law(
                    function=lambda speed: self.friction * np.tanh(speed / creep),
                    typical=typical,
                    steepest=self.friction / creep,
                )
            )
        waves = 0.0 if ambient.waves.still else ambient.waves.frequency_below(0.9)
        frequency = max(body_frequency(structure, ambient), waves)
        stroke = self._stroke(structure)
        states = _Train(self, stroke, tuple(laws), frequency).states("N m" if self._turns else "N")
        return Action(harvests=True, stroke=stroke, states=states)

    @property
    def _rated_speed(self) -> float:
        """At which it would meet its rating, but for copper loss."""
        if self.rated_power is None or not self.damping or self.max_force == 0:
            return math.inf
        power = self.rated_power / self.efficiency
        return max(math.sqrt(power / self.damping), power / (self.max_force or math.inf))

    def _force(self, speed: Array, damping: Any = None) -> Array:
        """The controller's, against the rotor's `speed` as the stroke sees it."""
        most: Any = math.inf if self.max_force is None else self.max_force
        if self.rated_power is not None:
            # The lesser root of force speed - copper_loss force^2 = power. Where there is none,
            # the force of the double root keeps the law continuous.
            power = self.rated_power / self.efficiency
            least = 4 * self.copper_loss * power
            square = np.maximum(speed * speed, least + 1e-200)
            most = np.minimum(most, 2 * power / (square**0.5 + (square - least) ** 0.5))
        asked = (self.damping if damping is None else damping) * speed
        return np.minimum(np.maximum(asked, -most), most)

    def _delivered(self, speed: Array, force: Array) -> Array:
        made = force * (speed - self.copper_loss * force)
        kept = np.minimum(made * self.efficiency, made / self.efficiency)
        return np.minimum(kept, self.rated_power or math.inf)  # which only trims round-off


class _Train:
    """With inertia, its states are the shaft's twist and the rotor's speed, both on the stroke.

    Behind a given shaft, the laws act on that speed. On a rigid one they act on the stroke itself,
    so that no damping, however large, can twist the shaft that only stands for inertia.
    """

    def __init__(
        self, keys: Generator, stroke: Array, laws: tuple[Law, ...], frequency: float
    ) -> None:
        self._keys, self._stroke, self._laws, self._frequency = keys, stroke, laws, frequency
        self._mass = mass = keys.inertia * keys.gear_ratio**2
        self._rigid = keys.shaft_stiffness is None
        self._stiffness = keys.shaft_stiffness or mass * (_RIGID_OVER_MOTION * frequency) ** 2
        ratio = _RIGID_DAMPING if self._rigid else _SHAFT_DAMPING
        self._damping = 2 * ratio * math.sqrt(self._stiffness * mass)

    def states(self, force_unit: str) -> States:
        scales = np.array([1.0, self._frequency] if self._mass else [])
        return States(
            rest=0 * scales,
            scales=scales,
            evolve=self._evolve,
            account=self._account,
            laws=self._laws,
            signals=lambda _, v, x: np.full(len(self._laws), self._speed(v, x)),
            steady=True,
            units={"speed": "rad/s", "force": force_unit},
            summarise=self._summarise,
            figure_units={"peak_speed": "rad/s", "peak_force": force_unit, "peak_power": "W"},
        )

    def _speed(self, velocity: Array, states: Array) -> Any:
        return self._stroke @ velocity if self._rigid else states[1]

    def _evolve(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> tuple[Array, Array]:
        braking = sum(outputs) + self._keys.viscous_friction * self._speed(velocity, states)
        if not self._mass:
            return -braking * self._stroke, np.zeros(0)
        twisting = self._stroke @ velocity - states[1]
        shaft = self._stiffness * states[0] + self._damping * twisting
        on_stroke, on_rotor = (shaft + braking, shaft) if self._rigid else (shaft, shaft - braking)
        return -on_stroke * self._stroke, np.array([twisting, on_rotor / self._mass])

    def _account(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> Account:
        keys, speed = self._keys, self._speed(velocity, states)
        force = self._laws[0].function(speed)  # a steady state's `outputs` know no limit
        delivered = float(keys._delivered(speed, force))
        lost = (sum(outputs) + keys.viscous_friction * speed) * speed - delivered
        stored = 0.0
        if self._mass:
            lost += self._damping * (self._stroke @ velocity - states[1]) ** 2
            stored = (self._stiffness * states[0] ** 2 + self._mass * states[1] ** 2) / 2
        readings = {"speed": keys.gear_ratio * speed, "force": float(force)}
        return Account(delivered, lost, stored, readings)

    def _summarise(self, times: Array, readings: Mapping[str, Array]) -> Mapping[str, Any]:
        keys, speed, force = self._keys, readings["speed"], readings["force"]
        power = keys._delivered(speed / keys.gear_ratio, force)
        figures = {
            "peak_speed": float(np.abs(speed).max()),
            "peak_force": float(np.abs(force).max()),
            "peak_power": float(power.max()),
        }
        if keys.rated_power is not None:
            figures["share_at_rating"] = float(np.mean(power > (1 - 1e-9) * keys.rated_power))
        return figures
