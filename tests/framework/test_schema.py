"""The schema for editors agrees with what a case file may hold."""

import json
import tomllib
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

import pytest

from flexbuoy import Body, Case, Fatigue, InputError
from flexbuoy._case import schema
from flexbuoy._case.case import _changed
from flexbuoy._cli.examples import is_case
from flexbuoy._registry import Registry
from flexbuoy_plugins import NeoHookean
from helpers import ROOT

Validator = pytest.importorskip("jsonschema").Draft7Validator
EXAMPLES = ROOT / "examples"


@pytest.fixture(scope="module")
def validator():
    return Validator(schema.case_schema())


def tables(path):
    return tomllib.loads(path.read_text("utf-8"))


def test_every_example_passes_and_a_plugin_only_once_it_is_installed(validator, monkeypatch):
    teardrop = EXAMPLES / "plugin" / "teardrop.toml"
    for path in {*filter(is_case, EXAMPLES.rglob("*.toml"))} - {teardrop}:
        validator.validate(tables(path))
        validator.validate(tomllib.loads(Case.load(path).to_toml()))  # with every default
    assert not validator.is_valid(tables(teardrop))
    monkeypatch.syspath_prepend(teardrop.parent)
    entries = [EntryPoint("own", "flexbuoy_teardrop", "flexbuoy"), *entry_points(group="flexbuoy")]
    monkeypatch.setattr(schema, "registry", lambda: Registry(entries))
    Validator(schema.case_schema()).validate(tables(teardrop))


@pytest.mark.parametrize(
    ("example", "key", "value"),
    [
        ("sphere", "shell.thicknes", 0.1),
        ("sphere", "shell.thickness", -0.1),
        ("sphere", "shell.radius", "2 m"),
        ("sphere", "shell.max_degree", 2.5),
        ("sphere", "shell.geometry", "made"),
        ("sphere", "shell.rigid", 1),
        ("sphere", "sea.significant_height", 1.0),  # of another type
        ("sphere", "hydro.rigns", 20),  # of the type that is left out
        ("sphere", "forces.0.direction", "pich"),
        ("sphere", "time.duration", -1),
        ("flap", "bodies.0.shell.draught", 1.0),
        ("flap", "bodies.0.freedoms", ["pich"]),
        ("flap", "joints.0.axis", [0, 1]),
        ("moored", "forces.2.lines.1.lenght", 100),
        ("crossing-seas", "sea.systems.0.peak_perod", 5),
        ("water-column", "forces.0.links.0.prestretch", 0.2),
        ("water-column", "forces.0.links.0.material.jn", 60),
        ("water-column", "forces.0.links.0.dielectric.votlage", 1e4),
    ],
)
def test_what_the_loader_refuses_is_one_error_at_its_key(validator, example, key, value):
    changed = _changed(tables(EXAMPLES / f"{example}.toml"), {key: value})
    with pytest.raises(InputError):
        Case.from_tables(changed, EXAMPLES)
    (error,) = validator.iter_errors(changed)
    place, (table, _, name) = ".".join(map(str, error.absolute_path)), key.rpartition(".")
    assert place == key or (place == table and repr(name) in error.message)


# For each key that checks its own value: some that it takes, and some that it refuses
OWN_CHECKS = {
    "freedoms": (
        ["all", "pitch", "surge, heave", [], ["surge", "yaw"]],
        ["al", "surge,", "", ["pich"], ["all"], 3],
    ),
    "initial": (
        [{}, {"heave": -2, "pitch": 0.1, "yaw": 3}],
        [0.1, {"pich": 0.1}, {"pitch": 5}, {"roll": -5}, {"heave": "1 m"}],
    ),
    "inertia": (
        [[1, 2, 3], [[2, -1, 0], [-1, 2, 0], [0, 0, 2]]],
        [1, [1, 2], [1, 2, 0], [[1, 0], [0, 1]], [[1, 0, 0], [0, 1, 0]]],
    ),
    "name": (["float", "Spar-2"], ["", "2nd", "a.b", "ground", "a" * 41, 1]),
    "position": ([[0, -1.5]], [0, [0], [0, 0, 0], ["0", "0"]]),
    "prony": ([[[0.2, 1]], [[0.01, 1]] * 20], [[], [0.2, 1], [[0.2, 0]], [[0.01, 1]] * 21]),
    "stress_points": ([[[1e8, 1e4], [1e7, 1e7]]], [[[1e8, 1e4]], [[1e8, 1e4], [0, 1e7]]]),
    "strain_points": ([[[1, 1e4], [0.1, 1e7]]], [[1, 1e4], [[1, 1e4, 0], [0.1, 1e7, 0]]]),
}


@pytest.mark.parametrize(
    ("table", "make", "keys"),
    [
        ("body", partial(Body, freedoms="all"), "freedoms initial inertia name position"),
        ("material.neo-hookean", partial(NeoHookean, shear_modulus=1e6), "prony"),
        ("fatigue", Fatigue, "stress_points strain_points"),
    ],
)
def test_a_key_with_a_check_of_its_own_has_a_schema_that_agrees(validator, table, make, keys):
    for key in keys.split():
        own = Validator(validator.schema["definitions"][table]["properties"][key])
        taken, refused = OWN_CHECKS[key]
        for value in taken:
            make(**{key: value})
            own.validate(value)
        for value in refused:
            with pytest.raises(InputError, match=key):
                make(**{key: value})
            assert not own.is_valid(value), (key, value)


def test_init_points_to_the_schema_that_the_command_prints(command):
    assert command("init")[0] == 0
    directive, name = Path("case.toml").read_text().splitlines()[0].split()
    stored = json.loads(Path(name).read_text())
    assert directive == "#:schema" and stored == json.loads(command("schema")[1])
    Validator(stored).validate(tables(Path("case.toml")))
    assert stored["definitions"]["water"]["properties"]["density"] == {
        "type": "number",
        "minimum": 100,
        "maximum": 20000,
        "default": 1025,
        "description": "Density of the water (kg/m3)",
    }
    assert command("schema", "--out", "case.toml")[0] == 2
    assert command("schema", "--out", "new.json")[0] == 0
    assert json.loads(Path("new.json").read_text()) == stored


@pytest.mark.slow
def test_it_is_valid_draft_7(validator):
    Validator.check_schema(validator.schema)


def test_plugins_lists_the_keys_of_inner_tables(command):
    circuit = command("plugins", "air-circuit")[1]
    assert '[forces.links] type = "orifice"' in circuit and "discharge_coefficient" in circuit
    assert "[forces.links.dielectric]" in circuit and "breakdown_field" in circuit
    assert command("plugins", "wells")[1].startswith('[forces.links] type = "wells"')
    assert "axial_stiffness" in command("plugins", "mooring-lines")[1]
