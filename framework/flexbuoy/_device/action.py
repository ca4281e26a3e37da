"""What a Force does to one particular structure."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.water import Water
from flexbuoy._device.law import Law, Setting
from flexbuoy._device.states import States
from flexbuoy._sea.history import History
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves


class Statics(NamedTuple):
    """How a mooring holds its body at a steady displacement q (n,).

    The framework finds the offset at which all such loads and the waves' drift force balance, and
    measures the motion from there.
    """

    # q -> its force (n,), less the pull of its Fittings, and its stiffness (n, n)
    load: Callable[[Array], tuple[Array, Array]]
    about: Callable[[Array], "Action"]  # q -> its Action on motion from there, less that force


@attrs.frozen(kw_only=True, eq=False)
class Action:
    """The generalized force -damping v - stiffness q + nonlinear(t, q, v).

    With n = `structure.size`, the coordinates q (m) and their rates v (m/s) have shape (n,), and
    heave comes first. The rigid twin has only the rigid ones. Every part is optional.

    damping: (n, n), N s/m.
    stiffness: (n, n), N/m.
    nonlinear: (time in s, q, v) -> (n,), N. It is called at trial states, so must keep no state.
    peak_damping, peak_stiffness: (n, n), N s/m and N/m. The steepest slopes of `nonlinear`, which
        bound the time step.
    harvests: whether the work that it takes from the buoy, or gives to it, counts as harvest.
    efficiency: the share of that work which is kept; what it must put in costs the inverse.
    consumption: W, drawn from the harvest while this Action lasts.
    constraints: rows c, each (n,), of the constraints c . q = 0, by the name under which each
        reaction (N) is reported.
    switch: a controller, (time, q, v) -> the Action from then on, or None to stay. It is called
        at every sample.
    stroke: (n,), the motion per unit coordinate of a damper that acts along one line or about one
        axis, by which studies tune it. They take a damper without one to move with heave.
    setting: the key that a study may tune, unless a law has it or it is a `damping` in N s/m. For
        a steady state, `damping` must be in proportion to it.
    laws: Laws on strokes that make up all of `nonlinear`, so that a steady state can linearise it.
    states: States of its own. Their harvest is in their Account, whatever `harvests` says.
    statics: of a mooring, whose steady pull sets the mean offset.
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
        """Those of its states, and then its own."""
        return (*(self.states.laws if self.states else ()), *self.laws)

    @property
    def linearisable(self) -> bool:
        """Whether a steady state can stand for it, once its laws have their gains."""
        lossless = self.efficiency == 1 and not self.consumption
        covered = self.nonlinear is None or bool(self.laws)
        return lossless and covered and not self.switch and (not self.states or self.states.steady)

    @property
    def linear(self) -> bool:
        return self.linearisable and all(law.proportional for law in self.all_laws)

    @property
    def reciprocal(self) -> bool:
        """Whether its linear part is symmetric, as that of springs and dampers is."""
        matrices = [matrix for matrix in (self.damping, self.stiffness) if matrix is not None]
        return all(np.allclose(matrix, matrix.T, rtol=1e-9, atol=0) for matrix in matrices)

    def force(self, times: Array, displacement: Array, velocity: Array) -> Array:
        """The force along a history, without that of its states, as (time, coordinate)."""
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
    """What a Force may know of its surroundings.

    water: its density (kg/m3), gravity (m/s2) and depth (m).
    waves: the sea's `frequencies` (rad/s) and complex `amplitudes` (m), each (component,).
    timing: the run's duration and ramp (s).
    """

    water: Water
    waves: Waves
    timing: Timing

    def history(self, transfer: Array, drifting: Array | None = None) -> History:
        """Time (s) -> a quantity with this `transfer` function per metre of wave, ramp included.

        `transfer` is complex, for exp(-i w t). If it is (component,) the quantity is a number, and
        ones give the elevation (m); if it is (component, k) the quantity is (k,). `drifting`, of
        the same shape, adds a part that is taken down-wave, by the metres of a second argument.
        """
        transfer = np.asarray(transfer)
        if transfer.shape[:1] != self.waves.frequencies.shape:
            transfer = np.broadcast_to(transfer, self.waves.frequencies.shape)
        return History(self.water, self.waves, self.timing, transfer, drifting)
