"""Parts that touch or enter each other: dry ones are left out, and wet ones united."""

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.meshes.polygons import (
    area_vectors,
    as_panels,
    behind,
    fan,
    mesh_of,
    unit,
)
from flexbuoy_plugins.formats.meshes.skin import TOUCHING, Skin, enclosure, winding
from flexbuoy_plugins.formats.meshes.topology import components, joints, on_top, place, size_of

_MOST_SHARED = 0.1  # of the volume: more suggests a second copy or a misplaced part
_MOST_PANELS = 20_000  # more than the 3-D path could solve afterwards


def without_dry_parts(skin: Skin, waterline: float) -> Skin:
    """For a skin whose parts overlap only above water."""
    floating = np.isin(skin.parts, skin.parts[skin.points[skin.faces, 2].min(axis=1) < waterline])
    left_out = "" if floating.all() else " Parts that stay dry are left out."
    warn(
        f"Parts of the mesh overlap above water, at {place(skin.buried)}.{left_out} Linear "
        "results do not depend on them; two-way results and the check of freeboard do."
    )
    return Skin(skin.points, skin.faces[floating], skin.parts[floating], skin.buried[:0])


def united(hull: PanelMesh, owners: Array, skin: Skin) -> PanelMesh:
    """The hull without what lies on or in another part. `owners` gives each panel's part."""
    where = place(skin.buried)
    refusal = f"two parts of the mesh overlap under water at {where}"
    remedy = "Unite them into one outer skin, or check the draft."
    if len(hull.faces) > _MOST_PANELS:
        raise InputError(f"{refusal}, and it has over {_MOST_PANELS} panels. {remedy}")
    reach, corners = TOUCHING * size_of(hull.points), hull.points[hull.faces]
    for part in np.unique(skin.parts):
        solid = _solid(skin.points, skin.faces[skin.parts == part], hull.freeboard)
        near = (owners != part) & _meet(corners, solid.reshape(-1, 3), reach)
        pieces = [_divided(panel, solid, reach) for panel in corners[near]]
        sources = owners[near].repeat([len(each) for each in pieces])
        cut = np.concatenate([corners[:0], *pieces])
        exposed = np.ones(len(cut), bool)
        for index, step in enumerate(reach * unit(area_vectors(cut))):
            # Of two faces that lie flush, the earlier part's is kept.
            sides = cut[index].mean(axis=0) + np.outer([1, -1][: 1 + (part < sources[index])], step)
            exposed[index] = all(winding(solid - side) < 0.75 for side in sides)
        corners = np.concatenate([corners[~near], cut[exposed]])
        owners = np.append(owners[~near], sources[exposed])
    whole = mesh_of(corners)[0]
    # With its top at z = 0, an open hull has the volume of a closed one.
    before, after = (each.displaced(np.array([-hull.freeboard])).volume() for each in (hull, whole))
    if abs(before - after) > _MOST_SHARED * after:
        raise InputError(f"{refusal}, and share {before - after:.4g} of {after:.4g} m3. {remedy}")
    warn(f"Parts of the mesh touch or overlap, as at {where}. They were united into one skin.")
    return whole


def _solid(points: Array, faces: Array, top: float) -> Array:
    """The triangles of a part as it was drawn, with every opening closed."""
    edges = joints(points, faces).open_edges
    edges = edges[~on_top(points[edges], top, size_of(points))]
    groups = components(edges, len(points))[edges[:, 0]]
    fans = [fan(points[edges[groups == group]]) for group in np.unique(groups)]
    mesh = mesh_of(np.concatenate([points[faces], *fans]))[0]
    return enclosure(mesh.points, mesh.faces, top)


def _meet(shapes: Array, points: Array, reach: float) -> Array:
    """Which shapes have a bounding box that meets that of the points."""
    low, high = points.min(axis=0) - reach, points.max(axis=0) + reach
    return ((shapes.max(axis=1) >= low) & (shapes.min(axis=1) <= high)).all(axis=1)


def _divided(panel: Array, triangles: Array, reach: float) -> Array:
    """A panel in pieces that no triangle passes through."""
    triangles = triangles[_meet(triangles, panel, reach)]
    heights = (triangles - panel.mean(axis=0)) @ unit(area_vectors(panel[None])[0])
    triangles = triangles[(heights.min(axis=1) <= reach) & (heights.max(axis=1) >= -reach)]
    pieces = [panel]
    for triangle in triangles:
        normal = unit(np.cross(triangle[1] - triangle[0], triangle[2] - triangle[0]))
        outward = unit(np.cross(np.roll(triangle, -1, axis=0) - triangle, normal))
        whole, pieces = pieces, []
        for piece in whole:
            heights = (piece - triangle[0]) @ normal
            heights[np.abs(heights) < reach] = 0
            if heights.min() < 0 < heights.max():
                halves = [behind(piece, heights), behind(piece, -heights)]
                seam = halves[0][np.abs((halves[0] - triangle[0]) @ normal) < reach]
                if (np.vecdot(seam[:, None] - triangle, outward).min(axis=0) <= reach).all():
                    pieces += halves
                    continue
            pieces.append(piece)
    return as_panels(pieces) if len(pieces) > 1 else panel[None]
