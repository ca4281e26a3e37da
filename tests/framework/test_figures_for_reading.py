"""Prefixes, small figures, warnings given once, and dry modes paired with wet ones."""

import io
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexbuoy import Body, Case
from flexbuoy._base.errors import warnings_of
from flexbuoy._cli.terminal import printable
from flexbuoy._dynamics.gauges import check_assumed_damping
from flexbuoy._results.validity import _check_stretch
from flexbuoy.support import collect_warnings, natural_frequencies, percent, quantity, warn
from flexbuoy_plugins import Damper, FrequencyDomain
from flexbuoy_plugins.tools.wording import sweep_warnings
from helpers import EXAMPLE, RIGID, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")
PREFIXES = {"n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6, "G": 1e9}


@given(st.floats(-8.9, 11.9), st.sampled_from([-1, 1]), st.sampled_from(["W", "Pa", "N s/m", "Wh"]))
def test_a_quantity_reads_back_and_has_a_handy_size(exponent, sign, unit):
    figure, prefix = re.fullmatch(
        rf"(\S+) (.?){unit}", quantity(sign * 10**exponent, unit)
    ).groups()
    assert float(figure) * PREFIXES[prefix] == pytest.approx(sign * 10**exponent, rel=5e-4)
    assert 1 <= abs(float(figure)) <= 1000


def test_units_that_a_prefix_would_change_keep_their_own():
    assert [quantity(2e-3, unit) for unit in ("m3", "m2/s", "s", "m", "kg")] == [
        *("0.002 m3", "0.002 m2/s", "0.002 s"),
        *("2 mm", "2 g"),
    ]
    assert printable("3 µW", io.TextIOWrapper(io.BytesIO(), "ascii")) == "3 uW"


@given(st.floats(-11, 1), st.integers(0, 2))
def test_only_nothing_is_zero_per_cent(exponent, decimals):
    assert float(percent(-(10**exponent), decimals)[:-1]) < 0
    assert float(percent(0, decimals)[:-1]) == 0


def test_a_slight_gain_is_not_told_as_none():
    model = simulation().model(refine=False)

    def measure(one):
        power = 1.0003 if one is model else 1.1
        return {"mean_power": np.array([power]), "rigid_mean_power": np.ones(1)}

    with collect_warnings() as warnings:
        check_assumed_damping(model, measure, None)
    assert "decides the gain: it is +0.03%, and +10.0% with" in warnings[0]


def test_a_slight_stretch_is_not_told_as_none():
    with collect_warnings() as warnings:
        _check_stretch(0.001, 0.004, 0.002, large_motion=False)
    assert "stretches by 0.4%, and its material is known only to 0.2%" in warnings[0]


def test_a_tank_model_reads_as_its_full_scale_does_in_other_units():
    """By Froude's law, at 1:100 power is 1e-7 of the full one, and stress and heave 1e-2."""

    def shown(scale):
        changes = {
            "shell.radius": 2 * scale,
            "shell.thickness": 0.1 * scale,
            "shell.youngs_modulus": 2e6 * scale,
            "shell.gauge_pressure": 2e4 * scale,
            "shell.max_degree": 2,
            "sea.height": 0.278 * scale,
            "sea.period": 3 * scale**0.5,
            "forces.0.damping": 8000 * scale**2.5,
            "coupler.type": "frequency-domain",
            "time.duration": 9 * scale**0.5,
        }
        result = Case.load(EXAMPLE, changes).run()
        rows = {line[:28].strip(): line[28:].split() for line in str(result).splitlines()}
        return rows, {axes.get_ylabel() for axes in result.plot().axes}

    (large, labels), (small, small_labels) = shown(10), shown(0.1)
    for label, units, ratio in (
        ("Mean power", ("MW", "mW"), 100),
        ("Heave, peak to peak", ("m", "mm"), 10),
    ):
        assert (large[label][-1], small[label][-1]) == units
        assert float(small[label][1]) == pytest.approx(ratio * float(large[label][1]), rel=2e-3)
    assert {"Heave (m)", "Harvested energy (MJ)"} <= labels and "Heave (mm)" in small_labels


def test_what_does_not_move_or_differ_is_left_out():
    body, coupler = Body(freedoms=["surge", "sway", "heave"]), FrequencyDomain()
    result = simulation(shell=RIGID, body=body, coupler=coupler).run(9)
    assert "Surge" in str(result) and not re.search("Sway|twin|Gain", str(result))
    panels = result.plot().axes
    assert [axes.get_ylabel().split()[0] for axes in panels[:2]] == ["Heave", "Surge"]
    assert len(panels) == 7 and all(axes.lines[-1].get_ydata().any() for axes in panels)


def test_a_shortened_matrix_says_so_and_keeps_its_ends(command):
    options = "--set=shell.rigid=true", "--periods=3,4", "--workers=1"
    output = command("matrix", EXAMPLE, *options, "--heights=0.01:0.2:20")[1]
    assert "Shortened to 8 of 20 heights and 2 of 2 periods" in output
    assert "\n   0.01 " in output and "\n    0.2 " in output
    assert "Shortened" not in command("matrix", EXAMPLE, *options, "--heights=0.1,0.2")[1]


def test_a_warning_that_bodies_share_is_given_once_with_their_figures():
    with collect_warnings() as warnings:
        for name, share in [("a1", 60), ("a2", 60), ("a3", 75)] * 2:
            with warnings_of(name):
                warn(f"It moves by {share}%, above 50%.")
        with warnings_of("a2"):
            warn("It sinks.")
    assert warnings == ["a1: It moves by 60%, above 50%. Likewise a2; a3 (75%).", "a2: It sinks."]


def test_a_sweep_does_not_repeat_its_best_points_warning():
    counted = ["3 of 4 points warned, the first with: Steep: 0.07.", "1 of 4 points failed."]
    lines = sweep_warnings({"warnings": counted, "best": {"warnings": ["Steep: 0.09."]}})
    assert lines == ["3 of 4 points warned, the best with: Steep: 0.09.", counted[1]]


def test_a_wet_mode_is_paired_with_the_dry_one_of_its_own_harmonic():
    """Water loads low harmonics most, so pairing by rank would cross them."""
    case = simulation(shell=sphere(harmonics=2, max_degree=5))
    found = natural_frequencies(model := case.model())
    orders = {one.name: one.harmonic for one in model.structure.coordinates}
    elastic = [mode for mode in found["modes"] if mode["dry"]]
    dry = [mode["dry"] for mode in elastic]
    assert sorted(dry) == pytest.approx(found["dry"]) and min(np.diff(dry)) < -1
    for mode in elastic:
        assert np.isclose(found["dry_by_harmonic"][orders[mode["name"]]], mode["dry"]).any()
    assert found["wet"] == pytest.approx(case.natural_frequencies()["wet"])


def test_the_command_pairs_heave_with_no_dry_mode(command):
    changes = "--set=shell.max_degree=8", "--set=body.freedoms=surge,heave"
    surge, heave, first, *_ = json.loads(command("modes", EXAMPLE, *changes, "--json")[1])["modes"]
    assert (surge["name"], surge["restored"]) == ("surge", False)
    assert (heave["name"], heave["dry"], first["name"]) == ("heave", None, "n2-bending")
    shell = sphere(max_degree=8)
    assert first["dry"] == pytest.approx(simulation(shell=shell).natural_frequencies()["dry"][0])


def test_a_steady_state_says_that_it_is_linearised_and_claims_no_ramp():
    case = simulation(forces=[Damper(damping=8e3, max_force=2e3)], coupler=FrequencyDomain())
    text = repr(case.run(30, ramp=6))
    assert "Nonlinear forces are linearised" in text and "ramped up" not in text
    assert "linearised" not in repr(simulation(coupler=FrequencyDomain()).run(30))
