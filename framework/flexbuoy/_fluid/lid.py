"""A moonpool's free surface as modes of a lid, with the layer of water over that lid.

A solver is given the hull closed by a lid a little below still water. The flow in the layer
above it is known in closed form, mode by mode, and carries its answer up to the surface.
"""

from functools import cache

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._fluid.hydrodynamics import Coefficients
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.pool import PoolWall
from flexbuoy._structure.moonpool import Moonpool

_SEAM = 1e-6  # of the lid's radius: the width over which its own modes fall to the wall's zero
_POINTS = 24  # for each mode, so that the polyline follows the waviest within 0.2 %


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    return scipy.special.roots_legendre(count)


class Lid:
    """Across the `pool` of a `hull`, which may be displaced.

    closed: the hull with the lid. Its own modes carry the lid along, so that heave is still a
        rigid motion, and the pool's modes are J0(root r / radius) on the lid.
    basis: (mode, coordinate). The amount of each of those modes in each coordinate, such that
        no coordinate of the hull moves the surface.
    """

    def __init__(self, hull: Meridian, pool: Moonpool) -> None:
        self.hull, self._pool = hull, pool
        self._depth = min(pool.lid_depth, hull.draft / 2)  # a hull may all but leave the water
        strip, wall = PoolWall(hull).cut(self._depth)
        self._radius = wall.points[0, 0]
        self._area = np.pi * self._radius**2
        self.closed = self._closing(wall)
        self._lean = (strip.points[0, 0] - self._radius) / self._depth  # outwards, going up
        # What the wall beside the layer pushes into it goes down through the lid.
        self._pushed = strip.volume_derivatives()[0]
        carried = self._area * wall.modes[:, 0, 1] * wall.reshaping
        self.basis = np.eye(len(hull.modes))
        self.basis[pool.piston] -= (self._pushed + carried) / pool.area

    def _closing(self, wall: Meridian) -> Meridian:
        pool, (rim, top) = self._pool, wall.points[-1]
        shares = np.linspace(0, 1 - _SEAM, _POINTS * len(pool.roots))
        count = len(shares)
        closed = wall.thinned(np.pad(np.arange(len(wall.points)), (count, int(rim > 0)), "edge"))
        points, modes = closed.points, closed.modes
        points[:count, 0], points[-1] = self._radius * shares, (0, top)
        modes[:, :count, 0] *= shares
        # A lid that is narrower than the surface moves further, to sweep the same volume.
        modes[pool.piston :, :count, 1] = (
            pool.area / self._area * scipy.special.j0(np.outer(pool.roots, shares))
        )
        return attrs.evolve(closed, points=points, modes=modes, lid_waves=len(pool.roots))

    def _layer(self) -> Array:
        """The inertia over density of the water above the lid, which the structure lacks.

        Its variables are the coordinates, and then how far the lid outruns the surface in each
        sloshing mode. Between upright, still walls, a mode of wavenumber k and norm N whose top
        moves at the rate s and its bottom at w has, in a depth d, the kinetic energy
        (rho N / 2 k) ((s^2 + w^2) tanh(k d / 2) + (s - w)^2 / sinh(k d)).
        A wall that leans or moves adds a radial flow, which grows evenly from the axis.
        """
        pool, size, depth = self._pool, len(self.basis), self._depth
        gain, numbers = pool.area / self._area, pool.roots[1:] / self._radius
        unit = np.eye(size + len(numbers))
        tops, slips = unit[pool.piston : size], unit[size:]
        norms = pool.area * scipy.special.j0(pool.roots) ** 2
        scale = norms[1:] * gain / numbers
        face = scale * np.tanh(numbers * depth / 2)
        inertia = _squared(tops, np.append(norms[0] * gain * depth, face) - norms * pool.lid_depth)
        inertia += _squared(tops[1:] + slips, face)
        inertia += _squared(slips, scale / np.sinh(numbers * depth))

        nodes, weights = _gauss(4 * len(pool.roots))
        shares = (1 + nodes[:, None]) / 2
        volumes = self._area * depth * weights * shares[:, 0]
        spreading = gain * scipy.special.j1(shares * pool.roots[1:]) / (numbers * depth) @ slips
        wall = -self._pushed @ unit[:size] / (2 * np.pi * self._radius * depth)
        even = shares * (wall + self._lean * gain * scipy.special.j0(shares * pool.roots) @ tops)
        return inertia + _squared(spreading + even, volumes) - _squared(spreading, volumes)

    def surfaced(self, below: Coefficients, density: float) -> Coefficients:
        """From coefficients of the water `below` the lid, those of all of it.

        Nothing but inertia acts on what the lid gains on the surface, so that is condensed out.
        """
        size, layer = len(self.basis), density * self._layer()
        places = np.append(np.arange(size), np.arange(self._pool.piston + 1, size))

        def condensed(inertia: Array, force: Array) -> tuple[Array, Array]:
            whole, force = inertia[..., places[:, None], places] + layer, force[..., None, places]
            slip = np.linalg.solve(whole[..., size:, size:], whole[..., size:, :size])
            return (
                whole[..., :size, :size] - whole[..., :size, size:] @ slip,
                (force[..., :size] - force[..., size:] @ slip)[..., 0, :],
            )

        rates, infinite = below.frequencies[:, None, None], below.infinite_added_mass
        inertia, force = condensed(below.added_mass + 1j * below.damping / rates, below.excitation)
        return Coefficients(
            frequencies=below.frequencies,
            added_mass=inertia.real,
            damping=inertia.imag * rates,
            excitation=force,
            infinite_added_mass=None if infinite is None else condensed(infinite, infinite[0])[0],
        )


def _squared(rows: Array, weights: Array) -> Array:
    """The matrix of a weighted sum of squares of some linear forms."""
    return rows.T * weights @ rows
