"""What a Shell builds: matrices, a surface with mode shapes, and stresses."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np
import scipy.linalg

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh


@attrs.frozen(kw_only=True)
class Fitting:
    """What a Force fixes to the buoy, which the Shell needs in order to float it."""

    angle: float | None = None  # rad from the top pole; None is the centre of mass
    mass: float = 0.0  # kg
    pull: float = 0.0  # N, steady and downwards


@attrs.frozen(kw_only=True)
class Gas:
    """The gas trapped in a hull, as it is when the buoy floats at rest."""

    gauge_pressure: float  # Pa
    exponent: float

    @property
    def absolute_pressure(self) -> float:
        return self.gauge_pressure + 101325.0

    def pressure_at(self, volume_ratio: float) -> float:
        """The gauge pressure once the volume has grown by this factor."""
        return self.gauge_pressure + self.absolute_pressure * (volume_ratio**-self.exponent - 1)


@attrs.frozen(kw_only=True, eq=False)
class StressField:
    """Linear maps to strain and stress. Row 0 is the static state; row 1 + i is coordinate i.

    The last axis holds two principal values, or (xx, yy, zz, xy, yz, xz).
    """

    points: Array  # (station, 3)
    stress: Array  # (1 + coordinate, station, face, component), Pa
    strain: Array | None = None  # the same shape
    # Membrane force over the classical buckling force, (1 + coordinate, station, 2)
    buckling: Array | None = None
    point_loads: tuple[str, ...] = ()  # places, in words, at which the stress has no finite value

    def von_mises(self, displacement: Array) -> Array:
        """Static plus dynamic stress on the worse face, as (time, station)."""
        return self.equivalent(self.stress[0] + np.tensordot(displacement, self.stress[1:], 1))

    @staticmethod
    def equivalent(stress: Array) -> Array:
        """The von Mises stress on the worse face, from (..., face, component)."""
        if stress.shape[-1] == 2:
            first, second = stress[..., 0], stress[..., 1]
            squared = first * (first - second) + second**2
        else:
            normal = stress[..., :3] - stress[..., [1, 2, 0]]
            squared = (normal**2).sum(-1) / 2 + 3 * (stress[..., 3:] ** 2).sum(-1)
        return np.sqrt(squared.max(-1))


@attrs.frozen(kw_only=True, eq=False)
class Structure:
    """A floating buoy in generalized coordinates. The first is heave of the centre of mass."""

    names: tuple[str, ...]
    mass: Array
    damping: Array
    elastic_stiffness: Array
    # The other terms of the energy's Hessian, by name: "water", "gas", "prestress"
    static_stiffness: Mapping[str, Array]
    surface: Meridian | PanelMesh | None  # closed, as it floats; None if only files describe it
    stress: StressField | None = None
    gas: Gas | None = None
    stated_draft: float | None = None  # m, of a body with no surface
    # Displacement -> the wall's force beyond the linear terms, for large motions
    nonlinear_force: Callable[[Array], Array] | None = None
    loss_factor: float = 0.0  # besides `damping`, the elastic stiffness is times (1 - i this)
    damping_assumed: bool = False  # `damping` is a default that the user did not choose

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def stiffness(self) -> Array:
        return sum(self.static_stiffness.values(), self.elastic_stiffness)

    @property
    def draft(self) -> float | None:
        return self.surface.draft if self.surface else self.stated_draft

    def dry_frequencies(self) -> Array:
        """Elastic natural frequencies in vacuum and without prestress (rad/s), ascending."""
        squares = scipy.linalg.eigvalsh(self.elastic_stiffness, self.mass)
        return np.sqrt(np.maximum(squares[1:], 0))

    def motion_at(self, angle: float | None) -> Array:
        """Radial and vertical displacement of a pole or ring, as (coordinate, 2)."""
        if angle is None or self.size == 1:
            return np.outer(np.eye(self.size)[0], [0.0, 1.0])
        if self.surface is None:
            raise InputError('at: a body with no surface has no pole or ring. Use "centre".')
        return self.surface.motion_at(angle)

    def rigid(self) -> "Structure":
        """The same buoy, free in heave alone."""
        return Structure(
            names=self.names[:1],
            mass=self.mass[:1, :1],
            damping=self.damping[:1, :1],
            elastic_stiffness=self.elastic_stiffness[:1, :1],
            static_stiffness={name: term[:1, :1] for name, term in self.static_stiffness.items()},
            surface=self.surface and self.surface.rigid(),
            stated_draft=self.stated_draft,
        )
