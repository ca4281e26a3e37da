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
    """What a Meridian and a PanelMesh share. Each describes these attributes for itself.

    The last component of a point is its height above still water.
    """

    is_round: ClassVar[bool]
    points: Array  # (point, dimension)
    modes: Array  # (coordinate, point, dimension): displacement per unit coordinate
    grounded: bool = False

    @abstractmethod
    def quadrature(self) -> Quadrature:
        """Give a rule for integrals over the surface, exact for the volume and its first moment.

        Returns:
            A named tuple, whose `axis` has two or three components, with the vertical one last.

            - `heights`: those of the rule's own points, `(point,)`, m.
            - `modes`: their displacement per unit coordinate, `(n, point, axis)`.
            - `area_vectors`: each weight times the outward normal, `(point, axis)`, m2.
            - `area_rates`: their derivatives in each coordinate, `(n, point, axis)`, m.
            - `fluxes()`: the dot products of modes and area vectors, `(n, point)`, m2.
            - `means`, `overlaps`: the factors `(n,)` and `(n, n)` on a sum over one mode or
              over a pair, which average it round a meridian's axis. Each may be the number 1.
        """

    @abstractmethod
    def facets(self) -> Facets:
        """Give the surface in pieces: its panels, or the rings between a meridian's points.

        Returns:
            A named tuple. A ring is given where it crosses y = 0 at positive x.

            - `cells`: the corners of each, or a ring's two edges, `(facet, corner, 3)`, m.
            - `points`: their middles, `(facet, 3)`, m.
            - `area_vectors`: each whole area times the outward normal, `(facet, 3)`, m2.
            - `modes`: the displacement of the middles per unit coordinate, `(n, facet, 3)`.
        """

    @abstractmethod
    def wetted(self) -> Self:
        """Give the part that water touches, with its modes: below z = 0, and off the sea bed.

        Raises:
            InputError: None of it is wet, or a meridian is wet in more than one stretch.
        """

    @abstractmethod
    def incident_force(self, water: Water, frequencies: Array) -> Array:
        """Integrate the pressure of an undisturbed wave along +x: the Froude-Krylov force.

        Args:
            water: The water.
            frequencies: The wave's frequencies, `(frequency,)`, rad/s.

        Returns:
            The force per metre of amplitude, with phases as in `Coefficients.excitation`,
                `(frequency, n)`, N/m. It is real on a meridian with no `waviness`.
        """

    @abstractmethod
    def as_panels(self) -> "PanelMesh":
        """Give the surface and its modes as a `PanelMesh`. A meridian is coarsened and revolved."""

    @abstractmethod
    def turned(self, angle: float) -> Self:
        """Turn the surface and its modes about the vertical axis.

        Args:
            angle: The turn, anticlockwise seen from above, rad.

        Returns:
            The turned surface.
        """

    @abstractmethod
    def rigid_motions(self, centre: Array) -> Self:
        """Replace its modes with the six motions of a rigid body.

        Args:
            centre: The point about which it turns, `(3,)`, m. A meridian takes only its height.

        Returns:
            The surface with the modes surge, sway, heave (per m), roll, pitch and yaw (per rad).
        """

    @abstractmethod
    def even_inertia(self) -> Inertia:
        """Give the `Inertia` of 1 kg/m2 spread over the surface, whose mass is then its area."""

    @abstractmethod
    def ring_at(self, angle: float) -> tuple[float, float]:
        """Find the ring, or the pole, that an angle names.

        On a mesh, a ring is the points that lie within a degree of the nearest to that angle.

        Args:
            angle: From the top (0) to the keel (pi), as seen from the axis at mid-height, rad.

        Returns:
            The ring's radius and its height above still water, m.

        Raises:
            InputError: An angle does not name one place on a meridian of this shape.
        """

    @abstractmethod
    def ring_motion(self, angle: float) -> Array:
        """Give the mean translation and rotation of a ring, per unit of each coordinate.

        Args:
            angle: The ring, as `ring_at` takes it, rad.

        Returns:
            Its motion along x, y and z in m, and then about them in rad, `(n, 6)`.
        """

    @abstractmethod
    def motion_at(self, angle: float) -> Array:
        """Give the mean radial and vertical displacement of a ring, per unit of each coordinate.

        Args:
            angle: The ring, as `ring_at` takes it, rad.

        Returns:
            Its displacement outwards and upwards, `(n, 2)`, m.
        """

    @abstractmethod
    def modes_at(self, points: Array) -> Array:
        """Evaluate the modes at the places on the surface that are nearest to some points.

        On a mesh, each is the mean over the panel whose middle is nearest.

        Args:
            points: The points as (x, y, z), `(point, 3)`, m.

        Returns:
            Their displacement along x, y and z per unit coordinate, `(n, point, 3)`, m.
        """

    @abstractmethod
    def folded(self) -> bool:
        """Tell whether a meridian crosses the axis or itself, or a mesh has turned inside out.

        A mesh is not searched for local self-contact.
        """

    @abstractmethod
    def distance_to(self, point: Array) -> float:
        """Measure how far a point is from the surface. On a mesh that is an estimate.

        Args:
            point: The point as (x, y, z), `(3,)`, m.

        Returns:
            The distance, m, which is never negative.
        """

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
        """Keep only some of its coordinates.

        Args:
            chosen: Their indices in the order wanted, `(chosen,)`, or a slice.

        Returns:
            The same surface with those modes.
        """
        return attrs.evolve(self, modes=self.modes[chosen])

    def joined(self, other: Self) -> Self:
        """Add more coordinates after its own.

        Args:
            other: A surface of the same kind, with the same points.

        Returns:
            The surface with its own modes and then those of `other`.
        """
        return attrs.evolve(self, modes=np.concatenate([self.modes, other.modes]))

    @property
    def harmonics(self) -> Harmonics | None:
        """How the modes vary round a meridian's axis, even with no `waviness`; None on a mesh."""
        return None

    @property
    def reach(self) -> Array:
        """The largest component of each mode, `(n,)`, m per unit coordinate.

        An internal coordinate leaves the surface still, and is itself in metres, so it has 1.
        """
        largest = np.abs(self._vectors()).max(axis=(1, 2))
        return np.where(largest > 0, largest, 1.0)

    def _vectors(self) -> Array:
        """Every component of the modes."""
        return self.modes

    @property
    def reshaping(self) -> Array:
        """Which coordinates `displaced` follows, `(n,)`, boolean: on a meridian, those of m = 0."""
        return np.ones(len(self.modes), bool)

    def _mode_products(self) -> Array:
        """The mean over the points of the dot product of each pair of modes."""
        modes, harmonics = self._vectors().reshape(len(self.modes), -1), self.harmonics
        return modes @ modes.T / len(self.points) * (harmonics.overlaps() if harmonics else 1)

    @property
    def draft(self) -> float:
        """The depth of its lowest point below still water, m."""
        return float(-self.points[:, -1].min())

    @property
    def freeboard(self) -> float:
        """The height of its top above still water, m. It is negative if that is under water."""
        return float(self.points[:, -1].max())

    @property
    def submerged(self) -> bool:
        """Whether all of it lies under still water."""
        top = self.freeboard
        return top < 0 and top < -LEVEL * (self.draft + top)

    @property
    def immersed_height(self) -> float:
        """The height from its keel to the waterline, or to its top if that is submerged, m."""
        return self.draft + min(self.freeboard, 0.0)

    @property
    def clearance(self) -> float:
        """How far it can heave before its keel or its top passes through still water, m."""
        return min(self.draft, abs(self.freeboard))

    def on_bed(self, heights: Array) -> Array:
        """Tell which of some places on the surface lie on the sea bed.

        Args:
            heights: Their heights above still water, of any shape, m.

        Returns:
            Booleans in the same shape, which are all false unless it is `grounded`.
        """
        if not self.grounded:
            return np.zeros(np.shape(heights), bool)
        return heights + self.draft < LEVEL * (self.draft + self.freeboard)

    @property
    def radius(self) -> float:
        """Its greatest distance from the vertical axis, m."""
        return float(np.linalg.norm(self.points[:, :-1], axis=1).max())

    def displaced(self, displacement: Array) -> Self:
        """Move the points by the modes, which stay as they are.

        A meridian follows only the axisymmetric coordinates, which alone leave it a meridian.

        Args:
            displacement: The amount of each coordinate, `(n,)`, m or rad.

        Returns:
            The surface with its points moved linearly.
        """
        moved = displacement @ self.modes.reshape(len(self.modes), -1)
        return attrs.evolve(self, points=self.points + moved.reshape(self.points.shape))

    def rigid(self) -> Self:
        """Give the surface with its first mode alone, which is heave."""
        return self.selected(slice(1))

    def volume(self) -> float:
        """Give the volume inside a closed surface, or between a wetted one and z = 0, m3."""
        rule = self.rigid().quadrature()
        return float(rule.heights @ rule.area_vectors[:, -1])

    def immersed_volume(self) -> float:
        """Give the volume of a closed surface below z = 0, even if it stands on the sea bed, m3."""
        return attrs.evolve(self.rigid(), grounded=False).wetted().volume()

    def volume_derivatives(self) -> tuple[Array, Array]:
        """Give the gradient `(n,)`, m2, and the Hessian `(n, n)`, m, of the volume inside it."""
        rule = self.quadrature()
        hessian = np.tensordot(rule.modes, rule.area_rates, ((1, 2), (1, 2)))
        return rule.fluxes().sum(axis=1) * rule.means, hessian * rule.overlaps

    def lift_stiffness(self, specific_weight: float) -> Array:
        """Give the part of hydrostatic stiffness that comes from the wetted surface changing depth.

        Unlike `water_stiffness`, it leaves out the turning and stretching of that surface.

        Args:
            specific_weight: The water's density times gravity, N/m3.

        Returns:
            The stiffness as (force on, motion of), `(n, n)`, N/m. It need not be symmetric.
        """
        rule = self.wetted().quadrature()
        return -specific_weight * rule.overlaps * (rule.fluxes() @ rule.modes[..., -1].T)

    def water_stiffness(self, specific_weight: float) -> Array:
        """Give the hydrostatic stiffness, which is a shell's `static_stiffness["water"]`.

        It is the Hessian of the water's energy: `-rho g` times the integral of z over the immersed
        volume.

        Args:
            specific_weight: The water's density times gravity, N/m3.

        Returns:
            The symmetric stiffness, `(n, n)`, N/m.
        """
        rule = self.wetted().quadrature()
        deeper = rule.fluxes() @ rule.modes[..., -1].T
        turned = np.tensordot(rule.modes * rule.heights[:, None], rule.area_rates, ((1, 2), (1, 2)))
        hessian = -specific_weight * (deeper + turned) * rule.overlaps
        return (hessian + hessian.T) / 2
