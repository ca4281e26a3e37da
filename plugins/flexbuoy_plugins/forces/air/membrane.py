"""A rubber membrane between two chambers, which may be a dielectric generator."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, InputError, Law, Material, fields
from flexbuoy.support import Array, located, percent, warn
from flexbuoy_plugins.forces.air.bulge import bulge_of
from flexbuoy_plugins.forces.air.passage import LINEAR_SHARE, Air, Link, Partition
from flexbuoy_plugins.forces.dielectric.cycle import Cycle
from flexbuoy_plugins.forces.dielectric.figures import FIGURE_UNITS, UNITS, cycle_figures
from flexbuoy_plugins.forces.dielectric.keys import Dielectric, charging
from flexbuoy_plugins.forces.dielectric.limits import Stations

_LINEAR = 0.1  # how far its secant stiffness may change, for a steady state to hold
_LIGHT = 0.05  # of the drop: what its own inertia may take
_HEMISPHERE = 2 * math.pi / 3


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError('give a table, as in { cycle = "constant-charge", voltage = 5e3, ... }.')
    return dict(value)


@attrs.frozen(kw_only=True)
class Membrane(Link):
    """A rubber disc that is stretched evenly, clamped round its rim, and bulges either way.

    It passes no air. With `dielectric` it is a generator, and needs a run in time.
    """

    type_name = "membrane"

    radius: float = fields.number("Radius of the rim", "m", least=1e-3, most=100)
    thickness: float = fields.number(
        "Unstretched thickness of all its layers together", "m", least=1e-7, most=10
    )
    material: Material = fields.component("The material that it is made of", Material)
    prestretch: float = fields.number(
        "Radius of the rim over the disc's unstretched radius",
        least=1,
        most=10,
        hint="20 % is 1.2.",
    )
    density: float = fields.number("Density of the rubber", "kg/m3", least=10, most=3e4)
    count: int = fields.integer(
        "Number of equal membranes, side by side", least=1, most=10_000, default=1
    )
    rupture_stretch: float | None = fields.number(
        "Stretch at which it tears, past which a run warns; by default that is not checked",
        least=1,
        most=50,
        default=None,
    )
    dielectric: Mapping[str, Any] | None = fields.custom(
        "Table of the electrical keys that make it a generator; by default it is plain rubber",
        _table,
        default=None,
        holds=Dielectric,
    )

    def __attrs_post_init__(self) -> None:
        self.electrical()
        if self.thickness / self.prestretch**2 > 0.2 * self.radius:
            raise InputError(
                f"thickness = {self.thickness:g}: once stretched, that is over a fifth of the "
                "radius, and no membrane. Give it in m."
            )

    def electrical(self) -> Dielectric | None:
        if self.dielectric is None:
            return None
        with located("dielectric."):
            table = {"type": "dielectric", **self.dielectric}
            keys: Dielectric = fields.one_of(table, {"dielectric": Dielectric})
        return keys

    def passage(self, air: Air) -> Partition:
        return _Sheet(self, air)


class _Sheet(Partition):
    """Its states are the strain of each dashpot, and then those of its cycle."""

    def __init__(self, keys: Membrane, air: Air) -> None:
        self._keys, self._electrical, self._waves = keys, keys.electrical(), air.ambient.waves
        self._bulge = bulge = bulge_of(keys.material, keys.prestretch)
        area = keys.count * math.pi * (keys.radius / keys.prestretch) ** 2
        self._rubber, self._form = area * keys.thickness, area / keys.thickness
        self._unit = keys.count * keys.radius**3  # of the volumes in `bulge`
        relaxation = keys.material.relaxation
        self._dashpots = np.transpose(relaxation).tolist() if relaxation else []
        self._terms = len(self._dashpots)
        self.rest = (0.0,) * self._terms
        self.scales = (bulge.curves(air.volume / self._unit)[2][0] or 1.0,) * self._terms
        self.units, self.summarise = {"volume": "m3", "drop": "Pa"}, self._figures
        self._cycle, self.figure_units = None, FIGURE_UNITS | {"peak_bulge": "m"}
        if self._electrical:
            form = self._form * bulge.curves(0.0)[1][0]
            self._cycle = cycle = Cycle(self._electrical, self._rubber, form, air.ambient)
            self.rest, self.scales = self.rest + cycle.rest, self.scales + cycle.scales
            self.units, self.jump = self.units | UNITS, self._sampled
            setting = charging(self._electrical)
            self.setting = setting._replace(key=f"dielectric.{setting.key}")
        volumes = self._unit * bulge.volumes
        drops, slopes = np.transpose([self.resists(one, np.array(self.rest)) for one in volumes])
        self.stiffest = slopes[bulge.volumes < _HEMISPHERE].max()
        # Air steadies one that is past its greatest pressure, but cannot keep several alike.
        unstable = slopes[1:] < -air.stiffness * (keys.count == 1)
        self._ballooning = bulge.volumes[1:][unstable].min(initial=math.inf)
        bent = np.abs(drops - slopes[0] * volumes) > _LINEAR * drops
        bent |= drops > LINEAR_SHARE * air.pressure
        # It passes no air. The law tells a steady state how far its linear part holds.
        law = Law(
            function=lambda volume: 0 * volume,
            typical=air.drop / (air.stiffness + abs(slopes[0])),
            steepest=0.0,
            gentle=True,
            limit=volumes[bent].min(initial=volumes[-1]),
        )
        super().__init__(law, steady=self._cycle is None)

    def resists(self, volume: float, states: Array) -> tuple[float, float]:
        (_, force, slope), area, strain = self._bulge.curves(volume / self._unit)
        for (share, _), lagging in zip(self._dashpots, states.tolist(), strict=False):
            force += share * (strain[0] - lagging) * strain[1]
            slope += share * ((strain[0] - lagging) * strain[2] + strain[1] ** 2)
        if cycle := self._cycle:
            pull = cycle.pull(self._form * area[0], states[self._terms :])
            pull *= self._form / self._rubber
            force -= pull * area[1]
            slope -= pull * (area[2] - 2 * cycle.exponent * area[1] ** 2 / area[0])
        return force * self._rubber / self._unit, slope * self._rubber / self._unit**2

    def passes(self, drop: float, output: float, states: Array) -> tuple[float, tuple[float, ...]]:
        rates = self._cycle.rates if self._cycle else ()
        if not self._dashpots:
            return 0.0, rates
        strain = self._bulge.curves(output / self._unit)[2][0]
        pairs = zip(self._dashpots, states.tolist(), strict=False)
        return 0.0, (*((strain - lagging) / time for (_, time), lagging in pairs), *rates)

    def _sampled(self, drop: float, volume: float, states: Array) -> Array:
        assert self._cycle is not None
        form = self._form * self._bulge.curves(volume / self._unit)[1][0]
        return np.append(states[: self._terms], self._cycle.sampled(form, states[self._terms :]))

    def jolted(self, states: Array, energy: float) -> Array:
        assert self._cycle is not None
        return np.append(states[: self._terms], self._cycle.jolted(states[self._terms :], energy))

    def account(self, drop: Any, output: Any, states: Array) -> Account:
        volume, lost = output / self._unit, 0.0
        (stored, _, _), area, strain = self._bulge.curves(volume)
        for (share, time), lagging in zip(self._dashpots, states.tolist(), strict=False):
            stored += share * (strain[0] - lagging) ** 2 / 2
            lost += share * (strain[0] - lagging) ** 2 / time

        def stations() -> Stations:
            stretch, tension = self._bulge.stations(volume)
            return Stations(stretch, self._keys.thickness, tension)

        own = Account()
        if self._cycle:
            own = self._cycle.account(self._form * area[0], states[self._terms :], stations)
        return Account(
            own.delivered,
            own.lost + self._rubber * lost,
            own.stored + self._rubber * stored,
            {"volume": output, "drop": drop, **own.readings},
        )

    def _figures(self, times: Array, readings: Mapping[str, Array]) -> Mapping[str, Any]:
        volume = float(np.abs(readings["volume"]).max()) / self._unit
        stretch = self._bulge.stretch(volume)
        self._check_stretch(volume, stretch)
        self._check_inertia(readings)
        bulge = self._keys.radius * self._bulge.height(volume)
        figures = {"peak_stretch": stretch, "peak_bulge": bulge}
        if self._electrical:
            figures |= cycle_figures(self._electrical, self._keys.density * self._rubber, readings)
        return figures

    def _check_stretch(self, volume: float, stretch: float) -> None:
        keys, remedy = self._keys, "Make it thicker or stiffer, or lower the waves."
        if stretch > (keys.rupture_stretch or math.inf):
            warn(
                f"Rupture: the membrane's stretch reaches {stretch:.3g}, and it tears at "
                f"{keys.rupture_stretch:g}. {remedy}"
            )
        if stretch > (tested := keys.material.tested_stretch or math.inf):
            warn(
                f"Large strain: the membrane's stretch reaches {stretch:.3g}, and its material is "
                f"known only to {tested:g}. Give one that was tested so far."
            )
        if volume > (solved := self._bulge.volumes[-1]):
            warn(
                f"The membrane bulges to {volume / _HEMISPHERE:.2g} times a hemisphere's volume. "
                f"Its shape is known only to {solved / _HEMISPHERE:.2g}. {remedy}"
            )
        if volume > self._ballooning:
            warn(f"The membrane passes its greatest pressure, and would balloon. {remedy}")

    def _check_inertia(self, readings: Mapping[str, Array]) -> None:
        keys, drop = self._keys, np.ptp(readings["drop"])
        if self._waves.still or not drop:
            return
        # Of a paraboloid, in Pa s2/m3
        inertance = (
            4 / 3 * keys.density * self._rubber / (keys.count * math.pi * keys.radius**2) ** 2
        )
        inertia = inertance * self._waves.frequency_below(0.5) ** 2 * np.ptp(readings["volume"])
        if inertia > _LIGHT * drop:
            warn(
                f"The membrane's own inertia, which is left out, is {percent(inertia / drop, 0)} "
                "of the pressure on it. Make it smaller or stiffer, or give it more prestretch."
            )
