import json
from pathlib import Path
from xml.etree import ElementTree

import attrs
import meshio
import numpy as np
import pytest

from flexbuoy import Case, HydroSolver, Meridian
from flexbuoy.coupling import respond
from flexbuoy_plugins import Bretschneider, Capytaine, FrequencyDomain, StillWater
from flexbuoy_plugins.tools.exports.surfaces import as_mesh, spread
from helpers import EXAMPLE, RIGID, relative_error, simulation, sphere

SPHERE = sphere(max_degree=4)
SPECIFIC_WEIGHT = 1025 * 9.81


def series(command, result, *options):
    """Times, frames and the report, found through the index as ParaView does."""
    result.dataset.to_netcdf("result.nc", engine="h5netcdf")
    status, output, error = command("export", "result.nc", "--out", "a&b.pvd", "--json", *options)
    assert status == 0, error
    entries = list(ElementTree.parse("a&b.pvd").iter("DataSet"))
    times = np.array([float(entry.get("timestep")) for entry in entries])
    return times, [meshio.read(entry.get("file")) for entry in entries], json.loads(output)


def upward_force(frame, field):
    """The integral of a field over the panels that are wet at rest."""
    points, force = frame.points - frame.point_data["displacement"], 0.0
    for block in frame.cells:
        faces = block.data[points[block.data, 2].mean(axis=1) < 0]
        corners = points[faces]
        areas = np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1)[:, 2] / 2
        force -= frame.point_data[field][faces].mean(axis=1) @ areas
    return force


def settled_force(model, times):
    response = respond(model, model.waves.frequencies)
    return model.waves.synthesize((response.excitation + response.radiation)[:, 0], times)


@pytest.mark.parametrize(
    "changes",
    [
        {"shell": SPHERE},
        {"shell": RIGID},
        {
            "shell": SPHERE,
            "sea": Bretschneider(significant_height=0.4, peak_period=5, seed=1),
            "hydro": Capytaine(rings=10, sectors=12),
            "coupler": FrequencyDomain(),
        },
    ],
    ids=["flexible", "rigid", "irregular"],
)
def test_pressure_integrates_to_the_force_of_the_run(command, changes):
    case = simulation(**changes)
    times, frames, _ = series(command, case.run(90), "--frames", 14)
    forces = np.array([upward_force(frame, "wave_pressure") for frame in frames])
    error = relative_error(forces, settled_force(case.model(), times))
    assert error < 0.02
    assert ("von_mises_stress" in frames[0].point_data) == (changes["shell"] is SPHERE)


def test_pressure_drives_a_free_decay(command):
    """Newton's law, in a transient with no waves: all of the force is radiation."""
    result = simulation(shell=RIGID, sea=StillWater(), forces=[]).run(20, initial_heave=0.1)
    times, frames, _ = series(command, result, "--start", 0.5, "--end", 8, "--frames", 16)
    data = result.dataset
    acceleration = data["heave_velocity"].differentiate("time").interp(time=times).values
    heave = data["heave"].interp(time=times).values
    expected = result.summary["mass"] * acceleration + SPECIFIC_WEIGHT * 4 * np.pi * heave
    forces = np.array([upward_force(frame, "wave_pressure") for frame in frames])
    assert relative_error(forces, expected) < 0.03


def test_frames_hold_the_motion_and_the_stress_of_the_run(command):
    result = simulation(shell=SPHERE).run(12)
    times, frames, _ = series(command, result, "--start", 0, "--frames", 25, "--rings", 36)
    data = result.dataset.sel(time=times, method="nearest")
    keel = data["displacement"].values @ data["mode_shape"].values[:, 0, 1]
    assert [frame.points[0, 2] + 2 for frame in frames] == pytest.approx(keel, abs=1e-6)
    peak = max(frame.point_data["von_mises_stress"].max() for frame in frames)
    assert peak == pytest.approx(result.summary["peak_stress"], rel=0.01)
    # The side that faces the waves differs from the lee, which ring means could not show.
    pressure = np.array([frame.point_data["wave_pressure"] for frame in frames])
    front, lee = (np.linalg.norm(frames[0].points - [x, 0, 0], axis=1).argmin() for x in (-2, 2))
    assert np.ptp(pressure[12:, front]) > 1.1 * np.ptp(pressure[12:, lee])
    series(command, result, "--frames", 2)
    assert len(list(Path("a&b-frames").iterdir())) == 2


def test_still_water_gives_hydrostatic_pressure(command):
    _, (frame,), _ = series(command, simulation(sea=StillWater()).run(2), "--frames", 1)
    depth = np.maximum(-frame.points[:, 2], 0)
    assert frame.point_data["pressure"] == pytest.approx(SPECIFIC_WEIGHT * depth, abs=0.01)


def test_a_shell_goes_out_as_a_mesh_and_its_run_as_a_series(command):
    options = "--set", "shell.max_degree=2", "--rings", 28, "--sectors", 16
    assert command("export", EXAMPLE, "--modes", "buoy.vtu", *options)[0] == 0
    case = simulation(shell=Case.load("buoy-shell.toml", {"sea.type": "still"}).simulation.shell)
    times, frames, _ = series(command, case.run(90), "--frames", 8)
    forces = np.array([upward_force(frame, "wave_pressure") for frame in frames])
    assert relative_error(forces, settled_force(case.model(), times)) < 0.02
    assert command("export", EXAMPLE, "--modes", "buoy.vtu", *options[:2])[0] == 0
    assert "changed since this run" in command("export", "result.nc", "--out", "b.pvd")[2]


@attrs.frozen(kw_only=True)
class ForcesOnly(HydroSolver):
    def solve(self, problem):
        return Capytaine().solve(problem)


@attrs.frozen(kw_only=True)
class HeavePressures(ForcesOnly):
    def pressures(self, problem):
        return Capytaine().pressures(problem)


@pytest.mark.parametrize(
    ("solver", "ending"),
    [(ForcesOnly, "scattering_or_radiation"), (HeavePressures, "modal_radiation")],
)
def test_a_partial_pressure_is_named_so(command, monkeypatch, solver, ending):
    case = simulation(shell=SPHERE, hydro=solver())
    result = case.run(6)
    monkeypatch.setattr(solver, "type_name", "test", raising=False)
    monkeypatch.setattr(type(result), "case", Case(simulation=case))  # it is not installed
    _, frames, report = series(command, result, "--frames", 2)
    assert f"pressure_without_{ending}" in frames[0].point_data
    assert "pressure" not in frames[0].point_data
    assert "left out" in report["warnings"][0]


def test_a_revolved_can_keeps_its_corners_and_volume():
    points = np.array([[0, -1.3], [1, -1.3], [1, 0.4], [0, 0.4]])
    can = as_mesh(Meridian(points=points, modes=np.ones((1, 4, 2)) * [0, 1]), 9, 8)
    assert (can.volume(), can.wetted().volume()) == pytest.approx((1.7 * np.pi, 1.3 * np.pi))


def test_values_on_half_a_hull_serve_both_sides():
    half = np.random.default_rng(0).random((30, 3))
    assert spread(half[:, 0], half, half * [1, -1, 1]) == pytest.approx(half[:, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["result.nc", "--out", "a.vtk"], "ends in .pvd"),
        (["result.nc", "--out", "a.pvd", "--end", "7"], "from 0 to 6 s"),
        (["result.nc", "--out", "a.pvd", "--start", "nan"], "from 0 to 6 s"),
        (["result.nc", "--out", "a.pvd", "--start", "4", "--end", "3"], "before the end"),
        (["result.nc", "--out", "a.pvd", "--frames", "0"], "from 1 to 5000"),
        (["result.nc", "--out", "a.pvd", "--frames", "5000", "--sectors", "99"], "past the limit"),
        (["result.nc", "--modes", "a.vtu"], "no modes"),
        (["missing.nc", "--out", "a.pvd"], "no such file"),
        ([EXAMPLE, "--out", "a.pvd"], "finished run"),
    ],
)
def test_bad_input_is_named(command, arguments, message):
    simulation(shell=RIGID).run(6).dataset.to_netcdf("result.nc", engine="h5netcdf")
    status, _, error = command("export", *arguments)
    assert status == 2 and message in error
    assert [path.name for path in Path().iterdir()] == ["result.nc"]
