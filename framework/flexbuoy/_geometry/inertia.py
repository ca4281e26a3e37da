"""Mass, centre and inertia, and the six motions of a rigid body."""

from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array

FREEDOMS = ("surge", "sway", "heave", "roll", "pitch", "yaw")


class Inertia(NamedTuple):
    """A `mass` (kg), its `centre` (3,) in m, and its `tensor` (3, 3) about that in kg m2."""

    mass: float
    centre: Array
    tensor: Array

    @classmethod
    def of_points(cls, masses: Array, points: Array) -> "Inertia":
        """From masses (point,) at places (point, 3)."""
        centre = masses @ points / masses.sum()
        moments = (points - centre).T * masses @ (points - centre)
        return cls(float(masses.sum()), centre, np.trace(moments) * np.eye(3) - moments)

    @classmethod
    def of_rings(cls, masses: Array, radii: Array, heights: Array) -> "Inertia":
        """From rings round the vertical axis; every argument is (ring,)."""
        height, spin = masses @ heights / masses.sum(), masses @ radii**2
        tilt = spin / 2 + masses @ (heights - height) ** 2
        return cls(float(masses.sum()), np.array([0, 0, height]), np.diag([tilt, tilt, spin]))

    def scaled(self, mass: float) -> "Inertia":
        """The same distribution of another mass (kg)."""
        return Inertia(mass, self.centre, self.tensor * mass / self.mass)

    def joined(self, other: "Inertia") -> "Inertia":
        """Of both together."""
        whole = self.of_points(
            np.array([self.mass, other.mass]), np.array([self.centre, other.centre])
        )
        return whole._replace(tensor=whole.tensor + self.tensor + other.tensor)


def rigid_motion(arms: Array) -> Array:
    """How points at `arms` (..., 3) from the centre move in each freedom: (6, ..., 3)."""
    axes = np.eye(3).reshape(3, *[1] * (arms.ndim - 1), 3)
    return np.concatenate([axes + 0 * arms, np.cross(axes, arms)])
