"""Writing several files, all or none, and keeping what they must not destroy."""

from __future__ import annotations

import filecmp
import itertools
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from glob import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from flexbuoy._base.files import scratch_path, writing
from flexbuoy._base.netcdf import write_netcdf

if TYPE_CHECKING:
    import xarray as xr

    from flexbuoy._base.plain import PlainDataset

Content: TypeAlias = "str | xr.Dataset | PlainDataset | Callable[[Path], object]"

_ABANDONED = 3600.0  # s, after which a scratch file is that of a killed process


def write_files(files: Mapping[Path, Content], *, keep: Iterable[Path] = ()) -> None:
    """Write several files, all of them or none.

    Args:
        files: The content of each, by its path: text, an xarray dataset for NetCDF, or a function
            that writes the file at a path that it is given. Missing folders are made.
        keep: Files that must not be lost. Those that exist are first moved together to a new
            folder `earlier-N`, which one line on standard error names, unless they are only being
            written again as they are.

    Raises:
        InputError: One of them cannot be written. Nothing is then changed.
    """
    with ExitStack() as stack:
        staged = {}
        for path, content in files.items():
            with writing(path):
                staged[path] = scratch = stack.enter_context(scratch_path(path))
                if isinstance(content, str):
                    scratch.write_text(content, encoding="utf-8", errors="replace")
                elif callable(content):
                    content(scratch)
                else:
                    with uninterrupted():  # HDF5 calls back into Python, and must not fail there
                        write_netcdf(content, scratch)
                with scratch.open("r+b") as file:  # some disks only now say that they are full
                    os.fsync(file.fileno())
                if path.is_dir():
                    raise OSError("a folder has this name")
        with uninterrupted():
            kept = [path for path in dict.fromkeys(keep) if os.path.isfile(path)]
            if not all(path in staged and _identical(path, staged[path]) for path in kept):
                _move_aside(kept)
            for path, scratch in staged.items():
                with writing(path):
                    os.replace(scratch, path)


def _identical(path: Path, other: Path) -> bool:
    return os.access(path, os.R_OK) and filecmp.cmp(path, other, shallow=False)


def _move_aside(paths: list[Path]) -> None:
    """Into a subfolder, since the folder itself may be a mount point or the working directory."""
    folder = min((path.parent for path in paths), key=lambda parent: len(parent.parts))
    with writing(folder), ExitStack() as undo:
        for number in itertools.count(1):
            aside = folder / f"earlier-{number}"
            with suppress(FileExistsError):
                aside.mkdir()
                break
        undo.callback(aside.rmdir)
        for path in paths:
            target = aside / path.relative_to(folder)
            if not target.parent.exists():
                target.parent.mkdir()
                undo.callback(target.parent.rmdir)
            path.rename(target)
            undo.callback(target.rename, path)
        undo.pop_all()
    names = ", ".join(path.name for path in paths[:4]) + ", ..." * (len(paths) > 4)
    with suppress(OSError):  # the terminal may be gone
        print(f"Moved earlier results aside, to {aside} ({names}).", file=sys.stderr)


def remove_abandoned(path: Path) -> None:
    """Delete the scratch files that a process left when it was killed while writing `path`."""
    with suppress(OSError):
        for scratch in path.parent.glob(f".{'[0-9a-f]' * 12}-{escape(path.name)}"):
            if scratch.stat().st_mtime < time.time() - _ABANDONED:
                scratch.unlink()


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C, or another signal that Python handles, takes effect only after the block."""
    received: list[int] = []
    handlers: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, 0)
            if number and callable(signal.getsignal(number)):
                handlers[number] = signal.signal(number, lambda which, _: received.append(which))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
