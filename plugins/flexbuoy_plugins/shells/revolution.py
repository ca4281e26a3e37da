"""Any shell of revolution: a subclass gives only its meridian."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import attrs
import numpy as np

from flexbuoy import Fitting, Inertia, InputError, Structure, Water, fields
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.shells.drawing import Drawing
from flexbuoy_plugins.shells.flotation import bedded, check_draft, heaving_meridian, rigid_structure
from flexbuoy_plugins.shells.reduction import reduce_basis
from flexbuoy_plugins.shells.ritz import RitzShell
from flexbuoy_plugins.shells.sections import PROPERTIES, Section, check_chain, inertia_of
from flexbuoy_plugins.shells.splines import outline, whole_wall


@attrs.frozen(kw_only=True)
class RevolutionShell(RitzShell):
    """The base of any thin shell of revolution, for which a subclass gives only `sections`.

    It floats the hull, and finds its modes, stiffness and stress by Sanders's theory on splines.
    """

    elements: int = fields.integer(
        "Number of spline elements along the meridian; left out, a run raises it if need be",
        least=4,
        most=600,
        default=60,
    )
    modes: int = fields.integer(
        "Number of dry modes kept in each harmonic, beside a few static shapes; left out, a run "
        "raises it if need be",
        least=1,
        most=100,
        default=12,
    )

    @abstractmethod
    def sections(self) -> Sequence[Section]:
        """Give the meridian as smooth sections, from the keel outwards and up to the top.

        Each starts where the last one ends. The chain starts and ends on the axis, or closes on
        itself as round a torus.
        """

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        return {key: round(factor * getattr(self, key)) for key in ("elements", "modes")}

    def _drawing(self, water: Water, fittings: Sequence[Fitting]) -> Drawing:
        sections = bedded(self._completed(self.sections()), water, fittings)
        if heaving_meridian(outline(sections, self.elements)).folded():
            raise InputError(
                "the meridian crosses itself or the axis. Check the order of its points, and add "
                "points where it curves sharply."
            )
        mass = self.mass
        if all(section.density is not None for section in sections):
            if mass is not None:
                raise InputError(
                    f"mass = {mass:g}: density sets the mass already. Keep one of them."
                )
            mass = sum(inertia_of(section).mass for section in sections)
        drawing = Drawing(sections, self.elements, mass, self.real_faces)
        check_draft(drawing.hull(), self.draft, mass, fittings)
        return drawing

    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        self._check_keys()
        drawing = self._drawing(water, fittings)
        if not (flexible := [section for section in drawing.sections if not section.rigid]):
            drawing = drawing.weighed(water, fittings)
            inertia = reduce(Inertia.joined, map(inertia_of, drawing.sections))
            return rigid_structure(drawing.hull(), drawing.mass, water, fittings, inertia)
        wall = whole_wall(flexible, self.elements)
        radius = max(section.r.max() for section in flexible)
        thickest = max(np.max(section.along("thickness", section.chords)) for section in flexible)
        if (ratio := thickest / radius) > 0.5:
            raise InputError(
                f"thickness = {thickest:g}: that is over half the radius. Is it in metres?"
            )
        if (ratio := np.maximum(ratio, np.median(wall.thickness * np.abs(wall.curvature)))) > 0.2:
            warn(
                f"The wall is {percent(ratio, 0)} of the radius; thin-shell theory is trusted to "
                "20%."
            )
        choose = partial(reduce_basis, count=self.modes)
        return self._on_splines(drawing, choose, water, fittings)

    def _completed(self, sections: Sequence[Section]) -> list[Section]:
        """Checked, placed at the draft, and with the shell's own material where they give none."""
        check_chain(sections)
        heights: Array = outline(sections, self.elements).imag
        rise = 0 if self.draft is None else -self.draft - heights.min()
        completed, own = [], self._properties()
        for section in sections:
            values = {name: getattr(section, name) for name in PROPERTIES}
            if self.material is not None and values["youngs_modulus"] is not None:
                raise InputError(
                    "material: the meridian has a youngs_modulus too. Keep one of them."
                )
            values |= {name: own[name] for name in values if values[name] is None}
            if section.rigid and not self.rigid:  # a rigid part carries the rest of the mass
                values["density"] = section.density
            rigid = self.rigid or section.rigid
            for name in ("thickness", "youngs_modulus"):
                if values[name] is None and (
                    not rigid or (name == "thickness" and (values["density"] or self.real_faces))
                ):
                    raise InputError(
                        f"{name}: the key is missing. Add "
                        f"it{', or set rigid = true' * (not rigid)}."
                    )
                values[name] = 1.0 if values[name] is None else values[name]  # never used
            if values["density"] is not None and not rigid:  # stretched out, it weighs less
                values["density"] = values["density"] / self.prestretch**2
            completed.append(attrs.evolve(section, z=section.z + rise, rigid=rigid, **values))
        return completed
