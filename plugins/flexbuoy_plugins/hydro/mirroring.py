"""Giving a symmetric hull symmetric panels, by mirroring a half or a quarter of them.

Triangles from CAD, twisted quadrilaterals and panels cut at the waterline seldom mirror one
another, even where the surface that they make does.
"""

import attrs
import numpy as np
import scipy

from flexbuoy import PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.symmetry import reflections

_FACETING = 0.1  # of a panel's size: how far two meshes of one curved surface may lie apart
_ON_PLANE = 0.02  # of that size: a corner so near a plane is moved onto it, to cut no sliver
_KEPT = 1e-3  # how far areas, the volume, its centre and what each mode sweeps may change
_CANDIDATES = 24  # triangles among which the nearest to a point is sought


def mirrored(hull: PanelMesh) -> tuple[PanelMesh, Array] | None:
    """A wetted hull with panels that have its planes across x and y, and their modes.

    Those are (coordinate, panel, 3), and need no symmetry. None if the hull has no such plane.
    """
    areas = np.linalg.norm(hull.area_vectors(), axis=1)
    size = np.sqrt(areas.mean())
    middle = areas @ hull.panel_means(hull.points) / areas.sum() * [1, 1, 0]
    middle[np.abs(middle) < _ON_PLANE * size] = 0  # so that bodies in a row share their plane
    own = hull.panel_means(hull.modes)
    swept, scales = _swept(hull, own), np.linalg.norm(own, axis=-1) @ areas
    exact = list(reflections(hull))
    centred = attrs.evolve(hull, points=hull.points - middle)
    for axes in ([0, 1], [1], [0]):
        if axes == exact:
            return hull, own
        if set(exact) <= set(axes):
            mesh = _from_a_part(centred, axes, _ON_PLANE * size)
            if np.abs(_measures(mesh, centred) - _measures(centred, centred)).max() < _KEPT:
                misses, modes = _nearest(centred, mesh.panel_means(mesh.points))
                lost = np.abs(_swept(mesh, modes) - swept) > _KEPT * scales
                if misses.max() < _FACETING * size and not lost.any():
                    return attrs.evolve(mesh, points=mesh.points + middle), modes
    return None


def _from_a_part(hull: PanelMesh, axes: list[int], slack: float) -> PanelMesh:
    """What lies on one side of the planes through the origin, and its images."""
    points, faces = hull.points.copy(), hull.faces
    points[:, axes] *= np.abs(points[:, axes]) > slack
    for axis in axes:  # each in turn stands for the height, so that the water does the cutting
        part = _plain(np.roll(points, 2 - axis, axis=1), faces).wetted()
        points, faces = np.roll(part.points, axis - 2, axis=1), part.faces
    for axis in axes:
        faces = np.vstack([faces, len(points) + faces[:, [0, 3, 2, 1]]])  # the same diagonal
        points = np.vstack([points, points * np.where(np.arange(3) == axis, -1, 1)])
    return _plain(points, faces)


def _plain(points: Array, faces: Array) -> PanelMesh:
    return PanelMesh(points=points, faces=faces, modes=np.zeros((0, len(points), 3)))


def _swept(mesh: PanelMesh, modes: Array) -> Array:
    return np.einsum("cpd,pd->c", modes, mesh.area_vectors())


def _measures(mesh: PanelMesh, scale: PanelMesh) -> Array:
    """Wetted area, waterplane area, volume and its moments, over their like for another mesh."""
    area_vectors, (x, y, z) = mesh.area_vectors(), mesh.panel_means(mesh.points).T
    area = np.linalg.norm(scale.area_vectors(), axis=1).sum()
    columns = np.array([scale.draft + 0 * z, z, z * x / scale.radius, z * y / scale.radius])
    shadows = columns @ area_vectors[:, 2] / scale.draft
    return np.append(np.linalg.norm(area_vectors, axis=1).sum(), shadows) / area


def _nearest(hull: PanelMesh, points: Array) -> tuple[Array, Array]:
    """How far, at most, some `points` lie from the hull, and its modes there."""
    triangles = hull.triangles
    corners = hull.points[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    triangles, corners, normals = (
        one[normals.any(axis=1)] for one in (triangles, corners, normals)
    )
    # Each corner's share in a point grows from the opposite edge.
    ahead, behind = np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)
    rates = np.cross(normals[:, None], behind - ahead)
    count = min(_CANDIDATES, len(corners))
    near = scipy.spatial.KDTree(corners.mean(axis=1)).query(points, range(1, count + 1))[1]
    shares = np.maximum(np.vecdot(points[:, None, None] - ahead[near], rates[near]), 1e-300)
    shares /= shares.sum(axis=-1, keepdims=True)
    feet = np.einsum("ptc,ptcd->ptd", shares, corners[near])
    misses = np.linalg.norm(feet - points[:, None], axis=-1)
    best = np.arange(len(points)), misses.argmin(axis=1)
    modes = np.einsum("pc,mpcd->mpd", shares[best], hull.modes[:, triangles[near[best]]])
    return misses[best], modes
