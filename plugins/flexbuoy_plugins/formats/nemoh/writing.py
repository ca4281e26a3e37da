"""Writing a NEMOH case for a shell."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, Meridian, PanelMesh, Water
from flexbuoy.support import Array, atomic_path, write_files
from flexbuoy_plugins.formats.nemoh.panels import Mesh, Panels, panels_of
from flexbuoy_plugins.hydro.capytaine import with_lid
from flexbuoy_plugins.hydro.live import LiveSolver, subdivided
from flexbuoy_plugins.hydro.ring_panels import divide

MODES_FILE = "flexbuoy_modes.dat"
_LEAST_AREA = 2e-7  # m2; NEMOH stops at a panel under half of this
_MOST_PANELS = 8000


class Hull(NamedTuple):
    """A wetted surface as NEMOH takes it."""

    points: Array
    faces: Array
    symmetric: bool
    modes: Array  # normal displacement (flexible mode, panel), in the order of `panels`

    @property
    def panels(self) -> Panels:
        return panels_of([Mesh(self.points[self.faces], self.symmetric)])


def discretise(surface: Meridian | PanelMesh, solver: LiveSolver, *, lid: bool) -> Hull:
    """Half of a body of revolution, or else the surface's own panels, as `solver` divides them."""
    wetted, rings, sectors = surface.wetted(), solver.rings, solver.sectors
    if isinstance(wetted, Meridian):
        assert rings and sectors
        mesh = divide(wetted, rings, sectors, lid=lid).mesh(sectors // 2)
        turned = (mesh.points[:, :2] @ [1, 1j]) * np.exp(1j * np.pi / sectors)  # to start at y = 0
        across = np.where(turned.imag > 1e-9 * wetted.radius, turned.imag, 0.0)
        points = np.column_stack([turned.real, across, mesh.points[:, 2]])
    else:
        coarse, wetted = wetted, subdivided(wetted, solver.subdivisions or 1)
        mesh = with_lid(wetted, coarse) if lid else wetted
        points = mesh.points
    areas = np.linalg.norm(mesh.area_vectors(), axis=1)
    kept = areas > _LEAST_AREA
    if areas[~kept].sum() > 1e-4 * areas.sum():
        raise InputError(
            f"hydro: NEMOH takes no panel under {_LEAST_AREA:g} m2, and this hull has "
            f"{np.sum(~kept)}. Use a coarser mesh, or scale the buoy up."
        )
    if kept.sum() > _MOST_PANELS:
        raise InputError(
            f"hydro: {kept.sum()} panels are past the limit of {_MOST_PANELS}. Use a coarser mesh."
        )
    # NEMOH's lid must face up: facing down, it costs a tenth of the damping or more.
    faces = mesh.faces[kept]
    faces = np.where(points[faces, 2].any(axis=1, keepdims=True), faces, faces[:, ::-1])
    hull = Hull(points, faces, isinstance(wetted, Meridian), np.empty(0))
    panels = hull.panels
    wet = panels.wet
    if isinstance(wetted, Meridian):
        moved = wetted.modes_at(panels.centres[wet])
    else:
        moved = wetted.panel_means(wetted.modes)[:, kept[: len(wetted.faces)]]
    modes = np.zeros((len(moved) - 1, len(wet)))
    modes[:, wet] = np.vecdot(moved[1:], panels.area_vectors[wet]) / panels.areas[wet]
    return hull._replace(modes=modes)


def write_case(
    folder: Path, hull: Hull, water: Water, frequencies: Array, *, version: int, pressures: bool
) -> None:
    """Heave and the hull's modes, at evenly spaced `frequencies`."""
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
    files["Nemoh.cal"] = _calculation_lines(hull, water, frequencies, version, pressures)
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


def _calculation_lines(
    hull: Hull, water: Water, frequencies: Array, version: int, pressures: bool
) -> list[str]:
    notes = ["Heave", *(f"Placeholder for mode {n + 1}" for n in range(len(hull.modes)))]
    motions = [f"1 0. 0. 1. 0. 0. 0. ! {note}" for note in notes]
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
        "1 0. 0. ! Number of headings, least and greatest (degrees)",
        "--- Post processing ---",
        "0 0.1 10. ! Impulse response: flag, step, duration",
        f"{pressures:d} ! Write pressures",
        "0 0. 180. ! Kochin function",
        "0 0 100. 100. ! Free surface elevation",
        *(ending if version == 3 else ["---"]),
    ]
