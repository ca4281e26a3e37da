"""`flexbuoy init`: a commented case file, or an example, to start from."""

import argparse
import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from flexbuoy._base.errors import InputError, suggest
from flexbuoy._cli import examples, schema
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
_RUNNERS = {".toml": "flexbuoy run", ".py": "python", ".ipynb": "jupyter lab"}


def add_to(commands: Any) -> None:
    parser = commands.add_parser("init", help="write a commented case file, or an example")
    parser.add_argument(
        "path",
        type=Path,
        nargs="?",
        help="the file or folder to write; by default case.toml, or the example's own name",
    )
    parser.add_argument(
        "--example",
        nargs="?",
        const="",
        metavar="NAME",
        help="write this example, with the files that it needs; with no name, list them",
    )
    parser.set_defaults(handler=_init)


def _init(arguments: argparse.Namespace) -> str:
    if arguments.example is None:
        path = arguments.path or Path("case.toml")
        _require_new(path)
        _write({path: _commented_case().encode()}, cases=[path])
        return f"Wrote {path}. Run it with: flexbuoy run {path}"
    known = examples.examples()
    if not arguments.example:
        width = max(map(len, known), default=0)
        lines = [f"{name:<{width}}  {examples.summary(path)}" for name, path in known.items()]
        return "\n".join([*lines, "Write one with: flexbuoy init --example NAME"])
    if (name := Path(arguments.example.strip()).stem.lower()) not in known:
        raise InputError(f"--example {arguments.example}: no such example. {suggest(name, known)}")
    return _copy(known[name], arguments.path)


def _copy(example: Path, path: Path | None) -> str:
    target = path or Path(example.name)
    if example.is_file() and (target.is_dir() or not target.suffix):
        target /= example.name
    sources = examples.files_of(example, target)
    start = next(new for new, old in sources.items() if old == examples.start_of(example))
    _require_new(start)

    def relocated(text: str) -> str:
        """With the commands in its comments as they are typed here, and not in a clone."""
        text = text.replace(f"examples/{example.name}", _typed(target))
        return text.replace("examples/", "")

    cases = [new for new, old in sources.items() if examples.is_case(old)]
    files = {
        new: relocated(old.read_text(encoding="utf-8")).encode()
        if new in cases
        else old.read_bytes()
        for new, old in sources.items()
    }
    written = ", ".join(map(str, _write(files, cases)))
    runner = _RUNNERS[sources[start].suffix]
    introduction = relocated("\n".join(examples.introduction(example)))
    advice = "" if runner in introduction else f" Run it with: {runner} {start}"
    return f"{introduction}\nWrote {written}.{advice}"


def _typed(path: Path) -> str:
    """A bare word would be a package's name to pip, and a line end would close a comment."""
    text = " ".join(path.as_posix().splitlines())
    return text if path.suffix or "/" in text else f"./{text}"


def _require_new(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists already. Give another name or folder.")


def _write(files: dict[Path, bytes], cases: list[Path]) -> list[Path]:
    """All or none, and none over another. Each of the `cases` points to a schema beside it."""
    from flexbuoy._base.saving import write_files

    new = {}
    for path, content in files.items():
        content = f"#:schema ./{schema.FILE_NAME}\n".encode() * (path in cases) + content
        # Examples may share a file.
        if not (path.is_file() and os.access(path, os.R_OK) and path.read_bytes() == content):
            _require_new(path)
            new[path] = content
    for path in {case.with_name(schema.FILE_NAME) for case in cases}:
        if not os.path.lexists(path):
            new[path] = f"{schema.schema_text()}\n".encode()
    write_files({path: partial(Path.write_bytes, data=content) for path, content in new.items()})
    return list(new)


def _commented_case() -> str:
    from flexbuoy._case.schema import describe_field
    from flexbuoy._case.tables import PLAIN_TABLES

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
    return "\n".join(lines) + "\n"
