import re

import attrs
import numpy as np
import pytest

from flexbuoy import Equation, InputError, LinearSystem, Shell, State
from flexbuoy._dynamics.equation import StateSpace
from flexbuoy.coupling import respond
from flexbuoy_plugins import (
    AutomaticIntegrator,
    Exponential,
    GeneralizedAlpha,
    OneWay,
    RegularWave,
    RungeKutta4,
    RungeKutta45,
    StillWater,
)
from helpers import RIGID, phasor, relative_error, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

ORDERS = [(RungeKutta4, 4), (Exponential, 4), (GeneralizedAlpha, 2)]


@pytest.mark.parametrize("radiation", ["peak-frequency", "state-space", "convolution"])
@pytest.mark.parametrize("method", [RungeKutta45, RungeKutta4, GeneralizedAlpha, Exponential])
@pytest.mark.parametrize("period", [2.5, 4.0])
def test_time_domain_agrees_with_frequency_domain(method, radiation, period):
    case = simulation(
        shell=sphere(max_degree=4),
        sea=RegularWave(height=0.2, period=period),
        coupler=OneWay(radiation=radiation),
        integrator=method(),
    )
    result, frequency = case.run(75, ramp=10), 2 * np.pi / period
    ratio = (
        phasor(result, frequency) / 0.1 / respond(case.model(), np.array([frequency])).motion[0, 0]
    )
    assert abs(ratio) == pytest.approx(1, abs=0.005)
    assert abs(np.angle(ratio, deg=True)) < 1
    assert abs(result.summary["energy_balance"]["residual"]) < 0.005


@pytest.mark.parametrize("radiation", ["state-space", "convolution"])
@pytest.mark.parametrize(("method", "order"), ORDERS)
def test_order_is_kept_with_memory_on(method, order, radiation):
    def heave(substeps):
        integrator = method(step=0.2 / substeps)
        case = simulation(shell=RIGID, coupler=OneWay(radiation=radiation), integrator=integrator)
        return case.run(8, sample_interval=0.2).dataset["heave"].values

    # The exponential method is exact for the parabola of a convolution, but not for the waves.
    coarse, middle, fine = heave(4), heave(8), heave(16)
    rate = np.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max())
    assert rate == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize(("method", "order"), ORDERS)
def test_order_on_a_nonlinear_equation_with_a_known_solution(method, order):
    """q'' + 4 q + q^3 = 3 sin t + sin^3 t has the solution sin t."""
    equation = Equation(
        system=LinearSystem(mass=np.eye(1), damping=np.zeros((1, 1)), stiffness=4 * np.eye(1)),
        forcing=lambda times: (3 * np.sin(times) + np.sin(times) ** 3)[:, None],
        feedback=lambda time, displacement, velocity: -(displacement**3),
    )

    def error(step):
        states = method(step=step).advance(equation, State(0.0, np.array([0.0, 1.0])), 1.0, 4)
        return max(abs(state.values[0] - np.sin(state.time)) for state in states)

    assert np.log2(error(0.05) / error(0.025)) == pytest.approx(order, abs=0.3)


def test_an_unstable_step_is_refused_with_one_that_works():
    with pytest.raises(InputError, match="unstable") as caught:
        simulation(integrator=RungeKutta4(step=0.05)).run(10)
    step = float(re.search(r"step of (\S+) s", str(caught.value))[1])
    result = simulation(integrator=RungeKutta4(step=step)).run(10)
    assert result.energy == pytest.approx(simulation().run(10).energy, rel=2e-3)


@pytest.mark.parametrize("method", [RungeKutta45, RungeKutta4])
def test_explicit_methods_refuse_a_hopelessly_stiff_shell(method):
    with pytest.raises(InputError, match="auto"):
        simulation(shell=sphere(youngs_modulus=2e11), integrator=method()).run(300)


def test_the_default_does_the_same_work_at_any_stiffness():
    def evaluations(modulus):
        counted = []

        class Counting(AutomaticIntegrator):
            def advance(self, equation, *rest):
                def forcing(times):
                    counted.append(len(times))
                    return equation.forcing(times)

                return super().advance(attrs.evolve(equation, forcing=forcing), *rest)

        simulation(shell=sphere(youngs_modulus=modulus), integrator=Counting()).run(20)
        return sum(counted)

    assert evaluations(1e10) == evaluations(2e6) > 0


@pytest.mark.parametrize("method", [RungeKutta45, RungeKutta4, GeneralizedAlpha, Exponential])
def test_stable_when_added_mass_dwarfs_the_buoy(method):
    class Light(Shell):
        def build(self, water, fittings=()):
            return attrs.evolve(RIGID.build(water), mass=np.array([[60.0]]))

    case = simulation(shell=Light(), sea=StillWater(), forces=[], integrator=method())
    model = case.model()
    assert model.solve(model.frequencies).added_mass.min() > 100 * 60
    heave = case.run(45, initial_heave=0.1, sample_interval=0.05).dataset["heave"].values
    assert np.abs(heave).max() <= 0.1 and abs(heave[-1]) < 1e-3


@pytest.mark.parametrize("seed", range(8))
def test_a_generalized_alpha_step_is_that_of_the_dense_first_order_formula(seed):
    """With or without memory, constraints and states, and with zeros that force pivoting."""
    random, size, step = np.random.default_rng(seed), 5, 0.07
    mass, damping, stiffness = random.normal(size=(3, size, size)) * (random.random((5, 5)) < 0.6)
    parts = {"mass": mass + 3 * np.roll(np.eye(size), seed % 3, axis=0)}
    if seed & 1:
        parts["memory"] = StateSpace(random.normal(size=(3, 3)), random.normal(size=(size, 3)))
    if seed & 2:
        parts["freedom"] = np.linalg.qr(random.normal(size=(size, 3)))[0]
    if seed & 4:
        parts["inner_force"] = random.normal(size=(size, 2))
        parts["inner_rates"] = random.normal(size=(2, 2 * size + 2))
    system = LinearSystem(damping=damping, stiffness=40 * stiffness, **parts)
    values, push = (random.normal(size=count) for count in system.input_matrix.shape)
    if system.freedom is not None:
        values[size : 2 * size] = system.freedom @ values[:3]
    equation = Equation(system=system, forcing=lambda times: np.outer(1 + times, push))
    found = GeneralizedAlpha(step=step).advance(equation, State(0.0, values), step, 1)[0].values

    alpha_f, alpha_m = 1 / 1.8, 1.1 / 1.8
    gamma, rate = 0.5 + alpha_m - alpha_f, equation.rate(0.0, values)
    known = equation.rate(alpha_f * step, values + alpha_f * (1 - gamma) * step * rate)
    matrix = alpha_m * np.eye(len(values)) - alpha_f * gamma * step * system.matrix
    new_rate = np.linalg.solve(matrix, known - (1 - alpha_m) * rate)
    assert relative_error(found, values + step * ((1 - gamma) * rate + gamma * new_rate)) < 1e-11
