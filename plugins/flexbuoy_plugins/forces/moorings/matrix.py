"""A mooring that is known only by its matrices."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, Action, Ambient, Fitting, States, Statics, Structure, Water, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.forces.moorings.fairleads import Fairleads, tidy
from flexbuoy_plugins.forces.moorings.tensions import Anchored, spread
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants
from flexbuoy_plugins.formats import schemas

_READINGS = ("pull_x", "pull_y", "pull_down")
_MATRIX = schemas.either(schemas.row(6), schemas.array(schemas.row(6), 6, 6))


def _matrix(value: Any) -> tuple[tuple[float, ...], ...]:
    matrix = fields.numbers(
        value, "six rows of six numbers, or the six on the diagonal", (6,), (6, 6)
    )
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if np.abs(matrix).max() > 1e15:
        raise ValueError("give numbers below 1e15.")
    return tuple(map(tuple, matrix.tolist()))


def _pretension(value: Any) -> tuple[float, ...]:
    load = fields.numbers(value, "a downward pull, or three forces and three moments", (), (6,))
    if load.ndim == 0 and load < 0:
        raise ValueError("one number is the pull downwards, so give it without its sign.")
    return tuple((load if load.ndim else np.array([0, 0, -load, 0, 0, 0]) + 0.0).tolist())


@attrs.frozen(kw_only=True)
class MooringMatrix(Anchored):
    """A linear mooring that is given by its matrices of stiffness and damping.

    Its load is `pretension - stiffness x - damping u`, in N and N m. Here x (m and rad) is the
    surge, sway, heave, roll, pitch and yaw about `point`, and u is their rate.
    """

    type_name = "mooring-matrix"

    stiffness: tuple[tuple[float, ...], ...] = fields.custom(
        "Stiffness from surge to yaw, as six rows of six or as the diagonal",
        _matrix,
        unit="N/m, N or N m/rad",
        schema=_MATRIX,
    )
    damping: tuple[tuple[float, ...], ...] | None = fields.custom(
        "Damping from surge to yaw, as six rows of six or as the diagonal; by default none",
        _matrix,
        default=None,
        unit="N s/m, N s or N m s/rad",
        schema=_MATRIX,
    )
    pretension: tuple[float, ...] | None = fields.custom(
        "Downward pull at rest, or the three forces and three moments on the body; by default none",
        _pretension,
        default=None,
        unit="N or N m",
        schema=schemas.either(schemas.NUMBER | {"minimum": 0}, schemas.row(6)),
    )
    point: tuple[float, ...] | None = fields.vector(
        "Point [x, y, z] that the matrices are about, as the body floats; by default its centre of "
        "mass",
        "m",
    )

    @property
    def _load(self) -> Array:
        return np.array(self.pretension or np.zeros(6))

    def _pull(self, moved: Array, speed: Array) -> Array:
        """(6,), when its point has this displacement and velocity, each (6,)."""
        load = self._load - np.dot(self.stiffness, moved)
        return load - np.dot(self.damping, speed) if self.damping else load

    def fittings(self, water: Water) -> Sequence[Fitting]:
        return [Fitting(pull=-float(self._load[2]), fairlead=self.point)]

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        motion, own, load = structure.motion(self.point), np.array(self.stiffness), self._load
        stiffness = motion @ own @ motion.T
        if self.point is not None:
            stiffness += Fairleads(structure, [self.point]).turning_stiffness(load[:3])
        stiffness, damping = tidy(stiffness), np.array(self.damping or np.zeros((6, 6)))
        unbalanced = motion @ load
        unbalanced[0] = unbalanced[structure.elastic_coordinates] = 0  # the shell has taken it in

        def about(offset: Array) -> Action:
            def pull(displacement: Array, velocity: Array) -> Array:
                whole = self._pull((offset + displacement) @ motion, velocity @ motion)
                return whole[:3] * [1, 1, -1]

            def account(time: float, q: Array, v: Array, x: Array, w: Array) -> Account:
                return Account(readings=dict(zip(_READINGS, pull(q, v).tolist(), strict=True)))

            return Action(
                stiffness=stiffness,
                damping=tidy(motion @ damping @ motion.T),
                statics=Statics(lambda q: (unbalanced - stiffness @ q, stiffness), about),
                states=States(
                    rest=np.zeros(0),
                    scales=np.zeros(0),
                    evolve=lambda time, q, v, x, w: (0 * q, x),
                    account=account,
                    steady=True,
                    units=dict.fromkeys(_READINGS, "N"),
                    summarise=self._summarise,
                    figure_units=dict.fromkeys(_READINGS, "N"),
                ),
            )

        return about(np.zeros(structure.size))

    def _summarise(self, times: Array, readings: Mapping[str, Array]) -> dict[str, Any]:
        static = dict(zip(_READINGS, (self._load[:3] * [1, 1, -1] + 0.0).tolist(), strict=True))
        if static["pull_down"] > 0 > readings["pull_down"].min():
            warn(
                "The mooring matrix pushes the body up, so its lines would go slack. Raise its "
                'pretension, or use the type "mooring-lines".'
            )
        return {name: spread(times, readings[name], static[name]) for name in _READINGS}


@resultants.register
def _resultants(force: MooringMatrix, pose: Pose) -> list[Attached]:
    motion = pose.structure.motion(force.point)
    return [Attached(force.point, force._pull(pose.displacement @ motion, pose.velocity @ motion))]
