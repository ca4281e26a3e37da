"""Intervals that are run together in compiled code are those that a March takes one by one."""

import signal
import tracemalloc

import attrs
import numpy as np
import pytest

from flexbuoy import Body, RunError, Timing, Water
from flexbuoy.coupling import March
from flexbuoy_plugins import (
    AirTurbine,
    Bretschneider,
    Capytaine,
    Constraint,
    CustomForce,
    Damper,
    GeneralizedAlpha,
    NeoHookean,
    QuadraticDrag,
    RegularWave,
    StillWater,
    TwoWay,
)
from helpers import RIGID, relative_error, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SEA = Bretschneider(significant_height=0.8, peak_period=4, max_frequency=4.5, components=40)
DAMPER = Damper(damping=8000)
RUBBER = NeoHookean(shear_modulus=6.7e5)
CASES = {
    "plain": {},
    "regular": {"sea": RegularWave(height=0.6, period=3)},
    "dropped": {"sea": StillWater(), "body": Body(initial={"heave": 0.5})},
    "as the paper predicts": {"coupler": TwoWay(interval=0.15, predictor="hold")},
    "flexing alone": {"coupler": TwoWay(follow_heave=False), "water": Water(depth=6)},
    "solved": {"coupler": TwoWay(updates="solved"), "sea": RegularWave(height=0.6, period=3)},
    "solved with memory": {"coupler": TwoWay(updates="solved", interval=0.2), "shell": RIGID},
    "own step": {"integrator": GeneralizedAlpha(step=0.0125, spectral_radius=0.5)},
    "drag": {"forces": [DAMPER, QuadraticDrag(coefficient=1)]},
    "held at the top": {"forces": [DAMPER, Constraint(at="top")]},
    "turbine": {"forces": [AirTurbine(quadratic_resistance=2e4, reservoir=50)]},
    "relaxing": {"shell": sphere(max_degree=3, loss_factor=0.1)},
    "rubber": {
        "shell": sphere(max_degree=3, geometry="as-made", youngs_modulus=None, material=RUBBER)
    },
    "six freedoms": {
        "shell": sphere(max_degree=3, harmonics=2),
        "body": Body(freedoms="all"),
        "sea": attrs.evolve(SEA, heading_degrees=30),
    },
}


def small(**changes):
    parts = {"shell": sphere(max_degree=3), "sea": SEA, "hydro": Capytaine(rings=9)}
    return simulation(**parts | {"coupler": TwoWay()} | changes)


@pytest.fixture
def cruised(monkeypatch):
    """The intervals that each call of March.cruise took."""
    counts, cruise = [], March.cruise

    def counting(*arguments):
        counts.append(cruise(*arguments))
        return counts[-1]

    monkeypatch.setattr(March, "cruise", counting)
    return counts


@pytest.mark.parametrize("name", CASES)
def test_cruising_changes_no_figure(name, cruised, monkeypatch):
    case = small(**CASES[name])
    model = case.model(Timing(duration=12, ramp=3, sample_interval=0.05), refine=False)
    quick = case.coupler.couple(model)
    assert sum(cruised) > 40  # the rest are by `advance`, where a shape is solved
    monkeypatch.setattr(March, "cruise", lambda *_: 0)
    plain = case.coupler.couple(model)
    assert quick.figures["fluid_solves"] == plain.figures["fluid_solves"]
    # The learned terms and the memory are in single precision.
    assert relative_error(quick.displacement, plain.displacement) < 1e-6
    assert relative_error(quick.velocity, plain.velocity) < 1e-6
    assert quick.series.keys() == plain.series.keys()
    for key, values in plain.series.items():
        assert quick.series[key] == pytest.approx(values, abs=1e-5 * np.abs(values).max()), key


def test_an_integrator_that_overrides_a_compiled_one_is_not_passed_over(cruised):
    calls = []

    class Counting(GeneralizedAlpha):
        def advance(self, equation, state, interval, count):
            calls.append(count)
            return super().advance(equation, state, interval, count)

    case = small(shell=RIGID, integrator=Counting())
    case.coupler.couple(case.model(Timing(duration=5, sample_interval=0.05), refine=False))
    assert sum(calls) == 100 and not any(cruised)


def interrupt():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)


def fail():
    raise RunError("The winch jammed.")


@pytest.mark.parametrize(("stop", "kind"), [(fail, RunError), (interrupt, KeyboardInterrupt)])
def test_a_python_force_can_stop_a_cruise_and_the_run_so_far_is_kept(stop, kind, cruised):
    def force(time, displacement, velocity):
        if time > 37.3 and not stopped:
            stopped.append(time)
            stop()
        return 0 * displacement

    stopped = []
    with pytest.raises(kind) as caught:
        small(shell=RIGID, forces=[DAMPER, CustomForce(function=force)]).run(60, ramp=3)
    partial = caught.value.partial
    assert partial.summary["duration"] == pytest.approx(37.3) and sum(cruised) > 400
    assert abs(partial.summary["energy_balance"]["residual"]) < 0.005


@pytest.mark.slow
def test_memory_grows_with_a_run_by_its_histories_alone():
    case = small()

    def beyond_histories(duration):
        model = case.model(Timing(duration=duration, ramp=5), refine=False)
        tracemalloc.start()
        run = case.coupler.couple(model)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        kept = [run.times, run.displacement, run.velocity, *run.series.values()]
        return peak - sum(array.nbytes for array in kept)

    beyond_histories(10)  # loads the compiled code
    assert beyond_histories(1200) < 1.1 * beyond_histories(300)
