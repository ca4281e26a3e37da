"""The section on fatigue, with its maps of life over the wall."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from flexbuoy.support import Array, location
from flexbuoy_plugins.tools.report.blocks import Chart, Section, Table, number, percent
from flexbuoy_plugins.tools.report.charts import WAVE, chart, plain_logarithms

_WIDEST = 1e4  # the longest life that has a colour of its own, over the shortest
_COLOURS = "inferno"
_METHODS = {
    "rainflow": "rainflow count",
    "tovo-benasciutti": "spectral estimate",
    "cycle-per-wave": "one cycle per wave",
}


def life_card(figures: dict[str, Any] | None, remark: str) -> list[tuple[str, str, str]]:
    """The headline, if there is a life to give."""
    if not figures or figures["annual_damage"] is None:
        return []
    return [("Fatigue life", _years(figures["life_years"]), remark)]


def fatigue_sections(
    figures: dict[str, Any] | None, dataset: xr.Dataset, name: str, note: str
) -> list[Section]:
    """One section or none. The variable `name` is the damage by station, over any span of time."""
    if not figures:
        return []
    rows = [["Method", _METHODS[figures["method"]]]]
    if "damage" in figures:
        rows.append([f"Damage in {number(figures['duration'])} s", number(figures["damage"], 1, 3)])
    if figures["annual_damage"] is not None:
        rows.append(["Damage in a year", number(figures["annual_damage"], 1, 3)])
        rows.append(["Life", _years(figures["life_years"])])
    if spectral := figures.get("spectral"):
        rows.append([f"Life by {_METHODS[spectral['method']]}", _years(spectral["life_years"])])
    if figures["position"]:
        rows.append(["Its place: x, y, z", location(figures["position"])])
    for label, key in (
        ("Damage from beyond the curve's points", "share_beyond_points"),
        ("Damage from seas outside the range", "share_outside_range"),
    ):
        if figures.get(key):
            rows.append([label, percent(figures[key])])
    note = f"{note} By Miner's rule, for the normal {figures['quantity']} on the worst plane."
    maps = []
    if least := figures["life_years"]:
        shares = np.maximum(dataset[name].values / dataset[name].values.max(), 1 / _WIDEST)
        maps = _maps(dataset["station_position"].values, least / shares)
        note += " A circle marks the shortest life."
    return [Section("Fatigue", [Table([], rows), *maps], note)]


def _years(life: float | None) -> str:
    return "endless" if life is None else f"{number(life, digits=3)} years"


def _maps(points: Array, lives: Array) -> list[Chart]:
    """A section through the axis and, unless one meridian stands for all, the whole wall."""
    x, y, z = points.T
    radii = np.hypot(x, y)
    span = lives.min(), max(lives.max(), 10 * lives.min())
    scale = ScalarMappable(LogNorm(*span), _COLOURS)
    flat, all_round = np.ptp(z) < 0.1 * radii.max(), np.ptp(y) > 1e-6 * radii.max()
    order, worst = np.argsort(-lives), lives.argmin()  # where stations overlap, the worst is on top

    def finish(axes: Axes, across: float, up: float) -> None:
        axes.plot(
            across, up, "o", color=WAVE, fillstyle="none", markersize=11, mew=2, clip_on=False
        )
        box = axes.get_position(original=True)
        axes.set_position((box.x0, box.y0, 0.74 * box.width, box.height))
        bar = axes.figure.colorbar(
            scale,
            cax=axes.figure.add_axes((0.79, box.y0, 0.03, box.height)),
            label="Life (years)",
            extend="max" if lives.max() > 0.999 * _WIDEST * lives.min() else "neither",
        )
        plain_logarithms(bar.ax.yaxis)

    def section(axes: Axes) -> None:
        up = lives if flat else z
        colours = scale.to_rgba(lives[order])
        axes.scatter(radii[order], up[order], 22, colours, linewidths=0, rasterized=len(z) > 1000)
        axes.set_xlabel("Distance from the axis (m)")
        if flat:
            axes.set(yscale="log", ylabel="Life (years)")
            plain_logarithms(axes.yaxis)
        else:
            axes.set_ylabel("Height above still water (m)")
            axes.set_aspect("equal", adjustable="datalim")
        finish(axes, radii[worst], up[worst])

    def surface(across: Array, up: Array, shifts: tuple[int, ...], axes: Axes) -> None:
        places = np.concatenate([np.column_stack([across + by, up])[order[::-1]] for by in shifts])
        cells = np.round(1e4 * places / np.ptp(places, axis=0))
        kept = np.unique(cells, axis=0, return_index=True)[1]
        values = np.tile(np.log(lives[order[::-1]]), len(shifts))[kept]
        # Contours of the logarithm are smooth between stations, and small in a file.
        levels = np.linspace(np.log(span[0]) - 1e-9, np.log(span[1]) + 1e-9, 25)
        bands = axes.tricontourf(places[kept, 0], places[kept, 1], values, levels, cmap=_COLOURS)
        bands.set_edgecolor("face")
        if flat:
            axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
        else:
            axes.set(xlabel="Azimuth (deg)", ylabel="Latitude from mid-height (deg)")
            axes.set(xlim=(-180, 180), xticks=range(-180, 181, 90))
        finish(axes, across[worst], up[worst])

    caption = (
        "Life by radius" if flat else "Life in section" + ", at its shortest" * bool(all_round)
    )
    charts = [chart(caption, section)]
    if all_round and flat:
        charts.insert(0, chart("Life over the wall, from above", partial(surface, x, y, (0,))))
    elif all_round:  # unrolled, and repeated so that the map closes
        angles = np.degrees([np.arctan2(y, x), np.arctan2(z - (z.min() + z.max()) / 2, radii)])
        draw = partial(surface, angles[0], angles[1], (-360, 0, 360))
        charts.insert(0, chart("Life over the wall, unrolled", draw))
    return charts
