"""Spread seas, wave systems and tables of components."""

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Case, InputError, Law, testing
from flexbuoy._device.law import flow_at
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    ComponentsFile,
    Damper,
    FrequencyDomain,
    OneWay,
    QuadraticDrag,
    RegularWave,
    Spring,
    TwoWay,
    WaveSystems,
)
from flexbuoy_plugins.seas.spectra import spread_of
from helpers import cylinder, outside_data, relative_error, simulation, sphere

SEA = Bretschneider(significant_height=0.3, peak_period=5, components=96)
SPREAD = attrs.evolve(SEA, spreading="cos-2s", spreading_exponent=4)
SURGE = [Damper(damping=2e4, direction="surge"), Spring(stiffness=2e4, direction="surge")]
COARSE = Capytaine(rings=12)


def surging(sea, **changes):
    body = Body(freedoms=["surge"], centre_of_mass=[0, 0, -2], inertia=[6e4, 6e4, 5e4])
    parts = {"body": body, "forces": SURGE, "hydro": COARSE, "coupler": FrequencyDomain()}
    return cylinder(**parts | {"sea": sea} | changes)


def summary(device):
    return device.run(duration=5).summary


def table(folder, text, **keys):
    (folder / "waves.csv").write_text(text)
    return ComponentsFile(path=folder / "waves.csv", **keys)


@pytest.mark.parametrize("exponent", [0.5, 1, 2.5, 10, 75, 1000])
def test_spreading_has_the_moments_of_its_function(exponent):
    def moment(function, order):
        sea = attrs.evolve(SEA, spreading=function, spreading_exponent=exponent)
        angles, shares = spread_of(sea)
        return shares @ np.exp(1j * order * angles)

    s = n = exponent
    assert moment("cos-2s", 1) == pytest.approx(s / (s + 1), abs=1e-5)
    assert moment("cos-2s", 2) == pytest.approx(s * (s - 1) / (s + 1) / (s + 2), abs=1e-5)
    assert moment("cos-n", 2) == pytest.approx(n / (n + 2), abs=1e-5)


def test_drawn_headings_follow_the_spreading():
    drawn = [attrs.evolve(SPREAD, seed=seed, components=256).waves() for seed in range(8)]
    moments = [np.average(np.cos(one.headings), weights=one.variances) for one in drawn]
    assert moments == pytest.approx([0.8] * 8, abs=0.02)
    assert len(set(moments)) == 8
    assert np.array_equal(SPREAD.waves().amplitudes, SEA.waves().amplitudes)
    testing.check_sea(SPREAD)


def test_a_heaving_round_buoy_does_not_care():
    plain, spread = (
        simulation(shell=sphere(max_degree=2), hydro=COARSE, sea=sea).run(duration=20)
        for sea in (SEA, SPREAD)
    )
    assert relative_error(spread.dataset["heave"].values, plain.dataset["heave"].values) < 1e-9
    for name in ("expected_power", "power_limit", "capture_width"):
        assert spread.summary[name] == pytest.approx(plain.summary[name], rel=1e-9)


@pytest.mark.parametrize(("heading", "seed"), [(0, 0), (35, 1), (90, 2)])
def test_surge_takes_the_mean_of_cosine_squared(heading, seed):
    ahead = summary(surging(SEA))
    spread = summary(surging(attrs.evolve(SPREAD, heading_degrees=heading, seed=seed)))
    share = (1 + 4 * 3 / (5 * 6) * np.cos(2 * np.radians(heading))) / 2
    for name in ("mean_power", "power_limit"):
        assert spread[name] == pytest.approx(share * ahead[name], rel=1e-5)
    assert spread["forces"][0]["absorbed_power"] == pytest.approx(spread["mean_power"])


def test_each_harmonic_turns_as_a_solve_at_that_heading_does(tmp_path):
    headings = 20, 75, -140
    rows = "".join(f"{3 + n / 2},0.01,{one}\n" for n, one in enumerate(headings))
    device = simulation(
        shell=sphere(max_degree=3, harmonics=3),
        body=Body(freedoms=["surge", "sway", "heave"]),
        hydro=COARSE,
        sea=table(tmp_path, "period,amplitude,heading\n" + rows),
    )
    with collect_warnings():
        model = device.model(refine=False)
        found = respond(model, model.waves)
        for row, heading in enumerate(headings[::-1]):
            alone = attrs.evolve(model.waves, headings=None, heading=np.radians(heading))
            wanted = respond(attrs.evolve(model, waves=alone, solved={}), alone)
            assert relative_error(found.motion[row], wanted.motion[row]) < 1e-8
            assert found.limit[row] == pytest.approx(wanted.limit[row])


def test_two_systems_add():
    swell = attrs.evolve(SEA, peak_period=7, heading_degrees=60)
    parts = [SPREAD, swell, SPREAD, RegularWave(height=0.1, period=4, heading_degrees=-20)]
    both, *each = (summary(surging(sea)) for sea in (WaveSystems(systems=parts), *parts))
    for name in ("mean_power", "power_limit"):
        assert both[name] == pytest.approx(sum(one[name] for one in each), rel=1e-3)


def test_like_systems_are_independent():
    waves = WaveSystems(systems=[SEA, SEA]).waves()
    times = np.arange(0, 4 * waves.repeat_period, 0.2)
    assert 4 * waves.elevation(times).std() == pytest.approx(2**0.5 * 0.3, rel=2e-3)


@pytest.mark.parametrize(("heading", "amplitude"), [(60, 1.5), (-120, 0.5)])
def test_waves_of_one_period_interfere_and_keep_within_the_limit(heading, amplitude):
    wave = RegularWave(height=0.1, period=4)
    sea = WaveSystems(systems=[wave, attrs.evolve(wave, heading_degrees=heading)])
    one, two = summary(surging(wave)), summary(surging(sea))
    for name in ("mean_power", "power_limit"):
        assert two[name] == pytest.approx(amplitude**2 * one[name], rel=1e-6)
    timed = surging(sea, coupler=OneWay()).run(duration=80, ramp=8)
    assert timed.summary["mean_power"] == pytest.approx(two["mean_power"], rel=5e-3)


def test_time_and_frequency_domains_agree_in_a_spread_sea():
    sea = attrs.evolve(SPREAD, heading_degrees=50)
    steady, timed = (
        surging(sea, coupler=one).run(duration=120, sample_interval=0.1)
        for one in (FrequencyDomain(), OneWay())
    )
    late = [one.dataset["buoy.surge"].values[600:] for one in (timed, steady)]
    assert relative_error(*late) < 0.01


def test_drag_feels_each_component_at_its_heading(tmp_path):
    """A wave across the stroke moves no water along it, so it changes nothing."""
    forces = [*SURGE, QuadraticDrag(coefficient=20, direction="surge")]
    ahead = "period,amplitude,heading\n4,0.1,0\n5,0.1,180\n"
    for coupler in (FrequencyDomain(), OneWay()):
        alone, crossed = (
            surging(table(tmp_path, text), forces=forces, coupler=coupler)
            .run(duration=12, sample_interval=0.05)
            .dataset["buoy.surge"]
            .values
            for text in (ahead, ahead + "4.5,0.15,90\n")
        )
        assert relative_error(crossed, alone) < 5e-3


def test_two_way_coupling_takes_a_spread_sea_in_heave():
    plain, spread = (
        simulation(shell=sphere(max_degree=2), hydro=COARSE, sea=sea, coupler=TwoWay()).run(
            duration=3
        )
        for sea in (SEA, SPREAD)
    )
    assert spread.summary["mean_power"] == pytest.approx(plain.summary["mean_power"], rel=1e-9)


def test_a_flow_that_knows_no_headings_is_refused():
    law = Law(function=np.negative, typical=1, flow=lambda frequencies: frequencies)
    assert flow_at(law, np.ones(1), None) == 1
    with pytest.raises(InputError, match="takes waves of one heading"):
        flow_at(law, np.ones(1), np.ones(1))


def test_changing_shapes_refuse_several_headings():
    for coupler in (TwoWay(), OneWay(averaging="reynolds"), OneWay(excitation="impulse-response")):
        with pytest.raises(InputError, match="takes waves of one heading"):
            surging(SPREAD, coupler=coupler).run(duration=5)


@pytest.mark.parametrize(
    "text",
    [
        "omega_rad_s,heading_deg,amplitude_m,phase_rad\n2,30,0.2,1\n1,0,0.1,-0.5\n",
        "My sea\nT (s);H (cm);Phase (deg);Direction (rad)\n"
        "3,14159265;40;57,29578;0,52359878\n\n6,28318531;20;-28,64789;0\n",
        "no frequency(Hz) amplitude phase heading\n1 0.318309886 0.2 1 -330\n"
        "2 0.159154943 0.1 -0.5 360\n3 0 0 0 0\n",
    ],
)
def test_a_table_is_a_sum_of_cosines(tmp_path, text):
    times = np.linspace(0, 9, 20)
    for phase, sign in (("lead", 1), ("lag", -1)):
        sea = table(tmp_path, text, phase=phase)
        wanted = 0.2 * np.cos(2 * times + sign) + 0.1 * np.cos(times - sign * 0.5)
        assert sea.waves().elevation(times) == pytest.approx(wanted, abs=1e-6)
    assert np.degrees([*sea.waves().headings, sea.waves().heading]) == pytest.approx([0, 30, 30])
    testing.check_sea(sea)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,0.1,0\n2,0.1,0\n", "no column is named frequency or period"),
        ("frequency,amplitude\n1,0.1\n", "in Hz or rad/s"),
        ("period,amplitude\n5,0.1\n0,0.1\n", "line 3: period = 0"),
        ("period,amplitude\n5,-0.1\n", "line 2: amplitude = -0.1"),
        ("period,amplitude,phase\n5,0.1,90\n", "in which unit"),
        ("period,amplitude,angle\n5,0.1,90\n", "what is the column 'angle'"),
        ("Tp,Hs\n5,1\n", "what is the column 'Tp'"),
        ("period,amplitude,direction from\n5,0.1,90\n", "compass direction"),
        ("period,amplitude\n5,0\n", "every wave in it is zero"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        table(tmp_path, text).waves()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"spreading": "cos-n"}, "spreading_exponent: the key is missing"),
        ({"spreading_exponent": 2}, "has no spreading"),
    ],
)
def test_half_a_spreading_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        attrs.evolve(SEA, **keys)


def test_systems_in_a_case_file(tmp_path):
    table(tmp_path, "period,amplitude\n5,0.1\n")
    (path := tmp_path / "case.toml").write_text(
        'shell = {type = "legendre-sphere", radius = 2, rigid = true}\n'
        '[sea]\ntype = "systems"\n'
        '[[sea.systems]]\ntype = "components-file"\npath = "waves.csv"\nheading_degrees = 40\n'
        '[[sea.systems]]\ntype = "regular"\nheight = 0.1\nperiod = 3\n'
    )
    case = Case.load(path).changed({"sea.systems.1.heading_degrees": 10})
    path.write_text(case.to_toml())
    assert np.degrees(Case.load(path).simulation.sea.waves().headings) == pytest.approx([40, 10])
    with pytest.raises(InputError, match=r"sea\.systems\.1\.period = -1"):
        case.changed({"sea.systems.1.period": -1})


def test_wec_sim_tables_read_as_they_are():
    folder = outside_data("devices")
    series = np.genfromtxt(folder / "rm3/irregular.csv", delimiter=",", names=True)[-400:]
    times, elevation = (series[name] for name in series.dtype.names[:2])
    waves = ComponentsFile(path=folder / "rm3/irregular_components.csv").waves()
    assert relative_error(waves.elevation(times), elevation) < 1e-4
    waves = ComponentsFile(path=folder / "oswec/directional_components.csv").waves()
    shares = np.bincount(np.unique(waves.headings, return_inverse=True)[1], waves.variances)
    assert shares / shares.sum() == pytest.approx([0.1, 0.2, 0.7])
