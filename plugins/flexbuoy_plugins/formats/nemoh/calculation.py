"""Nemoh.cal, which says what a case's other files hold."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, Water
from flexbuoy.support import Array, located, read_text
from flexbuoy_plugins.formats.folders import find, listing
from flexbuoy_plugins.formats.numerals import number


class BodyEntry(NamedTuple):
    mesh: str
    point_count: int
    panel_count: int
    motions: Array  # (motion, 6): the origin's velocity, then the angular velocity
    forces: Array  # the same, for the motion that each force works on


class Calculation(NamedTuple):
    path: Path
    water: Water
    origin: Array  # where the wave's phase is zero
    bodies: list[BodyEntry]
    frequencies: Array  # rad/s, in the order that NEMOH solves them
    headings: Array  # degrees
    results: Path | None = None  # the folder of .tec files, if the user named one
    restated_by: str | None = None  # the result file whose frequencies and headings these are

    @property
    def folder(self) -> Path:
        return self.path.parent

    @property
    def motion_count(self) -> int:
        return sum(len(body.motions) for body in self.bodies)

    @property
    def force_count(self) -> int:
        return sum(len(body.forces) for body in self.bodies)

    def result(self, name: str) -> Path | None:
        if self.results:
            return find(self.results, name)
        return find(self.folder, f"results/{name}", f"reference_results/{name}", name)

    def wave_phase(self, frequencies: Array, heading: float, points: Array) -> Array:
        """exp(i k s) as (frequency, point), where s is the distance travelled from x = y = 0."""
        angle = math.radians(heading)
        travelled = points[:, :2] @ [math.cos(angle), math.sin(angle)]
        return np.exp(1j * np.outer(self.water.wavenumber(frequencies), travelled))

    def incident_pressure(self, frequencies: Array, heading: float, points: Array) -> Array:
        """(frequency, point), for a crest at x = y = 0."""
        water = self.water
        profile = water.pressure_profile(water.wavenumber(frequencies)[:, None], points[:, 2])[0]
        phase = self.wave_phase(frequencies, heading, points)
        return water.density * water.gravity * profile * phase

    def origin_shift(self, frequencies: Array) -> Array:
        """(frequency, heading, 1): the factor that moves the wave's crest to x = y = 0."""
        shifts = [self.wave_phase(frequencies, angle, self.origin[None]) for angle in self.headings]
        return np.stack(shifts, axis=1)


def to_angular(values: Array, unit: int) -> Array:
    """In rad/s, from NEMOH's units: 1 is rad/s, 2 is Hz and 3 is seconds."""
    if unit == 3:
        return np.divide(math.tau, values, out=np.zeros_like(values), where=values != 0)
    return values * (math.tau if unit == 2 else 1)


class _Lines:
    """The lines that hold values. Headers and blank lines carry nothing, and are passed over."""

    def __init__(self, path: Path) -> None:
        lines = read_text(path, megabytes=1).rstrip().split("\n")
        self.path, self.place, self._end = path, 0, len(lines)
        kept = [
            (place, line.strip())
            for place, line in enumerate(lines, 1)
            if line.strip(" \t,;") and not line.lstrip().startswith(("--", "!", "#"))
        ]
        self._left = kept[::-1]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.place}: {message}")

    def text(self, what: str) -> str:
        if not self._left:
            self.place = self._end
            raise self.error(f"the file ends before {what}. Copy it again.")
        self.place, line = self._left.pop()
        return line

    def pass_header(self, keep: int = 0) -> None:
        """Pass headers written without dashes, but for the last `keep` lines of text."""
        while len(self._left) > keep and not any(
            _leading(line) for _, line in self._left[-1 - keep :]
        ):
            self._left.pop()

    def numbers(self, what: str, least: int, most: int | None = None) -> list[float]:
        line = self.text(what)
        values, most = _leading(line), most or least
        if len(values) > most and re.search(r"\d,\d", line.partition("!")[0]):
            raise self.error(
                f"NEMOH splits {line.partition('!')[0].strip()[:40]!r} at each comma. Write "
                f"{what} with decimal points."
            )
        if len(values) < least:
            raise self.error(f"{line[:40]!r} should be {what}. Check the lines up to here.")
        return values[:most]

    def whole(self, value: float, what: str, least: int, most: int) -> int:
        if value != int(value) or not least <= value <= most:
            raise self.error(f"{what} is {value:g}. Give a whole number from {least} to {most}.")
        return int(value)

    def count(self, what: str, least: int = 0) -> int:
        what = f"the number of {what}"
        return self.whole(self.numbers(what, 1)[0], what, least, 1000)


def _leading(line: str) -> list[float]:
    values = []
    for word in re.split(r"[\s,;]+", line.partition("!")[0].strip()):
        try:
            value = number(word)
        except ValueError:
            break
        if not math.isfinite(value):
            break
        values.append(value)
    return values


def read_calculation(path: Path) -> Calculation:
    """`path` is a case folder, or a file or folder in one."""
    source, results = _locate(path)
    lines = _Lines(source)
    lines.pass_header()
    density, gravity, depth = (
        lines.numbers(f"the {what}", 1)[0] for what in ("density", "gravity", "depth")
    )
    with located(f"{lines.path}: "):
        water = Water(density=density, gravity=gravity, depth=depth or math.inf)
    origin = np.array(lines.numbers("XEFF and YEFF", 2))
    lines.pass_header()
    bodies = [_body(lines) for _ in range(lines.count("bodies", 1))]
    lines.pass_header()
    *unit, count, low, high = lines.numbers("the frequencies' number, least and greatest", 3, 4)
    grid = np.linspace(low, high, lines.whole(count, "the number of frequencies", 1, 100_000))
    frequencies = to_angular(grid, lines.whole(unit[0], "the frequency unit", 1, 3) if unit else 1)
    if frequencies.max() <= 0:
        raise lines.error(f"the frequencies are {low:g} to {high:g}. Give some above zero.")
    count, low, high = lines.numbers("the headings' number, least and greatest", 3)
    headings = np.linspace(low, high, lines.whole(count, "the number of headings", 1, 3600))
    return Calculation(lines.path, water, origin, bodies, frequencies, headings, results)


def _locate(path: Path) -> tuple[Path, Path | None]:
    """The .cal file, and the folder of results if `path` names one."""
    is_part = path.is_file() and path.suffix.lower() in (".tec", ".dat")
    if not path.is_dir() and not is_part:
        return path, None
    folder = path.parent if is_part else path
    has_results = "radiationcoefficients.tec" in listing(folder)
    above = folder.resolve().parent if folder.name in ("", "..") else folder.parent
    is_inside = is_part or has_results or folder.resolve().name.lower() in ("results", "mesh")
    for place in (folder, above) if is_inside else (folder,):
        entries = listing(place)
        others = [entry for name, entry in entries.items() if name.endswith(".cal")]
        others = [entry for entry in others if entry.name.lower() != "mesh.cal"]
        named = [entry for entry in others if entry.name.lower().startswith("nemoh")] or others
        if found := entries.get("nemoh.cal") or (named[0] if len(named) == 1 else None):
            return found, folder if has_results and (is_part or place != folder) else None
        if named:
            raise InputError(f"{place}: it holds several .cal files. Give one, such as {named[0]}.")
    raise InputError(
        f"{path}: there is no Nemoh.cal in {folder}{' or above it' * is_inside}, and only that "
        "says what NEMOH's results are of. Put it there, or give the folder that holds it."
    )


def _body(lines: _Lines) -> BodyEntry:
    lines.pass_header(keep=1)
    line = lines.text("the mesh file's name")
    quoted = re.match(r"""(['"])(.*?)\1""", line)
    mesh = quoted[2] if quoted else re.split(r"!|\t|\s\s", line)[0].strip()
    mesh = named[0] if not quoted and (named := re.match(r".*?\.dat(?=\s)", mesh, re.I)) else mesh
    points, panels = (
        lines.whole(value, "the number of points or panels", 1, 10**7)
        for value in lines.numbers("the numbers of points and panels", 2)
    )
    motions, forces = _motions(lines, "degrees of freedom"), _motions(lines, "forces")
    for _ in range(lines.count("lines of additional information")):
        lines.text("the additional information")
    return BodyEntry(mesh, points, panels, motions, forces)


def _motions(lines: _Lines, what: str) -> Array:
    motions = np.zeros((lines.count(what), 6))
    for motion in motions:
        kind, *rest = lines.numbers(f"one of the {what}: a type, a direction and a point", 7)
        direction, point = rest[:3], rest[3:]
        if not any(direction):
            raise lines.error("the direction is 0 0 0. Give one such as 0 0 1.")
        if lines.whole(kind, "the type of motion", 1, 2) == 1:
            motion[:3] = direction
        else:
            motion[:] = *np.cross(point, direction), *direction
    return motions
