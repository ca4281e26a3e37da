"""Running the user's NEMOH executables."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flexbuoy import InputError, RunError

_NAMES = {"preProc": "preProcessor", "solver": "Solver", "postProc": "postProcessor"}
_BACKTRACE = re.compile(r"#\d+\s|at .*:\d+$|Error termination|Backtrace for|Could not print")


def find_programs(folder: Path | None) -> dict[str, Path]:
    """The three programs, by their names on Linux or in NEMOH's Windows release."""
    programs = {}
    for name, other in _NAMES.items():
        found = shutil.which(name, path=folder) or shutil.which(other, path=folder)
        if not found:
            raise InputError(
                f"hydro.executables: NEMOH's {name} is not "
                f"{f'an executable in {folder}' if folder else 'on the PATH'}. Give the folder "
                "that holds preProc, solver and postProc."
            )
        programs[name] = Path(found).absolute()
    return programs


class Session:
    """Runs programs in one folder, under one time limit."""

    def __init__(self, programs: dict[str, Path], folder: Path, limit: float) -> None:
        self.programs, self.folder, self.limit = programs, folder, limit
        self._deadline = time.monotonic() + limit
        self._name = self._output = ""

    def run(self, name: str, product: str) -> None:
        """NEMOH often exits with 0 after an error, so the program must also write `product`."""
        self._name = name
        with tempfile.TemporaryFile() as log:
            try:
                process = subprocess.Popen(
                    [self.programs[name]],
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
                    start_new_session=True,
                )
            except OSError as error:
                raise RunError(
                    f"{self.programs[name]} could not be started ({error.strerror}). Check that "
                    "it was built for this machine."
                ) from None
            try:
                status = process.wait(max(self._deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                status = None
            finally:
                _stop(process)
            log.seek(max(log.seek(0, os.SEEK_END) - 8000, 0))
            self._output = log.read().decode(errors="replace")
        if status is None:
            raise self.failure(
                f"was stopped at hydro.time_limit = {self.limit:g} s. Raise that, or use fewer "
                "panels"
            )
        if status:
            raise self.failure(f"failed with status {status}")
        if not (self.folder / product).is_file():
            raise self.failure(f"stopped without writing {product}")

    def failure(self, what: str) -> RunError:
        """An error that quotes the last words of the program that ran last."""
        lines = [" ".join(line.split()) for line in self._output.splitlines()]
        said = [line[:200] for line in lines if line and not _BACKTRACE.match(line)][-6:]
        quote = "".join(f"\n  {line}" for line in said)
        return RunError(
            f"NEMOH's {self._name} {what}. It said{':' + quote if said else ' nothing.'}"
        )


@contextmanager
def session(programs: dict[str, Path], limit: float) -> Iterator[Session]:
    """In a temporary folder."""
    with tempfile.TemporaryDirectory(prefix="flexbuoy-", ignore_cleanup_errors=True) as folder:
        yield Session(programs, Path(folder), limit)


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.poll() is not None:
        return
    if hasattr(os, "killpg"):  # its own group, since the program may be a wrapper script
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
