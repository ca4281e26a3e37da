"""A hull as a modest number of pressure points, quick to move and to integrate over."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flexbuoy import Meridian, PanelMesh, Structure
from flexbuoy.support import Array, compiled
from flexbuoy_plugins.formulations.flexing import (
    Flexing,
    add_flexing_force,
    flexed,
    sectors,
    triangles,
)

_SEGMENTS = 96
_AZIMUTHS = 6  # over half a ring


class Hull(NamedTuple):
    """Panels, each of which samples the wave at one or more horizontal positions."""

    data: Any
    # (data, displacement) -> positions (sample, panel) the way that the waves travel, less the
    # buoy's own drift; heights (panel,); the volume inside; and a place, for `force`
    placed: Callable[[Any, Array], tuple[Array, Array, float, Any]]
    force: Callable[[Any, Any, Array], Array]  # (data, place, outward pressure) -> generalized


def hull_panels(structure: Structure, heading: float) -> Hull:
    """For waves that travel towards `heading` (rad)."""
    surface = structure.surface
    assert surface is not None
    elastic = np.flatnonzero(~structure.motion().any(axis=1))
    if isinstance(surface, PanelMesh):
        return _patches(triangles(surface, elastic), structure, heading)
    coarse = _thinned(surface)
    if surface.waviness:
        return _patches(sectors(coarse, elastic), structure, heading)
    return _rings(coarse)


def _thinned(meridian: Meridian) -> Meridian:
    """Finer round the waterline, where the wetted edge moves, with nodes on it and at corners."""
    points = meridian.points[:, 0] + 1j * meridian.points[:, 1]
    steps, reach = np.diff(points), 0.3 * min(meridian.draft, meridian.radius)
    weights = np.abs(steps) * (1 + 4 * np.exp(-((points[1:].imag / reach) ** 2)))
    marks = np.concatenate([[0], np.cumsum(weights)])
    count = max(_SEGMENTS, 3 * int(meridian.reshaping.sum()))
    even = np.searchsorted(marks, np.linspace(0, marks[-1], count, endpoint=False))
    corners = np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > 0.2) + 1
    cut = np.flatnonzero(points.imag[1:] * points.imag[:-1] < 0)
    waterline = (cut - points.imag[cut] / steps.imag[cut]).round(6)
    return meridian.thinned(np.unique([*even, *corners, *waterline, len(points) - 1]))


def _rings(meridian: Meridian) -> Hull:
    """A hull that stays round and upright."""
    data = np.concatenate([meridian.points[None], meridian.modes]).transpose(0, 2, 1)
    centres, steps = (data[..., 1:] + data[..., :-1]) / 2, np.diff(data)
    turned = 2 * np.pi * np.stack([steps[:, 1], -steps[:, 0]], axis=1)
    # (1 + coordinate, 4, ring): radius, height, and the area vector over the radius
    data = np.ascontiguousarray(np.concatenate([centres, turned], axis=1))
    cosines = np.cos(np.pi * (np.arange(_AZIMUTHS) + 0.5) / _AZIMUTHS)
    return Hull((data, cosines), _rings_placed, _rings_force)


@compiled
def _rings_placed(rings: Any, displacement: Array) -> tuple[Array, Array, float, Array]:
    data, cosines = rings
    count = data.shape[2]
    moved, along, volume = np.zeros((4, count)), np.empty((len(cosines), count)), 0.0
    for index in range(len(data)):
        amount = displacement[index - 1] if index else 1.0
        for row in range(4):
            for ring in range(count):
                moved[row, ring] += amount * data[index, row, ring]
    for ring in range(count):
        volume += moved[0, ring] * moved[1, ring] * moved[3, ring]
    for sample in range(len(cosines)):
        for ring in range(count):
            along[sample, ring] = cosines[sample] * moved[0, ring]
    return along, moved[1], volume, moved


@compiled
def _rings_force(rings: Any, moved: Array, pressure: Array) -> Array:
    data = rings[0]
    force = np.empty(len(data) - 1)
    for index in range(1, len(data)):
        total = 0.0
        for ring in range(len(pressure)):
            swept = data[index, 0, ring] * moved[2, ring] + data[index, 1, ring] * moved[3, ring]
            total += swept * moved[0, ring] * pressure[ring]
        force[index - 1] = total
    return force


def _patches(flexing: Flexing, structure: Structure, heading: float) -> Hull:
    """A hull that flexes in its own axes, which move and turn through any angle."""
    centre = np.array(structure.inertia.centre if structure.inertia else [0, 0, 0], float)
    direction = np.array([math.cos(heading), math.sin(heading), 0])
    rigid = np.array(structure.motion(), float, order="C")
    return Hull((flexing, rigid, centre, direction), _patches_placed, _patches_force)


@compiled
def _patches_placed(patches: Any, displacement: Array) -> tuple[Array, Array, float, Any]:
    (flexing, rigid, centre, direction), pose = patches, np.zeros(6)
    for index in range(len(rigid)):
        for freedom in range(6):
            pose[freedom] += displacement[index] * rigid[index, freedom]
    panels, (turn, axes) = flexed(flexing, displacement), _rotation(pose[3], pose[4], pose[5])
    count, volume, heave = panels.shape[2], 0.0, pose[2]
    along, heights, areas = np.zeros((1, count)), np.zeros(count), np.empty((3, count))
    for axis in range(3):
        one, other = (axis + 1) % 3, (axis + 2) % 3
        for panel in range(count):
            areas[axis, panel] = (
                panels[1, one, panel] * panels[2, other, panel]
                - panels[1, other, panel] * panels[2, one, panel]
            )
        ahead = direction[0] * turn[0][axis] + direction[1] * turn[1][axis]
        up, middle = turn[2][axis], centre[axis]
        offset, level = direction[axis] * middle, (axis == 2) * (middle + heave)
        for panel in range(count):
            arm = panels[0, axis, panel] - middle
            along[0, panel] += ahead * arm + offset
            heights[panel] += up * arm + level
    for panel in range(count):
        volume += (panels[0, 2, panel] - centre[2]) * areas[2, panel]
    return along, heights, volume, (panels, areas, turn, axes)


@compiled
def _patches_force(patches: Any, place: Any, pressure: Array) -> Array:
    (flexing, rigid, centre, _), (panels, areas, turn, axes) = patches, place
    loads, resultant, total = np.empty(areas.shape), np.zeros(6), np.zeros(len(rigid))
    for axis in range(3):  # of the hull's own
        one, other = (axis + 1) % 3, (axis + 2) % 3
        force, moment, first, second = 0.0, 0.0, centre[one], centre[other]
        for panel in range(len(pressure)):
            loads[axis, panel] = load = areas[axis, panel] * pressure[panel]
            force += load
            moment += pressure[panel] * (
                (panels[0, one, panel] - first) * areas[other, panel]
                - (panels[0, other, panel] - second) * areas[one, panel]
            )
        for fixed in range(3):
            resultant[fixed] += turn[fixed][axis] * force
            for angle in range(3):
                resultant[3 + angle] += axes[angle][fixed] * turn[fixed][axis] * moment
    for index in range(len(rigid)):
        for freedom in range(6):
            total[index] += rigid[index, freedom] * resultant[freedom]
    add_flexing_force(flexing, loads, total)
    return total


@compiled
def _rotation(roll: float, pitch: float, yaw: float) -> tuple[Any, Any]:
    """By rows: the matrix of roll, then pitch, then yaw; and the axes about which they now turn."""
    cx, cy, cz = math.cos(roll), math.cos(pitch), math.cos(yaw)
    sx, sy, sz = math.sin(roll), math.sin(pitch), math.sin(yaw)
    turn = (
        (cz * cy, cz * sy * sx - sz * cx, cz * sy * cx + sz * sx),
        (sz * cy, sz * sy * sx + cz * cx, sz * sy * cx - cz * sx),
        (-sy, cy * sx, cy * cx),
    )
    return turn, ((cz * cy, sz * cy, -sy), (-sz, cz, 0.0), (0.0, 0.0, 1.0))
