"""The pressure of the waves on a buoy in time, by linear theory on its floating shape."""

from typing import NamedTuple

import attrs
import numpy as np
from scipy.interpolate import CubicSpline

from flexbuoy import HydroProblem, InputError, Meridian, PanelPressures
from flexbuoy.coupling import Model, respond
from flexbuoy.support import Array, warn
from flexbuoy_plugins.hydro.capytaine import Capytaine
from flexbuoy_plugins.tools.exports.surfaces import spread

_PADDING = 12  # peak periods of motion made up beyond the record, so that its ends do not ring
_MOST_RINGS, _MOST_SECTORS = 40, 48  # for the scattered wave round a body of revolution


class Motion(NamedTuple):
    """A run's velocities (time, coordinate), evenly sampled."""

    times: Array
    velocity: Array
    steady: bool  # it has no start: the same motion came before


def wave_pressure(model: Model, motion: Motion, points: Array, times: Array) -> tuple[Array, str]:
    """Pressure (time, point) in Pa, and the ending of a field name that says what it lacks.

    A point above still water takes the pressure at the waterline.
    """
    points = np.column_stack([points[:, :2], np.minimum(points[:, 2], 0)])
    waves, solver, structure = model.waves, model.solver, model.structure
    single = waves.regular and solver.costly and model.linear and not model.timing.initial_heave
    problem = HydroProblem(
        names=structure.names,
        surface=structure.surface,
        water=model.water,
        frequencies=waves.frequencies if single else model.frequencies,
    )
    envelope = np.ones(len(times)) if motion.steady else model.timing.envelope(times)
    phasors = waves.phasors(times) * envelope[:, None]
    pressure = _incident(model, phasors, points)

    lacks = ""
    if isinstance(solver, Capytaine):
        centres, radiation = solver.radiation_pressures(problem)
        panels = None if waves.still else _every_panel(solver, problem, model)
    else:
        try:
            panels = solver.pressures(problem)
        except InputError:
            warn(
                "This hydro back end gives no panel pressures, so the scattered and radiated "
                "waves are left out of the pressure. Run with 'capytaine' to have them."
            )
            return pressure, "_without_scattering_or_radiation"
        centres = panels.centres
        radiation = (panels.heave / (-1j * panels.frequencies[:, None]))[..., None]
        if structure.size > 1:
            lacks = "_without_modal_radiation"
            warn(
                "This hydro back end gives the radiation pressure of heave alone, so that of the "
                "elastic modes is left out. Run with 'capytaine' to have it."
            )
    if panels is not None and not waves.still:
        nodes = panels.frequencies
        covered = np.abs(np.clip(waves.frequencies, *nodes[[0, -1]]) / waves.frequencies - 1) < 1e-5
        phasors = phasors * covered
        total = (phasors @ _weights(nodes, waves.frequencies) @ panels.excitation).real
        # The incident part is known exactly at every point, so only the rest is interpolated.
        scattered = total - _incident(model, phasors, panels.centres)
        pressure += spread(scattered, panels.centres, points)
    radiated = _radiated(model, motion, problem.frequencies, radiation, times)
    return pressure + spread(radiated, centres, points), lacks


def _every_panel(solver: Capytaine, problem: HydroProblem, model: Model) -> PanelPressures:
    """Ring sums hold only the mean of the scattered wave round each ring, so solve it in full."""
    if isinstance(problem.surface, Meridian) and solver.method == "auto":
        assert solver.rings and solver.sectors
        solver = attrs.evolve(
            solver,
            method="3-d",
            rings=min(solver.rings, _MOST_RINGS),
            sectors=min(solver.sectors, _MOST_SECTORS),
        )
        problem = attrs.evolve(problem, names=problem.names[:1], surface=problem.surface.rigid())
    if model.waves.regular:
        problem = attrs.evolve(problem, frequencies=model.waves.frequencies)
    return solver.pressures(problem)


def _incident(model: Model, phasors: Array, points: Array) -> Array:
    water, pressure = model.water, np.zeros((len(phasors), len(points)))
    wavenumbers = water.wavenumber(model.waves.frequencies)[:, None]
    for start in range(0, len(wavenumbers), 128):
        block = wavenumbers[start : start + 128]
        wave = water.pressure_profile(block, points[:, 2])[0] * np.exp(1j * block * points[:, 0])
        pressure += (phasors[:, start : start + 128] @ wave).real
    return water.density * water.gravity * pressure


def _weights(nodes: Array, frequencies: Array) -> Array:
    """Of a cubic spline that is constant beyond its ends, as (frequency, node)."""
    if len(nodes) == 1:
        return np.ones((len(frequencies), 1))
    return CubicSpline(nodes, np.eye(len(nodes)))(np.clip(frequencies, nodes[0], nodes[-1]))


def _radiated(model: Model, motion: Motion, nodes: Array, transfer: Array, times: Array) -> Array:
    """Pass the run's own acceleration through `transfer` (node, panel, coordinate)."""
    from scipy.fft import ifft, next_fast_len, rfft, rfftfreq

    record, acceleration = _padded_acceleration(model, motion)
    step, length = record[1] - record[0], next_fast_len(2 * len(record))
    # Twice the positive half of the spectrum, conjugated since transfers are for exp(-i w t)
    spectrum = 2 * rfft(acceleration[:, : transfer.shape[-1]], length, axis=0)
    spectrum[0] /= 2
    weights = _weights(nodes, 2 * np.pi * rfftfreq(length, step))
    near = np.flatnonzero((record > times[0] - 4 * step) & (record < times[-1] + 4 * step))
    pressure = np.zeros((len(times), transfer.shape[1]))
    for weight, answer in zip(weights.T, transfer, strict=True):
        band = ifft(spectrum * weight[:, None], length, axis=0)[near].conj()
        pressure += (CubicSpline(record[near], band)(times) @ answer.T).real
    return pressure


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
