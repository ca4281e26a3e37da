"""Where the points of a sweep run: in local processes, or on a Dask cluster."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from flexbuoy import InputError, RunError
from flexbuoy_plugins.tools.sweep.point import load_libraries

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# Otherwise glibc returns each point's arrays to the system, and the next faults them in again.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**28), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
# Otherwise loky takes the libraries and caches of a two-way run for a leak, and starts afresh.
_KEEP_MEMORY["LOKY_MAX_MEMORY_LEAK_SIZE"] = "2e9"
CONNECT_SECONDS = 10.0
EMPTY_CLUSTER_SECONDS = 600.0  # a batch queue may be slow to start workers


class LocalPool:
    """Fresh processes, which do not run the caller's script again as multiprocessing's would.

    A death breaks a whole executor, so each worker has its own and the others carry on.
    """

    death: type[Exception] = BrokenExecutor
    remedy = "Set workers to 1 to run in this process."

    def __init__(self) -> None:
        self._executors: list[Any] = []
        self._latest: list[Future[Any] | None] = []

    def grow(self, workers: int) -> None:
        """Have at least so many."""
        for _ in range(len(self._executors), workers):
            self._executors.append(_start_worker())
            self._latest.append(None)

    def capacity(self) -> int:
        return len(self._executors)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        slot = [future is None or future.done() for future in self._latest].index(True)
        try:
            future = self._executors[slot].submit(function, *arguments)
        except BrokenExecutor:
            self._executors[slot].shutdown(kill_workers=True)
            self._executors[slot] = _start_worker()
            future = self._executors[slot].submit(function, *arguments)
        self._latest[slot] = future
        return future

    def close(self) -> None:
        for executor, future in zip(self._executors, self._latest, strict=True):
            executor.shutdown(kill_workers=future is None or not future.done())


def _start_worker() -> Any:
    from loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(
        1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD | _KEEP_MEMORY
    )
    executor.submit(load_libraries)
    return executor


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        except psutil.NoSuchProcess:
            pass
        for child in psutil.Process().children(recursive=True):  # such as a BEM program
            child.kill()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what a library prints must not spoil the JSON on standard output
    threading.Thread(target=watch, daemon=True).start()


class DaskPool:
    """The workers of a running Dask scheduler, which itself moves work off one that dies."""

    remedy = "Install the same flexbuoy and plugins on the scheduler and on every worker."

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                f"scheduler = {address!r}: Dask is not installed. Install flexbuoy[dask], or "
                "leave out the scheduler to use the local cores."
            ) from None
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:
            raise InputError(
                f"scheduler = {address!r}: no Dask scheduler answers there ({error}). Start one "
                "with `dask scheduler`, and give its address as tcp://HOST:PORT."
            ) from None
        logging.getLogger("distributed.client").addFilter(_worth_showing)
        self.death: type[Exception] = distributed.KilledWorker
        self._address, self._executor = address, self._client.get_executor(pure=False)
        self._threads, self._counted, self._staffed = 0, -float("inf"), time.monotonic()

    def capacity(self) -> int:
        """Twice the threads, so that none waits for the network. Workers may come and go."""
        if (now := time.monotonic()) > self._counted + 1:
            try:
                self._threads, self._counted = sum(self._client.nthreads().values()), now
            except Exception:
                raise self.lost() from None
        if self._threads:
            self._staffed = now
        elif now > self._staffed + EMPTY_CLUSTER_SECONDS:
            raise RunError(
                f"The scheduler at {self._address} has had no workers for "
                f"{EMPTY_CLUSTER_SECONDS:g} s. Start some with `dask worker`."
            )
        return 2 * self._threads

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._client.status != "running":
            raise self.lost()
        return self._executor.submit(function, *arguments)

    def lost(self) -> RunError:
        return RunError(f"The scheduler at {self._address} no longer answers. Start it again.")

    def close(self) -> None:
        self._client.close()
        logging.getLogger("distributed.client").removeFilter(_worth_showing)


def _worth_showing(record: logging.LogRecord) -> bool:
    """A client that loses its scheduler logs a traceback for each task that it cancels."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))
