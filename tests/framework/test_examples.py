"""`flexbuoy init --example`, from a clone and from a wheel, and the notebook."""

import json
import os
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest

from flexbuoy import Case
from flexbuoy._cli import schema
from flexbuoy._cli.examples import examples
from helpers import ROOT


@pytest.fixture
def short_schema(monkeypatch):
    monkeypatch.setattr(schema, "schema_text", lambda: "{}")


def tree(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_example_is_listed_with_a_line(command, tmp_path):
    status, output, _ = command("init", "--example")
    listed = dict(line.split(maxsplit=1) for line in output.splitlines()[:-1])
    cases = {path.stem for path in (ROOT / "examples").glob("*.toml")}
    assert status == 0 and set(listed) >= {*cases, "notebook", "plugin", "paper", "aitken"}
    assert all(line.endswith(".") and len(line) < 120 for line in listed.values())
    assert "Did you mean 'sphere'?" in command("init", "--example", "spere")[2]
    assert not tree(tmp_path)


@pytest.mark.usefixtures("short_schema")
def test_the_examples_fit_in_one_folder_with_all_that_they_need(command, tmp_path):
    for name in examples():
        assert command("init", "--example", name)[0] == 0
    for source in (ROOT / "examples").rglob("[!.]*"):
        if source.is_file() and "__pycache__" not in source.parts:
            copy = tmp_path / source.relative_to(ROOT / "examples")
            if source.suffix == ".toml":
                text = copy.read_text("utf-8")
                assert tomllib.loads(text) == tomllib.loads(source.read_text("utf-8"))
                assert "examples/" not in text
            else:
                assert copy.read_bytes() == source.read_bytes()
    assert "pip install ./plugin" in Path("plugin/teardrop.toml").read_text()


@pytest.mark.usefixtures("short_schema")
def test_an_example_goes_where_it_is_told_and_overwrites_nothing(command, tmp_path):
    assert command("init", "--example", "Flap", "mine/gate.toml")[0] == 0
    assert Case.load("mine/gate.toml").simulation.bodies[0].shell.path.is_file()
    assert command("init", "--example", "flap", "mine")[0] == 0  # it shares the mesh
    for name in ("flap.obj", schema.FILE_NAME):
        Path("mine", name).write_text("edited")
    before = tree(tmp_path)
    for target, obstacle in (("mine/gate.toml", "gate.toml"), ("mine/third.toml", "flap.obj")):
        status, _, error = command("init", "--example", "flap", target)
        assert status == 2 and f"{obstacle}: it exists already" in error
    assert command("init", "mine/new.toml")[0] == 0
    assert before.items() < tree(tmp_path).items() and len(tree(tmp_path)) == len(before) + 1


@pytest.mark.slow
def test_a_wheel_built_from_the_sdist_has_the_examples(tmp_path):
    def python(*arguments, cwd, **variables):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=cwd,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-m", "hatchling", "build", "-t", "sdist", "-d", tmp_path, cwd=ROOT)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=source)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as archive:
        archive.extractall(site := tmp_path / "site")
    installed = {"cwd": tmp_path, "PYTHONPATH": str(site)}
    code = "from flexbuoy._cli.examples import examples; print(*examples().values(), sep='\\n')"
    shipped = list(map(Path, python("-c", code, **installed).splitlines()))
    assert [path.stem for path in shipped] == list(examples())
    assert all(path.is_relative_to(site) for path in shipped)
    python("-m", "flexbuoy", "init", "--example", "flap", **installed)
    assert (tmp_path / "flap.obj").read_bytes() == (ROOT / "examples" / "flap.obj").read_bytes()
    assert json.loads((tmp_path / schema.FILE_NAME).read_text())["title"] == "flexbuoy case"


@pytest.mark.slow
def test_the_notebook_is_stored_bare_and_runs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "examples" / "notebook.ipynb", 4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    nbclient.execute(notebook, cwd=tmp_path, timeout=120)
    run, _, study, best = (cell.outputs[-1] for cell in cells)
    assert "Gain over rigid" in run.data["text/html"] and "Best point" in study.data["text/html"]
    assert 2000 < tomllib.loads(best.text)["forces"][0]["damping"] < 32000


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert {f"version: {project['version']}", f"license: {project['license']}"} <= set(lines)
