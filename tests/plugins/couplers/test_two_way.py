import json

import attrs
import numpy as np
import pytest
import xarray as xr

from flexbuoy import HydroSolver, InputError, Result, RunError, Timing, Water
from flexbuoy._dynamics.fluid import FluidSolver
from flexbuoy._dynamics.march import March
from flexbuoy.coupling import wetted_shape
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    Consistent,
    Damper,
    Exponential,
    OneWay,
    Published,
    RegularWave,
    RungeKutta4,
    RungeKutta45,
    StillWater,
    TwoWay,
)
from helpers import EXAMPLE, RIGID, paper_sphere, relative_error, simulation, sphere, warned

pytestmark = pytest.mark.usefixtures("shared_work")

COARSE = Capytaine(rings=8, sectors=16)
SHELLS = {Consistent: sphere(max_degree=3), Published: paper_sphere(max_degree=3, thickness=0.2)}
BOTH = pytest.mark.parametrize("formulation", [Consistent, Published])
SEAS = pytest.mark.parametrize("irregular", [False, True])


def heave(formulation, irregular, height, coupler, duration=4.8, **changes):
    sea = RegularWave(height=height, period=3)
    if irregular:
        sea = Bretschneider(significant_height=height, peak_period=4, max_frequency=4.5)
    parts = {"shell": SHELLS[formulation], "hydro": COARSE} | changes
    case = simulation(sea=sea, formulation=formulation(), coupler=coupler, **parts)
    model = case.model(Timing(duration=duration, sample_interval=0.05))
    return coupler.couple(model).displacement[:, 0]


@BOTH
@SEAS
def test_two_way_tends_to_one_way_as_the_height_vanishes(formulation, irregular):
    def gap(height):
        parts = {"integrator": Exponential()}
        one_way = OneWay(radiation="convolution" if irregular else "auto")
        runs = [
            heave(formulation, irregular, height, c, **parts)
            for c in (TwoWay(interval=0.2, updates="solved"), one_way)
        ]
        return relative_error(*runs)

    large, small = gap(0.3), gap(0.003)
    assert small < large / 50 and small < 5e-4


@BOTH
@SEAS
@pytest.mark.slow
def test_two_way_converges_as_the_interval_shrinks(formulation, irregular):
    runs = [
        heave(formulation, irregular, 0.4, TwoWay(interval=step, updates="solved"))
        for step in (0.4, 0.2, 0.1, 0.05)
    ]
    errors = [relative_error(run, runs[-1]) for run in runs[:-1]]
    assert errors[0] > 2.5 * errors[1] > 2.5**2 * errors[2]


@BOTH
@SEAS
def test_a_stiff_shell_in_a_small_wave_obeys_cummins(formulation, irregular):
    stiff = sphere(youngs_modulus=1e10, poisson_ratio=0, max_degree=4)
    two_way = heave(formulation, irregular, 0.01, TwoWay(interval=0.2), 10, shell=stiff)
    assert (
        relative_error(two_way, heave(formulation, irregular, 0.01, OneWay(), 10, shell=RIGID))
        < 0.005
    )


@BOTH
@pytest.mark.slow
def test_the_interval_at_which_the_paper_diverged_is_stable(formulation):
    two_way = heave(formulation, True, 0.464, TwoWay(interval=0.3, predictor="hold"), 60)
    assert two_way.std() == pytest.approx(
        heave(formulation, True, 0.464, OneWay(), 60).std(), rel=0.05
    )


@pytest.mark.parametrize("method", [RungeKutta45, RungeKutta4, Exponential])
def test_any_integrator_serves(method):
    runs = [
        heave(Consistent, False, 0.4, TwoWay(interval=0.1), **p)
        for p in ({"integrator": method()}, {})
    ]
    assert relative_error(*runs) < 0.005


def test_a_rigid_mesh_that_ignores_heave_never_changes():
    parts = {"shell": RIGID, "integrator": Exponential()}
    fixed = heave(Published, False, 0.4, TwoWay(interval=0.2, follow_heave=False), **parts)
    assert relative_error(fixed, heave(Published, False, 0.4, OneWay(), **parts)) < 1e-4


def test_updates_can_wait_for_the_shape_to_move():
    every, seldom = (
        simulation(
            shell=RIGID, hydro=COARSE, coupler=TwoWay(update_distance=d, updates="solved")
        ).run(10)
        for d in (0, 0.01)
    )
    assert seldom.summary["fluid_solves"] < every.summary["fluid_solves"] / 2
    assert seldom.energy == pytest.approx(every.energy, rel=0.01)


def test_pairings_that_cannot_work_are_refused_before_any_solve():
    class Fixed(HydroSolver):
        def solve(self, problem):
            raise AssertionError("solved")

    for coupler in (TwoWay(), OneWay(averaging="reynolds")):
        with pytest.raises(InputError, match="new-shapes"):
            simulation(hydro=Fixed(), coupler=coupler)
    with pytest.raises(InputError, match=r"interval = 2.*Use 0\.5 s"):
        simulation(coupler=TwoWay(interval=2)).run(10)


@pytest.mark.parametrize(
    ("mass", "drop", "cause"), [(3000, -2.5, "left the water"), (31000, 2.5, "submerged")]
)
def test_a_buoy_that_leaves_the_surface_stops_the_run_and_keeps_its_history(mass, drop, cause):
    case = simulation(
        shell=attrs.evolve(RIGID, mass=mass),
        sea=StillWater(),
        forces=[],
        hydro=COARSE,
        coupler=TwoWay(interval=0.1),
    )
    with pytest.raises(RunError, match=rf"{cause} at t = \d") as caught:
        case.run(20, initial_heave=drop)
    summary = caught.value.partial.summary
    assert (
        0 < summary["duration"] < 5
        and not summary["complete"]
        and warned(caught.value.partial, cause)
    )


def test_folding_and_grounding_are_named():
    model = simulation(water=Water(depth=2.5), shell=sphere(max_degree=2)).model()
    with pytest.raises(RunError, match="folded through itself at t = 3"):
        wetted_shape(model, np.array([0, 0, 0, -2.6, 0]), 3.0)
    with pytest.raises(RunError, match="hit the bottom"):
        wetted_shape(model, np.array([-1.0, 0, 0, 0, 0]), 0.0)


@pytest.mark.parametrize("twin", [False, True], ids=["in the buoy's run", "in the twin's"])
@pytest.mark.usefixtures("blank_overview")
@pytest.mark.slow
def test_ctrl_c_saves_the_run_and_resuming_finishes_it(command, monkeypatch, twin):
    settings = [
        "coupler.type=two-way",
        "coupler.interval=0.2",
        "coupler.updates=solved",
        "coupler.radiation=convolution",
        "time.duration=4",
        "hydro.rings=6",
        "hydro.sectors=12",
        "shell.max_degree=2",
    ]
    arguments = ["run", EXAMPLE, *(f"--set={setting}" for setting in settings)]
    command(*arguments, "--out", "whole")
    calls, solve = [], FluidSolver.solve

    def interrupted(self, shape):
        if self.model.is_twin == twin:
            calls.append(1)
            if len(calls) == (3 if twin else 9):  # the twin solves only a few of its shapes
                raise KeyboardInterrupt
        return solve(self, shape)

    monkeypatch.setattr(FluidSolver, "solve", interrupted)
    status, _, error = command(*arguments, "--out", "parts")
    assert status == 1 and "flexbuoy resume parts" in error
    assert not Result.load("parts").summary["complete"]
    assert json.loads(command("resume", "parts", "--json")[1])["complete"]
    parts, whole = (Result.load(name).dataset for name in ("parts", "whole"))
    own = [name for name in whole if not name.startswith("rigid_")]
    xr.testing.assert_allclose(parts[own], whole[own], rtol=1e-7)
    # The twin learns its fluid, and after a stop learns it afresh.
    assert relative_error(parts["rigid_heave"].values, whole["rigid_heave"].values) < 1e-3


def test_a_finished_run_can_be_lengthened():
    case = simulation(sea=Bretschneider(significant_height=0.4, peak_period=4))
    with pytest.raises(InputError, match=r"another \[forces\] table"):
        attrs.evolve(case, forces=[]).run(40, resume=case.run(20))
    assert case.run(40, resume=case.run(20)).energy == pytest.approx(case.run(40).energy, rel=1e-9)


@BOTH
def test_reynolds_averages_depart_from_the_undeformed_as_height_squared(formulation):
    def shift(height):
        case = simulation(
            shell=SHELLS[formulation],
            sea=RegularWave(height=height, period=3),
            formulation=formulation(),
            coupler=OneWay(averaging="reynolds"),
        )
        summary = case.run(60).summary
        assert summary["averaging_iterations"] < 8
        return summary["averaged_over_undeformed"]["damping"]

    assert shift(0.6) / shift(0.3) == pytest.approx(4, rel=0.15)


@pytest.mark.slow
def test_reynolds_averaged_stiffness_of_a_rigid_sphere():
    """The waterplane is pi (R^2 - z^2), so its mean falls by the mean square of heave."""
    sea = Bretschneider(significant_height=0.6, peak_period=4, max_frequency=4.5)
    case = simulation(
        shell=RIGID,
        sea=sea,
        hydro=COARSE,
        formulation=Published(),
        coupler=OneWay(averaging="reynolds"),
    )
    result = case.run(200)
    mean_square = float((result.dataset["heave"].sel(time=slice(50, None)) ** 2).mean())
    assert result.summary["averaged_over_undeformed"]["stiffness"] == pytest.approx(
        mean_square / 4, rel=0.1
    )


@pytest.mark.slow
def test_the_memory_does_not_jump_when_waves_run_far_up_and_down_the_hull(monkeypatch):
    """Its factor has a free sign, which must not flip as the shape changes."""
    sea = Bretschneider(significant_height=3, peak_period=10, components=40, seed=1)
    case = simulation(shell=sphere(max_degree=4), sea=sea, forces=[Damper(damping=2e5)])
    model, memories = case.model(Timing(duration=30, ramp=5), refine=False), []
    learned = TwoWay().couple(model)
    assert learned.figures["learned"]["largest_error"] < 0.01
    advance = March.advance
    monkeypatch.setattr(
        March,
        "advance",
        lambda march, fluid: memories.append(fluid.memory) or advance(march, fluid),
    )
    solved = TwoWay(updates="solved", interval=0.1).couple(model)
    sizes = np.linalg.norm(memories, axis=2)
    jumps = np.linalg.norm(np.diff(memories, axis=0), axis=2)
    assert (jumps < 1.2 * np.maximum(sizes[1:], sizes[:-1])).all()  # a flip makes it twice
    assert learned.series["power"].mean() == pytest.approx(solved.series["power"].mean(), rel=2e-3)


def test_a_stretch_tells_its_fluid_as_in_the_first_release():
    march = March(simulation(shell=RIGID).model(Timing(duration=2), refine=False))
    assert march.advance(march.fluid.floating).fluid is march.fluid.floating
