"""The keys that every wall of revolution takes."""

from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Material, fields
from flexbuoy.support import warn
from flexbuoy_plugins.shells.gas import GasFilledShell
from flexbuoy_plugins.shells.sections import PROPERTIES

_USUAL_POISSON_RATIO = 0.3


@attrs.frozen(kw_only=True)
class WalledShell(GasFilledShell):
    """A thin wall with its material, its mass, and the state that its sizes describe."""

    thickness: float | None = fields.number(
        "Thickness of the wall; it may be left out if the shell is rigid, or its meridian gives "
        "one",
        "m",
        least=1e-6,
        most=50,
        default=None,
        hint="Is it in metres?",
    )
    youngs_modulus: float | None = fields.number(
        "Young's modulus of the wall; it may be left out if the shell is rigid, or its material or "
        "meridian gives one",
        "Pa",
        least=1e3,
        most=2e12,
        default=None,
        hint="2 MPa is 2e6.",
    )
    poisson_ratio: float = fields.number(
        "Poisson's ratio of the wall", least=-0.9, most=0.5, default=_USUAL_POISSON_RATIO
    )
    material: Material | None = fields.component(
        "Material of the wall, in place of youngs_modulus and poisson_ratio, as in { type = "
        '"yeoh", c10 = 3e5 }',
        Material,
        default=None,
    )
    geometry: str | None = fields.choice(
        "Whether the sizes are those under the static load, or before it; left out, they are taken "
        "to be afloat",
        "afloat",
        "as-made",
        default=None,
    )
    mass: float | None = fields.number(
        "Mass of the shell without ballast, which sets the draft; by default from density, or else "
        "what floats it as it is placed",
        "kg",
        least=1e-6,
        most=1e12,
        default=None,
    )
    density: float | None = fields.number(
        "Density of the wall, in place of mass", "kg/m3", least=10, most=1e7, default=None
    )
    draft: float | None = fields.number(
        "Depth of the keel, which may submerge the hull; by default from the mass, or else the "
        "water is at z = 0 of the shape",
        "m",
        least=1e-4,
        most=400,
        default=None,
    )
    rigid: bool = fields.flag(
        "Whether it has no elastic modes; its material may then be left out", default=False
    )
    harmonics: int = fields.integer(
        "Highest harmonic round the axis in the elastic modes; 0 keeps the buoy round",
        least=0,
        most=16,
        default=0,
    )
    real_faces: bool = fields.flag(
        "Whether water and gas press on the wall's faces, or on its mid-surface", default=False
    )
    gas_mass: float | None = fields.number(
        "Mass of the air inside, at 15 degrees Celsius, in place of gauge_pressure; only with "
        'geometry = "as-made"',
        "kg",
        least=1e-9,
        most=1e10,
        default=None,
    )
    prestretch: float = fields.number(
        "Factor by which the wall is stretched, both ways, to fit its drawing; only with geometry "
        '= "as-made"',
        least=1,
        most=10,
        default=1.0,
        hint="A stretch of 20 % is 1.2.",
    )
    wrinkles: bool | None = fields.flag(
        "Whether the wall wrinkles and takes no compression; by default a very thin one does. Only "
        'with geometry = "as-made"',
        default=None,
    )

    @property
    def _bends(self) -> bool:
        return True

    def _properties(self) -> dict[str, Any]:
        """A section's, where it gives none. A material's are its moduli along the meridian."""
        values = {name: getattr(self, name) for name in PROPERTIES}
        if self.material is not None:
            compliance = np.linalg.inv(self.material.moduli(np.ones(2))[:2, :2])
            values["youngs_modulus"] = 1 / compliance[0, 0]
            values["poisson_ratio"] = np.clip(-compliance[0, 1] / compliance[0, 0], -0.9, 0.5)
        return values

    def _check_keys(self) -> None:
        if self.material is not None:
            if self.youngs_modulus is not None:
                raise InputError(
                    f"youngs_modulus = {self.youngs_modulus:g}: material is given too. Keep one."
                )
            if self.loss_factor and self.material.relaxation:
                raise InputError(
                    f"loss_factor = {self.loss_factor:g}: the material has losses too. Keep one."
                )
            own = self._properties()["poisson_ratio"]
            if self.poisson_ratio != _USUAL_POISSON_RATIO and abs(self.poisson_ratio - own) > 0.02:
                warn(f"shell.poisson_ratio is not used, since the material has its own, {own:.2g}.")
        if self.gas_mass is not None and self.gauge_pressure:
            raise InputError(
                f"gas_mass = {self.gas_mass:g}: gauge_pressure is given too. Keep one."
            )
        given = {"gas_mass": self.gas_mass, "wrinkles": self.wrinkles or None}
        given["prestretch"] = None if self.prestretch == 1 else self.prestretch
        for key, value in given.items():
            if value is not None and self.geometry != "as-made":
                raise InputError(
                    f"{key} = {str(value).lower()}: this needs the shape that the wall is made "
                    'in. Add geometry = "as-made".'
                )
