"""Nothing is lost: to other results, to a full disk, or to a closed terminal."""

import errno
import io
import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path

import attrs
import numpy as np
import pytest

from flexbuoy import Case, InputError, Result
from flexbuoy._cli.main import main
from flexbuoy._results.result import save_checkpoint
from flexbuoy.support import cached_array, write_files
from flexbuoy_plugins import CustomForce, Study
from helpers import EXAMPLE, ROOT, simulation

pytestmark = pytest.mark.usefixtures("shared_work")

SMALL = ["--set=shell.max_degree=2", "--set=time.duration=12"]
COMMANDS = {
    "run": ["run", EXAMPLE, *SMALL],
    "matrix": ["matrix", EXAMPLE, *SMALL, "--heights=0.1,0.2", "--periods=3,4"],
    "optimize": ["optimize", EXAMPLE, *SMALL, "--vary=forces.0.damping=1e3:1e5"],
    "sweep": ["sweep", EXAMPLE, *SMALL, "--vary=sea.height=0.1,0.2", "--workers=1"],
}
RUN_FILES = {"result.nc", "summary.json", "timeseries.csv", "timeseries-units.csv", "overview.png"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")


def contents(folder):
    files = (path for path in Path(folder).iterdir() if path.is_file())
    return {path.name: path.read_bytes() for path in files if path.name != ".sweep.lock"}


@cache
def run(duration=12):
    return Case.load(EXAMPLE, {"shell.max_degree": 2, "time.duration": duration}).run()


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """Fill a folder with what a command saves. Each command is run once, and then copied."""

    @cache
    def original(name, *settings):
        folder = tmp_path_factory.mktemp(name)
        assert main([*map(str, COMMANDS[name]), *settings, f"--out={folder}"]) == 0
        return folder

    def fill(folder, name="run", *settings):
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            shutil.copytree(original(name, *settings), folder, dirs_exist_ok=True)

    return fill


def stopped(result, time):
    """As the run would have been at `time`."""
    summary = json.dumps(result.summary | {"complete": False, "duration": time})
    return Result(result.dataset.sel(time=slice(0, time + 1e-9)).assign_attrs(summary=summary))


@pytest.mark.parametrize(
    ("first", "second", "change"),
    [
        ("run", "run", "--set=forces.0.damping=8001"),
        ("run", "run", "--set=time.duration=6"),
        ("run", "sweep", "--set=sea.period=4"),
        ("sweep", "matrix", None),
        ("sweep", "run", "--set=sea.period=4"),
        ("optimize", "matrix", None),
        ("matrix", "matrix", "--best-damping"),
        ("matrix", "sweep", None),
    ],
)
@pytest.mark.usefixtures("blank_overview")
def test_different_results_move_aside_whole(command, earlier, first, second, change):
    earlier("out", first)
    before = contents("out")
    Path("out/notes.txt").write_text("mine")
    status, output, error = command(
        *COMMANDS[second], *filter(None, [change]), "--out=out", "--json"
    )
    assert status == 0 and error.count("earlier-1") == error.count("Moved") == 1
    assert contents("out/earlier-1") == before
    after = contents("out")
    assert json.loads(after["summary.json"]) == json.loads(output) and after["notes.txt"] == b"mine"
    study = {"study.nc", "study.csv", "summary.json"}
    own = {"run": RUN_FILES, "matrix": study, "sweep": study | {"sweep.journal"}}[second]
    assert set(after) == own | {"notes.txt"}


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.usefixtures("blank_overview")
def test_a_repeat_moves_nothing(command, earlier, name):
    earlier("out", name)
    status, _, error = command(*COMMANDS[name], "--out=out")
    assert status == 0 and "Moved" not in error and not Path("out/earlier-1").exists()


@pytest.mark.usefixtures("blank_overview")
def test_lengthening_moves_nothing(command, earlier):
    earlier("out")
    command("resume", "out", "--duration=15")
    command(*COMMANDS["run"], "--out=out", "--set=time.duration=17.33")
    assert Result.load("out").summary["duration"] == pytest.approx(17.33)
    assert set(os.listdir("out")) == RUN_FILES


def test_a_run_of_an_earlier_release_is_lengthened_in_place(command):
    Path("out").mkdir()
    stored = ROOT / "tests" / "compatibility" / "format-1" / "result.nc"
    Path("out/result.nc").write_bytes(stored.read_bytes())
    assert command("resume", "out", "--duration=8")[0] == 0
    assert set(os.listdir("out")) == RUN_FILES


@pytest.mark.parametrize("order", [("run", "matrix"), ("matrix", "run", "matrix", "run")])
@pytest.mark.usefixtures("blank_overview")
def test_a_run_and_a_study_of_one_case_share_a_folder(command, order):
    summaries = {name: command(*COMMANDS[name], "--out=out", "--json")[1] for name in order}
    assert set(os.listdir("out")) == RUN_FILES | {"study.nc", "study.csv", "study-summary.json"}
    assert Path("out/summary.json").read_text() == summaries["run"]
    assert Path("out/study-summary.json").read_text() == summaries["matrix"]


def test_a_failed_run_does_not_replace_a_complete_one(command, earlier):
    earlier("out")
    before = contents("out")
    status, _, error = command(
        *COMMANDS["run"], "--set=coupler.type=two-way", "--set=sea.height=5", "--out=out"
    )
    assert status == 1 and "earlier-1" in error and contents("out/earlier-1") == before
    assert not Result.load("out").summary["complete"]


@pytest.mark.usefixtures("blank_overview")
def test_a_changed_function_or_file_gives_different_results(tmp_path):
    for damping in (1e3, 1e3, 1e4):
        force = CustomForce(function=lambda time, stroke, speed, c=damping: -c * speed)
        attrs.evolve(simulation(), forces=[force]).run(6).save(tmp_path)
    assert [path.name for path in tmp_path.glob("earlier-*")] == ["earlier-1"]


@pytest.mark.usefixtures("blank_overview")
def test_checkpoints_move_a_complete_run_once_and_then_replace_each_other(tmp_path, capsys):
    (whole := run()).save(tmp_path)
    before = contents(tmp_path)
    for time in (4, 8, 12):
        save_checkpoint(stopped(whole, time), tmp_path)
        assert set(os.listdir(tmp_path)) == {"result.nc", "earlier-1"}
    whole.save(tmp_path)
    assert set(os.listdir(tmp_path)) == RUN_FILES | {"earlier-1"}
    assert contents(tmp_path / "earlier-1") == before
    assert capsys.readouterr().err.count("Moved") == 1


@pytest.mark.usefixtures("blank_overview")
def test_a_checkpoint_of_a_resumed_run_replaces_its_earlier_part(tmp_path):
    run(6).save(tmp_path)
    longer = run()
    save_checkpoint(stopped(longer, 9), tmp_path, resumed=True)
    assert os.listdir(tmp_path) == ["result.nc"]
    save_checkpoint(stopped(longer, 3), tmp_path)  # begun afresh, and not yet as far
    assert Result.load(tmp_path / "earlier-1").summary["duration"] == 9


def test_files_of_the_users_own_are_never_replaced(command):
    Path("out").mkdir()
    for name in ("summary.json", "result.nc", "best.toml"):
        Path("out", name).write_text("mine")
    command(*COMMANDS["matrix"], "--out=out")
    assert contents("out/earlier-1") == {"summary.json": b"mine"}
    assert contents("out")["result.nc"] == contents("out")["best.toml"] == b"mine"

    Path("other").mkdir()
    Path("other/summary.json").write_text("mine")
    for time in (4, 8):
        save_checkpoint(stopped(run(), time), Path("other"))
    assert contents("other/earlier-1") == {"summary.json": b"mine"}


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["report", "out", "--out"], "index.html"),
        (["export", "out", "--frames=2", "--rings=8", "--sectors=8", "--out"], "buoy.pvd"),
        (["export", "out", "--rings=8", "--sectors=8", "--modes"], "hull.vtu"),
    ],
)
@pytest.mark.slow
def test_reports_and_exports_keep_what_they_did_not_make(command, earlier, arguments, name):
    earlier("out")
    Path(name).write_text("mine")
    assert [command(*arguments, name)[0] for _ in range(2)] == [0, 0]
    assert contents("earlier-1") == {name: b"mine"} and not Path("earlier-2").exists()


def full(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.usefixtures("blank_overview")
def test_a_full_disk_gives_one_line_and_the_summary(command, earlier, monkeypatch, name):
    earlier("out", "run", "--set=sea.period=4")
    before = contents("out")
    monkeypatch.setattr(os, "fsync", full)
    status, output, error = command(*COMMANDS[name], "--out=out", "--json")
    lines = [line for line in error.splitlines() if not line.endswith("...")]
    assert status == 2 and len(lines) == 1 and "No space left on device" in lines[0]
    assert "warnings" in json.loads(output)
    assert contents("out") == before and not Path("out/earlier-1").exists()


def test_a_sweep_is_saved_if_space_returns(command, monkeypatch):
    faults, real = [full], os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (faults.pop() if faults else real)(file))
    assert command(*COMMANDS["sweep"], "--out=out")[0] == 0 and not faults
    assert Study.load("out").summary["points"] == 2
    assert len(Path("out/sweep.journal").read_text().splitlines()) == 3


def test_files_are_written_all_or_none(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="b: cannot write it"):
        write_files({tmp_path / "a": "new", tmp_path / "b": full}, keep=[tmp_path / "a"])
    assert os.listdir(tmp_path) == ["a"] and (tmp_path / "a").read_text() == "old"


def test_a_full_cache_costs_nothing_but_time(tmp_path, monkeypatch):
    monkeypatch.setenv("FLEXBUOY_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", lambda path, data: full(path.touch()))
    assert cached_array(["key"], lambda: np.arange(3)).tolist() == [0, 1, 2]
    assert os.listdir(tmp_path) == []


@pytest.mark.usefixtures("blank_overview")
def test_scratch_files_of_a_killed_run_are_cleared(tmp_path):
    (scratch := tmp_path / ".0123456789ab-result.nc").touch()
    os.utime(scratch, (0, 0))
    run().save(tmp_path)
    assert set(os.listdir(tmp_path)) == RUN_FILES


@pytest.mark.usefixtures("blank_overview")
def test_ctrl_c_waits_for_the_saving(tmp_path, monkeypatch):
    result = run()
    monkeypatch.setattr(os, "fsync", lambda file: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with pytest.raises(KeyboardInterrupt):
        result.save(tmp_path)
    signal.signal(signal.SIGINT, before)
    assert set(os.listdir(tmp_path)) == RUN_FILES


def in_a_process(prelude, *arguments, **options):
    code = f"import sys\nfrom flexbuoy._cli.main import main\n{prelude}\nsys.exit(main())"
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], text=True, **options)


@posix
@pytest.mark.slow
def test_a_write_that_fails_inside_the_netcdf_file_does_not_crash(earlier, tmp_path):
    earlier(tmp_path)
    before = contents(tmp_path)
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000))"
    done = in_a_process(limit, "resume", tmp_path, "--duration=20", capture_output=True)
    assert done.returncode == 2 and "Mean power" in done.stdout and "Traceback" not in done.stderr
    assert "result.nc: cannot write it" in done.stderr.splitlines()[-1]
    assert contents(tmp_path) == before


HANG_UP = """
import signal
from flexbuoy._dynamics.march import March
accept, trajectory = March.accept, March.trajectory
March.accept = lambda *a: (accept(*a), signal.raise_signal(signal.SIGHUP))
March.trajectory = lambda *a: (signal.raise_signal(signal.SIGHUP), trajectory(*a))[1]
signal.signal(signal.SIGHUP, signal.{})
"""


@posix
@pytest.mark.parametrize("inherited", ["SIG_DFL", "SIG_IGN"])
@pytest.mark.slow
def test_a_closed_terminal_stops_and_saves_unless_under_nohup(earlier, tmp_path, inherited):
    earlier(tmp_path, "run", "--set=sea.period=4")  # so that there is something to say
    terminal, gone = os.openpty()
    os.close(terminal)
    with os.fdopen(gone, "wb") as stream:
        arguments = *COMMANDS["run"], "--set=time.duration=100", "--out", tmp_path
        nohup = inherited == "SIG_IGN"
        output = subprocess.DEVNULL if nohup else stream
        done = in_a_process(HANG_UP.format(inherited), *arguments, stdout=output, stderr=stream)
    assert done.returncode == (0 if nohup else 1)
    assert set(os.listdir(tmp_path)) == RUN_FILES | {"earlier-1"}
    assert Result.load(tmp_path).summary["complete"] is nohup
