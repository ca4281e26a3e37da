"""The files into which commands put their plots."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from flexbuoy import InputError


def check_plot_name(path: Path | None, flag: str = "--plot") -> None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{flag} {path}: end the name in .png, .pdf or .svg.")


def save_plot(path: Path, figure: Callable[[], Any]) -> None:
    """Any other file of that name is moved aside."""
    from flexbuoy.support import write_files

    write_files({path: lambda scratch: figure().savefig(scratch, dpi=110)}, keep=[path])
