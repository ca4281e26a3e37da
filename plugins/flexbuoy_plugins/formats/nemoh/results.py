"""NEMOH's tables of forces, and its panel pressures, checked against Nemoh.cal."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, PanelPressures
from flexbuoy.support import Array
from flexbuoy_plugins.formats.folders import listing
from flexbuoy_plugins.formats.nemoh.calculation import Calculation, to_angular
from flexbuoy_plugins.formats.nemoh.dofs import Dof
from flexbuoy_plugins.formats.nemoh.panels import Mesh, Panels, panels_of
from flexbuoy_plugins.formats.nemoh.text import Block, read_blocks, read_numbers

STALE = "The file is stale or cut short; run NEMOH again."


class Table(NamedTuple):
    path: Path
    pairs: Array  # (frequency, zone, force, 2), at the frequencies of `solved`
    lines: Array  # (frequency, zone)

    @property
    def phasors(self) -> Array:
        return self.pairs[..., 0] * np.exp(1j * self.pairs[..., 1])


def solved(case: Calculation) -> Array:
    """The indices of the frequencies above zero, in ascending order of frequency."""
    order = np.argsort(case.frequencies, kind="stable")
    return order[case.frequencies[order] > 0]


def read_table(case: Calculation, name: str) -> Table | None:
    """A .tec file, whose zones are motions if it is of radiation, and otherwise headings."""
    if (path := case.result(name)) is None:
        return None
    header, zones = read_blocks(path)
    by_motion, source, unit = name.startswith("Radiation"), case.path.name, frequency_unit(header)
    asker = case.restated_by or source
    forces = len(re.findall(r'"(?:B\s|angle\()', header, re.I))
    if forces and forces != case.force_count:
        raise InputError(
            f"{path}, line {zones[0].title_line}: the lines above name {forces} forces, but "
            f"{source} has {case.force_count}. {STALE}"
        )
    count, width = len(case.frequencies), 1 + 2 * case.force_count
    wanted = case.motion_count if by_motion else len(case.headings)
    ascending = np.sort(case.frequencies)
    pairs, lines = [], []
    for index, zone in enumerate(zones[:wanted]):
        if not by_motion:
            _require_heading(zone, case.headings[index], asker)
        rows = zone.rows(count, width, f"frequencies of {asker}")
        if len(zone.values) > rows.size:
            raise InputError(
                f"{zone.where(rows.size)}: there are more than the {count} frequencies of "
                f"{asker}. {STALE}"
            )
        frequencies = to_angular(rows[:, 0], unit)
        order = np.argsort(frequencies, kind="stable")
        wrong = ~np.isclose(frequencies[order], ascending, rtol=1e-4, atol=1e-6)
        if wrong.any():
            row = order[wrong.argmax()]
            raise InputError(
                f"{zone.where(row * width)}: the frequency is {frequencies[row]:.5g} rad/s, but "
                f"{asker} has {ascending[wrong.argmax()]:.5g}. {STALE}"
            )
        order = order[ascending > 0]
        if len(failed := order[~np.isfinite(rows[order]).all(axis=1)]):
            raise InputError(
                f"{zone.where(failed[0] * width)}: NEMOH gave no number at "
                f"{frequencies[failed[0]]:.4g} rad/s. Run it again without that frequency."
            )
        pairs.append(rows[order, 1:].reshape(len(order), -1, 2))
        lines.append(zone.lines[order * width])
    if len(zones) != wanted:
        line = zones[wanted].title_line if len(zones) > wanted else zones[-1].lines[-1]
        raise InputError(
            f"{path}, line {line}: it has {len(zones)} zones, but "
            f"{source if by_motion else asker} has {wanted} "
            f"{'degrees of freedom' if by_motion else 'headings'}. {STALE}"
        )
    return Table(path, np.stack(pairs, axis=1), np.stack(lines, axis=1))


def frequency_unit(header: str) -> int:
    """Of a table's first column, numbered as in Nemoh.cal."""
    label = re.search(r'"\s*(?:(f\s*\(hz)|t\s*\(s)', header, re.I)
    return 1 if not label else 2 if label[1] else 3


def stated_heading(zone: Block) -> float | None:
    found = re.search(r"beta\s*=\s*(-?\d+(?:[.,]\d+)?)", zone.title, re.I)
    return float(found[1].replace(",", ".")) if found else None


def _require_heading(zone: Block, heading: float, source: str) -> None:
    if (stated := stated_heading(zone)) is not None and abs(stated - heading) > 0.01:
        raise InputError(
            f"{zone.path}, line {zone.title_line}: the heading is {stated:g} degrees, but "
            f"{source} has {heading:g}. {STALE}"
        )


def read_integration(path: Path, case: Calculation, panels: Panels) -> Array:
    """Normal displacement times area, as (force, panel)."""
    block, shape = read_numbers(path), (case.force_count, len(panels.centres))
    flux = block.rows(*shape, "forces", start=1)
    if block.values[0] != shape[0] or len(block.values) > 1 + flux.size:
        raise InputError(
            f"{block.where(0)}: it does not hold the {shape[0]} forces on {shape[1]} panels of "
            f"{case.path.name}. {STALE}"
        )
    if not (finite := np.isfinite(flux)).all():
        raise InputError(f"{block.where(1 + int(finite.argmin()))}: it is not a number. {STALE}")
    return flux * panels.wet


def pressure_files(folder: Path) -> dict[int, Path]:
    """By problem number, from 1."""
    return {
        int(found[1]): path
        for name, path in listing(folder).items()
        if (found := re.fullmatch(r"pressure\.[ _]*(\d+)\.dat", name))
    }


def read_pressures(
    case: Calculation, files: dict[int, Path], dof: Dof, heading: int, impedance: Array
) -> PanelPressures:
    """On the dof's body. `impedance`, its own B - i w A, shows whether the files are current."""
    order, headings = solved(case), len(case.headings)
    frequencies = case.frequencies[order]
    paths = []
    for offset in (headings + dof.problem, heading):
        for index in order:
            problem = index * (headings + case.motion_count) + offset + 1
            if problem not in files:
                raise InputError(
                    f"{next(iter(files.values())).parent}: the pressure file of problem {problem}, "
                    f"at {case.frequencies[index]:.4g} rad/s, is missing. Copy it, or run NEMOH "
                    "again with its pressure flag set to 1."
                )
            paths.append(files[problem])
    panels = _pressure_panels(case, _pressure_rows(case, paths[0]))
    own = panels.wet & (panels.owners == dof.body)
    values = []
    for path in paths:
        rows = _pressure_rows(case, path, len(own))[own, 0]
        values.append(rows[:, 3] * np.exp(1j * rows[:, 4]))
    radiated, scattered = np.reshape(values, (2, len(order), -1))
    radiated = radiated / dof.scale
    if dof.name == "heave":
        misses = np.abs(radiated @ panels.area_vectors[own, 2] - impedance)
        if len(wrong := np.flatnonzero(misses > 0.01 * np.abs(impedance))):
            raise InputError(
                f"{paths[wrong[0]]}, line 3 on: these pressures do not add up to the heave force "
                f"in RadiationCoefficients.tec at {frequencies[wrong[0]]:.4g} rad/s. {STALE}"
            )
    incident = case.incident_pressure(frequencies, case.headings[heading], panels.centres[own])
    return PanelPressures(
        frequencies=frequencies,
        centres=panels.centres[own],
        area_vectors=panels.area_vectors[own],
        heave=radiated,
        excitation=scattered * case.origin_shift(frequencies)[:, heading] + incident,
    )


def _pressure_rows(case: Calculation, path: Path, expected: int | None = None) -> Array:
    """(panel, corner, 5): x, y, z, modulus and phase."""
    block = read_numbers(path)
    given = sum(body.panel_count for body in case.bodies)
    found = re.search(r"\bE\s*=\s*(\d+)", block.title, re.I)
    count = int(found[1]) if found else 0
    if count not in ((expected,) if expected else (given, 2 * given)):
        raise InputError(
            f"{path}, line {max(block.title_line, 1)}: E = {count} panels do not fit the {given} "
            f"of {case.path.name}. {STALE}"
        )
    rows = block.rows(count, 20, "panels")
    block.rows(count, 4, "rows of corners", start=rows.size)
    if not (finite := np.isfinite(rows)).all():
        raise InputError(f"{block.where(int(finite.argmin()))}: it is not a number. {STALE}")
    return rows.reshape(count, 4, 5)


def _pressure_panels(case: Calculation, rows: Array) -> Panels:
    # The file's mirror images face inwards, so they are made afresh from the given half.
    ends = np.cumsum([body.panel_count for body in case.bodies])
    parts = np.split(rows[: ends[-1], :, :3], ends[:-1])
    return panels_of([Mesh(corners, len(rows) > ends[-1]) for corners in parts])
