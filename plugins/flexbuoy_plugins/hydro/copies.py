"""Copies of one round device: telling that they are, and its answer to partial waves."""

import math
from collections.abc import Sequence

import numpy as np

from flexbuoy import Harmonics, Meridian, Scatterer, Water
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.bessel import bessels
from flexbuoy_plugins.hydro.outlines import with_still_harmonics
from flexbuoy_plugins.hydro.stations import Station

_MOST_ORDERS = 24  # enough up to k R = 18; the usual sweep ends at 10


def stand_apart(placed: Sequence[Station]) -> bool:
    """Whether they are copies of one round device, in order, and far enough apart to be joined."""
    first, coordinates = placed[0], np.concatenate([one.coordinates for one in placed])
    return (
        len(placed) > 1
        and bool((np.diff(coordinates) == 1).all())
        and all(len(one.surfaces) == len(first.surfaces) for one in placed)
        and all(all(map(_alike, one.surfaces, first.surfaces)) for one in placed)
        and Scatterer.apart(*extent(first), np.array([one.position for one in placed]))
    )


def _alike(one: object, other: object) -> bool:
    if not (isinstance(one, Meridian) and isinstance(other, Meridian)):
        return False
    values = [
        (hull.points, hull.modes, hull.harmonics.orders, hull.harmonics.phases)
        for hull in (one, other)
    ]
    return all(map(np.array_equal, *values))


def extent(station: Station) -> tuple[float, float]:
    """Its radius and its draft, in m."""
    return max(one.radius for one in station.outlines), max(one.draft for one in station.outlines)


def with_every_harmonic(station: Station, wavenumber: float) -> list[Meridian]:
    """Its outlines, with a last mode that moves nothing in each harmonic that scatters."""
    size = wavenumber * extent(station)[0]
    # Past this order even a wall down to the bed scatters less than a thousandth.
    highest = min(math.ceil(size + 1.8 * size ** (1 / 3) + 1), _MOST_ORDERS)
    highest = max(highest, station.outlines[0].harmonics.orders.max())
    return [with_still_harmonics(outline, highest) for outline in station.outlines]


def diffraction_transfer(
    water: Water, frequencies: Array, centres: Array, area_vectors: Array, pressures: Array
) -> Array:
    """The outgoing wave (frequency, m) for each incoming one, by Green's theorem.

    `pressures` (frequency, ring, m) are those of the incoming waves m = 0 ... M on a still hull.
    """
    highest, wavenumbers = pressures.shape[2] - 1, water.wavenumber(frequencies)[:, None]
    profile, slope = water.pressure_profile(wavenumbers, centres[:, 2])
    wave, rate = bessels(highest, wavenumbers * centres[:, 0])
    flux = wavenumbers * profile * rate * area_vectors[:, 0] + slope * wave * area_vectors[:, 2]
    factor = 1j * water.gravity * water.haskind_factor(frequencies) / frequencies
    transfer = factor[:, None] * np.einsum("mfr,frm->fm", flux, pressures)
    return transfer[:, np.abs(np.arange(-highest, highest + 1))]


def force_transfer(flux: Array, harmonics: Harmonics, pressures: Array) -> Array:
    """The force (frequency, coordinate, m) of each incoming wave, from the same `pressures`."""
    highest, orders = pressures.shape[2] - 1, harmonics.orders
    halves = -np.einsum("frc,rc->fc", pressures[..., orders], flux) / 2
    forces = np.zeros((*halves.shape, 2 * highest + 1), complex)
    turns, own = np.exp(1j * harmonics.phases), np.arange(len(orders))
    forces[:, own, highest + orders] = halves * turns
    forces[:, own, highest - orders] += halves * turns.conj() * (-1.0) ** orders
    return forces
