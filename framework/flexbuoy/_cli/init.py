"""`flexbuoy init`: a commented case file to start from."""

import argparse
import json
from pathlib import Path
from typing import Any

import attrs

from flexbuoy._base.errors import InputError
from flexbuoy._base.files import atomic_path
from flexbuoy._cli.plugins import describe_field
from flexbuoy._registry import registry

_START: dict[str, dict[str, Any]] = {
    "water": {},
    "body": {"freedoms": ["surge", "heave", "pitch"]},
    "shell": {
        "type": "legendre-sphere",
        "geometry": "as-made",
        "radius": 2.0,
        "thickness": 0.1,
        "youngs_modulus": 2e6,
        "poisson_ratio": 0.3,
        "gauge_pressure": 2e4,
        "harmonics": 2,
    },
    "sea": {"type": "regular", "height": 0.278, "period": 3.0},
    "forces": {"type": "damper", "damping": 8000.0},
    "hydro": {"type": "capytaine"},
    "formulation": {"type": "consistent"},
    "coupler": {"type": "one-way"},
    "integrator": {"type": "auto"},
    "time": {"duration": 300.0},
}


def add_to(commands: Any) -> None:
    parser = commands.add_parser("init", help="write a commented case file")
    parser.add_argument("path", type=Path, nargs="?", default=Path("case.toml"))
    parser.set_defaults(handler=_init)


def _init(arguments: argparse.Namespace) -> str:
    from flexbuoy._case.tables import PLAIN_TABLES

    path = arguments.path
    if path.exists():
        raise InputError(f"{path}: it exists already. Give another name.")
    lines = ["# SI units. Commented keys show their defaults. `flexbuoy plugins` lists every type."]
    for name, values in _START.items():
        lines += ["", "[[forces]]" if name == "forces" else f"[{name}]"]
        kind: Any = PLAIN_TABLES.get(name)
        if "type" in values:
            kind = registry().find(name, values["type"])
            others = ", ".join(sorted(set(registry().names(name)) - {values["type"]}))
            lines.append(f'type = "{values["type"]}"' + (others and f"  # or {others}"))
        for field in attrs.fields(kind):
            value = values.get(field.name, field.default)
            shown = "..." if value is None else json.dumps(value).replace("Infinity", "inf")
            setting = f"{'' if field.name in values else '# '}{field.name} = {shown}"
            lines.append(f"{setting:<30}  # {describe_field(field)}")
    with atomic_path(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return f"Wrote {path}. Run it with: flexbuoy run {path}"
