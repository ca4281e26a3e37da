"""Every answer knows its own error, and is refined until that is small."""

import json

import attrs
import numpy as np
import pytest

import references
import varied
from flexbuoy import Case, Water
from flexbuoy_plugins import (
    Ballast,
    Bretschneider,
    Capytaine,
    CoulombDamper,
    Damper,
    FrequencyDomain,
    RegularWave,
    RigidHull,
    Spheroid,
    StillWater,
    optimize,
    power_matrix,
    sweep,
)
from helpers import EXAMPLE, RIGID, simulation, sphere, warned
from sharing import unestimated

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("shared_work")]

STEADY = FrequencyDomain()


@pytest.mark.parametrize("seed", range(32))
def test_the_true_error_is_never_above_both_one_percent_and_twice_the_estimate(seed):
    case = varied.varied_case(seed)
    estimated, true, warnings = varied.errors(case)
    assert np.all((true <= 0.01) | (true <= 2 * estimated))
    coarse = any("too coarse" in warning for warning in warnings)
    assert coarse if estimated.max() > 0.01 else true.max() < 0.01
    assert case.hydro.rings or estimated.max() <= 0.01


def test_the_can_with_a_flexible_bottom():
    assert np.abs(references.can_power_errors()).max() < 0.01


def test_the_open_tube_at_each_period():
    assert np.abs(references.open_tube_errors()).max() < 0.03


def test_the_measured_disc_heaves_within_the_bounds_of_its_measurement():
    ours, table = references.disc_heave()
    # Linear theory cannot tell one height from another, and the higher waves washed over the disc.
    low = table["nominal_height_m"] <= 0.04
    assert np.all((table["heave_low"] < ours) & (ours < table["heave_high"]) | ~low)


def test_a_sharp_resonance_is_refined_and_the_stored_case_repeats_it():
    case = references.open_tube(3.7)
    result = case.run(8)
    found = result.summary["discretisation"]
    assert found["resolution"]["hydro.rings"] > case.model(refine=False).solver.rings
    assert found["motion_error"] < 0.01 and not warned(result, "coarse")
    assert result.case.simulation.hydro.rings == case.model().solver.rings
    assert result.case.run().heave_peak_to_peak == pytest.approx(result.heave_peak_to_peak)


def test_a_resolution_that_the_user_fixed_is_kept_and_named():
    result = attrs.evolve(references.open_tube(4), hydro=Capytaine(rings=12)).run(8)
    assert result.summary["discretisation"]["resolution"] == {"hydro.rings": 12}
    assert warned(result, "hydro.rings (now 12)")
    result = simulation(shell=sphere(max_degree=1), coupler=STEADY).run(6)
    assert warned(result, "shell.max_degree (now 1)") and not warned(result, "hydro.")
    assert warned(simulation(shell=sphere(branches="membrane")).run(30), "shell.branches")


def test_the_shell_is_refined_where_its_basis_falls_short():
    """A soft, thin dome on a short wave ripples in more modes than the default holds."""
    shell = sphere(thickness=0.01, youngs_modulus=4e7, gauge_pressure=2.2e4, gas_exponent=0)
    case = simulation(shell=shell, sea=RegularWave(height=0.001, period=0.95), coupler=STEADY)
    finest = attrs.evolve(case, shell=attrs.evolve(shell, max_degree=60)).run(4)
    result = case.run(4)
    assert result.case.simulation.shell.max_degree > 12
    assert result.mean_power == pytest.approx(finest.mean_power, rel=0.01)


@pytest.mark.parametrize(
    "sea", [RegularWave(height=0.1, period=3), Bretschneider(significant_height=0.1, peak_period=3)]
)
def test_flat_panels_are_estimated_too(sea):
    coarse = Capytaine(method="3-d", rings=6, sectors=10)
    result, exact = (
        simulation(shell=RIGID, sea=sea, hydro=hydro, coupler=STEADY).run(6)
        for hydro in (coarse, Capytaine())
    )
    true = abs(result.mean_power / exact.mean_power - 1)
    assert 0.01 < true < 2 * result.summary["discretisation_error"] < 10 * true
    assert warned(result, "hydro.rings (now 6) and hydro.sectors (now 10)")


def test_a_mesh_file_has_its_panels_divided(tmp_path):
    import meshio

    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    meshio.Mesh(corners, [("quad", faces)]).write(tmp_path / "box.obj")
    case = simulation(
        shell=RigidHull(path=tmp_path / "box.obj", panel_size=0.5),
        sea=RegularWave(height=0.1, period=2.4),
        forces=[Damper(damping=1000)],
        coupler=STEADY,
    )
    result = case.run(6)
    with unestimated(Capytaine):
        finest = attrs.evolve(case, hydro=Capytaine(subdivisions=4)).run(6)
    assert result.summary["discretisation"]["resolution"] == {"hydro.subdivisions": 2}
    assert abs(result.mean_power / finest.mean_power - 1) < result.summary["discretisation_error"]


@pytest.mark.parametrize(
    "parts",
    [{"forces": [CoulombDamper(force=500)]}, {"sea": StillWater()}],
    ids=["friction", "decay"],
)
def test_runs_with_no_linear_steady_state_have_an_estimate(parts):
    errors = [
        simulation(shell=RIGID, hydro=Capytaine(rings=rings), **parts)
        .run(4, initial_heave=0.01)
        .summary["discretisation_error"]
        for rings in (4, None)
    ]
    assert errors[0] > 10 * errors[1] > 0


def test_studies_are_refined_and_give_their_errors():
    tube = attrs.evolve(references.open_tube(3.75), forces=[Damper(damping=100)])
    case, run = Case(simulation=tube), tube.run(8)
    matrix = power_matrix(case, heights=[0.02], periods=[3.75, 6])
    assert matrix.dataset["mean_power"][0, 0] == pytest.approx(run.mean_power, rel=0.01)
    assert 0 < matrix.dataset["discretisation_error"].max() < 0.01
    points = sweep(case, {"hydro.rings": [12, 240]}, workers=1).dataset
    assert points["discretisation_error"][0] > 0.01 > points["discretisation_error"][1]
    best = optimize(case, {"forces.0.damping": (50, 5000)})
    assert best.summary["discretisation_error"] < 0.01
    coarse = case.changed({"hydro.rings": 12})
    for study in (
        power_matrix(coarse, heights=[0.02], periods=[3.75]),
        optimize(coarse, {"forces.0.damping": (50, 5000)}),
    ):
        assert any("hydro.rings" in warning for warning in study.summary["warnings"])


def test_the_command_reports_it(command):
    summary = json.loads(command("run", EXAMPLE, "--json", "--set", "time.duration=30")[1])
    assert 0 < summary["discretisation_error"] < 1e-3
    assert 0 < summary["discretisation"]["stress_error"] < 1e-2


@pytest.mark.parametrize(
    "wall", [{}, {"thickness": 0.005, "youngs_modulus": 2e8, "gauge_pressure": 2.5e4}]
)
@pytest.mark.parametrize("place", [{"at": "keel"}, {"at": "ring", "ring_degrees": 165}])
def test_the_sphere_resolves_a_local_load_as_a_fine_spheroid_does(wall, place):
    ball = sphere(**wall)
    material = {
        key: getattr(ball, key) for key in ("thickness", "youngs_modulus", "gauge_pressure")
    }
    fine = Spheroid(radius=2, height=4, elements=200, modes=40, **material)
    with unestimated(Spheroid):
        ours, theirs = (
            simulation(shell=shell, forces=[Damper(damping=8000, **place)], coupler=STEADY).run(6)
            for shell in (ball, fine)
        )
    assert ours.gain == pytest.approx(theirs.gain, abs=0.002)
    at_a_point = place["at"] == "keel"
    assert warned(ours, "cannot converge") == at_a_point
    assert (ours.summary["discretisation"]["stress_error"] is None) == at_a_point
    if not at_a_point:
        assert ours.summary["peak_stress"] == pytest.approx(theirs.summary["peak_stress"], rel=0.01)


def test_a_point_load_dents_a_sphere_as_reissner_found():
    """w = P R sqrt(3 (1 - nu^2)) / (4 E h^2) under the load, on a thin sphere."""
    shell = sphere(thickness=0.002, youngs_modulus=2e11, gauge_pressure=0)
    structure = shell.build(Water(), [Damper(damping=1, at="keel").fitting()])
    stroke = structure.motion_at(np.pi)[1:, 1]
    dent = stroke @ np.linalg.solve(structure.elastic_stiffness[1:, 1:], stroke)
    assert dent == pytest.approx(2 * np.sqrt(3 * 0.91) / (4 * 2e11 * 0.002**2), rel=0.01)


def test_a_ring_load_bends_the_wall_as_it_does_a_beam_on_a_foundation():
    """A line load P across the wall gives the moment P / (4 beta)."""
    shell = sphere(thickness=0.002, youngs_modulus=2e11, gauge_pressure=0)
    angle, mass = np.radians(140), 1000
    ballast = Ballast(mass=mass, at="ring", ring_degrees=140).fitting()
    stress = shell.build(Water(), [ballast]).stress.stress[0, :, :, 0]
    across = 9.81 * mass * abs(np.cos(angle)) / (4 * np.pi * np.sin(angle))
    beta = (3 * 0.91) ** 0.25 / np.sqrt(2 * 0.002)
    assert np.ptp(stress, axis=1).max() / 2 == pytest.approx(
        1.5 * across / beta / 0.002**2, rel=0.01
    )
