"""Every built-in passes the checks, and the checks catch the usual mistakes."""

import shutil
import tomllib
from functools import partial

import attrs
import numpy as np
import pytest

import flexbuoy_plugins as parts
from flexbuoy import Action, Case, State, testing
from flexbuoy._registry import registry
from flexbuoy.support import collect_warnings
from helpers import EXAMPLE, RIGID, outside_data, paper_sphere, sphere

RUBBER = {"radius": 2, "thickness": 0.1, "youngs_modulus": 2e7, "gauge_pressure": 1.5e4}
CHECKS = {
    "shell": testing.check_shell,
    "material": testing.check_material,
    "sea": testing.check_sea,
    "forces": testing.check_force,
    "joints": testing.check_joint,
    "hydro": testing.check_hydro_solver,
    "formulation": testing.check_formulation,
    "coupler": partial(testing.check_coupler, states=True),
    "integrator": partial(testing.check_integrator, states=True),
}
# Values for the required fields. Types that read files are checked beside their fixtures.
VALUES = {
    "floating-disc": {"radius": 5, "thickness": 0.2, "youngs_modulus": 4e8, "density": 500},
    "legendre-sphere": RUBBER,
    "spheroid": RUBBER | {"height": 3},
    "capsule": RUBBER | {"height": 5},
    "flexible-bottom-can": RUBBER | {"height": 3},
    "shell-of-revolution": {
        "points": [(0, -2), (1, 0.5), (0, 1)],
        "thickness": 0.1,
        "youngs_modulus": 1e9,
    },
    "linear": {"youngs_modulus": 2e9},
    "neo-hookean": {"shear_modulus": 6e5, "poisson_ratio": 0},
    "mooney-rivlin": {"c10": 2e5, "c01": 2e4},
    "yeoh": {"c10": 2e5, "c20": -2e3, "c30": 50},
    "gent": {"shear_modulus": 3e5, "jm": 80},
    "ogden": {"mu": [6e5, -1e4], "alpha": [1.3, -2]},
    "fabric": {"meridional_modulus": 3e8, "hoop_modulus": 1e8, "shear_modulus": 5e6},
    "reinforced": {
        "rubber": {"type": "yeoh", "c10": 2e5},
        "cord_modulus": 1e7,
        "cord_degrees": [0, 54],
    },
    "regular": {"height": 1, "period": 5},
    "bretschneider": {"significant_height": 1, "peak_period": 5},
    "jonswap": {"significant_height": 1, "peak_period": 5},
    "systems": {"systems": [{"type": "regular", "height": 1, "period": n} for n in (4, 5)]},
    "damper": {"damping": 1e3, "at": "keel"},
    "distributed-damper": {"damping": 100, "below": -0.5},
    "strain-damper": {"viscosity": 1e4, "from_degrees": 60},
    "spring": {"stiffness": 1e4},
    "ballast": {"mass": 1e3, "at": "ring", "ring_degrees": 140},
    "constraint": {"at": "top"},
    "quadratic-drag": {"coefficient": 1},
    "end-stops": {"stroke": 0.002, "stiffness": 1e6},
    "coulomb": {"force": 50},
    "generator": {"damping": 1e3, "inertia": 500, "copper_loss": 1e-4, "rated_power": 0.1},
    "hydraulic": {
        "piston_area": 2e-5,
        "precharge": 2e6,
        "accumulator_volume": 1e-4,
        "displacement": 1e-8,
    },
    "mooring": {"pretension": 100, "stiffness": 1e5},
    "mooring-matrix": {"stiffness": [1e3, 1e3, 1e4, 0, 0, 0], "pretension": 2e3},
    "mooring-lines": {
        "lines": [
            {"anchor": [40, 0, -20], "fairlead": [0, 0, -1], "length": 50}
            | {"mass": 8, "diameter": 0.036, "axial_stiffness": 3e7}
        ]
    },
    "custom": {"function": lambda time, stroke, velocity: -1e4 * stroke},
    "reactive": {"damping": 1e3, "stiffness": -3e4, "efficiency": 0.8},
    "latching": {"hold_time": 0.5, "holding_power": 0.01},
    "shape-control": {"heave_gain": 2e3, "velocity_gain": 500, "max_pressure": 5},
    "air-turbine": {"resistance": 2e3, "quadratic_resistance": 1e4, "reservoir": 100},
    "air-circuit": {
        "chambers": {"tank": 50},
        "links": [{"type": "orifice", "between": ["hull", "tank"], "area": 0.01}],
    },
    "dielectric-generator": {
        "cycle": "constant-field",
        "field": 1e7,
        "relative_permittivity": 3,
        "breakdown_field": 1e8,
    },
    "two-way": {"interval": 0.25},
}
BUILT_IN = [
    kind
    for known in registry().components.values()
    for kind in known.values()
    if kind.__module__.startswith("flexbuoy_plugins")
    and (kind.type_name in VALUES or "path" not in attrs.fields_dict(kind))
    and kind.type_name != "nemoh-run"
]


@pytest.mark.parametrize("kind", BUILT_IN, ids=lambda kind: kind.type_name)
def test_built_ins_conform(kind):
    with collect_warnings():
        CHECKS[kind.table](kind(**VALUES.get(kind.type_name, {})))


@pytest.mark.parametrize("shell", [RIGID, paper_sphere(), sphere(mass=9000)])
def test_other_spheres_conform(shell):
    with collect_warnings():
        testing.check_shell(shell)


@pytest.mark.parametrize(
    ("kind", "name"),
    [(parts.Wamit, "out.1"), (parts.CapytaineFile, "out.nc"), (parts.Bemio, "out.h5")],
)
def test_file_solvers_conform(command, kind, name):
    command("hydro", EXAMPLE, "--export", name)
    testing.check_hydro_solver(kind(path=name), RIGID)


def test_an_elevation_record_conforms(tmp_path):
    times = np.arange(100) / 4
    np.savetxt(tmp_path / "record.txt", np.column_stack([times, np.sin(times)]))
    testing.check_sea(parts.ElevationFile(path=tmp_path / "record.txt"))


def faulty(parent, method, spoil, **values):
    def spoiled(self, *arguments):
        return spoil(getattr(parent, method)(self, *arguments))

    return type("Faulty", (parent,), {"__doc__": "Wrong.", "type_name": "faulty", method: spoiled})(
        **values
    )


def changed(name, change):
    return lambda value: attrs.evolve(value, **{name: change(getattr(value, name))})


@pytest.mark.parametrize(
    ("component", "words"),
    [
        (
            faulty(parts.LegendreSphere, "build", changed("mass", lambda m: 2 * m), **RUBBER),
            "buoyancy must",
        ),
        (
            faulty(parts.LegendreSphere, "build", changed("damping", np.negative), **RUBBER),
            "damping must be positive",
        ),
        (faulty(parts.Capytaine, "solve", changed("excitation", np.conj)), "exp"),
        (faulty(parts.Capytaine, "solve", changed("excitation", lambda f: f / 2)), "Haskind"),
        (faulty(parts.Consistent, "stiffness", np.tril), "symmetric"),
        (
            faulty(
                parts.RegularWave, "waves", changed("frequencies", np.negative), height=1, period=5
            ),
            "positive",
        ),
        (
            faulty(parts.Spring, "action", lambda _: Action(stiffness=np.eye(5)), stiffness=1),
            "must be 1 x 1",
        ),
        (
            faulty(
                parts.RungeKutta4, "advance", lambda s: [State(x.time, 1.02 * x.values) for x in s]
            ),
            "solve the",
        ),
        (faulty(parts.OneWay, "couple", changed("velocity", np.negative)), "velocity must settle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_caught(component, words):
    with pytest.raises(AssertionError, match=words):
        CHECKS[component.table](component)


def test_mesh_shells_conform(command, tmp_path):
    command("export", EXAMPLE, "--modes", "buoy.vtu", "--set", "shell.max_degree=2")
    (table,) = tmp_path.glob("*.toml")
    tables = tomllib.loads(table.read_text()) | {"sea": {"type": "still"}}
    testing.check_shell(Case.from_tables(tables).simulation.shell)
    for recognise in (True, False):
        testing.check_shell(parts.RigidHull(path="buoy.vtu", recognise=recognise))


@pytest.mark.filterwarnings("ignore")
def test_nemoh_files_conform():
    solver = parts.Nemoh(path=outside_data("nemoh/sphere_r2_v3_legendre_modes"))
    testing.check_hydro_solver(solver, sphere(max_degree=3))


@pytest.mark.skipif(not shutil.which("preProc"), reason="NEMOH is not on the path")
def test_live_nemoh_conforms():
    testing.check_hydro_solver(parts.NemohRun())
