"""What meridians and panel meshes share: moving, and integrals of pressure."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.water import Water
from flexbuoy._geometry.facets import Facets
from flexbuoy._geometry.harmonics import Harmonics
from flexbuoy._geometry.inertia import Inertia

if TYPE_CHECKING:
    from flexbuoy._geometry.mesh import PanelMesh

LEVEL = 1e-6  # of a height: a smaller step is round-off, even in a file of single precision


class Quadrature(NamedTuple):
    """Points of a rule that is exact for the volume and its first moment."""

    heights: Array  # (point,)
    modes: Array  # (coordinate, point, dimension)
    area_vectors: Array  # (point, dimension): weight times the outward normal
    area_rates: Array  # (coordinate, point, dimension): their derivatives
    # Round a body of revolution, the mean of each coordinate's factor and of each pair's product
    means: Array | float = 1.0
    overlaps: Array | float = 1.0

    def fluxes(self) -> Array:
        return np.einsum("cpd,pd->cp", self.modes, self.area_vectors)


@attrs.frozen(kw_only=True, eq=False)
class Surface(ABC):
    """Points whose last component is height above still water, and their mode shapes."""

    is_round: ClassVar[bool]  # a body of revolution, which is the same from every side
    points: Array  # (point, dimension)
    modes: Array  # (coordinate, point, dimension): displacement per unit coordinate
    grounded: bool = False  # it stands on the sea bed, and its face there is dry

    @abstractmethod
    def quadrature(self) -> Quadrature: ...

    @abstractmethod
    def facets(self) -> Facets:
        """Its panels, or the rings between its points."""

    @abstractmethod
    def wetted(self) -> Self:
        """The part that water touches: below z = 0, and not on the sea bed."""

    @abstractmethod
    def incident_force(self, water: Water, frequencies: Array) -> Array:
        """The Froude-Krylov force per metre of wave amplitude, as (frequency, coordinate)."""

    @abstractmethod
    def as_panels(self) -> "PanelMesh":
        """The surface and all its modes as flat panels."""

    @abstractmethod
    def turned(self, angle: float) -> Self:
        """Turned anticlockwise about the vertical axis by `angle` (rad), modes and all."""

    @abstractmethod
    def rigid_motions(self, centre: Array) -> Self:
        """With the modes surge, sway, heave, roll, pitch and yaw, about `centre` (3,)."""

    @abstractmethod
    def even_inertia(self) -> Inertia:
        """Of 1 kg/m2 spread over the surface."""

    @abstractmethod
    def ring_at(self, angle: float) -> tuple[float, float]:
        """Radius and height (m) of the ring `angle` rad from the top, seen from mid-height."""

    @abstractmethod
    def ring_motion(self, angle: float) -> Array:
        """That ring's mean translation and rotation per unit coordinate: (coordinate, 6)."""

    @abstractmethod
    def distance_to(self, point: Array) -> float:
        """From a point (3,) to the surface, in m."""

    @abstractmethod
    def _splits_its_waterline(self, rise: float) -> bool:
        """Whether, raised by `rise` (m), it has a wetted part that its solver cannot take."""

    def _stored(self) -> dict[str, tuple[str, Array, str, str]]:
        """Its arrays by their names in a result, each with dimensions, unit and meaning."""
        meaning = "displacement per unit coordinate"
        arrays = {
            "surface": ("point axis", self.points, "m", "(r, z) or (x, y, z)"),
            "mode_shape": ("coordinate point axis", self.modes, "m/m", meaning),
        }
        if self.grounded:
            touching = self.on_bed(self.points[:, -1]).astype(np.int8)
            arrays["on_bed"] = "point", touching, "1", "1 where it lies on the sea bed"
        return arrays

    def selected(self, chosen: Array | slice) -> Self:
        """With only some of its coordinates, in the order of the indices `chosen`."""
        return attrs.evolve(self, modes=self.modes[chosen])

    def joined(self, other: Self) -> Self:
        """With the modes of the same surface `other` after its own."""
        return attrs.evolve(self, modes=np.concatenate([self.modes, other.modes]))

    @property
    def harmonics(self) -> Harmonics | None:
        """How the modes vary round a body of revolution; None for any other."""
        return None

    @property
    def reach(self) -> Array:
        """The largest component of each mode, (coordinate,), in m per unit.

        An internal coordinate leaves the surface still, and is itself in metres, so it has 1.
        """
        largest = np.abs(self._vectors()).max(axis=(1, 2))
        return np.where(largest > 0, largest, 1.0)

    def _vectors(self) -> Array:
        """Every component of the modes."""
        return self.modes

    @property
    def reshaping(self) -> Array:
        """Which coordinates `displaced` can follow: (coordinate,), boolean."""
        return np.ones(len(self.modes), bool)

    def _mode_products(self) -> Array:
        """The mean over the points of the dot product of each pair of modes."""
        modes, harmonics = self._vectors().reshape(len(self.modes), -1), self.harmonics
        return modes @ modes.T / len(self.points) * (harmonics.overlaps() if harmonics else 1)

    @property
    def draft(self) -> float:
        return float(-self.points[:, -1].min())

    @property
    def freeboard(self) -> float:
        """The height of the top, which is negative if that is under water."""
        return float(self.points[:, -1].max())

    @property
    def submerged(self) -> bool:
        """Whether all of it lies under still water."""
        top = self.freeboard
        return top < 0 and top < -LEVEL * (self.draft + top)

    @property
    def immersed_height(self) -> float:
        """From the keel to the waterline, or to a submerged top."""
        return self.draft + min(self.freeboard, 0.0)

    @property
    def clearance(self) -> float:
        """How far it can move against the surface before its keel or its top passes through."""
        return min(self.draft, abs(self.freeboard))

    def on_bed(self, heights: Array) -> Array:
        """Which of some heights (m) on it lie on the sea bed."""
        if not self.grounded:
            return np.zeros(np.shape(heights), bool)
        return heights + self.draft < LEVEL * (self.draft + self.freeboard)

    @property
    def radius(self) -> float:
        """The greatest distance from the vertical axis."""
        return float(np.linalg.norm(self.points[:, :-1], axis=1).max())

    def displaced(self, displacement: Array) -> Self:
        moved = displacement @ self.modes.reshape(len(self.modes), -1)
        return attrs.evolve(self, points=self.points + moved.reshape(self.points.shape))

    def rigid(self) -> Self:
        """With heave alone."""
        return self.selected(slice(1))

    def volume(self) -> float:
        """The volume inside a closed surface, or between a wetted one and z = 0."""
        rule = self.rigid().quadrature()
        return float(rule.heights @ rule.area_vectors[:, -1])

    def immersed_volume(self) -> float:
        """The volume of a closed surface below z = 0, whether or not water gets under it."""
        return attrs.evolve(self.rigid(), grounded=False).wetted().volume()

    def volume_derivatives(self) -> tuple[Array, Array]:
        """Gradient and Hessian of a closed surface's volume."""
        rule = self.quadrature()
        hessian = np.tensordot(rule.modes, rule.area_rates, ((1, 2), (1, 2)))
        return rule.fluxes().sum(axis=1) * rule.means, hessian * rule.overlaps

    def lift_stiffness(self, specific_weight: float) -> Array:
        """The force on each coordinate lost as each lifts the hull into lower pressure."""
        rule = self.wetted().quadrature()
        return -specific_weight * rule.overlaps * (rule.fluxes() @ rule.modes[..., -1].T)

    def water_stiffness(self, specific_weight: float) -> Array:
        """The Hessian of -rho g (integral of z over the immersed volume)."""
        rule = self.wetted().quadrature()
        deeper = rule.fluxes() @ rule.modes[..., -1].T
        turned = np.tensordot(rule.modes * rule.heights[:, None], rule.area_rates, ((1, 2), (1, 2)))
        hessian = -specific_weight * (deeper + turned) * rule.overlaps
        return (hessian + hessian.T) / 2
