"""The steady state of an array, with each device's own response folded into its scattering.

The unknowns are then a few partial waves for each device, however many modes it has. Once they
are known, each device is the lone one, driven by the waves that reach it.
"""

from functools import cached_property, partial
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.progress import progress
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import NOISE, in_band, respond
from flexbuoy._dynamics.solves import posing_of
from flexbuoy._fluid.scattering import Exchange, Scatterer, outgoing
from flexbuoy._sea.waves import Waves

_COSTLY = 1000  # partial waves in all; a solve with more takes over a tenth of a second
_SLIGHT = 1e-3  # of the lone device's power: the most that a tail of costly frequencies may hold
_MOST_WAVES = 7000  # partial waves in all; their matrix and its parts then take 2 GB
_FIELD_BANDS = 32


class _Arrivals(NamedTuple):
    """At one frequency, per metre of a wave from each of some headings."""

    headings: Array  # rad, ascending
    waves: Array  # (device, m, heading): the partial waves that move the device
    limit: Array  # (heading,), W/m2


class Farm:
    """The linear steady state of many copies of one round device, by multiple scattering.

    Each device's own response is folded into its scattering, so the cost does not grow with its
    modes. `Simulation.run` uses it by itself for a large array in the frequency domain.

    Args:
        lone: The model of one device, with no array. Each copy has its linearised forces.
        positions: (device, 2), m. The x and y of each copy's origin.

    Attributes:
        lone: As it was given.
        positions: (device, 2), m, as they were given.
        centres: (device, 2), m. Where each copy's axis stands.
        scatterer: How the lone device scatters and radiates waves when it is held still.

    Raises:
        InputError: In still water, or unless the device is round and its copies stand apart.
    """

    def __init__(self, lone: Model, positions: Array) -> None:
        self.lone, self.positions, waves = lone, positions, lone.waves
        if waves.still:
            raise InputError("sea: still water has no steady state. Choose another type.")
        seas = waves, waves.expected
        self._pairs = np.concatenate([one.frequencies + 1j * one.directions for one in seas])
        self._pairs = np.unique(self._pairs[in_band(lone, self._pairs.real)])
        self._frequencies = np.unique(self._pairs.real)
        posing = posing_of(lone, self._frequencies)
        problem = posing.whole()
        found = None if lone.structure.moonpool else checked(lone.solver, "scatterer", problem)
        if found is None:
            raise InputError(
                "array: multiple scattering needs bodies of revolution on one axis, with no "
                "chamber over a moonpool, and hydro.type = 'capytaine' with method = 'auto'."
            )
        found.require_apart(positions)
        if lone.structure.parts:  # no wave acts on a dry body
            forces = np.eye(lone.structure.size)[:, posing.wet] @ found.forces
            found = attrs.evolve(found, forces=forces)
        # The solver may have been given the device turned to face the waves.
        self.scatterer: Scatterer = found.turned(waves.heading - problem.heading)
        self.centres = positions + self.scatterer.axis
        self._moving = np.flatnonzero(self.scatterer.forces.any(axis=(0, 1)))

    @staticmethod
    def suits(lone: Model) -> bool:
        """Tell whether a Farm is exact for a device.

        Args:
            lone: The model of one device.

        Returns:
            Whether its forces are linear and feel no flow, and its solver lets bodies interact.
        """
        plain = all(law.proportional and not law.flow for law in mechanisms_of(lone).laws)
        return plain and lone.linearisable and lone.solver.interaction is not False

    def device(self, index: int) -> Model:
        """Give the model of one device, driven by all the waves that reach it.

        Args:
            index: Its row in `positions`.

        Returns:
            A model for `respond` or `steady_state`. It feels only the components of the lone
                model's sea, and those of `waves.expected`.
        """
        return attrs.evolve(self.lone, driven=partial(self._excitation, index))

    @cached_property
    def _powers_and_energies(self) -> Array:
        sea, structure, found = self.lone.waves.expected, self.lone.structure, []
        for index in range(len(self.positions)):
            response = respond(self.device(index), sea)
            strain = np.vecdot(response.motion, response.motion @ structure.elastic_stiffness).real
            found.append([response.power @ np.abs(sea.amplitudes) ** 2, strain @ sea.variances])
        return np.array(found).T

    @property
    def powers(self) -> Array:
        """The expected power (device,) of each, in W."""
        return self._powers_and_energies[0]

    @property
    def busiest(self) -> int:
        """The index of the device whose wall holds most energy; if rigid, that with most power."""
        return int(self._powers_and_energies[int(self.lone.structure.flexible)].argmax())

    @cached_property
    def limit(self) -> float:
        """The most power (W) that any control of all the devices together could take."""
        sea = self.lone.waves.expected
        limits = len(self.positions) * respond(self.lone, sea).limit
        for index, found in enumerate(self._arrivals):
            rows = sea.frequencies == self._frequencies[index]
            if len(found.limit):
                limits[rows] = found.limit[np.searchsorted(found.headings, sea.directions[rows])]
        return float(limits @ (2 * sea.variances))

    def heights(self, points: Array) -> Array:
        """Map the height of the waves among the devices.

        In a spectrum it is that of the significant height, from bands of equal variance.

        Args:
            points: (point, 2), m. The x and y of places outside the hulls.

        Returns:
            (point,). The wave height there over the incident one.
        """
        sea = self.lone.waves.expected
        variances = self._by_frequency(sea.variances)
        if len(variances) > _FIELD_BANDS:
            marks = (np.arange(_FIELD_BANDS) + 0.5) / _FIELD_BANDS * variances.sum()
            chosen = np.searchsorted(np.cumsum(variances), marks)
            variances = np.bincount(chosen, minlength=len(variances)).astype(float)
        places, squares = points @ [1, 1j], np.zeros(len(points))
        with progress("Mapping the waves", len(variances)) as report:
            for index in np.flatnonzero(variances).tolist():
                rows = np.flatnonzero(sea.frequencies == self._frequencies[index])
                elevations = self._elevations(index, sea.directions[rows], places)
                own = attrs.evolve(
                    sea,
                    frequencies=sea.frequencies[rows],
                    amplitudes=sea.amplitudes[rows],
                    independent=np.broadcast_to(sea.independent, sea.frequencies.shape)[rows],
                )
                shares = sea.variances[rows] / sea.variances[rows].sum()
                squares += variances[index] * shares @ np.abs(own.gathered(elevations)) ** 2
                report(index)
        return np.sqrt(squares / variances.sum())

    def _elevations(self, index: int, headings: Array, places: Array) -> Array:
        """Complex (heading, place), per metre of the incident wave."""
        exchange, transfer = self._exchange(index)
        leaving = transfer @ exchange.arriving(transfer, exchange.incident(headings))
        wavenumber = exchange.wavenumber
        total = np.exp(1j * wavenumber * np.outer(np.exp(-1j * headings), places).real)
        for centre, waves in zip(self.centres @ [1, 1j], leaving, strict=True):
            total += (outgoing(exchange.orders[-1], wavenumber * (places - centre)) @ waves).T
        return total

    def _by_frequency(self, values: Array) -> Array:
        """Sums of `values`, which go with the expected sea's components, at those in the band."""
        frequencies = self.lone.waves.expected.frequencies
        inside = in_band(self.lone, frequencies)
        which = np.searchsorted(self._frequencies, frequencies[inside])
        return np.bincount(which, values[inside], len(self._frequencies))

    @cached_property
    def _folded(self) -> Array:
        """b_m per unit a_n (frequency, m, n) of a device that moves as its forces let it."""
        scatterer, ones = self.scatterer, np.ones(len(self._frequencies), complex)
        unit = Waves(frequencies=self._frequencies, amplitudes=ones, independent=True)
        folded = scatterer.transfer[..., None] * np.eye(len(scatterer.orders))
        for column in self._moving:
            motion = respond(self.lone, unit, scatterer.forces[..., column]).motion
            folded[..., column] += (scatterer.radiated @ motion[..., None])[..., 0]
        return folded

    def _exchange(self, index: int) -> tuple[Exchange, Array]:
        exchange = Exchange(self.scatterer, index, self.centres)
        if (count := len(self.centres) * len(exchange.orders)) > _MOST_WAVES:
            raise InputError(
                f"array: {len(self.centres)} devices exchange {count} partial waves at "
                f"{self._frequencies[index]:.3g} rad/s, past the limit of {_MOST_WAVES}. Use "
                "fewer devices, or lower sea.max_frequency."
            )
        return exchange, self._folded[index][np.ix_(exchange.kept, exchange.kept)]

    @cached_property
    def _arrivals(self) -> list[_Arrivals]:
        """From the top frequency down, so that an array that is too large is refused at once."""
        sea, found = self.lone.waves.expected, []
        powers = self._by_frequency(np.abs(respond(self.lone, sea).power) * sea.variances)
        slight = np.cumsum(powers[::-1])[::-1] < _SLIGHT * powers.sum()
        with progress("Joining the devices", len(powers)) as report:
            for index in reversed(range(len(powers))):
                found.append(self._arriving(index, slight[index]))
                report(len(found))
        return found[::-1]

    def _arriving(self, index: int, slight: bool) -> _Arrivals:
        headings = self._pairs.imag[self._pairs.real == self._frequencies[index]]
        exchange = Exchange(self.scatterer, index, self.centres)
        direct = exchange.incident(headings)
        moving = np.searchsorted(exchange.orders, self.scatterer.orders[self._moving])
        if slight and direct[..., 0].size > _COSTLY:
            return _Arrivals(headings, direct[:, moving], np.zeros(0))
        exchange, transfer = self._exchange(index)
        free = self._radiating(index)[exchange.kept]
        arriving = exchange.arriving(transfer, np.dstack([direct, exchange.carried(free)]))
        flux = self.lone.water.energy_flux(self._frequencies[index]) / exchange.wavenumber
        limit = flux * _most_crests(arriving, transfer, free, len(headings))
        return _Arrivals(headings, arriving[:, moving, : len(headings)], limit)

    def _radiating(self, index: int) -> Array:
        """Orthonormal columns (m, way) that span the waves which the device can make."""
        made, freedom = self.scatterer.radiated[index], self.lone.freedom
        made = made if freedom is None else made @ freedom
        sizes = np.linalg.norm(made, axis=0)
        made = made[:, sizes > 1e-12 * sizes.max()]
        return scipy.linalg.orth(made / np.linalg.norm(made, axis=0), rcond=1e-8)

    def _excitation(self, device: int, waves: Waves) -> Array:
        """The force (component, coordinate) of all that reaches it, per metre of the sea's own."""
        pairs = waves.frequencies + 1j * waves.directions
        rows = np.searchsorted(self._pairs, pairs).clip(max=len(self._pairs) - 1)
        arriving = np.hstack([found.waves[device] for found in self._arrivals]).T[rows]
        forces = self.scatterer.forces[..., self._moving]
        forces = forces[np.searchsorted(self._frequencies, self._pairs.real[rows])]
        return (forces @ arriving[..., None])[..., 0] * (self._pairs[rows] == pairs)[:, None]


def _most_crests(arriving: Array, transfer: Array, free: Array, count: int) -> Array:
    """The greatest capture width (heading,), in wavelengths over 2 pi.

    `arriving` answers `count` headings, and then a source of each `free` wave at each device. With
    a = alpha + Q b in those waves, the power, -4 (Re a* b + b* b), is greatest at
    alpha* (I + Hermitian part of Q)^-1 alpha.
    """
    size = len(arriving) * free.shape[1]
    if not size:
        return np.zeros(count)
    coming, going = (
        (rows @ arriving).reshape(size, -1) for rows in (free.conj().T, free.conj().T @ transfer)
    )
    mutual = np.linalg.solve((np.eye(size) + going[:, count:]).T, coming[:, count:].T).T
    alpha = coming[:, :count] - mutual @ going[:, :count]
    resistance = np.eye(size) + (mutual + mutual.conj().T) / 2
    inverse = np.linalg.pinv(resistance, rtol=NOISE, hermitian=True)
    return np.vecdot(alpha.T, (inverse @ alpha).T).real
