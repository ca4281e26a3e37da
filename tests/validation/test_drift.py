"""The mean drift force, from the live solver and from WAMIT's files."""

import attrs
import numpy as np
import pytest
from scipy.special import h1vp, jvp

from flexbuoy import Body, HydroProblem, InputError, Simulation, Water
from flexbuoy._dynamics.offset import offset_figures
from flexbuoy.coupling import respond
from flexbuoy_plugins import (
    Capytaine,
    Damper,
    FrequencyDomain,
    Jonswap,
    LegendreSphere,
    MooringMatrix,
    RegularWave,
    ShellOfRevolution,
    Wamit,
    WaveSystems,
)
from helpers import sphere, warned

SOFT = MooringMatrix(stiffness=[1, 1, 0, 0, 0, 0])


def hemisphere(frequency, heading=0, **changes):
    parts = {
        "shell": LegendreSphere(radius=1, rigid=True),
        "body": Body(freedoms=["surge", "sway", "heave"]),
        "sea": RegularWave(height=0.002, period=2 * np.pi / frequency, heading_degrees=heading),
        "forces": [SOFT],
    }
    return Simulation(**parts | changes)


def coefficient(case):
    """Over rho g A^2, for a radius of 1 m."""
    return case.model().drift / (1025 * 9.81 * 1e-6)


@pytest.mark.parametrize(("frequency", "wamit"), [(2.8, 0.0603), (3.4, 0.8763), (4.2, 0.6388)])
def test_a_free_hemisphere_drifts_as_wamit_says(frequency, wamit):
    """From sphere.8 of WEC-Sim's Mean_Drift case, whose mesh displaces 1 % too little."""
    found = coefficient(hemisphere(frequency, heading=30))
    assert found == pytest.approx(wamit * np.array([0.75**0.5, 0.5]), abs=0.006)


def test_a_pile_in_shallow_water_has_its_closed_form():
    """Havelock's series, in which each harmonic scatters -J'(k R) / H'(k R) of itself."""
    water, frequencies = Water(depth=3), np.linspace(1, 5, 21)
    pile = ShellOfRevolution(points=[[0, -3], [1, -3], [1, 1], [0, 1]], rigid=True)
    case = hemisphere(2, shell=pile, body=Body(freedoms=[]), water=water, forces=[])
    surface = case.model(refine=False).structure.surface
    law = Capytaine().drift(
        HydroProblem(names=("heave",), surface=surface, water=water, frequencies=frequencies)
    )
    between = frequencies[:-1] + 0.1
    found = law(between, 0 * between, np.zeros((20, 1)), 0 * between)[:, 0]
    orders, size = np.arange(20)[:, None], water.wavenumber(between)
    leaving = 1 - 2 * jvp(orders, size) / h1vp(orders, size)
    series = np.sum(1 - (leaving[:-1] * leaving[1:].conj()).real, axis=0)
    assert found == pytest.approx(2 * water.energy_flux(between) / between * series, rel=0.005)


@pytest.mark.slow
def test_panels_agree_with_rings_on_a_flexible_hull():
    model = hemisphere(2.2, shell=sphere(max_degree=2)).model(refine=False)
    problem = model.problem(model.waves.frequencies)
    motion, none = respond(model, problem.frequencies).motion, np.zeros(1)
    rings, panels = (
        solver.drift(problem)(problem.frequencies, none, motion, none)
        for solver in (Capytaine(), Capytaine(method="3-d", rings=16, sectors=32))
    )
    assert panels == pytest.approx(rings, rel=0.03, abs=1e-3)


def test_a_heaving_absorber_in_long_waves_takes_their_momentum():
    case = hemisphere(0.7, forces=[SOFT, Damper(damping=2e4)], coupler=FrequencyDomain())
    result = case.run(10)
    own = result.summary["forces"][0]
    assert own["drift_force"]["x"] == pytest.approx(result.mean_power * 0.7 / 9.81, rel=0.02)
    assert own["offset.surge"] == pytest.approx(own["drift_force"]["x"], rel=0.005)


def test_crossing_waves_add_and_a_hull_in_a_device_drifts_as_it_does_alone():
    first, second = hemisphere(3.4), hemisphere(2.9, heading=100)
    both = attrs.evolve(first, sea=WaveSystems(systems=[first.sea, second.sea]))
    assert coefficient(both) == pytest.approx(coefficient(first) + coefficient(second), abs=0.01)
    moved = attrs.evolve(second.body, name="hull", shell=second.shell, position=[7, 3])
    device = attrs.evolve(second, shell=None, body=None, bodies=[moved])
    assert coefficient(device) == pytest.approx(coefficient(second), rel=1e-3)


@pytest.fixture
def exported(command, tmp_path):
    """A hemisphere's WAMIT files, and a way to write a force beside them."""
    (tmp_path / "case.toml").write_text(
        '[shell]\ntype = "legendre-sphere"\nradius = 1\nrigid = true\n[body]\nfreedoms = "all"\n'
        '[sea]\ntype = "still"\n'
    )
    assert command("hydro", "case.toml", "--export", "run.1")[0] == 0
    hydro = Wamit(path=tmp_path / "run.1")
    rows = [
        f"{2 * np.pi / frequency:.6E} 0 {other} {mode} 9 9 {0.1 * frequency * (mode == 1):.6E} 0"
        for frequency in hydro.read().frequencies
        for other in (0, 90)
        for mode in (1, 2, 6, -4)
    ]
    return Wamit(path=hydro.path), rows


@pytest.mark.parametrize("suffix", [".8", ".9"])
def test_wamit_files_give_the_force_of_a_spectrum(exported, suffix):
    hydro, rows = exported
    hydro.path.with_suffix(suffix).write_text("\n".join([" WAMIT Numeric Output", *rows]), "utf-16")
    sea = Jonswap(significant_height=0.01, peak_period=4, heading_degrees=90)
    model = hemisphere(2, sea=sea, hydro=hydro).model()
    expected = 1025 * 9.81 * 0.1 * model.waves.frequencies @ np.abs(model.waves.amplitudes) ** 2
    assert model.drift == pytest.approx([0, expected], rel=1e-3, abs=1e-9)


def test_a_slight_drift_force_is_reported_in_full(exported):
    hydro, rows = exported
    hydro.path.with_suffix(".8").write_text("\n".join(rows))
    sea = Jonswap(significant_height=1e-5, peak_period=4, heading_degrees=90)
    model = hemisphere(2, sea=sea, hydro=hydro).model()
    force, _ = offset_figures(model, 0)["drift_force"]
    assert force == {"x": 0, "y": model.drift[1]} and 0 < force["y"] < 5e-7


def test_files_with_no_drift_or_a_faulty_one_say_so(exported):
    hydro, rows = exported

    def run(*forces):
        parts = {"hydro": attrs.evolve(hydro), "coupler": FrequencyDomain()}
        return hemisphere(3, forces=[SOFT, *forces], **parts).run(5)

    assert run().summary["forces"][0]["drift_force"] == "unknown"
    path = hydro.path.with_suffix(".8")
    path.write_text("\n".join(f"{row[:-14]}0.001 0" for row in rows))
    assert warned(run(Damper(damping=2000)), "offset is too small")
    for faulty, message in (
        (rows[:-8], "missing"),
        (["77 0 0 1 0 0 0 0", *rows], "line 1: .*stale"),
    ):
        path.write_text("\n".join(faulty))
        with pytest.raises(InputError, match=f"run.8.*{message}"):
            run()
