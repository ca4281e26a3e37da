"""The shape of least energy near a given one, for a given amount of gas."""

from typing import NamedTuple

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.shells.made.potential import Charge, Potential, Shape

_SETTLED = 1e-8  # of the hull's size: a Newton step, after which the error is far smaller still
_STRIDE = 0.15  # of the hull's size: the longest step


class Unsettled(Exception):
    """No stable shape was found."""


class Sinks(Unsettled):
    """The hull went under."""


class Equilibrium(NamedTuple):
    """A stable shape, and how it changes as gas is added."""

    shape: Shape
    rates: Array  # of its amounts

    @property
    def amount(self) -> float:
        return self.shape.charge.amount

    @property
    def pressure(self) -> float:
        return self.shape.pressure

    @property
    def growth(self) -> float:
        """Of its volume, over the gas's own growth at a steady pressure."""
        return float(self.shape.swelling @ self.rates) * self.amount / self.shape.volume

    @property
    def slope(self) -> float:
        """Of its pressure. Where this is negative, it stands only because the gas is sealed in."""
        return (1 - self.growth) / self.shape.volume


class Settler:
    """Newton's method on the energy, made safe as Levenberg and Marquardt did.

    Where the Hessian is not positive, it is given a share of the stiffness of a wall whose
    `tension` (N/m) is typical of this one's.
    """

    def __init__(self, potential: Potential, tension: float) -> None:
        self.potential, wall = potential, potential.wall
        self.size = float(max(wall.position.real.max(), np.ptp(wall.position.imag) / 2))
        weights = tension * np.diag([self.size**-2, self.size**-2, 1, 1, 0, 0])
        self._metric = potential.assembled(weights[..., None])

    def reach(self, amounts: Array) -> float:
        """The greatest displacement, over the hull's size."""
        numbers = (self.potential.kinematics @ amounts).reshape(-1, 6)
        return float(np.hypot(numbers[:, 0], numbers[:, 1]).max() / self.size)

    def __call__(
        self,
        amounts: Array,
        charge: Charge,
        near: Shape | None = None,
        within: float = np.inf,
        steps: int = 300,
    ) -> Equilibrium:
        """From a guess at the `amounts`. It is given up if it strays by more than `within`."""
        with np.errstate(all="ignore"):
            shape, caution = Shape(self.potential, amounts, charge, near), 0.0
            for _ in range(steps if np.isfinite(shape.energy) else 0):
                factors, caution = self._factored(shape.hessian(), caution)
                step = -scipy.linalg.cho_solve(factors, shape.gradient)
                if not caution and self.reach(step) < _SETTLED:
                    shape = Shape(self.potential, shape.amounts + step, charge, shape)
                    self._require_afloat(shape, 0.0)
                    rates = scipy.linalg.cho_solve(factors, shape.swelling) / shape.volume
                    return Equilibrium(shape, rates)
                shape, share = self._descended(shape, step, factors)
                self._require_afloat(shape, 0.1 * self.size)
                if self.reach(shape.amounts - amounts) > within:
                    break
                caution = caution / 8 * (caution > 1e-4) if share > 0.3 else max(4 * caution, 1e-2)
        raise Unsettled

    def _require_afloat(self, shape: Shape, margin: float) -> None:
        if self.potential.around.hold is None and shape.position.imag.max() < -margin:
            raise Sinks

    def _factored(self, hessian: Array, caution: float) -> tuple[tuple[Array, bool], float]:
        while caution < 1e9 and np.isfinite(hessian).all():
            try:
                return scipy.linalg.cho_factor(hessian + caution * self._metric), caution
            except np.linalg.LinAlgError:
                caution = max(4 * caution, 1e-3)
        raise Unsettled

    def _descended(
        self, shape: Shape, step: Array, factors: tuple[Array, bool]
    ) -> tuple[Shape, float]:
        """A shape of lower energy, and the share of the step that led to it.

        A straight step stretches a wall that it only meant to turn, so a second one undoes that.
        """
        wall = self.potential.wall
        noise = 1e-14 * (
            wall.youngs_modulus * self.potential.bulk @ wall.area + shape.charge.amount
        )
        longest = min(1.0, _STRIDE / self.reach(step))
        for share in 0.5 ** np.arange(24):
            trial = Shape(
                self.potential, shape.amounts + share * longest * step, shape.charge, shape
            )
            if shape.energy + noise < trial.energy < np.inf:
                excess = trial.gradient - (1 - share * longest) * shape.gradient
                amounts = trial.amounts - scipy.linalg.cho_solve(factors, excess)
                trial = Shape(self.potential, amounts, shape.charge, shape)
            if trial.energy <= shape.energy + noise:
                return trial, share
        raise Unsettled
