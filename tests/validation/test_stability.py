"""Capsizing, toppling and buckling."""

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Case, InputError, Water
from flexbuoy_plugins import (
    Ballast,
    Capsule,
    Damper,
    FrequencyDomain,
    RegularWave,
    Spring,
)
from flexbuoy_plugins.tools.optimize.objective import Objective
from helpers import ROOT, simulation, sphere, warned

pytestmark = pytest.mark.usefixtures("shared_work")

PITCHING = Body(freedoms=["surge", "heave", "pitch"])
CAPSULE = Capsule(radius=2, height=6, thickness=0.1, youngs_modulus=2e7, gauge_pressure=2e4)
STIFF = attrs.evolve(CAPSULE, thickness=0.03, youngs_modulus=3e9, gauge_pressure=0)
SPAR = {
    "shell": Capsule(
        radius=0.5, height=12, thickness=0.05, youngs_modulus=1e7, gauge_pressure=6.5e4
    ),
    "sea": RegularWave(height=0.3, period=6),
    "forces": [Damper(damping=8000), Ballast(at="ring", ring_degrees=174.8056, mass=3000)],
}
TOP_HEAVY = {
    "shell": Capsule(radius=1, height=8, thickness=0.02, youngs_modulus=2.1e11, density=7850),
    "forces": [Damper(damping=5000), Ballast(at="ring", ring_degrees=10, mass=5000)],
}


def steady(**parts):
    return simulation(coupler=FrequencyDomain(), **parts).run(12)


@pytest.mark.parametrize(
    ("parts", "height", "within"), [({"shell": CAPSULE}, -0.786, 0.001), (TOP_HEAVY, -3.1, 0.1)]
)
def test_a_capsizing_buoy_needs_a_guide_or_is_refused(parts, height, within):
    result = steady(**parts)
    assert result.summary["metacentric_height"] == pytest.approx(height, abs=within)
    assert warned(result, "would capsize without a guide")
    with pytest.raises(InputError, match=r"would capsize.*ballast"):
        steady(**parts, body=PITCHING)


def test_a_spring_can_hold_it_upright():
    forces = [Damper(damping=8000), Spring(stiffness=1e6, direction="pitch")]
    result = steady(shell=CAPSULE, forces=forces, body=PITCHING)
    assert 0 < result.summary["peak_to_peak"]["buoy"]["pitch"] < 0.1


@pytest.mark.parametrize("harmonics", [0, 1])
def test_a_soft_spar_topples_whatever_harmonics_are_kept(harmonics):
    parts = SPAR | {"shell": attrs.evolve(SPAR["shell"], harmonics=harmonics)}
    result = steady(**parts)
    assert result.summary["metacentric_height"] == pytest.approx(0.61, abs=0.01)
    assert warned(result, "bend over and topple")
    with pytest.raises(InputError, match="bend over and topple"):
        steady(**parts, body=PITCHING)


def test_a_stiffer_spar_stands():
    parts = SPAR | {"shell": attrs.evolve(SPAR["shell"], youngs_modulus=1e9)}
    assert not warned(steady(**parts, body=PITCHING), "topple")


def test_an_evenly_weighted_sphere_is_neutral():
    result = steady(shell=sphere(harmonics=1), body=Body(freedoms="all"))
    assert result.summary["metacentric_height"] == 0 and not result.warnings


def test_buckling_afloat_against_finite_elements():
    """CalculiX 2.20, with the wall as a solid, gives 18.27 at harmonic 7."""
    result = steady(shell=STIFF)
    assert result.summary["buckling"] == {
        "load_factor": pytest.approx(18.27, rel=0.03),
        "harmonic": 7,
    }
    assert 1 / 18.5 < result.summary["buckling_ratio"] < 0.1
    assert not warned(result, "buckl")


def test_buckling_under_uniform_pressure_against_finite_elements():
    """CalculiX 2.20 gives 35.90 kPa at harmonic 3."""
    capsule = Capsule(radius=1, height=6, thickness=0.02, youngs_modulus=3e9, gauge_pressure=-3e4)
    factor, harmonic = capsule.build(Water(density=500, gravity=0.1)).stability.buckling()
    assert (3e4 * factor, harmonic) == (pytest.approx(35.90e3, rel=0.03), 3)


def test_a_sphere_buckles_at_the_classical_pressure():
    shell = sphere(thickness=0.02, youngs_modulus=3e9, gauge_pressure=-9e4)
    factor = shell.build(Water(density=500, gravity=0.1)).stability.buckling().load_factor
    assert 9e4 * factor == pytest.approx(2 * 3e9 * 0.01**2 / np.sqrt(3 * 0.91), rel=0.01)


def test_a_wall_near_its_buckling_load_is_warned_of():
    assert warned(steady(shell=attrs.evolve(STIFF, youngs_modulus=4e8)), "buckl")


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.stem)
def test_every_example_floats_upright(path):
    structure = Case.load(path).simulation.model(refine=False).structure
    # A joint holds its bodies up, and an unstable device would have been refused.
    free = [part.structure for part in structure.parts if not part.joined]
    for body in free if structure.parts else [structure]:
        assert not body.freedoms or body.metacentric_height >= 0


def test_optimize_limits_the_true_buckling_load():
    """The classical formula would refuse this wall, which is 18 times too strong."""
    design = Objective(Case(simulation=simulation(shell=STIFF)), None, None, {"buckling": 0.2})
    figures = design.flexible({"forces.0.damping": 8000}).figures
    assert 1 / 18.5 < figures["buckling"] < 0.1
