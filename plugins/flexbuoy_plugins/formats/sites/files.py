"""Rows of cells from text, gzip or xlsx, told apart by content rather than by name."""

import gzip
import math
import tempfile
import warnings
import zipfile
import zlib
from datetime import date, time
from pathlib import Path
from typing import Any

from flexbuoy import InputError
from flexbuoy.support import read_text
from flexbuoy_plugins.formats.tables import Rows, split_rows

MEGABYTES = 50
MOST_CELLS = 5_000_000
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel file. Save it as xlsx or CSV.",
    b"GRIB": "a GRIB file. Download the data as NetCDF.",
    b"MATLAB ": "a MATLAB file, which can hold a sea but not a site. Save the table as CSV.",
    **dict.fromkeys(
        (b"\x89HDF", b"CDF\x01", b"CDF\x02"),
        "a NetCDF file, which can hold a site but not a sea. Save the table as CSV.",
    ),
}


def read_rows(path: Path, sheet: str | None = None, megabytes: float = MEGABYTES) -> Rows:
    """`megabytes` is the limit for plain text."""
    mark = first_bytes(path, MEGABYTES)
    if mark.startswith(b"PK\x03\x04"):
        return _workbook(path, sheet)
    for start, problem in _UNREAD.items():
        if mark.startswith(start):
            raise InputError(f"{path}: this is {problem}")
    text = _unzipped(path) if mark[:2] == b"\x1f\x8b" else read_text(path, megabytes=megabytes)
    return split_rows(path, text)


def first_bytes(path: Path, megabytes: float = math.inf) -> bytes:
    """Nothing for a file that `read_text` will refuse, with its own reason."""
    try:
        if not path.is_file() or path.stat().st_size > megabytes * 1e6:
            return b""
        with path.open("rb") as file:
            return file.read(128)
    except OSError:
        return b""


def _check_size(path: Path, size: int) -> None:
    if size > MEGABYTES * 1e6:
        raise InputError(
            f"{path}: unpacked, it is past the limit of {MEGABYTES} MB. Remove columns or years."
        )


def _unzipped(path: Path) -> str:
    try:
        with gzip.open(path) as file:
            data = file.read(MEGABYTES * 10**6 + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot unpack it ({error}). Download it again.") from None
    _check_size(path, len(data))
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "unpacked"
        plain.write_bytes(data)
        try:
            return read_text(plain)
        except InputError:
            raise InputError(f"{path}: it does not hold text. Unpack it first.") from None


def _workbook(path: Path, sheet: str | None) -> Rows:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            parts = zipfile.ZipFile(file).infolist()
            _check_size(path, sum(part.file_size for part in parts))
            if not any(part.filename.endswith(".xml") for part in parts):
                raise InputError(f"{path}: this is a zip archive, not a workbook. Unpack it first.")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            names = ", ".join(page.title for page in book.worksheets)
            pages = [p for p in book.worksheets if not sheet or p.title.lower() == sheet.lower()]
            tables = [rows for page in pages if (rows := _cells(path, page))]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{path}: not a readable workbook ({error}). Save it as xlsx.") from None
    if len(tables) > 1:  # a sheet of notes is no rival
        tables = [t for t in tables if any(len(cells) > 2 for _, cells in t)] or tables
    if len(tables) != 1:
        raise InputError(f"{path}: which sheet holds the table? Give --sheet, one of: {names}.")
    return tables[0]


def _cells(path: Path, page: Any) -> Rows:
    page.reset_dimensions()  # some programs state them wrongly
    rows, count = [], 0
    for number, values in enumerate(page.values, 1):
        count += len(values) + 1
        if count > MOST_CELLS:
            raise InputError(f"{path}: it is past the limit of {MOST_CELLS} cells. Shorten it.")
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    margin = min((next(i for i, cell in enumerate(row) if cell) for _, row in rows), default=0)
    return [(number, cells[margin:]) for number, cells in rows]


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
