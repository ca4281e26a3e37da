"""The greatest stress, strain and compression in the wall over a run."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import WallPeaks

_BLOCK = 200_000  # values worked on at once
_ROWS = 16_384  # times whose displacements are held at once


def wall_peaks(model: Model, times: Array, motion: Callable[[slice], Array]) -> WallPeaks:
    """`motion` gives the displacements (time, coordinate) at a slice of the `times`."""
    field = model.stress
    assert field is not None
    # Stations all round the wall are many, and seven figures are enough.
    precision: Any = np.float64 if field is model.structure.stress else np.float32
    linear = {
        name: values
        for name in ("stress", "strain", "buckling")
        if (values := getattr(field, name)) is not None
    }
    lowest = {name: np.zeros(values.shape[1:]) for name, values in linear.items()}
    highest = {name: np.zeros(values.shape[1:]) for name, values in linear.items()}
    envelope, dynamic, when = np.zeros(len(field.points)), 0.0, float(times[0])
    static = field.stress[0].astype(precision)

    def blocks() -> Iterator[tuple[int, Array, dict[str, Array]]]:
        """The first row of each, its coordinates that move, and their maps."""
        count = max(64, _BLOCK // static.size)
        for first in range(0, len(times), _ROWS):
            displacement = motion(slice(first, first + _ROWS))
            moving = np.flatnonzero(_more_than_round_off(displacement))
            maps = {name: values[1 + moving].astype(precision) for name, values in linear.items()}
            for row in range(0, len(displacement), count):
                yield first + row, displacement[row : row + count, moving].astype(precision), maps

    for start, block, maps in blocks():
        stress = np.tensordot(block, maps["stress"], 1)
        dynamic = max(dynamic, field.equivalent(stress).max())
        stress += static
        whole = field.equivalent(stress)
        if whole.max() > envelope.max():
            when = float(times[start + whole.max(axis=1).argmax()])
        envelope = np.maximum(envelope, whole.max(axis=0))
        for name in maps.keys() - (set() if field.wrinkles else {"stress"}):
            values = np.tensordot(block, maps[name], 1)
            lowest[name] = np.minimum(lowest[name], values.min(axis=0))
            highest[name] = np.maximum(highest[name], values.max(axis=0))
    figures = {"peak_stress": envelope.max(), "peak_dynamic_stress": dynamic}
    if field.strain is not None:
        extremes = np.stack([lowest["strain"], highest["strain"]])
        figures["peak_dynamic_strain"] = np.abs(extremes).max()
        figures["peak_strain"] = np.abs(extremes + field.strain[0]).max()
    if field.wrinkles:
        figures["slack_share"] = field.slack_share(lowest["stress"])
    if field.buckling is not None:
        figures["buckling_ratio"] = model.structure.buckling_ratio(lowest["buckling"])
    return WallPeaks(
        figures={name: float(value) for name, value in figures.items()},
        points=field.points,
        envelope=envelope,
        time=when,
    )


def _more_than_round_off(displacement: Array) -> Array:
    """Which coordinates move: a nonlinear force leaves a trace in those that no wave excites."""
    sizes = np.maximum(displacement.max(axis=0), -displacement.min(axis=0))
    return sizes > 1e-12 * sizes.max()
