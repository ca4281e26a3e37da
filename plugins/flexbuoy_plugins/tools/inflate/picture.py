"""The picture of an inflation."""

from itertools import cycle
from typing import Any

import numpy as np

from flexbuoy.support import prefixed, quantity

_PANELS = {
    "volume": "Volume of gas (m³)",
    "draft": "Draft (m)",
    "greatest_stretch": "Greatest stretch",
}
_SHAPES = 6
_EVENTS: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes}
    for colour, dashes in zip(
        ("tab:blue", "tab:orange", "tab:brown", "tab:pink", "tab:gray"), cycle(("--", "-."))
    )
]


def plot(inflation: dict[str, Any]) -> Any:
    """A Matplotlib figure of what `inflate` returns."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic([["shape", name] for name in _PANELS], width_ratios=(1.2, 1))
    states, given, shape = inflation["states"], inflation["given"], axes["shape"]

    def outline(meridian: list[list[float]], **style: Any) -> None:
        radii, heights = np.transpose(meridian)
        shape.plot(np.r_[radii, np.nan, -radii], np.r_[heights, np.nan, heights], **style)

    def label(state: dict[str, Any]) -> str:
        air = quantity(state["gas_mass"], "kg", 3)
        return f"{quantity(state['gauge_pressure'], 'Pa', 3)}, {air} of air"

    outline(inflation["made"], color="0.5", linestyle=":", label="as made")
    # States crowd where the curve ends or turns, so those that are drawn are chosen by size.
    sizes = np.cbrt([state["volume"] for state in states])
    wanted = np.linspace(sizes.min(), sizes.max(), _SHAPES)
    chosen = np.unique(np.abs(sizes - wanted[:, None]).argmin(axis=1))
    for share, index in zip(np.linspace(0, 1, len(chosen)), chosen, strict=True):
        state = states[index]
        outline(state["meridian"], color=colormaps["viridis"](0.9 * share), label=label(state))
    if given:
        outline(given["meridian"], color="tab:red", linewidth=2, label=f"given: {label(given)}")
    shape.axhline(0, color="tab:blue", linewidth=0.8)
    shape.set(xlabel="r (m)", ylabel="Height above still water (m)")
    shape.set_aspect("equal", adjustable="datalim")
    handles = shape.get_legend_handles_labels()[0]
    factor, unit = prefixed(max(abs(state["gauge_pressure"]) for state in states), "Pa")
    pressures = [state["gauge_pressure"] * factor for state in states]
    for name, title in _PANELS.items():
        axes[name].plot(pressures, [state[name] for state in states], color="black")
        if given:
            axes[name].plot(given["gauge_pressure"] * factor, given[name], "o", color="tab:red")
        for event, style in zip(inflation["events"], cycle(_EVENTS)):
            place = event["gauge_pressure"] * factor
            line = axes[name].axvline(place, linewidth=1, label=event["name"], **style)
            handles += [line] if name == "volume" else []
        axes[name].set(ylabel=title)
        axes[name].ticklabel_format(useOffset=False)
        if np.ptp(limits := axes[name].get_ylim()) < 1e-4 * limits[1]:  # round-off is no trend
            axes[name].set_ylim(0.9 * limits[0], 1.1 * limits[1])
    axes["greatest_stretch"].set(xlabel=f"Gauge pressure ({unit})")
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure
