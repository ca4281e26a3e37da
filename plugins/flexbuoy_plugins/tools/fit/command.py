"""`flexbuoy fit`: a material's constants from its test tables."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy.support import percent
from flexbuoy_plugins.formats.stress_tests import MEASURES, TESTS
from flexbuoy_plugins.tools.fit import TYPES
from flexbuoy_plugins.tools.plot_files import check_plot_name, save_plot

if TYPE_CHECKING:
    from flexbuoy_plugins.tools.fit.result import Fit


def add_to(commands: Any) -> None:
    parser = commands.add_parser("fit", help="find a material's constants from test tables")
    parser.add_argument(
        "table",
        type=Path,
        nargs="?",
        help="a table of several tests, with columns of test, stretch or strain, and nominal "
        "stress",
    )
    for test in TESTS:
        parser.add_argument(
            f"--{test}", type=Path, metavar="FILE", help=f"a table of one {test} test"
        )
    parser.add_argument("--type", help=f"the law: {', '.join(TYPES)}; default: compare them all")
    parser.add_argument("--terms", type=int, help="the most terms that ogden may have; default: 3")
    parser.add_argument(
        "--plot",
        type=Path,
        default=Path("fit.png"),
        metavar="FILE",
        help="the .png, .pdf or .svg to write; default: fit.png",
    )
    parser.add_argument(
        "--no-plot", dest="plot", action="store_const", const=None, help="write no plot"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    layout = parser.add_argument_group("where the headings do not say")
    layout.add_argument("--measure", help=f"how the tables give extension: {', '.join(MEASURES)}")
    layout.add_argument(
        "--stress-unit",
        metavar="UNIT",
        help="the tables' unit of stress: Pa, kPa, MPa, GPa, N/mm2 or psi",
    )
    for name in ("stretch", "stress"):
        layout.add_argument(
            f"--{name}-column",
            metavar="NAME",
            help=f"the heading of the {name}, or its column's number from 1",
        )
    layout.add_argument("--sheet", help="the sheet of a workbook")
    parser.set_defaults(handler=_fit)


def _fit(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.formats.stress_curves import Layout
    from flexbuoy_plugins.tools.fit.fitting import fit_material

    path = arguments.plot
    check_plot_name(path)
    options = {key: getattr(arguments, key) for key in (*TESTS, "type", "terms", *Layout._fields)}
    fit = fit_material(arguments.table, **options)
    written = None
    try:
        if path:
            save_plot(path, fit.plot)
            written = str(path)
    finally:  # the constants are worth having even on a full disk
        if arguments.json:
            yield json.dumps(fit.summary | {"plot": written}, indent=2)
        else:
            yield _describe(fit) + (f"\nWrote {written}" if written else "")


def _describe(fit: Fit) -> str:
    lines = [
        f"{test:<9}{read['points']:>6} points, stretch {read['stretch'][0]:.4g} to "
        f"{read['stretch'][1]:.4g}, nominal stress up to {read['peak_stress'] / 1e6:.4g} MPa"
        for test, read in fit.summary["tests"].items()
    ]
    fits = [fit, *sorted(fit.others, key=lambda other: other.misfit)]
    rows = [list(map(_cell, one.errors.values())) for one in fits]
    width = max(16, *(len(cell) + 2 for row in rows for cell in row))
    tests = "".join(curve.test.rjust(width) for curve in fit.curves)
    lines += [
        "",
        "Rms error in %, over each test's peak stress (and over each point's own):",
        f"{'type':<14}{'constants':>9}{tests}  stable",
    ]
    for one, row in zip(fits, rows, strict=True):
        cells = "".join(cell.rjust(width) for cell in row)
        limit = min(one.limits, key=lambda at: max(at.stretch, 1 / at.stretch), default=None)
        stable = f"to {limit.stretch:.3g} {limit.test}" if limit else "yes"
        lines.append(f"{one.table['type']:<14}{one.constants:>9}{cells}  {stable}")
    if fit.others:
        lines.append("The first is the simplest of the closest sound fits. --type gives another.")
    return "\n".join([*lines, "", repr(fit)])


def _cell(errors: dict[str, float]) -> str:
    both = f"{percent(errors['rms_over_peak'])} ({percent(errors['rms_pointwise'])})"
    return both.replace("%", "")  # the heading has it
