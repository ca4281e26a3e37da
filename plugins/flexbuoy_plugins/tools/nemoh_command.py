"""`flexbuoy nemoh`: cases for a NEMOH that runs elsewhere."""

import argparse
from pathlib import Path
from typing import Any

from flexbuoy.support import add_case_arguments


def add_to(commands: Any) -> None:
    parser = commands.add_parser("nemoh", help="write a NEMOH case for a shell and its modes")
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)
    write = actions.add_parser("write", help="write the case, and print how to run it")
    add_case_arguments(write)
    write.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder")
    write.add_argument(
        "--nemoh-version", type=int, choices=(2, 3), default=3, help="3 unless given; 2 has no lid"
    )
    write.add_argument("--rings", type=int, help="rings of panels on a body of revolution")
    write.add_argument("--sectors", type=int, help="panels round each ring, an even number")
    write.add_argument(
        "--frequencies",
        type=float,
        nargs=3,
        metavar=("COUNT", "LEAST", "GREATEST"),
        help="in rad/s; by default a sweep that suits the buoy and the sea",
    )
    write.set_defaults(handler=_write)
    modes = actions.add_parser("modes", help="put the modes in, between preProc and solver")
    modes.add_argument("folder", type=Path, metavar="DIR", help="a case from `nemoh write`")
    modes.set_defaults(handler=_modes)


def _write(arguments: argparse.Namespace) -> str:
    from flexbuoy_plugins.tools.nemoh_case import write_folder

    return write_folder(arguments)


def _modes(arguments: argparse.Namespace) -> str:
    from flexbuoy_plugins.tools.nemoh_case import put_modes

    return put_modes(arguments)
