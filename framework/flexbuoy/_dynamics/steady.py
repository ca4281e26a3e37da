"""The steady state as a history, with the laws of forces linearised in its sea."""

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.ledger import Loads, Work, account
from flexbuoy._dynamics.loop import closed
from flexbuoy._dynamics.march import March
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import open_loop, settled
from flexbuoy._dynamics.trajectory import Trajectory

_BLOCK = 4096  # samples at once


def require_steady_state(model: Model, what: str) -> None:
    """Refuse a model that has no linear steady state.

    Args:
        model: The buoy in its sea.
        what: The subject of the error's sentence, such as "A power matrix".

    Raises:
        InputError: If a force cannot be linearised, or its feedback makes the buoy unstable.
    """
    if not model.linearisable:
        index = [action.linearisable for action in model.actions].index(False)
        raise InputError(
            f"{what} needs linear forces or ones that can be linearised, and forces.{index} "
            "switches or has no linear form. Use the 'one-way' or 'two-way' coupler."
        )
    if not all(action.reciprocal for action in model.actions):
        March(
            attrs.evolve(model, previous=None),
            radiation="state-space" if model.formulation.conservative else "auto",
        )


def steady_state(model: Model) -> Trajectory:
    """Find the linear motion once every transient has died, as a history in time.

    Args:
        model: The buoy in its sea, in which the laws of its forces are linearised.

    Returns:
        The motion over `model.timing.duration`, with no ramp, as a `Coupler` returns it.

    Raises:
        InputError: As for `require_steady_state`.
    """
    require_steady_state(model, "coupler: the frequency domain")
    structure, waves, times = model.structure, model.waves, model.times(stepped=False)
    loop = open_loop(model, waves.frequencies)
    motion, radiation, states, signals = closed(loop, settled(model))
    rate = -1j * waves.frequencies[:, None]
    losses = structure.inelastic_share(waves.frequencies)[:, None] * motion
    losses = losses @ structure.elastic_stiffness + rate * motion @ structure.damping.T
    transfer = [motion, rate * motion, rate**2 * motion, loop.excitation, radiation]
    transfer += [losses, states, signals]
    cuts = np.cumsum([one.shape[1] for one in transfer[:-1]])
    actions = [attrs.evolve(action, nonlinear=None) for action in model.actions]
    pieces = []
    displacement, velocity = np.empty((2, len(times), structure.size))
    for start in range(0, len(times), _BLOCK):
        block = times[start : start + _BLOCK]
        *histories, losses, states, signals = np.split(
            waves.synthesize(np.hstack(transfer), block), cuts, axis=1
        )
        restoring = -histories[0] @ model.fluid_stiffness.T
        works = _works(model, block, np.hstack([*histories[:2], states]), signals)
        loads = Loads._make([block, *histories, restoring, 0 * structure.mass, losses, works, ()])
        # Copies, since a view would keep the whole block alive.
        displacement[start : start + _BLOCK], velocity[start : start + _BLOCK] = histories[:2]
        series = account(model, actions, loads)
        pieces.append({name: values.copy() for name, values in series.items()})
    return Trajectory(
        times=times,
        displacement=displacement,
        velocity=velocity,
        series={name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]},
        steady=True,
    )


def _works(model: Model, times: Array, values: Array, signals: Array) -> dict[int, Work]:
    """Of the linear forces that stand for states and laws. What is not delivered counts as lost."""
    mechanisms, found, size = mechanisms_of(model), settled(model), model.structure.size
    gains, velocity = found.gains[0], values[:, size : 2 * size]
    parts = {part.action: part for part in mechanisms.parts}
    harvests = signals**2 * gains * found.efficiencies[0]
    for number, law in enumerate(mechanisms.laws):
        if law.harvests and law.delivered:  # the same mean, but within any rating at each instant
            signal = signals[:, number]
            harvests[:, number] = law.delivered(signal, law.function(signal))
    works = {}
    for index in {*mechanisms.owners, *parts}:
        own = mechanisms.owners == index
        outputs = signals * (gains - mechanisms.included) * (own & ~mechanisms.within)
        force, readings = outputs @ mechanisms.entry[:size].T, {}
        if part := parts.get(index):
            work = Work.of(*mechanisms.along(part, times, values, gains, linear=True))
            force, readings = force + work.force, dict(work.readings)
        counted = mechanisms.included * model.actions[index].harvests  # with the matrices
        delivered = (harvests - signals**2 * counted) @ own
        lost = -np.vecdot(force, velocity) - delivered
        works[int(index)] = Work(force, delivered, lost, 0 * lost, readings)
    return works
