"""A run that is killed outright goes on from its last checkpoint."""

import json
import subprocess
import sys
import time

import pytest

from flexbuoy import Result
from flexbuoy._case import running
from flexbuoy_plugins import Bretschneider, OneWay
from helpers import EXAMPLE, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

EAGER = """
import sys, time
from flexbuoy._case import running
from flexbuoy._cli import main
from flexbuoy._results import result

running.CHECKPOINT_INTERVAL = 0
save = result.save_checkpoint
result.save_checkpoint = lambda *given, **named: (save(*given, **named), time.sleep(600))
main.main(sys.argv[1:])
"""


@pytest.mark.usefixtures("blank_overview")
def test_a_killed_run_resumes(command, tmp_path):
    settings = ["run", EXAMPLE, "--set", "time.duration=150", "--out"]
    command(*settings, "whole")
    process = subprocess.Popen([sys.executable, "-c", EAGER, *settings, "killed"])
    while process.poll() is None and not (tmp_path / "killed" / "result.nc").exists():
        time.sleep(0.05)
    process.kill()
    process.wait()
    stopped = Result.load("killed").summary
    assert not stopped["complete"] and 0 < stopped["duration"] < 150
    resumed = json.loads(command("resume", "killed", "--json")[1])
    assert resumed["complete"] and resumed["warnings"] == []
    assert resumed["energy"] == pytest.approx(Result.load("whole").energy, rel=1e-9)
    assert not list(tmp_path.glob("killed/earlier*"))


def test_every_checkpoint_resumes_to_the_same_result(monkeypatch):
    monkeypatch.setattr(running, "CHECKPOINT_INTERVAL", 0)
    monkeypatch.setattr(running, "_CHECKPOINT_SHARE", 1e9)
    sea = Bretschneider(significant_height=0.4, peak_period=4)
    case, kept = simulation(shell=sphere(max_degree=4), sea=sea), []
    whole = case.run(100, checkpoint=kept.append)
    assert len(kept) == 4 and "rigid_state" in kept[2].dataset
    for checkpoint in kept:
        resumed = case.run(100, resume=checkpoint)
        assert (resumed.energy, resumed.gain) == pytest.approx((whole.energy, whole.gain), rel=1e-9)


def test_a_run_whose_memory_was_fitted_on_another_mesh_starts_again():
    sea = Bretschneider(significant_height=0.4, peak_period=4)
    case = simulation(sea=sea, coupler=OneWay(radiation="state-space"))
    stored = case.run(8)
    summary = {key: value for key, value in stored.summary.items() if "discretisation" not in key}
    stored.dataset.attrs["summary"] = json.dumps(summary)
    stored.dataset["state"].values[:] *= -1
    assert case.run(16, resume=stored).energy == pytest.approx(case.run(16).energy, rel=1e-9)
