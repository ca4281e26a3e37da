"""A wetted meridian, measured along its length. A point is the complex number r + i z."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import scipy

from flexbuoy import Meridian
from flexbuoy.support import Array

_AS_COMPLEX = np.array([1, 1j])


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
        self.points, self._modes = wetted.points @ _AS_COMPLEX, wetted.modes
        self.steps = steps = self.points[1:] - self.points[:-1]
        self.lengths = np.abs(steps)
        # At each point; a turn is positive where the hull is convex
        self.arc, self.turns = np.zeros((2, len(self.points)))
        self.arc[1:] = self.lengths.cumsum()
        self.turns[1:-1] = np.angle(steps[1:] * steps[:-1].conj())
        self.radius = float(self.points.real.max())
        self.submerged, self.grounded = wetted.submerged, wetted.grounded
        self.lid_waves = wetted.lid_waves
        # Each of these is of its two ends.
        self.ends = ends = self.points[:: len(steps)]
        self.at_waterline, self.on_axis = ends.imag >= 0, ends.real < 1e-9 * self.radius
        self.on_bed = wetted.on_bed(ends.imag) & ~self.on_axis

    @property
    def end_turns(self) -> Array:
        """At both ends: the turn at the seam of a loop, or how far a wall on the bed leans.

        Against another hull it is taken as a hollow right angle.
        """
        first, last = steps = self.steps[[0, -1]]
        if self.points[0] == self.points[-1]:
            return np.full(2, np.angle(first / last))
        against = ~(self.at_waterline | self.on_axis | self.on_bed)
        return self.on_bed * np.arcsin(np.abs(steps.real) / np.abs(steps)) - against * np.pi / 2

    def at(self, arc: Array) -> Array:
        return np.interp(arc, self.arc, self.points)

    def breaks(self, least_turn: float, most: int) -> Array:
        """The indices of both ends and of the `most` sharpest corners."""
        turns = np.abs(self.turns)
        (corners,) = (turns > least_turn).nonzero()
        if len(corners) > most:
            corners = np.sort(np.argsort(-turns, kind="stable")[:most])
        return np.array([0, *corners, len(self.arc) - 1])

    def swept(
        self, edges: Array, shapes: Callable[[Array], Array] | None = None
    ) -> tuple[Array, Array]:
        """The middles between `edges`, and the volume (stretch, coordinate) that each mode sweeps.

        `shapes` gives weights along a new last axis, for a parameter that runs from -1 to 1 on a
        stretch, which then has a row for each. It is a quadrature on the fine polyline, so a wavy
        mode is averaged and not aliased.
        """
        fine, (nodes, weights) = np.sort(np.concatenate([self.arc, edges]), kind="stable"), gauss(3)
        starts, halves = fine[:-1], (fine[1:] - fine[:-1]) / 2
        segment, stretch = (one[1:-1].searchsorted(starts, "right") for one in (self.arc, edges))
        places = starts + halves * (1 + nodes[:, None])  # (node, piece)
        share = (places - self.arc[segment]) / self.lengths[segment]
        areas = self.points.real[segment] + share * self.steps.real[segment]
        areas *= halves * weights[:, None]
        middles, reaches = (edges[1:] + edges[:-1]) / 2, (edges[1:] - edges[:-1]) / 2
        parameter = (places - middles[stretch]) / reaches[stretch]
        areas = areas * shapes(parameter).transpose(2, 0, 1) if shapes else areas[None]
        # A mode runs straight along a segment, so each row is a weighted sum over segments' ends.
        count, size = len(areas), len(self.steps)
        cells = ((count * stretch + np.arange(count)[:, None]) * size + segment).ravel()
        whole, after = (
            np.bincount(cells, one.sum(axis=1).ravel(), count * len(middles) * size).reshape(
                -1, size
            )
            for one in (areas, areas * share)
        )
        normals = -2j * np.pi * self.steps / self.lengths
        vectors = np.zeros((len(whole), size + 1), complex)  # (row, point), as r + i z
        vectors[:, 1:] = after * normals
        vectors[:, :-1] += (whole - after) * normals
        return middles, vectors.view(float) @ self._modes.reshape(-1, 2 * (size + 1)).T


def waterplanes(profiles: Sequence[Profile]) -> list[tuple[float, float]]:
    """The inner and outer radius of each ring that hulls on one axis cut from the surface."""
    return _rings([end for one in profiles for end in one.ends[one.at_waterline]])


def footprints(profiles: Sequence[Profile]) -> list[tuple[float, float]]:
    """Likewise of their dry faces on the bed."""
    return _rings([end for one in profiles for end in one.ends[one.on_bed]])


def _rings(edges: list[complex]) -> list[tuple[float, float]]:
    """Water lies outside the last edge, so with an odd number the first ring is a disc."""
    radii = [0.0] * (len(edges) % 2) + sorted(edge.real for edge in edges)
    return list(zip(radii[::2], radii[1::2], strict=True))
