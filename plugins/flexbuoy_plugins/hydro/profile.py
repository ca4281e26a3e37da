"""A wetted meridian, measured along its length. A point is the complex number r + i z."""

from functools import cache

import numpy as np
from scipy.special import roots_legendre

from flexbuoy import Meridian
from flexbuoy.support import Array

gauss = cache(roots_legendre)


class Profile:
    """A polyline from the keel, or from a moonpool's waterline, to the outer waterline."""

    def __init__(self, wetted: Meridian) -> None:
        self.points = wetted.points[:, 0] + 1j * wetted.points[:, 1]
        self._modes = wetted.modes
        self._steps = steps = np.diff(self.points)
        self.arc = np.concatenate([[0], np.cumsum(np.abs(steps))])
        # At each point; positive where the hull is convex
        self.turns = np.concatenate([[0], np.angle(steps[1:] * steps[:-1].conj()), [0]])
        self.radius = float(self.points.real.max())
        self.on_axis = bool(self.points[0].imag < 0)

    def at(self, arc: Array) -> Array:
        return np.interp(arc, self.arc, self.points)

    def breaks(self, least_turn: float, most: int) -> Array:
        """The indices of both ends and of the `most` sharpest corners."""
        sharpest = np.argsort(-np.abs(self.turns), kind="stable")[:most]
        corners = np.sort(sharpest[np.abs(self.turns[sharpest]) > least_turn])
        return np.array([0, *corners, len(self.arc) - 1])

    def swept(self, edges: Array) -> tuple[Array, Array]:
        """Places along the arc, and the volume (place, coordinate) that each mode sweeps there.

        It is a quadrature on the fine polyline, so a wavy mode is averaged and not aliased. No
        piece of it lies across one of the `edges`.
        """
        fine = np.union1d(self.arc, edges)
        nodes, weights = gauss(3)
        halves = np.diff(fine)[:, None] / 2
        places = (fine[:-1, None] + halves * (1 + nodes)).ravel()
        segment = np.repeat(np.searchsorted(self.arc, fine[:-1], "right") - 1, len(nodes))
        segment = np.minimum(segment, len(self._steps) - 1)
        steps = self._steps[segment]
        share = (places - self.arc[segment]) / np.abs(steps)
        radii = (self.points[segment] + share * steps).real
        normals = -2j * np.pi * radii * (halves * weights).ravel() * steps / np.abs(steps)
        before, after = self._modes[:, segment], self._modes[:, segment + 1]
        modes = before + share[:, None] * (after - before)
        return places, (modes[..., 0] * normals.real + modes[..., 1] * normals.imag).T
