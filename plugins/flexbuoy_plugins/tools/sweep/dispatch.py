"""Handing the points of a sweep to workers, in an order that solves each hull once."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

import flexbuoy
from flexbuoy import Case, RunError
from flexbuoy_plugins.tools.sweep.point import Key, Record, evaluate_chunk, failure
from flexbuoy_plugins.tools.sweep.pools import DaskPool, LocalPool

DIED = (
    "The worker died twice at this point, perhaps for lack of memory. Run the study again, with "
    "fewer workers, to retry it."
)
_CHUNK_SECONDS = 0.25  # long beside the cost of a message, and little to lose in a kill
_MOST_IN_CHUNK = 20


class Batch(NamedTuple):
    """Some points of a study."""

    case: Case
    points: Sequence[Key]
    changes: Callable[[Any], dict[str, Any]]  # those of a point, to the case
    # Gives what each point shares with those that need the same solve. None if none need wait.
    hulls: Callable[[], Sequence[Any] | Mapping[Any, Any]] | None = None
    detailed: bool = False  # as for `evaluate`


class _Backlog:
    """Points wait until one with their hull has succeeded, and so has filled the cache."""

    def __init__(self, points: Sequence[Key], hulls: Any) -> None:
        self._hulls = hulls
        self._held: dict[Any, deque[Key]] = defaultdict(deque)
        for point in () if hulls is None else points:
            self._held[hulls[point]].append(point)
        self.alone = deque(held.popleft() for held in self._held.values())
        self._free = deque(points if hulls is None else ())

    def __len__(self) -> int:
        return len(self.alone) + len(self._free)

    def take(self, most: int) -> list[Key]:
        if self.alone:
            return [self.alone.popleft()]
        return [self._free.popleft() for _ in range(min(most, len(self._free)))]

    def finish(self, point: Key, succeeded: bool) -> None:
        if self._hulls is None:
            return
        held = self._held[self._hulls[point]]
        if succeeded:
            self._free.extend(held)
            held.clear()
        elif held:
            self.alone.append(held.popleft())


def dispatch(
    batch: Batch, points: Sequence[Key], pool: LocalPool | DaskPool
) -> Iterator[tuple[Key, Record]]:
    """Each point's record, once, as it arrives."""
    backlog = _Backlog(points, batch.hulls and batch.hulls())
    running: dict[Future[Any], list[Key]] = {}
    deaths: Counter[Key] = Counter()
    size = 1
    while backlog or running:
        capacity = max(1, pool.capacity())
        while backlog and len(running) < capacity:
            chunk = backlog.take(max(1, min(size, len(backlog) // capacity)))
            changes = list(map(batch.changes, chunk))
            task = batch.case, changes, flexbuoy.__version__, batch.detailed
            running[pool.submit(evaluate_chunk, *task)] = chunk
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            chunk = running.pop(future)
            if future.cancelled() and isinstance(pool, DaskPool):
                raise pool.lost()
            try:
                records, seconds = future.result()
            except pool.death:
                # Each is tried again by itself, to find which one is at fault, if any is.
                deaths.update(chunk)
                if deaths[chunk[0]] < 2:
                    backlog.alone.extend(chunk)
                    continue
                records = [failure(DIED)]
            except Exception as error:
                reason = str(error).rstrip(".") or type(error).__name__
                raise RunError(f"A worker cannot run this case: {reason}. {pool.remedy}") from None
            else:
                fitting = int(_CHUNK_SECONDS * len(chunk) / max(seconds, 1e-6))
                # Points that fail at once say nothing of how long the others take.
                if not any(record["error"] for record in records):
                    size = max(1, min(fitting, 2 * size, _MOST_IN_CHUNK))
            for point, record in zip(chunk, records, strict=True):
                backlog.finish(point, not record["error"])
                yield point, record
