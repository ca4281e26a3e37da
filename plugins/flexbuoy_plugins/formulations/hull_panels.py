"""A hull as a modest number of pressure points, quick to move and to integrate over."""

from abc import ABC, abstractmethod

import numpy as np

from flexbuoy import Meridian, PanelMesh
from flexbuoy.support import Array

_SEGMENTS = 96
_AZIMUTHS = 6  # over half a ring


class HullPanels(ABC):
    """Panels, each of which samples the wave at one or more horizontal positions."""

    @abstractmethod
    def place(self, displacement: Array) -> tuple[Array, Array, Array]:
        """Wave-wise positions (sample, panel), heights (panel,), and area vectors (axis, panel)."""

    modes: Array  # at the panels' centres, as (coordinate, axis and panel)

    def force(self, outward_pressure: Array, area_vectors: Array) -> Array:
        return self.modes @ (area_vectors * outward_pressure).ravel()


class RingPanels(HullPanels):
    def __init__(self, meridian: Meridian) -> None:
        # Finer round the waterline, where the wetted edge moves, and with a node at each corner
        points = meridian.points[:, 0] + 1j * meridian.points[:, 1]
        steps, reach = np.diff(points), 0.3 * min(meridian.draft, meridian.radius)
        weights = np.abs(steps) * (1 + 4 * np.exp(-((points[1:].imag / reach) ** 2)))
        marks = np.concatenate([[0], np.cumsum(weights)])
        count = max(_SEGMENTS, 3 * len(meridian.modes))
        even = np.searchsorted(marks, np.linspace(0, marks[-1], count, endpoint=False))
        corners = np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > 0.2) + 1
        nodes = np.unique([*even, *corners, len(points) - 1])
        data = np.concatenate([meridian.points[None], meridian.modes])[:, nodes].transpose(0, 2, 1)
        centres, steps = (data[..., 1:] + data[..., :-1]) / 2, np.diff(data)
        turned = 2 * np.pi * np.stack([steps[:, 1], -steps[:, 0]], axis=1)
        both = np.concatenate([centres, turned], axis=1).reshape(len(data), -1)
        self._rest, self._motion = both[0], both[1:]
        self.modes = centres[1:].reshape(len(data) - 1, -1)
        self._cosines = np.cos(np.pi * (np.arange(_AZIMUTHS) + 0.5) / _AZIMUTHS)[:, None]

    def place(self, displacement: Array) -> tuple[Array, Array, Array]:
        moved = (self._rest + displacement @ self._motion).reshape(4, -1)
        return self._cosines * moved[0], moved[1], moved[0] * moved[2:]


class MeshPanels(HullPanels):
    def __init__(self, mesh: PanelMesh) -> None:
        triangles = mesh.triangles[
            (mesh.triangles != np.roll(mesh.triangles, 1, axis=1)).all(axis=1)
        ]
        data = np.concatenate([mesh.points[None], mesh.modes])[:, triangles].transpose(2, 0, 3, 1)
        centres = data.mean(axis=0)
        both = np.concatenate([centres, data[1] - data[0], data[2] - data[0]], axis=1)
        self._rest, self._motion = both[0].ravel(), both[1:].reshape(len(mesh.modes), -1)
        self.modes = centres[1:].reshape(len(mesh.modes), -1)

    def place(self, displacement: Array) -> tuple[Array, Array, Array]:
        centres, first, second = (self._rest + displacement @ self._motion).reshape(3, 3, -1)
        return centres[:1], centres[2], np.cross(first, second, axis=0) / 2


def hull_panels(surface: Meridian | PanelMesh) -> HullPanels:
    return RingPanels(surface) if isinstance(surface, Meridian) else MeshPanels(surface)
