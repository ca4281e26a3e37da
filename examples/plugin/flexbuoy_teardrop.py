"""A new buoy geometry as a plugin: a flexible dome on a rigid cone."""

import attrs
import numpy as np

from flexbuoy import fields, hookimpl
from flexbuoy_plugins import RevolutionShell, Section


@attrs.frozen(kw_only=True)
class Teardrop(RevolutionShell):
    """A sphere whose underside runs out into a cone. Its centre floats on the surface."""

    type_name = "teardrop"

    # These become case-file keys, help text and validation. Material, gas and draft are inherited.
    radius: float = fields.number("Radius of the dome", "m", least=0.01, most=50)
    cone_degrees: float = fields.number(
        "Half-angle of the cone", "deg", least=15, most=80, default=45.0
    )
    rigid_cone: bool = fields.flag("Whether the cone is rigid", default=True)

    def sections(self) -> list[Section]:
        half_angle = np.radians(self.cone_degrees)
        # The cone is tangent to the sphere this far below its equator.
        latitudes = np.linspace(-half_angle, np.pi / 2, 80)
        r, z = self.radius * np.cos(latitudes), self.radius * np.sin(latitudes)
        tip = -self.radius / np.sin(half_angle)
        return [Section(r=[0, r[0]], z=[tip, z[0]], rigid=self.rigid_cone), Section(r=r, z=z)]


@hookimpl
def flexbuoy_components() -> list[type]:
    return [Teardrop]
