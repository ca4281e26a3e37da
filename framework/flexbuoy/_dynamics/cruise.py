"""Many intervals of a run in one compiled call, leaving the unusual ones to `March.advance`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.compiled import callback, compiled, linked
from flexbuoy._device.action import Action
from flexbuoy._dynamics.entry import EntryForce, entering
from flexbuoy._dynamics.equation import Equation, State
from flexbuoy._dynamics.excitation import ChangingExcitation
from flexbuoy._dynamics.fluid import Fluid
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.intervals import Fixed, Plan, advance_intervals
from flexbuoy._dynamics.leeway import leeway_of, within
from flexbuoy._dynamics.loads import Step
from flexbuoy._dynamics.stepping import Stepper
from flexbuoy._dynamics.two_shapes import (
    Sums,
    TwoShapeConvolution,
    initial_kernel,
    waves_felt,
    waves_made,
)
from flexbuoy._sea.history import history_at

# A compiled (data, shape) -> whether it knows that shape; its data; and the terms that it sets
Interpolant = tuple[Callable[..., bool], Any, Fluid]
_WORTHWHILE = 4  # intervals; a call costs as much as that many would in `March.advance`
_LONGEST_REST = 256  # calls that are passed over after those which were not worthwhile


def can_cruise(stepper: Stepper) -> bool:
    model, convolution = stepper.solver.model, stepper.solver.convolution
    return (
        isinstance(stepper.excitation, ChangingExcitation)
        and isinstance(convolution, TwoShapeConvolution | None)
        and model.formulation.follows_wave
        and not (stepper.inner and stepper.inner.jumps)
        and not any(action.switch for action in model.actions)
        # A subclass may have changed what it does, so each class speaks for itself.
        and all(
            "_compiled_form" in vars(type(one)) for one in (stepper.large_motion, model.integrator)
        )
    )


class Cruise:
    """For a large-motion force and an integrator that each offer a `_compiled_form`.

    The force's is (function, data, history, rest): it is function(data, the history's values,
    displacement), plus rest(displacement) unless that is None. The integrator's, given an equation
    and the spacing of samples, is (prepare, attempt, data, pace), as generalized-alpha has them.
    """

    def __init__(self, stepper: Stepper, entry: EntryForce) -> None:
        self._stepper, model, convolution = (
            stepper,
            stepper.solver.model,
            stepper.solver.convolution,
        )
        assert isinstance(stepper.excitation, ChangingExcitation)
        self._equation = Equation(
            system=stepper.system,
            forcing=np.zeros_like,
            feedback=self._in_python,
            longest_step=stepper.longest_step,
        )
        parts: Any = stepper.large_motion, model.integrator
        self._beyond, self._hull, wave, self._rest = parts[0]._compiled_form
        self._method = parts[1]._compiled_form(self._equation, stepper.spacing)
        self._histories = model._waterline, stepper.excitation.gathered, wave
        arrays = model.structure.mass, stepper.damping, stepper.stiffness, stepper.scales
        plain: Any = (
            np.array(one, float, order="C") for one in (*arrays, model.reshaping, model.down_wave)
        )
        sums = convolution.sums if isinstance(convolution, TwoShapeConvolution) else Sums()
        self._fixed = Fixed._make([*plain, sums, entry.terms, leeway_of(model)])
        self._asked = np.zeros(1 + stepper.state_size)  # a time, and the values of a state
        inputs = model.structure.size + mechanisms_of(model).count
        self._answer = np.zeros(inputs if stepper.nonlinear or self._rest else 0)
        self._linked: dict[Any, Callable[..., int]] = {}
        self._resting = self._last_rest = 0
        self._failures: list[BaseException] = []

    def run(
        self,
        interpolant: Interpolant | None,
        plan: Plan,
        intervals: int,
        now: tuple[State, tuple[Action, ...], tuple[Array, ...], Array, int],
    ) -> tuple[State, Step, tuple[Array, ...], Fluid] | None:
        """After up to some `intervals`: the state, their samples, two added masses and a Fluid.

        `now` is as a March keeps it. None means that not one interval was taken.
        """
        self._resting = max(self._resting - 1, 0)
        if self._resting or intervals < 1:
            return None
        interpolant = interpolant or self._solving()
        (state, actions, recent, past, row), (knows, source, fluid) = now, interpolant
        seas = tuple(history.excerpt(state.time) for history in self._histories)
        intervals = min(intervals, int((seas[0].until - state.time) / plan.spacing) // plan.samples)
        count, size = intervals * plan.samples, len(fluid.force)
        values, forces = np.empty((1 + count, len(state.values))), np.empty((3, count, size))
        masses, carry = np.empty((2 + intervals, size, size)), np.array(state.carry, float)
        values[0], masses[:2] = state.values, recent
        arguments = (
            *(plan, self._fixed, seas, source, fluid, self._hull, *self._method[2:]),
            *(callback(self._answer_forces, self._failures), self._asked, self._answer),
            *(past.T, row, values, carry, forces, masses),
        )
        if knows not in self._linked:
            parts = self._parts(interpolant, seas[0], past.T)
            self._linked[knows] = linked(advance_intervals, parts, *arguments)
        done = self._linked[knows](*arguments)
        wasted = done < min(intervals, _WORTHWHILE)
        self._resting = self._last_rest = wasted * min(2 * self._last_rest + 1, _LONGEST_REST)
        if not (count := done * plan.samples):
            return None
        values, (excitation, radiation, restoring) = values[1 : 1 + count], forces[:, :count]
        if self._rest:
            restoring += list(map(self._rest, values[:, :size]))
        each = masses[2 : 2 + done]
        each = each if plan.samples == 1 else each.repeat(plan.samples, axis=0)
        step = Step(plan.first + 1, values, actions, excitation, radiation, restoring, each)
        state = State(plan.spacing * (plan.first + count), values[-1].copy(), carry)
        return state, step, tuple(masses[done : done + 2].copy()), Fluid(*map(np.copy, fluid))

    def raise_any_failure(self) -> None:
        """Of Python code in the last run, once the intervals before it have been accepted."""
        if self._failures:
            raise self._failures.pop()

    def _parts(self, interpolant: Interpolant, sea: Any, past: Array) -> list[tuple[Any, ...]]:
        """The functions that the loop calls, each with arguments of the kinds that it will get."""
        (knows, source, fluid), (prepare, attempt, method, _) = interpolant, self._method
        fixed = self._fixed
        vector, matrix, sums = fixed.scales, fixed.mass, fixed.sums
        return [
            (knows, source, vector),
            (self._beyond, self._hull, vector, vector),
            (prepare, method, matrix, matrix, matrix),
            (attempt, prepare(method, matrix, matrix, matrix), *[vector] * 5),
            (history_at, sea, 0.0, 0.0),
            (within, fixed.leeway, vector, 0.0),
            (entering, fixed.entry, matrix, vector, matrix, matrix, matrix, 0.0),
            (initial_kernel, sums, fluid.memory),
            (waves_felt, sums, fluid.memory, past, 0),
            (waves_made, sums, fluid.memory, vector),
        ]

    def _in_python(self, time: float, displacement: Array, *others: Array) -> Array:
        whole = self._stepper.nonlinear_forces(time, displacement, *others)
        if self._rest:
            whole[: len(displacement)] += self._rest(displacement)
        return whole

    def _answer_forces(self) -> None:
        time, values = self._asked.item(0), self._asked[1:].copy()
        with np.errstate(all="ignore"):
            self._answer[:] = self._equation.feedback_at(time, values)

    def _solving(self) -> Interpolant:
        """One that solves every shape."""
        solver = self._stepper.solver
        shape = np.zeros(len(solver.floating.force))
        terms = Fluid(*(np.array(term, order="C") for term in solver.floating))

        def solve() -> None:
            found = solver.solve(shape.copy())
            solver.near = found.memory
            for term, values in zip(terms, found, strict=True):
                term[...] = values

        return _ask, (callback(solve, self._failures), shape), terms


@compiled
def _ask(source: tuple[Callable[[], int], Array], shape: Array) -> bool:
    solve, asked = source
    for index in range(len(shape)):
        asked[index] = shape[index]
    return solve() != 0
