"""A dielectric elastomer generator that is a part of the hull's own wall."""

from collections.abc import Mapping

import attrs
import numpy as np

from flexbuoy import Account, Action, Ambient, States, StressField, Structure, Wall, fields
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.forces.dielectric.cycle import Cycle
from flexbuoy_plugins.forces.dielectric.figures import FIGURE_UNITS, UNITS, cycle_figures
from flexbuoy_plugins.forces.dielectric.keys import Dielectric, charging
from flexbuoy_plugins.forces.dielectric.limits import Stations
from flexbuoy_plugins.forces.patch import PatchForce

_SECOND_ORDER = 0.25  # of the capacitance's swing; an even strain of 5 % makes 0.04


@attrs.frozen(kw_only=True)
class DielectricGenerator(PatchForce, Dielectric):
    """A power take-off of electrodes within the flexible wall, which is then a capacitor.

    It is charged where its capacitance is greatest, gains electrical energy as the wall shrinks,
    and is discharged where that is least. Six keys can limit it to a band of the wall. It needs a
    run in time.
    """

    type_name = "dielectric-generator"

    density: float | None = fields.number(
        "Density of the rubber, for the figures per kilogram; by default the wall's, with any mass "
        "that is spread over it",
        "kg/m3",
        least=10,
        most=3e4,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        PatchForce.__attrs_post_init__(self)
        Dielectric.__attrs_post_init__(self)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        wall, shares = self._patch(structure, strained=True)
        if not structure.flexible:  # the rigid twin
            return Action(harvests=True)
        assert structure.stress is not None
        electrodes = _Electrodes(self, wall, shares, structure.stress, ambient)
        return Action(harvests=True, setting=charging(self), states=electrodes.states())


class _Electrodes:
    """Over the `shares` (station,) of a wall."""

    def __init__(
        self,
        keys: DielectricGenerator,
        wall: Wall,
        shares: Array,
        stress: StressField,
        ambient: Ambient,
    ) -> None:
        assert wall.thickness is not None and wall.stretch is not None and wall.density is not None
        made, volumes = (
            wall.thickness * wall.stretch.prod(axis=1),
            shares * wall.area * wall.thickness,
        )
        self._keys, self._stretch = keys, wall.area_stretch(shares / made)
        self._mass = float(np.sum(volumes * (keys.density or wall.density)))
        own = self._stretch.stations
        self._thickness, self._stress = made[own], _membrane_stress(stress, wall.points[own])
        self._resting, self._slope = self._stretch.integral(np.zeros(len(self._stretch.hessian)))
        self._flat = np.ptp(wall.normals[own], axis=0).max() < 1e-6 and wall.normals[own[0], 2]
        self._cycle = Cycle(keys, float(volumes.sum()), self._resting, ambient)

    def states(self) -> States:
        cycle, relative = self._cycle, self._slope / self._resting
        # A flat wall's area changes only as the square of its slopes.
        drawn = (
            self._stretch.hessian / self._resting if self._flat else np.outer(relative, relative)
        )
        return States(
            rest=np.array(cycle.rest),
            scales=np.array(cycle.scales),
            evolve=self._evolve,
            account=self._account,
            jump=lambda time, displacement, velocity, states: cycle.sampled(
                self._stretch.integral(displacement)[0], states
            ),
            units=UNITS | {"second_order": "1"},
            summarise=lambda times, readings: cycle_figures(self._keys, self._mass, readings),
            figure_units=FIGURE_UNITS,
            check_linear=_check_linear,
            like_damper=cycle.energy * cycle.period * drawn,
        )

    def _evolve(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> tuple[Array, Array]:
        cycle = self._cycle
        if not cycle.charged(states):
            return np.zeros(len(displacement)), np.array(cycle.rates)
        form, slope = self._stretch.integral(displacement)
        return cycle.pull(form, states) * slope, np.array(cycle.rates)

    def _account(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> Account:
        def stations() -> Stations:
            first, second, shear = self._stress @ np.append(1, displacement)
            lesser = (first + second) / 2 - np.hypot((first - second) / 2, shear)
            return Stations(self._stretch.greatest(displacement), self._thickness, lesser.min(0))

        form = self._stretch.integral(displacement)[0]
        account = self._cycle.account(form, states, stations)
        beyond = (form - self._slope @ displacement) / self._resting - 1
        return account._replace(readings={**account.readings, "second_order": beyond})


def _membrane_stress(field: StressField, points: Array) -> Array:
    """Round the rings through `points`, in Pa: (3, azimuth, point, 1 + coordinate)."""
    nearest = np.linalg.norm(points[:, None] - field.points, axis=2).argmin(axis=1)
    stress = field.spun().stress.mean(axis=2)
    stress = stress.reshape(len(stress), -1, len(field.points), stress.shape[-1])[:, :, nearest]
    stress = np.pad(stress, [(0, 0)] * 3 + [(0, 3 - stress.shape[-1])])
    return np.ascontiguousarray(stress.swapaxes(0, -1))


def _check_linear(times: Array, readings: Mapping[str, Array]) -> None:
    swing = np.ptp(readings["capacitance"]) / readings["capacitance"].mean()
    if swing > 1e-9 and (share := np.ptp(readings["second_order"]) / swing) > _SECOND_ORDER:
        warn(
            f"{percent(min(share, 1), 0)} of the dielectric's swing comes from second-order "
            "stretch, as in a flat wall, and a linear wall does not resist that. Use the 'two-way' "
            "coupler."
        )
