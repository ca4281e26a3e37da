"""The linear law of a wall about the state that it is in."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.shells.energies import Midsurface, applied
from flexbuoy_plugins.shells.law import Law, positive_part


class Tangent(NamedTuple):
    """Sizes are the present ones, and strains are from the present shape. Vectors are
    (station, 2) and matrices (station, 3, 3).

    The wall's `moduli` are those that a test would measure, of force against extension, so
    damping is in proportion to them. The Hessian in Green's strains needs `remainder` too.
    """

    wall: Midsurface
    force: Array  # N/m
    remainder: Array  # N/m
    stress: Array  # Pa, true
    stress_moduli: Array  # Pa, its slope
    taut: Array  # the stretch of the material, which in a wrinkle is more than the wall's
    straining: Array  # (station, 3): the material's strain for each unit of the wall's
    swelling: Array  # (station,): the power of its area by which the material's volume grows
    law: Callable[[Array], Array] | None = None  # as `GeometricForce` takes it

    @classmethod
    def hookean(cls, wall: Midsurface) -> "Tangent":
        """Of an unstressed wall that has no material but its moduli."""
        none, poisson = 0 * wall.stretch, wall.poisson_ratio
        swelling = (1 - 2 * poisson) / (1 - poisson)
        straining = np.tile([1, 1, 0.5], (len(none), 1))  # the shear is the tensor's
        return cls(
            wall, none, 0 * wall.moduli, none, wall.moduli, wall.stretch, straining, swelling
        )

    @classmethod
    def of(cls, wall: Midsurface, law: Law) -> "Tangent":
        """Of a `wall` whose thickness is still the unstressed one."""
        stretch, strained = wall.stretch, law.at(wall.stretch)
        bulk, stress = wall.thickness / stretch.prod(axis=1), strained.true_stress
        force, thickness = (
            bulk[:, None] * stretch * strained.stress,
            wall.thickness * strained.thinning,
        )
        scales = np.column_stack([stretch, stretch.prod(axis=1)])
        stiffness = bulk[:, None, None] * scales[:, None] * scales[..., None] * strained.moduli
        elastic, normal = positive_part(stiffness), [0, 1]
        remainder = stiffness - elastic
        remainder[:, normal, normal] -= force
        slope = stiffness / thickness[:, None, None]
        slope[:, :2, :2] += stress[..., None] * (np.eye(2) - law.swelling[:, None, None])
        slope[:, 2, 2] += stress.mean(axis=1)

        # What wrinkles take up does not strain the material.
        shearing = strained.moduli[:, 2, 2] / law.material.moduli(strained.taut)[:, 2, 2]
        straining = np.column_stack([stretch * (strained.wrinkles == 0), shearing / 2])

        def added_force(green: Array) -> Array:
            further = np.sqrt(1 + 2 * green.T)
            now = law.at(stretch * further, strained).stress
            return (bulk[:, None] * stretch * now / further - force).T

        present = wall._replace(thickness=thickness, moduli=elastic / thickness[:, None, None])
        return cls(
            present,
            force,
            remainder,
            stress,
            slope,
            strained.taut,
            straining,
            law.swelling,
            added_force,
        )

    @property
    def green(self) -> Array:
        """The slope of `law`, in N/m."""
        return self.wall.moduli * self.wall.thickness[:, None, None] + self.remainder

    def on_faces(self, strain: Array, bending: Array | None) -> tuple[Array, Array]:
        """Stress and strain (1 + field, station, face, component), from small membrane strains and
        changes of curvature. Their row 0 adds to this state's own.
        """
        width, wall = strain.shape[-1], self.wall

        def widened(values: Array) -> Array:
            return np.pad(values, ((0, 0), (0, width - 2)))

        faces = strain[None]
        if bending is not None:
            fibre = bending * wall.thickness[:, None] / 2
            fibre[0] += widened(wall.flexure) * wall.thickness[:, None] / 2
            faces = np.array([strain + fibre, strain - fibre])
        stress = applied(self.stress_moduli, faces)
        stress[:, 0] += widened(self.stress)
        faces = faces * self.straining[:, :width]
        faces[:, 0] += widened(self.taut - 1)
        return np.moveaxis(stress, 0, 2).copy(), np.moveaxis(faces, 0, 2).copy()
