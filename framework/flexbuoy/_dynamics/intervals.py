"""The compiled loop over the intervals of a run on a changing shape.

It adds no physics: it calls the compiled parts that `March.advance` and generalized-alpha call, in
the same order, with no Python between them. Tests hold the two to the same answer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.compiled import compiled
from flexbuoy._dynamics.fluid import Fluid
from flexbuoy._dynamics.leeway import Leeway
from flexbuoy._dynamics.stepping import parabola
from flexbuoy._dynamics.two_shapes import Sums
from flexbuoy._sea.history import Excerpt

_parabola = compiled(parabola)


class Plan(NamedTuple):
    first: int  # the sample from which the intervals start
    samples: int  # in each
    spacing: float  # s, between samples
    lead: float  # the share of an interval by which its shape is extrapolated
    follow_heave: bool


class Fixed(NamedTuple):
    """What stays the same through a run. Matrices are of the buoy and its forces, without fluid."""

    mass: Array
    damping: Array
    stiffness: Array
    scales: Array  # (value,): a state has diverged if these make it longer than one
    reshaping: Array  # these two as a Model has them
    down_wave: Array
    sums: Sums
    entry: tuple[float, Array]
    leeway: Leeway


@compiled
def advance_intervals(
    knows: Any,
    beyond: Any,
    prepare: Any,
    attempt: Any,
    history_at: Any,
    within: Any,
    entering: Any,
    initial_kernel: Any,
    waves_felt: Any,
    waves_made: Any,
    plan: Plan,
    fixed: Fixed,
    seas: tuple[Excerpt, Excerpt, Excerpt],
    source: Any,
    fluid: Fluid,
    hull: Any,
    method: Any,
    pace: tuple[int, float, float, float],
    python: Callable[[], int],
    asked: Array,
    answer: Array,
    past: Array,
    row: int,
    history: Array,
    accepted: Array,
    forces: Array,
    masses: Array,
) -> int:
    """Fills the `history` of the state, the fluid's `forces` and the added `masses`.

    It returns how many intervals are whole, and leaves the carry at their end in `accepted`.
    If there is room for an `answer`, `python` gives the other forces there, for the time and state
    in `asked`.
    """
    own_mass, own_damping, own_stiffness, scales, reshaping, down_wave, sums, entry, leeway = fixed
    level, gathered, wave = seas
    (first, samples, spacing, lead, follow_heave), size = plan, len(own_mass)
    (substeps, share, tolerance, contraction), length = pace, samples * spacing
    width, shape, carry = history.shape[1], np.empty(size), accepted
    mass, damping = np.empty((size, size)), np.empty((size, size))
    stiffness, forcing = np.empty((size, size)), np.zeros((len(carry) - width) // 2)
    for interval in range(len(masses) - 2):
        # The shape, placed in the water, and the fluid's terms for it
        start, values = spacing * (first + interval * samples), history[interval * samples]
        drift = pace_of_drift = 0.0
        for i in range(size):
            shape[i] = values[i] + values[size + i] * lead * length
            drift += down_wave[i] * values[i]
            pace_of_drift += down_wave[i] * values[size + i] * length
        surface = history_at(level, start + lead * length, drift + lead * pace_of_drift)[0]
        if not within(leeway, shape, surface - shape[0]):
            return interval
        shape[0] = (shape[0] - surface) * follow_heave
        for i in range(1, size):
            shape[i] *= reshaping[i]
        if not knows(source, shape):
            return interval

        # The linear system over the interval
        rise = history_at(level, start + length, drift + pace_of_drift)[0]
        rise = (rise - history_at(level, start, drift)[0]) / length
        earlier, last = masses[interval], masses[interval + 1]
        entered, constant = entering(
            entry, fluid.damping, fluid.force, fluid.added_mass, last, earlier, rise
        )
        kernel = initial_kernel(sums, fluid.memory)
        for i in range(size):
            for j in range(size):
                masses[interval + 2, i, j] = fluid.added_mass[i, j]
                mass[i, j] = own_mass[i, j] + fluid.added_mass[i, j]
                damping[i, j] = own_damping[i, j] + entered[i, j]
                stiffness[i, j] = own_stiffness[i, j] + fluid.stiffness[i, j] + kernel[i, j]
        prepared = prepare(method, mass, damping, stiffness)

        for sample in range(interval * samples, (interval + 1) * samples):
            start, before = spacing * (first + sample), values
            nodes = waves_felt(sums, fluid.memory, past, row + sample)
            for i in range(size):
                total = constant[i] + _along(kernel[i], values)
                for node in range(3):
                    nodes[node, i] += total
            for substep in range(substeps):
                part = (substep + share) / substeps
                time, weights = start + part * spacing, _parabola(part)
                _wave_force(history_at(gathered, time, 0.0), fluid.excitation, forcing)
                for i in range(size):
                    for node in range(3):
                        forcing[i] += weights[node] * nodes[node, i]
                found, force, change = values, carry[width:], np.inf
                for rounds in range(1000):
                    last_change = change if rounds > 1 else np.inf
                    found, change = attempt(prepared, values, carry, forcing, force, found)
                    if rounds and change <= tolerance:
                        break
                    if rounds and not change < contraction * last_change:
                        return interval
                    force = np.empty(len(forcing))
                    waves = history_at(wave, time, _along(down_wave, found))
                    excess = beyond(hull, waves, found)
                    if len(answer):
                        asked[0] = time
                        for i in range(width):
                            asked[1 + i] = found[i]
                        if not python():
                            return interval
                    for i in range(len(force)):
                        force[i] = answer[i] if len(answer) else 0.0
                        force[i] += excess[i] if i < size else 0.0
                values, carry = found[width : 2 * width], found[2 * width :]

            # What is kept of the sample
            total, time = 0.0, spacing * (first + sample + 1)
            for i in range(width):
                history[sample + 1, i] = values[i]
                total += (values[i] * scales[i]) * (values[i] * scales[i])
            if not total < 1:
                return interval
            _wave_force(history_at(gathered, time, 0.0), fluid.excitation, forces[0, sample])
            excess = beyond(hull, history_at(wave, time, _along(down_wave, values)), values)
            for i in range(size):
                radiation = _along(kernel[i], values) + _along(entered[i], values[size:])
                forces[1, sample, i] = nodes[2, i] - radiation
                forces[2, sample, i] = excess[i] - _along(fluid.stiffness[i], values)
                shape[i] = values[i] - before[i]
            made = waves_made(sums, fluid.memory, shape)
            for i in range(len(made)):
                past[i, row + sample] = made[i]
        for i in range(len(carry)):
            accepted[i] = carry[i]
    return len(masses) - 2


@compiled
def _along(direction: Array, values: Array) -> float:
    total = 0.0
    for i in range(len(direction)):
        total += direction[i] * values[i]
    return total


@compiled
def _wave_force(phasors: Array, excitation: Array, force: Array) -> None:
    """Sets the first of `force` from Ex, and the phasors that are gathered on its frequencies."""
    for i in range(excitation.shape[1]):
        force[i] = 0
    for frequency in range(len(excitation)):
        real, imaginary = phasors[2 * frequency], phasors[2 * frequency + 1]
        for i in range(excitation.shape[1]):
            force[i] += real * excitation[frequency, i].real
            force[i] -= imaginary * excitation[frequency, i].imag
