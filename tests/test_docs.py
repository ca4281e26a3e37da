"""The code in the documentation and the examples runs."""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import venv

import pytest

from helpers import ROOT

pytestmark = pytest.mark.usefixtures("shared_work")

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/plugins.md"])
def test_the_code_on_a_page_runs(page):
    scope = {"__name__": "page"}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S):
        exec(block, scope)
    assert scope["result"].energy > 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_worked_example_gives_what_its_page_says(command, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    page = (ROOT / "docs/how-to" / "worked-example.md").read_text("utf-8")
    life = re.search(r"^LIFE='(.*)'$", page, re.M)[1]
    for line in re.findall(r"^flexbuoy ([^#\n]*)$", page, re.M):  # a comment marks a slow one
        assert command(*line.replace('"$LIFE"', life).split())[0] == 0

    def summary(name):
        return json.loads((tmp_path / f"{name}-results" / "summary.json").read_text())

    sites = [summary(name)["site"] for name in ("ball", "wall", "bag", "membrane", "column")]
    for figures in (*sites, summary("design")):
        assert f"{figures['annual_energy'] / 3.6e9:.2f} MWh" in page
    assert f"{sites[2]['fatigue']['life_years']:.0f} years" in page
    assert summary("design")["fatigue_life_years"] >= 20 and summary("storm")["warnings"] == []
    assert summary("storm")["peak_strain"] < 0.1
    assert (tmp_path / "design.html").exists()
