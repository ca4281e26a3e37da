"""Everything that a Coupler is given."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._device.action import Action, Ambient
from flexbuoy._dynamics import solves
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.forces import add
from flexbuoy._dynamics.freedom import UNRESTORED, allowed_motion
from flexbuoy._dynamics.methods import Formulation, Integrator
from flexbuoy._dynamics.outcome import Discretisation
from flexbuoy._dynamics.sampling import round_spacing, sample_times
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._fatigue.table import Fatigue
from flexbuoy._fatigue.wall import WallFatigue
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem
from flexbuoy._fluid.solver import HydroSolver
from flexbuoy._geometry.inertia import FREEDOMS
from flexbuoy._sea.history import History
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.stress import StressField
from flexbuoy._structure.structure import Structure


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """A built buoy with its forces, in its sea: all that a `Coupler` is given.

    Get one from `Simulation.model`. Hand it to `March` for a run in time, or to `respond` or
    `steady_state` for the linear steady state. The fluid is solved when first needed, and kept.

    It has n = `structure.size` coordinates q, heave first. With the added mass A, the radiation
    damping B and the excitation of `coefficients`, its linear motion obeys
    `(structure.mass + A) q'' + (damping + B) q' + stiffness q = excitation`. Units are quoted for
    a coordinate in metres. One that turns is in radians, and its force is a moment.

    `attrs.evolve` gives a changed copy that shares the solves. Pass it `solved={}` if the hull,
    the water, the heading, the solver or the formulation changes.

    Attributes:
        structure: The buoy or the device as it floats, without its forces.
        water: Its density, gravity and depth.
        waves: The sea's components.
        actions: What each force does, in the order of `Simulation.forces`, copy after copy.
        solver: The fluid solver, as `HydroSolver.plan` set it up for this hull.
        formulation: What turns the solver's answers into matrices.
        integrator: What a `March` steps with.
        timing: The run's duration, ramp and sampling.
        planned: (frequency,), rad/s. The sweep that the solver planned, ascending.
        previous: The earlier part of a run that is resumed. A `March` starts from its end.
        is_twin: Whether this is a rigid twin, which is run only for comparison.
        offset: (n,), m. The mean displacement at which moorings hold it, and from which its
            motion is measured. None unless a force has `Action.statics`.
        drift: (2,), N. The waves' mean force along x and y at that offset, or None if unknown.
        fatigue: The case's life curve, or None.
        discretisation: What refinement found. Its `error(name)` is the relative error (sea,) of a
            figure such as "mean_power", or None if unknown. Its `resolution` has the chosen
            values by key, such as "hydro.rings".
    """

    structure: Structure
    water: Water
    waves: Waves
    actions: tuple[Action, ...]
    solver: HydroSolver
    formulation: Formulation
    integrator: Integrator
    timing: Timing
    planned: Array
    previous: Trajectory | None = None
    is_twin: bool = False
    offset: Array | None = None
    drift: Array | None = None
    fatigue: Fatigue | None = None
    discretisation: Discretisation = attrs.field(factory=Discretisation)

    # The rest are the framework's own.
    _initial: Mapping[str, float] = attrs.field(factory=dict)  # by freedom; of a device, by label
    # By default. States jump only at samples, so need more; a twin has those of its buoy.
    _samples_per_period: int = attrs.Factory(
        lambda self: 80 if any(one.states and one.states.jump for one in self.actions) else 40,
        takes_self=True,
    )
    # After each accepted stretch, a March hands this a function that gives the run so far.
    _keep: Callable[[Callable[[], Trajectory]], None] | None = None
    # Solves of the floating shape, by their frequencies; the rigid twin inherits them
    _solved: dict[bytes, Coefficients] = attrs.field(factory=dict)
    _force_types: tuple[str, ...] = ()  # of its actions, for the summary
    # For a device within an array: waves -> their force (component, coordinate) per metre
    _driven: Callable[[Waves], Array] | None = None
    _notes: dict[str, Any] = attrs.field(factory=dict, init=False)  # for `per_model`

    def solve(self, frequencies: Array, shape: Array | None = None) -> Coefficients:
        """Solve for the added mass, damping and excitation at exactly these frequencies.

        Args:
            frequencies: (frequency,), rad/s, ascending.
            shape: (n,), m. A displacement of the hull, as `wetted_shape` gives it, for a solver
                that offers "new-shapes". By default the floating shape, whose answers are kept.

        Returns:
            The coefficients of all n coordinates, in waves of the main heading.
        """
        if shape is None:
            return solves.solve_floating(self, frequencies)
        surface = self.structure.surface
        moved = surface and surface.displaced(shape)
        return solves.solve_on(self, moved, frequencies, transient=True)

    def coefficients(self, frequencies: Array) -> Coefficients:
        """Give the floating shape's coefficients at any frequencies, with few solves.

        They are interpolated in the sweep, unless solving at these alone is cheaper or truer.

        Args:
            frequencies: (frequency,), rad/s.

        Returns:
            The coefficients of all n coordinates, in waves of the main heading.
        """
        return solves.solved_for(self, frequencies).at(frequencies)

    @cached_property
    def frequencies(self) -> Array:
        """The frequencies (frequency,) of the sweep, in rad/s. Asking may solve it.

        They are `planned`, and those that a quick solver adds where coefficients change sharply.
        """
        return solves.sweep_frequencies(self)

    @property
    def swept(self) -> bool:
        """Whether the sweep is solved already, or is cheap to solve."""
        return solves.sweep_at_hand(self)

    def problem(self, frequencies: Array) -> HydroProblem:
        """Pose the floating shape's fluid problem in a form that `solver` can take.

        Args:
            frequencies: (frequency,), rad/s.

        Returns:
            The problem. For a solver that knows no headings, its hull is turned to face the waves.
        """
        return solves.posing_of(self, frequencies).whole()

    def problem_parts(self, frequencies: Array) -> list[tuple[HydroProblem, Array]]:
        """Pose the problems whose flows add up to that of the floating shape.

        There is one, unless a chamber stands over a moonpool, which may take two.

        Args:
            frequencies: (frequency,), rad/s.

        Returns:
            Each problem, with the amount (mode, n) of each of its modes in each coordinate.
        """
        return solves.posing_of(self, frequencies).parts()

    @cached_property
    def fluid_stiffness(self) -> Array:
        """The stiffness (n, n), in N/m, of water, gas, weight and prestress when it floats."""
        structure = self.structure
        return checked(self.formulation, "stiffness", structure, structure.surface, self.water)

    @cached_property
    def stiffness(self) -> Array:
        """The whole stiffness (n, n), in N/m: elastic, `fluid_stiffness` and the forces' own."""
        own = self.structure.elastic_stiffness + self.fluid_stiffness
        return add(own, [action.stiffness for action in self.actions])

    @cached_property
    def loss_frequency(self) -> float:
        """The frequency (rad/s) at which a viscous damping in time matches a loss factor."""
        return 0.8 * self.heave_frequency if self.waves.still else self.waves.frequency_below(0.5)

    @cached_property
    def shell_damping(self) -> Array:
        """The shell's viscous damping (n, n), in N s/m, with what stands for its loss factor."""
        structure = self.structure
        share = structure.loss_factor and structure.loss_factor / self.loss_frequency
        return structure.damping + share * structure.elastic_stiffness

    @property
    def damping(self) -> Array:
        """The damping (n, n), in N s/m, of the shell and the forces, without radiation."""
        return add(self.shell_damping, [action.damping for action in self.actions])

    @property
    def linear(self) -> bool:
        """Whether every force is linear."""
        return all(action.linear for action in self.actions)

    @property
    def linearisable(self) -> bool:
        """Whether every force is linear or can be linearised in a sea, as a steady state needs."""
        return all(action.linearisable for action in self.actions)

    @cached_property
    def constraints(self) -> dict[str, Array]:
        """The rows c, each (n,), of the constraints `c @ q = 0`, by their reactions' names."""
        held = [action.constraints for action in self.actions if action.constraints]
        guide = {"reaction_heave": np.eye(self.structure.size)[0]}
        own = {
            **({} if "heave" in self.structure.freedoms else guide),
            **self.structure.constraints,
        }
        return own | {
            f"reaction_{number}_{name}": row
            for number, rows in enumerate(held, 1)
            for name, row in rows.items()
        }

    @cached_property
    def freedom(self) -> Array | None:
        """Orthonormal columns (n, free) that span the allowed motion. None if nothing is held."""
        return allowed_motion(self.constraints)

    def reduced(self, matrix: Array) -> Array:
        """Restrict a matrix to the motion that the constraints allow.

        Args:
            matrix: (n, n), or a stack (..., n, n).

        Returns:
            (..., free, free), on the columns of `freedom`. If that is None, the matrix itself.
        """
        return matrix if self.freedom is None else self.freedom.T @ matrix @ self.freedom

    @cached_property
    def heave_frequency(self) -> float:
        """The natural frequency of heave (rad/s) without added mass, and so an upper bound.

        It is never zero. A body that is fixed, or that nothing restores, has that of the waves
        that reach its keel, or that of the column of water in its moonpool.
        """
        structure, mass = self.structure, self.structure.mass[0, 0]
        own = max(self.stiffness[0, 0], self.fluid_stiffness[0, 0]) / mass
        length = structure.moonpool.length if structure.moonpool else structure.draft
        waves = self.water.gravity / (length or (mass / self.water.density) ** (1 / 3))
        return math.sqrt(own if structure.freedoms and own > UNRESTORED * waves else waves)

    @cached_property
    def ambient(self) -> Ambient:
        """The water, waves and timing, as a `Force` is given them."""
        return Ambient(water=self.water, waves=self.waves, timing=self.timing)

    def waterline_level(self, time: float, displacement: Array | None = None) -> float:
        """Give the incident wave's mean height round the hull, which ripples do not change.

        Args:
            time: s.
            displacement: (n,), m. With it, the wave is taken where the buoy has drifted to.

        Returns:
            The height above still water, in m.
        """
        drift = 0.0 if displacement is None else self.down_wave.dot(displacement)
        return float(self._waterline(time, drift))

    @cached_property
    def _waterline(self) -> History:
        radius = self.structure.surface.wetted().radius if self.structure.surface else 0
        mean = scipy.special.j0(self.water.wavenumber(self.waves.frequencies) * radius)
        return self.ambient.history(*((0 * mean, mean) if self.down_wave.any() else (mean,)))

    @cached_property
    def down_wave(self) -> Array:
        """How far a unit of each coordinate carries the buoy the way the waves go: (n,), m/m."""
        heading = self.waves.heading
        return self.structure.motion()[:, :2] @ [math.cos(heading), math.sin(heading)]

    @cached_property
    def reshaping(self) -> Array:
        """Which coordinates change the shape that is solved: (n,), boolean.

        They are heave and the elastic modes, and on a body of revolution only the round modes.
        """
        structure = self.structure
        follows = (
            structure.surface.reshaping if structure.surface else np.ones(structure.size, bool)
        )
        follows[structure.twin_coordinates[1:]] = False
        return follows

    @cached_property
    def start(self) -> Array:
        """The displacement (n,) at time zero, in m."""
        if self.structure.parts:
            return np.array([self._initial.get(name, 0.0) for name in self.structure.names])
        own = self.structure.motion()
        if self.timing.initial_heave and "heave" not in self.structure.freedoms:
            raise InputError("time.initial_heave: heave is held. Add it to body.freedoms.")
        amounts = np.array([self._initial.get(name, 0.0) for name in FREEDOMS])
        amounts[2] += self.timing.initial_heave
        return own @ amounts

    @property
    def dropped(self) -> bool:
        """Whether it starts away from where it floats."""
        return bool(self.start.any())

    def times(self, interval: float | None = None, *, stepped: bool = True) -> Array:
        """Give the evenly spaced times at which a run is sampled.

        Args:
            interval: s. A coupling interval, which is then a whole number of samples.
            stepped: Whether samples should lie a whole number of `Integrator.fixed_step` apart.

        Returns:
            (time,), s, from zero until the duration is reached.

        Raises:
            InputError: If histories of that length would not fit in memory.
        """
        duration, step = self.timing.duration, self.integrator.fixed_step
        spacing = self.timing.sample_interval or self._default_spacing()
        if stepped and step and not self.timing.sample_interval:
            spacing = step * max(1, math.floor(spacing / step + 1e-9))
        whole = interval or duration
        spacing = whole / math.ceil(whole / min(spacing, duration / 8) - 1e-9)
        if self.previous is not None:
            spacing = float(self.previous.times[1])
        histories = 2 * self.structure.size + 30 + 2 * len(self.actions)
        return sample_times(duration, spacing, histories)

    def _default_spacing(self) -> float:
        sea = 0 if self.waves.still else self.waves.frequency_below(0.5)
        longest = 2 * math.pi / max(sea, self.heave_frequency, self.planned[-1] / 20)
        return round_spacing(longest / self._samples_per_period)

    @cached_property
    def stress(self) -> StressField | None:
        """The stress at stations all round the wall, some straight down-wave. None if unknown."""
        return self.structure.stress and self.structure.stress.spun(self.waves.heading)

    @cached_property
    def wall_fatigue(self) -> WallFatigue | None:
        """The life curve of `fatigue` applied to the stations of `stress`. None without one."""
        return WallFatigue(self.fatigue, self.stress) if self.fatigue else None

    def rigid(self, actions: Sequence[Action]) -> "Model":
        """Make the model with a wall that does not flex. `Simulation.rigid_twin` is simpler.

        Args:
            actions: Those of the forces on `structure.rigid()`.

        Returns:
            The rigid twin, which inherits the solves made so far.
        """
        kept = self.structure.twin_coordinates
        return attrs.evolve(
            self,
            structure=self.structure.rigid(),
            actions=tuple(actions),
            is_twin=True,
            fatigue=None,
            solved={key: solved.select(kept) for key, solved in self._solved.items()},
        )
