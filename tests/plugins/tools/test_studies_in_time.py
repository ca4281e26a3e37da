"""Matrices and searches that run in time: sums over a site, failures and journals."""

from pathlib import Path

import attrs
import numpy as np
import pytest

from flexbuoy import Case, Coupler, InputError, RunError, Timing
from flexbuoy.coupling import steady_state
from flexbuoy_plugins import (
    Bretschneider,
    Damper,
    EndStops,
    LegendreSphere,
    Study,
    optimize,
    power_matrix,
)
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.linear import LIFE
from flexbuoy_plugins.tools.optimize.objective import Objective
from flexbuoy_plugins.tools.optimize.stand_ins import StandIns
from flexbuoy_plugins.tools.sweep import run as running
from helpers import RIGID, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SEA = Bretschneider(significant_height=0.4, peak_period=4, components=64)
RANGE = {"forces.0.damping": (2e3, 2e5)}
AXES = {"heights": [0.5, 2.5, 3.5], "periods": [4, 5, 14], "workers": 1}


@attrs.frozen
class Saturating(Coupler):
    """A quick stand-in for two-way coupling, whose power is the linear one times `kept`."""

    most: float = 99.0  # m; in a higher sea the run fails

    @property
    def requires(self):
        return frozenset({"new-shapes"})

    def couple(self, model):
        if model.waves.height > self.most:
            raise RunError("The buoy left the water.")
        run = steady_state(model)
        power = run.series["power"] * kept(model.waves.height)
        return attrs.evolve(run, steady=False, series=run.series | {"power": power})


def kept(height):
    return 1 - 0.1 * height


def case(duration=30, **changes):
    return Case(
        simulation=simulation(**{"sea": SEA, "shell": RIGID} | changes),
        timing=Timing(duration=duration),
    )


def site(*states):
    heights, periods, weights = np.array(states, float).T
    return Site(
        source=Path("site"), heights=heights, periods=periods, weights=weights, period_kind="peak"
    )


def linear_power(*states, **changes):
    study = power_matrix(case(**changes), site=site(*states), heights=[1], periods=[4])
    return study.summary["site"]["mean_power"]


@pytest.fixture
def computed(monkeypatch):
    """The changes of each run that is made in this process."""
    calls, evaluate = [], running.evaluate
    monkeypatch.setattr(running, "evaluate", lambda *a: calls.append(a[1]) or evaluate(*a))
    return calls


def test_the_control_variate_takes_out_the_luck_of_the_seed():
    cell = {"heights": [0.4], "periods": [4], "workers": 1}
    wanted = power_matrix(case(), **cell).dataset["mean_power"].item()
    found = power_matrix(case(40), **cell, in_time=True).dataset
    assert abs(found["mean_power"].item() / wanted - 1) > 0.05
    assert found["expected_power"].item() == pytest.approx(wanted, rel=0.005)
    assert 0 < found["sampling_error"].item() < 0.005 * wanted


def test_a_sea_that_repeats_does_not_mark_its_cell():
    study = power_matrix(case(130), heights=[0.2], periods=[4], in_time=True, workers=1)
    assert study.dataset["valid"].all() and "repeats" in study.summary["warnings"][0]


def test_only_marked_cells_that_the_site_needs_are_run(computed):
    calm, storm = (0.4, 4.5, 0.9), (3, 4.5, 0.1)
    study = power_matrix(
        case(coupler=Saturating()), site=site(calm, storm), in_time="marked", **AXES
    )
    linear = power_matrix(case(), **AXES).dataset
    ran = (study.dataset["method"] == "Saturating").values
    assert ran.tolist() == [[False] * 3, [True, True, False], [True, True, False]]
    assert [list(one.values()) for one in computed] == [[4, 3.5], [4, 2.5], [5, 3.5], [5, 2.5]]
    ratios = study.dataset["mean_power"] / linear["mean_power"]
    assert ratios.values == pytest.approx(
        np.where(ran, kept(linear["height"].values)[:, None], 1), 0.01
    )
    parts = 0.9 * linear_power((*calm[:2], 1)), 0.1 * kept(3) * linear_power((*storm[:2], 1))
    found = study.summary["site"]
    assert found["mean_power"] == pytest.approx(sum(parts), rel=0.005)
    assert found["share_of_energy_by_method"] == pytest.approx(
        {"linear": parts[0] / sum(parts), "Saturating": parts[1] / sum(parts)}, abs=0.005
    )
    # This coupler does not follow large motion, so those marks stay.
    assert found["share_of_energy_outside_range"] == pytest.approx(parts[1] / sum(parts), 0.005)
    assert any("does not mend motion relative" in one for one in study.summary["warnings"])
    assert "Method of each cell" in study._repr_html_()


@pytest.mark.slow
def test_a_one_way_case_has_its_marked_cells_run_two_way(command):
    Path("case.toml").write_text(case(16, forces=[Damper(damping=3e4)]).to_toml())
    cells = "case.toml", "--heights=0.3,2", "--periods=5", "--workers=1"
    command("matrix", *cells, "--out=linear")
    status, output, _ = command("matrix", "--marked-in-time", *cells, "--out=mixed")
    linear, mixed = (Study.load(name).dataset.isel(period=0) for name in ("linear", "mixed"))
    assert status == 0 and "1 linear, 1 two-way" in output
    assert "motion relative" in linear["problems"].values[1]
    assert "motion relative" not in mixed["problems"].values[1]
    changes = {"sea.significant_height": 2, "sea.peak_period": 5, "coupler.type": "two-way"}
    assert mixed["run_power"][1] == pytest.approx(Case.load("case.toml", changes).run().mean_power)
    assert mixed["mean_power"][0] == linear["mean_power"][0]


@pytest.mark.parametrize("in_time", [True, "marked"])
def test_a_failed_cell_never_lowers_the_energy_in_silence(in_time):
    storms = site((2, 4, 0.5), (3, 4, 0.5))
    axes = {"heights": [2, 3], "periods": [4], "workers": 1}
    summary = power_matrix(
        case(coupler=Saturating(2.5)), site=storms, in_time=in_time, **axes
    ).summary
    found, whole = summary["site"], kept(2) * linear_power((2, 4, 0.5), (3, 4, 0.5))
    assert found["expected_annual_energy"] == pytest.approx(whole * 8766 * 3600, rel=0.01)
    assert found["share_of_energy_from_failed_cells"] == pytest.approx(9 / 13)
    assert found["share_of_energy_outside_range"] >= 9 / 13 - 1e-9
    assert any("69% of the site's energy" in one for one in summary["warnings"])
    assert any("left the water" in one for one in summary["warnings"])


def test_a_journal_serves_only_its_own_study(tmp_path, computed):
    own = {"case": case(8), "site": site((0.4, 4, 1)), "heights": [0.4], "periods": [4]}
    first = power_matrix(**own, in_time=True, folder=tmp_path, workers=1)
    again = power_matrix(**own, in_time=True, folder=tmp_path, workers=1)
    assert len(computed) == 1 and again.dataset.identical(first.dataset)
    assert not (tmp_path / "earlier-1").exists()
    others = [{"site": site((0.3, 4, 1))}, {"cut_out": 1.0}, {"case": case(9)}]
    for number, change in enumerate(others, 1):
        power_matrix(**(own := own | change), in_time=True, folder=tmp_path, workers=1)
        assert len(computed) == 1 + number
        assert (tmp_path / f"earlier-{number}" / "sweep.journal").exists()
    with pytest.raises(InputError, match="in_time = 'some'"):
        power_matrix(case(), in_time="some")


def test_a_few_seas_stand_for_a_site():
    random = np.random.default_rng(0)
    periods = random.uniform(3.5, 9, 300)
    year = site(
        *zip(periods / 8 * random.lognormal(0, 0.3, 300), periods, [1 / 300] * 300, strict=True)
    )
    objective = Objective(case(coupler=Saturating()), year, None, {})
    figures = objective.flexible({}).figures
    scaled = attrs.evolve(year, heights=year.heights * kept(year.heights) ** 0.5)
    wanted = power_matrix(case(), site=scaled, heights=[1], periods=[4]).summary["site"]
    assert figures["mean_power"] == pytest.approx(wanted["mean_power"], rel=0.005)
    seas = objective.stand_ins.seas
    assert len(seas.heights) <= 11 and seas.heights.max() == pytest.approx(year.heights.max(), 1e-5)


def test_damage_is_carried_from_the_seas_that_are_run_by_a_power_law():
    year = site(*[(height, period, 1 / 30) for height in range(6) for period in range(4, 9)])
    states = SeaStates.at(year, SEA, None)
    stand_ins = StandIns.of(year, states)
    walls = [
        {"wall": {"points": [[0, 0, 0]], "damage": [[height**4 / period**6, 0]]}}
        for height, period in zip(*stand_ins.seas[:2], strict=True)
    ]
    found = stand_ins.damage(walls)[0](states, np.arange(30))[:, 0, 0]
    assert found == pytest.approx(year.heights**4 / year.periods**6)


def test_a_design_is_held_to_its_limits_in_the_worst_sea():
    year = site((0.2, 4, 0.999), (1.0, 4, 0.001))
    free, stopped = (
        Objective(case(40, forces=forces), year, None, {"peak_stroke": 0.3}).flexible({})
        for stroke in (2, 0.1)
        for forces in [[Damper(damping=8000), EndStops(stroke=stroke, stiffness=3e6)]]
    )
    linear = Objective(case(), year, None, {}).flexible({}).figures["peak_stroke"]
    assert free.figures["peak_stroke"] == pytest.approx(linear, rel=0.03) and not free.feasible
    assert 0.1 < stopped.figures["peak_stroke"] < 0.3 and stopped.feasible
    failed = Objective(case(coupler=Saturating(0.5)), year, None, {}).flexible({})
    assert "sea of 1 m and 4 s: The buoy left the water" in failed.problem and not failed.feasible


@pytest.mark.slow
def test_a_design_in_time_has_the_life_of_its_runs():
    curve = {"fatigue.strain_points": [[0.001, 1e13], [0.1, 1e5]]}
    forces = [Damper(damping=8000), EndStops(stroke=2, stiffness=1e5)]
    soft = case(50, shell=sphere(max_degree=2), forces=forces).changed(curve)
    lives = [
        soft.changed({"sea.significant_height": height}).run().summary["fatigue"]["life_years"]
        for height in (0.2, 0.5)
    ]
    wanted = 1 / (0.75 / lives[0] + 0.25 / lives[1])
    year = site((0.2, 4, 0.75), (0.5, 4, 0.25))
    design = Objective(soft, year, None, {LIFE: 2 * wanted}).flexible({})
    linear = Objective(case(shell=sphere(max_degree=2)), year, None, {}).flexible({}).figures
    assert design.figures["peak_strain"] == pytest.approx(linear["peak_strain"], rel=0.002)
    assert design.figures[LIFE] == pytest.approx(wanted) and design.excess == pytest.approx(1)


def test_a_search_builds_its_shell_once_and_a_rigid_buoy_is_its_own_twin(monkeypatch):
    builds, build = [], LegendreSphere.build
    monkeypatch.setattr(LegendreSphere, "build", lambda *a: builds.append(a) or build(*a))
    monkeypatch.setattr(Objective, "rigid", None)
    summary = optimize(case(), RANGE).summary
    assert len(builds) < 5 < summary["evaluations"]
    assert summary["gain"] == 0 and summary["rigid"]["best"] == summary["best"]


def test_marked_cells_are_tuned_from_the_linear_best(computed):
    cell = {"heights": [2], "periods": [9], "best_damping": True, "workers": 1}
    linear = power_matrix(case(), **cell).dataset
    mixed = power_matrix(case(60, coupler=Saturating()), in_time="marked", **cell).dataset
    assert len(computed) == 3 and linear["damping"].item() > 8 * 8000
    assert mixed["damping"].item() == pytest.approx(linear["damping"].item())
    assert mixed["mean_power"].item() == pytest.approx(kept(2) * linear["mean_power"].item(), 0.01)
