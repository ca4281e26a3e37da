"""Sections of a wall that has left its made shape, and the splines that carry it there."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.shells.energies import Midsurface
from flexbuoy_plugins.shells.patch import DEGREE
from flexbuoy_plugins.shells.sections import Section, wall_of
from flexbuoy_plugins.shells.splines import Splines


@attrs.frozen(kw_only=True, eq=False)
class Displaced(Section):
    """Its points and thickness stay the made ones, so that a parameter names the same material."""

    prestretch: float = 1.0
    shift: scipy.interpolate.PPoly | None = None  # r + i z

    @classmethod
    def of(cls, section: Section, **changes: Any) -> Displaced:
        return cls(**attrs.asdict(section, recurse=False) | changes)

    @property
    def _drawn(self) -> Section:
        return attrs.evolve(self, shift=None)

    def curve(self, parameter: Array, order: int = 0) -> Array:
        made = Section.curve(self, parameter, order)
        return made if self.shift is None else made + self.shift(parameter, order)

    def _wall(self, parameter: Array) -> Midsurface:
        wall = Section._wall(self, parameter)
        if self.rigid:
            return wall
        position, rate, second = (Section.curve(self, parameter, order) for order in range(3))
        speed = np.abs(rate)
        length, girth = wall.area / wall.position.real / speed, wall.position.real / position.real
        flexure = (
            wall.curvature - (second / rate).imag / speed / length,
            (wall.tangent - rate / speed).imag / wall.position.real,
        )
        return wall._replace(
            surface_density=wall.surface_density / (length * girth),
            stretch=self.prestretch * np.column_stack([length, girth]),
            flexure=np.column_stack(flexure),
        )


def kinematics(splines: Splines) -> Array:
    """The six numbers of `Potential` for each axisymmetric field: (6, field, station)."""
    parts = []
    for patch, amounts in zip(splines.patches, splines.amounts, strict=True):
        parameter = patch.gauss()[0]
        wall, (value, slope, second) = (
            wall_of(patch.section, parameter),
            patch.jets(parameter, amounts)[0],
        )
        growth = slope * wall.tangent.conj()
        change = second * wall.tangent.conj() - 1j * wall.curvature * growth
        parts.append([side for one in (value, growth, change) for side in (one.real, one.imag)])
    return np.concatenate(parts, axis=-1)


def displaced(splines: Splines, amounts: Array) -> Sequence[Section]:
    """The sections, moved by some amounts of the axisymmetric fields."""
    sections = []
    pairs = zip(splines.patches, splines.amounts, strict=True)
    for section, own in groupby(pairs, key=lambda pair: pair[0].section):
        edges, terms = [], []
        for patch, fields in own:
            starts, mix = patch.edges[:-1], amounts @ fields
            edges.append(starts)
            terms.append(
                [mix @ patch.fields(starts, k, 0)[0] / math.factorial(k) for k in range(DEGREE + 1)]
            )
        shift = scipy.interpolate.PPoly(
            np.concatenate(terms, axis=1)[::-1], np.hstack([*edges, section.chords[-1]])
        )
        sections.append(Displaced.of(section, shift=shift))
    return sections
