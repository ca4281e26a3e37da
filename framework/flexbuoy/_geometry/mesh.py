"""A surface of flat panels, of any shape."""

from collections.abc import Sequence

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._geometry.facets import Facets
from flexbuoy._geometry.inertia import Inertia, rigid_motion
from flexbuoy._geometry.surface import LEVEL, Quadrature, Surface


@attrs.frozen(kw_only=True, eq=False)
class PanelMesh(Surface):
    """A surface of any shape, as flat panels, with its mode shapes.

    A shell gives `points`, `faces` and `modes`, for the whole closed hull as it floats.

    Attributes:
        points: The corners as (x, y, z), with z up from still water, `(point, 3)`, m.
        faces: The indices of each panel's corners, anticlockwise seen from outside, `(panel, 4)`.
            A triangle repeats a corner.
        modes: Displacement along x, y and z per unit coordinate, `(n, point, 3)`, m. Heave is
            `[0, 0, 1]` at every point.
        grounded: Set by the framework: it stands on the sea bed, and its face there is dry.
        is_round: False, since it is not taken to be a body of revolution.
    """

    is_round = False
    faces: Array

    @classmethod
    def of_all(cls, surfaces: Sequence[Surface], positions: Sequence[Array]) -> "PanelMesh":
        """Make one mesh of several bodies, in which each mode moves only its own body.

        Args:
            surfaces: The `Meridian` or `PanelMesh` of each, in its own axes.
            positions: The origin of each one's axes as (x, y), `(2,)`, m.

        Returns:
            The mesh, with the modes of one body after another.
        """
        meshes = [surface.as_panels() for surface in surfaces]
        starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
        modes = [
            np.pad(mesh.modes, ((0, 0), (start, starts[-1] - end), (0, 0)))
            for mesh, start, end in zip(meshes, starts, starts[1:], strict=False)
        ]
        pairs = zip(meshes, positions, strict=True)
        return cls(
            points=np.vstack([mesh.points + np.append(position, 0) for mesh, position in pairs]),
            modes=np.concatenate(modes),
            faces=np.vstack(
                [mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)]
            ),
            grounded=any(mesh.grounded for mesh in meshes),
        )

    @property
    def triangles(self) -> Array:
        """The corners' indices of two triangles for each panel, `(2 * panel, 3)`.

        All the first halves come before all the second.
        """
        return np.concatenate([self.faces[:, [0, 1, 2]], self.faces[:, [0, 2, 3]]])

    def area_vectors(self) -> Array:
        """Give each panel's area times its outward normal, `(panel, 3)`, m2."""
        corners = self.points[self.faces]
        return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2

    def panel_means(self, values: Array) -> Array:
        """Average over each panel some values that are given at the points.

        Args:
            values: Such as `points` or `modes`, `(..., point, component)`.

        Returns:
            Their means by area, `(..., panel, component)`.
        """
        halves = _area_vectors(self.points[self.triangles])
        first, second = np.sqrt(np.vecdot(halves, halves)).reshape(2, -1, 1)
        share = first / np.maximum(first + second, 1e-300)
        a, b, c, d = (values[..., corner, :] for corner in self.faces.T)
        return (a + c + d + share * (b - d)) / 3

    def quadrature(self) -> Quadrature:
        corners, modes = self.points[self.triangles], self.modes[:, self.triangles]
        opposite = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
        rates = np.cross(modes, opposite).sum(axis=2) / 2
        # The edges' midpoints, with equal weights, integrate quadratics exactly.
        heights = (corners[..., 2] + np.roll(corners[..., 2], 1, axis=1)) / 2
        modes = (modes + np.roll(modes, 1, axis=2)) / 2
        return Quadrature(
            heights.ravel(),
            modes.reshape(len(modes), -1, 3),
            np.repeat(_area_vectors(corners) / 3, 3, axis=0),
            np.repeat(rates / 3, 3, axis=1),
        )

    def facets(self) -> Facets:
        points, modes = self.panel_means(self.points), self.panel_means(self.modes)
        return Facets(self.points[self.faces], points, self.area_vectors(), modes)

    def wetted(self) -> "PanelMesh":
        # Each point's position and modes travel together through the cut.
        data = np.concatenate([self.points[None], self.modes]).transpose(1, 0, 2).copy()
        heights = data[:, 0, 2]
        heights[np.abs(heights) < LEVEL * np.ptp(heights)] = 0.0
        lowest, highest = heights[self.faces].min(axis=1), heights[self.faces].max(axis=1)
        faces = self.faces[(lowest < 0) & (highest <= 0) & ~self.on_bed(highest)].tolist()
        added: list[Array] = []
        for face in self.faces[(lowest < 0) & (highest > 0)]:
            outline = []
            for here, there in zip(face, np.roll(face, -1), strict=True):
                if heights[here] <= 0 and here != there:
                    outline.append(here)
                if heights[here] * heights[there] < 0:
                    share = heights[here] / (heights[here] - heights[there])
                    outline.append(len(data) + len(added))
                    added.append(data[here] + share * (data[there] - data[here]))
                    added[-1][0, 2] = 0.0
            for start in range(1, len(outline) - 1, 2):
                faces.append([outline[0], *outline[start : start + 3], outline[-1]][:4])
        if not faces:
            raise InputError("the hull does not reach the water. Change its mass or its position.")
        used, renumbered = np.unique(faces, return_inverse=True)
        data = np.concatenate([data, np.reshape(added, (-1, *data.shape[1:]))])[used]
        points, modes = data[:, 0], data[:, 1:].transpose(1, 0, 2)
        mesh = attrs.evolve(self, points=points, modes=modes, faces=renumbered.reshape(-1, 4))
        areas = np.linalg.norm(mesh.area_vectors(), axis=1)
        return attrs.evolve(mesh, faces=mesh.faces[areas > 1e-9 * areas.max()])

    def incident_force(self, water: Water, frequencies: Array) -> Array:
        wetted = self.wetted()
        along, _, heights = wetted.panel_means(wetted.points).T
        flux = np.vecdot(wetted.panel_means(wetted.modes), wetted.area_vectors())
        wavenumbers = water.wavenumber(frequencies)[:, None]
        pressure = water.pressure_profile(wavenumbers, heights)[0] * np.exp(
            1j * wavenumbers * along
        )
        return -water.density * water.gravity * pressure @ flux.T

    def modes_at(self, points: Array) -> Array:
        from scipy.spatial import KDTree

        nearest = KDTree(self.panel_means(self.points)).query(points)[1]
        return self.panel_means(self.modes)[:, nearest]

    def _stored(self) -> dict[str, tuple[str, Array, str, str]]:
        return super()._stored() | {
            "faces": ("face corner", self.faces, "1", "points of each panel")
        }

    def as_panels(self) -> "PanelMesh":
        return self

    def turned(self, angle: float) -> "PanelMesh":
        cosine, sine = np.cos(angle), np.sin(angle)
        turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        return attrs.evolve(self, points=self.points @ turn, modes=self.modes @ turn)

    def rigid_motions(self, centre: Array) -> "PanelMesh":
        return attrs.evolve(self, modes=rigid_motion(self.points - centre))

    def even_inertia(self) -> Inertia:
        corners = self.points[self.triangles]
        areas = np.repeat(np.linalg.norm(_area_vectors(corners), axis=1) / 3, 3)
        return Inertia.of_points(areas, (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3) / 2)

    def distance_to(self, point: Array) -> float:
        centres, normals = self.panel_means(self.points), self.area_vectors()
        nearest = np.linalg.norm(centres - point, axis=1).argmin()
        area, offset = np.linalg.norm(normals[nearest]), point - centres[nearest]
        return float(max(abs(offset @ normals[nearest]) / area, np.linalg.norm(offset) - area**0.5))

    def _splits_its_waterline(self, rise: float) -> bool:
        return False

    def _near(self, angle: float) -> Array:
        radii = np.hypot(self.points[:, 0], self.points[:, 1])
        middle = (self.freeboard - self.draft) / 2
        misses = np.abs(np.arctan2(radii, self.points[:, 2] - middle) - angle)
        return misses <= misses.min() + np.radians(1)

    def ring_at(self, angle: float) -> tuple[float, float]:
        x, y, z = self.points[self._near(angle)].T
        return float(np.hypot(x, y).mean()), float(z.mean())

    def ring_motion(self, angle: float) -> Array:
        near = self._near(angle)
        modes, arms = self.modes[:, near], self.points[near] - self.points[near].mean(axis=0)
        turns = np.linalg.lstsq(
            rigid_motion(arms)[3:].reshape(3, -1).T, modes.reshape(len(modes), -1).T
        )
        return np.hstack([modes.mean(axis=1), turns[0].T])

    def motion_at(self, angle: float) -> Array:
        near = self._near(angle)
        radii = np.hypot(self.points[near, 0], self.points[near, 1])
        outward = self.points[near, :2] / np.maximum(radii, 1e-9 * self.radius)[:, None]
        radial = (self.modes[:, near, :2] * outward).sum(-1)
        return np.column_stack([radial.mean(axis=1), self.modes[:, near, 2].mean(axis=1)])

    def folded(self) -> bool:
        return self.volume() <= 0


def _area_vectors(corners: Array) -> Array:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
