"""The point of a grid, or the station, that lies at a place."""

from __future__ import annotations

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, significant, warn

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_KILOMETRES = 111.2  # in a degree of arc
_NEAR = 0.5  # degrees: ERA5's wave grid, and so how far a lone point may be from the place


def point_of(
    path: Path,
    data: Dataset,
    heights: DataArray,
    time_axes: tuple[Hashable, ...],
    place: tuple[float, float] | None,
) -> dict[Hashable, int]:
    """Its index along each axis of space."""
    if place is not None and not (len(place) == 2 and abs(place[0]) <= 90 and abs(place[1]) <= 360):
        raise InputError(
            f"--place = {' '.join(map(str, place))}: give a latitude, then a longitude, in degrees "
            "north and east."
        )
    north, east = (_coordinate(data, name, time_axes) for name in ("latitude", "longitude"))
    if north is None or east is None or not {*north.dims, *east.dims} <= set(heights.dims):
        if place is not None:
            raise InputError(f"--place: {path} gives no latitude and longitude. Leave it out.")
        return {}
    grid = north + east
    latitudes, longitudes = (
        axis.broadcast_like(grid).transpose(*grid.dims).to_numpy().astype(float).ravel()
        for axis in (north, east)
    )

    def shown(index: int) -> str:
        return f"{latitudes[index]:.6g} {longitudes[index]:.6g}"

    def point(index: int) -> dict[Hashable, int]:
        return dict(zip(grid.dims, map(int, np.unravel_index(index, grid.shape)), strict=True))

    def nearest_at_sea(distances: Array) -> str:
        # A few times are enough to tell land from sea, and a whole grid may be large.
        some = {axis: slice(None, None, max(1, heights.sizes[axis] // 4)) for axis in time_axes}
        given = heights.isel(some).notnull().transpose(*grid.dims, ...).to_numpy()
        wet = given.reshape(grid.size, -1).any(axis=1)
        if not wet.any():
            raise InputError(f"{path}: it has only land or ice. Download an area further out.")
        return shown(int(np.where(wet, distances, np.inf).argmin()))

    extent = (
        f"latitudes {np.nanmin(latitudes):.6g} to {np.nanmax(latitudes):.6g} and longitudes "
        f"{np.nanmin(longitudes):.6g} to {np.nanmax(longitudes):.6g}"
    )
    if place is None and grid.size > 1:
        middle = _arcs(latitudes, longitudes, np.nanmedian(latitudes), np.nanmedian(longitudes))
        raise InputError(
            f"{path}: which of its {grid.size} points, at {extent}, is the site? Give --place, as "
            f"in --place {nearest_at_sea(middle)}."
        )
    distances = _arcs(latitudes, longitudes, *place) if place else np.zeros(1)
    index = int(distances.argmin())
    others = _arcs(latitudes, longitudes, latitudes[index], longitudes[index])
    spacing = np.partition(others, 1)[1] if grid.ndim == 2 and grid.size > 1 else 0
    if place and distances[index] > max(spacing, _NEAR):
        raise InputError(
            f"--place = {place[0]:g} {place[1]:g}: {path} covers only {extent}. Give latitude "
            "first; south and west are negative."
        )
    if not heights.isel(point(index)).notnull().any():
        raise InputError(
            f"{path}: the point at {shown(index)} is land or ice. The nearest at sea is --place "
            f"{nearest_at_sea(distances)}."
        )
    if (kilometres := distances[index] * _KILOMETRES) > 1:
        warn(
            f"The nearest point of {path.name} was used: {shown(index)}, "
            f"{significant(kilometres, 2)} km away."
        )
    return point(index)


def _coordinate(data: Dataset, name: str, time_axes: tuple[Hashable, ...]) -> DataArray | None:
    for key in data.variables:
        values = data[key]
        if str(key).lower() in (name, name[:3]) or values.attrs.get("standard_name") == name:
            # A moored buoy may give its position with every record, on an axis of its own.
            times = [data.sizes[axis] for axis in time_axes]
            moving = [a for a in values.dims if a in time_axes or _is_copy(data, a, times)]
            return values.median(moving) if moving else values
    return None


def _is_copy(data: Dataset, axis: Hashable, lengths: list[int]) -> bool:
    used = any(axis in variable.dims and variable.ndim > 1 for variable in data.data_vars.values())
    return not used and data.sizes[axis] in (1, *lengths)


def _arcs(latitudes: Array, longitudes: Array, latitude: float, longitude: float) -> Array:
    """Great-circle distances, in degrees; infinite to a point with no position."""
    first, second = np.radians(latitudes), np.radians(latitude)
    across = np.sin(np.radians(longitudes - longitude) / 2) ** 2
    haversine = np.sin((first - second) / 2) ** 2 + np.cos(first) * np.cos(second) * across
    return np.nan_to_num(np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))), nan=np.inf)
