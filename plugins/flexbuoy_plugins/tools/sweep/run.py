"""Running the points of a study: those of a sweep, a matrix or a search."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

from flexbuoy import Case, InputError
from flexbuoy.support import progress
from flexbuoy_plugins.tools.study import Study, save_study
from flexbuoy_plugins.tools.sweep.dispatch import DIED, Batch, dispatch
from flexbuoy_plugins.tools.sweep.grid import Grid
from flexbuoy_plugins.tools.sweep.journal import Journal
from flexbuoy_plugins.tools.sweep.point import Key, Record, evaluate
from flexbuoy_plugins.tools.sweep.pools import DaskPool, LocalPool

_MOST_WORKERS = 256


def sweep(
    case: Case,
    axes: Mapping[str, Sequence[Any]],
    *,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Run a case at every combination of some values of its keys.

    A point that fails is recorded, and the rest go on.

    Args:
        case: The device and its sea, as from `Case.load`.
        axes: The values of each key, in the key's unit, as in `{"shell.thickness": [0.05, 0.1]}`.
        folder: Where to save the study. One that was stopped there goes on from where it was. With
            None, nothing is written.
        workers: The number of local processes; by default one for each core. With 1, the points run
            in this process.
        scheduler: The address of a Dask scheduler to use in their place, as `tcp://HOST:PORT`.

    Returns:
        A study whose dataset has a dimension for each key, by that name, and these variables.

        - `mean_power` and `rigid_mean_power`: W.
        - `gain`, `share_of_limit`, `discretisation_error` and `peak_strain`: fractions.
        - `capture_width` and `capture_width_limit` (m), `peak_stress` (Pa) and
          `fatigue_life_years`.
        - From runs in time, `energy` (J) and `heave_peak_to_peak` (m); from the frequency
          domain, `peak_stroke` (m).
        - `failed`, with its `error`; and `warnings`, one to a line.

        A figure is NaN where the point failed or it does not apply, and is left out if it
        applies nowhere. The summary has the counts `points` and `failed`, `warnings`, and
        `best`: the `point` of most power, averaged over seeds, with its figures. That is None
        if every point failed.

    Raises:
        InputError: If a key is unknown, or there are too many points.
    """
    with sweeping(case, axes, folder, workers, scheduler) as study:
        return study


@contextmanager
def sweeping(
    case: Case,
    axes: Mapping[str, Sequence[Any]],
    folder: str | os.PathLike[str] | None,
    workers: int | None,
    scheduler: str | None,
) -> Iterator[Study]:
    """Yield the finished sweep before it is saved, since saving may fail."""
    from flexbuoy_plugins.tools.sweep.dataset import assemble

    with Runner(folder, workers, scheduler) as runner:
        grid = Grid.of(case, axes)
        runner.begin("sweep", grid)
        label = f"Sweeping {grid.size} points"
        records = runner.run(Batch(case, range(grid.size), grid.changes, grid.hulls), label)
        study = assemble(grid, records)
        yield study
        runner.save(study)


class Runner(ExitStack):
    """Runs the points of a study, each once, within a `with` block.

    It takes the arguments of `sweep`. Workers and the journal are started when they are first
    needed, and serve every later batch.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        super().__init__()
        _check_workers(workers, scheduler)
        self.folder = None if folder is None else Path(folder)
        self.unfinished = False  # whether it was stopped within a batch
        self._workers, self._scheduler = workers, scheduler
        self._study: tuple[str, Grid, dict[str, Any]] | None = None
        self._records: dict[Key, Record] = {}
        self._journal: Journal | None = None
        self._pool: LocalPool | DaskPool | None = None

    @property
    def journalled(self) -> bool:
        return self._journal is not None

    def begin(self, kind: str, grid: Grid, **settings: Any) -> None:
        """Say which study this is. A journal is used only if all of this is as it was."""
        self._study = kind, grid, settings

    def run(self, batch: Batch, label: str) -> list[Record]:
        """The record of each point, in order. They are begun in that order too."""
        if self.folder and self._study and not self._journal:
            self._journal = self.enter_context(Journal(self.folder, *self._study))
            self._records |= self._journal.records
        wanted = dict.fromkeys(batch.points)
        points = [point for point in wanted if point not in self._records]
        self.unfinished = True
        with progress(label, len(wanted)) as report:
            computed = self._compute(batch, points)
            for done, (point, record) in enumerate(computed, len(wanted) - len(points) + 1):
                self._records[point] = record
                # A death may be the machine's fault, so the next run tries that point again.
                if self._journal and record["error"] != DIED:
                    self._journal.add(point, record)
                report(done)
        self.unfinished = False
        return [self._records[point] for point in batch.points]

    def save(self, study: Study) -> None:
        """Into the folder, if there is one."""
        if self._journal:
            self._journal.catch_up()
        if self.folder:
            save_study(study, self.folder, continues=self.journalled)

    def _compute(self, batch: Batch, points: list[Key]) -> Iterator[tuple[Key, Record]]:
        from loky import cpu_count

        workers = int(self._workers or min(cpu_count(), _MOST_WORKERS))
        if not points or (workers == 1 and self._scheduler is None):
            return (
                (point, evaluate(batch.case, batch.changes(point), batch.detailed))
                for point in points
            )
        if self._pool is None:
            pool = LocalPool() if self._scheduler is None else DaskPool(self._scheduler)
            self._pool = self.enter_context(closing(pool))
        if isinstance(self._pool, LocalPool):
            self._pool.grow(min(workers, len(points)))
        return dispatch(batch, points, self._pool)


def _check_workers(workers: Any, scheduler: Any) -> None:
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler = {scheduler!r}: give an address, as tcp://HOST:PORT.")
    if workers is None:
        return
    if not isinstance(workers, Integral) or not 1 <= int(workers) <= _MOST_WORKERS:
        raise InputError(f"workers = {workers!r}: give a whole number from 1 to {_MOST_WORKERS}.")
    if scheduler is not None:
        raise InputError(f"workers = {workers}: a scheduler has its own workers. Leave one out.")
