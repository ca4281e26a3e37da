"""Solids in clear water, seen without perspective so that one scale holds for a whole picture."""

import numba
import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from flexbuoy.support import Array

FINE = 3  # samples across a pixel
LIGHT = np.array([-0.45, 0.6, 0.66])  # from the left, from above, and from behind the eye


class Camera:
    """It frames some `points` (..., 3) in `size` pixels, from `tilt` degrees above the horizon.

    Surfaces and lines go on one of two layers, the solids' or the water's. Each sample of a layer
    holds the nearness to the eye, a colour, and whether it shows the inside of a hull.
    """

    def __init__(self, points: Array, size: Array, tilt: float, turn: float = 20) -> None:
        tilt, turn = np.radians([tilt, turn])
        right = np.array([np.cos(turn), np.sin(turn), 0])
        eye = np.array([right[1] * np.cos(tilt), -right[0] * np.cos(tilt), np.sin(tilt)])
        self.axes = np.array([right, np.cross(eye, right), eye])
        seen = points.reshape(-1, 3) @ self.axes.T
        self.scale = 0.98 * min(size / np.ptp(seen, axis=0)[:2])  # pixels in a metre
        self.origin = (seen.min(axis=0) + seen.max(axis=0)) / 2 - [*size, 0] / (2 * self.scale)
        self.solids, self.water = np.zeros((2, FINE * size[1], FINE * size[0], 5))
        self.solids[..., 0] = self.water[..., 0] = -np.inf

    def _project(self, points: Array) -> Array:
        return (points @ self.axes.T - self.origin) * self.scale * FINE

    def surface(
        self, layer: Array, points: Array, faces: Array, colours: ArrayLike, shade: float = 0.36
    ) -> None:
        """Quadrilaterals, anticlockwise from outside, with a colour at each point."""
        places = self._project(points)[faces]
        normals = np.cross(places[:, 2] - places[:, 0], places[:, 3] - places[:, 1])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
        smooth = np.zeros_like(points)
        np.add.at(smooth, faces, normals[:, None])
        smooth = smooth[faces] / (np.linalg.norm(smooth[faces], axis=2, keepdims=True) + 1e-30)
        sharp = np.vecdot(smooth, normals[:, None])[..., None] < 0.95
        inside = np.broadcast_to(normals[:, None, 2:] < 0, sharp.shape)
        facing = np.where(sharp, normals[:, None], smooth) @ LIGHT[:, None] * (1 - 2 * inside)
        lit = np.broadcast_to(colours, points.shape)[faces] * (1 - shade * (1 - facing.clip(0)))
        corners = np.concatenate([places, lit, inside], axis=2)
        _fill(layer, np.concatenate([corners[:, :3], corners[:, [0, 2, 3]]]))

    def sheet(self, layer: Array, grid: Array, colours: ArrayLike, shade: float = 0.36) -> None:
        """A surface through points (row, column, 3)."""
        index = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
        faces = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
        colours = np.broadcast_to(colours, grid.shape).reshape(-1, 3)
        self.surface(layer, grid.reshape(-1, 3), faces.reshape(-1, 4), colours, shade)

    def line(
        self, layer: Array, points: Array, colour: str, width: float = 1.0, opacity: float = 1.0
    ) -> None:
        """`width` is in pixels. A line that is not opaque only tints the surface that it is on."""
        places = self._project(points)
        along = np.append(0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum())
        steps = np.arange(0, along[-1], 0.5)
        x, y, near = (np.interp(steps, along, values)[:, None] for values in places.T)
        pen = np.indices([round(FINE * width)] * 2).reshape(2, -1) - FINE * width / 2 + 1
        rows = (y + pen[0]).astype(int).clip(0, layer.shape[0] - 1)
        columns = (x + pen[1]).astype(int).clip(0, layer.shape[1] - 1)
        there, near = layer[rows, columns], np.broadcast_to(near, rows.shape)
        shown = near + 4 * FINE > there[..., 0]
        if opacity == 1:
            there[..., 0] = near
        there[..., 1:4] += opacity * (to_rgb(colour) - there[..., 1:4])
        layer[rows[shown], columns[shown]] = there[shown]

    def sink(self) -> None:
        """Make the solids so far a faint part of the water, wherever they lie behind it."""
        sunk = np.isfinite(self.solids[..., 0]) & (self.water[..., 0] > self.solids[..., 0])
        self.water[sunk, 1:4] += 0.42 * (self.solids[sunk, 1:4] - self.water[sunk, 1:4])
        self.solids[sunk, 0] = -np.inf

    def picture(self, tint: float) -> Array:
        """Its pixels (row, column, 3), from the top. Solids in the water take a `tint` of it."""
        solid, water = np.isfinite(self.solids[..., :1]), np.isfinite(self.water[..., :1])
        wet = (self.water[..., :1] > self.solids[..., :1]) & (self.solids[..., 4:] < 0.5)
        behind = np.where(water, self.water[..., 1:4], 1)
        image = np.where(solid, self.solids[..., 1:4], behind)
        image += tint * wet * (behind - image)
        dry = solid & ~wet
        waterline = dry & np.roll(solid & wet, FINE, axis=0)
        image += 3 * tint * waterline * (1 - image)
        rows, columns = image.shape[0] // FINE, image.shape[1] // FINE
        return image.reshape(rows, FINE, columns, FINE, 3).mean(axis=(1, 3))[::-1].clip(0, 1)


@numba.njit
def _fill(layer: Array, triangles: Array) -> None:
    """Each corner is a column, a row, and then what a layer holds. The nearest sample is kept."""
    for triangle in triangles:
        x, y = triangle[:, 0], triangle[:, 1]
        area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        if abs(area) < 1e-9:
            continue
        for row in range(max(0, int(min(y))), min(layer.shape[0], int(max(y)) + 1)):
            for column in range(max(0, int(min(x))), min(layer.shape[1], int(max(x)) + 1)):
                a = ((x[1] - column) * (y[2] - row) - (x[2] - column) * (y[1] - row)) / area
                b = ((x[2] - column) * (y[0] - row) - (x[0] - column) * (y[2] - row)) / area
                c = 1 - a - b
                near = a * triangle[0, 2] + b * triangle[1, 2] + c * triangle[2, 2]
                if min(a, b, c) > -1e-9 and near > layer[row, column, 0]:
                    for k in range(2, 7):
                        value = a * triangle[0, k] + b * triangle[1, k] + c * triangle[2, k]
                        layer[row, column, k - 2] = value
