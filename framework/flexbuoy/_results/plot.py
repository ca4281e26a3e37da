"""The overview figure. It avoids pyplot, so it needs no display and keeps no global state."""

import re
import tomllib
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from flexbuoy._base.arrays import Array
from flexbuoy._base.plain import PlainDataset
from flexbuoy._base.units import percent, prefixed, quantity
from flexbuoy._results.table import moving_freedoms

DOTS_PER_INCH = 110  # of overview.png
_PERIODS = 12  # of the waves, in a history
_STRIPS = 10_000  # across a panel: many to a pixel
_READING = re.compile(r"force\d+\.(?!(absorbed|delivered)_power)")
_BUOY, _RIGID, _WAVE = "#c2410c", "#334155", "#7dd3fc"
_TWIN = "rigid twin"
_HALO: dict[str, Any] = {"path_effects": [withStroke(linewidth=2.5, foreground="white")]}


def overview(dataset: PlainDataset, summary: dict[str, Any]) -> Figure:
    moving = _moving(dataset, summary)
    rows = max(len(moving), 1)
    height = 7 if rows == 1 else 3.9 + 1.7 * rows
    figure = Figure(figsize=(11, height))
    figure.subplots_adjust(0.075, 0.56 / height, 0.98, 1 - 0.63 / height, wspace=0.3)
    grid = figure.add_gridspec(2, 3, height_ratios=[1.7 * rows, 2.6 if rows > 1 else 1.7])
    grid.update(hspace=1.6 / (height - 2))  # the same gap at any height
    upper = grid[0, :].subgridspec(rows, 3, wspace=0.3, hspace=0.25)
    figure.suptitle(_title(dataset, summary), y=1 - 0.14 / height)

    period = summary["sea"].get("peak_period")
    span = _PERIODS * period if period else np.inf
    recent = _between(dataset, summary["duration"] - span, np.inf)
    histories = [figure.add_subplot(upper[row, :2]) for row in range(rows)]
    beside = [figure.add_subplot(upper[row, 2]) for row in range(rows)]
    below = [figure.add_subplot(grid[-1, column]) for column in range(3)]

    spare = below
    if not moving:
        _held(histories[0], recent)
        spare = beside + below
    levels = [name for name in moving.values() if name.endswith(("heave", "elevation"))]
    lengths = [name for name in moving.values() if dataset.variables[name].attrs["units"] == "m"]
    several = len(summary.get("peak_to_peak", ())) > 1
    wave = ("wave at the origin" if several else "wave") if dataset["elevation"].any() else ""
    for axes, other, (label, name) in zip(histories, beside, moving.items(), strict=False):
        _pair(axes, recent, name, label, wave=wave if name in (levels or lengths[:1]) else "")
        if f"{name}_response" in dataset:
            _pair(other, dataset, f"{name}_response", "Response")
        elif rows == 1 and "state" not in dataset:  # a steady state has no more to show
            spare = beside + below
        elif tomllib.loads(dataset.attrs["case"])["sea"].get("type") == "regular":
            _pair(other, _between(dataset, 0, span), name, label)
            beside[0].set_title("At the start", fontsize="medium")
        else:
            _pair(other, dataset, name, label)
            beside[0].set_title("Whole run", fontsize="medium")
    for axes in histories[:-1] + beside[:-1]:
        axes.set_xlabel("")

    if "peak_stress" in dataset:
        _stress(spare.pop(), dataset["station_position"], dataset["peak_stress"], several=several)
    if "power_by_device" in summary:
        _devices(spare.pop(), summary)
    for axes, (name, label) in zip(spare, _telling(dataset, moving).items(), strict=False):
        _pair(axes, dataset if name == "energy" else recent, name, label)
    for axes in spare:
        axes.set_visible(bool(axes.lines))
    lines = [line for axes in histories for line in axes.lines]
    lines += [line for axes in spare for line in axes.lines if line.get_label() == _TWIN]
    curves = {line.get_label(): line for line in lines}
    histories[0].legend(
        handles=curves.values(), ncols=3, frameon=False, loc="lower left", bbox_to_anchor=(0, 0.98)
    )
    return figure


def _title(dataset: PlainDataset, summary: dict[str, Any]) -> str:
    title = f"Mean power {quantity(summary['mean_power'], 'W')}"
    if not (summary["mean_power"] or dataset["elevation"].any()):
        title = "In still water"
    elif summary["gain"] is not None and _flexible(dataset):
        title += f", {percent(summary['gain'], 1, '+')} over the rigid twin"
    elif summary.get("share_of_limit"):
        title += f", {percent(summary['share_of_limit'])} of the capture limit"
    if shown := summary.get("device_shown"):
        title += f"; the curves are of device {shown}"
    if count := len(summary["warnings"]):
        title += f"  ({count} warning{'s' * (count > 1)}: see the summary)"
    return title


def _moving(dataset: PlainDataset, summary: dict[str, Any]) -> dict[str, str]:
    """The variable of each motion that gets a row, by its title."""
    moving = {
        title: "heave" if title == "Heave" else ".".join(key)
        for title, key in moving_freedoms(summary).items()
    }
    if "power_by_device" in summary and "device_shown" not in summary:  # the busiest stands for all
        powers = summary["power_by_device"]
        bodies = np.reshape(list(summary["peak_to_peak"]), (len(powers), -1))[np.argmax(powers)]
        shown = ("heave", *(f"{body}." for body in bodies))
        moving = {title: name for title, name in moving.items() if name.startswith(shown)}
    if "moonpool_elevation" in dataset:
        moving["Inner surface"] = "moonpool_elevation"
    return moving


def _telling(dataset: PlainDataset, moving: dict[str, str]) -> dict[str, str]:
    """The labels of other variables that are not all zero, with the most telling first."""
    readings = [name for name in dataset.variables if _READING.match(name)]
    labels = {
        "energy": "Harvested energy",
        "capture_width_response": "Capture width",
        "power": "Power",
        **{name: re.sub("[._]", " ", name.partition(".")[2]).capitalize() for name in readings},
        "pto_force": "Vertical take-off force",
        **({"heave_velocity": "Heave velocity"} if "Heave" in moving else {}),
        "reaction_heave": "Vertical holding force",
        "excitation_power": "Power from the waves",
        "stored_energy": "Stored energy",
    }
    return {name: text for name, text in labels.items() if name in dataset and dataset[name].any()}


def _between(dataset: PlainDataset, start: float, end: float) -> PlainDataset:
    first, last = np.searchsorted(dataset["time"], [start, end])
    histories = {
        name: one._replace(values=one.values[first:last])
        for name, one in dataset.variables.items()
        if one.dims[:1] == ("time",)
    }
    return PlainDataset(dataset.variables | histories, dataset.attrs)


def _flexible(dataset: PlainDataset) -> bool:
    if "coordinate_kind" not in dataset:
        return len(dataset["coordinate"]) > 1
    return "elastic" in dataset["coordinate_kind"][1:]


def _pair(axes: Axes, dataset: PlainDataset, name: str, label: str, *, wave: str = "") -> None:
    """The buoy's curve over its rigid twin's, and over the wave's if `wave` gives that a label."""
    own, twin = dataset.variables[name], dataset.variables.get(f"rigid_{name}")
    curves = [(own.values, _BUOY, 1.3, "buoy")]
    if twin is not None and twin.dims == own.dims and _flexible(dataset):
        curves.insert(0, (twin.values, _RIGID, 1, _TWIN))
    if wave:
        curves.insert(0, (dataset["elevation"], _WAVE, 1.5, wave))
    factor, unit = 1.0, own.attrs["units"]
    if unit.startswith("rad"):
        factor, unit = 180 / np.pi, unit.replace("rad", "deg")
    elif unit != "m/m":
        factor, unit = prefixed(max(np.abs(values).max() for values, *_ in curves), unit)
    abscissa = dataset[along := own.dims[0]]
    for values, colour, width, meaning in curves:
        _curve(axes, abscissa, values, factor, color=colour, linewidth=width, label=meaning)
    if name == "capture_width_response":
        axes.set_ylim(0, 1.5 * axes.get_ylim()[1])
        if (limit := dataset["capture_width_limit"] * factor).min() < axes.get_ylim()[1]:
            axes.legend(handles=axes.plot(abscissa, limit, "k:", label="limit"), frameon=False)
    axes.set_xlabel("Time (s)" if along == "time" else "Frequency (rad/s)")
    axes.set_ylabel(label if unit in ("", "1") else f"{label} ({unit})", parse_math=False)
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


def _devices(axes: Axes, summary: dict[str, Any]) -> None:
    powers = np.array(summary["power_by_device"])
    factor, unit = prefixed(np.abs(powers).max(), "W")
    axes.bar(1 + np.arange(len(powers)), powers * factor, color=_BUOY)
    axes.set(xlabel="Device", ylabel=f"Mean power ({unit})")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _held(axes: Axes, dataset: PlainDataset) -> None:
    """A body that does not move as a whole: the wave, and the mode that moves most."""
    factor, unit = prefixed(np.abs(dataset["elevation"]).max(), "m")
    _curve(axes, dataset["time"], dataset["elevation"], factor, color=_WAVE, label="wave")
    if (sizes := np.ptp(dataset["displacement"], axis=0)).max() > 1e-12:
        most = dataset["displacement"][:, sizes.argmax()]
        _curve(axes, dataset["time"], most, factor, color=_BUOY, label="largest mode")
    axes.set(xlabel="Time (s)", ylabel=f"Displacement ({unit})")


def _stress(axes: Axes, stations: Array, peaks: Array, *, several: bool) -> None:
    """A map, from above if the wall is flat; or a profile if one meridian stands for all.

    `several` bodies get a profile by height, since a map would colour the water between them.
    """
    factor, unit = prefixed(peaks.max(), "Pa")
    scale, length = prefixed(np.abs(stations).max(), "m")
    label, peaks, (x, y, z) = f"Peak von Mises stress ({unit})", peaks * factor, scale * stations.T
    radii = np.hypot(x, y)
    flat = not several and np.ptp(z) < 0.1 * radii.max()
    if several or np.ptp(y) <= 1e-6 * radii.max():
        across, up = peaks, radii if flat else z
        axes.plot(across, up, ".", color=_BUOY, markersize=3)
        axes.set(xlabel=label, ylabel=f"{'Radius' if flat else 'Height'} ({length})")
        axes.set_xlim(0, 1.1 * peaks.max() or 1)
    else:
        if flat:
            across, up = x, y
            places, values = np.c_[x, y], peaks
            axes.set(xlabel=f"x ({length})", ylabel=f"y ({length})", aspect="equal")
        else:  # unrolled, and repeated so that the map closes
            across, up = np.degrees(np.arctan2(y, x)), z
            places = np.concatenate([np.c_[across + turn, up] for turn in (-360, 0, 360)])
            values = np.tile(peaks, 3)
            axes.set(xlabel="Azimuth (deg)", ylabel=f"Height ({length})", xlim=(-180, 180))
            axes.set_xticks(range(-180, 181, 90))
        _map(axes, places, values, label, 1 if flat else np.radians(radii.max()))
    if not flat:
        axes.axhline(0, color=_WAVE)
        place = axes.get_yaxis_transform()
        axes.text(0.1, 0, "still water", transform=place, va="bottom", size="small", **_HALO)
    worst = peaks.argmax()
    axes.plot(across[worst], up[worst], "ko", mfc="none", markersize=9, clip_on=False, **_HALO)
    axes.set_title(f"\N{WHITE CIRCLE} peak {peaks[worst]:.4g} {unit}", fontsize="medium", pad=4)


def _map(axes: Axes, places: Array, values: Array, label: str, aspect: float) -> None:
    """Colour between places (place, 2). Where some coincide, the greatest value shows.

    `aspect` is the length, in units up, of one unit across.
    """
    order = np.argsort(-values)
    cells = np.round(1e4 * places[order] / np.ptp(places, axis=0))
    kept = order[np.unique(cells, axis=0, return_index=True)[1]]
    across, up = places[kept].T
    triangles = Triangulation(aspect * across, up).triangles
    mesh = Triangulation(across, up, triangles)
    colours = axes.tripcolor(mesh, values[kept], shading="gouraud", cmap="YlOrRd")
    # The bar and its label take the right of the panel's room.
    box = axes.get_position(original=True)
    axes.set_position((box.x0, box.y0, 0.66 * box.width, box.height))
    bar = axes.inset_axes((1.05, 0, 0.05, 1))
    axes.figure.colorbar(colours, cax=bar, label=label, ticks=MaxNLocator(5))
