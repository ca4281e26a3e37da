"""`flexbuoy field`: a map of the wave height round an array, over the incident one."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flexbuoy.support import add_case_arguments


def add_to(commands: Any) -> None:
    parser = commands.add_parser("field", help="map the wave height round a device or an array")
    add_case_arguments(parser)
    parser.add_argument(
        "--margin", type=float, metavar="METRES", help="round the devices; default: 3 wavelengths"
    )
    parser.add_argument(
        "--points", type=int, default=160, metavar="N", help="along the longer side; default: 160"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="a .png, with a .csv beside it (CASE-field.png)"
    )
    parser.set_defaults(handler=_field)


def _field(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.field import map_field

    return map_field(arguments)
