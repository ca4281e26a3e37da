"""`flexbuoy inflate`."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flexbuoy.support import add_case_arguments, load_case, located, percent
from flexbuoy_plugins.tools.plot_files import check_plot_name, save_plot

_COLUMNS = {
    "gauge_pressure": "gauge Pa",
    "gas_mass": "air kg",
    "volume": "volume m3",
    "draft": "draft m",
    "freeboard": "top m",
    "largest_radius": "radius m",
    "greatest_stretch": "stretch",
    "wrinkled_share": "wrinkled",
}
_ROWS = 16
_MEANINGS = {
    "sinking": "with less gas, it goes under",
    "collapse": "with less gas, the wall buckles or snaps in",
    "least pressure": "with less gas, the water presses harder and its pressure rises",
    "loss of tension": "with less gas, part of the wall is slack or compressed",
    "ballooning": "it can hold no more pressure",
}


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "inflate", help="show the shape of a shell against the pressure of its gas"
    )
    add_case_arguments(parser)
    parser.add_argument(
        "--up-to",
        type=float,
        metavar="PASCALS",
        help="the highest gauge pressure, in Pa; default: five times the shell's own, or a "
        "typical one",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="the .png, .pdf or .svg to write; default: CASE-inflation.png",
    )
    parser.add_argument("--no-plot", action="store_true", help="write no plot")
    parser.set_defaults(handler=_inflate)


def _inflate(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy_plugins.tools.inflate.picture import plot
    from flexbuoy_plugins.tools.inflate.table import inflate

    path = arguments.plot or Path(f"{arguments.case.stem}-inflation.png")
    check_plot_name(path)
    case = load_case(arguments)
    with located(f"{arguments.case}: "):
        inflation = inflate(case.simulation, arguments.up_to)
    yield json.dumps(inflation) if arguments.json else _describe(inflation)
    if not arguments.no_plot:
        save_plot(path, lambda: plot(inflation))
        if not arguments.json:
            yield f"Wrote {path}"


def _describe(inflation: dict[str, Any]) -> str:
    states, given = inflation["states"], inflation["given"]
    picks = sorted({round(row * (len(states) - 1) / (_ROWS - 1)) for row in range(_ROWS)})
    rows = [states[index] for index in picks] + [given] * bool(given)
    lines = ["".join(f"{title:>11}" for title in _COLUMNS.values())]
    for row in sorted(rows, key=lambda row: row["gas_mass"]):
        cells = [
            f"{percent(row[key], 0):>11}" if "share" in key else f"{row[key]:11.5g}"
            for key in _COLUMNS
        ]
        lines.append("".join(cells) + "  as given" * (row is given))
    if len(picks) < len(states):
        lines.append(f"Of {len(states)} states on the way, {len(picks)} are shown; --json has all.")
    for event in inflation["events"]:
        name = event["name"]
        lines.append(f"{name.capitalize()} at {event['gauge_pressure']:.5g} Pa: {_MEANINGS[name]}.")
    if not inflation["events"]:
        lines.append("Nothing fails in this range.")
    return "\n".join(lines + [f"Warning: {warning}" for warning in inflation["warnings"]])
