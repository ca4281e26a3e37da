"""Fatigue damage in many seas, and its sum over the year at a site."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flexbuoy.coupling import WallFatigue
from flexbuoy.support import Array, percent, significant, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.linear import LinearBuoy

# From some seas and rows of them, the annual damage (row, station, 2) if each of those lasted
DamageIn = Callable[[SeaStates, Array], Array]

# Records whose height and period agree to these shares count as their mean. The error is of second
# order in them, and a long record shrinks to a thousand seas or so.
_BINS = (0.05, 0.03)
_MOST_OUTSIDE = 0.05  # of the damage, as of the annual energy


def linear_damage(buoy: LinearBuoy) -> DamageIn:
    def damage_in(states: SeaStates, rows: Array) -> Array:
        variances = states.variances(buoy.frequencies, rows)
        return buoy.damage(variances, regular=states.shape is None)

    return damage_in


def worst_in_each(damage_in: DamageIn, states: SeaStates) -> Array:
    """Annual damage (sea, 2) at each sea's own worst station."""
    worst = np.zeros((len(states.heights), 2))
    for rows in states.blocks():
        damage = damage_in(states, rows)
        worst[rows] = damage[np.arange(len(rows)), damage[..., 0].argmax(axis=1)]
    return worst


def site_life(
    wall: WallFatigue,
    damage_in: DamageIn,
    site: Site,
    states: SeaStates,
    outside: Array | None = None,
    points: Array | None = None,
) -> tuple[dict[str, Any], Array]:
    """The figures of the worst station, and the annual damage (station,). It gives warnings too.

    Each station is summed over the seas first, since the worst place moves from sea to sea.
    `outside` (record,) marks the seas outside the model's range, if that is known. `points` are
    the stations, if not the wall's.
    """
    kinds = [site.weights] if outside is None else [site.weights, site.weights * outside]
    seas, weights = condensed(states, np.array(kinds))
    sums: Any = sum(
        np.tensordot(weights[:, rows], damage_in(seas, rows), 1) for rows in seas.blocks()
    )
    figures = wall.figures(sums[0], points)
    if outside is not None:
        whole, part = sums[:, sums[0, :, 0].argmax(), 0]
        share = figures["share_outside_range"] = float(part / (whole or 1))
        if share > _MOST_OUTSIDE:
            warn(
                f"{percent(share, 0)} of the fatigue damage comes from seas outside the model's "
                "range."
            )
    if parked := site.weights @ (states.heights < site.heights):
        warn(
            f"The fatigue life leaves out the {significant(100 * parked, 2)}% of the year above "
            "the cut-out height. It holds only if the parked buoy is out of the waves."
        )
    for warning in figures.pop("warnings"):
        warn(warning)
    return figures, sums[0, :, 0]


def condensed(states: SeaStates, weights: Array) -> tuple[SeaStates, Array]:
    """Fewer seas, with their `weights` (kind, sea). Measured spectra are all unlike, and stay."""
    if states.spectra is not None:
        return states, weights
    occurs = weights[0] > 0
    values, weights = np.array([states.heights, states.periods])[:, occurs], weights[:, occurs]
    across, down = np.round(np.log(np.maximum(values, 1e-9)).T / _BINS).T
    bins = np.unique(across + 1j * (12 * down + states.sectors[occurs]), return_inverse=True)[1]
    sums = np.array([np.bincount(bins, row) for row in weights])
    heights, periods = (np.bincount(bins, weights[0] * row) / sums[0] for row in values)
    directions = states.directions
    if directions is not None:
        shares = [np.bincount(bins, weights[0] * one) / sums[0] for one in directions[1][occurs].T]
        directions = directions[0], np.transpose(shares)
    return SeaStates(heights, periods, states.shape, None, directions), sums
