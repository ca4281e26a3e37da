"""Exponential integration: the linear part exactly, however stiff it is."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy import Equation, Integrator, LinearSystem, State
from flexbuoy.support import Array, independent_blocks
from flexbuoy_plugins.integrators.fixed_step import FixedStep, half_steps
from flexbuoy_plugins.integrators.generalized_alpha import GeneralizedAlpha


class _Flow(NamedTuple):
    """The exact step: of the state, and of the forces 1, s and s^2 / 2 in s = time / step."""

    state: Array
    constant: Array
    linear: Array
    quadratic: Array


def _flows(system: LinearSystem, step: float) -> tuple[_Flow, _Flow]:
    """Over half a step and over a whole one, found for one harmonic at a time."""
    inputs = system.input_matrix
    shapes = system.matrix.shape, *[inputs.shape] * 3
    half, whole = (_Flow(*map(np.zeros, shapes)) for _ in range(2))
    for own in independent_blocks(system.matrix):
        felt = np.flatnonzero(inputs[own].any(axis=0))
        places = np.ix_(own, own), *[np.ix_(own, felt)] * 3
        parts = _block_flows(system.matrix[places[0]], inputs[places[1]], step)
        for flow, part in zip((half, whole), parts, strict=True):
            for array, values, place in zip(flow, part, places, strict=True):
                array[place] = values
    return half, whole


def _block_flows(dynamics: Array, inputs: Array, step: float) -> tuple[_Flow, _Flow]:
    states, forces = inputs.shape
    # Balancing keeps the exponential accurate when stiffnesses span many decades.
    matrix, (scale, _) = scipy.linalg.matrix_balance(dynamics, permute=False, separate=True)
    augmented = np.diag(np.repeat([0.0, 1.0], [states, 2 * forces]), k=forces)
    augmented[:states, :states] = step * matrix
    augmented[:states, states : states + forces] = step * inputs / scale[:, None]
    half = scipy.linalg.expm(augmented / 2)

    def split(exponential: Array) -> _Flow:
        top = scale[:, None] * exponential[:states]
        return _Flow(top[:, :states] / scale, *np.split(top[:, states:], 3, axis=1))

    return split(half), split(half @ half)


def _blocks(flow: Array, inputs: Array) -> Iterator[tuple[Array, Array, Array, Array]]:
    """States that move by themselves, their step, the forces that they feel, and those weights."""
    for own in independent_blocks(flow):
        felt = np.flatnonzero(inputs[own].any(axis=0))
        yield own, flow[np.ix_(own, own)], felt, inputs[np.ix_(own, felt)].T


@attrs.frozen(kw_only=True)
class Exponential(FixedStep):
    """An exponential integrator, which is exact for the linear system however stiff that is.

    It is of fourth order in the forces (Krogstad, 2005).
    """

    type_name = "exponential"

    def _steps(
        self, equation: Equation, state: State, step: float, count: int
    ) -> Iterator[tuple[Array, None]]:
        system, key = equation.system, (self.type_name, step)
        if key not in system.cache:
            half, whole = _flows(system, step)
            # The weights of a parabola through the force at the start, the middle and the end
            weights = (
                whole.constant - 3 * whole.linear + 4 * whole.quadratic,
                4 * whole.linear - 8 * whole.quadratic,
                4 * whole.quadratic - whole.linear,
            )
            system.cache[key] = half, whole, weights, list(_blocks(whole.state, np.hstack(weights)))
        half, whole, (at_start, at_middle, at_end), blocks = system.cache[key]
        times, forcing = half_steps(equation, state.time, step, count)
        values = state.values
        if equation.feedback is None:
            loads = np.hstack([forcing[:-2:2], forcing[1::2], forcing[2::2]])
            history = np.zeros((count, len(values)))
            for own, matrix, felt, inputs in blocks:
                moved, current = loads[:, felt] @ inputs, values[own]
                if moved.any() or current.any():  # waves leave many harmonics at rest
                    for row in moved:
                        row += matrix @ current
                        current = row
                    history[:, own] = moved
            yield from ((row, None) for row in history)
            return

        def force(index: int, values: Array) -> Array:
            return forcing[index] + equation.feedback_at(times[index], values)

        for index in range(0, 2 * count, 2):
            first = force(index, values)
            middle = half.state @ values + half.constant @ first
            second = force(index + 1, middle)
            third = force(index + 1, middle + half.linear @ (4 * (second - first)))
            free = whole.state @ values
            fourth = force(
                index + 2, free + whole.constant @ first + whole.linear @ (2 * (third - first))
            )
            values = free + at_start @ first + at_middle @ ((second + third) / 2) + at_end @ fourth
            yield values, None


@attrs.frozen(kw_only=True)
class AutomaticIntegrator(Integrator):
    """The integrator that suits the case, with a step that suits it too.

    It is `exponential` where the matrices are fixed, and `generalized-alpha` where they keep
    changing, as under two-way coupling.
    """

    type_name = "auto"

    def advance(self, equation: Equation, state: State, interval: float, count: int) -> list[State]:
        method = _IMPLICIT if equation.system.transient else _EXACT
        return method.advance(equation, state, interval, count)

    def _compiled_form(self, equation: Equation, interval: float) -> tuple[Any, ...]:
        """That of generalized-alpha, for `March.cruise`."""
        return _IMPLICIT._compiled_form(equation, interval)


_EXACT, _IMPLICIT = Exponential(), GeneralizedAlpha()
