"""The smooth part of the Green function between many points and panels, frequency by frequency.

It is a function of their horizontal distance and the sum of their depths, and in finite depth
another of that distance and their difference in height. So a frequency evaluates it only on two
small grids, and the weights that interpolate from those are found once for a shape.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.hydro.cores import on_cores
from flexbuoy_plugins.hydro.green import Panels, image_term

_GROWTH = (
    0.1  # of a grid's steps, away from the singularity; parabolas then move a force by about 1e-4
)
_LONGEST_STEP = 0.4  # of a panel's size, since the panels must themselves follow the waves
_BLOCK = 40_000  # pairs of a point and a panel worked on at once, which fit in a core's cache
_MOST_KEPT = 600e6  # bytes of weights; any more are found again at each frequency


class _Axis(NamedTuple):
    """Nodes from zero, whose steps grow from a share of `nearest` up to `step` (m)."""

    nearest: float
    step: float = math.inf

    def place(self, lengths: Any) -> Any:
        """The index of the node at each length, with a fraction."""
        return np.log1p(lengths / self.nearest) / _GROWTH + lengths / self.step

    def nodes(self, reach: float) -> Array:
        powers = _GROWTH * np.arange(math.ceil(self.place(reach)) + 3)
        if math.isinf(self.step):
            return self.nearest * np.expm1(powers)
        share = _GROWTH * self.nearest / self.step
        inverse = scipy.special.wrightomega(powers + share + math.log(share)) / share
        return self.nearest * np.maximum(inverse - 1, 0)


class _Block(NamedTuple):
    weights: Any  # sparse: (pair, node)
    outward: Array  # (point, panel): the part of the panel's normal that leads away from the point


class WaveLayers:
    """At the centres of the first `count` of some `panels`, of a typical `size` (m)."""

    def __init__(self, panels: Panels, count: int, size: float, depth: float) -> None:
        self._panels, self._depth = panels, depth
        centres, areas = panels.faces_centers, panels.faces_areas
        self._centres = (centres - np.append(centres[:, :2].mean(axis=0), 0)).T.copy()
        # A panel on the surface meets its own singularity: a disc's mean of 1 / r is that at half
        # its radius.
        self._own = np.where(centres[:, 2] < 0, 0, np.sqrt(areas / np.pi) / 2)
        draft = float(-centres[:, 2].min())
        nearest = min(size, float((self._own - centres[:, 2]).min()))
        self._across, self._down = _Axis(nearest, _LONGEST_STEP * size), _Axis(nearest)
        self._radii = self._across.nodes(math.hypot(*np.ptp(centres[:, :2], axis=0)) + size)
        self._sums = self._down.nodes(2 * draft)
        steps = math.ceil(draft / (_GROWTH * depth)) + 1
        self._rises = np.linspace(-draft, draft, 2 * steps + 1 if math.isfinite(depth) else 0)
        self._used = np.zeros((len(self._radii), len(self._sums) + len(self._rises)), bool)

        height = max(1, _BLOCK // len(areas))
        self.blocks = [slice(row, min(row + height, count)) for row in range(0, count, height)]

        def kept(rows: slice) -> _Block | None:
            block = self._block(rows)
            self._used.ravel()[block.weights.indices] = True
            return block if 8 * block.weights.nnz * (rows.start / height) < _MOST_KEPT else None

        self._kept = list(on_cores(kept, self.blocks))

    def _block(self, rows: slice) -> _Block:
        x, y, z = self._centres
        along, across = ((one - one[rows, None]).astype(np.float32) for one in (x, y))
        radii, z = np.sqrt(along**2 + across**2), z.astype(np.float32)
        normals = self._panels.faces_normals.T.astype(np.float32)
        outward = (along * normals[0] + across * normals[1]) / np.maximum(radii, 1e-30)
        radii = np.where(radii > 0, radii, self._own.astype(np.float32))
        first, radial = _parabola(self._across.place(radii), len(self._radii))
        stencils = [_parabola(self._down.place(-z[rows, None] - z), len(self._sums))]
        if len(rises := self._rises):
            index = (z[rows, None] - z - float(rises[0])) / float(rises[1] - rises[0])
            start, weights = _parabola(index, len(rises))
            stencils.append((start + len(self._sums), weights))
        width, shape = self._used.shape[1], (len(stencils), 3, 3, radii.size)
        values, nodes = np.empty(shape, np.float32), np.empty(shape, np.int32)
        offsets = (width * np.arange(3)[:, None] + np.arange(3)).astype(np.int32)[..., None]
        for number, (start, upright) in enumerate(stencils):
            np.multiply(radial[:, None], upright, out=values[number])
            np.add(first * width + start, offsets, out=nodes[number])
        by_pair = [one.reshape(-1, radii.size).T.ravel() for one in (values, nodes)]
        starts = np.arange(0, nodes.size + 1, 9 * len(stencils), dtype=np.int32)
        matrix = scipy.sparse.csr_array((*by_pair, starts), (radii.size, self._used.size))
        return _Block(matrix, outward)

    def table(self, wavenumber: float) -> Array:
        """On the grids, (node, 3): the function, and its slopes as the panel moves out and up."""
        depth, table = self._depth, np.zeros((*self._used.shape, 3), np.complex64)

        def term(radii: Array, below: Array, sense: int, *, whole: bool = True) -> Array:
            return image_term(radii, below, wavenumber, depth, whole=whole) * [1, 1, sense]

        sums, rises = np.split(table, [len(self._sums)], axis=1)
        across, down = np.nonzero(self._used[:, : len(self._sums)])
        radii, below = self._radii[across], self._sums[down]
        below = np.where(across + down, below, self._sums[1])  # no pair is near the singularity
        sums[across, down] = term(radii, below, -1, whole=False)
        if len(self._rises):
            sums[across, down] += term(radii, 4 * depth - below, 1)
            used = self._used[:, len(self._sums) :]
            across, down = np.nonzero(used | used[:, ::-1])
            rises[across, down] = term(self._radii[across], 2 * depth - self._rises[down], 1)
            rises += rises[:, ::-1] * np.array([1, 1, -1], np.float32)
        return table.reshape(-1, 3)

    def layers(self, number: int, table: Array) -> tuple[Array, Array]:
        """Single and double layers (point, panel) of one of the `blocks`, per unit area."""
        weights, outward = self._kept[number] or self._block(self.blocks[number])
        values = (weights @ table.view(np.float32)).view(np.complex64).reshape(*outward.shape, 3)
        double = values[..., 1] * outward
        double += values[..., 2] * self._panels.faces_normals[:, 2].astype(np.complex64)
        return np.ascontiguousarray(values[..., 0]), double


def _parabola(index: Array, count: int) -> tuple[Array, Array]:
    """The first of the three nodes (of `count`) nearest to each `index`, and their weights."""
    middle = np.clip(np.rint(index.ravel()), 1, count - 2)
    offset = index.ravel() - middle
    weights = offset * (offset - 1) / 2, 1 - offset**2, offset * (offset + 1) / 2
    return middle.astype(np.int32) - 1, np.array(weights)
