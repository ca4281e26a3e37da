"""The results in a NEMOH case folder, of version 2 or 3."""

from functools import cache
from pathlib import Path

import numpy as np

from flexbuoy import InputError, PanelPressures
from flexbuoy.support import FREEDOMS, Array
from flexbuoy_plugins.formats.coefficients.data import HydroData, PanelModes
from flexbuoy_plugins.formats.coefficients.phases import settled
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.nemoh import results
from flexbuoy_plugins.formats.nemoh.calculation import Calculation, read_calculation
from flexbuoy_plugins.formats.nemoh.dofs import Dof, body_names, find_dofs
from flexbuoy_plugins.formats.nemoh.edits import as_solved
from flexbuoy_plugins.formats.nemoh.hydrostatics import body_hydrostatics
from flexbuoy_plugins.formats.nemoh.panels import Panels, read_meshes, whole_panels

_REWRITE = "Run preProc, `flexbuoy nemoh modes`, solver and postProc, in that order."


def read_nemoh(path: Path) -> HydroData:
    """`path` is the case's folder, or a file or folder in it."""
    case = as_solved(read_calculation(path))
    dofs, names = find_dofs(case), body_names(case)
    frequencies = case.frequencies[results.solved(case)]
    radiation = results.read_table(case, "RadiationCoefficients.tec")
    if radiation is None:
        raise InputError(
            f"{case.folder}: results/RadiationCoefficients.tec is missing. Run NEMOH's preProc, "
            "solver and postProc there."
        )
    weights = np.array([dof.forces for dof in dofs])
    moved = radiation.pairs[:, [dof.problem for dof in dofs]]
    added_mass, damping = weights @ moved.transpose(3, 0, 2, 1) / [dof.scale for dof in dofs]

    meshes = read_meshes(case)
    panels = whole_panels(meshes)
    modal = any(dof.repeats is not None for dof in dofs)
    flux = None if panels is None else _flux(case, panels, modal=modal)
    if modal and _only_placeholders(dofs, radiation.pairs.swapaxes(0, 1)):
        raise InputError(
            f"{radiation.path}, line {radiation.lines[0, -1]}: every mode repeats the results of "
            f"its placeholder. {_REWRITE}"
        )
    modes = None
    if modal and panels is not None and flux is not None:
        wet = panels.wet
        normal = (weights @ flux)[:, wet] / panels.areas[wet]
        modes = PanelModes(panels.centres[wet], panels.area_vectors[wet], normal)
    statics = [body_hydrostatics(case, index, mesh) for index, mesh in enumerate(meshes)]
    files = results.pressure_files(radiation.path.parent)

    @cache
    def pressures(dof: int, heading: int) -> PanelPressures:
        impedance = damping[:, dof, dof] - 1j * frequencies * added_mass[:, dof, dof]
        return results.read_pressures(case, files, dofs[dof], heading, impedance)

    by_name = dict(zip(names, statics, strict=True))
    data = HydroData(
        source=case.folder if path.is_dir() else case.path,
        bodies={name: own.body for name, own in by_name.items()},
        positions={name: own.position for name, own in by_name.items() if own.position},
        frames={name: own.frame for name, own in by_name.items()},
        dofs=tuple((names[dof.body], dof.name) for dof in dofs),
        frequencies=frequencies,
        headings=case.headings,
        added_mass=added_mass,
        damping=damping,
        excitation=_excitation(case, dofs, panels, flux) @ weights.T,
        stiffness=_stiffness(dofs, [own.stiffness for own in statics]),
        density=case.water.density,
        gravity=case.water.gravity,
        depth=case.water.depth,
        panel_modes=modes,
        pressures=pressures if files else None,
    )
    return settled(data)


def incident_force(case: Calculation, frequencies: Array, panels: Panels, flux: Array) -> Array:
    """The Froude-Krylov force (frequency, heading, force), for a crest at x = y = 0."""
    centres, flux = panels.centres[panels.wet], flux[:, panels.wet]
    forces = [-case.incident_pressure(frequencies, a, centres) @ flux.T for a in case.headings]
    return np.stack(forces, axis=1)


def _flux(case: Calculation, panels: Panels, *, modal: bool) -> Array | None:
    """Each force's weights on the panels. Only Integration.dat knows those of a mode."""
    rigid = np.vstack([panels.rigid_flux(n, body.forces) for n, body in enumerate(case.bodies)])
    if not modal:
        return rigid
    if (path := find(case.folder, "mesh/Integration.dat")) is None:
        return None
    flux = results.read_integration(path, case, panels)
    if np.abs(flux - rigid).max() < 1e-4 * np.abs(rigid).max():
        raise InputError(f"{path}, line 3: the modes are still placeholders. {_REWRITE}")
    return flux


def _only_placeholders(dofs: list[Dof], by_problem: Array) -> bool:
    return all(
        np.array_equal(by_problem[dof.problem], by_problem[dof.repeats])
        for dof in dofs
        if dof.repeats is not None
    )


def _excitation(
    case: Calculation, dofs: list[Dof], panels: Panels | None, flux: Array | None
) -> Array:
    """(frequency, heading, force), for a crest at x = y = 0."""
    frequencies = case.frequencies[results.solved(case)]
    shift = case.origin_shift(frequencies)
    modes = [dof for dof in dofs if dof.repeats is not None]
    total = results.read_table(case, "ExcitationForce.tec")
    scattered = results.read_table(case, "DiffractionForce.tec")
    if scattered and panels is not None and flux is not None:
        # preProc integrates the incident wave before any modes are written in.
        if modes or not total:
            return scattered.phasors * shift + incident_force(case, frequencies, panels, flux)
        _require_current(case, total, (total.phasors - scattered.phasors) * shift, panels, flux)
    if total and not modes:
        return total.phasors * shift
    stored = results.read_table(case, "FKForce.tec")
    if total and (scattered or stored):
        forces = total.phasors
        incident = stored.phasors if stored else forces - scattered.phasors  # type: ignore[union-attr]
    elif scattered and stored:
        forces, incident = scattered.phasors + stored.phasors, stored.phasors
    else:
        raise InputError(
            f"{case.folder}: the wave forces are incomplete. Add results/"
            f"{'DiffractionForce.tec' if total else 'ExcitationForce.tec'}"
            f"{', or the mesh and mesh/Integration.dat' if scattered else ''}."
        )
    on = {dof.problem: incident @ dof.forces * dof.scale for dof in dofs}
    if modes and all(
        np.abs(on[dof.problem] - on[dof.repeats or 0]).max() < 1e-4 * np.abs(on[dof.problem]).max()
        for dof in modes
    ):
        raise InputError(
            f"{case.folder}: the modes' incident-wave forces are those of their placeholders. Add "
            "the mesh, mesh/Integration.dat and results/DiffractionForce.tec, which give them."
        )
    return forces * shift


def _require_current(
    case: Calculation, table: results.Table, incident: Array, panels: Panels, flux: Array
) -> None:
    """The incident wave's force betrays a mesh, density, depth or origin changed since the run."""
    rows = np.unique(np.linspace(0, len(incident) - 1, 12).astype(int))
    frequencies = case.frequencies[results.solved(case)][rows]
    misses = np.abs(incident[rows] - incident_force(case, frequencies, panels, flux))
    size = case.water.density * case.water.gravity * np.abs(flux).sum(axis=1)
    # The floor covers a force that is zero by symmetry, such as a sphere's yaw moment.
    allowed = 0.01 * np.abs(incident).max(axis=(0, 1)) + 1e-3 * size + 1e-5 * size.max()
    if len(wrong := np.argwhere(misses > allowed)):
        row, zone, _ = wrong[0]
        raise InputError(
            f"{table.path}, line {table.lines[rows[row], zone]}: these forces are not those of the "
            f"mesh, density, depth and wave origin in {case.path.name}. {results.STALE}"
        )


def _stiffness(dofs: list[Dof], matrices: list[Array]) -> Array:
    stiffness = np.zeros((len(dofs),) * 2)
    for body, matrix in enumerate(matrices):
        own = [index for index, dof in enumerate(dofs) if dof.body == body]
        # A seventh row and column, of unknowns, stand for any mode.
        names = [dofs[index].name for index in own]
        places = [FREEDOMS.index(name) if name in FREEDOMS else 6 for name in names]
        padded = np.pad(matrix, (0, 1), constant_values=np.nan)
        stiffness[np.ix_(own, own)] = padded[np.ix_(places, places)]
    return stiffness
