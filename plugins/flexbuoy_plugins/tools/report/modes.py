"""Mode shapes and natural frequencies."""

import contextlib
from functools import partial
from itertools import compress
from math import tau
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from flexbuoy import Case, PanelMesh, Result
from flexbuoy.support import collect_warnings, natural_frequencies, quantity
from flexbuoy_plugins.tools.exports.motion import elastic_coordinates
from flexbuoy_plugins.tools.exports.surfaces import turned
from flexbuoy_plugins.tools.report.blocks import Chart, Section, Table, number, percent
from flexbuoy_plugins.tools.report.charts import BUOY, RIGID, WAVE, chart
from flexbuoy_plugins.tools.report.geometry import cut, stored_harmonics, stored_mesh

_SHOWN = 6
_LISTED = 8
_TILT = np.radians(35)  # above the horizon


def modes_section(result: Result, case: Case | None) -> Section:
    dataset = result.dataset
    blocks: list[Table | Chart] = []
    notes = []
    if "surface" in dataset and (groups := mode_groups(dataset)):
        displacement, waviness = dataset["displacement"].values, stored_harmonics(dataset)
        peaks = np.array([np.linalg.norm(displacement[:, own], axis=1).max() for own in groups])
        for place in np.argsort(-peaks)[:_SHOWN]:
            index = groups[place][0]
            mesh = stored_mesh(dataset.isel(coordinate=[index]), rings=80)
            assert mesh is not None
            name = str(dataset["coordinate"].values[index])
            name = name.replace("cos-", "-") if len(groups[place]) > 1 else name
            wavy = "faces" in dataset or bool(waviness and waviness.orders[index])
            caption = f"{name}: up to {quantity(peaks[place], 'm')}"
            blocks.append(chart(caption, partial(_draw, mesh, whole=wavy), height=2.6))
        notes.append(
            f"The {len(blocks)} of {len(groups)} elastic modes that moved most, in section "
            "and exaggerated."
        )
        if any(len(own) > 1 for own in groups):
            notes.append(
                "A mode that varies round the axis is also drawn whole, from the side that moves, "
                "red where it moves outwards. Its cosine and sine count as one."
            )
    frequencies = _frequencies(case, swept="frequency" in dataset)
    if frequencies is None:
        notes.append("Natural frequencies are left out: the stored case was not rebuilt here.")
    else:
        if "modes" in frequencies:
            header = ["Mode", "Dry (rad/s)", "Wet (rad/s)", "Wet period (s)", "Share"]
            modes = [mode for mode in frequencies["modes"] if mode["restored"]]
            rows = [
                [
                    mode["name"],
                    *map(number, (mode["dry"], mode["wet"], tau / mode["wet"])),
                    percent(mode["share"]),
                ]
                for mode in _lowest(modes, "wet", dataset)
            ]
            notes.append(
                "Dry is in vacuum; wet is afloat, with the rigid freedoms. Each row is one mode, "
                "and its share is how much of the wet mode's energy is in that dry shape."
            )
        else:
            header = ["", "Dry (rad/s)"]
            modes = _lowest([{"dry": value} for value in frequencies["dry"]], "dry", dataset)
            rows = [[str(order), number(mode["dry"])] for order, mode in enumerate(modes, 1)]
            notes.append("For the natural frequencies afloat, run “flexbuoy modes”.")
        if rows:
            blocks.append(Table(header, rows, "Lowest natural frequencies", folded=True))
        if len(harmonics := frequencies.get("dry_by_harmonic", [])) > 1:
            rows = [
                [str(order), *(number(values[at]) if at < len(values) else "" for at in range(3))]
                for order, values in enumerate(harmonics)
            ]
            caption = "Lowest dry frequencies in each harmonic (rad/s)"
            blocks.append(Table(["m", "First", "Second", "Third"], rows, caption))
    return Section("Modes", blocks, " ".join(notes))


def mode_groups(dataset: xr.Dataset) -> list[list[int]]:
    """The elastic coordinates, with the cosine and the sine of one shape together."""
    groups: dict[object, list[int]] = {}
    waviness, shapes = stored_harmonics(dataset), dataset["mode_shape"].values
    for index in elastic_coordinates(dataset).tolist():
        order = waviness.orders[index] if waviness else 0
        groups.setdefault((order, shapes[index].tobytes()) if order else index, []).append(index)
    return list(groups.values())


def _lowest(modes: list[dict[str, Any]], key: str, dataset: xr.Dataset) -> list[dict[str, Any]]:
    """A cosine and its sine on a round hull are listed once, as is a mode that bodies share."""
    repeats = "harmonic" in dataset or len(np.unique(dataset.get("coordinate_body", 0))) > 1
    values = np.array([mode[key] for mode in modes])
    new = (np.diff(values, prepend=-1) > 1e-6 * values) | (not repeats)
    return list(compress(modes, new))[:_LISTED]


def _frequencies(case: Case | None, *, swept: bool) -> dict[str, Any] | None:
    # Reading someone's result must not start the programs that their case names.
    if case is None or getattr(case.simulation.hydro, "type_name", "") == "nemoh-run":
        return None
    # The run has given these warnings already, and a plugin may raise anything.
    with contextlib.suppress(Exception), collect_warnings():
        if swept:
            return natural_frequencies(case.simulation.model())
        # A sweep that the run did without can take minutes.
        return {"dry": case.simulation.model().structure.dry_frequencies()}
    return None


def _draw(mesh: PanelMesh, axes: Axes, *, whole: bool) -> None:
    """The mesh's one mode in section and, if `whole`, in three dimensions beside that."""
    size, section = np.ptp(mesh.points, axis=0).max(), cut(mesh)
    points = section.points[:, ::2]
    moved = points + 0.1 * size * section.modes[0, :, ::2]
    if whole:
        axes.plot([-0.62 * size, 0.62 * size], [0, 0], color=WAVE, linewidth=1)
        _draw_whole(mesh, 0.1 * size, 1.3 * size, axes)
    else:
        axes.axhline(0, color=WAVE, linewidth=1)
    for line, colour, width in ((points, RIGID, 0.6), (moved, BUOY, 1.8)):
        gaps = np.full((len(line) // 2, 1, 2), np.nan)
        segments = np.concatenate([line.reshape(-1, 2, 2), gaps], axis=1).reshape(-1, 2)
        axes.plot(*segments.T, color=colour, linewidth=width, solid_capstyle="round")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_position((0.02, 0.02, 0.96, 0.96))
    axes.set_axis_off()


def _draw_whole(mesh: PanelMesh, amount: float, shift: float, axes: Axes) -> None:
    normals = mesh.area_vectors()
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    outward = np.vecdot(mesh.panel_means(mesh.modes[0]), normals)
    x, y, z = np.moveaxis(turned(mesh.displaced(np.array([amount])).points, -0.5)[mesh.faces], 2, 0)
    # A flexible bottom under a rigid hull shows only from below.
    upward = np.average(normals[:, 2], weights=outward**2 + 1e-300)
    tilt = -_TILT if upward < -0.5 else _TILT
    order = np.argsort((z * np.sin(tilt) - y * np.cos(tilt)).mean(axis=1))  # from far to near
    corners = np.stack([x + shift, y * np.sin(tilt) + z * np.cos(tilt)], axis=-1)
    panels = PolyCollection(
        list(corners[order]), cmap="coolwarm", antialiased=False, linewidth=0, rasterized=True
    )
    panels.set(array=outward[order], clim=np.abs(outward).max() * np.array([-1, 1]))
    axes.add_collection(panels)
