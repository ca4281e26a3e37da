"""How the pressure points of a hull move in its own axes as it flexes."""

from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import Meridian, PanelMesh
from flexbuoy.support import Array, compiled
from flexbuoy_plugins.shells.families import Families, add_work, summed


class Flexing(NamedTuple):
    """Each panel has three vectors: its centre, and two edges whose cross product is its area.

    A mode gives their components at some places, and its family's patterns spread those over the
    sectors round the hull. So the cost grows with the sectors plus the modes, not their product.
    """

    rest: Array  # (vector, axis, panel), where panels go by sector and then by place
    modes: Families  # whose rows go by vector and then by component
    patterns: Array  # (vector, axis, sector, family, component)

    @classmethod
    def of(
        cls, rest: Array, fields: Array, labels: Array, elastic: Array, patterns: Array
    ) -> "Flexing":
        modes = Families.of(fields.reshape(len(fields), 9, fields.shape[-1]), labels, elastic)
        return cls(np.array(rest, order="C"), modes, np.array(patterns, order="C"))


@compiled
def flexed(flexing: Flexing, displacement: Array) -> Array:
    """The panels' vectors, as `rest` has them."""
    rest, modes, patterns = flexing
    if not modes.number:
        return rest
    (sums, moved), sectors = summed(modes, displacement), patterns.shape[2]
    panels = rest.copy().reshape(3, 3, sectors, -1)
    for vector in range(3):
        for axis in range(3):
            for sector in range(sectors):
                for family in range(modes.number):
                    for component in range(3):
                        factor = moved[family] * patterns[vector, axis, sector, family, component]
                        row = 3 * vector + component
                        for place in range(sums.shape[2] if factor else 0):
                            panels[vector, axis, sector, place] += factor * sums[family, row, place]
    return panels.reshape(rest.shape)


@compiled
def add_flexing_force(flexing: Flexing, loads: Array, force: Array) -> None:
    """Adds to `force` that of `loads` (axis, panel) at the centres on the elastic coordinates."""
    _, modes, patterns = flexing
    sectors, places = patterns.shape[2], modes.fields.shape[2]
    gathered, rings = np.zeros((modes.number, 3, places)), loads.reshape(3, sectors, places)
    for family in range(modes.number):
        for component in range(3):
            for axis in range(3):
                for sector in range(sectors):
                    factor = patterns[0, axis, sector, family, component]
                    for place in range(places if factor else 0):
                        gathered[family, component, place] += factor * rings[axis, sector, place]
    add_work(modes, gathered, np.ones(modes.number), force)


def triangles(mesh: PanelMesh, elastic: Array) -> Flexing:
    """Cut at the waterline, so that at rest each is wet or dry."""
    mesh = attrs.evolve(mesh, grounded=False)  # a face on the bed still holds the gas
    flip, parts, corners = np.array([1, 1, -1]), [mesh.wetted()], []
    if not mesh.submerged:
        dry = attrs.evolve(mesh, points=mesh.points * flip).wetted()
        parts.append(attrs.evolve(dry, points=dry.points * flip))
    for part in parts:
        whole = (part.triangles != np.roll(part.triangles, 1, axis=1)).all(axis=1)
        shapes = np.concatenate([part.points[None], part.modes[elastic]])
        corners.append(shapes[:, part.triangles[whole]])
    a, b, c = np.concatenate(corners, axis=1).transpose(2, 0, 3, 1)
    data = np.stack([(a + b + c) / 3, b - a, (c - a) / 2], axis=1)
    patterns = np.broadcast_to(np.eye(3)[:, None, None], (3, 3, 1, 1, 3))
    return Flexing.of(data[0], data[1:], 0 * elastic, elastic, patterns)


def sectors(meridian: Meridian, elastic: Array) -> Flexing:
    """Curved patches: round the axis the edge is a Fourier derivative, so no area is lost."""
    assert meridian.around is not None
    count = max(16, 2 * int(meridian.harmonics.orders.max()) + 6)
    azimuth = 2 * np.pi * (np.arange(count) - 0.5) / count

    def patterns(cosine: Array, sine: Array) -> Array:
        """From a family's factors: (vector, axis, sector, radial or vertical or round it)."""
        x, y, zero = np.cos(azimuth), np.sin(azimuth), 0 * azimuth
        spun = np.array(
            [[cosine * x, zero, -sine * y], [cosine * y, zero, sine * x], [zero, cosine, zero]]
        )
        rates = 2j * np.pi / count * np.arange(count // 2 + 1)
        around = np.fft.irfft(np.fft.rfft(spun) * rates, count)
        return np.array([spun, around, spun]).swapaxes(2, 3)

    def on_segments(vectors: Array) -> Array:
        centres = (vectors.mT[..., 1:] + vectors.mT[..., :-1]) / 2
        return np.stack([centres, centres, np.diff(vectors.mT)], axis=-3)

    points = np.pad(meridian.points, ((0, 0), (0, 1)))
    rest = patterns(1 + 0 * azimuth, 0 * azimuth) @ on_segments(points)[:, None]
    harmonics, labels = meridian.harmonics[elastic], 0 * elastic
    families = list(harmonics.families()) if len(elastic) else []
    spreads = np.zeros((3, 3, count, len(families), 3))
    for label, members in enumerate(families):
        labels[members] = label
        spreads[..., label, :] = patterns(*(one[members[0]] for one in harmonics.factors(azimuth)))
    fields = on_segments(np.dstack([meridian.modes, meridian.around])[elastic])
    return Flexing.of(rest.reshape(3, 3, -1), fields, labels, elastic, spreads)
