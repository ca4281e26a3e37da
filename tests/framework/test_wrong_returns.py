"""A plugin that returns the wrong thing is named, with the shape that it should have given."""

import attrs
import numpy as np
import pytest

import flexbuoy_plugins as parts
from flexbuoy import Account, Body, InputError, Law, State, States, Water, Waves, testing
from flexbuoy.support import collect_warnings
from helpers import simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SHELL = sphere(max_degree=2)
SEA = parts.RegularWave(height=0.1, period=3)
SOLVER, COUPLER, STEPS = parts.Capytaine(rings=9), parts.OneWay(), parts.RungeKutta4()
CAPSULE = parts.Capsule(radius=1, height=4, rigid=True)
RUBBER = parts.NeoHookean(shear_modulus=1e6)


def spoiled(component, method, spoil):
    """`component`, but with `spoil` applied to what one of its methods returns."""

    def wrong(self, *arguments):
        return spoil(getattr(type(component), method)(self, *arguments))

    kind = type(
        "Mine", (type(component),), {"__doc__": "Wrong.", "type_name": "mine", method: wrong}
    )
    keys = attrs.fields(type(component))
    return kind(**{key.alias: getattr(component, key.name) for key in keys if key.init})


def field(path, change):
    name, _, rest = path.partition(".")

    def spoil(value):
        new = (field(rest, change) if rest else change)(getattr(value, name))
        return attrs.evolve(value, **{name: new})

    return spoil


def first(values):
    return values[0]


def nothing(_):
    return None


def run(component, **others):
    if component.table == "material":
        others["shell"] = sphere(max_degree=2, youngs_modulus=None, material=component)
    elif component.table in ("forces", "joints"):
        others[component.table] = [component]
    else:
        others[component.table] = component
    return simulation(**{"shell": SHELL, "sea": SEA, "hydro": SOLVER} | others).run(1)


N = SHELL.build(Water()).size
FAULTS = [
    (SHELL, "build", nothing, "None. Give a Structure"),
    (
        SHELL,
        "build",
        field("mass", np.diag),
        rf"mass has shape \({N},\).*kg, of shape \({N}, {N}\)",
    ),
    (SHELL, "build", field("damping", lambda _: 0.0), r"damping is 0.0.*\d+ x \d+"),
    (SHELL, "build", field("elastic_stiffness", lambda k: k * np.nan), "stiffness holds nan"),
    (SHELL, "build", field("static_stiffness", lambda k: k["water"]), "Give a dictionary"),
    (SHELL, "build", field("surface.modes", first), r"surface.modes .*\d+ x point x 2"),
    (SHELL, "build", field("surface", lambda one: one.points), "a Meridian or a PanelMesh"),
    (SHELL, "build", field("stress.stress", lambda s: s[1:]), rf"1\+n x .*shape \({N + 1}, "),
    (SHELL, "build", field("wall.normals", np.transpose), r"wall.normals .*station x 3"),
    (SEA, "waves", lambda waves: (waves.frequencies, waves.amplitudes), "Give a Waves"),
    (SEA, "waves", field("amplitudes", first), r"amplitudes .* in m, of shape \(1,\)"),
    (SOLVER, "solve", nothing, "Give a Coefficients"),
    (SOLVER, "solve", field("added_mass", first), rf"frequency x {N} x {N} .*\(\d+, {N}, {N}\)"),
    (SOLVER, "solve", field("damping", lambda b: b + 0j), "damping .*real numbers in N s/m"),
    (SOLVER, "solve", field("excitation", np.transpose), rf"complex .*\(\d+, {N}\)"),
    (SOLVER, "plan", lambda pair: pair[1], "the solver and its frequencies"),
    (parts.Consistent(), "coefficients", field("damping", first), f"frequency x {N} x {N}"),
    (parts.Consistent(), "stiffness", np.diag, rf"N/m, of shape \({N}, {N}\)"),
    (STEPS, "advance", lambda states: states[-1], r"a State. Give a list of State, of length \d+"),
    (STEPS, "advance", lambda states: states[:1] + states, "has the length"),
    (STEPS, "advance", lambda states: [one.values for one in states], "Give a list of State"),
    (STEPS, "advance", lambda s: [State(x.time, x.values[:1]) for x in s], r"of shape \(\d+,\)"),
    (COUPLER, "couple", nothing, r"Give a Trajectory, as march.trajectory\(\) does"),
    (COUPLER, "couple", field("velocity", np.transpose), rf"time x {N} .*\(\d+, {N}\)"),
    (COUPLER, "couple", field("series", lambda _: {}), r"series\['power'\] is None.* in W"),
    (RUBBER, "energy", np.sum, r"for each state in J/m3, of shape \(4,\)"),
    (RUBBER, "energy", np.abs, "it is not analytic"),
    (RUBBER, "energy", lambda energy: energy + np.abs(energy), "it is not analytic"),
    (RUBBER, "energy", float, "it fails with .* not abs, maximum, sum, float"),
    (SEA, "waves", field("heading", lambda _: 30.0), "in radians"),
    (SHELL, "build", field("surface.points", lambda points: points[::-1]), "faces inwards"),
    (parts.Slider(), "held", lambda _: [1, 1, 0, 1, 1, 1], r"of shape \(stroke, 6\)"),
    (parts.Slider(), "held", np.transpose, r"stroke x 6 real numbers, of shape \(stroke, 6\)"),
]


@pytest.mark.parametrize(
    ("component", "method", "spoil", "words"), FAULTS, ids=[fault[1] for fault in FAULTS]
)
def test_a_run_and_a_check_name_the_method_and_the_shape(component, method, spoil, words):
    wrong, pattern = spoiled(component, method, spoil), rf"Mine\.{method}\(\): .*{words}"
    with pytest.raises(InputError, match=pattern):
        run(wrong)
    kind = {"hydro": "hydro_solver", "joints": "joint"}.get(wrong.table, wrong.table)
    with pytest.raises(AssertionError, match=pattern):
        getattr(testing, f"check_{kind}")(wrong)


@pytest.mark.parametrize(
    ("component", "method", "spoil", "words", "others"),
    [
        (
            SOLVER,
            "pressures",
            field("heave", first),
            "frequency x panel complex numbers in Pa s/m",
            {"formulation": parts.Published()},
        ),
        (SOLVER, "resolution", nothing, "Give a dictionary", {}),
        (parts.Damper(damping=1), "fittings", lambda _: [300.0], "Give a list of Fitting", {}),
        (CAPSULE, "sections", first, r"sections\(\) returned .* Give a list of Section", {}),
        (
            CAPSULE,
            "sections",
            lambda sections: [attrs.evolve(one, z=one.z[1:]) for one in sections],
            r"section 0: z has shape \(\d+,\), .* of shape \(\d+,\)",
            {},
        ),
        (
            parts.Consistent(),
            "large_motion_force",
            lambda _: lambda time, displacement: 0.0,
            rf"its force is 0.0, .* in N, of shape \({N},\)",
            {"coupler": parts.TwoWay(interval=0.25)},
        ),
        (
            SHELL,
            "build",
            field("nonlinear_force", lambda _: lambda displacement: displacement[1:]),
            rf"nonlinear_force has shape .* in N, of shape \({N},\)",
            {"coupler": parts.TwoWay(interval=0.25), "body": Body()},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_so_does_a_run_for_the_methods_that_few_cases_call(component, method, spoil, words, others):
    with pytest.raises(InputError, match=words):
        run(spoiled(component, method, spoil), **others)


def states(**changes):
    return lambda action: attrs.evolve(action, states=attrs.evolve(action.states, **changes))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (states(scales=np.ones(9)), r"states.scales has shape \(9,\), .* of shape \(\d,\)"),
        (states(evolve=lambda t, q, v, x, w: q), "as a pair"),
        (states(evolve=lambda t, q, v, x, w: (q, q)), r"rates from evolve .* of shape \(\d,\)"),
        (states(account=lambda *_: 0.0), "Give an Account"),
        (
            states(units={}, account=lambda t, q, v, x, w: Account(delivered=1.0)),
            "deliver power that none of their laws takes",
        ),
        (states(laws=(Law(function=np.sum, typical=1.0),)), "its signal's shape"),
        (lambda action: attrs.evolve(action, states=States), "Give a States"),
    ],
)
def test_and_for_the_states_of_a_force(spoil, words):
    with pytest.raises(InputError, match=words):
        run(spoiled(parts.AirTurbine(resistance=2e3, reservoir=50), "action", spoil))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (field("mass", lambda mass: mass * 1.5), "a weight and pulls of"),
        (
            field("static_stiffness", lambda terms: terms | {"water": terms["water"] / 9.81}),
            "heave stiffness",
        ),
        (field("surface.modes", lambda modes: modes[..., ::-1]), "does not lift every point"),
    ],
)
def test_a_shell_that_does_not_float_as_it_is_built_is_warned_of(spoil, words):
    with collect_warnings() as warnings:
        simulation(shell=spoiled(SHELL, "build", spoil)).model(refine=False)
    assert any("Mine does not float" in one and words in one for one in warnings)


def test_a_real_excitation_serves_in_time():
    whole = run(spoiled(SOLVER, "solve", field("excitation", lambda force: force.real + 0j)))
    assert run(spoiled(SOLVER, "solve", field("excitation", np.real))).energy == whole.energy


def test_and_for_a_transfer_function():
    with pytest.raises(InputError, match=r"transfer has shape \(3,\).* of shape \(1,\)"):
        simulation(shell=SHELL).model(refine=False).ambient.history(np.ones(3))


def test_lists_serve_as_arrays_and_components_may_come_in_any_order():
    def sea(frequencies, amplitudes):
        return spoiled(
            SEA, "waves", lambda _: Waves(frequencies=frequencies, amplitudes=amplitudes)
        )

    listed = spoiled(SHELL, "build", field("mass", np.ndarray.tolist))
    ordered = run(sea(np.array([1.0, 2.0]), np.array([0.1, 0.05j])))
    assert run(sea([2, 1], [0.05j, 0.1]), shell=listed).energy == pytest.approx(ordered.energy)
