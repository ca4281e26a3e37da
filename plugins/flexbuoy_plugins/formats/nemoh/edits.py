"""Results outrank a Nemoh.cal whose frequencies or headings were edited since the run."""

import re
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.nemoh.calculation import Calculation, to_angular
from flexbuoy_plugins.formats.nemoh.results import frequency_unit, stated_heading
from flexbuoy_plugins.formats.nemoh.text import Block, read_blocks


class _Stated(NamedTuple):
    frequencies: Array  # rad/s, in the table's order
    zones: list[Block]
    counted: bool  # whether its titles give their number of rows


def as_solved(case: Calculation) -> Calculation:
    """With the tables' frequencies and headings, if those are whole and agree with each other.

    Otherwise the case stays as it is, and reading the tables names the line at fault.
    """
    radiation = _stated(case, "RadiationCoefficients.tec")
    name = "ExcitationForce.tec" if case.result("ExcitationForce.tec") else "DiffractionForce.tec"
    forces = _stated(case, name)
    if not radiation or not forces or not _same(radiation.frequencies, forces.frequencies):
        return case
    frequencies, solved, changes = radiation.frequencies, case, []
    # Tables that lost the label of their unit have not been solved at other frequencies.
    if not any(_same(to_angular(frequencies, unit), case.frequencies) for unit in (1, 2, 3)):
        solved = solved._replace(frequencies=frequencies)
        changes.append((case.frequencies, frequencies, "frequencies", "rad/s"))
    headings = np.array([stated_heading(zone) for zone in forces.zones], float)
    shared = min(len(headings), len(case.headings))
    alike = np.abs(headings[:shared] - case.headings[:shared]).max() <= 0.01
    # With no counts in its titles, a table that merely stops early is taken as cut short.
    kept = (
        alike and len(headings) == shared and (shared == len(case.headings) or not forces.counted)
    )
    if not kept and np.isfinite(headings).all():
        solved = solved._replace(headings=headings)
        changes.append((case.headings, headings, "headings", "degrees"))
    for asked, found, what, unit in changes:
        spacing = ", spaced otherwise" * (_span(asked, unit) == _span(found, unit))
        warn(
            f"{case.path.name} asks for {what} of {_span(asked, unit)}, but the results have "
            f"{_span(found, unit)}{spacing}, which are used. Run NEMOH again if that or any other "
            "change was meant."
        )
    return solved._replace(restated_by=name) if changes else case


def _span(values: Array, unit: str) -> str:
    if len(values) == 1:
        return f"{values[0]:.4g} {unit}"
    return f"{values.min():.4g} to {values.max():.4g} {unit} ({len(values)} of them)"


def _same(one: Array, other: Array) -> bool:
    return len(one) == len(other) and np.allclose(np.sort(one), np.sort(other), 1e-4, 1e-6)


def _stated(case: Calculation, name: str) -> _Stated | None:
    """None if the table is missing or not whole."""
    if (path := case.result(name)) is None:
        return None
    header, zones = read_blocks(path)
    width, size = 1 + 2 * case.force_count, len(zones[0].values)
    counts = {
        int(found[1]) for zone in zones if (found := re.search(r"\b[Ii]\s*=\s*(\d+)", zone.title))
    }
    if size % width or counts - {size // width} or any(len(zone.values) != size for zone in zones):
        return None
    frequencies = to_angular(zones[0].values[::width], frequency_unit(header))
    steps = np.diff(np.sort(frequencies))
    sound = np.isfinite(frequencies).all() and frequencies.min() >= 0 < frequencies.max()
    return _Stated(frequencies, zones, bool(counts)) if sound and steps.all() else None
