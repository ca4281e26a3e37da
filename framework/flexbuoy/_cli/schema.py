"""`flexbuoy schema`: what an editor needs to complete and check the keys of a case file."""

import argparse
import json
from pathlib import Path
from typing import Any

from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.files import atomic_path
from flexbuoy._registry import registry

FILE_NAME = "flexbuoy.schema.json"


def add_to(commands: Any) -> None:
    parser = commands.add_parser("schema", help="print the JSON Schema of case files, for editors")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help=f"write it to this .json file, such as {FILE_NAME}, and do not print it",
    )
    parser.set_defaults(handler=_schema)


def schema_text() -> str:
    from flexbuoy._case.schema import case_schema

    told = len(registry().failures)
    schema = case_schema()
    for failure in registry().failures[told:]:
        warn(failure)
    return json.dumps(schema, indent=1, allow_nan=False)


def _schema(arguments: argparse.Namespace) -> str:
    if (path := arguments.out) is None:
        return schema_text()
    if path.suffix.lower() != ".json":  # so that a slip of the hand replaces no case
        raise InputError(f"--out {path}: end the name in .json, as in {FILE_NAME}.")
    with atomic_path(path) as scratch:
        scratch.write_text(schema_text() + "\n", encoding="utf-8")
    return f"Wrote {path}. Begin a case file beside it with the line: #:schema ./{path.name}"
