"""Arrays by multiple scattering, against direct solves and theorems."""

import json

import attrs
import numpy as np
import pytest
from scipy.special import h1vp, jvp

from flexbuoy import Body, Case, InputError, Layout, Timing, Water
from flexbuoy._cli.main import main
from flexbuoy.coupling import Farm, respond, steady_state
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    Damper,
    FrequencyDomain,
    LegendreSphere,
    RegularWave,
    ShellOfRevolution,
    Spring,
    optimize,
)
from helpers import RIGID, ROOT, outside_data, relative_error, simulation, sphere, warned

FARM = ROOT / "examples" / "farm.toml"
SQUARE = Layout(rows=2, columns=2, spacing=20)
SCATTERED = Layout(positions=[[3, 1], [17, 9], [-6, 15]])
SEA = Bretschneider(significant_height=0.4, peak_period=4)


def steady(**changes):
    return simulation(**{"shell": RIGID, "coupler": FrequencyDomain()} | changes)


def scatterer(case, frequencies):
    model = case.model(refine=False)
    return model.solver.scatterer(model.problem(np.asarray(frequencies, float)))


def optimal_power(fluid):
    force = fluid.excitation[..., None]
    return (force.conj().mT @ np.linalg.solve(fluid.damping, force)).real.ravel() / 8


def damped_power(fluid):
    """Of the reference's hemispheres, but for a constant factor."""
    rate, own = -1j * fluid.frequencies[:, None, None], np.eye(fluid.excitation.shape[1])
    impedance = rate**2 * (261799 * own + fluid.added_mass) + rate * (fluid.damping + 2e5 * own)
    motion = np.linalg.solve(impedance + 770476 * own, fluid.excitation[..., None])
    return (np.abs(motion) ** 2).sum(axis=(1, 2))


def powers(case):
    """Of each device's one damper, in a regular wave."""
    model = case.model(refine=False)
    velocity = model.waves.frequencies * respond(model, model.waves.frequencies).motion[0]
    shares = [np.vdot(velocity, one.damping @ velocity).real for one in model.actions]
    return model.waves.variances * shares


@pytest.mark.parametrize(
    ("period", "front", "back"), [(3, 1.0867, 1.1944), (4, 1.0021, 0.9934)]
)  # from a direct solve by Capytaine
def test_four_spheres_have_the_powers_of_a_direct_solve(period, front, back):
    case = steady(sea=RegularWave(height=0.278, period=period))
    result, alone = attrs.evolve(case, array=SQUARE).run(12), case.run(12).mean_power
    by_device = np.array(result.summary["power_by_device"])
    assert by_device / alone == pytest.approx([front, front, back, back], rel=0.01)
    assert result.mean_power == pytest.approx(by_device.sum())
    assert result.summary["interaction_factor"] == pytest.approx(by_device.mean() / alone)
    assert "Interaction factor" in str(result) and "Device 4" in str(result)


@pytest.mark.parametrize(
    ("name", "positions"),
    [("pair", [[-20, 0], [20, 0]]), ("five", [[20, 20], [-20, 20], [20, -20], [-20, -20], [0, 0]])],
)
def test_hemispheres_have_capytaines_interaction_factors(name, positions):
    path = outside_data(f"devices/array_spheres/{name}_q.csv")
    table = np.loadtxt(path, delimiter=",", skiprows=1).reshape(12, 24, 5)
    case = steady(shell=LegendreSphere(radius=5, rigid=True), water=Water(density=1000))
    one = scatterer(case, table[:, 0, 0])
    joined = one.joined(np.array(positions, float), np.radians(table[0, :, 1]))
    sound = 2 * (name == "five")  # its own notes rule out its optimum in the two longest waves
    for power, column, first in ((optimal_power, 2, sound), (damped_power, 4, 0)):
        factors = np.transpose([power(fluid) / power(one.alone) for fluid in joined])
        assert factors[first:] / len(positions) == pytest.approx(table[first:, :, column], rel=0.01)


@pytest.mark.parametrize(("freedoms", "depth"), [(["heave"], np.inf), (["surge", "sway"], 6)])
def test_optimal_q_averaged_over_headings_is_one(freedoms, depth):
    case = steady(body=Body(freedoms=freedoms), water=Water(depth=depth))
    one, free = scatterer(case, [1.5, 2.2, 3]), np.arange(len(freedoms)) + (len(freedoms) > 1)
    joined = one.joined(np.array(SCATTERED.places), np.radians(np.arange(0, 360, 4)))
    own = (free + (1 + free.max()) * np.arange(3)[:, None]).ravel()
    factors = [optimal_power(fluid.select(own)) for fluid in joined]
    factors = factors / optimal_power(one.alone.select(free)) / 3
    assert np.ptp(factors, axis=0).min() > 0.2
    assert factors.mean(axis=0) == pytest.approx(1, abs=2e-3)


def test_a_pile_scatters_as_maccamy_and_fuchs_found():
    pile = ShellOfRevolution(points=[[0, -10], [2, -10], [2, 2], [0, 2]], rigid=True)
    case = steady(shell=pile, body=Body(freedoms=[]), water=Water(depth=10), forces=[])
    one = scatterer(case, [1, 2.5, 4])
    size = 2 * one.water.wavenumber(one.alone.frequencies)[:, None]
    assert one.transfer == pytest.approx(-jvp(one.orders, size) / h1vp(one.orders, size), abs=3e-3)


@pytest.mark.slow
def test_flexible_buoys_in_oblique_waves_agree_with_panels():
    case = steady(
        shell=sphere(harmonics=2, max_degree=4),
        body=Body(freedoms=["surge", "heave"]),
        sea=RegularWave(height=0.278, period=3, heading_degrees=25),
    )
    factors = [
        powers(attrs.evolve(case, hydro=solver, array=SCATTERED))
        / powers(attrs.evolve(case, hydro=solver))
        for solver in (Capytaine(), Capytaine(method="3-d", rings=12, sectors=20))
    ]
    assert np.ptp(factors[0]) > 0.1
    assert factors[0] == pytest.approx(factors[1], rel=0.01)


def test_folding_gives_what_one_structure_gives():
    case = steady(
        shell=sphere(harmonics=2, max_degree=4),
        body=Body(freedoms=["surge", "heave"]),
        forces=[Damper(damping=8000, direction=[1, 0, 1])],
        sea=RegularWave(height=0.278, period=3, heading_degrees=25),
    )
    farm = Farm(case.model(refine=False), np.array(SCATTERED.places))
    whole = attrs.evolve(case, array=SCATTERED)
    assert farm.powers == pytest.approx(powers(whole), rel=1e-4)


def test_folding_holds_for_jointed_bodies_in_a_spread_sea():
    device = Case.load(ROOT / "examples" / "float-and-spar.toml").simulation
    sea = attrs.evolve(SEA, components=24, spreading="cos-2s", spreading_exponent=4)
    device = attrs.evolve(device, hydro=Capytaine(rings=36))
    layout, case = Layout(positions=[[0, 0], [90, 40]]), attrs.evolve(device, sea=sea)
    farm = Farm(case.model(refine=False), np.array(layout.places))
    whole = attrs.evolve(case, array=layout).model(refine=False)
    waves = whole.waves.expected
    expected = respond(whole, waves).power @ np.abs(waves.amplitudes) ** 2
    assert farm.powers.sum() == pytest.approx(expected, rel=1e-3)


def test_folding_holds_for_a_device_with_a_dry_body():
    ends = {"body": "weight", "against": "hull"}
    case = steady(
        shell=None,
        bodies=[Body(name="weight", dry=True, mass=3000), Body(name="hull", shell=RIGID)],
        forces=[Spring(stiffness=1.2e4, **ends), Damper(damping=2000, **ends)],
    )
    farm = Farm(case.model(refine=False), np.array(SCATTERED.places))
    whole = attrs.evolve(case, array=SCATTERED).model(refine=False)
    expected = respond(whole, whole.waves).power @ np.abs(whole.waves.amplitudes) ** 2
    assert farm.powers.sum() == pytest.approx(expected, rel=1e-3)


def test_the_limit_of_an_array_is_that_of_optimal_control():
    case = steady(sea=RegularWave(height=2, period=3, heading_degrees=25))
    with pytest.warns(UserWarning, match="steep"):
        lone, whole = (attrs.evolve(case, array=a).model(refine=False) for a in (None, SCATTERED))
    best = optimal_power(whole.solve(whole.waves.frequencies))
    assert Farm(lone, np.array(SCATTERED.places)).limit == pytest.approx(best, rel=1e-3)
    assert respond(whole, whole.waves.frequencies).limit == pytest.approx(best, rel=1e-3)


def test_a_large_array_is_folded_and_says_whose_motion_it_shows():
    case = steady(array=Layout(rows=2, columns=5, spacing=[15, 22], stagger=0.5), sea=SEA)
    case = attrs.evolve(case, sea=attrs.evolve(SEA, components=40))
    result, whole = case.run(20), case.model()
    summary, waves = result.summary, whole.waves
    expected = respond(whole, waves).power @ np.abs(waves.amplitudes) ** 2
    assert result.mean_power == pytest.approx(expected, rel=1e-3)
    assert summary["device_shown"] == 1 + np.argmax(summary["power_by_device"])
    assert f"those of device {summary['device_shown']}" in str(result)
    assert result.case.simulation.array == case.array


def test_the_map_loses_the_power_that_the_devices_take():
    """The energy that flows in through a circle round them is what they harvest."""
    lone = steady().model()
    farm = Farm(lone, np.array(SCATTERED.places))
    wavenumber = float(lone.water.wavenumber(lone.waves.frequencies[0]))
    ring, step = np.exp(2j * np.pi * np.arange(400) / 400), 1e-3
    inner, outer = (farm._elevations(0, np.zeros(1), r * ring)[0] for r in (60, 60 + step))
    flux = -2 * np.pi * 60 * (inner.conj() * (outer - inner) / step).imag.mean() / wavenumber
    flux *= 2 * lone.waves.variances * lone.water.energy_flux(lone.waves.frequencies)
    assert flux == pytest.approx(farm.powers.sum(), rel=2e-3)
    points = 60 * np.column_stack([ring.real, ring.imag])
    assert farm.heights(points) == pytest.approx(np.abs(inner))


def test_a_run_in_time_remembers_waves_from_far_devices():
    case = simulation(shell=RIGID, array=Layout(rows=2, spacing=60), sea=SEA)
    model = case.model(Timing(duration=130))
    run, settled = case.coupler.couple(model), steady_state(model)
    late = run.times > 100
    assert relative_error(run.displacement[late], settled.displacement[late]) < 3e-3


def test_devices_far_apart_are_alone():
    result = steady(array=Layout(columns=2, spacing=5e5)).run(12)
    assert result.summary["interaction_factor"] == pytest.approx(1, abs=3e-3)


def test_close_devices_are_warned_of_and_then_solved_directly():
    assert warned(steady(array=Layout(rows=2, spacing=8)).run(12), "evanescent")
    assert steady(array=Layout(rows=2, spacing=5)).model(refine=False).solver.costly
    spar = ShellOfRevolution(points=[[0, -10], [2, -10], [2, 2], [0, 2]], rigid=True)
    deep = steady(shell=spar, body=Body(centre_of_mass=[0, 0, -7]), array=Layout(rows=2, spacing=8))
    assert deep.model(refine=False).solver.costly
    with pytest.raises(InputError, match="each place once"):
        steady(array=Layout(positions=[[0, 0], [0, 0]])).run()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"array.rows": 30, "array.columns": 30}, "900 devices"),
        ({"array.positions": [[0, 0]]}, "positions are given too"),
        ({"array.spacing.1": -2}, "above 0"),
        ({"array.spacing.2": 2}, "no index"),
        ({"array.spacing": 3}, "overlap"),
        ({"array.rows": 40, "coupler.type": "one-way"}, "GB.*frequency-domain"),
        (
            {"array.spacing": 4e3, "coupler.type": "one-way", "coupler.radiation": "convolution"},
            "so long to cross",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        Case.load(FARM, changes).run()


@pytest.mark.slow
def test_optimize_finds_the_best_place_that_is_not_too_close():
    case = Case(simulation=steady(array=Layout(positions=[[0, 0], [0, 20]])))
    study = optimize(case, {"array.positions.1.1": (0, 16)})
    places, data = np.linspace(6, 16, 41), study.dataset
    with pytest.warns(UserWarning, match="evanescent"):
        scan = [powers(case.changed({"array.positions.1.1": y}).simulation).sum() for y in places]
    assert study.summary["mean_power"] == pytest.approx(max(scan), rel=1e-3)
    assert (data["feasible"] == (data["array.positions.1.1"] >= 6)).all()
    assert not data["feasible"].all() and data["array.positions.1.1"].units == "m"


def test_the_field_command_writes_a_map_and_its_data(tmp_path, capsys):
    picture = tmp_path / "map.png"
    options = ["--out", str(picture), "--points", "40", "--margin", "10", "--json"]
    assert main(["field", str(FARM), *options]) == 0
    figures = json.loads(capsys.readouterr().out)
    x, _, heights = np.loadtxt(picture.with_suffix(".csv"), delimiter=",", skiprows=1).T
    assert picture.read_bytes().startswith(b"\x89PNG") and not figures["warnings"]
    assert heights.max() == pytest.approx(figures["greatest"], rel=1e-5)
    assert heights[x > 25].mean() < 0.9 < heights[x < -5].mean()


def test_the_overview_maps_no_stress_over_the_water_between_buoys():
    result = Case.load(FARM).run()
    panel = result.plot().axes[-1]
    assert not panel.collections and panel.get_ylabel() == "Height (m)"
    assert np.allclose(panel.lines[0].get_xdata(), result.dataset["peak_stress"] / 1e3)
