"""Hindcasts and buoy records in NetCDF, as ERA5 and Copernicus Marine deliver them."""

from __future__ import annotations

import re
import tempfile
import warnings
import zipfile
from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, significant
from flexbuoy_plugins.formats.sites import labels
from flexbuoy_plugins.formats.sites.answers import Answers
from flexbuoy_plugins.formats.sites.columns import choose, matching, sea_columns
from flexbuoy_plugins.formats.sites.dates import counted_since
from flexbuoy_plugins.formats.sites.directions import direction_columns, read_headings
from flexbuoy_plugins.formats.sites.files import MOST_CELLS, first_bytes
from flexbuoy_plugins.formats.sites.places import point_of
from flexbuoy_plugins.formats.sites.records import Records, without_codes
from flexbuoy_plugins.formats.tables import Table

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_MEGABYTES = 4000  # only one point of a grid is read
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"\x89HDF": "h5netcdf"}
_YEARS = {"360_day": 360, "365_day": 365, "noleap": 365, "366_day": 366, "all_leap": 366}


def read_netcdf(path: Path, answers: Answers, place: tuple[float, float] | None) -> Records | None:
    """None if the file is something else."""
    mark = first_bytes(path)[:4]
    if mark == b"CDF\x05":
        raise InputError(f"{path}: this is CDF-5. Convert it, as with 'nccopy -k nc4'.")
    try:
        if mark in _ENGINES:
            _check_size(path, path.stat().st_size)
            return _read(path, path, answers, place)
        if not (mark == b"PK\x03\x04" and zipfile.is_zipfile(path)):
            return None
        # ERA5 comes as a zip, with its waves in a file apart from the atmosphere's.
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            parts = [part for part in archive.infolist() if part.filename.endswith(".nc")]
            parts = [part for part in parts if "wav" in part.filename] or parts
            if len(parts) != 1:
                return None
            _check_size(path, parts[0].file_size)
            return _read(path, Path(archive.extract(parts[0], folder)), answers, place)
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever a damaged file causes
        reason = str(error).partition("\n")[0][:100]
        raise InputError(f"{path}: not readable as NetCDF ({reason}). Download it again.") from None


def _check_size(path: Path, size: int) -> None:
    if size > _MEGABYTES * 1e6:
        raise InputError(
            f"{path}: {significant(size / 1e6, 3)} MB is past the limit of {_MEGABYTES} MB. "
            "Download a smaller area."
        )


def _check_lengths(path: Path, lengths: list[int]) -> None:
    if max(lengths, default=0) > MOST_CELLS:
        raise InputError(
            f"{path}: {max(lengths)} times or points are past the limit of {MOST_CELLS}. Download "
            "a smaller area or fewer years."
        )


def _read(path: Path, source: Path, answers: Answers, place: tuple[float, float] | None) -> Records:
    import h5py
    import xarray

    engine = _ENGINES.get(first_bytes(source)[:4])
    if engine == "h5netcdf":  # opening loads the axes, which compression may have hidden
        with h5py.File(source) as file:
            _check_lengths(path, [n for part in file.values() for n in getattr(part, "shape", ())])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about attributes that break the conventions
        with xarray.open_dataset(
            source, engine=engine, decode_times=False, decode_timedelta=False
        ) as data:
            return _records(path, data, answers, place)


def _records(
    path: Path, data: Dataset, answers: Answers, place: tuple[float, float] | None
) -> Records:
    if answers.weight_column:
        raise InputError(f"--weight-column: {path} is weighted by its times. Leave it out.")
    variables = [v for v in data.data_vars.values() if v.ndim and v.dtype.kind in "fiu"]
    table = Table(path, [str(variable.name) for variable in variables], [], [])
    meanings = [_meaning(variable) for variable in variables]
    if not variables or not (answers.height_column or matching(meanings, labels.ANY_HEIGHT)):
        raise InputError(
            f"{path}: none of its variables ({', '.join(table.header[:20])}) is the whole sea's "
            "significant height. Download swh or VHM0, or give --height-column."
        )
    heights = matching(meanings, labels.HEIGHT) or matching(meanings, labels.ANY_HEIGHT)
    example = variables[choose(table, "height", answers.height_column, heights)]
    clock = _clock(path, data, example)
    _check_lengths(path, [clock.size, example.size // max(1, clock.size)])
    point = point_of(path, data, example, clock.dims, place)

    @cache
    def values(index: int, unit: str) -> Array:
        variable = variables[index]
        series = _series(path, _unflagged(data, variable, point), clock)
        label = f"{variable.name} ({variable.attrs.get('units', '')})"
        return without_codes(series, labels.factor(path, label, unit))

    def angles(index: int) -> Array:
        return _series(path, _unflagged(data, variables[index], point), clock)

    described = list(map(_description, variables))
    height, period, kind = sea_columns(table, meanings, values, answers)
    return Records(
        path=path,
        heights=values(height, "m"),
        periods=values(period, "s"),
        period_kind=kind,
        times=clock.to_numpy().ravel(),
        headings=read_headings(table, described, angles, answers),
        directional=bool(direction_columns(described)),
    )


def _meaning(variable: DataArray) -> str:
    """The first that is definite of its CF name, its own and its description."""
    standard, long = (str(variable.attrs.get(key, "")) for key in ("standard_name", "long_name"))
    names = [standard, str(variable.name), long]
    definite = [n for n in names if labels.says(labels.HEIGHT, n) or labels.kinds_in(n)]
    # Any of them may tell that it is a partition, which has the same symbols.
    told = names[:2] if definite[:1] == [standard] else names
    other = [name for name in told if labels.says(labels.NOT_THE_SEA, name)]
    return " ".join(dict.fromkeys((definite[:1] or names[1:]) + other)).strip()


def _description(variable: DataArray) -> str:
    """Its name, its CF name or else its description, and its unit."""
    standard, long, units = (
        variable.attrs.get(key, "") for key in ("standard_name", "long_name", "units")
    )
    return f"{variable.name} {standard if '_' in str(standard) else long} ({units})"


def _clock(path: Path, data: Dataset, example: DataArray) -> DataArray:
    """Seconds since 1970. A forecast's valid_time may run over two dimensions."""
    for name in sorted(
        data.variables, key=lambda name: (name != "valid_time", name not in data.dims)
    ):
        time = data[name]
        units = str(time.attrs.get("units", ""))
        if "since" in units and time.ndim and set(time.dims) <= set(example.dims):
            _check_lengths(path, [time.size])
            stretch = 365.2425 / _YEARS.get(time.attrs.get("calendar", ""), 365.2425)
            if (seconds := counted_since(time.to_numpy().astype(float) * stretch, units)) is None:
                raise InputError(
                    f"{path}: what does {name} count, in {units!r}? Use units such as 'hours "
                    "since 1900-01-01'."
                )
            if not time.size:
                break
            return time.copy(data=np.round(seconds))
    raise InputError(
        f"{path}: {example.name} has no times. Give it a time axis, in units such as 'hours since "
        "1900-01-01'."
    )


def _unflagged(data: Dataset, variable: DataArray, point: dict[Hashable, int]) -> DataArray:
    """The variable at the point, less what its quality flags call bad."""
    values = variable.isel(point, missing_dims="ignore")
    for name in str(variable.attrs.get("ancillary_variables", "")).split():
        if name in data and "flag_values" in data[name].attrs:
            flags = data[name].isel(point, missing_dims="ignore")
            words = str(flags.attrs.get("flag_meanings", "")).split()
            pairs = zip(np.atleast_1d(flags.attrs["flag_values"]), words, strict=False)
            values = values.where(~flags.isin([n for n, w in pairs if re.search("bad|fail", w)]))
    return values


def _series(path: Path, variable: DataArray, clock: DataArray) -> Array:
    """One value for each time. ERA5's versions, and a buoy's depths, take turns to hold it."""
    if not set(clock.dims) <= set(variable.dims):
        return np.full(clock.size, np.nan)
    extra = [name for name in variable.dims if name not in clock.dims and variable.sizes[name] > 1]
    if "expver" in variable.indexes:
        variable = variable.sortby("expver")  # the final release, 1, before the early one, 5
    layers = variable.transpose(*clock.dims, ...).to_numpy().reshape(clock.size, -1)
    given = np.isfinite(layers)
    if extra != ["expver"] and given.sum(axis=1).max() > 1:
        raise InputError(
            f"{path}: {variable.name} has several values at a time, along "
            f"{', '.join(map(str, extra))}. Save a file with just one of them."
        )
    series = layers[np.arange(clock.size), given.argmax(axis=1)]
    # Single precision would hide codes such as 99.9.
    return series.astype(str).astype(float) if series.dtype == np.float32 else series.astype(float)
