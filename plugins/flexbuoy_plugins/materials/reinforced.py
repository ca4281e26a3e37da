"""Cords in a rubber."""

from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Material, Stretches, fields
from flexbuoy.support import Array
from flexbuoy_plugins.formats import schemas
from flexbuoy_plugins.materials.rubber import modulus


def _angles(value: Any) -> tuple[float, ...]:
    shapes = [(), *((count,) for count in range(1, 7))]
    angles = np.atleast_1d(fields.numbers(value, "an angle, or a list of up to six", *shapes))
    if np.abs(angles).max() > 90:
        raise ValueError("give angles from 0, along the meridian, to 90, round the axis.")
    return tuple(angles.tolist())


@attrs.frozen(kw_only=True)
class Reinforced(Material):
    """A rubber with plies of elastic cords, which are spread evenly through its thickness.

    Each ply adds `cord_modulus (stretch - 1)^2 / 2` to the rubber's energy, in Pa, for the stretch
    along its cords.
    """

    type_name = "reinforced"

    rubber: Material = fields.component("The material that the cords lie in", Material)
    cord_modulus: float = modulus(
        "Young's modulus of the cords times one ply's share of the wall's volume"
    )
    cord_degrees: tuple[float, ...] = fields.custom(
        "Angle of each ply to the meridian; half of its cords lean each way",
        _angles,
        unit="deg",
        schema=schemas.either(schemas.NUMBER, schemas.array(schemas.NUMBER, 1, 6)),
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for key in ("loss_factor", "prony"):
            if (value := getattr(self.rubber, key)) is not None:
                raise InputError(
                    f"rubber.{key} = {value}: cords change how the wall relaxes. Give that of the "
                    "whole wall, beside cord_modulus."
                )
        if self.tested_stretch is None:
            object.__setattr__(self, "tested_stretch", self.rubber.tested_stretch)

    def energy(self, stretches: Stretches) -> Array:
        angles = np.radians([*self.cord_degrees, *np.negative(self.cord_degrees)])
        squares = sum((stretches.along(angle) - 1) ** 2 for angle in angles)
        return self.rubber.energy(stretches) + self.cord_modulus / 4 * squares

    def thinning(self, stretches: Stretches) -> Array:
        return self.rubber.thinning(stretches)
