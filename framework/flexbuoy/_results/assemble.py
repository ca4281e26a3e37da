"""From trajectories to a Result."""

import json
from importlib.metadata import version
from typing import Any

import numpy as np

from flexbuoy._dynamics.model import Model
from flexbuoy._errors import RunError
from flexbuoy._results import validity
from flexbuoy._results.dataset import FORMAT_VERSION, build_dataset
from flexbuoy._results.figures import (
    discretisation_figures,
    motion_for_peaks,
    run_figures,
    stress_figures,
)
from flexbuoy._results.result import Result
from flexbuoy._values.trajectory import Trajectory


def assemble(
    run: tuple[Model, Trajectory],
    twin: tuple[Model, Trajectory] | None,
    case: str,
    warnings: list[str],
    *,
    complete: bool,
) -> Result:
    """`warnings` is the list that `warn` is filling."""
    model, trajectory = run
    waves, structure = model.waves, model.structure
    if model.swept:  # the response curves need it, and its warnings belong in the summary
        model.solve(model.frequencies)
    elevation = waves.elevation(trajectory.times)
    if not trajectory.steady:
        elevation *= model.timing.envelope(trajectory.times)
    summary = run_figures(model, trajectory) | discretisation_figures(model)
    envelope = None
    if structure.stress is not None:
        peaks, envelope = stress_figures(structure.stress, motion_for_peaks(model, trajectory))
        summary |= peaks
    validity.check_figures(model, summary)
    validity.check_motion(model, trajectory, summary, elevation)

    rigid = run_figures(*twin) if twin and complete else None
    comparable = rigid is not None and rigid["mean_power"] > 0
    sea: dict[str, Any] = {"height": waves.height}
    if not waves.still:
        sea |= {
            "peak_period": 2 * np.pi / waves.peak_frequency,
            "repeat_period": waves.repeat_period,
        }
    summary |= {
        "gain": summary["mean_power"] / rigid["mean_power"] - 1 if rigid and comparable else None,
        "rigid": rigid,
        "mass": float(structure.mass[0, 0]),
        "draft": structure.draft,
        "sea": sea,
        "duration": float(trajectory.times[-1]),
        "ramp": model.timing.ramp,
        "complete": complete,
        "warnings": warnings,
        "format_version": FORMAT_VERSION,
    }
    try:
        text = json.dumps(summary, allow_nan=False, indent=2)
    except ValueError:
        raise RunError(
            "The run gave values that are not finite. Check the inputs' sizes."
        ) from None
    attributes = {"flexbuoy_version": version("flexbuoy"), "case": case, "summary": text}
    return Result(build_dataset(run, twin, elevation, envelope, attributes))
