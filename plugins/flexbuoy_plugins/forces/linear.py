"""Dampers and springs between the buoy and the ground."""

from typing import Any

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Law, Setting, Structure, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.attachment import AttachedForce, max_force_field, typical_speed


@attrs.frozen(kw_only=True)
class Damper(AttachedForce):
    """A linear power take-off, which harvests all that it absorbs.

    Its force is `-damping u`, in N, for a velocity u (m/s) of the stroke, up to `max_force`.
    """

    type_name = "damper"

    damping: float = fields.number("Force per velocity of the stroke", "N s/m", least=0, most=1e12)
    max_force: float | None = max_force_field()

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        stroke = self._stroke(structure)
        action = Action(harvests=True)
        if (limit := self.max_force) is not None:

            def excess(time: float, stroke: float, velocity: float) -> float:
                return self.damping * velocity - min(max(self.damping * velocity, -limit), limit)

            def resisting(velocity: Array, damping: Any = self.damping) -> Array:
                return np.clip(damping * velocity, -limit, limit)

            steady = Law(
                function=resisting,
                typical=typical_speed(structure, ambient),
                included=self.damping,
                setting=Setting("damping", "N s/m", self.damping, resisting),
            )
            action = self._acting(
                structure, excess, peak_damping=self.damping, harvests=True, steady=steady
            )
        return attrs.evolve(action, damping=self.damping * np.outer(stroke, stroke), stroke=stroke)


@attrs.frozen(kw_only=True)
class Spring(AttachedForce):
    """A linear spring, which has no force where the body floats at rest.

    Its force is `-stiffness x`, in N, for a stroke x (m).
    """

    type_name = "spring"

    stiffness: float = fields.number(
        "Force per length of stroke; it may be negative", "N/m", least=-1e13, most=1e13
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        stroke = self._stroke(structure)
        return Action(stiffness=self.stiffness * np.outer(stroke, stroke))
