import attrs
import numpy as np
import pytest

from flexbuoy import Water
from flexbuoy_plugins import Capytaine, FlexibleBottomCan
from flexbuoy_plugins.formulations.consistent import nearest_passive
from flexbuoy_plugins.hydro import boundary
from flexbuoy_plugins.hydro.axisymmetric.equation import RingEquation
from flexbuoy_plugins.hydro.live import subdivided
from helpers import RIGID, problem, relative_error, simulation, sphere
from peers import stock_body, stock_coefficients

SHELL = sphere(max_degree=3)
COARSE = {"rings": 10, "sectors": 20}
TERMS = ("added_mass", "damping", "excitation")


@pytest.mark.parametrize("depth", [np.inf, 3.0])
@pytest.mark.slow
def test_flat_panels_tend_to_the_rings(depth):
    """The two paths share neither Green function nor mesh."""
    question = problem(SHELL, [0.4, 1.5, 3.55], Water(depth=depth))
    rings = Capytaine().solve(question)
    coarse, fine = (
        Capytaine(rings=count, sectors=2 * count, method="3-d").solve(question) for count in (8, 16)
    )
    for name in (*TERMS, "infinite_added_mass"):
        misses = [
            relative_error(getattr(one, name), getattr(rings, name)) for one in (coarse, fine)
        ]
        assert misses[1] < min(0.01, misses[0] / 2)


@pytest.mark.parametrize(("depth", "tolerance"), [(np.inf, 2e-4), (6.0, 5e-3)])
def test_flat_panels_equal_stock_capytaine(depth, tolerance):
    """Stock measures a panel's radius to its first corner, so it switches to the far-field rule a
    little sooner. In finite depth its series is a random fit, good to a few parts in 1000.
    """
    question = problem(SHELL, [1.0, 2.5], Water(depth=depth))
    ours = Capytaine(**COARSE, method="3-d").solve(question)
    stock = stock_coefficients(stock_body(question.surface, **COARSE), question)
    for name in TERMS:
        assert relative_error(getattr(ours, name), getattr(stock, name)) < tolerance


def test_rings_converge_at_a_high_order_despite_a_sharp_edge():
    question = problem(FlexibleBottomCan(radius=2, height=3, rigid=True), [2.0], Water(depth=5))
    masses = [Capytaine(rings=count).solve(question).added_mass.item() for count in (24, 48, 96)]
    assert np.log2((masses[0] - masses[1]) / (masses[1] - masses[2])) > 3


def test_a_pole_on_a_node_of_the_wavenumber_rule_does_no_harm():
    water = Water(depth=5)
    equation = RingEquation(RIGID.build(water).surface.wetted(), water, 21, 3.0, lid=True)
    node = equation._rule.nodes[np.searchsorted(equation._rule.nodes, 0.5)]
    frequency = np.sqrt(9.81 * node * np.tanh(5 * node))
    for on, beside in equation.pressures(frequency * np.array([1, 1 + 1e-5])):
        assert relative_error(on, beside) < 1e-4


def test_subdividing_keeps_the_surface_and_its_modes():
    surface = SHELL.build(Water()).surface
    mesh = attrs.evolve(
        surface, points=surface.points[::30], modes=surface.modes[:, ::30]
    ).revolved(8)
    fine = subdivided(mesh, 3)
    assert len(fine.faces) == 9 * len(mesh.faces)
    assert fine.volume() == pytest.approx(mesh.volume(), rel=1e-12)
    assert fine.volume_derivatives()[0] == pytest.approx(mesh.volume_derivatives()[0], abs=0.2)


def test_a_panel_mesh_takes_the_plain_path():
    question = problem(SHELL, [1.0, 2.0])
    outline = attrs.evolve(
        question.surface, points=question.surface.points[::8], modes=question.surface.modes[:, ::8]
    )
    meshed = Capytaine().solve(attrs.evolve(question, surface=outline.revolved(40)))
    rings = Capytaine().solve(question)
    for name in ("added_mass", "damping", "excitation"):
        assert relative_error(getattr(meshed, name), getattr(rings, name)) < 0.02


@pytest.mark.parametrize("depth", [np.inf, 20.0, 3.0])
def test_symmetry_and_haskind(depth):
    water = Water(depth=depth)
    frequencies = np.array([0.1, 0.5, 1.5, 2.5, 3.55, 4.5])
    solved = Capytaine().solve(problem(SHELL, frequencies, water))
    assert relative_error(solved.added_mass, solved.added_mass.transpose(0, 2, 1)) < 2e-3
    factor = water.wavenumber(frequencies) / (8 * water.energy_flux(frequencies))
    for damping, force, scale in zip(solved.damping, solved.excitation, factor, strict=True):
        assert relative_error(damping, scale * np.outer(force, force.conj()).real) < 0.01


def test_great_depth_is_deep_water():
    deep, finite = (
        Capytaine().solve(problem(SHELL, [1.0, 3.0], Water(depth=depth)))
        for depth in (np.inf, 3000)
    )
    for name in ("added_mass", "damping", "excitation", "infinite_added_mass"):
        assert relative_error(getattr(finite, name), getattr(deep, name)) < 1e-3


def test_every_mode_is_smooth_through_the_irregular_frequencies():
    question = problem(sphere(), np.linspace(3.2, 5.6, 121))

    def roughness(lid):
        damping = np.einsum("fii->fi", Capytaine(lid=lid).solve(question).damping)
        basis = np.vander(question.frequencies - 4.4, 6)
        smooth = basis @ np.linalg.lstsq(basis, damping)[0]
        return (np.abs(damping - smooth) / damping.max(axis=0)).max()

    assert roughness(True) < 5e-3 < 0.05 < roughness(False)


def test_lid_panels_carry_no_force():
    pressures = Capytaine().pressures(problem(RIGID, [0.01]))
    assert pressures.centres[:, 2].max() < 0
    force = -pressures.excitation[0] @ pressures.area_vectors[:, 2]
    assert force == pytest.approx(1025 * 9.81 * np.pi * 4, rel=1e-3)


def test_infinite_frequency_added_mass_obeys_ogilvie():
    frequencies = np.linspace(0.02, 14, 141)
    solved = Capytaine(rings=40, sectors=96).solve(problem(sphere(max_degree=0), frequencies))
    for index in (10, 20, 30):
        # A principal value, by the trapezoidal rule on every other node
        nodes = slice(1, None, 2)
        weights = 2 * np.diff(frequencies)[0] / (frequencies[nodes] ** 2 - frequencies[index] ** 2)
        memory = 2 / np.pi * np.tensordot(weights, solved.damping[nodes], 1)
        assert relative_error(solved.added_mass[index] - memory, solved.infinite_added_mass) < 0.005


def test_repair_is_idempotent_and_keeps_negative_couplings():
    valid = np.array([[[2.0, -1.0], [-1.0, 1.0]]])
    inertia, frequency = np.array([np.diag([1.0, 100.0])]), np.array([1.0])
    assert nearest_passive(valid, inertia, frequency)[0] == pytest.approx(valid)
    repaired, change = nearest_passive(np.array([[[1.0, -20], [-20, 100]]]), inertia, frequency)
    assert change[0] > 0.1
    assert np.linalg.eigvalsh(repaired).min() > -1e-12 and repaired[0, 0, 1] < 0
    assert nearest_passive(repaired, inertia, frequency)[0] == pytest.approx(repaired)


def test_a_large_repair_is_reported():
    class Spiked(Capytaine):
        def solve(self, problem):
            solved = super().solve(problem)
            solved.damping[np.abs(solved.frequencies - 3) < 0.2] *= -1
            return solved

    result = simulation(shell=RIGID, hydro=Spiked()).run(30)
    assert sum("repaired" in warning for warning in result.warnings) == 1


def test_the_cache_keeps_each_frequency_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("FLEXBUOY_CACHE_DIR", str(tmp_path))
    calls, real = [], boundary.PanelEquation.pressures
    monkeypatch.setattr(boundary.PanelEquation, "pressures", lambda *a: calls.append(1) or real(*a))
    solver = Capytaine(**COARSE, method="3-d")
    first = solver.solve(problem(SHELL, [2.0]))
    solver.solve(problem(SHELL, [2.0]))
    assert len(calls) == 1
    (entry,) = tmp_path.glob("*.npz")
    whole = entry.read_bytes()
    for damaged in (b"", whole[:900], whole[:2000] + b"12345678" + whole[2008:]):
        entry.write_bytes(damaged)
        assert solver.solve(problem(SHELL, [2.0])).damping == pytest.approx(first.damping)
    assert len(calls) == 4
    solver.solve(problem(SHELL, [2.0], Water(density=1000)))
    assert len(calls) == 5
    solver.pressures(problem(SHELL, [1.0, 2.0]))
    assert len(calls) == 6
