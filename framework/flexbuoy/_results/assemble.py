"""From trajectories to a Result."""

import json
from typing import Any

import numpy as np

from flexbuoy._base.errors import RunError
from flexbuoy._base.release import __version__
from flexbuoy._dynamics.outcome import Outcome
from flexbuoy._results import validity
from flexbuoy._results.dataset import build_dataset
from flexbuoy._results.figures import (
    afloat_figures,
    discretisation_figures,
    run_figures,
    wall_figures,
)
from flexbuoy._results.folder import FORMAT_VERSION
from flexbuoy._results.result import Result


def assemble(
    run: Outcome,
    twin: Outcome | None,
    case: str,
    warnings: list[str],
    *,
    complete: bool,
) -> Result:
    """`warnings` is the list that `warn` is filling."""
    trajectory = run.trajectory
    waves, structure = run.waves, run.structure
    elevation = waves.elevation(trajectory.times)
    if not trajectory.steady:
        elevation *= run.timing.envelope(trajectory.times)
    summary = run_figures(run) | discretisation_figures(run) | wall_figures(run)
    validity.check_figures(run, summary)
    validity.check_motion(run, summary, elevation)

    rigid = run_figures(twin) if twin and complete else None
    comparable = rigid is not None and rigid["mean_power"] > 0
    sea: dict[str, Any] = {"height": waves.height, "heading_degrees": np.degrees(waves.heading)}
    if not waves.still:
        sea |= {
            "peak_period": 2 * np.pi / waves.peak_frequency,
            "repeat_period": waves.repeat_period,
        }
    summary |= {
        "gain": summary["mean_power"] / rigid["mean_power"] - 1 if rigid and comparable else None,
        "rigid": rigid,
        **afloat_figures(structure),
        "sea": sea,
        "duration": float(trajectory.times[-1]),
        "ramp": 0.0 if trajectory.steady else run.timing.ramp,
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
    attributes = {"flexbuoy_version": __version__, "case": case, "summary": text}
    return Result(build_dataset(run, twin, elevation, attributes))
