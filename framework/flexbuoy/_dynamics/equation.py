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
    """All that an `Integrator` needs to go on from one time.

    Attributes:
        time: s.
        values: (value,). The n displacements (m), the n velocities (m/s), any states of
            `LinearSystem.memory`, and last any states of forces.
        carry: (any,). What else an integrator wants back, such as an acceleration or a step size.
            It is None at the start and after a jump, and the equation may have changed since.
    """

    time: float
    values: Array
    carry: Array | None = None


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
    """The linear part of an `Equation`, as `y' = matrix @ y + input_matrix @ f`.

    Here y is `State.values`, and the inputs f are the n forces (N) and then a rate for each of the
    k states x of forces. That form holds all that follows, and is all that most integrators need.
    With displacements q and velocities v, it stands for:

    ```text
    mass v' + damping v + stiffness q + memory.output z = inner_force x + f[:n]
    z' = memory.dynamics z + memory.output.T v
    x' = inner_rates (q, v, x) + f[n:]
    ```

    Attributes:
        mass: (n, n), kg, with the added mass. Like the next two, it need not be symmetric.
        damping: (n, n), N s/m.
        stiffness: (n, n), N/m.
        memory: The s states z of radiation and of a wall that relaxes, or None. It has the matrices
            `dynamics` (s, s), in 1/s, and `output` (n, s).
        freedom: (n, free). Orthonormal columns that span the motion which constraints allow, on
            which the first equation holds. None if nothing is held.
        inner_force: (n, k), N for a unit of each state. None if forces have no states.
        inner_rates: (k, 2 n + k). The states' rates for a unit of each of q, v and x, or None.
        transient: Whether it will soon be replaced, so that costly preparation does not pay.
        cache: Where an integrator may keep its factorisations between calls, under any key.
    """

    mass: Array
    damping: Array
    stiffness: Array
    memory: StateSpace | None = None
    freedom: Array | None = None
    inner_force: Array | None = None
    inner_rates: Array | None = None
    transient: bool = False
    cache: dict[Hashable, Any] = attrs.field(factory=dict, init=False)

    @property
    def size(self) -> int:
        """The number n of coordinates."""
        return len(self.mass)

    @cached_property
    def inner(self) -> slice:
        """Where the states of forces lie in `State.values`, whose length is its `stop`."""
        start = 2 * self.size + (len(self.memory.dynamics) if self.memory else 0)
        return slice(start, start + (0 if self.inner_rates is None else len(self.inner_rates)))

    @cached_property
    def input_matrix(self) -> Array:
        """The rate of each value for a unit of each input: (value, n + k)."""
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
        """The matrix R (value - n, value) in `(mass v', z', x') = inputs - R @ y`.

        It is for implicit methods, and leaves out the constraints. The inputs of z are zero.
        """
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
        """The rate of each value for a unit of each value: (value, value)."""
        size, free = self.size, self.freedom
        result = np.vstack([np.zeros((size, self.inner.stop)), -self.resistance])
        result[:size, size : 2 * size] = np.eye(size) if free is None else free @ free.T
        rows = slice(size, 2 * size)
        result[rows] = self.input_matrix[rows, :size] @ result[rows]
        return result

    @cached_property
    def eigenvalues(self) -> Array:
        """The complex eigenvalues (value,) of `matrix`, in 1/s."""
        blocks = independent_blocks(self.matrix)
        return np.concatenate([np.linalg.eigvals(part(self.matrix, block)) for block in blocks])


@attrs.frozen(kw_only=True, eq=False)
class Equation:
    """What an `Integrator` advances: a linear system under the inputs `forcing + feedback`.

    An explicit method needs only `rate`. The linear part may be very stiff, so other methods treat
    `system` exactly or implicitly, and take `forcing` and `feedback_at` as its inputs.

    Attributes:
        system: The linear part, with n coordinates and k states of forces.
        forcing: A function of times (time,), in s. It returns the inputs (time, n + k) that do not
            depend on the motion: n forces in N, and then k rates.
        feedback: None, or a function of the time (s), the displacement (n,), the velocity (n,) and,
            if k > 0, the states (k,). It returns the nonlinear inputs (n + k,).
        longest_step: The longest step (s) that the forcing and the feedback allow.
    """

    system: LinearSystem
    forcing: Callable[[Array], Array]
    feedback: Callable[..., Array] | None = None
    longest_step: float = np.inf

    def feedback_at(self, time: float, values: Array) -> Array | float:
        """Call `feedback` with the right parts of a state.

        Args:
            time: s.
            values: (value,), as in `State.values`.

        Returns:
            The nonlinear inputs (n + k,), or the number 0.0 if there is no feedback.
        """
        if self.feedback is None:
            return 0.0
        size, rates = len(self.system.mass), self.system.inner_rates
        if rates is None:
            return self.feedback(time, values[:size], values[size : 2 * size])
        inner = values[len(values) - len(rates) :]
        return self.feedback(time, values[:size], values[size : 2 * size], inner)

    def rate(self, time: float, values: Array) -> Array:
        """Give the time derivative of a state, with every force and constraint.

        Args:
            time: s.
            values: (value,), as in `State.values`.

        Returns:
            (value,). Velocities (m/s), accelerations (m/s2), and the rates of any other states.
        """
        force = self.forcing(np.array([time]))[0] + self.feedback_at(time, values)
        return self.system.matrix @ values + self.system.input_matrix @ force
