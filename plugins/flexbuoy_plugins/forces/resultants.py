"""Where a force bears on a body and how hard, as a model of the hull needs it."""

from collections.abc import Callable
from functools import singledispatch
from typing import NamedTuple

from flexbuoy import Force, Structure, Water
from flexbuoy.support import Array

Place = float | tuple[float, ...] | None  # a ring's angle, a point, or the body as a whole


class Attached(NamedTuple):
    place: Place
    load: Array  # (6,): a force in N, and a moment in N m


class Pose(NamedTuple):
    """A body at one instant of a run."""

    structure: Structure
    water: Water
    displacement: Array  # (n,), from where it floats with no offset
    velocity: Array  # (n,)
    along: Callable[[Array], float]  # a stroke (n,) -> the force in question along it


@singledispatch
def resultants(force: Force, pose: Pose) -> list[Attached]:
    """Its loads, with its steady pull. A force that has places registers them beside its class."""
    return []
