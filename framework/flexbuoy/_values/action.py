"""What a Force does to one particular structure."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from flexbuoy._arrays import Array


@attrs.frozen(kw_only=True, eq=False)
class Action:
    """The generalized force -damping v - stiffness q + nonlinear(t, q, v)."""

    damping: Array | None = None
    stiffness: Array | None = None
    nonlinear: Callable[[float, Array, Array], Array] | None = None
    # The steepest slopes of `nonlinear`, which bound the time step
    peak_damping: Array | None = None
    peak_stiffness: Array | None = None
    # Whether the work that it takes from the buoy, or gives to it, counts as harvest
    harvests: bool = False
    # Rows c of the constraints c . q = 0, by the name under which each reaction is reported
    constraints: Mapping[str, Array] = attrs.field(factory=dict)
    # A controller: called at every sample, it returns the Action from then on, or None to stay
    switch: Callable[[float, Array, Array], "Action | None"] | None = None

    @property
    def linear(self) -> bool:
        return self.nonlinear is None and self.switch is None

    def force(self, times: Array, displacement: Array, velocity: Array) -> Array:
        """The force along a history, as (time, coordinate)."""
        total = np.zeros_like(displacement)
        if self.damping is not None:
            total -= velocity @ self.damping.T
        if self.stiffness is not None:
            total -= displacement @ self.stiffness.T
        if self.nonlinear is not None:
            total += list(map(self.nonlinear, times, displacement, velocity))
        return total
