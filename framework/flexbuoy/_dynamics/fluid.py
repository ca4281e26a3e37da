"""Solving the fluid on a shape, and turning the answer into terms of the equation of motion."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, warn
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.convolution import ArrayConvolution, Convolution, list_modes
from flexbuoy._dynamics.equation import LinearSystem, StateSpace
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.natural import wet_frequencies
from flexbuoy._dynamics.solves import scattered, solve_on
from flexbuoy._dynamics.state_space import fit_state_space
from flexbuoy._dynamics.two_shapes import TwoShapeConvolution
from flexbuoy._fluid.hydrodynamics import Coefficients, interpolation_matrix
from flexbuoy._geometry.surface import Surface

_HARMLESS = 1e-5  # a negative damping ratio that adds under 1 % in a hundred cycles


class Fluid(NamedTuple):
    """The fluid's terms in the equation of motion, for one shape of the hull.

    Take one from `march.fluid.floating` or `march.fluid.solve(shape)`, and hand it to the same
    march's `advance`. `blend` mixes several, and `_replace` changes a term.

    Attributes:
        added_mass: (n, n), kg.
        damping: (n, n), N s/m. The part of the radiation damping that acts at once.
        stiffness: (n, n), N/m. All but the elastic stiffness and that of the forces.
        memory: The damping by frequency, or a factor of it, in the shape that the march's
            convolution takes. It is empty without a convolution.
        excitation: (frequency, n), complex, in N per metre of wave, at `march.fluid.frequencies`.
        force: (n,), N. A further force that is constant over the interval. A solve gives zero.
    """

    added_mass: Array
    damping: Array
    stiffness: Array
    memory: Array
    excitation: Array
    force: Array

    @staticmethod
    def blend(fluids: Sequence["Fluid"], weights: Sequence[float] | Array) -> "Fluid":
        """Mix the terms of several shapes, as in `Fluid.blend([one, other], [0.5, 0.5])`.

        Args:
            fluids: Those of one `March`.
            weights: (fluid,). They usually add up to one.

        Returns:
            The weighted sum of each term.
        """
        listed = not isinstance(fluids, Fluid) and isinstance(fluids, Sequence) and len(fluids)
        if not listed or np.shape(weights) != (len(fluids),):
            raise InputError(
                "Fluid.blend takes a list of Fluids and one weight for each. Write it as "
                "Fluid.blend([one, other], [0.5, 0.5])."
            )
        return Fluid(*(np.tensordot(weights, terms, 1) for terms in zip(*fluids, strict=True)))


class FluidSolver:
    """One way of treating radiation, applied to any shape of a model's buoy.

    `radiation` is "peak-frequency", "state-space", "convolution" or "auto". With `reshaping`,
    other shapes are solved, which rules out a state-space model: it is fitted to one shape.
    With `moving`, the shape changes during the run.
    """

    def __init__(
        self,
        model: Model,
        spacing: float,
        *,
        radiation: str = "auto",
        memory_duration: float | None = None,
        reshaping: bool = False,
        moving: bool = False,
    ) -> None:
        self.model, self._moving = model, moving
        self.solves = 0  # of shapes other than the floating one
        self.near: Array | None = None  # the latest interval's memory, whose signs the next keeps
        self.state_space: StateSpace | None = None
        self.convolution: Convolution | None = None
        waves = model.waves
        if radiation == "peak-frequency" and waves.still:
            raise InputError(
                "coupler.radiation = 'peak-frequency': still water has no peak, and a free decay "
                "needs memory. Use 'auto'."
            )
        harmonic = waves.regular and model.linear and not model.dropped
        if radiation == "auto" and harmonic and not memory_duration and self._stable_at_peak():
            radiation = "peak-frequency"
        single = radiation == "peak-frequency" and waves.regular
        self.frequencies = waves.frequencies[:1] if single else model.frequencies
        # A changing shape is compared with the floating one, so both must come by the same route.
        reference = (model.solve if reshaping else model.coefficients)(self.frequencies)

        # Added mass and instant damping are weighted sums over the frequencies, plus a constant.
        self._mass_weights = self._memory_weights = self._damping_weights = 0 * self.frequencies
        self._mass_offset: Array | float = 0.0
        if radiation == "peak-frequency":
            self._mass_weights = self._damping_weights = self._weights_at(waves.peak_frequency)
        else:
            fixed = not reshaping and model.formulation.conservative
            if radiation == "state-space" and not fixed:
                raise InputError(
                    "coupler.radiation = 'state-space': a passive fit needs one fixed shape and "
                    "symmetric damping. Use 'convolution'."
                )
            # A few states cannot hold the delay of waves that pass between bodies.
            lasting = memory_duration or scattered(model)
            radiation = "convolution" if lasting and radiation == "auto" else radiation
            self._add_memory(
                reference, radiation if fixed else "convolution", spacing, memory_duration
            )
            radiation = "convolution" if self.convolution else "state-space"
        if (frequency := model.formulation.inertia_frequency(waves)) is not None:
            self._mass_weights = self._weights_at(min(frequency, self.frequencies[-1]))
            self._memory_weights = 0 * self.frequencies
        self.radiation = radiation
        self.floating = self._terms(reference, model.fluid_stiffness)

    def solve(self, shape: Array) -> Fluid:
        """The fluid's terms with the coordinates at `shape`, from a real solve."""
        model, surface = self.model, self.model.structure.surface
        moved = surface and surface.displaced(shape)
        coefficients = solve_on(model, moved, self.frequencies, transient=True)
        if moved and model.formulation.follows_wave:
            change = self._incident_on(moved) - self._incident_force
            coefficients = attrs.evolve(coefficients, excitation=coefficients.excitation - change)
        self.solves += 1
        return self._terms(
            coefficients,
            checked(model.formulation, "stiffness", model.structure, moved, model.water),
        )

    @cached_property
    def _incident_force(self) -> Array:
        assert self.model.structure.surface is not None
        return self._incident_on(self.model.structure.surface)

    def _incident_on(self, surface: Surface) -> Array:
        heading = self.model.waves.heading
        facing = surface.turned(-heading) if heading else surface
        return facing.incident_force(self.model.water, self.frequencies)

    def _terms(self, coefficients: Coefficients, stiffness: Array) -> Fluid:
        damping, size = coefficients.damping, len(stiffness)

        def summed(weights: Array, matrices: Array) -> Array:
            return weights.dot(matrices.reshape(len(weights), -1)).reshape(size, size)

        added_mass = summed(self._mass_weights, coefficients.added_mass) + self._mass_offset
        return Fluid(
            added_mass=added_mass + summed(self._memory_weights, damping),
            damping=summed(self._damping_weights, damping),
            stiffness=stiffness,
            memory=self.convolution.memory(damping, self.near) if self.convolution else damping[:0],
            excitation=coefficients.excitation,
            force=np.zeros(len(stiffness)),
        )

    def _weights_at(self, frequency: float) -> Array:
        return interpolation_matrix(self.frequencies, np.array([frequency]))[0]

    def _stable_at_peak(self) -> bool:
        """Added mass at one frequency can be negative enough to destabilise a light mode."""
        model = self.model
        fluid = model.coefficients(model.waves.frequencies[:1])
        system = LinearSystem(
            mass=model.structure.mass + fluid.added_mass[0],
            damping=model.damping + fluid.damping[0],
            stiffness=model.stiffness,
            freedom=model.freedom,
        )
        return growth_rate(system) * model.timing.duration < 0.02

    def _add_memory(
        self, reference: Coefficients, radiation: str, spacing: float, duration: float | None
    ) -> None:
        model, frequencies, damping = self.model, self.frequencies, reference.damping
        if len(frequencies) < 6:
            raise InputError(
                f"hydro: {len(frequencies)} frequencies are too few for radiation memory. Solve a "
                "sweep, or use a regular wave with coupler.radiation = 'peak-frequency'."
            )
        names = model.structure.names
        inertia = np.diag(model.structure.mass) + np.abs(np.diag(reference.added_mass[-1]))
        # Ogilvie's relation gives the infinite-frequency added mass that suits this memory. It is
        # averaged where the buoy moves, so that a truncated sweep does least harm.
        shares = () if model.waves.still else (0.25, 0.5, 0.75)
        targets = [0.8 * model.heave_frequency, *map(model.waves.frequency_below, shares)]
        targets_array = np.clip(targets, frequencies[1], frequencies[-1])
        weights = targets_array**2 / np.sum(targets_array**2)
        self._mass_weights = weights @ interpolation_matrix(frequencies, targets_array)
        _check_top_frequency(model, reference, inertia, float(weights @ targets_array))

        if radiation != "convolution":
            fit, error = fit_state_space(frequencies, damping, inertia)
            if error < 0.01 or radiation == "state-space":
                if error > 0.02:
                    warn(
                        f"The state-space fit misses the radiation damping by {error:.0%} of its "
                        "peak. Check the coefficients for spikes, or use 'convolution'."
                    )
                self.state_space = fit
                reactance = fit.impedance(targets_array).imag
                self._mass_offset = np.tensordot(weights / targets_array, reactance, 1)
                return
        if self._moving and model.formulation.conservative:
            harmonics = getattr(model.structure.surface, "harmonics", None)
            self.convolution = TwoShapeConvolution(
                frequencies, damping, spacing, duration, inertia, harmonics
            )
        else:
            kind = ArrayConvolution if scattered(model) else Convolution
            self.convolution = kind(frequencies, damping, spacing, duration)
            if _feeds_a_resonance(model, reference, self.convolution):
                self.convolution = kind(frequencies, damping, spacing, duration, tapered=True)
        self.convolution.check(damping, names, inertia)
        reactance = self.convolution.impedance_weights(targets_array).imag
        self._memory_weights = (weights / targets_array) @ reactance


def growth_rate(system: LinearSystem) -> float:
    """The fastest exponential growth (1/s) that is not round-off."""
    values = system.eigenvalues
    return float((values.real - 1e-12 * np.abs(values).max()).max())


def _feeds_a_resonance(model: Model, sweep: Coefficients, memory: Convolution) -> bool:
    """A mode that hardly radiates, such as a moored surge, grows on a slight error in damping."""
    if not model.formulation.conservative:
        return False
    rates = wet_frequencies(model)
    rates = rates[(rates > sweep.frequencies[0]) & (rates < sweep.frequencies[-1])]
    if not len(rates):
        return False
    masses = model.reduced(model.structure.mass + sweep.at(rates).added_mass)
    held = np.tensordot(memory.impedance_weights(rates).real, sweep.damping, 1)
    stiffness = model.reduced(model.stiffness)
    for rate, mass, damping in zip(rates, masses, model.reduced(held + model.damping), strict=True):
        squares, shapes = np.linalg.eig(np.linalg.solve(mass, stiffness))
        shape = shapes[:, np.abs(squares - rate**2).argmin()]
        if np.vdot(shape, (damping + 2 * _HARMLESS * rate * mass) @ shape).real < 0:
            return True
    return False


def _check_top_frequency(model: Model, sweep: Coefficients, inertia: Array, driven: float) -> None:
    """Warn of modes for which the damping beyond the sweep, which is a guess, would matter."""
    top = sweep.frequencies[-1]
    guessed_mass = np.diag(sweep.damping[-1]) / (2 * np.pi * top)  # of a tail that falls as w^-3
    shares = guessed_mass / np.maximum(inertia, np.diag(model.stiffness) / driven**2)
    if shares.max() > 0.01:
        warn(
            f"The top frequency, {top:.3g} rad/s, is too low for "
            f"{list_modes(model.structure.names, shares, 0.01)}: radiation damping has not died "
            "away there, and the memory assumes a tail. Check the result with the "
            "'frequency-domain' coupler, which needs none; or give files with higher frequencies."
        )
