"""What lies beside a result of CalculiX: the deck, .inp, and the printed output, .dat."""

import re
from pathlib import Path

from flexbuoy import InputError
from flexbuoy.support import read_text
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.meshes.abaqus import blocks_of
from flexbuoy_plugins.formats.meshes.listings import MEGABYTES
from flexbuoy_plugins.formats.numerals import leading_numbers


def stressed_steps(result: Path) -> list[bool]:
    """For each step of the deck, whether stress is part of its stiffness. Empty with no deck."""
    if (deck := find(result.parent, f"{result.stem}.inp")) is None:
        return []
    try:
        blocks = list(blocks_of(deck))
    except InputError:  # as when it was copied without its included files
        return []
    steps, nonlinear = [], False
    for block in blocks:
        if block.keyword == "STEP":
            if "NLGEOM" in block.options:  # it lasts until it is switched off
                nonlinear = block.options["NLGEOM"] != "NO"
            steps.append("PERTURBATION" in block.options)
        elif block.keyword == "STATIC" and steps:
            steps[-1] |= nonlinear
    return steps


def printed_frequencies(result: Path) -> list[list[float]]:
    """Those of each frequency step, in cycles per unit of time. Empty with no .dat file."""
    if (printed := find(result.parent, f"{result.stem}.dat")) is None:
        return []
    title = r"(?i)E I G E N V A L U E +O U T P U T"
    steps: list[list[float]] = []
    for table in re.split(title, read_text(printed, megabytes=MEGABYTES))[1:]:
        steps.append([])
        for line in filter(str.strip, table.split("\n")):
            row = leading_numbers(line)  # mode, eigenvalue, rad/time, cycles/time, imaginary part
            if len(row) == 5:
                steps[-1].append(row[3])
            elif steps[-1]:
                break
    return steps
