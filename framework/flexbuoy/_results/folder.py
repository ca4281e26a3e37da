"""A folder of results: what it holds, and what must move aside before more is written.

It holds one run, one study, or a run and a study of the same case.
"""

from __future__ import annotations

import json
import math
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from flexbuoy._base.errors import InputError, collect_warnings
from flexbuoy._base.files import writing
from flexbuoy._base.plain import PlainDataset, Variable
from flexbuoy._base.saving import Content, remove_abandoned, uninterrupted, write_files
from flexbuoy._results import stored_case

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
_RUN, _STUDY, _JOURNAL = "result.nc", "study.nc", "sweep.journal"
_SUMMARY, _STUDY_SUMMARY = "summary.json", "study-summary.json"
_COMPARED = ("heave", "power")
_SAME_HISTORY = 0.01  # of its peak; runs of other lengths are sampled and stepped differently


def save_results(
    folder: str | os.PathLike[str],
    dataset: xr.Dataset | PlainDataset,
    files: Mapping[str, Content],
    *,
    continues: bool = False,
) -> None:
    """Write a run or a study into a folder of results, all or none.

    Results that would be lost, or would no longer belong, move to the subfolder `earlier-N`.

    Args:
        folder: It is made if need be.
        dataset: That of a `Result` or a `Study`, for result.nc or study.nc. One with attributes
            alone is work about to begin: room is made for it, but it is not written.
        files: What to write beside it, by name, each as `write_files` takes it.
        continues: Whether this goes on from the stored run or sweep, and so may replace it.

    Raises:
        InputError: If the files cannot be written.
    """
    folder, is_study = Path(folder), "study" in dataset.attrs
    own, other = (_STUDY, _RUN) if is_study else (_RUN, _STUDY)
    new = PlainDataset.of(dataset)
    with uninterrupted():
        stored = {name: _read(folder / name) for name in (own, other)}
        held = _held(folder, stored, own)
        if (earlier := stored[own]) is None:
            replaces = is_study and continues and not os.path.exists(folder / own)
        else:
            replaces = (_same_study if is_study else _covers)(new, earlier, continues)
        neighbour = stored[other]
        shares = neighbour is not None and _same_case(new, neighbour)
        aside = ([] if replaces else held[own]) + ([] if shares else held[other])

        # What was derived from a dataset is out of date once that is replaced.
        stale = set(held[own]) - {_JOURNAL} if dataset.variables else set()
        contents: dict[str, Content] = {}
        if neighbour is not None and shares and _SUMMARY in held[other] and not is_study:
            # The run takes this name over, even as a checkpoint that has no summary yet.
            contents[_STUDY_SUMMARY] = neighbour.attrs["summary"] + "\n"
            stale.add(_SUMMARY)
        if dataset.variables:
            contents[own] = dataset
        for name, content in files.items():
            contents[_STUDY_SUMMARY if name == _SUMMARY and is_study and shares else name] = content
        # Someone else's file that has one of our names is kept too.
        aside += [name for name in contents if name not in held[own] + held[other]]
        for name in contents:
            remove_abandoned(folder / name)
        write_files(
            {folder / name: content for name, content in contents.items()},
            keep=[folder / name for name in aside],
        )
        for name in stale - set(contents):
            with writing(folder / name):
                (folder / name).unlink(missing_ok=True)


def load_results(path: str | os.PathLike[str], kind: str) -> xr.Dataset:
    """Read the dataset of a saved run or study.

    Args:
        path: Its result.nc or study.nc, or the folder that holds that.
        kind: "run" or "study".

    Returns:
        The dataset, wholly in memory. Its attributes "case" and "summary" are TOML and JSON text.

    Raises:
        InputError: If it is missing, damaged, of the other kind, or of a later release's format.
    """
    import xarray as xr

    name = _RUN if kind == "run" else _STUDY
    path = Path(path) / name if Path(path).is_dir() else Path(path)
    remedy = f"Give the {name} of a {kind}."
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError, RuntimeError):
        problem = "it is damaged, or not NetCDF" if path.exists() else "no such file"
        raise InputError(f"{path}: {problem}. {remedy}") from None
    is_kind = "heave" in dataset if kind == "run" else "study" in dataset.attrs
    if not (is_kind and {"format_version", "case", "summary"} <= set(dataset.attrs)):
        raise InputError(f"{path}: this is not a flexbuoy {kind}. {remedy}")
    if (found := dataset.attrs["format_version"]) != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version = {found}, and this release reads {FORMAT_VERSION}. "
            "Upgrade flexbuoy."
        )
    return dataset


def _read(path: Path) -> PlainDataset | None:
    """As much of a stored dataset as tells it from others. None if it is not one of ours."""
    import h5netcdf

    if os.path.isfile(path):
        with suppress(Exception):  # damage surfaces as many kinds of exception
            if path.name == _STUDY:
                import xarray as xr

                loaded = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
                stored = PlainDataset.of(loaded)
            else:  # xarray would first describe every variable, which takes ten times as long
                with h5netcdf.File(path, "r") as file:
                    names = "time", *_COMPARED
                    histories = {name: Variable(("time",), file[name][:], {}) for name in names}
                    stored = PlainDataset(histories, dict(file.attrs))
            if "time" in _tables(stored) and json.loads(stored.attrs["summary"]):
                return stored
    return None


def _held(folder: Path, stored: dict[str, PlainDataset | None], own: str) -> dict[str, list[str]]:
    """The names of the files that belong to the folder's run, and to its study.

    A file that cannot be read is the user's, unless it has the name `own` that is now needed.
    """
    run, study = stored[_RUN], stored[_STUDY]
    held: dict[str, list[str]] = {_RUN: [], _STUDY: []}
    if run is not None or own == _RUN:  # a checkpoint claims the names that its run will fill
        held[_RUN] += [_RUN, "timeseries.csv", "timeseries-units.csv", "overview.png"]
    if study is not None or (own == _STUDY and os.path.isfile(folder / _STUDY)):
        held[_STUDY] += [_STUDY, "study.csv", _STUDY_SUMMARY]
    if study is not None and study.attrs.get("study") == "optimize":
        held[_STUDY].append("best.toml")
    if held[owner := _STUDY if held[_STUDY] and run is None else _RUN]:
        held[owner].append(_SUMMARY)
    held[_STUDY].append(_JOURNAL)
    return held


def _covers(new: PlainDataset, old: PlainDataset, resumed: bool) -> bool:
    """Whether a run holds all that an earlier one does."""
    from scipy.interpolate import CubicSpline

    times, earlier = new["time"], old["time"]
    if not _same_case(new, old) or times[-1] < earlier[-1] * (1 - 1e-9):
        return False
    was_complete, complete = (json.loads(run.attrs["summary"])["complete"] for run in (old, new))
    before, now = (_tables(run)["time"]["duration"] for run in (old, new))
    if was_complete and not complete and not (resumed and now > before):
        return False
    # The case's text does not show that a file or a function which it names has changed.
    return all(
        np.abs(CubicSpline(times, new[name])(earlier) - old[name]).max()
        <= _SAME_HISTORY * np.abs(new[name]).max()
        for name in _COMPARED
    )


def _same_study(new: PlainDataset, old: PlainDataset, continues: bool) -> bool:
    """A study's options are not in its case, so its values tell whether it is a repeat."""
    if new.attrs["study"] != old.attrs.get("study") or not _same_case(new, old):
        return False
    if continues:
        return True
    if set(new.variables) != set(old.variables):
        return False
    summaries = (json.loads(study.attrs["summary"]) for study in (new, old))
    return _close(*summaries) and all(
        _close(new[name].tolist(), old[name].tolist()) for name in new.variables
    )


def _close(one: Any, other: Any) -> bool:
    """Whether nested plain values are equal but for rounding."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_close(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_close, one, other))
    if isinstance(one, float) and isinstance(other, float):
        missing = math.isnan(one) and math.isnan(other)
        return missing or math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-12)
    return one == other


def _same_case(new: PlainDataset, old: PlainDataset) -> bool:
    """But for its duration, and for the water, which a study does not always fill in."""

    def same(given: dict[str, Any], stored: dict[str, Any]) -> bool:
        timing = stored["time"] | {"duration": given["time"]["duration"]}
        water = {"water": given.get("water", stored.get("water"))}
        return water | given == water | stored | {"time": timing}

    given, stored = _tables(new), _tables(old)
    if same(given, stored):
        return True
    # An earlier release stored fewer keys. Its plugins and files may be gone, and raise anything.
    with suppress(Exception), collect_warnings():
        return same(given, tomllib.loads(stored_case.read(stored).to_toml()))
    return False


def _tables(dataset: PlainDataset) -> dict[str, Any]:
    # A function is described with its address, which differs from one process to the next.
    return tomllib.loads(re.sub(r" at 0x[0-9a-fA-F]+", "", dataset.attrs["case"]))
