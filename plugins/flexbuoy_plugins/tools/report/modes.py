"""Mode shapes and natural frequencies."""

import contextlib
from functools import partial
from itertools import zip_longest
from math import tau

import numpy as np
from matplotlib.axes import Axes

from flexbuoy import Case, Result
from flexbuoy.support import Array, collect_warnings
from flexbuoy_plugins.tools.report.blocks import Chart, Section, Table, number
from flexbuoy_plugins.tools.report.charts import BUOY, RIGID, WAVE, chart
from flexbuoy_plugins.tools.report.geometry import Cut, cut, stored_mesh

_SHOWN = 6
_LISTED = 8


def modes_section(result: Result, case: Case | None) -> Section:
    dataset = result.dataset
    blocks: list[Table | Chart] = []
    notes = []
    mesh = stored_mesh(dataset, rings=80)
    if mesh is not None and dataset.sizes["coordinate"] > 1:
        section, peaks = cut(mesh), np.abs(dataset["displacement"].values).max(axis=0)
        for index in 1 + np.argsort(-peaks[1:])[:_SHOWN]:
            caption = f"{dataset['coordinate'].values[index]}: up to {number(peaks[index], 1e3)} mm"
            blocks.append(chart(caption, partial(_draw, section, index), height=2.6))
        notes.append(
            f"The {len(blocks)} of {len(peaks) - 1} elastic modes that moved most, in section "
            "and exaggerated."
        )
    frequencies = _frequencies(case, swept="frequency" in dataset)
    if frequencies is None:
        notes.append("Natural frequencies are left out: the stored case was not rebuilt here.")
    else:
        pairs = zip_longest(frequencies["dry"][:_LISTED], frequencies["wet"][:_LISTED])
        rows = [
            [str(order), number(dry), number(wet), number(tau / wet if wet else None)]
            for order, (dry, wet) in enumerate(pairs, 1)
        ]
        header = ["", "Dry (rad/s)", "Wet (rad/s)", "Wet period (s)"]
        if len(frequencies["wet"]):
            notes.append(
                "Dry is in vacuum; wet is afloat, heave included. Each column ascends by itself."
            )
        else:
            header, rows = header[:2], [row[:2] for row in rows]
            notes.append("For the natural frequencies afloat, run “flexbuoy modes”.")
        if rows:
            blocks.append(Table(header, rows, "Lowest natural frequencies"))
    return Section("Modes", blocks, " ".join(notes))


def _frequencies(case: Case | None, *, swept: bool) -> dict[str, Array] | None:
    # Reading someone's result must not start the programs that their case names.
    if case is None or getattr(case.simulation.hydro, "type_name", "") == "nemoh-run":
        return None
    # The run has given these warnings already, and a plugin may raise anything.
    with contextlib.suppress(Exception), collect_warnings():
        if swept:
            return case.simulation.natural_frequencies()
        # A sweep that the run did without can take minutes.
        return {"dry": case.simulation.model().structure.dry_frequencies(), "wet": np.zeros(0)}
    return None


def _draw(section: Cut, index: int, axes: Axes) -> None:
    points = section.points[:, ::2]
    if not len(points):  # twin hulls, with nothing between them
        return
    moved = points + 0.1 * np.ptp(points, axis=0).max() * section.modes[index, :, ::2]
    axes.axhline(0, color=WAVE, linewidth=1)
    for line, colour, width in ((points, RIGID, 0.6), (moved, BUOY, 1.8)):
        gaps = np.full((len(line) // 2, 1, 2), np.nan)
        segments = np.concatenate([line.reshape(-1, 2, 2), gaps], axis=1).reshape(-1, 2)
        axes.plot(*segments.T, color=colour, linewidth=width, solid_capstyle="round")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_position((0.02, 0.02, 0.96, 0.96))
    axes.set_axis_off()
