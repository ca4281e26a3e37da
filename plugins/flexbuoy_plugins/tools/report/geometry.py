"""The stored surface of a run, light enough to draw."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from flexbuoy import Meridian, PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.tools.exports.surfaces import as_mesh

_MOST_PANELS = 3000


class Cut(NamedTuple):
    """A section of a mesh. Each pair of points is one segment."""

    points: Array  # (point, 3)
    modes: Array  # (coordinate, point, 3)


def stored_mesh(dataset: xr.Dataset, rings: int = 40) -> PanelMesh | None:
    if "surface" not in dataset:
        return None
    points, modes = dataset["surface"].values, dataset["mode_shape"].values
    if "faces" not in dataset:
        return as_mesh(Meridian(points=points, modes=modes), rings, 36)
    return _lightened(PanelMesh(points=points, modes=modes, faces=dataset["faces"].values))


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


def near_stations(stations: Array, points: Array) -> Array:
    """Which points lie where stress is known. A can's rigid wall, for one, has no stations."""
    size, both = np.ptp(points, axis=0).max(), np.concatenate([stations, points])
    across = stations[:, 1] / size
    if np.abs(across).max() < 1e-6:  # each stands for a ring
        both = np.column_stack([np.hypot(both[:, 0], both[:, 1]), both[:, 2]])
    elif across.min() > -1e-6 or across.max() < 1e-6:  # or for both sides
        both[:, 1] = np.abs(both[:, 1])
    tree = KDTree(both[: len(stations)])
    spacing = tree.query(tree.data, k=[min(5, len(stations))])[0].max()
    return tree.query(both[len(stations) :])[0] <= spacing


def cut(mesh: PanelMesh) -> Cut:
    """The section along the waves, through the middle of the hull."""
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
