"""Assembling the equation of motion for the integrator."""

from collections.abc import Callable, Sequence

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._base.errors import InputError, RunError
from flexbuoy._device.action import Action, effect_of
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.equation import Equation, LinearSystem, State, StateSpace
from flexbuoy._dynamics.excitation import Excitation
from flexbuoy._dynamics.fluid import Fluid, FluidSolver, growth_rate
from flexbuoy._dynamics.forces import add, mechanisms_of
from flexbuoy._dynamics.freedom import unrestored
from flexbuoy._dynamics.inner import Inner
from flexbuoy._dynamics.loads import Reader, Step
from flexbuoy._dynamics.response import settled
from flexbuoy._structure.structure import bulk_coordinates


class Stepper:
    """Keeps the assembled equation for as long as the fluid and the forces stay the same."""

    def __init__(
        self,
        solver: FluidSolver,
        excitation: Excitation,
        large_motion: Callable[[float, Array], Array] | None,
        times: Array,
        *,
        transient: bool,
    ) -> None:
        self._model = model = solver.model
        self.solver, self.excitation, self.large_motion = solver, excitation, large_motion
        self._times, self.spacing, self._transient = times, float(times[1]), transient
        structure = model.structure
        relaxing = structure.relaxation and StateSpace.relaxing(
            structure.elastic_stiffness, *structure.relaxation
        )
        radiating = solver.state_space
        self._memory = radiating.joined(relaxing) if radiating else relaxing
        mechanisms = mechanisms_of(model)
        self.inner = Inner(mechanisms, settled(model)) if mechanisms.parts else None
        self.reader = Reader(solver, times, self.inner, relaxing)
        self._kernel = np.zeros_like(structure.mass)
        self._take_forces(model.actions)
        self._assemble(solver.floating)
        self.state_size = len(self.system.matrix)
        # The matrices lack a convolution's damping, so with one only fast growth is certain.
        allowed = 1 if solver.convolution else 0.02
        if (rate := growth_rate(self.system)) * model.timing.duration > allowed:
            raise InputError(
                f"This buoy is dynamically unstable with radiation '{solver.radiation}': its "
                f"motion doubles every {np.log(2) / rate:.3g} s. Stiffen or damp the shell, check "
                "the forces, or use the 'consistent' formulation with radiation memory."
            )
        self.longest_step = self._feedback_step()
        # Far beyond any real motion, in units of each mode's largest displacement
        surface = model.structure.surface
        reach = 1.0 if surface is None else surface.reach
        length = 100.0 if surface is None else surface.draft + surface.radius
        bounds = 100 * (length + model.waves.height + np.abs(model.start).max()) / reach
        self.scales = np.zeros(self.state_size)
        self.scales[: structure.size] = np.where(unrestored(model), 0, 1 / bounds)

    def _take_forces(self, actions: tuple[Action, ...]) -> None:
        """The part of the equation that the fluid has no share in."""
        model, inner = self._model, self.inner
        parts: Sequence[Action | Inner] = [*actions, inner] if inner else actions
        self._actions, self._effects = actions, [effect_of(action) for action in actions]
        self.damping = add(model.shell_damping, [one.damping for one in parts])
        self.stiffness = add(model.structure.elastic_stiffness, [one.stiffness for one in parts])
        self._nonlinear = [action.nonlinear for action in actions if action.nonlinear]

    def _assemble(self, fluid: Fluid) -> None:
        self._fluid, inner = fluid, self.inner
        if fluid.memory.shape != (shape := self.solver.floating.memory.shape):
            raise InputError(
                f"coupler: the Fluid's memory is {fluid.memory.shape}, and this March needs "
                f"{shape}. Take it from march.fluid."
            )
        stiffness = self.stiffness + fluid.stiffness
        if convolution := self.solver.convolution:
            self._kernel = convolution.stiffness(fluid.memory)
            stiffness += self._kernel
        self.system = LinearSystem(
            mass=self._model.structure.mass + fluid.added_mass,
            damping=self.damping + fluid.damping,
            stiffness=stiffness,
            inner_force=inner.force if inner else None,
            inner_rates=inner.rates if inner else None,
            memory=self._memory,
            freedom=self._model.freedom,
            transient=self._transient,
        )

    def _feedback_step(self) -> float:
        """The step within which the steepest nonlinear force acts only mildly."""
        zero = np.zeros_like(self.system.mass)
        rate = self._rate(
            add(zero, [action.peak_damping for action in self._actions]),
            add(zero, [action.peak_stiffness for action in self._actions]),
        )
        rate += self.inner.rate(self.system) if self.inner else 0
        if rate * self.spacing > 1000:
            raise InputError(
                f"forces: a nonlinear force is so steep that it needs steps of {1 / rate:.2g} s. "
                "Soften it, or spread it from a point to a ring."
            )
        for action in self._actions:
            slopes = action.peak_damping, action.peak_stiffness
            if action.nonlinear and not any(slope is not None and slope.any() for slope in slopes):
                rate += self._rate(*self._secants(action.nonlinear))
        return self.spacing / min(max(rate * self.spacing, 1), 1000)

    def _rate(self, damping: Array, stiffness: Array) -> float:
        """Steps in a second. A dent under a force settles at once, so need only stay stable."""
        size = self.system.size
        mobility = self.system.input_matrix[size : 2 * size, :size]
        rigid = bulk_coordinates(self._model.structure)
        whole, bodily = (
            abs(np.sum(part(mobility * damping.T, own))) for own in (np.arange(size), rigid)
        )
        return max(1.5 * bodily, 0.6 * whole) + 3 * abs(np.trace(mobility @ stiffness)) ** 0.5

    def _secants(self, force: Callable[[float, Array, Array], Array]) -> tuple[Array, Array]:
        """The slopes of a force that declares none, over a small motion from rest."""
        model, rest = self._model, np.zeros(self.system.size)
        length = 0.02 * (model.structure.draft or 1)
        speed, start = length * max(model.heave_frequency, 1), force(0.0, rest, rest)
        units = np.eye(len(rest))
        return (
            np.transpose([start - force(0.0, rest, speed * unit) for unit in units]) / speed,
            np.transpose([start - force(0.0, length * unit, rest) for unit in units]) / length,
        )

    def _feedback(self, time: float, displacement: Array, velocity: Array, *states: Array) -> Array:
        if not self.large_motion:
            return self.nonlinear_forces(time, displacement, velocity, *states)
        beyond = self.large_motion(time, displacement)
        if not self.nonlinear:
            return beyond
        whole = self.nonlinear_forces(time, displacement, velocity, *states)
        whole[: len(displacement)] += beyond
        return whole

    @property
    def nonlinear(self) -> bool:
        """Whether its Actions do more than their matrices say."""
        return bool(self._nonlinear or self.inner)

    def nonlinear_forces(
        self, time: float, displacement: Array, velocity: Array, *states: Array
    ) -> Array:
        """That part of them, and then of the rates of their states."""
        whole = (
            self.inner.remainder(time, displacement, velocity, *states)
            if self.inner
            else np.zeros(len(displacement))
        )
        total = whole[: len(displacement)]
        for force in self._nonlinear:
            total += force(time, displacement, velocity)
        return whole

    def jumped(self, state: State) -> State:
        """After any jumps in the states of forces."""
        size, own = self.system.size, self.system.inner
        read = np.concatenate([state.values[: 2 * size], state.values[own]])
        if (inner := mechanisms_of(self._model).jumped(state.time, read)) is None:
            return state
        return State(state.time, np.concatenate([state.values[: own.start], inner]))

    def advance(
        self,
        fluid: Fluid,
        actions: tuple[Action, ...],
        state: State,
        samples: range,
        past: tuple[Array, int],
    ) -> tuple[State, Step]:
        """From `state` to the `samples` that follow it, of which a convolution takes only one.

        `past` is what that remembers. At the start of a run, the step includes the start.
        """
        if actions is not self._actions and [effect_of(one) for one in actions] != self._effects:
            self._take_forces(actions)
            self._assemble(fluid)
        elif fluid is not self._fluid:
            self._assemble(fluid)
        convolution, start, size = self.solver.convolution, state.time, len(self.damping)
        # The part of the fluid's force that is known before the step
        nodes = fluid.force
        if convolution:
            nodes = convolution.past_force(fluid.memory, *past)
            nodes += self._kernel.dot(state.values[:size]) + fluid.force

        def known(times: Array) -> Array:
            if not convolution:
                return nodes
            weights = [parabola((time - start) / self.spacing) for time in times.tolist()]
            return np.array(weights).dot(nodes)

        def forcing(times: Array) -> Array:
            force = self.excitation.force(fluid.excitation, times) + known(times)
            if not self.inner:
                return force
            return np.hstack([force, np.zeros((len(times), len(self.inner.rates)))])

        equation = Equation(
            system=self.system,
            forcing=forcing,
            feedback=self._feedback if self.large_motion or self.nonlinear else None,
            longest_step=self.longest_step,
        )
        with np.errstate(all="ignore"):
            integrator = self._model.integrator
            states = checked(integrator, "advance", equation, state, self.spacing, len(samples))
            first = 0 if samples.start == 1 else samples.start
            values = np.array([one.values for one in [state] * (not first) + states])
            scaled = values * self.scales  # zero times infinity is NaN, and fails too
            sound = np.vecdot(scaled, scaled) < 1
        times = self._times[first : samples.stop]
        if not sound.all():
            raise self._diverged(times[sound.argmin()])
        displacement, velocity = values[:, :size], values[:, size : 2 * size]
        radiation = known(times) - displacement.dot(self._kernel.T) - velocity.dot(fluid.damping.T)
        restoring = -displacement.dot(fluid.stiffness.T)
        if self.large_motion:
            restoring += list(map(self.large_motion, times.tolist(), displacement))
        forces = self.excitation.force(fluid.excitation, times), radiation, restoring
        reached = State(times.item(-1), *states[-1][1:])
        return reached, Step(first, values, actions, *forces, fluid.added_mass[None])

    def _diverged(self, time: float) -> RunError:
        flooding = (
            " Or water has filled the moonpool's chamber, or over half of a small one, which "
            "makes its air too stiff for the step: raise moonpool_volume."
        )
        return RunError(
            f"The run diverged at t = {time:.4g} s. Shorten the step or the coupling interval, or "
            "stiffen or damp the shell." + flooding * bool(self._model.structure.moonpool)
        )


def parabola(share: float) -> tuple[float, float, float]:
    """The weights at `share` of a parabola's values at 0, 1/2 and 1."""
    return (1 - share) * (1 - 2 * share), 4 * share * (1 - share), share * (2 * share - 1)
