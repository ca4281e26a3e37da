"""A few seas that stand for a site, when every design must be run in time in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.life import DamageIn
from flexbuoy_plugins.tools.linear import LinearBuoy
from flexbuoy_plugins.tools.sea_runs import Guide, Shares, at_stations
from flexbuoy_plugins.tools.sweep.point import Record

_GROUPS = 8
_SCALES = np.array([1.0, 2.0])  # on the logarithms of height and period; period matters more
# Above resonance, a response goes as height over a power of period that lies between these.
_STORMS = (0, 1, 2)


class StandIns(NamedTuple):
    """The middles of groups of the site's records, and then its worst seas, for the limits."""

    seas: SeaStates
    states: SeaStates  # the site's own
    weights: Array  # (record,)
    shares: Shares  # each record's group

    @classmethod
    def of(cls, site: Site, states: SeaStates) -> "StandIns":
        """The most scattered group is halved until there are enough, or each is one sea."""
        rows = np.flatnonzero(site.weights * states.heights > 0)
        values = np.column_stack([states.heights, states.periods])[rows]
        places, energies = np.log(values) * _SCALES, site.weights[rows] * values[:, 0] ** 2
        groups, count = np.zeros(len(rows), int), 1

        def means(columns: Array) -> Array:
            sums = [np.bincount(groups, energies * one) for one in columns.T]
            return np.transpose(sums / np.bincount(groups, energies))

        while count < _GROUPS:
            offsets = places - means(places)[groups]
            scatter = means(offsets**2) * np.bincount(groups, energies)[:, None]
            if scatter.max() < 1e-18 * energies.sum():
                break
            widest, way = np.unravel_index(scatter.argmax(), scatter.shape)
            groups[(groups == widest) & (offsets[:, way] > 0)] = count
            count += 1
        worst = [np.argmax(values[:, 0] / values[:, 1] ** power) for power in _STORMS]
        both = np.vstack([np.exp(means(places) / _SCALES), values[worst]])
        # Rounding lets a group of one sea share the run of a storm.
        seas, which = np.unique(np.vectorize(_rounded)(both), axis=0, return_inverse=True)
        members = np.zeros((len(states.heights), 1), int)
        members[rows, 0] = which.ravel()[groups]
        own = SeaStates(seas[:, 0], seas[:, 1], states.shape)
        return cls(own, states, site.weights, Shares(members, np.ones(members.shape)))

    def annual(self, values: Sequence[Array], guide: Guide | None = None) -> list[float]:
        """The year's means of some powers (sea,). The first says if the `guide` can be trusted."""
        squares = Guide(self.seas.heights**2, self.states.heights**2)
        guide = guide.unless_unlike(values[0], squares) if guide else squares
        return [float(self.weights @ guide.carry(one, self.shares)) for one in values]

    def guide(self, buoy: LinearBuoy) -> Guide:
        """The linear model's power."""
        found = []
        for seas in (self.seas, self.states):
            found.append(power := np.zeros(len(seas.heights)))
            for rows in seas.blocks():
                power[rows] = buoy.power(seas.variances(buoy.frequencies, rows), regular=False)
        return Guide(*found)

    def damage(self, records: Sequence[Record]) -> tuple[DamageIn, Array]:
        """Fatigue damage in any sea, from that of the runs; and its stations (station, 3).

        It is that of the nearest run, scaled by the power law in height and period that fits all.
        """
        points = np.asarray(max((record["wall"]["points"] for record in records), key=len))
        damage = np.array([at_stations(record, points) for record in records])
        places = np.log([self.seas.heights, self.seas.periods]).T * _SCALES
        logarithms = np.log(np.maximum(damage[..., 0], 1e-12 * damage.max() + 1e-300))
        slopes = np.linalg.lstsq(places - places.mean(axis=0), logarithms, rcond=1e-6)[0]

        def damage_in(states: SeaStates, rows: Array) -> Array:
            waves = states.heights[rows] > 0
            own = np.log([np.where(waves, states.heights[rows], 1), states.periods[rows]]).T
            offsets = own[:, None] * _SCALES - places
            nearest = np.linalg.norm(offsets, axis=2).argmin(axis=1)
            factors = np.exp(offsets[np.arange(len(rows)), nearest] @ slopes) * waves[:, None]
            return damage[nearest] * factors[..., None]

        return damage_in, points


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
