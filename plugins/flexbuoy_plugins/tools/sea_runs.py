"""Runs in time in some seas, and what they say of a site's other seas."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy import Case, InputError
from flexbuoy.coupling import Model, minds_heading
from flexbuoy.support import Array
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.seas.spectra import ParametricSea
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.sweep.dispatch import Batch
from flexbuoy_plugins.tools.sweep.point import Record
from flexbuoy_plugins.tools.sweep.run import Runner

# A linear model that gives a smaller share of a run's power, as when friction sticks, is no guide.
_LEAST_LIKENESS = 1 / 3


def require_one_heading(model: Model, site: Site | None, what: str, remedy: str) -> None:
    if site and site.headings is not None and minds_heading(model):
        raise InputError(
            f"--bearing: {what} has only the case's heading. Leave it out and set "
            f"sea.heading_degrees, or use {remedy}."
        )


def fingerprint(site: Site | None) -> str | None:
    """What tells a site from any other, wherever its file lies."""
    if site is None:
        return None
    digest = hashlib.sha256(site.period_kind.encode())
    for values in (site.heights, site.periods, site.weights, site.headings, *(site.spectra or ())):
        digest.update(b"-" if values is None else np.asarray(values, float).tobytes())
    return digest.hexdigest()


def in_spectrum(case: Case, shape: ParametricSea | None) -> Case:
    """With a sea of that `shape`, whose band follows its period. None keeps a regular wave."""
    if shape is None:
        return case
    sea = attrs.evolve(shape, min_frequency=None, max_frequency=None)
    return attrs.evolve(case, simulation=attrs.evolve(case.simulation, sea=sea))


def sea_changes(seas: SeaStates) -> list[dict[str, Any]]:
    """For each sea, the changes that put a case from `in_spectrum` into it."""
    keys = ("height", "period") if seas.shape is None else ("significant_height", "peak_period")
    return [
        {f"sea.{key}": float(value) for key, value in zip(keys, pair, strict=True)}
        for pair in zip(seas.heights, seas.periods, strict=True)
    ]


def run_each(
    runner: Runner, case: Case, changes: Sequence[dict[str, Any]], label: str, *, costly: bool
) -> list[Record]:
    """The detailed record of the case with each of some `changes`.

    If fluid solves are `costly`, the first run of each hull goes before those that share it.
    """

    def steepness(point: str) -> float:
        own = json.loads(point)
        height = own.get("sea.significant_height", own.get("sea.height", 1))
        return height / own.get("sea.peak_period", own.get("sea.period", 1)) ** 2

    def hulls() -> dict[str, str]:
        skipped = ("forces", "sea.significant_height", "sea.height")
        return {
            point: repr([item for item in own.items() if not item[0].startswith(skipped)])
            for point, own in zip(points, changes, strict=True)
        }

    points = [json.dumps(own, sort_keys=True) for own in changes]
    # Steep seas take the most steps and the most solves, and should not be left to the end.
    order = sorted(points, key=steepness, reverse=True)
    batch = Batch(case, order, json.loads, hulls if costly else None, detailed=True)
    found = dict(zip(order, runner.run(batch, label), strict=True))
    return [found[point] for point in points]


def column(records: Sequence[Record], name: str) -> Array:
    """A figure of each record; NaN where it has none."""
    return np.array([record["figures"].get(name, np.nan) for record in records])


def at_stations(record: Record, points: Array) -> Array:
    """A run's annual damage (station, 2). Each run refines itself, so its stations may differ."""
    own, damage = (np.asarray(record["wall"][name]) for name in ("points", "damage"))
    same = np.array_equal(own, points)
    return damage if same else damage[scipy.spatial.KDTree(own).query(points)[1]]


def expectations(records: Sequence[Record], prefix: str = "") -> tuple[Array, Array]:
    """The expected power of each run, and its standard error. The twin's `prefix` is "rigid_"."""
    names = "expected_power", "mean_power", "sampling_error"
    expected, plain, error = (column(records, prefix + name) for name in names)
    return np.where(np.isnan(expected), plain, expected), np.nan_to_num(error)


class Shares(NamedTuple):
    """How each of a site's records is made up of a few seas whose power is known."""

    seas: Array  # (record, share), their indices
    weights: Array  # (record, share); each row sums to one

    @classmethod
    def between(cls, states: SeaStates, axes: tuple[Array, Array]) -> "Shares":
        """Of the four cells round each record. Past an edge of the matrix, that edge holds."""
        ends, parts = [], []
        for values, axis in zip((states.heights, states.periods), axes, strict=True):
            below, beyond = np.divmod(np.interp(values, axis, np.arange(len(axis))), 1)
            ends.append(np.minimum(below[:, None] + [0, 1], len(axis) - 1).astype(int))
            parts.append(np.column_stack([1 - beyond, beyond]))
        cells = ends[0][:, :, None] * len(axes[1]) + ends[1][:, None]
        return cls(cells.reshape(-1, 4), (parts[0][:, :, None] * parts[1][:, None]).reshape(-1, 4))

    def of(self, values: Array) -> Array:
        """(record,), from `values` (sea,)."""
        return np.vecdot(self.weights, values[self.seas].astype(float))

    def nearest(self, among: Array | None = None) -> Array:
        """The sea (record,) with the greatest share; if possible, one `among` (sea,) some."""
        weights = self.weights if among is None else self.weights * among[self.seas]
        return self.seas[np.arange(len(weights)), weights.argmax(axis=1)]


class Guide(NamedTuple):
    """A figure to which power is nearly proportional, so that their ratio varies slowly."""

    in_seas: Array
    on_site: Array

    def unless_unlike(self, power: Array, other: "Guide") -> "Guide":
        """This one, if it is like the `power` (sea,), which may have gaps; or else the `other`."""
        unlike = np.any(self.in_seas <= 0) or np.any(self.in_seas < _LEAST_LIKENESS * power)
        return other if unlike else self

    def carry(self, values: Array, shares: Shares, donors: Array | slice = slice(None)) -> Array:
        """To each record, from `values` (sea,). Each sea takes its ratio from one of `donors`."""
        return self.on_site * shares.of((values / self.in_seas)[donors])
