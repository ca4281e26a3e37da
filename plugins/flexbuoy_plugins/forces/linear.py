"""Linear dampers and springs between the buoy and the ground."""

import attrs
import numpy as np

from flexbuoy import Action, Structure, Water, fields
from flexbuoy_plugins.forces.attachment import AttachedForce


@attrs.frozen(kw_only=True)
class Damper(AttachedForce):
    """A linear power take-off: what it absorbs is the harvest."""

    type_name = "damper"

    damping: float = fields.number("Force per vertical velocity", "N s/m", least=0, most=1e12)

    def action(self, structure: Structure, water: Water) -> Action:
        stroke = self._stroke(structure)
        return Action(damping=self.damping * np.outer(stroke, stroke), harvests=True)


@attrs.frozen(kw_only=True)
class Spring(AttachedForce):
    """A vertical spring, slack at the floating position. It may be negative."""

    type_name = "spring"

    stiffness: float = fields.number("Force per vertical stroke", "N/m", least=-1e13, most=1e13)

    def action(self, structure: Structure, water: Water) -> Action:
        stroke = self._stroke(structure)
        return Action(stiffness=self.stiffness * np.outer(stroke, stroke))
