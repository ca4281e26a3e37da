"""The figures of a run: power, motion, capture width, energy balance and stress."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._dynamics.outcome import Outcome, Response
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._structure.structure import StressField


def settled_from(run: Outcome) -> float:
    """The start of the window over which a run counts as settled."""
    trajectory = run.trajectory
    waves, end = run.waves, float(trajectory.times[-1])
    ramp = run.timing.ramp if run.timing.ramp < end else 0.0
    if waves.regular:
        period = 2 * math.pi / waves.peak_frequency
        available = end if trajectory.steady else (end - ramp) / 2
        return end - (period * math.floor(available / period + 1e-9) or available)
    if waves.still or trajectory.steady:
        return 0.0
    if waves.record is not None:  # it need not be stationary, so none of it is left out
        return ramp
    return _after_transient(run, end)


def peaks_from(run: Outcome) -> float:
    """The time from which peaks count. A drop is a load case, but a sudden start is not."""
    trajectory = run.trajectory
    waves, timing, end = run.waves, run.timing, float(trajectory.times[-1])
    if waves.still or trajectory.steady or timing.initial_heave:
        return 0.0
    if waves.regular:
        return settled_from(run)
    if timing.ramp >= waves.gentle_ramp:
        return 0.0
    if waves.record is not None:
        times, heights = waves.record[0], np.abs(waves.record[1])
        if heights[times <= waves.gentle_ramp / 8].max() < 0.1 * heights.max():  # it begins calm
            return 0.0
    return _after_transient(run, end)


def has_fixed_shape(trajectory: Trajectory) -> bool:
    """Whether the run kept the floating shape's coefficients."""
    return not {"fluid_solves", "averaging_iterations"} & set(trajectory.figures)


def motion_for_peaks(run: Outcome) -> Array:
    """The displacements (time, coordinate) of a run, without the transient of its start.

    A lightly damped shell rings on for ever, so where the steady state is known, that is used.
    """
    trajectory = run.trajectory
    start, waves = peaks_from(run), run.waves
    remembers = trajectory.figures.get("radiation") in ("state-space", "convolution")
    exact = waves.regular or (remembers and run.conservative and waves.record is None)
    if run.response and start and exact and run.linear and has_fixed_shape(trajectory):
        motion = waves.synthesize(run.response.motion, trajectory.times)
        motion *= run.timing.envelope(trajectory.times)[:, None]
        return motion
    return trajectory.displacement[np.searchsorted(trajectory.times, start) :]


def _after_transient(run: Outcome, end: float) -> float:
    """Eight heave periods after the ramp, but no more than a quarter of what follows it."""
    ramp = run.timing.ramp if run.timing.ramp < end else 0.0
    return ramp + min((end - ramp) / 4, 16 * math.pi / max(run.heave_frequency, 1e-9))


def mean_between(times: Array, values: Array, start: float, end: float) -> float:
    inside = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    return float(np.trapezoid(np.interp(inside, times, values), inside) / (end - start))


def _peak_to_peak(values: Array) -> float:
    def crest(series: Array) -> float:
        # A true crest falls between samples.
        index = int(series.argmax())
        if not 2 <= index < len(series) - 2:
            return float(series[index])
        return float(
            CubicSpline(range(-2, 3), series[index - 2 : index + 3])(np.linspace(-1, 1, 81)).max()
        )

    return crest(values) + crest(-values)


def spectral_figures(run: Outcome, response: Response) -> dict[str, float]:
    """Expected values of the linear model, from its response to the sea's components."""
    waves = run.waves
    squared = 2 * waves.variances
    return {
        "expected_power": float(response.power @ np.abs(waves.amplitudes) ** 2),
        "power_limit": float(response.limit @ squared),
        "wave_power": float(run.water.energy_flux(waves.frequencies) @ squared),
    }


def _sampling_error(run: Outcome, response: Response, window: float) -> float:
    """The standard deviation of mean power between seeds: beats that the window does not cancel."""
    waves = run.waves
    powers = response.power * np.abs(waves.amplitudes) ** 2
    # Components are evenly spaced, so pairs can be summed by the gap between them.
    pairs = np.correlate(powers, powers, "full")[len(powers) :]
    gaps = waves.frequencies[1:] - waves.frequencies[0]
    return math.sqrt(max(0.0, 2 * pairs @ np.sinc(gaps * window / (2 * np.pi)) ** 2))


def energy_balance(trajectory: Trajectory, start: float = 0.0) -> dict[str, float]:
    """Where the energy (J) has gone since `start`, and the share that is unaccounted for."""
    first = np.searchsorted(trajectory.times, start)
    times = trajectory.times[first:]
    series = {name: values[first:] for name, values in trajectory.series.items()}
    names = {
        "excitation": "excitation_power",
        "harvested": "power",
        "radiated": "radiation_power",
        "shell_damping": "damping_power",
        "other": "other_power",
    }
    terms = {key: float(np.trapezoid(series[name], times)) for key, name in names.items()}
    terms["stored"] = float(series["stored_energy"][-1] - series["stored_energy"][0])
    scale = max(*map(abs, terms.values()), float(series["stored_energy"].max()))
    return terms | {"residual": (2 * terms["excitation"] - sum(terms.values())) / (scale or 1)}


def run_figures(run: Outcome) -> dict[str, Any]:
    """Everything that is reported for a buoy and for its rigid twin alike."""
    trajectory = run.trajectory
    times, power, waves = trajectory.times, trajectory.series["power"], run.waves
    start, end = settled_from(run), float(times[-1])
    counted = min(peaks_from(run), float(times[-2]))
    settled = times >= min(max(start, counted), times[-2])
    figures: dict[str, Any] = {
        "mean_power": mean_between(times, power, start, end),
        "energy": float(np.trapezoid(power, times)),
        "heave_peak_to_peak": _peak_to_peak(trajectory.displacement[settled, 0]),
        "velocity_peak_to_peak": _peak_to_peak(trajectory.velocity[settled, 0]),
        "settled_from": start,
        "peaks_from": counted,
        "energy_balance": energy_balance(trajectory),
    }
    if response := run.response:
        spectral = spectral_figures(run, response)
        if waves.repeat_period and not response.resolves(np.abs(waves.amplitudes) ** 2):
            warn(
                "The buoy resonates more sharply than the sea's components are spaced, so its "
                "power depends on where they fall. Raise sea.components, or damp it more."
            )
        if trajectory.steady and waves.record is None:
            figures["mean_power"] = spectral["expected_power"]
            figures["energy"] = spectral["expected_power"] * end
        elif waves.repeat_period and not trajectory.steady:
            figures["mean_power_sampling_error"] = _sampling_error(run, response, end - start)
        figures["expected_power"] = spectral["expected_power"] if run.linear else None
        figures["power_limit"] = spectral["power_limit"]
        figures["capture_width"] = figures["mean_power"] / spectral["wave_power"]
        figures["capture_width_limit"] = spectral["power_limit"] / spectral["wave_power"]
    reactions = {
        name: float(np.abs(trajectory.series[name][times >= counted]).max())
        for name in run.reactions
    }
    if reactions and run.structure.size > 1:
        figures["peak_reactions"] = reactions
    return figures | trajectory.figures


def discretisation_figures(run: Outcome) -> dict[str, Any]:
    """Estimated relative errors; None where there is no estimate, or nothing to converge to."""
    found, stress = run.discretisation, run.structure.stress

    def error(name: str) -> float | None:
        values = found.error(name)
        return None if values is None else float(values.max())

    sources = {table: float(errors["mean_power"].max()) for table, errors in found.errors.items()}
    return {
        "discretisation_error": error("mean_power"),
        "discretisation": {
            "motion_error": error("motion"),
            "stress_error": None if stress and stress.point_loads else error("peak_stress"),
            "power_error_from": sources,
            "resolution": dict(found.resolution),
        },
    }


def stress_figures(field: StressField, displacement: Array) -> tuple[dict[str, float], Array]:
    """Peak figures over some displacements, and each station's peak von Mises stress."""
    envelope = np.zeros(len(field.points))
    figures: dict[str, float] = {}

    def record(name: str, value: float) -> None:
        figures[name] = max(figures.get(name, 0.0), float(value))

    count = max(1, 200_000 // field.stress[0].size)
    for start in range(0, len(displacement), count):
        block = displacement[start : start + count]
        envelope = np.maximum(envelope, field.von_mises(block).max(axis=0))
        if field.strain is not None:
            dynamic = np.tensordot(block, field.strain[1:], 1)
            extremes = np.stack([dynamic.min(axis=0), dynamic.max(axis=0)])
            record("peak_dynamic_strain", np.abs(extremes).max())
            record("peak_strain", np.abs(extremes + field.strain[0]).max())
        if field.buckling is not None:
            least = np.tensordot(block, field.buckling[1:], 1).min(axis=0)
            record("buckling_ratio", -(field.buckling[0] + least).min())
    return figures | {"peak_stress": float(envelope.max())}, envelope
