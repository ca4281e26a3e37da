"""Statistical linearisation against closed forms and long runs, and the studies that use it."""

import attrs
import numpy as np
import pytest

from flexbuoy import Case, InputError, Law, Timing, Water
from flexbuoy._device.spread import Spread
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    AirCircuit,
    AirTurbine,
    CoulombDamper,
    Damper,
    EndStops,
    FrequencyDomain,
    Jonswap,
    Mooring,
    QuadraticDrag,
    RegularWave,
    optimize,
    power_matrix,
    read_site,
)
from helpers import RIGID, ROOT, can, simulation, warned

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_work")]

SEA = Jonswap(significant_height=0.5, peak_period=4, components=400)
DAMPER = Damper(damping=4000)
CAN = {"shell": can(modes=4, elements=20, stiffness_damping=0.01), "water": Water(depth=20)}


def orifice(area):
    link = {"type": "orifice", "between": ["hull", "tank"], "area": area}
    return AirCircuit(chambers={"tank": 100}, links=[link])


def case(*forces, sea=SEA):
    airy = isinstance(forces[0], AirCircuit | AirTurbine)
    return simulation(**CAN if airy else {"shell": RIGID}, forces=forces, sea=sea)


def steady(buoy):
    return attrs.evolve(buoy, coupler=FrequencyDomain()).run(12)


def error(buoy):
    """Against a run of one whole repeat of the sea, which holds every component's full share."""
    linearised = steady(buoy)
    span = linearised.summary["sea"]["repeat_period"] or 40
    power = buoy.run(span + 40, ramp=20).dataset["power"].sel(time=slice(40, None))
    return linearised.mean_power / float(power.mean()) - 1, warned(linearised, "snatches")


def errors():
    """For the manual's table."""
    wave = RegularWave(height=0.35, period=4)
    cases = [[orifice(area)] for area in (0.04, 0.012, 0.0012)]
    cases += [[DAMPER, QuadraticDrag(coefficient=value)] for value in (1, 10)]
    cases += [[Damper(damping=3e4, max_force=limit)] for limit in (1e3, 4e3)]
    cases += [[CoulombDamper(force=force)] for force in (2e3, 4.2e3, 1e4)]
    lines = (1e3, 3e4), (2e3, 6e4), (4e3, 2e5)
    cases += [[DAMPER, Mooring(pretension=pull, stiffness=rate)] for pull, rate in lines]
    return [(one[-1], error(case(*one)), error(case(*one, sea=wave))) for one in cases]


@pytest.mark.parametrize(
    ("function", "gaussian", "sinusoid"),
    [
        (lambda u: u * abs(u), (8 / np.pi) ** 0.5, 8 * 2**0.5 / (3 * np.pi)),
        (np.sign, (2 / np.pi) ** 0.5, 4 / (np.pi * 2**0.5)),
        (lambda u: u**3, 3, 1.5),
    ],
)
def test_gains_are_their_closed_forms(function, gaussian, sinusoid):
    law = Law(function=function, typical=1)
    gains = [Spread.of(np.ones(1), regular=regular).gain(law)[0] for regular in (False, True)]
    assert gains == pytest.approx([gaussian, sinusoid], rel=1e-3)


@pytest.mark.parametrize(
    "forces",
    [
        [orifice(0.012)],
        [DAMPER, QuadraticDrag(coefficient=10)],
        [CoulombDamper(force=2000)],
        [Damper(damping=3e4, max_force=1000)],
        [DAMPER, Mooring(pretension=4000, stiffness=3e4), QuadraticDrag(coefficient=3)],
    ],
)
def test_it_is_within_five_per_cent_of_a_long_run(forces):
    miss, doubted = error(case(*forces))
    assert abs(miss) < 0.05 and not doubted


@pytest.mark.parametrize(
    "forces", [[CoulombDamper(force=1e4)], [DAMPER, Mooring(pretension=4000, stiffness=2e5)]]
)
def test_sticking_and_snatching_are_warned_of(forces):
    buoy = case(*forces, sea=RegularWave(height=0.35, period=4))
    miss, doubted = error(buoy)
    assert abs(miss) > 0.2 and doubted
    cell = power_matrix(Case(simulation=buoy), heights=[0.35], periods=[4]).dataset
    assert "beyond its linear form" in cell["problems"].item()


def in_sea(buoy, height, period):
    return attrs.evolve(buoy, sea=attrs.evolve(SEA, significant_height=height, peak_period=period))


def test_a_matrix_linearises_each_sea_by_itself():
    buoy = case(orifice(0.012), QuadraticDrag(coefficient=2))
    study = power_matrix(Case(simulation=buoy), heights=[0.1, 0.5], periods=[3, 5])
    assert study.summary["method"] == "linearised"
    for height, period in ((0.1, 3), (0.5, 3), (0.5, 5)):
        cell, alone = (
            study.dataset.sel(height=height, period=period),
            steady(in_sea(buoy, height, period)),
        )
        assert cell["mean_power"] == pytest.approx(alone.mean_power, rel=0.005)


@pytest.mark.parametrize(
    ("force", "key", "unit"),
    [
        (AirTurbine(resistance=50, reservoir=100), "resistance", "Pa s/m3"),
        (orifice(0.3), "links.0.area", "m2"),
        (CoulombDamper(force=100), "force", "N"),
    ],
)
def test_best_damping_tunes_whichever_take_off_there_is(force, key, unit):
    buoy, key = Case(simulation=case(force)), f"forces.0.{key}"
    study = power_matrix(buoy, heights=[0.2, 0.5], periods=[4], best_damping=True)
    cell = study.dataset.sel(height=0.5, period=4)
    assert study.summary["tuned"] == key and cell["damping"].attrs["units"] == unit
    near = [buoy.changed({key: float(cell["damping"]) * ratio}) for ratio in (0.9, 1, 1.1)]
    powers = [steady(one.simulation).mean_power for one in near]
    assert np.argmax(powers) == 1 and cell["mean_power"] == pytest.approx(powers[1], rel=0.005)


def test_a_case_with_no_steady_state_is_tuned_by_runs(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 1)
    wave, cells = RegularWave(height=0.1, period=4), {"heights": [0.1], "periods": [4]}
    plain = Case(simulation=case(Damper(damping=2e4), sea=wave), timing=Timing(duration=40, ramp=8))
    stopped = plain.changed(
        {"forces.1.type": "end-stops", "forces.1.stroke": 1, "forces.1.stiffness": 1e4}
    )
    exact, runs = (power_matrix(one, **cells, best_damping=True) for one in (plain, stopped))
    assert runs.summary["method"] == "time-domain"
    assert 0.7 < runs.dataset["damping"] / exact.dataset["damping"] < 1.42
    assert 0.94 < runs.dataset["mean_power"] / exact.dataset["mean_power"] < 1.005
    with pytest.raises(InputError, match=r"vary forces\.0\.damping and forces\.1\.force"):
        power_matrix(Case(simulation=case(DAMPER, CoulombDamper(force=5))), best_damping=True)


def test_optimize_serves_an_orifice_at_a_site():
    site, buoy = read_site(ROOT / "examples" / "site.csv"), Case(simulation=case(orifice(0.01)))
    with collect_warnings():
        found = optimize(buoy, {"forces.0.links.0.area": (1e-3, 0.1)}, site=site).summary
    best = power_matrix(buoy.changed(found["best"]), site=site, heights=[1], periods=[4])
    assert found["annual_energy"] == pytest.approx(best.summary["site"]["annual_energy"], rel=0.002)
    assert found["share_of_limit"] == pytest.approx(
        best.summary["site"]["share_of_limit"], rel=0.002
    )
    assert found["gain"] is None and not any("edge" in one for one in found["warnings"])
    stopped = Case(simulation=case(DAMPER, EndStops(stroke=1, stiffness=1e5)))
    with pytest.raises(InputError, match=r"forces\.1 \(end-stops\) cannot be linearised"):
        optimize(
            stopped.changed({"coupler.type": "frequency-domain"}),
            {"forces.0.damping": (1e3, 1e4)},
            site=site,
        )
