"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flexbuoy._base.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, megabytes: float = 200) -> str:
    """Read a text file that a user saved in UTF-8, UTF-16, UTF-32 or Windows-1252.

    Args:
        path: The file.
        megabytes: The largest size to accept, MB.

    Returns:
        Its text, with every line end as a line feed and every no-break space as a plain one.

    Raises:
        InputError: It cannot be read, is too large, or is not text. The message names it.
    """
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file. Give the path of a file.")
        size = path.stat().st_size
        if size > megabytes * 1e6:
            raise InputError(
                f"{path}: {size / 1e6:.1f} MB is past the limit of {megabytes:g} MB. "
                "Check that it is the right file, or shorten it."
            )
        text = _decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{path}: this only points to a file in Git LFS. Run `git lfs pull`.")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    # Ctrl-Z ends files from old Windows programs; no-break spaces come from pasting.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace").lstrip("\ufeff")
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 3 and 0 not in head[1 - offset :: 2]:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Write a file whole or not at all, inside a `with` block.

    Args:
        path: The file to make or to replace. Missing folders are made.

    Yields:
        A scratch path to write to. It replaces `path` if the block ends well, and is deleted if
            not.

    Raises:
        InputError: The system refuses to write there.
    """
    with writing(path), scratch_path(path) as scratch:
        yield scratch
        os.replace(scratch, path)


@contextmanager
def scratch_path(path: Path) -> Iterator[Path]:
    """A hidden name beside `path`, under which nothing is left after the block."""
    scratch = path.with_name(f".{os.urandom(6).hex()}-{path.name}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message."""
    try:
        yield
    except OSError as error:
        remedy = "Free some space, or choose" if error.errno in DISK_FULL else "Choose"
        cause = os.strerror(error.errno) if error.errno else error  # HDF5's own words fill a page
        raise InputError(f"{path}: cannot write it ({cause}). {remedy} another place.") from error
