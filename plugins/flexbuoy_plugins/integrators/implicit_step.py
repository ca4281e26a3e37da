"""One linear step of the generalized-alpha method, cheap enough to prepare for every interval.

The state within the step, y, obeys y = y0 + h y', as in backward Euler. With q = q0 + h v put in,
what is left to solve is (M + h C + h^2 K) v = ..., bordered by any further states.
"""

from functools import lru_cache
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import LinearSystem
from flexbuoy.support import Array, compiled

_NONE = np.zeros((0, 0))


class Method(NamedTuple):
    """What stays the same while a system's mass, damping and stiffness change."""

    weights: tuple[float, float, float, float, float]  # as `attempt` names them
    border: Array  # the system's `resistance` without those; empty if it has no further states
    allowed: Array  # projects onto the motion that its constraints allow; empty if it has none

    @classmethod
    def of(cls, system: LinearSystem, spectral_radius: float, step: float) -> "Method":
        border = allowed = _NONE
        if system.memory or system.inner_rates is not None:
            border = attrs.evolve(system, damping=0.0, stiffness=0.0).resistance  # type: ignore[arg-type]
        if system.freedom is not None:
            allowed = system.freedom @ system.freedom.T
        return cls(_weights(spectral_radius, step), border, allowed)


@lru_cache(maxsize=16)
def _weights(spectral_radius: float, step: float) -> tuple[float, float, float, float, float]:
    alpha_f = 1 / (1 + spectral_radius)
    alpha_m = alpha_f * (3 - spectral_radius) / 2
    gamma = 0.5 + alpha_m - alpha_f
    reach = alpha_f * gamma * step
    return alpha_f, reach, alpha_f * (1 - gamma) * step, reach / alpha_m, 1 - alpha_m


Prepared = tuple[Method, Array, Array, Array, Array]


@compiled
def prepare(method: Method, mass: Array, damping: Array, stiffness: Array) -> Prepared:
    """The method, the mass and stiffness, and the step's matrix as LU factors with their pivots."""
    (_, _, _, h, _), border, allowed = method
    count = len(mass)
    unknowns = max(count, len(border))
    matrix, pivots = np.zeros((unknowns, unknowns)), np.empty(unknowns, np.int64)
    for i in range(count):
        for j in range(count):
            matrix[i, j] = mass[i, j] + h * (damping[i, j] + h * stiffness[i, j])
    for i in range(len(border)):
        for j in range(unknowns):
            matrix[i, j] += h * border[i, count + j]
            matrix[i, j] += h * h * border[i, j] if j < count else 1.0 * (i == j)
    if len(allowed):  # motion that is not allowed has the equation v = 0 instead
        whole, scale = matrix, 0.0
        for j in range(count):
            scale += abs(mass[0, j])
        matrix = np.zeros((unknowns, unknowns))
        for i in range(unknowns):
            for k in range(unknowns):
                share = allowed[i, k] if max(i, k) < count else 1.0 * (i == k)
                matrix[i, k] += scale * ((i == k) - share)
                for j in range(unknowns if share else 0):
                    matrix[i, j] += share * whole[k, j]

    # Unlike LAPACK, this passes over the zeros between harmonics, and costs nothing to call.
    below = np.empty(unknowns, np.int64)
    for k in range(unknowns):
        pivot, found, end = k, 0, unknowns
        for i in range(k + 1, unknowns):
            if matrix[i, k] != 0:
                below[found], found = i, found + 1
                pivot = i if abs(matrix[i, k]) > abs(matrix[pivot, k]) else pivot
        pivots[k] = pivot
        for j in range(unknowns if pivot != k else 0):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        while end > k + 1 and matrix[k, end - 1] == 0:
            end -= 1
        for index in range(found):
            i = below[index]
            matrix[i, k] = factor = matrix[i, k] / matrix[k, k]
            for j in range(np.uint64(k + 1), np.uint64(end)):  # unsigned, so that it vectorises
                matrix[i, j] -= factor * matrix[k, j]
    return method, mass, stiffness, matrix, pivots


@compiled
def attempt(
    prepared: Prepared, values: Array, carry: Array, forcing: Array, force: Array, earlier: Array
) -> tuple[Array, float]:
    """A step from `values` under `forcing` plus `force`.

    The `carry` is their rates, then a guess at `force`, then the last step's. It returns the state
    within the step, the new values and the new carry, end to end; and how far that state lies from
    the one that begins `earlier`, over its own size.
    """
    ((share, reach, lead, h, lag), border, allowed), mass, stiffness, factors, pivots = prepared
    count, unknowns, size, inputs = len(mass), len(factors), len(values), len(forcing)
    found, inner = np.empty(3 * size + 2 * inputs), size - (inputs - count)
    start, right = np.empty(size), np.empty(unknowns)  # y0; and what is solved for
    for i in range(size):
        start[i] = values[i] + (lead - h * lag) * carry[i]
    for i in range(unknowns):
        if i < count:
            total = h * (forcing[i] + force[i])
            for j in range(count):
                total += mass[i, j] * start[count + j] - h * stiffness[i, j] * start[j]
        else:
            total, rate = start[count + i], 2 * count + i - inner
            total += h * (forcing[rate] + force[rate]) if rate >= count else 0.0
            for j in range(count):
                total -= h * border[i, j] * start[j]
        found[i] = right[i] = total
    for i in range(len(allowed)):
        total = 0.0
        for j in range(count):
            total += allowed[i, j] * found[j]
        right[i] = total

    for i in range(unknowns):
        total, right[pivots[i]] = right[pivots[i]], right[i]
        for j in range(i):
            total -= factors[i, j] * right[j]
        right[i] = total
    for i in range(unknowns - 1, -1, -1):
        total = right[i]
        for j in range(np.uint64(i + 1), np.uint64(unknowns)):
            total -= factors[i, j] * right[j]
        found[count + i] = right[i] = total / factors[i, i]
    for i in range(count):
        found[i] = start[i] + h * right[i]

    change, largest = 0.0, 1e-300
    for i in range(size):
        found[size + i] = values[i] + (found[i] - values[i]) / share
        found[2 * size + i] = (found[i] - values[i] - lead * carry[i]) / reach
        if i < 2 * count or i >= inner:  # no force reads the memory
            change = max(change, abs(found[i] - earlier[i]))
            largest = max(largest, abs(found[i]))
    for i in range(inputs):
        found[3 * size + i] = 2 * force[i] - carry[size + inputs + i]
        found[3 * size + inputs + i] = force[i]
    return found, change / largest
