"""A body that only its hydrodynamic files describe."""

from collections.abc import Sequence

import numpy as np

from flexbuoy import Fitting, InputError, Structure, Water
from flexbuoy.support import Array, warn
from flexbuoy_plugins.hydro.stored.data import HydroData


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
    if mass is not None:
        inertia[0, 0] = mass + sum(fitting.mass for fitting in fittings)
    elif not inertia[0, 0] > 0 and volume and motion == "heave":
        inertia[0, 0] = (
            water.density * volume - sum(fitting.pull for fitting in fittings) / water.gravity
        )
    elif fittings and motion == "heave":
        inertia[0, 0] += sum(fitting.mass for fitting in fittings)
    if np.isnan(inertia).any() or np.linalg.eigvalsh(inertia + inertia.T)[0] <= 0:
        remedy = (
            "Set hydro.mass." if len(dofs) == 1 else "Add its mass matrix, or choose fewer dofs."
        )
        raise InputError(f"hydro: {data.source} holds no mass for {', '.join(names)}. {remedy}")
    carried = inertia[0, 0] + sum(fitting.pull for fitting in fittings) / water.gravity
    if mass and volume and motion == "heave" and abs(carried / (water.density * volume) - 1) > 0.1:
        warn(
            f"hydro.mass = {mass:g} kg, but the hull in {data.source.name} displaces "
            f"{water.density * volume:.0f} kg, so it would not float as it was solved. Is it in kg?"
        )
    if motion != "heave":
        warn(
            f"The first degree of freedom is {names[0]}: what the results call heave is that "
            "motion."
        )
    return Structure(
        names=names,
        mass=inertia,
        damping=part(data.structural_damping, 0.0),
        elastic_stiffness=part(data.structural_stiffness, 0.0),
        static_stiffness={"water": stiffness},
        surface=None,
        stated_draft=data.bodies[body].draft if motion == "heave" else None,
    )
