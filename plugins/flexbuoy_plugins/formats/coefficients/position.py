"""Where a body floats in its files, and moving the wave's phase there."""

import attrs
import numpy as np

from flexbuoy import Meridian, PanelMesh, PanelPressures, Water
from flexbuoy.support import Array
from flexbuoy_plugins.formats.coefficients.data import HydroData, Position


def buoyancy_centre(centres: Array, area_vectors: Array) -> Position | None:
    """Of the water between wetted panels and z = 0; None if they hold none."""
    columns = np.minimum(centres[:, 2], 0) * area_vectors[:, 2]
    if not abs(columns.sum()) > 1e-6 * np.abs(columns).sum():
        return None
    x, y = columns @ centres[:, :2] / columns.sum()
    return float(x), float(y)


def shell_position(surface: Meridian | PanelMesh | None) -> Position:
    """A shell's centre of buoyancy, which is off its axis if the hull is lopsided."""
    if not isinstance(surface, PanelMesh):
        return 0.0, 0.0
    wetted = surface.rigid().wetted()
    return buoyancy_centre(wetted.panel_means(wetted.points), wetted.area_vectors()) or (0.0, 0.0)


def travelled(position: Position | Array, headings: Array) -> Array:
    """How far a wave of each heading goes from the origin to get there."""
    angles = np.radians(headings)
    return position[0] * np.cos(angles) + position[1] * np.sin(angles)


def centred(
    data: HydroData, body: str, water: Water, surface: Meridian | PanelMesh | None = None
) -> HydroData:
    """With the origin moved to a body's centre of buoyancy, or to the axis of its shell."""
    if body not in data.positions:
        return data
    offset = np.subtract(data.positions[body], shell_position(surface))
    delay = np.outer(water.wavenumber(data.frequencies), travelled(offset, data.headings))
    modes = data.panel_modes
    return attrs.evolve(
        data,
        excitation=data.excitation * np.exp(-1j * delay)[..., None],
        panel_modes=modes and modes._replace(centres=modes.centres - [*offset, 0]),
        positions={name: tuple(place - offset) for name, place in data.positions.items()},
        frames={name: own.shifted(-np.append(offset, 0)) for name, own in data.frames.items()},
    )


def centred_pressures(
    pressures: PanelPressures, heading: float, water: Water, surface: Meridian | PanelMesh | None
) -> PanelPressures:
    """The same for pressures, whose own panels say where they are."""
    own = shell_position(surface)
    offset = np.subtract(buoyancy_centre(pressures.centres, pressures.area_vectors) or own, own)
    delay = water.wavenumber(pressures.frequencies) * travelled(offset, np.array(heading))
    return attrs.evolve(
        pressures,
        centres=pressures.centres - [*offset, 0],
        excitation=pressures.excitation * np.exp(-1j * delay)[:, None],
    )
