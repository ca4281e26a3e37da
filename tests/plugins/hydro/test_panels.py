"""What makes the 3-D path quick: its table, grids, planes, lid, threads and thinned sweeps."""

import itertools
import threading

import attrs
import meshio
import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.spatial import ConvexHull
from scipy.special import exp1

from flexbuoy import HydroProblem, Meridian, PanelMesh, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Capytaine, RigidHull
from flexbuoy_plugins.hydro import boundary, green, lids, panelling, wave_layers
from flexbuoy_plugins.hydro.cores import on_cores
from flexbuoy_plugins.hydro.live import subdivided
from flexbuoy_plugins.hydro.stations import stations
from flexbuoy_plugins.hydro.symmetry import Symmetry
from flexbuoy_plugins.hydro.thinning import thinned
from helpers import relative_error

SOLVER = Capytaine(cache=False)
TERMS = ("added_mass", "damping", "excitation")
CORNERS = np.array(list(itertools.product([-2.0, 2], [-1.5, 1.5], [-1, 1])))
SIDES = np.array(
    [list(map(int, side)) for side in ("0132", "4675", "0451", "2376", "0264", "1573")]
)


def free(points, faces):
    """In surge, sway and heave, and in a flexing that has both planes."""
    modes = np.array([*(axis + 0 * points for axis in np.eye(3)), points**3 / 8])
    return PanelMesh(points=points, faces=faces, modes=modes)


def box(count):
    mesh = subdivided(free(CORNERS, SIDES), count)
    return free(mesh.points, mesh.faces)


def triangles(mesh):
    return free(mesh.points, mesh.triangles[:, [0, 1, 2, 2]])


def scattered_ellipsoid(count=400):
    """No two of its points mirror one another."""
    index = np.arange(count) + 0.5
    heights, azimuth = 1 - 2 * index / count, np.pi * (1 + np.sqrt(5)) * index
    radii = np.sqrt(1 - heights**2)
    points = np.column_stack([radii * np.cos(azimuth), radii * np.sin(azimuth), heights])
    faces = ConvexHull(points).simplices
    faces = np.where(np.linalg.det(points[faces])[:, None] < 0, faces[:, ::-1], faces)
    return free(points * [2.5, 1.6, 1.5], faces[:, [0, 1, 2, 2]])


def revolved(outline, sides):
    outline = np.array(outline, float)
    mesh = Meridian(points=outline, modes=outline[None]).revolved(sides)
    return free(mesh.points, mesh.faces)


def posed(surface, frequencies, depth=np.inf, **keys):
    names, water = tuple(map(str, range(len(surface.modes)))), Water(depth=depth)
    return HydroProblem(
        names=names, surface=surface, water=water, frequencies=np.array(frequencies), **keys
    )


def parts(surface):
    return len(Symmetry(panelling.panels(stations(posed(surface, [1.0])), SOLVER)[0]).signs)


def miss(one, other):
    return max(relative_error(getattr(one, name), getattr(other, name)) for name in TERMS)


def test_the_table_holds_the_integrals_that_define_it():
    function = green.green_function()
    rows, columns = [0, 40, 75, 90, 200, 675], [240, 280, 305, 330, 371]
    radii, heights = function.tabulated_r_range[rows, None], function.tabulated_z_range[columns]

    def integrand(angle):
        cosine = np.cos(angle)
        place = heights + 1j * radii * cosine
        wave = np.exp(place)
        whole = wave * (exp1(place) + 1j * np.pi)
        rest = (whole - 1 / place) / np.pi
        parts = whole.real / np.pi, rest.real, wave.real, -cosine * rest.imag, -cosine * wave.imag
        return 4 * np.stack(parts, axis=-1)

    expected = quad_vec(integrand, 0, np.pi / 2, epsrel=1e-8)[0]
    found = function.tabulated_integrals[np.ix_(rows, columns)]
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-5)


def test_no_table_is_left_for_capytaine_to_load(monkeypatch):
    monkeypatch.setattr(np, "savez_compressed", lambda *_, **__: pytest.fail("it was saved"))
    assert green.green_function.__wrapped__().tabulation_cache_dir is None


@pytest.mark.parametrize("depth", [np.inf, 30.0, 3.0])
@pytest.mark.parametrize("frequency", [0.05, 1.0, 3.0, np.inf])
def test_the_grids_give_what_capytaines_core_gives_pair_by_pair(depth, frequency, monkeypatch):
    """Both take other panels at one point, as the core would not its series' nearest images."""

    def as_points(mesh):
        panels = green.Panels(mesh)
        panels.faces_radiuses *= 0.01
        return panels

    monkeypatch.setattr(boundary, "Panels", as_points)
    hull, water = scattered_ellipsoid(120).wetted(), Water(depth=depth)
    panels, function = as_points(hull), green.green_function()
    monkeypatch.setattr(function, "find_best_exponential_decomposition", green.exponential_series)
    wavenumber = water.wavenumber(frequency) if frequency < np.inf else np.inf
    single, double = function.evaluate(
        panels, panels, water_depth=depth, wavenumber=wavenumber, adjoint_double_layer=False
    )
    expected = -water.density * np.linalg.solve(double, single @ panels.faces_normals)
    equation = boundary.PanelEquation(hull, len(hull.faces), water)
    found = equation.pressures(frequency, panels.faces_normals)[:, 1:]
    assert relative_error(found, expected) < 3e-4


def test_weights_too_many_to_keep_are_found_again(monkeypatch):
    question = posed(box(6), [1.0, 4.0], 4.0)
    kept = SOLVER.solve(question)
    monkeypatch.setattr(wave_layers, "_BLOCK", 1000)
    monkeypatch.setattr(wave_layers, "_MOST_KEPT", 1e5)
    assert miss(SOLVER.solve(question), kept) < 1e-6


HULLS = {
    "triangles": (lambda: triangles(box(9)), 4),
    "no two points alike": (scattered_ellipsoid, 4),
    "facing oblique waves": (lambda: triangles(box(9)).turned(0.5), 4),
    "off the origin": (lambda: triangles(box(9)).displaced(np.array([3, -1, 0, 0])), 4),
    "heaved and flexed": (lambda: scattered_ellipsoid().displaced(np.array([0, 0, 0.13, 0.1])), 4),
    "pitched": (
        lambda: free(
            (mesh := triangles(box(9))).points + mesh.points[:, :1] * [0, 0, 0.01], mesh.faces
        ),
        2,
    ),
}


@pytest.mark.parametrize("name", HULLS)
def test_a_symmetric_hull_gets_symmetric_panels_and_keeps_its_answers(name, monkeypatch):
    make, count = HULLS[name]
    question = posed(make(), [1.0, 3.0], heading=0.4)
    assert parts(question.surface) == count
    split = SOLVER.solve(question)
    monkeypatch.setattr(panelling, "mirrored", lambda _: None)
    assert parts(question.surface) == 1
    assert miss(split, SOLVER.solve(question)) < 0.01


def test_a_bump_on_one_side_is_not_mirrored_away():
    mesh = box(10)
    points = mesh.points.copy()
    points[np.linalg.norm(points - [1.2, 0.6, -1], axis=1).argmin(), 2] -= 0.1
    assert parts(mesh) == 4 and parts(free(points, mesh.faces)) == 1


@pytest.mark.parametrize("flags", [None, (0, 1), (1, 1)])
def test_files_keep_their_planes_as_the_hull_heaves(tmp_path, flags):
    path = tmp_path / ("hull.gdf" if flags else "hull.stl")
    if flags:
        mesh = box(2).wetted()
        corners = mesh.points[mesh.faces]
        corners = corners[(corners[..., :2] * flags >= 0).all(axis=(1, 2))]
        rows = [" ".join(map(str, panel.ravel())) for panel in corners]
        path.write_text("\n".join(["box", "1 9.81", "{} {}".format(*flags), str(len(rows)), *rows]))
    else:
        meshio.write_points_cells(path, CORNERS, [("triangle", free(CORNERS, SIDES).triangles)])
    with collect_warnings():
        surface = RigidHull(path=path).build(Water()).surface
    assert [parts(surface.displaced(np.array([rise]))) for rise in (0, 0.21, -0.37)] == [4] * 3


RING = [
    (1, -1),
    (1.5, -1),
    (2, -1),
    (2.5, -1),
    (2.5, -0.6),
    (2.5, -0.25),
    (2.5, 0),
    (2.5, 1),
    (1, 1),
    (1, 0),
    (1, -0.5),
    (1, -1),
]


def test_the_lid_lies_within_the_waterline_and_follows_the_wavelength():
    hull = subdivided(revolved(RING, 24), 2).wetted()
    meshes = [lids.with_lid(hull, wavenumber) for wavenumber in (0.05, 2, 4, 50, np.inf)]
    counts = [len(mesh.faces) - len(hull.faces) for mesh in meshes]
    assert 0 == counts[0] < 3 * counts[1] < counts[2] < counts[3] == counts[4]
    for mesh in meshes[1:]:
        radii = np.hypot(*mesh.points[len(hull.points) :, :2].T)
        assert radii.min() > np.cos(np.pi / 24) and radii.max() < 2.5
        assert (mesh.area_vectors()[len(hull.faces) :, 2] < 0).all()


@pytest.mark.parametrize("make", [lambda: box(16), lambda: scattered_ellipsoid(700)])
@pytest.mark.slow
def test_the_coarse_lid_removes_irregular_frequencies_as_a_fine_one_does(make, monkeypatch):
    question = posed(make().selected(slice(3)), np.linspace(3, 5.6, 53))

    def roughness(solved):
        damping = np.einsum("fii->fi", solved.damping)
        return (np.abs(np.diff(damping, 4, axis=0)) / damping.max(axis=0)).max() / 6

    coarse, bare = SOLVER.solve(question), attrs.evolve(SOLVER, lid=False).solve(question)
    assert roughness(coarse) < 2e-3 < 0.05 < roughness(bare)
    monkeypatch.setattr(lids, "_CELLS_PER_WAVE", 100)
    assert miss(coarse, SOLVER.solve(question)) < 5e-3


def test_a_passing_shape_is_solved_at_few_frequencies(monkeypatch):
    question = posed(scattered_ellipsoid(), [1.0, 4.0])
    solver, sweep = SOLVER.plan(question)
    question = attrs.evolve(question, frequencies=sweep)
    whole, calls, real = solver.solve(question), [], boundary.PanelEquation.pressures
    monkeypatch.setattr(boundary.PanelEquation, "pressures", lambda *a: calls.append(1) or real(*a))
    assert miss(solver.solve(attrs.evolve(question, transient=True)), whole) < 1e-3
    assert len(calls) < 2 / 3 * len(sweep)


@pytest.mark.parametrize("peak", [2.93, 3.0, 3.07, 3.15])
def test_thinning_finds_a_resonance_between_its_first_frequencies(peak):
    frequencies = np.linspace(0.1, 6, 60)

    def solve(chosen):
        values = 1 + 0.2j * chosen + 0.1 / (peak**2 - chosen**2 - 0.05j * chosen)
        return values[:, None, None] * np.ones((1, 2))

    found = thinned(solve, frequencies, np.ones((1, 1)))
    assert found == pytest.approx(solve(frequencies), abs=2e-3)


def test_threads_change_nothing_and_a_worker_starts_none(monkeypatch):
    question, found = posed(box(8), [1.0, 2.0, 4.0], 5.0), []
    for count in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", count)
        found.append(SOLVER.solve(question))
        threads = set(on_cores(lambda _: threading.get_ident(), range(4)))
        assert (threads == {threading.get_ident()}) == (count == "1")
    assert miss(*found) == 0
