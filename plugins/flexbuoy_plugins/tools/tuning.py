"""The key of a case's power take-off that a study tunes, and the search for its best values."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import Action, InputError, Law, Setting, Waves
from flexbuoy.coupling import Loop, Model, open_loop
from flexbuoy.support import Array

_FLAT = 1e-5  # a smaller share of power is not worth another step
_SAME_MATRIX = 0.02  # the share within which one solve serves; it costs 0.003 % of power


def damper(action: Action) -> tuple[float, Array] | None:
    """The damping and the stroke of a power take-off."""
    matrix, stroke = action.damping, action.stroke
    if not action.harvests or matrix is None:
        return None
    if stroke is None:
        return (float(matrix[0, 0]), matrix[0] / matrix[0, 0]) if matrix[0, 0] else None
    return (
        (float(stroke @ matrix @ stroke / (stroke @ stroke) ** 2), stroke) if matrix.any() else None
    )


def main_stroke(model: Model) -> Array:
    """(coordinate,): that of the first take-off that has one, or else heave, or a fixed pool's."""
    takers: list[Action | Law] = []
    for action in model.actions:
        takers += [action, *action.laws]
    strokes = [one.stroke for one in takers if one.harvests and one.stroke is not None]
    strokes += [plain[1] for one in model.actions if (plain := damper(one))]
    structure, pool = model.structure, model.structure.moonpool
    first = pool.piston if pool and "heave" not in structure.freedoms else 0
    return strokes[0] if strokes else np.eye(1, structure.size, first)[0]


class TakeOff(NamedTuple):
    force: int
    setting: Setting
    law: Law | None = None  # whose setting it is; without one, it scales the Action's damping

    @property
    def key(self) -> str:
        return f"forces.{self.force}.{self.setting.key}"


def take_offs(model: Model) -> list[TakeOff]:
    found = []
    for index, action in enumerate(model.actions):
        own = [
            TakeOff(index, law.setting, law)
            for law in action.all_laws
            if law.harvests and law.setting
        ]
        if action.setting:
            own.append(TakeOff(index, action.setting))
        elif not own and (plain := damper(action)):
            own = [TakeOff(index, Setting("damping", "N s/m", plain[0]))]
        found += [one for one in own if 0 < one.setting.value < math.inf]
    return found


def only_take_off(model: Model) -> TakeOff:
    found = take_offs(model)
    if len(found) != 1 or sum(action.harvests for action in model.actions) != 1:
        keys = " and ".join(one.key for one in found) or "its keys"
        raise InputError(
            "forces: best damping needs exactly one harvesting force, with one setting above zero, "
            f"and this case has {len(found)} such settings. Leave one, or vary {keys} in "
            "`flexbuoy optimize`."
        )
    return found[0]


def tunable(model: Model, frequencies: Array | Waves, take_off: TakeOff) -> Callable[[float], Loop]:
    """Value -> the model's steady state with that setting. A scalar law needs no further solve."""
    index, setting, law = take_off
    action = model.actions[index]

    def having(changed: Action) -> Model:
        actions = tuple(changed if one is action else one for one in model.actions)
        return attrs.evolve(model, actions=actions)

    if law is None and (law := _as_law(action, setting)):
        model, setting = having(attrs.evolve(action, laws=(law,))), law.setting or setting
    if law is None or (function := setting.function) is None:
        matrix = action.damping

        @cache
        def solved(steps: int) -> Loop:
            scaled = None if matrix is None else matrix * math.exp(steps * _SAME_MATRIX)
            return open_loop(having(attrs.evolve(action, damping=scaled)), frequencies)

        return lambda value: solved(round(math.log(value / setting.value) / _SAME_MATRIX))
    loop = open_loop(model, frequencies)

    def at(value: float) -> Loop:
        other = attrs.evolve(law, function=lambda signal: function(signal, value))
        return attrs.evolve(loop, laws=[other if one is law else one for one in loop.laws])

    return at


def _as_law(action: Action, setting: Setting) -> Law | None:
    """Of a plain damper, if it acts along one stroke."""
    if action.damping is None or action.laws or not (plain := damper(action)):
        return None
    gain, stroke = plain
    if np.abs(action.damping - gain * np.outer(stroke, stroke)).max() > 1e-9 * gain:
        return None
    return Law(
        function=lambda velocity: gain * velocity,
        typical=1.0,
        proportional=True,
        harvests=True,
        stroke=stroke,
        included=gain,
        setting=setting._replace(function=lambda rate, value: gain * value / setting.value * rate),
    )


def climb(
    powers_at: Callable[[float], Array], start: float, *, ratio: float, most: int, fall: float
) -> tuple[Array, Array]:
    """Values that ascend by `ratio`, and their powers (value, sea).

    They reach up to `most` steps each way from `start`, until in every sea power is flat or has
    fallen to the share `fall` of its best.
    """
    found = {step: powers_at(start * ratio**step) for step in (-1, 0, 1)}
    for way in (-1, 1):
        for step in range(way, way * most, way):
            last, best = found[step], np.max(list(found.values()), axis=0)
            moving = np.abs(last - found[step - way]) > _FLAT * np.abs(best)
            if not np.any(moving & (last >= fall * best)):
                break
            found[step + way] = powers_at(start * ratio ** (step + way))
    steps = sorted(found)
    return np.array([start * ratio**step for step in steps]), np.array(list(map(found.get, steps)))


def summits(values: Array, powers: Array) -> Array:
    """The best value (sea,), between those that were climbed.

    One over power is fitted as a + b cosh(log value - c), which is exact in a regular wave.
    """
    step, best = math.log(values[1] / values[0]), powers.max(axis=0)
    # Of values that are as good as one another, the gentlest will do.
    nearest = np.clip((powers >= best - _FLAT * np.abs(best)).argmax(axis=0), 1, len(values) - 2)
    around = np.take_along_axis(powers, nearest + np.arange(-1, 2)[:, None], axis=0)
    low, middle, high = 1 / np.maximum(around, 1e-100)
    slope = (low - high) / np.maximum(low + high - 2 * middle, 1e-300) * math.tanh(step / 2)
    return values[nearest] * np.exp(np.arctanh(np.clip(slope, -math.tanh(step), math.tanh(step))))
