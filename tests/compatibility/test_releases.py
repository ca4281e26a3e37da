"""What was released keeps working. Never regenerate a record of the surface, or a sample."""

import runpy
from pathlib import Path

import pytest

from flexbuoy import Case, Result
from flexbuoy_plugins import Study, write_report

HERE = Path(__file__).parent


def test_no_public_name_default_flag_or_output_has_gone():
    now = runpy.run_path(str(HERE / "surface.py"))["promises"]()
    records = [path.read_text() for path in HERE.glob("surface*.txt")]
    for line in "".join(records).splitlines():
        name, parts = line.split(":", 1)
        assert name in now, f"{name} has gone"
        assert set(parts.split()) - set(now[name]) == set(), f"{name} has lost these"


def test_a_run_of_format_1_opens_repeats_and_resumes():
    stored = Result.load(HERE / "format-1" / "result.nc")
    assert stored.case.run().energy == pytest.approx(stored.energy, rel=0.005)
    longer = stored.case.changed({"time.duration": 8})
    assert longer.run(stored).energy == pytest.approx(longer.run().energy, rel=0.005)


def test_a_study_of_format_1_opens_and_is_reported(tmp_path):
    study = Study.load(HERE / "format-1" / "study.nc")
    assert study.kind == "matrix" and study.dataset["mean_power"].shape == (2, 2)
    write_report([study, HERE / "format-1" / "result.nc"], tmp_path / "page.html")
    assert "Power matrix" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["free", "air", "device", "two-way"])
def test_a_run_of_version_0_2_0_opens_repeats_and_resumes(name):
    stored = Result.load(HERE / "0.2.0" / f"{name}.nc")
    longer = stored.case.changed({"time.duration": 6})
    whole = longer.run()
    until = whole.dataset["energy"].interp(time=stored.summary["duration"] - 1e-9)
    assert float(until) == pytest.approx(stored.energy, rel=0.005)
    assert longer.run(stored).energy == pytest.approx(whole.energy, rel=0.005)


@pytest.mark.parametrize("kind", ["matrix", "sweep", "optimize"])
def test_a_study_of_version_0_2_0_opens_and_is_reported(kind, tmp_path):
    study = Study.load(HERE / "0.2.0" / f"{kind}.nc")
    write_report([study], tmp_path / "page.html")
    assert study.kind == kind and "Mean power" in (tmp_path / "page.html").read_text("utf-8")


def test_the_case_files_of_version_0_2_0_open():
    paths = list((HERE / "0.2.0").glob("*.toml"))
    assert paths and all(Case.load(path).simulation.forces for path in paths)
