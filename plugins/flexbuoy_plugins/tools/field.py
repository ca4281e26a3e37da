"""Solving, drawing and saving the map of `flexbuoy field`."""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import Case, InputError
from flexbuoy.coupling import Farm, require_steady_state
from flexbuoy.support import (
    Array,
    collect_warnings,
    load_case,
    located,
    one_thread,
    significant,
    warn,
    write_files,
)
from flexbuoy_plugins.tools.plot_files import check_plot_name

_MOST_POINTS = 600  # along a side
_LEAST_PER_WAVE = 6  # points in a wavelength; reflections make fringes half as long


def map_field(arguments: argparse.Namespace) -> Iterator[str]:
    picture = arguments.out or Path(f"{arguments.case.stem}-field.png")
    check_plot_name(picture, "--out")
    if not 8 <= arguments.points <= _MOST_POINTS:
        raise InputError(f"--points {arguments.points}: give 8 to {_MOST_POINTS}.")
    if arguments.margin is not None and not 0 < arguments.margin <= 1e5:
        raise InputError(f"--margin {arguments.margin:g}: give more than 0 m and at most 100 km.")
    case, table = load_case(arguments), picture.with_suffix(".csv")
    with located(f"{arguments.case}: "), collect_warnings() as warnings, one_thread():
        farm = _farm(case)
        x, y = _grid(farm, arguments.margin, arguments.points)
        points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        wet = np.ones(len(points), bool)
        for centre in farm.centres:
            wet &= np.linalg.norm(points - centre, axis=1) > farm.scatterer.radius
        if not wet.any():
            raise InputError("no point of the map lies outside the hulls. Raise --margin.")
        heights = np.ma.masked_all(len(points))
        heights[wet] = farm.heights(points[wet])
        powers = farm.powers
    save_table = partial(
        np.savetxt,
        X=np.column_stack([points[wet], heights.compressed()]),
        fmt="%.6g",
        delimiter=",",
        header="x_m,y_m,height_over_incident",
        comments="",
    )
    figure = _plot(farm, x, y, heights.reshape(len(y), len(x)))
    files: dict[Path, Any] = {picture: partial(figure.savefig, dpi=130), table: save_table}
    write_files(files, keep=list(files))
    least, most = float(heights.min()), float(heights.max())
    if arguments.json:
        figures = {"least": least, "greatest": most, "power_by_device": powers.tolist()}
        yield json.dumps(figures | {"files": list(map(str, files)), "warnings": warnings})
        return
    yield f"Wave height over the incident one: {significant(least, 3)} to {significant(most, 3)}"
    yield from (f"Warning: {warning}" for warning in warnings)
    yield f"Wrote {picture} and {table}"


def _farm(case: Case) -> Farm:
    layout = case.simulation.array
    lone = attrs.evolve(case.simulation, array=None).model(case.timing)
    require_steady_state(lone, "a map of the waves")
    if not all(law.proportional for action in lone.actions for law in action.all_laws):
        warn("Every device has the linearised forces of a lone one, so the map is approximate.")
    if case.simulation.hydro.interaction is False:
        warn("The map has the devices' interaction, though hydro.interaction is false.")
    return Farm(lone, np.array(layout.places if layout else [[0.0, 0.0]]))


def _grid(farm: Farm, margin: float | None, count: int) -> tuple[Array, Array]:
    """With square cells."""
    lone = farm.lone
    length = 2 * np.pi / float(lone.water.wavenumber(lone.waves.peak_frequency))
    reach = farm.scatterer.radius + (margin or 3 * length)
    low, high = farm.centres.min(axis=0) - reach, farm.centres.max(axis=0) + reach
    step = (high - low).max() / (count - 1)
    if length < _LEAST_PER_WAVE * step:
        warn(
            f"The map's points are {step:.3g} m apart, too far to show waves {length:.3g} m long. "
            "Raise --points, or lower --margin."
        )
    counts = np.maximum(np.round((high - low) / step), 1)
    x, y = (
        middle + step * (np.arange(number + 1) - number / 2)
        for middle, number in zip((low + high) / 2, counts, strict=True)
    )
    return x, y


def _plot(farm: Farm, x: Array, y: Array, heights: Any) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle
    from matplotlib.patheffects import withStroke

    figure = Figure(figsize=(9, 1.2 + 7 * np.clip(len(y) / len(x), 0.3, 1)), layout="constrained")
    axes = figure.subplots()
    # The few points beside a hull would take all the colour.
    span = max(float(np.quantile(np.abs(heights.compressed() - 1), 0.998)), 1e-3)
    mesh = axes.pcolormesh(x, y, heights, cmap="RdBu_r", vmin=1 - span, vmax=1 + span)
    figure.colorbar(mesh, extend="both", label="Wave height over the incident one")
    for number, centre in enumerate(farm.centres, 1):
        axes.add_patch(Circle(centre, farm.scatterer.radius, color="0.2"))
        if 1 < len(farm.centres) <= 25:
            corner = centre + 0.8 * farm.scatterer.radius
            name = axes.annotate(str(number), corner, xytext=(1, 1), textcoords="offset points")
            name.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    waves = farm.lone.waves
    title = (
        f"{'Period' if waves.regular else 'Peak period'} {2 * np.pi / waves.peak_frequency:.3g} s, "
        f"waves towards {np.degrees(waves.heading):z.3g}° from +x"
    )
    axes.set(xlabel="x (m)", ylabel="y (m)", title=title, aspect="equal")
    return figure
