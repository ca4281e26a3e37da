"""Sliders, hinges, balls and welds."""

import attrs
import numpy as np
import scipy

from flexbuoy import InputError, Joint, fields
from flexbuoy.support import Array

_SHIFTS, _TURNS = np.eye(6)[:3], np.eye(6)[3:]


def _across(axis: tuple[float, ...] | None, usual: int) -> Array:
    """Two directions (2, 3) that are square to an axis."""
    if axis is not None and not any(axis):
        raise InputError(f"axis = {list(axis)}: give a direction, such as [0, 1, 0].")
    return scipy.linalg.null_space([np.eye(3)[usual] if axis is None else axis]).T


@attrs.frozen(kw_only=True)
class Slider(Joint):
    """A joint that lets a body slide along one axis, and nothing else."""

    type_name = "slider"

    axis: tuple[float, ...] | None = fields.vector(
        "Direction [x, y, z] along which it slides; by default the vertical"
    )

    def __attrs_post_init__(self) -> None:
        self.held()

    def held(self) -> Array:
        return np.vstack([_across(self.axis, 2) @ _SHIFTS, _TURNS])


@attrs.frozen(kw_only=True)
class Hinge(Joint):
    """A joint that lets a body turn about one axis through its point, and nothing else."""

    type_name = "hinge"

    axis: tuple[float, ...] | None = fields.vector(
        "Direction [x, y, z] about which it turns; by default along y"
    )

    def __attrs_post_init__(self) -> None:
        self.held()

    def held(self) -> Array:
        return np.vstack([_SHIFTS, _across(self.axis, 1) @ _TURNS])


@attrs.frozen(kw_only=True)
class Ball(Joint):
    """A joint that lets a body turn any way about its point, but not shift."""

    type_name = "ball"

    def held(self) -> Array:
        return _SHIFTS


@attrs.frozen(kw_only=True)
class Fixed(Joint):
    """A joint that makes two bodies move as one, or holds one still."""

    type_name = "fixed"

    def held(self) -> Array:
        return np.eye(6)
