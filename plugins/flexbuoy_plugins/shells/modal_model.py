"""A finite-element solution in SI units: its basis, its mass, and its prestress."""

from functools import cached_property

import numpy as np

from flexbuoy import Inertia, InputError
from flexbuoy.support import Array, rigid_motion, warn
from flexbuoy_plugins.formats.solutions import Solution
from flexbuoy_plugins.shells import modal_basis as algebra
from flexbuoy_plugins.shells import modal_checks as checks
from flexbuoy_plugins.shells.modal_basis import Basis
from flexbuoy_plugins.shells.modal_integrals import TENSOR, Cells, products

# A mode that differs less than this from a rigid motion is one. Prestress distorts them.
_RIGID, _RIGID_IF_STRESSED = 1e-3, 0.1
_SAME_STIFFNESS = 1e-3  # an unstressed mode's forces give its frequency at least this well
_DRIFT = 0.1  # the momentum of a free mode, over that of all its mass moving as one
_OVERLAP = 0.2  # a cosine in mass, which is zero if the modes are those of the static stiffness
_DENSITIES = 5.0, 2e5  # kg/m3, from light foam to a thin wall that stands for ballast
_HELD = 1e-6  # of the greatest displacement: what is left of none in a file of six digits
_OFF_WALL = 0.2  # of a shell's stress: more across its surface means other axes


class ElementModel:
    """`frequencies` (Hz) and `masses` (kg) are those of every mode of the `solution`.

    With no masses, the modes must prove to be mass-normalised. `units` are those of the file's
    lengths (m) and stresses (Pa). Coordinates keep the file's axes.
    """

    def __init__(
        self,
        solution: Solution,
        frequencies: Array,
        masses: Array | None,
        units: tuple[float, float],
        thickness: float | None,
    ) -> None:
        self._solution, self._thickness, self._frequencies = solution, thickness, frequencies
        self._scale, self._stress_unit = units
        self._mass_unit = self._scale * self._stress_unit  # and that of stiffness, with seconds
        self.cells = Cells(solution.mesh, self._scale, thickness)
        modes = solution.modes
        self._modes = Basis(
            [f"mode-{number}" for number in modes.numbers],
            modes.shapes,
            self._stresses(modes.stresses),
            np.full(len(frequencies), self._mass_unit) if masses is None else masses,
            (2 * np.pi * frequencies) ** 2,
        )
        wet = solution.walls.wet
        self._on_wall = wet.values(modes.shapes)
        self._amounts, self._bending = algebra.rigid_parts(wet.mesh.points, self._on_wall)
        if masses is None and self._spread.misfit > algebra.MISFIT:
            raise InputError(
                "it gives no modal masses, and its modes are not mass-normalised for an even "
                "density. Give modal_masses or mode_table."
            )
        self.prestressed = self._is_prestressed()
        self._rigid = self._bending < (_RIGID_IF_STRESSED if self.prestressed else _RIGID)

    def _stresses(self, values: Array | None) -> Array | None:
        """A shape's stress goes with a displacement in the file's unit of length."""
        return None if values is None else values * (self._stress_unit / self._scale)

    @cached_property
    def _spread(self) -> algebra.Spread:
        return algebra.fitted_mass(self.cells, self._modes)

    def _is_prestressed(self) -> bool:
        modes, stated = self._solution.modes, self._solution.prestressed
        if stated is not None:
            return stated
        if modes.forces is None:
            raise InputError(
                "another step comes before its modes, and no deck beside it tells whether they "
                "are prestressed. Put the .inp file there, or set prestressed: true if the "
                "frequency step has PERTURBATION, and false if not."
            )
        elastic = self._mass_unit * (modes.shapes * modes.forces).sum(axis=(1, 2))
        whole = self._modes.masses * self._modes.squares
        differs = np.abs(elastic - whole) > _SAME_STIFFNESS * whole
        return bool(differs[self._bending > _RIGID_IF_STRESSED].any())

    @cached_property
    def elastic(self) -> Array:
        """The indices of the modes that deform the surface."""
        # A program always writes a free body's rigid modes, so they deserve no warning.
        expected = self._rigid & (self._solution.stepped and not self._rigid.all())
        rest = np.flatnonzero(~expected)
        labels = [self._solution.modes.numbers[index] for index in rest]
        hull = self._solution.walls.wet.mesh
        return rest[
            checks.elastic_modes(hull, self._on_wall[rest], self._frequencies[rest], labels)
        ]

    def basis(self, held: bool) -> Basis:
        """The elastic modes and then the static shapes, for a body that is free or `held`."""
        modes, statics = self._modes.selected(self.elastic), self._solution.statics
        if self._solution.stepped:
            self._check_model(modes, held)
        if self.prestressed:
            return self._unstressed(modes)
        if statics is None or statics.forces is None:
            return modes
        if (misfit := self._spread.misfit) > algebra.MISFIT:
            warn(
                f"The cells account for the modal masses only to {misfit:.0%}, as where masses "
                "are lumped or linear cells are coarse. The inertia of the static shapes is that "
                "much in doubt."
            )
        rigid = rigid_motion(self.cells.points - self.cells.points.mean(axis=0))
        basis = algebra.with_static_shapes(
            modes,
            statics.shapes,
            self._mass_unit * statics.forces,
            self._stresses(statics.stresses),
            self._spread.matrix,
            rigid if self._rigid.any() or not held else rigid[:0],
        )
        shapes, count = basis.normalised, len(modes.names)
        overlaps = products(self._spread.matrix, shapes[:count], shapes[count:])
        if np.abs(overlaps).max(initial=0) > _OVERLAP + misfit:
            warn(
                "The static shapes do not agree with the modes, so their stiffness is in doubt. "
                "Check any frequencies and modal masses that replace the file's, and that all the "
                "steps are linear ones of one model; or set shell.static_shapes = []."
            )
        return basis

    def _check_model(self, modes: Basis, held: bool) -> None:
        matrix, volume, _ = self._spread
        density = matrix.sum() / volume
        if self.cells.solid and not _DENSITIES[0] < density < _DENSITIES[1]:
            raise InputError(
                f"with scale = {self._scale:g} and stress_scale = {self._stress_unit:g}, its modes "
                f"imply a density of {density:.3g} kg/m3. For a model in mm, tonnes and seconds, "
                "set scale = 0.001 and stress_scale = 1e6. Check any modal_masses too."
            )
        momenta = np.linalg.norm(matrix.sum(axis=0) @ modes.normalised, axis=1)
        if not (held or self._rigid.any()) and momenta.max() > _DRIFT * np.sqrt(matrix.sum()):
            warn(
                "The modes move the centre of the cells' mass, as those of a model on supports "
                "do. A floating buoy needs free modes: take *BOUNDARY out of the frequency step, "
                "and put that step first, since supports last from one step to the next."
            )

    def _unstressed(self, modes: Basis) -> Basis:
        """Prestressed frequencies also hold a stiffness of pressure loads, so they are not used."""
        forces, stresses = self._solution.modes.forces, modes.stresses
        if forces is not None:
            forces, source = self._mass_unit * forces[self.elastic], "nodal forces"
        elif self.cells.solid and stresses is not None and stresses.shape[2:] == (1, 6):
            forces, source = self.cells.forces(stresses[:, :, 0]), "stresses, which is rough"
        else:
            raise InputError(
                "its modes are prestressed, and nothing tells their elastic stiffness. Remove "
                "PERTURBATION from the frequency step, or add RF to its *NODE FILE."
            )
        warn(
            f"The modes are prestressed, so their elastic stiffness is taken from their {source}, "
            "and no static shape is used. It is better to remove PERTURBATION from their step."
        )
        return algebra.unstressed(modes, forces)

    def weighed(self) -> tuple[float, Inertia | None]:
        """The mass (kg), and how it lies if the six rigid modes tell that."""
        if self._rigid.sum() == 6:
            inertia = algebra.inertia_of(
                self._amounts[self._rigid] / np.sqrt(self._modes.masses[self._rigid, None])
            )
            return inertia.mass, inertia
        if self._spread.misfit > algebra.MISFIT:
            raise InputError(
                "its mass cannot be told, since it has neither the six rigid modes nor all of its "
                "mass in its cells. Give mass or draft."
            )
        mass = float(self._spread.matrix.sum())
        if self._spread.misfit > algebra.MISFIT / 5:
            warn(
                f"With fewer than six rigid modes, the mass of {mass:.5g} kg is known only to "
                f"{self._spread.misfit:.0%}. Give shell.mass."
            )
        return mass, None

    def support_force(self) -> float:
        """The most (N) that a held point bears in the floating step, beyond a free point's load."""
        from scipy.spatial import KDTree

        if (afloat := self._solution.afloat) is None or afloat.forces is None:
            return 0.0
        wet = self._solution.walls.wet
        forces = np.zeros_like(wet.mesh.points)
        # The nodes of a fold pull on one another, so each point sums those round it.
        nearest = KDTree(wet.mesh.points).query(self.cells.points)[1]
        np.add.at(forces, nearest, afloat.forces[0] * self._mass_unit * self._scale)
        held = np.abs(wet.values(afloat.shapes)[0]) <= _HELD * np.abs(afloat.shapes).max()
        own = np.linalg.norm(forces * ~held, axis=1).max()
        return float(np.abs(forces * held).max() - own)

    @cached_property
    def static_stress(self) -> Array | None:
        """(node, face, component), in Pa."""
        stress = self._solution.modes.static_stress
        return None if stress is None else self._stress_unit * stress

    def geometric_stiffness(self, shapes: Array) -> Array | None:
        """(shape, shape) in N/m, for displacements (shape, node, 3); None if it cannot be told."""
        if self.static_stress is None or not (self.cells.solid or self._thickness):
            return None
        stress = self.static_stress.mean(axis=1)  # a shell's bending adds nothing
        if stress.shape[1] != 6 or not (self.cells.solid or self._lies_in_wall(stress)):
            raise InputError(
                "its static stress is not a tensor along the file's x, y and z, so it gives no "
                "prestress stiffness. Export it in global axes, or give prestress_stiffness."
            )
        return products(self.cells.geometric_stiffness(stress), shapes, shapes)

    def _lies_in_wall(self, stress: Array) -> bool:
        wet = self._solution.walls.wet
        tensors = wet.mesh.panel_means(wet.values(stress[None])[0])
        tensors, areas = tensors[:, TENSOR], wet.mesh.area_vectors()
        across = np.linalg.norm(tensors @ areas[..., None], axis=(1, 2)).sum()
        whole = np.linalg.norm(tensors, axis=(1, 2)) @ np.linalg.norm(areas, axis=1)
        return bool(across <= _OFF_WALL * whole)
