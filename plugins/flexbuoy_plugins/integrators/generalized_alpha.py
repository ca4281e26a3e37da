"""The generalized-alpha method in first-order form (Jansen, Whiting and Hulbert, 2000)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs
import numpy as np

from flexbuoy import Equation, RunError, State, fields
from flexbuoy.support import Array
from flexbuoy_plugins.integrators.fixed_step import FixedStep
from flexbuoy_plugins.integrators.implicit_step import Method, attempt, prepare

_TOLERANCE = 3e-4  # of the state
_CONTRACTION = 0.8  # in a round of substitution, at the least


@attrs.frozen(kw_only=True)
class GeneralizedAlpha(FixedStep):
    """The implicit generalized-alpha method, which is of second order and stable at any step.

    It damps the vibrations that its step cannot resolve (Jansen, Whiting and Hulbert, 2000).
    """

    type_name = "generalized-alpha"

    spectral_radius: float = fields.number(
        "Share of an unresolved vibration that survives each step; 1 damps none",
        least=0,
        most=1,
        default=0.8,
    )

    def _longest_step(self, equation: Equation) -> float:
        # Being second order, it needs two steps where the others need one.
        return super()._longest_step(equation) if self.step else equation.longest_step / 2

    def _steps(
        self, equation: Equation, state: State, step: float, count: int
    ) -> Iterator[tuple[Array, Array]]:
        system, key = equation.system, (self.type_name, self.spectral_radius, step)
        if key not in system.cache:
            matrices = system.mass, system.damping, system.stiffness
            if any(np.shape(matrix) != (system.size,) * 2 for matrix in matrices):
                raise ValueError("mass, damping and stiffness must be square, and of one size")
            method = Method.of(system, self.spectral_radius, step)
            system.cache[key] = prepare(method, *map(_plain, matrices))
        prepared, (start, values, carry) = system.cache[key], state
        times = start + step * (np.arange(count) + prepared[0].weights[0])
        values, size, forcing = _plain(values), len(values), _plain(equation.forcing(times))
        inputs = system.size + (0 if system.inner_rates is None else len(system.inner_rates))
        if carry is None:
            force = np.zeros(inputs) + equation.feedback_at(start, values)
            carry = np.concatenate([equation.rate(start, values), force])
        if len(carry) == size + inputs:  # at the start, and in runs of format 1, there is no guess
            carry = np.concatenate([carry, carry[size:]])
        fitting = system.size + len(prepared[-1]), size + 2 * inputs, (count, inputs)
        if (size, len(carry), forcing.shape) != fitting:
            raise ValueError("the state and the forcing must fit the system")
        for time, driven in zip(times.tolist(), forcing, strict=True):
            take = partial(attempt, prepared, values, carry, driven)
            found = take(carry[size:], values)[0]
            if equation.feedback is not None:
                found = _settled(equation, time, take, found, size, carry[size + inputs :])
            values, carry = found[size : 2 * size], found[2 * size :]
            yield values, carry

    def _compiled_form(self, equation: Equation, interval: float) -> tuple[Any, ...]:
        """For `March.cruise`: `prepare`, `attempt`, their Method, and the pace of `_steps`.

        That is the steps in an `interval` (s), the share of each at which forces are taken, and
        the tolerance and least contraction of the substitution.
        """
        substeps = self._substeps(equation, interval)
        method = Method.of(equation.system, self.spectral_radius, interval / substeps)
        return prepare, attempt, method, (substeps, method.weights[0], _TOLERANCE, _CONTRACTION)


def _plain(array: Any) -> Array:
    """The one kind of array for which the loops are compiled."""
    return np.ascontiguousarray(array, float)


def _settled(
    equation: Equation, time: float, take: Callable[..., Any], first: Array, size: int, guess: Array
) -> Array:
    """The step whose nonlinear force is that of the state within it.

    As a rule the step is so short that each round of substitution gains a digit or more. Where it
    does not, as when a pleat comes taut, Newton's method takes over from the force `guess`.
    """
    found, last, none = first, np.inf, np.zeros(len(guess))
    while True:
        found, change = take(none + equation.feedback_at(time, found[:size]), found)
        if change <= _TOLERANCE:
            return found
        if not change < _CONTRACTION * last:
            linear, *pushed = (take(one, first)[0][:size] for one in (none, *np.eye(len(none))))
            effect = (np.array(pushed) - linear).T
            return take(none + _by_newton(equation, time, linear, effect, guess), first)[0]
        last = change


def _moving(equation: Equation) -> Array | slice:
    """The values on which the feedback depends."""
    system = equation.system
    own = slice(2 * system.size)
    return own if system.inner_rates is None else np.r_[own, system.inner]


def _by_newton(
    equation: Equation, time: float, linear: Array, effect: Array, force: Array
) -> Array:
    """With a Jacobian by differences, and steps that are halved until they help."""
    moving = _moving(equation)
    reach = np.abs(effect[moving]).max(axis=0) + 1e-300

    def miss(force: Array) -> Array:
        return equation.feedback_at(time, linear + effect @ force) - force

    def length(miss: Array) -> float:
        return float(np.linalg.norm(effect[moving] @ miss))

    residual = miss(force)
    if not np.isfinite(residual).all():
        return residual  # the caller reports a run that has diverged
    for _ in range(30):
        scale = np.abs(linear + effect @ force)[moving].max()
        if np.abs(effect @ residual)[moving].max() <= 0.01 * _TOLERANCE * scale:
            return force
        nudges = 1e-6 * scale / reach
        slopes = (
            np.transpose([miss(force + nudge) - residual for nudge in np.diag(nudges)]) / nudges
        )
        step = np.linalg.lstsq(slopes, -residual)[0]
        for share in 0.5 ** np.arange(12):
            if length(trial := miss(force + share * step)) < length(residual):
                break
        force, residual = force + share * step, trial
    raise RunError(
        f"The nonlinear forces did not converge at t = {time:.4g} s. Shorten integrator.step."
    )
