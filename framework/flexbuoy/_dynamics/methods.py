"""The interfaces of the methods that solve a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from flexbuoy._base.component import Component

if TYPE_CHECKING:
    from flexbuoy._base.arrays import Array
    from flexbuoy._base.water import Water
    from flexbuoy._dynamics.equation import Equation, State
    from flexbuoy._dynamics.model import Model
    from flexbuoy._dynamics.trajectory import Trajectory
    from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem
    from flexbuoy._fluid.solver import HydroSolver
    from flexbuoy._geometry.meridian import Meridian
    from flexbuoy._geometry.mesh import PanelMesh
    from flexbuoy._sea.waves import Waves
    from flexbuoy._structure.structure import Structure


class Formulation(Component, ABC):
    """The base of a formulation: which fluid problems to ask for, and what matrices they give.

    Subclass it with `@attrs.frozen(kw_only=True)`, set `type_name`, and write `coefficients` and
    `stiffness`. `flexbuoy.testing.check_formulation` tests it.

    Attributes:
        conservative: Whether its matrices are symmetric, and it stands on a stable static
            equilibrium. If not, it takes only one body with heave and round modes, and has no
            state-space radiation.
        follows_wave: Whether a changing shape is cut at the incident wave, and not at still water.
            The incident pressure then belongs to `large_motion_force`, and only the scattered
            waves are updated.
    """

    table = "formulation"
    conservative: ClassVar[bool] = True
    follows_wave: ClassVar[bool] = False

    @abstractmethod
    def coefficients(self, solver: HydroSolver, problem: HydroProblem) -> Coefficients:
        """Find the fluid's coefficients for one shape. The plainest is `solver.solve(problem)`.

        Args:
            solver: It may be asked any problems, any number of times.
            problem: The hull with its n modes, the water, and the frequencies (rad/s).

        Returns:
            At those frequencies: added mass (kg) and damping (N s/m), each (frequency, n, n), and
                the complex excitation (frequency, n), in N per metre of wave.
        """

    @abstractmethod
    def stiffness(
        self, structure: Structure, surface: Meridian | PanelMesh | None, water: Water
    ) -> Array:
        """Give all stiffness but the elastic: that of water, gas, weight and prestress.

        Args:
            structure: The buoy as it floats. Its `static_stiffness` has those parts for that shape.
            surface: The hull in its present shape. None for a body that only files describe, and
                for a device of several bodies.
            water: That in which it floats.

        Returns:
            (n, n), N/m, with n = `structure.size`.
        """

    def inertia_frequency(self, waves: Waves) -> float | None:
        """Name a frequency whose added mass is to stand in time for the infinite-frequency one.

        Args:
            waves: The sea of the run.

        Returns:
            That frequency in rad/s; or by default None, for the mass that suits the radiation.
        """
        return None

    def large_motion_force(self, model: Model) -> Callable[[float, Array], Array] | None:
        """Make the force beyond the linear model, for a `March` with `large_motion`.

        Args:
            model: The buoy in its sea.

        Returns:
            A function of the time (s) and the displacement (n,), in m, that returns a force (n,),
                in N. It is called at trial states. By default None, for no such force.
        """
        return None


class Integrator(Component, ABC):
    """The base of a method that advances an `Equation` in time. It knows nothing of buoys.

    Subclass it with `@attrs.frozen(kw_only=True)`, set `type_name`, declare its keys with
    `flexbuoy.fields`, and write `advance`. `flexbuoy.testing.check_integrator` tests it.
    """

    table = "integrator"

    @abstractmethod
    def advance(self, equation: Equation, state: State, interval: float, count: int) -> list[State]:
        """Advance an equation from a state, in steps no longer than `equation.longest_step`.

        A run calls it many times, perhaps with another equation each time, and perhaps again from
        the same state. So it keeps nothing but in `State.carry` and `equation.system.cache`.

        Args:
            equation: What to solve. `equation.rate(time, values)` is the derivative.
            state: Where to start. It must not be changed.
            interval: The time between the states that are wanted, in s.
            count: How many are wanted.

        Returns:
            `count` states, of which the first is one `interval` after `state`. Each has `values`
                of the same shape as `state.values`.
        """

    @property
    def fixed_step(self) -> float | None:
        """A step (s) that the user has chosen, or None. Samples are then whole steps apart."""
        return None


class Coupler(Component, ABC):
    """The base of a coupling scheme, which decides when and on which shape the fluid is solved.

    Subclass it with `@attrs.frozen(kw_only=True)`, set `type_name`, declare its keys with
    `flexbuoy.fields`, and write `couple` from the parts in `flexbuoy.coupling`.
    `flexbuoy.testing.check_coupler` tests it.

    Attributes:
        steady: Whether it gives just the linear steady state. A large array can then be solved
            device by device.
    """

    table = "coupler"
    steady: ClassVar[bool] = False

    @abstractmethod
    def couple(self, model: Model) -> Trajectory:
        """Find the motion of a model. It is called for the buoy, and then for its rigid twin.

        Args:
            model: The buoy in its sea, with its solver, integrator and timing.

        Returns:
            The motion over `model.timing.duration`, from `March.trajectory` or `steady_state`.

        Raises:
            RunError: If the run cannot go on. What a `March` has accepted is then kept.
        """

    @property
    def requires(self) -> frozenset[str]:
        """What it needs among `HydroSolver.capabilities`: "new-shapes", if it moves the hull."""
        return frozenset()
