"""What solvers share that mesh and solve any shape."""

import math
from collections.abc import Sequence
from typing import Any, Self

import attrs
import numpy as np

from flexbuoy import HydroProblem, HydroSolver, InputError, Meridian, PanelMesh, Water, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.hydro.stations import Station, stations

_PHASE_STEP = 1.0  # rad: the most that a wave's lag between bodies grows from one solve to the next
_MOST_FREQUENCIES = 400


@attrs.frozen(kw_only=True)
class LiveSolver(HydroSolver):
    """A solver that cuts a meridian into flat panels, or takes a mesh's own."""

    capabilities = frozenset({"new-shapes", "harmonics"})

    rings: int | None = fields.integer(
        "Rings on a body of revolution; by default as many as an error of 1 % needs",
        least=4,
        most=400,
        default=None,
    )
    sectors: int | None = fields.integer(
        "Panels round each ring, an even number, where a body of revolution is cut into flat "
        "panels; by default as many as its waves and harmonics need",
        least=8,
        most=400,
        default=None,
    )
    subdivisions: int | None = fields.integer(
        "Parts into which each side of a mesh's panels is cut; by default 1, or 2 if need be",
        least=1,
        most=16,
        default=None,
    )
    lid: bool = fields.flag(
        "Whether a lid inside the waterline removes irregular frequencies", default=True
    )
    cache: bool = fields.flag(
        "Whether solves of panel meshes are kept on disk for later runs", default=True
    )

    def __attrs_post_init__(self) -> None:
        if self.sectors and self.sectors % 2:
            raise InputError(f"sectors = {self.sectors}: give an even number.")

    def plan(self, problem: HydroProblem) -> tuple[Self, Array]:
        placed = stations(problem)
        frequencies = self._sweep(problem, placed)
        needs = [self._needs(problem, one, frequencies[-1]) for one in placed if one.outlines]
        rings, sectors = np.max(needs, axis=0).tolist() if needs else (None, None)
        resolved = attrs.evolve(
            self,
            rings=rings and (self.rings or rings),
            sectors=sectors and (self.sectors or sectors),
            subdivisions=(self.subdivisions or 1) if len(needs) < len(placed) else None,
        )
        return resolved, frequencies

    def _sweep(self, problem: HydroProblem, placed: Sequence[Station]) -> Array:
        """The widest that any station needs, with steps in which their interference shows."""
        sweeps = []
        for station in placed:
            # On one axis it is the widest hull at the surface that makes the shortest waves matter.
            hull = max(station.surfaces, key=_waterline_radius)
            sweeps.append(HydroSolver.plan(self, attrs.evolve(problem, surface=hull, parts=()))[1])
        widest = max(sweeps, key=np.max)
        sweep, span, count = interfering(widest, placed, problem.water, _MOST_FREQUENCIES)
        if count > _MOST_FREQUENCIES and len(problem.frequencies) > 1:
            warn(
                f"Bodies {span:.3g} m from one another or from the origin need {count} "
                f"frequencies, and get {_MOST_FREQUENCIES}, so the phases of short waves are "
                "unreliable. Move them closer."
            )
        return sweep

    def _needs(self, problem: HydroProblem, station: Station, top: float) -> tuple[int, int]:
        """The rings and sectors of bodies of revolution, for frequencies up to `top`."""
        hulls = [surface.wetted() for surface in station.surfaces]
        shortness = top**2 * max(hull.radius for hull in hulls) / problem.water.gravity / 10
        squeeze = max(_squeeze(hull, problem.water.depth) for hull in hulls)
        rings = self._default_rings(problem, station.outlines, shortness, squeeze)
        waviness = station.outlines[0].harmonics.orders.max() / 4
        return round(rings), 4 * round(9 * max(math.sqrt(shortness), squeeze, waviness))

    def _default_rings(
        self, problem: HydroProblem, outlines: Sequence[Meridian], shortness: float, squeeze: float
    ) -> float:
        length = sum(np.linalg.norm(np.diff(one.points, axis=0), axis=1).sum() for one in outlines)
        length /= max(one.radius for one in outlines)
        rings = 20 * max(1, length / 1.6) ** 0.75 * shortness**0.25
        return min(max(rings, 0.8 * most_modes(outlines[0])) * squeeze**0.5, 90)

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        keys = {"subdivisions": int(factor * self.subdivisions)} if self.subdivisions else {}
        if self.rings and self.sectors:
            keys["rings"] = round(factor * self.rings)
            keys["sectors"] = 2 * round(factor * self.sectors / 2)
        return keys


def interfering(
    sweep: Array, placed: Sequence[Station], water: Water, most: int
) -> tuple[Array, float, int]:
    """At `most` frequencies that follow the stations' lags; their span, and how many it needs."""
    places = np.array([station.position @ [1, 1j] for station in placed])
    span = max(np.abs(places[:, None] - places).max(), np.abs(places).max())
    lags = span * water.wavenumber(sweep)
    marks = np.append(0, np.cumsum(np.maximum(np.diff(lags) / _PHASE_STEP, 1)))
    count = math.ceil(marks[-1]) + 1
    return np.interp(np.linspace(0, marks[-1], min(count, most)), marks, sweep), span, count


def _waterline_radius(surface: Meridian | PanelMesh) -> tuple[float, float]:
    """Then its greatest radius, which decides between submerged hulls."""
    points = surface.wetted().points
    return np.linalg.norm(points[points[:, -1] >= 0, :-1], axis=1).max(initial=0), surface.radius


def _squeeze(wetted: Meridian | PanelMesh, depth: float) -> float:
    """Water squeezed under a wide hull, or over it, varies on the scale of the gap."""
    under = math.inf if wetted.grounded else depth - wetted.draft
    gap = min(under, wetted.clearance if wetted.submerged else math.inf)
    return float(np.clip(wetted.radius / gap / 8, 1, 2.5))


def most_modes(meridian: Meridian) -> int:
    """In any one harmonic."""
    return max(map(len, meridian.harmonics.families()))


def subdivided(mesh: PanelMesh, count: int) -> PanelMesh:
    """The mesh with each panel cut into `count` by `count`, and its modes interpolated."""
    if count == 1:
        return mesh
    along, across = (share.ravel() for share in np.mgrid[: count + 1, : count + 1] / count)
    weights = np.column_stack(
        [(1 - along) * (1 - across), along * (1 - across), along * across, (1 - along) * across]
    )
    first = np.flatnonzero((along < 1) & (across < 1))
    cells = first[:, None] + [0, count + 1, count + 2, 1]
    faces: Array = cells + len(weights) * np.arange(len(mesh.faces))[:, None, None]
    points, kept, renumbered = np.unique(
        (weights @ mesh.points[mesh.faces]).reshape(-1, 3),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    modes = (weights @ mesh.modes[:, mesh.faces]).reshape(len(mesh.modes), -1, 3)[:, kept]
    return PanelMesh(points=points, modes=modes, faces=renumbered.ravel()[faces.reshape(-1, 4)])
