"""Multiple scattering between copies of a body of revolution (Kagemoto and Yue's method).

Round each copy the elevation is the sum over m of (a_m J_m(k r) + b_m H_m(k r)) exp(i m theta):
partial waves that come in, and that go out. Graf's addition theorem turns those that leave one
copy into those that reach another. Evanescent waves are left out, so copies must stand apart.
"""

from functools import cached_property

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.progress import progress
from flexbuoy._base.water import Water
from flexbuoy._fluid.hydrodynamics import Coefficients

_FAINT = 1e-3  # a partial wave that is scattered less than this is left out
# Between axes, in radii. Nearer than the first, evanescent waves matter.
_LEAST_SPACING, _SAFE_SPACING = 3.0, 5.0
_DEEP = 2.0  # draft over radius; a deeper hull pushes water further, and needs the safe spacing


@attrs.frozen(kw_only=True, eq=False)
class Scatterer:
    """How one round device answers partial waves, from which an array of copies is joined.

    The method is Kagemoto and Yue's, without evanescent waves. Round the device's axis, the
    elevation is the sum over the orders m from -M to M of
    `(a_m J_m(k r) + b_m H_m(k r)) exp(i m theta)`, for the time factor `exp(-i w t)`. The waves
    `a_m` come in and the waves `b_m` go out, with H the Hankel function of the first kind.

    Attributes:
        water: The water.
        radius: That of the circle that holds its wetted hull, m.
        draft: The depth of its lowest point, m.
        axis: Where its axis lies in the device's own axes, `(2,)`, m.
        alone: Its coefficients with no other device near. They set the frequencies.
        transfer: `b_m / a_m` with the device held still, complex, `(frequency, order)`.
        forces: The force on it per metre of `a_m`, complex, `(frequency, n, order)`, N/m.
    """

    water: Water
    radius: float
    draft: float
    axis: Array
    alone: Coefficients
    transfer: Array
    forces: Array

    @cached_property
    def orders(self) -> Array:
        """The orders m from -M to M, `(order,)`."""
        return np.arange(self.transfer.shape[1]) - self.transfer.shape[1] // 2

    @cached_property
    def radiated(self) -> Array:
        """The `b_m` per unit displacement, by Haskind's relation, `(frequency, order, n)`, m/m."""
        frequencies = self.alone.frequencies
        factor = 1j * frequencies * self.water.haskind_factor(frequencies)
        return factor[:, None, None] * (self.forces[..., ::-1] * (-1.0) ** self.orders).mT

    @staticmethod
    def apart(radius: float, draft: float, positions: Array) -> bool:
        """Tell whether copies of a hull stand far enough apart to be joined.

        Args:
            radius: That of the circle that holds the wetted hull, m.
            draft: The depth of its lowest point, m.
            positions: Their axes as (x, y), `(device, 2)`, m.

        Returns:
            Whether the nearest two are far enough apart for evanescent waves to be left out.
        """
        return _nearest(positions)[0] >= _least_radii(radius, draft) * radius * (1 - 1e-6)

    def require_apart(self, positions: Array) -> None:
        """Refuse copies that are too close to be joined, and warn of any that are nearly so.

        Args:
            positions: Their axes as (x, y), `(device, 2)`, m.

        Raises:
            InputError: They are not `apart`.
        """
        spacing, first, second = _nearest(positions)
        near = f"devices {first + 1} and {second + 1} are {spacing:.3g} m apart"
        if not self.apart(self.radius, self.draft, positions):
            radii = _least_radii(self.radius, self.draft)
            raise InputError(
                f"array: {near}, too close for multiple scattering. Keep them "
                f"{radii * self.radius:.3g} m apart, which is {radii:g} radii."
            )
        if spacing < _SAFE_SPACING * self.radius * (1 - 1e-6):
            warn(
                f"In the array, {near}, under {_SAFE_SPACING:g} radii, so the evanescent waves "
                "that are left out may shift a device's power by several per cent. Check with "
                "hydro.method = '3-d'."
            )

    def turned(self, angle: float) -> "Scatterer":
        """Turn the device about its own axis.

        Args:
            angle: The turn, anticlockwise seen from above, rad.

        Returns:
            A scatterer with its `forces` turned. `alone` is left as it is.
        """
        return attrs.evolve(self, forces=self.forces * np.exp(1j * self.orders * angle))

    def joined(self, positions: Array, headings: Array) -> list[Coefficients]:
        """Solve the multiple scattering between copies of the device.

        Args:
            positions: Their axes as (x, y), `(device, 2)`, m.
            headings: The ways that the waves travel, from +x towards +y, `(heading,)`, rad.

        Returns:
            The array's coefficients for each heading, with the coordinates of one copy after
                another, and phases at the origin.

        Raises:
            InputError: They are not `apart`.
        """
        self.require_apart(positions)
        frequencies, count = self.alone.frequencies, len(positions)
        size, copies = count * self.forces.shape[1], np.eye(count)
        added_mass, damping = np.empty((2, len(frequencies), size, size))
        excitation = np.empty((len(frequencies), size, len(headings)), complex)
        with progress("Joining the devices", len(frequencies)) as report:
            for index, frequency in enumerate(frequencies):
                exchange = Exchange(self, index, positions)
                forces = self.forces[index][:, exchange.kept]
                sent = exchange.carried(self.radiated[index, exchange.kept])
                direct = np.dstack([exchange.incident(headings), sent])
                arriving = exchange.arriving(np.diag(self.transfer[index, exchange.kept]), direct)
                felt = (forces @ arriving).reshape(size, -1)
                excitation[index], mutual = np.hsplit(felt, [len(headings)])
                added_mass[index] = np.kron(copies, self.alone.added_mass[index])
                added_mass[index] += mutual.real / frequency**2
                damping[index] = np.kron(copies, self.alone.damping[index])
                damping[index] += mutual.imag / frequency
                report(index + 1)
        infinite = self.alone.infinite_added_mass
        first = Coefficients(
            frequencies=frequencies,
            added_mass=added_mass,
            damping=damping,
            excitation=excitation[..., 0],
            infinite_added_mass=None if infinite is None else np.kron(copies, infinite),
        )
        return [attrs.evolve(first, excitation=one) for one in np.moveaxis(excitation, 2, 0)]


class Exchange:
    """The partial waves that pass between copies at one of a Scatterer's frequencies."""

    def __init__(self, scatterer: Scatterer, index: int, positions: Array) -> None:
        felt = scatterer.forces[index].any(axis=0) | (np.abs(scatterer.transfer[index]) > _FAINT)
        self.kept = np.abs(scatterer.orders) <= np.abs(scatterer.orders[felt]).max(initial=1)
        self.orders = scatterer.orders[self.kept]
        self.wavenumber = float(scatterer.water.wavenumber(scatterer.alone.frequencies[index]))
        self._places = positions[:, 0] + 1j * positions[:, 1]
        # Each wave's size at the hull; those of high order in long waves are huge.
        edge = np.array(self.wavenumber * scatterer.radius + 0j)
        self._sizes = np.abs(outgoing(self.orders[-1], edge))

    @cached_property
    def _graf(self) -> Array:
        """a_m at one copy per unit b_n at another: (device, m, device, n), as a view."""
        offsets, own = self._places[:, None] - self._places, np.eye(len(self._places))
        waves = (
            outgoing(2 * self.orders[-1], self.wavenumber * offsets + own) * (1 - own)[..., None]
        )
        windows = np.lib.stride_tricks.sliding_window_view(waves, len(self.orders), axis=2)
        return windows[:, :, ::-1].transpose(0, 2, 1, 3)

    def incident(self, headings: Array) -> Array:
        """a_m (device, m, heading) of plane waves of one metre that travel along `headings`."""
        along = np.outer(self._places, np.exp(-1j * headings)).real[:, None]
        return np.exp(1j * (self.wavenumber * along + np.outer(self.orders, np.pi / 2 - headings)))

    def carried(self, leaving: Array) -> Array:
        """a_m (device, m, source) as each copy in turn sends out each column of b_m."""
        carried = self._graf.reshape(-1, len(self.orders)) @ leaving
        return carried.reshape(len(self._places), len(self.orders), -1)

    def arriving(self, transfer: Array, direct: Array) -> Array:
        """All a_m (device, m, case), given the part that is `direct`, which is shaped alike.

        Every copy sends out `transfer` (m, m) times what reaches it.
        """
        sizes = np.tile(self._sizes, len(self._places))[:, None]
        matrix = self.carried(-transfer * self._sizes).reshape(len(sizes), -1)
        matrix /= sizes
        matrix.flat[:: len(sizes) + 1] += 1
        # LAPACK factors the transpose where it lies, with no copy.
        factors = scipy.linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)
        solved = scipy.linalg.lu_solve(factors, direct.reshape(len(sizes), -1) / sizes, trans=1)
        return (solved * sizes).reshape(direct.shape)


def outgoing(highest: int, places: Array) -> Array:
    """H_m(k r) exp(i m theta) for m = -highest ... highest, along a new last axis.

    `places` are k (x + i y). The recurrence is stable upwards, as H_m grows with m.
    """
    distance = np.abs(places)
    values = [
        scipy.special.j0(distance) + 1j * scipy.special.y0(distance),
        scipy.special.j1(distance) + 1j * scipy.special.y1(distance),
    ]
    for order in range(1, highest):
        values.append(2 * order / distance * values[-1] - values[-2])
    waves = np.empty((*places.shape, 2 * highest + 1), complex)
    step, turn = places / distance, np.ones_like(places)
    for order in range(highest + 1):
        waves[..., highest + order] = values[order] * turn
        waves[..., highest - order] = (-1) ** order * values[order] * turn.conj()
        turn = turn * step
    return waves


def _least_radii(radius: float, draft: float) -> float:
    return _SAFE_SPACING if draft > _DEEP * radius else _LEAST_SPACING


def _nearest(positions: Array) -> tuple[float, int, int]:
    """The least distance between two of the positions, and their indices."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    np.fill_diagonal(distances, np.inf)
    first, second = divmod(int(distances.argmin()), len(positions))
    return float(distances[first, second]), first, second
