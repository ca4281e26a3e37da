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
    write.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="a new or empty folder for the case"
    )
    write.add_argument(
        "--nemoh-version",
        type=int,
        choices=(2, 3),
        default=3,
        help="the version of NEMOH that will solve it, of which 2 has no lid; default: 3",
    )
    write.add_argument(
        "--rings",
        type=int,
        help="the number of rings of panels on a body of revolution; default: to suit the hull",
    )
    write.add_argument(
        "--sectors",
        type=int,
        help="the even number of panels round each ring; default: to suit the hull",
    )
    write.add_argument(
        "--frequencies",
        type=float,
        nargs=3,
        metavar=("COUNT", "LEAST", "GREATEST"),
        help="the number of frequencies, and their ends in rad/s; default: a sweep that suits "
        "the buoy and the sea",
    )
    write.set_defaults(handler=_write)
    modes = actions.add_parser("modes", help="put the modes in, between preProc and solver")
    modes.add_argument(
        "folder", type=Path, metavar="DIR", help="the folder of a case from `nemoh write`"
    )
    modes.set_defaults(handler=_modes)


def _write(arguments: argparse.Namespace) -> str:
    from flexbuoy_plugins.tools.nemoh_case import write_folder

    return write_folder(arguments)


def _modes(arguments: argparse.Namespace) -> str:
    from flexbuoy_plugins.tools.nemoh_case import put_modes

    return put_modes(arguments)
