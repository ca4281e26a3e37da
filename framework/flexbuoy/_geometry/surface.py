"""What meridians and panel meshes share: moving, and integrals of pressure."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.water import Water


class Quadrature(NamedTuple):
    """Points of a rule that is exact for the volume and its first moment."""

    heights: Array  # (point,)
    modes: Array  # (coordinate, point, dimension)
    area_vectors: Array  # (point, dimension): weight times the outward normal
    area_rates: Array  # (coordinate, point, dimension): their derivatives


@attrs.frozen(kw_only=True, eq=False)
class Surface(ABC):
    """Points whose last component is height above still water, and their mode shapes."""

    points: Array  # (point, dimension)
    modes: Array  # (coordinate, point, dimension): displacement per unit coordinate

    @abstractmethod
    def quadrature(self) -> Quadrature: ...

    @abstractmethod
    def wetted(self) -> Self:
        """The part below z = 0."""

    @abstractmethod
    def incident_force(self, water: Water, frequencies: Array) -> Array:
        """The Froude-Krylov force per metre of wave amplitude, as (frequency, coordinate)."""

    @property
    def draft(self) -> float:
        return float(-self.points[:, -1].min())

    @property
    def freeboard(self) -> float:
        return float(self.points[:, -1].max())

    @property
    def radius(self) -> float:
        """The greatest distance from the vertical axis."""
        return float(np.linalg.norm(self.points[:, :-1], axis=1).max())

    def displaced(self, displacement: Array) -> Self:
        moved = displacement @ self.modes.reshape(len(self.modes), -1)
        return attrs.evolve(self, points=self.points + moved.reshape(self.points.shape))

    def rigid(self) -> Self:
        return attrs.evolve(self, modes=self.modes[:1])

    def volume(self) -> float:
        """The volume inside a closed surface, or between a wetted one and z = 0."""
        rule = self.rigid().quadrature()
        return float(rule.heights @ rule.area_vectors[:, -1])

    def volume_derivatives(self) -> tuple[Array, Array]:
        """Gradient and Hessian of a closed surface's volume."""
        rule = self.quadrature()
        gradient = np.tensordot(rule.modes, rule.area_vectors, 2)
        return gradient, np.tensordot(rule.modes, rule.area_rates, ((1, 2), (1, 2)))

    def water_stiffness(self, specific_weight: float) -> Array:
        """The Hessian of -rho g (integral of z over the immersed volume)."""
        rule = self.wetted().quadrature()
        flux = np.einsum("cpd,pd->cp", rule.modes, rule.area_vectors)
        deeper = flux @ rule.modes[..., -1].T
        turned = np.tensordot(rule.modes * rule.heights[:, None], rule.area_rates, ((1, 2), (1, 2)))
        hessian = -specific_weight * (deeper + turned)
        return (hessian + hessian.T) / 2
