"""Everything that a Coupler is given."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, collect_warnings
from flexbuoy._base.water import Water
from flexbuoy._device.action import Action, Ambient
from flexbuoy._device.layout import FOLDING
from flexbuoy._device.mechanisms import Mechanisms, SteadyMechanisms
from flexbuoy._dynamics.freedom import UNRESTORED, allowed_motion, moving_blocks, unrestored
from flexbuoy._dynamics.methods import Formulation, Integrator
from flexbuoy._dynamics.outcome import Discretisation
from flexbuoy._dynamics.posing import Posing
from flexbuoy._dynamics.refinement import refined
from flexbuoy._dynamics.sampling import MEMORY_LIMIT, round_spacing, sample_times
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._fatigue.table import Fatigue
from flexbuoy._fatigue.wall import WallFatigue
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem
from flexbuoy._fluid.solver import HydroSolver
from flexbuoy._geometry.inertia import FREEDOMS
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._sea.history import History
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.stress import StressField
from flexbuoy._structure.structure import Structure, bulk_coordinates

_MOST_SWEPT = 2000  # frequencies; the weights of a spline through more take gigabytes
_CREEP = 1e-4  # rad/s, which is as good as static


@attrs.frozen(kw_only=True, eq=False)
class Model:
    """A built buoy in its sea. Fluid solves happen on demand and are kept."""

    structure: Structure
    water: Water
    waves: Waves
    actions: tuple[Action, ...]
    solver: HydroSolver
    formulation: Formulation
    integrator: Integrator
    timing: Timing
    planned: Array  # the frequencies of a sweep (rad/s), before any are added between them
    previous: Trajectory | None = None  # a run to go on from
    is_twin: bool = False  # only a reference for another buoy
    initial: Mapping[str, float] = attrs.field(factory=dict)  # by freedom; of a device, by label
    offset: Array | None = None  # (coordinate,): if it is moored, whence motion is measured
    drift: Array | None = None  # (2,), N: the waves' mean force at that offset, if it is known
    fatigue: Fatigue | None = None
    discretisation: Discretisation = attrs.field(factory=Discretisation)
    # By default. States jump only at samples, so need more; a twin has those of its buoy.
    samples_per_period: int = attrs.Factory(
        lambda self: 80 if any(one.states and one.states.jump for one in self.actions) else 40,
        takes_self=True,
    )
    # After each accepted stretch, a March hands this a function that gives the run so far.
    keep: Callable[[Callable[[], Trajectory]], None] | None = None
    # Solves of the floating shape, by their frequencies; the rigid twin inherits them
    _solved: dict[bytes, Coefficients] = attrs.field(factory=dict)
    force_types: tuple[str, ...] = ()  # of its actions, for the summary
    # For a device within an array: waves -> their force (component, coordinate) per metre
    driven: Callable[[Waves], Array] | None = None
    # What other modules have worked out from it
    notes: dict[str, Any] = attrs.field(factory=dict, init=False)

    def solve(self, frequencies: Array, shape: Array | None = None) -> Coefficients:
        """A fluid solve: of the floating shape, or with the coordinates at `shape`."""
        key = frequencies.tobytes()
        if shape is None and key in self._solved:
            return self._solved[key]
        if (
            self.scattered
            and (size := 48 * len(frequencies) * self.structure.size**2) > MEMORY_LIMIT
        ):
            raise InputError(
                f"array: {self.structure.size} coordinates at {len(frequencies)} frequencies need "
                f"{size / 1e9:.2g} GB, past the limit of {MEMORY_LIMIT / 1e9:g} GB. Use fewer "
                f"devices or modes. {FOLDING}"
            )
        surface = self.structure.surface
        if shape is not None:
            return self.solve_on(surface and surface.displaced(shape), frequencies, transient=True)
        return self._solved.setdefault(key, self.solve_on(surface, frequencies, transient=False))

    def solve_on(
        self, surface: Meridian | PanelMesh | None, frequencies: Array, *, transient: bool
    ) -> Coefficients:
        """Likewise of its `surface` in some shape, which is `transient` if it will soon pass."""

        def answer(problem: HydroProblem) -> Coefficients:
            problem = attrs.evolve(problem, transient=transient)
            return self.formulation.coefficients(self.solver, problem)

        return self.posing(frequencies).solved(surface, answer)

    def problem(self, frequencies: Array) -> HydroProblem:
        """Of the floating shape, as the solver is given it: it may be turned to face the waves."""
        return self.posing(frequencies).whole()

    def posing(self, frequencies: Array) -> Posing:
        """What puts its problems to the solver, at some frequencies (rad/s)."""
        return Posing(self.solver, self.structure, self.water, self.waves, frequencies)

    @cached_property
    def scattered(self) -> bool:
        """Whether a quick solver has it as bodies that stand apart.

        Their coefficients swing with frequency, so each is solved and a sweep is a last resort.
        """
        places = {tuple(part.position) for part in self.structure.parts if not part.dry}
        quick = "new-shapes" in self.solver.capabilities and not self.solver.costly
        return quick and len(places) > 1

    @cached_property
    def frequencies(self) -> Array:
        """Of the sweep. A quick live solver adds some where the coefficients change sharply."""
        if self.scattered and len(self.planned) > _MOST_SWEPT:
            raise InputError(
                f"array: waves take so long to cross it that its memory needs {len(self.planned)} "
                f"frequencies, past the limit of {_MOST_SWEPT}. Use coupler.type = "
                "'frequency-domain', or a smaller layout about the origin."
            )
        if "new-shapes" not in self.solver.capabilities or self.scattered:
            return self.planned
        solve = None if self.solver.costly else self._solve_between
        highest = math.inf if self.waves.still else self.waves.frequency_below(0.99)
        rigid = {
            int(index): (self.structure.mass[index, index], self.fluid_stiffness[index, index])
            for index in bulk_coordinates(self.structure)
        }
        sweep = refined(self.solve(self.planned), solve, rigid, highest)
        self._solved[sweep.frequencies.tobytes()] = sweep
        return sweep.frequencies

    def _solve_between(self, frequencies: Array) -> Coefficients:
        # A few frequencies are no ground for a warning that compares with a curve's peak.
        with collect_warnings():
            return self.solve(frequencies)

    @cached_property
    def ambient(self) -> Ambient:
        return Ambient(water=self.water, waves=self.waves, timing=self.timing)

    @cached_property
    def waterline(self) -> History:
        """The incident wave's mean height (m) round the hull. Ripples do not change it."""
        radius = self.structure.surface.wetted().radius if self.structure.surface else 0
        mean = scipy.special.j0(self.water.wavenumber(self.waves.frequencies) * radius)
        return self.ambient.history(*((0 * mean, mean) if self.down_wave.any() else (mean,)))

    def waterline_level(self, time: float, displacement: Array | None = None) -> float:
        """That height at a time (s); given a displacement, where the buoy has drifted to."""
        drift = 0.0 if displacement is None else self.down_wave.dot(displacement)
        return float(self.waterline(time, drift))

    @cached_property
    def down_wave(self) -> Array:
        """How far each coordinate carries the buoy the way that the waves travel."""
        heading = self.waves.heading
        return self.structure.motion()[:, :2] @ [math.cos(heading), math.sin(heading)]

    @cached_property
    def reshaping(self) -> Array:
        """Which coordinates the fluid's terms follow: heave, and flexing that its solver takes."""
        structure = self.structure
        follows = (
            structure.surface.reshaping if structure.surface else np.ones(structure.size, bool)
        )
        follows[structure.twin_coordinates[1:]] = False
        return follows

    @cached_property
    def tilts(self) -> Array:
        """Roll and pitch, of the first body, per unit of each coordinate: (coordinate, 2)."""
        return self.structure.motion()[:, 3:5]

    @cached_property
    def start(self) -> Array:
        """The displacement (coordinate,) at time zero."""
        if self.structure.parts:
            return np.array([self.initial.get(name, 0.0) for name in self.structure.names])
        own = self.structure.motion()
        if self.timing.initial_heave and "heave" not in self.structure.freedoms:
            raise InputError("time.initial_heave: heave is held. Add it to body.freedoms.")
        amounts = np.array([self.initial.get(name, 0.0) for name in FREEDOMS])
        amounts[2] += self.timing.initial_heave
        return own @ amounts

    @property
    def dropped(self) -> bool:
        """Whether it starts away from where it floats."""
        return bool(self.start.any())

    @cached_property
    def drifting(self) -> Array:
        """Which coordinates nothing restores: (coordinate,), boolean."""
        return unrestored(self.structure, self.stiffness, self.constraints, self.water.gravity)

    @cached_property
    def stress(self) -> StressField | None:
        """At stations all round the wall, of which some lie straight down-wave of the axis."""
        return self.structure.stress and self.structure.stress.spun(self.waves.heading)

    @cached_property
    def wall_fatigue(self) -> WallFatigue | None:
        """The case's life curve on those stations, if it has one."""
        return WallFatigue(self.fatigue, self.stress) if self.fatigue else None

    @property
    def swept(self) -> bool:
        """Whether a sweep is at hand, or cheap."""
        if self.scattered or self.driven:  # curves and natural periods are those of one device
            return False
        return not self.solver.costly or self.planned.tobytes() in self._solved

    def coefficients(self, frequencies: Array) -> Coefficients:
        """Coefficients of the floating shape: solved at one frequency, or else interpolated."""
        return self.solved_for(frequencies).at(frequencies)

    def solved_for(self, frequencies: Array) -> Coefficients:
        """The solve from which those at some frequencies are taken."""
        quick = "new-shapes" in self.solver.capabilities and not self.solver.costly
        alone = len(frequencies) == 1 and (quick or not self.swept)
        alone |= self.scattered and self.planned.tobytes() not in self._solved
        return self.solve(frequencies if alone else self.frequencies)

    @cached_property
    def fluid_stiffness(self) -> Array:
        """All stiffness of the floating shape but the elastic."""
        return self.formulation.stiffness(self.structure, self.structure.surface, self.water)

    @cached_property
    def stiffness(self) -> Array:
        """Of the floating buoy with its forces."""
        own = self.structure.elastic_stiffness + self.fluid_stiffness
        return add(own, [action.stiffness for action in self.actions])

    @cached_property
    def loss_frequency(self) -> float:
        """Where a loss factor is matched by a viscous damping in time (rad/s)."""
        return 0.8 * self.heave_frequency if self.waves.still else self.waves.frequency_below(0.5)

    @cached_property
    def shell_damping(self) -> Array:
        """The shell's damping in time."""
        structure = self.structure
        share = structure.loss_factor and structure.loss_factor / self.loss_frequency
        return structure.damping + share * structure.elastic_stiffness

    @property
    def damping(self) -> Array:
        """Of the shell and its forces, without radiation."""
        return add(self.shell_damping, [action.damping for action in self.actions])

    @property
    def linearisable(self) -> bool:
        """Whether it has a steady state, once its forces' laws are given their gains in a sea."""
        return all(action.linearisable for action in self.actions)

    @property
    def linear(self) -> bool:
        return all(action.linear for action in self.actions)

    @cached_property
    def mechanisms(self) -> Mechanisms:
        """The states and laws of its forces."""
        return Mechanisms(self.actions, self.structure.size)

    @cached_property
    def lasting(self) -> SteadyMechanisms:
        """Those states under a displacement that is held: air leaks through a turbine."""
        return self.mechanisms.steady(np.array([_CREEP]))

    @cached_property
    def springs(self) -> Array:
        """The stiffness of its forces under a displacement that is held."""
        springs, size = (
            [one.stiffness for one in self.actions if one.reciprocal],
            self.structure.size,
        )
        if self.mechanisms.parts:
            springs.append(self.lasting.stiffness(slice(None), np.arange(size))[0].real)
        return add(np.zeros((size, size)), springs)

    @cached_property
    def constraints(self) -> dict[str, Array]:
        """Constraint rows, by the name of their reaction."""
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
        """Orthonormal columns that span the motion that the constraints allow."""
        return allowed_motion(self.constraints)

    def blocks(self, fluid: Coefficients) -> list[tuple[Array, Array | None]]:
        """Each set of coordinates that moves by itself, and the motion that is allowed in it."""
        matrices = [self.structure.mass, self.stiffness, self.damping, fluid.added_mass[-1]]
        matrices += [self.mechanisms.pattern] if self.mechanisms.parts else []
        return moving_blocks([*matrices, fluid.damping], self.freedom)

    def reduced(self, matrix: Array) -> Array:
        """`matrix`, or a stack of them, on the motion that the constraints allow."""
        return matrix if self.freedom is None else self.freedom.T @ matrix @ self.freedom

    @cached_property
    def heave_frequency(self) -> float:
        """An upper bound (rad/s), since it leaves out added mass. It is never zero.

        A body that is fixed, or that nothing restores, has that of the waves that reach its keel,
        or that of the column of water in its moonpool.
        """
        structure, mass = self.structure, self.structure.mass[0, 0]
        own = max(self.stiffness[0, 0], self.fluid_stiffness[0, 0]) / mass
        length = structure.moonpool.length if structure.moonpool else structure.draft
        waves = self.water.gravity / (length or (mass / self.water.density) ** (1 / 3))
        return math.sqrt(own if structure.freedoms and own > UNRESTORED * waves else waves)

    def times(self, interval: float | None = None, *, stepped: bool = True) -> Array:
        """The sample times. `interval`, if given, is a whole number of samples."""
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
        return round_spacing(longest / self.samples_per_period)

    def with_viscous_stress(self) -> "Model":
        """A wall that relaxes is stiffer in waves than at rest, so its motion stresses it more."""
        structure, field = self.structure, self.structure.stress
        if field is None or structure.relaxation is None:
            return self
        stress = field.stress.copy()
        stress[1:] *= abs(1 + structure.inelastic_share(np.array([self.loss_frequency]))[0])
        field = attrs.evolve(field, stress=stress)
        return attrs.evolve(self, structure=attrs.evolve(structure, stress=field))

    def rigid(self, actions: Sequence[Action]) -> "Model":
        """The rigid twin, with `actions` made for its coordinates."""
        kept = self.structure.twin_coordinates
        return attrs.evolve(
            self,
            structure=self.structure.rigid(),
            actions=tuple(actions),
            is_twin=True,
            fatigue=None,
            solved={key: solved.select(kept) for key, solved in self._solved.items()},
        )


def add(matrix: Array, others: Sequence[Array | None]) -> Array:
    """The sum of a matrix and of those others that are present."""
    return sum((other for other in others if other is not None), matrix)
