"""Heat maps as tables, whose numbers can be read, searched and copied."""

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from flexbuoy.support import prefixed
from flexbuoy_plugins.tools.report.blocks import Cell, HeatMap, number

_MOST_CELLS = 40  # along each side
_DECADES = 6  # of life, over which its colour fades


def scaled(values: xr.DataArray) -> tuple[float, str]:
    """The factor and the unit in which a variable reads best. Ratios become percentages."""
    unit = values.attrs.get("units", "")
    return (100, "%") if unit == "1" else prefixed(largest(values), unit)


def largest(values: xr.DataArray) -> float:
    return float(np.abs(values.values[np.isfinite(values.values)]).max(initial=0))


def titled(values: xr.DataArray) -> str:
    unit = values.attrs.get("units", "")
    return f"{values.name} ({unit})" if unit not in ("", "1") else str(values.name)


def stroke_unit(dataset: xr.Dataset) -> str:
    """That of a study's peak stroke: rad for a take-off that turns."""
    return str(dataset["peak_stroke"].attrs["units"]) if "peak_stroke" in dataset else "m"


def label(value: object) -> str:
    """A key's value, which may be text, or infinite."""
    return number(value) or str(value)


def heat_maps(
    dataset: xr.Dataset, captions: dict[str, str], problems: xr.DataArray
) -> list[HeatMap]:
    """Those of some variables that exist, on one colour scale. Cells with a problem are hatched."""
    names = [name for name in captions if name in dataset and dataset[name].notnull().any()]
    if not names:
        return []
    top = max((dataset[name] for name in names), key=largest)
    (factor, unit), limit = scaled(top), largest(top) or 1
    shortest = float(top.min())
    signed = any((dataset[name] < 0).any() for name in names) or names == ["gain"]
    colours = matplotlib.colormaps["PuOr_r" if signed else "YlOrBr"]

    def cell(value: float, problem: str) -> Cell:
        if not np.isfinite(value):
            return Cell("\N{EN DASH}", "#f1f5f9", problem)
        if unit == "years":  # lives span decades, and the shortest matter most
            depth = 1 - np.log10(value / shortest) / _DECADES
            text = number(value, digits=2) if value < 1000 else f"{value:.0e}"
            return Cell(
                text.replace("e+0", "e").replace("+", ""),
                to_hex(colours(0.6 * max(depth, 0))),
                problem,
            )
        # The darkest shades are left out, so that dark text and hatching always show.
        shade = colours(0.5 + 0.2 * value / limit if signed else 0.6 * value / limit)
        shown = value * factor
        if abs(shown) >= 1:
            text = f"{shown:.{int(abs(shown) < 99.95) + int(abs(shown) < 9.995)}f}"
        else:  # a small one keeps a digit, so that only nothing reads as 0
            text = number(shown, digits=2 if abs(shown) >= 0.1 or limit * factor < 1 else 1)
            text = text.replace("e-0", "e-")
        return Cell(text, to_hex(shade), problem)

    down, across = problems.dims
    picks = {
        key: np.unique(np.linspace(0, size - 1, min(size, _MOST_CELLS)).round().astype(int))
        for key, size in problems.sizes.items()
    }
    remark = f", thinned to {_MOST_CELLS} a side" if max(problems.shape) > _MOST_CELLS else ""
    dataset, problems = dataset.isel(picks).transpose(down, across, ...), problems.isel(picks)
    return [
        HeatMap(
            f"{captions[name]} ({unit}){remark}",
            titled(dataset[down]),
            titled(dataset[across]),
            [number(value, digits=3) or str(value) for value in dataset[across].values],
            [
                (label(key), list(map(cell, values, map(str, texts))))
                for key, values, texts in zip(
                    dataset[down].values, dataset[name].values, problems.values, strict=True
                )
            ],
        )
        for name in names
    ]
