"""Things fixed to the shell: ballast, and struts that hold it undeformed."""

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Fitting, InputError, Structure, fields
from flexbuoy_plugins.forces.attachment import AttachedForce


@attrs.frozen(kw_only=True)
class Ballast(AttachedForce):
    """A mass that adds to the shell's inertia, its static load and its draft."""

    type_name = "ballast"

    mass: float = fields.number("Mass", "kg", least=0, most=1e12)

    def fitting(self) -> Fitting:
        return Fitting(angle=self._angle, mass=self.mass)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        return Action()  # the shell has taken it in


@attrs.frozen(kw_only=True)
class Constraint(AttachedForce):
    """Holds a pole or a ring undeformed, so that it only heaves, and reports the reaction."""

    type_name = "constraint"

    at: str = fields.choice("What it holds", "top", "keel", "ring")

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        radial, vertical = structure.motion_at(self._angle).T.copy()
        vertical[0] = 0
        if structure.size > 1 and not np.any(vertical) and not np.any(radial):
            raise InputError(
                f"at = '{self.at}': the hull is rigid there already. Drop the constraint."
            )
        pole = self._angle in (0, np.pi)
        return Action(constraints={"vertical": vertical} | ({} if pole else {"radial": radial}))
