"""What a matrix or a search needs of a run in time, beyond its summary."""

import math
from typing import Any

import numpy as np

from flexbuoy import Case, Result
from flexbuoy.coupling import Model, Response, respond
from flexbuoy.support import YEAR, Array, collect_warnings
from flexbuoy_plugins.tools.linear import RANDOM_PEAK
from flexbuoy_plugins.tools.tuning import main_stroke

# A run is cut into stretches of at least two peak periods, whose means are nearly independent.
_PERIODS, _FEWEST, _MOST = 2, 6, 24
_STEEPEST = 1.5  # power of the linear crests; a few stretches cannot vouch for more


def run_details(case: Case, result: Result) -> dict[str, Any]:
    """More "figures", whether it followed "large_motion", and with fatigue its "wall".

    They are plain values, which a journal can keep. The twin's figures begin with "rigid_".
    """
    summary, dataset = result.summary, result.dataset
    figures: dict[str, float] = {}
    with collect_warnings():  # the run gave them
        resolved = case.changed(summary["discretisation"]["resolution"]).simulation
        model = resolved.model(case.timing, refine=False)
        figures |= (own := _figures(model, summary, dataset, ""))
        if summary["rigid"]:
            if model.structure.flexible:
                own = _figures(resolved.rigid_twin(model), summary["rigid"], dataset, "rigid_")
            figures |= {f"rigid_{name}": value for name, value in own.items()}
    if "buckling_ratio" in summary:
        figures["buckling"] = summary["buckling_ratio"]
    details = {"figures": figures, "large_motion": bool(summary.get("large_motion"))}
    if fatigue := summary.get("fatigue"):
        damage = np.stack([dataset["fatigue_damage"], dataset["fatigue_damage_beyond_points"]], 1)
        details["wall"] = {
            "points": dataset["station_position"].values.tolist(),
            "damage": (damage * YEAR / fatigue["duration"]).tolist(),  # a year's: (station, 2)
            "warnings": fatigue["warnings"],
        }
    return details


def _figures(model: Model, summary: dict[str, Any], dataset: Any, prefix: str) -> dict[str, float]:
    def settled(name: str) -> Any:
        history = dataset[prefix + name]
        return history.sel({history.dims[0]: slice(summary["settled_from"], None)})

    structure, stroke, power = model.structure, main_stroke(model), settled("power")
    motion = settled("displacement" if len(stroke) > 1 else "heave").values.reshape(-1, len(stroke))
    figures = {
        "expected_power": summary["mean_power"],
        "sampling_error": 0.0,
        "peak_stroke": np.abs(motion @ stroke).max(),
        "power_limit": summary.get("power_limit", 0.0),
    }
    # A steady state is settled from the start, and its power is the expected one already.
    if model.waves.repeat_period and summary["settled_from"] and len(power) > 2 * _MOST:
        likeness = _Likeness(model, power[power.dims[0]].values)
        shift, figures["sampling_error"] = likeness.luck(stroke, power.values)
        figures["expected_power"] = max(
            summary["mean_power"] - shift, min(summary["mean_power"], 0)
        )
        figures["extreme_stroke"] = likeness.extreme(motion, stroke)
        if model.stress and model.stress.strain is not None and "peak_strain" in summary:
            strain = model.stress.strain.reshape(1 + len(stroke), -1)
            static, swings = np.abs(strain[0]), likeness.deviations(strain[1:])
            worst = np.argmax(static + RANDOM_PEAK * swings)
            extreme = static[worst] + likeness.extreme(motion, strain[1:, worst])
            figures["extreme_strain"] = max(extreme, summary["peak_strain"])
    if structure.draft and "heave" in structure.freedoms and not structure.parts:
        figures["grounding"] = (structure.draft - settled("heave").min()) / model.water.depth
    return {name: float(value) for name, value in figures.items()}


class _Likeness:
    """The linear model in a run's own waves. Its expectations are known, so it shows a seed's luck.

    The run is fitted to it stretch by stretch, so a poor likeness only gains nothing.
    """

    def __init__(self, model: Model, times: Array) -> None:
        self._waves = waves = model.waves
        self._times = times
        self._drawn: Response = respond(model, waves.frequencies)
        self._expected = respond(model, waves.ensemble) if waves.ensemble else self._drawn
        periods = (times[-1] - times[0]) * waves.peak_frequency / math.tau
        self._count = int(np.clip(periods / _PERIODS, _FEWEST, _MOST))

    def luck(self, stroke: Array, power: Array) -> tuple[float, float]:
        """What the mean of `power` (time,) owes to the seed, and the standard error without it."""
        waves, times, count = self._waves, self._times, self._count
        gains = np.maximum(self._drawn.power, 0)
        if gains.any():
            phases = np.angle(-1j * self._drawn.motion @ stroke)
            mean = np.maximum(self._expected.power, 0) @ np.abs(waves.expected.amplitudes) ** 2
        else:  # the take-off has no linear part, so the waves themselves must do
            gains, phases, mean = gains + 1, 0 * gains, np.sum(np.abs(waves.amplitudes) ** 2)
        control = waves.synthesize(np.sqrt(2 * gains) * np.exp(1j * phases), times) ** 2 / mean
        means = np.array([part.mean(0) for part in np.array_split(np.c_[control, power], count)])
        known, found = (means - means.mean(axis=0)).T
        spread, excess = max(known @ known, 1e-12), np.trapezoid(control, times) / np.ptp(times) - 1
        slope = known @ found / spread
        scatter = np.sum((found - slope * known) ** 2) / (count - 2)
        return slope * excess, math.sqrt(scatter * (1 / count + excess**2 / spread))

    def deviations(self, outputs: Array) -> Array:
        """The standard deviations (output,) of some `outputs` (coordinate, output)."""
        motion = self._expected.motion
        covariance = (motion.conj().T * self._waves.expected.variances @ motion).real
        return np.sqrt(np.maximum(np.sum(outputs * (covariance @ outputs), axis=0), 0))

    def extreme(self, motion: Array, output: Array) -> float:
        """The largest in 1000 waves of an `output` (coordinate,) of `motion` (time, coordinate).

        The run's larger crests go as some power of the linear model's: zero against a hard stop.
        """
        linear = self._waves.synthesize(self._drawn.motion @ output, self._times)
        parts = np.array_split(np.abs(np.c_[motion @ output, linear]), self._count)
        crests = np.sort([part.max(axis=0) for part in parts], axis=0)[self._count // 2 - 1 :]
        if not crests.min() > 0:
            return crests[-1, 0]
        own, known = (np.log(crests) - np.log(crests).mean(axis=0)).T
        exponent = np.clip(own @ known / max(known @ known, 1e-12), 0, _STEEPEST)
        growth = RANDOM_PEAK * self.deviations(output[:, None])[0] / crests[-1, 1]
        return crests[-1, 0] * max(growth, 1) ** exponent
