"""Fields of modes, summed within each family that varies alike round the axis."""

from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array, compiled

_AT_REST = 1e-8  # of the largest coordinate: less is lost in the round-off of the fields


class Families(NamedTuple):
    # (mode, row, place), per unit of each mode. Reading them takes most of the time, and single
    # precision halves that. They serve both ways, so the force is still an energy's gradient.
    fields: Array
    labels: Array  # (mode,): the number of its family
    coordinates: Array  # (mode,): its index among the buoy's coordinates
    number: int  # of families

    @classmethod
    def of(cls, fields: Array, labels: Array, coordinates: Array) -> "Families":
        labels, coordinates = np.array(labels, np.int64), np.array(coordinates, np.int64)
        fields = np.array(fields, np.float32, order="C")
        return cls(fields, labels, coordinates, int(labels.max(initial=-1)) + 1)


@compiled
def summed(modes: Families, displacement: Array) -> tuple[Array, Array]:
    """Each family's field (family, row, place), and whether it has moved at all (family,)."""
    fields, labels, coordinates, number = modes
    sums, moved = np.zeros((number, fields.shape[1], fields.shape[2])), np.zeros(number)
    largest = 0.0
    for index in coordinates:
        largest = max(largest, abs(displacement[index]))
    for mode in range(len(fields)):
        family, amount = labels[mode], displacement[coordinates[mode]]
        if not abs(amount) <= _AT_REST * largest:
            moved[family] = 1
            for row in range(fields.shape[1]):
                for place in range(fields.shape[2]):
                    sums[family, row, place] += amount * fields[mode, row, place]
    return sums, moved


@compiled
def add_work(modes: Families, loads: Array, loaded: Array, force: Array) -> None:
    """Adds to `force` that of `loads` (family, row, place) on the first rows of those `loaded`."""
    fields, labels, coordinates, _ = modes
    for mode in range(len(fields)):
        family, total = labels[mode], 0.0
        for row in range(loads.shape[1] if loaded[family] else 0):
            for place in range(loads.shape[2]):
                total += loads[family, row, place] * fields[mode, row, place]
        force[coordinates[mode]] += total
