"""Spectral density files of the US National Data Buoy Center, historical and real-time."""

from itertools import takewhile
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.numerals import to_numbers
from flexbuoy_plugins.formats.sites.dates import record_times
from flexbuoy_plugins.formats.sites.records import Records
from flexbuoy_plugins.formats.tables import Rows, Table, is_comment

_DATE_PARTS = ("yy", "yyyy", "mm", "dd", "hh", "mn")


def read_spectra(path: Path, rows: Rows) -> Records | None:
    """None if the rows are something else."""
    for start, (_, header) in enumerate(rows[:50]):
        dates = list(takewhile(lambda cell: cell.strip("# ").lower() in _DATE_PARTS, header))
        if len(dates) >= 4:
            body = [(n, cells) for n, cells in rows[start + 1 :] if not is_comment(cells)]
            break
    else:
        return None
    rest = header[len(dates) :]
    paired = "freq_1" in " ".join(rest).lower()
    frequencies = to_numbers(rest)
    if not paired and (len(rest) < 3 or np.isnan(frequencies).any()):
        return None
    for line, cells in rows[start + 1 :]:  # where files were joined
        if cells[0].strip("# ").lower() in _DATE_PARTS and cells[1:] != header[1:]:
            raise InputError(f"{path}, line {line}: the columns change here. Split the file.")
    body = [(n, cells) for n, cells in body if cells[1:] != header[1:]]
    if not body:
        raise InputError(f"{path}: it has a heading but no records. Download it again.")
    lines, values = [n for n, _ in body], [cells[len(dates) :] for _, cells in body]
    if paired:
        frequencies, densities = _pairs(path, values, lines)
    else:
        densities = _grid(path, values, lines, len(frequencies))
    if not (np.all(np.diff(frequencies, prepend=0) > 0) and frequencies[-1] < 100):
        raise InputError(f"{path}: its frequencies must be in Hz and ascend. Check the file.")
    # 99.00 is a real density in a storm; only 999 marks a missing one.
    densities[np.isin(densities, (999, 9999)) | np.isinf(densities)] = np.nan
    typical = np.nan_to_num(densities).sum(axis=0)
    if len(typical) > 20 and min(typical[:3].max(), typical[-3:].max()) > 0.2 * typical.max():
        raise InputError(
            f"{path}: its values do not fall away from a peak. Is it a file of directions? Use the "
            "spectral density file (swden or data_spec)."
        )
    stamps = [(cells + [""] * len(dates))[: len(dates)] for _, cells in body]
    variances = np.trapezoid(np.abs(densities), frequencies)
    return Records(
        path=path,
        heights=4 * np.sqrt(variances) * np.where((densities < 0).any(axis=1), -1, 1),
        periods=1 / frequencies[np.argmax(densities, axis=1)],
        period_kind="peak",
        times=record_times(Table(path, dates, stamps, lines), None),
        spectra=(2 * np.pi * frequencies, densities / (2 * np.pi)),
    )


def _grid(path: Path, rows: list[list[str]], lines: list[int], width: int) -> Array:
    """A row that was cut short is missing."""
    for line, row in zip(lines, rows, strict=True):
        if len(row) > width:
            raise InputError(
                f"{path}, line {line}: {len(row)} values where {width} are due. Correct that row."
            )
    cells = [cell for row in rows for cell in row + [""] * (width - len(row))]
    return to_numbers(cells).reshape(len(rows), width)


def _pairs(path: Path, rows: list[list[str]], lines: list[int]) -> tuple[Array, Array]:
    """From "density (frequency)", after the frequency that parts swell from wind sea."""
    rows = [" ".join(row).replace("(", " ").replace(")", " ").split() for row in rows]
    width = int(np.bincount([len(row) for row in rows]).argmax())
    if width < 6:
        raise InputError(f"{path}: it has too few frequencies. Download it again.")
    grid = _grid(path, rows, lines, width)[:, width % 2 :]
    frequencies = np.abs(grid[:, 1::2])  # a spreadsheet takes brackets for a minus sign
    whole = np.isfinite(frequencies).all(axis=1)
    first = frequencies[whole.argmax()]
    if (changed := whole & (frequencies != first).any(axis=1)).any():
        raise InputError(
            f"{path}, line {lines[changed.argmax()]}: the frequencies change here. Split the file."
        )
    return first, grid[:, ::2]
