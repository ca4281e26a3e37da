"""Studies on real processes and a real Dask cluster, with real kills."""

import os
import runpy
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from unittest import mock

import attrs
import numpy as np
import psutil
import pytest

from flexbuoy import Case, Coupler, InputError, RunError
from flexbuoy.coupling import steady_state
from flexbuoy_plugins import Capytaine, FrequencyDomain, Study, optimize, power_matrix, read_site
from flexbuoy_plugins.hydro.boundary import PanelEquation
from flexbuoy_plugins.tools.sweep import pools as sweep_pools
from flexbuoy_plugins.tools.sweep.run import sweep
from helpers import RIGID, simulation

KEY = "forces.0.damping"
AXES = {KEY: [-1, *range(1000, 9000, 1000)]}

# No __main__ guard. While the file "hold" exists, the points from 5000 on wait before they start.
SCRIPT = """
import pathlib, sys, time
import attrs
from flexbuoy import Case, Coupler, Simulation
from flexbuoy.coupling import steady_state
from flexbuoy_plugins import Damper, LegendreSphere, RegularWave
from flexbuoy_plugins.tools.sweep.run import sweep

@attrs.frozen
class Counted(Coupler):
    def couple(self, model):
        damping = int(model.actions[0].damping[0, 0])
        time.sleep(0.15)  # long enough for chunks of one
        while damping >= 5000 and pathlib.Path("hold").exists():
            time.sleep(0.05)
        with open("computed", "a") as log:
            log.write(f"{damping}\\n")
        return steady_state(model)

simulation = Simulation(
    shell=LegendreSphere(radius=2, rigid=True),
    sea=RegularWave(height=0.278, period=3),
    forces=[Damper(damping=8000)],
    coupler=Counted(),
)
axes = {"forces.0.damping": [-1, *range(1000, 9000, 1000)]}
sweep(Case(simulation=simulation), axes, folder="out", workers=int(sys.argv[1]))
"""


def rigid_case(coupler):
    return Case(simulation=simulation(shell=RIGID, coupler=coupler))


def deadly_case(once=None):
    """The process that reaches a damping of 4000 is killed: always, or until `once` exists."""

    @attrs.frozen
    class Deadly(Coupler):
        def couple(self, model):
            if model.actions[0].damping[0, 0] == 4000 and not (once and once.exists()):
                if once:
                    once.touch()
                psutil.Process().kill()
            return steady_state(model)

    return rigid_case(Deadly())


@pytest.fixture(scope="module")
def serial():
    return sweep(rigid_case(FrequencyDomain()), AXES, workers=1).dataset


def assert_same_power(data, serial):
    np.testing.assert_allclose(data["mean_power"], serial["mean_power"], rtol=1e-12)
    assert list(data["error"].values) == list(serial["error"].values)


def until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def local_cluster(workers):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.mark.slow
def test_serial_processes_and_dask_give_the_same_numbers(cluster):
    case = Case(simulation=simulation()).changed({"time.duration": 12})
    axes = {"coupler.type": ["one-way", "frequency-domain"], "shell.thickness": [0.1, -1, 0.12]}
    expected = sweep(case, axes, workers=1).dataset
    assert expected["failed"].sum() == 2
    assert sweep(case, axes, workers=2).dataset.identical(expected)
    assert sweep(case, axes, scheduler=cluster.scheduler_address).dataset.identical(expected)


@pytest.mark.slow
def test_a_dask_worker_is_killed_mid_run(cluster, serial, tmp_path):
    study = sweep(deadly_case(tmp_path / "killed"), AXES, scheduler=cluster.scheduler_address)
    assert (tmp_path / "killed").exists()
    assert_same_power(study.dataset, serial)


def test_a_cluster_with_no_workers_is_reported(monkeypatch):
    monkeypatch.setattr(sweep_pools, "EMPTY_CLUSTER_SECONDS", 0.1)
    with local_cluster(0) as empty, pytest.raises(RunError, match="no workers"):
        sweep(rigid_case(FrequencyDomain()), AXES, scheduler=empty.scheduler_address)


def test_a_silent_scheduler_and_a_missing_dask_are_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sweep_pools, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(rigid_case(FrequencyDomain()), AXES, scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r"Install flexbuoy\[dask\]"):
            sweep(rigid_case(FrequencyDomain()), AXES, scheduler=address)


@pytest.mark.slow
def test_a_point_that_kills_its_workers_fails_alone_and_is_retried_later(serial, tmp_path):
    data = sweep(deadly_case(), AXES, folder=tmp_path, workers=2).dataset
    assert "died twice" in data["error"].sel({KEY: 4000}).item()
    assert_same_power(data.drop_sel({KEY: 4000}), serial.drop_sel({KEY: 4000}))
    again = sweep(deadly_case(once=tmp_path), AXES, folder=tmp_path, workers=1)
    assert_same_power(again.dataset, serial)


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
@pytest.mark.slow
def test_a_killed_sweep_leaves_no_orphans_and_resumes(serial, tmp_path, monkeypatch, how):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "hold").touch()
    journal, arguments = tmp_path / "out" / "sweep.journal", [sys.executable, "script.py"]
    process = psutil.Popen([*arguments, "2"], cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        until(lambda: journal.exists() and journal.read_text().count("\n") == 6)
        with pytest.raises(InputError, match="still running"):
            sweep(rigid_case(FrequencyDomain()), AXES, folder=journal.parent)
        children = process.children(recursive=True)
        process.send_signal(getattr(signal, how))
        until(lambda: all(map(ended, [process, *children])))
    finally:
        if process.poll() is None:
            process.kill()
    assert len(children) >= 2 and len((tmp_path / "computed").read_text().split()) == 4
    (tmp_path / "hold").unlink()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py", "1"])
    runpy.run_path("script.py", run_name="__main__")
    counts = Counter(map(int, (tmp_path / "computed").read_text().split()))
    assert counts == dict.fromkeys(AXES[KEY][1:], 1)
    assert_same_power(Study.load(journal.parent).dataset, serial)


@pytest.mark.parametrize("radii", [[2.0], [1.8, 1.9, 2.0]])
@pytest.mark.slow
def test_each_panel_mesh_is_solved_once(tmp_path, monkeypatch, radii):
    monkeypatch.setenv("FLEXBUOY_CACHE_DIR", str(tmp_path / "cache"))
    log = tmp_path / "solves"

    @attrs.frozen(kw_only=True)
    class Counted(Capytaine):
        def resolution(self, factor=1.0):
            return {}

        def solve(self, problem):
            real = PanelEquation.pressures

            def pressures(*arguments):
                with log.open("a") as file:
                    file.write("solve\n")
                return real(*arguments)

            with mock.patch.object(PanelEquation, "pressures", pressures):
                return Capytaine.solve(self, problem)

    hydro = Counted(method="3-d", rings=8, sectors=16)
    case = Case(simulation=simulation(shell=RIGID, hydro=hydro, coupler=FrequencyDomain()))
    axes = {"shell.radius": radii, "forces.0.damping": [-1, 2e3, 4e3], "sea.height": [0.1, 0.2]}
    assert sweep(case, axes, workers=2).summary["failed"] == 2 * len(radii)
    assert log.read_text().split() == ["solve"] * len(radii)


# While the file "hold" exists, runs wait once three have been made.
STUDY = """
import pathlib, sys, time
import attrs, numpy as np
from flexbuoy import Case, Coupler, Simulation, Timing
from flexbuoy.coupling import steady_state
from flexbuoy_plugins import Bretschneider, Damper, LegendreSphere
from flexbuoy_plugins import optimize, power_matrix, read_site

HERE = pathlib.Path.cwd()

@attrs.frozen
class Counted(Coupler):
    requires = frozenset({"new-shapes"})

    def couple(self, model):
        log = HERE / "computed"
        while (HERE / "hold").exists() and len(log.read_text().splitlines()) >= 3:
            time.sleep(0.05)
        time.sleep(0.15 * (HERE / "hold").exists())  # long enough for chunks of one
        with log.open("a") as file:
            file.write(f"{model.waves.height},{model.actions[0].damping[0, 0]}\\n")
        return steady_state(model)

simulation = Simulation(
    shell=LegendreSphere(radius=2, rigid=True),
    sea=Bretschneider(significant_height=1, peak_period=4, components=64),
    forces=[Damper(damping=8000)],
    coupler=Counted(),
)
case = Case(simulation=simulation, timing=Timing(duration=8))
where = {"workers": int(sys.argv[2])} if sys.argv[2].isdecimal() else {"scheduler": sys.argv[2]}
options = {"site": read_site("site.csv"), "folder": sys.argv[3], **where}
if sys.argv[1] == "matrix":
    power_matrix(case, heights=np.arange(1, 8) / 10, periods=[4], **options)
else:
    optimize(case, {"forces.0.damping": (2e3, 2e5)}, **options)
"""


@pytest.mark.skipif(os.name == "nt", reason="POSIX signals")
@pytest.mark.parametrize("kind", ["matrix", "optimize"])
@pytest.mark.slow
def test_a_killed_study_goes_on_from_its_journal_on_dask(cluster, tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    Path("script.py").write_text(STUDY)
    Path("site.csv").write_text("Hs (m),Tp (s),weight\n0.4,4,1\n")
    log, journal = Path("computed"), Path("out/sweep.journal")
    for path in (log, Path("hold")):
        path.touch()
    process = psutil.Popen(
        [sys.executable, "script.py", kind, "2", "out"], stderr=subprocess.DEVNULL
    )
    try:
        until(lambda: journal.exists() and journal.read_text().count("\n") > 3)
        # Two workers may have passed the gate together.
        until(lambda: journal.read_text().count("\n") == 1 + len(log.read_text().splitlines()))
        children = process.children(recursive=True)
        process.send_signal(signal.SIGKILL)
        until(lambda: all(map(ended, [process, *children])))
    finally:
        if process.poll() is None:
            process.kill()
    Path("hold").unlink()
    done = journal.read_text().count("\n") - 1
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:done]))
    monkeypatch.setattr(sys, "argv", ["script.py", kind, cluster.scheduler_address, "out"])
    case = runpy.run_path("script.py", run_name="__main__")["case"]
    counts = Counter(log.read_text().splitlines())
    assert len(counts) > done >= 3 and set(counts.values()) == {1}
    found, linear = Study.load("out").summary, case.changed({"coupler.type": "one-way"})
    if kind == "matrix":
        wanted = power_matrix(linear, site=read_site("site.csv")).summary["site"]["mean_power"]
        assert found["site"]["mean_power"] == pytest.approx(wanted, rel=0.01)
    else:
        wanted = optimize(linear, {KEY: (2e3, 2e5)}, site=read_site("site.csv")).summary
        assert found["mean_power"] == pytest.approx(wanted["mean_power"], rel=0.005)
        assert found["best"][KEY] == pytest.approx(wanted["best"][KEY], rel=0.1)
