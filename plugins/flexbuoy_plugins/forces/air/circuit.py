"""The forces of air: one turbine, or any circuit of chambers and links."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Fitting, Force, InputError, Structure, fields
from flexbuoy.support import located, suggest
from flexbuoy_plugins.forces.air import links
from flexbuoy_plugins.forces.air.membrane import Membrane
from flexbuoy_plugins.forces.air.network import Chamber, Joint, Network
from flexbuoy_plugins.forces.air.passage import Air, Link
from flexbuoy_plugins.forces.air.wells import Wells
from flexbuoy_plugins.materials.air import AIR_ENERGY, ATMOSPHERE

_ADIABATIC = 1.4
_MOVING = ("hull", "moonpool")
_LINKS: dict[str, type[Link]] = {
    kind.type_name: kind for kind in (links.Turbine, links.Orifice, links.Valve, Wells, Membrane)
}
_MOST = 20  # chambers or links


def _moonpool_field(description: str) -> Any:
    return fields.number(description, "m3", least=1e-9, most=1e7, default=None)


def _chambers(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping) or len(value) > _MOST:
        raise ValueError(
            f"give up to {_MOST} volumes by name, as in {{ high = 50.0, low = 50.0 }}."
        )
    volumes = fields.numbers(list(value.values()), "a volume in m3 for each", (len(value),))
    names = [str(name).strip().lower() for name in value]
    if np.any(volumes <= 0) or set(names) & {*_MOVING, "atmosphere"}:
        raise ValueError("give volumes above zero, and names but hull, moonpool and atmosphere.")
    if not all(name.replace("-", "_").isidentifier() and name.isascii() for name in names):
        raise ValueError("give names of plain letters, digits and dashes.")
    return dict(zip(names, volumes.tolist(), strict=True))


def _tables(value: Any) -> tuple[dict[str, Any], ...]:
    listed = isinstance(value, list | tuple) and 0 < len(value) <= _MOST
    if not listed or not all(isinstance(one, Mapping) for one in value):
        raise ValueError(
            f'give 1 to {_MOST} tables, as in [{{ type = "turbine", between = ["hull", "tank"], '
            "resistance = 2000.0 }]."
        )
    return tuple(map(dict, value))


@attrs.frozen(kw_only=True)
class AirCircuit(Force):
    """Chambers of air, joined to each other or the atmosphere by turbines, valves or membranes.

    A flexing hull pumps the chamber `hull`, which is its own gas, and a water column pumps
    `moonpool`, which is the air over it. All chambers start at one pressure.
    """

    type_name = "air-circuit"

    links: tuple[dict[str, Any], ...] = fields.custom(
        f"A table for each link between two chambers, with its type: {', '.join(_LINKS)}",
        _tables,
        holds=_LINKS,
        listed=True,
    )
    chambers: Mapping[str, float] | None = fields.custom(
        "Volume of each further, rigid chamber, by its name; by default there are only hull, "
        "moonpool and atmosphere",
        _chambers,
        default=None,
        unit="m3",
        schema={"type": "object", "additionalProperties": {"type": "number", "minimum": 0}},
    )
    moonpool_volume: float | None = _moonpool_field(
        "Volume of air over the hull's moonpool at rest; only if a link joins moonpool"
    )

    def __attrs_post_init__(self) -> None:
        known, ends = {*_MOVING, "atmosphere", *(self.chambers or ())}, self._ends()
        for name in sorted(ends - known):
            raise InputError(f"links: no chamber is called {name!r}. {suggest(name, known)}")
        if ("moonpool" in ends) != (self.moonpool_volume is not None):
            raise InputError("moonpool_volume: give it if, and only if, a link joins the moonpool.")
        if not ends & set(_MOVING):
            raise InputError('links: nothing drives the air. Join one to "hull" or to "moonpool".')
        for name in sorted(set(self.chambers or ()) - ends):
            raise InputError(f"chambers.{name}: no link joins it. Add one, or take it out.")

    def _links(self) -> list[Link]:
        found = []
        for index, table in enumerate(self.links):
            with located(f"links.{index}."):
                found.append(fields.one_of(table, _LINKS))
        return found

    def _ends(self) -> set[str]:
        return {name for link in self._links() for name in link.between}

    def fitting(self) -> Fitting:
        return Fitting(chambers=tuple(name for name in _MOVING if name in self._ends()))

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        joined = {f"links.{index}.": link for index, link in enumerate(self._links())}
        return _action(joined, self.chambers or {}, self.moonpool_volume, structure, ambient)


@attrs.frozen(kw_only=True)
class AirTurbine(Force):
    """A turbine that is driven by the hull's gas, or by the air over its moonpool.

    For a flow Q (m3/s), the pressure drops by `resistance Q + quadratic_resistance Q |Q|`, in Pa.
    It harvests `efficiency` times that drop times the flow.
    """

    type_name = "air-turbine"

    resistance: float = links.resistance_field(default=0.0)
    quadratic_resistance: float = links.quadratic_field()
    reservoir: float | None = fields.number(
        "Volume of a rigid chamber, at the same mean pressure, into which it blows; by default it "
        "blows into the atmosphere",
        "m3",
        least=1e-9,
        most=1e12,
        default=None,
    )
    moonpool_volume: float | None = _moonpool_field(
        "Volume of air over the hull's moonpool at rest, which then drives it; by default the "
        "hull's gas does"
    )
    efficiency: float = links.efficiency_field()

    def __attrs_post_init__(self) -> None:
        self._link()

    def _link(self) -> Link:
        source = "hull" if self.moonpool_volume is None else "moonpool"
        return links.Turbine(
            between=(source, "reservoir" if self.reservoir else "atmosphere"),
            resistance=self.resistance,
            quadratic_resistance=self.quadratic_resistance,
            efficiency=self.efficiency,
        )

    def fitting(self) -> Fitting:
        return Fitting(chambers=self._link().between[:1])

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        tanks = {"reservoir": self.reservoir} if self.reservoir else {}
        return _action({"": self._link()}, tanks, self.moonpool_volume, structure, ambient)


def _action(
    joined: Mapping[str, Link],
    tanks: Mapping[str, float],
    moonpool_volume: float | None,
    structure: Structure,
    ambient: Ambient,
) -> Action:
    ends = {name for link in joined.values() for name in link.between}
    chambers, pressure, exponent = [], ATMOSPHERE, _ADIABATIC
    if "hull" in ends:
        pressure, exponent = _hull_gas(structure, ends)
        volume, swelling, curving = structure.gas_volume()
        chambers.append(Chamber("hull", volume, swelling, curving, sprung=True))
    if moonpool_volume is not None:
        assert structure.moonpool is not None
        chambers.append(Chamber("moonpool", moonpool_volume, structure.moonpool.swelling))
    if not any(chamber.swelling.any() for chamber in chambers):  # the rigid twin of a bag
        return Action(harvests=True)
    chambers += [Chamber(name, size, np.zeros(structure.size)) for name, size in tanks.items()]
    names = [*(chamber.name for chamber in chambers), "atmosphere"]
    springs = [*(exponent * pressure / chamber.volume for chamber in chambers), 0.0]
    scale = max(np.abs(one.swelling).max() for one in chambers)
    water, head = ambient.water, ambient.waves.height / 4 or 0.05 * (structure.draft or 1)
    joints = []
    for prefix, link in joined.items():
        first, second = map(names.index, link.between)
        air = Air(
            pressure=pressure,
            density=pressure / AIR_ENERGY,
            stiffness=springs[first] + springs[second],
            volume=scale,
            drop=water.density * water.gravity * head,
            ambient=ambient,
        )
        with located(prefix):
            joints.append(Joint(prefix, (first, second), link.passage(air)))
    network = Network(chambers, joints, pressure, exponent)
    settings = [
        one._replace(key=prefix + one.key)
        for prefix, _, passage in joints
        if (one := passage.setting)
    ]
    return Action(
        harvests=True,
        setting=settings[0] if len(settings) == 1 else None,
        states=network.states(scale),
        peak_stiffness=network.peak_stiffness,
    )


def _hull_gas(structure: Structure, ends: set[str]) -> tuple[float, float]:
    """Its absolute pressure and its exponent."""
    if (gas := structure.gas) is None:
        raise InputError(
            "the hull has no gas that moves, being rigid or solid. Make its wall flexible, or put "
            "the turbine over a moonpool, with moonpool_volume."
        )
    if gas.exponent < 1:
        raise InputError(
            f"shell.gas_exponent = {gas.exponent:g}: air that drives a turbine needs 1 to 1.4. "
            "Leave it out."
        )
    if {"atmosphere", "moonpool"} & ends and abs(gas.gauge_pressure) > 1e-5 * ATMOSPHERE:
        raise InputError(
            f"the hull's gas is at {gas.gauge_pressure:.4g} Pa, and would all escape to the "
            "atmosphere. Give it a reservoir to blow into, or no shell.gauge_pressure."
        )
    return gas.absolute_pressure, gas.exponent
