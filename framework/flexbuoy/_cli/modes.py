"""`flexbuoy modes`: natural frequencies."""

import argparse
import json
from math import tau
from typing import Any

from flexbuoy._base.errors import located
from flexbuoy._base.units import percent
from flexbuoy._cli.arguments import add_case_arguments, load_case


def add_to(commands: Any) -> None:
    parser = commands.add_parser("modes", help="list dry and wet natural frequencies")
    add_case_arguments(parser)
    parser.set_defaults(handler=_modes)


def _modes(arguments: argparse.Namespace) -> str:
    case = load_case(arguments)
    from flexbuoy._dynamics.natural import natural_frequencies

    with located(f"{arguments.case}: "):
        frequencies = natural_frequencies(case.simulation.model())
    if arguments.json:
        return json.dumps(frequencies | {"units": "rad/s"}, indent=2, default=list)
    lines = [
        "Dry: the shell in vacuum. Wet: afloat, with its freedoms, gas, prestress and springs.",
        "Each row is one mode. Share: how much of the wet mode's energy is in that dry shape.",
    ]
    width = 2 + max((len(mode["name"]) for mode in frequencies["modes"]), default=0)
    titles = "dry rad/s", "dry Hz", "wet rad/s", "wet Hz"
    lines.append(f"{'':{4 + width}}{''.join(f'{title:>12}' for title in titles)}{'share':>8}")
    for number, mode in enumerate(frequencies["modes"], 1):
        wet = _cells(mode["wet"]) if mode["restored"] else f"{'not restored':>24}"
        share = percent(mode["share"], 0)
        lines.append(
            f"{number:>4}  {mode['name']:<{width - 2}}{_cells(mode['dry'])}{wet}{share:>8}"
        )
    if held := len(frequencies["dry"]) - sum(
        one["dry"] is not None for one in frequencies["modes"]
    ):
        lines.append(f"Dry modes with no wet one, being held or blended: {held}. --json has them.")
    if len(by_harmonic := frequencies.get("dry_by_harmonic", [])) > 1:
        lines.append("The lowest dry frequencies of each harmonic, in rad/s:")
        for order, values in enumerate(by_harmonic):
            lines.append(f"{order:>4}{''.join(f'{value:12.5g}' for value in values[:5])}")
    return "\n".join(lines)


def _cells(frequency: float | None) -> str:
    return " " * 24 if frequency is None else f"{frequency:12.5g}{frequency / tau:12.5g}"
