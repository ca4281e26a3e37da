"""Many sea states on one grid of frequencies."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from flexbuoy import InputError, Sea, Simulation, Waves
from flexbuoy.coupling import Model, minds_heading, respond
from flexbuoy.support import LIMITS, Array, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.seas.simple import StillWater
from flexbuoy_plugins.seas.spectra import Bretschneider, ParametricSea, RandomSea, spread_of
from flexbuoy_plugins.tools.linear import RANDOM_PEAK, REGULAR_PEAK, LinearBuoy, out_of_range

_BLOCK = 2048  # sea states at a time, which bounds the memory
_SECTORS = 36  # headings between which a site's are shared; cos^2 is then within 0.008


def spectrum_shape(sea: Sea) -> ParametricSea:
    """The case's own kind of spectrum, or else Bretschneider's, with Hs = 1 m and Tp = 2 pi s."""
    unit: dict[str, Any] = {"significant_height": 1.0, "peak_period": 2 * np.pi}
    unit["heading_degrees"] = sea.heading_degrees
    if isinstance(sea, RandomSea):
        unit |= {
            key: getattr(sea, key) for key in ("spreading", "spreading_exponent", "directions")
        }
    return attrs.evolve(sea, **unit) if isinstance(sea, ParametricSea) else Bretschneider(**unit)


def peak_periods(site: Site, shape: ParametricSea) -> Array:
    """The site's periods as peak periods, by the moments of that spectrum."""
    ratios = np.geomspace(0.3, 300, 4000)
    moments = {
        order: np.trapezoid(shape.spectrum(ratios) * ratios**order, ratios)
        for order in (-1, 0, 1, 2)
    }
    shares = {
        "peak": 1.0,
        "energy": moments[-1] / moments[0],
        "mean": moments[0] / moments[1],
        "zero-crossing": (moments[0] / moments[2]) ** 0.5,
    }
    return site.periods / shares[site.period_kind]


def require_site(cut_out: float | None, site: Site | None) -> None:
    if cut_out is not None and (site is None or not cut_out > 0):
        raise InputError(
            f"cut-out = {cut_out:g}: give a height above zero, and a site to apply it to."
        )


def calmed(simulation: Simulation) -> Simulation:
    """In still water a model's sweep depends on the body alone, and so serves every sea."""
    return attrs.evolve(simulation, sea=StillWater(heading_degrees=simulation.sea.heading_degrees))


def frequency_grid(model: Model, longest_period: float) -> Array:
    lowest, highest = max(model.planned[0], 0.8 * np.pi / longest_period), model.planned[-1]
    if not lowest < highest:
        raise InputError(
            f"The periods, up to {longest_period:g} s, are all too short for the coefficients, "
            f"which end at {highest:.3g} rad/s. Check their unit."
        )
    for count in (400, 1600, 6400):  # more for a sharp resonance, such as a spar's
        grid = np.geomspace(lowest, highest, count)
        if respond(model, grid).resolves(np.ones(count)):
            break
    return grid


def _in_sectors(site: Site, angles: Array, shares: Array) -> tuple[Array, Array]:
    """Even headings, and each sea's shares of them. One with no direction has the site's mean."""
    assert site.headings is not None
    known = np.flatnonzero(np.isfinite(site.headings))
    places = np.round((site.headings[known, None] + angles) * _SECTORS / (2 * np.pi), 9)
    below, beyond = np.divmod(places, 1)
    table = np.zeros((len(site.headings), _SECTORS))
    for step, part in enumerate((1 - beyond, beyond)):
        np.add.at(table, (known[:, None], (below.astype(int) + step) % _SECTORS), part * shares)
    mean = (site.weights * site.heights**2) @ table
    table[np.isnan(site.headings)] = mean / mean.sum()
    used = np.flatnonzero(table.any(axis=0))
    return 2 * np.pi / _SECTORS * used, table[:, used]


class SeaStates(NamedTuple):
    heights: Array
    periods: Array  # peak periods
    shape: ParametricSea | None  # None: regular waves
    spectra: tuple[Array, Array] | None = None  # measured ones, in place of the shape
    # Headings (heading,) in rad, and each sea's shares of them (sea, heading); None for the model's
    directions: tuple[Array, Array] | None = None

    @classmethod
    def at(cls, site: Site, sea: Sea, cut_out: float | None) -> "SeaStates":
        """Above the cut-out height the device is parked, which counts as a calm."""
        shape, working = spectrum_shape(sea), site.heights <= (cut_out or np.inf)
        spectra = site.spectra and (site.spectra[0], site.spectra[1] * working[:, None])
        periods = peak_periods(site, shape)
        periods = np.where(periods > 0, periods, np.nanmax(periods))  # a calm may have none
        return cls(site.heights * working, periods, shape, spectra)

    def met_by(self, model: Model, site: Site | None = None) -> "SeaStates":
        """With the shape's spreading about the model's heading or the site's, if they matter."""
        if self.shape is None or not minds_heading(model):
            return self
        angles, shares = spread_of(self.shape)
        if site and site.headings is not None:
            return self._replace(directions=_in_sectors(site, angles, shares))
        if site and site.directional:
            warn(
                f"The directions in {site.source.name} were not used, and every sea has the case's "
                "heading. To use them, give the device's --bearing."
            )
        each = np.broadcast_to(shares, (len(self.heights), len(shares)))
        spread = (model.waves.heading + angles, each) if len(angles) > 1 else None
        return self._replace(directions=spread)

    @property
    def sectors(self) -> Array:
        """(sea,): a number that those from within about 30 degrees share."""
        if self.directions is None:
            return np.zeros(len(self.heights), int)
        headings, shares = self.directions
        return np.round(np.angle(shares @ np.exp(1j * headings)) * 6 / np.pi).astype(int) % 12

    def components(self, grid: Array) -> Array | Waves:
        """What a LinearBuoy needs for these seas: the `grid` of frequencies at each heading."""
        if self.directions is None:
            return grid
        headings = self.directions[0]
        return Waves(
            frequencies=np.tile(grid, len(headings)),
            amplitudes=np.ones(len(grid) * len(headings)),
            headings=np.repeat(headings, len(grid)),
            independent=True,
        )

    @property
    def peak(self) -> float:
        """An extreme over the standard deviation."""
        return REGULAR_PEAK if self.shape is None else RANDOM_PEAK

    def variances(self, frequencies: Array, rows: Array) -> Array:
        """(sea, component), on a grid of `frequencies` or on those of its `components`.

        Regular waves need their own frequencies on the grid.
        """
        if self.directions is None:
            return self._by_frequency(frequencies, rows)
        whole = self._by_frequency(np.unique(frequencies), rows)
        return (self.directions[1][rows, :, None] * whole[:, None]).reshape(len(rows), -1)

    def _by_frequency(self, frequencies: Array, rows: Array) -> Array:
        heights, peaks = self.heights[rows, None], 2 * np.pi / self.periods[rows]
        if self.shape is None:
            return heights**2 / 8 * (frequencies == peaks[:, None])
        widths = np.gradient(frequencies)
        if self.spectra is not None:
            measured, densities = self.spectra
            spread = [np.interp(frequencies, measured, row, 0, 0) for row in np.eye(len(measured))]
            return densities[rows] @ (np.array(spread) * widths)
        distinct, which = np.unique(peaks, return_inverse=True)
        return (
            heights**2
            * (self.shape.spectrum(frequencies / distinct[:, None]) * widths / distinct[:, None])[
                which
            ]
        )

    def blocks(self) -> Iterator[Array]:
        """Rows of similar period, which share much of the work."""
        order = np.lexsort((self.periods, self.sectors))
        size = _BLOCK // 8 if self.directions else _BLOCK
        return (order[start : start + size] for start in range(0, len(order), size))

    def evaluate(self, buoy: LinearBuoy) -> tuple[dict[str, Array], dict[str, Array]]:
        """The figures in each sea, and for each problem in words the seas in which it arises."""
        water, frequencies = buoy.model.water, buoy.frequencies
        band = (frequencies >= buoy.model.planned[0] * 0.9999) & (
            frequencies <= buoy.model.planned[-1] * 1.0001
        )
        figures: dict[str, Array] = {}
        for rows in self.blocks():
            variances = self.variances(frequencies, rows)
            part = buoy.figures(variances, self.peak)
            part["wave_power"] = 2 * variances @ water.energy_flux(frequencies)
            part["covered"] = variances @ band
            for name, values in part.items():
                figures.setdefault(name, np.zeros(len(self.heights)))[rows] = values
        variance = self.heights**2 / (8 if self.shape is None else 16)
        steepness = self.heights * water.wavenumber(2 * np.pi / self.periods) / (2 * np.pi)
        ursell = water.ursell_number(self.heights, 2 * np.pi / self.periods)
        return figures, {
            "steep waves": steepness > LIMITS.steepness,
            "shallow water": (self.heights > LIMITS.height_over_depth * water.depth)
            | (ursell > LIMITS.ursell),
            "sea outside the coefficients": figures.pop("covered") < 0.9 * variance,
            "power above the capture limit": figures["mean_power"] > 1.01 * figures["power_limit"],
            **out_of_range(buoy.model, figures),
        }
