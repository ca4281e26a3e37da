"""The picture of a fit."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flexbuoy import Material
from flexbuoy.support import Array
from flexbuoy_plugins.formats.stress_curves import Curve
from flexbuoy_plugins.formats.stress_tests import TESTS
from flexbuoy_plugins.tools.fit.cautions import checked_span, tested_span
from flexbuoy_plugins.tools.fit.specimen import Limit, nominal_stress

_CHOSEN, _MEASURED, _UNTESTED = "#c2410c", "#0f172a", "#f1f5f9"
_OTHERS = ("#94a3b8", "#0284c7", "#16a34a", "#9333ea", "#ca8a04")


def plot(
    curves: Sequence[Curve], material: Material, limits: Sequence[Limit], others: Sequence[Material]
) -> Figure:
    """All three tests are drawn, since one that was not made shows what the law predicts."""
    figure = Figure(figsize=(11, 6.2))
    grid = figure.subplots(2, 3, sharex="col", height_ratios=[3, 1])
    figure.subplots_adjust(0.07, 0.08, 0.98, 0.87, wspace=0.22, hspace=0.08)
    for test, (upper, lower) in zip(TESTS, grid.T, strict=True):
        curve = next((curve for curve in curves if curve.test == test), None)
        span = checked_span(curves, test)
        stretch = np.linspace(*span, 300)
        stress = _megapascals(material, test, stretch)
        upper.plot(stretch, stress, color=_CHOSEN, linewidth=2, label=material.type_name, zorder=3)
        for other, colour in zip(others, _OTHERS, strict=False):
            values = _megapascals(other, test, stretch)
            upper.plot(stretch, values, color=colour, linewidth=0.9, label=other.type_name)
        least, most = tested_span(curves, test)
        shown = stress[stretch <= max(most, stretch[1])] if curve is None else curve.stress / 1e6
        low, high = np.nanmin([0, *shown]), np.nanmax([0, *shown])
        upper.set(xlim=span, title=test.capitalize() + ("" if curve else ": not tested"))
        if high > low:
            upper.set_ylim(1.5 * low, max(1.5 * high, -0.5 * low))
        for ends in [(span[0], least), (most, span[1])] if curve else [span]:
            for axes in (upper, lower):
                axes.axvspan(*ends, color=_UNTESTED, label="extrapolated", zorder=0)
        for limit in limits:
            if limit.test == test:
                label = "locks" if limit.locks else "unstable"
                upper.axvline(limit.stretch, color=_CHOSEN, linestyle=":", label=label)
        if curve:
            _points(upper, lower, curve, material)
        else:
            lower.set_yticks([])
        lower.set_xlabel("Stretch")
    grid[0, 0].set_ylabel("Nominal stress (MPa)")
    grid[1, 0].set_ylabel("Error (% of peak)")
    entries = {
        label: handle
        for axes in grid[0]
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="upper center", ncols=9, frameon=False, fontsize=9)
    return figure


def _megapascals(material: Material, test: str, stretch: Array) -> Array:
    return nominal_stress(material, test, stretch) / 1e6


def _points(upper: Axes, lower: Axes, curve: Curve, material: Material) -> None:
    measured, size = curve.stress / 1e6, 4 if len(curve.stress) < 200 else 1
    upper.plot(curve.stretch, measured, "o", color=_MEASURED, ms=size, label="measured", zorder=4)
    miss = _megapascals(material, curve.test, curve.stretch) - measured
    lower.axhline(0, color=_MEASURED, linewidth=0.6)
    lower.plot(curve.stretch, 100 * miss / np.abs(measured).max(), "o", color=_CHOSEN, ms=size)
