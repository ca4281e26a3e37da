"""`flexbuoy modes`: natural frequencies."""

import argparse
import json
from itertools import zip_longest
from math import tau
from typing import Any

from flexbuoy._base.errors import located
from flexbuoy._cli.arguments import add_case_arguments, load_case


def add_to(commands: Any) -> None:
    parser = commands.add_parser("modes", help="list dry and wet natural frequencies")
    add_case_arguments(parser)
    parser.set_defaults(handler=_modes)


def _modes(arguments: argparse.Namespace) -> str:
    case = load_case(arguments)
    with located(f"{arguments.case}: "):
        frequencies = case.simulation.natural_frequencies(by_harmonic=True)
    if arguments.json:
        return json.dumps(frequencies | {"units": "rad/s"}, indent=2, default=list)
    lines = [
        "Dry: the shell in vacuum. Wet: afloat, with its freedoms, gas, prestress and springs.",
        "Each column ascends by itself.",
        f"{'':>4}{'dry rad/s':>12}{'dry Hz':>12}{'wet rad/s':>12}{'wet Hz':>12}",
    ]
    for number, pair in enumerate(zip_longest(frequencies["dry"], frequencies["wet"]), 1):
        cells = [
            " " * 24 if value is None else f"{value:12.5g}{value / tau:12.5g}" for value in pair
        ]
        lines.append(f"{number:>4}{''.join(cells)}")
    if len(by_harmonic := frequencies.get("dry_by_harmonic", [])) > 1:
        lines.append("The lowest dry frequencies of each harmonic, in rad/s:")
        for order, values in enumerate(by_harmonic):
            lines.append(f"{order:>4}{''.join(f'{value:12.5g}' for value in values[:5])}")
    return "\n".join(lines)
