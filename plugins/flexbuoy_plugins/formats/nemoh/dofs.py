"""Naming a case's degrees of freedom, and finding the force on each."""

import re
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, warn
from flexbuoy_plugins.formats.nemoh.calculation import Calculation


class Dof(NamedTuple):
    body: int
    name: str
    problem: int  # among all the bodies' motions
    scale: float  # the motion that NEMOH solved, in units of this one
    forces: Array  # the weights of all the bodies' forces that give the force on it
    repeats: int | None  # for a generalized mode, the problem whose line is its placeholder


def body_names(case: Calculation) -> list[str]:
    names: list[str] = []
    for place, body in enumerate(case.bodies, 1):
        name = re.sub(r"\s+", "_", PureWindowsPath(body.mesh).stem) or "body"
        while name.lower() in map(str.lower, names):
            name = f"{name}_{place}"
        names.append(name)
    return names


def find_dofs(case: Calculation) -> list[Dof]:
    """The motions whose own force was computed too."""
    dofs, unforced = [], []
    first_motion = first_force = 0
    for owner, (body, label) in enumerate(zip(case.bodies, body_names(case), strict=True)):
        names: list[str] = []
        for index, motion in enumerate(body.motions):
            earlier = _equal_rows(body.motions[:index], motion)
            name, scale = _rigid_name(motion)
            if not name or name in names:
                name, scale = f"mode{1 + sum(n not in FREEDOMS for n in names)}", 1.0
            names.append(name)
            own = _force_weights(body.forces, motion, len(earlier))
            if own is None:
                unforced.append(f"{label}.{name}")
                continue
            weights = np.zeros(case.force_count)
            weights[first_force : first_force + len(own)] = own / scale
            repeats = first_motion + earlier[0] if earlier else None
            dofs.append(Dof(owner, name, first_motion + index, scale, weights, repeats))
        first_motion, first_force = first_motion + len(names), first_force + len(body.forces)
    if not dofs:
        raise InputError(
            f"{case.path}: no degree of freedom has its own force. Put heave, 1 0 0 1 0 0 0, in "
            "both lists and run NEMOH again."
        )
    if unforced:
        warn(f"{case.path.name} lists no force for {', '.join(unforced)}: left out.")
    return dofs


def _equal_rows(rows: Array, row: Array) -> list[int]:
    return np.flatnonzero((rows == row).all(axis=1)).tolist()


def _rigid_name(motion: Array) -> tuple[str, float]:
    offset = 3 if motion[3:].any() else 0
    axes = offset + np.flatnonzero(motion[offset : offset + 3])
    return (FREEDOMS[axes[0]], float(motion[axes[0]])) if len(axes) == 1 else ("", 1.0)


def _force_weights(forces: Array, motion: Array, occurrence: int) -> Array | None:
    weights = np.zeros(len(forces))
    if len(same := _equal_rows(forces, motion)) > occurrence:
        weights[same[occurrence]] = 1
        return weights
    if occurrence or not len(forces):
        return None
    # A moment about another point, say, follows from the other forces.
    rigid = np.unique(forces, axis=0, return_index=True)[1]
    weights[rigid] = np.linalg.lstsq(forces[rigid].T, motion)[0]
    return weights if np.allclose(weights @ forces, motion, atol=1e-9) else None
