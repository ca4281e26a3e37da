"""Writing a NEMOH case for a shell."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import Water
from flexbuoy.support import FREEDOMS, Array, atomic_path, write_files
from flexbuoy_plugins.formats.nemoh.panels import Mesh, Panels, panels_of

MODES_FILE = "flexbuoy_modes.dat"


class Hull(NamedTuple):
    """A wetted surface as NEMOH takes it."""

    points: Array
    faces: Array
    symmetric: bool
    modes: Array  # normal displacement (flexible mode, panel), in the order of `panels`

    @property
    def panels(self) -> Panels:
        return panels_of([Mesh(self.points[self.faces], self.symmetric)])


def write_case(
    folder: Path,
    hull: Hull,
    water: Water,
    frequencies: Array,
    *,
    version: int,
    pressures: bool,
    freedoms: Sequence[str] = (),
    centre: Sequence[float] = (0.0, 0.0, 0.0),
    heading: float = 0.0,
) -> None:
    """Heave, other `freedoms` about `centre`, and the hull's modes, at even `frequencies`.

    `heading` is in degrees.
    """
    motions = [_motion_line(name, centre, name.capitalize()) for name in ("heave", *freedoms)]
    motions += [
        _motion_line("heave", centre, f"Placeholder for mode {number + 1}")
        for number in range(len(hull.modes))
    ]
    files = {"hull.dat": _mesh_lines(hull)}
    if len(hull.modes):
        title = "Normal displacement of each panel, one flexible mode to a row"
        files[MODES_FILE] = [title, *map(row_text, hull.modes)]
    # Both versions' small files are written, so that either finds its own.
    files["ID.dat"] = ["1", "."]
    files["input.txt"] = ["--- Calculation parameters ---", "0 ! Direct solver"]
    files["input_solver.txt"] = [
        "2 ! Order of Gauss quadrature",
        "0.001 ! Least depth of a panel's centre, as a share of the body's width",
        "1 ! 0 Gauss, 1 LU, 2 GMRES",
        "10 1e-5 1000 ! GMRES: restart, tolerance, most iterations",
    ]
    files["Nemoh.cal"] = _calculation_lines(
        hull, motions, water, frequencies, heading, version, pressures
    )
    write_files({folder / name: "\n".join(lines) + "\n" for name, lines in files.items()})
    for name in ("mesh", "results"):
        (folder / name).mkdir(exist_ok=True)


def write_lines(path: Path, lines: list[str]) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="ascii")


def row_text(values: Array) -> str:
    return (" %.8E" * len(values)) % tuple(values.tolist())


def _mesh_lines(hull: Hull) -> list[str]:
    return [
        f"2 {hull.symmetric:d}",
        *(f"{index}{row_text(point)}" for index, point in enumerate(hull.points, 1)),
        "0 0. 0. 0.",
        *(" ".join(map(str, face)) for face in hull.faces + 1),
        "0 0 0 0",
    ]


def _motion_line(name: str, centre: Sequence[float], note: str) -> str:
    turns, axis = divmod(FREEDOMS.index(name), 3)
    direction = " ".join("1." if index == axis else "0." for index in range(3))
    point = " ".join(f"{value:z.9f}" for value in centre) if turns else "0. 0. 0."
    return f"{1 + turns} {direction} {point} ! {note}"


def _calculation_lines(
    hull: Hull,
    motions: list[str],
    water: Water,
    frequencies: Array,
    heading: float,
    version: int,
    pressures: bool,
) -> list[str]:
    unit, unit_note = ("1 ", "Unit (1 is rad/s), number") if version == 3 else ("", "Number")
    band = f"{len(frequencies)} {frequencies[0]:.9g} {frequencies[-1]:.9g}"
    ending = ["0 ! Response amplitude operators", "1 ! Output in rad/s", "--- QTF ---", "0 ! QTF"]
    return [
        "--- Environment ---",
        f"{water.density:.9g} ! Density (kg/m3)",
        f"{water.gravity:.9g} ! Gravity (m/s2)",
        f"{0 if np.isinf(water.depth) else water.depth:.9g} ! Depth (m); 0 is deep water",
        "0. 0. ! XEFF YEFF (m)",
        "--- Description of floating bodies ---",
        "1 ! Number of bodies",
        "--- Body 1 ---",
        "hull.dat ! Mesh file",
        f"{len(hull.points)} {len(hull.faces)} ! Numbers of points and panels",
        f"{len(motions)} ! Number of degrees of freedom",
        *motions,
        f"{len(motions)} ! Number of forces",
        *motions,
        "0 ! Lines of additional information",
        "--- Load cases to be solved ---",
        f"{unit}{band} ! {unit_note} of frequencies, least and greatest (rad/s)",
        f"1 {heading:.9g} {heading:.9g} ! Number of headings, least and greatest (degrees)",
        "--- Post processing ---",
        "0 0.1 10. ! Impulse response: flag, step, duration",
        f"{pressures:d} ! Write pressures",
        "0 0. 180. ! Kochin function",
        "0 0 100. 100. ! Free surface elevation",
        *(ending if version == 3 else ["---"]),
    ]
