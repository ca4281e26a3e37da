"""Drawing the overview on a second core, in a process that loads Matplotlib during the run."""

import gc
import io
import json
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from flexbuoy._base.plain import PlainDataset

_MOST_BYTES = 50e6  # a longer run is not worth a copy, since its picture is a small part of it


class Painter:
    """A helper for one picture. It ends with its `with` block, or when this process does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        if _cores() > 1 and _wanted() and sys.executable and not hasattr(sys, "frozen"):
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )
        return self

    def __exit__(self, *_: object) -> None:
        # It is not killed, which could leave Matplotlib's font cache locked.
        if self._process:
            with suppress(OSError), self._process:
                pass

    def begin(self, dataset: PlainDataset) -> Callable[[], bytes | None]:
        """Start to draw. The function that is returned waits for the PNG; None if there is none."""
        process = self._process
        size = sum(one.values.nbytes for one in dataset.variables.values())
        if not (process and process.stdin and _wanted()) or size > _MOST_BYTES:
            return lambda: None
        with suppress(OSError), process.stdin:
            pickle.dump(dataset, process.stdin, pickle.HIGHEST_PROTOCOL)

        def finished() -> bytes | None:
            with suppress(Exception):  # as after Ctrl-C, which ends the helper too
                assert process.stdout
                return pickle.load(process.stdout)
            return None

        return finished


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _wanted() -> bool:
    """Once Matplotlib is loaded here there is little to gain, and a plugin may have styled it."""
    return "matplotlib" not in sys.modules


def _serve() -> None:
    gc.disable()
    from matplotlib.figure import Figure

    from flexbuoy._results.plot import DOTS_PER_INCH, overview

    blank = Figure(figsize=(1, 1))  # the first picture loads the fonts and the PNG writer
    blank.add_subplot()
    blank.savefig(io.BytesIO(), format="png")
    dataset, image = pickle.load(sys.stdin.buffer), io.BytesIO()
    figure = overview(dataset, json.loads(dataset.attrs["summary"]))
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH)
    with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        pickle.dump(image.getvalue(), pipe)
    gc.freeze()


if __name__ == "__main__":
    _serve()
