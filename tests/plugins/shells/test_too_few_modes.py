"""Bases cut from shells of revolution, whose true loss of power is known."""

from functools import cache

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexbuoy import Body, Case, Shell, Structure
from flexbuoy._dynamics.truncation import check_bases, truncation
from flexbuoy._structure.omitted import Omitted
from flexbuoy._structure.part import Part
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import AirTurbine, Ballast, Capytaine, Damper, RegularWave, Spheroid
from flexbuoy_plugins.tools.exports.modes import _natural_modes, write_modes
from helpers import FIXED, diaphragm, expected_power, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SPHERE = sphere(max_degree=8)
WALL = {"radius": 2, "height": 3, "thickness": 0.08, "gauge_pressure": 2e4, "geometry": "afloat"}
SPHEROID = Spheroid(**WALL, youngs_modulus=4e6)
TURBINE = {"forces": [AirTurbine(resistance=2000.0, reservoir=100.0)]}
DIAPHRAGM = {"sea": RegularWave(height=0.2, period=6), **TURBINE, **FIXED}
SURGING = {
    "body": Body(freedoms=["surge", "heave", "pitch"]),
    "forces": [Damper(damping=8000, direction="surge"), Ballast(mass=3000, point=[0, 0, -1])],
}


@attrs.frozen(kw_only=True)
class Cut(Shell):
    """A plugin's shell, with some of the axisymmetric dry modes of another."""

    whole: Shell
    kept: slice

    def build(self, water, fittings=()):
        whole = self.whole.build(water, fittings)
        if any(fitting.holds for fitting in fittings):
            whole = attrs.evolve(whole, freedoms=())
        amounts = _natural_modes(whole)
        amounts = amounts[~amounts[:, whole.surface.harmonics.orders > 0].any(axis=1)][self.kept]
        amounts /= np.abs(np.tensordot(amounts, whole.surface.modes, 1)).max(axis=(1, 2))[:, None]
        rows = np.vstack([np.eye(whole.size)[:1], amounts])
        modes = np.tensordot(rows, whole.surface.modes, 1)
        matrices = ("mass", "damping", "elastic_stiffness")
        return Structure(
            names=("heave", *(f"mode-{number}" for number in range(len(amounts)))),
            **{name: rows @ getattr(whole, name) @ rows.T for name in matrices},
            static_stiffness={
                key: rows @ one @ rows.T for key, one in whole.static_stiffness.items()
            },
            surface=attrs.evolve(whole.surface, modes=modes, around=None, waviness=None),
            gas=whole.gas,
            inertia=whole.inertia,
        )


def estimate(model):
    return truncation(model, Part(name="", structure=model.structure, position=np.zeros(2)))


def lacking(case):
    with collect_warnings() as warnings:
        model = case.converged()[1]
    return model, [one for one in warnings if "too few modes" in one]


@pytest.mark.parametrize(
    ("whole", "kept", "changes"),
    [
        (SPHERE, slice(4), {}),
        (SPHEROID, slice(8), {}),
        (SPHERE, slice(4), TURBINE),
        (diaphragm(), slice(1, 8), DIAPHRAGM),
        (Spheroid(**WALL, youngs_modulus=8e6, harmonics=1, modes=8), slice(None), SURGING),
    ],
    ids=["bending-alone", "spheroid", "turbine", "partly-rigid", "one-harmonic"],
)
def test_a_basis_that_loses_power_is_warned_of(whole, kept, changes):
    model, warnings = lacking(simulation(shell=Cut(whole=whole, kept=kept), **changes))
    true = expected_power(simulation(shell=whole, **changes).model(refine=False))
    loss = abs(true / expected_power(model) - 1)
    assert loss > 0.02
    (warning,) = warnings
    assert "above 2%" in warning
    assert "static shapes" in warning
    if not kept.start:  # without its softest mode, a basis cannot tell how much it loses
        assert min(loss, 1) < estimate(model).error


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


@settings(max_examples=5, deadline=None)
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
    found = []
    for wall in map(Omitted, (structure, mixed)):
        left = wall.left(wall.load(np.ones(len(wall.points))))
        found.append([left @ left, wall.compliance(0.5)])
    assert found[1] == pytest.approx(found[0], rel=1e-6)
    # A sphere's bending modes change no volume, so they carry nothing of an even pressure.
    assert found[0][0] == pytest.approx(4 * np.pi * 2**2, rel=0.01)


def test_a_mesh_of_bending_modes_is_warned_of(tmp_path):
    source = simulation(shell=Cut(whole=SPHERE, kept=slice(4)))
    with collect_warnings():
        table = write_modes(source, tmp_path / "buoy.vtu", rings=16, sectors=12)
    shell = Case.load(table, {"sea.type": "still"}).simulation.shell
    shell = attrs.evolve(shell, gauge_pressure=2e4, gas_exponent=1.4)
    model, warnings = lacking(simulation(shell=shell, hydro=Capytaine(subdivisions=1)))
    assert len(warnings) == 1
    assert estimate(model).share == pytest.approx(
        estimate(source.model(refine=False)).share, abs=0.03
    )
