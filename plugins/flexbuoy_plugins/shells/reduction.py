"""Reducing a large Ritz basis to the shapes that waves excite."""

import numpy as np
import scipy.linalg

from flexbuoy.support import Array


def wave_pressures(position: Array) -> Array:
    """Patterns (pattern, station) that span the pressure of gas and of waves on a hull."""
    radius, depth = position.real, -position.imag
    wet = depth > 0
    down, across = np.maximum(depth, 0) / depth.max(), radius / radius[wet].max()
    near_surface = np.exp(-6 * np.maximum(depth, 0) / radius[wet].max())
    return np.array(
        [1 + 0 * down, *(wet * p for p in (1, down, down**2, down**3, across**2, near_surface))]
    )


def reduce_basis(
    mass: Array, stiffness: Array, loads: Array, count: int
) -> tuple[list[str], Array]:
    """The lowest `count` dry modes, and what they lack of the static response to each load.

    Low modes alone would miss breathing, which lies far up the spectrum yet does most of the
    work. Field 0 of the basis is heave.
    """
    inertia, elastic = _centred(mass), stiffness[1:, 1:]
    size = len(elastic)
    count = min(count, size)
    # Posed for flexibility, round-off falls on the highest modes and not on the lowest.
    modes = scipy.linalg.eigh(inertia, elastic, subset_by_index=(size - count, size - 1))[1]
    names = [f"mode{n + 1}" for n in range(count)]
    return with_static_shapes(names, _signed(modes[:, ::-1].T), mass, stiffness, loads)


def with_static_shapes(
    names: list[str], modes: Array, mass: Array, stiffness: Array, loads: Array
) -> tuple[list[str], Array]:
    """The `modes` (mode, field), and what they lack of the static response to each load."""
    elastic, kept = stiffness[1:, 1:], modes[:, 1:]
    balanced = (loads[:, 1:] - np.outer(loads[:, 0], mass[0, 1:] / mass[0, 0])).T
    static = scipy.linalg.cho_solve(scipy.linalg.cho_factor(elastic), balanced)
    energies = np.vecdot(static.T, balanced.T)
    static = static[:, energies > 0] / np.sqrt(energies[energies > 0])
    forces = kept @ elastic
    static -= kept.T @ np.linalg.solve(forces @ kept.T, forces @ static)
    energies, mixes = np.linalg.eigh(static.T @ elastic @ static)
    static = static @ (mixes[:, energies > 1e-5] / np.sqrt(energies[energies > 1e-5]))
    static = static @ np.linalg.eigh(static.T @ _centred(mass) @ static)[1][:, ::-1]
    added = [f"static{n + 1}" for n in range(static.shape[1])]
    return names + added, np.vstack([modes, _signed(static.T)])


def _centred(mass: Array) -> Array:
    """The mass of the fields but heave, once each leaves the centre of mass still."""
    return mass[1:, 1:] - np.outer(mass[0, 1:], mass[0, 1:]) / mass[0, 0]


def _signed(shapes: Array) -> Array:
    """With no heave. An eigenvector's sign is arbitrary: fix it, so that results repeat."""
    signs = np.where(shapes @ np.cos(np.arange(shapes.shape[1])) < 0, -1, 1)
    return np.pad(shapes * signs[:, None], ((0, 0), (1, 0)))
