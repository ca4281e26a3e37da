"""Mass, centre and inertia, and the six motions of a rigid body."""

from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array

FREEDOMS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
"""The six rigid freedoms in order: along x, y and z, and then right-handed about x, y and z."""


class Inertia(NamedTuple):
    """The mass of a body, its centre of mass, and its tensor of inertia about that centre.

    Attributes:
        mass: Its mass, kg.
        centre: Its centre of mass as (x, y, z), `(3,)`, m.
        tensor: Its tensor of inertia about that centre, `(3, 3)`, kg m2.
    """

    mass: float
    centre: Array
    tensor: Array

    @classmethod
    def of_points(cls, masses: Array, points: Array) -> "Inertia":
        """Sum the inertia of point masses.

        Args:
            masses: The mass of each, `(point,)`, kg.
            points: Where they lie, `(point, 3)`, m.

        Returns:
            The inertia of them all.
        """
        centre = masses @ points / masses.sum()
        moments = (points - centre).T * masses @ (points - centre)
        return cls(float(masses.sum()), centre, np.trace(moments) * np.eye(3) - moments)

    @classmethod
    def of_rings(cls, masses: Array, radii: Array, heights: Array) -> "Inertia":
        """Sum the inertia of thin rings round the vertical axis.

        Args:
            masses: The mass of each, `(ring,)`, kg.
            radii: Their radii, `(ring,)`, m.
            heights: Their heights above still water, `(ring,)`, m.

        Returns:
            The inertia of them all.
        """
        height, spin = masses @ heights / masses.sum(), masses @ radii**2
        tilt = spin / 2 + masses @ (heights - height) ** 2
        return cls(float(masses.sum()), np.array([0, 0, height]), np.diag([tilt, tilt, spin]))

    def scaled(self, mass: float) -> "Inertia":
        """Spread another mass in the same way.

        Args:
            mass: The new mass, kg.

        Returns:
            An inertia with the same centre, and a tensor in proportion.
        """
        return Inertia(mass, self.centre, self.tensor * mass / self.mass)

    def joined(self, other: "Inertia") -> "Inertia":
        """Fix another body to this one.

        Args:
            other: Its inertia, in the same axes.

        Returns:
            The inertia of both together, about their common centre of mass.
        """
        whole = self.of_points(
            np.array([self.mass, other.mass]), np.array([self.centre, other.centre])
        )
        return whole._replace(tensor=whole.tensor + self.tensor + other.tensor)


def rigid_motion(arms: Array) -> Array:
    """Give the displacement of some points of a rigid body in each of its six freedoms.

    Args:
        arms: The points (..., 3), in m from the centre of the rotations.

    Returns:
        (6, ..., 3), in m for each m or rad, in the order of `FREEDOMS`.
    """
    axes = np.eye(3).reshape(3, *[1] * (arms.ndim - 1), 3)
    return np.concatenate([axes + 0 * arms, np.cross(axes, arms)])
