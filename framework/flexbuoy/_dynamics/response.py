"""The linear steady state, frequency by frequency."""

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._base.errors import located
from flexbuoy._device.law import Law, flow_at
from flexbuoy._dynamics.forces import add, mechanisms_of
from flexbuoy._dynamics.freedom import moving_blocks
from flexbuoy._dynamics.headings import component_excitation
from flexbuoy._dynamics.loop import Loop, Settled
from flexbuoy._dynamics.memo import per_model
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import Response
from flexbuoy._dynamics.solves import solved_for
from flexbuoy._fluid.hydrodynamics import Coefficients
from flexbuoy._sea.waves import Waves

NOISE = 3e-3  # of the strongest way of radiating: the power limit counts none that is weaker
_FILES_REACH = 40.0  # k R of a hull of unknown size: at more, a sea no longer moves it
_BLOCK = 50_000  # matrix entries at once, which then stay in the processor's cache


def in_band(model: Model, frequencies: Array) -> Array:
    """Which frequencies the sweep covers."""
    lowest, highest = model.planned[[0, -1]]
    return (frequencies >= lowest * (1 - 1e-5)) & (frequencies <= highest * (1 + 1e-5))


def respond(model: Model, frequencies: Array | Waves, force: Array | None = None) -> Response:
    """Find the linear steady state of the floating shape, frequency by frequency.

    Each force has its matrices, and its laws have their gains in the model's own sea. Whatever
    else is nonlinear is left out; `require_steady_state` refuses a model that has any.

    Args:
        model: The buoy in its sea, with n coordinates.
        frequencies: (frequency,), rad/s, for waves of the main heading. `Waves`, or the frequencies
            of the model's own, stand for those components, each at its heading.
        force: (frequency, n), complex, N. A force to apply in place of that of the waves.

    Returns:
        Motion, forces and power for a metre of wave amplitude, or for that `force`.
    """
    return open_loop(model, frequencies, force=force).response(settled(model))


@per_model
def settled(model: Model) -> Settled:
    """The laws of its forces in its own sea. A drop counts as a wave of that height."""
    waves = model.waves
    if not mechanisms_of(model).laws:
        return Settled(*np.zeros((3, 1, 0)))
    frequencies: Array | Waves = waves.expected
    variances = waves.expected.variances
    if waves.still:
        frequencies = np.clip([0.8 * model.heave_frequency], *model.planned[[0, -1]])
        size = np.abs(model.start).max() or 0.05 * (model.structure.draft or 1)
        variances = np.array([size**2 / 2])
    regular = waves.regular or waves.still
    return open_loop(model, frequencies).settle(variances[None], regular=regular)


def _components(model: Model, frequencies: Array | Waves) -> Waves:
    if isinstance(frequencies, Waves):
        return frequencies
    if np.array_equal(frequencies, model.waves.frequencies):
        return model.waves
    unit, heading = np.ones(len(frequencies), complex), model.waves.heading
    return Waves(frequencies=frequencies, amplitudes=unit, heading=heading, independent=True)


def open_loop(model: Model, frequencies: Array | Waves, *, force: Array | None = None) -> Loop:
    """Solve a model once, so that its forces can be linearised in many seas at little cost.

    Args:
        model: The buoy, with n coordinates.
        frequencies: (frequency,), rad/s, for waves of the main heading. `Waves`, or the frequencies
            of the model's own, stand for those components, each at its heading.
        force: (frequency, n), complex, N. A force to apply in place of that of the waves.

    Returns:
        Its responses to the waves and to each law. `Loop.settle` then finds the gains in some seas.
    """
    waves = _components(model, frequencies)
    frequencies = waves.frequencies
    structure, mechanisms, size = model.structure, mechanisms_of(model), model.structure.size
    every, among = np.unique(frequencies, return_inverse=True)
    inner = mechanisms.steady(every)
    loads = np.concatenate(
        [np.zeros((len(frequencies), size, 1), complex), inner.loads[among]], axis=2
    )
    motion, radiation = np.zeros_like(loads), np.zeros_like(loads)
    crest = model.water.energy_flux(frequencies) / model.water.wavenumber(frequencies)
    any_hull = not (structure.surface and structure.surface.is_round)
    most = _most_crests(model, waves) * crest if any_hull else None
    covered = np.flatnonzero(band := in_band(model, frequencies))
    inelastic = structure.inelastic_share(frequencies)[:, None, None]
    damping = add(structure.damping, [action.damping for action in model.actions])
    covered = covered[np.argsort(frequencies[covered], kind="stable")]
    distinct, starts = np.unique(frequencies[covered], return_index=True)
    bounds = np.append(starts, len(covered))
    solved = solved_for(model, distinct) if len(covered) else None
    if solved:
        pushes = (
            waves.gathered(component_excitation(model, waves, solved)) if force is None else force
        )
        loads[..., 0] = band[:, None] * pushes
    general = np.zeros(len(frequencies))
    for own, free in moving_blocks(model, solved) if solved else ():
        assert solved is not None
        sweep = solved.select(own)
        if not loads[:, own].any():
            continue
        stiffness, elastic = part(model.stiffness, own), part(structure.elastic_stiffness, own)
        matrices = part(damping, own), part(structure.mass, own)
        count = len(distinct) // max(2, _BLOCK // len(own) ** 2) + 1
        for some in np.array_split(np.arange(len(distinct)), count):
            # The components of one frequency share a solve. Where it has fewer, its last repeats.
            slots = bounds[some, None] + np.arange(np.diff(bounds)[some].max())
            rows = covered[np.minimum(slots, bounds[some + 1, None] - 1)]
            fluid, first = sweep.at(distinct[some]), rows[:, 0]
            place = rows[:, None], own[:, None]  # (frequency, coordinate, component)
            springs = stiffness + inelastic[first] * elastic if inelastic.any() else stiffness
            if mechanisms.parts:
                springs = springs + inner.stiffness(among[first], own)
            given = loads[place]
            found = _solved(fluid, springs, *matrices, free, given.reshape(len(some), len(own), -1))
            motion[place], radiation[place] = (one.reshape(given.shape) for one in found)
            if most is not None:
                general[rows] += _general_limit(fluid, given[..., 0], most[rows])
    rates = -1j * frequencies[:, None, None]
    states = inner.states[among, :, :size] @ motion
    states[..., 1:] += inner.states[among, :, size:]
    sensing = np.split(mechanisms.sensing, [size, 2 * size], axis=1)
    signals = (sensing[0] + rates * sensing[1]) @ motion + sensing[2] @ states
    headings = None if np.all(waves.directions == model.waves.heading) else waves.directions
    for number, law in enumerate(mechanisms.laws):
        if law.flow and force is None:
            with located(f"forces.{mechanisms.owners[number]}: "):
                signals[:, number, 0] -= band * waves.gathered(flow_at(law, frequencies, headings))
    return Loop(
        frequencies=frequencies,
        laws=mechanisms.laws,
        base=mechanisms.base,
        compliances=np.array([_compliance(model, law) for law in mechanisms.laws]),
        motion=motion,
        states=states,
        signals=signals,
        radiation=radiation,
        excitation=loads[..., 0],
        harvest=_harvest(model, rates, motion),
        limit=np.maximum(_crests(model, waves) * crest, general),
    )


def _compliance(model: Model, law: Law) -> float:
    if law.stroke is None or not law.elastic:
        return 0.0
    stroke = law.stroke if model.freedom is None else law.stroke @ model.freedom
    return float(stroke @ np.linalg.lstsq(model.reduced(model.stiffness), stroke)[0])


def _solved(
    fluid: Coefficients,
    stiffness: Array,
    damping: Array,
    mass: Array,
    free: Array | None,
    force: Array,
) -> tuple[Array, Array]:
    """The motion, and the force of the waves that it radiates."""
    rate = -1j * fluid.frequencies[:, None, None]
    radiated = rate * (rate * fluid.added_mass + fluid.damping)
    if fluid.asymmetry is not None:
        radiated += rate * (rate * fluid.asymmetry.real + fluid.asymmetry.imag)
    impedance = stiffness + rate * (damping + rate * mass) + radiated
    if free is None:
        motion = np.linalg.solve(impedance, force)
    else:
        motion = free @ np.linalg.solve(free.T @ impedance @ free, free.T @ force)
    return motion, -(radiated @ motion)


def _crests(model: Model, waves: Waves) -> Array:
    """The capture limit in wavelengths over 2 pi: 1 for harmonic 0, and up to 2 for any other."""
    structure = model.structure
    if not (structure.surface and (waviness := structure.surface.harmonics)):
        return np.abs(waves.gathered(np.ones(len(waves.frequencies)))) ** 2
    radiates = np.array([coordinate.name != "yaw" for coordinate in structure.coordinates])
    radiates[0] = "heave" in structure.freedoms
    families = [own[0] for own in waviness.families() if radiates[own].any()]
    chosen = waviness[np.array(families, int)]
    shares = np.abs(waves.gathered(chosen.factors(waves.directions)[0].T)) ** 2
    return shares @ np.where(chosen.orders, 2.0, 1.0)


def _most_crests(model: Model, waves: Waves) -> Array:
    """The most that one way of radiating could take, likewise: 2 M + 1, with harmonics up to M."""
    structure = model.structure
    hulls = [
        (one.structure.surface, np.hypot(*one.position)) for one in structure.parts if not one.dry
    ]
    radii = [
        hull.radius + away if hull else np.inf for hull, away in hulls or [(structure.surface, 0)]
    ]
    reach = model.water.wavenumber(waves.frequencies) * max(radii)
    reach = np.where(np.isfinite(reach), reach, _FILES_REACH)
    in_step = attrs.evolve(waves, amplitudes=np.abs(waves.amplitudes))
    return (2 * (reach + 2) + 1) * np.abs(in_step.gathered(np.ones(len(waves.frequencies)))) ** 2


def _general_limit(fluid: Coefficients, excitation: Array, most: Array) -> Array:
    """Ex^H B^+ Ex / 8, over the ways of radiating that stand clear of the solver's noise.

    `excitation` is (frequency, coordinate, component), and the limit (frequency, component). A way
    that seems to take over `most`, of that shape, has lost its damping in the noise too.
    """
    scale = np.sqrt(np.abs(np.einsum("fii->fi", fluid.damping)))
    scale = np.maximum(scale, 1e-6 * scale.max(axis=1, keepdims=True) + 1e-150)
    scaled = fluid.damping / scale[:, :, None] / scale[:, None]
    force = excitation / scale[..., None]
    strengths, ways = np.linalg.eigh(scaled)
    clear = strengths > NOISE * np.abs(strengths).max(axis=1, keepdims=True)
    powers = np.abs(ways.mT @ force) ** 2 / np.where(clear, 8 * strengths, np.inf)[..., None]
    return np.where(powers <= most[:, None], powers, 0).sum(axis=1)


def _harvest(model: Model, rates: Array, motion: Array) -> Array:
    """The power that harvesting matrices take, as a form in the causes. Laws count their own."""
    chosen = [action for action in model.actions if action.harvests]
    zero = np.zeros_like(model.structure.mass)
    damping = add(zero, [action.damping for action in chosen])
    stiffness = add(zero, [action.stiffness for action in chosen])
    for law in (law for action in chosen for law in action.laws):
        if law.stroke is not None and not law.elastic:
            damping = damping - law.included * np.outer(law.stroke, law.stroke)
    if not (damping.any() or stiffness.any()):
        return np.zeros((len(motion), motion.shape[2], motion.shape[2]))
    return (rates * motion).conj().mT @ (rates * (damping @ motion) + stiffness @ motion) / 2
