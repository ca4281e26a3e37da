"""Explicit Runge-Kutta methods."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from flexbuoy import Equation, InputError, Integrator, RunError, State, fields
from flexbuoy.support import Array
from flexbuoy_plugins.integrators.fixed_step import FixedStep, half_steps

# The stability region of classical RK4 holds the left half-disc of this radius.
_STABLE_RADIUS = 2.6


def _fastest_rate(equation: Equation) -> float:
    return max(float(np.abs(equation.system.eigenvalues).max()), 1e-300)


@attrs.frozen(kw_only=True)
class RungeKutta4(FixedStep):
    """The classical Runge-Kutta method of fourth order.

    It is explicit, so a stiff shell needs a short step. A step that would be unstable is refused.
    """

    type_name = "rk4"

    def _longest_step(self, equation: Equation) -> float:
        stable = _STABLE_RADIUS / _fastest_rate(equation)
        if self.step is None:
            return min(0.9 * stable, equation.longest_step)
        scaled = self.step * equation.system.eigenvalues
        growth = np.abs(np.polyval([1 / 24, 1 / 6, 1 / 2, 1, 1], scaled))
        if np.any((growth > 1) & (np.abs(scaled) > _STABLE_RADIUS)):
            decade = 10.0 ** (math.floor(math.log10(stable)) - 1)
            raise InputError(
                f"integrator.step = {self.step:g}: rk4 is unstable with it on this shell. Use a "
                f"step of {decade * math.floor(0.95 * stable / decade):.2g} s or less, or 'auto'."
            )
        return super()._longest_step(equation)

    def _steps(
        self, equation: Equation, state: State, step: float, count: int
    ) -> Iterator[tuple[Array, None]]:
        times, forcing = half_steps(equation, state.time, step, count)
        matrix, inputs, values = equation.system.matrix, equation.system.input_matrix, state.values
        driven = forcing @ inputs.T

        def rate(index: int, values: Array) -> Array:
            result = matrix @ values + driven[index]
            if equation.feedback is not None:
                result += inputs @ equation.feedback_at(times[index], values)
            return result

        for index in range(0, 2 * count, 2):
            first = rate(index, values)
            second = rate(index + 1, values + step / 2 * first)
            third = rate(index + 1, values + step / 2 * second)
            fourth = rate(index + 2, values + step * third)
            values = values + step / 6 * (first + 2 * (second + third) + fourth)
            yield values, None


@attrs.frozen(kw_only=True)
class RungeKutta45(Integrator):
    """SciPy's Dormand-Prince method, which chooses its own steps.

    It is explicit, so it is slow on a stiff shell, and refuses a very stiff one.
    """

    type_name = "rk45"

    tolerance: float = fields.number(
        "Relative error that is allowed in each step", least=1e-12, most=1e-2, default=1e-6
    )

    def advance(self, equation: Equation, state: State, interval: float, count: int) -> list[State]:
        from scipy.integrate import solve_ivp

        if (substeps := interval * _fastest_rate(equation) / 3.3) > 150:
            raise InputError(
                f"integrator.type = 'rk45': this shell is so stiff that it needs steps of "
                f"{interval / substeps:.2g} s, and would take very long. Use 'auto' or "
                "'exponential'."
            )
        times = state.time + interval * np.arange(1, count + 1)
        # Errors are judged against the size of the motion, so that a tank model is as accurate
        # as its full-size twin.
        push = np.abs(
            equation.forcing(times[:: max(1, count // 8)]) @ equation.system.input_matrix.T
        )
        size = max(
            np.abs(state.values[: equation.system.size]).max(), push.max() * interval**2, 1e-15
        )
        solution = solve_ivp(
            equation.rate,
            (state.time, times[-1]),
            state.values,
            t_eval=times,
            rtol=self.tolerance,
            atol=self.tolerance * size,
            max_step=4 * equation.longest_step,
        )
        if not solution.success:
            raise RunError(f"rk45 failed after t = {state.time:.4g} s: {solution.message}")
        return [State(time, values) for time, values in zip(times, solution.y.T, strict=True)]
