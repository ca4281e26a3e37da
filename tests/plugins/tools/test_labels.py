"""Pictures and reports name what they show, in its true unit, and do not draw round-off."""

import json

import attrs
import numpy as np
import pytest

import flexbuoy_plugins
from flexbuoy import Body, Case, InputError, Layout, Result
from flexbuoy_plugins import Damper, FrequencyDomain, StillWater, optimize, power_matrix, sweep
from flexbuoy_plugins.forces.attachment import AttachedForce
from flexbuoy_plugins.tools.hydro import curves
from flexbuoy_plugins.tools.inflate import picture
from flexbuoy_plugins.tools.report import run
from flexbuoy_plugins.tools.report.animation import animation_section
from flexbuoy_plugins.tools.report.inputs import inputs_section
from flexbuoy_plugins.tools.report.notebook import study_html
from helpers import FIXED, RIGID, ROOT, simulation, sphere, sunken_sphere
from references import water_column

pytestmark = pytest.mark.usefixtures("shared_work")
STEADY = FrequencyDomain()
# Each key that has a force or a length in its unit, and that unit about an axis
ON_A_TURN = {
    "Damper": {"damping": "N m s/rad", "max_force": "N m"},
    "Spring": {"stiffness": "N m/rad"},
    "Reactive": {"damping": "N m s/rad", "stiffness": "N m/rad"},
    "EndStops": {"stroke": "rad", "stiffness": "N m/rad", "damping": "N m s/rad"},
    "CoulombDamper": {"force": "N m", "smoothing_velocity": "rad/s"},
    "QuadraticDrag": {"area": "m5"},
    "Latching": {},
    "Generator": {
        **dict.fromkeys(["damping", "viscous_friction"], "N m s/rad"),
        **dict.fromkeys(["friction", "max_force"], "N m"),
        "inertia": "kg m2",
        "gear_ratio": "rad/rad",
        "shaft_stiffness": "N m/rad",
        "copper_loss": "W/(N m)2",
    },
    "Hydraulic": {
        **dict.fromkeys(["piston_area", "accumulator_volume"], "m3"),
        "displacement": "m3/rad",
        "load": "N m s/rad",
        "smoothing_velocity": "rad/s",
    },
}
OTHER_KEYS = {"coefficient": 1, "hold_time": 1, "precharge": 1e6}


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().texts]


@pytest.mark.parametrize("name", ON_A_TURN)
def test_the_inputs_of_a_force_on_a_turn_are_in_the_units_of_a_moment(name):
    kind, expected = getattr(flexbuoy_plugins, name), ON_A_TURN[name] | {"point": "m"}
    own = {field.name: field.metadata["unit"] for field in attrs.fields(kind)}
    assert set(expected) == {key for key, unit in own.items() if {"m", "N"} & set(unit)}
    keys = dict.fromkeys(expected, 1.0) | {"point": [0, 0, 1]}
    keys |= {key: value for key, value in OTHER_KEYS.items() if key in own}
    for axis, units in (
        ({"direction": "pitch"}, expected),
        ({"about": [1, 1, 0]}, expected),
        ({"direction": [1, 1, 0]}, own),
    ):
        case = Case(simulation=simulation(shell=RIGID, forces=[kind(**keys, **axis)]))
        tables = inputs_section(case.to_toml(), case).blocks
        rows = dict(next(table.rows for table in tables if table.caption == "[forces.0]"))
        shown = {key: rows[key].replace("[0, 0, 1]", "1") for key in expected}
        assert shown == {key: f"1 {units[key]}" for key in expected}


def test_that_list_has_every_force_of_a_case_file_that_can_turn():
    kinds = (getattr(flexbuoy_plugins, name) for name in flexbuoy_plugins.__all__)
    turning = {one.__name__ for one in kinds if AttachedForce in getattr(one, "__mro__", ())}
    assert turning == {*ON_A_TURN, "CustomForce"}


@pytest.mark.parametrize(
    ("turns", "units"),
    [(False, ["t", "kN s/m", "kN/m"]), (True, ["kg m2", "kN m s/rad", "kN m/m"])],
)
def test_coefficients_are_drawn_in_their_units(turns, units):
    values = np.full(9, 2e4)
    one = curves.Curves("a", np.arange(1.0, 10), values, values, values, turns)
    for axes, unit in zip(curves.plot([one], "").axes, units, strict=False):
        assert axes.get_ylabel().endswith(f"({unit})")
        assert axes.lines[0].get_ydata() == pytest.approx(2e4 if unit == "kg m2" else 20)


def test_an_inflation_shows_distinct_shapes_its_events_and_no_round_off():
    states = [
        {"volume": size**3, "draft": 8 + 1e-7 * size, "meridian": [[0, -size], [size, 0]]}
        | dict.fromkeys(["gauge_pressure", "gas_mass", "greatest_stretch"], size)
        for size in [*np.linspace(1, 1.01, 30), 2, 3]
    ]
    events = [{"name": "collapse", "gauge_pressure": 1}]
    inflation = {"states": states, "given": None, "made": [[0, 1], [1, 0]], "events": events}
    figure = picture.plot(inflation)
    assert np.ptp(next(one for one in figure.axes if "Draft" in one.get_ylabel()).get_ylim()) > 1
    labels = {text.get_text() for text in figure.legends[0].texts}
    assert {"collapse", "2 Pa, 2 kg of air", "3 Pa, 3 kg of air"} <= labels


def test_a_decay_is_not_headed_by_its_power_nor_drawn_over_a_wave():
    figure = simulation(shell=RIGID, sea=StillWater(), forces=[]).run(3, initial_heave=0.1).plot()
    assert (figure.get_suptitle(), legend(figure)) == ("In still water", ["buoy"])


def test_a_fixed_body_names_its_twin_and_is_animated_over_its_sea_bed():
    forces = [Damper(damping=1e4, at="top")]
    shell = sunken_sphere(max_degree=2)
    result = simulation(shell=shell, forces=forces, coupler=STEADY, **FIXED).run(9)
    assert legend(result.plot()) == ["wave", "largest mode", "rigid twin"]
    assert animation_section(result).blocks[0].data["bed"] == -10


def test_an_array_says_where_its_wave_is_and_has_no_stress_by_radius():
    array = Layout(positions=[[0, 0], [0, 20]])
    result = simulation(shell=sphere(max_degree=2), array=array, coupler=STEADY).run(9)
    assert legend(result.plot())[0] == "wave at the origin"
    charts = run._stress(result.dataset, result.summary).blocks[1:]
    assert [chart.caption for chart in charts] == ["Peak stress by height"]
    folded = result.dataset.assign_attrs(summary=json.dumps(result.summary | {"device_shown": 2}))
    assert "the curves are of device 2" in Result(folded).plot().get_suptitle()


def test_studies_of_a_rigid_buoy_do_not_compare_it_with_itself():
    body = Body(freedoms=["heave", "surge"])
    case = Case(simulation=simulation(shell=RIGID, body=body, coupler=STEADY))
    for study in (
        power_matrix(case, heights=[0.2], periods=[3, 4]),
        sweep(case, {"forces.0.damping": [4e3, 8e3]}, workers=1),
        optimize(case, {"forces.0.damping": (2e3, 2e4)}),
    ):
        text = study_html(study)
        assert "Mean power" in text and "twin" not in text


def test_studies_of_a_take_off_that_turns_are_in_its_units():
    body = Body(freedoms=["heave", "pitch"], centre_of_mass=[0, 0, -0.5])
    forces = [Damper(damping=4e3, direction="pitch")]
    case = Case(simulation=simulation(shell=RIGID, body=body, forces=forces, coupler=STEADY))
    key = "forces.0.damping"
    for study, name in (
        (power_matrix(case, heights=[0.2], periods=[4], best_damping=True), "damping"),
        (sweep(case, {key: [4e3]}, workers=1), key),
        (optimize(case, {key: (2e3, 2e4)}), key),
    ):
        assert study.dataset[name].attrs["units"] == "N m s/rad"
        assert "Peak stroke (rad)" in study_html(study)


def test_a_reactive_take_off_that_turns_has_a_dampers_stroke():
    body, strokes = Body(freedoms=["heave", "pitch"], centre_of_mass=[0, 0, -0.5]), []
    keys = {"damping": 4e3, "direction": "pitch"}
    for force in (Damper(**keys), flexbuoy_plugins.Reactive(stiffness=0, **keys)):
        case = Case(simulation=simulation(shell=RIGID, body=body, forces=[force], coupler=STEADY))
        strokes.append(power_matrix(case, heights=[0.2], periods=[4]).dataset["peak_stroke"])
    assert strokes[1].item() == pytest.approx(strokes[0].item()) and strokes[1].units == "rad"


def test_a_fixed_hull_has_the_stroke_of_its_water_column_or_refuses_a_limit_on_it():
    column = attrs.evolve(water_column(4.5), coupler=STEADY)
    swing = column.run(18).summary["moonpool_peak_to_peak"]
    cell = power_matrix(Case(simulation=column), heights=[column.sea.height], periods=[4.5])
    assert cell.dataset["peak_stroke"].item() == pytest.approx(swing / 2, rel=0.01)

    membrane = Case.load(ROOT / "examples/submerged-membrane.toml")
    with pytest.raises(InputError, match="max_stroke: the hull is fixed"):
        optimize(membrane, {"forces.0.resistance": (100, 1e4)}, max_stroke=0.1)
