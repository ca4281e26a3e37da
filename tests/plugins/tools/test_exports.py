import json
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import attrs
import meshio
import numpy as np
import pytest

from flexbuoy import Body, Case, HydroSolver, Meridian, Result
from flexbuoy.coupling import respond
from flexbuoy.support import one_thread
from flexbuoy_plugins import Bretschneider, Capytaine, FrequencyDomain, RegularWave, StillWater
from flexbuoy_plugins.tools.exports.surfaces import as_mesh, spread
from helpers import EXAMPLE, RIGID, ROOT, can, relative_error, simulation, sphere
from sharing import unestimated

pytestmark = pytest.mark.usefixtures("shared_work")

SPHERE = sphere(max_degree=4)
SPECIFIC_WEIGHT = 1025 * 9.81
OBLIQUE = RegularWave(height=0.278, period=3, heading_degrees=30)
WAVY = {
    "shell": sphere(max_degree=4, harmonics=2),
    "body": Body(freedoms=["surge", "sway", "heave"]),
    "sea": OBLIQUE,
    "coupler": FrequencyDomain(),
}


@cache
def netcdf(result):
    result.dataset.to_netcdf("result.nc", engine="h5netcdf")
    return Path("result.nc").read_bytes()


def series(command, result, *options):
    """Times, frames and the report, found through the index as ParaView does."""
    Path("result.nc").write_bytes(netcdf(result))
    status, output, error = command("export", "result.nc", "--out", "a&b.pvd", "--json", *options)
    assert status == 0, error
    entries = list(ElementTree.parse("a&b.pvd").iter("DataSet"))
    times = np.array([float(entry.get("timestep")) for entry in entries])
    return times, [meshio.read(entry.get("file")) for entry in entries], json.loads(output)


def upward_force(frame, field):
    return force_on(frame, field)[2]


def force_on(frame, field):
    """The integral of a field over the panels that are wet at rest."""
    points, force = frame.points - frame.point_data["displacement"], 0.0
    for block in frame.cells:
        faces = block.data[points[block.data, 2].mean(axis=1) < 0]
        corners = points[faces]
        areas = np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1) / 2
        force -= frame.point_data[field][faces].mean(axis=1) @ areas
    return force


def settled_force(model, times, index=0):
    response = respond(model, model.waves.frequencies)
    return model.waves.synthesize((response.excitation + response.radiation)[:, index], times)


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


def test_rigid_parts_have_no_stress(command):
    frame = series(command, simulation(shell=can()).run(4), "--frames", 2)[1][0]
    heights = (frame.points - frame.point_data["displacement"])[:, 2]
    stress = frame.point_data["von_mises_stress"]
    assert stress[heights < heights.min() + 1e-4].all() and not stress[heights > 0].any()


@pytest.fixture(scope="module")
def wavy():
    return simulation(**WAVY).run(12)


def test_pressure_integrates_to_the_sideways_forces_of_oblique_waves(command, wavy):
    times, frames, _ = series(command, wavy, "--frames", 8)
    forces = np.array([force_on(frame, "wave_pressure") for frame in frames])
    with one_thread():
        expected = settled_force(wavy.case.simulation.model(refine=False), times, [1, 2, 0])
    assert max(map(relative_error, forces.T, expected.T)) < 0.02


def test_frames_hold_every_harmonic_of_motion_and_stress(command, wavy):
    times, frames, _ = series(command, wavy, "--start", 9, "--frames", 7)
    with one_thread():
        structure = wavy.case.simulation.model(refine=False).structure
    shapes = wavy.dataset["displacement"].interp(time=times).values
    rest = frames[0].points - frames[0].point_data["displacement"]
    modes = structure.surface.modes_at(rest)
    flexing = np.tensordot(shapes[:, 3:], modes[3:], 1)
    drawn = np.array([frame.points - rest for frame in frames]) - shapes[:, None, [1, 2, 0]]
    assert relative_error(drawn, flexing) < 0.01
    # The static stress would hide an error in the part that varies round the wall.
    field = structure.stress.spun(np.radians(5))  # along meridians of the mesh
    near = np.linalg.norm(field.points[:, None] - rest, axis=-1)
    # Meridians crowd together at a pole, so the nearest point there may be on another.
    met = near.min(axis=1) < 0.01
    stress = np.array([frame.point_data["von_mises_stress"] for frame in frames])
    stress, true = stress[:, near.argmin(axis=1)[met]], field.von_mises(shapes)[:, met]
    assert met.sum() > 20
    assert relative_error(stress - stress[0], true - true[0]) < 0.03


def test_rings_give_the_pressure_of_a_solve_on_panels(command):
    fields = []
    for hydro in (Capytaine(), Capytaine(method="3-d", rings=16, sectors=32)):
        sea = attrs.evolve(OBLIQUE, period=2.2)
        case = simulation(**WAVY | {"shell": RIGID, "hydro": hydro, "sea": sea})
        with unestimated(Capytaine) if hydro.rings else nullcontext():
            result = case.run(9)
        frames = series(command, result, "--frames", 5)[1]
        fields.append(np.array([frame.point_data["wave_pressure"] for frame in frames]))
    assert np.linalg.norm(fields[0] - fields[1]) < 0.03 * np.linalg.norm(fields[1])


def test_a_turned_hull_keeps_its_shape(command):
    start = {"surge": 0.3, "roll": 0.4, "pitch": -0.5, "yaw": 1.0}
    body = Body(freedoms="all", centre_of_mass=[0, 0, -0.5], inertia=[3e4] * 3, initial=start)
    result = simulation(shell=RIGID, body=body, sea=StillWater()).run(2)
    _, (frame,), _ = series(command, result, "--frames", 1)
    x, y, z = (frame.points - frame.point_data["displacement"] - [0, 0, -0.5]).T
    y, z = np.cos(0.4) * y - np.sin(0.4) * z, np.sin(0.4) * y + np.cos(0.4) * z
    z, x = np.cos(0.5) * z + np.sin(0.5) * x, np.cos(0.5) * x - np.sin(0.5) * z
    x, y = np.cos(1) * x - np.sin(1) * y, np.sin(1) * x + np.cos(1) * y
    assert frame.points == pytest.approx(np.column_stack([x + 0.3, y, z - 0.5]), abs=1e-6)


@pytest.mark.slow
def test_modes_of_every_harmonic_go_out_and_give_the_same_motion(command, wavy):
    Path("case.toml").write_text(wavy.dataset.attrs["case"])
    command("export", "case.toml", "--modes", "buoy.vtu", "--rings", 32, "--sectors", 24)
    read = Case.load("buoy-shell.toml", {"sea.type": "still"}).simulation
    assert len(read.shell.frequencies_hz) == wavy.dataset.sizes["coordinate"] - 3
    again = simulation(**WAVY | {"shell": read.shell, "body": read.body}).run(12).summary
    summary = wavy.summary
    assert again["peak_to_peak"]["buoy"] == pytest.approx(summary["peak_to_peak"]["buoy"], rel=0.03)
    assert again["peak_dynamic_stress"] == pytest.approx(summary["peak_dynamic_stress"], rel=0.05)


def test_a_released_result_goes_out(command):
    result = Result.load(ROOT / "tests" / "compatibility" / "format-1")
    times, frames, _ = series(command, result, "--frames", 2)
    data = result.dataset
    keel = data["displacement"].values[-1] @ data["mode_shape"].values[:, 0, 1]
    assert times[-1] == data["time"][-1]
    assert frames[-1].point_data["displacement"][0, 2] == pytest.approx(keel)


def test_still_water_gives_hydrostatic_pressure(command):
    _, (frame,), _ = series(command, simulation(sea=StillWater()).run(2), "--frames", 1)
    depth = np.maximum(-frame.points[:, 2], 0)
    assert frame.point_data["pressure"] == pytest.approx(SPECIFIC_WEIGHT * depth, abs=0.01)


@pytest.mark.slow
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


@pytest.fixture(scope="module")
def rigid_run():
    return simulation(shell=RIGID).run(6)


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
def test_bad_input_is_named(command, rigid_run, arguments, message):
    Path("result.nc").write_bytes(netcdf(rigid_run))
    status, _, error = command("export", *arguments)
    assert status == 2 and message in error
    assert [path.name for path in Path().iterdir()] == ["result.nc"]
