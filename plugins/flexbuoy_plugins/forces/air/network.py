"""Chambers of air and the passages between them, as the states of one force.

A chamber's state is the air that it has gained, as a volume at the mean density. All lie on one
isentrope, so mass and energy are both conserved exactly.
"""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise
from operator import add, mul
from typing import Any, NamedTuple

import attrs
import numpy as np

from flexbuoy import Account, States
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.forces.air.passage import Partition, Passage

_LEAST_SHARE = 0.3  # of a chamber's volume; with less left, its walls are near to meeting
_BALANCED = 1e-5  # of a swept volume: Newton's last step, whose own error is the square of that


class Chamber(NamedTuple):
    name: str
    volume: float  # m3
    swelling: Array  # (coordinate,), its gradient
    curving: Array | None = None  # its Hessian
    sprung: bool = False  # the structure has its linear spring, as if it were sealed


class Joint(NamedTuple):
    prefix: str  # of its readings and its setting
    ends: tuple[int, int]  # chambers; the atmosphere is the one past the last
    passage: Passage


class _Air(NamedTuple):
    """Of each chamber, with the atmosphere last."""

    growth: list[float]  # m3
    densities: list[float]  # the logarithm of each over the mean
    pressures: list[float]  # Pa, over the mean
    swept: list[float]  # m3, by each partition


class Network:
    """At the absolute mean `pressure` (Pa), with the gas law's `exponent`."""

    def __init__(
        self, chambers: Sequence[Chamber], joints: Sequence[Joint], pressure: float, exponent: float
    ) -> None:
        self._chambers, self._joints = chambers, joints
        self._pressure, self._exponent = pressure, exponent
        self._swelling = np.array([chamber.swelling for chamber in chambers])
        self._springs = [exponent * pressure / one.volume * one.sprung for one in chambers]
        cuts = np.cumsum([len(chambers), *(len(joint.passage.rest) for joint in joints)])
        self._own = [slice(*pair) for pair in pairwise(cuts)]
        numbers = np.cumsum([joint.passage.law is not None for joint in joints]) - 1
        self._laws = [
            int(n) if j.passage.law else None for j, n in zip(joints, numbers, strict=True)
        ]
        self._partitions = [
            (joint.passage, joint.ends, own)
            for joint, own in zip(joints, self._own, strict=True)
            if isinstance(joint.passage, Partition)
        ]
        # How each partition's volume makes each chamber grow
        unit = np.eye(len(chambers) + 1)[:, :-1]
        self._sides = np.array([unit[ends[0]] - unit[ends[1]] for _, ends, _ in self._partitions])
        swept = {end for _, ends, _ in self._partitions for end in ends}
        self._moving = [
            one.name for index, one in enumerate(chambers) if one.swelling.any() or index in swept
        ]
        self._idle = np.zeros(len(joints))  # for outputs, where they do not matter
        self._latest: tuple[bytes, _Air] | None = None

    @property
    def peak_stiffness(self) -> Array | None:
        """(coordinate, coordinate), in N/m: of each partition in series with its air."""
        if not self._partitions:
            return None
        springs = [self._exponent * self._pressure / one.volume for one in self._chambers]
        stiffest = np.array([partition.stiffest for partition, _, _ in self._partitions])
        strokes = self._sides @ self._swelling
        return strokes.T / (1 / stiffest + 1 / (self._sides**2 @ springs)) @ strokes

    def states(self, scale: float) -> States:
        """`scale` is the volume (m3) that a metre of motion displaces."""
        count, passages = len(self._chambers), [joint.passage for joint in self._joints]
        laws = []
        for prefix, _, passage in self._joints:
            if law := passage.law:
                setting = law.setting and law.setting._replace(key=prefix + law.setting.key)
                laws.append(attrs.evolve(law, setting=setting))
        units = {f"{chamber.name}.pressure": "Pa" for chamber in self._chambers}
        units |= {f"{name}.volume": "m3" for name in self._moving}
        for prefix, _, passage in self._joints:
            units |= {prefix + name: unit for name, unit in passage.units.items()}
        return States(
            rest=np.concatenate([np.zeros(count), *(one.rest for one in passages)]),
            scales=np.concatenate([np.full(count, scale), *(one.scales for one in passages)]),
            evolve=self._evolve,
            account=self._account,
            laws=tuple(laws),
            signals=self._signals,
            steady=all(one.steady for one in passages),
            peak_rate=sum(one.peak_rate for one in passages),
            jump=self._jump if any(one.jump for one in passages) else None,
            units=units,
            summarise=self._summarise,
            figure_units=dict(
                ChainMap({"peak_pressure": "Pa"}, *(dict(one.figure_units) for one in passages))
            ),
        )

    def _air(self, displacement: Array, states: Array) -> _Air:
        key = displacement.tobytes() + states.tobytes()
        if self._latest is None or self._latest[0] != key:  # signals and force share an instant
            growth = [*(self._swelling @ displacement).tolist(), 0.0]
            for index, chamber in enumerate(self._chambers):
                if chamber.curving is not None:
                    growth[index] += float(displacement @ chamber.curving @ displacement) / 2
            air = self._filled(growth, states, [0.0] * len(self._partitions))
            self._latest = key, self._balanced(air, states) if self._partitions else air
        return self._latest[1]

    def _filled(self, walls: list[float], states: Array, swept: list[float]) -> _Air:
        """With the growth that the `walls` give, and the partitions at `swept`."""
        growth, densities = walls.copy(), []
        for (_, (first, second), _), volume in zip(self._partitions, swept, strict=True):
            growth[first] += volume
            growth[second] -= volume
        for chamber, grown, gained in zip(self._chambers, growth, states.tolist(), strict=False):
            ratio = (gained - grown) / (chamber.volume + grown or math.nan)
            densities.append(math.log1p(ratio) if ratio > -1 else math.nan)
        densities.append(0.0)
        pressures = [self._pressure * math.expm1(self._exponent * one) for one in densities]
        return _Air(growth, densities, pressures, swept)

    def _balanced(self, air: _Air, states: Array) -> _Air:
        """With each partition where it bears its drop, by Newton's method from flat."""
        walls, (misses, slopes) = air.growth, self._unbalanced(air, states)
        for _ in range(60):
            step = self._newton_step(air, misses, slopes)
            swept, downhill = air.swept, sum(map(mul, step, misses))
            if not downhill > 0:  # balanced already, or the run has diverged
                break
            if max(map(abs, step)) < _BALANCED * max(map(abs, swept)):
                return self._filled(walls, states, list(map(add, swept, step)))
            for _ in range(40):  # halve a step that goes far past the least energy
                air = self._filled(walls, states, list(map(add, swept, step)))
                misses, slopes = self._unbalanced(air, states)
                if sum(map(mul, step, misses)) > -0.7 * downhill:
                    break
                step, downhill = [one / 2 for one in step], downhill / 2
        return air

    def _unbalanced(self, air: _Air, states: Array) -> tuple[list[float], list[float]]:
        """The drop that each partition does not bear, and its own slope."""
        misses, slopes = [], []
        for (partition, ends, own), volume in zip(self._partitions, air.swept, strict=True):
            borne, slope = partition.resists(volume, states[own])
            misses.append(air.pressures[ends[0]] - air.pressures[ends[1]] - borne)
            slopes.append(slope)
        return misses, slopes

    def _newton_step(self, air: _Air, misses: list[float], slopes: list[float]) -> list[float]:
        """One that lowers the energy, even where a partition has lost its stiffness."""
        springs = [
            self._exponent * (self._pressure + pressure) / (chamber.volume + grown or math.nan)
            for chamber, grown, pressure in zip(
                self._chambers, air.growth, air.pressures, strict=False
            )
        ]
        if len(misses) == 1:  # the usual case, in a tenth of the time
            spring = sum(springs[end] for end in self._partitions[0][1] if end < len(springs))
            return [misses[0] / max(spring + slopes[0], 0.01 * spring)]
        matrix = self._sides * springs @ self._sides.T + np.diag(slopes)
        if not np.isfinite(matrix).all():
            return [math.nan] * len(misses)
        values, vectors = np.linalg.eigh(matrix)
        values = np.maximum(np.abs(values), 1e-9 * max(springs))
        return list((vectors @ (misses @ vectors / values)).tolist())

    def _signals(self, displacement: Array, velocity: Array, states: Array) -> Array:
        passing = self._passing(self._air(displacement, states), states, self._idle)
        return np.array(
            [
                swept if isinstance(passage, Partition) else drop
                for (_, _, passage), _, (drop, swept, _) in passing
                if passage.law
            ]
        )

    def _passing(self, air: _Air, states: Array, outputs: Array) -> Any:
        """Each joint, with the arguments of its passage."""
        swept = iter(air.swept)
        for joint, own, law in zip(self._joints, self._own, self._laws, strict=True):
            drop = air.pressures[joint.ends[0]] - air.pressures[joint.ends[1]]
            output = 0.0 if law is None else outputs[law]
            output = next(swept) if isinstance(joint.passage, Partition) else output
            yield joint, own, (drop, output, states[own])

    def _evolve(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> tuple[Array, Array]:
        _, densities, pressures, _ = air = self._air(displacement, states)
        rates, count = np.zeros(len(states)), len(self._chambers)
        for (_, ends, passage), own, arguments in self._passing(air, states, outputs):
            flow, rates[own] = passage.passes(*arguments)
            # At the mean of the two densities, drop times flow is the isentropic work.
            flow *= (math.exp(densities[ends[0]]) + math.exp(densities[ends[1]])) / 2
            for end, sign in zip(ends, (-1, 1), strict=True):
                if end < count:
                    rates[end] += sign * flow
        sealed = self._swelling @ displacement * self._springs
        force = (pressures[:count] + sealed) @ self._swelling
        for chamber, pressure in zip(self._chambers, pressures, strict=False):
            if chamber.curving is not None:
                force += pressure * (chamber.curving @ displacement)
        return force, rates

    def _account(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> Account:
        growth, densities, pressures, _ = air = self._air(displacement, states)
        delivered = lost = 0.0
        stored, readings = -float((self._swelling @ displacement) ** 2 @ self._springs) / 2, {}
        beyond = self._exponent - 1 or 1e-12
        for chamber, grown, density, pressure in zip(
            self._chambers, growth, densities, pressures, strict=False
        ):
            available = math.exp(density) * math.expm1(beyond * density) / beyond - math.expm1(
                density
            )
            stored += self._pressure * (chamber.volume + grown) * available
            readings[f"{chamber.name}.pressure"] = pressure
            if chamber.name in self._moving:
                readings[f"{chamber.name}.volume"] = chamber.volume + grown
        for (prefix, _, passage), _, arguments in self._passing(air, states, outputs):
            own = passage.account(*arguments)
            delivered, lost, stored = (
                delivered + own.delivered,
                lost + own.lost,
                stored + own.stored,
            )
            readings |= {prefix + name: value for name, value in own.readings.items()}
        return Account(delivered, lost, stored, readings)

    def _jump(
        self, time: float, displacement: Array, velocity: Array, states: Array
    ) -> Array | None:
        result, idle = states, self._idle

        def stored(values: Array) -> float:
            return self._account(time, displacement, velocity, values, idle).stored

        for index, (_, _, passage) in enumerate(self._joints):
            if not passage.jump:
                continue
            passing = self._passing(self._air(displacement, result), result, idle)
            _, own, (drop, output, before) = next(islice(passing, index, None))
            if (after := passage.jump(drop, output, before)) is None:
                continue
            earlier, result = result, result.copy()
            result[own] = after
            if isinstance(passage, Partition):
                old, new = (passage.resists(output, one)[0] for one in (before, after))
                if not math.isclose(old, new):  # it springs to a new balance, and rings down
                    result[own] = passage.jolted(after, stored(earlier) - stored(result))
        return None if result is states else result

    def _summarise(self, times: Array, readings: Mapping[str, Array]) -> Mapping[str, Any]:
        peaks = {}
        for name, volume, *_ in self._chambers:
            peaks[name] = float(np.abs(readings[f"{name}.pressure"]).max())
            if (least := np.min(readings.get(f"{name}.volume", volume))) < _LEAST_SHARE * volume:
                warn(
                    f"The air of the {name} shrinks to {percent(max(least / volume, 0), 0)} of its "
                    "volume, so water or wall may reach the turbine. Make the chamber larger."
                )
        figures: dict[str, Any] = {"peak_pressure": peaks}
        for prefix, _, passage in self._joints:
            if passage.summarise:
                own = {name: readings[prefix + name] for name in passage.units}
                figures |= {
                    prefix + key: value for key, value in passage.summarise(times, own).items()
                }
        return figures
