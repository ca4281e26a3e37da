"""A hull as it is made, put in the water and filled."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from flexbuoy import Fitting, InputError, Material, Meridian, Water
from flexbuoy.support import Array, collect_warnings
from flexbuoy_plugins.materials.air import ATMOSPHERE
from flexbuoy_plugins.shells.drawing import Drawing
from flexbuoy_plugins.shells.energies import Midsurface
from flexbuoy_plugins.shells.flotation import float_hull, heaving_meridian
from flexbuoy_plugins.shells.law import Law
from flexbuoy_plugins.shells.loaded import Loading
from flexbuoy_plugins.shells.made.displaced import Displaced, displaced, kinematics
from flexbuoy_plugins.shells.made.path import Path
from flexbuoy_plugins.shells.made.potential import Charge, Potential, Shape, Surroundings
from flexbuoy_plugins.shells.made.settling import Equilibrium, Settler
from flexbuoy_plugins.shells.sections import Section
from flexbuoy_plugins.shells.splines import Splines, outline
from flexbuoy_plugins.shells.tangent import Tangent

_THIN = 0.03  # its buckling force over its typical one, below which a wall is a tension field
_SUPPORT = 1e7  # of the typical force: the stiffness of a hold
_SLACK = 1e-3  # of the typical force: how much a wrinkle resists closing altogether


class Recipe(NamedTuple):
    """The keys of a shell that decide its static state."""

    material: Material | None
    gauge_pressure: float
    gas_mass: float | None
    prestretch: float
    wrinkles: bool | None
    bending: bool
    draft: float | None


class MadeHull:
    """Of a `drawing` that has been weighed. Its `path` leads on from any equilibrium.

    One that `stays` is held where it is drawn: by its rigid parts if it is fixed, or else by its
    centre of mass.
    """

    def __init__(
        self,
        recipe: Recipe,
        drawing: Drawing,
        water: Water,
        fittings: Sequence[Fitting],
        *,
        stays: bool,
    ) -> None:
        self.recipe, self.stays, self._drawing, elements = recipe, stays, drawing, drawing.elements
        self._loading = Loading(
            water, 0.0, fittings, bending=recipe.bending, real_faces=drawing.real_faces
        )
        sections = [Displaced.of(one, prestretch=recipe.prestretch) for one in drawing.sections]
        self.splines = Splines(sections, elements, fittings)
        basis = self.splines.basis()
        wall, self.flexible = basis.wall, basis.flexible
        self.mass = drawing.mass or float(wall.surface_density @ wall.area)
        self._rise = 0.0 if stays else _floated(drawing.hull(), self.mass, water, fittings)
        depths = np.maximum(-wall.position.imag - self._rise, 0)
        self._outside = water.density * water.gravity * depths[self.flexible].max()
        self.typical = max(abs(recipe.gauge_pressure), water.density * water.gravity * depths.max())
        radius = basis.station_wall.position.real.max()
        tension = self.typical * radius / 2
        self.wrinkles = recipe.wrinkles or not recipe.bending
        if recipe.wrinkles is None and recipe.bending:
            classical = wall.youngs_modulus * wall.thickness**2 / radius / 3**0.5
            self.wrinkles = bool(classical[self.flexible].max() < _THIN * tension)
        if self.wrinkles:
            self.splines = Splines(sections, elements, fittings, hinged=True)
            basis = self.splines.basis()
        self.laws: Callable[[Midsurface], Law] = partial(
            Law, material=recipe.material, slack_force=_SLACK * tension if self.wrinkles else None
        )
        # What a fitting puts on the centre of mass is shared out as the mass is.
        masses = basis.fields.displacement[..., 1] @ (wall.surface_density * wall.area)
        weights, bodily, hull = np.zeros(len(masses)), 0.0, basis.surface()
        for fitting in fittings:
            if fitting.angle is None:
                bodily += fitting.mass * water.gravity + fitting.pull
            else:
                lift = hull.amplitudes_at(fitting.angle)[:, 1]
                masses, weights = masses + fitting.mass * lift, weights + fitting.pull * lift
        weights += masses * (water.gravity + bodily / masses[0])
        specific_weight = np.full(len(depths), water.density * water.gravity)
        hold = np.eye(len(masses))[0] if basis.held else masses / masses[0]
        self._support = _SUPPORT * tension * stays
        around = Surroundings(specific_weight, weights, hold if stays else None, drawing.real_faces)
        self.potential = Potential(wall, kinematics(self.splines), self.laws(wall), around)
        self.path = Path(Settler(self.potential, tension), self.typical)

    @cached_property
    def balanced(self) -> Equilibrium:
        """With gas enough to meet the water's pressure, which is a safe state to start from."""
        amounts = self._rise * np.eye(len(self.potential.around.weights))[0]
        with np.errstate(all="ignore"):
            made = Shape(
                self.potential, amounts, Charge(1.0, np.zeros((len(self.potential.bulk), 2, 2)))
            )
        if not np.isfinite(made.energy):
            raise InputError(
                f"prestretch = {self.recipe.prestretch:g}: the material cannot stretch so far."
            )
        amount = (ATMOSPHERE + 1.05 * self._outside) * made.volume
        charge = Charge(amount, self.flexural(made), self._support)
        return self.path.start(amounts, charge)

    def flexural(self, shape: Shape) -> Array:
        return self.potential.flexural(shape.strained) * self.recipe.bending

    def loading(self, state: Equilibrium) -> Loading:
        """For the linear model about a state."""
        given = (
            self.recipe.gas_mass is None
            and abs(state.pressure - self.recipe.gauge_pressure) < 1e-5 * self.typical
        )
        return self._loading._replace(
            gauge_pressure=self.recipe.gauge_pressure if given else state.pressure,
            tangent=lambda wall: Tangent.of(wall, self.laws(wall)),
            stretched=True,
            wrinkles=self.wrinkles,
        )

    def sections(self, state: Equilibrium) -> Sequence[Section]:
        return displaced(self.splines, state.shape.amounts)

    def surface(self, state: Equilibrium) -> Meridian:
        return self._drawing._replace(sections=self.sections(state)).hull()

    def folded(self, state: Equilibrium) -> bool:
        """Whether the wall has passed through itself or the axis."""
        return heaving_meridian(outline(self.sections(state), 20)).folded()

    def least_stress(self, state: Equilibrium) -> float:
        return float(state.shape.strained.stress[self.flexible].min())


def _floated(hull: Meridian, mass: float, water: Water, fittings: Sequence[Fitting]) -> float:
    """How far to raise the made shape. One that floats only once it is filled starts awash."""
    try:
        with collect_warnings():
            return float_hull(hull, mass, water, fittings)[1]
    except InputError:
        return 0.02 * (hull.draft + hull.freeboard) - hull.freeboard
