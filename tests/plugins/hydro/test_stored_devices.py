"""Devices from files that a live solve of the same device wrote."""

import shutil
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from scipy.linalg import block_diag

from devices import PLANE, loaded
from flexbuoy import Body, Case, HydroSolver, InputError, Layout, Simulation
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Bemio, Capytaine, CapytaineFile, Hinge, Wamit
from flexbuoy_plugins.formats.bemio.writing import write_bemio
from flexbuoy_plugins.formats.capytaine.files import write_capytaine
from flexbuoy_plugins.formats.coefficients.data import Body as Hull
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.formats.wamit.inputs import Geometry
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import motions, relative_error

BALL = {"type": "legendre-sphere", "radius": 2}
SOFT = {"thickness": 0.1, "youngs_modulus": 2e7, "gauge_pressure": 2e4, "max_degree": 2}
# A flexible buoy, and beside it a ball that a hinge holds down
DEVICE = {
    "sea": {"type": "regular", "height": 0.1, "period": 4},
    "bodies": [
        {"name": "soft", "position": [-3, 0], "shell": BALL | SOFT},
        {
            "name": "ball",
            "position": [6, 0],
            "freedoms": PLANE,
            "centre_of_mass": [0, 0, -0.5],
            "inertia": [2e4] * 3,
            "shell": BALL | {"rigid": True, "mass": 9000, "draft": 2},
        },
    ],
    "joints": [{"type": "hinge", "body": "ball", "point": [6, 0, -6]}],
    "forces": [{"type": "damper", "body": "soft", "against": "ball", "damping": 5000}],
}


class Neighbours(HydroSolver):
    """Each body solved alone, with some added mass between them."""

    type_name, capabilities = "neighbours", frozenset({"bodies", "harmonics"})

    def plan(self, problem):
        return self, np.pi / 2 * np.linspace(0.5, 1.5, 7)

    def solve(self, problem):
        solver = Capytaine(rings=10)
        own = [solver.solve(attrs.evolve(part, position=None)) for part in problem.parts]
        added, damping = (
            np.array([*map(block_diag, *(getattr(one, name) for one in own))])
            for name in ("added_mass", "damping")
        )
        added[:, 0, -3:] = added[:, -3:, 0] = 900, 500, 300
        forces = [
            one.excitation * np.exp(1j * problem.frequencies**2 / 9.81 * part.position[0])[:, None]
            for one, part in zip(own, problem.parts, strict=True)
        ]
        return attrs.evolve(
            own[0],
            added_mass=added,
            damping=damping,
            excitation=np.hstack(forces),
            infinite_added_mass=None,
        )


def response(simulation):
    with collect_warnings():
        return motions(simulation.model())


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """The live device, its motions, and its coefficients, which are also written to files."""
    folder = tmp_path_factory.mktemp("device")
    live = attrs.evolve(loaded(DEVICE, folder), hydro=Neighbours())
    with collect_warnings(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Case, "load", lambda path: SimpleNamespace(simulation=live))
        data = read_any(folder / "case.toml")
        for write, name in ((write_bemio, "a.h5"), (write_capytaine, "a.nc"), (write_wamit, "a.1")):
            write(data, folder / name)
    return live, response(live), data, folder


def from_files(solved, hydro=None, **ball):
    live, _, data, folder = solved
    modes = [label for label in data.labels if label.startswith("soft.")]
    bodies = [Body(name="soft", number=1), Body(name="ball", number=2, freedoms=PLANE, **ball)]
    return attrs.evolve(live, hydro=hydro or Bemio(path=folder / "a.h5", dofs=modes), bodies=bodies)


def assert_alike(found, expected):
    assert list(found) == list(expected)
    ours, theirs = (np.array(list(one.values())) for one in (found, expected))
    assert relative_error(ours, theirs) < 0.005


def test_bodies_from_files_alone_stand_and_move_as_they_did(solved):
    device = from_files(solved)
    assert_alike(response(device), solved[1])
    with collect_warnings():
        structure = device.model().structure
    assert structure.parts[1].position == pytest.approx([6, 0])
    lift = (2 / 3 * np.pi * 8 * 1025 - 9000) * 9.81
    assert structure.statics["joints"][0]["force_z"] == pytest.approx(-lift, rel=0.01)


@pytest.mark.parametrize(("kind", "name"), [(Wamit, "a.1"), (CapytaineFile, "a.nc")])
def test_shells_take_their_coefficients_by_number_in_any_order(solved, kind, name):
    live, expected, _, folder = solved
    bodies = [attrs.evolve(one, number=n, position=None) for n, one in enumerate(live.bodies, 1)]
    found = response(attrs.evolve(live, hydro=kind(path=folder / name), bodies=bodies[::-1]))
    assert_alike({name: found[name] for name in expected}, expected)


def test_a_device_that_is_moved_as_a_whole_only_meets_the_wave_later(solved):
    device = from_files(solved, position=[16, 0])
    with pytest.raises(InputError, match=r"10 m out of the layout .* number 2 at \[6, 0\]"):
        response(device)
    moved = attrs.evolve(
        device,
        bodies=[attrs.evolve(device.bodies[0], position=[7, 0]), device.bodies[1]],
        joints=[Hinge(body="ball", point=[16, 0, -6])],
    )
    delay = np.exp(10j * (np.pi / 2) ** 2 / 9.81)
    assert_alike(response(moved), {name: value * delay for name, value in solved[1].items()})


def test_a_volume_and_centres_that_files_lack_are_asked_for(solved):
    _, expected, data, folder = solved
    bare = attrs.evolve(data, bodies=dict.fromkeys(data.bodies, Hull()), frames={})
    write_capytaine(bare, folder / "bare.nc")
    hydro = CapytaineFile(path=folder / "bare.nc", dofs=from_files(solved).hydro.dofs)
    for key, values in (
        ("volume", [body.volume for body in data.bodies.values()]),
        ("rotation_centre", [frame.pivot.tolist() for frame in data.frames.values()]),
    ):
        with pytest.raises(InputError, match=f"hydro.{key}"):
            response(from_files(solved, hydro))
        hydro = attrs.evolve(hydro, **{key: values})
    assert_alike(response(from_files(solved, hydro)), expected)


@pytest.mark.parametrize("x", [0, 6])
def test_a_centre_of_mass_in_either_axes_stands_in_for_the_files(solved, x):
    _, expected, data, folder = solved
    write_capytaine(attrs.evolve(data, frames={}), folder / "unplaced.nc")
    hydro = CapytaineFile(path=folder / "unplaced.nc", dofs=from_files(solved).hydro.dofs)
    device = from_files(solved, hydro, centre_of_mass=[x, 0, -0.5], inertia=[2e4] * 3)
    with collect_warnings() as warnings:
        assert_alike(motions(device.model()), expected)
    assert any("taken to be the body's centre_of_mass" in one for one in warnings)


def test_a_case_gives_its_density_to_files_that_name_none(solved, tmp_path):
    for source in solved[3].glob("a.*"):
        if source.suffix in (".1", ".3", ".hst"):
            shutil.copy(source, tmp_path)
    hydro = {"type": "wamit", "path": "a.1", "first_column": "period"}
    with collect_warnings():
        loaded({"sea": DEVICE["sea"], "hydro": hydro, "water": {"density": 1000}}, tmp_path)
        named, bare = read_any(tmp_path / "case.toml"), read_any(tmp_path / "a.1", "period")
    assert (named.density, bare.density) == (1000, None)
    assert named.damping == pytest.approx(bare.damping * 1000 / 1025)


def test_a_body_that_nothing_carries_settles_or_is_refused(solved):
    live, _, data, folder = solved
    displaced = 1025 * data.bodies["ball"].volume

    def settled(mass):
        bodies = [Body(name="ball", number=2, mass=mass)]
        with collect_warnings():
            case = Simulation(sea=live.sea, hydro=Bemio(path=folder / "a.h5"), bodies=bodies)
            return case.model().structure.statics["settled_by"]["ball.heave"]

    assert settled(displaced + 100) == pytest.approx(-100 / (1025 * np.pi * 4), rel=0.01)
    with pytest.raises(InputError, match="do not balance"):
        settled(displaced / 2)


def test_what_files_cannot_serve_is_refused(solved):
    device = from_files(solved)
    soft, ball = device.bodies
    for changes, words in (
        ({"bodies": [soft, attrs.evolve(ball, number=3)]}, r"Choose from: 1 \(soft\), 2 \(ball\)"),
        ({"bodies": [solved[0].bodies[0], ball]}, "a number of its own"),
        ({"array": Layout(positions=[[0, 0], [50, 0]])}, r"cannot serve an \[array\]"),
        ({"hydro": attrs.evolve(device.hydro, mass=1)}, "hydro.mass: each of"),
        ({"hydro": attrs.evolve(device.hydro, dofs=["heave"])}, "Name its body too"),
        ({"sea": attrs.evolve(device.sea, heading_degrees=30)}, "heading_degrees = 30: not in"),
    ):
        with pytest.raises(InputError, match=words):
            response(attrs.evolve(device, **changes))


def test_a_closed_mesh_gives_its_volume():
    """A quarter of a box 2 by 4 by 3 m, about an origin 1 m down."""
    floor = [[0, 0, -2], [0, 2, -2], [1, 2, -2], [1, 0, -2]]
    end = [[1, 0, -2], [1, 2, -2], [1, 2, 1], [1, 0, 1]]
    side = [[0, 2, -2], [0, 2, 1], [1, 2, 1], [1, 2, -2]]
    mesh = Geometry(None, 1, 9.81, np.array([floor, end, side], float), (True, True))
    assert mesh.volume(-1) == pytest.approx(24)
    assert mesh._replace(corners=mesh.corners[1:]).volume(-1) is None
    assert mesh.volume(1) is None  # it stands out of the water
