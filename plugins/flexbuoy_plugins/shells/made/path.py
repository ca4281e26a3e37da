"""Following a hull's equilibrium as gas is let in or out, to where it fails."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.materials.air import ATMOSPHERE
from flexbuoy_plugins.shells.made.potential import Charge, Shape
from flexbuoy_plugins.shells.made.settling import Equilibrium, Settler, Sinks, Unsettled

_STRIDE = 0.12  # of the hull's size, and half the share by which its volume may grow, in a step
_SHORTEST = 1e-3  # of a full step; a failure is placed to within this
_MOST_STEPS = 300
_MOST_GROWTH = 10  # of volume, within which a slack wall has come taut
_PRECISION = 1e-6  # of a pressure that is asked for


class Event(NamedTuple):
    """Something that happens to a hull, and the gauge pressure (Pa) at which it does."""

    name: str
    pressure: float


class Fails(Exception):
    def __init__(self, name: str, pressure: float) -> None:
        self.event = Event(name, pressure)


class Path:
    """Equilibria by amount of gas, which passes through limits of pressure.

    `typical` is a pressure (Pa) that stands for the loads. A wall that carries compression can
    snap, and that is a failure; a tension field only finds another shape.
    """

    def __init__(self, settle: Settler, typical: float) -> None:
        self._settle, self._typical, self._safe = settle, typical, np.inf
        self._snaps = settle.potential.law.slack_modulus is None
        self.lower_limit = "collapse" if self._snaps else "least pressure"

    def start(self, amounts: Array, charge: Charge) -> Equilibrium:
        """From a guess, with as much more gas as it needs in order to float and stand."""
        for _ in range(5):
            with suppress(Unsettled):
                return self._settle(amounts, charge, steps=50)  # a slow one is crumpling
            charge = charge._replace(amount=1.4 * charge.amount)
        return self._settle(amounts, charge)

    def with_amount(self, state: Equilibrium, amount: float, within: float = np.inf) -> Equilibrium:
        shape = state.shape
        guess = shape.amounts + (amount - state.amount) * state.rates
        charge = shape.charge._replace(amount=amount)
        with np.errstate(all="ignore"):
            sound = np.isfinite(Shape(shape.potential, guess, charge, shape).energy)
        return self._settle(guess if sound else shape.amounts, charge, shape, within)

    def with_flexural(self, state: Equilibrium, flexural: Array) -> Equilibrium:
        shape = state.shape
        return self._settle(shape.amounts, shape.charge._replace(flexural=flexural), shape)

    def step(self, state: Equilibrium, change: float, stride: float = _STRIDE) -> Equilibrium:
        """Towards a `change` in the amount of gas, as far as is safe."""
        rate = max(self._settle.reach(state.rates), state.growth / state.amount / 2)
        full = min(stride / rate, state.amount * (4 if change > 0 else 0.5))
        shortest = _SHORTEST * min(full, self._scale(state) / abs(state.slope))
        while True:
            # Near a failure, a step need not be longer than the one that last failed.
            change = float(np.clip(change, -min(full, self._safe), min(full, self._safe)))
            expected = abs(change) * self._settle.reach(state.rates)
            within = expected / 2 + 1e-6 if change < 0 and self._snaps else np.inf
            try:
                found = self.with_amount(state, state.amount + change, within)
            except Unsettled as error:
                self._safe = abs(change) / 3
                if self._safe < shortest:
                    self._safe = np.inf
                    emptied = "sinking" if isinstance(error, Sinks) else "collapse"
                    raise Fails("ballooning" if change > 0 else emptied, state.pressure) from None
            else:
                self._safe *= 1.5
                return found

    def walk(self, state: Equilibrium, sense: int, stride: float) -> Iterator[Equilibrium]:
        """One after another, with more gas or with less, until it fails."""
        for _ in range(_MOST_STEPS):
            change = sense * 2 * stride * self._scale(state) / abs(state.slope)
            yield (state := self.step(state, change, stride))

    def between(
        self, states: Sequence[Equilibrium], measure: Callable[[Equilibrium], float]
    ) -> Equilibrium:
        """Where `measure` passes through zero, between the first of some `states` and the last."""
        from scipy.optimize import brentq

        known, ends = {one.amount: one for one in states}, (states[0].amount, states[-1].amount)

        def at(amount: float) -> Equilibrium:
            if amount not in known:
                nearest = min(known, key=lambda tried: abs(tried - amount))
                known[amount] = self.with_amount(known[nearest], amount)
            return known[amount]

        return at(brentq(lambda amount: measure(at(amount)), *ends, xtol=2e-4 * np.ptp(ends)))

    def _scale(self, state: Equilibrium) -> float:
        return max(abs(state.pressure), self._typical)

    def to_pressure(self, state: Equilibrium, pressure: float) -> Equilibrium:
        """The state at a gauge `pressure`, on the branch along which more gas raises it."""
        first = state
        for _ in range(_MOST_STEPS):
            miss = pressure - state.pressure
            if (
                state.slope > 0
                and abs(miss) <= _PRECISION * self._scale(state) + 1e-12 * ATMOSPHERE
            ):
                return state
            if state.shape.volume > _MOST_GROWTH * first.shape.volume and state.slope <= 0:
                raise Fails("ballooning", first.pressure)
            # Until it is taut, a wall that rises as it fills finds ever less pressure outside.
            found = self.step(state, miss / state.slope if state.slope > 0 else np.inf)
            if state.slope > 0 >= found.slope:
                turn = self.between([state, found], lambda one: one.slope)
                if (pressure - turn.pressure) * miss > 0:
                    raise Fails("ballooning" if miss > 0 else self.lower_limit, turn.pressure)
                found = self.between([state, turn], lambda one: one.pressure - pressure)
            state = found
        raise Unsettled

    def to_amount(self, state: Equilibrium, amount: float) -> tuple[Equilibrium, Event | None]:
        """The state with an `amount` of gas, and the ballooning if that came on the way."""
        passed = None
        for _ in range(_MOST_STEPS):
            if abs(amount / state.amount - 1) < 1e-12:
                return state, passed
            found = self.step(state, amount - state.amount)
            if state.slope > 0 >= found.slope and amount > state.amount and not passed:
                passed = Event(
                    "ballooning", self.between([state, found], lambda s: s.slope).pressure
                )
            state = found
        raise Unsettled
