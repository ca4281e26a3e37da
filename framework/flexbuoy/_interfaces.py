"""The seven kinds of component. Each is a frozen attrs class whose fields are its table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from flexbuoy._errors import InputError

if TYPE_CHECKING:
    from flexbuoy._arrays import Array
    from flexbuoy._dynamics.model import Model
    from flexbuoy._geometry.meridian import Meridian
    from flexbuoy._geometry.mesh import PanelMesh
    from flexbuoy._values.action import Action, Ambient
    from flexbuoy._values.equation import Equation, State
    from flexbuoy._values.hydrodynamics import Coefficients, HydroProblem, PanelPressures
    from flexbuoy._values.structure import Fitting, Structure
    from flexbuoy._values.trajectory import Trajectory
    from flexbuoy._values.water import Water
    from flexbuoy._values.waves import Waves


@attrs.frozen(kw_only=True)
class Component:
    table: ClassVar[str]  # of the case file
    type_name: ClassVar[str]  # the `type` in that table


class Discretised(Component):
    """A component whose answer may depend on a resolution."""

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        """The fields that set its resolution, with their values when it is `factor` times finer.

        A run doubles or halves them to estimate its error. While they all have their defaults,
        it also refines them. A solver is asked after `plan`. With no such fields, return {}.
        """
        return {}


class Shell(Discretised, ABC):
    """Geometry, mode shapes, matrices and stress. It knows nothing of waves or time."""

    table = "shell"

    @abstractmethod
    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        """The buoy as it floats, carrying `fittings`."""


class Sea(Component, ABC):
    """Wave components. It knows nothing of bodies."""

    table = "sea"

    @abstractmethod
    def waves(self) -> Waves: ...


class Force(Component, ABC):
    """A power take-off, mooring, constraint or controller.

    It acts on n = `structure.size` coordinates (m), heave first: matrices are (n, n), in N s/m or
    N/m, and forces are (n,), in N. `Action` lists them.
    """

    table = "forces"

    @abstractmethod
    def action(self, structure: Structure, ambient: Ambient) -> Action:
        """What it does to `structure`. It is asked for the buoy, and for the twin with n = 1."""

    def fitting(self) -> Fitting | None:
        """Its mass (kg) and steady pull (N), if it has any."""
        return None


class HydroSolver(Discretised, ABC):
    """From a surface and its modes to coefficients. It knows nothing of materials or time."""

    table = "hydro"
    # "new-shapes": it solves any surface that it is given, as two-way coupling needs
    capabilities: ClassVar[frozenset[str]] = frozenset()

    @abstractmethod
    def solve(self, problem: HydroProblem) -> Coefficients:
        """One radiation problem for each coordinate, and the excitation."""

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        """Panel pressures of heave radiation and of excitation."""
        raise InputError(
            f"hydro: '{self.type_name}' gives no panel pressures. Choose a solver that does, "
            "or the 'consistent' formulation."
        )

    def plan(self, problem: HydroProblem) -> tuple[HydroSolver, Array]:
        """The solver with its resolution fixed, and the frequencies of a sweep.

        `problem.frequencies` is the band that the sea needs; in still water it is empty.
        """
        if problem.surface is None:
            raise InputError(f"hydro: '{self.type_name}' needs a hull. Add a [shell] table.")
        # Radiation has died away by kR = 10; beyond kR = 40 a sea no longer moves a buoy.
        unit = np.sqrt(problem.water.gravity / problem.surface.wetted().radius)
        needed = np.clip(problem.frequencies.max(initial=0) / unit, 10**0.5, 40**0.5)
        top = np.ceil(needed * 2.5) / 2.5  # in steps, so that similar seas share a cached sweep
        share = np.linspace(0, 1, round(12 * top))
        share[0] = 0.004
        sweep = unit * top * share * (0.6 + 0.4 * share)
        sweep[0] = problem.frequencies.min(initial=sweep[0])
        return self, sweep

    @property
    def costly(self) -> bool:
        """Whether a sweep is slow enough to avoid where one frequency will do."""
        return False

    def water(self) -> Water | None:
        """The water of stored results, for a case that names none."""
        return None

    def structure(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        """The body of stored results, for a case with no shell."""
        raise InputError(
            f"shell: the table is missing, and hydro '{self.type_name}' does not describe a "
            "body by itself. Add a [shell] table."
        )


class Formulation(Component, ABC):
    """Which radiation problems to ask for, and how pressures and statics become matrices."""

    table = "formulation"
    # Whether its matrices are symmetric and it stands on a stable static equilibrium
    conservative: ClassVar[bool] = True
    # Whether a changing shape is cut at the incident wave, not at still water. The incident
    # pressure then belongs to the large-motion force, and only the scattered waves are updated.
    follows_wave: ClassVar[bool] = False

    @abstractmethod
    def coefficients(self, solver: HydroSolver, problem: HydroProblem) -> Coefficients: ...

    @abstractmethod
    def stiffness(
        self, structure: Structure, surface: Meridian | PanelMesh | None, water: Water
    ) -> Array:
        """All stiffness but the elastic, when the buoy has the shape `surface`."""

    def inertia_frequency(self, waves: Waves) -> float | None:
        """A frequency whose added mass is to stand for the infinite-frequency one."""
        return None

    def large_motion_force(self, model: Model) -> Callable[[float, Array], Array] | None:
        """For two-way coupling: (time, displacement) -> the force beyond the linear model."""
        return None


class Integrator(Component, ABC):
    """Advances an equation of motion from an explicit state. It knows nothing of buoys."""

    table = "integrator"

    @abstractmethod
    def advance(self, equation: Equation, state: State, interval: float, count: int) -> list[State]:
        """The states at `count` further times, `interval` apart."""

    @property
    def fixed_step(self) -> float | None:
        """A step that the user has chosen; samples are then a whole number of steps apart."""
        return None


class Coupler(Component, ABC):
    """Decides when, and on which shape, the fluid is solved."""

    table = "coupler"

    @abstractmethod
    def couple(self, model: Model) -> Trajectory: ...

    @property
    def requires(self) -> frozenset[str]:
        """The capabilities that it needs of a HydroSolver."""
        return frozenset()


KINDS: dict[str, type[Component]] = {
    kind.table: kind for kind in (Shell, Sea, Force, HydroSolver, Formulation, Coupler, Integrator)
}
