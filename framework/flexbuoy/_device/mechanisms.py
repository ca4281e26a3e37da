"""The states and laws of all of a model's forces, as one linear system with its remainder."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._device.action import Action
from flexbuoy._device.law import Law
from flexbuoy._device.spread import usual_gain
from flexbuoy._device.states import Account, States

_NUDGE = 1e-6  # m, or as much of a state's scale
_ROUND_OFF = 1e-11  # of a row's largest slope
STEEPEST = 6.0  # of its gain: the limit on a law whose slope has none. It moves power by 0.1 %.


class _Part(NamedTuple):
    action: int  # its index
    states: States
    own: slice  # among all the states
    laws: slice

    def physical(self, inner: Array) -> Array:
        return self.states.rest + self.states.scales * inner[self.own]


class Mechanisms:
    """For n coordinates, k states and m laws. States are from rest, over their scales.

    With y = (q, v, x), the force and the states' rates (n + k,) are `response` y + `entry` w, and
    the laws' signals are `sensing` y, less any flow of the water.
    """

    def __init__(self, actions: Sequence[Action], size: int) -> None:
        self.size, self.count = size, 0
        self.parts: list[_Part] = []
        self.laws: list[Law] = []
        owners = []
        for index, action in enumerate(actions):
            if states := action.states:
                own = slice(self.count, self.count + len(states.rest))
                laws = slice(len(self.laws), len(self.laws) + len(states.laws))
                self.parts.append(_Part(index, states, own, laws))
                self.count = own.stop
            self.laws += action.all_laws
            owners += [index] * len(action.all_laws)
        self.owners = np.array(owners, int)
        self.within = np.array([law.stroke is None for law in self.laws], bool)  # some States
        self.included = np.array([law.included for law in self.laws])
        # The gains about which a steady state is solved
        self.base = np.where(self.within, [usual_gain(law) for law in self.laws], self.included)
        width, laws_count = 2 * size + self.count, len(self.laws)
        self.response = np.zeros((size + self.count, width))
        self.entry = np.zeros((size + self.count, laws_count))
        self.sensing = np.zeros((laws_count, width))
        self._responses: dict[int, Array] = {}
        for number, law in enumerate(self.laws):
            if law.stroke is not None:
                self.entry[:size, number] = -law.stroke
                self.sensing[number, size * (not law.elastic) :][:size] = law.stroke
        for part in self.parts:
            self._linearise(part)

    def _linearise(self, part: _Part) -> None:
        rest, laws = np.zeros(self.response.shape[1]), part.states.laws
        steps = np.full(len(rest), _NUDGE)
        outputs = np.array([abs(usual_gain(law)) * law.typical or 1.0 for law in laws])
        own = _slopes(lambda y: self._evolved(part, 0.0, y, 0 * outputs), steps)
        self._responses[part.action] = own[: self.size]
        self.response += own
        if laws:
            self.entry[:, part.laws] = _slopes(
                lambda w: self._evolved(part, 0.0, rest, w), _NUDGE * outputs
            )
            self.sensing[part.laws] = _slopes(lambda y: self._signals(part, y), steps)

    def _split(self, part: _Part, values: Array) -> tuple[Array, Array, Array]:
        size = self.size
        return values[:size], values[size : 2 * size], part.physical(values[2 * size :])

    def _signals(self, part: _Part, values: Array) -> Array:
        signals = part.states.signals
        return np.asarray(signals(*self._split(part, values))) if signals else np.zeros(0)

    def _evolved(self, part: _Part, time: float, values: Array, outputs: Array) -> Array:
        result = np.zeros(self.size + self.count)
        result[: self.size], rates = part.states.evolve(time, *self._split(part, values), outputs)
        result[self.size :][part.own] = rates / part.states.scales
        return result

    @property
    def start(self) -> Array:
        """The states (k,) at time zero."""
        inner = np.zeros(self.count)
        for _, states, own, _ in self.parts:
            if states.start is not None:
                inner[own] = (states.start - states.rest) / states.scales
        return inner

    def force_of(self, index: int) -> Array:
        """One action's share (n, 2 n + k) of the force in `response`."""
        return self._responses.get(index, 0 * self.response[: self.size])

    def closed(self, gains: Array) -> Array:
        """`response`, with the laws of the States at these `gains` (m,)."""
        return self.response + self.entry * (gains * self.within) @ self.sensing

    def steady(self, frequencies: Array, gains: Array | None = None) -> "SteadyMechanisms":
        """With the States' laws at `gains`, or at their usual ones."""
        size, rates = self.size, -1j * frequencies[:, None, None]
        closed = self.closed(self.base if gains is None else gains)
        driving = closed[size:, :size] + rates * closed[size:, size : 2 * size]
        entry = np.broadcast_to(self.entry[size:], (len(frequencies), *self.entry[size:].shape))
        lagging = rates * np.eye(self.count) - closed[size:, 2 * size :]
        states = np.linalg.solve(lagging, np.concatenate([driving, entry], axis=2))
        return SteadyMechanisms(closed[:size], self.entry[:size], frequencies, states)

    @property
    def pattern(self) -> Array:
        """(coordinate, coordinate): which of them the states join."""
        size, felt = self.size, np.zeros((self.size, self.size))
        for part in self.parts:
            own = np.abs(self._responses[part.action])
            read = np.abs(np.vstack([self.response[size:][part.own], self.sensing[part.laws]]))
            felt += own[:, :size] + own[:, size : 2 * size]
            joined = own[:, 2 * size :].sum(axis=1) + np.abs(self.entry[:size, part.laws]).sum(1)
            joined += read[:, : 2 * size].sum(axis=0).reshape(2, size).sum(axis=0)
            felt += np.outer(joined, joined)
        return felt

    def _outputs(self, part: _Part, values: Array, gains: Array) -> Array:
        outputs = []
        signals = self._signals(part, values)
        for law, signal, gain in zip(part.states.laws, signals, gains[part.laws], strict=True):
            output = float(law.function(signal))
            if law.steepest == np.inf and not law.proportional:
                output = min(
                    max(output, -STEEPEST * abs(gain * signal)), STEEPEST * abs(gain * signal)
                )
            outputs.append(output)
        return np.array(outputs)

    def evolved(self, time: float, values: Array, gains: Array) -> Array:
        """The whole force of the States and their rates (n + k,), at y = `values`."""
        total = np.zeros(self.size + self.count)
        for part in self.parts:
            total += self._evolved(part, time, values, self._outputs(part, values, gains))
        return total

    def jumped(self, time: float, values: Array) -> Array | None:
        """The states (k,) after any jumps at y = `values`; None if there are none."""
        inner = None
        for part in self.parts:
            jump = part.states.jump
            if jump and (states := jump(time, *self._split(part, values))) is not None:
                inner = values[2 * self.size :].copy() if inner is None else inner
                inner[part.own] = (states - part.states.rest) / part.states.scales
        return inner

    def along(
        self, part: _Part, times: Array, values: Array, gains: Array, *, linear: bool
    ) -> tuple[Array, list[Account]]:
        """One force (time, coordinate) and its accounts, along a history of y."""
        if linear:
            outputs = values @ self.sensing[part.laws].T * gains[part.laws]
            force = values @ self._responses[part.action].T
            force += outputs @ self.entry[: self.size, part.laws].T
        else:
            outputs = np.array([self._outputs(part, one, gains) for one in values])
        rows = [
            (time, *self._split(part, one), own)
            for time, one, own in zip(times, values, outputs, strict=True)
        ]
        if not linear:
            force = np.array([part.states.evolve(*row)[0] for row in rows])
        return force, [part.states.account(*row) for row in rows]


class SteadyMechanisms(NamedTuple):
    """At some frequencies. Beside the coordinates q, each law has an input: w - gain u."""

    force: Array  # (n, 2 n + k)
    entry: Array  # (n, m)
    frequencies: Array
    states: Array  # (frequency, k, n + m), per unit of q and of those inputs

    def stiffness(self, rows: Array | slice, own: Array) -> Array:
        """Complex, (frequency, coordinate, coordinate), for some `rows` and coordinates."""
        size, force = len(self.force), self.force[own]
        rates = -1j * self.frequencies[rows, None, None]
        direct = force[:, own] + rates * force[:, size + own]
        return -direct - force[:, 2 * size :] @ self.states[rows][..., own]

    @property
    def loads(self) -> Array:
        """(frequency, n, m), of the inputs."""
        size = len(self.force)
        return self.entry + self.force[:, 2 * size :] @ self.states[..., size:]


def _slopes(function: Callable[[Array], Array], steps: Array) -> Array:
    """Its Jacobian at zero, by central differences."""
    slopes = np.transpose([function(step) - function(-step) for step in np.diag(steps)])
    # Round-off would join harmonics that are apart.
    slopes[np.abs(slopes) < _ROUND_OFF * np.abs(slopes).max(axis=1, keepdims=True)] = 0
    return slopes / (2 * steps)
