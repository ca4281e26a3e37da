"""Bounds within which a moved hull is certainly sound, so that it need not be examined."""

from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.compiled import compiled
from flexbuoy._dynamics.memo import per_model
from flexbuoy._dynamics.model import Model
from flexbuoy._geometry.meridian import Meridian

GRAZING = 0.01  # of the hull's height: a thinner sliver in or out of the water cannot be meshed
_STEEP = 0.2  # the sine of a slope, and so the most strain that cannot level it


class Leeway(NamedTuple):
    """By the triangle inequality, on how far flexing can lift any point or change any segment.

    If no segment of a meridian changes by more than a share of its length, neither does any chord
    by more than that share of its arc. So a small enough share can neither fold nor level it.
    """

    bounds: Array  # (3, coordinate): the most lift (m), strain and tilt (rad) for a unit of each
    most_strain: float
    low: float  # m: the heights on the hull at rest between which the water's surface may lie
    high: float
    under_keel: float  # m


@per_model
def tilts(model: Model) -> Array:
    """Roll and pitch, of the first body, per unit of each coordinate: (coordinate, 2)."""
    return model.structure.motion()[:, 3:5]


@per_model
def leeway_of(model: Model) -> Leeway:
    rest = model.structure.surface
    assert rest is not None
    flexing = model.reshaping & (np.arange(model.structure.size) > 0)
    lift = np.abs(rest.modes[..., -1]).max(axis=1) * (1 + 2 * GRAZING)  # the margin grows with it
    margin = GRAZING * (rest.draft + rest.freeboard)
    low, high = -rest.draft + margin, rest.freeboard - margin
    strain, most = np.ones(len(lift)), 0.0  # a mesh that flexes at all is examined
    if isinstance(rest, Meridian):
        strain, most, (bottom, top) = _meridian_bounds(rest)
        low, high = max(low, bottom), min(high, top)
    if rest.submerged:
        low, high = rest.freeboard + margin, np.inf
    bounds = np.array([lift * flexing, strain * flexing, np.hypot(*tilts(model).T)])
    under_keel = -np.inf if rest.grounded else model.water.depth - rest.draft - margin
    return Leeway(bounds, *map(float, (most, low, high, under_keel)))


@compiled
def within(leeway: Leeway, shape: Array, level: float) -> bool:
    """Whether a `shape` is, with the water's surface `level` (m) above the hull's own waterline."""
    lift = strain = tilt = 0.0
    for index in range(leeway.bounds.shape[1]):
        lift += abs(shape[index]) * leeway.bounds[0, index]
        strain += abs(shape[index]) * leeway.bounds[1, index]
        tilt += abs(shape[index]) * leeway.bounds[2, index]
    return (
        strain <= leeway.most_strain
        and leeway.low + lift < level < leeway.high - lift
        and lift + max(level, -shape[0]) < leeway.under_keel
        and tilt < np.pi / 2
    )


def _meridian_bounds(rest: Meridian) -> tuple[Array, float, tuple[float, float]]:
    """Each mode's strain, the most that is safe, and heights between which the waterline is."""
    points, modes = rest.points @ [1, 1j], rest.modes @ [1, 1j]
    steps = np.diff(points)
    lengths = np.maximum(np.abs(steps), 1e-300)
    strain = (np.abs(np.diff(modes)) / lengths).max(axis=1)
    radii = np.maximum(points.real, 1e-6 * rest.radius)
    strain = np.maximum(strain, (np.abs(modes.real) / radii).max(axis=1))  # nor cross the axis

    arc = np.concatenate([[0], np.cumsum(lengths)])
    picks = slice(None, None, 1 + len(points) // 400)
    arcs = np.abs(arc[picks, None] - arc[picks])
    if points[0] == points[-1]:
        arcs = np.minimum(arcs, arc[-1] - arcs)
    chords = np.abs(points[picks, None] - points[picks])
    most = min(_STEEP, (chords[arcs > 0] / arcs[arcs > 0]).min() / 2)

    # The waterline keeps its crossings until it meets a level stretch, a turn or an end.
    rise = steps.imag / lengths
    level = np.abs(rise) <= _STEEP
    stops = np.concatenate([[True], level[1:] | level[:-1] | (rise[1:] * rise[:-1] < 0), [True]])
    heights = points.imag[stops]
    if (level & (points.imag[1:] * points.imag[:-1] <= 0)).any() or rest._splits_its_waterline(0):
        return strain, most, (0.0, 0.0)
    below, above = heights[heights < 0], heights[heights >= 0]
    return strain, most, (below.max(initial=-np.inf), above.min(initial=np.inf))
