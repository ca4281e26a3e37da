"""A body that only its hydrodynamic files describe."""

from collections.abc import Sequence

import numpy as np

from flexbuoy import Fitting, InputError, Structure, Water
from flexbuoy.support import FREEDOMS, Array, significant, warn
from flexbuoy_plugins.formats.coefficients.data import HydroData

# Hydrostatics are computed apart from the waves, and often for a program's default density.
_USUAL_DENSITIES = (1000.0, 1025.0)
_ROUNDING = 1e-3  # of the stiffness that a waterplane as wide as the body would give


def stored_structure(
    data: HydroData, dofs: list[int], mass: float | None, water: Water, fittings: Sequence[Fitting]
) -> Structure:
    """The first of `dofs` takes the place of heave; any others need their matrices in the files."""

    def part(matrix: Array | None, missing: float) -> Array:
        return np.full((len(dofs),) * 2, missing) if matrix is None else matrix[np.ix_(dofs, dofs)]

    body, motion = data.dofs[dofs[0]]
    names = tuple(data.labels[dof] for dof in dofs)
    stiffness, inertia = part(data.stiffness, np.nan), part(data.mass, np.nan)
    if np.isnan(stiffness).any():
        raise InputError(
            f"hydro: {data.source} holds no hydrostatic stiffness for {', '.join(names)}. Add its "
            "hydrostatics (NEMOH's KH.dat or mesh, WAMIT's .hst), or describe the hull in [shell]."
        )
    volume = data.bodies[body].volume
    displaced = water.density * volume if volume and motion == "heave" else None
    fitted = sum(fitting.mass for fitting in fittings)
    pulled = sum(fitting.pull for fitting in fittings) / water.gravity
    if motion == "heave":
        stiffness = stiffness / _stiffness_slip(data, dofs[0], water, stiffness[0, 0])
    if displaced and mass is None and not (fitted or pulled):
        inertia = inertia / _mass_slip(data, water, inertia[0, 0] / displaced)
    own = inertia[0, 0] if mass is None else mass
    if not own > 0 and displaced:
        inertia[0, 0] = displaced - pulled
    elif mass is not None or motion == "heave":
        inertia[0, 0] = own + fitted
    if np.isnan(inertia).any() or np.linalg.eigvalsh(inertia + inertia.T)[0] <= 0:
        remedy = (
            "Set hydro.mass." if len(dofs) == 1 else "Add its mass matrix, or choose fewer dofs."
        )
        raise InputError(f"hydro: {data.source} holds no mass for {', '.join(names)}. {remedy}")
    floats = not any(fitting.holds for fitting in fittings)
    if floats and displaced and abs((inertia[0, 0] + pulled) / displaced - 1) > 0.1:
        stated, remedy = (
            (f"hydro.mass = {own:g} kg", "Is it in kg?")
            if mass
            else (f"The files' mass is {own:.5g} kg", "Set hydro.mass.")
        )
        extra = f" with {fitted + pulled:.5g} kg from the forces" if fitted + pulled else ""
        warn(
            f"{stated}{extra}, but the hull in {data.source.name} displaces "
            f"{significant(displaced, 3)} kg, so it would not float as it was solved. {remedy}"
        )
    if motion != "heave":
        warn(
            f"The first degree of freedom is {names[0]}: what the results call heave is that "
            "motion."
        )
    length = (volume or _translating_mass(data, dofs, inertia) / water.density) ** (1 / 3)
    return Structure(
        names=names,
        mass=inertia,
        damping=part(data.structural_damping, 0.0),
        elastic_stiffness=part(data.structural_stiffness, 0.0),
        static_stiffness={
            "water": without_rounding(stiffness, np.diag(inertia) * water.gravity / length)
        },
        surface=None,
        stated_draft=data.bodies[body].draft if motion == "heave" else None,
    )


def _translating_mass(data: HydroData, dofs: list[int], inertia: Array) -> float:
    straight = [i for i, dof in enumerate(dofs) if data.dofs[dof][1] in FREEDOMS[:3]]
    return float(np.diag(inertia)[straight[0] if straight else 0])


def without_rounding(stiffness: Array, scales: Array) -> Array:
    """A motion that nothing restores, such as a submerged hull's heave, has exact zeros."""
    small = np.abs(stiffness) < _ROUNDING * np.sqrt(np.outer(scales, scales))
    free = np.diag(small) & (np.diag(stiffness) <= 0)
    return np.where(small & (free | free[:, None]), 0.0, stiffness)


def _mass_slip(data: HydroData, water: Water, share: float) -> float:
    """By what factor the mass is wrong, if it is just what would float in another density."""
    for density in _USUAL_DENSITIES:
        if abs(share * water.density / density - 1) < 1e-3 and abs(share - 1) > 0.005:
            warn(
                f"{data.source.name} was solved for {water.density:g} kg/m3, but has the mass that "
                f"would float in {density:g} kg/m3: it is scaled by {1 / share:.4g}. Compute its "
                "hydrostatics for the same density, or set hydro.mass."
            )
            return density / water.density
    return 1.0


def _stiffness_slip(data: HydroData, heave: int, water: Water, stated: float) -> float:
    """The same for the stiffness, which the force of the longest waves shows."""
    name, (shown, doubt) = data.source.name, _long_wave_stiffness(data, heave, water)
    for density in _USUAL_DENSITIES:
        share = density / water.density
        if abs(stated / shown - share) < doubt < abs(share - 1) / 2:
            warn(
                f"{name} was solved for {water.density:g} kg/m3, but its longest waves show that "
                f"its stiffness is for {density:g} kg/m3: it is scaled by {1 / share:.4g}. Compute "
                "its hydrostatics and mass for the same density."
            )
            return share
    # Neighbours add to the force on a body.
    if abs(stated / shown - 1) > (0.05 if len(data.bodies) == 1 else 0.2) + 2 * doubt:
        warn(
            f"The heave stiffness of {name} is {stated:.5g} N/m, which is used, but its longest "
            f"waves show {shown:.4g} N/m. Check that its hydrostatics are of this hull."
        )
    return 1.0


def _long_wave_stiffness(data: HydroData, heave: int, water: Water) -> tuple[float, float]:
    """Heave stiffness, as the wave force tends to it, and its relative doubt; NaN if not shown."""
    frequencies, force = data.frequencies[:2], np.abs(data.excitation[:2, 0, heave])
    heaves = [index for index, (_, motion) in enumerate(data.dofs) if motion == "heave"]
    volume = data.bodies[data.dofs[heave][0]].volume or 0
    inertial = frequencies**2 * (data.added_mass[:2, heave, heaves].sum(1) + water.density * volume)
    if len(frequencies) < 2 or not abs(inertial[0]) < 0.2 * force[0] or force[1] > 1.02 * force[0]:
        return np.nan, np.nan  # the waves are not long, or there is no waterplane
    first, second = force + inertial
    step = (second - first) / ((frequencies[1] / frequencies[0]) ** 2 - 1)
    return float(first), float(0.004 + 1.2 * abs(step / first))
