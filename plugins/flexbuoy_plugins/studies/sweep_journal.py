"""The record of finished points, from which a stopped sweep goes on.

Each line of the journal is a checksum and a JSON value. The first says which sweep this is.
"""

import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

import flexbuoy
from flexbuoy import InputError
from flexbuoy.support import atomic_path
from flexbuoy_plugins.studies.sweep_grid import Grid
from flexbuoy_plugins.studies.sweep_point import Record

NAME = "sweep.journal"
_MOST_BYTES = 1e9
_SYNC_INTERVAL = 5.0  # s of work that a power cut can lose; a killed process loses none
_REMEDY = "Choose another folder, or delete this one to start again."

Keep = Callable[[int, Record], None]


@contextmanager
def journal(folder: Path, grid: Grid) -> Iterator[tuple[dict[int, Record], Keep]]:
    """Hold the folder. Yield the points that are already done, and a function to add one."""
    path = folder / NAME
    with ExitStack() as stack:
        with _writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                # The system frees this lock however the process ends.
                stack.enter_context(FileLock(folder / ".sweep.lock", timeout=0))
            except Timeout:
                raise InputError(
                    f"{folder}: a sweep is still running in this folder. Wait for it, or stop it."
                ) from None
            identity = _identity(grid)
            records = _read(path, identity, grid.size)
            with atomic_path(path) as scratch, scratch.open("wb") as copy:  # without torn lines
                copy.writelines(map(_line, [identity, *records.items()]))
                copy.flush()
                os.fsync(copy.fileno())
            file = stack.enter_context(path.open("ab", buffering=0))
        synced = time.monotonic()

        def keep(index: int, record: Record) -> None:
            nonlocal synced
            with _writing(folder):
                file.write(_line([index, record]))
                if time.monotonic() > synced + _SYNC_INTERVAL:
                    os.fsync(file.fileno())
                    synced = time.monotonic()

        yield records, keep


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot keep a sweep here ({error.strerror or error}). Give a folder that "
            "you can write to."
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


def _read(path: Path, identity: dict[str, Any], size: int) -> dict[int, Record]:
    if not path.exists():
        if any((path.parent / name).exists() for name in ("study.nc", "summary.json")):
            raise InputError(f"{path.parent}: this folder holds other results. {_REMEDY}")
        return {}
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: it is past the limit of {_MOST_BYTES / 1e9:g} GB. {_REMEDY}")
    with path.open("rb") as file:
        stored = _parse(file.readline())
        if not isinstance(stored, dict) or set(stored) != set(identity):
            raise InputError(f"{path}, line 1: it is damaged, or not a sweep's journal. {_REMEDY}")
        if stored != identity:
            raise InputError(f"{path.parent}: {_difference(stored, identity)}. {_REMEDY}")
        entries = (entry for entry in map(_parse, file) if isinstance(entry, list))
        return {index: record for index, record in entries if 0 <= index < size}


def _difference(stored: dict[str, Any], identity: dict[str, Any]) -> str:
    if stored["version"] != identity["version"]:
        return f"this sweep was begun by flexbuoy {stored['version']}"
    if stored["axes"] != identity["axes"]:
        keys = ", ".join(key for key, _ in stored["axes"])
        return f"this folder holds a different sweep, over other values of {keys}"
    if stored["case"] != identity["case"]:
        lines = set(stored["case"]) - set(identity["case"])
        example = f", with {min(lines)[:80]}" if lines else ""
        return f"this folder holds a different sweep, of another case{example}"
    name, _ = min(set(stored["files"].items()) ^ set(identity["files"].items()))
    return f"the input file {name} has changed since this sweep began"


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
            ours = other.name in (NAME, "study.nc", "study.csv", "summary.json")
            hidden = other.name.startswith(".") or other.parent.name == ".git"
            if other.is_file() and not (ours or hidden or other.suffix == ".toml"):
                yield other


def _digest(path: Path) -> str:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return "missing"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
