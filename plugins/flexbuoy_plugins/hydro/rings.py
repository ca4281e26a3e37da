"""Dividing a wetted meridian into rings of panels, with a lid inside its waterline."""

import itertools
from typing import NamedTuple

import numpy as np

from flexbuoy import Meridian, PanelMesh
from flexbuoy.support import Array

_CORNER = np.radians(20)
_MOST_CORNERS = 12


class Rings(NamedTuple):
    """Ring i is the strip from starts[i] to ends[i], as (r, z). The hull's come first."""

    starts: Array
    ends: Array
    hull_count: int
    sectors: int
    flux: Array  # (hull ring, coordinate): the volume that each mode sweeps there

    def mesh(self, sectors: int | None = None) -> PanelMesh:
        """The first `sectors` panels of every ring, ring by ring. The first lies across y = 0."""
        count, angle = sectors or self.sectors, 2 * np.pi / self.sectors
        widen = np.sqrt(angle / np.sin(angle))  # gives the polygon the circle's area
        edges = np.stack([self.starts, self.ends], axis=1)[..., None]
        azimuth = angle * (np.arange(count + 1) - 0.5)
        radii = widen * edges[:, :, 0]
        parts = radii * np.cos(azimuth), radii * np.sin(azimuth), edges[:, :, 1] + 0 * azimuth
        points = np.stack(parts, axis=-1).reshape(-1, 3)
        first = (2 * (count + 1) * np.arange(len(edges))[:, None] + np.arange(count)).ravel()
        faces = first[:, None] + [0, 1, count + 2, count + 1]
        return PanelMesh(points=points, faces=faces, modes=np.zeros((0, len(points), 3)))


def divide(wetted: Meridian, count: int, sectors: int, *, lid: bool) -> Rings:
    """About `count` rings, which meet at corners and are finer there and at the waterline."""
    points = wetted.points[:, 0] + 1j * wetted.points[:, 1]
    steps = np.diff(points)
    arc = np.concatenate([[0], np.cumsum(np.abs(steps))])
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    sharpest = np.argsort(-turns, kind="stable")[:_MOST_CORNERS]
    breaks = arc[[0, *np.sort(sharpest[turns[sharpest] > _CORNER] + 1), -1]]
    on_axis = points[0].imag < 0
    stations = [np.zeros(1)]
    for start, end in itertools.pairwise(breaks):
        share = np.linspace(0, 1, max(2, round(count * (end - start) / arc[-1])) + 1)[1:]
        smooth_start = on_axis and start == 0
        packed = np.sin(np.pi / 2 * share) ** (1 if smooth_start else 2)
        packing = 0.5 if len(breaks) == 2 else 0.85
        stations.append(start + (end - start) * (share + packing * (packed - share)))
    along = np.concatenate(stations)
    nodes = np.column_stack([np.interp(along, arc, part) for part in wetted.points.T])
    starts, ends = nodes[:-1], nodes[1:]
    if lid:  # radii ascend, so its normals point down
        radii = np.linspace(nodes[0, 0], nodes[-1, 0], max(3, count // 4) + 1)
        cover = np.column_stack([radii, 0 * radii])
        starts, ends = np.vstack([starts, cover[:-1]]), np.vstack([ends, cover[1:]])
    return Rings(starts, ends, len(nodes) - 1, sectors, _flux(wetted, arc, along))


def _flux(wetted: Meridian, arc: Array, along: Array) -> Array:
    """Integrated on the fine meridian, so that a wavy mode is averaged and not aliased."""
    fine = np.union1d(arc, along)
    middles = (fine[1:] + fine[:-1]) / 2
    segment = np.clip(np.searchsorted(arc, middles) - 1, 0, len(arc) - 2)
    lengths = np.diff(arc)[segment]
    share = ((middles - arc[segment]) / lengths)[:, None]
    steps = np.diff(wetted.points, axis=0)[segment]
    radii = wetted.points[segment, 0] + share[:, 0] * steps[:, 0]
    modes = wetted.modes[:, segment] * (1 - share) + wetted.modes[:, segment + 1] * share
    across = modes[..., 0] * steps[:, 1] - modes[..., 1] * steps[:, 0]
    pieces = 2 * np.pi * radii * across * np.diff(fine) / lengths
    return np.add.reduceat(pieces, np.searchsorted(fine, along[:-1]), axis=1).T
