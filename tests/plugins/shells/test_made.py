"""Shells as they are made: their keys, how they fail, and `flexbuoy inflate`."""

import json
import re

import attrs
import numpy as np
import pytest

from flexbuoy import Case, Fitting, InputError, Material, Water, fields, testing
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    Ballast,
    Capsule,
    FlexibleBottomCan,
    FloatingDisc,
    FrequencyDomain,
    Gent,
    LegendreSphere,
    LinearElastic,
    Mooring,
    NeoHookean,
    Ogden,
    RegularWave,
    Reinforced,
    ShellOfRevolution,
    Spheroid,
    Yeoh,
    inflate,
    power_matrix,
    sweep,
)
from helpers import ROOT, SHEAR_MODULUS, air_bag, made_sphere, simulation, sphere, warned

pytestmark = pytest.mark.slow

RUBBER = ROOT / "examples" / "rubber-sphere.toml"
MEMBRANE = ROOT / "examples" / "submerged-membrane.toml"
THIN_BOTTOM = {"radius": 2, "height": 3, "thickness": 0.02, "youngs_modulus": 3e9, "density": 1400}


def built(shell, fittings=(), water=None):
    with collect_warnings() as warnings:
        return shell.build(water or Water(), fittings), " ".join(warnings)


def failure(shell, words):
    """The pressure that the refusal names."""
    with pytest.raises(InputError, match=words) as error:
        built(shell)
    return float(re.search(r"(?:at|than) (-?[\d.e+]+) Pa", str(error.value))[1])


def events(case):
    return {one["name"]: one["gauge_pressure"] for one in inflate(case)["events"]}


def test_sizes_that_are_only_assumed_to_be_afloat_get_a_warning_if_it_matters():
    assert 'set shell.geometry = "as-made"' in built(sphere(geometry=None))[1]
    assert not built(sphere())[1]
    assert not built(sphere(geometry=None, youngs_modulus=2e8))[1]
    assert "balloons" not in built(sphere(geometry=None))[1]
    past = built(sphere(geometry=None, poisson_ratio=0.5, gauge_pressure=4.2e4))[1]
    assert float(re.search(r"balloons from about (\S+) Pa", past)[1]) == pytest.approx(4.2e4, 0.03)


@pytest.mark.parametrize("geometry", [None, "afloat"])
def test_a_plate_that_sags_past_its_thickness_gets_a_warning(geometry):
    thin = FlexibleBottomCan(gauge_pressure=1.2e4, geometry=geometry, **THIN_BOTTOM)
    assert "16 times its thickness" in built(thin)[1]
    assert not built(attrs.evolve(thin, thickness=0.1))[1]
    assert not built(attrs.evolve(thin, geometry="as-made"))[1]


def test_ballooning_is_named_with_its_pressure():
    dry = made_sphere(gauge_pressure=4.2e4, mass=50)
    assert failure(dry, "balloons") == pytest.approx(0.0619731 * SHEAR_MODULUS, rel=0.002)
    assert "balloons at 4.32e+04 Pa" in built(made_sphere(gauge_pressure=4.2e4))[1]
    assert not built(made_sphere(gauge_pressure=3e4))[1]


def test_a_rubber_that_stiffens_again_does_not_leap_past_its_first_limit():
    shell = made_sphere(material=Gent(shear_modulus=SHEAR_MODULUS, jm=60), gauge_pressure=6e4)
    assert 4.3e4 < failure(shell, "balloons") < 4.7e4


def test_a_bag_has_a_least_pressure_and_then_sinks():
    assert failure(air_bag(gas_mass=None, gauge_pressure=1e4), "no less") == pytest.approx(
        12730, 0.01
    )
    pressure = failure(air_bag(gas_mass=20), "sinks as it deflates")
    # It is then all but awash, and its pressure is about that at its middle.
    assert pressure == pytest.approx(1025 * 9.81 * 2.3, rel=0.1)
    with pytest.raises(InputError, match="sinks, however it is filled"):
        built(made_sphere(material=LinearElastic(youngs_modulus=2e11), mass=5e4))


def test_a_hull_that_floats_only_once_it_is_filled_is_found():
    structure = built(made_sphere(mass=36000, gauge_pressure=3.4e4))[0]
    assert 1025 * structure.surface.wetted().volume() == pytest.approx(36000, rel=1e-6)


def test_collapse_is_found_round_and_out_of_round():
    assert 5e3 < failure(made_sphere(gauge_pressure=0), "collapses") < 1e4
    keys = {"radius": 1, "height": 6, "thickness": 0.02, "youngs_modulus": 3e9, "draft": 0.3}
    light = Water(density=100, gravity=0.1)
    case = simulation(shell=Capsule(geometry="as-made", gauge_pressure=1e4, **keys), water=light)
    assert events(case)["collapse"] == pytest.approx(-35.9e3, rel=0.01)  # CalculiX, in harmonic 3


def test_the_pressure_and_the_mass_of_gas_name_the_same_state():
    table = inflate(simulation(shell=made_sphere()), up_to=2.5e4)
    by_mass = built(made_sphere(gauge_pressure=0, gas_mass=table["given"]["gas_mass"]))[0]
    assert by_mass.gas.gauge_pressure == pytest.approx(2e4, rel=1e-4)
    assert [event["name"] for event in table["events"]] == ["collapse", "loss of tension"]
    # CalculiX's stress at the keel is 1.7 kPa at 15 kPa, and 64.2 kPa at 20 kPa.
    assert table["events"][1]["gauge_pressure"] == pytest.approx(14870, rel=0.005)


def test_a_draft_is_that_of_the_filled_hull():
    structure = built(made_sphere(draft=1.5))[0]
    assert structure.draft == pytest.approx(1.5, rel=1e-3)
    assert built(made_sphere(mass=structure.mass[0, 0]))[0].draft == pytest.approx(1.5, rel=1e-3)


def test_a_tethered_hull_is_balanced_in_its_filled_shape():
    tether = [Fitting(angle=np.radians(150), pull=5e4)]
    shell = made_sphere(draft=7, gauge_pressure=7.5e4)
    structure = built(shell, tether)[0]
    lift = 9.81 * (1025 * structure.surface.volume() - structure.mass[0, 0])
    assert lift == pytest.approx(5e4, rel=1e-6) and structure.surface.volume() > 38
    with pytest.raises(InputError, match="A pretension of"):
        built(attrs.evolve(shell, mass=1025 * 33.51 - 5e4 / 9.81), tether)
    mooring = Mooring(pretension=5e4, stiffness=1e5, at="ring", ring_degrees=150, slackens=False)
    case = simulation(
        shell=shell, forces=[*simulation().forces, mooring], coupler=FrequencyDomain()
    )
    assert case.run(10).mean_power > 0


def test_a_mounted_sheet_weighs_what_it_did_before_it_was_stretched():
    keys = THIN_BOTTOM | {"youngs_modulus": 3e6, "poisson_ratio": 0.5, "geometry": "as-made"}
    shell = FlexibleBottomCan(prestretch=1.5, gauge_pressure=15, **keys)
    structure = built(shell, [Fitting(holds=True)], Water(density=100, gravity=0.1))[0]
    tension = 1e6 * 0.02 * (1 - 1.5**-6)
    drum = 2.40483 / 2 * np.sqrt(tension / (1400 * 0.02 / 1.5**2))
    assert attrs.evolve(structure, freedoms=()).dry_frequencies()[0] == pytest.approx(drum, 0.005)


def test_cords_at_the_netting_angle_keep_a_hose_from_growing_longer():
    def strains(degrees):
        rubber = NeoHookean(shear_modulus=2e5)
        cords = Reinforced(rubber=rubber, cord_modulus=2e9, cord_degrees=degrees)
        keys = {"radius": 0.5, "height": 8, "thickness": 0.02, "gauge_pressure": 2e4, "mass": 10}
        shell = Capsule(geometry="as-made", material=cords, draft=4, **keys)
        strain = built(shell, [Fitting(holds=True)], Water(density=100, gravity=0.1))[
            0
        ].stress.strain[0]
        return strain[len(strain) // 2].mean(axis=0)

    assert np.abs(strains(np.degrees(np.arctan(2**0.5)))).max() < 1e-3
    assert strains(45)[0] < -0.02 and strains(65)[0] > 0.02


def test_a_stretch_past_the_tested_one_gets_a_warning_and_a_lesser_one_none():
    def run(**keys):
        shell = made_sphere(gauge_pressure=3.4e4, max_degree=4, **keys)
        return simulation(shell=shell, coupler=FrequencyDomain()).run(10)

    assert not run().warnings
    assert warned(run(material=Yeoh(c10=3.3e5, tested_stretch=1.1)), "known only to 10%")
    assert warned(run(material=None, youngs_modulus=2e6, poisson_ratio=0.5), "known only to 15%")


def test_a_linear_run_warns_where_waves_take_a_membrane_s_tension_away():
    changes = {"shell.prestretch": 1.0, "shell.gauge_pressure": 4.3e4, "shell.gas_exponent": 0.05}
    changes |= {"coupler.type": "frequency-domain", "time.ramp": 0, "time.duration": 30}
    changes |= {"forces.0.type": "damper", "forces.0.damping": 0}
    calm, rough = (
        Case.load(
            MEMBRANE, changes | {"sea.significant_height": height, "shell.wrinkles": True}
        ).run()
        for height in (0.1, 3)
    )
    assert warned(rough, "Loss of tension") and not warned(calm, "Loss of tension")


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_water_slops_over_a_flat_membrane_whose_tension_is_too_low(share):
    """It does so below rho g a^2 / j^2, where j is the first zero of J1."""
    tension = share * 1025 * 9.81 * 3**2 / 3.83171**2
    shell = ShellOfRevolution(
        points=[[0, -8, 1], [3, -8, 1], [3, -4, 1], [0, -4, 0]],
        columns=["r", "z", "rigid"],
        geometry="as-made",
        thickness=0.01,
        density=10,
        material=NeoHookean(shear_modulus=tension / 0.01 / (1 - 2.0**-6)),
        prestretch=2,
        gas_mass=(101325 + 4 * 1025 * 9.81) * 36 * np.pi / 287.05 / 288.15,
    )
    buckling = built(shell, [Fitting(holds=True)], Water(depth=8))[0].stability.buckling()
    assert buckling == (pytest.approx((share, 1), rel=0.01) if share < 1 else (np.inf, 0))


def test_studies_serve_a_hull_on_the_bed():
    case = Case.load(MEMBRANE, {"shell.modes": 4})
    study = power_matrix(case, heights=[0.3], periods=[5, 7], best_damping=True).dataset
    assert study["valid"].all() and (study["mean_power"] > 0).all()
    assert not study["rigid_mean_power"].any()


def test_a_study_can_vary_the_made_shape_and_knows_how_far_rubber_holds():
    case = Case.load(RUBBER, {"coupler.type": "frequency-domain", "shell.gauge_pressure": 3.4e4})
    study = sweep(case, {"shell.material.shear_modulus": [6.7e5, 1e6]}, workers=1).dataset
    assert study["peak_strain"][0] > 0.15 > study["peak_strain"][1]
    assert study["shell.material.shear_modulus"].attrs["units"] == "Pa"
    assert power_matrix(case, heights=[0.1], periods=[4]).dataset["valid"].all()


def test_a_material_and_its_moduli_give_the_same_wall_afloat():
    plain = built(sphere(harmonics=1))[0]
    linear = built(
        sphere(harmonics=1, youngs_modulus=None, material=LinearElastic(youngs_modulus=2e6))
    )[0]
    assert linear.dry_frequencies() == pytest.approx(plain.dry_frequencies(), rel=1e-4)
    assert linear.stress.stress[0] == pytest.approx(plain.stress.stress[0], rel=1e-5, abs=1)


def test_real_faces_are_half_a_thickness_out_and_turn_as_the_hull_does():
    can = {"radius": 2, "height": 3, "thickness": 0.1, "youngs_modulus": 2e10, "real_faces": True}
    for rigid in (True, False):
        surface = built(FlexibleBottomCan(rigid=rigid, harmonics=2, **can))[0].surface
        assert surface.volume() == pytest.approx(np.pi * 2.05**2 * 3.1, rel=1e-6)
    assert built(sphere(real_faces=True))[0].gas.volume == pytest.approx(4.18879 * 1.95**3, 1e-3)


@pytest.mark.parametrize(
    "shell",
    [
        made_sphere(real_faces=True, harmonics=1),
        air_bag(),
        FloatingDisc(
            radius=5, thickness=0.2, material=Yeoh(c10=1e7), density=500, geometry="as-made"
        ),
    ],
    ids=["faces", "bag", "disc"],
)
def test_made_shells_conform(shell):
    with collect_warnings():
        testing.check_shell(shell)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_made_hull_floats_stably_or_is_refused_by_name(seed):
    random = np.random.default_rng(seed)
    size, modulus = 10 ** random.uniform(-0.7, 0.8), 10 ** random.uniform(5.7, 8)
    thickness = size * 10 ** random.uniform(-2.5, -1.2)
    material = random.choice(
        [Yeoh(c10=modulus / 2, c20=modulus / 50), Ogden(mu=[modulus / 1.5], alpha=[3])]
    )
    shell = Spheroid(
        geometry="as-made",
        radius=size,
        height=size * random.uniform(1.5, 3),
        thickness=thickness,
        material=material,
        gauge_pressure=min(1.2e4 * size, 0.9 * modulus * thickness / size),
    )
    ballast = Ballast(mass=300 * size**3, at="ring", ring_degrees=random.uniform(130, 165))
    sea = RegularWave(height=0.01 * size, period=2.5 * size**0.5)
    try:
        with collect_warnings():
            structure = (
                simulation(shell=shell, sea=sea, forces=[ballast]).model(refine=False).structure
            )
    except InputError as error:
        assert re.search(r"(collapses|balloons|sinks|no less than) .*\d Pa", str(error))
        return
    assert 1025 * structure.surface.wetted().volume() == pytest.approx(structure.mass[0, 0], 1e-6)
    # The dry top is a cap whose tension carries the gas.
    stress, tip = structure.stress.stress[0, -1].mean(), structure.surface.points[-3:, :]
    curvature = 2 * (tip[-1, 1] - tip[0, 1]) / tip[0, 0] ** 2
    tension = stress * thickness / (1 + structure.stress.strain[0, -1].mean()) ** 2
    weight = (structure.mass[0, 0] - ballast.mass) * 9.81 / structure.surface.even_inertia().mass
    assert 2 * tension * curvature == pytest.approx(shell.gauge_pressure - weight, rel=0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shell.youngs_modulus": 2e6}, "youngs_modulus = 2e.06: material is given too"),
        ({"shell.gas_mass": 50}, "gas_mass = 50: gauge_pressure is given too"),
        ({"shell.geometry": "afloat", "shell.prestretch": 1.2}, 'Add geometry = "as-made"'),
        ({"shell.prestretch": 0.2}, "A stretch of 20 % is 1.2"),
        ({"shell.geometry": "as made"}, "Did you mean 'as-made'"),
        ({"shell.material": "rubber"}, "shell.material = 'rubber': give a table"),
        ({"shell.material": {"c10": 1}}, "shell.material.type: the key is missing"),
        ({"shell.material.type": "mooney"}, "shell.material.type = 'mooney'.*mooney-rivlin"),
        ({"shell.material.shear_modulus": 0.6}, "shell.material.shear_modulus = 0.6.*2 MPa is 2e6"),
        ({"shell.material.mu": 1}, "shell.material.mu = 1: unknown key"),
        ({"shell.radius.x": 1}, "radius is one value, not a table"),
        ({"shell.branches": "membrane"}, "needs both"),
    ],
)
def test_bad_keys_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Case.load(RUBBER, changes)


def test_a_table_with_moduli_takes_no_material():
    points = [[0, -1, 1e9], [1, 0, 1e9], [0, 1, 1e9]]
    keys = {"columns": ["r", "z", "youngs_modulus"], "thickness": 0.05, "material": Yeoh(c10=1e6)}
    with pytest.raises(InputError, match="the meridian has a youngs_modulus too"):
        built(ShellOfRevolution(points=points, **keys))


def test_a_material_survives_changes_and_storage(tmp_path):
    @attrs.frozen(kw_only=True)
    class Varga(Material):
        """One that is not installed."""

        type_name = "varga"
        modulus: float = fields.number("Shear modulus", "Pa", least=1, most=1e9)

        def energy(self, stretches):
            return 2 * self.modulus * (sum(stretches.principal) + 1 / stretches.area - 3)

    testing.check_material(Varga(modulus=1e6))
    case = Case(simulation=simulation(shell=made_sphere(material=Varga(modulus=1e6))))
    assert case.changed({"shell.material.modulus": 2e6}).simulation.shell.material == Varga(
        modulus=2e6
    )
    changed = Case.load(RUBBER, {"shell.material.type": "gent", "shell.material.jm": 50})
    assert changed.simulation.shell.material == Gent(shear_modulus=666667, jm=50)
    (tmp_path / "case.toml").write_text(changed.to_toml())
    assert Case.load(tmp_path / "case.toml") == changed
    table = {"type": "gent", "shear_modulus": 666667, "jm": 50}
    assert (
        LegendreSphere(radius=2, thickness=0.1, material=table).material
        == changed.simulation.shell.material
    )


def test_the_command_shows_the_curve_even_of_a_case_that_cannot_stand(command, tmp_path):
    status, output, _ = command("inflate", RUBBER, "--set", "shell.gauge_pressure=5e4")
    assert status == 0 and (tmp_path / "rubber-sphere-inflation.png").stat().st_size > 1e4
    assert "Ballooning at 432" in output and "As it is given, it cannot stand" in output
    table = json.loads(
        command("inflate", ROOT / "examples/air-bag.toml", "--json", "--no-plot", "--up-to", "3e4")[
            1
        ]
    )
    assert [one["name"] for one in table["events"]] == [
        "least pressure",
        "sinking",
        "loss of tension",
    ]
    assert np.all(np.diff([state["volume"] for state in table["states"]]) > 0)
    status, _, error = command("inflate", RUBBER, "--set", "shell.rigid=true")
    assert status == 2 and "only a flexible shell of revolution" in error
