import csv
import json

import numpy as np
import pytest
import xarray as xr

from flexbuoy import Case, InputError, Result
from helpers import EXAMPLE, sphere


def test_run_writes_everything_and_prints_one_object(command, tmp_path):
    status, output, _ = command(
        "run", EXAMPLE, "--json", "--out", "out", "--set", "time.duration=60"
    )
    summary, folder = json.loads(output), tmp_path / "out"
    assert status == 0 and summary == json.loads((folder / "summary.json").read_text())
    assert {"mean_power", "energy", "heave_peak_to_peak"} <= set(summary["rigid"]) & set(summary)
    assert summary["warnings"] == []
    names = sorted(path.name for path in folder.iterdir())
    assert names == [
        "overview.png",
        "result.nc",
        "summary.json",
        "timeseries-units.csv",
        "timeseries.csv",
    ]
    assert (folder / "overview.png").read_bytes().startswith(b"\x89PNG")
    table = np.genfromtxt(folder / "timeseries.csv", delimiter=",", names=True)
    assert table.dtype.names[:3] == ("time", "elevation", "heave")
    assert table["elevation"] == pytest.approx(
        0.139 * np.cos(2 * np.pi / 3 * table["time"]), abs=1e-8
    )
    with (folder / "timeseries-units.csv").open() as file:
        units = {row["column"]: row["unit"] for row in csv.DictReader(file)}
    assert ",".join(units) == (folder / "timeseries.csv").read_text().split()[0]
    assert [units[name] for name in ("time", "heave", "power", "energy")] == ["s", "m", "W", "J"]
    stored = Result.load(folder)
    assert all("units" in variable.attrs for variable in stored.dataset.data_vars.values())
    xr.testing.assert_allclose(stored.case.run().dataset, stored.dataset)
    assert json.loads(command("run", folder / "result.nc", "--json")[1]) == summary


def test_init_writes_a_case_that_runs_and_never_overwrites(command, tmp_path):
    assert command("init")[0] == 0
    assert Case.load("case.toml").simulation.shell == sphere(harmonics=2, geometry="as-made")
    assert "Mean power" in command("run", "case.toml", "--set", "time.duration=20")[1]
    assert (tmp_path / "case-results" / "result.nc").exists()
    assert command("init")[0] == 2


def test_modes_and_plugins(command):
    frequencies = json.loads(command("modes", EXAMPLE, "--json")[1])
    assert len(frequencies["wet"]) == len(frequencies["dry"]) + 1 == 25
    assert "wet rad/s" in command("modes", EXAMPLE)[1]
    listing = command("plugins")[1]
    assert all(word in listing for word in ("legendre-sphere", "youngs_modulus", "jonswap", "rk45"))
    for table, key in (("water", "density"), ("time", "sample_interval")):
        status, output, _ = command("plugins", table)
        assert status == 0 and output.startswith(f"[{table}]\n") and key in output


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("shell.thicknes=0.1", ["shell.thicknes", "Did you mean 'thickness'"]),
        ("shel.thickness=0.1", ["Did you mean 'shell'"]),
        ("sea.type=regualr", ["sea.type", "Did you mean 'regular'"]),
        ("shell.thickness=-0.1", ["shell.thickness = -0.1"]),
        ("shell.thickness=100", ["shell.thickness = 100"]),
        ("shell.radius=nan", ["shell.radius = nan"]),
        ("shell.radius=2000", ["shell.radius = 2000", "metres"]),
        ("shell.radius=2,5", ["shell.radius = '2,5'", "decimal point"]),
        ("shell.youngs_modulus=2", ["youngs_modulus = 2", "2 MPa is 2e6"]),
        ("shell.youngs_modulus=2000", ["not MPa"]),
        ("shell.max_degree=2.5", ["max_degree = 2.5", "whole"]),
        ("shell.mass=1e6", ["sinks"]),
        ("shell.rigid=1", ["rigid = 1", "true or false"]),
        ("forces.0.damping=inf", ["forces.0.damping = inf"]),
        ("forces.3.damping=1", ["forces.3.damping", "index"]),
        ("water.depth=1", ["water.depth = 1", "bottom"]),
        ("sea.period=0.1", ["outside the hydrodynamic"]),
        ("sea.type=jonswap", ["sea.significant_height", "missing"]),
        ("time.duration=1e8", ["time.duration = 1e+08", "GB"]),
        ("time.ramp=400", ["time.ramp = 400"]),
    ],
)
def test_bad_input_names_the_file_the_field_and_the_remedy(command, tmp_path, setting, words):
    status, output, error = command("run", EXAMPLE, "--json", "--set", setting)
    assert (status, output) == (2, "") and not list(tmp_path.iterdir())
    assert all(word in error for word in ["sphere.toml", *words]), error
    assert error.count("\n") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_case_files_as_people_save_them(tmp_path, encoding):
    text = "# Bouée\n" + EXAMPLE.read_text().replace("[sea]", "[Sea]").replace("regular", "Regular")
    (tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert Case.load(tmp_path / "case.toml") == Case.load(EXAMPLE)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"[shell]\nradius = 2,5\n", "decimal comma"),
        (b"My buoy\n[shell]\n", "line 1"),
        (b"", r"\[sea\]: the table is missing"),
        (b"sea = 3\n", "as one table"),
        (b"\x00\x01\x00\x00" * 9, "not a text file"),
        pytest.param(b"#" * 2_000_000, "past the limit", id="huge"),
    ],
)
def test_unreadable_case_files(tmp_path, content, words):
    (tmp_path / "case.toml").write_bytes(content)
    with pytest.raises(InputError, match=rf"case\.toml.*{words}"):
        Case.load(tmp_path / "case.toml")


def test_missing_files_and_unwritable_folders(command, tmp_path):
    assert command("run", "absent.toml")[0] == command("resume", "absent")[0] == 2
    (tmp_path / "file").write_text("kept")
    assert "is a file" in command("run", EXAMPLE, "--out", "file/below")[2]


def test_a_newer_format_is_refused(tmp_path):
    result = Case.load(EXAMPLE, {"time.duration": 10}).run()
    result.dataset.assign_attrs(format_version=99).to_netcdf(tmp_path / "new.nc", engine="h5netcdf")
    with pytest.raises(InputError, match="format_version = 99"):
        Result.load(tmp_path / "new.nc")


@pytest.mark.usefixtures("blank_overview")
def test_a_run_that_saves_nothing_says_that_the_folder_is_stale(command):
    command("run", EXAMPLE, "--set=time.duration=5", "--out=out")
    status, _, error = command(
        "run", EXAMPLE, "--set=coupler.type=two-way", "--set=time.initial_heave=-3", "--out=out"
    )
    assert status == 1 and "submerged" in error and "holds an earlier run" in error
