"""From runs and studies to one self-contained HTML file."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import flexbuoy
from flexbuoy import Case, InputError, Result
from flexbuoy.support import located, one_thread, write_files
from flexbuoy_plugins.tools.study import Study

Source = str | os.PathLike[str] | Result | Study


def write_report(sources: Source | Iterable[Source], path: str | os.PathLike[str]) -> None:
    """Write one self-contained HTML page, with a chapter for each run or study.

    Args:
        sources: One or several of: a `Result`, a `Study`, the folder or the .nc file of either, or
            a case file, which is run first.
        path: The page to write, whose name ends in .html. An earlier report there is replaced.

    Raises:
        InputError: If a source cannot be read, or the page cannot be written.
    """
    from flexbuoy_plugins.tools.report.blocks import render
    from flexbuoy_plugins.tools.report.run import run_chapter
    from flexbuoy_plugins.tools.report.study import study_chapter

    path = Path(path)
    # Also keeps a slip of the hand from replacing a result or a case with the report.
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(f"{path}: a report is one HTML file. Give a name such as report.html.")
    if isinstance(sources, str | os.PathLike | Result | Study):
        sources = [sources]
    # Everything is read before anything is run, so that a wrong name costs no time.
    items = [item for source in sources for item in _read(source)]
    if not items:
        raise InputError("there is nothing to report. Give a run, a study or a case file.")
    chapters = []
    for name, item in items:
        with located(f"{name}: " if name else ""):
            done = item.run() if isinstance(item, Case) else item
            with one_thread():
                chapter = run_chapter(done) if isinstance(done, Result) else study_chapter(done)
        chapters.append((name, chapter))
    page = render("page.html", chapters=chapters, version=flexbuoy.__version__)
    write_files({path: page}, keep=[] if _is_a_report(path) else [path])


def _is_a_report(path: Path) -> bool:
    """Whether `path` is a page of ours, which its sources can give again."""
    with suppress(OSError), path.open("rb") as file:
        return b"<title>flexbuoy report" in file.read(2000)
    return False


def _read(source: Source) -> list[tuple[str, Any]]:
    if isinstance(source, Result | Study):
        return [("", source)]
    path = Path(source)
    if path.is_dir():
        files = [path / name for name in ("result.nc", "study.nc") if (path / name).is_file()]
        if not files:
            raise InputError(
                f"{path}: it holds no result.nc or study.nc. Give the folder of a run or a study."
            )
        return [(str(path), _stored(file)) for file in files]
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Give a run, a study or a case file.")
    if path.suffix.lower() in (".json", ".csv", ".png", ".html"):
        raise InputError(f"{path}: this is not a run, a study or a case. Give its folder.")
    return [(str(path), _stored(path) if path.suffix.lower() == ".nc" else Case.load(path))]


def _stored(path: Path) -> Result | Study:
    import xarray as xr

    try:
        with xr.open_dataset(path, engine="h5netcdf", decode_timedelta=False) as dataset:
            is_study = "study" in dataset.attrs
    except (OSError, ValueError, KeyError, RuntimeError):
        is_study = path.name == "study.nc"  # each loader has its own message
    return Study.load(path) if is_study else Result.load(path)
