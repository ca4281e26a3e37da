"""What a Force does to one particular structure."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import attrs
import numpy as np

from flexbuoy._arrays import Array
from flexbuoy._values.timing import Timing
from flexbuoy._values.water import Water
from flexbuoy._values.waves import Waves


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
    # Of that work, this share is kept; what it must put in costs the inverse
    efficiency: float = 1.0
    consumption: float = 0.0  # W drawn from the harvest while this Action lasts
    # Rows c of the constraints c . q = 0, by the name under which each reaction is reported
    constraints: Mapping[str, Array] = attrs.field(factory=dict)
    # A controller: called at every sample, it returns the Action from then on, or None to stay
    switch: Callable[[float, Array, Array], "Action | None"] | None = None

    @property
    def linear(self) -> bool:
        lossless = self.efficiency == 1 and not self.consumption
        return self.nonlinear is None and self.switch is None and lossless

    @property
    def reciprocal(self) -> bool:
        """Whether its linear part is symmetric, as that of springs and dampers is."""
        matrices = [matrix for matrix in (self.damping, self.stiffness) if matrix is not None]
        return all(np.allclose(matrix, matrix.T, rtol=1e-9, atol=0) for matrix in matrices)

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


@attrs.frozen(kw_only=True, eq=False)
class Ambient:
    """What a Force may know of its surroundings."""

    water: Water
    waves: Waves
    timing: Timing

    def history(self, transfer: Array) -> Callable[[float], float]:
        """Time -> a quantity with this `transfer` function per metre of wave, ramp included."""
        weights, rates = self.waves.amplitudes * transfer, -1j * self.waves.frequencies

        @lru_cache(maxsize=4)  # an integrator asks for the same instant again and again
        def value(time: float) -> float:
            return float(
                (weights @ np.exp(rates * time)).real * self.timing.envelope(np.array([time]))[0]
            )

        return value
