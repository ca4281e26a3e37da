"""Putting flexible modes in place of their placeholders, between preProc and solver."""

from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.nemoh.calculation import Calculation, read_calculation
from flexbuoy_plugins.formats.nemoh.files import incident_force
from flexbuoy_plugins.formats.nemoh.panels import Panels, read_meshes, whole_panels
from flexbuoy_plugins.formats.nemoh.results import read_integration
from flexbuoy_plugins.formats.nemoh.text import read_numbers
from flexbuoy_plugins.formats.nemoh.writing import MODES_FILE, row_text, write_lines


def insert_modes(folder: Path) -> int:
    """Rewrite preProc's boundary conditions, force weights and incident forces; count the modes.

    Doing it twice changes nothing.
    """
    case = read_calculation(folder)
    source = _need(case, MODES_FILE, "Only a flexible case from `flexbuoy nemoh write` has modes.")
    velocities, integration, incident = (
        _need(case, name, "Run NEMOH's preProc there first.")
        for name in ("Normalvelocities.dat", "mesh/Integration.dat", "results/FKForce.tec")
    )
    panels = whole_panels(read_meshes(case))
    if panels is None:
        raise InputError(f"{case.folder}: the mesh is missing. Write the case again.")
    rigid = len(np.unique(case.bodies[0].motions, axis=0))  # placeholders repeat heave
    block, shape = read_numbers(source), (case.motion_count - rigid, len(panels.centres))
    modes = block.rows(*shape, "modes")
    if len(block.values) > modes.size or case.force_count != case.motion_count:
        raise InputError(
            f"{block.where(modes.size)}: it does not fit the mesh and the degrees of freedom in "
            f"{case.path.name}. Write the case again."
        )
    flux = np.vstack([read_integration(integration, case, panels)[:rigid], modes * panels.areas])
    write_lines(velocities, _velocity_lines(velocities, case, modes))
    write_lines(incident, _incident_lines(case, panels, flux))
    write_lines(integration, [str(len(flux)), *map(row_text, flux)])
    return len(modes)


def _need(case: Calculation, name: str, remedy: str) -> Path:
    if (path := find(case.folder, name)) is None:
        raise InputError(f"{case.folder}: {name} is missing. {remedy}")
    return path


def _velocity_lines(path: Path, case: Calculation, modes: Array) -> list[str]:
    block = read_numbers(path)
    each = len(case.headings) + case.motion_count
    problems, first_mode = len(case.frequencies) * each, each - len(modes)
    start = len(block.values) - 2 * problems * modes.shape[1]
    # Frequencies, problem types and three flags; version 3 has a fourth flag.
    fits = block.values[0] == problems and start - 1 in (5 * problems, 6 * problems)
    if not fits or not np.allclose(block.values[1 : 1 + problems : each], case.frequencies, 1e-4):
        raise InputError(
            f"{block.where(0)}: it does not hold the {problems} problems of {case.path.name}. Run "
            "preProc again, of the version that the case was written for."
        )
    frequencies, kinds, *flags = block.values[1:start].reshape(-1, problems)
    flags[0].reshape(-1, each)[:, first_mode:] = 0  # the modes' pressure files are of no use
    rows = block.values[start:].reshape(modes.shape[1], -1, each, 2)
    rows[:, :, first_mode:, 0], rows[:, :, first_mode:, 1] = modes.T[:, None], 0
    # Version 3 reads the types as integers; version 2 keeps headings there.
    header = [" ".join(f"{value:.9g}" for value in row) for row in (frequencies, kinds, *flags)]
    return [str(problems), *header, *(row_text(row.ravel()) for row in rows)]


def _incident_lines(case: Calculation, panels: Panels, flux: Array) -> list[str]:
    frequencies = case.frequencies
    forces = incident_force(case, frequencies, panels, flux) / case.origin_shift(frequencies)
    lines = ['VARIABLES="w (rad/s)"']
    lines += [f'"abs(F   1{n:4d})" "angle(F   1{n:4d})"' for n in range(1, len(flux) + 1)]
    for heading, zone in zip(case.headings, forces.swapaxes(0, 1), strict=True):
        lines.append(f'Zone t="FKforce - beta = {heading:7.3f}",I={len(zone):6d},F=POINT')
        pairs = np.stack([np.abs(zone), np.angle(zone)], axis=-1).reshape(len(zone), -1)
        for row in np.column_stack([frequencies, pairs]):
            # preProc's own layout: 80 numbers to a line, each 15 wide
            parts = np.split(row, range(80, len(row), 80))
            lines += ["".join(f"{value:15.7E}" for value in part) for part in parts]
    return lines
