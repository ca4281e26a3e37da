"""Meshes to write, and carrying values from panels or stations to their points."""

import itertools
from pathlib import Path

import attrs
import numpy as np
import scipy

from flexbuoy import Harmonics, Meridian, PanelMesh, StressField
from flexbuoy.support import Array

_CORNER = np.radians(20)
_NEIGHBOURS = 12


def as_mesh(surface: Meridian | PanelMesh, rings: int, sectors: int) -> PanelMesh:
    """A closed mesh. A meridian becomes about `rings` rings of `sectors` panels."""
    if isinstance(surface, PanelMesh):
        return surface
    coarse = _coarsened(surface, rings)
    angle = 2 * np.pi / sectors
    widen = np.sqrt([angle / np.sin(angle)] * 2 + [1])  # gives the polygon the circle's area
    mesh = coarse.revolved(sectors)
    index = np.arange(len(mesh.points)).reshape(-1, sectors)
    poles = np.abs(coarse.points[:, 0]) < 1e-9 * coarse.radius
    index[poles] = index[poles, :1]
    if np.allclose(coarse.points[0], coarse.points[-1], rtol=0, atol=1e-9 * coarse.radius):
        index[-1] = index[0]  # a torus
    used, faces = np.unique(index.ravel()[mesh.faces], return_inverse=True)
    return attrs.evolve(
        mesh,
        points=mesh.points[used] * widen,
        modes=mesh.modes[:, used] * widen,
        faces=faces.reshape(-1, 4),
    )


def _coarsened(meridian: Meridian, count: int) -> Meridian:
    """Even segments that meet at the corners and on the waterline."""
    points = meridian.points[:, 0] + 1j * meridian.points[:, 1]
    steps = np.diff(points)
    arc = np.concatenate([[0], np.cumsum(np.abs(steps))])
    corners = arc[1:-1][np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _CORNER]
    cut = np.flatnonzero(np.diff(points.imag < 0))
    waterline = arc[cut] - points.imag[cut] / steps.imag[cut] * np.abs(steps[cut])
    breaks = np.sort(np.concatenate([arc[[0, -1]], corners, waterline]))
    breaks = breaks[np.diff(breaks, prepend=-np.inf) > 1e-7 * arc[-1]]
    pieces = [
        np.linspace(start, end, max(1, round(count * (end - start) / arc[-1])) + 1)[1:]
        for start, end in itertools.pairwise(breaks)
    ]
    along = np.concatenate([[0], *pieces])
    return meridian.thinned(np.interp(along, arc, np.arange(len(arc))))


def azimuths(points: Array) -> Array:
    return np.arctan2(points[:, 1], points[:, 0])


def turned(vectors: Array, angle: float) -> Array:
    """Vectors (..., 3), turned anticlockwise about the vertical by `angle` (rad)."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return vectors @ np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])


def stress_at(field: StressField, points: Array) -> Array:
    """Its static state and each coordinate's stress: (1 + coordinate, point, face, component)."""
    stress = np.moveaxis(spread(np.moveaxis(field.stress, 1, -1), field.points, points), -1, 1)
    stress = stress * near_stations(field.points, points)[:, None, None]  # rigid parts have none
    if field.waviness is None:
        return stress
    cosine, sine = (Harmonics.none(1) + field.waviness).factors(azimuths(points))
    return stress * np.stack([cosine, cosine, sine], axis=-1)[:, :, None, : stress.shape[-1]]


def near_stations(stations: Array, points: Array) -> Array:
    """Which points lie where stress is known. A can's rigid wall, for one, has no stations."""
    size, both = np.ptp(points, axis=0).max(), np.concatenate([stations, points])
    across = stations[:, 1] / size
    if np.abs(across).max() < 1e-6:  # each stands for a ring
        both = np.column_stack([np.hypot(both[:, 0], both[:, 1]), both[:, 2]])
    elif across.min() > -1e-6 or across.max() < 1e-6:  # or for both sides
        both[:, 1] = np.abs(both[:, 1])
    tree = scipy.spatial.KDTree(both[: len(stations)])
    spacing = tree.query(tree.data, k=[min(5, len(stations))])[0].max()
    return tree.query(both[len(stations) :])[0] <= spacing


def spread(values: Array, sources: Array, targets: Array) -> Array:
    """Interpolate `values` (..., source) between places (x, y, z), giving (..., target).

    Sources that all lie on y = 0 stand for rings, and those on one side of it for both sides.
    """
    from scipy.interpolate import RBFInterpolator

    if np.array_equal(sources, targets):
        return values
    size = np.ptp(sources, axis=0).max()
    across = sources[:, 1] / size
    if np.abs(across).max() < 1e-6:
        sources, targets = (
            np.column_stack([np.hypot(each[:, 0], each[:, 1]), each[:, 2]])
            for each in (sources, targets)
        )
    elif across.min() > -1e-6 or across.max() < 1e-6:
        sources, targets = (
            np.column_stack([each[:, 0], np.abs(each[:, 1]), each[:, 2]])
            for each in (sources, targets)
        )
    # A corner may have a station on each side, and two in one place cannot be interpolated.
    distinct = np.unique(np.round(sources / size, 8), axis=0, return_index=True)[1]
    places, copies = np.unique(np.round(targets / size, 10), axis=0, return_inverse=True)
    interpolate = RBFInterpolator(
        sources[distinct] / size,
        values.reshape(-1, len(sources)).T[distinct],
        neighbors=min(_NEIGHBOURS, len(distinct)),
        kernel="linear",
    )
    return interpolate(places)[copies.ravel()].T.reshape(*values.shape[:-1], len(targets))


def write_vtu(path: Path, points: Array, faces: Array, point_data: dict[str, Array]) -> None:
    """Write panels as true triangles and quadrilaterals."""
    import meshio

    kept = faces != np.roll(faces, 1, axis=1)
    cells = [
        (name, faces[chosen][kept[chosen]].reshape(-1, corners))
        for name, corners in (("triangle", 3), ("quad", 4))
        if (chosen := kept.sum(axis=1) == corners).any()
    ]
    meshio.Mesh(points, cells, point_data=point_data).write(path, file_format="vtu")
