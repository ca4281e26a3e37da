"""What HAMS's input files say of the results that it writes in WAMIT's format."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.numerals import leading_numbers

GRAVITY = 9.80665  # fixed in HAMS, like its length scale of 1 m
_COLUMNS = ("deep-wavenumber", "wavenumber", "frequency", "period", "wavelength")


class Control(NamedTuple):
    path: Path
    depth: float
    column: str


def read_control(results: Path) -> Control | None:
    """Of the case whose Output/Wamit_format is the folder `results`, or copied into that."""
    folder = results.resolve()
    path = find(folder, "ControlFile.in")
    if path is None and folder.name.lower() == "wamit_format":
        path = find(folder.parent.parent, "Input/ControlFile.in")
    if path is None:
        return None
    text = read_text(path, megabytes=1)

    def value(label: str) -> float:
        found = re.search(rf'^[ \t"]*{label}(.*)', text, re.IGNORECASE | re.MULTILINE)
        numbers = leading_numbers(found[1]) if found else []
        if not numbers or np.isnan(numbers[0]):
            raise InputError(f"{path}: it gives no {label}. Copy it again, or move it away.")
        return numbers[0]

    depth, kind = value("Waterdepth"), value("Output_frequency_type")
    if kind not in (1, 2, 3, 4, 5):
        raise InputError(f"{path}: Output_frequency_type = {kind:g} is unknown. Give 1 to 5.")
    return Control(path, depth if depth > 0 else np.inf, _COLUMNS[int(kind) - 1])


def read_frame(control: Control) -> Frame:
    """The point of rotation in ControlFile.in, and the centre of gravity in Hydrostatic.in."""

    def point(path: Path | None, label: str) -> Array | None:
        text = read_text(path, megabytes=1) if path else ""
        found = re.search(rf"{label}[^\s:]*[\s:]*(.*)", text, re.IGNORECASE)
        values = leading_numbers(found[1]) if found else []
        return np.array(values[:3]) if len(values) >= 3 else None

    return Frame.about(
        point(control.path, "Reference_body_cent"),
        point(find(control.path.parent, "Hydrostatic.in"), "of Gravity"),
    )


def read_matrices(control: Control) -> list[Array | None]:
    """The mass, external damping and external stiffness in Hydrostatic.in, if it is there."""
    if (path := find(control.path.parent, "Hydrostatic.in")) is None:
        return []
    lines = [line for line in read_text(path, megabytes=1).lower().split("\n") if line.strip()]
    if not any("body mass" in line for line in lines):
        raise InputError(f"{path}: it has no 'Body Mass Matrix'. Copy it again, or move it away.")
    matrices: list[Array | None] = []
    for title in ("body mass", "external (linear )?damping", "external restoring"):
        start = next((n for n, line in enumerate(lines, 1) if re.search(title, line)), None)
        rows = np.zeros((6, 6)) if start is None else [*map(leading_numbers, lines[start:][:6])]
        if [len(row) for row in rows] != [6] * 6 or not np.isfinite(rows).all():
            raise InputError(
                f"{path}: {lines[(start or 1) - 1].strip()!r} is not followed by 6 rows of 6 "
                "numbers. Copy it again, or move it away."
            )
        matrices.append(np.array(rows) if np.any(rows) else None)
    return matrices
