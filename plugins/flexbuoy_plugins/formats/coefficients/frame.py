"""The axes and points to which a body's rigid motions refer, and changing them."""

import attrs
import numpy as np

from flexbuoy.support import Array

SAME_POINT = 1e-3  # m; NEMOH prints its centres to this


@attrs.frozen(kw_only=True, eq=False)
class Frame:
    """What the files say of one body, in their global axes; None where they are silent."""

    pivots: Array | None = None  # (3, 3): a point on the axis of roll, of pitch and of yaw
    centre_of_mass: Array | None = None  # where the weight in the stiffness acts
    turn: float = 0.0  # degrees, of the body's axes about the vertical
    tensor: Array | None = None  # about the centre of mass, from files with no mass matrix

    @classmethod
    def about(
        cls, pivot: Array | None, centre_of_mass: Array | None = None, turn: float = 0.0
    ) -> "Frame":
        """With one point for all three rotations. A point with NaN in it is not known."""
        pivot, centre = (
            None if point is None or np.isnan(point).any() else np.array(point, float)
            for point in (pivot, centre_of_mass)
        )
        pivots = None if pivot is None else np.tile(pivot, (3, 1))
        return cls(pivots=pivots, centre_of_mass=centre, turn=turn)

    @property
    def pivot(self) -> Array | None:
        """The point that all rotations share, if there is one."""
        shared = self.pivots is not None and not np.ptp(self.pivots, axis=0).any()
        return self.pivots[0] if self.pivots is not None and shared else None

    def shifted(self, shift: Array) -> "Frame":
        return attrs.evolve(
            self,
            pivots=None if self.pivots is None else self.pivots + shift,
            centre_of_mass=None if self.centre_of_mass is None else self.centre_of_mass + shift,
        )

    def twists(self) -> Array:
        """Each of the six motions as the origin's velocity, then the angular velocity."""
        axes = turned_axes(self.turn)
        sweep = np.zeros((3, 3)) if self.pivots is None else np.cross(self.pivots, axes)
        return np.block([[axes, np.zeros((3, 3))], [sweep, axes]])

    def weights_for(self, other: "Frame") -> Array:
        """Each of the six motions of `other` as a sum of these six: (6, 6)."""
        weights = other.twists() @ np.linalg.inv(self.twists())
        return np.where(np.abs(weights) < 1e-9, 0.0, weights)


def turned_axes(degrees: float) -> Array:
    """The x, y and z axes, as rows, after turning about the vertical."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]).round(15)


def transformed(weights: Array, matrix: Array) -> Array:
    """`matrix` for the motions that `weights` combine; NaN only where an unknown entry counts."""
    used = (weights != 0).astype(float)
    unknown = used @ np.isnan(matrix) @ used.T > 0
    return np.where(unknown, np.nan, weights @ np.nan_to_num(matrix) @ weights.T)


def point_mass(mass: float, arm: Array) -> Array:
    """Its 6 x 6 matrix about a point from which it lies at `arm`."""
    motions = np.vstack([np.eye(3), np.cross(np.eye(3), arm)])
    return mass * motions @ motions.T


def mass_arm(matrix: Array) -> Array:
    """From the pivot of a 6 x 6 mass matrix to its centre; NaN where its entries do not show."""
    pairs = np.array(
        [
            [matrix[1, 5], -matrix[2, 4]],
            [matrix[2, 3], -matrix[0, 5]],
            [matrix[0, 4], -matrix[1, 3]],
        ]
    )
    return np.where(np.isnan(pairs[:, 0]), pairs[:, 1], pairs[:, 0]) / matrix[2, 2]
