"""Where on the buoy a force acts, and along what. A force is a law on that stroke."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Fitting, Force, InputError, Law, Structure, fields
from flexbuoy.support import FREEDOMS, Array, suggest, warn
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants
from flexbuoy_plugins.formats import schemas


def speed_scale(structure: Structure, ambient: Ambient) -> float:
    """A speed that scales with the body: that of a fall through its immersed height."""
    gravity = ambient.water.gravity
    if structure.surface is not None:
        return math.sqrt(gravity * structure.surface.immersed_height)
    return (
        gravity * math.sqrt(structure.mass[0, 0] / (abs(structure.stiffness[0, 0]) or math.inf))
        or 1.0
    )


def typical_speed(structure: Structure, ambient: Ambient) -> float:
    """That of a body which moves by a hundredth of its size."""
    return 0.01 * speed_scale(structure, ambient)


def body_frequency(structure: Structure, ambient: Ambient) -> float:
    """About that of its heave, in rad/s."""
    return ambient.water.gravity / speed_scale(structure, ambient)


def max_force_field() -> Any:
    description = "Force at which it saturates; by default it has no limit"
    return fields.number(description, "N", least=0, most=1e12, default=None)


def smoothing_field() -> Any:
    description = "The force builds up as tanh(velocity / this); by default 0.002 sqrt(g draft)"
    return fields.number(description, "m/s", least=1e-9, most=100, default=None)


@attrs.frozen(kw_only=True)
class PlacedForce(Force):
    """A force at the centre of mass, a pole, a ring or any point. Its stroke is vertical."""

    at: str = fields.choice(
        "Where on the body it acts; centre is the centre of mass",
        "centre",
        "top",
        "keel",
        "ring",
        default="centre",
    )
    ring_degrees: float | None = fields.number(
        'Angle of the ring from the top, seen from mid-height; only with at = "ring"',
        "deg",
        least=0,
        most=180,
        default=None,
    )
    point: tuple[float, ...] | None = fields.vector(
        "Point [x, y, z] at which it acts, as the body floats, in place of at", "m"
    )

    def __attrs_post_init__(self) -> None:
        if self.at == "ring" and self.ring_degrees is None:
            raise InputError("ring_degrees: the key is missing. Add it; 90 is the equator.")
        if self.at != "ring" and self.ring_degrees is not None:
            raise InputError(f'ring_degrees = {self.ring_degrees:g}: add at = "ring", or drop it.')
        if self.at != "centre" and self.point is not None:
            raise InputError(
                f"point = {list(self.point)}: at = '{self.at}' is given too. Keep one."
            )

    @property
    def _angle(self) -> float | None:
        degrees = {"top": 0.0, "keel": 180.0}.get(self.at, self.ring_degrees)
        return None if degrees is None else math.radians(degrees)

    @property
    def _axis(self) -> Array:
        """The stroke's share of each of the six freedoms."""
        return np.eye(6)[2]

    def fitting(self) -> Fitting | None:
        # Even with no mass, the shell should keep the shapes that a load there gives it.
        return None if self._angle is None else Fitting(angle=self._angle)

    def _stroke(self, structure: Structure) -> Array:
        """The attachment's motion along its axis, per unit of each coordinate."""
        if self.point and structure.flexible and structure.on_wall(np.array(self.point)):
            warn(
                f"The force at {list(self.point)} is a point load on the wall, whose dent and "
                'stress the modes do not resolve. At a pole or a ring they do: use at = "ring".'
            )
        stroke = structure.motion(self.point or self._angle) @ self._axis
        return np.where(np.abs(stroke) < 1e-12, 0.0, stroke)

    def _acting(
        self,
        structure: Structure,
        law: Callable[[float, float, float], float],
        *,
        peak_damping: float = 0.0,
        peak_stiffness: float = 0.0,
        harvests: bool = False,
        steady: Law | None = None,
    ) -> Action:
        """The action of a force `law(time, stroke, velocity)` along the stroke.

        `steady` is the same law, in the form that a steady state can linearise.
        """
        direction = self._stroke(structure)
        along = np.outer(direction, direction)
        return Action(
            nonlinear=lambda time, q, v: (
                direction * law(time, float(direction @ q), float(direction @ v))
            ),
            peak_damping=peak_damping * along,
            peak_stiffness=peak_stiffness * along,
            harvests=harvests,
            stroke=direction,
            laws=(attrs.evolve(steady, stroke=direction, harvests=harvests),) if steady else (),
        )


@resultants.register
def _placed_resultants(force: PlacedForce, pose: Pose) -> list[Attached]:
    load = pose.along(force._stroke(pose.structure)) * force._axis
    load[2] -= sum(one.pull for one in force.fittings(pose.water))
    return [Attached(force.point or force._angle, load)]


def _direction(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str):
        if value.strip().lower() not in FREEDOMS:
            raise ValueError(f"give a freedom, or a vector [x, y, z]. {suggest(value, FREEDOMS)}")
        return value.strip().lower()
    vector = np.asarray(value, object)
    if vector.shape != (3,) or not all(
        isinstance(x, int | float) and math.isfinite(x) for x in vector
    ):
        raise ValueError('give a freedom such as "pitch", or a vector [x, y, z].')
    return tuple(map(float, vector))


@attrs.frozen(kw_only=True)
class AttachedForce(PlacedForce):
    """A force along, or a moment about, any direction. For a moment, N is N m and m is rad."""

    direction: str | tuple[float, ...] = fields.custom(
        "Freedom in which it acts, from surge to yaw, or a vector [x, y, z] to act along. For a "
        "turn, read N m for N and rad for m",
        _direction,
        default="heave",
        schema=schemas.either({"enum": list(FREEDOMS)}, schemas.row(3)),
    )
    about: tuple[float, ...] | None = fields.vector(
        "Axis [x, y, z] about which it acts as a moment, in place of direction"
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.about is not None and self.direction != "heave":
            raise InputError(f"about = {list(self.about)}: direction is given too. Keep one.")
        for name in ("direction", "about"):
            if isinstance(vector := getattr(self, name), tuple) and not any(vector):
                raise InputError(f"{name} = {list(vector)}: give a vector that is not zero.")

    @property
    def _axis(self) -> Array:
        if self.about is not None:
            return np.append(np.zeros(3), self.about) / np.linalg.norm(self.about)
        if isinstance(self.direction, str):
            return np.eye(6)[FREEDOMS.index(self.direction)]
        return np.append(self.direction, np.zeros(3)) / np.linalg.norm(self.direction)

    @property
    def _turns(self) -> bool:
        return bool(self._axis[3:].any())

    def _creep(self, structure: Structure, ambient: Ambient) -> float:
        """The speed (m/s or rad/s) over which a force that opposes any motion is smoothed."""
        return 0.002 * (body_frequency if self._turns else speed_scale)(structure, ambient)

    def _stroke(self, structure: Structure) -> Array:
        stroke = super()._stroke(structure)
        if not stroke.any() and self._angle is None and self.point is None:
            needed = ", ".join(np.array(FREEDOMS)[self._axis != 0])
            raise InputError(
                f"this force acts in {needed}, which is held. Add it to body.freedoms."
            )
        return stroke
