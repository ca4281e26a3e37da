"""`flexbuoy report`: one HTML file for some runs and studies."""

import argparse
from pathlib import Path
from typing import Any


def add_to(commands: Any) -> None:
    parser = commands.add_parser("report", help="write one HTML page for runs and studies")
    parser.add_argument(
        "sources",
        type=Path,
        nargs="+",
        metavar="SOURCE",
        help="the folder or .nc file of a run or a study, or a case file to run",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("report.html"),
        metavar="FILE.html",
        help="the page to write; default: report.html, here",
    )
    parser.set_defaults(handler=_report)


def _report(arguments: argparse.Namespace) -> str:
    from flexbuoy_plugins.tools.report_page import write_report

    write_report(arguments.sources, arguments.out)
    return f"The report is in {arguments.out}"
