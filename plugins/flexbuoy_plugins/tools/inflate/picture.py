"""The picture of an inflation."""

from typing import Any

import numpy as np

from flexbuoy.support import prefixed, quantity

_PANELS = {
    "volume": "Volume of gas (m³)",
    "draft": "Draft (m)",
    "greatest_stretch": "Greatest stretch",
}
_SHAPES = 6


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
    for share in np.linspace(0, 1, min(_SHAPES, len(states))):
        state = states[round(share * (len(states) - 1))]
        outline(state["meridian"], color=colormaps["viridis"](0.9 * share), label=label(state))
    if given:
        outline(given["meridian"], color="tab:red", linewidth=2, label=f"given: {label(given)}")
    shape.axhline(0, color="tab:blue", linewidth=0.8)
    shape.set(xlabel="r (m)", ylabel="Height above still water (m)")
    shape.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    factor, unit = prefixed(max(abs(state["gauge_pressure"]) for state in states), "Pa")
    pressures = [state["gauge_pressure"] * factor for state in states]
    for name, title in _PANELS.items():
        axes[name].plot(pressures, [state[name] for state in states], color="black")
        if given:
            axes[name].plot(given["gauge_pressure"] * factor, given[name], "o", color="tab:red")
        for event in inflation["events"]:
            axes[name].axvline(event["gauge_pressure"] * factor, color="0.6", linewidth=0.8)
        axes[name].set(ylabel=title)
        axes[name].ticklabel_format(useOffset=False)
    axes["greatest_stretch"].set(xlabel=f"Gauge pressure ({unit})")
    top = axes["volume"]
    for index, event in enumerate(inflation["events"]):
        place = event["gauge_pressure"] * factor, 0.88 - 0.12 * index
        side = "right" if place[0] > np.mean(top.get_xlim()) else "left"
        top.text(*place, f" {event['name']} ", transform=top.get_xaxis_transform(), ha=side)
    return figure
