"""Small pictures, one for each quantity, so that they rearrange on a phone."""

import base64
import io
import re
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from flexbuoy.support import Array
from flexbuoy_plugins.tools.report.blocks import Chart

BUOY, RIGID, WAVE = "#c2410c", "#334155", "#38bdf8"

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "flexbuoy",  # the same report each time
    "text.parse_math": False,  # a user's $ is not a formula
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def chart(caption: str, draw: Callable[[Axes], object], height: float = 2.9) -> Chart:
    """What `draw` puts on some axes, with a legend above if it gives labels."""
    with matplotlib.rc_context(matplotlib.rcParamsDefault | _STYLE):
        figure = Figure(figsize=(4.6, height))
        axes = figure.add_axes((0.175, 0.5 / height, 0.78, 1 - 0.85 / height))
        draw(axes)
        if axes.get_legend_handles_labels()[1] not in ([], ["buoy"]):
            figure.legend(loc="upper right", ncols=4, columnspacing=1, handlelength=1.5)
        text = io.BytesIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    # Curves are most of a report's size, and a hundredth of a point cannot be seen.
    picture = re.sub(rb"(?m)^L (-?\d+\.\d\d)\d* (-?\d+\.\d\d)\d* $", rb"L\1 \2", text.getvalue())
    return Chart(caption, "data:image/svg+xml;base64," + base64.b64encode(picture).decode())


def plain_logarithms(axis: Axis) -> None:
    """Label a logarithmic axis in plain numbers, since these charts set no formulas."""
    axis.set_major_formatter("{x:g}")
    low, high = axis.get_view_interval()
    axis.set_minor_formatter("{x:g}" if high < 10 * low else "")


def thinned(x: Array, y: Array, bins: int = 400) -> tuple[Array, Array]:
    """A long history cut down to the ends and each stretch's extremes, so no peak is lost."""
    if len(x) <= 4 * bins:
        return x, y
    edges = np.linspace(0, len(x), bins + 1).astype(int)
    kept = [0, len(x) - 1]
    for start, part in zip(edges, np.split(y, edges[1:-1]), strict=False):
        kept += [start + int(part.argmin()), start + int(part.argmax())]
    order = np.unique(kept)
    return x[order], y[order]
