"""The stored surface of a run, light enough to draw."""

from math import tau
from typing import NamedTuple

import attrs
import numpy as np
import xarray as xr

from flexbuoy import Harmonics, Meridian, PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.tools.exports.surfaces import as_mesh, azimuths, near_stations, spread

_MOST_PANELS = 3000


class Cut(NamedTuple):
    """A section of a mesh. Each pair of points is one segment."""

    points: Array  # (point, 3)
    modes: Array  # (coordinate, point, 3)


def stored_harmonics(dataset: xr.Dataset) -> Harmonics | None:
    if "harmonic" not in dataset:
        return None
    return Harmonics(dataset["harmonic"].values.astype(int), dataset["harmonic_phase"].values)


def stored_mesh(dataset: xr.Dataset, rings: int = 40) -> PanelMesh | None:
    if "surface" not in dataset:
        return None
    points, modes = dataset["surface"].values, dataset["mode_shape"].values
    if "faces" in dataset:
        return _lightened(PanelMesh(points=points, modes=modes, faces=dataset["faces"].values))
    meridian, sectors = Meridian(points=points, modes=modes), 36
    if waviness := stored_harmonics(dataset):
        meridian = attrs.evolve(meridian, around=dataset["mode_around"].values, waviness=waviness)
        sectors = max(sectors, 6 * int(waviness.orders.max()))
    return as_mesh(meridian, min(rings, _MOST_PANELS // sectors), sectors)


def _lightened(mesh: PanelMesh) -> PanelMesh:
    """Merge the points in each cell of a grid, coarser and coarser until few panels are left."""
    light, cell = mesh, np.ptp(mesh.points, axis=0) / 80
    while len(light.faces) > _MOST_PANELS:
        cells = np.round(mesh.points / cell)
        _, kept, group = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        faces = group.ravel()[mesh.faces]
        faces = faces[(np.diff(np.sort(faces), axis=1) > 0).sum(axis=1) >= 2]
        light = PanelMesh(points=mesh.points[kept], modes=mesh.modes[:, kept], faces=faces)
        cell = cell * 1.2
    return light


def _meridians(stations: Array) -> Array:
    """As (meridian, station, 3) if they repeat round the axis; otherwise all in one row."""
    places = np.column_stack([np.hypot(stations[:, 0], stations[:, 1]), stations[:, 2]])
    tolerance = 1e-9 * np.abs(places).max()
    for period in np.flatnonzero(np.abs(places - places[0]).max(axis=1) <= tolerance)[1:]:
        repeats = np.abs(places[period:] - places[:-period]).max() <= tolerance
        if repeats and period > 1 and len(places) % period == 0:
            return stations.reshape(-1, period, 3)
    return stations[None]


def stress_on(dataset: xr.Dataset, points: Array) -> tuple[Array, Array]:
    """The peak stress at some points of the wall, and whether it is known there."""
    peaks, stations = dataset["peak_stress"].values, dataset["station_position"].values
    meridians = stations[None] if "faces" in dataset else _meridians(stations)
    if len(meridians) == 1:
        return spread(peaks, stations, points), near_stations(stations, points)
    # Stations are far closer along a meridian than round it, so each way is taken by itself.
    radii = np.hypot(meridians[0, :, 0], meridians[0, :, 1])
    profile = np.column_stack([radii, 0 * radii, meridians[0, :, 2]])
    along = spread(peaks.reshape(len(meridians), -1), profile, points)
    angles = azimuths(meridians[:, radii.argmax()])
    weights = [np.interp(azimuths(points), angles, row, period=tau) for row in np.eye(len(angles))]
    return (along * weights).sum(axis=0), near_stations(profile, points)


def cut(mesh: PanelMesh) -> Cut:
    """The section along x, through the middle of the hull."""
    across = mesh.points[:, 1]
    # Just off the middle, where a symmetric mesh has a row of points.
    across = across - across.min() - 0.500001 * np.ptp(across)
    starts, ends = mesh.triangles.ravel(), np.roll(mesh.triangles, 1, axis=1).ravel()
    crossing = (across[starts] > 0) != (across[ends] > 0)  # two edges of a triangle, or none
    starts, ends = starts[crossing], ends[crossing]
    share = (across[starts] / (across[starts] - across[ends]))[:, None]
    return Cut(
        (1 - share) * mesh.points[starts] + share * mesh.points[ends],
        (1 - share) * mesh.modes[:, starts] + share * mesh.modes[:, ends],
    )
