"""A wetted meridian, measured along its length. A point is the complex number r + i z."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy

from flexbuoy import Meridian
from flexbuoy.support import Array


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Nodes and weights on [-1, 1]."""
    return scipy.special.roots_legendre(count)


class Profile:
    """A polyline that starts on the axis, on the sea bed or at a moonpool's waterline.

    It ends at the outer waterline; or if it is submerged, on the axis, on the bed or at its start.
    Either end may instead lie against another hull.
    """

    def __init__(self, wetted: Meridian) -> None:
        self.points = wetted.points[:, 0] + 1j * wetted.points[:, 1]
        self._modes = wetted.modes
        self._steps = steps = np.diff(self.points)
        self.arc = np.concatenate([[0], np.cumsum(np.abs(steps))])
        # At each point; positive where the hull is convex
        self.turns = np.concatenate([[0], np.angle(steps[1:] * steps[:-1].conj()), [0]])
        self.radius = float(self.points.real.max())
        self.submerged, self.grounded = wetted.submerged, wetted.grounded
        self.lid_waves = wetted.lid_waves
        # Each of these is of its two ends.
        ends = self.points[[0, -1]]
        self.at_waterline, self.on_axis = ends.imag >= 0, ends.real < 1e-9 * self.radius
        self.on_bed = wetted.on_bed(ends.imag) & ~self.on_axis

    @property
    def end_turns(self) -> Array:
        """At both ends: the turn at the seam of a loop, or how far a wall on the bed leans.

        Against another hull it is taken as a hollow right angle.
        """
        first, last = steps = self._steps[[0, -1]]
        if self.points[0] == self.points[-1]:
            return np.full(2, np.angle(first / last))
        against = ~(self.at_waterline | self.on_axis | self.on_bed)
        return self.on_bed * np.arcsin(np.abs(steps.real) / np.abs(steps)) - against * np.pi / 2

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


def waterplanes(profiles: Sequence[Profile]) -> list[tuple[float, float]]:
    """The inner and outer radius of each ring that hulls on one axis cut from the surface."""
    return _rings([end for one in profiles for end in one.points[[0, -1]][one.at_waterline]])


def footprints(profiles: Sequence[Profile]) -> list[tuple[float, float]]:
    """Likewise of their dry faces on the bed."""
    return _rings([end for one in profiles for end in one.points[[0, -1]][one.on_bed]])


def _rings(edges: list[complex]) -> list[tuple[float, float]]:
    """Water lies outside the last edge, so with an odd number the first ring is a disc."""
    radii = [0.0] * (len(edges) % 2) + sorted(edge.real for edge in edges)
    return list(zip(radii[::2], radii[1::2], strict=True))
