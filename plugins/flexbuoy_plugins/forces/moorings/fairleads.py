"""How the points at which lines pull move with a body."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from flexbuoy import Fitting, Structure
from flexbuoy.support import Array, warn
from flexbuoy_plugins.forces.resultants import Attached, Pose


class Lines(Protocol):
    """Some lines with f fairleads, as the body floats in still water."""

    points: list[tuple[float, ...]]  # m, the fairleads
    at_rest: Array  # (3 f,), N: the forces on those
    static: Array  # (line, 3), N: fairlead tension, anchor tension and uplift
    lying: list[bool]  # whether each is no tether: it lifts its anchor by less than it weighs

    def solved(self, positions: Array) -> tuple[Array, Array, Array]:
        """With the fairleads there: the forces, their stiffness (3 f, 3 f), and the readings."""


class Fairleads:
    """For f points and n coordinates. Positions and forces are flat, (3 f,).

    A turn t moves the end of an arm r by t x r + t x (t x r) / 2. The second term is what gives a
    steady pull its stiffness.
    """

    def __init__(self, structure: Structure, points: Sequence[tuple[float, ...]]) -> None:
        self.rest = np.ravel(points).astype(float)
        self._slopes = np.vstack([structure.motion(point)[:, :3].T for point in points])
        self._slopes[np.abs(self._slopes) < 1e-12] = 0
        self._turns = structure.motion()[:, 3:].T
        self._curves = None
        if self._turns.any():
            assert structure.inertia is not None  # or `motion` would have refused
            arms, unit = np.array(points) - structure.inertia.centre, np.eye(3)
            twice = np.cross(unit[:, None], np.cross(unit, arms[:, None])[:, None])
            self._curves = (twice + twice.swapaxes(1, 2)).transpose(0, 3, 1, 2).reshape(
                -1, 3, 3
            ) / 2
        self._elastic = structure.elastic_coordinates
        if self._slopes[:, self._elastic].any():
            warn(
                "A fairlead is a point load on the wall, whose dent and stress the modes do not "
                "resolve. Put it on a rigid part, or off the wall to load the body as a whole."
            )

    def at(self, displacement: Array) -> tuple[Array, Array]:
        """Their positions (m), and the slopes (3 f, n) of those."""
        positions = self.rest + self._slopes.dot(displacement)
        if self._curves is None:
            return positions, self._slopes
        turn = self._turns.dot(displacement)
        bent = self._curves.dot(turn)
        return positions + bent.dot(turn) / 2, self._slopes + bent.dot(self._turns)

    def turning_stiffness(self, forces: Array) -> Array:
        """(n, n), of forces that keep their size and direction."""
        curves = np.zeros((3, 3)) if self._curves is None else np.tensordot(forces, self._curves, 1)
        return -self._turns.T @ curves @ self._turns

    def load(self, lines: Lines, displacement: Array) -> tuple[Array, Array]:
        """The force (n,) of some `lines` beyond what the shell has taken in, and its stiffness.

        The shell carries their downward pull at rest, as a whole and not at points of its wall.
        """
        forces, stiffness, _ = lines.solved(self.at(displacement)[0])
        force, stiffness = self.statics(displacement, forces, stiffness)
        force[0] -= lines.at_rest[2::3].sum()
        force[self._elastic] -= lines.at_rest @ self._slopes[:, self._elastic]
        return force, stiffness

    def statics(self, displacement: Array, forces: Array, stiffness: Array) -> tuple[Array, Array]:
        """The generalized force and stiffness, from those at the points: (3 f,), (3 f, 3 f)."""
        slopes = self.at(displacement)[1]
        return forces @ slopes, tidy(slopes.T @ stiffness @ slopes + self.turning_stiffness(forces))


def tidy(matrix: Array) -> Array:
    """Exactly symmetric if it is so but for round-off, which would count as feedback."""
    even = (matrix + matrix.T) / 2
    return even if np.abs(matrix - even).max() <= 1e-12 * np.abs(matrix).max() else matrix


def pulls_at_rest(lines: Lines) -> list[Fitting]:
    """Their downward pull, at the centre of that pull."""
    pulls = -lines.at_rest[2::3]
    centre = tuple((pulls @ lines.points / pulls.sum()).tolist()) if pulls.sum() else None
    return [Fitting(pull=float(pulls.sum()), fairlead=centre)]


def static_pulls(lines: Lines, pose: Pose) -> list[Attached]:
    """At each fairlead, of lines in their static shape."""
    pulls = lines.solved(Fairleads(pose.structure, lines.points).at(pose.displacement)[0])[0]
    return list(map(Attached, lines.points, np.pad(pulls.reshape(-1, 3), ((0, 0), (0, 3)))))
