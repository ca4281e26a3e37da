"""The flexible part of a hull, as a rule by which forces integrate over it."""

from collections.abc import Callable

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._geometry.facets import share_within
from flexbuoy._geometry.harmonics import Harmonics
from flexbuoy._geometry.surface import Surface
from flexbuoy._structure.area_stretch import AreaStretch

BY_COORDINATE = ("normal_displacement", "gradient", "bending")


@attrs.frozen(kw_only=True, eq=False)
class Wall:
    """A quadrature of the flexible part of a wall's mid-surface, as it floats.

    With `waviness`, each station is a whole ring, given where it crosses y = 0 at positive x, and
    each coordinate varies round it: shear, twist and the slope along the hoop as the sine, and all
    else as the cosine. The methods do the integrals round the axis.

    A station has three axes: along the meridian towards the top, along the hoop, and outwards.
    Without `waviness`, the first two are any that are square to each other. What follows
    `waviness` is None, all together, on a wall that is known only by its surface.
    """

    points: Array  # (station, 3), m
    normals: Array  # (station, 3), outward unit vectors
    area: Array  # (station,), m2
    # (station, corner, 3), m: the corners of what each stands for, or the two edges of its ring
    cells: Array
    normal_displacement: Array  # (coordinate, station), outwards; rigid coordinates have one too
    waviness: Harmonics | None = None
    thickness: Array | None = None  # (station,), m
    density: Array | None = None  # (station,), kg/m3
    # (station, 2), from the unstressed material. Across wrinkles it is less than the material's.
    stretch: Array | None = None
    tension: Array | None = None  # (station, 2), N/m, at rest
    # (coordinate, station, 3, 2): the displacement along the three axes, differentiated along the
    # first two. It is zero for a rigid coordinate, since the axes turn with the body.
    gradient: Array | None = None
    bending: Array | None = None  # (coordinate, station, 3), 1/m: two curvatures, twice the twist

    @classmethod
    def of_surface(cls, surface: Surface) -> "Wall":
        """What a surface tells by itself, with all of it taken to be flexible.

        That leaves out strain: a hull's outline need not be a mid-surface, and has no thickness.
        """
        cells, points, vectors, modes = surface.facets()
        area = np.linalg.norm(vectors, axis=1)
        kept = area > 0
        normals = vectors[kept] / area[kept, None]
        return cls(
            points=points[kept],
            normals=normals,
            area=area[kept],
            cells=cells[kept],
            normal_displacement=np.vecdot(modes[:, kept], normals),
            waviness=surface.harmonics,
        )

    @property
    def strain(self) -> Array:
        """Linear membrane strain (coordinate, station, 3): along the two axes, and the shear angle.

        A fibre at a distance outside the mid-surface has that distance times `bending` more.
        """
        assert self.gradient is not None
        (first, across), (back, second) = np.moveaxis(self.gradient[:, :, :2], (2, 3), (0, 1))
        return np.stack([first, second, across + back], axis=-1)

    def part(self, *margins: Callable[[Array, Array], Array], wetted: bool = False) -> Array:
        """The share (station,) of each station's area where all `margins` are positive.

        Each is a function of the distance from the axis and the height, in m, as the wall floats.
        An edge cuts through cells, so integrals follow it smoothly. `wetted` adds the waterline.
        """
        radii, heights = np.hypot(self.cells[..., 0], self.cells[..., 1]), self.cells[..., 2]
        values = [margin(radii, heights) for margin in margins] + [-heights] * wetted
        return share_within(self.cells, np.dstack(values or [np.ones_like(heights)]))

    def matrix(
        self, values: Array, weights: Array | float = 1.0, moduli: Array | None = None
    ) -> Array:
        """The integral over the area of weights (values_i . moduli values_j), as (i, j).

        `values` is (coordinate, station) or (coordinate, station, component), and `weights` is
        (station,). `moduli` (component, component) is symmetric, by default the identity, and must
        not join a cosine to a sine. Entries between different harmonics are exact zeros.
        """
        values = np.atleast_3d(values)
        weighted = (values if moduli is None else values @ moduli) * (weights * self.area)[:, None]
        matrix = np.tensordot(values, weighted, ((1, 2), (1, 2)))
        return (matrix + matrix.T) / 2 * (self.waviness.overlaps() if self.waviness else 1)

    def area_stretch(self, weights: Array | float = 1.0) -> AreaStretch:
        """The exact stretch of area, from the unstressed material, where `weights` (station,) are
        not zero. The result has `integral(q)`, `peak(q)` and `hessian`.
        """
        assert self.gradient is not None and self.stretch is not None
        resting = self.stretch.prod(axis=1)
        # With the gradient [[a, b], [c, d], [e, f]], the quadratic part of the area's square is
        # a^2 + d^2 + 4 a d - 2 b c + e^2 + f^2.
        moduli = np.diag([1.0, 0, 0, 1, 1, 1])
        moduli[[0, 3, 1, 2], [3, 0, 2, 1]] = 2, 2, -1, -1
        flat = self.gradient.reshape(*self.gradient.shape[:2], 6)
        hessian = 2 * self.matrix(flat, weights * resting, moduli)
        return AreaStretch(
            self.gradient, self.waviness, resting, weights * self.area / resting, hessian
        )

    def selected(self, chosen: Array) -> "Wall":
        """With only some of its coordinates, in the order of the indices `chosen`."""
        arrays = {name: getattr(self, name) for name in BY_COORDINATE}
        arrays = {name: values[chosen] for name, values in arrays.items() if values is not None}
        return attrs.evolve(self, **arrays, waviness=self.waviness and self.waviness[chosen])
