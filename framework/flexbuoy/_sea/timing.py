"""The [time] table."""

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError

YEAR = 365.25 * 24 * 3600
"""The length of a year of 365.25 days, s."""


@attrs.frozen(kw_only=True)
class Timing:
    """How long a run lasts, how it starts, and how often it is sampled."""

    duration: float = fields.number(
        "Simulated time, with the ramp", "s", least=1e-3, most=1e9, default=300.0
    )
    ramp: float = fields.number(
        "Time over which the waves grow from nothing", "s", least=0, most=1e9, default=0.0
    )
    initial_heave: float = fields.number(
        "Height above its floating position from which the buoy, or the first body, is released",
        "m",
        least=-1e3,
        most=1e3,
        default=0.0,
    )
    sample_interval: float | None = fields.number(
        "Time between stored samples; by default about a fiftieth of the wave or heave period",
        "s",
        least=1e-6,
        most=1e3,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        for name in ("ramp", "sample_interval"):
            value = getattr(self, name)
            if value is not None and value >= self.duration:
                raise InputError(
                    f"{name} = {value:g}: this fills the whole duration of {self.duration:g} s. "
                    "Shorten it, or lengthen the duration."
                )

    def envelope(self, times: Array) -> Array:
        """Give the factor on the waves, which rises as half a cosine from 0 to 1 over the ramp.

        Args:
            times: Times since the start, `(time,)`, s.

        Returns:
            The factor, `(time,)`. With no ramp it is 1 throughout.
        """
        if not self.ramp:
            return np.ones(len(times))
        return (1 - np.cos(np.pi * np.clip(times / self.ramp, 0, 1))) / 2


def ramped(timing: Timing, history: Array, times: Array) -> Array:
    """A `history` (time, ...) times the envelope."""
    if times.min(initial=np.inf) >= timing.ramp:
        return history
    return (history.T * timing.envelope(times)).T
