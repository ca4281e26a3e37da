"""Hooke's law between force and extension, through rotations of any size."""

from typing import Any

import attrs

from flexbuoy import InputError, Material, Stretches, fields
from flexbuoy.support import LIMITS, Array
from flexbuoy_plugins.materials.rubber import modulus, poisson_thinning


def _small_stretch() -> Any:
    return fields.number(
        "Greatest stretch at which it is known to hold; a run warns past it",
        least=1,
        most=50,
        default=1 + LIMITS.strain,
    )


@attrs.frozen(kw_only=True)
class LinearElastic(Material):
    """A metal or a plastic, whose force is in proportion to its extension.

    This is Hooke's law in plane stress, and it holds through rotations of any size.
    """

    type_name = "linear"

    youngs_modulus: float = modulus("Young's modulus")
    poisson_ratio: float = fields.number("Poisson's ratio", least=-0.9, most=0.5, default=0.3)
    tested_stretch: float | None = _small_stretch()

    def energy(self, stretches: Stretches) -> Array:
        first, second = (one - 1 for one in stretches.principal)
        squares = first**2 + second**2 + 2 * self.poisson_ratio * first * second
        return self.youngs_modulus / (2 - 2 * self.poisson_ratio**2) * squares

    def thinning(self, stretches: Stretches) -> Array:
        return poisson_thinning(stretches, self.poisson_ratio)


@attrs.frozen(kw_only=True)
class Fabric(Material):
    """An orthotropic sheet, such as a coated weave, with its threads along meridian and hoop.

    Its force is in proportion to its extension. For each modulus, give the sheet's stiffness in N/m
    over the wall's thickness.
    """

    type_name = "fabric"

    meridional_modulus: float = modulus("Young's modulus along the meridian")
    hoop_modulus: float = modulus("Young's modulus round the axis")
    shear_modulus: float = modulus("Shear modulus in the sheet's plane")
    poisson_ratio: float = fields.number(
        "Contraction round the axis over extension along the meridian",
        least=-0.9,
        most=5,
        default=0.0,
    )
    tested_stretch: float | None = _small_stretch()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if abs(self.poisson_ratio) >= (
            most := (self.meridional_modulus / self.hoop_modulus) ** 0.5
        ):
            raise InputError(
                f"poisson_ratio = {self.poisson_ratio:g}: with these moduli the sheet is stable "
                f"only below {most:.3g}. Check which direction it was measured in."
            )

    def energy(self, stretches: Stretches) -> Array:
        along, around = stretches.meridional - 1, stretches.hoop - 1
        coupling = self.poisson_ratio * self.hoop_modulus
        normal = (self.meridional_modulus * along + 2 * coupling * around) * along
        normal += self.hoop_modulus * around**2
        normal /= 1 - self.poisson_ratio * coupling / self.meridional_modulus
        shear = 0 if stretches.shear is None else stretches.shear / stretches.area
        return (normal + self.shear_modulus * shear**2) / 2

    def thinning(self, stretches: Stretches) -> Array:
        return 1 + 0 * stretches.area
