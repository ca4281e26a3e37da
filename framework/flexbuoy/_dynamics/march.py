"""Advancing a model in time, one trial stretch after another."""

from collections.abc import Callable
from contextlib import ExitStack
from types import TracebackType
from typing import Any, NamedTuple, Self

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import RunError
from flexbuoy._base.progress import progress
from flexbuoy._device.action import Action
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.cruise import Cruise, Interpolant, can_cruise
from flexbuoy._dynamics.entry import EntryForce
from flexbuoy._dynamics.equation import State
from flexbuoy._dynamics.excitation import (
    ChangingExcitation,
    Excitation,
    ImpulseResponseExcitation,
)
from flexbuoy._dynamics.fluid import Fluid, FluidSolver
from flexbuoy._dynamics.forces import held_states, mechanisms_of
from flexbuoy._dynamics.headings import require_one_heading
from flexbuoy._dynamics.intervals import Plan
from flexbuoy._dynamics.loads import Step
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.stepping import Stepper
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._dynamics.two_shapes import TwoShapeConvolution

_BLOCK = 1024  # samples in one call of the integrator
_UNREAD = 512  # samples whose loads may wait to be read
_HELD = 2_000_000  # values in their added masses, at the most


class Stretch(NamedTuple):
    """A trial advance, from the last accepted sample to its own end."""

    start: Array  # (coordinate,): the displacement at that sample
    steps: list[Step]
    recorded: Array  # (sample, value): what a convolution keeps of them
    state: State
    actions: tuple[Action, ...]
    added_masses: tuple[Array, ...]  # of its last interval and the one before
    fluid: Fluid  # of its last interval

    @property
    def displacement(self) -> Array:
        """(sample, coordinate), both ends included."""
        rows = [step.values[:, : len(self.start)] for step in self.steps]
        return np.vstack(rows if self.steps and not self.steps[0].first else [self.start, *rows])

    @property
    def mean_shape(self) -> Array:
        displacement = self.displacement
        return np.trapezoid(displacement, axis=0) / (len(displacement) - 1)


class _Progress(NamedTuple):
    """How far a run has got: one value, so that Ctrl-C cannot come between its parts."""

    sample: int
    state: State
    actions: tuple[Action, ...]
    added_masses: tuple[Array, ...]  # of the last two intervals
    past: Array  # (step, value): what a convolution keeps of recent steps, and room for more
    end: int  # the row of the coming step


class March:
    """The time loop that a `Coupler` steers: solve the fluid, advance on trial, and accept.

    In a `with` block it shows progress. A failure or Ctrl-C keeps the part already accepted. It
    starts from `model.start`, or from the end of `model.previous`. A two-way scheme is:

    ```python
    with March(model, interval=0.05, large_motion=True) as march:
        while not march.finished:
            shape = wetted_shape(model, extrapolate(march), march.time + march.interval / 2)
            march.accept(march.advance(march.fluid.solve(shape)))
    trajectory = march.trajectory(fluid_solves=march.fluid.solves)
    ```

    Args:
        model: The buoy in its sea, with n coordinates.
        interval: The time (s) between updates of the fluid. Leave it out if there are none: each
            `advance` then takes a long block of samples.
        radiation: "state-space", "convolution", "peak-frequency", or "auto" for the quickest that
            suits. "state-space" holds for the floating shape alone.
        memory_duration: The length (s) of a convolution; by default until its kernel has died away.
        excitation: "components" to sum the sea's components, or "impulse-response" to convolve its
            elevation.
        reshaping: Whether the fluid, though never updated, is not that of the floating shape.
        large_motion: Whether to add `Formulation.large_motion_force`.

    Attributes:
        model: The model that it was given.
        fluid: The source of `Fluid`s. `fluid.floating` is that of the floating shape, and
            `fluid.solve(shape)` solves for a shape (n,) from `wetted_shape`. `fluid.solves` counts
            those solves, and `fluid.frequencies` (frequency,), in rad/s, are where they are made.
    """

    def __init__(
        self,
        model: Model,
        *,
        interval: float | None = None,
        radiation: str = "auto",
        memory_duration: float | None = None,
        excitation: str = "components",
        reshaping: bool = False,
        large_motion: bool = False,
    ) -> None:
        if interval is not None or reshaping or large_motion:
            require_one_heading(model, "coupler: one that follows the hull's shape or large motion")
        self.model = model
        self._times = times = model.times(interval)
        self._spacing, self._last = float(times[1]), len(times) - 1
        self._samples = round(interval / times[1]) if interval else _BLOCK
        self.fluid = FluidSolver(
            model,
            times[1],
            radiation=radiation,
            memory_duration=memory_duration,
            reshaping=reshaping or interval is not None,
            moving=interval is not None,
        )
        route = Excitation if interval is None else ChangingExcitation
        route = ImpulseResponseExcitation if excitation == "impulse-response" else route
        beyond = checked(model.formulation, "large_motion_force", model) if large_motion else None
        self._figures = {"radiation": self.fluid.radiation, "large_motion": beyond is not None}
        self._stepper = Stepper(
            self.fluid,
            route(model, self.fluid.frequencies),
            beyond,
            times,
            transient=interval is not None,
        )
        size = model.structure.size
        self._displacement, self._velocity = np.zeros((2, len(times), size))
        self._unread: list[Step] = []
        self._patience = min(max(_HELD // size**2, 8), _UNREAD) if interval else _UNREAD
        self._jumps = bool(self._stepper.inner and self._stepper.inner.jumps)
        self._series: dict[str, Array] = {}
        self._report: Callable[[float], None] = lambda done: None
        self._exits = ExitStack()
        self._entry = (
            EntryForce(model, self._samples * self._spacing) if interval and beyond else None
        )
        self._cruise = (
            Cruise(self._stepper, self._entry)
            if self._entry and can_cruise(self._stepper)
            else None
        )
        self._now = self._start() if model.previous is None else self._resume(model.previous)

    def _start(self) -> _Progress:
        start, mechanisms = self.model.start, mechanisms_of(self.model)
        values = np.zeros(self._stepper.state_size)
        values[: len(start)] = self._displacement[0] = start
        if count := mechanisms.count:  # before a drop, they have settled to its height
            held = held_states(self.model).states[0, :, : len(start)].real @ start
            values[-count:] = mechanisms.start + held
        return _Progress(0, State(0.0, values), self.model.actions, (), *self._room(np.zeros(0)))

    def _room(self, kept: Array) -> tuple[Array, int]:
        """A new `past` and its `end`, from the values that were `kept` of the latest steps."""
        if (convolution := self.fluid.convolution) is None:
            return np.zeros((0, 0), np.float32), 0
        width = convolution.recorded(self.fluid.floating.memory, self._displacement[0]).size
        length = convolution.length
        past, kept = convolution.blank(length + 2 * self._samples + _UNREAD, width), kept.ravel()
        past[length - len(kept) // width : length] = kept.reshape(-1, width)
        return past, length

    def _resume(self, previous: Trajectory) -> _Progress:
        count = len(previous.times)
        if previous.state is None or len(previous.state.values) != self._stepper.state_size:
            raise RunError("The stored run does not fit this model. Run the case afresh.")
        self._displacement[:count], self._velocity[:count] = (
            previous.displacement,
            previous.velocity,
        )
        self._store(0, previous.series)
        actions = self.model.actions
        # Controllers hold no state that their inputs do not rebuild.
        for sample in zip(
            previous.times[1:], previous.displacement[1:], previous.velocity[1:], strict=True
        ):
            actions = _switched(actions, *sample)
        recent = tuple(
            previous.checkpoint.get("added_masses", np.zeros(0)).reshape(
                -1, *self.model.stiffness.shape
            )
        )
        if "memory" in previous.checkpoint:
            self.fluid.near = previous.checkpoint["memory"].reshape(
                self.fluid.floating.memory.shape
            )
        past = self._room(previous.checkpoint.get("history", np.zeros(0)))
        return _Progress(count - 1, previous.state, actions, recent, *past)

    def __enter__(self) -> Self:
        self._report = self._exits.enter_context(progress("Simulating", len(self._times)))
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._exits.close()

    @property
    def finished(self) -> bool:
        """Whether the accepted part has reached the duration."""
        return self._now.sample == self._last

    @property
    def time(self) -> float:
        """The time (s) at the end of the accepted part."""
        return self._spacing * self._now.sample

    @property
    def displacement(self) -> Array:
        """The displacement (n,) at that time, in m. Copy it before changing it."""
        return self._displacement[self._now.sample]

    @property
    def velocity(self) -> Array:
        """The velocity (n,) at that time, in m/s. Copy it before changing it."""
        return self._velocity[self._now.sample]

    @property
    def interval(self) -> float:
        """The length (s) of the coming stretch. The last one may be shorter than the rest."""
        return self._spacing * min(self._samples, self._last - self._now.sample)

    def advance(self, fluid: Fluid) -> Stretch:
        """Try the coming interval. Nothing changes until `accept`, so it may be tried again.

        Args:
            fluid: The terms that hold throughout it.

        Returns:
            A stretch for `accept`. Its `displacement` (sample, n), in m, includes both ends, and
                its `mean_shape` (n,) is the mean of that over time.

        Raises:
            RunError: If the motion diverges.
        """
        index, state, actions, recent, past, row = self._now
        start, convolution = self._displacement[index], self.fluid.convolution
        if self._entry and recent:
            fluid = self._entry.added_to(fluid, recent, state, self.interval)
        end, size = min(index + self._samples, self._last), len(start)
        steps, first_row = [], row
        while index < end:
            controlled = any(action.switch for action in actions)
            count = 1 if convolution or controlled or self._jumps else end - index
            samples, before = range(index + 1, index + count + 1), state.values[:size]
            state, step = self._stepper.advance(fluid, actions, state, samples, (past, row))
            index, values = index + count, state.values
            if convolution:
                past[row], row = convolution.recorded(fluid.memory, values[:size] - before), row + 1
            if self._jumps:  # such a force may follow another program, which cannot go back
                step = step._replace(series=self._stepper.reader.series([step])[0][1])
                state = self._stepper.jumped(state)
            if controlled:
                actions = _switched(actions, state.time, values[:size], values[size : 2 * size])
            steps.append(step)
        recent = (*recent[-1:], fluid.added_mass)
        return Stretch(start, steps, past[first_row:row].copy(), state, actions, recent, fluid)

    def cruise(
        self, intervals: int, lead: float, follow_heave: bool, learned: Interpolant | None = None
    ) -> int:
        """Predict, solve, advance and accept many ordinary intervals in compiled code.

        It is only a short cut, so call it between the intervals of a loop that could do without
        it. It stops before any that needs more care, as when the hull must be examined. It takes
        none without `interval` and `large_motion`, with a controller, or with a formulation or an
        integrator that has no compiled form.

        Args:
            intervals: The most to take.
            lead: The share of an interval by which each shape is extrapolated: 0.5 as
                `extrapolate` does, or 0 as `hold` does.
            follow_heave: As for `wetted_shape`.
            learned: What stands in for solves, as `(knows, data, fluid)`. `knows(data, shape)` is
                a `support.compiled` function. It writes the terms of a shape (n,) into the arrays
                of `fluid`, which `data` shares, and returns True; or it returns False to stop.

        Returns:
            How many intervals it took, which may be none.
        """
        index, _, actions, recent, past, row = self._now
        if not self._cruise or len(recent) < 2:
            return 0
        room = len(past) - row if self.fluid.convolution else _UNREAD
        intervals = min(intervals, min(self._last - index, room, self._patience) // self._samples)
        plan = Plan(index, self._samples, self._spacing, float(lead), bool(follow_heave))
        if found := self._cruise.run(learned, plan, intervals, self._now[1:]):
            state, step, recent, fluid = found
            recorded = past[row : row + len(step.values)]
            self.accept(Stretch(self.displacement, [step], recorded, state, actions, recent, fluid))
        self._cruise.raise_any_failure()
        return (self._now.sample - index) // self._samples

    def accept(self, stretch: Stretch) -> None:
        """Go on from the end of a trial.

        Args:
            stretch: One that `advance` has returned since the last was accepted.
        """
        sample, _, _, _, past, row = self._now
        size = len(stretch.start)
        for step in stretch.steps:
            sample = step.first + len(step.values) - 1
            self._displacement[step.first : sample + 1] = step.values[:, :size]
            self._velocity[step.first : sample + 1] = step.values[:, size : 2 * size]
        if convolution := self.fluid.convolution:
            past[row : row + len(stretch.recorded)] = stretch.recorded  # over any later trial's
            row += len(stretch.recorded)
            if row + self._samples > len(past):
                past, row = self._room(past[row - convolution.length : row])
            self.fluid.near = stretch.fluid.memory
        self._unread += stretch.steps
        self._now = _Progress(
            sample, stretch.state, stretch.actions, stretch.added_masses, past, row
        )
        if self._unread and 2 * (sample - self._unread[0].first) >= self._patience:
            self._read()
        self._report(sample)
        if self.model._keep:
            self.model._keep(self.trajectory)

    def _read(self) -> None:
        for first, series in self._stepper.reader.series(self._unread):
            self._store(first, series)
        self._unread = []

    def _store(self, first: int, series: dict[str, Array]) -> None:
        for name, values in series.items():
            if name not in self._series:
                if first:  # the part that was stored, by an earlier release, lacks it
                    continue
                self._series[name] = np.zeros(len(self._times))
            self._series[name][first : first + len(values)] = values

    def trajectory(self, **figures: Any) -> Trajectory:
        """Give the part that has been accepted, as a `Coupler` returns it.

        Args:
            **figures: Plain values for the result's summary. Give `fluid_solves=march.fluid.solves`
                if other shapes were solved.

        Returns:
            The motion, with its forces and powers, and all that is needed to resume it.
        """
        self._read()
        now, count, checkpoint = self._now, self._now.sample + 1, {}
        if convolution := self.fluid.convolution:
            kept = now.past[now.end - min(convolution.length, now.sample) : now.end]
            checkpoint["history"] = kept.flatten().astype(float)
        if isinstance(convolution, TwoShapeConvolution) and self.fluid.near is not None:
            checkpoint["memory"] = self.fluid.near.flatten()
        if self._entry:
            checkpoint["added_masses"] = np.ravel(self._now.added_masses)
        return Trajectory(
            times=self._times[:count],
            displacement=self._displacement[:count],
            velocity=self._velocity[:count],
            series={name: values[:count] for name, values in self._series.items()},
            state=self._now.state,
            checkpoint=checkpoint,
            figures=self._figures | figures,
        )


def _switched(
    actions: tuple[Action, ...], time: float, displacement: Array, velocity: Array
) -> tuple[Action, ...]:
    changes = [action.switch and action.switch(time, displacement, velocity) for action in actions]
    if not any(changes):
        return actions
    return tuple(change or action for change, action in zip(changes, actions, strict=True))
