"""Several bodies of the files as one device."""

from collections.abc import Sequence

import attrs
import numpy as np

from flexbuoy import HydroProblem, InputError, Meridian, PanelMesh
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.position import shell_position, travelled
from flexbuoy_plugins.hydro.stored.motions import completed
from flexbuoy_plugins.hydro.stored.selection import Selection

_ASTRAY = 0.02  # of the shortest wave's length over 2 pi: a smaller shift changes no phase
_OVER = 0.25  # of a point's distance from the files' origin: a smaller miss is a lopsided mass


def numbered(whole: Selection, number: int) -> Selection:
    """The files' body with this number from 1, and those of the chosen dofs that are its own."""
    data, names = whole.data, list(whole.data.bodies)
    if number > len(names):
        known = ", ".join(f"{index} ({name})" for index, name in enumerate(names, 1))
        raise InputError(f"number = {number}: not in {data.source}. Choose from: {known}.")
    owner, labels = names[number - 1], [label.lower() for label in data.labels]
    if (owner, "heave") not in data.dofs:
        raise InputError(f"number = {number}: {data.source} has no heave of {owner}. Solve it too.")
    for name in whole.dofs or ():
        if len(names) > 1 and name.lower() not in labels:
            raise InputError(
                f"hydro.dofs = {name!r}: not in {data.source}. Name its body too, as in "
                f"{data.labels[-1]!r}."
            )
    chosen = [data.dofs[dof] for dof in whole.chosen(whole.dofs or ())]
    others = [motion for body, motion in chosen if body == owner and motion != "heave"]
    return attrs.evolve(whole, body=str(number), dofs=("heave", *others) if whole.dofs else None)


def place(own: Selection, surface: Meridian | PanelMesh | None) -> Array:
    """Where the files have the origin (2,) of a body's own axes."""
    if own.owner not in own.data.positions:
        return np.zeros(2)
    return np.subtract(own.data.positions[own.owner], shell_position(surface))


def own_point(own: Selection, point: Sequence[float]) -> Array:
    """A centre of mass (3,) in the body's own axes, though it be given in the files'.

    One that lies over the files' centre of buoyancy is in their axes.
    """
    given = np.array(point)
    moved = given - np.append(place(own, None), 0)
    return moved if np.hypot(*moved[:2]) < _OVER * np.hypot(*given[:2]) else given


def weighed_at(own: Selection, centre: Array) -> Selection:
    """With its weight at `centre` (3,), in its own axes, unless the files or [hydro] place that."""
    data = completed(own.data, own.owner, own.rotation_centre, own.centre_of_mass)
    if data.frames[own.owner].centre_of_mass is not None:
        return own
    return attrs.evolve(own, centre_of_mass=tuple(centre + np.append(place(own, None), 0)))


def delay(part: HydroProblem, frequencies: Array) -> Array | float:
    """The elevation (frequency, 1) at a body, over that at the device's origin."""
    if part.position is None:
        return 1.0
    distance = travelled(part.position, np.degrees(part.heading))
    return np.exp(1j * part.water.wavenumber(frequencies) * distance)[:, None]


def require_numbers(data: HydroData, parts: Sequence[HydroProblem]) -> None:
    numbers = [part.number for part in parts]
    if None in numbers or len(set(numbers)) < len(numbers):
        raise InputError(
            f"bodies: each wet one needs a number of its own in {data.source}, which has "
            f"{len(data.bodies)}, and files cannot serve an [array]. Solve all the bodies "
            "together, or give them shells and use hydro.type = 'capytaine'."
        )


def check_layout(members: Sequence[tuple[Selection, HydroProblem]]) -> None:
    """The bodies may move together, but must stand as they were solved."""
    data = members[0][0].data
    places = np.array([place(own, part.surface) for own, part in members])
    shifts = np.array([part.position for _, part in members]) - places
    misses = np.linalg.norm(shifts - shifts[0], axis=1)
    if misses.max() * data.water().wavenumber(data.frequencies[-1:])[0] > _ASTRAY:
        stated = ", ".join(
            f"number {part.number} at [{x:z.6g}, {y:z.6g}]"
            for (_, part), (x, y) in zip(members, places.round(6), strict=True)
        )
        raise InputError(
            f"bodies: their positions are {misses.max():.3g} m out of the layout of {data.source}, "
            f"which has {stated}. Leave out position, or solve this layout."
        )
    owners = np.array([body for body, _ in data.dofs])
    for what, matrix in (
        ("damping", data.structural_damping),
        ("stiffness", data.structural_stiffness),
    ):
        if matrix is not None and np.nan_to_num(matrix)[owners[:, None] != owners].any():
            warn(
                f"{data.source.name} has external {what} between bodies, whose cross terms are "
                "left out. Take it from the files, and give it in [[forces]]."
            )
