"""Running a buoy and then its rigid twin, keeping what is done so far."""

import time
from collections.abc import Callable

import attrs

from flexbuoy._base.errors import InputError, RunError, collect_warnings, warn
from flexbuoy._dynamics.conclusion import conclude
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.methods import Coupler
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import Outcome
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._results.assemble import assemble
from flexbuoy._results.dataset import stored_trajectory
from flexbuoy._results.result import Result

CHECKPOINT_INTERVAL = 25.0  # s of wall time
_CHECKPOINT_SHARE = 0.1  # the most of the time that checkpoints may take


class SuddenStart(RunError):
    """A run failed while it was still recovering from waves that began at full height."""


@attrs.define(kw_only=True)
class Run:
    """One attempt at a case. `warnings` are those from building the model."""

    coupler: Coupler
    model: Model
    make_twin: Callable[[Model], Model]
    case: str
    warnings: list[str]
    resume: Result | None
    checkpoint: Callable[[Result], None] | None
    sudden_until: float  # s; a failure before this is put down to the start
    # The buoy and then its twin, each with a way to get its trajectory so far
    _parts: list[tuple[Model, Callable[[], Trajectory]]] = attrs.field(factory=list, init=False)
    _due: float = attrs.field(factory=lambda: time.monotonic() + CHECKPOINT_INTERVAL, init=False)

    def finish(self) -> Result:
        """The whole result. A RunError or a KeyboardInterrupt carries the `partial` one."""
        with collect_warnings() as warnings:
            warnings += self.warnings
            self.warnings = warnings
            try:
                run = self._couple(self.model, 0)
                twin = self._twin() if self.model.structure.flexible else run
                return assemble(run, twin, self.case, warnings, complete=True)
            except SuddenStart:
                raise
            except (RunError, KeyboardInterrupt) as error:
                if self._parts:
                    cause = str(error) or "The run was interrupted."
                    vars(error)["partial"] = self._so_far(f"Stopped early. {cause}")
                raise

    def _twin(self) -> Outcome | None:
        try:
            return self._couple(self.make_twin(self.model), 1)
        except SuddenStart:
            raise
        except RunError as error:
            warn(f"The rigid twin could not be run, so there is no gain. {error}")
            return None

    def _couple(self, model: Model, place: int) -> Outcome:
        previous = stored_trajectory(self.resume.dataset, "rigid_" * place) if self.resume else None
        if previous and previous.times[-1] > model.timing.duration + previous.times[1]:
            raise InputError(
                f"time.duration = {model.timing.duration:g}: the stored run already reaches "
                f"{previous.times[-1]:g} s. Give a longer one."
            )

        def keep(so_far: Callable[[], Trajectory]) -> None:
            self._parts[place:] = [(model, so_far)]
            self._checkpoint_if_due()

        model = attrs.evolve(model, previous=previous, keep=keep)
        try:
            trajectory = checked(self.coupler, "couple", model)
        except RunError as error:
            reached = self._parts[place][1]().times[-1] if self._parts[place:] else 0.0
            if reached < self.sudden_until:
                raise SuddenStart(str(error)) from None
            raise
        self._parts[place:] = [(model, lambda: trajectory)]
        return conclude(model, trajectory)

    def _checkpoint_if_due(self) -> None:
        if self.checkpoint and (start := time.monotonic()) >= self._due:
            self.checkpoint(self._so_far("This is a checkpoint of a run that had not finished."))
            now = time.monotonic()
            self._due = now + max(CHECKPOINT_INTERVAL, (now - start) / _CHECKPOINT_SHARE)

    def _so_far(self, cause: str) -> Result:
        with collect_warnings() as warnings:
            warnings += [*self.warnings, cause]
            run, *twin = (conclude(model, so_far()) for model, so_far in self._parts)
            return assemble(run, twin[0] if twin else None, self.case, warnings, complete=False)
