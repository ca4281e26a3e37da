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
    """The flexible part of a wall as it floats, at stations over which forces integrate.

    The stations lie on the mid-surface. Each has three axes: along the meridian towards the top,
    along the hoop, and outwards. Without `waviness`, the first two are any that are square to each
    other. With it, each station is a whole ring, given where it crosses y = 0 at positive x, and
    the methods do the integrals round the axis. Shear, twist and the slope along the hoop then
    vary as the sine, and all else as the cosine.

    The attributes from `thickness` on are given all together, or not at all. Forces that need
    strain refuse a wall without them.

    Attributes:
        points: The stations as (x, y, z), `(station, 3)`, m.
        normals: Outward unit vectors, `(station, 3)`.
        area: The area that each stands for, `(station,)`, m2.
        cells: The corners of that area, or the two edges of its ring, `(station, corner, 3)`, m.
        normal_displacement: Outwards, per unit coordinate, `(n, station)`, m. Rigid coordinates
            have one too.
        waviness: The surface's `harmonics` if the stations are rings, and otherwise None.
        thickness: `(station,)`, m.
        density: The material's, `(station,)`, kg/m3.
        stretch: At rest along the first two axes, from the unstressed material, `(station, 2)`.
            Across wrinkles it is less than the material's own.
        tension: The membrane force at rest along the first two axes, `(station, 2)`, N/m.
        gradient: The displacement along the three axes, differentiated along the first two, per
            unit coordinate, `(n, station, 3, 2)`. It is zero for a rigid coordinate, since the axes
            turn with the body.
        bending: The two changes of curvature and twice the twist, per unit coordinate,
            `(n, station, 3)`, 1/m.
    """

    points: Array
    normals: Array
    area: Array
    cells: Array
    normal_displacement: Array
    waviness: Harmonics | None = None
    thickness: Array | None = None
    density: Array | None = None
    stretch: Array | None = None
    tension: Array | None = None
    gradient: Array | None = None
    bending: Array | None = None

    @classmethod
    def of_surface(cls, surface: Surface) -> "Wall":
        """Make the wall that a surface describes by itself, with all of it taken to be flexible.

        Args:
            surface: A `Meridian` or a `PanelMesh`.

        Returns:
            A wall with a station on each facet. It has no strain, since a hull's outline need not
                be a mid-surface, and has no thickness.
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
        """The linear membrane strain per unit coordinate, `(n, station, 3)`, from `gradient`.

        Its components are along the first two axes, and then the shear angle. A fibre at a distance
        outside the mid-surface has that distance times `bending` more.
        """
        assert self.gradient is not None
        (first, across), (back, second) = np.moveaxis(self.gradient[:, :, :2], (2, 3), (0, 1))
        return np.stack([first, second, across + back], axis=-1)

    def part(self, *margins: Callable[[Array, Array], Array], wetted: bool = False) -> Array:
        """Select a part of the wall, as weights for `matrix` and `area_stretch`.

        Its edge cuts through cells, so that integrals follow it smoothly.

        Args:
            *margins: Functions that are all positive inside the part. Each takes the distance from
                the axis and the height as the wall floats, both `(station, corner)`, m, and returns
                that shape.
            wetted: Whether to keep only what is under still water.

        Returns:
            The share of each station's area that lies in the part, `(station,)`.
        """
        radii, heights = np.hypot(self.cells[..., 0], self.cells[..., 1]), self.cells[..., 2]
        values = [margin(radii, heights) for margin in margins] + [-heights] * wetted
        return share_within(self.cells, np.dstack(values or [np.ones_like(heights)]))

    def matrix(
        self, values: Array, weights: Array | float = 1.0, moduli: Array | None = None
    ) -> Array:
        """Integrate `weights * values[i] @ moduli @ values[j]` over the area, for each i and j.

        Args:
            values: Such as `normal_displacement`, `(n, station)`, or `strain`,
                `(n, station, component)`.
            weights: One number, or `(station,)`.
            moduli: Symmetric, `(component, component)`, and by default the identity. It must not
                join a component that varies as the cosine to one that varies as the sine.

        Returns:
            The symmetric matrix `(n, n)`, in the integrand's unit times m2. Entries between
                different harmonics are exact zeros.
        """
        values = np.atleast_3d(values)
        weighted = (values if moduli is None else values @ moduli) * (weights * self.area)[:, None]
        matrix = np.tensordot(values, weighted, ((1, 2), (1, 2)))
        return (matrix + matrix.T) / 2 * (self.waviness.overlaps() if self.waviness else 1)

    def area_stretch(self, weights: Array | float = 1.0) -> AreaStretch:
        """Follow the stretch J of the wall's area exactly, through displacements of any size.

        J is the area over that of the unstressed material. It needs `gradient` and `stretch`.

        Args:
            weights: One number, or `(station,)`. Stations at which it is zero are left out.

        Returns:
            An object with these members, in which `q` is a displacement `(n,)`.

            - `integral(q)`: that of `weights * J**2` over the unstressed area, m2, and its
              gradient, `(n,)`.
            - `hessian`: the Hessian of that integral at rest, `(n, n)`.
            - `stations`: the indices of the stations that are kept, `(kept,)`.
            - `greatest(q)`: J at each of them, or the greatest round its ring, `(kept,)`.
            - `peak(q, scale=1.0)`: the greatest of those, each times a `scale`, `(kept,)`.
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
        """Keep only some of its coordinates.

        Args:
            chosen: Their indices in the order wanted, `(chosen,)`.

        Returns:
            The same stations with those coordinates.
        """
        arrays = {name: getattr(self, name) for name in BY_COORDINATE}
        arrays = {name: values[chosen] for name, values in arrays.items() if values is not None}
        return attrs.evolve(self, **arrays, waviness=self.waviness and self.waviness[chosen])
