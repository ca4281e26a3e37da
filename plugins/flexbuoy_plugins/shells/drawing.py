"""A hull as the user gives it, and how its mass is shared among its sections."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, Meridian, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins.shells.faces import outer_face
from flexbuoy_plugins.shells.flotation import float_hull, heaving_meridian, is_held
from flexbuoy_plugins.shells.sections import Section, inertia_of
from flexbuoy_plugins.shells.splines import outline, whole_wall


class Drawing(NamedTuple):
    """Sections at the height where they are drawn. Any with no density share the mass left."""

    sections: Sequence[Section]
    elements: int
    mass: float | None  # None: what it displaces
    real_faces: bool

    def hull(self) -> Meridian:
        """The surface that the water touches."""
        points = outline(self.sections, self.elements)
        if self.real_faces:
            wall = whole_wall(self.sections, self.elements)
            points = outer_face(points, np.zeros((0, len(points), 2)), 0, wall, 0 * wall.area)[0]
        return heaving_meridian(points)

    def weighed(self, water: Water, fittings: Sequence[Fitting]) -> "Drawing":
        """With a density for every section."""
        sections, whole = self.sections, self.mass
        if not (unknown := [section for section in sections if section.density is None]):
            return self
        known = sum(inertia_of(one).mass for one in sections if one.density is not None)
        if whole is None:
            with collect_warnings():  # it is floated again later
                whole = float_hull(self.hull(), None, water, fittings)[0]
        mass = self.mass
        if mass is None and is_held(fittings) and all(one.rigid for one in unknown):
            mass = max(whole, known)  # it need not float
        elif whole <= known and not all(section.rigid for section in sections):
            raise InputError(
                f"density: the parts that have one weigh {known:.6g} kg, more than the buoy's "
                f"{whole:.6g} kg. Lower it, or deepen the draft."
            )
        volume = sum(inertia_of(one, 1.0).mass for one in unknown)
        density = max(whole - known, 1e-9 * whole) / volume
        filled = [attrs.evolve(s, density=density) if s.density is None else s for s in sections]
        return self._replace(sections=filled, mass=mass)
