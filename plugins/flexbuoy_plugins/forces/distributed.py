"""Take-offs that are spread over the flexible wall."""

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Setting, Structure, fields
from flexbuoy_plugins.forces.patch import PatchForce

# Stress over viscosity and rate of strain, in an incompressible sheet whose faces are free
_SHEET = np.array([[4.0, 2, 0], [2, 4, 0], [0, 0, 1]])


@attrs.frozen(kw_only=True)
class DistributedDamper(PatchForce):
    """A linear power take-off between the ground and each part of the wetted flexible wall.

    It presses on the wall with `-damping u`, in Pa, where u (m/s) is the wall's normal velocity
    with its rigid motion included. Six keys can limit it to a band of the wall.
    """

    type_name = "distributed-damper"

    damping: float = fields.number(
        "Force per normal velocity, for each m2 of wetted flexible wall",
        "N s/m3",
        least=0,
        most=1e12,
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        wall, shares = self._patch(structure, wetted=True)
        return Action(
            damping=self.damping * wall.matrix(wall.normal_displacement, shares),
            harvests=True,
            setting=Setting("damping", "N s/m3", self.damping),
        )


@attrs.frozen(kw_only=True)
class StrainDamper(PatchForce):
    """A linear power take-off within the flexible wall, which resists its rate of strain.

    It harvests what a viscous material would lose in stretching and bending, wet or dry, so it
    needs no ground. Six keys can limit it to a band of the wall.
    """

    type_name = "strain-damper"

    viscosity: float = fields.number(
        "Shear viscosity of an incompressible material that fills the wall's thickness",
        "Pa s",
        least=0,
        most=1e13,
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        wall, shares = self._patch(structure, strained=True)
        assert wall.thickness is not None and wall.bending is not None
        stretching = wall.matrix(wall.strain, shares * wall.thickness, _SHEET)
        bending = wall.matrix(wall.bending, shares * wall.thickness**3 / 12, _SHEET)
        return Action(
            damping=self.viscosity * (stretching + bending),
            harvests=True,
            setting=Setting("viscosity", "Pa s", self.viscosity),
        )
