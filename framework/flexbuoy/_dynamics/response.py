"""The linear steady state, frequency by frequency."""

import attrs
import numpy as np
import scipy.linalg

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._dynamics.ledger import Loads, account
from flexbuoy._dynamics.march import March
from flexbuoy._dynamics.model import Model, add
from flexbuoy._dynamics.outcome import Outcome, Response
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._fluid.hydrodynamics import Coefficients
from flexbuoy._geometry.mesh import PanelMesh

_BLOCK = 50_000  # matrix entries at once, which then stay in the processor's cache


def in_band(model: Model, frequencies: Array) -> Array:
    """Which frequencies the sweep covers."""
    lowest, highest = model.planned[[0, -1]]
    return (frequencies >= lowest * (1 - 1e-5)) & (frequencies <= highest * (1 + 1e-5))


def respond(model: Model, frequencies: Array, force: Array | None = None) -> Response:
    """The response of the floating shape, with the linear part of every force.

    Given a generalized `force`, it is the response to that in place of the waves.
    """
    shape = (len(frequencies), model.structure.size)
    motion, excitation, radiation = (np.zeros(shape, complex) for _ in range(3))
    limit = model.water.energy_flux(frequencies) / model.water.wavenumber(frequencies)
    structure = model.structure
    stiffness = model.stiffness - 1j * structure.loss_factor * structure.elastic_stiffness
    damping = add(structure.damping, [action.damping for action in model.actions])
    covered = np.flatnonzero(in_band(model, frequencies))
    count = max(2, _BLOCK // structure.size**2)
    for block in np.array_split(covered, len(covered) // count + 1) if len(covered) else ():
        fluid = model.coefficients(frequencies[block])
        if force is not None:
            fluid = attrs.evolve(fluid, excitation=force + 0 * fluid.excitation)
        rate = -1j * fluid.frequencies[:, None, None]
        radiated = rate * (rate * fluid.added_mass + fluid.damping)
        own = stiffness + rate * (damping + rate * structure.mass)
        free = np.eye(shape[1]) if model.freedom is None else model.freedom
        solved = np.linalg.solve(
            model.reduced(own + radiated), (fluid.excitation @ free)[..., None]
        )
        motion[block] = solved[..., 0] @ free.T
        excitation[block] = fluid.excitation
        radiation[block] = -np.einsum("fij,fj->fi", radiated, motion[block])
        if model.structure.surface is None or isinstance(model.structure.surface, PanelMesh):
            limit[block] = np.maximum(limit[block], _general_limit(fluid))
    harvest = _harvesting_force(model, frequencies, motion)
    power = (harvest.conj() * 1j * frequencies[:, None] * motion).sum(axis=1).real / 2
    return Response(
        frequencies=frequencies,
        motion=motion,
        excitation=excitation,
        radiation=radiation,
        power=power,
        limit=limit,
    )


def _general_limit(fluid: Coefficients) -> Array:
    """Ex^H B^+ Ex / 8, over the ways of radiating that stand clear of the solver's noise."""
    scale = np.sqrt(np.abs(np.einsum("fii->fi", fluid.damping)))
    scale = np.maximum(scale, 1e-6 * scale.max(axis=1, keepdims=True) + 1e-150)
    scaled = fluid.damping / scale[:, :, None] / scale[:, None]
    force = fluid.excitation / scale
    inverse = np.linalg.pinv(scaled, rtol=3e-3, hermitian=True)
    return np.einsum("fi,fij,fj->f", force.conj(), inverse, force).real / 8


def _harvesting_force(model: Model, frequencies: Array, motion: Array) -> Array:
    chosen = [action for action in model.actions if action.harvests]
    zero = np.zeros_like(model.structure.mass)
    damping = add(zero, [action.damping for action in chosen])
    stiffness = add(zero, [action.stiffness for action in chosen])
    return 1j * frequencies[:, None] * (motion @ damping.T) - motion @ stiffness.T


def require_steady_state(model: Model, what: str) -> None:
    """Refuse a model that is not linear, or that feedback makes unstable."""
    if not model.linear:
        raise InputError(
            f"{what} needs linear forces, and this case has a nonlinear or switching one. "
            "Use the 'one-way' or 'two-way' coupler, or make that force linear, as slackens = "
            "false does a mooring."
        )
    if not all(action.reciprocal for action in model.actions):
        March(
            attrs.evolve(model, previous=None),
            radiation="state-space" if model.formulation.conservative else "auto",
        )


def steady_state(model: Model) -> Trajectory:
    """The motion once every transient has died, sampled in time."""
    require_steady_state(model, "coupler: the frequency domain")
    waves, times = model.waves, model.times(stepped=False)
    response = respond(model, waves.frequencies)
    rate = -1j * waves.frequencies[:, None]
    motion = response.motion
    transfer = [motion, rate * motion, rate**2 * motion, response.excitation, response.radiation]
    structure = model.structure
    losses = -1j * structure.loss_factor * motion @ structure.elastic_stiffness
    transfer.append(losses + rate * motion @ structure.damping.T)
    pieces = []
    displacement, velocity = np.empty((2, len(times), model.structure.size))
    for start in range(0, len(times), 4096):
        block = times[start : start + 4096]
        *histories, losses = np.split(waves.synthesize(np.hstack(transfer), block), 6, axis=1)
        restoring = -histories[0] @ model.fluid_stiffness.T
        loads = Loads._make([block, *histories, restoring, 0 * structure.mass, losses])
        # Copies, since a view would keep the whole block alive.
        displacement[start : start + 4096], velocity[start : start + 4096] = histories[:2]
        series = account(model, model.actions, loads)
        pieces.append({name: values.copy() for name, values in series.items()})
    return Trajectory(
        times=times,
        displacement=displacement,
        velocity=velocity,
        series={name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]},
        steady=True,
    )


def wet_frequencies(model: Model) -> Array:
    """Undamped natural frequencies afloat (rad/s), each with the added mass at that frequency."""
    sweep = model.solve(model.frequencies)
    stiffness = model.reduced(model.stiffness)

    def natural(added_mass: Array) -> Array:
        squares = scipy.linalg.eigvals(stiffness, model.reduced(model.structure.mass + added_mass))
        return np.sqrt(np.maximum(np.sort(squares.real), 0))

    grid = np.linspace(sweep.frequencies[0], sweep.frequencies[-1], 120)
    curves = np.array([natural(added_mass) for added_mass in sweep.at(grid).added_mass])
    infinite = sweep.infinite_added_mass
    result = curves[-1] if infinite is None else np.maximum(natural(infinite), grid[-1])
    for mode, curve in enumerate(curves.T):
        excess = grid - curve
        if excess.max() >= 0:
            last = int(np.argmax(excess >= 0)) + 1
            crossing = slice(max(last - 2, 0), last)
            result[mode] = np.interp(0, excess[crossing], curve[crossing])
    return np.sort(result)


def conclude(model: Model, trajectory: Trajectory) -> Outcome:
    """Solve whatever else a result needs."""
    curves = None
    if model.swept and len(sweep := model.frequencies) > 1:
        curves = respond(model, np.linspace(sweep[0], sweep[-1], 240))
    return Outcome(
        trajectory=trajectory,
        structure=model.structure,
        water=model.water,
        waves=model.waves,
        timing=model.timing,
        linear=model.linear,
        conservative=model.formulation.conservative,
        heave_frequency=model.heave_frequency,
        reactions=tuple(model.constraints),
        discretisation=model.discretisation,
        response=None if model.waves.still else respond(model, model.waves.frequencies),
        curves=curves,
    )
