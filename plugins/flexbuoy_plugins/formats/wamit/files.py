"""WAMIT's results as HydroData."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, read_text, warn
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, HydroData
from flexbuoy_plugins.formats.coefficients.phases import settled
from flexbuoy_plugins.formats.wamit import COLUMNS, limits, results
from flexbuoy_plugins.formats.wamit.drift import read_drift
from flexbuoy_plugins.formats.wamit.inputs import Run, find_run, read_settings
from flexbuoy_plugins.formats.wamit.report import Report, read_report, require_square
from flexbuoy_plugins.formats.wamit.results import Grid
from flexbuoy_plugins.formats.wamit.rows import Table, read_table
from flexbuoy_plugins.formats.wamit.setting import Setting, read_setting, rigid_blocks


def read_wamit(
    path: Path,
    *,
    length_scale: float | None = None,
    gravity: float | None = None,
    first_column: str | None = None,
) -> HydroData:
    """One run, from any of its files, their stem or their folder."""
    run = find_run(path)
    report = read_report(out) if (out := run.file(".out")) else None
    table, forces = _tables(run, report)
    radiation, excitation = results.radiation_grid(table), results.excitation_grid(forces)
    results.require_same_periods(excitation, radiation)
    modes = radiation.modes
    highest = int(max(modes.max(), excitation.modes.max())) + 1
    setting = read_setting(run, report.header if report else None, highest, length_scale, gravity)

    if report and table is report.radiation:
        column = "period"
    elif report:
        column = _agree(report, radiation, excitation, setting, first_column)
    else:
        column = _stated_column(run, first_column)
        _check_dates(run)
    frequencies = _frequencies(radiation.periods, column, setting)
    order = np.argsort(frequencies)
    frequencies, values = frequencies[order], radiation.values[order]
    by_period = column in ("period", "wavelength")
    infinite = limits.infinite_added_mass(
        report.radiation if report else table,
        modes,
        values.real,
        by_period=by_period,
        marked_by_wamit=bool(report or (by_period and run.file(".mmx"))),
    )

    dofs = tuple(setting.dofs[mode] for mode in modes)
    length, density = setting.length_scale, setting.density or NOMINAL_DENSITY
    if length != 1 and any(motion not in FREEDOMS for _, motion in dofs):
        warn(
            f"{run.stem} has ULEN = {length:g}: its generalized modes are scaled as translations. "
            "Run WAMIT with ULEN = 1 to leave no doubt."
        )
    arms = np.array([length if motion in FREEDOMS[3:] else 1.0 for _, motion in dofs])
    inertia = density * length**3 * np.outer(arms, arms)
    force = np.zeros((*excitation.values.shape[:2], highest), complex)
    force[..., excitation.modes] = excitation.values.conj()  # WAMIT's time goes as exp(+i w t)
    restoring, mass, damping, stiffness = (
        None if matrix is None else matrix[np.ix_(modes, modes)]
        for matrix in (_restoring(run, report, setting), *setting.matrices)
    )
    drift = None
    if drifts := run.file(".8") or run.file(".9"):
        convert = partial(_frequencies, column=first_column or column, setting=setting)
        drift = partial(read_drift, drifts, convert, frequencies, setting.gravity * length)
    data = HydroData(
        source=table.path,
        bodies={name: body for name, body in setting.bodies.items() if name in dict(dofs)},
        positions={name: at for name, at in setting.positions.items() if name in dict(dofs)},
        frames={name: own for name, own in setting.frames.items() if name in dict(dofs)},
        is_round=setting.is_round,
        is_export=setting.is_export,
        dofs=dofs,
        frequencies=frequencies,
        headings=excitation.first,
        added_mass=values.real * inertia,
        damping=values.imag * inertia * frequencies[:, None, None],
        excitation=force[order][..., modes] * density * setting.gravity * length**2 * arms,
        infinite_added_mass=None if infinite is None else infinite * inertia,
        stiffness=None if restoring is None else restoring * inertia * setting.gravity / length,
        mass=mass,
        structural_damping=damping,
        structural_stiffness=stiffness,
        density=setting.density,
        gravity=setting.gravity,
        depth=setting.depth,
        drift=drift,
    )
    return settled(data)


def _tables(run: Run, report: Report | None) -> tuple[Table, Table]:
    """Radiation and excitation."""
    one, three = run.file(".1"), run.file(".3") or run.file(".2")
    if one and three:
        return read_table(one, 5, 4), read_table(three, 7)
    if report:
        return report.radiation, report.excitation
    scattered, incident = run.file(".3sc"), run.file(".3fk")
    if one and scattered and incident:
        return read_table(one, 5, 4), results.summed(
            read_table(scattered, 7), read_table(incident, 7)
        )
    raise InputError(
        f"{one}: the exciting forces are missing. Put the .3, .2 or .out file beside it."
    )


def _frequencies(values: Array, column: str, setting: Setting) -> Array:
    if column in ("period", "frequency"):
        return 2 * np.pi / values if column == "period" else values
    wavenumbers = 2 * np.pi / values if column == "wavelength" else values / setting.length_scale
    if column != "deep-wavenumber":
        if setting.depth is None:
            raise InputError(
                f"hydro: a first column of {column}s needs the run's depth. Add its .pot or .out "
                "file, or HAMS's ControlFile.in."
            )
        wavenumbers = wavenumbers * np.tanh(wavenumbers * setting.depth)
    return np.sqrt(setting.gravity * wavenumbers)


def _stated_column(run: Run, given: str | None) -> str:
    if run.control:
        return _one_column(run.control.column, given, run.control.path.name)
    number = read_settings(run).period_type
    if number is None and given is None:
        warn(
            f"No file of {run.stem} gives WAMIT's IPEROUT: the first column is taken as the period "
            "in seconds. Set hydro.first_column, or --first-column."
        )
    return _one_column(COLUMNS[number - 1] if number else given or "period", given, "the .cfg file")


def _one_column(known: str, given: str | None, source: str) -> str:
    if given not in (None, known):
        raise InputError(
            f"hydro.first_column = {given!r}, but {source} shows {known!r}. Leave it out."
        )
    return known


def _agree(
    report: Report, radiation: Grid, excitation: Grid, setting: Setting, given: str | None
) -> str:
    """Check the numeric files against the .out, whose periods tell what their first column is."""
    stated = results.radiation_grid(report.radiation)
    failure = None
    # Periods of 1 and 2 pi seconds are also frequencies of 2 pi and 1, so values must agree too.
    for column in sorted(
        COLUMNS[: 3 if setting.depth is None else 4], key=lambda name: name != given
    ):
        order = slice(None, None, 1 if column == "period" else -1)
        periods = 2 * np.pi / _frequencies(radiation.periods, column, setting)
        if results.same_periods(periods[order], stated.periods):
            try:
                results.require_same_values(radiation, stated, order, 1e-3)
            except InputError as error:
                failure = failure or error
                continue
            # Haskind's forces are not quite the diffraction problem's.
            if len(report.excitation.rows) and excitation.table.path.suffix == ".3":
                forces = results.excitation_grid(report.excitation)
                results.require_same_periods(forces, stated)
                results.require_same_values(excitation, forces, order, 0.02)
            return _one_column(column, given, report.header.path.name)
    if failure is None:
        results.require_same_periods(radiation, stated)
    assert failure is not None
    raise failure


def _check_dates(run: Run) -> None:
    """WAMIT stamps the headers of one run's files alike."""
    stamps = {}
    for path in filter(None, map(run.file, (".1", ".3", ".hst", ".mmx"))):
        if match := re.search(r"\d\d-\w{3}-\d{4} +\d\d:\d\d", read_text(path)[:200]):
            stamps[" ".join(match[0].split())] = path.name
    if len(stamps) > 1:
        dates = ", ".join(f"{name} {stamp}" for stamp, name in stamps.items())
        warn(f"Line 1 dates these files differently ({dates}), so one may be stale. Check them.")


def _restoring(run: Run, report: Report | None, setting: Setting) -> Array | None:
    size = len(setting.dofs)
    blocks = report.header.restoring() if report else []
    stated = (
        rigid_blocks(blocks, setting.starts, size) if len(blocks) == len(setting.starts) else None
    )
    if not (path := run.file(".hst")):
        return stated
    table = read_table(path, 3)
    require_square(table)
    rows, columns = table.modes(0), table.modes(1)
    # Bodies after the last solved mode are of no concern, unless the run is known to have none.
    inside = (rows < size) & (columns < size)
    if report and not inside.all():
        raise table.fail(
            int(inside.argmin()), f"it has more than the run's {size} modes, so it is stale."
        )
    table, rows, columns = table.where(inside), rows[inside], columns[inside]
    known = np.isin(np.arange(size), [rows, columns])
    matrix = np.where(np.outer(known, known), 0.0, np.nan)
    matrix[rows, columns] = table.rows[:, 2]
    if report and stated is not None:
        expected = stated[rows, columns]
        wrong = (rows == columns) & (abs(table.rows[:, 2] - expected) > 1e-3 * abs(expected) + 1e-6)
        if wrong.any():
            row = int(wrong.argmax())
            raise table.fail(
                row,
                f"it has {table.rows[row, 2]:g} where {report.header.path.name} has "
                f"{expected[row]:g}, so one is stale.",
            )
    return matrix
