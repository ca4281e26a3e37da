"""The states of a model's forces, in time."""

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.mechanisms import STEEPEST, Mechanisms
from flexbuoy._dynamics.equation import LinearSystem
from flexbuoy._dynamics.ledger import Work
from flexbuoy._dynamics.loop import Settled

_UNFELT = 1e-6  # of a signal's typical size


class Inner:
    """Their linear part, with each law at its gain in this sea, and what lies beyond that."""

    def __init__(self, mechanisms: Mechanisms, found: Settled) -> None:
        # In a linear model some laws feel nothing, as a turbine between a pair of valves does.
        felt = found.deviations[0] > _UNFELT * np.array([law.typical for law in mechanisms.laws])
        gains = np.where(felt, found.gains[0], mechanisms.base)
        self._mechanisms, self._gains, size = mechanisms, gains, mechanisms.size
        self._linear = linear = mechanisms.closed(gains)
        self.stiffness, self.damping = -linear[:size, :size], -linear[:size, size : 2 * size]
        self.force, self.rates = linear[:size, 2 * size :], linear[size:]
        self.jumps = any(part.states.jump for part in mechanisms.parts)

    def remainder(self, time: float, displacement: Array, velocity: Array, states: Array) -> Array:
        values = np.concatenate([displacement, velocity, states])
        return self._mechanisms.evolved(time, values, self._gains) - self._linear @ values

    def along(
        self, times: Array, displacement: Array, velocity: Array, states: Array
    ) -> dict[int, Work]:
        """The work of each force, by its index."""
        values, mechanisms = np.hstack([displacement, velocity, states]), self._mechanisms
        return {
            part.action: Work.of(*mechanisms.along(part, times, values, self._gains, linear=False))
            for part in mechanisms.parts
        }

    def rate(self, system: LinearSystem) -> float:
        """Steps in a second, within which the remainder acts only mildly."""
        mechanisms, size = self._mechanisms, system.size
        read = np.r_[: 2 * size, len(system.matrix) - mechanisms.count : len(system.matrix)]
        pushed = system.input_matrix @ mechanisms.entry
        direct = np.vecdot(mechanisms.sensing, pushed[read].T)
        delayed = np.vecdot(mechanisms.sensing[:, :size], pushed[size : 2 * size].T)
        rates = [0.0]
        for number in np.flatnonzero(mechanisms.within):
            law, gain = mechanisms.laws[number], self._gains[number]
            steepest = STEEPEST * gain if law.steepest == np.inf else law.steepest
            slope = 0 if law.proportional else max(steepest - gain, gain)
            rates.append(
                0.6 * abs(slope * direct[number]) + 3 * abs(slope * delayed[number]) ** 0.5
            )
        return sum(rates) + sum(part.states.peak_rate for part in mechanisms.parts)
