"""Bases cut from shells of revolution, whose true loss of power is known."""

import re
from functools import cache

import attrs
import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from flexbuoy import Body, Case, Shell, Structure, Water
from flexbuoy._dynamics.truncation import check_bases, truncation
from flexbuoy._geometry.inertia import rigid_motion
from flexbuoy._structure.omitted import Omitted, _strains
from flexbuoy._structure.part import Part
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    AirTurbine,
    Ballast,
    Capsule,
    Capytaine,
    Damper,
    RegularWave,
    ShellOfRevolution,
    Spheroid,
)
from flexbuoy_plugins.tools.exports.modes import _natural_modes, write_modes
from helpers import FIXED, can, diaphragm, expected_power, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SPHERE = sphere(max_degree=8)
WALL = {"radius": 2, "height": 3, "thickness": 0.08, "gauge_pressure": 2e4, "geometry": "afloat"}
SPHEROID = Spheroid(**WALL, youngs_modulus=4e6)
TURBINE = {"forces": [AirTurbine(resistance=2000.0, reservoir=100.0)]}
DIAPHRAGM = {"sea": RegularWave(height=0.2, period=6), **TURBINE, **FIXED}
POLE = DIAPHRAGM | {"forces": [Damper(damping=2e4, at="top")]}
CAN = can(youngs_modulus=6e7, height=4, gauge_pressure=1.9e4, modes=30)
# Its lowest mode is that of the thin deck, and leaves the bottom still.
TWO_PLATES = ShellOfRevolution(
    columns=["r", "z", "thickness", "rigid"],
    points=[[0, -1.5, 0.1, 0], [2, -1.5, 0.12, 1], [2, 1.5, 0.03, 0], [0, 1.5, 0.03, 0]],
    youngs_modulus=6e7,
    mass=19000,
    gauge_pressure=1.4e4,
    geometry="afloat",
)
SURGING = {
    "body": Body(freedoms=["surge", "heave", "pitch"]),
    "forces": [Damper(damping=8000, direction="surge"), Ballast(mass=3000, point=[0, 0, -1])],
}


@attrs.frozen(kw_only=True)
class Cut(Shell):
    """A plugin's shell, with some of the axisymmetric or else the `wavy` dry modes of another."""

    whole: Shell
    kept: slice
    wavy: bool = False

    def build(self, water, fittings=()):
        whole = self.whole.build(water, fittings)
        if any(fitting.holds for fitting in fittings):
            whole = attrs.evolve(whole, freedoms=())
        amounts = _natural_modes(whole)
        harmonics = whole.surface.harmonics
        amounts = amounts[amounts[:, harmonics.orders > 0].any(axis=1) == self.wavy][self.kept]
        amounts /= np.abs(np.tensordot(amounts, whole.surface.modes, 1)).max(axis=(1, 2))[:, None]
        rows = np.vstack([np.eye(whole.size)[:1], amounts])
        modes = np.tensordot(rows, whole.surface.modes, 1)
        waves = {"around": None, "waviness": None}
        if self.wavy:
            around = np.tensordot(rows, whole.surface.around, 1)
            waves = {"around": around, "waviness": harmonics[np.abs(rows).argmax(axis=1)]}
        matrices = ("mass", "damping", "elastic_stiffness")
        return Structure(
            names=("heave", *(f"mode-{number}" for number in range(len(amounts)))),
            **{name: rows @ getattr(whole, name) @ rows.T for name in matrices},
            static_stiffness={
                key: rows @ one @ rows.T for key, one in whole.static_stiffness.items()
            },
            surface=attrs.evolve(whole.surface, modes=modes, **waves),
            gas=whole.gas,
            inertia=whole.inertia,
        )


def estimate(model):
    return truncation(model, Part(name="", structure=model.structure, position=np.zeros(2)))


def lacking(case):
    with collect_warnings() as warnings:
        model = case.converged()[1]
    return model, [one for one in warnings if "too few modes" in one]


LOSING = {
    "bending-alone": (Cut(whole=SPHERE, kept=slice(4)), {}),
    "spheroid": (Cut(whole=SPHEROID, kept=slice(8)), {}),
    "turbine": (Cut(whole=SPHERE, kept=slice(4)), TURBINE),
    "one-harmonic": (
        Cut(whole=Spheroid(**WALL, youngs_modulus=8e6, harmonics=1, modes=8), kept=slice(None)),
        SURGING,
    ),
    "diaphragm-without-its-softest": (Cut(whole=diaphragm(), kept=slice(1, 8)), DIAPHRAGM),
    "can-with-all-but-its-softest": (Cut(whole=CAN, kept=slice(1, None)), {}),
    "a-part-that-no-mode-moves": (Cut(whole=TWO_PLATES, kept=slice(1)), {}),
    "turbine-with-no-volume": (
        Cut(whole=diaphragm(harmonics=2), kept=slice(4), wavy=True),
        DIAPHRAGM,
    ),
    "damper-with-no-stroke": (Cut(whole=diaphragm(harmonics=2), kept=slice(4), wavy=True), POLE),
}
SLOW = ("one-harmonic", "can-with-all-but-its-softest", "damper-with-no-stroke")


@pytest.mark.parametrize(
    ("shell", "changes"),
    [
        pytest.param(*case, id=name, marks=[pytest.mark.slow] * (name in SLOW))
        for name, case in LOSING.items()
    ],
)
def test_a_basis_that_loses_power_is_warned_of(shell, changes):
    model, warnings = lacking(simulation(shell=shell, **changes))
    with collect_warnings():
        true = expected_power(simulation(shell=shell.whole, **changes).model(refine=False))
    loss = abs(true / (expected_power(model) + 1e-100) - 1)
    assert loss > 0.02
    (warning,) = warnings
    assert "above 1%" in warning
    assert "static shapes" in warning
    stated = 1 if "over 100%" in warning else float(re.search(r"([\d.]+)%", warning)[1]) / 100
    assert 0.5 < stated / min(loss, 1) < 2


@pytest.mark.parametrize(
    ("whole", "kept", "changes"),
    [
        (SPHERE, slice(None), {}),
        (attrs.evolve(SPHEROID, modes=4), slice(None), {}),
        (diaphragm(), slice(8), DIAPHRAGM),
        (sphere(max_degree=8, youngs_modulus=2e9), slice(2), {}),
    ],
    ids=["whole", "static-shapes", "partly-rigid", "stiff"],
)
def test_a_basis_that_is_enough_is_not(whole, kept, changes):
    model, warnings = lacking(simulation(shell=Cut(whole=whole, kept=kept), **changes))
    true = expected_power(simulation(shell=whole, **changes).model(refine=False))
    assert expected_power(model) == pytest.approx(true, rel=0.005)
    assert not warnings


@pytest.mark.slow
def test_each_body_of_a_device_is_judged_by_itself():
    bodies = [
        Body(name="good", shell=Cut(whole=sphere(max_degree=4), kept=slice(None))),
        Body(name="poor", shell=Cut(whole=SPHERE, kept=slice(2)), position=[0, 12]),
    ]
    forces = [Damper(damping=8000, body=name) for name in ("good", "poor")]
    model = simulation(shell=None, bodies=bodies, forces=forces).model(refine=False)
    with collect_warnings() as warnings:
        check_bases(model, [0, 1])
    (warning,) = warnings
    assert warning.startswith("poor: ")


@cache
def bending():
    return simulation(shell=Cut(whole=SPHERE, kept=slice(4))).model(refine=False).structure


@settings(max_examples=3, deadline=None)
@given(seed=st.integers(0, 1000))
def test_only_the_span_of_the_modes_counts(seed):
    structure, random = bending(), np.random.default_rng(seed)
    rows = np.eye(5)
    rows[1:, 1:] = np.linalg.qr(random.normal(size=(4, 4)))[0] * 10 ** random.uniform(-2, 2, (4, 1))
    mixed = attrs.evolve(
        structure,
        elastic_stiffness=rows @ structure.stiffness @ rows.T,
        static_stiffness={},
        surface=attrs.evolve(
            structure.surface, modes=np.tensordot(rows, structure.surface.modes, 1)
        ),
    )
    assert swelling(mixed) == pytest.approx(swelling(structure), rel=1e-5)


def swelling(structure):
    """The volume (m3/Pa) that the omitted shapes give to an even pressure, for each remainder."""
    wall = Omitted(structure)
    (stand_in,), even = wall.stand_ins(), wall.load(np.ones((1, len(wall.points))))
    return [
        np.vdot(left(even), stand_in.deflection(left(even))).real for left in stand_in.remainders
    ]


def test_the_bending_modes_of_a_sphere_tell_how_it_breathes():
    """They change no volume, and an unstressed membrane swells by 2 pi R^4 (1 - nu) / (E t)."""
    stiff = sphere(max_degree=8, youngs_modulus=2e9)
    structure = Cut(whole=stiff, kept=slice(4)).build(Water())
    rings = np.arange(0, len(structure.surface.points), 10)
    structure = attrs.evolve(structure, surface=structure.surface.thinned(rings).revolved(64))
    assert swelling(structure) == pytest.approx([2 * np.pi * 2**4 * 0.7 / 2e8] * 2, rel=0.01)


@pytest.mark.parametrize("share", [0, 1], ids=["inner-mass", "rigid-motion"])
def test_a_coordinate_that_deforms_nothing_is_not_judged(share):
    structure = bending()
    modes = np.array([structure.surface.modes[0], *[share * structure.surface.modes[0]] * 4])
    wall = Omitted(attrs.evolve(structure, surface=attrs.evolve(structure.surface, modes=modes)))
    assert not list(wall.stand_ins())


def test_a_static_shape_carries_its_own_load():
    """A long capsule's differs much from the pressure that causes it, since it also lengthens."""
    shell = Capsule(**WALL | {"radius": 1, "height": 6, "thickness": 0.05}, youngs_modulus=8e7)
    whole = shell.build(Water())
    volumes = whole.gas_volume()[1]
    rows = np.eye(whole.size)[:2]
    rows[1, 1:] = np.linalg.solve(whole.elastic_stiffness[1:, 1:], volumes[1:])
    structure = Structure(
        names=("heave", "static"),
        mass=np.eye(2),
        damping=np.zeros((2, 2)),
        elastic_stiffness=rows @ whole.elastic_stiffness @ rows.T,
        static_stiffness={},
        surface=attrs.evolve(whole.surface, modes=np.tensordot(rows, whole.surface.modes, 1)),
    )
    assert min(swelling(structure)) < 0.01 * rows[1] @ volumes < max(swelling(structure))


@settings(max_examples=5, deadline=None)
@given(seed=st.integers(0, 1000))
def test_no_rigid_motion_strains_the_stand_in(seed):
    points = np.random.default_rng(seed).normal(size=(30, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    triangles = scipy.spatial.ConvexHull(points).simplices
    inward = np.linalg.det(points[triangles] - points.mean(axis=0)) < 0
    triangles[inward] = triangles[inward, ::-1]
    strains = _strains(points, triangles, 0.1)
    assert np.abs(strains @ rigid_motion(points).reshape(6, -1).T).max() < 1e-9


def test_a_mesh_of_bending_modes_is_warned_of(tmp_path):
    source = simulation(shell=Cut(whole=SPHERE, kept=slice(4)))
    with collect_warnings():
        table = write_modes(source, tmp_path / "buoy.vtu", rings=16, sectors=12)
    shell = Case.load(table, {"sea.type": "still"}).simulation.shell
    shell = attrs.evolve(shell, gauge_pressure=2e4, gas_exponent=1.4)
    model, warnings = lacking(simulation(shell=shell, hydro=Capytaine(subdivisions=1)))
    assert len(warnings) == 1
    assert estimate(model).error == pytest.approx(
        estimate(source.model(refine=False)).error, rel=0.2
    )
