"""Where on the buoy a force acts."""

import math

import attrs

from flexbuoy import Fitting, Force, InputError, Structure, fields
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
