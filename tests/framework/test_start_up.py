"""A command loads only what it uses. Each test has a process of its own, to see what is loaded."""

import json
import subprocess
import sys

import pytest

from flexbuoy._results.painter import _cores
from helpers import EXAMPLE, ROOT

SCIPY = {f"scipy.{part}" for part in ("linalg", "special", "interpolate", "sparse", "optimize")}
NEVER_ONE_WAY = {"numba", "capytaine", "xarray", "pandas"}
COMMANDS = """
from flexbuoy._cli.main import main
for arguments in json.loads(sys.argv[1]):
    with contextlib.suppress(SystemExit):
        main(arguments)
"""


def loaded(code, *arguments, folder=None):
    """The modules that the code loads, and all that it prints."""
    code = f"import contextlib, json, sys\n{code}\nprint(json.dumps(list(sys.modules)))"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    *output, modules = done.stdout.splitlines()
    return set(json.loads(modules)), "\n".join(output) + done.stderr


def test_help_and_version_load_no_numerical_library():
    modules, output = loaded(COMMANDS, json.dumps([["--help"], ["--version"], ["matrix", "-h"]]))
    assert "flexbuoy 0." in output and "--best-damping" in output
    assert not modules & {"numpy", "scipy", "matplotlib", *NEVER_ONE_WAY}


def test_a_misspelt_key_is_told_before_any_slow_library_loads():
    mistakes = {
        "shel.radius=2": "shell",
        "shell.raduis=2": "radius",
        "sea.type=regualr": "regular",
        "sea.heigth=1": "height",
        "forces.0.dampnig=1": "damping",
        "time.duraton=1": "duration",
        "hydro.rigns=8": "rings",
        "coupler.radiaton=1": "radiation",
    }
    commands = [["run", str(EXAMPLE), "--set", setting] for setting in mistakes]
    modules, output = loaded(COMMANDS, json.dumps(commands))
    assert all(f"Did you mean '{word}'?" in output for word in mistakes.values())
    assert not modules & {"matplotlib", *SCIPY, *NEVER_ONE_WAY}
    assert "flexbuoy_plugins.forces.hydraulic" not in modules


def one_way(folder, prelude=""):
    command = ["run", str(EXAMPLE), "--set=time.duration=20", f"--out={folder}"]
    modules, output = loaded(prelude + COMMANDS, json.dumps([command]))
    assert "Results are in" in output
    return modules, (folder / "overview.png").read_bytes()


def test_a_one_way_run_loads_no_compiler_panel_solver_or_xarray(tmp_path):
    modules, picture = one_way(tmp_path)
    assert not modules & NEVER_ONE_WAY and picture.startswith(b"\x89PNG")


@pytest.mark.slow
@pytest.mark.skipif(_cores() == 1, reason="the helper needs a second core")
def test_the_picture_is_the_same_from_the_helper_and_when_that_fails(tmp_path):
    modules, picture = one_way(tmp_path / "helped")
    assert "matplotlib" not in modules
    broken = "import flexbuoy._results.painter as painter; painter.__name__ = 'no_such_module'"
    modules, again = one_way(tmp_path / "alone", broken)
    assert "matplotlib" in modules and again == picture


def test_deferred_names_behave_as_imported_ones():
    code = """
import pickle, flexbuoy, flexbuoy_plugins
assert "numpy" not in sys.modules and not hasattr(flexbuoy, "Absent")
assert flexbuoy.fields.number and flexbuoy.__version__
stored = flexbuoy.Result.load(sys.argv[1]).case  # before Case has been asked for
assert pickle.loads(pickle.dumps(stored)) == stored
for module in flexbuoy, flexbuoy.coupling, flexbuoy.support, flexbuoy_plugins:
    assert set(module.__all__) <= set(dir(module))
    exec(f"from {module.__name__} import *", names := {})
    assert set(module.__all__) <= set(names)
assert callable(flexbuoy_plugins.sweep)
"""
    modules, _ = loaded(code, ROOT / "tests/compatibility/format-1/result.nc")
    assert "flexbuoy_plugins.forces.hydraulic" in modules
