"""A lid of panels inside a hull's waterline, against irregular frequencies."""

import math

import numpy as np

from flexbuoy import PanelMesh
from flexbuoy.support import Array, warn

_CELLS_PER_WAVE = 4  # three still remove every irregular frequency, and two do not
_CLEARANCE = 0.7  # a cell's half side over its distance from the hull, so that its corners clear it
_SMALLEST = 0.25  # of the grid's side: a smaller cell would change nothing


def with_lid(hull: PanelMesh, wavenumber: float = math.inf) -> PanelMesh:
    """A wetted hull, and a lid that faces down and serves up to some `wavenumber` (1/m).

    The lid need only stop waves from standing inside the hull, so it is sized by their length,
    and is never finer than the hull. Where they are too long to stand there, it has no panels.
    """
    ends = hull.points[np.stack([hull.faces, np.roll(hull.faces, -1, axis=1)])].reshape(2, -1, 3)
    starts, stops = ends[:, (ends[..., 2] == 0).all(axis=0) & (ends[0] != ends[1]).any(axis=1)] @ [
        1,
        1j,
        0,
    ]
    if not len(starts):  # a submerged hull has no irregular frequencies
        return hull
    needed = math.tau / wavenumber / _CELLS_PER_WAVE
    finest = math.sqrt(np.linalg.norm(hull.area_vectors(), axis=1).mean())
    centres, halves = _cells(starts, stops, max(needed, finest))
    if not len(centres) and needed < finest:
        warn("No lid fits inside this hull's waterline, so irregular frequencies remain.")
    corners = (centres[:, None] + halves[:, None] * [[-1, -1], [-1, 1], [1, 1], [1, -1]]).reshape(
        -1, 2
    )
    points = np.vstack([hull.points, np.pad(corners, ((0, 0), (0, 1)))])
    faces = np.vstack([hull.faces, np.arange(len(hull.points), len(points)).reshape(-1, 4)])
    return PanelMesh(points=points, faces=faces, modes=np.zeros((0, len(points), 3)))


def _cells(starts: Array, stops: Array, side: float) -> tuple[Array, Array]:
    """Centres and half sides, each (cell, 2), inside a waterline whose edges are given as x + i y.

    The grid is centred, so it has the waterline's symmetry. Cells shrink as they near the hull,
    so that none appears at a stroke when the waterline moves.
    """
    corners = np.array([starts.real, starts.imag])
    low, spans = corners.min(axis=1), np.ptp(corners, axis=1)
    counts = np.maximum(np.ceil(spans / side - 1e-3), 1)
    sides = spans / counts
    across = low[1] + sides[1] * (np.arange(counts[1]) + 0.5)
    places, distances, edges = [], [], stops - starts
    for along in low[0] + sides[0] * (np.arange(counts[0]) + 0.5):
        row = along + 1j * across[:, None]
        row = row[np.abs(np.angle((stops - row) * (starts - row).conj()).sum(axis=1)) > np.pi]
        nearest = starts + edges * np.clip(((row - starts) / edges).real, 0, 1)
        places.append(row[:, 0])
        distances.append(np.abs(row - nearest).min(axis=1))
    centres, room = np.concatenate(places), _CLEARANCE * np.concatenate(distances)
    kept = room > _SMALLEST * side / 2
    return np.column_stack([centres.real, centres.imag])[kept], np.minimum(
        sides / 2, room[kept, None]
    )
