"""A meridian as a chain of smooth sections."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy import Inertia, InputError
from flexbuoy.support import Array
from flexbuoy_plugins.shells.energies import Midsurface

PROPERTIES = ("thickness", "youngs_modulus", "poisson_ratio", "density")


def _floats(values: Any) -> Array:
    return np.atleast_1d(np.asarray(values, float))


@attrs.frozen(kw_only=True, eq=False)
class Section:
    """A smooth part of a meridian, through some points, which is joined rigidly to the next.

    A `RevolutionShell` gives a chain of them, from the keel to the top. Each property of the wall
    is one number, one for each point, or None for the shell's own.

    Attributes:
        r: (point,), m: the mid-surface's distance from the axis.
        z: (point,), m: its height. The water is at zero, unless a draft or a mass moves it.
        thickness: A number or (point,), m.
        youngs_modulus: A number or (point,), Pa.
        poisson_ratio: A number or (point,).
        density: A number or (point,), kg/m3.
        rigid: Whether this part does not flex.
    """

    r: Array = attrs.field(converter=_floats)
    z: Array = attrs.field(converter=_floats)
    thickness: Array | float | None = None
    youngs_modulus: Array | float | None = None
    poisson_ratio: Array | float | None = None
    density: Array | float | None = None
    rigid: bool = False

    @cached_property
    def points(self) -> Array:
        """The points as complex numbers r + i z: (point,), m."""
        return self.r + 1j * self.z

    @cached_property
    def chords(self) -> Array:
        """The distance along the polyline to each point, the curve's parameter: (point,), m."""
        return np.concatenate([[0], np.cumsum(np.abs(np.diff(self.points)))])

    def curve(self, parameter: Array, order: int = 0) -> Array:
        """Evaluate the cubic spline through the points.

        Args:
            parameter: (place,), m: from zero to the last of `chords`.
            order: Which derivative by the parameter to take; 0 gives the position.

        Returns:
            (place,), complex: r + i z in m, or its derivative.
        """
        return self._spline(parameter, order)

    @property
    def _drawn(self) -> Section:
        return self

    @cached_property
    def _spline(self) -> scipy.interpolate.CubicSpline:
        def end(tip: complex, beside: complex, sense: int) -> Any:
            # A rounded pole is level, which keeps the surface smooth across the axis.
            step = beside - tip
            rounded = abs(tip.real) < 1e-9 * abs(step) and abs(step.imag) < 0.27 * step.real
            return (1, sense * abs(step) / step.real + 0j) if rounded else "not-a-knot"

        points = self.points
        if len(points) < 4:
            return scipy.interpolate.CubicSpline(self.chords, points)
        ends = end(points[0], points[1], 1), end(points[-1], points[-2], -1)
        straight = np.ptp(np.angle(np.diff(points) / (points[-1] - points[0] or 1))) < 1e-3
        return scipy.interpolate.CubicSpline(
            self.chords, points, bc_type="not-a-knot" if straight else ends
        )

    def along(self, name: str, parameter: Array) -> Array:
        """Interpolate a property of the wall linearly between the points.

        Args:
            name: "thickness", "youngs_modulus", "poisson_ratio" or "density".
            parameter: (place,), m: from zero to the last of `chords`.

        Returns:
            (place,), in the property's unit; NaN if the section has none.
        """
        values = getattr(self, name)
        values = np.broadcast_to(np.nan if values is None else values, self.chords.shape)
        return np.interp(parameter, self.chords, values)

    def _wall(self, parameter: Array) -> Midsurface:
        position, rate, second = (self.curve(parameter, order) for order in range(3))
        speed, thickness = np.abs(rate), self.along("thickness", parameter)
        return Midsurface.unstressed(
            position=position,
            tangent=rate / speed,
            curvature=(second / rate).imag / speed,
            area=position.real * speed,
            thickness=thickness,
            youngs_modulus=self.along("youngs_modulus", parameter),
            poisson_ratio=self.along("poisson_ratio", parameter),
            surface_density=thickness * self.along("density", parameter),
        )


def as_drawn(section: Section) -> Section:
    """As the user gave it, before any load."""
    return section._drawn


def wall_of(section: Section, parameter: Array) -> Midsurface:
    """At some values of its parameter, with areas for each unit of that and each radian."""
    return section._wall(parameter)


def inertia_of(section: Section, density: float | None = None) -> Inertia:
    """Of its wall, with its own density or the one given (kg/m3)."""
    parameter = np.linspace(0, section.chords[-1], 401)
    position = section.curve(parameter)
    lengths = np.abs(section.curve(parameter, 1)) * parameter[1]
    lengths[[0, -1]] /= 2
    masses = 2 * np.pi * position.real * lengths * section.along("thickness", parameter)
    masses *= section.along("density", parameter) if density is None else density
    return Inertia.of_rings(masses, position.real, position.imag)


def is_loop(sections: Sequence[Section]) -> bool:
    """Whether the chain closes on itself, as round a torus, and not on the axis."""
    return bool(sections[0].r[0] > 1e-6 * max(section.r.max() for section in sections))


def check_chain(sections: Sequence[Section]) -> None:
    """Refuse sections that do not make one closed meridian."""
    listed = isinstance(sections, list | tuple) and len(sections)
    if not listed or not all(isinstance(section, Section) for section in sections):
        raise InputError(f"sections() returned {sections!r:.60}. Give a list of Section.")
    for index, section in enumerate(sections):
        for name in ("r", "z", *PROPERTIES):
            shape, wanted = np.shape(getattr(section, name)), (section.r.size,)
            if shape != wanted and (shape or name not in PROPERTIES):
                raise InputError(
                    f"section {index}: {name} has shape {shape}, and must be a number for each "
                    f"point, of shape {wanted}."
                )
    points = np.concatenate([section.points for section in sections])
    size = max(np.ptp(points.real), np.ptp(points.imag))
    if not 1e-3 <= size <= 400:
        raise InputError(f"the meridian is {size:.4g} m across. Give it in metres.")
    if points.real.min() < -1e-6 * size:
        raise InputError(f"r = {points.real.min():g}: give one half of the outline, with r >= 0.")
    for section in sections:
        if len(section.r) < 2 or np.any(np.diff(section.chords) <= 0):
            raise InputError("each section of the meridian needs two or more distinct points.")
    ends = [(one.points[-1], other.points[0]) for one, other in pairwise(sections)]
    first, last = points[0], points[-1]
    ends.append((last, first if is_loop(sections) else 1j * last.imag))
    for here, there in ends:
        if abs(here - there) > 1e-6 * size:
            raise InputError(
                f"the meridian is open between (r, z) = ({here.real:g}, {here.imag:g}) and "
                f"({there.real:g}, {there.imag:g}). Start and end it on the axis, with no gaps."
            )
    if np.sum((points[:-1].conj() * points[1:]).imag) <= 0:
        raise InputError(
            "the meridian must run from the keel outwards and up to the top. Reverse it."
        )
