import numpy as np
import pytest

from flexbuoy import InputError, Result
from flexbuoy_plugins import (
    CoulombDamper,
    Damper,
    FrequencyDomain,
    GeneralizedAlpha,
    Generator,
    Jonswap,
    RungeKutta4,
    RungeKutta45,
    Spring,
    TwoWay,
)
from helpers import RIGID, cylinder, motions, simulation, sphere, warned

pytestmark = pytest.mark.usefixtures("shared_work")

FREQUENCY, AMPLITUDE = 2 * np.pi / 3, 0.139
STEADY = FrequencyDomain()
LOSSY = {"viscous_friction": 500, "copper_loss": 2e-5, "efficiency": 0.9}


def generator(**changes):
    return Generator(**{"damping": 8000, "inertia": 2, "gear_ratio": 50} | changes)  # 5000 kg


def case(*forces, **parts):
    return simulation(forces=forces, **{"shell": RIGID} | parts)


def figures(result):
    return result.summary["forces"][-1]


def residual(result):
    return abs(result.summary["energy_balance"]["residual"])


def heave(stiffness):
    """The closed form, per metre of wave, under a force of this complex stiffness."""
    model = case().model()
    fluid = model.coefficients(np.array([FREQUENCY]))
    mass = model.structure.mass[0, 0] + fluid.added_mass.item()
    own = model.stiffness[0, 0] - FREQUENCY**2 * mass - 1j * FREQUENCY * fluid.damping.item()
    return fluid.excitation.item() / (own + stiffness)


@pytest.mark.parametrize(
    ("damping", "inertia"), [(8000, 0), (8000, 2), (1e-3, 2), (1e10, 2), (8000, 1e-9)]
)
def test_it_is_a_damper_with_an_added_mass(damping, inertia):
    found = motions(case(generator(damping=damping, inertia=inertia)).model())["heave"]
    exact = heave(-2500 * inertia * FREQUENCY**2 - 1j * FREQUENCY * damping)
    assert found == pytest.approx(exact, rel=5e-4, abs=0)


def test_a_soft_shaft_is_a_spring_in_series():
    rotor = -5000 * FREQUENCY**2 - 8000j * FREQUENCY
    shaft = 5e4 - 0.04j * FREQUENCY * (5e4 * 5000) ** 0.5
    speed = FREQUENCY * AMPLITUDE * abs(heave(1 / (1 / rotor + 1 / shaft)) / (1 + rotor / shaft))
    result = case(generator(shaft_stiffness=5e4)).run(48, ramp=6)
    assert result.mean_power == pytest.approx(8000 * speed**2 / 2, rel=0.005)
    assert figures(result)["peak_speed"] == pytest.approx(50 * speed, rel=0.005)
    assert residual(result) < 1e-4


@pytest.mark.parametrize("inertia", [0, 2])
def test_losses_have_their_closed_form_in_time_and_in_frequency(inertia):
    motion = heave(-2500 * inertia * FREQUENCY**2 - 8500j * FREQUENCY)
    square = abs(FREQUENCY * AMPLITUDE * motion) ** 2 / 2
    absorbed, delivered = 8500 * square, 0.9 * (8000 - 2e-5 * 8000**2) * square
    force = generator(inertia=inertia, **LOSSY)
    for result in (case(force).run(60, ramp=6), case(force, coupler=STEADY).run(6)):
        assert figures(result)["absorbed_power"] == pytest.approx(absorbed, rel=1e-3)
        assert figures(result)["delivered_power"] == pytest.approx(delivered, rel=1e-3)
        assert result.mean_power == pytest.approx(delivered, rel=1e-3)
        assert residual(result) < 1e-4 and not result.warnings


def test_friction_and_saturation_are_those_of_the_plain_forces():
    plain = Damper(damping=8000, max_force=1500), CoulombDamper(force=300, harvests=False)
    reference = case(*plain).run(24, ramp=6)
    result = case(Generator(damping=8000, max_force=1500, friction=300)).run(24, ramp=6)
    absorbed = sum(one["absorbed_power"] for one in reference.summary["forces"])
    assert result.mean_power == pytest.approx(reference.mean_power, rel=1e-3)
    assert figures(result)["absorbed_power"] == pytest.approx(absorbed, rel=1e-3)
    assert figures(result)["peak_force"] == 1500 and residual(result) < 1e-3


def test_the_force_eases_so_that_power_never_passes_the_rating():
    force = generator(rated_power=400, **LOSSY)
    timed, steady = case(force).run(60, ramp=6), case(force, coupler=STEADY).run(6)
    for result in (timed, steady):
        power, speed, pull = (
            result.dataset[name].values for name in ("power", "force0.speed", "force0.force")
        )
        assert 400 - 1e-9 < power.max() <= 400 and residual(result) < 1e-3
        assert power == pytest.approx(0.9 * (pull * speed / 50 - 2e-5 * pull**2), abs=1e-6)
        assert 0.3 < figures(result)["share_at_rating"] < 0.8
    assert steady.mean_power == pytest.approx(timed.mean_power, rel=0.005) and not steady.warnings


def test_the_rated_law_is_continuous_at_any_damping_that_a_study_tries():
    (law,) = case(generator(rated_power=400, **LOSSY)).model().actions[0].all_laws
    speeds, dampings = np.linspace(0, 1, 20001), np.array([[0], [1e3], [2.5e4], [4e4], [1e6]])
    forces = law.setting.function(speeds, dampings)
    assert np.abs(np.diff(forces)).max() < 0.03 * forces.max()
    assert (0.9 * (forces * speeds - 2e-5 * forces**2)).max() == pytest.approx(400)


def test_a_rated_generator_is_linearised_in_an_irregular_sea():
    """At its worst, which it must own to: 6 % high on average, and 11 % with this seed."""
    sea = Jonswap(significant_height=0.4, peak_period=3.5, components=1000)
    rated = case(generator(rated_power=360), sea=sea)
    repeat = rated.model().waves.repeat_period
    power = rated.run(repeat + 30, sample_interval=0.2).dataset["power"].sel(time=slice(30, None))
    linearised = case(generator(rated_power=360), sea=sea, coupler=STEADY).run(30)
    unrated = case(generator(), sea=sea, coupler=STEADY).run(30)
    assert linearised.mean_power / float(power.mean()) == pytest.approx(1.11, abs=0.01)
    assert warned(linearised, "its linear form") and not warned(unrated, "linear form")
    assert linearised.summary["linearised"] and unrated.mean_power > 1.5 * linearised.mean_power


def test_on_a_turn_it_adds_to_the_moment_of_inertia():
    held = Spring(stiffness=2000, direction="surge"), Damper(damping=5000, direction="surge")
    force = Generator(damping=2e4, inertia=2, gear_ratio=100, direction="pitch")
    plain = [
        Damper(damping=2e4, direction="pitch"),
        Spring(stiffness=-2e4 * FREQUENCY**2, direction="pitch"),  # an inertia, at one frequency
    ]
    exact = cylinder(forces=[*held, *plain], coupler=STEADY).run(6)
    result = cylinder(forces=[*held, force]).run(60, ramp=6)
    assert result.mean_power == pytest.approx(exact.mean_power, rel=0.005)
    assert result.dataset["force2.force"].attrs["units"] == "N m" and residual(result) < 1e-4


def test_on_a_ring_of_a_flexible_wall_time_and_frequency_agree():
    forces = [generator(at="ring", ring_degrees=120, **LOSSY)]
    timed = simulation(shell=sphere(), forces=forces).run(36, ramp=6)
    steady = simulation(shell=sphere(), forces=forces, coupler=STEADY).run(6)
    assert timed.mean_power == pytest.approx(steady.mean_power, rel=0.005)
    assert residual(timed) < 1e-4


@pytest.mark.parametrize("integrator", [GeneralizedAlpha(), RungeKutta4(), RungeKutta45()])
def test_every_integrator_agrees(integrator):
    force = generator(rated_power=400, friction=100, **LOSSY)
    result = case(force, integrator=integrator).run(6, ramp=3)
    assert result.energy == pytest.approx(case(force).run(6, ramp=3).energy, rel=0.005)
    assert residual(result) < 0.005


def test_two_way_it_balances_and_with_no_inertia_is_a_damper():
    heavy, light, plain = (
        case(force, coupler=TwoWay(interval=0.25)).run(4.5, ramp=1)
        for force in (generator(rated_power=400), generator(inertia=0), Damper(damping=8000))
    )
    assert light.energy == pytest.approx(plain.energy, rel=1e-3)
    assert residual(heavy) < 0.005 and figures(heavy)["peak_power"] == pytest.approx(400)


def test_a_steady_state_warns_where_a_wave_has_two_motions():
    force = generator(damping=2e5, rated_power=100, copper_loss=2.4e-6)
    held, free = case(force).run(12, ramp=6), case(force, coupler=STEADY).run(6)
    assert free.mean_power > 2 * held.mean_power and warned(free, "its linear form")


@pytest.mark.parametrize("integrator", [RungeKutta4(), RungeKutta45()])
def test_an_explicit_method_refuses_a_very_stiff_shaft(integrator):
    with pytest.raises(InputError, match=r"integrator.*'auto'"):
        case(generator(shaft_stiffness=1e15), integrator=integrator).run(3)


@pytest.mark.usefixtures("blank_overview")
def test_a_stored_run_resumes(tmp_path):
    rated = case(generator(rated_power=400))
    rated.run(5).save(tmp_path / "run")
    resumed = rated.run(10, resume=Result.load(tmp_path / "run"))
    assert resumed.energy == pytest.approx(rated.run(10).energy, rel=1e-9)


def test_more_damping_than_a_short_circuit_gives_is_pointed_out():
    result = case(generator(copper_loss=1e-3), coupler=STEADY).run(6)
    assert result.mean_power < 0 and warned(result, "short circuit")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"efficiency": 90}, "efficiency = 90.*fraction"),
        ({"inertia": 0, "shaft_stiffness": 1e6}, "shaft_stiffness = 1e.06.*Give an inertia"),
        ({"rated_power": 0}, "rated_power = 0"),
        ({"gear_ratio": -1}, "gear_ratio = -1"),
        ({"at": "ring"}, "ring_degrees"),
        ({"direction": "pitch"}, "body.freedoms"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        case(generator(**changes)).model()
