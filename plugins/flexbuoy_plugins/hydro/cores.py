"""Work on every core, by threads: NumPy and LAPACK let go of the interpreter while they run."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_MOST_THREADS = 8  # more would only queue for the interpreter

Answer = TypeVar("Answer")


def core_count() -> int:
    """As many as OpenMP may use, which in a sweep's worker is one."""
    from loky import cpu_count

    allowed = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return max(1, int(allowed) if allowed.isdecimal() else cpu_count())


def on_cores(
    work: Callable[[Any], Answer], tasks: Sequence[Any], most: int = _MOST_THREADS
) -> Iterator[Answer]:
    """`map`, with at `most` so many tasks at once."""
    count = min(len(tasks), most, _MOST_THREADS)
    if count < 2 or (count := min(count, core_count())) < 2:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(count)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)
