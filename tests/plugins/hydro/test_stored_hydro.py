"""What every reader of stored results shares, and `flexbuoy hydro`."""

import json
from functools import cache
from pathlib import Path

import attrs
import pytest

from flexbuoy import InputError, Water
from flexbuoy_plugins import Bretschneider, Damper, Published, RegularWave, TwoWay
from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import EXAMPLE, RIGID, outside_data, simulation, sphere, warned


@cache
def example_data():
    return read_any(EXAMPLE)


def stored(change=lambda data: data, **fields):
    class InMemory(StoredHydro):
        def read(self):
            return change(example_data())

    return InMemory(path=Path("memory"), **fields)


def scaled(name, where, factor):
    def change(data):
        values = getattr(data, name).copy()
        values[where] *= factor
        return attrs.evolve(data, **{name: values})

    return change


def flags(data):
    return {finding.check for finding in checks.check(data, 0) if not finding.passed}


def test_stored_modes_give_the_live_answer():
    sea = Bretschneider(significant_height=0.4, peak_period=4)
    live = simulation(sea=sea).run(40)
    assert simulation(sea=sea, hydro=stored()).run(40).energy == pytest.approx(
        live.energy, rel=1e-3
    )
    for dofs, energy in (
        (None, live.summary["rigid"]["energy"]),
        (example_data().labels, live.energy),
    ):
        alone = simulation(shell=None, sea=sea, hydro=stored(dofs=dofs)).run(40)
        assert alone.energy == pytest.approx(energy, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"water": Water(density=1000)}, r"density = 1000, but .* 1025"),
        ({"water": Water(depth=30)}, r"depth = 30, but .* inf"),
        ({"shell": attrs.evolve(RIGID, mass=12000)}, r"draft is 1\.59\d m, but .* 2 m"),
        ({"sea": RegularWave(height=0.01, period=0.7)}, r"outside .* 7\.087 rad/s"),
        ({"shell": sphere(max_degree=14)}, r"none for n13-bending.*flexbuoy nemoh write"),
        ({"formulation": Published()}, "needs panel pressures"),
        ({"coupler": TwoWay()}, "new-shapes"),
        ({"hydro": stored(dofs="heaves")}, "Did you mean 'heave'"),
        ({"hydro": stored(heading=30)}, "heading = 30.*Choose from: 0"),
        ({"hydro": stored(mass=5)}, "sets the mass"),
        (
            {"shell": None, "hydro": stored(lambda d: attrs.evolve(d, stiffness=None))},
            "no hydrostatic",
        ),
    ],
)
def test_files_that_cannot_feed_the_case_say_why(changes, words):
    with pytest.raises(InputError, match=words):
        simulation(**{"hydro": stored()} | changes).run(10)


def test_a_case_without_water_takes_the_files():
    hydro = stored(lambda data: attrs.evolve(data, density=1000.0, depth=80.0))
    assert simulation(shell=RIGID, hydro=hydro).model().water == Water(density=1000, depth=80)


def test_each_check_catches_its_fault():
    data = example_data()
    assert all(finding.passed for finding in checks.check(data, 0))
    assert "spikes" in flags(scaled("damping", 20, 0.7)(data))
    assert "negative damping" in flags(scaled("damping", slice(30, None), -1)(data))
    assert flags(scaled("excitation", slice(None), 1.1)(data)) == {"Haskind"}
    assert flags(scaled("added_mass", slice(None), 1.2)(data)) == {"Ogilvie"}
    short = {
        name: getattr(data, name)[:18]
        for name in ("frequencies", "added_mass", "damping", "excitation")
    }
    assert "truncation" in flags(attrs.evolve(data, **short))


@pytest.mark.parametrize("stride", [1, 2, 3, 4])
def test_a_coarse_but_clean_sweep_has_no_spikes(stride):
    data = example_data()
    for dof in range(len(data.dofs)):
        assert not len(checks.spikes(data.frequencies[::stride], data.damping[::stride, dof, dof]))


def test_a_spike_is_flagged_in_a_run():
    assert warned(
        simulation(shell=RIGID, hydro=stored(scaled("damping", 20, 0.5))).run(10), "a spike at"
    )


@pytest.mark.parametrize("name", ["out.nc", "out.1"])
def test_export_compare_and_plot(command, tmp_path, name):
    assert command("hydro", EXAMPLE, "--export", name)[0] == 0
    assert "exists already" in command("hydro", EXAMPLE, "--export", name)[2]
    status, output, _ = command("hydro", EXAMPLE, name, "--plot", "both.png", "--json")
    assert status == 0 and (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")
    assert all(
        miss["largest"] < 1e-5 for miss in json.loads(output)["sets"][1]["against_first"].values()
    )
    assert "ok   heave, Haskind" in command("hydro", name, "--dof", "heave")[1]


def test_an_unknown_source(command, tmp_path):
    assert "no such file" in command("hydro", "absent")[2]
    assert "holds no results" in command("hydro", tmp_path)[2]


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_nemohs_irregular_frequency_is_flagged(command, version):
    output = command("hydro", outside_data(f"nemoh/sphere_r2_pressures_{version}"))[1]
    assert "FLAG heave, spikes" in output and "at 3.5" in output


@pytest.mark.parametrize("folder", ["nemoh", "wamit", "capytaine"])
def test_every_outside_case_is_inspected(command, folder):
    for case in outside_data(folder).iterdir():
        status, output, error = command("hydro", case, "--json")
        assert status == 0 and json.loads(output)["sets"][0]["checks"], error


def test_a_body_from_files_alone_is_warned_of_like_any_other():
    case = simulation(
        shell=None,
        hydro=stored(mass=17.2),
        sea=RegularWave(height=4, period=12),
        forces=[Damper(damping=1e7)],
    )
    result = case.run(24)
    assert warned(result, "Is it in kg") and warned(result, "draft or freeboard")
