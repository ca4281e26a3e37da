"""Tables that go with a set of modes: their frequencies and masses, and a matrix."""

from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.tables import read_table, split_label

_COLUMNS = (
    (
        ("frequency", "frequencies", "frequency_hz", "frequencies_hz", "freq", "f"),
        {"hz": 1.0, "khz": 1e3, "rad/s": 1 / (2 * np.pi)},
    ),
    (
        ("modal_mass", "modal_masses", "modal_mass_kg", "generalized_mass", "mass"),
        {"kg": 1.0, "t": 1e3, "tonne": 1e3, "tonnes": 1e3},
    ),
)


def read_mode_table(path: Path) -> tuple[Array | None, Array | None]:
    """Frequencies (Hz) and modal masses (kg), each (mode,), or None with no such column."""
    table = read_table(path, megabytes=1)
    columns: list[Array | None] = []
    numbers = table.find("mode_table", None, ("mode", "mode_no", "mode_number", "number"))
    order = slice(None) if numbers is None else np.argsort(table.numbers(numbers), kind="stable")
    for names, units in _COLUMNS:
        if (column := table.find("mode_table", None, names)) is None:
            columns.append(None)
            continue
        unit = split_label(table.header[column])[1] or next(iter(units))
        if unit not in units:
            raise InputError(
                f"{path}: what unit is {table.header[column]!r} in? Use {', '.join(units)}."
            )
        columns.append(table.numbers(column)[order] * units[unit])
    frequencies, masses = columns
    if frequencies is None and masses is None:
        raise InputError(
            f'{path}: no column is headed "frequency (Hz)" or "modal mass (kg)". Add the headings.'
        )
    return frequencies, masses


def read_matrix(path: Path) -> Array:
    """(row, column), from a table of numbers alone."""
    table = read_table(path, megabytes=10)
    return np.column_stack([table.numbers(column) for column in range(len(table.rows[0]))])
