"""What each force takes from the buoy, and what it delivers."""

from typing import Any

import numpy as np

from flexbuoy._base.arrays import Array, mean_between
from flexbuoy._base.errors import warn
from flexbuoy._device.action import linear_force
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.loop import closed
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.offset import offset_figures
from flexbuoy._dynamics.response import open_loop, settled
from flexbuoy._dynamics.trajectory import Trajectory

_POWERS = ("absorbed_power", "delivered_power")


def force_units(model: Model) -> dict[str, str]:
    """Of each series that a force gives."""
    return {
        f"force{index}.{name}": unit
        for index, action in enumerate(model.actions)
        for name, unit in (
            dict.fromkeys(_POWERS, "W") | dict(action.states.units if action.states else {})
        ).items()
    }


def force_figures(model: Model, trajectory: Trajectory, start: float) -> tuple[dict[str, Any], ...]:
    """Means from `start` (s) on. A steady state with laws, or in a spectrum, has its own."""
    times, series = trajectory.times, trajectory.series
    if any(name not in series for name in force_units(model)):
        return ()  # a coupler of its own, or a run that an earlier release began
    random = model.waves.repeat_period or model.waves.ensemble
    # One wave's samples are too few for a law with a jump, as at a turbine's stall.
    lawful = model.waves.regular and mechanisms_of(model).laws
    expected = _expected(model) if trajectory.steady and (random or lawful) else None
    found, late = [], times >= min(start, times[-2])
    for index, action in enumerate(model.actions):
        figures: dict[str, Any] = {
            name: mean_between(times, series[f"force{index}.{name}"], start, times[-1])
            for name in _POWERS
        }
        if expected is not None:
            figures = dict(zip(_POWERS, expected[index].tolist(), strict=True))
        if states := action.states:
            readings = {name: series[f"force{index}.{name}"][late] for name in states.units}
            if states.summarise:
                own = states.summarise(times[late], readings)
                units = {name: states.figure_units.get(name.rpartition(".")[2], "") for name in own}
                figures |= {**own, "units": units}
            if states.check_linear and not trajectory.figures.get("large_motion"):
                states.check_linear(times[late], readings)
        for name, (value, unit) in offset_figures(model, index).items() if action.statics else ():
            figures[name], figures["units"] = value, figures.get("units", {}) | {name: unit}
        found.append({"type": (*model._force_types[index:], "")[0]} | figures)
    if trajectory.steady and mechanisms_of(model).laws and not model.waves.still:
        _check_laws(model)
    return tuple(found)


def _expected(model: Model) -> Array:
    """Absorbed and delivered power: (force, 2)."""
    mechanisms, waves, found = mechanisms_of(model), model.waves.expected, settled(model)
    size, rates = model.structure.size, -1j * waves.frequencies[:, None]
    motion, _, states, signals = closed(open_loop(model, waves), found)
    gains, values = found.gains[0], np.hstack([motion, rates * motion, states])
    outputs = signals * (gains - mechanisms.included)
    powers = np.zeros((len(model.actions), 2))

    def taken(force: Array) -> float:
        return float(-waves.variances @ np.vecdot(rates * motion, force).real)

    for index, action in enumerate(model.actions):
        own = mechanisms.owners == index
        plain = taken(linear_force(action, motion, rates * motion))
        force = outputs * own @ mechanisms.entry[:size].T + values @ mechanisms.force_of(index).T
        weights = gains * found.efficiencies[0] - mechanisms.included * action.harvests
        delivered = plain * action.harvests + found.deviations[0] ** 2 @ (weights * own)
        powers[index] = plain + taken(force), delivered
    return powers


def _check_laws(model: Model) -> None:
    waves, regular = model.waves.expected, model.waves.regular
    loop = open_loop(model, waves)
    doubtful = loop.doubtful(waves.variances[None], settled(model), regular=regular)[0]
    for owner in mechanisms_of(model).owners[doubtful]:
        warn(
            f"forces.{owner} sticks, snatches or passes the range of its linear form in this sea, "
            "so power is in doubt. Use the 'one-way' coupler, which has its full law."
        )
