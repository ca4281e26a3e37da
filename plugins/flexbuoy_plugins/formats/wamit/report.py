"""The .out and .mmx files, in which words label the numbers."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.numerals import leading_numbers
from flexbuoy_plugins.formats.wamit.rows import AGAIN, Table, make_table, read_lines, wrong_row

_SECTIONS = {"added-mass": "radiation", "diffraction exciting": "total", "haskind exc": "haskind"}


class Header(NamedTuple):
    """The labelled values at the top of a file."""

    path: Path
    text: str

    def each(self, label: str, count: int = 1, *, or_alone: bool = False) -> list[list[float]]:
        """The numbers after every use of a label, which is a regular expression."""
        found = []
        for match in re.finditer(rf"{label}[ \t]*[:=]?(?=(.*))", self.text, re.IGNORECASE):
            infinite = match[1].strip().lower().startswith("inf")
            values = [np.inf] if infinite else leading_numbers(match[1])
            if (len(values) < count and not (or_alone and len(values) == 1)) or np.isnan(
                values
            ).any():
                line = self.text.count("\n", 0, match.start()) + 1
                raise InputError(
                    f"{self.path}, line {line}: {match[0].strip()!r} lacks its value. {AGAIN}"
                )
            found.append(values[:count])
        return found

    def value(self, label: str) -> float | None:
        found = self.each(rf"(?<!of ){label}[ \t]*[:=]")
        return found[0][0] if found else None

    @property
    def is_export(self) -> bool:
        return "written by flexbuoy" in self.text[:200].lower()

    def mode_names(self) -> dict[int, str]:
        """By mode, from zero. Only our own .mmx has them."""
        found = re.findall(r"Name of mode +(\d+):[ \t]*(.*\S)", self.text, re.IGNORECASE)
        return {int(number) - 1: name for number, name in found}

    def volumes(self) -> list[float]:
        """WAMIT finds each three ways; one may be zero for a hull that stands on the bed."""
        return [float(np.median(row)) for row in self.each(r"VOLZ\)", 3)]

    def buoyancy_centres(self) -> list[list[float]]:
        """Each in its body's axes."""
        return [[0.0, 0.0, *row][-3:] for row in self.each(r"Zb\)", 3, or_alone=True)]

    def restoring(self) -> list[Array]:
        """Each body's hydrostatic matrix, of its rigid modes, without dimensions."""
        rows = self.each(r"C\(3,5\)", 3), self.each(r"C\(4,6\)", 3), self.each(r"C\(5,6\)", 2)
        matrices = []
        for heave, roll, pitch in zip(*rows, strict=False):
            matrix = np.zeros((6, 6))
            matrix[2, 2:5] = matrix[2:5, 2] = heave
            matrix[3, 3:], matrix[4, 4:] = roll, pitch
            matrix[4, 3] = roll[1]  # yaw's row stays zero: the matrix is not symmetric
            matrices.append(matrix)
        return matrices

    def inertias(self) -> list[Array]:
        """Each freely floating body's mass matrix over the density, from its radii of gyration."""
        blocks = re.findall(r"gyration:(.*\n\s*.*\n\s*.*)", self.text, re.IGNORECASE)
        radii = [[x for line in b.split("\n") for x in leading_numbers(line)] for b in blocks]
        volumes, centres = self.volumes(), self.each(r"Zg\)", 3, or_alone=True)
        if not len(volumes) == len(centres) == len(radii) or any(len(r) != 9 for r in radii):
            return []
        matrices = []
        below = self.buoyancy_centres()
        for body, (volume, centre, values) in enumerate(zip(volumes, centres, radii, strict=True)):
            if len(centre) == 1:  # version 6 prints the height alone, over the centre of buoyancy
                centre = [*(below[body][:2] if len(below) == len(centres) else (0, 0)), *centre]
            arm, radius = np.cross(centre, np.eye(3)), np.reshape(values, (3, 3))
            matrices.append(volume * np.block([[np.eye(3), arm], [arm.T, radius * abs(radius)]]))
        return matrices


class Report(NamedTuple):
    header: Header
    radiation: Table  # period, i, j, added mass, damping
    excitation: Table  # period, heading, i, modulus, phase


def read_report(path: Path) -> Report:
    """A .out file, as the tables that the numeric files would hold."""
    lines = read_lines(path)
    rows: dict[str, list[list[float]]] = {name: [] for name in _SECTIONS.values()}
    numbers: dict[str, list[int]] = {name: [] for name in rows}
    starts: list[int] = []
    section, period, heading = None, 0.0, 0.0
    for number, line in enumerate(lines, 1):
        if not (text := line.strip()):
            continue
        if text[0].isdigit():
            if section:
                row = leading_numbers(text)
                width = 4 if section == "radiation" and period > 0 else 3
                if len(row) != width:
                    raise wrong_row(path, number, line, width)
                whole = [period, *row, 0.0] if section == "radiation" else [period, heading, *row]
                rows[section].append(whole[:5])
                numbers[section].append(number)
            continue
        text = " ".join(text.lower().split())
        if starts and "2nd-order" in text:
            break
        if re.match(r"wave period( \(sec\))? ?=", text):
            value = text.partition("=")[2].strip()
            limit = [-1.0] if value.startswith("inf") else [0.0] * value.startswith("zero")
            if not (found := limit or leading_numbers(value)):
                raise InputError(f"{path}, line {number}: the period is missing. {AGAIN}")
            section, period = None, found[0]
            starts.append(number)
        elif section and text.startswith("wave heading"):
            if not (found := leading_numbers(text.partition(":")[2])):
                raise InputError(f"{path}, line {number}: the heading is missing. {AGAIN}")
            heading = found[0]
        elif starts and not text.startswith(("i ", "#", "!")):
            section = next((name for key, name in _SECTIONS.items() if text.startswith(key)), None)
    end = f"{path}, line {max(len(lines) - (not lines[-1]), 1)}"
    if not starts:
        raise InputError(
            f"{end}: it ends before any 'Wave period', so it is cut short or is not WAMIT's. "
            f"{AGAIN}"
        )
    header = Header(path, "\n".join(lines[: starts[0] - 1]))
    planned = len(re.findall(r"^[ \t]*-?[\d.,]+[ \t]+\d\d:\d\d:\d\d", header.text, re.MULTILINE))
    unfinished = numbers["radiation"] and numbers["radiation"][-1] < starts[-1]
    if unfinished or len(starts) < planned:
        planned = max(planned, len(starts))
        raise InputError(f"{end}: it is cut short, at period {len(starts)} of {planned}. {AGAIN}")
    forces = "total" if rows["total"] else "haskind"
    return Report(
        header, *(make_table(path, rows[n], numbers[n], 5) for n in ("radiation", forces))
    )


class MassTable(NamedTuple):
    body: int  # the last one named above it, from zero
    per_density: bool
    table: Table  # i, j, mass, damping, stiffness


def read_masses(path: Path) -> tuple[Header, list[MassTable]]:
    """A .mmx file."""
    lines = read_lines(path)
    if not any(map(str.strip, lines)):
        raise InputError(f"{path}, line 1: it is empty. {AGAIN}")
    found: list[tuple[int, bool, list[list[float]], list[int]]] = []
    body, width = 0, 0
    for number, line in enumerate(lines, 1):
        if match := re.search(r"body\s+N\s*=\s*(\d+)", line, re.IGNORECASE):
            body, width = int(match[1]) - 1, 0
        elif "MASS(I,J)" in line.upper():
            width = 5 if "STIF" in line.upper() else 3
            found.append((body, "/RHO" in line.upper(), [], []))
        elif width and (row := leading_numbers(line)):
            if len(row) != width:
                raise wrong_row(path, number, line, width)
            found[-1][2].append([*row, 0.0, 0.0][:5])
            found[-1][3].append(number)
    tables = [
        MassTable(b, per, make_table(path, rows, at, 5)) for b, per, rows, at in found if rows
    ]
    for *_, table in tables:
        require_square(table)
    return Header(path, "\n".join(lines)), tables


def require_square(table: Table) -> None:
    """A matrix that spells out its zeros, as WAMIT's do, must have every entry."""
    size = len(np.union1d(table.modes(0), table.modes(1)))
    if len(table.rows) < size**2 and (table.rows[:, 2] == 0).any():
        raise table.fail(-1, f"it is cut short, after {len(table.rows)} of {size**2} entries.")
