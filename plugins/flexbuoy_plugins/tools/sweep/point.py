"""The figures of one point of a sweep. This is the code that workers run."""

import math
import time
from typing import Any

import flexbuoy
from flexbuoy import Case, InputError, RunError
from flexbuoy.support import collect_warnings, one_thread, progress
from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
from flexbuoy_plugins.tools.linear import LIFE, steady_figures
from flexbuoy_plugins.tools.run_details import run_details

Key = int | str  # what tells a point from the others of its study
Record = dict[str, Any]  # "figures" (those that apply), "error" and "warnings"

UNITS = {
    "mean_power": "W",
    "rigid_mean_power": "W",
    "gain": "1",
    "discretisation_error": "1",
    "energy": "J",
    "heave_peak_to_peak": "m",
    "peak_stroke": "m",
    "capture_width": "m",
    "capture_width_limit": "m",
    "share_of_limit": "1",
    "peak_strain": "1",
    "peak_stress": "Pa",
    LIFE: "years",
}


def failure(error: str) -> Record:
    return {"figures": {}, "error": error, "warnings": []}


def load_libraries() -> None:
    """Those that every run needs."""
    import xarray  # noqa: F401

    with one_thread():
        pass


def evaluate(case: Case, changes: dict[str, Any], detailed: bool = False) -> Record:
    """Whatever goes wrong at a point is its result. A `detailed` run adds its `run_details`."""
    try:
        with one_thread(), collect_warnings() as warnings:
            summary, details = _summary(case.changed(changes), detailed)
    except (InputError, RunError) as error:
        return failure(str(error) or type(error).__name__)
    except (Exception, SystemExit) as error:
        return failure(f"{type(error).__name__}: {error}")
    figures = {name: float(summary[name]) for name in UNITS if summary.get(name) is not None}
    figures |= details.pop("figures", {})
    if not all(map(math.isfinite, figures.values())):
        return failure("The run gave values that are not finite. Check the inputs' sizes.")
    record = {
        "figures": figures,
        "error": "",
        "warnings": list(dict.fromkeys([*warnings, *summary["warnings"]])),
    }
    return record | details


def evaluate_chunk(
    case: Case, chunk: list[dict[str, Any]], version: str, detailed: bool = False
) -> tuple[list[Record], float]:
    """The records of some points, and the seconds that they took."""
    if version != flexbuoy.__version__:
        raise RunError(f"it has flexbuoy {flexbuoy.__version__}, and this is {version}")
    start = time.perf_counter()
    with progress("", 1):  # only the outermost is shown, so the runs of a worker stay quiet
        records = [evaluate(case, changes, detailed) for changes in chunk]
    return records, time.perf_counter() - start


def _summary(case: Case, detailed: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    if isinstance(case.simulation.coupler, FrequencyDomain):
        return steady_figures(case.simulation), {}
    result = case.run()
    summary = result.summary
    summary["rigid_mean_power"] = (summary["rigid"] or {}).get("mean_power")
    summary[LIFE] = summary.get("fatigue", {}).get("life_years")
    return summary, run_details(case, result) if detailed else {}
