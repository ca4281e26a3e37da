"""One mesh of flat panels for all the hulls of a problem, with a lid inside each waterline."""

import math
from collections.abc import Sequence
from itertools import permutations

import attrs
import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array
from flexbuoy_plugins.hydro.lids import with_lid
from flexbuoy_plugins.hydro.live import LiveSolver, subdivided
from flexbuoy_plugins.hydro.mirroring import mirrored
from flexbuoy_plugins.hydro.outlines import TOUCHING, overlapping
from flexbuoy_plugins.hydro.ring_panels import divide
from flexbuoy_plugins.hydro.stations import Station
from flexbuoy_plugins.hydro.symmetry import bearing

_MOST_PANELS = 8000  # a solve of this size takes up to 3 GB
_MATCHED = 1e-3  # how far the areas of two faces that touch may differ
_BLOCK = 200_000  # pairs of a point and a triangle worked on at once


def panels(
    stations: Sequence[Station], solver: LiveSolver, wavenumber: float = math.inf
) -> tuple[PanelMesh, Array]:
    """Hulls and then lids, and the volume (hull panel, coordinate) that each mode sweeps.

    The lids serve up to a `wavenumber` (1/m).
    """
    size = sum(len(station.coordinates) for station in stations)
    hulls, lids, fluxes = [], [], []
    for station in stations:
        # A face that two hulls share must keep the panels that it was given.
        clear = all(_apart(station, other) for other in stations if other is not station)
        mesh, flux = _alone(station, solver, wavenumber, clear=clear)
        mesh = attrs.evolve(mesh, points=mesh.points + np.append(station.position, 0))
        hulls.append(attrs.evolve(mesh, faces=mesh.faces[: len(flux)]))
        lids.append(attrs.evolve(mesh, faces=mesh.faces[len(flux) :]))
        _require_small(sum(len(one.faces) for one in hulls + lids))
        fluxes.append(np.zeros((len(flux), size)))
        fluxes[-1][:, station.coordinates] = flux
    starts = np.cumsum([0, *(len(hull.points) for hull in hulls[:-1])])
    faces = np.vstack(
        [one.faces + start for one, start in zip(hulls + lids, [*starts] * 2, strict=True)]
    )
    points, dry = np.vstack([hull.points for hull in hulls]), _touching(stations, hulls)
    whole = PanelMesh(
        points=points,
        faces=np.delete(faces, np.flatnonzero(dry), axis=0),
        modes=np.zeros((0, len(points), 3)),
    )
    return whole, np.vstack(fluxes)[~dry]


def _apart(one: Station, other: Station) -> bool:
    reach = sum(max(surface.radius for surface in each.surfaces) for each in (one, other))
    return math.dist(one.position, other.position) > (1 + TOUCHING) * reach


def _alone(
    station: Station, solver: LiveSolver, wavenumber: float, *, clear: bool
) -> tuple[PanelMesh, Array]:
    surface = station.surfaces[0]
    if isinstance(surface, PanelMesh):
        coarse = surface.wetted()
        _require_small(len(coarse.faces) * (solver.subdivisions or 1) ** 2)
        hull = subdivided(coarse, solver.subdivisions or 1)
        found = _squared_up(hull) if clear else None
        hull, modes, angle = found or (hull, hull.panel_means(hull.modes), 0.0)
        flux = np.einsum("cpd,pd->pc", modes, hull.area_vectors())
        return (with_lid(hull, wavenumber) if solver.lid else hull).turned(angle), flux
    assert solver.rings and solver.sectors
    rings = divide(station.outlines, solver.rings, solver.sectors, lid=solver.lid)
    azimuths = 2 * np.pi * np.arange(rings.sectors) / rings.sectors
    factors = station.outlines[0].harmonics.factors(azimuths)[0]
    flux = rings.flux[:, None] * factors.T / rings.sectors
    return rings.mesh(), flux.reshape(-1, len(factors))


def _squared_up(hull: PanelMesh) -> tuple[PanelMesh, Array, float] | None:
    """The hull with any planes across x and y, its panels' modes, and the angle to turn it back."""
    for angle in (0.0, bearing(hull)):
        if found := mirrored(hull.turned(-angle)):
            return *found, angle
    return None


def _touching(stations: Sequence[Station], hulls: Sequence[PanelMesh]) -> Array:
    """Which panels lie against another hull. Hulls that overlap are refused."""
    dry = [np.zeros(len(hull.faces), bool) for hull in hulls]
    contacts = np.zeros((len(hulls), len(hulls)))
    boxes = [(hull.points.min(axis=0), hull.points.max(axis=0)) for hull in hulls]
    radii = [min(surface.radius for surface in one.surfaces) for one in stations]
    for own, other in permutations(range(len(hulls)), 2):
        hull, slack = hulls[own], TOUCHING * min(radii[own], radii[other])
        if np.any(boxes[own][0] > boxes[other][1] + slack):
            continue
        area_vectors, centres = hull.area_vectors(), hull.panel_means(hull.points)
        areas = np.linalg.norm(area_vectors, axis=1)
        step = slack * area_vectors / areas[:, None]
        centres = centres - np.append(stations[other].position, 0)
        for name, surface in zip(stations[other].names, stations[other].surfaces, strict=True):
            closed = surface.as_panels()
            if _inside(centres - 2 * step, closed).any():
                raise overlapping("' or '".join(stations[own].names), name)
            against = _inside(centres + step, closed)
            dry[own] |= against
            contacts[own, other] += areas @ against
    for own, other in np.argwhere(contacts > (1 + _MATCHED) * contacts.T):
        raise InputError(
            f"bodies: '{stations[own].names[0]}' and '{stations[other].names[0]}' touch, but the "
            "face that they share is not made of whole panels of each. Mesh it so, or leave a gap."
        )
    return np.concatenate(dry)


def _inside(points: Array, closed: PanelMesh) -> Array:
    """By the solid angle that the surface's triangles subtend."""
    boxed = (points > closed.points.min(axis=0)) & (points < closed.points.max(axis=0))
    inside, corners = boxed.all(axis=1), closed.points[closed.triangles.T]
    blocks = 1 + inside.sum() * corners.shape[1] // _BLOCK
    for chosen in np.array_split(np.flatnonzero(inside), blocks):
        arms = corners[:, None] - points[chosen, None]
        a, b, c = arms / np.maximum(np.linalg.norm(arms, axis=-1, keepdims=True), 1e-300)
        halves = np.arctan2(np.vecdot(a, np.cross(b, c)), 1 + np.vecdot(a, b + c) + np.vecdot(b, c))
        inside[chosen] = halves.sum(axis=1) > np.pi
    return inside


def _require_small(panels: int) -> None:
    if panels > _MOST_PANELS:
        raise InputError(
            f"hydro: {panels} panels need {48 * panels**2 / 1e9:.0f} GB on the 3-D path, whose "
            f"limit is {_MOST_PANELS} panels. Use a coarser mesh."
        )
