"""A surface of revolution that deforms axisymmetrically."""

import attrs
import numpy as np
from scipy.special import j0

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._geometry.surface import Quadrature, Surface

_GAUSS = 0.5 + np.array([-1.0, 1.0]) / np.sqrt(12)


@attrs.frozen(kw_only=True, eq=False)
class Meridian(Surface):
    """A fine polyline of (r, z) from the keel to the top, or anticlockwise round a torus."""

    def quadrature(self) -> Quadrature:
        steps, mode_steps = np.diff(self.points, axis=0), np.diff(self.modes, axis=1)
        points = np.concatenate([self.points[:-1] + share * steps for share in _GAUSS])
        modes = np.concatenate([self.modes[:, :-1] + share * mode_steps for share in _GAUSS], 1)
        turn = np.array([np.pi, -np.pi])  # a right angle, times 2 pi and the weight of 1/2
        normals = np.tile(steps[:, ::-1] * turn, (2, 1))
        normal_rates = np.tile(mode_steps[..., ::-1] * turn, (1, 2, 1))
        radii = points[:, :1]
        rates = modes[..., :1] * normals + radii * normal_rates
        return Quadrature(points[:, 1], modes, radii * normals, rates)

    def wetted(self) -> "Meridian":
        points, modes = self.points, self.modes
        if np.array_equal(points[0], points[-1]):  # start a torus at its dry top
            order = (np.arange(len(points)) + np.argmax(points[:, 1])) % (len(points) - 1)
            points, modes = points[order], modes[:, order]
        heights = points[:, 1]
        # A node within round-off of the surface is on it: a sliver would have no direction.
        wet = np.flatnonzero(heights < -1e-9 * np.ptp(heights))
        if len(wet) == 0 or wet[-1] == len(points) - 1 or wet[-1] - wet[0] >= len(wet):
            raise InputError(
                "the hull must float with one connected wetted surface and a dry top. "
                "Change its mass or its shape."
            )
        keep = slice(max(wet[0] - 1, 0), wet[-1] + 2)
        points, modes = points[keep].copy(), modes[:, keep].copy()
        for end, inner in ((0, 1), (-1, -2)) if wet[0] else ((-1, -2),):
            share = points[inner, 1] / (points[inner, 1] - points[end, 1])
            points[end] = points[inner] + share * (points[end] - points[inner])
            modes[:, end] = modes[:, inner] + share * (modes[:, end] - modes[:, inner])
            points[end, 1] = 0.0
        return Meridian(points=points, modes=modes)

    def incident_force(self, water: Water, frequencies: Array) -> Array:
        wetted = self.wetted()
        radii, heights = (wetted.points[1:] + wetted.points[:-1]).T / 2
        outward, upward = np.diff(wetted.points, axis=0).T
        modes = wetted.modes[:, 1:] + wetted.modes[:, :-1]
        flux = np.pi * radii * (modes[..., 0] * upward - modes[..., 1] * outward)
        wavenumbers = water.wavenumber(frequencies)[:, None]
        pressure = water.pressure_profile(wavenumbers, heights)[0] * j0(wavenumbers * radii)
        return -water.density * water.gravity * pressure @ flux.T

    def modes_at(self, points: Array) -> Array:
        """Displacements (coordinate, point, 3) at the places nearest to some (x, y, z)."""
        azimuth = np.arctan2(points[:, 1], points[:, 0])
        flat = np.column_stack([np.hypot(points[:, 0], points[:, 1]), points[:, 2]])
        steps = np.diff(self.points, axis=0)
        offsets = flat[:, None] - self.points[:-1]
        shares = np.clip((offsets * steps).sum(-1) / (steps**2).sum(-1), 0, 1)
        nearest = ((offsets - shares[..., None] * steps) ** 2).sum(-1).argmin(axis=1)
        share = shares[np.arange(len(points)), nearest][:, None]
        modes = (1 - share) * self.modes[:, nearest] + share * self.modes[:, nearest + 1]
        return _spin(modes, azimuth)

    def position_at(self, angle: float) -> float:
        """The fractional index of the ring `angle` rad from the top, seen from mid-height."""
        middle = (self.freeboard - self.draft) / 2
        angles = np.arctan2(np.abs(self.points[:, 0]), self.points[:, 1] - middle)
        if np.any(np.diff(angles) > 1e-12):
            raise InputError(
                'at: an angle does not name one place on a hull of this shape. Use "centre".'
            )
        return float(np.interp(-angle, -angles, np.arange(len(angles))))

    def motion_at(self, angle: float) -> Array:
        """Radial and vertical displacement of that ring, as (coordinate, 2)."""
        position = self.position_at(angle)
        below = min(int(position), len(self.points) - 2)
        share = position - below
        return (1 - share) * self.modes[:, below] + share * self.modes[:, below + 1]

    def revolved(self, sectors: int) -> PanelMesh:
        """A panel mesh: `sectors` panels for each segment, and points ring by ring."""
        rings = len(self.points)
        azimuth = np.tile(2 * np.pi * (np.arange(sectors) - 0.5) / sectors, rings)
        here = np.arange((rings - 1) * sectors)
        beside = here - here % sectors + (here + 1) % sectors
        return PanelMesh(
            points=_spin(np.repeat(self.points, sectors, axis=0), azimuth),
            modes=_spin(np.repeat(self.modes, sectors, axis=1), azimuth),
            faces=np.column_stack([here, beside, beside + sectors, here + sectors]),
        )

    def folded(self) -> bool:
        """Whether the meridian crosses the axis or itself."""
        radius, last = self.points[:, 0].max(), len(self.points) - 1
        if self.points[:, 0].min() < -1e-9 * radius:
            return True
        picks = np.arange(min(last, 48) + 1) * last // min(last, 48)
        nodes = self.points[picks, 0] + 1j * self.points[picks, 1]
        sides = ((nodes - nodes[:-1, None]) * np.diff(nodes).conj()[:, None]).imag
        straddles = sides[:, :-1] * sides[:, 1:] < -1e-14 * radius**4
        return bool((straddles & straddles.T).any())


def _spin(vectors: Array, azimuth: Array) -> Array:
    radial = vectors[..., 0]
    return np.stack([radial * np.cos(azimuth), radial * np.sin(azimuth), vectors[..., 1]], -1)
