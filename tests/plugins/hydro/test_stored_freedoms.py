"""Bodies from files, free in more than heave."""

from functools import cache
from pathlib import Path

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Case, InputError, Simulation, Water
from flexbuoy.coupling import respond
from flexbuoy.support import FREEDOMS, collect_warnings
from flexbuoy_plugins import (
    Ballast,
    CapytaineFile,
    Damper,
    LegendreSphere,
    Mooring,
    Nemoh,
    RegularWave,
    Wamit,
)
from flexbuoy_plugins.formats.capytaine.files import write_capytaine
from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import outside_data, relative_error

ALL, PLANE = Body(freedoms="all"), Body(freedoms=["surge", "heave", "pitch"])
RIGID_CASE = """
shell = { type = "legendre-sphere", radius = 2, rigid = true }
sea = { type = "regular", height = 0.2, period = 4, heading_degrees = 30 }
body = { freedoms = "all", centre_of_mass = [0, 0, -0.6], inertia = [2e4, 3e4, 4e4] }
"""
FLEXIBLE_CASE = """
sea = { type = "regular", height = 0.2, period = 4, heading_degrees = 30 }
body = { freedoms = FREEDOMS }
forces = [
    { type = "ballast", mass = 3000, at = "keel" },
    { type = "damper", damping = 5000 },
]
hydro = { type = "capytaine", rings = 12 }
[shell]
type = "legendre-sphere"
radius = 2
thickness = 0.1
youngs_modulus = 2e8
gauge_pressure = 2e4
max_degree = 2
"""


def sea(heading=30):
    return RegularWave(height=0.2, period=4, heading_degrees=heading)


def built(hydro, body=ALL, heading=30, **parts):
    with collect_warnings():
        return Simulation(hydro=hydro, body=body, sea=sea(heading), **parts).model(refine=False)


@cache
def live_model(case):
    return built(case.hydro, case.body, shell=case.shell, forces=case.forces)


def motions(model, frequencies=None):
    """By the name of each coordinate."""
    with collect_warnings():
        chosen = model.frequencies[3:20:2] if frequencies is None else frequencies
        return dict(zip(model.structure.names, respond(model, chosen).motion.T, strict=True))


def miss(own, reference):
    """The largest, over the largest motion."""
    return relative_error(
        *(np.array([one[name] for name in reference]) for one in (own, reference))
    )


def within(data, kept):
    """At some of its frequencies."""
    names = "frequencies", "added_mass", "damping", "excitation"
    return attrs.evolve(data, **{name: getattr(data, name)[kept] for name in names})


def in_memory(data, **options):
    class InMemory(StoredHydro):
        def read(self):
            return data

    return InMemory(path=Path("memory"), **options)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    @cache
    def solve(text):
        path = tmp_path_factory.mktemp("case") / "case.toml"
        path.write_text(text)
        with collect_warnings():
            return Case.load(path).simulation, read_any(path)

    return solve


@pytest.fixture
def ball(solved):
    return solved(RIGID_CASE)[1]


@pytest.fixture(params=["wamit", "capytaine"])
def saved(request, tmp_path):
    def save(data):
        with collect_warnings():
            if request.param == "wamit":
                return Wamit(path=write_wamit(data, tmp_path / "set")[0])
            return CapytaineFile(path=write_capytaine(data, tmp_path / "set.nc")[0])

    return save


def about(data, pivot, turn=0.0):
    """The ball as it would be solved about another point, in axes turned by some degrees."""
    centre, angle = data.frames["buoy"].centre_of_mass, np.radians(turn)
    axes = np.array(
        [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
    )
    whole = np.block([[axes, 0 * axes], [np.cross(axes, centre - pivot), axes]])
    order = [FREEDOMS.index(motion) for _, motion in data.dofs]
    mix = whole[np.ix_(order, order)]
    names = "added_mass", "damping", "stiffness", "mass"
    return attrs.evolve(
        data,
        **{name: mix @ getattr(data, name) @ mix.T for name in names},
        infinite_added_mass=None,
        excitation=data.excitation @ mix.T,
        frames={"buoy": Frame.about(np.array(pivot, float), centre, turn)},
    )


def test_the_point_that_a_body_was_solved_about_changes_nothing(solved, saved):
    case, data = solved(RIGID_CASE)
    expected, hydro = (
        motions(case.model(), data.frequencies[3:20:2]),
        saved(about(data, [1, -2, 3])),
    )
    assert miss(motions(built(hydro)), expected) < 1e-5
    assert miss(motions(built(hydro, case.body, shell=case.shell)), expected) < 1e-5


def test_turned_body_axes_change_nothing(ball, tmp_path):
    hydro = Wamit(path=write_wamit(about(ball, [1, 0, -1], 50), tmp_path / "set")[0])
    assert miss(motions(built(hydro)), motions(built(in_memory(ball)))) < 1e-5


@pytest.mark.parametrize(
    ("body", "forces"),
    [
        (Body(freedoms="all", centre_of_mass=[0, 0, -1.1], inertia=[1e4, 2e4, 3e4]), []),
        (Body(freedoms="pitch", centre_of_mass=[0, 0, -0.3], inertia=[1e4, 2e4, 3e4]), []),
        (
            Body(freedoms="all", centre_of_mass=[0, 0, -0.2], inertia=[1e4, 2e4, 3e4]),
            [Mooring(stiffness=100, pretension=2e4, point=(0, 0, -1.5))],
        ),
    ],
)
def test_a_moved_centre_and_a_pull_act_as_they_do_on_a_shell(solved, body, forces):
    case, data = solved(RIGID_CASE)
    mass = data.mass[0, 0] - sum(force.pretension for force in forces) / 9.81
    own = built(in_memory(about(data, [0.5, 0, 1]), mass=mass), body, forces=forces)
    live = built(case.hydro, body, shell=case.shell, forces=forces)
    assert own.structure.metacentric_height == pytest.approx(
        live.structure.metacentric_height, rel=1e-4
    )
    assert miss(motions(own), motions(live, own.frequencies[3:20:2])) < 2e-3


def test_ballast_lowers_the_centre_and_adds_inertia(ball):
    total = ball.mass[0, 0]
    ballast = Ballast(mass=total / 4, point=(0, 0, -1.8))
    structure = built(in_memory(ball, mass=0.75 * total), forces=[ballast]).structure
    assert structure.inertia.centre == pytest.approx([0, 0, -0.9])
    assert structure.metacentric_height == pytest.approx(0.9, abs=1e-3)  # a ball's is its centre
    assert structure.inertia.tensor[1, 1] == pytest.approx(0.75 * 3e4 + 3 / 16 * total * 1.2**2)


def test_a_fixed_body_stays_still(ball):
    assert not motions(built(in_memory(ball), Body(freedoms=[])))["heave"].any()


def test_a_top_heavy_body_needs_a_guide_or_is_refused(ball):
    high = attrs.evolve(ball, stiffness=ball.stiffness * np.diag([1, 1, 1, -1, -1, 1]))
    with collect_warnings() as warnings:
        Simulation(hydro=in_memory(high), sea=sea()).model()
    assert "without a guide" in warnings[0] and "-0.6 m" in warnings[0]
    with pytest.raises(InputError, match="unstable"):
        built(in_memory(high))


def test_a_round_shell_meets_any_heading(solved):
    case, data = solved(RIGID_CASE)
    own = built(in_memory(about(data, [1, 2, 0])), case.body, -100, shell=case.shell)
    live = built(case.hydro, case.body, -100, shell=case.shell)
    assert miss(motions(own), motions(live, own.frequencies[3:20:2])) < 2e-3


def test_the_phase_is_taken_at_the_body_along_the_seas_heading(ball):
    place, wavenumbers = np.array([7.0, -20, 0]), ball.frequencies**2 / 9.81
    phase = np.exp(1j * wavenumbers * (place[:2] @ [0.75**0.5, 0.5]))[:, None, None]
    moved = attrs.evolve(
        ball,
        headings=np.array([0.0, 30]),
        excitation=np.concatenate([0 * phase, phase], axis=1) * ball.excitation,
        positions={"buoy": (7.0, -20.0)},
        frames={"buoy": ball.frames["buoy"].shifted(place)},
    )
    assert miss(motions(built(in_memory(moved))), motions(built(in_memory(ball)))) < 1e-9


def test_points_that_the_files_lack_are_asked_for(ball):
    expected, silent = motions(built(in_memory(ball))), about(ball, [0, 0, 1])
    silent = attrs.evolve(silent, frames={})
    with pytest.raises(InputError, match=r"hydro\.rotation_centre"):
        built(in_memory(silent))
    assert built(in_memory(silent), Body(freedoms=["surge", "heave"])).structure.inertia is None
    for point in ({"rotation_centre": (0, 0, 1)}, {"centre_of_mass": (0, 0, -0.6)}):
        assert miss(motions(built(in_memory(silent, **point))), expected) < 1e-9
    massless = in_memory(attrs.evolve(silent, mass=None), rotation_centre=(0, 0, 1))
    with pytest.raises(InputError, match=r"hydro\.centre_of_mass"):
        built(massless)
    massless = attrs.evolve(massless, centre_of_mass=(0, 0, -0.6))
    with pytest.raises(InputError, match=r"body\.inertia.*roll, pitch, yaw"):
        built(massless)
    body = Body(freedoms="all", inertia=[2e4, 3e4, 4e4])
    assert miss(motions(built(massless, body)), expected) < 1e-6


@pytest.mark.parametrize(
    ("options", "parts", "message"),
    [
        ({"heading": 30}, {"heading": 60}, "hydro.heading = 30, but sea.heading_degrees = 60"),
        ({}, {"heading": 0}, "sea.heading_degrees = 0: .* Choose from: 30"),
        ({"rotation_centre": (0, 0, 1)}, {}, r"has \[0, 0, -0.6\]. Leave it out"),
        ({"dofs": ["heave", "roll"]}, {"body": PLANE}, "Add it to body.freedoms"),
        ({}, {"forces": [Ballast(mass=10, at="keel")]}, "Give point"),
        ({}, {"body": Body(freedoms="all", centre_of_mass=[0.3, 0, -1])}, "0.3 m beside"),
    ],
)
def test_what_cannot_be_done_is_refused(ball, options, parts, message):
    with pytest.raises(InputError, match=message):
        built(in_memory(ball, **options), **parts)


@pytest.mark.parametrize(("freedoms", "harmonics"), [('"all"', 2), ('["heave", "pitch"]', 0)])
def test_an_export_carries_freedoms_modes_heading_and_centre(solved, saved, freedoms, harmonics):
    case, data = solved(FLEXIBLE_CASE.replace("FREEDOMS", freedoms) + f"harmonics = {harmonics}")
    data = within(data, [8, 12, 16])
    frequencies = data.frequencies
    live, hydro = live_model(case), saved(data)
    expected = motions(live, frequencies)
    shell = built(hydro, case.body, shell=case.shell, forces=case.forces)
    assert miss(motions(shell, frequencies), expected) < 1e-5
    keel = (0, 0, -live.structure.draft)
    bare = built(hydro, case.body, forces=[Ballast(mass=3000, point=keel), Damper(damping=5000)])
    assert bare.structure.names == live.structure.names
    assert miss(motions(bare, frequencies), expected) < 1e-5
    assert bare.structure.inertia.centre == pytest.approx(live.structure.inertia.centre, abs=1e-6)


def test_our_own_freedoms_fail_no_check_but_truncation(ball):
    findings = [finding for dof in range(6) for finding in checks.check(ball, dof)]
    # A wall that moves sideways makes even the shortest waves, so its damping outlasts the sweep.
    assert [(one.check, one.dof) for one in findings if not one.passed] == [
        ("truncation", name) for name in ("surge", "sway", "roll", "pitch")
    ]
    assert {one.dof for one in findings if one.check == "Haskind"} == set(FREEDOMS[:5])


def test_a_hull_that_is_not_round_is_not_held_to_a_round_ones_haskind(ball, saved):
    data = saved(attrs.evolve(ball, is_round=False)).read()
    assert "Haskind" not in {one.check for dof in range(6) for one in checks.check(data, dof)}


def test_a_band_that_stops_before_the_tail_of_surge_is_flagged(ball):
    short = within(ball, ball.frequencies < 4)
    assert "truncation" in {one.check for one in checks.check(short, 1) if not one.passed}


def test_the_box_moves_as_capytaine_says():
    folder = outside_data("devices/box_six_freedoms")
    rows, hydro = (
        np.loadtxt(folder / "rao.csv", delimiter=",", skiprows=1),
        CapytaineFile(path=folder),
    )
    for heading in (0, 30, 60, 90):
        table = rows[rows[:, 1] == heading]
        own = motions(built(hydro, ALL, heading), table[:, 0])
        for name, theirs in zip(FREEDOMS, (table[:, 2::2] + 1j * table[:, 3::2]).T, strict=True):
            # The table has nine decimals, and some motions vanish by symmetry.
            assert np.abs(own[name] - theirs).max() < 1e-3 * np.abs(theirs).max() + 1e-8


def test_the_barge_bends_and_moves_as_wamit_says():
    folder = outside_data("wamit/barge_generalized_modes")
    rows = np.loadtxt(folder / "barge.4", skiprows=1).reshape(-1, 10, 7)
    rows = rows[rows[:, 0, 0] >= 4]
    modes = [f"mode{number}" for number in range(7, 11)]
    model = built(Wamit(path=folder, dofs=modes), PLANE, 0)
    own = motions(model, 2 * np.pi / rows[:, 0, 0])
    assert len(own) == 7
    for name, motion in own.items():
        theirs = rows[:, [*FREEDOMS, *modes].index(name), 5:] @ [1, -1j]
        assert relative_error(motion, theirs) < 1e-3
    assert model.structure.metacentric_height == pytest.approx(-3337.5 / 4000)


@pytest.mark.parametrize(
    ("reader", "name", "bound"),
    [
        (Wamit, "wamit/sphere_r5_depth50", 0.005),
        (CapytaineFile, "capytaine/sphere_r5", 0.01),
        (Nemoh, "nemoh/wecsim_sphere_r5_v2", 0.01),
        (Nemoh, "nemoh/wecsim_sphere_r5_v3", 0.01),
    ],
)
def test_every_programs_sphere_surges_and_pitches_alike(reader, name, bound):
    body = attrs.evolve(PLANE, centre_of_mass=(0, 0, -1.5), inertia=[2e6, 2e6, 2e6])
    # Undamped, the resonance is so sharp that it would measure only its own frequency.
    forces = [Damper(damping=1e6, direction="pitch")]
    parts = {"water": Water(density=1000, depth=50), "forces": forces}
    shell, frequencies = LegendreSphere(radius=5, rigid=True), np.linspace(0.3, 2, 18)
    live = Simulation(shell=shell, body=body, sea=sea(0), **parts).model(refine=False)
    expected, hydro = motions(live, frequencies), reader(path=outside_data(name))
    for hull in (None, shell):
        own = motions(built(hydro, body, 0, shell=hull, **parts), frequencies)
        errors = [relative_error(own[key], expected[key]) for key in ("surge", "pitch")]
        assert max(errors) < bound
