"""What a matrix or a search needs of a run in time, beyond its summary."""

import math
from typing import Any

import numpy as np

from flexbuoy import Case, Result
from flexbuoy.coupling import Model, respond
from flexbuoy.support import YEAR, Array, collect_warnings
from flexbuoy_plugins.tools.tuning import main_stroke

# A run is cut into stretches of at least two peak periods, whose means are nearly independent.
_PERIODS, _FEWEST, _MOST = 2, 6, 24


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
    motion = settled("displacement" if len(stroke) > 1 else "heave").values
    expected, error = summary["mean_power"], 0.0
    # A steady state is settled from the start, and its power is the expected one already.
    if model.waves.repeat_period and summary["settled_from"] and len(power) > 2 * _MOST:
        times = power[power.dims[0]].values
        shift, error = _luck(model, stroke, times, power.values)
        expected = max(expected - shift, min(expected, 0.0))
    figures = {
        "expected_power": expected,
        "sampling_error": error,
        "peak_stroke": np.abs(motion.reshape(-1, len(stroke)) @ stroke).max(),
        "power_limit": summary.get("power_limit", 0.0),
    }
    if structure.draft and "heave" in structure.freedoms and not structure.parts:
        figures["grounding"] = (structure.draft - settled("heave").min()) / model.water.depth
    return {name: float(value) for name, value in figures.items()}


def _luck(model: Model, stroke: Array, times: Array, power: Array) -> tuple[float, float]:
    """How far a run's mean power owes to its seed, and the standard error without that (W).

    The linear model's power in the same waves is a control variate, since its expectation is known.
    The run's power is regressed on it, stretch by stretch, so a poor likeness only gains nothing.
    """
    waves = model.waves
    response = respond(model, waves.frequencies)
    rates = -1j * waves.frequencies * (response.motion @ stroke)
    squares = np.abs(waves.amplitudes) ** 2
    if (gains := np.maximum(response.power, 0)).any():
        whole = respond(model, waves.ensemble) if waves.ensemble else response
        mean = np.maximum(whole.power, 0) @ np.abs(waves.expected.amplitudes) ** 2
    else:  # the take-off has no linear part, so the waves themselves must do
        gains, rates, mean = np.ones(len(squares)), np.ones(len(squares)), squares.sum()
    control = waves.synthesize(np.sqrt(2 * gains) * np.exp(1j * np.angle(rates)), times) ** 2 / mean
    periods = (times[-1] - times[0]) * waves.peak_frequency / math.tau
    count = int(np.clip(periods / _PERIODS, _FEWEST, _MOST))
    means = np.array([part.mean(0) for part in np.array_split(np.c_[control, power], count)])
    known, found = (means - means.mean(axis=0)).T
    spread, excess = max(known @ known, 1e-12), np.trapezoid(control, times) / np.ptp(times) - 1
    slope = known @ found / spread
    scatter = np.sum((found - slope * known) ** 2) / (count - 2)
    return slope * excess, math.sqrt(scatter * (1 / count + excess**2 / spread))
