"""Openings in a hull: sealing those that leave its shape in no doubt, and refusing leaks."""

from collections.abc import Callable
from functools import partial

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.formats.meshes.polygons import (
    area_vectors,
    as_panels,
    behind,
    fan,
    mesh_of,
    unit,
)
from flexbuoy_plugins.formats.meshes.skin import enclosure, winding
from flexbuoy_plugins.formats.meshes.topology import (
    LEVEL,
    Joints,
    components,
    joints,
    on_top,
    place,
    size_of,
)

_SMALL = 0.005  # of the hull's area: the most that is patched in all
_REACH = 0.2  # of an opening's width: how far from it a wall may be and still close it
_MOST_GAPS = 500


def sealed(hull: PanelMesh) -> tuple[PanelMesh, Array, Array]:
    """The hull without its gaps, each panel's source in it, and the edges (ends) that stay open.

    Where an open end meets a wall, as a brace meets a column, the wall behind it is cut away.
    """
    points, joined, size = hull.points, joints(hull.points, hull.faces), size_of(hull.points)
    ends, sources = points[joined.open_edges], np.arange(len(hull.faces))
    rim = on_top(ends, hull.freeboard, size) | (np.abs(ends[..., 2]) < LEVEL * size).all(axis=1)
    groups = components(joined.open_edges[~rim], len(points))[joined.open_edges[:, 0]]
    groups[rim] = -1
    if not 0 < len(labels := np.unique(groups[~rim])) <= _MOST_GAPS:
        return hull, sources, ends
    solid, vectors = enclosure(points, hull.faces, hull.freeboard), hull.area_vectors()
    corners, fans, gap_area = points[hull.faces], np.zeros((len(ends), 4, 3)), 0.0
    abutting, sunk, holes, gaps = np.zeros((4, len(ends)), bool)
    for label in labels:
        own = groups == label
        fans[own], owners = fan(ends[own]), joined.open_panels[own]
        vector, outline = area_vectors(fans[own]).sum(axis=0), ends[own].reshape(-1, 3)
        if (unit(vectors[owners]) @ unit(vector)).mean() < -0.99:
            continue  # the edge of a sheet with no thickness
        if opened := _opened(corners, outline, vector, partial(_attached, joined, owners, sources)):
            corners, sources, abutting = opened[0], sources[opened[1]], abutting | own
            continue
        # The hull wraps a hole's middle half a time, and an end sunk in another part more than
        # once. Between those are two openings that face each other, and need no patch.
        area = np.linalg.norm(area_vectors(fans[own]), axis=1).sum()
        turns = winding(solid - outline.mean(axis=0) - 1e-3 * np.sqrt(area) * unit(vector))
        sunk[own], holes[own], gaps[own] = turns > 1.25, turns < 0.75, turns <= 1.25
        gap_area += area * (turns <= 1.25)
    if (share := gap_area / np.linalg.norm(vectors, axis=1).sum()) > _SMALL:
        gaps[:] = holes[:] = False
    if abutting.any():
        warn(
            f"Open ends of the mesh meet its walls {_places(groups, ends, abutting)}. They were "
            "joined there."
        )
    if gaps.any():
        warn(
            f"The mesh has gaps {_places(groups, ends, gaps)}. They make {percent(share, 2)} "
            "of its area, "
            "and are taken as closed."
        )
    if (abutting | sunk | holes).any():
        hull, kept = mesh_of(np.concatenate([corners, fans[sunk | holes]]))
        sources = np.append(sources, joined.open_panels[sunk | holes])[kept]
    return hull, sources, ends[~(abutting | sunk | gaps)]


def _places(groups: Array, ends: Array, chosen: Array) -> str:
    count, lowest = len(set(groups[chosen])), place(ends[chosen].mean(axis=1))
    return f"in {count} places, the lowest at {lowest}" if count > 1 else f"at {lowest}"


def _opened(
    corners: Array, outline: Array, vector: Array, attached: Callable[[Array], Array]
) -> tuple[Array, Array] | None:
    """If a wall covers an opening: the panels with that part cut away, and the source of each."""
    planes, area = _prism(outline, vector), np.linalg.norm(vector)
    near = np.flatnonzero(((corners @ planes[:, :3].T + planes[:, 3]).min(axis=1) < 0).all(axis=1))
    walls = near[~attached(near) & (unit(area_vectors(corners[near])) @ unit(vector) < -0.2)]
    cuts = [_outside(corners[wall], planes, 1e-4 * np.sqrt(area)) for wall in walls]
    if not abs(sum(removed @ unit(vector) for _, removed in cuts) + area) < 0.05 * area:
        return None
    whole, pieces = np.delete(np.arange(len(corners)), walls), [pieces for pieces, _ in cuts]
    sources = np.append(whole, walls.repeat([len(each) for each in pieces]))
    return np.concatenate([corners[whole], *pieces]), sources


def _prism(outline: Array, vector: Array) -> Array:
    """Planes (normal, offset) around an opening of that area vector, drawn out a little way."""
    from scipy.spatial import ConvexHull, QhullError

    normal, middle = unit(vector), outline.mean(axis=0)
    across = np.linalg.svd(normal[None])[2][1:]
    try:
        bounds = ConvexHull((outline - middle) @ across.T).equations
    except QhullError:  # a slit, which holds nothing
        return np.array([[0, 0, 0, 1.0]])
    depth = _REACH * np.sqrt(vector @ normal) + np.abs((outline - middle) @ normal).max()
    directions = np.vstack([bounds[:, :2] @ across, normal, -normal])
    offsets = np.append(bounds[:, 2], [-depth, -depth]) - directions @ middle
    return np.column_stack([directions, offsets])


def _attached(joined: Joints, owners: Array, sources: Array, pieces: Array) -> Array:
    """Which `pieces` of panels join an opening's `owners`, directly or by way of each other."""
    panels = sources[pieces]
    local = np.union1d(owners, panels)
    pairs = joined.neighbours[np.isin(joined.neighbours, local).all(axis=1)]
    groups = components(pairs, local.max() + 1)
    return np.isin(groups[panels], groups[owners])


def _outside(panel: Array, planes: Array, tolerance: float) -> tuple[Array, Array]:
    """The pieces of a panel that lie outside a prism, and the area vector of what lay inside."""
    rest, pieces = panel, []
    for plane in planes:
        heights = rest @ plane[:3] + plane[3]
        heights[np.abs(heights) < tolerance] = 0
        if heights.min() >= 0:
            return panel[None], np.zeros(3)
        if heights.max() > 0:
            pieces.append(behind(rest, -heights))
            rest = behind(rest, heights)
    return as_panels(pieces), np.cross(rest, np.roll(rest, -1, axis=0)).sum(axis=0) / 2


def refuse_leaks(points: Array, ends: Array) -> None:
    """Open edges must make a level rim on top, or else lie at or above z = 0."""
    level, corners = LEVEL * size_of(points), ends.reshape(-1, 3)
    if not len(ends) or corners[:, 2].min() > points[:, 2].max() - level:
        return
    low = ends[ends[..., 2].min(axis=1) < max(-level, points[:, 2].min() + level)]
    if not len(low):
        return
    remedy = "Close the seam or hole there."
    for axis, name in enumerate("xy"):
        plane = np.median(low[..., axis])
        beside = min(plane - points[:, axis].min(), points[:, axis].max() - plane) < level
        if beside and np.ptp(low[..., axis]) < level:
            remedy = (
                f"All lie in the plane {name} = {round(plane, 6) + 0:.4g}. If this is half a hull, "
                f"mirror it or set the file's symmetry flag (IS{name.upper()} in GDF). If {name} "
                f'is up, turn the mesh (up = "{name}" in a rigid-hull).'
            )
    raise InputError(
        f"the hull is open under water along {len(low)} edges, the lowest at "
        f"{place(low.mean(axis=1))}. {remedy}"
    )
