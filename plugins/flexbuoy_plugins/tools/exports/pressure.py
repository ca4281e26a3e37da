"""The pressure of the waves on a buoy in time, by linear theory on its floating shape."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import jv

from flexbuoy import Harmonics, HydroProblem, InputError, Meridian, Water
from flexbuoy.coupling import Model, respond
from flexbuoy.support import Array, warn
from flexbuoy_plugins.hydro.capytaine import Capytaine
from flexbuoy_plugins.tools.exports.surfaces import azimuths, spread, turned

_PADDING = 12  # peak periods of motion made up beyond the record, so that its ends do not ring
_MOST_HARMONICS = 40  # of the scattered wave round a body of revolution


class Motion(NamedTuple):
    """A run's velocities (time, coordinate), evenly sampled."""

    times: Array
    velocity: Array
    steady: bool  # it has no start: the same motion came before


class _Transfer(NamedTuple):
    """Pressures on panels; or on rings, round which each column varies as its harmonic."""

    frequencies: Array
    centres: Array  # (panel, 3)
    values: Array  # (frequency, panel, column)
    harmonics: Harmonics

    def at(self, points: Array, signals: Array) -> Array:
        """Pressure (time, point), from the signal (time, frequency, column) that each passes."""
        factors = self.harmonics.factors(azimuths(points))[0]
        pressure = np.zeros((len(signals), len(points)))
        for own in self.harmonics.families():
            panels = np.tensordot(signals[..., own], self.values[..., own], ((1, 2), (0, 2))).real
            pressure += spread(panels, self.centres, points) * factors[own[0]]
        return pressure


def wave_pressure(model: Model, motion: Motion, points: Array, times: Array) -> tuple[Array, str]:
    """Pressure (time, point) in Pa, and the ending of a field name that says what it lacks.

    A point above still water takes the pressure at the waterline.
    """
    waves, solver = model.waves, model.solver
    single = waves.regular and solver.costly and model.linear and not model.dropped
    parts = model.problem_parts(waves.frequencies if single else model.frequencies)
    # From here on the waves travel along +x, as they do for panel pressures.
    points = turned(np.column_stack([points[:, :2], np.minimum(points[:, 2], 0)]), -waves.heading)
    envelope = np.ones(len(times)) if motion.steady else model.timing.envelope(times)
    phasors = waves.phasors(times) * envelope[:, None]
    pressure = np.zeros((len(times), len(points)))
    for start in range(0, len(waves.frequencies), 128):
        block = slice(start, start + 128)
        incident = _incident(model.water, waves.frequencies[block], points)
        pressure += (phasors[:, block] @ incident).real

    radiations, scatterings, lacks = _transfers(model, parts)
    for scattering in () if waves.still else scatterings:
        nodes = scattering.frequencies
        covered = np.abs(np.clip(waves.frequencies, *nodes[[0, -1]]) / waves.frequencies - 1) < 1e-5
        signals = (phasors * covered) @ _weights(nodes, waves.frequencies)
        shape = *signals.shape, scattering.values.shape[-1]
        pressure += scattering.at(points, np.broadcast_to(signals[..., None], shape))
    record, acceleration = _padded_acceleration(model, motion)
    for radiation, amounts in radiations:
        signals = _bands(record, acceleration @ amounts.T, radiation.frequencies, times)
        pressure += radiation.at(points, signals)
    return pressure, lacks


def _transfers(
    model: Model, parts: list[tuple[HydroProblem, Array]]
) -> tuple[list[tuple[_Transfer, Array]], list[_Transfer], str]:
    """Radiation per unit acceleration, scattering per metre of wave, and what they lack.

    Each radiation comes with its columns' amounts (column, coordinate).
    """
    solver, problem = model.solver, parts[0][0]
    if isinstance(solver, Capytaine):
        radiations = [(_radiated(solver, one), amounts) for one, amounts in parts]
        return radiations, [] if model.waves.still else _scatterings(model, solver, problem), ""
    try:
        panels = solver.pressures(problem)
    except InputError:
        warn(
            "This hydro back end gives no panel pressures, so the scattered and radiated "
            "waves are left out of the pressure. Run with 'capytaine' to have them."
        )
        return [], [], "_without_scattering_or_radiation"
    if partial := model.structure.size > 1:
        warn(
            "This hydro back end gives the radiation pressure of heave alone, so that of other "
            "freedoms and of elastic modes is left out. Run with 'capytaine' to have it."
        )
    centres = turned(panels.centres, -problem.heading)
    heave = panels.heave / (-1j * panels.frequencies[:, None])
    radiation = _Transfer(panels.frequencies, centres, heave[..., None], Harmonics.none(1))
    return (
        [(radiation, parts[0][1][:1])],
        [_scattered(problem, centres, panels.excitation[..., None])],
        "_without_modal_radiation" * partial,
    )


def _rings(solver: Capytaine, problem: HydroProblem) -> Meridian | None:
    return problem.surface if isinstance(problem.surface, Meridian) and not solver.costly else None


def _radiated(solver: Capytaine, problem: HydroProblem) -> _Transfer:
    rings = _rings(solver, problem)
    harmonics = rings.harmonics if rings else Harmonics.none(len(problem.names))
    return _Transfer(problem.frequencies, *solver.radiation_pressures(problem), harmonics)


def _scatterings(model: Model, solver: Capytaine, problem: HydroProblem) -> list[_Transfer]:
    waves, hull = model.waves, model.structure.surface
    if waves.regular:
        problem = attrs.evolve(problem, frequencies=waves.frequencies)
    if not (rings := _rings(solver, problem)):
        if model.structure.moonpool:
            raise InputError(
                "hydro.method = '3-d': it gives no pressure in a moonpool under a chamber. Run "
                "with 'auto'."
            )
        return [_scattered(problem, *solver.excitation_pressures(problem))]
    highest = min(waves.frequency_below(0.999), problem.frequencies[-1])
    size = float(problem.water.wavenumber(highest)) * rings.wetted().radius
    orders = np.arange(min(math.ceil(size + 3 * size ** (1 / 3)) + 1, _MOST_HARMONICS) + 1)
    if not rings.lid_waves:
        return [_scattered_by_rings(solver, problem, rings, orders)]
    assert isinstance(hull, Meridian)  # a moonpool has its lid in harmonic 0 alone
    return [
        _scattered_by_rings(solver, problem, rings, orders[:1]),
        _scattered_by_rings(solver, problem, hull, orders[1:]),
    ]


def _scattered(problem: HydroProblem, centres: Array, excitation: Array) -> _Transfer:
    """The incident part is known exactly at every point, so only the rest is interpolated."""
    incident = _incident(problem.water, problem.frequencies, centres)[..., None]
    return _Transfer(problem.frequencies, centres, excitation - incident, Harmonics.none(1))


def _scattered_by_rings(
    solver: Capytaine, problem: HydroProblem, hull: Meridian, orders: Array
) -> _Transfer:
    """In the harmonics `orders`."""
    water = problem.water
    harmonics = Harmonics(orders, np.zeros(len(orders)))
    # The solver takes up the harmonics that the modes have, so each gets a mode that stays still.
    still = np.zeros((len(orders), *hull.points.shape))
    probe = attrs.evolve(hull, modes=still, around=still[..., 0], waviness=harmonics)
    centres, excitation = solver.excitation_pressures(
        attrs.evolve(problem, names=tuple(map(str, orders)), surface=probe)
    )
    wavenumbers = water.wavenumber(problem.frequencies)[:, None, None]
    on_axis = _incident(water, problem.frequencies, centres * [0, 0, 1])[..., None]
    scattered = excitation[..., orders] - on_axis * jv(orders, wavenumbers * centres[:, :1])
    shares = harmonics.in_waves() / np.diag(harmonics.overlaps())  # of each in exp(i k x)
    return _Transfer(problem.frequencies, centres, scattered * shares, harmonics)


def _incident(water: Water, frequencies: Array, points: Array) -> Array:
    """Per metre of wave, as (frequency, point)."""
    wavenumbers = water.wavenumber(frequencies)[:, None]
    profile = water.pressure_profile(wavenumbers, points[:, 2])[0]
    return water.density * water.gravity * profile * np.exp(1j * wavenumbers * points[:, 0])


def _weights(nodes: Array, frequencies: Array) -> Array:
    """Of a cubic spline that is constant beyond its ends, as (frequency, node)."""
    if len(nodes) == 1:
        return np.ones((len(frequencies), 1))
    return CubicSpline(nodes, np.eye(len(nodes)))(np.clip(frequencies, nodes[0], nodes[-1]))


def _bands(record: Array, values: Array, nodes: Array, times: Array) -> Array:
    """Each node's share of histories (record, column), as complex (time, node, column)."""
    from scipy.fft import ifft, next_fast_len, rfft, rfftfreq

    step, length = record[1] - record[0], next_fast_len(2 * len(record))
    # Twice the positive half of the spectrum, conjugated since transfers are for exp(-i w t)
    spectrum = 2 * rfft(values.T, length)
    spectrum[:, 0] /= 2
    weights = _weights(nodes, 2 * np.pi * rfftfreq(length, step))
    near = np.flatnonzero((record > times[0] - 4 * step) & (record < times[-1] + 4 * step))
    bands = np.zeros((len(times), len(nodes), len(spectrum)), complex)
    moving = spectrum.any(axis=1)
    for node, weight in enumerate(weights.T):
        band = ifft(spectrum[moving] * weight, length)[:, near].conj().T
        bands[:, node, moving] = CubicSpline(record[near], band)(times)
    return bands


def _padded_acceleration(model: Model, motion: Motion) -> tuple[Array, Array]:
    """The record, between stretches of the linear steady motion that fade away."""
    waves, times = model.waves, motion.times
    step = times[1] - times[0]
    frequency = model.heave_frequency if waves.still else waves.peak_frequency
    count = max(8, min(round(_PADDING * 2 * np.pi / frequency / step), 100_000))
    offsets = step * np.arange(1, count + 1)
    before, after = np.zeros((2, count, motion.velocity.shape[1]))
    if not waves.still:
        steady = -(waves.frequencies[:, None] ** 2) * respond(model, waves.frequencies).motion
        fade = np.cos(np.pi / 2 * offsets / offsets[-1])[:, None] ** 2
        after = waves.synthesize(steady, times[-1] + offsets) * fade
        if motion.steady:
            before = waves.synthesize(steady, times[0] - offsets[::-1]) * fade[::-1]
    return (
        np.concatenate([times[0] - offsets[::-1], times, times[-1] + offsets]),
        np.concatenate([before, CubicSpline(times, motion.velocity)(times, 1), after]),
    )
