"""What was released keeps working. Never regenerate surface.txt or the files in format-1."""

import runpy
from pathlib import Path

import pytest

from flexbuoy import Result
from flexbuoy_plugins import Study, write_report

HERE = Path(__file__).parent


def test_no_public_name_default_flag_or_output_has_gone():
    now = runpy.run_path(str(HERE / "surface.py"))["promises"]()
    for line in (HERE / "surface.txt").read_text().splitlines():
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
