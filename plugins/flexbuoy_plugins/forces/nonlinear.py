"""Forces that real devices have: end stops, friction, moorings, and any function."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Fitting, InputError, Law, Setting, Structure, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.attachment import (
    AttachedForce,
    PlacedForce,
    smoothing_field,
    typical_speed,
)


@attrs.frozen(kw_only=True)
class EndStops(AttachedForce):
    """Springs and dampers that act only beyond a free travel, either way.

    The damper's force is at most the spring's, so a stop never pulls. It needs a run in time.
    """

    type_name = "end-stops"

    stroke: float = fields.number("Free travel, either way from rest", "m", least=0, most=1e3)
    stiffness: float = fields.number(
        "Force per length of travel past a stop", "N/m", least=0, most=1e13
    )
    damping: float = fields.number(
        "Force per velocity, while a stop is in contact", "N s/m", least=0, most=1e12, default=0.0
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        def law(time: float, stroke: float, velocity: float) -> float:
            side, spring = (
                math.copysign(1, stroke),
                self.stiffness * max(abs(stroke) - self.stroke, 0),
            )
            # The damper never outdoes the spring, so the force starts from zero and cannot pull.
            return -side * (spring + min(max(self.damping * side * velocity, -spring), spring))

        return self._acting(
            structure, law, peak_stiffness=2 * self.stiffness, peak_damping=self.damping
        )


@attrs.frozen(kw_only=True)
class CoulombDamper(AttachedForce):
    """A force of constant size against the motion: dry friction, or a simple hydraulic take-off.

    Its force is `-force tanh(u / smoothing_velocity)`, in N, for a velocity u (m/s) of the stroke.
    """

    type_name = "coulomb"

    force: float = fields.number("Size of the force", "N", least=0, most=1e12)
    smoothing_velocity: float | None = smoothing_field()
    harvests: bool = fields.flag("Whether its work is harvested, or lost as friction", default=True)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        smoothing = self.smoothing_velocity or self._creep(structure, ambient)

        def resisting(velocity: Array, force: Any = self.force) -> Array:
            return force * np.tanh(velocity / smoothing)

        setting = Setting("force", "N", self.force, resisting)
        return self._acting(
            structure,
            lambda time, stroke, velocity: -self.force * math.tanh(velocity / smoothing),
            steady=Law(
                function=resisting, typical=typical_speed(structure, ambient), setting=setting
            ),
            peak_damping=self.force / smoothing,
            harvests=self.harvests,
        )


@attrs.frozen(kw_only=True)
class Mooring(PlacedForce):
    """A taut vertical line, whose pretension loads the shell and pulls it down.

    Its tension is `pretension + stiffness z`, in N, where its point rises by z (m). It can hold a
    hull under water.
    """

    type_name = "mooring"

    pretension: float = fields.number(
        "Tension while the body floats at rest", "N", least=0, most=1e12
    )
    stiffness: float = fields.number(
        "Tension per length of stretch", "N/m", least=0, most=1e13, default=0.0
    )
    slackens: bool = fields.flag(
        "Whether it goes slack where it would push; false keeps it linear", default=True
    )

    def fitting(self) -> Fitting:
        return Fitting(angle=self._angle, pull=self.pretension, point=self.point)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        direction = self._stroke(structure)
        action = Action()
        if self.slackens and self.stiffness:
            # It takes back the push that the linear spring would give.
            action = self._acting(
                structure,
                lambda time, stroke, velocity: min(self.pretension + self.stiffness * stroke, 0),
                peak_stiffness=self.stiffness,
                steady=Law(
                    function=lambda stroke: np.maximum(self.stiffness * stroke, -self.pretension),
                    typical=0.01 * (structure.draft or 1),
                    elastic=True,
                    included=self.stiffness,
                ),
            )
        return attrs.evolve(action, stiffness=self.stiffness * np.outer(direction, direction))


def _function(value: Any) -> Any:
    if not callable(value):
        raise ValueError(
            "give a function, from Python. A case file or a stored run cannot hold code."
        )
    return value


@attrs.frozen(kw_only=True)
class CustomForce(AttachedForce):
    """A force along the stroke from any Python function, which a case file cannot give.

    It needs a run in time. A stored run keeps the function's name, but not its code.
    """

    type_name = "custom"

    function: Callable[[float, float, float], float] = fields.custom(
        "Function of time (s), stroke (m) and velocity (m/s) that returns the force (N)",
        _function,
        schema={"not": {}},
    )
    harvests: bool = fields.flag(
        "Whether the work that it absorbs is harvested, or lost", default=False
    )
    peak_stiffness: float = fields.number(
        "Steepest slope of the force against the stroke, which bounds the time step",
        "N/m",
        least=0,
        most=1e13,
        default=0.0,
    )
    peak_damping: float = fields.number(
        "Steepest slope of the force against velocity, which bounds the time step",
        "N s/m",
        least=0,
        most=1e12,
        default=0.0,
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        def law(time: float, stroke: float, velocity: float) -> float:
            force = self.function(time, stroke, velocity)
            if force is None or np.size(force) != 1:
                raise InputError(
                    f"forces (custom): function returned {force!r:.60}. Return one number, the "
                    "force in N."
                )
            return force

        return self._acting(
            structure,
            law,
            peak_damping=self.peak_damping,
            peak_stiffness=self.peak_stiffness,
            harvests=self.harvests,
        )
