"""What the built-ins tell their users: their keys, their arguments, and small figures."""

import argparse
import re
from collections.abc import Mapping
from pathlib import Path

import attrs
import pytest

import flexbuoy_plugins
from flexbuoy import InputError, Water
from flexbuoy._case.schema import keys
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import LegendreSphere, MooringMatrix, Ogden, Reinforced, SpectrumFile, Wamit
from flexbuoy_plugins._plugin import flexbuoy_commands

PACKAGE = Path(flexbuoy_plugins.__file__).parent
# They write other programs' files, or read the digits of a date.
NOT_MESSAGES = {"formats/nemoh/modes.py", "formats/nemoh/writing.py", "formats/sites/dates.py"}
# Each gives its figure only once that is past a threshold, and so is not small.
PAST_A_THRESHOLD = {
    "formats/meshes/series.py",
    "hydro/panelling.py",
    "shells/modal_checks.py",
    "shells/modal_model.py",
    "tools/exports/loads.py",
}


def has_fixed_decimals(name):
    text = (PACKAGE / name).read_text("utf-8")
    return bool(re.search(r":[^:{}]*\.\d+[f%]\}", text))


def test_no_message_has_a_fixed_number_of_decimals():
    names = {path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py")}
    found = set(filter(has_fixed_decimals, names))
    assert found >= NOT_MESSAGES
    left = found - NOT_MESSAGES - PAST_A_THRESHOLD
    assert not left, "use flexbuoy.support's percent, significant or quantity"


def test_a_very_light_hull_is_not_said_to_weigh_nothing():
    with collect_warnings() as warnings:
        LegendreSphere(radius=2, rigid=True, mass=1).build(Water())
    (share,) = re.findall(r"is (\S+)% of what the hull can float", " ".join(warnings))
    assert float(share) == pytest.approx(100 / (1025 * 4 / 3 * 3.1416 * 2**3), rel=0.02)


def all_keys(kind):
    for field in keys(kind):
        yield f"{kind.__name__}.{field.name}", field
        holds = field.metadata.get("holds", {})
        for inner in holds.values() if isinstance(holds, Mapping) else [holds]:
            yield from all_keys(inner)


def without_a_schema(*names):
    kinds = [getattr(flexbuoy_plugins, name) for name in names]
    found = dict(pair for kind in kinds if hasattr(kind, "table") for pair in all_keys(kind))
    told = {"schema", "holds", "table"}
    assert found
    return [name for name, field in found.items() if not told & set(field.metadata)]


def test_every_key_has_a_schema():
    assert not without_a_schema(*flexbuoy_plugins.__all__)


SIX = [1, 2, 3, 4, 5, 6]
VALUES = [1, 2.5, True, "2019-01-31", [], ["a", "b"], *(SIX[:count] for count in (1, 2, 3, 6))]
VALUES += [[*SIX, 7], [SIX] * 6, [SIX] * 2, [SIX[:3]] * 2, {"a": 1}]


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (MooringMatrix, "stiffness damping pretension"),
        (Ogden, "mu alpha"),
        (Reinforced, "cord_degrees"),
        (SpectrumFile, "record"),
        (Wamit, "body dofs rotation_centre centre_of_mass volume"),
    ],
)
def test_a_schema_takes_the_forms_that_its_key_takes(kind, names):
    validator = pytest.importorskip("jsonschema").Draft7Validator
    for field in map(attrs.fields_dict(kind).get, names.split()):
        for value in VALUES:
            try:
                field.converter.converter(value, field)
                taken = True
            except InputError:
                taken = False
            assert validator(field.metadata["schema"]).is_valid(value) == taken, (field.name, value)


def unexplained(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from unexplained(command)
        elif not action.help:
            yield f"{parser.prog} {action.dest}"


def test_every_argument_has_help():
    parser = argparse.ArgumentParser()
    flexbuoy_commands(commands := parser.add_subparsers())
    assert "matrix" in commands.choices and not list(unexplained(parser))
