"""The wall that forces integrate over, against closed forms and the surface's own geometry."""

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Fitting, Harmonics, Wall, Water, testing
from flexbuoy._structure.widening import widened_wall
from flexbuoy_plugins import LegendreSphere
from flexbuoy_plugins.shells import splines
from helpers import FIXED, diaphragm, made_sphere, relative_error, simulation, sphere, structure_of

pytestmark = pytest.mark.usefixtures("shared_work")

WAVY = sphere(harmonics=2, max_degree=3)


def test_a_breathing_sphere():
    structure = sphere().build(Water())
    wall, breath = structure.wall, 0.3 * (np.array(structure.names) == "n0-membrane")
    assert wall.area.sum() == pytest.approx(16 * np.pi)
    assert wall.part(wetted=True) @ wall.area == pytest.approx(8 * np.pi)
    assert (wall.density * wall.thickness) @ wall.area == pytest.approx(structure.mass[0, 0])
    area = wall.area_stretch()
    value, gradient = area.integral(breath)
    assert value == pytest.approx(16 * np.pi * 1.15**4)
    assert gradient @ breath == pytest.approx(16 * np.pi * 4 * 1.15**3 * 0.15)
    assert area.peak(breath) == pytest.approx(1.15**2)


def test_a_blown_up_sphere_knows_its_made_shape():
    structure = made_sphere(gauge_pressure=3e4, mass=300, max_degree=2).build(Water())
    wall = structure.wall
    stretch = (wall.area.sum() / 16 / np.pi) ** 0.5
    assert stretch > 1.1 and wall.stretch == pytest.approx(stretch, rel=0.03)
    assert (wall.area / wall.stretch.prod(axis=1)).sum() == pytest.approx(16 * np.pi, rel=1e-5)
    assert wall.thickness @ wall.area == pytest.approx(0.1 * 16 * np.pi, rel=1e-5)
    assert wall.tension == pytest.approx(3e4 * stretch, rel=0.06)  # p R / 2
    rest = wall.area_stretch().integral(np.zeros(structure.size))[0]
    assert rest == pytest.approx(16 * np.pi * stretch**4, rel=1e-3)


def test_a_flat_wall_gains_area_by_its_slope_alone():
    wall = diaphragm().build(FIXED["water"], [Fitting(holds=True)]).wall
    assert wall.part(wetted=True) @ wall.area == pytest.approx(
        16 * np.pi
    )  # the rigid parts are left out
    bulge = (1 - wall.points[:, 0] ** 2 / 16) ** 2  # of a clamped plate under an even pressure
    root = wall.area**0.5
    shape = np.linalg.lstsq((wall.normal_displacement * root).T, bulge * root)[0]
    area = wall.area_stretch()
    assert area.integral(0 * shape)[1] @ shape == pytest.approx(0, abs=1e-9)
    # J^2 = 1 + w'^2
    assert area.integral(shape)[0] - 16 * np.pi == pytest.approx(4 * np.pi / 3, rel=1e-3)
    assert area.peak(shape) ** 2 - 1 == pytest.approx(4 / 27, rel=1e-3)


def test_the_area_of_a_wavy_shape_is_that_of_its_panels():
    structure = WAVY.build(Water())
    shape = 0.05 * np.random.default_rng(0).normal(size=structure.size)

    def of_panels(step):
        rings = structure.surface.thinned(np.arange(0, len(structure.surface.points), step))
        mesh = rings.revolved(240 // step)
        before, after = (
            np.linalg.norm(one.area_vectors(), axis=1) for one in (mesh, mesh.displaced(shape))
        )
        return np.array([(after**2 / before - before).sum(), (after / before).max()])

    gain, peak = (4 * of_panels(3) - of_panels(6)) / 3  # without their own second-order error
    area = structure.wall.area_stretch()
    assert area.integral(shape)[0] - 16 * np.pi == pytest.approx(gain, rel=1e-3)
    assert area.peak(shape) == pytest.approx(peak, rel=0.01)


def test_the_area_integral_has_the_slopes_that_it_says():
    wall = WAVY.build(Water()).wall
    area, size = wall.area_stretch(wall.part(lambda r, z: 0.7 - z)), len(wall.gradient)
    shape, steps = 0.05 * np.random.default_rng(1).normal(size=size), 1e-6 * np.eye(size)
    slopes = [(area.integral(shape + s)[0] - area.integral(shape - s)[0]) / 2e-6 for s in steps]
    assert relative_error(area.integral(shape)[1], slopes) < 1e-7
    curves = [(area.integral(s)[1] - area.integral(-s)[1]) / 2e-6 for s in steps]
    assert relative_error(area.hessian, curves) < 1e-7
    apart = wall.waviness.overlaps() == 0
    assert not area.hessian[apart].any()
    assert not area.integral(shape * ~apart[0])[1][apart[0]].any()


@pytest.mark.parametrize("shell", [sphere(), WAVY], ids=["legendre", "splines"])
def test_an_edge_moves_smoothly(shell):
    wall = shell.build(Water()).wall
    heights = np.linspace(-1.9, 1.9, 23)
    areas = np.array([wall.part(lambda r, z, top=top: top - z) for top in heights]) * wall.area
    found = areas @ np.column_stack([np.ones(len(wall.area)), wall.points[:, 2] ** 2])
    exact = 4 * np.pi * np.column_stack([2 + heights, (8 + heights**3) / 3])
    # An edge that snapped to a station would miss by up to half of that station's area.
    assert np.abs(found - exact).max() < 0.1 * wall.area.max() / 2


def test_rigid_freedoms_move_it_as_they_move_the_surface(monkeypatch):
    # The rings' own error is of second order, and 0.14 % on the usual outline.
    monkeypatch.setattr(splines, "_OUTLINE_SEGMENTS", 720)
    cone = diaphragm(points=[[0, -2, 0], [2, 1, 0], [0, 2, 0]], density=None, modes=2)
    cone = attrs.evolve(cone, harmonics=1, geometry="afloat")
    structure = structure_of(simulation(shell=cone, body=Body(freedoms="all")), Water())
    for one in (structure, structure.rigid()):
        coarse = one.surface.thinned(np.arange(0, len(one.surface.points), 2))
        wall, panels = one.wall, Wall.of_surface(coarse.revolved(96))
        own, other = (w.matrix(w.normal_displacement, w.part(wetted=True)) for w in (wall, panels))
        assert relative_error(own, other) < 0.005
        rings = Wall.of_surface(one.surface)
        assert (
            relative_error(own, rings.matrix(rings.normal_displacement, rings.part(wetted=True)))
            < 1e-3
        )
        assert not wall.gradient[:6].any() and not wall.bending[:6].any()
    twin = structure.rigid().wall.area_stretch()
    assert twin.integral(np.ones(6))[0] == pytest.approx(wall.area.sum())
    assert twin.peak(np.ones(6)) == 1


@pytest.mark.parametrize("waviness", [None, Harmonics(np.array([0, 1]), np.zeros(2))])
def test_coordinates_can_be_appended(waviness):
    wall = WAVY.build(Water()).wall
    longer = widened_wall(wall, len(wall.gradient), 2, waviness)
    before, after = (one.matrix(one.normal_displacement) for one in (wall, longer))
    assert after == pytest.approx(np.pad(before, (0, 2)))
    assert longer.area_stretch().hessian == pytest.approx(
        np.pad(wall.area_stretch().hessian, (0, 2))
    )


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("area", lambda area: 2 * area, "exceed"),
        ("normal_displacement", np.negative, "follow the surface"),
        ("gradient", lambda values: values[1:], "wall.gradient has shape"),
        ("thickness", lambda values: None, "wall.thickness"),
    ],
)
def test_a_faulty_wall_is_caught(name, spoil, words):
    class Faulty(LegendreSphere):
        """Wrong."""

        type_name = "faulty"

        def build(self, water, fittings=()):
            structure = sphere(max_degree=2).build(water, fittings)
            wall = attrs.evolve(structure.wall, **{name: spoil(getattr(structure.wall, name))})
            return attrs.evolve(structure, wall=wall)

    with pytest.raises(AssertionError, match=words):
        testing.check_shell(Faulty(radius=2, rigid=True))
