"""A shell from the modes of a finite-element model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, PanelMesh, StressField, Structure, Water, fields
from flexbuoy.support import Array, located, rigid_motion, warn
from flexbuoy_plugins.formats import schemas
from flexbuoy_plugins.formats.meshes.walls import Side
from flexbuoy_plugins.formats.modal_tables import read_matrix, read_mode_table
from flexbuoy_plugins.formats.solutions import Choice, Solution, read_solution
from flexbuoy_plugins.shells import modal_checks as checks
from flexbuoy_plugins.shells.flotation import check_draft, float_hull, is_held
from flexbuoy_plugins.shells.gas import GasFilledShell
from flexbuoy_plugins.shells.modal_basis import Basis
from flexbuoy_plugins.shells.modal_model import ElementModel

_UNBALANCED = 0.1  # of the static load: a pressure on a thick shell's face misses by nearly this

_NUMBERS = schemas.array(schemas.NUMBER, 1)


def _steps(value: Any) -> tuple[int, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if not all(type(item) is int and item >= 0 for item in items):
        raise ValueError("give a list of whole numbers, as in [3, 4], or [] for none.")
    return tuple(sorted(set(items)))


@attrs.frozen(kw_only=True)
class ModalMesh(GasFilledShell):
    """A closed, flexible hull of any shape, from the modes that a finite-element program found.

    The modes are those of the free body in vacuum. Static shapes in the file join them, and its
    first static step gives the stress afloat. Frequencies, masses and prestress that the case does
    not give are taken from the file. With no mass from either, the hull floats as it is drawn.
    """

    type_name = "modal-mesh"

    path: Path = fields.path(
        "CalculiX's .frd, a .pvd series, or a mesh with the point data mode_1, mode_2 and so on"
    )
    frequencies_hz: tuple[float, ...] | None = fields.custom(
        "Natural frequencies in vacuum and without prestress, in place of the file's: one for each "
        "mode by ascending number, the rigid ones included",
        checks.numbers,
        default=None,
        unit="Hz",
        schema=_NUMBERS,
    )
    modal_masses: tuple[float, ...] | None = fields.custom(
        "Modal masses of the shapes as they are scaled in the file, in place of its own: one for "
        "each mode, the rigid ones included, or one for all",
        checks.positive_numbers,
        default=None,
        schema=schemas.either(schemas.NUMBER, _NUMBERS),
        unit="kg",
    )
    mode_table: Path | None = fields.path(
        'A CSV file that gives those two lists, in the columns "frequency (Hz)" and '
        '"modal mass (kg)" or in either; a column "mode" orders its rows',
        default=None,
    )
    prestress_stiffness: tuple[tuple[float, ...], ...] | None = fields.custom(
        "Geometric stiffness of the floating state, in place of the computed one, with a row and "
        "a column for each mode. It leaves out follower pressures, and rules out static shapes",
        checks.symmetric_matrix,
        default=None,
        schema=schemas.array(_NUMBERS, 1),
        unit="N/m",
    )
    prestress_table: Path | None = fields.path(
        "A CSV file that holds prestress_stiffness, in N/m", default=None
    )
    static_shapes: tuple[int, ...] | None = fields.custom(
        "The numbers of the static steps or shapes that join the modes; all by default, and [] "
        "for none",
        _steps,
        default=None,
        schema=schemas.array({"type": "integer"}, 0),
    )
    frequency_step: int | None = fields.integer(
        "The number of the step with the modes; by default the first that has no prestress",
        least=1,
        most=10**6,
        default=None,
    )
    floating_step: int | None = fields.integer(
        "The number of the static step with the stress afloat; by default the first; 0 for none",
        least=0,
        most=10**6,
        default=None,
    )
    prestressed: bool | None = fields.flag(
        "Whether the frequency step has PERTURBATION. It is needed only if another step comes "
        "first, and the deck is not beside the results",
        default=None,
    )
    thickness: float | None = fields.number(
        "Wall thickness of a mesh of shell cells, so that its static_stress gives the prestress",
        "m",
        least=1e-6,
        most=10,
        default=None,
    )
    mass: float | None = fields.number(
        "Mass of the whole model, in place of the file's; it sets the draft",
        "kg",
        least=1e-6,
        most=1e12,
        default=None,
    )
    draft: float | None = fields.number(
        "Depth of the lowest point, which sets the mass; a fixed or submerged hull may have both",
        "m",
        least=1e-4,
        most=500,
        default=None,
    )
    up: str = fields.choice("The file's upward axis", "x", "y", "z", default="z")
    scale: float = fields.number(
        "The file's unit of length; 0.001 for millimetres", "m", least=1e-9, most=1e6, default=1.0
    )
    stress_scale: float = fields.number(
        "The file's unit of stress; 1e6 for a model in mm, tonnes and seconds",
        "Pa",
        least=1e-9,
        most=1e12,
        default=1.0,
    )

    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        if any(fitting.mass and fitting.angle is not None for fitting in fittings):
            raise InputError(
                "ballast on the wall would change the modes of a 'modal-mesh'. Put it in the "
                'finite-element model, or set at = "centre".'
            )
        choice = Choice(self.frequency_step, self.floating_step, self.static_shapes)
        solution = read_solution(self.path, self.scale, choice)
        if self.prestressed is not None:
            solution = solution._replace(prestressed=self.prestressed)
        walls, (frequencies, masses, matrix) = solution.walls, self._given()
        weighs = (solution.stepped or masses is None) and self.mass is None and self.draft is None
        with located(f"{self.path}: "):
            checks.require_closed(walls.wet.mesh)
            lists = self._lists(solution, frequencies, masses, matrix)
            model = ElementModel(solution, *lists, (self.scale, self.stress_scale), self.thickness)
            basis = model.basis(is_held(fittings))
            mass, spread = model.weighed() if weighs else (self.mass, None)
        if walls.filled and (self.gas_exponent or self.gauge_pressure):
            warn(
                f"{self.path.name} is a solid with no cavity, yet gas is taken to fill it. If it "
                "holds none, set shell.gas_exponent = 0 and no gauge_pressure."
            )

        # Each elastic coordinate has a largest displacement of 1 m.
        sizes = np.linalg.norm(walls.wet.values(basis.shapes), axis=-1).max(axis=1)
        basis = basis.over(sizes)
        shift = self._shift(walls.wet.mesh)
        hull = self._placed(walls.wet, basis, shift)
        check_draft(hull, self.draft, self.mass, fittings)
        mass, rise = float_hull(hull, mass, water, fittings)
        checks.check_masses(hull.rigid(), hull.modes[1:], basis.masses, mass)
        shift[2] += rise
        surface, lining = (
            self._placed(one, basis, shift) for one in (walls.wet, walls.gas or walls.wet)
        )

        specific_weight = water.density * water.gravity
        terms = {
            "water": surface.water_stiffness(specific_weight),
            "gas": self._gas_stiffness(lining),
        }
        with located(f"{self.path}: "):
            if matrix is not None:
                prestress = self._listed_prestress(matrix, model, basis) / np.outer(sizes, sizes)
            else:
                prestress = self._prestress(model, basis, surface, lining, water, fittings)
        prestress = np.pad((prestress + prestress.T) / 2, (1, 0))

        names, gas = ("heave", *basis.names), self._gas
        if walls.gas is not None:
            swelling = dict(zip(names, lining.volume_derivatives()[0], strict=True))
            gas = attrs.evolve(gas, volume=lining.volume(), swelling=swelling)
        inertia = np.diag([mass + sum(fitting.mass for fitting in fittings), *basis.masses])
        stiffness = np.diag([0.0, *basis.masses * basis.squares])
        return Structure(
            names=names,
            mass=inertia,
            **self._damping(inertia, stiffness),
            elastic_stiffness=stiffness,
            static_stiffness=terms | {"prestress": prestress},
            surface=surface,
            stress=self._stress(basis, model.static_stress, walls.faces, surface.points),
            gas=gas,
            inertia=spread
            and spread._replace(
                centre=spread.centre[self._axes] + shift,
                tensor=spread.tensor[np.ix_(self._axes, self._axes)],
            ),
        )

    @property
    def _axes(self) -> Array:
        return np.roll([0, 1, 2], 2 - "xyz".index(self.up))

    def _shift(self, hull: PanelMesh) -> Array:
        """What moves the upright hull onto the vertical axis, and to the stated draft."""
        points = hull.points[:, self._axes]
        lift = 0.0 if self.draft is None else -points[:, 2].min() - self.draft
        return np.append(-checks.point_weights(hull) @ points[:, :2], lift)

    def _placed(self, side: Side, basis: Basis, shift: Array) -> PanelMesh:
        """Upright and shifted, with heave and the elastic coordinates."""
        modes = np.concatenate([side.mesh.modes, side.values(basis.shapes)[..., self._axes]])
        return attrs.evolve(side.mesh, points=side.mesh.points[:, self._axes] + shift, modes=modes)

    def _given(self) -> list[Array | None]:
        """The frequencies, modal masses and prestress of the case: typed, or else in its tables."""
        tables = [*(read_mode_table(self.mode_table) if self.mode_table else (None, None))]
        tables.append(read_matrix(self.prestress_table) if self.prestress_table else None)
        given = []
        for name, path, table, check in zip(
            ("frequencies_hz", "modal_masses", "prestress_stiffness"),
            (self.mode_table, self.mode_table, self.prestress_table),
            tables,
            (checks.numbers, checks.positive_numbers, checks.symmetric_matrix),
            strict=True,
        ):
            try:
                values = getattr(self, name) or (None if table is None else check(table))
            except ValueError as error:
                raise InputError(f"{path}: for {name}, {error}") from None
            given.append(None if values is None else np.array(values))
        return given

    def _lists(
        self,
        solution: Solution,
        frequencies: Array | None,
        masses: Array | None,
        matrix: Array | None,
    ) -> tuple[Array, Array | None]:
        """A frequency and a mass for each of the file's modes: those given, or else its own."""
        count = len(solution.modes.numbers)
        if masses is not None and len(masses) == 1:
            masses = np.repeat(masses, count)
        for name, values, table in (
            ("frequencies_hz", frequencies, "mode_table"),
            ("modal_masses", masses, "mode_table"),
            ("prestress_stiffness", matrix, "prestress_table"),
        ):
            if values is not None and len(values) != count:
                raise InputError(
                    f"it has {count} modes, and {name if getattr(self, name) else table} lists "
                    f"{len(values)}. Give one entry for each, rigid-body modes included, with "
                    "decimal points."
                )
        if frequencies is None:
            if (frequencies := solution.frequencies) is None:
                raise InputError(
                    "it gives no frequencies. Give frequencies_hz or mode_table; or, if it was "
                    "converted from CalculiX, put the .dat file beside it."
                )
            if solution.masses is None:
                warn(
                    f"The timesteps of {self.path.name} are read as frequencies in Hz. If they are "
                    "in rad/s or are eigenvalues, give shell.frequencies_hz or shell.mode_table."
                )
        if masses is None and solution.masses is not None:
            masses = solution.masses * self.scale * self.stress_scale
        return frequencies, masses

    def _listed_prestress(self, matrix: Array, model: ElementModel, basis: Basis) -> Array:
        if model.prestressed or len(basis.names) > len(model.elastic):
            raise InputError(
                "a prestress matrix that is given covers neither static shapes nor prestressed "
                "modes. Leave it out, so that it is computed; or set static_shapes = []."
            )
        return matrix[np.ix_(model.elastic, model.elastic)]

    def _prestress(
        self,
        model: ElementModel,
        basis: Basis,
        surface: PanelMesh,
        lining: PanelMesh,
        water: Water,
        fittings: Sequence[Fitting],
    ) -> Array:
        """The geometric stiffness of the elastic coordinates, from the static stress."""
        specific_weight = water.density * water.gravity
        turns = rigid_motion(model.cells.points)[3:][self._axes]
        matrix = model.geometric_stiffness(np.concatenate([turns, basis.shapes]))
        if matrix is None:
            return self._balance(surface, lining, specific_weight)[1:, 1:]
        weight = specific_weight * surface.immersed_volume()
        # Yaw changes no energy, so the stress must cancel the stiffness of the pressures in it.
        turning = surface.rigid_motions(np.zeros(3)).selected(slice(5, 6))
        crushing, room = turning.water_stiffness(specific_weight)[0, 0], 2 * lining.volume()
        pressure = (matrix[2, 2] + crushing) / room
        allowed = _UNBALANCED * (abs(self.gauge_pressure) + abs(crushing) / room)
        confirmed = is_held(fittings) and self.floating_step  # supports may carry the difference
        if abs(pressure - self.gauge_pressure) > allowed and not confirmed:
            warn(
                f"At this draft, the static stress in {self.path.name} balances a gas pressure of "
                f"{pressure:.4g} Pa, but shell.gauge_pressure is {self.gauge_pressure:.4g}. So the "
                "prestress is that of another state. Solve for this one, under weight, water and "
                "gas, and check the pressures' signs; shell.floating_step names its step."
            )
        if not is_held(fittings):
            checks.check_upright(np.diag(matrix)[:3], self._axes, self.path.name)
            checks.check_supports(model.support_force(), weight, self.path.name)
        return matrix[3:, 3:]

    def _balance(self, surface: PanelMesh, lining: PanelMesh, specific_weight: float) -> Array:
        """What stands for an unknown prestress: it cancels the turning of the static pressure.

        The wall's static forces and the pressure that they carry turn together, and for a rigid
        rotation their stiffnesses cancel. Keeping the pressure's alone would invent a stiffness.
        """
        warn(
            "No shell.prestress_stiffness is given or can be computed, so the static load neither "
            "stiffens nor softens the wall: inflation adds no tension, and crushing or buckling "
            "cannot be detected. Buoyancy and the gas spring are kept. For a soft or thin shell, "
            "add the stress afloat: a static step, or static_stress with shell.thickness."
        )
        turned = surface.lift_stiffness(specific_weight) - surface.water_stiffness(specific_weight)
        return turned + self.gauge_pressure * lining.volume_derivatives()[1]

    def _stress(
        self, basis: Basis, static: Array | None, faces: Array, points: Array
    ) -> StressField | None:
        if (moving := basis.stresses) is None:
            return None
        if static is None:
            warn("The mesh has no static_stress, so the stresses are those of the motion alone.")
            static = np.zeros_like(moving[0])
        stress = np.concatenate([static[None], np.zeros_like(moving[:1]), moving])[:, faces]
        return StressField(
            points=points, stress=stress.reshape(*stress.shape[:2], -1, stress.shape[-1])
        )
