"""What fixed-step integrators share."""

import math
from abc import abstractmethod
from collections.abc import Iterator

import attrs
import numpy as np

from flexbuoy import Equation, InputError, Integrator, State, fields
from flexbuoy.support import Array

MOST_SUBSTEPS = 2000  # between two samples; more would take hours


@attrs.frozen(kw_only=True)
class FixedStep(Integrator):
    step: float | None = fields.number(
        "Longest time step; by default one that suits the case",
        "s",
        least=1e-9,
        most=1e3,
        default=None,
    )

    @property
    def fixed_step(self) -> float | None:
        return self.step

    def _longest_step(self, equation: Equation) -> float:
        return min(self.step or math.inf, equation.longest_step)

    @abstractmethod
    def _steps(
        self, equation: Equation, state: State, step: float, count: int
    ) -> Iterator[tuple[Array, Array | None]]:
        """The values and the carry after each of `count` steps."""

    def _substeps(self, equation: Equation, interval: float) -> int:
        substeps = math.ceil(interval / self._longest_step(equation) - 1e-6) or 1
        if substeps > MOST_SUBSTEPS:
            raise InputError(
                f"integrator: steps of {interval / substeps:.3g} s are {substeps} to a sample, "
                f"past the limit of {MOST_SUBSTEPS}. Lengthen the step, or use 'auto'."
            )
        return substeps

    def advance(self, equation: Equation, state: State, interval: float, count: int) -> list[State]:
        start, substeps = state.time, self._substeps(equation, interval)
        states: list[State] = []
        while len(states) < count:  # in batches, since the forcing is computed ahead
            batch = min(count - len(states), max(1, 4096 // substeps))
            steps = self._steps(equation, state, interval / substeps, batch * substeps)
            for index, (values, carry) in enumerate(steps, 1):
                if index % substeps == 0:
                    states.append(State(start + interval * (len(states) + 1), values, carry))
            state = states[-1]
        return states


def half_steps(equation: Equation, start: float, step: float, count: int) -> tuple[Array, Array]:
    """Times half a step apart, and the forcing at them."""
    times = start + step / 2 * np.arange(2 * count + 1)
    return times, equation.forcing(times)
