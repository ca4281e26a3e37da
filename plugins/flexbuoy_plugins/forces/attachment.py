"""Where on the buoy a force acts."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from flexbuoy import Action, Fitting, Force, InputError, Structure, fields
from flexbuoy.support import Array


@attrs.frozen(kw_only=True)
class AttachedForce(Force):
    """A force at the centre of mass, a pole or a ring."""

    at: str = fields.choice("Where it acts", "centre", "top", "keel", "ring", default="centre")
    ring_degrees: float | None = fields.number(
        "The ring's angle from the top, seen from mid-height",
        "deg",
        least=0,
        most=180,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        if self.at == "ring" and self.ring_degrees is None:
            raise InputError("ring_degrees: the key is missing. Add it; 90 is the equator.")
        if self.at != "ring" and self.ring_degrees is not None:
            raise InputError(f'ring_degrees = {self.ring_degrees:g}: add at = "ring", or drop it.')

    @property
    def _angle(self) -> float | None:
        degrees = {"top": 0.0, "keel": 180.0}.get(self.at, self.ring_degrees)
        return None if degrees is None else math.radians(degrees)

    def fitting(self) -> Fitting | None:
        # Even with no mass, the shell should keep the shapes that a load there gives it.
        return None if self._angle is None else Fitting(angle=self._angle)

    def _stroke(self, structure: Structure) -> Array:
        """The attachment's vertical motion per unit of each coordinate."""
        return structure.motion_at(self._angle)[:, 1]

    def _acting(
        self,
        structure: Structure,
        law: Callable[[float, float, float], float],
        *,
        peak_damping: float = 0.0,
        peak_stiffness: float = 0.0,
        harvests: bool = False,
    ) -> Action:
        """The action of an upward force `law(time, stroke, velocity)` at the attachment."""
        direction = self._stroke(structure)
        along = np.outer(direction, direction)
        return Action(
            nonlinear=lambda time, q, v: (
                direction * law(time, float(direction @ q), float(direction @ v))
            ),
            peak_damping=peak_damping * along,
            peak_stiffness=peak_stiffness * along,
            harvests=harvests,
        )
