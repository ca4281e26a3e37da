import json
import os
import shlex
import shutil
import subprocess
import sys
import time

import attrs
import numpy as np
import pytest

from flexbuoy import Case, InputError, Meridian, RunError, Timing, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Capytaine, Nemoh, NemohRun, Published, RegularWave, TwoWay
from flexbuoy_plugins.formats.nemoh.calculation import read_calculation
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.formats.nemoh.panels import read_meshes, whole_panels
from helpers import EXAMPLE, RIGID, problem, relative_error, simulation, sphere

real = pytest.mark.skipif(not shutil.which("preProc"), reason="NEMOH is not on the PATH")
posix = pytest.mark.skipif(os.name != "posix", reason="the mock executables are shell scripts")
SMALL = ("--set", "shell.max_degree=3", "--rings", 10, "--sectors", 20, "--frequencies", 3, 1, 3)
TERMS = "added_mass", "damping", "excitation"


def mock(folder, solver="", preprocessor="echo 2 > results/index.dat"):
    for name, script in (("preProc", preprocessor), ("solver", solver), ("postProc", "")):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    return NemohRun(executables=folder, rings=4, sectors=8, cache=False)


@posix
@pytest.mark.parametrize(
    ("scripts", "message"),
    [
        ({"preprocessor": "echo ' Error: panel 7'"}, "preProc stopped without.*Error: panel 7"),
        ({"solver": "echo 'End of file' >&2; exit 2"}, "solver failed with status 2.*End of file"),
        ({"solver": "echo 1. 2. > results/Forces.dat; echo PIVOT"}, "last problem.*PIVOT"),
        ({"solver": "echo 1. 2. NaN 4. > results/Forces.dat"}, "not numbers"),
    ],
)
def test_nemohs_own_error_is_shown(tmp_path, scripts, message):
    with pytest.raises(RunError, match=f"(?s){message}"):
        mock(tmp_path, **scripts).solve(problem(RIGID, [1]))


@posix
@pytest.mark.parametrize("interrupt", [False, True])
def test_a_hung_solver_and_its_children_are_stopped(tmp_path, monkeypatch, interrupt):
    beat = tmp_path / "beat"
    loop = f"(for n in $(seq 300); do echo >> {shlex.quote(str(beat))}; sleep 0.02; done) & wait"
    solver = attrs.evolve(mock(tmp_path, f"echo Problem 1; {loop}"), time_limit=1)
    wait = subprocess.Popen.wait

    def interrupted(process, timeout=None):
        if timeout and process.args[0].name == "solver":
            while not beat.exists() and process.poll() is None:
                time.sleep(0.01)
            raise KeyboardInterrupt
        return wait(process, timeout)

    if interrupt:
        monkeypatch.setattr(subprocess.Popen, "wait", interrupted)
    with pytest.raises(KeyboardInterrupt if interrupt else RunError) as caught:
        solver.solve(problem(RIGID, [1]))
    assert interrupt or (
        "time_limit = 1 s" in str(caught.value) and "Problem 1" in str(caught.value)
    )
    time.sleep(0.05)
    size = beat.stat().st_size
    time.sleep(0.2)
    assert beat.stat().st_size == size


def test_missing_executables_are_named(tmp_path):
    with pytest.raises(InputError, match="preProc is not an executable in"):
        NemohRun(executables=tmp_path).solve(problem(RIGID, [1]))


@pytest.mark.parametrize("version", [2, 3])
def test_a_written_case_holds_the_hull_and_is_never_overwritten(command, tmp_path, version):
    arguments = "nemoh", "write", EXAMPLE, "--out", "my case", "--nemoh-version", version, *SMALL
    status, output, _ = command(*arguments)
    assert status == 0 and "cd 'my case'\n  preProc\n  flexbuoy nemoh modes .\n  solver" in output
    case = read_calculation(tmp_path / "my case")
    panels = whole_panels(read_meshes(case))
    assert case.frequencies == pytest.approx([1, 2, 3])
    volume = panels.centres[:, 2] @ panels.area_vectors[:, 2]
    assert volume == pytest.approx(16 * np.pi / 3, rel=0.01)
    lid = panels.area_vectors[~panels.wet, 2]
    assert lid.sum() == pytest.approx(4 * np.pi * (version == 3), rel=1e-4) and all(lid > 0)
    status, _, error = command(*arguments)
    assert status == 2 and "exists already" in error
    status, _, error = command("nemoh", "modes", "my case")
    assert status == 2 and "preProc there first" in error


def test_modes_replace_only_their_placeholders(command, tmp_path):
    command("nemoh", "write", EXAMPLE, "--out", "case", *SMALL)
    folder = tmp_path / "case"
    modes = np.loadtxt(folder / "flexbuoy_modes.dat", skiprows=1)
    count, each = modes.shape[1], len(modes) + 2
    header = [[3 * each], np.repeat([1.0, 2, 3], each), *[[1] * 3 * each] * 5]
    tables = {
        "Normalvelocities.dat": [*header, *np.full((count, 6 * each), 0.5)],
        "mesh/Integration.dat": [[each - 1], *np.full((each - 1, count), 0.25)],
        "results/FKForce.tec": [],
    }
    for name, rows in tables.items():
        (folder / name).write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    assert command("nemoh", "modes", "case")[0] == command("nemoh", "modes", "case")[0] == 0
    rows = np.loadtxt(folder / "Normalvelocities.dat", skiprows=7).reshape(count, 3, each, 2)
    assert np.all(rows[:, :, :2] == 0.5) and not rows[:, :, 2:, 1].any()
    assert np.array_equal(rows[:, 2, 2:, 0], modes.T)
    flux = np.loadtxt(folder / "mesh/Integration.dat", skiprows=1)[1:]
    swept = problem(sphere(max_degree=3), []).surface.wetted().volume_derivatives()[0][1:]
    assert relative_error(flux.sum(axis=1), swept) < 0.01


def run_steps(folder, steps):
    for step in steps:
        if step.startswith("flexbuoy"):
            step = [sys.executable, "-m", *step.split()]
        subprocess.run(step, cwd=folder, check=True, capture_output=True)


def installed_version(empty_folder):
    """Only version 2 refuses to start without ID.dat."""
    said = subprocess.run("preProc", cwd=empty_folder, capture_output=True, text=True).stderr
    return 2 if "ID.dat" in said else 3


@real
def test_the_printed_steps_give_what_the_live_solver_gives(command, tmp_path):
    version = installed_version(tmp_path)
    arguments = "--out", "case", "--json", "--nemoh-version", version, *SMALL
    steps = json.loads(command("nemoh", "write", EXAMPLE, *arguments)[1])["steps"][1:]
    run_steps(tmp_path / "case", (step for step in steps if "modes" not in step))
    with pytest.raises(InputError, match="flexbuoy nemoh modes"):
        read_nemoh(tmp_path / "case")
    run_steps(tmp_path / "case", steps)
    asked = problem(sphere(max_degree=3), [1, 2, 3])
    stored, live = Nemoh(path=tmp_path / "case"), NemohRun(rings=10, sectors=20)
    for solve in (lambda solver: solver.solve(asked), lambda s: Published().coefficients(s, asked)):
        for name in TERMS:
            assert relative_error(getattr(solve(stored), name), getattr(solve(live), name)) < 1e-3
    # postProc's own totals are right too, for other programs to read.
    total = read_nemoh(tmp_path / "case").excitation
    (tmp_path / "case/mesh/Integration.dat").unlink()
    assert relative_error(read_nemoh(tmp_path / "case").excitation, total) < 1e-5


@real
@pytest.mark.parametrize("meshed", [False, True])
def test_live_nemoh_agrees_with_capytaine(meshed):
    asked = problem(sphere(max_degree=3), [1, 1.4, 2.5], Water(depth=8) if meshed else None)
    if meshed:
        picks = np.linspace(0, len(asked.surface.points) - 1, 26).astype(int)
        coarse = Meridian(points=asked.surface.points[picks], modes=asked.surface.modes[:, picks])
        asked = attrs.evolve(asked, surface=coarse.revolved(24))
    ours, theirs = NemohRun().solve(asked), Capytaine().solve(asked)
    for name in TERMS:  # NEMOH's sources converge at first order: 2 to 4 % on such meshes
        assert relative_error(getattr(ours, name), getattr(theirs, name)) < 0.05


def two_way_heave(hydro, duration=1.5):
    coupler = TwoWay(updates="solved", interval=0.25)
    sea = RegularWave(height=0.8, period=3)
    case = simulation(shell=sphere(max_degree=3), sea=sea, hydro=hydro, coupler=coupler)
    coupler = attrs.evolve(coupler, radiation="peak-frequency")
    with collect_warnings():
        return coupler.couple(case.model(Timing(duration=duration))).displacement[:, 0]


@real
def test_two_way_coupling_runs_on_nemoh():
    runs = [two_way_heave(solver(rings=10, sectors=20)) for solver in (NemohRun, Capytaine)]
    assert relative_error(*runs) < 0.05


OBLIQUE = """
sea = { type = "regular", height = 0.2, period = 4, heading_degrees = 30 }
body = { freedoms = "all" }
forces = [{ type = "ballast", mass = 3000, at = "keel" }]
[shell]
type = "legendre-sphere"
radius = 2
thickness = 0.1
youngs_modulus = 2e8
gauge_pressure = 2e4
max_degree = 2
harmonics = 2
"""


def written_oblique(command, tmp_path, version):
    (tmp_path / "case.toml").write_text(OBLIQUE)
    arguments = "--out", "case", "--json", "--nemoh-version", version, *SMALL[2:]
    said = json.loads(command("nemoh", "write", "case.toml", *arguments)[1])
    return Case.load(tmp_path / "case.toml").simulation, said


def test_the_written_case_has_the_freedoms_the_centre_and_the_heading(command, tmp_path):
    case, said = written_oblique(command, tmp_path, 3)
    structure, written = case.model(refine=False).structure, read_calculation(tmp_path / "case")
    assert (*said["freedoms"], *said["modes"]) == structure.names
    assert written.headings == pytest.approx([30])
    assert written.motion_count == structure.size
    pitch = written.bodies[0].motions[structure.names.index("pitch")]
    assert pitch == pytest.approx([-structure.inertia.centre[2], 0, 0, 0, 1, 0])


@real
def test_nemoh_solves_every_freedom_and_harmonic_in_oblique_waves(command, tmp_path):
    case, said = written_oblique(command, tmp_path, installed_version(tmp_path))
    run_steps(tmp_path / "case", said["steps"][1:])
    stored = Nemoh(path=tmp_path / "case")

    def solve(hydro, heading):
        sea = attrs.evolve(case.sea, heading_degrees=heading)
        with collect_warnings():
            model = attrs.evolve(case, hydro=hydro, sea=sea).model(refine=False)
            return model.solve(np.array([1.0, 2, 3]))

    for hydro, heading in ((stored, 30), (stored, 100), (NemohRun(rings=10, sectors=20), 30)):
        own, expected = solve(hydro, heading), solve(Capytaine(), heading)
        size = np.sqrt(np.diag(expected.added_mass[0]))
        size[size < 1e-6 * size.max()] = size.max()  # yaw and twist move no water
        for name in TERMS:  # NEMOH's sources converge at first order
            scale = size if name == "excitation" else np.outer(size, size)
            error = relative_error(getattr(own, name) / scale, getattr(expected, name) / scale)
            assert error < 0.1
