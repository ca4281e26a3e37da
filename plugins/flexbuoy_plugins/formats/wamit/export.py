"""HydroData as WAMIT's numeric files, with periods in seconds and a length scale of 1 m."""

from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, warn, write_files
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, HydroData


def write_wamit(data: HydroData, stem: Path) -> list[Path]:
    """Write .1, .3 and .hst files, a .mmx for the water and mass, and a .cfg for the modes."""
    if stem.suffix.lower() in (".1", ".3", ".hst", ".out"):
        stem = stem.with_suffix("")
    for suffix in (".out", ".pot", ".frc"):
        if (other := Path(f"{stem}{suffix}")).exists():
            raise InputError(f"{other}: a WAMIT run already has this name. Choose another.")
    numbers, extra = _number(data)
    density = data.density or NOMINAL_DENSITY
    contents = {
        ".1": _radiation(data, numbers, density),
        ".3": _excitation(data, numbers, density),
        ".hst": [],
        ".mmx": _masses(data, numbers),
        ".cfg": [" IPEROUT=1", " NUMHDR=0", *(f" NEWMDS({n})={c}" for n, c in enumerate(extra, 1))],
    }
    if data.stiffness is not None:
        known = np.isfinite(np.diag(data.stiffness))
        restoring = np.nan_to_num(data.stiffness[np.ix_(known, known)]) / (density * data.gravity)
        contents[".hst"] = _entries(numbers[known], restoring)
    files = {Path(f"{stem}{suffix}"): lines for suffix, lines in contents.items()}
    texts = {path: "\n".join(lines) + "\n" for path, lines in files.items() if lines}
    write_files(texts)
    for path in files.keys() - texts.keys():
        path.unlink(missing_ok=True)  # an earlier export's would be read as this one's
    return list(texts)


def _number(data: HydroData) -> tuple[Array, list[int]]:
    """Each dof's mode number, and each body's count of generalized modes."""
    numbers: dict[tuple[str, str], int] = {}
    extra, renamed = [], []
    for body in data.bodies:
        others = [m for owner, m in data.dofs if owner == body and m not in FREEDOMS]
        for motion in (*FREEDOMS, *others):
            numbers[body, motion] = len(numbers) + 1
        renamed += [f"{m} is mode{n}" for n, m in enumerate(others, 7) if m != f"mode{n}"]
        extra.append(len(others))
    if renamed:
        warn(f"WAMIT's files number their modes: {', '.join(renamed)}.")
    return np.array([numbers[dof] for dof in data.dofs]), extra


def _entries(numbers: Array, *matrices: Array, start: str = "") -> list[str]:
    order = np.argsort(numbers)
    layout = start + "%6d%6d" + " %16.9E" * len(matrices)
    values = np.stack(matrices, axis=-1).tolist()
    return [layout % (numbers[i], numbers[j], *values[i][j]) for i in order for j in order]


def _radiation(data: HydroData, numbers: Array, density: float) -> list[str]:
    lines = []
    if data.infinite_added_mass is not None:
        lines += _entries(numbers, data.infinite_added_mass / density, start=f" {0:16.9E}")
    for frequency, added, damping in zip(
        data.frequencies, data.added_mass, data.damping, strict=True
    ):
        start = f" {2 * np.pi / frequency:16.9E}"
        lines += _entries(numbers, added / density, damping / (density * frequency), start=start)
    return lines


def _excitation(data: HydroData, numbers: Array, density: float) -> list[str]:
    order = np.argsort(numbers)
    forces = data.excitation[..., order].conj() / (density * data.gravity)
    columns = np.broadcast_arrays(
        2 * np.pi / data.frequencies[:, None, None],
        data.headings[:, None],
        numbers[order],
        np.abs(forces),
        np.angle(forces, deg=True),
        forces.real,
        forces.imag,
    )
    layout = " %16.9E %16.9E%6d" + " %16.9E" * 4
    return [layout % tuple(row) for row in np.stack(columns, axis=-1).reshape(-1, 7).tolist()]


def _masses(data: HydroData, numbers: Array) -> list[str]:
    """WAMIT's layout, with what it keeps in other files or not at all, such as modes' names."""
    lines = [" Written by flexbuoy", f" Gravity: {data.gravity:.10g}    Length scale: 1.0"]
    lines += [" The hull is not axisymmetric"] * (data.is_round is False)
    for label, value in (("depth", data.depth), ("density", data.density)):
        if value is not None:
            lines.append(f" Water {label}: {'infinite' if value == np.inf else f'{value:.10g}'}")
    for number, (name, body) in enumerate(data.bodies.items(), 1):
        lines += [
            f" Outputs for body N = {number}",
            " Volumes (VOLX,VOLY,VOLZ):" + f" {body.volume or 0:.10g}" * 3,
            f" Draft: {body.draft or 0:.10g}",
        ]
        if name in data.positions:
            x, y = data.positions[name]
            lines.append(f" Position of body {number} (X,Y): {x:.10g} {y:.10g}")
        if frame := data.frames.get(name):
            lines += [
                f" {label} of body {number}:" + "".join(f" {x:.10g}" for x in np.ravel(values))
                for label, values in (
                    ("Points of roll, pitch and yaw", frame.pivots),
                    ("Mass centre", frame.centre_of_mass),
                    ("Turn", frame.turn or None),
                )
                if values is not None
            ]
    lines += [
        f" Name of mode {mode}: {motion}"
        for mode, (_, motion) in zip(numbers, data.dofs, strict=True)
        if motion not in FREEDOMS
    ]
    parts = [data.mass, data.structural_damping, data.structural_stiffness]
    if all(part is None for part in parts):
        return lines
    zero = np.zeros((len(numbers),) * 2)
    mass, damping, stiffness = (zero if part is None else np.nan_to_num(part) for part in parts)
    title = "MASS(I,J)"
    if data.density is None:
        title, mass = "MASS(I,J)/RHO", mass / NOMINAL_DENSITY
    lines.append(f"     I     J {title:>16} {'DAMP(I,J)':>16} {'STIF(I,J)':>16}")
    return lines + _entries(numbers, mass, damping, stiffness)
