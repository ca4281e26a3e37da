"""The record of finished points, from which a stopped study goes on.

Each line of the journal is a checksum and a JSON value. The first says which study this is.
"""

import errno
import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

import flexbuoy
from flexbuoy import InputError
from flexbuoy.support import save_results, write_files
from flexbuoy_plugins.tools.sweep.grid import Grid
from flexbuoy_plugins.tools.sweep.point import Key, Record

NAME = "sweep.journal"
_MOST_BYTES = 1e9
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SYNC_INTERVAL = 5.0  # s of work that a power cut can lose; a killed process loses none


class Journal:
    """Holds the folder within a `with` block. `records` are the points that are done.

    `kind` is that of the study, and `settings` are whatever besides its grid tells it from others.
    A full disk does not stop the study: what could not be written waits for `catch_up`.
    """

    def __init__(self, folder: Path, kind: str, grid: Grid, settings: dict[str, Any]) -> None:
        self.folder, self._kind, self._grid, self._settings = folder, kind, grid, settings
        self.records: dict[Key, Record] = {}
        self._continues = self._current = False  # the file is this study's; it has every record
        self._exits = ExitStack()
        self._synced = time.monotonic()

    def __enter__(self) -> Self:
        from filelock import FileLock, Timeout

        with self._exits as stack:
            with self._unless_full():
                self.folder.mkdir(parents=True, exist_ok=True)
                try:
                    # The system frees this lock however the process ends.
                    stack.enter_context(FileLock(self.folder / ".sweep.lock", timeout=0))
                except Timeout:
                    raise InputError(
                        f"{self.folder}: a study is still running in this folder. Wait for it, or "
                        "stop it."
                    ) from None
            self._identity = _identity(self._grid) | json.loads(json.dumps(self._settings))
            with self._unless_full():
                stored = _read(self.folder / NAME, self._identity)
                self.records, self._continues = stored or {}, stored is not None
                self.catch_up()  # which also drops torn lines
            self._exits = stack.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        self._exits.close()

    def add(self, point: Key, record: Record) -> None:
        self.records[point] = record
        if not self._current:
            return
        self._current = False
        with self._unless_full():
            line = _line([point, record])
            whole = self._file.write(line) == len(line)
            if time.monotonic() > self._synced + _SYNC_INTERVAL:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
            self._current = whole

    def catch_up(self) -> None:
        """Write the journal whole if it is behind. Other results in the folder move aside."""
        import xarray as xr

        if self._current:
            return
        lines = b"".join(map(_line, [self._identity, *self.records.items()]))

        def write(path: Path) -> None:
            path.write_bytes(lines)

        if self._continues:
            write_files({self.folder / NAME: write})
        else:
            begun = xr.Dataset(attrs={"study": self._kind, "case": self._grid.case.to_toml()})
            save_results(self.folder, begun, {NAME: write})
        self._file = self._exits.enter_context((self.folder / NAME).open("ab", buffering=0))
        self._continues = self._current = True

    @contextmanager
    def _unless_full(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if getattr(error.__cause__, "errno", None) not in _FULL:
                raise
        except OSError as error:
            if error.errno not in _FULL:
                named = "a search" if self._kind == "optimize" else f"a {self._kind}"
                raise InputError(
                    f"{self.folder}: cannot keep {named} here ({error.strerror or error}). "
                    "Give a folder that you can write to."
                ) from None


def _line(value: Any) -> bytes:
    text = json.dumps(value).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _parse(line: bytes) -> Any:
    """None for a line that is torn or damaged."""
    checksum, _, text = line.strip().removeprefix(b"\xef\xbb\xbf").partition(b" ")
    try:
        return json.loads(text) if int(checksum, 16) == zlib.crc32(text) else None
    except (ValueError, RecursionError):
        return None


def _read(path: Path, identity: dict[str, Any]) -> dict[Key, Record] | None:
    """None unless it is the journal of this very study."""
    if not path.exists():
        return None
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"{path}: it is past the limit of {_MOST_BYTES / 1e9:g} GB. Choose another folder, or "
            "delete this one to start again."
        )
    with path.open("rb") as file:
        if _parse(file.readline()) != identity:
            return None
        return {entry[0]: entry[1] for entry in map(_parse, file) if isinstance(entry, list)}


def _identity(grid: Grid) -> dict[str, Any]:
    return {
        "version": flexbuoy.__version__,
        "axes": [[key, values] for key, values in grid.axes.items()],
        # A function is described with its address, which differs from one process to the next.
        "case": re.sub(r" at 0x[0-9a-fA-F]+", "", grid.case.to_toml()).splitlines(),
        "files": {str(path): _digest(path) for path in _input_files(grid)},
    }


def _input_files(grid: Grid) -> Iterator[Path]:
    named = [
        (name, value)
        for name, tables in grid.case.tables().items()
        for table in (tables if isinstance(tables, list) else [tables])
        for value in table.values()
    ]
    named += [
        (key.lower().partition(".")[0], grid.resolved(key, value))
        for key, values in grid.axes.items()
        for value in values
    ]
    for table, path in named:
        if not isinstance(path, Path):
            continue
        if os.path.isdir(path):
            others = [*path.glob("*"), *path.glob("*/*")]
        else:
            yield path
            # A BEM program's results are several files of one name.
            siblings = path.parent.glob("*") if table == "hydro" else ()
            others = [other for other in siblings if other.stem.lower() == path.stem.lower()]
        for other in others:
            ours = other.name in (
                NAME,
                "study.nc",
                "study.csv",
                "summary.json",
                "study-summary.json",
            )
            hidden = other.name.startswith(".") or other.parent.name == ".git"
            ours |= re.fullmatch(r"earlier-\d+", other.parent.name) is not None
            if other.is_file() and not (ours or hidden or other.suffix == ".toml"):
                yield other


def _digest(path: Path) -> str:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return "missing"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
