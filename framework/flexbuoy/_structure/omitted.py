"""The shapes that a wall's modes leave out: what loads them, and how soft they are."""

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._geometry.facets import share_within
from flexbuoy._geometry.inertia import rigid_motion
from flexbuoy._structure.structure import Structure

_PATCH = 9  # panels, which deform if no rigid motion fits them
_PROBES = 12  # the softest shapes, which show where the wall deforms
_RIGID = 0.02  # of the wall's typical deformation: a patch with less is rigid
_FAINT = 0.05  # of the largest singular value: a fitted pressure has no weaker pattern
_DEPENDENT = 1e-3  # of the largest singular value: a shape with less repeats the others


class Omitted:
    """Parts loads on the panels of a flexible `structure` into what its modes carry and the rest.

    Pressures are (..., panel). Loads are (..., 3 panel), times the root of each panel's area, so
    that a dot product is an integral over the wall.
    """

    def __init__(self, structure: Structure) -> None:
        assert structure.surface is not None
        mesh = structure.surface.as_panels()
        cells, points, vectors, modes = mesh.facets()
        areas = np.linalg.norm(vectors, axis=1)
        kept = areas > 0
        cells, areas, modes = cells[kept], areas[kept], modes[:, kept]
        self.points, self.rises, self._root = points[kept], modes[..., 2], np.sqrt(areas)
        self.wet = share_within(cells, -cells[..., 2:]) * ~mesh.on_bed(cells[..., 2].max(axis=1))
        self._normals = vectors[kept] / areas[:, None]
        self._sizes = np.linalg.norm(self._flat(modes), axis=1) + 1e-300
        self._fluxes = -np.vecdot(modes, self._normals) * self.wet * self._root
        self._fluxes /= self._sizes[:, None]

        free = bool(structure.freedoms)  # or else a support bears the net load
        self._rigid = self._rigid_motions(areas > 0)[: 6 * free]
        elastic = structure.elastic_coordinates
        shapes = self._flat(modes[elastic])
        shapes -= shapes @ self._rigid.T @ self._rigid
        # Combinations that are orthogonal both in stiffness and over the area; no mass is needed.
        ratios, amounts = scipy.linalg.eig(shapes @ shapes.T, part(structure.stiffness, elastic))
        order = np.argsort(-np.abs(ratios))[np.count_nonzero(np.isinf(ratios)) :]
        self._compliances, amounts = np.abs(ratios)[order], amounts.real.T[order[:_PROBES]]
        sizes = np.linalg.norm(amounts @ shapes, axis=1) + 1e-300
        amounts *= (np.sqrt(self._compliances[:_PROBES]) / sizes)[:, None]

        pieces = _rigid_pieces(self.points, areas, np.tensordot(amounts, modes[elastic], 1))
        self._flexes = np.repeat(~np.any(pieces, axis=0), 3)
        moving = [self._rigid_motions(piece) for piece in pieces if free]
        self._pieces = np.vstack([self._rigid[:0], *moving])
        self._span = _orthonormal(self._felt(np.vstack([self._rigid, shapes])))

    def compliance(self, share: float) -> float:
        """A guess (m/Pa) at that of the omitted shapes, which bear this `share` of a smooth load.

        A small remainder is wavy, and lies beyond the stiffest mode. One that is nearly all the
        load is smooth, and may be as soft as the softest.
        """
        return float(self._compliances[-1] ** (1 - share) * self._compliances[0] ** share)

    def wave_pressure(self, force: Array, incident: Array) -> Array:
        """The `incident` pressure, plus the least that gives all the `force` (..., coordinate)."""
        rest = force / self._sizes - (incident * self._root) @ self._fluxes.T
        scattered = rest @ np.linalg.pinv(self._fluxes, rtol=_FAINT).T / self._root
        return self.wet * incident + scattered

    def load(self, pressure: Array) -> Array:
        """The load (..., 3 panel) of an outside pressure (..., panel) that can deform the wall."""
        load = self._felt(self._flat(-pressure[..., None] * self._normals))
        return load - load @ self._rigid.T @ self._rigid

    def left(self, load: Array) -> Array:
        """The part of such a load that does no work on any mode."""
        return load - load @ self._span.T @ self._span

    def _felt(self, load: Array) -> Array:
        """A rigid piece feels only the resultant of its load."""
        return load * self._flexes + load @ self._pieces.T @ self._pieces

    def _flat(self, vectors: Array) -> Array:
        return (vectors * self._root[:, None]).reshape(*vectors.shape[:-2], -1)

    def _rigid_motions(self, piece: Array) -> Array:
        arms = self.points - self.points[piece].mean(axis=0)
        return _orthonormal(self._flat(rigid_motion(arms) * piece[:, None]))


def _orthonormal(rows: Array) -> Array:
    rows = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
    squares, amounts = np.linalg.eigh(rows @ rows.T)
    kept = squares > _DEPENDENT**2 * squares[-1]
    return (amounts[:, kept] / np.sqrt(squares[kept])).T @ rows


def _rigid_pieces(points: Array, areas: Array, shapes: Array) -> Array:
    """(piece, panel), boolean: the connected parts that no shape (shape, panel, 3) deforms."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    count = len(points)
    patches = KDTree(points).query(points, k=min(_PATCH, count))[1]
    arms = points[patches] - points[patches].mean(axis=1, keepdims=True)
    fits = np.linalg.qr(np.moveaxis(rigid_motion(arms), 0, -1).reshape(count, -1, 6))[0]
    moved = np.moveaxis(shapes[:, patches], 0, -1).reshape(count, -1, len(shapes))
    misfits = ((moved - fits @ (fits.mT @ moved)) ** 2).sum(axis=(1, 2))
    bends = misfits / (arms**2).sum(axis=(1, 2)) ** 2  # squared, as a curvature
    # The geometric mean where the wall deforms, which rigid parts of any size do not lower
    typical = np.exp(np.average(np.log(bends + 1e-300), weights=areas * np.sqrt(bends) + 1e-300))
    still = patches[bends < _RIGID**2 * typical]
    links = np.repeat(still[:, 0], still.shape[1]), still.ravel()
    graph = coo_array((np.ones(still.size), links), shape=(count, count))
    labels = csgraph.connected_components(graph, directed=False)[1]
    large = np.bincount(labels, areas) > 0.01 * areas.sum()
    return labels == np.intersect1d(np.flatnonzero(large), labels[still])[:, None]
