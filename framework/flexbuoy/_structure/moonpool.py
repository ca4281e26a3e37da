"""The free surface inside a hull, under a chamber of air."""

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Moonpool:
    """The inner free surface, whose coordinates are a structure's last.

    They are elevations (m) from the ground: the mean, and then the amplitudes of the sloshing
    modes J0(root r / radius).

    swelling: (coordinate,), m3 per unit. The growth of the air chamber over the pool. A gauge
        pressure p (Pa) in it exerts the generalized force p * swelling.
    area: m2, of the inner waterplane.
    length: m, of an even column with the inertia of the water in the pool.
    roots: (mode,). Zero for the mean, and then the zeros of J1.
    lid_depth: m below still water, of the lid by which a solver sees these coordinates.
    """

    swelling: Array
    area: float
    length: float
    roots: Array
    lid_depth: float

    @property
    def piston(self) -> int:
        """The index of the coordinate that is the mean elevation."""
        return len(self.swelling) - len(self.roots)

    def elevation(self, displacement: Array, shares: Array) -> Array:
        """In m, (time, place): from a history (time, coordinate), at some shares of the radius."""
        return displacement[:, self.piston :] @ scipy.special.j0(np.outer(self.roots, shares))
