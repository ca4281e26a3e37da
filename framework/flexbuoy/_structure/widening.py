"""Making room in a structure's stress, wall and nonlinear force for coordinates that are added."""

from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._geometry.harmonics import Harmonics
from flexbuoy._structure.stress import StressField
from flexbuoy._structure.wall import BY_COORDINATE, Wall


def widened_stress(
    field: StressField | None, place: int, count: int, waviness: Harmonics | None = None
) -> StressField | None:
    """With `count` more coordinates from the index `place` on, which strain nothing."""
    return field and attrs.evolve(
        field,
        **_with_zeros(field, ("stress", "strain", "buckling"), 1 + place, count),
        waviness=_with_harmonics(field.waviness, place, count, waviness),
    )


def widened_wall(wall: Wall, place: int, count: int, waviness: Harmonics | None = None) -> Wall:
    """With `count` more coordinates from the index `place` on, which do not move it."""
    return attrs.evolve(
        wall,
        **_with_zeros(wall, BY_COORDINATE, place, count),
        waviness=_with_harmonics(wall.waviness, place, count, waviness),
    )


def widened_force(
    force: Callable[[Array], Array] | None, coordinates: Array
) -> Callable[[Array], Array] | None:
    """A `nonlinear_force` for a buoy of more coordinates, of which these are its own."""
    if force is None or hasattr(force, "among"):  # so a compiled one stays compiled
        return force and force.among(coordinates)

    def spread(displacement: Array) -> Array:
        whole = np.zeros(len(displacement))
        whole[coordinates] = force(displacement[coordinates])
        return whole

    return spread


def _with_zeros(holder: object, names: Iterable[str], row: int, count: int) -> dict[str, Any]:
    return {
        name: np.insert(values, [row] * count, 0, axis=0)
        for name in names
        if (values := getattr(holder, name)) is not None
    }


def _with_harmonics(
    own: Harmonics | None, place: int, count: int, added: Harmonics | None
) -> Harmonics | None:
    """Round a body of revolution the new ones vary as `added`, or not at all if that is None."""
    return own and own[:place] + (added or Harmonics.none(count)) + own[place:]
