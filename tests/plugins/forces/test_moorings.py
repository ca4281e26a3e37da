"""Moorings against published figures, closed forms and each other."""

import sys

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from flexbuoy import Body, Case, InputError, Layout, Simulation, Water, testing
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    Damper,
    FrequencyDomain,
    MoorDyn,
    Mooring,
    MooringLines,
    MooringMatrix,
    RegularWave,
    ShellOfRevolution,
    StillWater,
    TwoWay,
    power_matrix,
)
from flexbuoy_plugins.forces.moorings.catenary import Catenary, Table
from flexbuoy_plugins.forces.moorings.engine import Engine
from flexbuoy_plugins.forces.moorings.network import Network
from flexbuoy_plugins.formats.moordyn import read_moordyn
from helpers import ROOT, outside_data, relative_error, simulation, sphere, warned

STANDARD = Water(gravity=9.80665)
CHAIN = {"length": 58, "mass": 20, "diameter": 0.057, "axial_stiffness": 2e7}
PAIR = [
    {"anchor": [side * 52, 0, -20], "fairlead": [side * 1.0, 0, -1.0], **CHAIN} for side in (-1, 1)
]
FILE = """Two chains
--- LINE TYPES ---
Name  Diam  Mass/m EA    BA   EI Cd  Ca  CdAx CaAx
(-)   (m)   (kg/m) (N)   (-)  (-) (-) (-) (-) (-)
chain 0.057 20.0   2.0e7 -0.8 0  1.2 1.0 0.2  0.0
--- POINTS ---
ID Type X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m3) (m2) (-)
1 Fixed   -52.0 0 -20.0 0 0 0 0
2 Coupled -1.0  0 -1.0  0 0 0 0
3 Fixed   52.0  0 -20.0 0 0 0 0
4 Coupled 1.0   0 -1.0  0 0 0 0
--- LINES ---
ID Type A B Length Segments Outputs
(#) (-) (#) (#) (m) (-) (-)
1 chain 1 2 58.0 16 tp
2 chain 4 3 58.0 16 tp
--- OPTIONS ---
0.001 dtM
20    WtrDpth
2     writeLog
--- end ---
"""


def written(folder, text=FILE):
    (folder / "lines.txt").write_text(text)
    return folder / "lines.txt"


def buoy(*forces, **changes):
    parts = {
        "shell": ShellOfRevolution(points=[[0, -1.5], [2, -1.5], [2, 1.5], [0, 1.5]], rigid=True),
        "body": Body(
            freedoms=["surge", "heave", "pitch"], centre_of_mass=[0, 0, -0.9], inertia=[3e4] * 3
        ),
        "water": Water(depth=20),
        "sea": RegularWave(height=0.2, period=5),
        "forces": [
            *forces,
            Damper(damping=2e4),
            Damper(damping=8e3, direction="surge"),
            Damper(damping=3e4, direction="pitch"),
        ],
    }
    return Simulation(**parts | changes)


def figures(result):
    return result.summary["forces"][0]


def oc3(centre):
    lines = [
        {"anchor": [853.87 * x, 853.87 * y, -320], "fairlead": [5.2 * x, 5.2 * y, -70]}
        | {"length": 902.2, "mass": 77.7066, "diameter": 0.09, "axial_stiffness": 384.243e6}
        for x, y in [(1, 0), (-0.5, 0.75**0.5), (-0.5, -(0.75**0.5))]
    ]
    return Simulation(
        shell=ShellOfRevolution(points=[[0, -10], [30, -10], [30, 5], [0, 5]], rigid=True),
        body=Body(freedoms="all", centre_of_mass=centre, inertia=[7e9] * 3),
        water=attrs.evolve(STANDARD, depth=320),
        sea=StillWater(),
        forces=[MooringLines(lines=lines)],
    )


def in_six(model, matrix):
    motion = model.structure.motion()
    return motion.T @ matrix @ motion


def test_oc3_has_its_published_pull_and_stiffness():
    """Jonkman (2010), as RAFT's OC3 test types it."""
    case = oc3([0, 0, 0])
    model = case.model(refine=False)
    found = in_six(model, model.actions[0].stiffness)
    published = {(0, 0): 41180, (1, 1): 41180, (2, 2): 11940, (0, 4): -2821e3, (4, 0): -2816e3}
    for place, value in (published | {(3, 3): 3.111e8, (4, 4): 3.111e8, (5, 5): 1.156e7}).items():
        assert found[place] == pytest.approx(value, rel=0.005)
    assert case.fittings[0].pull == pytest.approx(1.607e6, rel=0.005)
    weight = model.structure.mass[0, 0] * 9.80665
    assert weight + 1.607e6 == pytest.approx(1025 * 9.80665 * np.pi * 9000, rel=1e-5)


def test_a_matrix_about_another_point_is_the_same_mooring():
    about_origin, lower = oc3([0, 0, 0]), oc3([0, 0, -8])
    model = about_origin.model(refine=False)
    matrix = MooringMatrix(
        stiffness=in_six(model, model.actions[0].stiffness),
        pretension=about_origin.fittings[0].pull,
        point=[0, 0, 0],
    )
    ours, lines = (one.model(refine=False) for one in (attrs.evolve(lower, forces=[matrix]), lower))
    assert np.allclose(ours.stiffness, lines.stiffness, rtol=1e-6, atol=100)


def test_oc3_from_its_file_follows_the_table_of_large_offsets():
    table = np.loadtxt(
        outside_data("devices/mooring_oc3/moorpy_offsets.csv"), delimiter=",", skiprows=1
    )
    lines = MooringLines(path=outside_data("devices/mooring_oc3/moordyn_input.txt"))
    model = attrs.evolve(oc3([0, 0, 0]), forces=[lines]).model(refine=False)
    action, motion = model.actions[0], model.structure.motion()
    for row in table[np.abs(table[:, 3:6]).max(axis=1) < 0.1]:
        moved = motion @ row[:6] - model.offset
        force = action.states.evolve(0, moved, moved, (), ())[0] - action.stiffness @ moved
        assert relative_error((force @ motion)[:3] - [0, 0, 1607180], row[6:9]) < 0.005


@pytest.mark.parametrize(
    ("depth", "span", "length", "tensions"),
    [
        (50, 400, 410, (991.6, 826.2)),
        (200, 700, 760, (2065.4, 1402.2)),
        (600, 1500, 1700, (5232.6, 3244.2)),
    ],
)
def test_a_chain_has_orcaflex_static_tensions(depth, span, length, tensions):
    """In kN, from MoorDyn's tests/Mooring/QuasiStatic."""
    line = {"anchor": [span, 0, -depth], "fairlead": [0, 0, 0], "length": length}
    line |= {"mass": 390, "diameter": 0.252, "axial_stiffness": 1.674e9}
    water, shell = attrs.evolve(STANDARD, depth=depth), oc3([0, 0, 0]).shell
    action = (
        Simulation(shell=shell, water=water, sea=StillWater(), forces=[MooringLines(lines=[line])])
        .model(refine=False)
        .actions[0]
    )
    readings = action.states.account(0, np.zeros(1), np.zeros(1), (), np.zeros(1)).readings
    assert np.array(list(readings.values()))[:2] / 1e3 == pytest.approx(tensions, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(("depth", "heave"), [(50, 2), (200, 5)])
def test_a_heaved_chain_follows_orcaflex_as_closely_as_moordyn_asks(depth, heave):
    path = outside_data(f"devices/mooring_chain/WD{depth:04}_Chain.txt")
    series = np.loadtxt(
        path.with_name(f"depth{depth}_heave{heave}m.csv"), delimiter=",", skiprows=1
    )
    layout, times, found = read_moordyn(path), np.arange(-99, 10 * series[-1, 0] + 1) / 10, []
    network, engine = Network(layout, STANDARD), Engine(layout, STANDARD, path, -10)
    for time in times:
        rise = heave * np.exp(0.2j * np.pi * time) * np.array([0, 0, 1])
        engine.reach(time, rise.imag, 0.2 * np.pi * rise.real)
        found.append(network.readings(engine.samples[-1].pulls)[0, 0] / 1e3)
    miss = np.interp(series[:, 0], times, found) - series[:, 2]
    assert np.sqrt(np.mean(miss**2)) < 0.15 * np.ptp(series[:, 2])


def reach(line, horizontal, vertical):
    """Span and rise of an elastic catenary, in closed form."""
    weight, stiffness = line.weight, line.axial_stiffness
    lower = max(vertical - weight * line.length, 0)
    hanging = (vertical - lower) / weight
    span = (
        horizontal / weight * (np.arcsinh(vertical / horizontal) - np.arcsinh(lower / horizontal))
    )
    rise = (np.hypot(horizontal, vertical) - np.hypot(horizontal, lower)) / weight
    span += line.length - hanging + horizontal * line.length / stiffness
    return span, rise + hanging * (vertical + lower) / 2 / stiffness


def test_the_table_meets_the_closed_form_from_slack_to_taut():
    line = Catenary(58, 170, 2e7)
    table = Table(line, 51, 19)
    for horizontal in np.geomspace(100, 3e5, 12):
        vertical = brentq(lambda v, h=horizontal: reach(line, h, v)[1] - 18.3, 1, 1e6)
        found = table(*reach(line, horizontal, vertical))
        assert relative_error(np.array(found), [horizontal, vertical]) < 1e-3
        anchor = np.hypot(horizontal, max(vertical - 170 * 58, 0))
        assert line.anchor_tension(np.hypot(horizontal, vertical), 18.3) == pytest.approx(anchor)


def test_unequal_lines_move_the_body_until_they_pull_alike():
    lines = MooringLines(lines=[PAIR[0] | {"length": 55}, PAIR[1]])
    body = Body(freedoms=["surge", "heave"], centre_of_mass=[0, 0, -0.9])
    model = buoy(body=body, sea=StillWater(), forces=[lines]).model(refine=False)
    heave, surge = model.offset
    weight = (20 - 1025 * np.pi * 0.057**2 / 4) * 9.81

    def pull(length, span, rise):
        line = Catenary(length, weight, 2e7)
        return fsolve(lambda two: np.subtract(reach(line, *two), [span, rise]), [5e3, 5e3])

    moved = pull(55, 51 + surge, 19 + heave), pull(58, 51 - surge, 19 + heave)
    assert surge < -1 and moved[0][0] == pytest.approx(moved[1][0], rel=1e-4)
    relief = (pull(55, 51, 19) + pull(58, 51, 19) - sum(moved))[1]
    assert heave == pytest.approx(relief / (1025 * 9.81 * 4 * np.pi), rel=1e-3)


def test_a_weightless_tether_is_the_vertical_mooring_with_a_pendulum_stiffness():
    rope = {"anchor": [0, 0, -20], "fairlead": [0, 0, -1.5], "length": 18.4}
    tether = MooringLines(lines=[rope | {"mass": 0, "diameter": 0, "axial_stiffness": 4e6}])
    tension = 4e6 * 0.1 / 18.4
    plain = Mooring(pretension=tension, stiffness=4e6 / 18.4, point=[0, 0, -1.5])
    ours, theirs = (buoy(one).model(refine=False) for one in (tether, plain))
    sideways = ours.structure.motion((0, 0, -1.5))[:, 0]
    swing = tension / 18.5 * np.outer(sideways, sideways)
    assert np.allclose(ours.stiffness, theirs.stiffness + swing, atol=1e-3)
    assert np.allclose(ours.structure.mass, theirs.structure.mass)


def test_small_waves_give_the_same_tensions_in_time_and_in_frequency():
    case = buoy(MooringLines(lines=PAIR))
    timed = case.run(60, ramp=10)
    others = (
        attrs.evolve(case, coupler=FrequencyDomain()),
        buoy(MooringLines(lines=PAIR, linear=True), coupler=FrequencyDomain()),
    )
    for steady in (other.run(10) for other in others):
        assert not steady.warnings and not timed.warnings
        for name in ("line1.fairlead_tension", "line2.anchor_tension"):
            ours, theirs = figures(timed)[name], figures(steady)[name]
            assert ours["mean"] == pytest.approx(theirs["mean"], rel=0.003)
            swing = theirs["peak"] - theirs["least"]
            assert ours["peak"] - ours["least"] == pytest.approx(swing, rel=0.03)
    # The up-wave line carries the drift force.
    own = figures(steady)
    apart = own["line1.anchor_tension"]["mean"] - own["line2.anchor_tension"]["mean"]
    assert own["offset.surge"] > 0 and apart == pytest.approx(own["drift_force"]["x"], rel=0.01)


def test_slack_uplift_and_a_failed_linearisation_are_warned_of():
    short = MooringLines(lines=[line | {"length": 55.2} for line in PAIR])
    large = {"sea": RegularWave(height=2, period=8), "coupler": FrequencyDomain()}
    result = buoy(short, **large).run(8)
    assert (
        figures(result)["line1.anchor_uplift"]["peak"]
        < figures(result)["line1.anchor_tension"]["peak"]
    )
    assert warned(result, "range of its linear form") and warned(result, "lifts its anchor")
    long = MooringLines(lines=[line | {"length": 90} for line in PAIR])
    still = buoy(long, sea=StillWater()).run(1)
    assert warned(still, "line 1 goes slack") and not warned(still, "lifts")
    matrix = MooringMatrix(stiffness=[1e3, 0, 1e4, 0, 0, 0], pretension=1e3)
    assert warned(buoy(matrix, **large).run(8), "would go slack")


def test_a_steady_pull_on_a_matrix_sets_the_offset_or_is_refused():
    def moored(stiffness, pull):
        return buoy(MooringMatrix(stiffness=stiffness, pretension=pull), sea=StillWater())

    own = figures(moored([2e3, 0, 0, 0, 0, 0], [5e3, 0, -1e4, 0, 0, 0]).run(1))
    assert own["offset.surge"] == pytest.approx(2.5) and "drift_force" not in own
    assert own["pull_x"]["mean"] == pytest.approx(0, abs=0.01) and own["pull_down"]["mean"] == 1e4
    with pytest.raises(InputError, match="nothing holds surge"):
        moored([0] * 6, [5e3, 0, 0, 0, 0, 0]).model()
    with pytest.raises(InputError, match="rad in pitch, which is too far"):
        moored([2e3, 0, 0, 0, 0, 0], [0, 0, 0, 0, 1e5, 0]).model()


def test_each_copy_of_an_array_has_its_own_lines_and_no_drift_is_claimed():
    lines = MooringLines(lines=[PAIR[0] | {"length": 55}, PAIR[1]])
    lone = buoy(lines).model(refine=False)
    model = buoy(lines, array=Layout(positions=[[0, 0], [0, 200]])).model(refine=False)
    assert model.offset == pytest.approx(np.tile(lone.offset, 2), abs=1e-5)
    assert model.drift is None


@pytest.mark.slow
def test_a_site_study_is_linearised():
    case = Case.load(ROOT / "examples" / "moored.toml")
    study = power_matrix(case, heights=[0.6, 1], periods=[6, 8])
    steady = attrs.evolve(case.simulation, coupler=FrequencyDomain()).run(20)
    assert study.summary["method"] == "linearised"
    assert study.dataset["mean_power"][0, 0] == pytest.approx(steady.mean_power, rel=0.01)


def test_moordyn_is_quiet_resumes_and_is_quasi_static_in_a_slow_wave(tmp_path, capfd):
    path, sea = written(tmp_path), RegularWave(height=0.2, period=20)
    case = buoy(MoorDyn(path=path), sea=sea)
    steps = {"ramp": 7, "sample_interval": 0.1}
    whole, static = case.run(16, **steps), buoy(MooringLines(path=path), sea=sea).run(16, **steps)
    resumed = case.run(16, resume=case.run(8, **steps), **steps)
    name = "force0.line2.fairlead_tension"
    assert np.allclose(resumed.dataset[name], whole.dataset[name], rtol=1e-9)
    assert relative_error(whole.dataset[name].values, static.dataset[name].values) < 0.02
    assert list(tmp_path.glob("lines*")) == [path] and capfd.readouterr().out == ""


@pytest.mark.slow
def test_moordyn_is_coupled_to_second_order(tmp_path):
    case = buoy(MoorDyn(path=written(tmp_path)), sea=RegularWave(height=0.3, period=4))
    coarse, middle, fine = (
        case.run(8, ramp=4, sample_interval=0.1 / parts).dataset["heave"].values[::parts]
        for parts in (1, 2, 4)
    )
    assert np.abs(coarse - middle).max() > 3 * np.abs(middle - fine).max()
    assert relative_error(coarse, fine) < 0.003


@pytest.mark.slow
def test_moordyn_serves_a_twin_and_two_way_coupling(tmp_path):
    forces, water = [MoorDyn(path=written(tmp_path)), Damper(damping=8000)], Water(depth=20)
    case = simulation(shell=sphere(max_degree=2), forces=forces, water=water)
    one, rigid = case.run(3, ramp=2), attrs.evolve(case, shell=sphere(rigid=True)).run(3, ramp=2)
    name = "force0.line1.fairlead_tension"
    twin = np.interp(rigid.dataset["time"], one.dataset["time"], one.dataset[f"rigid_{name}"])
    assert relative_error(twin, rigid.dataset[name].values) < 0.002
    two = attrs.evolve(case, coupler=TwoWay(interval=0.25)).run(3, ramp=2)
    peaks = [figures(run)["line1.fairlead_tension"]["peak"] for run in (one, two)]
    assert peaks[1] == pytest.approx(peaks[0], rel=0.01)


@pytest.mark.slow
def test_moordyn_conforms(tmp_path):
    with collect_warnings():
        testing.check_force(MoorDyn(path=written(tmp_path)))


def test_moordyn_goes_back_when_a_trial_is_not_accepted(tmp_path):
    layout = read_moordyn(path := written(tmp_path))
    straight, tried = (Engine(layout, Water(), path, 0) for _ in range(2))
    rest = straight.samples[0].positions
    for engine, steps in ((straight, [(1, 1), (2, 2)]), (tried, [(1, 1), (2, 9), (3, 5), (2, 2)])):
        for count, shift in steps:
            engine.reach(0.1 * count, rest + 0.01 * shift, 0 * rest)
    assert tried.samples[-1].forces == pytest.approx(straight.samples[-1].forces, rel=1e-9)


def test_a_chain_cut_in_two_and_hung_on_a_body_is_the_same_chain(tmp_path):
    text = FILE.replace("--- POINTS", "--- BODIES ---\n1 Coupled 0 0 -3 0 0 0 0\n--- POINTS")
    text = text.replace("Coupled -1.0  0 -1.0", "Body1 -1 0 2").replace("1 2 58.0", "1 5 48")
    text = text.replace("--- LINES", "5 Free -8 0 -8 0 0 0 0\n--- LINES")
    path = written(tmp_path, text.replace("--- OPTIONS", "3 chain 5 2 10 4 -\n--- OPTIONS"))
    whole = buoy(MooringLines(lines=PAIR)).model(refine=False)
    for force in (MooringLines(path=path, linear=True), MoorDyn(path=path)):
        cut = buoy(force).model(refine=False)
        assert relative_error(cut.actions[0].stiffness, whole.actions[0].stiffness) < 1e-3
    with pytest.raises(InputError, match=r"line 1 does not run .* linear = true"):
        buoy(MooringLines(path=path)).model()


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.upper().replace("\n", "\n\n").encode("utf-8-sig"),
        lambda text: text.replace(".", ",").replace(" ", "\t").encode(),
    ],
)
def test_a_resaved_file_reads_the_same(tmp_path, resave):
    clean = read_moordyn(path := written(tmp_path))
    path.write_bytes(resave(FILE))
    assert read_moordyn(path)[:2] == clean[:2] and read_moordyn(path).depth == 20


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.0e7", "table.txt", "line 5: EA = 'table.txt'"),
        ("1 chain 1 2", "1 chian 1 2", "line 16: LineType = 'chian'.*Did you mean 'chain'"),
        ("4 3 58.0", "4 9 58.0", "line 17: it joins points 4 and 9"),
        ("58.0 16 tp\n2", "5.8 16 tp\n2", "line 1 is 5.8 m long, and must reach"),
        ("20.0   2", "0.1 2", "line 1 floats"),
        ("20    Wtr", "50 Wtr", "WtrDpth = 50, but water.depth = 20"),
        ("-52.0 0 -20.0", "-52 0 -25", "z = -25 m, and the bed at -20 m"),
        ("2     writeLog", "3 WaveKin", "WaveKin = 3"),
        ("0.001 dtM", "0 dtM", "line 19: dtM = '0'"),
        ("--- LINES", "--- ROPES", "0 rows under .* LINES"),
        ("Name  Diam", "1 NTypes", "version 1"),
    ],
)
def test_a_faulty_file_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"lines.txt.*{message}"):
        buoy(MooringLines(path=written(tmp_path, FILE.replace(old, new)))).model()


def test_other_mistakes_are_named(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"line 1: lenght = 5: unknown key.*'length'"):
        MooringLines(lines=[PAIR[0] | {"lenght": 5}])
    with pytest.raises(InputError, match="holds to the ground"):
        MooringLines(lines=PAIR, against="spar")
    with pytest.raises(InputError, match="no linear form"):
        buoy(MoorDyn(path=written(tmp_path)), coupler=FrequencyDomain()).run(5)
    monkeypatch.setitem(sys.modules, "moordyn", None)
    with pytest.raises(InputError, match=r"Install flexbuoy\[moorings\]"):
        buoy(MoorDyn(path=written(tmp_path))).model()


@pytest.mark.parametrize("freedoms", [["heave"], ["surge", "heave", "pitch"]])
def test_the_metacentric_height_counts_where_each_kind_of_mooring_pulls(freedoms):
    pytest.importorskip("moorpy")
    radius, draft, centre, pull, keel = 2.5, 1.5, 0.4, 1e5, [0, 0, -1.5]
    buoyancy = 1025 * 9.81 * np.pi * radius**2 * draft
    by_hand = radius**2 / (4 * draft) - draft / 2 - centre + pull * (centre + draft) / buoyancy
    line = {"anchor": [0, 0, -30], "fairlead": keel, "length": 14.25, "axial_stiffness": pull}
    for force in (
        Mooring(pretension=pull, point=keel),
        MooringMatrix(stiffness=[0] * 6, pretension=pull, point=keel),
        MooringLines(lines=[line | {"mass": 0.001, "diameter": 0}]),
    ):
        case = Simulation(
            shell=ShellOfRevolution(
                points=[[0, -1.5], [2.5, -1.5], [2.5, 1.5], [0, 1.5]], rigid=True
            ),
            body=Body(freedoms=freedoms, centre_of_mass=[0, 0, centre], inertia=[5e4] * 3),
            water=Water(depth=30),
            sea=StillWater(),
            forces=[force],
        )
        with collect_warnings() as warnings:
            height = case.model(refine=False).structure.metacentric_height
        assert height == pytest.approx(by_hand, rel=1e-3) and not warnings
