"""The part of the flexible wall over which a force is spread."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flexbuoy import Force, InputError, Meridian, Structure, Wall, fields
from flexbuoy.support import Array, percent, warn

Margin = Callable[[Array, Array], Array]  # (radius, height) -> m inside an edge

_RANGES = ("above", "below"), ("inner_radius", "outer_radius"), ("from_degrees", "to_degrees")
_SLACK = 1e-9  # of the wall's size: a flat or upright wall that lies on a limit is within it
_LEAST = 1e-6  # of the wall's area: less is what that slack lets in
_WRINKLED = 0.01  # of the patch's area: less changes its power by about as little


def _limit(description: str, unit: str, least: float, most: float) -> Any:
    return fields.number(description, unit, least=least, most=most, default=None)


@attrs.frozen(kw_only=True)
class PatchForce(Force):
    """A force on the flexible wall, or on the band of it that lies within all the limits given."""

    above: float | None = _limit(
        "Height, as the hull floats, above which it acts; by default there is no such limit",
        "m",
        -1e4,
        1e4,
    )
    below: float | None = _limit(
        "Height, as the hull floats, below which it acts; by default there is no such limit",
        "m",
        -1e4,
        1e4,
    )
    inner_radius: float | None = _limit(
        "Distance from the axis beyond which it acts; by default from the axis", "m", 0, 1e4
    )
    outer_radius: float | None = _limit(
        "Distance from the axis within which it acts; by default there is no such limit",
        "m",
        0,
        1e4,
    )
    from_degrees: float | None = _limit(
        "Angle from the top, seen from mid-height, at which it starts; by default the top",
        "deg",
        0,
        180,
    )
    to_degrees: float | None = _limit(
        "Angle from the top, seen from mid-height, at which it ends; by default the keel",
        "deg",
        0,
        180,
    )

    def __attrs_post_init__(self) -> None:
        for first, second in _RANGES:
            start, end = getattr(self, first), getattr(self, second)
            if start is not None and end is not None and start >= end:
                raise InputError(
                    f"{first} = {start:g}: with {second} = {end:g}, that leaves no wall. Give "
                    f"less than {second}."
                )

    def _patch(
        self, structure: Structure, *, wetted: bool = False, strained: bool = False
    ) -> tuple[Wall, Array]:
        """The wall, and the share (station,) of each station's area that lies in the patch.

        `wetted` keeps only what is under water. `strained` refuses a wall of unknown strain, so
        that none of its fields is None, and warns of wrinkles.
        """
        if (wall := structure.wall) is None:
            raise InputError(
                f"type = '{self.type_name}': it acts on a flexible wall, and this body shows "
                'none. Give it a shell that is not rigid, or use a "damper".'
            )
        if strained and wall.gradient is None:
            raise InputError(
                f"type = '{self.type_name}': it needs the wall's thickness and strain, and this "
                "shell gives only its surface. Use a shell of revolution."
            )
        shares = wall.part(*self._margins(structure, wall), wetted=wetted)
        if shares @ wall.area < _LEAST * wall.area.sum():
            keys = [key for pair in _RANGES for key in pair if getattr(self, key) is not None]
            given = ", ".join(f"{key} = {getattr(self, key):g}" for key in keys)
            heights, radii = wall.cells[..., 2], np.linalg.norm(wall.cells[..., :2], axis=-1)
            heights, radii = heights.round(9), radii.round(9)  # the axis is at 0, not at 2e-16
            given = given or f"type = '{self.type_name}'"
            raise InputError(
                f"{given}: that leaves no {'wetted ' * wetted}flexible wall. The flexible wall "
                f"spans z = {heights.min():z.4g} to {heights.max():z.4g} m and r = "
                f"{radii.min():z.4g} to {radii.max():z.4g} m{', and is wet below z = 0' * wetted}. "
                + ("Widen the limits." if keys else "Use another force, or a deeper draft.")
            )
        if strained and wall.tension is not None and structure.stress and structure.stress.wrinkles:
            wrinkled = (shares * (wall.tension.min(axis=1) <= 0)) @ wall.area / (shares @ wall.area)
            if wrinkled > _WRINKLED:
                warn(
                    f"The '{self.type_name}' lies on a wall that is {percent(wrinkled, 0)} "
                    "wrinkled, and takes the opening of wrinkles for strain. Limit it to the taut "
                    "part."
                )
        return wall, shares

    def _margins(self, structure: Structure, wall: Wall) -> list[Margin]:
        slack = _SLACK * np.abs(wall.cells).max()

        def edge(sense: int, outward: float, upward: float, offset: float) -> Margin:
            return lambda r, z: sense * (outward * r + upward * z - offset) + slack

        margins = []
        for sense, keys in zip((1, -1), zip(*_RANGES, strict=True), strict=True):
            height, radius, degrees = (getattr(self, key) for key in keys)
            if height is not None:
                margins.append(edge(sense, 0, 1, height))
            if radius is not None:
                margins.append(edge(sense, 1, 0, radius))
            if degrees is not None:
                margins.append(edge(sense, *_cone(structure, keys[2], degrees)))
        return margins


def _cone(structure: Structure, key: str, degrees: float) -> tuple[float, float, float]:
    """The line from mid-height through the ring at an angle: its normal (r, z) and its offset."""
    surface, angle = structure.surface, math.radians(degrees)
    assert surface is not None
    middle = (surface.freeboard - surface.draft) / 2
    if isinstance(surface, Meridian):  # the angle names a ring as drawn, which loads may move
        try:
            radius, height = surface.ring_at(angle)
        except InputError:
            raise InputError(
                f"{key} = {degrees:g}: an angle does not name one ring on a hull of this shape. "
                "Use above, below, inner_radius or outer_radius."
            ) from None
        angle = math.atan2(abs(radius), height - middle)
    return math.cos(angle), -math.sin(angle), -math.sin(angle) * middle
