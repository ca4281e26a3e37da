import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexbuoy import Body, InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    AirTurbine,
    Ballast,
    Damper,
    FrequencyDomain,
    Generator,
    Mooring,
    RegularWave,
)
from flexbuoy_plugins.formats.meshes.elements import face_rule
from flexbuoy_plugins.tools.exports.deck import read_deck
from flexbuoy_plugins.tools.exports.exposure import exposure
from flexbuoy_plugins.tools.exports.instant import Instant
from flexbuoy_plugins.tools.exports.loads import write_loads
from flexbuoy_plugins.tools.exports.replay import Replay
from helpers import RIGID, simulation, sphere
from loaded_decks import solve, sphere_deck

pytestmark = pytest.mark.usefixtures("shared_work")
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

MASS = 1025 * 2 / 3 * np.pi * 8
WEIGHT = 9.81 * MASS
SOLIDS = ["C3D4", "C3D10", "C3D6", "C3D15", "C3D8I", "C3D20R"]
# The wall is thin, as the run takes it to be, and so stiff that its faces keep their areas.
PLAIN = {"shell": sphere(thickness=0.02, youngs_modulus=2e8)}
MOORED = {
    "shell": sphere(max_degree=4, youngs_modulus=2e8),
    "body": Body(freedoms=["surge", "heave", "pitch"]),
    "sea": RegularWave(height=0.2, period=4),
    "forces": [
        Damper(damping=8000, at="ring", ring_degrees=135),
        Mooring(pretension=1e4, at="keel", slackens=False),
        Ballast(mass=3000, point=[0, 0, -1]),
    ],
}


@cache
def instant(moored=False):
    result = simulation(coupler=FrequencyDomain(), **MOORED if moored else PLAIN).run(6)
    return Instant(Replay(result, 32, 24), 1.3 if moored else None)


def written(folder, text, when=None, **options):
    """The figures, the warnings, and the rows of *DLOAD and of *CLOAD."""
    (folder / "deck.inp").write_text(text)
    options = dict.fromkeys(("program", "scale", "stress_scale", "up")) | options
    with collect_warnings() as warnings:
        figures = write_loads(
            when or instant(), folder / "deck.inp", folder / "loads.inp", **options
        )
    blocks = (folder / "loads.inp").read_text().partition("*DLOAD\n")[2].split("*CLOAD\n")
    rows = [[row.split(", ") for row in one.splitlines() if row[0] != "*"] for one in blocks]
    return figures, " ".join(warnings), *rows


def values(rows):
    return np.array([float(row[2]) for row in rows])


def deck_of(folder, text):
    (folder / "deck.inp").write_text(text)
    return read_deck(folder / "deck.inp")


def enclosed(deck, signs):
    """The volume inside faces on which a pressure with these signs presses inwards."""
    points, vectors = face_rule(deck.points[deck.faces].mean(axis=2))
    return -np.vecdot(points, vectors).sum(axis=1) @ signs / 3


@pytest.mark.parametrize("kind", ["S3", "S4", "S6", "S8R", *SOLIDS])
def test_each_element_has_its_mass_and_its_faces(tmp_path, kind):
    deck = deck_of(tmp_path, sphere_deck(kind, 4))
    water, gas = exposure(deck)
    outer, inner = enclosed(deck, water), -enclosed(deck, gas)
    half = 0.05 * (kind in SOLIDS)
    exact = 4 / 3 * np.pi * np.array([2 + half, 2 - half]) ** 3
    curved = kind in ("S6", "S8R", "C3D10", "C3D15", "C3D20R")
    assert [outer, inner] == pytest.approx(exact, rel=0.005 if curved else 0.08)
    assert deck.masses.sum() == pytest.approx(MASS, rel=0.005 if curved else 0.08)
    if half:  # the divergence theorem
        assert deck.sizes.sum() == pytest.approx(outer - inner, rel=1e-3)


@settings(max_examples=5, deadline=None)
@given(flipped=st.sets(st.integers(0, 23)))
def test_pressures_change_sign_with_the_normals(tmp_path_factory, flipped):
    folder = tmp_path_factory.mktemp("deck")
    plain = exposure(deck_of(folder, sphere_deck("S4", 2)))
    mixed = exposure(deck_of(folder, sphere_deck("S4", 2, flip=flipped.__contains__)))
    signs = [-1 if number in flipped else 1 for number in range(24)]
    assert np.array_equal(mixed, np.multiply(plain, signs))


def test_a_bulkhead_and_a_fin_have_no_load(tmp_path):
    deck = deck_of(tmp_path, sphere_deck("S4", 2))
    ring = deck.nodes[np.abs(deck.points[:, 2] - 1) < 1e-6]
    x, y, _ = (deck.points[np.isin(deck.nodes, ring)] - [5, 0, 1]).T
    ring = ring[np.argsort(np.arctan2(y, x))]
    rows = [f"{900 + n}, 900, {ring[n - 1]}, {ring[n]}" for n in range(8)]
    rows.append(f"910, 901, {ring[0]}, {ring[1]}")
    more = "*NODE\n900, 5, 0, 1\n901, 1, -4, 1\n*ELEMENT, TYPE=S3\n" + "\n".join(rows)
    water, gas = exposure(deck_of(tmp_path, sphere_deck("S4", 2) + more))
    assert water.tolist() == [-1] * 24 + [0] * 9
    assert gas.tolist() == [1] * 24 + [0] * 9


@pytest.mark.slow
def test_the_pressures_carry_the_runs_acceleration(tmp_path):
    figures, warnings, faces, nodes = written(tmp_path, sphere_deck(count=12), program="abaqus")
    assert not warnings
    assert [row[:2] for row in faces[:2]] == [["7", "P"], ["10", "P"]]
    assert values(faces).max() == pytest.approx(figures["gas_pressure"])  # in the air
    data = instant().replay.result.dataset.interp(time=instant().time)
    waterplane = 1025 * 9.81 * np.pi * 4
    change = data["excitation_force"] + data["radiation_force"] - waterplane * data["heave"]
    lift = WEIGHT + float(change)
    assert -values([row for row in nodes if row[1] == "3"]).sum() == pytest.approx(lift, rel=0.005)
    assert abs(figures["unbalanced_force"][2]) < 0.005 * WEIGHT


def test_units_axes_and_instances_change_only_the_writing(tmp_path):
    _, _, faces, nodes = written(tmp_path, sphere_deck(count=2), program="abaqus")
    mesh, _, rest = sphere_deck(count=2, unit=0.001).partition("*MATERIAL")
    material, _, section = rest.partition("*SHELL")
    text = f"*Part, name=Hull\n{mesh}*SHELL{section}*End Part\n*Instance, name=Hull-1, part=Hull\n"
    text += f"0, 0, 0\n0, 0, 0, 1, 1, 1, -120\n*End Instance\n*MATERIAL{material}"
    _, warnings, others, forces = written(tmp_path, text, scale=0.001, stress_scale=1e6, up="y")
    assert "DENSITY" not in warnings
    assert others[0][0] == "HULL-1.7"
    assert values(others) * 1e6 == pytest.approx(values(faces), abs=0.1)
    up = [
        values([row for row in one if row[1] == axis])
        for one, axis in ((nodes, "3"), (forces, "2"))
    ]
    assert up[1] == pytest.approx(up[0], rel=1e-5)


def test_a_mooring_pulls_at_its_place_and_the_body_is_in_balance(tmp_path):
    figures, _, faces, nodes = written(
        tmp_path, sphere_deck(count=8), instant(True), program="abaqus"
    )
    deck = read_deck(tmp_path / "deck.inp")
    forces = np.zeros_like(deck.points)
    for name, axis, value in nodes:
        forces[deck.nodes == name, int(axis) - 1] = float(value)
    points, vectors = face_rule(deck.points[deck.faces].mean(axis=2))
    every = np.vstack([forces, (vectors * values(faces)[:, None, None]).reshape(-1, 3)])
    moments = np.cross(np.vstack([deck.points, points.reshape(-1, 3)]), every)
    assert np.abs([every.sum(axis=0), moments.sum(axis=0)]).max() < 1e-7 * WEIGHT
    assert np.abs(figures["unbalanced_force"]).max() < 0.01 * WEIGHT
    top, keel = deck.points[:, 2] > 2.6, deck.points[:, 2] < -0.6
    assert forces[keel, 2].sum() - forces[top, 2].sum() == pytest.approx(-1e4, rel=0.15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sphere_deck("S4", 2, unit=0.001), r"spans 4000 x 4000 x 4000 m.*Check --scale"),
        (sphere_deck("S4", 2).replace("WALL\n7, ", "WALL\n**"), "no volume"),
        ("*NODE\n1, 0, 0, 0\n", r"no \*Element"),
        ("*TRANSFORM, NSET=A\n1, 0, 0, 0, 1, 0\n", "line 1.*TRANSFORM"),
    ],
    ids=["unit", "open", "empty", "axes"],
)
def test_a_deck_that_does_not_fit_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        written(tmp_path, text)


def test_the_command_writes_a_table_and_names_what_is_missing(command):
    instant().replay.result.dataset.to_netcdf("result.nc", engine="h5netcdf")
    status, output, _ = command("export", "result.nc", "--loads", "a.csv", "--json", "--rings", 24)
    assert status == 0
    report, table = json.loads(output), np.genfromtxt("a.csv", delimiter=",", names=True)
    assert report["time"] == instant().replay.result.summary["peak_stress_at"]["time"]
    lift = -(table["water_pressure"] * table["area"]) @ table["normal_z"]
    pulls = sum(one.load[2] for one in instant().attached())
    assert lift + pulls == pytest.approx(-MASS * instant().felt_gravity[2], rel=0.01)
    Path("deck.inp").write_text(sphere_deck("S4", 2))
    for options, message in (
        (["--loads", "a.inp"], "--deck"),
        (["--loads", "deck.inp", "--deck", "deck.inp"], "another --deck"),
        (["--loads", "a.csv", "--scale", "2"], "SI units"),
        (["--loads", "a.csv", "--time", "99"], "from 0 to 6 s"),
        (["--out", "a.pvd", "--time", "1"], "belongs to --loads"),
    ):
        status, _, error = command("export", "result.nc", *options)
        assert status == 2
        assert message in error


@needs_calculix
@pytest.mark.slow
@pytest.mark.parametrize("inward", [False, True])
def test_calculix_finds_no_reaction_and_the_runs_stress(tmp_path, inward):
    text = sphere_deck("S8R", 8, flip=lambda number: inward, unit=0.001, thickness=0.02)
    written(tmp_path, text, scale=0.001, stress_scale=1e6)
    reactions, _, stress = solve(tmp_path)
    assert np.abs(reactions).max() < 1e-5 * WEIGHT
    peak = instant().replay.result.summary["peak_stress"]
    # Thin-shell theory leaves out the stress through the wall, 2 t/R, and its faces' areas, t/R.
    assert stress.max() * 1e6 == pytest.approx(peak, rel=3 * 0.02 / 2)


@needs_calculix
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["S3", "S4", "S6", *SOLIDS])
def test_calculix_numbers_the_faces_alike(tmp_path, kind):
    written(tmp_path, sphere_deck(kind, 4), instant(True))
    assert np.abs(solve(tmp_path)[0]).max() < 1e-3 * WEIGHT


@pytest.mark.slow
def test_forces_with_states_are_taken_from_the_run():
    generator = Generator(damping=8000, inertia=2, gear_ratio=50)
    result = simulation(shell=RIGID, forces=[generator]).run(6)
    (attached,) = Instant(Replay(result, 16, 12), 4.01).attached()
    assert attached.load[2] == pytest.approx(float(result.dataset["pto_force"].interp(time=4.01)))

    turbine = AirTurbine(resistance=2000.0, reservoir=100.0)
    result = simulation(forces=[turbine], coupler=FrequencyDomain()).run(6)
    data = result.dataset.isel(time=40)
    gas = Instant(Replay(result, 16, 12), float(data["time"])).gas_pressure
    drop = gas - 2e4 - float(data["force0.reservoir.pressure"])
    assert drop == pytest.approx(2000 * float(data["force0.flow"]), rel=0.02)
