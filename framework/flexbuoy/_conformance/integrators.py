"""Conformance of an Integrator."""

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._conformance.common import (
    asserting,
    check_component,
    require,
    require_close,
)
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.equation import Equation, LinearSystem, State
from flexbuoy._dynamics.methods import Integrator


@asserting()
def check_integrator(
    integrator: Integrator, tolerance: float = 0.005, *, states: bool = False
) -> None:
    """Test that an integrator follows a known solution, and can go on from any of its states.

    Args:
        integrator: An instance of the class to test. It is asked for states 0.05 s apart.
        tolerance: The error allowed, as a share of the largest value.
        states: Whether to test that it also carries the states of forces.
    """
    check_component(integrator, Integrator)
    _check_motion(integrator, tolerance)
    if states:
        _check_inner(integrator, tolerance)


def _check_inner(integrator: Integrator, tolerance: float) -> None:
    """q'' + q = x + f and x' = q - v - x - x^3 + g, whose f and g make q = sin t and x = cos t."""
    one = np.ones((1, 1))
    rates = np.array([[1.0, -1, -1]])
    equation = Equation(
        system=LinearSystem(
            mass=one, damping=0 * one, stiffness=one, inner_force=one, inner_rates=rates
        ),
        forcing=lambda t: np.column_stack(
            [-np.cos(t), 2 * (np.cos(t) - np.sin(t)) + np.cos(t) ** 3]
        ),
        feedback=lambda time, displacement, velocity, inner: np.append(0, -(inner**3)),
        longest_step=0.05,
    )
    problem = "it must carry the states of forces: use equation.rate and system.matrix"
    try:
        last = integrator.advance(equation, State(0.0, np.array([0.0, 1, 1])), 0.05, 40)[-1]
    except (TypeError, ValueError, IndexError) as error:
        raise AssertionError(f"{problem} ({error})") from error
    require_close(last.values, [np.sin(2), np.cos(2), np.cos(2)], tolerance, problem)


def _check_motion(integrator: Integrator, tolerance: float) -> None:
    # Not symmetric, so that a transposed matrix shows
    mass, stiffness = np.array([[2.0, 0.5], [0.1, 1.0]]), np.array([[3.0, -1.0], [0.4, 5.0]])
    damping = np.array([[0.3, 0.2], [0.0, 0.5]])

    def exact(times: Array, order: int = 0) -> Array:
        rates = np.array([1.0, 1.7])
        return rates**order * np.sin(np.outer(times, rates) + order * np.pi / 2)

    def forcing(times: Array) -> Array:
        linear = exact(times, 2) @ mass.T + exact(times, 1) @ damping.T + exact(times) @ stiffness.T
        return linear + exact(times) ** 3

    equation = Equation(
        system=LinearSystem(mass=mass, damping=damping, stiffness=stiffness),
        forcing=forcing,
        feedback=lambda time, displacement, velocity: -(displacement**3),
        longest_step=0.05,
    )
    start, times = (
        State(1.0, np.hstack([exact(np.ones(1), order)[0] for order in (0, 1)])),
        1 + 0.05 * np.arange(1, 81),
    )
    kept = start.values.copy()
    states = checked(integrator, "advance", equation, start, 0.05, 80)
    require(np.array_equal(start.values, kept), "it must not change the state that it is given")
    require_close(
        [state.time for state in states], times, 1e-9, "it must return a state for each time"
    )
    solution = np.hstack([exact(times), exact(times, 1)])
    require_close(
        [state.values for state in states], solution, tolerance, "it must solve the equation"
    )
    resumed = integrator.advance(equation, states[39], 0.05, 40)
    require_close(
        resumed[-1].values, states[-1].values, tolerance / 10, "it must go on from any state"
    )
