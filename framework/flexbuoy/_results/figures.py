"""The figures of a run: power, motion, capture width, energy balance and stress."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from flexbuoy._base.arrays import Array, mean_between
from flexbuoy._base.errors import warn
from flexbuoy._dynamics.outcome import Outcome, Response
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._structure.structure import Structure, held_heaves


def _peak_to_peak(values: Array) -> float:
    def crest(series: Array) -> float:
        # A true crest falls between samples.
        index = int(series.argmax())
        if not 2 <= index < len(series) - 2:
            return float(series[index])
        return float(
            scipy.interpolate.CubicSpline(range(-2, 3), series[index - 2 : index + 3])(
                np.linspace(-1, 1, 81)
            ).max()
        )

    return crest(values) + crest(-values)


def swing(run: Outcome, index: int) -> Array:
    """A coordinate's history, less any steady drift, which the start of the run gave it."""
    times, values = run.trajectory.times, run.trajectory.displacement[:, index]
    if not run.drifting[index] or run.trajectory.steady or run.waves.still:
        return values
    start = min(run.settled_from, times[-2])
    if run.waves.regular:  # over whole periods
        rate = (values[-1] - np.interp(start, times, values)) / (times[-1] - start)
    else:
        rate = np.polyfit(times[times >= start], values[times >= start], 1)[0]
    values = values - rate * times
    return values - values[times >= start].mean()


def free_coordinates(structure: Structure) -> list[int]:
    """The rigid ones, without heave if that is held."""
    rigid = [index for index, one in enumerate(structure.coordinates) if one.kind == "rigid"]
    return [index for index in rigid if index not in held_heaves(structure)]


def by_body(run: Outcome, figure: Callable[[int], Any]) -> dict[str, dict[str, Any]]:
    """A figure of each free coordinate, by body and freedom."""
    coordinates = run.structure.coordinates
    found: dict[str, dict[str, Any]] = {one.body: {} for one in coordinates}
    for index in free_coordinates(run.structure):
        found[coordinates[index].body][coordinates[index].name] = figure(index)
    return found


def spectral_figures(run: Outcome, response: Response) -> dict[str, float]:
    """Expected values of the linear model, from its response to `waves.expected`."""
    waves = run.waves.expected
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
    if np.ptp(steps := np.diff(waves.frequencies)) > 0.02 * steps.mean():  # several systems
        frequencies, variance = waves.frequencies, 0.0
        for lag in range(1, min(len(powers), 500)):  # those further apart beat too fast to count
            beats = np.sinc((frequencies[lag:] - frequencies[:-lag]) * window / (2 * np.pi))
            variance += 2 * (powers[lag:] * powers[:-lag]) @ beats**2
        return math.sqrt(max(0.0, variance))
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
    start, end = run.settled_from, float(times[-1])
    counted = run.peaks_from
    settled = times >= min(max(start, counted), times[-2])
    figures: dict[str, Any] = {
        "mean_power": mean_between(times, power, start, end),
        "energy": float(np.trapezoid(power, times)),
        "heave_peak_to_peak": _peak_to_peak(swing(run, 0)[settled]),
        "velocity_peak_to_peak": _peak_to_peak(trajectory.velocity[settled, 0]),
        "peak_to_peak": by_body(run, lambda index: _peak_to_peak(swing(run, index)[settled])),
        "natural_periods": by_body(run, run.natural_periods.get),
        "forces": [dict(one) for one in run.forces],
        "linearised": trajectory.steady and not run.linear,
        "settled_from": start,
        "peaks_from": counted,
        "energy_balance": energy_balance(trajectory),
    }
    if (copies := run.structure.copies) and run.forces:
        powers = np.reshape([one["delivered_power"] for one in run.forces], (copies, -1))
        figures["power_by_device"] = powers.sum(axis=1).tolist()
    if pool := run.structure.moonpool:
        figures["moonpool_peak_to_peak"] = _peak_to_peak(swing(run, pool.piston)[settled])
        figures["moonpool_natural_period"] = run.natural_periods.get(pool.piston)
    if (response := run.response) and (expected := run.expected):
        spectral = spectral_figures(run, expected)
        if waves.repeat_period and not expected.resolves(np.abs(waves.expected.amplitudes) ** 2):
            warn(
                "The buoy resonates more sharply than the sea's components are spaced, so its "
                "power depends on where they fall. Raise sea.components, or damp it more."
            )
        if trajectory.steady and waves.record is None:
            figures["mean_power"] = spectral["expected_power"]
            figures["energy"] = spectral["expected_power"] * end
        # A take-off with no linear part gives no ground for that estimate.
        elif waves.repeat_period and not trajectory.steady and (run.linear or response.power.any()):
            # However long the run, the headings that were drawn are only a sample.
            drawn = response.power @ np.abs(waves.amplitudes) ** 2 - spectral["expected_power"]
            beats = _sampling_error(run, response, end - start)
            figures["mean_power_sampling_error"] = math.hypot(beats, drawn)
        known = run.linear or trajectory.steady
        figures["expected_power"] = spectral["expected_power"] if known else None
        figures["share_of_limit"] = figures["mean_power"] / (spectral["power_limit"] or np.inf)
        figures["power_limit"] = spectral["power_limit"]
        figures["capture_width"] = figures["mean_power"] / spectral["wave_power"]
        figures["capture_width_limit"] = spectral["power_limit"] / spectral["wave_power"]
    reactions = {
        name: float(np.abs(trajectory.series[name][times >= counted]).max())
        for name in run.reactions
    }
    if reactions and (
        run.structure.flexible or run.structure.parts or "reaction_heave" in reactions
    ):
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


def wall_figures(run: Outcome) -> dict[str, Any]:
    """Stress, strain and fatigue, and the stability of the static state."""
    figures: dict[str, Any] = {"metacentric_height": run.structure.metacentric_height}
    finite = run.buckling and math.isfinite(run.buckling.load_factor)
    figures["buckling"] = run.buckling._asdict() if run.buckling and finite else None
    if wall := run.wall:
        position = wall.points[wall.envelope.argmax()].tolist()
        figures |= {**wall.figures, "peak_stress_at": {"position": position, "time": wall.time}}
    if run.fatigue:
        figures["fatigue"] = dict(run.fatigue.figures)
    return figures


def afloat_figures(structure: Structure) -> dict[str, Any]:
    figures: dict[str, Any] = {"mass": float(structure.mass[0, 0]), "draft": structure.draft}
    if structure.parts:
        own = {part.name: afloat_figures(part.structure) for part in structure.parts}
        total = sum(one["mass"] for one in own.values())
        figures |= {"mass": total, "bodies": own, **structure.statics}
    if structure.inertia:
        figures["centre_of_mass"] = structure.inertia.centre.tolist()
        rows = structure.inertia.tensor.tolist()  # files may not give that of a held rotation
        figures["inertia"] = [[None if np.isnan(one) else one for one in row] for row in rows]
    if surface := structure.surface:
        figures["afloat"] = {
            "draft": surface.draft,
            "freeboard": surface.freeboard,
            "largest_radius": surface.radius,
            "volume": surface.volume(),
        }
        if structure.stretched and structure.gas and structure.stress:
            taut = structure.stress.stress[0, :, :, :2].mean(axis=1).min(axis=1) > 0
            figures["afloat"]["gauge_pressure"] = structure.gas.gauge_pressure
            figures["afloat"]["taut_share"] = float(taut.mean())
    return figures
