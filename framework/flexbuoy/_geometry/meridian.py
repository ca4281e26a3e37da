"""A surface of revolution, whose modes vary round it as harmonics."""

from functools import cached_property

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._geometry.facets import Facets
from flexbuoy._geometry.harmonics import Harmonics
from flexbuoy._geometry.inertia import Inertia
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._geometry.surface import Quadrature, Surface

_GAUSS = 0.5 + np.array([-1.0, 1.0]) / np.sqrt(12)
_PANEL_RINGS = 24  # on the wetted part, when a solver takes only panels


@attrs.frozen(kw_only=True, eq=False)
class Meridian(Surface):
    """A surface of revolution about the z axis, as a fine polyline, with its mode shapes.

    A shell gives `points` and `modes`, and for modes that are not all axisymmetric, both `around`
    and `waviness`.

    Attributes:
        points: Radius and height above still water, `(point, 2)`, m. They run from the keel on the
            axis to the top on the axis, or anticlockwise round a torus and back to the first.
        modes: Outward radial and upward displacement per unit coordinate, `(n, point, 2)`, m.
            Heave is `[0, 1]` at every point. With `waviness`, they are amplitudes of the cosine.
        around: The amplitude of the sine in displacement round the axis, anticlockwise seen from
            above, `(n, point)`, m.
        waviness: How each mode varies round the axis, or None if all are axisymmetric.
        drawn: The points before any load deformed them, `(point, 2)`, m, on which an angle names
            its ring. None means `points`.
        grounded: Set by the framework: it stands on the sea bed, and its face there is dry.
        lid_waves: Set by the framework: the half-waves that its modes make on a flat lid across a
            moonpool, which a solver must resolve. It is 0 with no lid.
        is_round: True, since it is a body of revolution.
    """

    is_round = True
    around: Array | None = None
    waviness: Harmonics | None = None
    drawn: Array | None = None
    lid_waves: int = 0

    @property
    def harmonics(self) -> Harmonics:
        return self.waviness or Harmonics.none(len(self.modes))

    def _with(self, points: Array, vectors: Array, waviness: Harmonics | None) -> "Meridian":
        """From modes as `_vectors` gives them. Every other attribute carries over."""
        wavy = waviness is not None and (waviness.orders.any() or waviness.phases.any())
        return attrs.evolve(
            self,
            points=points,
            modes=np.ascontiguousarray(vectors[..., :2]),
            around=vectors[..., 2].copy() if wavy else None,
            waviness=waviness if wavy else None,
            drawn=self.drawn if points is self.points else None,
        )

    def _vectors(self, whole: bool = False) -> Array:
        """Radial, vertical and, if there is any or if `whole`, circumferential displacement."""
        if self.around is None:
            return np.pad(self.modes, ((0, 0), (0, 0), (0, 1))) if whole else self.modes
        return np.concatenate([self.modes, self.around[..., None]], axis=-1)

    def _stored(self) -> dict[str, tuple[str, Array, str, str]]:
        if self.waviness is None or self.around is None:
            return super()._stored()
        return super()._stored() | {
            "mode_around": ("coordinate point", self.around, "m/m", "times sin(m theta - phase)"),
            "harmonic": ("coordinate", self.waviness.orders, "1", "m, in cos(m theta - phase)"),
            "harmonic_phase": ("coordinate", self.waviness.phases, "rad", "phase, likewise"),
        }

    def selected(self, chosen: Array | slice) -> "Meridian":
        return self._with(
            self.points, self._vectors()[chosen], self.waviness and self.waviness[chosen]
        )

    def joined(self, other: "Meridian") -> "Meridian":
        vectors = np.concatenate([self._vectors(True), other._vectors(True)])
        return self._with(self.points, vectors, self.harmonics + other.harmonics)

    def thinned(self, kept: Array) -> "Meridian":
        """Keep only some of its points, or add points between them.

        Args:
            kept: The indices of the new points, `(kept,)`. A fraction lies between two old ones.

        Returns:
            The meridian through those points, with its modes interpolated linearly.
        """
        points, vectors = self._at(self.points, kept), self._at(self._vectors(), kept)
        return self._with(points, vectors, self.waviness)

    def turned(self, angle: float) -> "Meridian":
        return attrs.evolve(self, waviness=self.waviness.turned(angle)) if self.waviness else self

    def rigid_motions(self, centre: Array) -> "Meridian":
        radius, above = (self.points - [0, centre[2]]).T
        zero, one = 0 * radius, 1 + 0 * radius
        shift, tilt = np.stack([one, zero, -one], -1), np.stack([above, -radius, -above], -1)
        lift, spin = np.stack([zero, one, zero], -1), np.stack([zero, zero, -radius], -1)
        waviness = Harmonics(np.array([1, 1, 0, 1, 1, 0]), np.pi / 2 * np.array([0, 1, 0, 1, 0, 1]))
        return self._with(self.points, np.array([shift, shift, lift, -tilt, tilt, spin]), waviness)

    @property
    def reshaping(self) -> Array:
        return self.harmonics.orders == 0

    def displaced(self, displacement: Array) -> "Meridian":
        return super().displaced(displacement * self.reshaping if self.waviness else displacement)

    def quadrature(self) -> Quadrature:
        vectors = self._vectors()
        steps, mode_steps = np.diff(self.points, axis=0), np.diff(vectors, axis=1)
        points = np.concatenate([self.points[:-1] + share * steps for share in _GAUSS])
        modes = np.concatenate([vectors[:, :-1] + share * mode_steps for share in _GAUSS], 1)
        turn = np.array([np.pi, -np.pi])  # a right angle, times 2 pi and the weight of 1/2
        normals = np.tile(steps[:, ::-1] * turn, (2, 1))
        normal_rates = np.tile(mode_steps[..., 1::-1] * turn, (1, 2, 1))
        radii = points[:, :1]
        rates = modes[..., :1] * normals + radii * normal_rates
        if self.waviness is None:
            return Quadrature(points[:, 1], modes, radii * normals, rates)
        orders, (radial, vertical, around) = (
            self.waviness.orders[:, None],
            np.moveaxis(modes, -1, 0),
        )
        rates += (orders * around)[..., None] * normals
        sideways = (orders * radial + around) * normals[:, 0] + orders * vertical * normals[:, 1]
        return Quadrature(  # the vertical component stays last
            points[:, 1],
            np.roll(modes, 1, axis=-1),
            np.pad(radii * normals, ((0, 0), (1, 0))),
            np.concatenate([sideways[..., None], rates], axis=-1),
            self.reshaping,
            self.waviness.overlaps(),
        )

    def facets(self) -> Facets:
        points, modes = (np.insert(one, 1, 0, axis=-1) for one in (self.points, self.modes))
        cells = np.stack([points[:-1], points[1:]], axis=1)
        normals = np.diff(points, axis=0)[:, ::-1] * [1, 0, -1]
        girths = np.pi * cells[..., :1].sum(axis=1)
        return Facets(
            cells, cells.mean(axis=1), girths * normals, (modes[:, :-1] + modes[:, 1:]) / 2
        )

    def _off_the_bed(self) -> "Meridian":
        """Without a face on the bed. A torus starts where it is dry."""
        loop = self.points[0].tolist() == self.points[-1].tolist()
        if not (loop or self.grounded):
            return self
        heights, order = self.points[:, 1], np.arange(len(self.points))
        if loop:
            start = heights.argmin() * self.grounded if self.submerged else heights.argmax()
            order = (order + start) % (len(order) - 1)
        touching = self.on_bed(heights[order])
        clear = np.flatnonzero(~(touching[:-1] & touching[1:]))
        if clear[-1] - clear[0] >= len(clear):
            raise InputError(
                "the hull's face on the sea bed shuts some water in, under it or inside it. Draw "
                "that face from the axis outwards."
            )
        order = order[clear[0] : clear[-1] + 2]
        return self._with(self.points[order], self._vectors()[:, order], self.waviness)

    def wetted(self) -> "Meridian":
        return self._wetted

    @cached_property
    def _wetted(self) -> "Meridian":
        hull = self._off_the_bed()
        if self.submerged:
            return attrs.evolve(hull, drawn=None)
        heights = hull.points[:, 1]
        # A node within round-off of the surface is on it: a sliver would have no direction.
        (wet,) = (heights < -1e-9 * (heights.max() - heights.min())).nonzero()
        if len(wet) == 0 or wet[-1] == len(heights) - 1 or wet[-1] - wet[0] >= len(wet):
            raise InputError(
                "the hull must have one connected wetted surface, and a dry top unless all of it "
                "is under water. Change its mass, its draft or its shape."
            )
        keep = slice(max(wet[0] - 1, 0), wet[-1] + 2)
        heights, ends = heights[keep], ((0, 1), (-1, -2)) if wet[0] else ((-1, -2),)

        def cut(values: Array) -> Array:
            values = values[:, keep].copy()
            for end, inner in ends:
                share = heights[inner] / (heights[inner] - heights[end])
                values[:, end] = values[:, inner] + share * (values[:, end] - values[:, inner])
            return values

        points, around = cut(hull.points[None])[0], hull.around
        for end, _ in ends:
            points[end, 1] = 0.0
        around = around if around is None else cut(around)
        return attrs.evolve(hull, points=points, modes=cut(hull.modes), around=around, drawn=None)

    def _splits_its_waterline(self, rise: float) -> bool:
        wet = self.points[:, 1] + rise < 0
        return bool(
            np.count_nonzero(wet[1:] != wet[:-1]) > 2 or (wet[-1] and not self.points[-1, 0])
        )

    def incident_force(self, water: Water, frequencies: Array) -> Array:
        wetted, harmonics = self.wetted(), self.harmonics
        before, after = wetted.points[:-1], wetted.points[1:]
        (radii, heights), (outward, upward) = (before + after).T / 2, (after - before).T
        modes = wetted.modes[:, 1:] + wetted.modes[:, :-1]
        flux = modes[..., 0] * upward - modes[..., 1] * outward
        wavenumbers = water.wavenumber(frequencies)[:, None]
        weights = -np.pi * water.density * water.gravity * radii
        weights = weights * water.pressure_profile(wavenumbers, heights)[0]
        waves = weights * Harmonics.bessels(int(harmonics.orders.max()), wavenumbers * radii)
        force = np.empty((len(frequencies), len(flux)))
        for order, wave in enumerate(waves):
            own = harmonics.orders == order
            force[:, own] = wave @ flux[own].T
        return force * harmonics.in_waves() if self.waviness else force

    def even_inertia(self) -> Inertia:
        steps = np.diff(self.points, axis=0)
        radii, heights = np.concatenate([self.points[:-1] + share * steps for share in _GAUSS]).T
        return Inertia.of_rings(np.pi * radii * np.tile(np.hypot(*steps.T), 2), radii, heights)

    def _nearest(self, points: Array) -> tuple[Array, Array, Array]:
        """For each (x, y, z): the nearest segment, how far along it, and the distance to there."""
        flat = np.column_stack([np.hypot(points[:, 0], points[:, 1]), points[:, 2]])
        steps = np.diff(self.points, axis=0)
        offsets = flat[:, None] - self.points[:-1]
        shares = np.clip((offsets * steps).sum(-1) / (steps**2).sum(-1), 0, 1)
        squares = ((offsets - shares[..., None] * steps) ** 2).sum(-1)
        rows, nearest = np.arange(len(points)), squares.argmin(axis=1)
        return nearest, shares[rows, nearest][:, None], np.sqrt(squares[rows, nearest])

    def distance_to(self, point: Array) -> float:
        return float(self._nearest(point[None])[2][0])

    def modes_at(self, points: Array) -> Array:
        (nearest, share, _), vectors = self._nearest(points), self._vectors(True)
        vectors = (1 - share) * vectors[:, nearest] + share * vectors[:, nearest + 1]
        return self._spun(vectors, np.arctan2(points[:, 1], points[:, 0]))

    def _spun(self, vectors: Array, azimuth: Array) -> Array:
        cosine, sine = self.harmonics.factors(azimuth)
        flat = (vectors[..., 0] * cosine + 1j * vectors[..., 2] * sine) * np.exp(1j * azimuth)
        return np.stack([flat.real, flat.imag, vectors[..., 1] * cosine], -1)

    def position_at(self, angle: float) -> float:
        """Find where along `points` the ring lies that an angle names.

        Args:
            angle: The ring, as `ring_at` takes it, rad.

        Returns:
            Its index, with a fraction if it lies between two points.

        Raises:
            InputError: An angle does not name one place on a meridian of this shape.
        """
        radii, heights = (self.points if self.drawn is None else self.drawn).T
        angles = np.arctan2(np.abs(radii), heights - (heights.min() + heights.max()) / 2)
        if np.any(np.diff(angles) > 1e-12):
            raise InputError(
                'at: an angle does not name one place on a hull of this shape. Use "centre".'
            )
        return float(np.interp(-angle, -angles, np.arange(len(angles))))

    def _at(self, values: Array, position: Array | float) -> Array:
        below = np.minimum(np.asarray(position, int), len(self.points) - 2)
        share = (position - below)[..., None]
        return (1 - share) * values[..., below, :] + share * values[..., below + 1, :]

    def ring_at(self, angle: float) -> tuple[float, float]:
        radius, height = self._at(self.points, self.position_at(angle))
        return float(radius), float(height)

    def amplitudes_at(self, angle: float) -> Array:
        """Give the amplitudes of the modes on a ring, before they vary round it.

        Args:
            angle: The ring, as `ring_at` takes it, rad.

        Returns:
            Those of radial, vertical and circumferential displacement, `(n, 3)`, m.
        """
        return self._at(self._vectors(True), self.position_at(angle))

    def motion_at(self, angle: float) -> Array:
        return self.amplitudes_at(angle)[:, :2] * self.reshaping[:, None]

    def ring_motion(self, angle: float) -> Array:
        position, vectors, harmonics = self.position_at(angle), self._vectors(True), self.harmonics
        radial, vertical, around = self._at(vectors, position).T
        # A pole turns as the smallest ring round it does.
        position = np.clip(position, 1, len(self.points) - 2)
        _, slope, twist = self._at(vectors, position).T / self._at(self.points, position)[0]
        along, across = (
            part[:, 0] * (harmonics.orders == 1) for part in harmonics.factors(np.zeros(1))
        )
        shift, even = (radial - around) / 2, harmonics.orders == 0
        turn = -twist * np.sin(harmonics.phases) * even
        return np.column_stack(
            [shift * along, -shift * across, vertical * even, -slope * across, -slope * along, turn]
        )

    def revolved(self, sectors: int) -> PanelMesh:
        """Sweep the meridian and its modes round the axis into flat panels.

        Args:
            sectors: The number of panels that each segment makes.

        Returns:
            A mesh whose points and panels run ring by ring, in the order of `points`.
        """
        rings = len(self.points)
        azimuth = np.tile(2 * np.pi * (np.arange(sectors) - 0.5) / sectors, rings)
        here = np.arange((rings - 1) * sectors)
        beside = here - here % sectors + (here + 1) % sectors
        radii, heights = np.repeat(self.points, sectors, axis=0).T
        return PanelMesh(
            points=np.column_stack([radii * np.cos(azimuth), radii * np.sin(azimuth), heights]),
            modes=self._spun(np.repeat(self._vectors(True), sectors, axis=1), azimuth),
            faces=np.column_stack([here, beside, beside + sectors, here + sectors]),
            grounded=self.grounded,
        )

    def as_panels(self) -> PanelMesh:
        steps = np.diff(self.points, axis=0) @ [1, 1j]
        wet = self.points[:-1, 1] + self.points[1:, 1] < 0
        marks = np.cumsum(np.abs(steps) * np.where(wet, 1, 0.4)) / (np.abs(steps) @ wet)
        corners = np.flatnonzero(np.abs(np.angle(steps[1:] / steps[:-1])) > 0.2) + 1
        even = np.flatnonzero(np.diff((marks * _PANEL_RINGS).astype(int))) + 1
        coarse = self.thinned(np.unique([0, *even, *corners, len(steps)]))
        sectors = max(36, 8 * int(self.harmonics.orders.max()))
        widen = [(2 * np.pi / sectors / np.sin(2 * np.pi / sectors)) ** 0.5, 1]  # to keep the area
        return attrs.evolve(coarse, points=coarse.points * widen).revolved(sectors)

    def folded(self) -> bool:
        radius, last = self.points[:, 0].max(), len(self.points) - 1
        if self.points[:, 0].min() < -1e-9 * radius:
            return True
        picks = np.arange(min(last, 48) + 1) * last // min(last, 48)
        nodes = self.points[picks, 0] + 1j * self.points[picks, 1]
        sides = ((nodes - nodes[:-1, None]) * np.diff(nodes).conj()[:, None]).imag
        straddles = sides[:, :-1] * sides[:, 1:] < -1e-14 * radius**4
        return bool((straddles & straddles.T).any())
