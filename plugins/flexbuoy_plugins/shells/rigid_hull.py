"""A rigid hull of any shape, from a mesh file."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, PanelMesh, Shell, Structure, Water, fields
from flexbuoy.support import Array, collect_warnings, located, warn
from flexbuoy_plugins.formats.meshes.closing import closed, cut_at, floored, refined
from flexbuoy_plugins.formats.meshes.gaps import refuse_leaks, sealed
from flexbuoy_plugins.formats.meshes.overlaps import united, without_dry_parts
from flexbuoy_plugins.formats.meshes.panel_files import read_any
from flexbuoy_plugins.formats.meshes.reading import panels_in_metres
from flexbuoy_plugins.formats.meshes.skin import Skin, outer_skin
from flexbuoy_plugins.formats.meshes.topology import LEVEL, heaving_mesh, joints, place, size_of
from flexbuoy_plugins.formats.meshes.units import check_remarked_unit
from flexbuoy_plugins.shells.flotation import (
    BALANCE,
    at_bed,
    float_hull,
    is_held,
    not_afloat,
    rigid_structure,
    stays_put,
)
from flexbuoy_plugins.shells.mesh_meridian import meridian_of, outline_of

_SQUARES = 200  # the default panel is a square of which this many cover the wetted area
_TURNS = {"x": [1, 2, 0], "y": [2, 0, 1], "z": [0, 1, 2]}  # cyclic, so they mirror nothing


@attrs.frozen(kw_only=True)
class RigidHull(Shell):
    """A rigid hull of any shape, from a mesh file.

    With no draft or mass, the water is at the file's z = 0.
    """

    type_name = "rigid-hull"

    path: Path = fields.path("Mesh file of the whole hull, or of its wetted part")
    scale: float = fields.number(
        "Number of metres in the file's unit of length", least=1e-6, most=1e3, default=1.0
    )
    up: str = fields.choice("The file's upward axis", "x", "y", "z", default="z")
    draft: float | None = fields.number(
        "Depth of the lowest point; by default from the mass, or else as in the file",
        "m",
        least=1e-4,
        most=500,
        default=None,
        hint="Is it in metres?",
    )
    mass: float | None = fields.number(
        "Mass of the hull without ballast; by default what floats it as it is placed",
        "kg",
        least=1e-6,
        most=1e10,
        default=None,
    )
    recognise: bool = fields.flag(
        "Whether a mesh of a body of revolution is taken as one, which is quicker to solve",
        default=True,
    )
    panel_size: float | None = fields.number(
        "Longest edge of a panel, unless it is taken as a body of revolution; by default from the "
        "wetted area",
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
            # A mesh for a wave program leaves out the face on the bed.
            skin = _skin(floored(hull) if at_bed(-hull.draft, water) else hull)
            if len(skin.buried):
                skin = self._without_dry_overlaps(skin, water, fittings)
            hull = self._floated(skin, water, fittings)
            mass = self.mass if stays_put(hull, fittings) else None
            pinned = hull.submerged or bool(at_bed(-hull.draft, water))
            meridian = meridian_of(hull, same_heights=pinned) if self.recognise else None
            if meridian is not None:
                return rigid_structure(meridian, mass, water, fittings)
            self._check_upright(hull)
            area = np.linalg.norm(hull.wetted().area_vectors(), axis=1).sum()
            hull = refined(_centred(hull), self.panel_size or np.sqrt(area / _SQUARES))
            return rigid_structure(hull, mass, water, fittings)

    def _placed(self, hull: PanelMesh) -> PanelMesh:
        """The mesh, without a lid, at the stated draft."""
        level, height = LEVEL * size_of(hull.points), hull.draft + hull.freeboard
        faces = hull.faces
        sunk = self.draft is not None and self.draft > height + level
        # A lid for irregular frequencies is no part of the hull, unless that is sunk whole.
        if abs(hull.freeboard) < level and not sunk:
            faces = faces[hull.points[faces, 2].min(axis=1) < -level]
        if self.draft is not None:
            hull = hull.displaced(np.array([hull.draft - self.draft]))
            if hull.freeboard < level:
                faces = faces[hull.points[faces, 2].min(axis=1) < -level]
        if not len(faces):
            raise InputError("the mesh is flat, so it displaces no water. Give a hull's surface.")
        points = hull.points.copy()
        if abs(hull.freeboard) < level:
            points[points[:, 2] > -level, 2] = 0.0
        used, faces = np.unique(faces, return_inverse=True)
        return heaving_mesh(points[used], faces.reshape(-1, 4))

    def _without_dry_overlaps(self, skin: Skin, water: Water, fittings: Sequence[Fitting]) -> Skin:
        waterline = -LEVEL * size_of(skin.points)
        if self.mass is not None and self.draft is None and skin.hull.freeboard != 0:
            with collect_warnings():  # a trial, which is exact if the overlaps turn out dry
                trial = self._floated(skin._replace(buried=skin.buried[:0]), water, fittings)
            waterline += trial.draft - skin.hull.draft
        if skin.hull.draft < -waterline:
            return skin._replace(buried=skin.buried[:0])  # not afloat, which is the error to give
        return without_dry_parts(skin, waterline) if skin.buried[:, 2].min() > waterline else skin

    def _floated(self, skin: Skin, water: Water, fittings: Sequence[Fitting]) -> PanelMesh:
        """The closed hull, as it floats."""
        hull, sources, ends = sealed(skin.hull)
        level, opening, top = LEVEL * size_of(hull.points), np.inf, hull.freeboard
        refuse_leaks(hull.points, ends)
        if len(skin.buried):
            hull = united(hull, skin.parts[sources], skin)
        if ends.size:
            opening = float(ends[..., 2].min())
            hull = _closed_on_top(hull, opening, level)
        if self.mass is None or stays_put(hull, fittings):
            if hull.draft < level:
                height, keys = hull.draft + hull.freeboard, " or its mass" * (not is_held(fittings))
                raise not_afloat(hull, f"Give its draft{keys}; it is {height:.4g} m high.")
            if self.draft is None and level < opening and top - level < opening < np.inf:
                warn(
                    f"The mesh is open on top at z = {opening:.4g} m, and floats at z = 0 with a "
                    f"draft of {hull.draft:.4g} m. If that rim is the waterline, set shell.draft = "
                    f"{hull.draft + opening:.6g}."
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
        if opening < top - level and self.mass >= most:
            raise InputError(
                f"mass = {self.mass:g} kg, but the hull floods at {most:.4g} kg, through the "
                f"opening at {place(ends.reshape(-1, 3))}. Close it, or lower the mass."
            )
        return hull.displaced(np.array([float_hull(hull, self.mass, water, fittings)[1]]))

    def _check_mass(
        self, mass: float, hull: PanelMesh, water: Water, fittings: Sequence[Fitting]
    ) -> None:
        floating = float_hull(hull, None, water, fittings)[0]
        miss = abs(mass - floating) / (water.density * hull.immersed_volume())
        fact = f"a draft of {hull.draft:.4g} m floats {floating:.6g} kg"
        if miss > BALANCE:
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


def _skin(hull: PanelMesh) -> Skin:
    """The outer skin, up to where any dry inner wall or fin begins."""
    crowded: Array = hull.points[joints(hull.points, hull.faces).crowded].reshape(-1, 3)
    if len(crowded) and (lowest := crowded[:, 2].min()) > max(0, -hull.draft) + LEVEL * size_of(
        hull.points
    ):
        warn(
            f"An inner wall or a fin meets the hull at {place(crowded)}, so the hull above that is "
            "left out. Keep only the outer skin to use all of it."
        )
        hull = cut_at(hull, lowest)
    return outer_skin(hull.points, hull.faces)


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
    """The hull with the centre of its waterplane on the axis, where wave phases are taken.

    A submerged one has its centre of buoyancy there.
    """
    if hull.submerged:
        rule = hull.rigid_motions(np.zeros(3)).quadrature()
        lift, roll, pitch = (rule.fluxes() @ rule.heights)[2:5]
        return attrs.evolve(hull, points=hull.points - np.array([-pitch, roll, 0]) / lift)
    wetted = hull.wetted()
    shadows = wetted.area_vectors()[:, 2]
    if -shadows.sum() < 1e-9 * np.abs(shadows).sum():
        raise InputError("no part of the hull crosses the surface. Give its draft or its mass.")
    corners = wetted.points[wetted.triangles]
    shadows = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2]
    centre = shadows @ corners.mean(axis=1) / shadows.sum()
    return attrs.evolve(hull, points=hull.points - centre * [1, 1, 0])
