"""A thin elastic plate that floats, with a free edge."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, Structure, Water, fields
from flexbuoy.support import percent, warn
from flexbuoy_plugins.shells.basis import RitzBasis
from flexbuoy_plugins.shells.flotation import heaving_meridian, rigid_structure
from flexbuoy_plugins.shells.reduction import reduce_basis
from flexbuoy_plugins.shells.ritz import RitzShell
from flexbuoy_plugins.shells.sections import Section
from flexbuoy_plugins.shells.splines import spline_basis

_RIM_SEGMENTS = 8


def _absent(value: object) -> Any:
    return attrs.field(init=False, default=value, metadata={"description": "A plate has none"})


@attrs.frozen(kw_only=True)
class FloatingDisc(RitzShell):
    """A solid elastic plate with a free edge, which floats by its own density.

    It bends by Kirchhoff's theory, and holds no gas. Give its thickness, and a modulus or a
    material.
    """

    type_name = "floating-disc"

    radius: float = fields.number(
        "Radius of the plate", "m", least=1e-3, most=2000, hint="Is it in metres?"
    )
    density: float = fields.number("Density of the plate", "kg/m3", least=1, most=2e4)
    elements: int = fields.integer(
        "Number of spline elements along a radius; left out, a run raises it if need be",
        least=4,
        most=600,
        default=30,
    )
    modes: int = fields.integer(
        "Number of dry modes kept in each harmonic; left out, a run raises it if need be",
        least=1,
        most=100,
        default=8,
    )
    mass: float | None = _absent(None)
    gauge_pressure: float = _absent(0.0)
    gas_exponent: float = _absent(0.0)
    draft: float | None = _absent(None)
    gas_mass: float | None = _absent(None)
    prestretch: float = _absent(1.0)
    wrinkles: bool | None = _absent(None)
    real_faces: bool = _absent(False)

    def __attrs_post_init__(self) -> None:
        self._check_keys()
        for name in ("thickness", "youngs_modulus")[: 1 if self.rigid else 2]:
            if self._properties()[name] is None:
                raise InputError(f"{name}: the key is missing. Add it.")

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        return {key: round(factor * getattr(self, key)) for key in ("elements", "modes")}

    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        assert self.thickness is not None
        if any(fitting.angle is not None for fitting in fittings):
            raise InputError('at: a floating disc has no pole or ring. Use "centre", or a point.')
        fittings = [one for one in fittings if not one.holds]  # it is fixed where it floats
        mass = np.pi * self.radius**2 * self.thickness * self.density
        if self.rigid:
            corners = np.array(
                [0, self.radius, self.radius + 1j * self.thickness, 1j * self.thickness]
            )
            return rigid_structure(heaving_meridian(corners), mass, water, fittings)
        if self.thickness > self.radius / 5:
            warn(
                f"The plate is {percent(self.thickness / self.radius, 0)} of its radius; its "
                "theory holds to 20%."
            )
        bases = partial(self._basis, self.thickness)
        choose = partial(reduce_basis, count=self.modes)
        # Weight and water balance at every point, so it floats in the shape that it is made in.
        loading = self._loading(water, fittings)
        structure = self._assemble(bases, choose, loading, mass=mass, splines=bases)
        assert structure.inertia is not None
        centre = structure.inertia.centre + np.array([0, 0, self.thickness / 2])
        return attrs.evolve(structure, inertia=structure.inertia._replace(centre=centre), gas=None)

    def _basis(self, thickness: float, harmonic: int) -> RitzBasis:
        """The wall lies on the underside, where the water presses. Both faces move as it does."""
        material = self._properties()
        plate = spline_basis(
            [Section(r=[0, self.radius], z=[0, 0], **material)], self.elements, (), harmonic
        )
        count = len(plate.outline)
        order = np.r_[:count, [count - 1] * (_RIM_SEGMENTS - 1), count - 1 : -1 : -1]
        heights = thickness * np.clip((np.arange(len(order)) - count + 1) / _RIM_SEGMENTS, 0, 1)
        return plate._replace(
            outline=plate.outline[order] + 1j * heights,
            outline_displacement=plate.outline_displacement[:, order],
            drawn=None,
        )
