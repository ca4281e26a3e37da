"""Carrying a force from the body that it was written for onto a device of several."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.water import Water
from flexbuoy._device.action import Action, Statics
from flexbuoy._device.law import Law, flow_at
from flexbuoy._device.states import States
from flexbuoy._geometry.inertia import rigid_motion
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.part import Part


def delay(
    waves: Waves, water: Water, position: Array, frequencies: Array, headings: Array | None
) -> Array:
    """The complex elevation (frequency,) at a `position` (2,), over that at the origin.

    Without `headings` (rad), one for each frequency, all have the main one.
    """
    angles = waves.heading if headings is None else headings
    along = position[0] * np.cos(angles) + position[1] * np.sin(angles)
    return np.exp(1j * water.wavenumber(frequencies) * along)


def waves_at(waves: Waves, water: Water, position: Array) -> Waves:
    """The incident waves, with their phases taken at a `position` (2,)."""
    if not position.any():
        return waves
    amplitudes = waves.amplitudes * delay(waves, water, position, waves.frequencies, waves.headings)
    return attrs.evolve(waves, amplitudes=amplitudes, record=None)


def bodily_motion(part: Part | None, point: Array, size: int) -> Array:
    """The shift and the turn (coordinate, 6) of a `point` (3,) that moves with a body as a whole.

    The ground, which is None, has none.
    """
    motion = np.zeros((size, 6))
    if part is not None:
        own = part.structure.motion()
        motion[part.coordinates] = np.hstack([own @ rigid_motion(point - part.centre), own[:, 3:]])
    return motion


def seen_by(part: Part, against: Part | None, size: int) -> Array:
    """A body's own coordinates per unit of the device's: (own coordinate, coordinate).

    Its rigid ones are measured from where `against` would carry it. So any law on any stroke of
    it acts between the two.
    """
    own = np.zeros((part.structure.size, size))
    own[:, part.coordinates] = np.eye(len(own))
    return own - part.structure.motion() @ bodily_motion(against, part.centre, size).T


def placed(action: Action, own: Array, lag: Callable[..., Array]) -> Action:
    """On the device's coordinates q, from that on `own` q. `lag` is the `delay` at its body."""

    def matrix(values: Array | None) -> Array | None:
        return None if values is None else own.T @ values @ own

    def law(one: Law) -> Law:
        def flow(frequencies: Array, headings: Array | None = None) -> Array:
            return flow_at(one, frequencies, headings) * lag(frequencies, headings)

        return attrs.evolve(
            one,
            stroke=None if one.stroke is None else one.stroke @ own,
            flow=one.flow and flow,
        )

    def switched(time: float, displacement: Array, velocity: Array) -> Action | None:
        assert switch is not None
        return (other := switch(time, own @ displacement, own @ velocity)) and placed(
            other, own, lag
        )

    def held(statics: Statics) -> Statics:
        def load(displacement: Array) -> tuple[Array, Array]:
            force, stiffness = statics.load(own @ displacement)
            return force @ own, own.T @ stiffness @ own

        return Statics(load, lambda offset: placed(statics.about(own @ offset), own, lag))

    nonlinear, switch, states = action.nonlinear, action.switch, action.states
    names = "damping", "stiffness", "peak_damping", "peak_stiffness"
    matrices: dict[str, Any] = {name: matrix(getattr(action, name)) for name in names}
    return attrs.evolve(
        action,
        **matrices,
        nonlinear=nonlinear and (lambda time, q, v: nonlinear(time, own @ q, own @ v) @ own),
        constraints={name: row @ own for name, row in action.constraints.items()},
        switch=switch and switched,
        statics=action.statics and held(action.statics),
        stroke=None if action.stroke is None else action.stroke @ own,
        laws=tuple(map(law, action.laws)),
        states=states
        and attrs.evolve(_states(states, own), like_damper=matrix(states.like_damper)),
    )


def _states(states: States, own: Array) -> States:
    def evolve(
        time: float, displacement: Array, velocity: Array, *rest: Array
    ) -> tuple[Array, Array]:
        force, rates = states.evolve(time, own @ displacement, own @ velocity, *rest)
        return force @ own, rates

    signals, jump = states.signals, states.jump
    return attrs.evolve(
        states,
        evolve=evolve,
        account=lambda time, q, v, x, w: states.account(time, own @ q, own @ v, x, w),
        signals=signals and (lambda q, v, x: signals(own @ q, own @ v, x)),
        jump=jump and (lambda time, q, v, x: jump(time, own @ q, own @ v, x)),
    )
