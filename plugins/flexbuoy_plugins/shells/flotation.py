"""Placing a closed surface in the water: afloat by its mass, or else where it is drawn."""

from collections.abc import Sequence
from typing import TypeVar

import attrs
import numpy as np

from flexbuoy import Fitting, Inertia, InputError, Meridian, PanelMesh, Structure, Water
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.shells.sections import Section

Hull = TypeVar("Hull", Meridian, PanelMesh)
BALANCE = 0.02  # of buoyancy: flat panels displace a little less than the hull that they stand for
_LEVEL = 1e-6  # of a height: a smaller step is round-off


def heaving_meridian(points: Array) -> Meridian:
    """A rigid meridian through the points r + i z."""
    return Meridian(points=as_pairs(points), modes=as_pairs(np.full((1, len(points)), 1j)))


def as_pairs(vectors: Array) -> Array:
    return np.stack([vectors.real, vectors.imag], axis=-1)


def not_afloat(hull: Hull, remedy: str) -> InputError:
    """The error for a hull that is drawn wholly above the surface."""
    span = f"the hull spans z = {-hull.draft + 0:.4g} to {hull.freeboard:.4g} m"
    return InputError(f"{span}, so it does not float with the surface at z = 0. {remedy}")


def is_held(fittings: Sequence[Fitting]) -> bool:
    return any(fitting.holds for fitting in fittings)


def stays_put(hull: Hull, fittings: Sequence[Fitting]) -> bool:
    """Whether it stays where it is drawn whatever its mass: fixed, or tethered under water."""
    return is_held(fittings) or (hull.submerged and any(fitting.pull for fitting in fittings))


def at_bed(heights: Array | float, water: Water) -> Array:
    return np.abs(1 + np.asarray(heights) / water.depth) < _LEVEL


def bedded(sections: Sequence[Section], water: Water, fittings: Sequence[Fitting]) -> list[Section]:
    """The sections, of which any that lies flat on the sea bed is rigid, since the bed bears it."""
    return [
        attrs.evolve(one, rigid=True) if is_held(fittings) and at_bed(one.z, water).all() else one
        for one in sections
    ]


def check_draft(
    hull: Hull, draft: float | None, mass: float | None, fittings: Sequence[Fitting]
) -> None:
    """Refuse a `draft`, at which the hull is drawn already, if it cannot stay there."""
    if draft is None:
        return
    if abs(hull.freeboard) <= _LEVEL * draft:
        raise InputError(
            f"draft = {draft:g}: that is the hull's height, so its top lies in the surface. Give "
            "less to float it, or more to submerge it."
        )
    if mass is not None and not stays_put(hull, fittings):
        held_down = ', or hold it down with a "mooring" and its pretension' * hull.submerged
        raise InputError(
            f"draft = {draft:g}: mass or density sets it already. Keep one of them{held_down}."
        )


def float_hull(
    hull: Hull, mass: float | None, water: Water, fittings: Sequence[Fitting]
) -> tuple[float, float]:
    """The hull's own mass, and how far to raise it. With no mass, it stays as it is drawn."""
    carried = sum(fitting.mass + fitting.pull / water.gravity for fitting in fittings)
    rigid = hull.rigid()

    def displaced(rise: float) -> float:
        return water.density * rigid.displaced(np.array([rise])).immersed_volume()

    if hull.draft <= 0 and (mass is None or is_held(fittings)):
        fixed = "A fixed body stays where it is drawn, so give its draft, or move it."
        raise not_afloat(hull, fixed if is_held(fittings) else "Give its mass, or move it.")
    if mass is None:
        if (mass := displaced(0.0) - carried) <= 0:
            raise InputError(
                f"ballast and pretension of {carried:.6g} kg exceed the {mass + carried:.6g} kg "
                "that the buoy displaces. Lighten them, or give the shell's mass."
            )
        return mass, 0.0
    if stays_put(hull, fittings):
        if not is_held(fittings):
            _require_balance(mass, displaced(0.0), water, fittings)
        return mass, 0.0

    from scipy.optimize import brentq

    margin = 1e-3 * (hull.draft + hull.freeboard)
    lowest, highest = margin - hull.freeboard, hull.draft - margin
    if mass + carried >= (most := displaced(lowest)):
        raise InputError(
            f"mass = {mass + carried:.6g} kg in all: the buoy sinks, since it can displace only "
            f"{most:.6g} kg. Lower the mass, the density or the thickness; or fix it, with "
            "body.freedoms = []."
        )
    if mass + carried <= displaced(highest):
        raise InputError(
            f"mass = {mass:.6g} kg: the buoy barely touches the water. Check its unit."
        )
    if mass + carried < 0.003 * most:
        warn(
            f"A mass of {mass:.6g} kg is {percent(mass / most, 2)} of what the hull can float. Is "
            "it in kg?"
        )
    return mass, brentq(
        lambda rise: displaced(rise) - mass - carried, lowest, highest, xtol=1e-9 * margin
    )


def _require_balance(
    mass: float, displaced: float, water: Water, fittings: Sequence[Fitting]
) -> None:
    """A submerged hull has no waterplane to make up for a wrong pretension."""
    weight = water.gravity * (mass + sum(fitting.mass for fitting in fittings))
    buoyancy, pull = water.gravity * displaced, sum(fitting.pull for fitting in fittings)
    if abs(weight + pull - buoyancy) <= BALANCE * buoyancy:
        return
    remedy = (
        f"A pretension of {buoyancy - weight:.6g} N would balance it. Give that, or leave out mass "
        "and density."
        if weight < buoyancy
        else "It sinks with no pretension at all. Lighten it, or fix it with body.freedoms = []."
    )
    raise InputError(
        f"mass = {mass:.6g} kg: the submerged hull has a buoyancy of {buoyancy:.6g} N, against a "
        f"weight of {weight:.6g} N and a pretension of {pull:.6g} N. {remedy}"
    )


def rigid_structure(
    hull: Hull,
    mass: float | None,
    water: Water,
    fittings: Sequence[Fitting],
    inertia: Inertia | None = None,
) -> Structure:
    """A hull with no elastic modes. `inertia` is its wall's, as it is drawn, before it floats."""
    mass, rise = float_hull(hull, mass, water, fittings)
    surface = hull.rigid().displaced(np.array([rise]))
    # With no waterplane, any stiffness would be round-off or come from gaps in a mesh.
    stiffness = surface.water_stiffness(water.density * water.gravity * (not surface.submerged))
    return Structure(
        names=("heave",),
        mass=np.array([[mass + sum(fitting.mass for fitting in fittings)]]),
        damping=np.zeros((1, 1)),
        elastic_stiffness=np.zeros((1, 1)),
        static_stiffness={"water": stiffness},
        surface=surface,
        inertia=inertia._replace(centre=inertia.centre + np.array([0, 0, rise]))
        if inertia
        else None,
    )
