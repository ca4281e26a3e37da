"""Turbines, orifices and valves, which have no states."""

import math
from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Law, Setting, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.air.passage import LINEAR_SHARE, Air, Link, Passage


def flow_through(drop: Array, resistance: Any, quadratic: Any) -> Array:
    """The root Q of drop = resistance Q + quadratic Q |Q|."""
    return 2 * drop / (resistance + np.sqrt(resistance**2 + 4 * quadratic * np.abs(drop)) + 1e-150)


def resistance_field(**keys: Any) -> Any:
    return fields.number(
        "Drop in pressure per flow; inf shuts it", "Pa s/m3", least=0, most=math.inf, **keys
    )


def quadratic_field() -> Any:
    return fields.number(
        "Drop in pressure per flow squared", "Pa s2/m6", least=0, most=1e30, default=0.0
    )


def efficiency_field() -> Any:
    return fields.number(
        "Share of the pneumatic power that it delivers",
        least=0,
        most=1,
        default=1.0,
        hint="Give a fraction, not a percentage.",
    )


def _law(air: Air, setting: Setting, efficiency: float = 1.0, **keys: Any) -> Law:
    function = setting.function
    assert function is not None
    return Law(
        function=lambda drop: function(drop, setting.value),
        typical=air.drop,
        limit=LINEAR_SHARE * air.pressure,
        gentle=True,
        setting=setting,
        delivered=None if efficiency == 1 else lambda drop, flow: efficiency * drop * flow,
        **keys,
    )


@attrs.frozen(kw_only=True)
class Turbine(Link):
    """A turbine, which harvests the drop in pressure times the flow.

    For a flow Q (m3/s), the drop is `resistance Q + quadratic_resistance Q |Q|`, in Pa.
    """

    type_name = "turbine"

    resistance: float = resistance_field(default=0.0)
    quadratic_resistance: float = quadratic_field()
    efficiency: float = efficiency_field()

    def __attrs_post_init__(self) -> None:
        if not (self.resistance or self.quadratic_resistance):
            raise InputError("resistance = 0: give one above zero, or a quadratic_resistance.")

    def passage(self, air: Air) -> Passage:
        linear, quadratic = self.resistance, self.quadratic_resistance
        setting = Setting(
            "resistance",
            "Pa s/m3",
            linear,
            lambda drop, value: flow_through(drop, value, quadratic),
        )
        if quadratic:
            setting = Setting(
                "quadratic_resistance",
                "Pa s2/m6",
                quadratic,
                lambda drop, value: flow_through(drop, linear, value),
            )
        return Passage(
            _law(air, setting, self.efficiency, harvests=True, proportional=not quadratic)
        )


@attrs.frozen(kw_only=True)
class Orifice(Link):
    """A hole, which is a leak or stands for a take-off.

    For a flow Q (m3/s), the pressure drops by `density Q |Q| / (2 discharge_coefficient^2 area^2)`,
    in Pa, with the air's density.
    """

    type_name = "orifice"

    area: float = fields.number("Area of the hole", "m2", least=1e-9, most=1e4)
    discharge_coefficient: float = fields.number(
        "Flow over that of an ideal nozzle; 0.62 is a sharp edge's",
        least=0.05,
        most=1,
        default=0.62,
    )
    harvests: bool = fields.flag(
        "Whether its power is harvested, or lost as in a leak", default=True
    )

    def passage(self, air: Air) -> Passage:
        def flow(drop: Array, area: Any) -> Array:
            return flow_through(
                drop, 0.0, air.density / 2 / (self.discharge_coefficient * area) ** 2
            )

        return Passage(_law(air, Setting("area", "m2", self.area, flow), harvests=self.harvests))


@attrs.frozen(kw_only=True)
class Valve(Link):
    """A valve that lets air pass from the first chamber to the second, and never back.

    Past `opening_pressure` it resists as a turbine does, but that power is lost. It needs a run in
    time.
    """

    type_name = "valve"

    resistance: float = fields.number(
        "Drop in pressure per flow, while it is open", "Pa s/m3", least=1e-3, most=1e15
    )
    quadratic_resistance: float = quadratic_field()
    opening_pressure: float = fields.number(
        "Drop in pressure at which it opens", "Pa", least=0, most=1e8, default=0.0
    )

    def passage(self, air: Air) -> Passage:
        def flow(drop: Array) -> Array:
            beyond = np.maximum(drop - self.opening_pressure, 0)
            return flow_through(beyond, self.resistance, self.quadratic_resistance)

        # It pumps the chambers' mean pressures apart, which no linear form can.
        return Passage(
            Law(function=flow, typical=air.drop, steepest=1 / self.resistance), steady=False
        )
