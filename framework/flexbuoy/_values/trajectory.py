"""What a Coupler returns."""

from typing import Any

import attrs

from flexbuoy._arrays import Array
from flexbuoy._values.equation import State


@attrs.frozen(kw_only=True, eq=False)
class Trajectory:
    """Evenly spaced samples of the motion, with the forces and powers that go with it."""

    times: Array
    displacement: Array  # (time, coordinate)
    velocity: Array
    series: dict[str, Array]  # by name, each (time,)
    steady: bool = False  # a steady state, whose mean power is the expected value
    state: State | None = None  # from which the run can go on
    checkpoint: dict[str, Array] = attrs.field(factory=dict)  # the rest of that, flattened
    figures: dict[str, Any] = attrs.field(factory=dict)  # the coupler's, for the summary
