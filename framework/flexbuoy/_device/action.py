"""What a Force does to one particular structure."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.returned import Returned
from flexbuoy._base.water import Water
from flexbuoy._device.law import Law, Setting
from flexbuoy._device.states import States
from flexbuoy._sea.history import History
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves


class Statics(NamedTuple):
    """How a mooring holds its body at a steady displacement q, for `Action.statics`.

    The framework finds the offset at which all such loads and the waves' drift force balance, and
    measures the motion from there.

    Attributes:
        load: A function of q (n,), in m. It returns the force (n,) in N, less the pull of the
            force's `Fitting`s, and the tangent stiffness (n, n) in N/m.
        about: A function of q (n,), in m. It returns the `Action` on motion that is measured from
            there, less that force.
    """

    load: Callable[[Array], tuple[Array, Array]]
    about: Callable[[Array], "Action"]


@attrs.frozen(kw_only=True, eq=False)
class Action:
    """What a `Force` does to one structure: `-damping @ v - stiffness @ q + nonlinear(t, q, v)`.

    With n = `structure.size`, the coordinates q (m) and their rates v (m/s) have the shape (n,),
    and heave comes first. One that turns is in radians, and its force is a moment. Every part is
    optional. A take-off of 8000 N s/m on heave is:

    ```python
    stroke = structure.motion()[:, 2]
    Action(damping=8000 * np.outer(stroke, stroke), stroke=stroke, harvests=True)
    ```

    Attributes:
        damping: (n, n), N s/m.
        stiffness: (n, n), N/m.
        nonlinear: A function of the time (s), q (n,) and v (n,) that returns a force (n,), in N. It
            is called at trial states, so it must keep nothing: use `states` or `switch` for that.
        peak_damping: (n, n), N s/m. The steepest slope of `nonlinear` in v, which bounds the step.
        peak_stiffness: (n, n), N/m. Its steepest slope in q, likewise.
        harvests: Whether the work that it takes from the buoy, or gives to it, counts as harvest.
        efficiency: The share of that work which is kept. What it must put in costs the inverse.
        consumption: The power (W) that is drawn from the harvest while this Action lasts.
        constraints: The rows c, each (n,), of the constraints `c @ q = 0`, by the name under which
            each reaction (N) is reported.
        switch: A controller, called at every sample with the time (s), q (n,) and v (n,). It
            returns the Action from then on, or None to stay. What it must remember goes in the
            `switch` of the Action that it returns, since a resumed run replays the samples.
        stroke: (n,), m/m. The motion per unit coordinate of a damper that acts along one line or
            about one axis, by which studies tune it. Without one they take it to move with heave.
        setting: The key that a study may tune, unless a law has it or it is a `damping` in N s/m.
            For a steady state, `damping` must be in proportion to it.
        laws: Laws on strokes that make up all of `nonlinear`, so that a steady state can
            linearise it.
        states: States of its own. Their harvest is in their `Account`, whatever `harvests` says.
        statics: For a mooring, whose steady pull sets the mean offset.
    """

    damping: Array | None = None
    stiffness: Array | None = None
    nonlinear: Callable[[float, Array, Array], Array] | None = None
    peak_damping: Array | None = None
    peak_stiffness: Array | None = None
    harvests: bool = False
    efficiency: float = 1.0
    consumption: float = 0.0
    constraints: Mapping[str, Array] = attrs.field(factory=dict)
    switch: Callable[[float, Array, Array], "Action | None"] | None = None
    stroke: Array | None = None
    setting: Setting | None = None
    laws: tuple[Law, ...] = ()
    states: States | None = None
    statics: Statics | None = None

    @property
    def all_laws(self) -> tuple[Law, ...]:
        """The laws of its `states`, and then its own `laws`."""
        return (*(self.states.laws if self.states else ()), *self.laws)

    @property
    def linearisable(self) -> bool:
        """Whether a steady state can stand for it, once its laws have their gains."""
        lossless = self.efficiency == 1 and not self.consumption
        covered = self.nonlinear is None or bool(self.laws)
        return lossless and covered and not self.switch and (not self.states or self.states.steady)

    @property
    def linear(self) -> bool:
        """Whether it is linear as it stands, with no law that depends on the sea."""
        return self.linearisable and all(law.proportional for law in self.all_laws)

    @property
    def reciprocal(self) -> bool:
        """Whether its linear part is symmetric, as that of springs and dampers is."""
        matrices = [matrix for matrix in (self.damping, self.stiffness) if matrix is not None]
        return all(np.allclose(matrix, matrix.T, rtol=1e-9, atol=0) for matrix in matrices)

    def force(self, times: Array, displacement: Array, velocity: Array) -> Array:
        """Give its force along a history, without that of its `states`.

        Args:
            times: (time,), s.
            displacement: (time, n), m.
            velocity: (time, n), m/s.

        Returns:
            (time, n), N.
        """
        total = linear_force(self, displacement, velocity)
        if self.nonlinear is not None:
            total += list(map(self.nonlinear, times, displacement, velocity))
        return total


def linear_force(action: Action, displacement: Array, velocity: Array) -> Array:
    """That of its matrices, from (..., coordinate)."""
    total = np.zeros_like(displacement)
    if action.damping is not None:
        total -= velocity @ action.damping.T
    if action.stiffness is not None:
        total -= displacement @ action.stiffness.T
    return total


def effect_of(action: Action) -> tuple[object, ...]:
    """Equal for two whose force and harvest are the same, whatever their controller's state."""
    parts = action.damping, action.stiffness, action.nonlinear
    return *map(id, parts), action.harvests, action.efficiency, action.consumption


@attrs.frozen(kw_only=True, eq=False)
class Ambient:
    """The water, the waves and the timing that a `Force` is given.

    Attributes:
        water: Its `density` (kg/m3), `gravity` (m/s2) and `depth` (m).
        waves: The sea's components, with their phases taken where the force's body stands.
        timing: The run's `duration` and `ramp` (s).
    """

    water: Water
    waves: Waves
    timing: Timing

    def history(self, transfer: Array, drifting: Array | None = None) -> History:
        """Make a function of time for a quantity that the waves drive, with the run's ramp.

        `ambient.history(1)` gives the elevation (m), and
        `ambient.history(-1j * ambient.waves.frequencies)` its rate (m/s).

        Args:
            transfer: (component,) or (component, k), complex, for exp(-i w t). The quantity per
                metre of each of the `waves`. One number stands for all of them.
            drifting: Of the same shape. A further part, whose waves are taken where the body has
                drifted to, and not where it started.

        Returns:
            A function of the time (s), and optionally of that drift (m, down-wave). It returns a
                number, or (k,). Its method `along` takes times (time,), and returns (time,) or
                (time, k) with no drift.
        """
        transfer, count = np.asarray(transfer), len(self.waves.frequencies)
        if transfer.shape in ((), (1,)):
            transfer = np.broadcast_to(transfer, count)
        shape = "component k" if transfer.ndim > 1 else "component"
        check = Returned("Ambient.history()", {"component": count})
        check.array("transfer", transfer, shape, numbers="complex", finite=False)
        return History(self.water, self.waves, self.timing, transfer, drifting)
