"""Fatigue in studies and reports. The curve is illustrative, not material data."""

import json
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr

from flexbuoy import Case, Fatigue, InputError, StressField, Timing
from flexbuoy.coupling import WallFatigue
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    Damper,
    FrequencyDomain,
    Study,
    optimize,
    power_matrix,
    read_site,
    sweep,
    write_report,
)
from flexbuoy_plugins.tools import life
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.matrix.runs import damage_between
from flexbuoy_plugins.tools.optimize.objective import Objective
from flexbuoy_plugins.tools.report.fatigue import fatigue_sections
from helpers import LIFE_CURVE, simulation, sphere

LIFE = "fatigue_life_years"
SEA = Bretschneider(significant_height=0.3, peak_period=4)
BUOY = simulation(shell=sphere(max_degree=6), hydro=Capytaine(rings=12), fatigue=LIFE_CURVE)
CASE = Case(simulation=attrs.evolve(BUOY, sea=SEA), timing=Timing(duration=20))
REGULAR = Case(simulation=BUOY, timing=Timing(duration=12))
CELL = {"heights": [0.3], "periods": [4]}


def site_of(folder, *rows):
    lines = ["Hs (m),Tp (s),probability", *(",".join(map(str, row)) for row in rows)]
    (folder / "site.csv").write_text("\n".join(lines))
    return read_site(folder / "site.csv")


def annual_damage(height, period, **changes):
    """By station, from a run of the case in that one sea."""
    changes |= {"sea.significant_height": height, "sea.peak_period": period}
    result = CASE.changed(changes).run()
    damage = result.dataset["fatigue_damage"].values
    return damage / damage.max() * result.summary["fatigue"]["annual_damage"]


def test_each_station_is_summed_before_the_worst_is_taken(tmp_path):
    site = site_of(tmp_path, (0.2, 3, 0.5), (0.4, 6, 0.5))
    field = StressField(points=np.eye(3), stress=np.zeros((2, 3, 1, 2)))

    def damage_in(seas, rows):  # the middle station is the worst in neither sea
        return np.where(seas.periods[rows, None] < 4, [4, 3, 0], [0, 3, 4])[..., None] * [1, 0]

    seas, outside = SeaStates.at(site, SEA, None), np.array([False, True])
    with pytest.warns(UserWarning, match="50% of the fatigue damage comes from seas outside"):
        figures, _ = life.site_life(WallFatigue(LIFE_CURVE, field), damage_in, site, seas, outside)
    assert (figures["annual_damage"], figures["position"]) == (3, [0, 1, 0])


def test_a_site_weighs_the_damage_of_its_seas(tmp_path):
    site = site_of(tmp_path, (0.2, 3, 0.5), (0.4, 6, 0.2), (0, 4, 0.3))
    study = power_matrix(CASE, site=site, heights=[0.2], periods=[3])
    steady = {"coupler.type": "frequency-domain", "sea.max_frequency": 7}
    short, long = annual_damage(0.2, 3, **steady), annual_damage(0.4, 6, **steady)
    expected, figures = 0.5 * short + 0.2 * long, study.summary["site"]["fatigue"]
    assert study.dataset["site_annual_damage"].values == pytest.approx(expected, rel=0.01)
    assert figures["life_years"] == pytest.approx(1 / expected.max(), rel=0.01)
    assert study.dataset["annual_damage"].item() == pytest.approx(short.max(), rel=0.01)
    parked = power_matrix(CASE, site=site, cut_out=0.3, **CELL).summary
    assert parked["site"]["fatigue"]["annual_damage"] == pytest.approx(short.max() / 2, rel=0.01)
    assert any("leaves out the 20% of the year" in warning for warning in parked["warnings"])


def test_best_damping_gives_the_damage_of_that_damping(tmp_path):
    site = site_of(tmp_path, (0.3, 4, 1))
    tuned = power_matrix(CASE, site=site, best_damping=True, **CELL)
    case = CASE.changed({"forces.0.damping": tuned.dataset["damping"].item()})
    found, fixed, usual = (
        study.summary["site"]["fatigue"]["life_years"]
        for study in (tuned, *(power_matrix(one, site=site, **CELL) for one in (case, CASE)))
    )
    assert found == pytest.approx(fixed, rel=1e-6) and found != pytest.approx(usual, rel=0.1)


def test_merging_like_records_keeps_the_damage(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    rows = np.column_stack([random.uniform(0.3, 0.5, 300), random.uniform(3, 4, 300)])
    site = site_of(tmp_path, *np.column_stack([rows, np.full(300, 1 / 300)]))
    merged = power_matrix(CASE, site=site, **CELL).dataset["site_annual_damage"].values
    monkeypatch.setattr(life, "_BINS", (1e-9, 1e-9))
    each = power_matrix(CASE, site=site, **CELL).dataset["site_annual_damage"].values
    assert merged == pytest.approx(each, rel=0.005) and (merged != each).all()


def test_a_matrix_of_runs_sums_their_counts(tmp_path, monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 1)
    forces = [Damper(damping=8000, max_force=500)]
    case = attrs.evolve(CASE, simulation=attrs.evolve(CASE.simulation, forces=forces))
    site = site_of(tmp_path, (0.2, 4, 0.75), (0.4, 4, 0.25))
    study = power_matrix(case, site=site, heights=[0.2, 0.4], periods=[4], in_time=True)
    low, high = (annual_damage(height, 4, **{"forces.0.max_force": 500}) for height in (0.2, 0.4))
    assert study.summary["site"]["fatigue"]["method"] == "rainflow"
    assert study.dataset["site_annual_damage"].values == pytest.approx(0.75 * low + 0.25 * high)
    # The runs are too short for fatigue, which is said, but their power is sound.
    assert any("only 4 waves" in warning for warning in study.summary["warnings"])
    assert study.dataset["valid"].all()


def test_runs_are_interpolated_across_failures_and_unlike_stations():
    def record(height, period, places):
        damage = np.outer(height**4 / period**2 * (1 + np.round(places)), [1, 0.25])
        return {"wall": {"points": np.outer(places, [0, 0, 1]), "damage": damage}}

    fine, coarse = np.array([0, 0.1, 1]), np.array([0, 1.0])
    records = [record(1, 4, coarse), record(1, 8, fine), record(2, 4, fine), {}]
    with pytest.warns(UserWarning, match="1 cells whose runs failed"):
        damage_in, points = damage_between((np.array([1, 2]), np.array([4, 8])), records, (4, 4))
    seas = SeaStates(np.array([0, 0.5, 1.5, 3]), np.array([5, 6, 7, 8]), None)
    expected = np.multiply.outer(seas.heights**4 / seas.periods**2, np.outer([1, 1, 2], [1, 0.25]))
    assert points[:, 2] == pytest.approx(fine)
    assert damage_in(seas, np.arange(4)) == pytest.approx(expected)


@pytest.mark.slow
def test_the_least_life_binds(command, tmp_path):
    ranges = {"forces.0.damping": (2e3, 1e5)}
    free = optimize(REGULAR, ranges).summary
    wanted = 1.5 * free[LIFE]
    Path("case.toml").write_text(REGULAR.to_toml())
    options = "--vary", "forces.0.damping=2e3:1e5", "--min-life", wanted, "--out", "best"
    bound = json.loads(command("optimize", "case.toml", *options, "--json")[1])
    assert wanted <= bound[LIFE] < 1.01 * wanted and bound["mean_power"] < free["mean_power"]
    steady = Case.load("best/best.toml", {"coupler.type": "frequency-domain"}).run()
    assert steady.summary["fatigue"]["life_years"] == pytest.approx(bound[LIFE], rel=1e-3)
    assert "At least" in Study.load("best")._repr_html_()


def test_a_design_at_a_site_has_the_life_of_its_matrix(tmp_path):
    site = site_of(tmp_path, (0.2, 3, 0.6), (0.4, 6, 0.4))
    expected = power_matrix(CASE, site=site, **CELL).summary["site"]["fatigue"]["life_years"]
    design = Objective(CASE, site, None, {LIFE: 2 * expected}).flexible({})
    assert design.excess == pytest.approx(1, rel=0.01) and "below" in design.problem


def test_a_least_life_needs_a_curve_and_a_sound_value():
    ranges = {"forces.0.damping": (2e3, 1e5)}
    with pytest.raises(InputError, match=r"min_life = 20: .* Add a \[fatigue\] table"):
        optimize(Case(simulation=simulation()), ranges, min_life=20)
    with pytest.raises(InputError, match="min_life = -1: give a value above zero"):
        optimize(REGULAR, ranges, min_life=-1)


def test_a_sweep_carries_the_life_and_averages_damage_over_seeds():
    study = sweep(CASE, {"sea.seed": [1, 2]}, workers=1)
    lives = study.dataset[LIFE].values
    assert study.summary["best"][LIFE] == pytest.approx(2 / (1 / lives).sum())
    steady = Case(simulation=attrs.evolve(REGULAR.simulation, coupler=FrequencyDomain()))
    lives = sweep(steady, {"fatigue.stress_concentration": [1, 2]}, workers=1).dataset[LIFE].values
    assert lives[0] / lives[1] == pytest.approx(2**4)


def test_cells_that_rest_on_extrapolation_are_counted():
    curve = Fatigue(stress_points=[[1e4, 1e9], [1e6, 1e1]])
    case = Case(simulation=simulation(fatigue=curve))
    warnings = power_matrix(case, heights=[0.01, 0.3], periods=[3]).summary["warnings"]
    assert any(warning.startswith("In 1 of 2 seas, up to 100%") for warning in warnings)


@pytest.mark.slow
def test_the_command_and_the_reports_give_the_life(command, tmp_path):
    site_of(tmp_path, (0.3, 4, 1))
    Path("case.toml").write_text(CASE.to_toml())
    options = "--site", "site.csv", "--heights", "0.3", "--periods", "4", "--out", "matrix"
    text = command("matrix", "case.toml", *options)[1]
    study = Study.load("matrix")
    years = f"{study.summary['site']['fatigue']['life_years']:.3g} years"
    assert f"Fatigue life: {years}" in text
    write_report([study, REGULAR.run()], "page.html")
    page = Path("page.html").read_text("utf-8")
    assert years in page and "Fatigue life if the sea lasted" in page
    assert page.count("<figcaption>Life in section") == 2


@pytest.mark.parametrize(("height", "caption"), [(0, "from above"), (1, "unrolled")])
def test_a_wall_that_varies_round_the_axis_is_mapped_whole(height, caption):
    points = np.random.default_rng(0).normal(size=(40, 3)) * [1, 1, height]
    dataset = xr.Dataset({"station_position": (("a", "b"), points), "damage": ("a", range(40))})
    figures = {"method": "rainflow", "quantity": "stress", "annual_damage": 0.5, "life_years": 2}
    (section,) = fatigue_sections(figures | {"position": [0, 0, 0]}, dataset, "damage", "")
    assert section.blocks[1].caption == f"Life over the wall, {caption}"
