"""Sweeps in one process: the numbers, the command line, bad input and the journal."""

import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexbuoy import Case, InputError
from flexbuoy_plugins import FrequencyDomain, Study
from flexbuoy_plugins.tools.sweep import run as module
from flexbuoy_plugins.tools.sweep.command import parse_values
from flexbuoy_plugins.tools.sweep.grid import Grid
from flexbuoy_plugins.tools.sweep.run import sweep
from helpers import EXAMPLE, RIGID, ROOT, simulation

IRREGULAR = ROOT / "examples" / "irregular.toml"
LINEAR = Case(simulation=simulation(shell=RIGID, coupler=FrequencyDomain()))
DAMPINGS = {"forces.0.damping": [2000, 4000, 8000]}


@pytest.fixture
def computed(monkeypatch):
    """The points that are computed in this process."""
    calls, evaluate = [], module.evaluate
    monkeypatch.setattr(module, "evaluate", lambda *a: calls.append(a[1]) or evaluate(*a))
    return calls


def test_each_point_is_the_single_run_with_its_labels():
    case = Case.load(IRREGULAR, {"time.duration": 30})
    axes = {"shell.rigid": [False, True], "forces.0.damping": np.array([4e3, 9e3]), "sea.seed": [2]}
    data = sweep(case, axes, workers=1).dataset
    assert dict(data.sizes) == {"shell.rigid": 2, "forces.0.damping": 2, "sea.seed": 1}
    assert data["peak_stress"].units == "Pa" and data["forces.0.damping"].units == "N s/m"
    point = {"shell.rigid": False, "forces.0.damping": 9e3, "sea.seed": 2}
    single = case.changed(point).run().summary
    single["rigid_mean_power"] = single["rigid"]["mean_power"]
    for name in ("mean_power", "rigid_mean_power", "energy", "heave_peak_to_peak", "peak_strain"):
        assert data[name].sel(point) == pytest.approx(single[name], rel=1e-12)
    assert data["peak_stress"].sel({"shell.rigid": True}).isnull().all()
    assert not data["failed"].any()


def test_a_linear_point_agrees_with_a_whole_run():
    case = Case(simulation=simulation(coupler=FrequencyDomain()))
    data = sweep(case, {"shell.thickness": [0.12]}, workers=1).dataset
    single = case.changed({"shell.thickness": 0.12}).run().summary
    for name in ("mean_power", "gain", "capture_width"):
        assert data[name].item() == pytest.approx(single[name], rel=1e-9)


def test_the_best_point_is_that_of_the_mean_over_seeds():
    case = Case.load(IRREGULAR, {"time.duration": 30, "shell.rigid": True})
    study = sweep(case, {"sea.seed": [1, 2], "forces.0.damping": [100, 8000]}, workers=1)
    best = study.summary["best"]
    assert best["point"] == {"forces.0.damping": 8000}
    assert best["mean_power"] == pytest.approx(study.dataset["mean_power"].values[:, 1].mean())


def test_failed_points_are_recorded_and_the_rest_go_on(command):
    vary = "--vary", "shell.thickness=-1,0.1,thick", "--vary", "water.depth=1,inf"
    status, out, _ = command("sweep", EXAMPLE, *vary, "--linear", "--workers", 1, "--json")
    summary, data = json.loads(out), Study.load("sphere-sweep").dataset
    assert (status, summary["points"], summary["failed"]) == (0, 6, 5)
    assert summary["best"]["point"] == {"shell.thickness": "0.1", "water.depth": "inf"}
    assert (data["mean_power"].isnull() == data["failed"]).all()
    assert "thickness = -1" in data["error"].values[0, 1]
    assert "rest on the bottom" in data["error"].values[1, 0]


def test_the_command_fails_if_every_point_does(command):
    status, _, err = command("sweep", EXAMPLE, "--vary", "shell.thickness=-1,-2", "--workers", 1)
    assert status == 1 and "2 of 2 points failed" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--vary shell.thicknes=0.1,0.2", "Did you mean 'thickness'"),
        ("--vary shell.radius=-1,2 --vary sea.hieght=1,2", "Did you mean 'height'"),
        ("--vary coupler.type=bad,two-way --vary coupler.intervl=1", "Did you mean 'interval'"),
        ("--vary shel.radius=1,2", "unknown table"),
        ("--vary thickness=1,2", "unknown table"),
        ("--vary forces.3.damping=1,2", "Give an index"),
        ("--vary forces.1.damping=1,2", "type: the key is missing"),
        ("--vary forces.damping=1 --vary forces.0.damping=2", "same key"),
        ("--vary shell.radius=1 --vary shell.radius=2", "varied twice"),
        ("--vary shell.radius=2,2.0", "given twice"),
        ("--vary shell.radius=nan,1", "give numbers"),
        ("--vary shell.radius", "KEY=VALUES"),
        ("--vary shell.thickness=0,05,0,1", "decimal point"),
        ("--vary shell.thickness=0,1;0,2", "decimal point"),
        ("--vary shell.radius=1,5:2,5:3", "decimal point"),
        ("--vary shell.radius=1:2:0.1", "not a step"),
        ("--vary shell.radius=0:2:3:log", "cannot reach zero"),
        ("--vary shell.radius=1:2:1e12", "100,000"),
        ("--vary shell.radius=1:2:400 --vary sea.height=1:2:400", "limit of 100,000"),
        ("--seeds 3", "sea.seed"),
        ("--seeds 0", "from 1"),
        ("--vary shell.radius=2 --workers 0", "workers = 0"),
        ("", "nothing is varied"),
    ],
)
def test_bad_input_is_refused_before_any_work(command, tmp_path, arguments, words):
    status, _, err = command("sweep", EXAMPLE, *arguments.split())
    assert status == 2 and words in err
    assert list(tmp_path.iterdir()) == []


def test_a_key_may_belong_to_a_type_that_is_varied():
    grid = Grid.of(LINEAR, {"coupler.interval": [0.1], "coupler.type": ["one-way", "two-way"]})
    assert grid.units["coupler.interval"] == "s"


def test_lists_and_ranges():
    assert parse_values("one-way, True, 2e5,") == ["one-way", True, 2e5]
    assert parse_values('"a,b","c"') == ["a,b", "c"]
    assert parse_values("-0.1:0.3:5") == [-0.1, 0, 0.1, 0.2, 0.3]
    assert parse_values("1e5:1e7:3:LOG") == [1e5, 1e6, 1e7]
    assert list(map(repr, parse_values("4:8:3"))) == ["4", "6", "8"]


@given(st.floats(1e-3, 1e6), st.floats(1.1, 100), st.integers(2, 50))
def test_a_log_range_has_one_ratio(start, factor, count):
    values = np.array(parse_values(f"{start}:{start * factor}:{count}:log"))
    assert values == pytest.approx(start * factor ** (np.arange(count) / (count - 1)), rel=1e-10)


def test_only_torn_or_damaged_lines_are_done_again(tmp_path, computed):
    whole = sweep(LINEAR, DAMPINGS, folder=tmp_path, workers=1)
    path = tmp_path / "sweep.journal"
    lines = path.read_bytes().splitlines(keepends=True)
    lines[1] = lines[1].replace(b'"mean_power": ', b'"mean_power": 1')
    path.write_bytes(b"".join(lines)[:-20] + b"\0" * 9)
    for expected in ([2000, 8000], []):
        computed.clear()
        assert sweep(LINEAR, DAMPINGS, folder=tmp_path, workers=1).dataset.identical(whole.dataset)
        assert [point["forces.0.damping"] for point in computed] == expected


def test_a_folder_that_holds_something_else_is_moved_aside(tmp_path):
    other = LINEAR.changed({"sea.height": 0.1})
    earlier = sweep(LINEAR, DAMPINGS, folder=tmp_path, workers=1)
    for number, case in enumerate([LINEAR, other, other, other], 1):
        if number == 3:
            (tmp_path / "sweep.journal").write_text("notes")
        if number == 4:
            (tmp_path / "sweep.journal").unlink()
        study = sweep(case, {"forces.0.damping": [2000]}, folder=tmp_path, workers=1)
        assert Study.load(tmp_path / f"earlier-{number}").summary == earlier.summary
        earlier = study
    assert (tmp_path / "earlier-3" / "sweep.journal").read_text() == "notes"
    with pytest.raises(InputError, match="cannot keep a sweep here"):
        sweep(LINEAR, DAMPINGS, folder=tmp_path / "study.nc")


def test_files_are_found_beside_the_case_and_a_change_is_noticed(command, tmp_path):
    def write(name, amplitude):
        times = np.arange(0, 30, 0.1)
        table = np.column_stack([times, amplitude * np.sin(2 * times)])
        np.savetxt(home / name, table, delimiter=",", header="time,elevation", comments="")

    (home := tmp_path / "cases").mkdir()
    shutil.copy(EXAMPLE, home)
    write("a.csv", 0.05)
    write("b.csv", 0.1)
    settings = "sea.type=elevation-file", "sea.path=a.csv", "time.duration=25", "shell.rigid=true"
    arguments = ["sweep", home / EXAMPLE.name, "--vary", "sea.path=a.csv,b.csv", "--workers", 1]
    arguments += [f"--set={setting}" for setting in settings]
    assert command(*arguments)[0] == 0
    small, large = Study.load("sphere-sweep").dataset["mean_power"].values
    assert large == pytest.approx(4 * small)
    write("b.csv", 0.2)
    status, _, err = command(*arguments)
    assert status == 0 and "earlier-1" in err
    assert Study.load("sphere-sweep").dataset["mean_power"].values[1] == pytest.approx(16 * small)
