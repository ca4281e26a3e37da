"""Walls as they are made, against CalculiX, closed forms, a solid, and conservation of energy."""

import attrs
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from scipy.integrate import solve_bvp, solve_ivp

from flexbuoy import Body, Equation, Fitting, LinearSystem, State, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    Ballast,
    Capsule,
    Exponential,
    FlexibleBottomCan,
    FrequencyDomain,
    Jonswap,
    MooneyRivlin,
    NeoHookean,
    RegularWave,
    ShellOfRevolution,
    TwoWay,
)
from flexbuoy_plugins.materials.air import AIR_ENERGY
from flexbuoy_plugins.shells.made.launching import launched
from flexbuoy_plugins.shells.ritz import drawing_of, recipe_of
from helpers import (
    SHEAR_MODULUS,
    air_bag,
    expected_power,
    made_sphere,
    motions,
    outside_data,
    relative_error,
    simulation,
    sphere,
)
from solid_sphere import lowest_frequency

SEAS = [(2.5, 0.194), (3, 0.278), (4, 0.464)]
WEIGHTLESS = Water(density=100, gravity=0.1)
FIXED = [Fitting(holds=True)]


def calculix(name):
    return pd.read_csv(outside_data(f"reference/calculix/{name}.csv"))


def settled(shell, water=WEIGHTLESS, fittings=FIXED):
    with collect_warnings():
        return launched(recipe_of(shell), drawing_of(shell, water, fittings), water, fittings)[:2]


def with_volume(hull, state, volume):
    """Gas is added until it fills `volume`, which may lie past the greatest pressure."""
    while abs(state.shape.volume / volume - 1) > 1e-6:
        change = (volume / state.shape.volume - 1) / state.growth * state.amount
        state = hull.path.step(state, change)
    return state


def frequencies(structure):
    return np.sqrt(np.abs(scipy.linalg.eigvalsh(structure.stiffness, structure.mass)))


def powers(shell):
    seas = (RegularWave(period=period, height=height) for period, height in SEAS)
    return [expected_power(simulation(shell=shell, sea=sea).model(refine=False)) for sea in seas]


@pytest.mark.parametrize("share", [0, 0.1])
def test_a_thick_sphere_inflates_through_its_limit_as_calculix_says(share):
    table = calculix("sphere_inflation").query("c2 == @share")
    rubber = MooneyRivlin(c10=SHEAR_MODULUS / 2 * (1 - share), c01=SHEAR_MODULUS / 2 * share)
    hull, state = settled(made_sphere(material=rubber, real_faces=True, gauge_pressure=5e3, mass=1))
    for row in table.itertuples():
        state = with_volume(hull, state, row.gas_volume_m3)
        assert state.pressure == pytest.approx(row.pressure_Pa, rel=0.01)
    assert state.slope < 0


def test_a_balloon_follows_its_closed_form_when_it_is_given_a_mass_of_gas():
    for stretch in (1.1, 1.6):
        pressure = SHEAR_MODULUS * 0.1 * (1 / stretch - 1 / stretch**7)
        mass = (pressure + 101325) * 4 / 3 * np.pi * (2 * stretch) ** 3 / AIR_ENERGY
        with collect_warnings() as warnings:
            shell = made_sphere(gauge_pressure=0, gas_mass=mass, mass=1, draft=1e-3)
            structure = shell.build(WEIGHTLESS, FIXED)
        assert structure.gas.gauge_pressure == pytest.approx(pressure, rel=1e-3)
        assert structure.surface.radius == pytest.approx(2 * stretch, rel=1e-3)
        stress = SHEAR_MODULUS * (stretch**2 - stretch**-4)
        assert structure.stress.stress[0] == pytest.approx(stress, rel=5e-3)
        assert any("has ballooned" in warning for warning in warnings) == (stretch > 7 ** (1 / 6))


@pytest.mark.parametrize("prestretch", [1, 1.5])
def test_a_membrane_inflates_through_its_limit_as_calculix_says(prestretch):
    table = calculix("membrane_inflation").query("prestretch == @prestretch")
    shell = ShellOfRevolution(
        points=[[0, -0.01, 1], [1, -0.01, 1], [1, 0.02, 1], [0, 0.02, 0]],
        columns=["r", "z", "rigid"],
        geometry="as-made",
        thickness=0.005,
        material=NeoHookean(shear_modulus=SHEAR_MODULUS),
        density=10,
        prestretch=prestretch,
        gauge_pressure=40,
        wrinkles=True,
    )
    hull, state = settled(shell)
    for row in table.itertuples():
        volume = row.theory_volume_m3 if np.isnan(row.volume_m3) else row.volume_m3
        state = with_volume(hull, state, volume + 0.03 * np.pi)
        apex = row.theory_apex_m if np.isnan(row.apex_m) else row.apex_m
        assert state.pressure == pytest.approx(row.pressure_Pa, rel=0.01)
        assert hull.surface(state).freeboard - 0.02 == pytest.approx(apex, rel=0.01)
    assert state.slope < 0


@pytest.fixture(scope="module", params=[15e3, 20e3, 30e3])
def afloat(request):
    row = calculix("sphere_afloat").query("gauge_Pa == @request.param").iloc[0]
    return row, made_sphere(gauge_pressure=request.param, mass=17174).build(Water())


def test_the_sphere_floats_in_the_shape_and_with_the_stress_that_calculix_gives(afloat):
    row, structure = afloat
    surface, meridian = structure.surface, calculix("sphere_afloat_meridian")
    sizes = surface.draft, surface.draft + surface.freeboard, surface.radius, surface.volume()
    assert sizes == pytest.approx(row["draft_m":"volume_m3"].tolist(), rel=0.003)
    for point in meridian[meridian.gauge_Pa == row.gauge_Pa].itertuples():
        place = surface.ring_at(np.radians(180 - point.as_made_degrees_from_keel))
        assert place == pytest.approx((point.r_m, point.z_m), abs=0.003 * 2)
    stress = structure.stress.stress[0].mean(axis=1)
    found = np.array([stress[0, 0], *stress[len(stress) // 2], stress[-1, 0]])
    assert relative_error(found, row["keel_stress_Pa":"top_stress_Pa"].to_numpy()) < 0.02
    assert frequencies(structure)[:2] == pytest.approx([row.omega1, row.omega2], rel=0.01)


@pytest.mark.xfail(strict=True, reason="2.1 to 2.3 % high; the exact solid below agrees with ours")
def test_its_third_frequency_is_that_of_calculix(afloat):
    row, structure = afloat
    assert frequencies(structure)[2] == pytest.approx(row.omega3, rel=0.01)


def test_an_inflated_sphere_vibrates_as_the_exact_solid_does_in_every_harmonic():
    shell = made_sphere(gauge_pressure=3e4, mass=17174, harmonics=3, max_degree=24)
    structure = shell.build(Water(gravity=0.1))
    density = 17174 / (4 / 3 * np.pi * (2.05**3 - 1.95**3))
    exact = [lowest_frequency(n, 1.95, 2.05, SHEAR_MODULUS, density, 3e4) for n in (2, 3)]
    found = frequencies(structure)
    # Degree n has 2 n + 1 shapes. Those that only twist the wall are no part of the solid's.
    assert [np.sum(np.abs(found / one - 1) < 0.002) for one in exact] == [5, 7]


@pytest.mark.parametrize("pressure", [1.5e4, 3.4e4])
def test_an_even_ball_has_no_upright_however_it_sags(pressure):
    shell, body = made_sphere(gauge_pressure=pressure, harmonics=1), Body(freedoms="all")
    structure = simulation(shell=shell, body=body).model(refine=False).structure
    righting = structure.metacentric_height * 9.81 * structure.mass[0, 0]
    stiffness = structure.stiffness - structure.static_stiffness["neutral"]
    pitch, elastic = structure.names.index("pitch"), slice(6, None)
    coupling = stiffness[pitch, elastic]
    assert structure.metacentric_height > 0.2
    lost = coupling @ np.linalg.solve(stiffness[elastic, elastic], coupling)
    assert lost == pytest.approx(righting, rel=0.002)


def test_the_made_sphere_harvests_what_calculix_and_capytaine_give():
    assert powers(made_sphere()) == pytest.approx([115.8, 374.4, 560.3], rel=0.015)


def test_a_mooney_rivlin_membrane_floats_and_harvests_as_a_separate_model_says():
    rubber = MooneyRivlin(c10=2e5, c01=2e4)
    keys = {"mass": 17174, "bending": False, "stiffness_damping": 0}
    shell = made_sphere(radius=1.85, thickness=0.117, material=rubber, **keys)
    structure = shell.build(Water())
    surface = structure.surface
    sizes = surface.draft, surface.freeboard, surface.radius, surface.volume()
    assert sizes == pytest.approx((1.921, 1.745, 2.030, 31.23), rel=1e-3)
    assert 1 + structure.stress.strain[0, [-1, 0], 0, 0] == pytest.approx([1.072, 1.017], abs=1e-3)
    assert powers(shell) == pytest.approx([81.0, 452.9, 601.1], rel=0.015)


def test_loading_the_real_faces_gives_the_powers_of_a_solid_wall():
    assert powers(sphere(real_faces=True)) == pytest.approx([72.1, 470.6, 619.8], rel=0.01)


@pytest.mark.parametrize("real_faces", [False, True])
def test_the_linear_model_is_the_hessian_of_the_energy(real_faces):
    rubber = NeoHookean(shear_modulus=SHEAR_MODULUS, poisson_ratio=0.3)
    shell = made_sphere(material=rubber, real_faces=real_faces, gas_exponent=1, mass=17174)
    hull, state = settled(shell, Water(), [])
    basis = hull.splines.basis()
    motion = (
        basis.fields.displacement * np.sqrt(basis.wall.surface_density * basis.wall.area)[:, None]
    )
    squares = scipy.linalg.eigvalsh(
        state.shape.hessian(), np.tensordot(motion, motion, ((1, 2), (1, 2)))
    )
    assert frequencies(shell.build(Water()))[1:5] == pytest.approx(squares[1:5] ** 0.5, rel=0.003)


@pytest.mark.parametrize("real_faces", [False, True])
def test_a_stiff_wall_is_the_same_as_made_and_afloat(real_faces):
    keys = {"radius": 2, "height": 6, "thickness": 0.05, "youngs_modulus": 3e10, "harmonics": 2}
    results = [
        simulation(
            shell=Capsule(geometry=geometry, gauge_pressure=1e4, real_faces=real_faces, **keys),
            forces=[*simulation().forces, Ballast(mass=2e4, at="ring", ring_degrees=160)],
            body=Body(freedoms=["surge", "heave", "pitch"]),
        ).model(refine=False)
        for geometry in ("afloat", "as-made")
    ]
    afloat, made = (
        [
            expected_power(model),
            abs(motions(model)["pitch"]),
            model.structure.draft,
            model.structure.stress.von_mises(np.zeros((1, model.structure.size))).max(),
            model.structure.dry_frequencies()[0],
        ]
        for model in results
    )
    assert made == pytest.approx(afloat, rel=0.003)


def test_a_thin_bottom_stiffens_as_it_sags():
    """Under 2808 Pa. Sag and frequency are CalculiX's, and stress is von Karman's."""
    keys = {"radius": 2, "height": 3, "thickness": 0.02, "youngs_modulus": 3e9, "density": 1400}
    shell = FlexibleBottomCan(geometry="as-made", gauge_pressure=-2808 + 2.8 + 15, **keys)
    structure = attrs.evolve(shell.build(WEIGHTLESS, FIXED), freedoms=())
    assert structure.surface.points[0, 1] + 1.5 == pytest.approx(0.056, rel=0.02)
    assert structure.dry_frequencies()[0] == pytest.approx(81.3, rel=0.01)
    stress = structure.stress.von_mises(np.zeros((1, structure.size))).max()
    bending = 3e9 * 0.02**3 / 12 / 0.91

    def rates(r, state):  # of the slope and the radial force, each with its derivative
        slope, curving, force, change = state
        plate = slope / r**2 - curving / r + (force * slope - 2808 * r / 2) / bending
        return [curving, plate, change, -3 * change / r - 6e7 * slope**2 / (2 * r**2)]

    def ends(centre, rim):
        return [centre[0], centre[3], rim[0], 2 * rim[3] + 0.7 * rim[2]]

    radii = np.linspace(1e-4, 2, 200)
    guess = [0.02 * radii * (2 - radii), 0.04 * (1 - radii), 4e4 + 0 * radii, 0 * radii]
    _, curving, force, _ = solve_bvp(rates, ends, radii, guess, tol=1e-4).y[:, -1]
    radial = force / 0.02 + 6 * bending * abs(curving) / 0.02**2
    assert stress == pytest.approx(radial * (1 - 0.3 + 0.09) ** 0.5, rel=0.003)


def test_a_slack_bag_is_the_natural_shape_of_a_balloon():
    """With no hoop tension, the meridian's curvature is 2 pi r times pressure over its tension."""
    structure = air_bag().build(Water())
    points, stress = structure.stress.points, structure.stress.stress[0, :, 0]
    pleated = np.flatnonzero(stress[:, 1] < 1e-3 * stress[:, 0].max())
    assert pleated[0] == 0 and len(pleated) > len(stress) / 2
    start, end = points[pleated[[0, -1]]][:, ::2]
    gas = structure.gas.gauge_pressure

    def rates(_, state, tension):
        radius, height, angle = state
        pressure = gas + 1025 * 9.81 * min(height, 0)
        return np.cos(angle), np.sin(angle), 2 * np.pi * radius * pressure / tension

    # The rim's pull carries the weight, less what the pressures lift the plate by.
    step = np.diff(points[:2, ::2], axis=0)[0]
    lifted = np.pi * start[0] ** 2 * (-1025 * 9.81 * start[1] - gas)
    tension = (16000 * 9.81 - lifted) / (step[1] / np.hypot(*step))
    length = np.hypot(*np.diff(points[pleated, ::2], axis=0).T).sum()
    first = [*start, np.arctan2(step[1], step[0])]
    shot = solve_ivp(rates, (0, length), first, args=(tension,), rtol=1e-8).y[:2, -1]
    assert shot == pytest.approx(end, abs=0.02)
    assert 1025 * structure.surface.wetted().volume() == pytest.approx(16000, rel=1e-6)


def test_a_rigid_part_tilts_as_a_very_stiff_one_does():
    def lowest(rigid):
        angles = np.radians(np.linspace(30, 180, 31))
        bag = [[2 * np.sin(a), -2 * np.cos(a), 0.05, 4e6, 1100, 0] for a in angles]
        plate = [[r, bag[0][1], 0.3, 2e11, 5000, rigid] for r in (0, bag[0][0])]
        columns = ["r", "z", "thickness", "youngs_modulus", "density", "rigid"]
        keys = {"geometry": "as-made", "gauge_pressure": 1.5e4, "harmonics": 1}
        structure = ShellOfRevolution(points=plate + bag, columns=columns, **keys).build(Water())
        own = np.ix_(*[structure.surface.harmonics.orders == 1] * 2)
        return scipy.linalg.eigvalsh(structure.stiffness[own], structure.mass[own])[:6:2] ** 0.5

    assert lowest(rigid=1) == pytest.approx(lowest(rigid=0), rel=0.003)


def test_a_large_free_oscillation_keeps_its_energy():
    """A balloon at a steady pressure breathes between stretches of about 0.9 and 1.25."""
    shell = made_sphere(mass=17174, gas_exponent=0, stiffness_damping=0, draft=1e-3)
    structure = shell.build(WEIGHTLESS, FIXED)
    surface, radius = structure.surface, structure.surface.radius
    swelling = (surface.points - [0, (surface.freeboard - surface.draft) / 2]).ravel()
    breathing = np.linalg.lstsq(surface.modes.reshape(structure.size, -1).T, swelling)[0]
    mass = breathing @ structure.mass @ breathing
    wall = structure.elastic_stiffness + structure.static_stiffness["prestress"]
    volume, gauge = surface.volume(), structure.gas.gauge_pressure

    def force(time, growth, rate):
        gas = 3 * gauge * volume * ((1 + growth) ** 2 - 1)
        return breathing @ structure.nonlinear_force(growth * breathing) + gas

    system = LinearSystem(
        mass=np.array([[mass]]),
        damping=np.zeros((1, 1)),
        stiffness=np.array([[breathing @ wall @ breathing]]),
    )
    equation = Equation(system=system, forcing=lambda t: np.zeros((len(t), 1)), feedback=force)
    states = Exponential().advance(equation, State(0.0, np.array([0.17, 0])), 0.004, 300)
    growth, rate = np.transpose([state.values for state in states])

    def potential(growth):
        stretch = radius / 2 * (1 + growth)
        stored = 16 * np.pi * 0.1 * SHEAR_MODULUS / 2 * (2 * stretch**2 + stretch**-4 - 3)
        return stored - gauge * volume * (1 + growth) ** 3

    energy = mass * rate**2 / 2 + potential(growth) - potential(0)
    assert np.count_nonzero(np.diff(np.sign(growth))) >= 6 and growth.min() < -0.1
    assert np.ptp(energy) < 1e-3 * energy[0]


@pytest.mark.parametrize("shell", [made_sphere(harmonics=2), air_bag()], ids=["sphere", "bag"])
def test_the_large_motion_force_of_the_wall_has_a_potential(shell):
    """Round any closed loop of large displacements, it does no work."""
    structure, random = shell.build(Water()), np.random.default_rng(3)
    scale = np.sqrt(2e3 / np.diag(structure.stiffness))
    centre, first, second = scale * random.normal(size=(3, structure.size))
    works = []
    for angle in np.linspace(0, 2 * np.pi, 200, endpoint=False):
        place = centre + first * np.cos(angle) + second * np.sin(angle)
        works.append(
            structure.nonlinear_force(place) @ (second * np.cos(angle) - first * np.sin(angle))
        )
    assert abs(np.sum(works)) < 1e-4 * np.abs(works).sum()
    small = structure.nonlinear_force(1e-4 * first) @ first
    assert abs(small) < 1e-3 * 1e-4 * first @ structure.stiffness @ first


def test_two_way_tends_to_the_linear_answer_in_small_waves():
    case = simulation(shell=made_sphere(max_degree=4), sea=RegularWave(height=0.02, period=3))
    result = attrs.evolve(case, coupler=TwoWay(interval=0.5)).run(30)
    assert result.mean_power == pytest.approx(result.summary["expected_power"], rel=0.005)


@pytest.mark.parametrize("losses", [{"prony": [[0.3, 0.4], [0.1, 5]]}, {"loss_factor": 0.2}])
def test_viscoelasticity_is_the_same_in_time_and_in_frequency(losses):
    rubber = NeoHookean(shear_modulus=SHEAR_MODULUS, **losses)
    case = simulation(
        shell=made_sphere(material=rubber, max_degree=4),
        sea=Jonswap(significant_height=0.3, peak_period=3.5, components=100),
    )
    timed = case.run(80, ramp=10).dataset
    steady = attrs.evolve(case, coupler=FrequencyDomain()).run(80).dataset
    late = timed["time"].values > 50
    assert relative_error(timed["heave"].values[late], steady["heave"].values[late]) < 0.005
    lost = [data["damping_power"].values[late].mean() for data in (timed, steady)]
    assert lost[0] == pytest.approx(lost[1], rel=0.005) and lost[0] > 0.1


def test_a_prony_series_acts_as_its_complex_modulus():
    """At one frequency, it is a stiffer wall with a loss factor."""
    rate = 2 * np.pi / 3 * 0.4
    storage, loss = 1 + 0.3 / 0.7 * rate**2 / (1 + rate**2), 0.3 / 0.7 * rate / (1 + rate**2)
    relaxing = NeoHookean(shear_modulus=SHEAR_MODULUS, prony=[[0.3, 0.4]])
    shells = (
        sphere(youngs_modulus=None, material=relaxing),
        sphere(youngs_modulus=2e6 * storage, poisson_ratio=0.5, loss_factor=loss / storage),
    )
    models = [simulation(shell=shell).model(refine=False) for shell in shells]
    found = [motions(model)["heave"] for model in models]
    relaxed, stiff = (np.abs(model.stress.stress[1:]).max() for model in models)
    assert relaxed / stiff == pytest.approx(np.hypot(1, loss / storage), rel=1e-4)
    assert found[0] == pytest.approx(found[1], rel=1e-4)
