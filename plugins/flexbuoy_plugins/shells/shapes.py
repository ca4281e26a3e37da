"""Ready-made shells of revolution. By default each floats at half its height."""

import attrs
import numpy as np

from flexbuoy import InputError, fields
from flexbuoy_plugins.shells.revolution import RevolutionShell
from flexbuoy_plugins.shells.sections import Section


@attrs.frozen(kw_only=True)
class SizedShell(RevolutionShell):
    radius: float = fields.number(
        "Greatest radius of the mid-surface", "m", least=1e-3, most=200, hint="Is it in metres?"
    )
    height: float = fields.number(
        "Height of the mid-surface, from keel to top",
        "m",
        least=1e-3,
        most=400,
        hint="Is it in metres?",
    )


@attrs.frozen(kw_only=True)
class Spheroid(SizedShell):
    """A thin shell whose meridian is an ellipse, turned about the vertical.

    With no draft, mass or density, it floats at half its height.
    """

    type_name = "spheroid"

    def sections(self) -> list[Section]:
        angles = np.linspace(0, np.pi, 241)
        return [Section(r=self.radius * np.sin(angles), z=-self.height / 2 * np.cos(angles))]


@attrs.frozen(kw_only=True)
class Capsule(SizedShell):
    """A thin shell that is an upright cylinder with hemispherical ends.

    Its height includes both ends. With no draft, mass or density, it floats at half its height.
    """

    type_name = "capsule"

    def __attrs_post_init__(self) -> None:
        if self.height <= 2.001 * self.radius:
            raise InputError(
                f"height = {self.height:g}: it includes both ends, so it must exceed the diameter "
                f"of {2 * self.radius:g} m."
            )

    def sections(self) -> list[Section]:
        angles, shoulder = np.linspace(0, np.pi / 2, 121), self.height / 2 - self.radius
        across, down = self.radius * np.sin(angles), shoulder + self.radius * np.cos(angles)
        return [
            Section(r=across, z=-down),
            Section(r=[self.radius] * 2, z=[-shoulder, shoulder]),
            Section(r=across[::-1], z=down[::-1]),
        ]


@attrs.frozen(kw_only=True)
class FlexibleBottomCan(SizedShell):
    """A rigid upright can, whose flat bottom is a clamped elastic plate.

    The wall's keys describe that plate. With no draft or mass, it floats at half its height.
    """

    type_name = "flexible-bottom-can"

    def sections(self) -> list[Section]:
        radius, half = self.radius, self.height / 2
        return [
            Section(r=[0, radius], z=[-half, -half]),
            Section(r=[radius, radius], z=[-half, half], rigid=True),
            Section(r=[radius, 0], z=[half, half], rigid=True),
        ]
