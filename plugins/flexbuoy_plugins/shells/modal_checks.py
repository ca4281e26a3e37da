"""Checks of what a finite-element program gave: its lists, its surface and its modes."""

from numbers import Real
from typing import Any

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, rigid_motion, warn
from flexbuoy_plugins.formats.meshes.topology import place

_RIGID = 1e-3  # a mode that differs less than this from a rigid motion is one
_BORNE = 0.02  # of the weight: supports that carry more disturb the stress afloat
_UNEQUAL = 0.01  # of the mean static stress: a smaller difference between axes tells nothing
_MASS_RATIO = 30  # a wrong unit is a factor of 1000


def numbers(value: Any) -> tuple[float, ...]:
    """A field's list of numbers."""
    items = value.tolist() if isinstance(value, np.ndarray) else value
    items = items if isinstance(items, list | tuple) else [items]
    if not items or not all(
        isinstance(item, Real) and not isinstance(item, bool) and abs(float(item)) < 1e30
        for item in items
    ):
        raise ValueError("give a list of finite numbers, as in [1.5, 2.0].")
    return tuple(map(float, items))


def positive_numbers(value: Any) -> tuple[float, ...]:
    if min(items := numbers(value)) < 1e-30:
        raise ValueError("give numbers above zero.")
    return items


def symmetric_matrix(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = tuple(map(numbers, value)) if isinstance(value, list | tuple | np.ndarray) else ()
    if not rows or any(len(row) != len(rows) for row in rows):
        raise ValueError("give a square matrix as a list of rows, as in [[1.0, 0.0], [0.0, 2.0]].")
    matrix = np.array(rows)
    if np.abs(matrix - matrix.T).max() > 1e-3 * np.abs(matrix).max():
        raise ValueError(
            "give the whole symmetric matrix, without the stiffness of pressure loads."
        )
    return rows


def require_closed(hull: PanelMesh) -> None:
    edges = np.sort(np.stack([hull.faces, np.roll(hull.faces, 1, axis=1)], -1).reshape(-1, 2))
    edges, counts = np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0, return_counts=True)
    if (counts == 1).any():
        ends = hull.points[edges[counts == 1]]
        raise InputError(
            f"the surface is open along {len(ends)} edges, the lowest at "
            f"{place(ends.mean(axis=1))}, so it holds no gas. Export the whole buoy, with its top "
            "and both halves, and with shared nodes at every seam."
        )


def point_weights(hull: PanelMesh) -> Array:
    """Each point's share of the area."""
    areas = np.repeat(np.linalg.norm(hull.area_vectors(), axis=1), 4)
    return np.bincount(hull.faces.ravel(), areas, len(hull.points)) / areas.sum()


def elastic_modes(hull: PanelMesh, shapes: Array, frequencies: Array, labels: list[int]) -> Array:
    """Which modes deform the surface. The others are named in a warning."""
    root = np.sqrt(point_weights(hull))[:, None]
    motions = rigid_motion(hull.points - hull.points.mean(axis=0))
    basis = np.linalg.qr((motions * root).reshape(6, -1).T)[0]
    weighted = (shapes * root).reshape(len(shapes), -1)
    rest = np.linalg.norm(weighted - weighted @ basis @ basis.T, axis=1)
    elastic = rest > _RIGID * np.linalg.norm(weighted, axis=1)
    if not elastic.any():
        raise InputError("every mode is a rigid motion. Export elastic ones, or use 'rigid-hull'.")
    if not elastic.all():
        warn(
            f"Modes {', '.join(map(str, np.array(labels)[~elastic]))} do not deform the surface, "
            "and are left out. Heave has its own coordinate; other rigid motions are held still."
        )
    slack = elastic & (frequencies <= 1e-5 * np.abs(frequencies).max())
    if slack.any():
        index = int(slack.argmax())
        raise InputError(
            f"mode {labels[index]} deforms the surface, but frequencies_hz gives it "
            f"{frequencies[index]:g}. List one value for each mode, in the order of their numbers."
        )
    return np.flatnonzero(elastic)


def check_masses(hull: PanelMesh, shapes: Array, masses: Array, mass: float) -> None:
    """Compare with the modal masses of a wall that has the buoy's mass spread evenly over it."""
    ratio = np.median(masses / (mass * (shapes**2).sum(axis=-1) @ point_weights(hull)))
    if not 1 / _MASS_RATIO < ratio < _MASS_RATIO:
        warn(
            f"The modal masses are about {ratio:.2g} times those of an even wall of {mass:.5g} kg. "
            "Check that they are in kg (a tonne is 1000), for the shapes as scaled in the file."
        )


def check_upright(turning: Array, axes: Array, name: str) -> None:
    """`turning` (3,) is the static stress's stiffness against turns about the file's `axes`.

    Under weight and pressures it is the same about both level axes, whatever the hull's shape.
    """
    gaps = np.abs(np.roll(turning, 1) - np.roll(turning, 2))  # between the other two
    if gaps[2] > max(10 * gaps.min(), _UNEQUAL * np.abs(turning).max()):
        stated, found = ("xyz"[axes[index]] for index in (2, gaps.argmin()))
        warn(
            f"The static stress in {name} is that of a hull whose {found} axis is vertical, but "
            f'shell.up is "{stated}". Set shell.up = "{found}", or check the loads of that step.'
        )


def check_supports(force: float, weight: float, name: str) -> None:
    """Both are in N."""
    if force > _BORNE * weight:
        warn(
            f"In the floating step of {name}, a support carries about {force / weight:.0%} of the "
            "weight, which falsifies the prestress and the peak stress. Balance that step's loads: "
            "gravity, and the water's pressure at the draft at which the hull floats."
        )
