"""A rigid hull of any shape, from a mesh file."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, PanelMesh, Shell, Structure, Water, fields
from flexbuoy.support import located, warn
from flexbuoy_plugins.meshes.closing import closed, cut_at, refined
from flexbuoy_plugins.meshes.panel_files import read_any
from flexbuoy_plugins.meshes.reading import panels_in_metres
from flexbuoy_plugins.meshes.revolution import meridian_of, outline_of
from flexbuoy_plugins.meshes.topology import LEVEL, heaving_mesh, joints, outer_surface, size_of
from flexbuoy_plugins.meshes.units import check_remarked_unit
from flexbuoy_plugins.shells.flotation import float_hull, rigid_structure

_MASS_TOLERANCE = 0.02  # flat panels displace a little less than the hull that they stand for
_SQUARES = 200  # the default panel is a square of which this many cover the wetted area
_TURNS = {"x": [1, 2, 0], "y": [2, 0, 1], "z": [0, 1, 2]}  # cyclic, so they mirror nothing


@attrs.frozen(kw_only=True)
class RigidHull(Shell):
    """A rigid hull from a mesh file. With no draft or mass, the water is at the file's z = 0."""

    type_name = "rigid-hull"

    path: Path = fields.path("Mesh of the whole hull, or of its wetted part")
    scale: float = fields.number("Metres in the file's unit", least=1e-6, most=1e3, default=1.0)
    up: str = fields.choice("The file's upward axis", "x", "y", "z", default="z")
    draft: float | None = fields.number(
        "Depth of the lowest point",
        "m",
        least=1e-4,
        most=500,
        default=None,
        hint="Is it in metres?",
    )
    mass: float | None = fields.number(
        "Mass without fittings; by default what floats", "kg", least=1e-6, most=1e10, default=None
    )
    recognise: bool = fields.flag("Use ring sums on a body of revolution", default=True)
    panel_size: float | None = fields.number(
        "Longest panel edge on other hulls; by default from the wetted area",
        "m",
        least=1e-4,
        most=500,
        default=None,
    )

    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        mesh, scale = read_any(self.path, self.scale)
        check_remarked_unit(self.path, scale)
        with located(f"{self.path}: "):
            points, faces, _ = panels_in_metres(mesh, scale)
            hull = self._placed(heaving_mesh(points[:, _TURNS[self.up]], faces))
            hull = self._floated(hull, water, fittings)
            meridian = meridian_of(hull) if self.recognise else None
            if meridian is not None:
                return rigid_structure(meridian, None, water, fittings)
            self._check_upright(hull)
            area = np.linalg.norm(hull.wetted().area_vectors(), axis=1).sum()
            hull = refined(_centred(hull), self.panel_size or np.sqrt(area / _SQUARES))
            return rigid_structure(hull, None, water, fittings)

    def _placed(self, hull: PanelMesh) -> PanelMesh:
        """The outer surface, without a lid, at the stated draft."""
        level, height = LEVEL * size_of(hull.points), hull.draft + hull.freeboard
        faces = hull.faces
        if abs(hull.freeboard) < level:  # a lid for irregular frequencies is no part of the hull
            faces = faces[hull.points[faces, 2].min(axis=1) < -level]
        if self.draft is not None:
            if self.draft > height + level:
                raise InputError(
                    f"draft = {self.draft:g} m, but the mesh is only {height:.6g} m high. Give a "
                    "smaller draft, or check scale and up."
                )
            hull = hull.displaced(np.array([hull.draft - self.draft]))
            if hull.freeboard < level:
                faces = faces[hull.points[faces, 2].min(axis=1) < -level]
        if not len(faces):
            raise InputError("the mesh is flat, so it displaces no water. Give a hull's surface.")
        points = hull.points.copy()
        if abs(hull.freeboard) < level:
            points[points[:, 2] > -level, 2] = 0.0
        used, faces = np.unique(outer_surface(points, faces), return_inverse=True)
        return heaving_mesh(points[used], faces.reshape(-1, 4))

    def _floated(self, hull: PanelMesh, water: Water, fittings: Sequence[Fitting]) -> PanelMesh:
        """The closed hull, as it floats."""
        level, opening = LEVEL * size_of(hull.points), np.inf
        rim = hull.points[joints(hull.points, hull.faces).open_edges, 2]
        if rim.size:
            hull, opening = _closed_on_top(hull, float(rim.min()), level), rim.min()
        if self.mass is None:
            if min(hull.draft, hull.freeboard) < level:
                raise InputError(
                    f"the hull spans z = {-hull.draft + 0:.4g} to {hull.freeboard:.4g} m, so it "
                    "does not float with the surface at z = 0. Give its draft or its mass."
                )
            return hull
        if self.draft is not None or opening < level:
            self._check_mass(self.mass, hull, water, fittings)
            return hull
        if self.mass < 1e-5 * (most := water.density * hull.volume()):
            raise InputError(
                f"mass = {self.mass:g} kg, but the hull can displace {most:.4g} kg. Give the mass "
                "in kilograms, and scale = 0.001 if the mesh is in millimetres."
            )
        return hull.displaced(np.array([float_hull(hull, self.mass, water, fittings)[1]]))

    def _check_mass(
        self, mass: float, hull: PanelMesh, water: Water, fittings: Sequence[Fitting]
    ) -> None:
        floating = float_hull(hull, None, water, fittings)[0]
        miss = abs(mass - floating) / (water.density * hull.wetted().volume())
        fact = f"a draft of {hull.draft:.4g} m floats {floating:.6g} kg"
        if miss > _MASS_TOLERANCE:
            try:
                rise = float_hull(hull, mass, water, fittings)[1]
                remedy = f"This mass floats at a draft of {hull.draft - rise:.4g} m. Leave out "
                remedy += "mass, or change it or the draft."
            except InputError:
                remedy = "Leave out mass, or check its unit, and scale (0.001 for millimetres)."
            raise InputError(f"mass = {mass:.6g} kg, but {fact}. {remedy}")
        if miss > 1e-3:
            warn(f"The hull's mass is given as {mass:.6g} kg, but {fact}, which is used instead.")

    def _check_upright(self, hull: PanelMesh) -> None:
        lying = attrs.evolve(hull, points=hull.points[:, _TURNS["y"]])
        if self.up == "z" and outline_of(lying) is not None and outline_of(hull) is None:
            warn(
                "The hull is a body of revolution about the mesh's y axis, so it lies on its "
                'side. If y is up in that file, set up = "y".'
            )


def _closed_on_top(hull: PanelMesh, opening: float, level: float) -> PanelMesh:
    if opening < -level:
        raise InputError(
            f"the hull is open under water, at its rim at z = {opening:.4g} m. If that is the "
            f"waterline, set draft = {hull.draft + opening:.6g}."
        )
    if opening < hull.freeboard - level:
        warn(
            f"The mesh is open at z = {opening:.4g} m, so the hull above that is left out. Close "
            "the opening to keep it."
        )
        hull = cut_at(hull, opening if opening > level else 0.0)
    if opening > level:
        return closed(hull, hull.freeboard)
    warn(
        f"The mesh ends at the waterline, so it was given vertical sides up to a deck at "
        f"{hull.draft:.4g} m. Linear results do not depend on them; two-way results and the "
        "check of freeboard do."
    )
    return closed(hull, hull.draft)


def _centred(hull: PanelMesh) -> PanelMesh:
    """The hull with the centre of its waterplane at the origin, where wave phases are taken."""
    wetted = hull.wetted()
    shadows = wetted.area_vectors()[:, 2]
    if -shadows.sum() < 1e-9 * np.abs(shadows).sum():
        raise InputError("no part of the hull crosses the surface. Give its draft or its mass.")
    corners = wetted.points[wetted.triangles]
    shadows = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2]
    centre = shadows @ corners.mean(axis=1) / shadows.sum()
    return attrs.evolve(hull, points=hull.points - centre * [1, 1, 0])
