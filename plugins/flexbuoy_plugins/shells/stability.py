"""Buckling and toppling of a floating shell of revolution, in any harmonic."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from flexbuoy import Buckling, Gas
from flexbuoy.support import Array
from flexbuoy_plugins.shells import energies
from flexbuoy_plugins.shells.energies import Midsurface
from flexbuoy_plugins.shells.loaded import LoadedWall

_REMOTE = 1e-4  # of the buckling load: a load below this is no way towards it
_RUNGS = 7  # harmonics tried before the search closes in on the worst


class ShellStability:
    """Linear bifurcation of the perfect shell, with pressures that follow the wall.

    `walls(m)` gives harmonic m on a whole spline basis. Nothing is built until it is asked for.
    `units` are the stations (r + i z) at which more membrane force is given, and its unit there.
    """

    def __init__(
        self, walls: Callable[[int], LoadedWall], gas: Gas, units: tuple[Array, Array] | None = None
    ) -> None:
        self._walls, self._gas, self._units = walls, gas, units
        self._harmonics: dict[int, tuple[LoadedWall, Array, Array]] = {}
        self._static: Buckling | None = None

    @cached_property
    def _upright(self) -> LoadedWall:
        return self._walls(0)

    @cached_property
    def _force(self) -> Array:
        return self._upright.static_state()[1]

    def _harmonic(self, order: int) -> tuple[LoadedWall, Array, Array]:
        """The wall, and on its elastic fields the stiffness that resists and that of the load."""
        if order not in self._harmonics:
            loaded = self._walls(order) if order else self._upright
            wall, fields, rigid = loaded.basis.wall, loaded.basis.fields, loaded.basis.rigid
            resisting = loaded.elastic[rigid:, rigid:]
            if not order:
                swelling = energies.static_load(wall, fields, np.ones(1), 0)[rigid:]
                spring = self._gas.exponent * self._gas.absolute_pressure
                volume = loaded.basis.surface().volume()
                resisting = resisting + spring / volume * np.outer(swelling, swelling)
            load = energies.pressure_stiffness(wall, fields, loaded.pressure, loaded.gradient)
            load += loaded.prestress(fields, self._force)
            self._harmonics[order] = loaded, resisting, loaded.elastic_part(load)
        return self._harmonics[order]

    def _nearness(self, order: int, added: Array | None) -> float:
        """The load over the one that buckles this harmonic, with the rigid motions held."""
        loaded, resisting, load = self._harmonic(order)
        if added is not None:
            more = energies.prestress_stiffness(loaded.basis.wall, loaded.basis.fields, added)
            load = load + loaded.elastic_part(more)
        last = len(load) - 1
        return float(scipy.linalg.eigvalsh(-load, resisting, subset_by_index=(last, last))[0])

    def buckling(self, added: Array | None = None) -> Buckling:
        if added is None or self._units is None or not added.any():
            self._static = self._static or self._search(None)
            return self._static
        positions, (stations, unit_force) = self._upright.basis.wall.position, self._units
        nearest = np.abs(positions[:, None] - stations).argmin(axis=1)
        return self._search((added * unit_force)[nearest])

    def _search(self, added: Array | None) -> Buckling:
        wall, force = self._upright.basis.wall, self._force + (0 if added is None else added)
        force = force[self._upright.basis.flexible]
        loading, submerged = self._upright.loading, wall.position.imag.max() < 0
        compressed = force.min() < -1e-6 * np.abs(force).max() and not loading.wrinkles
        if loading.stretched and not compressed:  # its own law tells when it balloons
            factor = self._slopping() if submerged else math.inf
            return Buckling(factor, 1) if factor < 1 else Buckling(math.inf, 0)
        orders = [0]  # a wall in tension everywhere can only balloon
        # Or, under water, slop to one side: the gas does not resist that.
        if compressed or submerged:
            # A buckle is no shorter than the root of radius times thickness.
            highest = 4 + 1.5 * np.sqrt(wall.position.real / wall.thickness).max()
            orders += np.unique(np.geomspace(2, highest, _RUNGS).round()).astype(int).tolist()
            orders.insert(1, 1)
        found = {order: self._nearness(order, added) for order in orders}
        while True:
            tried = sorted(found)
            place = tried.index(worst := max(found, key=found.__getitem__))
            between = {(worst + other) // 2 for other in tried[max(place - 1, 0) : place + 2]}
            if not (between := between - set(found)):
                return Buckling(1 / found[worst] if found[worst] > _REMOTE else math.inf, worst)
            found |= {order: self._nearness(order, added) for order in between}

    def _slopping(self) -> float:
        """The factor on the pressures that overcomes a taut wall's tension, in harmonic 1."""
        loaded, resisting, load = self._harmonic(1)
        taut, last = loaded.elastic_part(loaded.stiffness), len(load) - 1
        nearness = scipy.linalg.eigvalsh(
            taut - resisting - load, taut, subset_by_index=(last, last)
        )
        return 1 / max(float(nearness[0]), _REMOTE)

    def softening(self) -> float:
        loaded, resisting, load = self._harmonic(1)
        wall, fields = loaded.basis.wall, loaded.basis.fields
        # Pitching lowers the down-wave side into higher pressure, and pulls do not turn with it.
        force = energies.static_load(wall, fields, -loaded.gradient * wall.position.real, 0)
        for fitting, motion in loaded.rings:
            force = force + fitting.pull * (motion[:, 0] - motion[:, 2]) / 2
        force = loaded.centred[2:] @ force
        try:
            return float(
                force @ scipy.linalg.cho_solve(scipy.linalg.cho_factor(resisting + load), force)
            )
        except np.linalg.LinAlgError:
            return 0.0  # it has buckled already, which is what must be said


def classical_force(wall: Midsurface) -> Array:
    """A local, cautious buckling force (station, 2), by which to tell where compression matters.

    Compression one way is resisted by the curvature across it; where there is none, as round a
    long cylinder, by bending alone.
    """
    radius, moduli = wall.position.real, wall.moduli
    across = np.abs(np.column_stack([wall.tangent.imag / radius, wall.curvature]))
    product = moduli[:, 0, 0] * moduli[:, 1, 1] - moduli[:, 0, 1] ** 2
    classical = wall.thickness**2 * np.sqrt(product / 3)
    flat = np.abs(across).max(axis=1) * radius.max() < 0.01
    bending = np.minimum(moduli[:, 0, 0], moduli[:, 1, 1]) * wall.thickness**3 / 12
    ring = np.where(flat, 14.7, 3) * bending / radius.max() ** 2
    return np.maximum(classical[:, None] * across, ring[:, None])
