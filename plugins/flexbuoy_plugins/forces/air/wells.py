"""A Wells turbine, with its efficiency curve and its rotor."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, InputError, Law, Setting, fields
from flexbuoy.support import Array, significant, warn
from flexbuoy_plugins.forces.air.passage import LINEAR_SHARE, Air, Link, Passage
from flexbuoy_plugins.formats import schemas

_SONIC_TIP = 340.0  # m/s; long before this, shocks spoil a curve that was measured at low speed
_HIGHEST_TIP = 0.6 * _SONIC_TIP


def _curve(value: Any) -> tuple[tuple[float, ...], ...]:
    shapes = [(count, 2) for count in range(2, 201)]
    points = fields.numbers(value, "2 to 200 rows, as [[psi, efficiency], ...]", *shapes)
    if points.min() < 0 or np.diff(points[:, 0]).min() <= 0:
        raise ValueError("give pressure coefficients that ascend, and no negative number.")
    if not 0 < points[:, 1].max() <= 1:
        raise ValueError("give efficiencies as fractions, with one above zero.")
    return tuple(map(tuple, points.tolist()))


@attrs.frozen(kw_only=True)
class Wells(Link):
    """A Wells turbine, with its own curve of efficiency, at a held speed or with a free rotor.

    For a drop in pressure p (Pa), its pressure coefficient is `psi = p / (density speed^2
    diameter^2)`, with the air's density. Its flow is `flow_ratio psi speed diameter^3`, in m3/s. A
    free rotor's generator draws power as the cube of speed.
    """

    type_name = "wells"

    diameter: float = fields.number("Diameter of the rotor", "m", least=0.01, most=20)
    speed: float = fields.number(
        "Speed of the rotor at the start; with no inertia, throughout",
        "rad/s",
        least=0.1,
        most=1e4,
        hint="Is it in rpm?",
    )
    flow_ratio: float = fields.number(
        "Flow coefficient over the pressure coefficient, psi", least=1e-3, most=100
    )
    efficiency: tuple[tuple[float, ...], ...] = fields.custom(
        "Rows of the pressure coefficient, psi, and the shaft's share of the pneumatic power; that "
        "is zero outside them",
        _curve,
        schema=schemas.array(schemas.row(2), 2, 200),
    )
    inertia: float | None = fields.number(
        "Moment of inertia of rotor and generator, whose speed then follows the sea; by default "
        "the speed is held",
        "kg m2",
        least=1e-9,
        most=1e7,
        default=None,
    )
    least_speed: float | None = fields.number(
        "Speed at which the generator lets go of a free rotor; by default a quarter of speed",
        "rad/s",
        least=0.01,
        most=1e4,
        default=None,
    )
    generator_efficiency: float = fields.number(
        "Efficiency from the shaft to the grid", least=0, most=1, default=1.0
    )
    rated_power: float = fields.number(
        "Greatest power that it delivers", "W", least=1e-6, most=math.inf, default=math.inf
    )

    def __attrs_post_init__(self) -> None:
        if self.least_speed is not None and (self.inertia is None or self.least_speed > self.speed):
            raise InputError(
                f"least_speed = {self.least_speed:g}: give it with an inertia, and at most speed."
            )

    def passage(self, air: Air) -> Passage:
        return (_Held if self.inertia is None else _Free)(self, air)


class _Held(Passage):
    """At a steady speed it is linear. Power past the rating is spilt."""

    def __init__(self, keys: Wells, air: Air) -> None:
        self._keys, self._density = keys, air.density
        self._curve = np.transpose(keys.efficiency)
        self._swallowing = keys.flow_ratio * keys.diameter / air.density  # flow times speed, a Pa

        def delivered(drop: Array, flow: Array) -> Array:
            speed = self._swallowing * (np.abs(drop) + 1e-150) / (np.abs(flow) + 1e-300)
            return np.minimum(
                keys.generator_efficiency * self._shaft(drop, speed), keys.rated_power
            )

        def flow(drop: Array, speed: Any = keys.speed) -> Array:
            return self._swallowing * drop / speed

        law = Law(
            function=flow,
            typical=air.drop,
            proportional=True,
            harvests=True,
            delivered=delivered,
            limit=LINEAR_SHARE * air.pressure,
            setting=None if keys.inertia else Setting("speed", "rad/s", keys.speed, flow),
        )
        super().__init__(law, steady=keys.inertia is None)
        self._check_tip(keys.speed)

    def _shaft(self, drop: Any, speed: Any) -> Array:
        psi = np.abs(drop) / (self._density * (speed * self._keys.diameter) ** 2)
        return (
            np.interp(psi, self._curve[0], self._curve[1], 0, 0)
            * self._swallowing
            * drop**2
            / speed
        )

    def _check_tip(self, speed: float) -> None:
        if (tip := speed * self._keys.diameter / 2) > _HIGHEST_TIP:
            warn(
                f"The Wells turbine's tips reach {significant(tip, 3)} m/s, where shocks spoil its "
                "curve. Give a slower or a larger rotor, or a higher rated_power."
            )


class _Free(_Held):
    """Its generator takes power as the cube of speed, which keeps it near its best psi."""

    def __init__(self, keys: Wells, air: Air) -> None:
        super().__init__(keys, air)
        assert keys.inertia is not None
        self._inertia, self._least = keys.inertia, keys.least_speed or keys.speed / 4
        psi, best = self._curve[:, self._curve[1].argmax()]
        # A sinusoid does its work about psi^2 = 3/4 of its crest's, and its mean is 1/2 of that.
        self._load = 2 / 3 * air.density * keys.diameter**5 * best * keys.flow_ratio * psi**2
        self.rest, self.scales = (keys.speed,), (keys.speed,)
        slowest = self._swallowing * air.stiffness * (1 / self._least - 1 / keys.speed)
        self.peak_rate = 0.6 * slowest + 30 * self._load * keys.speed / keys.inertia
        self.units, self.summarise = {"flow": "m3/s", "speed": "rad/s"}, self._figures
        self.figure_units = dict.fromkeys(("mean_speed", "peak_speed"), "rad/s")

    def _drawn(self, speed: float) -> float:
        most = self._keys.rated_power / (self._keys.generator_efficiency or 1)
        return min(self._load * max(speed**3 - self._least**3, 0), most)

    def passes(self, drop: float, output: float, states: Array) -> tuple[float, tuple[float, ...]]:
        speed = max(states[0], self._least / 2)
        surplus = float(self._shaft(drop, speed)) - self._drawn(speed)
        return output * self._keys.speed / speed, (surplus / (self._inertia * speed),)

    def account(self, drop: Any, output: Any, states: Array) -> Account:
        speed = states[0]
        flow, drawn = output * self._keys.speed / speed, self._drawn(speed)
        delivered = self._keys.generator_efficiency * drawn
        lost = drop * flow - float(self._shaft(drop, speed)) + drawn - delivered
        stored = self._inertia * (speed**2 - self._keys.speed**2) / 2
        return Account(delivered, lost, stored, {"flow": flow, "speed": speed})

    def _figures(self, times: Array, readings: Mapping[str, Array]) -> Mapping[str, Any]:
        speeds = readings["speed"]
        self._check_tip(speeds.max())
        drawn = np.trapezoid(list(map(self._drawn, speeds)), times)
        if abs(given := self._inertia * (speeds[0] ** 2 - speeds[-1] ** 2) / 2) > 0.05 * drawn:
            warn(
                f"The Wells turbine's rotor {'gave up' if given > 0 else 'took up'} "
                f"{abs(given):.3g} J while the mean was taken, beside {drawn:.3g} J generated. "
                f"Start it nearer to {speeds.mean():.3g} rad/s, or lengthen time.duration."
            )
        return {"mean_speed": float(speeds.mean()), "peak_speed": float(speeds.max())}
