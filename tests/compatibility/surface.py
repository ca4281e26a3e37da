"""Prints the public surface: on each line a name, then what is promised of it.

A release is recorded once, with `python tests/compatibility/surface.py`, and its record is never
written again. `surface.txt` is that of commit 95146cb, and later ones name their version.
"""

import argparse
import importlib
import inspect
import io
import json
import re
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cached_property
from pathlib import Path

import attrs
import xarray as xr

from flexbuoy._cli.main import _parser, main
from flexbuoy._registry import registry

MODULES = [
    "flexbuoy",
    "flexbuoy.coupling",
    "flexbuoy.fields",
    "flexbuoy.support",
    "flexbuoy.testing",
    "flexbuoy_plugins",
]
CASE = """
shell = {type = "legendre-sphere", radius = 2, thickness = 0.1, youngs_modulus = 2e6, \
gauge_pressure = 2e4, max_degree = 2}
sea = {type = "bretschneider", significant_height = 0.2, peak_period = 4, components = 64}
forces = [{type = "damper", damping = 8000}]
time = {duration = 8}
"""
SITE = "Hs (m),Tp (s),weight\n0.5,4,0.6\n1,6,0.4\n"
REGULAR = "--set sea.type=regular --set sea.height=0.2 --set sea.period=3"
FREE = (
    '--set body.freedoms=["surge","heave"] --set shell.harmonics=1 '
    "--set fatigue.strain_points=[[0.001,1e11],[0.1,1e4]]"
)
AIR = (
    "--set shell.geometry=as-made --set forces.1.type=air-turbine "
    "--set forces.1.resistance=2e3 --set forces.1.reservoir=30"
)
DEVICE = """
sea = {type = "regular", height = 0.2, period = 3.5}
bodies = [
    {name = "hull", shell = {type = "legendre-sphere", radius = 2, rigid = true}},
    {name = "weight", dry = true, mass = 3000},
]
joints = [{type = "slider", body = "weight", against = "hull"}]
forces = [
    {type = "spring", body = "weight", against = "hull", stiffness = 1.2e4},
    {type = "generator", body = "weight", against = "hull", damping = 2000, inertia = 20},
]
time = {duration = 8}
"""
# Between them, these give every key and variable that a command can.
COMMANDS = {
    "run one-way": "run case.toml --set forces.1.type=constraint --set forces.1.at=top --out out",
    "run frequency-domain": "run case.toml --set coupler.type=frequency-domain --out out",
    "run two-way": f"run case.toml {REGULAR} --set coupler.type=two-way --out out",
    "run reynolds": f"run case.toml {REGULAR} --set coupler.averaging=reynolds --out out",
    "modes": "modes case.toml",
    "hydro": "hydro case.toml",
    "matrix": "matrix case.toml --site site.csv --heights 0.5,1 --periods 4,6 --out out",
    "matrix tuned": "matrix case.toml --heights 0.5,1 --periods 4,6 --best-damping --out out",
    "optimize": "optimize case.toml --site site.csv --vary forces.0.damping=1e3:1e5 --out out",
    "sweep": "sweep case.toml --vary forces.0.damping=4000,8000 --workers 1 --out out",
    "run free": f"run case.toml {FREE} --out out",
    "run air": f"run case.toml {AIR} --out out",
    "run device": "run device.toml --out out",
    "run array": f"run case.toml {REGULAR} --set array.positions=[[0,0],[20,0]] --out out",
    "sweep linear": "sweep case.toml --vary shell.radius=2,2.1 --linear --workers 1 --out out",
}


def _default(name, value):
    """`name=value`, unless the value is code, whose text is no promise."""
    plain = value is None or isinstance(value, bool | int | float | str | tuple | Path)
    return f"{name}={str(value).replace(' ', '')}" if plain else f"{name}=..."


def _arguments(function):
    """Each name, its place if it can be given by position, and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield parameter.name
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{parameter.name}@{place}"
        if parameter.default is not parameter.empty:
            yield _default(parameter.name, parameter.default)


def _members(name, kind):
    """A class's attributes, and its methods with their arguments."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("flexbuoy")]
    members = {member for base in ours for member in vars(base) if not member.startswith("_")}
    yield f"{name} attributes", sorted(members)
    for member in members:
        value = getattr(kind, member)
        if inspect.isroutine(value) and not isinstance(value, cached_property):
            yield f"{name}.{member}", list(_arguments(value))
    # A plugin written against an interface must not be asked for more later.
    if inspect.isabstract(kind):
        yield f"{name} requires", [",".join(sorted(kind.__abstractmethods__))]


def _names(recording):
    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            item, name = getattr(module, short), f"{module.__name__}.{short}"
            ours = inspect.isclass(item) and item.__module__.startswith("flexbuoy")
            takes = inspect.isfunction(item) or (ours and not issubclass(item, Exception))
            parts = list(_arguments(item) if takes else getattr(item, "_fields", []))
            if recording and attrs.has(item):  # a private field is no promise
                hidden = {one.alias for one in attrs.fields(item) if one.name.startswith("_")}
                parts = [part for part in parts if re.split("[@=]", part)[0] not in hidden]
            yield name, parts
            if ours:
                yield from _members(name, item)


def _tables():
    for table, known in registry().components.items():
        ours = {n: k for n, k in known.items() if k.__module__.startswith("flexbuoy_plugins")}
        yield f"[{table}]", list(ours)
        for name, kind in ours.items():
            yield f"[{table}] {name}", [field.alias for field in attrs.fields(kind)]


def _flags(parser, name):
    parts = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from _flags(command, f"{name} {word}")
        for flag in action.option_strings:
            parts += [flag, *(f"{flag}:{choice}" for choice in action.choices or ())]
            if action.default not in (None, argparse.SUPPRESS):
                parts.append(_default(flag, action.default))
    yield name, parts


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield prefix + key.replace(" ", "_")
        yield from _keys(item, f"{prefix}{key}.")


def _outputs():
    for name, command in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            Path("case.toml").write_text(CASE)
            Path("device.toml").write_text(DEVICE)
            Path("site.csv").write_text(SITE)
            with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as error:
                status = main([*command.split(), "--json"])
            assert status == 0, error.getvalue()
            yield f"{name} keys", sorted(set(_keys(json.loads(out.getvalue()))))
            files = sorted(path for path in Path("out").glob("[!.]*") if path.is_file())
            yield f"{name} files", [path.name for path in files]
            for path in files:
                if path.suffix == ".nc":
                    yield f"{name} {path.name}", list(_variables(path))
                elif path.name == "timeseries.csv":
                    yield f"{name} {path.name}", path.read_text().split()[0].split(",")


def _variables(path):
    dataset = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    yield from (f"attribute:{name}" for name in dataset.attrs)
    for name, variable in sorted(dataset.variables.items()):
        unit = re.sub(r"\s", "_", variable.attrs.get("units", ""))
        yield f"{name}({','.join(variable.dims)})[{unit}]"


def promises(recording=False):
    """Each name, with its arguments, defaults, attributes, keys or variables."""
    return dict([*_names(recording), *_tables(), *_flags(_parser(), "command"), *_outputs()])


if __name__ == "__main__":
    for name, parts in sorted(promises(recording=True).items()):
        print(f"{name}: {' '.join(parts)}".rstrip())
