"""Flexible shells from NEMOH's files, against live Capytaine.

NEMOH's source method errs by 2 to 4 % on the files' mesh of 200 panels, so 5 % is allowed. That the
mesh is the cause is shown by solving it again with the same method.
"""

import attrs
import numpy as np
import pytest
from scipy.special import eval_legendre

from flexbuoy import HydroProblem, InputError, Meridian, Water
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Capytaine, Nemoh, Published, RegularWave
from flexbuoy_plugins.formats.nemoh.calculation import read_calculation
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.formats.nemoh.panels import read_meshes
from flexbuoy_plugins.hydro.green import import_capytaine
from helpers import outside_data, paper_sphere, relative_error, simulation, sphere, warned

FREQUENCIES = np.arange(1, 7) / 2


def response_error(case, folder):
    with collect_warnings():
        stored = attrs.evolve(case, hydro=Nemoh(path=outside_data(f"nemoh/{folder}"))).model()
        motions = [respond(model, FREQUENCIES).motion for model in (stored, case.model())]
    return relative_error(*motions), relative_error(*(motion[:, 1:] for motion in motions))


def legendre_sphere():
    angle = np.linspace(np.pi, 0, 401)
    outward = np.column_stack([np.sin(angle), np.cos(angle)])
    radial = [eval_legendre(n, np.cos(angle))[:, None] * outward for n in (0, 2, 3)]
    return Meridian(points=2 * outward, modes=np.array([0 * outward + [0, 1], *radial]))


def legendre_errors():
    surface = legendre_sphere()
    live = Capytaine().solve(
        HydroProblem(names=tuple("abcd"), surface=surface, water=Water(), frequencies=FREQUENCIES)
    )
    data = read_nemoh(outside_data("nemoh/sphere_r2_v3_legendre_modes"))
    assert data.labels == ["heave", "mode1", "mode2", "mode3"]
    # Each mode is weighed by its own size, so that P0 does not hide the others.
    size = np.sqrt(np.einsum("fii->fi", live.added_mass).max(axis=0))
    scale = np.outer(size, size)
    return (
        relative_error(data.added_mass[:6] / scale, live.added_mass / scale),
        relative_error(data.damping[:6] / scale, live.damping / scale),
        relative_error(data.excitation[:6, 0] / size, live.excitation / size),
    )


def test_modal_coefficients_agree_with_capytaine():
    assert max(legendre_errors()) < 0.05


def test_the_source_method_on_the_same_mesh_leaves_no_gap():
    capytaine, folder = import_capytaine(), outside_data("nemoh/sphere_r2_v3_legendre_modes")
    half = read_meshes(read_calculation(folder))[0].corners
    points = np.vstack([half, (half * [1, -1, 1])[:, ::-1]]).reshape(-1, 3)
    mesh = capytaine.Mesh(points, np.arange(len(points)).reshape(-1, 4))
    modes = dict(zip("abcd", legendre_sphere().modes_at(mesh.faces_centers), strict=True))
    body, solver = capytaine.FloatingBody(mesh, dofs=modes), capytaine.BEMSolver(method="indirect")
    data = read_nemoh(folder)
    for index, name in enumerate(modes):
        asked = capytaine.RadiationProblem(body=body, omega=2.0, radiating_dof=name, rho=1025)
        added_mass = np.array(list(solver.solve(asked).added_mass.values()))
        assert relative_error(data.added_mass[3, :, index], added_mass) < 0.005


def test_a_modal_run_feeds_the_consistent_formulation():
    case = simulation(shell=sphere(max_degree=3))
    assert max(response_error(case, "sphere_r2_v3_legendre_modes")) < 0.05
    hydro = Nemoh(path=outside_data("nemoh/sphere_r2_v3_legendre_modes"))
    runs = [attrs.evolve(case, hydro=solver).run(30) for solver in (hydro, Capytaine())]
    assert relative_error(*(run.dataset["heave"].values for run in runs)) < 0.05


@pytest.mark.parametrize("version", [2, 3])
def test_heave_pressures_feed_the_published_formulation(version):
    case = simulation(shell=paper_sphere(), formulation=Published())
    assert max(response_error(case, f"sphere_r2_pressures_v{version}")) < 0.05


def test_the_irregular_frequency_is_flagged_and_missing_modes_are_named():
    hydro = Nemoh(path=outside_data("nemoh/sphere_r2_pressures_v3"))
    case = simulation(hydro=hydro, sea=RegularWave(height=0.1, period=np.pi))
    assert warned(attrs.evolve(case, shell=sphere(rigid=True)).run(10), "3.5 rad/s")
    with pytest.raises(InputError, match="nemoh write"):
        case.run(10)
