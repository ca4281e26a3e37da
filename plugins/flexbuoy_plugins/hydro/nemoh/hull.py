"""Dividing a shell's wetted surface into panels that NEMOH takes."""

import numpy as np

from flexbuoy import InputError, Meridian, PanelMesh
from flexbuoy_plugins.formats.nemoh.writing import Hull
from flexbuoy_plugins.hydro.lids import with_lid
from flexbuoy_plugins.hydro.live import LiveSolver, subdivided
from flexbuoy_plugins.hydro.ring_panels import divide

_LEAST_AREA = 2e-7  # m2; NEMOH stops at a panel under half of this
_MOST_PANELS = 8000


def discretise(surface: Meridian | PanelMesh, solver: LiveSolver, *, lid: bool) -> Hull:
    """Half of a body of revolution, or else the surface's own panels, as `solver` divides them."""
    wetted, rings, sectors = surface.wetted(), solver.rings, solver.sectors
    if isinstance(wetted, Meridian):
        assert rings and sectors
        mesh = divide(wetted, rings, sectors, lid=lid).mesh(sectors // 2)
        turned = (mesh.points[:, :2] @ [1, 1j]) * np.exp(1j * np.pi / sectors)  # to start at y = 0
        across = np.where(turned.imag > 1e-9 * wetted.radius, turned.imag, 0.0)
        points = np.column_stack([turned.real, across, mesh.points[:, 2]])
    else:
        wetted = subdivided(wetted, solver.subdivisions or 1)
        mesh = with_lid(wetted) if lid else wetted
        points = mesh.points
    areas = np.linalg.norm(mesh.area_vectors(), axis=1)
    kept = areas > _LEAST_AREA
    if areas[~kept].sum() > 1e-4 * areas.sum():
        raise InputError(
            f"hydro: NEMOH takes no panel under {_LEAST_AREA:g} m2, and this hull has "
            f"{np.sum(~kept)}. Use a coarser mesh, or scale the buoy up."
        )
    if kept.sum() > _MOST_PANELS:
        raise InputError(
            f"hydro: {kept.sum()} panels are past the limit of {_MOST_PANELS}. Use a coarser mesh."
        )
    # NEMOH's lid must face up: facing down, it costs a tenth of the damping or more.
    faces = mesh.faces[kept]
    faces = np.where(points[faces, 2].any(axis=1, keepdims=True), faces, faces[:, ::-1])
    hull = Hull(points, faces, isinstance(wetted, Meridian), np.empty(0))
    panels = hull.panels
    wet = panels.wet
    if isinstance(wetted, Meridian):
        moved = wetted.modes_at(panels.centres[wet])
    else:
        moved = wetted.panel_means(wetted.modes)[:, kept[: len(wetted.faces)]]
    modes = np.zeros((len(moved) - 1, len(wet)))
    modes[:, wet] = np.vecdot(moved[1:], panels.area_vectors[wet]) / panels.areas[wet]
    return hull._replace(modes=modes)
