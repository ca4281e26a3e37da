"""A body from files, free to move about its centre of mass."""

from collections.abc import Sequence

import attrs
import numpy as np

from flexbuoy import Body, Fitting, Inertia, InputError, Structure, Water
from flexbuoy.support import FREEDOMS, Array, warn
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.frame import transformed
from flexbuoy_plugins.hydro.stored.body import stored_structure, without_rounding
from flexbuoy_plugins.hydro.stored.motions import require_pivots, rigid_weights
from flexbuoy_plugins.hydro.stored.weight import Weight


def free_structure(
    data: HydroData,
    dofs: list[int],
    mass: float | None,
    water: Water,
    fittings: Sequence[Fitting],
    body: Body,
) -> Structure:
    """`dofs` are heave and the generalized modes; the freedoms of `body` come between them."""
    heave, *modes = dofs
    owner = data.dofs[heave][0]
    freedoms = ["heave", *(name for name in body.freedoms if name != "heave")]
    places = [FREEDOMS.index(name) for name in freedoms]
    rotations = [name for name in freedoms if name in FREEDOMS[3:]]
    carried = bool(body.freedoms) and any(fitting.holds for fitting in fittings)
    weighed = bool(body.number and data.bodies[owner].volume)
    if carried and not data.bodies[owner].volume:
        raise InputError(
            f"hydro.volume: {data.source} gives none for {owner}, so the load on its joints is "
            "unknown. Give it in m3, with one value for each of the files' bodies."
        )
    alone = stored_structure(data, [heave], mass, water, fittings)
    data = _in_this_water(data, heave, alone)
    weight = Weight(data=data, body=owner, water=water, fittings=fittings, total=alone.mass[0, 0])
    if rotations:
        require_pivots(data, owner, freedoms)
    inertia = _inertia(weight, body, rotations, flexible=bool(modes))
    centre = inertia and inertia.centre

    mix = np.vstack([rigid_weights(data, owner, freedoms, centre), np.eye(len(data.dofs))[modes]])
    names = (
        *(f"{owner}." * (len(data.bodies) > 1) + name for name in freedoms),
        *(data.labels[dof] for dof in modes),
    )

    def mixed(matrix: Array | None, missing: float) -> Array:
        return np.full((len(mix),) * 2, missing) if matrix is None else transformed(mix, matrix)

    masses, stiffness = mixed(data.mass, np.nan), mixed(data.stiffness, np.nan)
    rigid, count = np.diag([weight.total] * 3 + [0.0] * 3), len(freedoms)
    if inertia is not None:
        rigid[3:, 3:] = inertia.tensor
    masses[:count, :count] = rigid[np.ix_(places, places)]
    # A level body gains no moment by drifting or yawing.
    level = [index for index, place in enumerate(places) if place in (0, 1, 5)]
    stiffness[level, :count] = stiffness[:count, level] = 0
    if tilts := [index for index, place in enumerate(places) if place in (3, 4)]:
        assert centre is not None
        if not carried:
            weight.require_level(centre)
        stiffness[tilts, tilts] += np.diag(_tilt_change(weight, centre))[np.take(places, tilts) - 3]
    for what, matrix, remedy in (
        ("hydrostatic stiffness", stiffness, "Add NEMOH's KH.dat or WAMIT's .hst, or a [shell]"),
        ("mass", masses, "Add its mass matrix, or choose fewer dofs"),
    ):
        unknown = np.isnan(np.diag(matrix)) | (what == "mass") & (np.diag(matrix) <= 0)
        if unknown.any() or (unknown := np.isnan(matrix).any(axis=1)).any():
            lacking = ", ".join(np.array(names)[unknown])
            raise InputError(f"hydro: {data.source} holds no {what} for {lacking}. {remedy}.")
    if np.linalg.eigvalsh(masses + masses.T)[0] <= 0:
        raise InputError(
            f"hydro: the mass matrix of {data.source} is not positive for {', '.join(names)}. "
            "Check it and hydro.mass, or give body.inertia."
        )
    scales = np.diag(masses) * water.gravity / weight.size
    return attrs.evolve(
        alone,
        names=names,
        mass=masses,
        damping=mixed(data.structural_damping, 0.0),
        elastic_stiffness=mixed(data.structural_stiffness, 0.0),
        static_stiffness={"water": without_rounding(stiffness, scales)},
        inertia=inertia,
        freedoms=body.freedoms,
        surplus=weight.surplus(centre) if carried or weighed else None,
        metacentric_height=weight.metacentric_height(centre) if body.freedoms else None,
    )


def _in_this_water(data: HydroData, heave: int, alone: Structure) -> HydroData:
    """If heave showed the hydrostatics to be for another density, so is all of their weight."""
    assert data.stiffness is not None
    if not (used := alone.static_stiffness["water"][0, 0]):
        return data
    share = used / data.stiffness[heave, heave]
    mass = None if data.mass is None else data.mass * share
    return attrs.evolve(data, stiffness=data.stiffness * share, mass=mass)


def _inertia(weight: Weight, body: Body, rotations: list[str], *, flexible: bool) -> Inertia | None:
    """As the user gives it, or else as the files and the ballast do."""
    stored, source = weight.inertia(), weight.data.source
    if flexible and (body.centre_of_mass is not None or body.inertia is not None):
        raise InputError(
            f"body.{'inertia' if body.centre_of_mass is None else 'centre_of_mass'}: the modes of "
            f'{source} go with its own mass. Leave it out, or set hydro.dofs = ["heave"].'
        )
    if body.centre_of_mass is not None:
        centre = np.array(body.centre_of_mass)
    elif stored is not None:
        centre = stored.centre
        if rotations:
            weight.check_centres()
    elif rotations:
        raise _unplaced(weight)
    else:
        return None
    tensor = np.full((3, 3), np.nan) if stored is None else stored.tensor
    if body.inertia is not None:
        tensor = np.array(body.inertia)
    moments = dict(zip(FREEDOMS[3:], np.diag(tensor), strict=True))
    if unknown := [name for name in rotations if np.isnan(moments[name])]:
        raise InputError(
            f"body.inertia: {source} gives none in {', '.join(unknown)}. Give three moments about "
            "the centre of mass, in kg m2."
        )
    if rotations and body.centre_of_mass is not None and body.inertia is None:
        warn("body.inertia is not given, so it is the files' about their own centre. Give it.")
    return Inertia(weight.total, centre, tensor)


def _tilt_change(weight: Weight, centre: Array) -> Array:
    if (change := weight.tilt_change(centre)) is None:
        raise _unplaced(weight)
    return change


def _unplaced(weight: Weight) -> InputError:
    source = weight.data.source
    if weight.frame.centre_of_mass is None:
        return InputError(
            f"hydro.centre_of_mass: {source} does not say where the weight in its stiffness acts. "
            "Give that point as [x, y, z], in the files' axes, with a row for each of their bodies."
        )
    return InputError(
        f"forces: {source} has no surface on which `at` could place a mass or a pull, and the body "
        "turns. Give point = [x, y, z] in its place."
    )
