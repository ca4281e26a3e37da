"""Floating a closed surface: its draft from its mass, or its mass from its draft."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from flexbuoy import Fitting, Inertia, InputError, Meridian, PanelMesh, Structure, Water
from flexbuoy.support import Array, warn

Hull = TypeVar("Hull", Meridian, PanelMesh)
MUST_PIERCE = "A hull must pierce the surface: submerged hulls are not modelled."


def heaving_meridian(points: Array) -> Meridian:
    """A rigid meridian through the points r + i z."""
    return Meridian(points=as_pairs(points), modes=as_pairs(np.full((1, len(points)), 1j)))


def as_pairs(vectors: Array) -> Array:
    return np.stack([vectors.real, vectors.imag], axis=-1)


def not_afloat(hull: Hull, remedy: str) -> InputError:
    """The error for a hull that is drawn wholly under the surface, or wholly above it."""
    span = f"the hull spans z = {-hull.draft + 0:.4g} to {hull.freeboard:.4g} m"
    if hull.freeboard < hull.draft:
        return InputError(
            f"{span}, wholly under water. {MUST_PIERCE} If it is meant to float, {remedy.lower()}"
        )
    return InputError(f"{span}, so it does not float with the surface at z = 0. {remedy}")


def float_hull(
    hull: Hull, mass: float | None, water: Water, fittings: Sequence[Fitting]
) -> tuple[float, float]:
    """The hull's own mass, and how far to raise it. With no mass, it floats as it is given."""
    carried = sum(fitting.mass + fitting.pull / water.gravity for fitting in fittings)
    rigid = hull.rigid()

    def displaced(rise: float) -> float:
        return water.density * rigid.displaced(np.array([rise])).wetted().volume()

    if mass is None:
        if min(hull.draft, hull.freeboard) < 0 or not hull.draft:
            raise not_afloat(hull, "Give its mass, or move it.")
        if (mass := displaced(0.0) - carried) <= 0:
            raise InputError(
                f"ballast and pretension of {carried:.6g} kg exceed the {mass + carried:.6g} kg "
                "that the buoy displaces. Lighten them, or give the shell's mass."
            )
        return mass, 0.0

    from scipy.optimize import brentq

    margin = 1e-3 * (hull.draft + hull.freeboard)
    lowest, highest = margin - hull.freeboard, hull.draft - margin
    if mass + carried >= (most := displaced(lowest)):
        raise InputError(
            f"mass = {mass + carried:.6g} kg in all: the buoy sinks, since it can displace only "
            f"{most:.6g} kg. {MUST_PIERCE} Lower the mass, the density or the thickness."
        )
    if mass + carried <= displaced(highest):
        raise InputError(
            f"mass = {mass:.6g} kg: the buoy barely touches the water. Check its unit."
        )
    if mass + carried < 0.003 * most:
        warn(
            f"A mass of {mass:.6g} kg is {mass / most:.2%} of what the hull can float. Is it in kg?"
        )
    return mass, brentq(
        lambda rise: displaced(rise) - mass - carried, lowest, highest, xtol=1e-9 * margin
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
    return Structure(
        names=("heave",),
        mass=np.array([[mass + sum(fitting.mass for fitting in fittings)]]),
        damping=np.zeros((1, 1)),
        elastic_stiffness=np.zeros((1, 1)),
        static_stiffness={"water": surface.water_stiffness(water.density * water.gravity)},
        surface=surface,
        inertia=inertia._replace(centre=inertia.centre + np.array([0, 0, rise]))
        if inertia
        else None,
    )
