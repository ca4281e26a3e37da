"""The overview figure. It avoids pyplot, so it needs no display and keeps no global state."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flexbuoy._base.arrays import Array
from flexbuoy._base.plain import PlainDataset

DOTS_PER_INCH = 110  # of overview.png
_STRIPS = 10_000  # across a panel: many to a pixel
_BUOY, _RIGID, _WAVE = "#c2410c", "#334155", "#7dd3fc"


def overview(dataset: PlainDataset, summary: dict[str, Any]) -> Figure:
    # Results that list no freedoms move in heave alone.
    bodies = summary.get("peak_to_peak", {"": ["heave"]})
    free = {
        (f"{body} {name}" if len(bodies) > 1 else name.capitalize()): f"{body}.{name}"
        for body, names in bodies.items()
        for name in names
    }
    heaving = list(free) == ["Heave"]
    rows = max(len(free), 1)
    height = 7 if rows == 1 else 3.9 + 1.7 * rows
    figure = Figure(figsize=(11, height))
    figure.subplots_adjust(0.075, 0.56 / height, 0.98, 1 - 0.63 / height, wspace=0.3)
    grid = figure.add_gridspec(2, 3, height_ratios=[1.7 * rows, 2.6 if rows > 1 else 1.7])
    grid.update(hspace=1.6 / (height - 2))  # the same gap at any height
    upper = grid[0, :].subgridspec(rows, 3, wspace=0.3, hspace=0.25)
    title = f"Mean power {summary['mean_power']:.4g} W"
    if summary["gain"] is not None and _flexible(dataset):
        title += f", {summary['gain']:+.1%} over the rigid twin"
    elif summary["gain"] is None and summary.get("share_of_limit"):
        title += f", {summary['share_of_limit']:.1%} of the capture limit"
    if summary["warnings"]:
        title += f"  ({len(summary['warnings'])} warning(s): see the summary)"
    figure.suptitle(title, y=1 - 0.14 / height)

    period = summary["sea"].get("peak_period")
    recent = _since(dataset, summary["duration"] - 12 * period) if period else dataset
    histories = [figure.add_subplot(upper[row, :2]) for row in range(rows)]
    beside = [figure.add_subplot(upper[row, 2]) for row in range(rows)]
    left, middle, right = (figure.add_subplot(grid[-1, column]) for column in range(3))
    swept = "frequency" in dataset

    if heaving:
        _history(histories[0], recent, "heave", "Heave")
        if swept:
            _pair(left, dataset, "frequency", "heave_response", "Linear heave response (m/m)")
        else:
            _pair(left, recent, "time", "pto_force", "PTO force (kN)", 1e-3)
    elif not free:
        _held(histories[0], beside[0], recent)
    else:
        for axes, other, (label, name) in zip(histories, beside, free.items(), strict=True):
            factor, unit = _history(axes, recent, name, label)
            if swept:
                curve = f"{name}_response"
                _pair(other, dataset, "frequency", curve, f"Response ({unit}/m)", factor)
            else:
                _pair(other, dataset, "time", name, f"Whole run ({unit})", factor)
        for axes in histories[:-1] + beside[:-1]:
            axes.set_xlabel("")
    curves = {line.get_label(): line for axes in histories for line in axes.lines}
    histories[0].legend(
        handles=curves.values(), ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 0.98)
    )
    _pair(beside[0] if heaving else left, dataset, "time", "energy", "Harvested energy (kJ)", 1e-3)
    if swept:
        _pair(middle, dataset, "frequency", "capture_width_response", "Capture width (m)")
        limit, harvests = dataset["capture_width_limit"], dataset["capture_width_response"].any()
        middle.set_ylim(
            0, 1.5 * (middle.get_ylim()[1] if harvests else float(np.median(limit)) or 1)
        )
        middle.plot(dataset["frequency"], limit, "k:", label="limit")
        middle.legend(frameon=False)
    else:
        _pair(middle, recent, "time", "power", "Power (W)")
    if "peak_stress" in dataset:
        stations, peaks = dataset["station_position"], dataset["peak_stress"] / 1e6
        _stress(right, stations, peaks, several=len(bodies) > 1)
    elif "Heave" in free:
        _pair(right, recent, "time", "heave_velocity", "Heave velocity (m/s)")
    else:
        _pair(right, recent, "time", "pto_force", "PTO force (kN)", 1e-3)
    return figure


def _since(dataset: PlainDataset, time: float) -> PlainDataset:
    first = np.searchsorted(dataset["time"], time)
    histories = {
        name: one._replace(values=one.values[first:])
        for name, one in dataset.variables.items()
        if one.dims[:1] == ("time",)
    }
    return PlainDataset(dataset.variables | histories, dataset.attrs)


def _flexible(dataset: PlainDataset) -> bool:
    if "coordinate_kind" not in dataset:
        return len(dataset["coordinate"]) > 1
    return "elastic" in dataset["coordinate_kind"][1:]


def _pair(
    axes: Axes, dataset: PlainDataset, along: str, name: str, label: str, factor: float = 1
) -> None:
    """The buoy's curve over its rigid twin's."""
    abscissa, twin = dataset[along], dataset.variables.get(f"rigid_{name}")
    if twin is not None and twin.dims == (along,) and _flexible(dataset):
        _curve(axes, abscissa, twin.values, factor, color=_RIGID, linewidth=1, label="rigid twin")
    _curve(axes, abscissa, dataset[name], factor, color=_BUOY, linewidth=1.3, label="buoy")
    axes.set_xlabel("Time (s)" if along == "time" else "Frequency (rad/s)")
    axes.set_ylabel(label, parse_math=False)
    axes.ticklabel_format(useOffset=False)
    if np.abs(axes.get_ylim()).max() < 1e-7:  # round-off would look like motion
        axes.set_ylim(-1e-3, 1e-3)


def _curve(axes: Axes, abscissa: Array, values: Array, factor: float, **style: Any) -> None:
    """Of a long curve, only the least and the greatest value in each narrow strip are drawn."""
    if (width := len(values) // _STRIPS) > 2:
        strips = values[: len(values) // width * width].reshape(-1, width)
        extremes = width * np.arange(len(strips)) + [strips.argmin(axis=1), strips.argmax(axis=1)]
        kept = np.unique([0, *extremes.ravel(), *range(strips.size - 1, len(values))])
        abscissa, values = abscissa[kept], values[kept]
    axes.plot(abscissa, values * factor, **style)


def _history(axes: Axes, dataset: PlainDataset, name: str, label: str) -> tuple[float, str]:
    """One freedom in time. It returns the factor and the unit in which that is drawn."""
    angle = dataset.variables[name].attrs["units"] == "rad"
    factor, unit = (180 / np.pi, "deg") if angle else (1.0, "m")
    if name.endswith("heave"):
        axes.plot(dataset["time"], dataset["elevation"], color=_WAVE, label="wave")
    _pair(axes, dataset, "time", name, f"{label} ({unit})", factor)
    return factor, unit


def _held(axes: Axes, beside: Axes, dataset: PlainDataset) -> None:
    """A body with no freedom: the wave, the mode that moves most, and the force that holds it."""
    axes.plot(dataset["time"], dataset["elevation"], color=_WAVE, label="wave")
    if (sizes := np.ptp(dataset["displacement"], axis=0)).max() > 1e-12:
        most = dataset["displacement"][:, sizes.argmax()]
        axes.plot(dataset["time"], most, color=_BUOY, linewidth=1.3, label="largest mode")
    axes.set(xlabel="Time (s)", ylabel="Displacement (m)")
    if "reaction_heave" in dataset:
        _pair(beside, dataset, "time", "reaction_heave", "Vertical holding force (kN)", 1e-3)
    else:
        _pair(beside, dataset, "time", "heave_velocity", "Velocity (m/s)")


def _stress(axes: Axes, stations: Array, peaks: Array, *, several: bool) -> None:
    """A map, from above if the wall is flat; or a profile if one meridian stands for all.

    `several` bodies get a profile by height, since a map would colour the water between them.
    """
    label, (x, y, z) = "Peak von Mises stress (MPa)", stations.T
    radii = np.hypot(x, y)
    flat = not several and np.ptp(z) < 0.1 * radii.max()
    if several or np.ptp(y) <= 1e-6 * radii.max():
        across, up = peaks, radii if flat else z
        axes.plot(across, up, ".", color=_BUOY, markersize=3)
        axes.set(xlabel=label, ylabel="Radius (m)" if flat else "Height (m)", xlim=(0, None))
    else:
        if flat:
            across, up = x, y
            places, values = stations[:, :2], peaks
            axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
        else:  # unrolled, and repeated so that the map closes
            across, up = np.degrees(np.arctan2(y, x)), z
            places = np.concatenate([np.c_[across + turn, up] for turn in (-360, 0, 360)])
            values = np.tile(peaks, 3)
            axes.set(xlabel="Azimuth (deg)", ylabel="Height (m)", xlim=(-180, 180))
            axes.set_xticks(range(-180, 181, 90))
        _map(axes, places, values, label)
    if not flat:
        axes.axhline(0, color=_WAVE)
    worst = peaks.argmax()
    axes.plot(across[worst], up[worst], "ko", markerfacecolor="none", markersize=9, clip_on=False)
    axes.set_title(f"\N{WHITE CIRCLE} peak {peaks[worst]:.3g} MPa", fontsize="medium", pad=4)


def _map(axes: Axes, places: Array, values: Array, label: str) -> None:
    """Colour between places (place, 2). Where some coincide, the greatest value shows."""
    order = np.argsort(-values)
    cells = np.round(1e4 * places[order] / np.ptp(places, axis=0))
    kept = order[np.unique(cells, axis=0, return_index=True)[1]]
    across, up = places[kept].T
    colours = axes.tripcolor(across, up, values[kept], shading="gouraud", cmap="YlOrRd")
    # The bar and its label take the right of the panel's room.
    box = axes.get_position(original=True)
    axes.set_position((box.x0, box.y0, 0.66 * box.width, box.height))
    bar = axes.inset_axes((1.05, 0, 0.05, 1))
    axes.figure.colorbar(colours, cax=bar, label=label, ticks=MaxNLocator(5))
