"""Dielectric generators, on a roof and on a hull's wall."""

import attrs
import numpy as np
import pytest

from columns import (
    MODULUS,
    PERIOD,
    PRESTRETCH,
    RADIUS,
    THICKNESS,
    column,
    roof,
    roof_figures,
    roof_history,
)
from flexbuoy import InputError, Result
from flexbuoy_plugins import (
    Damper,
    DielectricGenerator,
    Exponential,
    FlexibleBottomCan,
    FrequencyDomain,
    GeneralizedAlpha,
    Jonswap,
    RegularWave,
    RungeKutta4,
    RungeKutta45,
    StillWater,
    TwoWay,
)
from helpers import RIGID, made_sphere, simulation, sphere, warned

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_work")]

CYCLES = "constant-voltage", "constant-charge", "constant-field"
PERMITTIVITY, LAYERS = 3 * 8.8541878e-12, 40
RUBBER = np.pi * (RADIUS / PRESTRETCH) ** 2 * THICKNESS  # m3
FLAT = PERMITTIVITY * LAYERS**2 * RUBBER * (PRESTRETCH**2 / THICKNESS) ** 2  # F
LOSSY = {"field": 1.2e8, "converter_efficiency": 0.98, "conductivity": 2e-13}


def keys(cycle="constant-voltage", **changes):
    usual = {"relative_permittivity": 3, "breakdown_field": 1e9, "layers": LAYERS}
    return usual | {"cycle": cycle} | changes


def dielectric_roof(cycle="constant-voltage", **changes):
    return roof(dielectric=keys(cycle, **changes))


def buoy(generator, height=0.6, **changes):
    """The generator is on its lower half, and is force 0."""
    parts = {
        "shell": sphere(max_degree=4),
        "sea": RegularWave(height=height, period=3.07),
        "forces": [DielectricGenerator(**generator, below=0), Damper(damping=4e4)],
    }
    return simulation(**parts | changes)


def closed_form(cycle, most, least, voltage):
    """For a rubber that is primed to `voltage`. Its field's energy is eps E^2 V / 2."""
    if cycle == "constant-voltage":
        return voltage**2 * (most - least) / 2
    if cycle == "constant-charge":
        return (most * voltage) ** 2 * (1 / least - 1 / most) / 2
    return most * voltage**2 * np.log(np.sqrt(most / least))


def residual(result):
    return abs(result.summary["energy_balance"]["residual"])


@pytest.mark.parametrize("cycle", CYCLES)
def test_a_roof_gives_the_closed_forms(cycle):
    """Capacitance comes from the conformal cap that holds the volume. It cycles twice a wave."""
    result = column(dielectric_roof(cycle, voltage=300)).run(5 * PERIOD, ramp=PERIOD)
    volume = roof_history(result, "volume")[result.dataset["time"].values > 4 * PERIOD] / RADIUS**3
    energy = 0
    for crest in (volume.max(), -volume.min()):
        apex = 1 + np.roots([1, 0, 3, -6 * crest / np.pi])[-1].real ** 2
        energy += closed_form(cycle, FLAT * (apex**3 + apex**2 + apex) / 3, FLAT, 300) / 2
    figures = roof_figures(result)
    assert result.mean_power == pytest.approx(2 * energy / PERIOD, rel=5e-3)
    assert figures["energy_per_cycle"] == pytest.approx(energy, rel=5e-3)
    assert figures["energy_per_cycle_per_kilogram"] * 1000 * RUBBER == pytest.approx(energy, 5e-3)
    assert result.warnings == []


@pytest.mark.parametrize("cycle", CYCLES)
def test_a_wall_gives_the_closed_forms(cycle):
    result = buoy(keys(cycle, voltage=2e3)).run(5 * 3.07, ramp=3.07)
    capacitance = result.dataset["force0.capacitance"].sel(time=slice(4 * 3.07, None)).values
    energy = closed_form(cycle, capacitance.max(), capacitance.min(), 2e3)
    figures = result.summary["forces"][0]
    assert figures["delivered_power"] == pytest.approx(energy / 3.07, rel=5e-3)
    assert figures["energy_per_cycle"] == pytest.approx(energy, rel=5e-3)
    assert figures["absorbed_power"] == pytest.approx(energy / 3.07, rel=5e-3)
    assert result.summary["rigid"]["forces"][0]["delivered_power"] == 0


def test_a_charged_sphere_feels_the_pressure_of_its_closed_form():
    """C = 4 pi eps R^2 / t, and the field pulls like a pressure of 2 eps E^2 t / R."""
    generator = DielectricGenerator(**keys(field=2e7))
    model = simulation(shell=sphere(harmonics=1), forces=[generator]).model()
    states, rest = model.actions[0].states, np.zeros(model.structure.size)
    swelling = model.structure.gas_volume()[1]
    memory, outwards = states.rest, 1e-6 * swelling / np.abs(swelling).max()
    for share in (1.0, 1.1):  # up to a crest
        memory = states.jump(0.0, share * outwards, rest, memory)
    force = states.evolve(0.0, rest, rest, memory, [])[0]
    readings = states.account(0.0, rest, rest, memory, []).readings
    maxwell = PERMITTIVITY * 2e7**2
    assert readings["capacitance"] == pytest.approx(PERMITTIVITY * LAYERS**2 * 16 * np.pi / 0.1)
    assert readings["field"] == pytest.approx(2e7, rel=1e-5)
    assert force == pytest.approx(maxwell * 0.1 * swelling, abs=2e-3 * np.abs(force).max())
    tension = model.structure.wall.tension.min() / 0.1
    assert readings["tension_ratio"] == pytest.approx(maxwell / tension, rel=0.02)


def test_a_charged_sheet_loses_the_maxwell_stress_from_its_tension():
    result = column(dielectric_roof(field=1e8), height=0.05).run(2 * PERIOD, ramp=PERIOD)
    charged = roof_history(result, "charged") > 0
    drop, volume = (roof_history(result, name)[charged] for name in ("drop", "volume"))
    stress, maxwell = MODULUS * (PRESTRETCH**2 - PRESTRETCH**-4), PERMITTIVITY * 1e8**2
    tension = (stress - maxwell) * THICKNESS / PRESTRETCH**2
    assert charged.sum() > 40
    assert drop == pytest.approx(8 * tension / (np.pi * RADIUS**4) * volume, rel=2e-3)
    assert roof_figures(result)["tension_ratio"] == pytest.approx(maxwell / stress, rel=2e-3)


def one_cycle(result):
    """The samples at which the last whole one is primed and discharged, and the next."""
    count = roof_history(result, "cycles")
    own = np.flatnonzero((count == count[-1] - 1) & (roof_history(result, "charged") > 0))
    return own[0] - 1, own[-1], own[-1] + 1


@pytest.mark.parametrize("cycle", CYCLES)
def test_the_balance_closes_with_leakage_and_priming(cycle):
    result = column(dielectric_roof(cycle, **LOSSY), resistance=None).run(3 * PERIOD, ramp=2)
    balance = result.summary["energy_balance"]
    miss = residual(result) * balance["excitation"]
    assert residual(result) < 5e-3 and miss < 5e-3 * balance["harvested"]
    for name in ("converter_loss", "leakage_loss", "ringing_loss"):  # none could hide in it
        assert roof_history(result, name)[-1] > 2 * miss
    start, end, after = one_cycle(result)
    field = PERMITTIVITY * 1.2e8**2 * RUBBER / 2
    priming, voltage = roof_history(result, "priming"), roof_history(result, "voltage")
    assert priming[after] - priming[start] == pytest.approx(field / 0.98)
    if cycle == "constant-charge":  # it leaks away in eps / sigma
        charge = voltage * roof_history(result, "capacitance")
        span = (end - start - 1) * float(result.dataset["time"][1])
        assert charge[end] / charge[start + 1] == pytest.approx(
            np.exp(-2e-13 * span / PERMITTIVITY)
        )
    if cycle == "constant-field":  # Joule's heat is sigma E^2 in each m3
        leaked, times = roof_history(result, "leakage_loss"), result.dataset["time"].values
        heat = 2e-13 * 1.2e8**2 * RUBBER * (times[end] - times[start])
        assert leaked[after] - leaked[start] == pytest.approx(heat)


def test_the_converter_takes_its_share_each_way():
    result = column(dielectric_roof(voltage=300, converter_efficiency=0.9), resistance=None).run(
        3 * PERIOD, ramp=1
    )
    start, end, after = one_cycle(result)
    most, least = roof_history(result, "capacitance")[[start, end]]
    net = 300**2 * (0.9 * (most - least / 2) - most / 2 / 0.9)
    assert np.diff(roof_history(result, "generated")[[start, after]]) == pytest.approx(net, 1e-3)


def test_mean_power_does_not_depend_on_the_samples():
    generator = keys("constant-charge", **LOSSY | {"field": 8e7})
    case = column(roof(radius=1.3, thickness=0.01, dielectric=generator))
    usual, finer = (
        case.run(duration, ramp=PERIOD, sample_interval=interval).mean_power
        for duration, interval in ((5 * PERIOD, None), (5.3 * PERIOD, 0.031))
    )
    assert usual == pytest.approx(finer, rel=5e-3)


def test_ringing_does_not_make_a_wall_chatter():
    """The jolt is a third of the swing, and the wall rings for several turns after it."""
    generator = keys(field=1.3e7, conductivity=1e-15, converter_efficiency=0.9999)
    result = buoy(generator, height=0.3, shell=made_sphere(max_degree=6)).run(6 * 3.07, ramp=3.07)
    cycles = result.dataset["force0.cycles"].sel(time=slice(2 * 3.07, None)).values
    figures, balance = result.summary["forces"][0], result.summary["energy_balance"]
    assert cycles[-1] - cycles[0] == 4 and figures["energy_per_cycle"] > 0
    losses = figures["converter_loss_per_cycle"] + figures["leakage_loss_per_cycle"]
    taken = figures["absorbed_power"] * 3.07
    assert taken == pytest.approx(figures["energy_per_cycle"] + losses, rel=0.03)
    assert abs(balance["residual"]) < 5e-3


def test_an_irregular_sea_is_harvested_crest_by_crest():
    sea = Jonswap(significant_height=1.2, peak_period=4.5)
    result = column(dielectric_roof(voltage=300), sea=sea).run(30, ramp=5)
    every_fall = np.maximum(-np.diff(roof_history(result, "capacitance")), 0).sum() * 300**2 / 2
    assert 0.9 * every_fall < roof_history(result, "generated")[-1] <= every_fall
    assert residual(result) < 5e-3 and result.warnings == []


def test_every_integrator_agrees_on_both_devices():
    cases = column(dielectric_roof(**LOSSY), resistance=None), buoy(keys(field=5e6))
    for case, name in zip(cases, ("force0.links.0.generated", "force0.generated"), strict=True):
        exact, *others = (
            attrs.evolve(case, integrator=one).run(4, ramp=1)
            for one in (Exponential(), RungeKutta4(), RungeKutta45(), GeneralizedAlpha())
        )
        for other in others:
            assert other.dataset[name][-1] == pytest.approx(float(exact.dataset[name][-1]), 0.01)
            assert residual(other) < 5e-3 and other.dataset[name][-1] > 0


def test_two_way_agrees_in_a_small_wave():
    cases = column(dielectric_roof(field=5e7), height=0.1), buoy(keys(field=2e6), height=0.1)
    for case, name in zip(cases, ("force0.links.0.generated", "force0.generated"), strict=True):
        one, two = (c.run(4, ramp=1) for c in (case, attrs.evolve(case, coupler=TwoWay())))
        assert two.dataset[name][-1] == pytest.approx(float(one.dataset[name][-1]), rel=0.03)
        assert residual(two) < 5e-3 and two.dataset[name][-1] > 0


@pytest.mark.usefixtures("blank_overview")
def test_a_stored_run_resumes_in_mid_cycle(tmp_path):
    for case in (
        column(dielectric_roof("constant-charge", **LOSSY), resistance=None),
        buoy(keys(field=5e6)),
    ):
        whole = case.run(4.5, ramp=1, sample_interval=0.05).dataset
        name = next(name for name in whole if name.endswith("charged"))
        middle = whole["time"].values[whole[name].values > 0]
        case.run(middle[middle > 1][2], ramp=1, sample_interval=0.05).save(tmp_path / name)
        stored = Result.load(tmp_path / name)
        resumed = case.run(4.5, ramp=1, sample_interval=0.05, resume=stored).dataset
        own = "force0.delivered_power"
        assert resumed[own].values == pytest.approx(whole[own].values, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"field": 5e7, "breakdown_field": 4e7}, "Breakdown"),
        ({"field": 2.8e8}, "Loss of tension"),
        ({"field": 5e7, "converter_efficiency": 0.5}, "priming waits for 3"),
        ({"field": 5e7, "converter_efficiency": 0.5, "least_swing": 0}, "Raise its converter"),
        ({"field": 5e7, "conductivity": 1e-9}, "leaks too much"),
    ],
)
def test_a_roof_warns(changes, words):
    result = column(dielectric_roof(**changes)).run(2.2 * PERIOD, ramp=0.5, sample_interval=0.1)
    assert warned(result, words)


def test_stretch_raises_the_breakdown_field():
    changes = {"field": 5e7, "breakdown_field": 4e7, "breakdown_exponent": 1.0}
    result = column(dielectric_roof(**changes), height=0.05).run(PERIOD)
    assert roof_figures(result)["breakdown_ratio"] == pytest.approx(5 / 4 / PRESTRETCH, rel=2e-3)


def test_a_wall_warns():
    strong = buoy(keys(field=6e7, breakdown_field=5e7), height=0.1).run(7, ramp=1)
    assert warned(strong, "Breakdown") and warned(strong, "Loss of tension")
    assert warned(strong, "The dielectric costs") or warned(strong, "do not pull it back")
    can = FlexibleBottomCan(radius=2, height=3, thickness=0.1, youngs_modulus=2e8)
    assert warned(buoy(keys(field=1e6), shell=can).run(4, ramp=1), "as in a flat wall")
    assert not warned(strong, "as in a flat wall")


def test_still_water_primes_nothing():
    result = column(dielectric_roof(**LOSSY), sea=StillWater()).run(1)
    assert not roof_history(result, "priming").any() and result.warnings == []


@pytest.mark.parametrize(
    ("generator", "changes", "message"),
    [
        (keys(), {}, "voltage: the key is missing"),
        (keys(voltage=1e3, field=1e6), {}, "field = 1e.06: voltage is given too"),
        (keys(field=50), {}, "field = 50: .*5e7"),
        (keys("constant-volts", field=1e6), {}, "Did you mean 'constant-voltage'"),
        (keys(field=1e6, converter_efficiency=90), {}, "converter_efficiency = 90: .*fraction"),
        (keys(field=1e6, above=1), {}, "above = 1: .*leaves no wall"),
        (keys(field=1e6), {"shell": RIGID}, "acts on a flexible wall"),
        (keys(field=1e6), {"coupler": FrequencyDomain()}, "Use the 'one-way'"),
    ],
)
def test_bad_input_is_named(generator, changes, message):
    with pytest.raises(InputError, match=message):
        buoy(generator, **changes).run(1)


def test_a_run_with_no_whole_cycle_is_called_short_and_not_stuck():
    result = buoy(keys(field=1e6)).run(8, ramp=1)
    charged = result.dataset["force0.charged"].values
    assert charged[-1] and result.dataset["force0.cycles"].values[-1] > 0
    assert warned(result, "completes no cycle: the run is too short")
