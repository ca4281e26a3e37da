"""The B-splines of one stretch of a section."""

from collections.abc import Iterable

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.shells.energies import Deformation, Midsurface
from flexbuoy_plugins.shells.sections import Section, as_drawn, wall_of

DEGREE = 4  # high enough that a thin, curved shell can bend without stretching
_GAUSS = np.polynomial.legendre.leggauss(DEGREE + 1)


class Patch:
    """The elements of a `span` of one section's parameter.

    They shrink towards its ends, where bending concentrates. At an end that is loaded they go on
    halving down to its `finest` size.
    """

    def __init__(
        self, section: Section, span: Array, elements: int, finest: Iterable[float] = (np.inf,) * 2
    ) -> None:
        self.section, self.length = section, span[1] - span[0]
        even = np.linspace(0, 1, elements + 1)
        on_axis = as_drawn(section).curve(span).real < 1e-6 * section.r.max()
        angles = np.linspace(np.pi / 2 * on_axis[0], np.pi - np.pi / 2 * on_axis[1], elements + 1)
        packed = (
            even if on_axis.all() else (np.cos(angles[0]) - np.cos(angles)) / np.ptp(np.cos(angles))
        )
        edges = span[0] + self.length * (0.25 * even + 0.75 * packed)
        added = []
        for (end, beside), size in zip(((0, 1), (-1, -2)), finest, strict=True):
            steps = (edges[beside] - edges[end]) * 0.5 ** np.arange(1, 12)
            added.append(edges[end] + steps[2 * np.abs(steps) > size])
        self.edges = np.sort(np.concatenate([edges, *added]))
        elements = len(self.edges) - 1
        knots = np.pad(self.edges, DEGREE, mode="edge")
        self._splines = scipy.interpolate.BSpline(knots, np.eye(elements + DEGREE), DEGREE)

    def within(self, shares: Array) -> Array:
        """The parameter at the same shares of every element."""
        return (self.edges[:-1, None] + np.diff(self.edges)[:, None] * shares).ravel()

    def gauss(self) -> tuple[Array, Array]:
        """The parameter at the points of quadrature, and their weights."""
        nodes, weights = _GAUSS
        return self.within((nodes + 1) / 2), np.outer(np.diff(self.edges), weights / 2).ravel()

    def cell_edges(self) -> Array:
        """r + i z where the running sum of those weights ends: between each point and the next."""
        return self.section.curve(self.edges[0] + np.append(0, np.cumsum(self.gauss()[1])))

    def fields(self, parameter: Array, order: int, harmonic: int) -> tuple[Array, Array]:
        """A derivative of each field, in the meridian's plane and round the axis.

        The rigid motions come first. A flexible section then has radial splines, vertical ones,
        and in a wavy harmonic circumferential ones.
        """
        one = np.full(len(parameter), 0.0 if order else 1.0)
        position = self.section.curve(parameter, order)
        plane, around = np.zeros((2, 0, len(parameter)))
        if harmonic == 0:
            plane, around = np.array([1j * one]), np.array([0 * one])
        elif harmonic == 1:
            plane, around = np.array([one, -1j * position]), np.array([-one, -position.imag])
        if self.section.rigid:
            return plane, around
        values = self._splines(parameter, order).T
        if not harmonic:
            return np.vstack([plane, values, 1j * values]), np.zeros(
                (1 + 2 * len(values), len(one))
            )
        zero = 0 * values
        return np.vstack([plane, values, 1j * values, zero]), np.vstack(
            [around, zero, zero, values]
        )

    def end_values(self, end: int, harmonic: int) -> Array:
        """Radial, vertical and circumferential displacement and rotation at an end: (4, field)."""
        # Just inside, since a loaded wall's stretch may jump here
        parameter = self.edges[[end]] - (1e-14 * self.edges[-1] if end else 0)
        value, around = (part[:, 0] for part in self.fields(parameter, 0, harmonic))
        slope = self.fields(parameter, 1, harmonic)[0][:, 0]
        return np.array(
            [value.real, value.imag, around, -(slope / self.section.curve(parameter, 1)).imag]
        )

    def displacement(self, parameter: Array, amounts: Array, harmonic: int) -> Array:
        plane, around = self.fields(parameter, 0, harmonic)
        parts = [plane.real, plane.imag, around][: 3 if harmonic else 2]
        return np.stack([amounts @ part for part in parts], axis=-1)

    def jets(
        self, parameter: Array, amounts: Array, harmonic: int = 0
    ) -> tuple[list[Array], list[Array]]:
        """The combinations `amounts` of its fields, as `Deformation.of` takes them."""
        rate, second = (self.section.curve(parameter, order) for order in (1, 2))
        speed = np.abs(rate)
        planes, arounds = zip(
            *(self.fields(parameter, order, harmonic) for order in range(3)), strict=True
        )
        value, first, curved = (_mixed(amounts, plane) for plane in planes)
        curved = (curved - first * (second / rate).real) / speed**2
        around = [amounts @ arounds[0], amounts @ arounds[1] / speed] if harmonic else []
        return [value, first / speed, curved], around

    def sample(
        self, parameter: Array, weights: Array | float, amounts: Array, harmonic: int
    ) -> tuple[Midsurface, Deformation]:
        wall = wall_of(self.section, parameter)
        wall = wall._replace(area=(1 if harmonic else 2) * np.pi * wall.area * weights)
        return wall, Deformation.of(wall, *self.jets(parameter, amounts, harmonic), harmonic)


def _mixed(amounts: Array, fields: Array) -> Array:
    return (amounts @ np.ascontiguousarray(fields, complex).view(float)).view(complex)
