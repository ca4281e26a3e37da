"""What every benchmark shares: the options, and timing a call or a whole command."""

import math
import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from unittest import SkipTest

import platformdirs

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
KEPT = platformdirs.user_cache_path("flexbuoy-benchmarks")  # the release, and compiled code
BENCHMARKS = {}
OPTIONS = Namespace(short=False, repeats=2, wecopttool=None)  # run.py sets them


def benchmark(function):
    BENCHMARKS[function.__name__] = function
    return function


def needs(module, extra):
    if not find_spec(module):
        raise SkipTest(f'it needs {module}, from `pip install ".[{extra}]"`')


def seconds(call, repeats=3):
    """The best of a few runs."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return best


class Run(NamedTuple):
    """Runs order by their time, so the least is the best."""

    elapsed: float  # s
    memory: float  # MB at its peak; NaN on Windows
    output: str


class Code(NamedTuple):
    """A version of flexbuoy. Without `packages`, it is the one that is installed."""

    examples: Path
    packages: Path | None = None

    def python(self, *arguments, environment=None, status=0):
        """Python, in an empty folder. flexbuoy's cache is empty, but for its compiled code."""
        with tempfile.TemporaryDirectory() as folder:
            variables = {"NUMBA_CACHE_DIR": KEPT / "compiled", **os.environ}
            variables |= {"FLEXBUOY_CACHE_DIR": folder, **(environment or {})}
            if self.packages:
                variables["PYTHONPATH"] = self.packages
            variables = {key: str(value) for key, value in variables.items() if value is not None}
            return timed([sys.executable, *arguments], status, cwd=folder, env=variables)

    def command(self, *arguments, **options):
        """`flexbuoy ...`, likewise."""
        return self.python("-m", "flexbuoy", *arguments, **options)


OURS = Code(EXAMPLES)
command = OURS.command


def timed(arguments, status=0, **options):
    """A program, which must end with that `status`."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, memory, arguments = time.perf_counter(), math.nan, list(map(str, arguments))
        process = subprocess.Popen(arguments, stdout=output, stderr=errors, **options)
        if hasattr(os, "wait4"):
            _, ending, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(ending)
            memory = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        process.wait()
        elapsed = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode != status:
            said = errors.read().decode(errors="replace")
            raise SystemExit(f"{' '.join(arguments)} ended with {process.returncode}:\n{said}")
        return Run(elapsed, memory, output.read().decode(errors="replace"))


def alternating(*calls, repeats=None):
    """The best Run of each call. They take turns, so that a busy spell slows them all."""
    rounds = [[call() for call in calls] for _ in range(repeats or OPTIONS.repeats)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def settings(**values):
    """--set arguments, with __ for the dot."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in values.items()]
