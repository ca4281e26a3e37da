"""Timing a call or a whole command."""

import os
import subprocess
import sys
import tempfile
import time


def seconds(call, repeats=3):
    """The best of a few runs."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return best


def command(*arguments):
    """Wall time (s) and peak memory (MB) of `flexbuoy ...`, with its cache empty."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "flexbuoy", *map(str, arguments)],
            cwd=folder,
            env=os.environ | {"FLEXBUOY_CACHE_DIR": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
    if status:
        raise SystemExit(process.stderr.read().decode())
    return elapsed, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def settings(**values):
    """--set arguments, with __ for the dot."""
    return [f"--set={key.replace('__', '.')}={value}" for key, value in values.items()]
