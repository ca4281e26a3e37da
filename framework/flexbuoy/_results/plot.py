"""The overview figure. It avoids pyplot, so it needs no display and keeps no global state."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_BUOY, _RIGID, _WAVE = "#c2410c", "#334155", "#7dd3fc"


def overview(dataset: xr.Dataset, summary: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(11, 7))
    figure.subplots_adjust(0.075, 0.08, 0.98, 0.91, wspace=0.3, hspace=0.3)
    grid = figure.add_gridspec(2, 3)
    title = f"Mean power {summary['mean_power']:.4g} W"
    if summary["gain"] is not None and dataset.sizes["coordinate"] > 1:
        title += f", {summary['gain']:+.1%} over the rigid twin"
    if summary["warnings"]:
        title += f"  ({len(summary['warnings'])} warning(s): see the summary)"
    figure.suptitle(title)

    period = summary["sea"].get("peak_period")
    recent = dataset.sel(time=slice(summary["duration"] - 12 * period, None)) if period else dataset
    axes = figure.add_subplot(grid[0, :2])
    axes.plot(recent["time"], recent["elevation"], color=_WAVE, label="wave")
    _pair(axes, recent, "time", "heave", "Heave (m)")
    axes.legend(ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 0.98))
    _pair(figure.add_subplot(grid[0, 2]), dataset, "time", "energy", "Harvested energy (kJ)", 1e-3)

    axes = figure.add_subplot(grid[1, 0])
    if "frequency" in dataset:
        _pair(axes, dataset, "frequency", "heave_response", "Linear heave response (m/m)")
        axes = figure.add_subplot(grid[1, 1])
        _pair(axes, dataset, "frequency", "capture_width_response", "Capture width (m)")
        axes.set_ylim(0, 1.5 * axes.get_ylim()[1])
        axes.plot(dataset["frequency"], dataset["capture_width_limit"], "k:", label="limit")
        axes.legend(frameon=False)
    else:
        _pair(axes, recent, "time", "pto_force", "PTO force (kN)", 1e-3)
        _pair(figure.add_subplot(grid[1, 1]), recent, "time", "power", "Power (W)")
    axes = figure.add_subplot(grid[1, 2])
    if "peak_stress" in dataset:
        heights = dataset["station_position"].values[:, 2]
        axes.plot(dataset["peak_stress"] / 1e6, heights, ".", color=_BUOY, markersize=3)
        axes.axhline(0, color=_WAVE)
        axes.set(xlabel="Peak von Mises stress (MPa)", ylabel="Height (m)", xlim=(0, None))
    else:
        _pair(axes, recent, "time", "heave_velocity", "Heave velocity (m/s)")
    return figure


def _pair(
    axes: Axes, dataset: xr.Dataset, along: str, name: str, label: str, factor: float = 1
) -> None:
    """The buoy's curve over its rigid twin's."""
    abscissa, twin = np.asarray(dataset[along]), dataset.get(f"rigid_{name}")
    if twin is not None and twin.dims == (along,) and dataset.sizes["coordinate"] > 1:
        axes.plot(abscissa, twin * factor, color=_RIGID, linewidth=1, label="rigid twin")
    axes.plot(abscissa, dataset[name] * factor, color=_BUOY, linewidth=1.3, label="buoy")
    axes.set(xlabel="Time (s)" if along == "time" else "Frequency (rad/s)", ylabel=label)
