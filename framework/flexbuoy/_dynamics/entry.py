"""The force on a hull whose added mass changes as it enters or leaves the water."""

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.compiled import compiled
from flexbuoy._base.errors import InputError
from flexbuoy._dynamics.equation import State
from flexbuoy._dynamics.fluid import Fluid
from flexbuoy._dynamics.model import Model


class EntryForce:
    """A hull that takes on added mass must set it moving: -(dA/dt) u / 2, from Lagrange's
    equations, for the velocity u relative to the wave. Without it a falling buoy gains energy.
    """

    def __init__(self, model: Model, interval: float) -> None:
        self._level, self._size = model.waterline_level, model.structure.size
        pool = model.structure.moonpool
        self.terms = interval, np.array([0, pool.piston] if pool else [0])

    def added_to(
        self, fluid: Fluid, recent: tuple[Array, ...], state: State, interval: float
    ) -> Fluid:
        """The terms of the `interval` (s) from `state`, given the `recent` added masses."""
        before, velocity = state.values[: self._size], state.values[self._size : 2 * self._size]
        level = self._level(state.time + interval, before + velocity * interval)
        rise = (level - self._level(state.time, before)) / interval
        # With one earlier added mass, the rate is as if it had been steady.
        earlier = recent[0] if len(recent) == 2 else 2 * recent[0] - fluid.added_mass
        masses = fluid.added_mass, recent[-1], earlier
        if any(term.shape != earlier.shape for term in (*masses, fluid.damping)):
            raise InputError("coupler: a Fluid's matrices changed shape. Take it from march.fluid.")
        damping, force = entering(self.terms, fluid.damping, fluid.force, *masses, rise)
        return fluid._replace(damping=damping, force=force)


@compiled
def entering(
    terms: tuple[float, Array],
    damping: Array,
    force: Array,
    now: Array,
    last: Array,
    earlier: Array,
    rise: float,
) -> tuple[Array, Array]:
    """A Fluid's `damping` and `force` with it, from three added masses and the wave's `rise` (m/s).

    `terms` are the time between those masses, and the coordinates that rise with the wave.
    """
    (interval, lifted), size = terms, len(now)
    damped, forced = np.empty((size, size)), np.empty(size)
    for i in range(size):
        for j in range(size):
            change = 1.5 * now[i, j] - 2 * last[i, j] + 0.5 * earlier[i, j]  # second order
            damped[i, j] = damping[i, j] + change / (2 * interval)
        forced[i] = force[i]
        for j in lifted:
            forced[i] += (damped[i, j] - damping[i, j]) * rise
    return damped, forced
