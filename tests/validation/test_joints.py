"""Devices of several bodies, against closed forms and against the same body in one piece."""

import tomllib

import attrs
import numpy as np
import pytest

from flexbuoy import Action, Body, Case, Force, InputError, Layout, Result, Simulation, Water
from flexbuoy._device.jointing import Bond
from flexbuoy._dynamics.freedom import unrestored
from flexbuoy.coupling import respond
from flexbuoy_plugins import (
    AirTurbine,
    Ball,
    Capytaine,
    CoulombDamper,
    Damper,
    Fixed,
    FrequencyDomain,
    Hinge,
    Jonswap,
    LegendreSphere,
    RegularWave,
    ShellOfRevolution,
    Slider,
    Spring,
    StillWater,
    TwoWay,
)
from helpers import RIGID, expected_power, motions, simulation, sphere, warned

pytestmark = pytest.mark.usefixtures("shared_work", "blank_overview")

WAVE = RegularWave(height=0.1, period=3)
PLANE = ["surge", "heave", "pitch"]
WEIGHT = 1025 * 9.81
BALL = 2 / 3 * np.pi * 2**3 * 1025  # kg, that the usual sphere displaces


def carrier(mass=3000, **keys):
    """The usual rigid sphere, lighter by a dry `mass` that hangs inside it."""
    hull = Body(name="hull", shell=LegendreSphere(radius=2, rigid=True, mass=BALL - mass, draft=2))
    ends = {"body": "weight", "against": "hull"}
    parts = {
        "bodies": [hull, Body(name="weight", dry=True, mass=mass)],
        "forces": [Spring(stiffness=1.2e4, **ends), Damper(damping=2000, **ends)],
        "sea": WAVE,
    }
    return Simulation(**parts | keys)


def test_a_mass_inside_a_hull_is_the_two_body_closed_form():
    model, lone = carrier().model(), simulation(shell=RIGID, sea=WAVE).model()
    frequency, fluid = WAVE.waves().frequencies[0], lone.coefficients(WAVE.waves().frequencies)
    link = 1.2e4 - 2000j * frequency
    own = lone.stiffness[0, 0] - frequency**2 * (BALL - 3000 + fluid.added_mass[0, 0, 0])
    own -= 1j * frequency * fluid.damping[0, 0, 0]
    matrix = [[own + link, -link], [-link, link - 3000 * frequency**2]]
    expected = np.linalg.solve(matrix, [fluid.excitation[0, 0], 0])
    assert list(motions(model).values()) == pytest.approx(expected, rel=0.005)
    assert model.structure.statics["settled_by"]["weight.heave"] == pytest.approx(-2.4525, rel=1e-3)


@pytest.mark.parametrize("sprung", [False, True])
def test_two_bodies_that_are_fixed_together_are_one(sprung):
    """A ball with a dry keel weight, against the ball with that mass and inertia."""
    shell = LegendreSphere(radius=2, rigid=True, mass=BALL - 6000, draft=2)
    free = {"freedoms": PLANE, "inertia": [2e4] * 3}
    bodies = [
        Body(name="hull", shell=shell, centre_of_mass=[0, 0, 0], **free),
        Body(name="keel", dry=True, mass=6000, centre_of_mass=[0, 0, -1.5], **free),
    ]
    depth = 6000 * 1.5 / BALL
    moment = 4e4 + (BALL - 6000) * depth**2 + 6000 * (1.5 - depth) ** 2
    whole = Body(freedoms=PLANE, centre_of_mass=[0, 0, -depth], inertia=[moment] * 3)
    one = motions(simulation(shell=RIGID, body=whole, forces=[], sea=WAVE).model())
    ends = {"body": "keel", "against": "hull"}
    joint = (Slider if sprung else Fixed)(**ends, point=[0.3, 0, 1])
    forces = [Spring(stiffness=1e9, **ends)] * sprung
    model = Simulation(bodies=bodies, joints=[joint], forces=forces, sea=WAVE).model()
    two, swing = motions(model), np.array([0, 0, 1, 0, -1.5, 1])
    assert swing @ model.stiffness @ swing == pytest.approx(6000 * 9.81 * 1.5, rel=0.01)
    assert [two["hull.heave"], two["hull.pitch"]] == pytest.approx(
        [one["heave"], one["pitch"]], rel=0.01
    )
    assert two["keel.surge"] == pytest.approx(one["surge"] - (1.5 - depth) * one["pitch"], rel=0.01)


def pendulum(joint=Hinge, mass=400, **keys):
    """Dry, beside a fixed hull."""
    bob = Body(
        name="bob",
        dry=True,
        mass=mass,
        freedoms="all",
        inertia=[50] * 3,
        centre_of_mass=[0, 0, 3],
        **keys,
    )
    post = Body(name="post", shell=RIGID, freedoms=[])
    joints = [joint(body="bob", against="post", point=[0, 0, 5])]
    return Simulation(bodies=[post, bob], joints=joints, sea=StillWater())


@pytest.mark.parametrize(("joint", "count"), [(Hinge, 1), (Ball, 2)])
def test_a_joint_has_the_stiffness_of_the_weight_that_it_carries(joint, count):
    case = pendulum(joint)
    frequencies = case.natural_frequencies()["wet"]
    assert frequencies[-count:] == pytest.approx([(400 * 9.81 * 2 / 1650) ** 0.5] * count, rel=1e-6)
    assert case.model().structure.statics["joints"][0]["force_z"] == pytest.approx(400 * 9.81)


def test_joints_do_no_work_and_report_their_reactions():
    result = pendulum(initial={"pitch": 0.05}).run(10)
    data = result.dataset
    assert data["bob.surge"].values == pytest.approx(-2 * data["bob.pitch"].values, abs=1e-9)
    assert np.ptp(data["stored_energy"].values) < 1e-6 * data["stored_energy"][0]
    # The bob's own inertia, less the part of its weight that the turned link already gives
    pull = 400 * (2 * 400 * 9.81 * 2 / 1650) * data["bob.pitch"].values
    assert data["reaction_joint0.force_x"].values == pytest.approx(pull, abs=1e-3 * pull.max())
    assert result.summary["peak_to_peak"]["post"] == {} and result.warnings == []


@pytest.mark.parametrize("seed", range(3))
def test_the_stiffness_of_a_joint_s_load_is_that_of_exact_rotations(seed):
    from scipy.spatial.transform import Rotation

    random = np.random.default_rng(seed)
    keys = {"dry": True, "mass": 1, "freedoms": "all", "inertia": [1, 1, 1]}
    bodies = [
        Body(name=name, centre_of_mass=random.normal(size=3).tolist(), **keys) for name in "ab"
    ]
    case = Simulation(
        bodies=[*bodies, Body(name="c", shell=RIGID)],
        joints=[Fixed(body=n) for n in "ab"],
        sea=WAVE,
    )
    structure = case.model(refine=False).structure
    (first, second, _), point, load = structure.parts, random.normal(size=3), random.normal(size=6)

    def work(displacement):
        poses = []
        for part in (first, second):
            pose = displacement[part.coordinates] @ part.structure.motion()
            turn = Rotation.from_rotvec(pose[3:])
            poses.append((part.centre + pose[:3] + turn.apply(point - part.centre), turn))
        (here, ours), (there, theirs) = poses
        return load @ np.append(theirs.inv().apply(here - there), (theirs.inv() * ours).as_rotvec())

    stiffness = Bond("", np.eye(6), point, first, second).stiffness(load, structure.size)
    for step in 1e-4 * random.normal(size=(4, structure.size)):
        assert step @ stiffness @ step == pytest.approx(-work(step) - work(-step), rel=1e-4)


def test_a_buoyant_body_on_a_hinge_is_an_upturned_pendulum():
    shell = ShellOfRevolution(points=[[0, -6], [1, -6], [1, -2], [0, -2]], rigid=True, mass=4000)
    body = Body(freedoms=PLANE, centre_of_mass=[0, 0, -4.5], inertia=[6000] * 3)
    case = simulation(
        shell=shell, body=body, joints=[Hinge(point=[0, 0, -8])], forces=[], water=Water(depth=10)
    )
    model, buoyancy = case.model(refine=False), WEIGHT * np.pi * 4
    swing = np.array([0, 3.5, 1])  # heave, surge and pitch
    assert swing @ model.stiffness @ swing == pytest.approx(
        4 * buoyancy - 3.5 * 4000 * 9.81, rel=1e-3
    )
    assert not unrestored(model).any()


def test_a_buoyant_body_on_a_hinge_can_be_made_flexible():
    def swing(**wall):
        shell = LegendreSphere(radius=1.5, draft=6, mass=8000, **wall)
        parts = {"body": Body(freedoms=PLANE), "joints": [Hinge(point=[0, 0, -9])], "sea": WAVE}
        model = simulation(shell=shell, forces=[], water=Water(depth=10), **parts).model()
        return motions(model)["buoy.pitch"], model.structure.statics["joints"][0]["force_z"]

    stiff = {"thickness": 0.1, "youngs_modulus": 2e10, "geometry": "afloat", "gauge_pressure": 5e4}
    assert swing(**stiff) == pytest.approx(swing(rigid=True), rel=0.01)
    assert swing(rigid=True)[1] == pytest.approx(8000 * 9.81 - WEIGHT * 4.5 * np.pi, rel=0.002)


def test_any_law_acts_between_bodies_and_time_meets_frequency(tmp_path):
    ends = {"body": "weight", "against": "hull"}
    case = carrier(joints=[Slider(**ends)])
    case = attrs.evolve(case, forces=[*case.forces, CoulombDamper(force=20, **ends)])
    result, steady = case.run(60, ramp=9), attrs.evolve(case, coupler=FrequencyDomain()).run(6)
    assert result.mean_power == pytest.approx(steady.mean_power, rel=0.005)
    assert abs(result.summary["energy_balance"]["residual"]) < 1e-3
    case.run(20, ramp=9).save(tmp_path)
    assert case.run(60, ramp=9, resume=Result.load(tmp_path)).energy == pytest.approx(result.energy)
    stored = Case.from_tables(tomllib.loads(result.dataset.attrs["case"]))
    assert stored.changed({"bodies.weight.mass": 2990}).simulation.bodies[1].mass == 2990


def test_a_flexible_body_keeps_its_stress_and_its_air_in_a_device():
    forces = [Damper(damping=8000), AirTurbine(resistance=1000, reservoir=100)]
    parts = {"sea": WAVE, "coupler": FrequencyDomain(), "forces": forces}
    alone = simulation(shell=sphere(max_degree=3), **parts).run(6).summary
    moved = (
        Simulation(bodies=[Body(shell=sphere(max_degree=3), position=[7, 3])], **parts)
        .run(6)
        .summary
    )
    for key in ("mean_power", "gain", "peak_stress", "peak_strain", "buckling_ratio"):
        assert moved[key] == pytest.approx(alone[key], rel=0.02, abs=0.002)
    assert moved["peak_stress_at"]["position"][1] == 3


def test_bodies_far_apart_are_independent_and_feel_the_wave_later():
    far = simulation(shell=RIGID, sea=WAVE, array=Layout(positions=[[0, 0], [2000, 0]]))
    one, two = motions(simulation(shell=RIGID, sea=WAVE).model()), motions(far.model(refine=False))
    lag = np.exp(2000j * (2 * np.pi / 3) ** 2 / 9.81)
    assert list(two.values()) == pytest.approx([one["heave"], lag * one["heave"]], rel=0.04)


def test_a_hull_far_from_the_origin_gives_the_same_power_in_a_spectrum():
    parts = {
        "sea": Jonswap(significant_height=0.4, peak_period=3.5),
        "forces": [Damper(damping=8e3)],
    }
    near, far = (Simulation(bodies=[Body(shell=RIGID, position=[x, 0])], **parts) for x in (0, 60))
    assert expected_power(far.model()) == pytest.approx(expected_power(near.model()), rel=0.005)


def test_interaction_can_be_switched_off():
    pair = simulation(shell=RIGID, sea=WAVE, array=Layout(positions=[[0, 0], [12, 0]]))
    on, off = (
        attrs.evolve(pair, hydro=Capytaine(interaction=given))
        .model(refine=False)
        .coefficients(WAVE.waves().frequencies)
        for given in (None, False)
    )
    assert on.damping[0, 0, 1] != 0 and off.damping[0, 0, 1] == off.added_mass[0, 0, 1] == 0
    assert np.array_equal(on.excitation, off.excitation)


def test_an_older_force_is_handed_its_own_body():
    @attrs.frozen(kw_only=True)
    class Older(Force):
        def action(self, structure, ambient):
            assert structure.names == ("heave",)
            return Action(damping=np.array([[2000.0]]), harvests=True)

    case = carrier()
    older = attrs.evolve(case, forces=[case.forces[0], Older(body="weight", against="hull")])
    assert expected_power(older.model()) == pytest.approx(expected_power(case.model()))
    assert respond(older.model(), np.array([2.0])).power > 0


@pytest.mark.parametrize("shell", [RIGID, sphere(max_degree=2)])
def test_a_hull_floats_with_its_dry_bodies_aboard(shell):
    weight = carrier().bodies[1]
    model = carrier(bodies=[Body(name="hull", shell=shell), weight]).model(refine=False)
    assert model.structure.mass[0, 0] == pytest.approx(BALL - 3000, rel=1e-3)
    assert abs(model.structure.statics["settled_by"].get("hull.heave", 0)) < 1e-6


def test_a_hull_that_nothing_bears_finds_its_own_draft():
    hull = Body(name="hull", shell=LegendreSphere(radius=2, rigid=True, mass=5000))
    structure = carrier(bodies=[hull, carrier().bodies[1]]).model(refine=False).structure
    lone = LegendreSphere(radius=2, rigid=True, mass=8000).build(Water())
    assert structure.draft == pytest.approx(lone.draft)


def test_a_device_that_does_not_balance_is_settled_or_refused():
    hull, weight = carrier().bodies
    heavier = carrier(
        bodies=[hull, attrs.evolve(weight, mass=3500)], coupler=FrequencyDomain()
    ).run(6)
    assert heavier.summary["settled_by"]["hull.heave"] == pytest.approx(
        -500 / (1025 * np.pi * 4), rel=0.01
    )
    assert warned(heavier, "do not balance")
    with pytest.raises(
        InputError, match=r"move hull by -0\.5\d+ m in heave.*hull \+\d+.* kg, weight -10000 kg"
    ):
        carrier(bodies=[hull, attrs.evolve(weight, mass=1e4)]).model()
    with pytest.raises(InputError, match=r"nothing holds weight\.heave"):
        carrier(forces=[Damper(damping=5, body="weight", against="hull")]).model()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: carrier(forces=[Damper(damping=5)]).model(),
            r"forces\.0\.body: the key is missing",
        ),
        (lambda: carrier(joints=[Slider(body="wieght")]).model(), "Did you mean 'weight'"),
        (lambda: carrier(joints=[Slider(body="hull", against="hull")]).model(), "its own body"),
        (lambda: carrier(shell=RIGID).model(), "is given too"),
        (lambda: carrier(bodies=[Body(shell=RIGID)] * 2, forces=[]).model(), "name of its own"),
        (lambda: carrier(coupler=TwoWay()), "several bodies"),
        (lambda: simulation(shell=RIGID, joints=[Hinge()]).model(), "nothing free to move"),
        (lambda: simulation(forces=[Damper(damping=5, body="float")]).model(), "no such body"),
        (lambda: pendulum(initial={"pitch": 0.1, "surge": 1}).model(), "do not allow"),
        (
            lambda: attrs.evolve(pendulum(), joints=[Hinge(body="bob", point=[0, 0, 1])]).model(),
            "unstable in bob",
        ),
        (lambda: Body(dry=True), "give such a body a mass"),
        (lambda: Hinge(axis=[0, 0, 0]), "give a direction"),
        (lambda: Layout(positions=[0, 0]), "places"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_freedom_that_a_jointed_body_holds_is_warned_of():
    hull, weight = carrier().bodies
    bodies = [attrs.evolve(hull, freedoms=["surge", "heave"]), weight]
    with pytest.warns(UserWarning, match="hull cannot move in surge: weight is jointed"):
        carrier(bodies=bodies, joints=[Slider(body="weight", against="hull")]).model()


def test_a_device_in_large_motion_is_not_sent_to_a_coupler_that_refuses_it():
    case = carrier(sea=RegularWave(height=3, period=8), coupler=FrequencyDomain())
    case = attrs.evolve(case, forces=[*case.forces, Damper(damping=1e7, body="hull")])
    warnings = case.run(10).summary["warnings"]
    assert "doubtful; damp it" in str(warnings) and "two-way" not in str(warnings)


def test_a_centre_of_mass_in_the_devices_axes_is_warned_of():
    hull, weight = carrier().bodies
    bodies = [hull, attrs.evolve(weight, position=[1, 0], centre_of_mass=[1, 0, -1])]
    with pytest.warns(UserWarning, match=r"lies at x = 2, y = 0 m.*\[0, 0, -1\]"):
        carrier(bodies=bodies).model()
