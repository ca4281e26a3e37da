"""Reducing a large Ritz basis to the shapes that waves excite."""

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.shells.loaded import LoadedWall


def reduce_basis(wall: LoadedWall, loads: Array, count: int) -> tuple[list[str], Array]:
    """The lowest `count` dry modes, and what they lack of the static response to each load.

    Low modes alone would miss breathing, which lies far up the spectrum yet does most of the work.
    """
    rigid = wall.basis.rigid
    inertia, elastic = _centred(wall), wall.stiffness[rigid:, rigid:]
    size = len(elastic)
    count = min(count, size)
    # Posed for flexibility, round-off falls on the highest modes and not on the lowest.
    modes = scipy.linalg.eigh(inertia, elastic, subset_by_index=(size - count, size - 1))[1]
    names = [f"mode{n + 1}" for n in range(count)]
    return with_static_shapes(names, _signed(modes[:, ::-1].T, rigid), wall, loads)


def with_static_shapes(
    names: list[str], modes: Array, wall: LoadedWall, loads: Array
) -> tuple[list[str], Array]:
    """The `modes` (mode, field), and what they lack of the static response to each load."""
    rigid = wall.basis.rigid
    elastic, kept = wall.stiffness[rigid:, rigid:], modes[:, rigid:]
    static = wall.deflection(loads)[:, rigid:].T
    energies = np.vecdot(static.T, static.T @ elastic)
    static = static[:, energies > 0] / np.sqrt(energies[energies > 0])
    forces = kept @ elastic
    static -= kept.T @ np.linalg.solve(forces @ kept.T, forces @ static)
    energies, mixes = np.linalg.eigh(static.T @ elastic @ static)
    static = static @ (mixes[:, energies > 1e-5] / np.sqrt(energies[energies > 1e-5]))
    static = static @ np.linalg.eigh(static.T @ _centred(wall) @ static)[1][:, ::-1]
    added = [f"static{n + 1}" for n in range(static.shape[1])]
    return names + added, np.vstack([modes, _signed(static.T, rigid)])


def _centred(wall: LoadedWall) -> Array:
    """The mass of the elastic fields, once each has no mean rigid motion, or as they are held."""
    mass, rigid = wall.wall_mass, wall.basis.rigid
    if wall.basis.held:
        return mass[rigid:, rigid:]
    coupling = mass[:rigid, rigid:]
    return mass[rigid:, rigid:] - coupling.T @ np.linalg.solve(mass[:rigid, :rigid], coupling)


def _signed(shapes: Array, rigid: int) -> Array:
    """With no rigid part. An eigenvector's sign is arbitrary: fix it, so that results repeat."""
    signs = np.where(shapes @ np.cos(np.arange(shapes.shape[1])) < 0, -1, 1)
    return np.pad(shapes * signs[:, None], ((0, 0), (rigid, 0)))
