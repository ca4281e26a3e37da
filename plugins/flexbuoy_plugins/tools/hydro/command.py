"""`flexbuoy hydro`: inspect, check, compare, plot and export coefficient sets."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flexbuoy_plugins.formats.wamit import COLUMNS


def add_to(commands: Any) -> None:
    parser = commands.add_parser("hydro", help="inspect, check, compare and export BEM results")
    parser.add_argument(
        "sources",
        type=Path,
        nargs="+",
        metavar="SOURCE",
        help="a NEMOH folder, WAMIT output, a Capytaine .nc, a BEMIO .h5, or a case .toml to "
        "solve; further ones are compared with the first",
    )
    parser.add_argument(
        "--dof",
        help="the one degree of freedom to check, compare and plot; default: check all, and "
        "compare and plot heave",
    )
    parser.add_argument(
        "--body",
        help="the body that has that freedom, by name or number from 1; default: the first",
    )
    parser.add_argument(
        "--heading",
        type=float,
        metavar="DEGREES",
        help="the wave heading to compare and plot, in degrees; default: the only one, or 0",
    )
    parser.add_argument(
        "--density",
        type=float,
        help="the water's density, in kg/m3, for files that name none; default: that of the "
        "other files, or 1025",
    )
    parser.add_argument(
        "--first-column",
        choices=COLUMNS,
        help="what the rows of WAMIT's .1 and .3 files start with, if no file says",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="plot the coefficients to this .png, .pdf or .svg"
    )
    parser.add_argument(
        "--export",
        type=Path,
        metavar="FILE",
        help="write the one source as NAME.nc for Capytaine, NAME.h5 for WEC-Sim, or NAME.1 for "
        "WAMIT's files",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(handler=_hydro)


def _hydro(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.hydro.inspection import inspect_sets

    return inspect_sets(arguments)
