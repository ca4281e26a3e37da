"""A basis from a finite-element model: what its modes tell of its mass, and static shapes."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from flexbuoy import Inertia, InputError
from flexbuoy.support import Array, rigid_motion
from flexbuoy_plugins.shells.modal_integrals import Cells, products

MISFIT = 0.05  # of a modal mass: elements differ this much in how they spread their mass
_NOTHING_NEW = 1e-4  # of a static shape's energy: files of six digits blur a smaller part
_RECIPROCAL = 0.01  # of that energy: how far linear solutions may miss Betti's theorem


class Basis(NamedTuple):
    """Shapes that are orthogonal in mass and in elastic stiffness, with values at every node."""

    names: list[str]
    shapes: Array  # (shape, node, 3), m
    stresses: Array | None  # (shape, node, face, component), Pa
    masses: Array  # (shape,), kg
    squares: Array  # (shape,) of the angular frequencies, 1/s2

    def selected(self, chosen: Array) -> "Basis":
        stresses = None if self.stresses is None else self.stresses[chosen]
        names = [self.names[index] for index in chosen]
        return Basis(
            names, self.shapes[chosen], stresses, self.masses[chosen], self.squares[chosen]
        )

    def over(self, sizes: Array) -> "Basis":
        """With each shape divided by its size."""
        return self._replace(
            shapes=(self.shapes.T / sizes).T,
            stresses=None if self.stresses is None else (self.stresses.T / sizes).T,
            masses=self.masses / sizes**2,
        )

    @property
    def normalised(self) -> Array:
        """The shapes, scaled to a modal mass of 1 kg."""
        return self.shapes / np.sqrt(self.masses)[:, None, None]


class Spread(NamedTuple):
    """How a model's mass lies."""

    matrix: Any  # sparse (node, node), kg
    volume: float  # m3
    misfit: float  # the worst error in the modes' products through it, over their masses


def rigid_parts(points: Array, shapes: Array) -> tuple[Array, Array]:
    """Each shape's nearest rigid motion as six amounts, and the share of it that is left over."""
    motions, flat = rigid_motion(points).reshape(6, -1), shapes.reshape(len(shapes), -1)
    amounts = np.linalg.lstsq(motions.T, flat.T)[0].T
    sizes = np.maximum(np.linalg.norm(flat, axis=1), 1e-300)
    return amounts, np.linalg.norm(flat - amounts @ motions, axis=1) / sizes


def inertia_of(amounts: Array) -> Inertia:
    """From six rigid modes of unit modal mass, as `amounts` A of the rigid motions.

    They obey A M A' = 1, which gives the rigid mass matrix M with every lumped mass in it.
    """
    matrix = np.linalg.inv(amounts.T @ amounts)
    mass = float(np.trace(matrix[:3, :3]) / 3)
    centre = matrix[[1, 2, 0], [5, 3, 4]] / mass
    about_origin = mass * (centre @ centre * np.eye(3) - np.outer(centre, centre))
    return Inertia(mass, centre, matrix[3:, 3:] - about_origin)


def fitted_mass(cells: Cells, modes: Basis) -> Spread:
    """Results state no densities. These are the ones that make the modes orthonormal."""
    parts, shapes = cells.masses(), modes.normalised
    columns = np.array([products(part, shapes, shapes).ravel() for part in parts]).T
    sizes, wanted = np.linalg.norm(columns, axis=0) + 1e-300, np.eye(len(shapes)).ravel()
    densities = scipy.optimize.nnls(columns / sizes, wanted)[0] / sizes
    return Spread(
        sum(density * part for density, part in zip(densities, parts, strict=True)),
        float(sum(part.sum() for part in parts)),
        float(np.abs(columns @ densities - wanted).max()),
    )


def unstressed(modes: Basis, forces: Array) -> Basis:
    """The modes that prestressed ones span, from the elastic `forces` (mode, node, 3) of each."""
    stiffness = np.tensordot(modes.shapes, forces, ((1, 2), (1, 2)))
    squares, vectors = scipy.linalg.eigh((stiffness + stiffness.T) / 2, np.diag(modes.masses))
    if squares[0] <= 0:
        raise InputError(
            "the elastic stiffness of its prestressed modes cannot be found. Remove PERTURBATION "
            "from the frequency step."
        )
    stresses = None if modes.stresses is None else np.tensordot(vectors.T, modes.stresses, 1)
    shapes = np.tensordot(vectors.T, modes.shapes, 1)
    return Basis(modes.names, shapes, stresses, np.ones(len(squares)), squares)


def with_static_shapes(
    modes: Basis, shapes: Array, forces: Array, stresses: Array | None, mass: Any, rigid: Array
) -> Basis:
    """The modes, and the residual vectors of static `shapes` (m) under nodal `forces` (N).

    The work of those forces on any shape is its exact product with theirs through the stiffness.
    Only the residuals' own, small inertia rests on the `mass` matrix. They are left with no
    momentum in the `rigid` motions (motion, node, 3).
    """
    work = np.tensordot(forces, shapes, ((1, 2), (1, 2)))
    sizes = np.sqrt(np.where(np.diag(work) > 0, np.diag(work), np.inf))
    if (np.abs(work - work.T) > _RECIPROCAL * np.outer(sizes, sizes)).any():
        raise InputError(
            "its static shapes are not all linear solutions of one model, with their reactions "
            "among the forces. List those that are in static_shapes."
        )
    coupling = np.tensordot(forces, modes.shapes, ((1, 2), (1, 2)))
    modal = coupling / (modes.masses * modes.squares)
    left = ((work + work.T) / 2 - modal @ coupling.T) / np.outer(sizes, sizes)
    energies, vectors = np.linalg.eigh(left)
    if energies[0] < -_RECIPROCAL:
        raise InputError(
            "its static shapes are stiffer than its modes allow. Check the frequencies, the modal "
            "masses and the units, and that both are of one model."
        )
    if not (new := energies > _NOTHING_NEW).any():
        return modes
    amounts = (vectors[:, new] / np.sqrt(energies[new])).T / sizes  # each of unit stiffness

    def residual(static: Array, of_modes: Array) -> Array:
        return np.tensordot(amounts, static - np.tensordot(modal, of_modes, 1), 1)

    shapes = residual(shapes, modes.shapes)
    if len(rigid):
        momenta = products(mass, rigid, shapes)
        shapes -= np.tensordot(np.linalg.solve(products(mass, rigid, rigid), momenta).T, rigid, 1)
    masses, turn = np.linalg.eigh(products(mass, shapes, shapes))
    masses, turn = masses[::-1], turn.T[::-1]
    if modes.stresses is not None:
        if stresses is None or stresses.shape[1:] != modes.stresses.shape[1:]:
            raise InputError(
                "its static shapes lack the stresses that its modes have. Write them alike, or "
                "set static_shapes = []."
            )
        stresses = np.tensordot(turn, residual(stresses, modes.stresses), 1)
    return Basis(
        [*modes.names, *(f"static-{number + 1}" for number in range(len(masses)))],
        np.concatenate([modes.shapes, np.tensordot(turn, shapes, 1)]),
        None if modes.stresses is None else np.concatenate([modes.stresses, stresses]),
        np.append(modes.masses, masses),
        np.append(modes.squares, 1 / masses),
    )
