"""The generalized-alpha method in first-order form (Jansen, Whiting and Hulbert, 2000)."""

from collections.abc import Iterator

import attrs
import numpy as np

from flexbuoy import Equation, RunError, State, fields
from flexbuoy.support import Array
from flexbuoy_plugins.integrators.fixed_step import FixedStep


@attrs.frozen(kw_only=True)
class GeneralizedAlpha(FixedStep):
    """Implicit and second order: stable at any step, and it damps what the step cannot resolve."""

    type_name = "generalized-alpha"

    spectral_radius: float = fields.number(
        "Share of an unresolved vibration that survives a step", least=0, most=1, default=0.8
    )

    def _longest_step(self, equation: Equation) -> float:
        # Being second order, it needs two steps where the others need one.
        return super()._longest_step(equation) if self.step else equation.longest_step / 2

    def _steps(
        self, equation: Equation, state: State, step: float, count: int
    ) -> Iterator[tuple[Array, Array]]:
        alpha_f = 1 / (1 + self.spectral_radius)
        alpha_m = alpha_f * (3 - self.spectral_radius) / 2
        gamma = 0.5 + alpha_m - alpha_f
        system, reach = equation.system, alpha_f * gamma * step
        key = self.type_name, self.spectral_radius, step
        if key not in system.cache:
            inverse = np.linalg.inv(alpha_m * np.eye(len(system.matrix)) - reach * system.matrix)
            system.cache[key] = inverse, inverse @ system.input_matrix
        inverse, inputs = system.cache[key]
        times = state.time + step * (np.arange(count) + alpha_f)
        values = state.values
        # The carry is the rate, then the last nonlinear force, from which the next is sought.
        if state.carry is None:
            rate = equation.rate(state.time, values)
            force = np.zeros(system.size) + equation.feedback_at(state.time, values)
        else:
            rate, force = state.carry[: len(values)], state.carry[len(values) :]

        for time, driven in zip(times, equation.forcing(times) @ inputs.T, strict=True):
            known = values + alpha_f * (1 - gamma) * step * rate
            new_rate = driven + inverse @ (system.matrix @ known - (1 - alpha_m) * rate)
            if equation.feedback is not None:
                force = _feedback(equation, time, known + reach * new_rate, reach * inputs, force)
                new_rate = new_rate + inputs @ force
            values = values + step * ((1 - gamma) * rate + gamma * new_rate)
            rate = new_rate
            yield values, np.concatenate([rate, force])


def _feedback(equation: Equation, time: float, linear: Array, effect: Array, force: Array) -> Array:
    """The nonlinear force at the state `linear + effect @ force`, by fixed-point iteration.

    The step is short enough that each round gains at least a digit, and usually several.
    """
    values, moving = linear + effect @ force, slice(2 * equation.system.size)
    for _ in range(50):
        force = np.asarray(equation.feedback_at(time, values))
        previous, values = values, linear + effect @ force
        if not np.abs(values - previous)[moving].max() > 3e-4 * np.abs(values[moving]).max():
            return force
    raise RunError(
        f"The nonlinear forces did not converge at t = {time:.4g} s. Shorten integrator.step."
    )
