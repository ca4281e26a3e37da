"""The example cases run, and the example plugin installs."""

import json
import os
import site
import subprocess
import sys
import venv

import pytest

from helpers import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_work")]


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=case.name, marks=[pytest.mark.slow] * (case.stem == "flap"))
        for case in sorted((ROOT / "examples").glob("*.toml"))
    ],
)
def test_example_cases_run_without_warnings(command, case):
    summary = json.loads(command("run", case, "--json", "--set", "time.duration=60")[1])
    assert summary["mean_power"] > 0 and summary["warnings"] == []


def test_the_example_plugin_installs_and_runs(tmp_path):
    """In an environment of its own, which sees the packages of this one."""
    venv.create(tmp_path / "env", symlinks=os.name != "nt")
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"

    def run(*arguments):
        done = subprocess.run(arguments, capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout

    packages = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    with open(os.path.join(packages, "outer.pth"), "w") as links:
        links.writelines(
            f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages()
        )
    plugin = ROOT / "examples" / "plugin"
    options = "--no-deps", "--no-build-isolation", "--no-index"
    run(sys.executable, "-m", "pip", "--python", python, "install", *options, plugin)
    summary = json.loads(run(python, "-m", "flexbuoy", "run", plugin / "teardrop.toml", "--json"))
    assert summary["draft"] == pytest.approx(2 / 0.766, rel=1e-3) and summary["gain"] != 0
