"""A case's rigid freedoms as sums of those in the files."""

from collections.abc import Sequence

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.frame import (
    SAME_POINT,
    Frame,
    mass_arm,
    transformed,
    turned_axes,
)


def rigid_block(data: HydroData, body: str, matrix: Array | None) -> Array:
    """The body's 6 x 6 part of one of the files' matrices, with NaN for what they lack."""
    if matrix is None:
        return np.full((6, 6), np.nan)
    places = [data.dofs.index((body, m)) if (body, m) in data.dofs else -1 for m in FREEDOMS]
    return np.pad(matrix, (0, 1), constant_values=np.nan)[np.ix_(places, places)]


def rigid_mass(data: HydroData, body: str) -> Array | None:
    """The files' 6 x 6 mass matrix about the body's pivot, in the global axes."""
    block = rigid_block(data, body, data.mass)
    turning = Frame(turn=data.frames.get(body, Frame()).turn).weights_for(Frame())
    return transformed(turning, block) if block[2, 2] > 0 else None


def completed(
    data: HydroData, body: str, pivot: Sequence[float] | None, centre: Sequence[float] | None
) -> HydroData:
    """With the points that the user gives, and either point as it follows from the other."""
    frame = data.frames.get(body, Frame())
    for key, given, stated in (
        ("rotation_centre", pivot, frame.pivots),
        ("centre_of_mass", centre, frame.centre_of_mass),
    ):
        if given is not None and stated is not None and np.abs(stated - given).max() > SAME_POINT:
            remedy = " To move the mass, set body.centre_of_mass." * (key == "centre_of_mass")
            raise InputError(
                f"hydro.{key} = {list(given)}, but {data.source} has "
                f"{describe(np.atleast_2d(stated)[0])}. Leave it out.{remedy}"
            )
    if frame.pivots is None and pivot is not None:
        frame = attrs.evolve(frame, pivots=np.tile(pivot, (3, 1)))
    if frame.centre_of_mass is None and centre is not None:
        frame = attrs.evolve(frame, centre_of_mass=np.array(centre))
    if (mass := rigid_mass(data, body)) is not None and np.isfinite((arm := mass_arm(mass))[2]):
        arm = np.nan_to_num(arm)  # a sideways arm that no solved motion shows changes none
        if frame.pivots is None and frame.centre_of_mass is not None:
            frame = attrs.evolve(frame, pivots=np.tile(frame.centre_of_mass - arm, (3, 1)))
        elif frame.pivot is not None and frame.centre_of_mass is None:
            frame = attrs.evolve(frame, centre_of_mass=frame.pivot + arm)
    return attrs.evolve(data, frames={**data.frames, body: frame})


def rigid_weights(
    data: HydroData, body: str, freedoms: Sequence[str], centre: Array | None, turn: float = 0.0
) -> Array:
    """Freedoms about `centre`, in axes turned by `turn` degrees, as (freedom, dof of the files)."""
    frame = data.frames.get(body, Frame())
    if set(freedoms) & set(FREEDOMS[3:]):
        require_pivots(data, body, freedoms)
    turned = None if centre is None else centre @ turned_axes(turn)
    weights = frame.weights_for(Frame.about(turned, turn=turn))
    mix = np.zeros((len(freedoms), len(data.dofs)))
    for row, freedom in zip(mix, freedoms, strict=True):
        for motion, weight in zip(FREEDOMS, weights[FREEDOMS.index(freedom)], strict=True):
            if (body, motion) in data.dofs:
                row[data.dofs.index((body, motion))] = weight
            elif abs(weight) > SAME_POINT:
                need = f", which {freedom} needs about this centre of mass and at this heading"
                raise _unsolved(data, freedom, motion + need * (motion != freedom))
    return mix


def require_pivots(data: HydroData, body: str, freedoms: Sequence[str]) -> None:
    """Refuse rotations of a body whose files do not say what it turns about."""
    if data.frames.get(body, Frame()).pivots is not None:
        return
    for freedom in freedoms:
        if (body, freedom) not in data.dofs:
            raise _unsolved(data, freedom, freedom)
    raise InputError(
        f"hydro.rotation_centre: {data.source} does not say which point its rotations are about. "
        "Give it as [x, y, z], in the files' axes, with a row for each of their bodies."
    )


def describe(point: Array) -> str:
    return "[{:z.4g}, {:z.4g}, {:z.4g}]".format(*point.round(6))


def _unsolved(data: HydroData, freedom: str, motion: str) -> InputError:
    return InputError(
        f"body.freedoms = {freedom!r}: {data.source} has no {motion}. Solve that motion too, or "
        f"leave out {freedom}."
    )
