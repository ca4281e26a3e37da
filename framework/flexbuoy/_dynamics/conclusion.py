"""Solving whatever else a result needs, once the motion is known."""

import math
from collections.abc import Callable

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._dynamics.damage import wall_damage
from flexbuoy._dynamics.freedom import unrestored
from flexbuoy._dynamics.harvest import force_figures, force_units
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.natural import natural_periods
from flexbuoy._dynamics.outcome import Outcome, Response
from flexbuoy._dynamics.peaks import wall_peaks
from flexbuoy._dynamics.response import respond
from flexbuoy._dynamics.trajectory import Trajectory, has_fixed_shape


def conclude(model: Model, trajectory: Trajectory) -> Outcome:
    curves, periods = None, {}
    if model.swept and len(sweep := model.frequencies) > 1:
        curves = respond(model, np.linspace(sweep[0], sweep[-1], 240))
        periods = natural_periods(model)
    response = None if model.waves.still else respond(model, model.waves.frequencies)
    expected = respond(model, model.waves.ensemble) if model.waves.ensemble else response
    counted, structure = _peaks_from(model, trajectory), model.structure
    bodies = dict.fromkeys([structure, *(part.structure for part in structure.parts)])
    wall = fatigue = None
    if model.stress is not None:
        times, motion = _unjolted(model, trajectory, response, counted)
        wall = wall_peaks(model, times, motion)
        if model.fatigue:
            history = times, motion(slice(None))
            fatigue = wall_damage(model, trajectory, expected, history, counted)
    return Outcome(
        trajectory=trajectory,
        structure=model.structure,
        water=model.water,
        waves=model.waves,
        timing=model.timing,
        linear=model.linear,
        conservative=model.formulation.conservative,
        dropped=model.dropped,
        driven=model._driven is not None,
        drifting=unrestored(model),
        reactions=tuple(model.constraints),
        discretisation=model.discretisation,
        settled_from=_settled_from(model, trajectory),
        peaks_from=min(counted, float(trajectory.times[-2])),
        response=response,
        expected=expected,
        settles_to_response=_settles_to_response(model, trajectory),
        curves=curves,
        natural_periods=periods,
        wall=wall,
        fatigue=fatigue,
        forces=force_figures(model, trajectory, _settled_from(model, trajectory)),
        units=force_units(model)
        | {name: "N m" for name in model.constraints if ".moment_" in name},
        buckling=min((one.stability.buckling() for one in bodies if one.stability), default=None),
    )


def _settled_from(model: Model, trajectory: Trajectory) -> float:
    """The start of the window over which a run counts as settled."""
    waves, end = model.waves, float(trajectory.times[-1])
    ramp = model.timing.ramp if model.timing.ramp < end else 0.0
    if waves.regular:
        period = 2 * math.pi / waves.peak_frequency
        available = end if trajectory.steady else (end - ramp) / 2
        return end - (period * math.floor(available / period + 1e-9) or available)
    if waves.still or trajectory.steady:
        return 0.0
    if waves.record is not None:  # it need not be stationary, so none of it is left out
        return ramp
    return _after_transient(model, end)


def _peaks_from(model: Model, trajectory: Trajectory) -> float:
    """The time from which peaks count. A drop is a load case, but a sudden start is not."""
    waves, timing, end = model.waves, model.timing, float(trajectory.times[-1])
    if waves.still or trajectory.steady or model.dropped:
        return 0.0
    if waves.regular:
        return _settled_from(model, trajectory)
    if timing.ramp >= waves.gentle_ramp:
        return 0.0
    if waves.record is not None:
        times, heights = waves.record[0], np.abs(waves.record[1])
        if heights[times <= waves.gentle_ramp / 8].max() < 0.1 * heights.max():  # it begins calm
            return 0.0
    return _after_transient(model, end)


def _settles_to_response(model: Model, trajectory: Trajectory) -> bool:
    """Whether the linear steady state is what the run tends to."""
    waves = model.waves
    remembers = trajectory.figures.get("radiation") in ("state-space", "convolution")
    exact = waves.regular or (remembers and model.formulation.conservative and waves.record is None)
    return exact and model.linear and has_fixed_shape(trajectory)


def _unjolted(
    model: Model, trajectory: Trajectory, response: Response | None, start: float
) -> tuple[Array, Callable[[slice], Array]]:
    """A run without the transient of its start: its times, and a function that gives the
    displacements (time, coordinate) at a slice of them.

    A lightly damped shell rings on for ever, so where the steady state is known, that is used.
    """
    waves, times = model.waves, trajectory.times
    if response and start and _settles_to_response(model, trajectory):
        times = times[times >= start] if waves.regular else times

        def steady(rows: slice) -> Array:
            motion = waves.synthesize(response.motion, times[rows])
            motion *= model.timing.envelope(times[rows])[:, None]
            return motion

        return times, steady
    first = np.searchsorted(times, start)
    return times[first:], trajectory.displacement[first:].__getitem__


def _after_transient(model: Model, end: float) -> float:
    """Eight heave periods after the ramp, but no more than a quarter of what follows it."""
    ramp = model.timing.ramp if model.timing.ramp < end else 0.0
    return ramp + min((end - ramp) / 4, 16 * math.pi / max(model.heave_frequency, 1e-9))
