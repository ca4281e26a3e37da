"""The equation of motion that an Integrator advances."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part


class State(NamedTuple):
    time: float
    values: Array  # displacements, then velocities, then memory states, then those of forces
    carry: Array | None = None  # whatever else an integrator needs in order to go on


class StateSpace(NamedTuple):
    """The force -output x, where x' = dynamics x + output^T v.

    It is passive whenever dynamics + dynamics^T has no positive eigenvalue.
    """

    dynamics: Array
    output: Array

    @classmethod
    def relaxing(cls, stiffness: Array, shares: Array, times: Array) -> "StateSpace":
        """Springs that are `shares` of a `stiffness`, each in series with a dashpot."""
        roots = []
        for own in independent_blocks(stiffness):
            values, vectors = np.linalg.eigh(part(stiffness, own))
            kept = values > 1e-13 * values[-1]
            roots.append(np.eye(len(stiffness))[:, own] @ vectors[:, kept] * values[kept] ** 0.5)
        root = np.hstack(roots)
        rates = np.repeat(-1 / times, root.shape[1])
        return cls(np.diag(rates), np.hstack([share**0.5 * root for share in shares]))

    def joined(self, other: "StateSpace | None") -> "StateSpace":
        """Both forces, with the states of `other` last."""
        if other is None:
            return self
        dynamics = scipy.linalg.block_diag(self.dynamics, other.dynamics)
        return StateSpace(dynamics, np.hstack([self.output, other.output]))

    def impedance(self, frequencies: Array) -> Array:
        """B - i w (A - A_inf), as (frequency, coordinate, coordinate)."""
        total = np.zeros((len(frequencies), *[len(self.output)] * 2), complex)
        for own in independent_blocks(self.dynamics):
            shifted = -1j * frequencies[:, None, None] * np.eye(len(own)) - part(self.dynamics, own)
            felt = np.flatnonzero(self.output[:, own].any(axis=1))
            output = self.output[np.ix_(felt, own)]
            total[:, felt[:, None], felt] += output @ np.linalg.solve(shifted, output.T[None])
        return total


@attrs.frozen(kw_only=True, eq=False)
class LinearSystem:
    """mass a + damping v + stiffness q + memory = f, or y' = matrix y + input_matrix f.

    Forces with k states x add `inner_force` x to the right side, and x' = `inner_rates` (q, v, x).
    The inputs f then end with k more rates.
    """

    mass: Array
    damping: Array
    stiffness: Array
    memory: StateSpace | None = None
    freedom: Array | None = None  # orthonormal columns that span the motion constraints allow
    inner_force: Array | None = None  # (coordinate, k)
    inner_rates: Array | None = None  # (k, 2 coordinate + k)
    transient: bool = False  # soon replaced, so costly preparation does not pay
    # For integrators to keep factorisations between calls
    cache: dict[Hashable, Any] = attrs.field(factory=dict, init=False)

    @property
    def size(self) -> int:
        return len(self.mass)

    @cached_property
    def inner(self) -> slice:
        """Where the states of forces lie among a State's values, which is last."""
        start = 2 * self.size + (len(self.memory.dynamics) if self.memory else 0)
        return slice(start, start + (0 if self.inner_rates is None else len(self.inner_rates)))

    @cached_property
    def input_matrix(self) -> Array:
        size, free, inner = self.size, self.freedom, self.inner
        result = np.zeros((inner.stop, size + inner.stop - inner.start))
        result[inner, size:] = np.eye(inner.stop - inner.start)
        rows = slice(size, 2 * size)
        if free is None:
            result[rows, :size] = np.linalg.inv(self.mass)
        else:
            result[rows, :size] = free @ np.linalg.solve(free.T @ self.mass @ free, free.T)
        return result

    @cached_property
    def resistance(self) -> Array:
        """R in (mass a, x') = inputs - R y, where x are all the states after the velocities."""
        size, inner = self.size, self.inner
        result = np.zeros((inner.stop - size, inner.stop))
        result[:size, :size], result[:size, size : 2 * size] = self.stiffness, self.damping
        if self.memory:
            rows, own = slice(size, inner.start - size), slice(2 * size, inner.start)
            result[:size, own] = self.memory.output
            result[rows, size : 2 * size] = -self.memory.output.T
            result[rows, own] = -self.memory.dynamics
        if self.inner_rates is not None and self.inner_force is not None:
            result[:size, inner] = -self.inner_force
            result[inner.start - size :, : 2 * size] = -self.inner_rates[:, : 2 * size]
            result[inner.start - size :, inner] = -self.inner_rates[:, 2 * size :]
        return result

    @cached_property
    def matrix(self) -> Array:
        size, free = self.size, self.freedom
        result = np.vstack([np.zeros((size, self.inner.stop)), -self.resistance])
        result[:size, size : 2 * size] = np.eye(size) if free is None else free @ free.T
        rows = slice(size, 2 * size)
        result[rows] = self.input_matrix[rows, :size] @ result[rows]
        return result

    @cached_property
    def eigenvalues(self) -> Array:
        blocks = independent_blocks(self.matrix)
        return np.concatenate([np.linalg.eigvals(part(self.matrix, block)) for block in blocks])


@attrs.frozen(kw_only=True, eq=False)
class Equation:
    """A linear system under f = forcing(times) + feedback(time, displacement, velocity).

    If forces have states, `feedback` takes those too. `feedback_at` and `rate` serve either way.
    """

    system: LinearSystem
    forcing: Callable[[Array], Array]  # times -> (time, input)
    feedback: Callable[..., Array] | None = None
    longest_step: float = np.inf  # s; what the forcing and the feedback allow

    def feedback_at(self, time: float, values: Array) -> Array | float:
        if self.feedback is None:
            return 0.0
        size, rates = len(self.system.mass), self.system.inner_rates
        if rates is None:
            return self.feedback(time, values[:size], values[size : 2 * size])
        inner = values[len(values) - len(rates) :]
        return self.feedback(time, values[:size], values[size : 2 * size], inner)

    def rate(self, time: float, values: Array) -> Array:
        """The time derivative of a state's values."""
        force = self.forcing(np.array([time]))[0] + self.feedback_at(time, values)
        return self.system.matrix @ values + self.system.input_matrix @ force
