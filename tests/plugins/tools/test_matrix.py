import json
from pathlib import Path

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Case, InputError, Timing, Water
from flexbuoy_plugins import (
    Bretschneider,
    CoulombDamper,
    Damper,
    Generator,
    Jonswap,
    QuadraticDrag,
    RegularWave,
    Study,
    optimize,
    power_matrix,
)
from flexbuoy_plugins.formats.sites.site import Site
from helpers import EXAMPLE, RIGID, expected_power, outside_data, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SEA = Jonswap(significant_height=0.4, peak_period=4)
YEAR = 8766 * 3600


def case(**changes):
    return Case(simulation=simulation(**{"sea": SEA, "shell": sphere(max_degree=4)} | changes))


def site(heights, periods, weights, kind="peak", **rest):
    arrays = {"heights": heights, "periods": periods, "weights": weights}
    return Site(
        source=Path("site"),
        period_kind=kind,
        **{k: np.array(v, float) for k, v in arrays.items()},
        **rest,
    )


def expected(height, period, **changes):
    sea = attrs.evolve(SEA, significant_height=height, peak_period=period)
    return expected_power(case(**{"sea": sea} | changes).simulation.model())


def test_cells_match_time_domain_runs_within_their_sampling_error():
    matrix = power_matrix(case(), heights=[0.2, 0.5], periods=[2.5, 4, 8]).dataset
    for height, period in ((0.2, 2.5), (0.5, 4), (0.5, 8)):
        cell = matrix.sel(height=height, period=period)
        run = (
            case()
            .changed({"sea.significant_height": height, "sea.peak_period": period})
            .run()
            .summary
        )
        for name, figures in (("mean_power", run), ("rigid_mean_power", run["rigid"])):
            assert (
                abs(cell[name] - figures["mean_power"]) < 3 * figures["mean_power_sampling_error"]
            )
            assert cell[name] == pytest.approx(figures["expected_power"], rel=0.003)
        assert cell["capture_width"] == pytest.approx(
            run["capture_width"] * run["expected_power"] / run["mean_power"], rel=0.01
        )
        assert cell["peak_strain"] == pytest.approx(run["peak_strain"], rel=0.05)


def test_best_damping_matches_the_closed_form_for_a_rigid_buoy():
    periods, rigid = (
        np.array([2.0, 2.8, 4, 9]),
        case(shell=RIGID, sea=RegularWave(height=0.2, period=3)),
    )
    matrix = power_matrix(rigid, heights=[0.2], periods=periods, best_damping=True).dataset.sel(
        height=0.2
    )
    model = rigid.simulation.model()
    fluid = model.coefficients(2 * np.pi / periods[::-1])
    frequencies, damping = fluid.frequencies, fluid.damping[:, 0, 0]
    reactance = (
        frequencies * (model.structure.mass + fluid.added_mass)[:, 0, 0]
        - model.stiffness[0, 0] / frequencies
    )
    best = np.hypot(damping, reactance)
    assert matrix["damping"].values[::-1] == pytest.approx(best, rel=1e-3)
    assert matrix["mean_power"].values[::-1] == pytest.approx(
        np.abs(0.1 * fluid.excitation[:, 0]) ** 2 / (4 * (damping + best)), rel=1e-4
    )
    found = optimize(rigid.changed({"sea.period": 4}), {"forces.0.damping": (1e2, 1e6)}).summary
    assert found["best"]["forces.0.damping"] == pytest.approx(best[1], rel=0.01)


def test_each_buoy_gets_its_own_best_damping():
    cell = power_matrix(case(), heights=[0.4], periods=[3], best_damping=True).dataset.squeeze()
    for prefix, shell in (("", sphere(max_degree=4)), ("rigid_", RIGID)):
        damping = float(cell[f"{prefix}damping"])
        powers = [
            expected(0.4, 3, shell=shell, forces=[Damper(damping=damping * f)])
            for f in (0.9, 1, 1.1)
        ]
        assert np.argmax(powers) == 1 and cell[f"{prefix}mean_power"] == pytest.approx(
            powers[1], rel=0.003
        )
    assert abs(cell["damping"] / cell["rigid_damping"] - 1) > 0.01


def test_cells_outside_the_range_are_marked():
    study = power_matrix(case(), heights=[0.1, 3], periods=[3.5, 12])
    assert study.dataset["valid"].values.tolist() == [[True, True], [False, True]]
    assert "steep waves" in study.dataset["problems"].values[1, 0]
    assert any("1 of 4 cells" in warning for warning in study.summary["warnings"])


def test_a_cell_in_which_the_keel_would_ground_is_marked():
    matrix = power_matrix(
        case(shell=RIGID, water=Water(depth=2.2)), heights=[0.05, 0.5], periods=[6]
    ).dataset
    assert matrix["problems"].values[:, 0].tolist() == [
        "",
        "shallow water, clearance of the bottom",
    ]


def test_annual_energy_is_the_weighted_sum():
    climate = site([0.3, 0.6, 0, 5], [3, 6, 6, 9], [0.5, 0.2, 0.2, 0.1])
    study = power_matrix(case(), site=climate, cut_out=4)
    assert study.summary["site"]["annual_energy"] == pytest.approx(
        YEAR * (0.5 * expected(0.3, 3) + 0.2 * expected(0.6, 6)), rel=0.003
    )
    assert study.dataset["occurrence"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("kind", "ratio"), [("energy", 0.8572), ("mean", 0.7718), ("zero-crossing", 0.7104)]
)
def test_other_periods_are_converted_by_the_spectrums_moments(kind, ratio):
    """The ratios are Bretschneider's, from gamma functions."""
    plain = case(shell=RIGID, sea=Bretschneider(significant_height=1, peak_period=5))
    energies = [
        power_matrix(plain, site=climate).summary["site"]["annual_energy"]
        for climate in (site([0.3], [4 * ratio], [1], kind), site([0.3], [4], [1]))
    ]
    assert energies[0] == pytest.approx(energies[1], rel=1e-3)


def test_measured_spectra_are_used_as_they_are():
    frequencies = np.linspace(0.5, 7, 400)
    measured = site([0.4], [9], [1], spectra=(frequencies, SEA.spectrum(frequencies)[None]))
    assert power_matrix(case(), site=measured).summary["site"]["mean_power"] == pytest.approx(
        expected(0.4, 4), rel=0.003
    )


@pytest.mark.slow
def test_a_nonlinear_case_can_be_run_in_time():
    dragged = case(shell=RIGID, forces=[Damper(damping=8000), QuadraticDrag(coefficient=2)])
    dragged = attrs.evolve(dragged, timing=Timing(duration=40))
    cells = {"heights": [0.2, 0.4], "periods": [4], "site": site([0.4], [4], [1])}
    study = power_matrix(dragged, **cells, in_time=True)
    assert study.summary["site"]["mean_power"] == pytest.approx(dragged.run().mean_power)


@pytest.mark.parametrize(
    ("name", "limit", "ranges"),
    [
        ("stroke", 0.2, {"forces.0.damping": (1e3, 1e6)}),
        ("strain", 0.06, {"forces.0.damping": (1e3, 2e4), "shell.youngs_modulus": (1e5, 1e8)}),
    ],
)
@pytest.mark.slow
def test_the_optimum_lies_on_the_limit_that_binds(name, limit, ranges):
    soft = case(shell=sphere(max_degree=2))
    study = optimize(soft, ranges, **{f"max_{name}": limit})
    summary = study.summary
    assert 0.99 * limit < summary[f"peak_{name}"] <= limit
    assert not study.dataset["feasible"].all()
    assert summary["mean_power"] == pytest.approx(
        expected_power(soft.changed(summary["best"]).simulation.model())
    )


def test_a_range_with_no_stable_design_is_refused():
    with pytest.raises(InputError, match=r"none of \d+ designs is feasible.*statically unstable"):
        optimize(
            case(shell=sphere(gauge_pressure=0, gas_exponent=0)), {"shell.thickness": (0.01, 0.02)}
        )


TABLE = "Hs (m),Tp (s),weight\n0.5,4.5,0.25\n1.25,6.5,0.5\n2.0,9.0,0.25\n"


def test_site_files_resaved_give_the_same_annual_energy(command, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for number, line in enumerate(TABLE.split("\n")[:-1]):
        book.active.append([float(cell) if number else cell for cell in line.split(",")])
    book.save(tmp_path / "book.xlsx")
    european = "Site A\n\n" + TABLE.upper().replace(",", ";").replace(".", ",")
    (tmp_path / "plain.csv").write_text(TABLE)
    (tmp_path / "european.csv").write_bytes(european.replace("\n", "\r\n").encode("utf-8-sig"))
    (tmp_path / "unicode.txt").write_bytes(TABLE.replace(",", "\t").encode("utf-16"))
    energies = [
        json.loads(command("matrix", EXAMPLE, "--site", name, "--json")[1])["site"]["annual_energy"]
        for name in ("plain.csv", "european.csv", "unicode.txt", "book.xlsx")
    ]
    assert energies == pytest.approx([energies[0]] * 4) and energies[0] > 0


@pytest.mark.slow
def test_the_commands_write_studies_that_load(command, tmp_path):
    (tmp_path / "site.csv").write_text(TABLE)
    output = command(
        "matrix", EXAMPLE, "--site=site.csv", "--heights=0.5:2:4", "--periods=4,6", "--best-damping"
    )[1]
    assert "Annual energy" in output
    assert Study.load("sphere-matrix-results").dataset["mean_power"].shape == (4, 2)
    assert len((tmp_path / "sphere-matrix-results" / "study.csv").read_text().splitlines()) == 9
    command("optimize", EXAMPLE, "--site=site.csv", "--vary=forces.0.damping=1e3:1e6", "--out=best")
    check = json.loads(command("matrix", "best/best.toml", "--site=site.csv", "--json")[1])
    assert Study.load("best").summary["annual_energy"] == pytest.approx(
        check["site"]["annual_energy"], rel=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["matrix", "--cut-out=1"], "a site to apply it to"),
        (["optimize", "--vary=shell.thickness=0.1:0.2", "--max-strain=12"], "0.12 for 12 %"),
        (["matrix", "--heights=0,1"], "above 0"),
        (["matrix", "--periods=a:b"], "--periods"),
        (["matrix", "--best-damping", "--set=forces.0.damping=0"], "exactly one harvesting"),
        (["matrix", "--best-damping", "--set=array.positions=[[0,0],[30,0]]"], "in each device"),
        (["optimize", "--vary=shell.thicknes=0.1:0.2"], "Did you mean 'thickness'"),
        (["optimize", "--vary=shell.thickness=0.2"], "KEY=LOW:HIGH"),
        (["optimize", "--vary=shell.thickness=0.2:0.1"], "lower end first"),
        (["optimize", "--vary=shell.max_degree=2:8"], "whole number"),
    ],
)
def test_bad_requests(command, arguments, words):
    status, _, error = command(arguments[0], EXAMPLE, *arguments[1:])
    assert status == 2 and words in error


@pytest.mark.slow
def test_every_outside_site_gives_an_annual_energy(command):
    for path in outside_data("seas").iterdir():
        if "elevation" not in path.name:
            status, output, error = command(
                "matrix", EXAMPLE, "--site", path, "--json", "--best-damping"
            )
            assert status == 0 and json.loads(output)["site"]["annual_energy"] > 0, error


def test_the_best_damping_of_a_rated_generator_beats_its_own():
    rated = case(shell=RIGID, forces=[Generator(damping=2e4, rated_power=800)])
    axes = {"heights": [0.3, 0.4, 0.5, 0.7], "periods": [4, 5.5]}
    own, best = (power_matrix(rated, best_damping=one, **axes).dataset for one in (False, True))
    assert np.all(best["mean_power"] >= own["mean_power"])


def test_a_search_in_time_limits_the_stroke_of_the_take_off():
    from flexbuoy_plugins.tools.optimize.objective import Objective

    surging = simulation(
        shell=RIGID,
        body=Body(freedoms=["surge"]),
        forces=[CoulombDamper(force=100, direction="surge")],
    )
    held = Case(simulation=surging, timing=Timing(duration=18, ramp=6))
    objective = Objective(held, None, None, {"peak_stroke": 0.01})
    surge = held.run().summary["peak_to_peak"]["buoy"]["surge"]
    for design in (objective.flexible({}), objective.rigid({})):
        assert design.figures["peak_stroke"] >= surge / 2 > 0.01 and not design.feasible
