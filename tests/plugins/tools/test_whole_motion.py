"""The overview and the report, for a buoy that does more than heave."""

import numpy as np
import pytest

from flexbuoy import Body, Result
from flexbuoy.support import FREEDOMS, one_thread
from flexbuoy_plugins import Ballast, FrequencyDomain, RegularWave
from flexbuoy_plugins.tools.report.animation import animation_section
from flexbuoy_plugins.tools.report.blocks import Table
from flexbuoy_plugins.tools.report.geometry import stress_on
from flexbuoy_plugins.tools.report.modes import mode_groups
from flexbuoy_plugins.tools.report.run import run_chapter
from helpers import RIGID, ROOT, relative_error, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")


@pytest.fixture(scope="module")
def result():
    return simulation(
        shell=sphere(max_degree=4, harmonics=2, youngs_modulus=1e7),
        body=Body(freedoms="all"),
        sea=RegularWave(height=0.278, period=3, heading_degrees=30),
        forces=[*simulation().forces, Ballast(mass=2000, at="ring", ring_degrees=130)],
        coupler=FrequencyDomain(),
    ).run(15)


@pytest.fixture(scope="module")
def sections(result):
    return run_chapter(result).sections


def panels(result):
    """The overview's curves by their labels, in each panel by its ordinate."""
    return [
        (axes.get_ylabel(), {line.get_label(): line.get_ydata() for line in axes.lines})
        for axes in result.plot().axes
    ]


def unpacked(packed):
    return packed["step"] * np.array(packed["counts"])


def test_the_overview_has_every_freedom_that_moves_beside_the_twin(result):
    drawn, dataset = panels(result), result.dataset
    assert {label.split()[0].lower() for label, _ in drawn[:5]} == set(FREEDOMS) - {"yaw"}
    row = [label for label, _ in drawn].index("Pitch (deg)")
    for (_, curves), name in ((drawn[row], "pitch"), (drawn[row + 5], "pitch_response")):
        assert curves["buoy"] == pytest.approx(np.degrees(dataset[f"buoy.{name}"].values))
        assert curves["rigid twin"] == pytest.approx(
            np.degrees(dataset[f"rigid_buoy.{name}"].values)
        )
    x, y, z = result.summary["peak_stress_at"]["position"]
    marker = result.plot().axes[-1].lines[-1].get_xydata()[0]
    assert marker == pytest.approx([np.degrees(np.arctan2(y, x)), z])


def test_a_rigid_body_has_no_twin_however_many_its_freedoms():
    result = simulation(shell=RIGID, body=Body(freedoms=["surge", "heave"])).run(9)
    assert not any("rigid twin" in curves for _, curves in panels(result))
    assert "Rigid twin" not in [label for label, _, _ in run_chapter(result).headlines]


def test_a_fixed_body_shows_the_force_that_holds_it():
    result = simulation(shell=RIGID, body=Body(freedoms=[]), forces=[]).run(9)
    force = dict(panels(result))["Vertical holding force (kN)"]["buoy"]
    assert force == pytest.approx(result.dataset["reaction_heave"].values / 1e3)
    assert run_chapter(result).sections[0].note == "The body is fixed."


def test_a_released_result_is_drawn_in_heave():
    result = Result.load(ROOT / "tests" / "compatibility" / "format-1")
    assert dict(panels(result))["Heave (m)"]["rigid twin"] == pytest.approx(
        result.dataset["rigid_heave"].values
    )
    pose = run_chapter(result).sections[1].blocks[0].data["pose"]
    assert relative_error(unpacked(pose.pop(2)), result.dataset["heave"].values) < 1e-3
    assert pose == [None] * 5


def test_the_report_gives_the_new_figures(result, sections):
    summary = result.summary
    tables = [block for one in sections for block in one.blocks if isinstance(block, Table)]
    rows = {row[0]: row[1] for table in tables for row in table.rows}
    expected = {
        "Pitch, peak to peak (deg)": np.degrees(summary["peak_to_peak"]["buoy"]["pitch"]),
        "Roll, natural period (s)": summary["natural_periods"]["buoy"]["roll"],
        "Metacentric height (m)": summary["metacentric_height"],
        "Buckling load factor": summary["buckling"]["load_factor"],
        "Its time (s)": summary["peak_stress_at"]["time"],
        "Heading of the waves (deg)": 30,
    }
    assert {label: float(rows[label]) for label in expected} == pytest.approx(expected, rel=1e-3)
    assert "[body]" in [table.caption for table in tables]


def test_the_animation_carries_turning_and_every_harmonic(result):
    data, dataset = animation_section(result).blocks[0].data, result.dataset
    for index in (2, 3, 4):
        true = dataset[f"buoy.{FREEDOMS[index]}"].values
        assert relative_error(unpacked(data["pose"][index]), true) < 1e-3
    points = unpacked(data["points"]).reshape(-1, 3)[::19]
    pairs = zip(data["weights"], data["shapes"], strict=True)
    drawn = sum(
        np.multiply.outer(unpacked(weights), unpacked(shape).reshape(-1, 3)[::19])
        for weights, shape in pairs
    )
    with one_thread():
        modes = result.case.simulation.model(refine=False).structure.surface.modes_at(points)
    true = np.tensordot(dataset["displacement"].values[:, 6:], modes[6:], 1)
    assert relative_error(drawn, true) < 0.02


def test_stress_is_carried_round_the_wall(result):
    def field(points):
        return 3 + points[:, 2] + 0.5 * points[:, 0] - 0.3 * points[:, 1]

    dataset = result.dataset.assign(
        peak_stress=("station", field(result.dataset["station_position"].values))
    )
    points = np.random.default_rng(0).normal(size=(200, 3))
    points *= 2 / np.linalg.norm(points, axis=1, keepdims=True)
    values, known = stress_on(dataset, points)
    assert known.all() and relative_error(values, field(points)) < 0.01


def test_a_cosine_and_its_sine_are_one_mode(result):
    names = result.dataset["coordinate"].values
    groups = [list(names[own]) for own in mode_groups(result.dataset)]
    firsts = [name for name in names[6:] if "sin" not in name]
    assert groups == [
        [name, name.replace("cos", "sin")] if "cos" in name else [name] for name in firsts
    ]


def test_the_report_lists_the_dry_frequencies_of_each_harmonic(sections):
    blocks = [block for section in sections for block in section.blocks]
    (table,) = (one for one in blocks if isinstance(one, Table) and "m" in one.header[:1])
    assert [row[0] for row in table.rows] == ["0", "1", "2"]
