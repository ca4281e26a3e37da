"""The shapes that a wall's modes leave out, from a stand-in shell that is fitted to those modes.

Modes come with no stiffness matrix. So the hull is taken as an even shell of triangles, which
stretch, and fold at their edges. It is as stiff as it can be with no mode stiffer in it than that
mode really is. What it does under the part of a load that no mode carries is what the modes lack.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._geometry.facets import share_within
from flexbuoy._geometry.inertia import rigid_motion
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._structure.structure import Structure

_THICKNESS, _POISSON = 0.05, 0.3  # of the stand-in, whose thickness is a share of the hull's radius
_RIGID = 0.02  # of the wall's typical strain: a triangle with less is on a rigid part
_FAINT = 0.05  # of the largest singular value: a fitted pressure has no weaker pattern
_DEPENDENT = 1e-3  # of the largest singular value: a shape with less repeats the others
_RINGS_PER_MODE = 10  # on too few rings, wavy modes would pass for a smooth one that is missing
_CORNER = 0.2  # rad: a sharper turn of a meridian keeps its ring
_GROUNDING = 1e-4  # of the softest mode's stiffness: springs that stop the stand-in drifting


class StandIn(NamedTuple):
    """Its functions take loads (case, 3 corner) that have no resultant."""

    deflection: Callable[[Array], Array]
    # Each takes off a load as much as leaves it with no work on any mode. The first does that
    # with loads shaped like the modes, which suits true modes even if the stand-in is poor. The
    # second does it with the loads that bend the stand-in into them, which suits static shapes.
    remainders: list[Callable[[Array], Array]]


class Omitted:
    """How the wall of a flexible `structure` gives way in the shapes that its modes lack.

    Pressures are (case, triangle), at `points`. Loads and deflections are (case, 3 corner), and
    are scaled by the root of each corner's area, so that a dot product is a work.
    """

    def __init__(self, structure: Structure) -> None:
        assert structure.surface is not None
        self._mesh = mesh = _triangulated(structure.surface)
        cells, self._vectors = mesh.points[mesh.faces[:, :3]], mesh.area_vectors()
        self._areas, modes = np.linalg.norm(self._vectors, axis=1), mesh.panel_means(mesh.modes)
        self.points, self.rises = cells.mean(axis=1), modes[..., 2]
        self.wet = share_within(cells, -cells[..., 2:]) * ~mesh.on_bed(cells[..., 2].max(axis=1))
        shares = np.bincount(mesh.faces[:, :3].ravel(), np.repeat(self._areas / 3, 3))
        self._scales = np.sqrt(shares).repeat(3)
        self._sizes = np.linalg.norm(self._flat(mesh.modes), axis=1) + 1e-300
        self._fluxes = -np.vecdot(modes, self._vectors) * self.wet / np.sqrt(self._areas)
        self._fluxes /= self._sizes[:, None]

        rigid = self._flat(rigid_motion(mesh.points - mesh.points.mean(axis=0)))
        self._rigid = _orthonormal(rigid) @ rigid
        elastic = structure.elastic_coordinates
        shapes = self._deforming(self._flat(mesh.modes[elastic]))
        shapes[np.linalg.norm(shapes, axis=1) < _DEPENDENT * self._sizes[elastic]] = 0  # rigid
        # Combinations that are orthogonal both in stiffness and over the area; no mass is needed.
        amounts = _orthonormal(shapes)
        stiffness = part(_wall_stiffness(structure), elastic)
        stiffnesses, turn = np.linalg.eigh(amounts @ stiffness @ amounts.T)
        self._shapes, self._stiffnesses = turn.T @ amounts @ shapes, np.abs(stiffnesses)  # Pa/m

    def wave_pressure(self, force: Array, incident: Array) -> Array:
        """The `incident` pressure, plus the least that gives all the `force` (case, coordinate)."""
        root = np.sqrt(self._areas)
        rest = force / self._sizes - (incident * root) @ self._fluxes.T
        return self.wet * incident + rest @ np.linalg.pinv(self._fluxes, rtol=_FAINT).T / root

    def load(self, pressure: Array) -> Array:
        """That of an outside pressure, less its resultant."""
        from scipy.sparse import coo_array

        rows = 3 * self._mesh.faces[:, :3, None] + np.arange(3)
        columns = np.arange(len(rows)).repeat(9)
        forces = np.broadcast_to(-self._vectors[:, None] / 3, rows.shape)
        lumping = coo_array((forces.ravel(), (rows.ravel(), columns))).tocsr()
        return self._deforming((lumping @ pressure.T).T / self._scales)

    def reach(self, deflection: Array) -> Array:
        """The greatest displacement (case,) of any corner, in m."""
        moved = (deflection / self._scales).reshape(len(deflection), -1, 3)
        return np.linalg.norm(moved, axis=-1).max(axis=-1)

    def deflection(self, motion: Array) -> Array:
        """That of the modes themselves, for some `motion` (case, coordinate)."""
        return motion @ self._flat(self._mesh.modes)

    def stand_ins(self) -> Iterator[StandIn]:
        """One; or two if no mode strains some part, since its stiffness is then unknown."""
        from scipy.sparse import eye_array
        from scipy.sparse.linalg import splu

        mesh, shapes, stiffnesses = self._mesh, self._shapes, self._stiffnesses
        if not (len(shapes) and stiffnesses.all()):
            return  # its modes are those of a mechanism, and tell nothing of the wall
        strains = _strains(mesh.points, mesh.faces[:, :3], _THICKNESS * mesh.radius) / self._scales
        energies = ((strains @ shapes.T) ** 2).reshape(len(self._areas), -1, len(shapes))
        springs = _GROUNDING * stiffnesses.min() * eye_array(len(self._scales))
        for moduli in _moduli(energies.sum(axis=1), self._areas, stiffnesses):
            matrix = (strains.T @ (strains * moduli.repeat(6)[:, None]) + springs).tocsc()
            options = {"SymmetricMode": True}
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
            holding = shapes @ matrix
            carriers = shapes, np.linalg.solve(holding @ shapes.T, holding)
            yield StandIn(
                partial(self._solved, factors), [partial(self._left, one) for one in carriers]
            )

    def _solved(self, factors: Any, load: Array) -> Array:
        real, imaginary = np.split(factors.solve(np.vstack([load.real, load.imag]).T).T, 2)
        return self._deforming(real + 1j * imaginary)

    def _left(self, carriers: Array, load: Array) -> Array:
        return load - load @ self._shapes.T @ carriers

    def _deforming(self, values: Array) -> Array:
        return values - values @ self._rigid.T @ self._rigid

    def _flat(self, vectors: Array) -> Array:
        return vectors.reshape(len(vectors), -1) * self._scales


def _wall_stiffness(structure: Structure) -> Array:
    """Without the spring of the gas, which resists no shape that keeps the volume."""
    if (gas := structure.gas) is None:
        return structure.stiffness
    volume, swelling, _ = structure.gas_volume()
    spring = gas.exponent * gas.absolute_pressure / volume
    return structure.stiffness - spring * np.outer(swelling, swelling)


def _triangulated(surface: Any) -> PanelMesh:
    """In triangles that share their corners."""
    if isinstance(surface, Meridian):
        steps, harmonics = np.diff(surface.points, axis=0) @ [1, 1j], surface.harmonics
        corners = np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > _CORNER) + 1
        rings = max(48, _RINGS_PER_MODE * max(map(len, harmonics.families())))
        kept = np.union1d(corners, np.linspace(0, len(steps), rings + 1).round())
        surface = surface.thinned(kept.astype(int)).revolved(max(16, 8 * harmonics.orders.max()))
    rounded = np.round(surface.points / np.ptp(surface.points), 9)
    _, first, same = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    triangles = first[same.ravel()][surface.triangles]
    sides = np.diff(surface.points[triangles], axis=1)
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    used, triangles = np.unique(triangles[areas > 1e-9 * areas.max()], return_inverse=True)
    return PanelMesh(
        points=surface.points[used],
        modes=surface.modes[:, used],
        faces=triangles.reshape(-1, 3)[:, [0, 1, 2, 2]],
        grounded=surface.grounded,
    )


def _orthonormal(rows: Array) -> Array:
    """The amounts (combination, row) that make an orthonormal basis of the rows."""
    sizes = np.linalg.norm(rows, axis=1) + 1e-300
    squares, amounts = np.linalg.eigh((rows.T / sizes).T @ (rows.T / sizes))
    kept = squares > _DEPENDENT**2 * squares[-1]
    return (amounts[:, kept] / np.sqrt(squares[kept])).T / sizes


def _moduli(energies: Array, areas: Array, stiffnesses: Array) -> list[Array]:
    """Choices of each triangle's stiffness (N/m), from its `energies` (triangle, shape) at 1 N/m.

    A part that no mode strains may be rigid, or only as much stiffer as the stiffest mode is than
    the softest. Either may lose more power, so there is a choice for each.
    """
    densities = energies @ (1 / stiffnesses**2) / areas + 1e-300
    # The geometric mean where the wall deforms, which rigid parts of any size do not lower
    typical = np.exp(np.average(np.log(densities), weights=areas * np.sqrt(densities)))
    still, rigid = densities < _RIGID**2 * typical, _RIGID**-2
    least = min(stiffnesses.max() / stiffnesses.min(), rigid) if still.any() else rigid
    modulus = np.min(stiffnesses / energies.sum(axis=0))
    return [modulus * np.where(still, stiffer, 1) for stiffer in {least, rigid}]


def _strains(points: Array, triangles: Array, thickness: float) -> Any:
    """Sparse (6 triangle, 3 corner): the stretching and bending whose squares sum to an energy.

    A triangle's change of curvature is that of the angles at its three edges.
    """
    from scipy.sparse import coo_array

    count, corners = len(triangles), points[triangles]
    edges = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)  # opposite each corner
    normals = np.cross(edges[:, 0], edges[:, 1])
    doubled = np.linalg.norm(normals, axis=1)[:, None, None]  # twice the area
    normals = normals[:, None] / doubled
    gradients = np.cross(normals, edges) / doubled
    lengths = np.linalg.norm(edges, axis=2, keepdims=True)
    inward = gradients * doubled / lengths
    axes = np.stack([edges[:, 0] / lengths[:, 0], inward[:, 0]], axis=1)

    swelling = np.sqrt((1 + _POISSON) / (1 - _POISSON))

    def tensor(first: Array, second: Array) -> Array:
        """The symmetric product of vectors (..., 2), as terms whose squares sum to its energy."""
        (a, b), (c, d) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)
        return np.stack([(a * c + b * d) * swelling, a * c - b * d, a * d + b * c], axis=1)

    def sparse(rows: Array, columns: Array, values: Array) -> Any:
        rows, columns, values = (one.ravel() for one in np.broadcast_arrays(rows, columns, values))
        return coo_array((values, (rows, columns))).tocsr()

    freedoms = (3 * triangles[..., None] + np.arange(3))[:, None]
    rows = 6 * np.arange(count)[:, None] + np.arange(3)
    root = np.sqrt(doubled / 2)
    stretches = tensor((gradients @ axes.mT)[:, :, None], axes.mT[:, None]) * root[..., None]
    ends = np.sort(np.stack([np.roll(triangles, -1, 1), np.roll(triangles, -2, 1)], axis=2))
    _, hinges, users = np.unique(ends @ [len(points), 1], return_inverse=True, return_counts=True)
    hinges = hinges.reshape(count, 3)
    # The slopes of its two triangles away from an edge sum to the angle by which it folds.
    slopes = (inward @ gradients.mT * (users[hinges] == 2)[..., None])[..., None] * normals[:, None]
    folds = sparse(hinges[..., None, None], freedoms, slopes)
    across = inward @ axes.mT
    curvatures = tensor(across, across) * lengths.mT / doubled * root * thickness / np.sqrt(12)
    bending = sparse(rows[..., None] + 3, hinges[:, None], curvatures) @ folds
    stretching = sparse(rows[..., None, None], freedoms, stretches)
    stretching.resize(bending.shape)
    return stretching + bending
