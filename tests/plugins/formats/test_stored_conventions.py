"""Stored results give one answer, wherever the body lay and however they were saved."""

from functools import cache
from pathlib import Path

import attrs
import numpy as np
import pytest

from flexbuoy import Case, PanelPressures, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Ballast, CapytaineFile, Damper, Mooring, Wamit
from flexbuoy_plugins.formats.capytaine.files import write_capytaine
from flexbuoy_plugins.formats.coefficients.data import Body, HydroData, PanelModes
from flexbuoy_plugins.formats.coefficients.phases import settled
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import (
    EXAMPLE,
    RIGID,
    expected_power,
    outside_data,
    problem,
    relative_error,
    simulation,
    sphere,
)


@cache
def flexible():
    return read_any(EXAMPLE)


def ball(**changes):
    """The sphere's heave, at a dozen frequencies from 0.2 rad/s."""
    data, kept = flexible(), slice(1, 26, 2)
    values = {
        "source": Path("ball"),
        "bodies": data.bodies,
        "dofs": data.dofs[:1],
        "frequencies": data.frequencies[kept],
        "headings": data.headings,
        "added_mass": data.added_mass[kept, :1, :1],
        "damping": data.damping[kept, :1, :1],
        "excitation": data.excitation[kept, :, :1],
        "stiffness": data.stiffness[:1, :1],
        "mass": data.mass[:1, :1],
        "density": 1025.0,
        "depth": np.inf,
    }
    return HydroData(**values | changes)


def moved(data, x, y, heading):
    distance = x * np.cos(np.radians(heading)) + y * np.sin(np.radians(heading))
    phase = np.exp(1j * data.frequencies**2 / 9.81 * distance)[:, None, None]
    return attrs.evolve(data, headings=np.array([heading]), excitation=data.excitation * phase)


def in_memory(data):
    class InMemory(StoredHydro):
        def read(self):
            return data

    return InMemory(path=Path("memory"))


@pytest.fixture(params=["wamit", "capytaine"])
def saved(request, tmp_path):
    def save(data):
        if request.param == "wamit":
            return Wamit(path=write_wamit(data, tmp_path / "set")[0])
        return CapytaineFile(path=write_capytaine(data, tmp_path / "set.nc")[0])

    return save


@pytest.mark.parametrize("conjugated", [False, True])
@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("place", [(0, 0, 0.0), (12.5, 0, 0.0), (-30, 8, 120.0)])
def test_the_force_is_in_step_with_the_wave_at_the_body(saved, place, stated, conjugated):
    data = moved(ball(positions={"buoy": place[:2]} if stated else {}), *place)
    if conjugated:
        data = attrs.evolve(data, excitation=data.excitation.conj())
    with collect_warnings() as warnings:
        force = saved(data).solve(problem(RIGID, data.frequencies[1:-1])).excitation
    inferred = not stated and any(place)
    assert relative_error(force, ball().excitation[1:-1, 0]) < (5e-3 if inferred else 1e-7)
    assert len(warnings) == conjugated + inferred
    assert any("are conjugated" in warning for warning in warnings) == conjugated


def test_phases_outrank_a_position_that_they_plainly_contradict():
    with collect_warnings() as warnings:
        data = settled(ball(positions={"buoy": (40, 0)}))
    assert data.positions["buoy"] == pytest.approx((0, 0), abs=0.01)
    assert "another position" in warnings[0]


def test_phases_that_fit_nothing_are_warned_of_and_kept():
    turned = ball(excitation=ball().excitation * -1j)
    with collect_warnings() as warnings:
        assert np.array_equal(settled(turned).excitation, turned.excitation)
    assert "out of step" in warnings[0]


def test_one_frequency_cannot_tell_a_convention_from_a_distance():
    names = "frequencies", "added_mass", "damping", "excitation"
    one = {name: getattr(ball(), name)[5:6] for name in names}
    data = ball(**one | {"excitation": one["excitation"].conj()})
    with collect_warnings() as warnings:
        assert np.array_equal(settled(data).excitation, data.excitation)
    assert "may have" in warnings[0]


def test_mode_shapes_and_pressures_move_with_their_body():
    data, offset = flexible(), np.array([9.0, -4.0, 0])
    asked = problem(sphere(), data.frequencies)
    mesh = asked.surface.wetted().revolved(12)
    centres, vectors = mesh.panel_means(mesh.points), mesh.area_vectors()
    normal = np.vecdot(asked.surface.modes_at(centres), vectors) / np.linalg.norm(vectors, axis=1)
    ones = np.ones((len(data.frequencies), len(centres)), complex)

    def hydro(shift):
        phase = np.exp(1j * data.frequencies**2 / 9.81 * shift[0])[:, None]
        pressures = PanelPressures(
            frequencies=data.frequencies,
            centres=centres + shift,
            area_vectors=vectors,
            heave=ones,
            excitation=ones * phase,
        )
        placed = attrs.evolve(
            moved(data, *shift[:2], 0.0),
            positions={"buoy": tuple(shift[:2])},
            panel_modes=PanelModes(centres + shift, vectors, normal),
            pressures=lambda dof, heading: pressures,
        )
        return in_memory(placed)

    here, there = hydro(0 * offset), hydro(offset)
    assert relative_error(there.solve(asked).excitation, here.solve(asked).excitation) < 1e-6
    assert there.pressures(asked).centres == pytest.approx(centres)
    assert there.pressures(asked).excitation == pytest.approx(ones)


def body_of(hydro):
    with collect_warnings() as warnings:
        return hydro.structure(Water()), " ".join(warnings)


def test_a_mass_in_the_files_that_would_not_float_is_warned_of(saved):
    assert not body_of(saved(ball()))[1]
    structure, warnings = body_of(saved(ball(mass=2 * ball().mass)))
    assert structure.mass == pytest.approx(2 * ball().mass)
    assert "would not float" in warnings and "Set hydro.mass" in warnings


@pytest.mark.parametrize("names", [["mass"], ["stiffness"], ["mass", "stiffness"]])
def test_hydrostatics_of_another_density_are_scaled(saved, names):
    structure, warnings = body_of(saved(ball(**{n: getattr(ball(), n) / 1.025 for n in names})))
    assert structure.mass == pytest.approx(ball().mass)
    assert structure.stiffness == pytest.approx(ball().stiffness)
    assert warnings.count("scaled by 1.025") == len(names)


def test_the_stiffness_of_another_hull_is_warned_of():
    assert "longest waves show 1.26" in body_of(in_memory(ball(stiffness=ball().stiffness / 2)))[1]


@pytest.mark.parametrize("volume", [None, 16.75])
@pytest.mark.parametrize(("stated", "used"), [(-1.4, 0), (-1e-9, 0), (1.4, 1.4), (-5e3, -5e3)])
def test_a_stiffness_that_is_negative_only_by_rounding_is_zero(volume, stated, used):
    data = ball(stiffness=np.array([[stated]]), bodies={"buoy": Body(volume)})
    assert body_of(in_memory(data))[0].stiffness.item() == used


@pytest.mark.parametrize("name", ["w.1", "w.nc"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shell": RIGID},
        {
            "forces": [
                Damper(damping=8000),
                Ballast(mass=3000),
                Mooring(stiffness=1e3, pretension=2e4, slackens=False),
            ]
        },
    ],
)
def test_an_export_gives_the_same_power_with_no_further_keys(command, tmp_path, name, changes):
    live = simulation(**changes)
    (tmp_path / "case.toml").write_text(Case(simulation=live).to_toml())
    (tmp_path / "unrelated.gdf").write_text("hull\n2.0 9.8\n0 0\n1\n0 0 0 1 0 0 1 0 -9 0 0 -9\n")
    assert command("hydro", "case.toml", "--export", name)[0] == 0
    hydro = (Wamit if name == "w.1" else CapytaineFile)(path=tmp_path / name)
    power = expected_power(live.model())
    for shell in (live.shell, None):
        with collect_warnings() as warnings:
            model = attrs.evolve(live, shell=shell, hydro=hydro).model()
        assert not warnings
        assert model.structure.names == live.model().structure.names
        assert expected_power(model) == pytest.approx(power, rel=1e-6)


def test_exported_modes_still_answer_to_their_numbers(tmp_path):
    with collect_warnings():
        data = read_any(write_wamit(flexible(), tmp_path / "w")[0])
    assert data.find_dof("mode9") == data.find_dof(flexible().labels[3]) == 3


@pytest.mark.parametrize(
    "name",
    [
        "capytaine/sphere_r5",
        "nemoh/wecsim_rm3_2body_v3",
        "wamit/sphere_r5_depth50",
        "devices/f3of/wamit",
        "devices/box_six_freedoms",
    ],
)
def test_other_peoples_files_are_left_alone_unless_conjugated(name):
    with collect_warnings() as warnings:
        data = read_any(outside_data(name))
    assert not any("long waves" in warning or "convention" in warning for warning in warnings)
    with collect_warnings():
        mended = settled(attrs.evolve(data, excitation=data.excitation.conj()))
    assert np.array_equal(mended.excitation, data.excitation)
