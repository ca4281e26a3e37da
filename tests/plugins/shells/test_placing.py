"""Where a hull stays: afloat, tethered under water, fixed, or on the sea bed."""

import json
import tomllib

import attrs
import meshio
import numpy as np
import pytest

from flexbuoy import Body, Case, InputError, Result, Water
from flexbuoy._dynamics.freedom import unrestored
from flexbuoy.coupling import respond
from flexbuoy.testing import check_shell
from flexbuoy_plugins import (
    Ballast,
    Capytaine,
    FloatingDisc,
    FrequencyDomain,
    ModalMesh,
    Mooring,
    QuadraticDrag,
    RigidHull,
    ShellOfRevolution,
    Spheroid,
    Spring,
)
from flexbuoy_plugins.hydro.nemoh.hull import discretise
from flexbuoy_plugins.shells.flotation import heaving_meridian
from flexbuoy_plugins.tools.exports.surfaces import as_mesh
from helpers import FIXED, box_hull, diaphragm, simulation, sphere, sunken_sphere

CAN = [[0, -5], [2, -5], [2, -3], [0, -3]]
BUOYANCY = 1025 * 9.81 * 8 * np.pi
LINE = Mooring(pretension=1e5, stiffness=3e4)
ON_BED = """
water = { depth = 10 }
body = { freedoms = [] }
sea = { type = "regular", height = 0.2, period = 5 }
coupler = { type = "frequency-domain" }
time = { duration = 10 }
forces = [{ type = "damper", damping = 1e5, at = "ring", ring_degrees = 20 }]
[shell]
type = "shell-of-revolution"
points = [[0, -10, 1], [4, -10, 1], [4, -3, 1], [0, -3, 0]]
columns = ["r", "z", "rigid"]
thickness = 0.15
youngs_modulus = 4e8
density = 1200
gauge_pressure = 31931.55
modes = 3
elements = 16
"""


def built(shell, *forces, **parts):
    return simulation(shell=shell, forces=forces, **parts).model(refine=False).structure


def can(**keys):
    return ShellOfRevolution(**{"points": CAN, "rigid": True} | keys)


def meshed(folder, points, *, floor=True, **keys):
    """A hull of 24 sides, drawn beside the axis."""
    mesh = as_mesh(heaving_meridian(np.array(points) @ [1, 1j]), 4, 24)
    faces = mesh.triangles[(mesh.triangles != np.roll(mesh.triangles, 1, axis=1)).all(axis=1)]
    faces = faces[floor | (mesh.points[faces, 2].max(axis=1) > -mesh.draft)]
    meshio.write_points_cells(
        folder / "hull.obj", mesh.points + np.array([3, 1, 0]), [("triangle", faces)]
    )
    return RigidHull(path=folder / "hull.obj", **keys)


@pytest.mark.parametrize("how", ["points", "draft", "mesh", "panels", "mesh with a deck at zero"])
def test_a_hull_drawn_under_water_stays_there_with_the_mass_that_balances_it(tmp_path, how):
    raised = [[r, z + 3] for r, z in CAN]
    shell = {
        "points": can,
        "draft": lambda: can(points=raised, draft=5),
        "mesh": lambda: meshed(tmp_path, CAN),
        "panels": lambda: meshed(tmp_path, CAN, recognise=False),
        "mesh with a deck at zero": lambda: meshed(tmp_path, raised, draft=5),
    }[how]()
    structure = built(shell, LINE, Ballast(mass=500))
    surface = structure.surface
    assert (surface.draft, surface.freeboard) == pytest.approx((5, -3))
    assert surface.radius == pytest.approx(2, rel=0.01) and surface.is_round == (how != "panels")
    assert structure.mass[0, 0] == pytest.approx((BUOYANCY - 1e5) / 9.81)
    assert structure.stiffness[0, 0] == 0


@pytest.mark.parametrize("from_mesh", [False, True])
def test_a_mass_stays_down_only_on_a_tether_that_balances_it(tmp_path, from_mesh):
    def hull(mass):
        return meshed(tmp_path, CAN, mass=mass) if from_mesh else can(mass=mass)

    mass = (0.985 * BUOYANCY - 1e5) / 9.81
    held = built(hull(mass), LINE)
    assert (held.draft, held.mass[0, 0]) == pytest.approx((5, mass))
    assert built(hull(mass)).draft == pytest.approx(mass / (1025 * 4 * np.pi))
    mass = (0.975 * BUOYANCY - 1e5) / 9.81
    with pytest.raises(InputError, match=f"A pretension of {BUOYANCY - 9.81 * mass:.0f} N would"):
        built(hull(mass), LINE)


@pytest.mark.parametrize(
    ("shell", "parts", "words"),
    [
        (can(mass=1e5), {"forces": [LINE]}, "sinks with no pretension"),
        (sunken_sphere(mass=1e4), {}, 'hold it down with a "mooring"'),
        (sphere(draft=1, mass=1e4), {"forces": [LINE]}, "Keep one of them."),
        (sphere(draft=4), {}, "its top lies in the surface"),
        (can(), {"forces": [Spring(stiffness=-1)]}, "statically unstable in heave"),
        (can(draft=10), {"water": Water(depth=10)}, r"stand it there with body.freedoms = \[\]"),
        (can(draft=10.01), FIXED, "reaches into the sea bed"),
        (sunken_sphere(draft=10, max_degree=2), FIXED, "flexes where it touches"),
        (can(points=[[0, 1], [1, 1], [0, 2]], mass=1), FIXED, "stays where it is drawn"),
        (can(points=[[2, -10], [4, -10], [4, 1], [2, 1], [2, -10]]), FIXED, "shuts some water in"),
    ],
)
def test_a_hull_that_cannot_stay_is_refused(shell, parts, words):
    with pytest.raises(InputError, match=words):
        simulation(shell=shell, **parts).model(refine=False)


@pytest.mark.parametrize("mass", [1.0, 1e7])
def test_a_fixed_hull_is_neither_floated_nor_warned_of_capsizing(mass):
    shell = Spheroid(radius=1, height=8, draft=3, mass=mass, rigid=True)
    body = Body(freedoms=[], centre_of_mass=[0.5, 0, 4])
    result = simulation(shell=shell, body=body, forces=[], coupler=FrequencyDomain()).run(6)
    assert result.summary["draft"] == pytest.approx(3) and not result.warnings
    assert result.dataset.sizes["time"] < 200


def test_a_disc_is_fixed_where_it_floats():
    disc = FloatingDisc(radius=2, thickness=0.1, density=512.5, rigid=True)
    assert built(disc, body=Body(freedoms=[])).draft == pytest.approx(0.05)


def test_the_bed_bears_a_flexible_floor():
    shell = ShellOfRevolution(
        points=CAN, draft=10, thickness=0.1, youngs_modulus=2e9, harmonics=1, elements=12, modes=2
    )
    structure = built(shell, **FIXED)
    surface = structure.surface
    assert structure.flexible and surface.wetted().points[0] == pytest.approx([2, -10])
    assert np.abs(surface.modes[1:, surface.points[:, 1] == -10]).max() < 1e-12
    assert structure.stress.points[:, 0][structure.stress.points[:, 2] < -9.999].min() > 1.99


@pytest.mark.parametrize("floor", [True, False])
@pytest.mark.parametrize("top", [-3, 1])
def test_a_mesh_stands_on_the_bed_with_or_without_its_floor(tmp_path, top, floor):
    points = [[0, -10 - 1e-6], [2, -10 - 1e-6], [2, top], [0, top]]
    for recognise in (True, False):
        shell = meshed(tmp_path, points, floor=floor, recognise=recognise, panel_size=3)
        surface = built(shell, **FIXED).surface
        assert surface.grounded and surface.is_round == recognise and surface.draft == 10
        assert surface.volume() == pytest.approx(4 * np.pi * (10 + top))
        hull = discretise(surface, Capytaine(rings=8, sectors=12), lid=True)
        heights = hull.points[hull.faces, 2]
        assert heights.max(axis=1).min() > -10 and (heights.min(axis=1).max() == 0) == (top > 0)


def test_a_submerged_box_is_neutral_in_heave(tmp_path):
    model = simulation(shell=box_hull(tmp_path, [4, 2, 2], 4, panel_size=1)).model(refine=False)
    assert unrestored(model)[0] and model.heave_frequency == pytest.approx(np.sqrt(9.81 / 4))
    fluid, frequency = model.coefficients(model.waves.frequencies), 2 * np.pi / 3
    impedance = -(frequency**2) * (16400 + fluid.added_mass) - 1j * frequency * (
        8000 + fluid.damping
    )
    expected = fluid.excitation[0, 0] / impedance[0, 0, 0]
    assert respond(model, model.waves.frequencies).motion[0, 0] == pytest.approx(expected)


def test_a_submerged_shell_conforms():
    check_shell(sunken_sphere(max_degree=2))


@pytest.mark.parametrize(
    ("shell", "parts", "area", "middle"),
    [
        (can(), {}, 4 * np.pi, -4),
        (diaphragm(rigid=True), FIXED, 16 * np.pi, -6.5),
    ],
)
def test_drag_takes_the_flow_at_the_hull(shell, parts, area, middle):
    drag = QuadraticDrag(coefficient=1)
    model = simulation(shell=shell, forces=[drag], **parts).model(refine=False)
    frequency, depth = 2 * np.pi / 3, min(model.water.depth, 100)
    number = model.water.wavenumber(frequency)
    speed = 0.139 * frequency * np.sinh(number * (depth + middle)) / np.sinh(number * depth)
    force = model.actions[0].nonlinear(0.75, np.zeros(1), np.zeros(1))[0]
    assert force == pytest.approx(-1025 * area * speed**2 / 2, rel=1e-3)


def test_a_run_on_the_bed_is_stored_drawn_and_exported(command, tmp_path):
    (tmp_path / "bed.toml").write_text(ON_BED)
    summary = json.loads(command("run", "bed.toml", "--json")[1])
    assert summary["mean_power"] > 0 and summary["gain"] is None and not summary["warnings"]
    stored = Result.load("bed-results").dataset
    assert (stored["on_bed"] == (stored["surface"][:, 1] == -10)).all()

    assert command("export", "bed-results/result.nc", "--out", "bed.pvd", "--frames", 1)[0] == 0
    frame = meshio.read(next(tmp_path.glob("*/frame_0000.vtu")))
    dry = (frame.points[:, 2] < -9.999) & (np.hypot(*frame.points[:, :2].T) < 3.9)
    for name in ("pressure", "wave_pressure"):
        assert dry.any() and np.array_equal(frame.point_data[name].ravel() == 0, dry)


def test_clamped_modes_stand_a_modal_mesh_on_the_bed(command, tmp_path):
    (tmp_path / "bed.toml").write_text(ON_BED)
    assert command("export", "bed.toml", "--modes", "bed.vtu")[0] == 0
    table = tomllib.loads((tmp_path / "bed-shell.toml").read_text())["shell"]
    del table["type"]
    source = Case.load("bed.toml").simulation.model(refine=False).structure
    structure = built(ModalMesh(**table), **FIXED)
    assert structure.surface.grounded
    assert structure.dry_frequencies() == pytest.approx(source.dry_frequencies())
    sunk = built(attrs.evolve(ModalMesh(**table), draft=9, mass=1e5), **FIXED)
    assert (sunk.draft, sunk.mass[0, 0]) == pytest.approx((9, 1e5))


def test_a_submerged_hull_runs_from_its_own_files(command, tmp_path):
    sea = '[sea]\ntype = "regular"\nheight = 0.2\nperiod = 5\n'
    rest = (
        sea + '[coupler]\ntype = "frequency-domain"\n[[forces]]\ntype = "damper"\ndamping = 8e3\n'
    )
    shell = f'[shell]\ntype = "shell-of-revolution"\npoints = {CAN}\nrigid = true\n'
    files = '[hydro]\ntype = "capytaine-file"\npath = "can.nc"\n'
    (tmp_path / "live.toml").write_text(rest + shell)
    assert command("hydro", "live.toml", "--export", "can.nc")[0] == 0
    live = Case.load("live.toml").simulation.run(10)
    for tables in (files, files + shell):
        (tmp_path / "stored.toml").write_text(rest + tables)
        stored = Case.load("stored.toml").simulation
        result = stored.run(10)
        assert result.mean_power == pytest.approx(live.mean_power, rel=1e-3) and not result.warnings
    with pytest.raises(InputError, match="area: the key is missing"):
        attrs.evolve(stored, shell=None, forces=[QuadraticDrag(coefficient=1)]).model()
