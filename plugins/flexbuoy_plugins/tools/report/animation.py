"""The numbers from which the page's script draws the buoy in its wave."""

import math
import tomllib
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from flexbuoy import Result, Water
from flexbuoy.support import FREEDOMS, Array, quantity
from flexbuoy_plugins.tools.exports.motion import Movement
from flexbuoy_plugins.tools.exports.surfaces import turned
from flexbuoy_plugins.tools.report.blocks import Animation, Section, number
from flexbuoy_plugins.tools.report.geometry import cut, stored_mesh, stress_on

_PERIODS = 20
_MOST_FRAMES = 800
_MOST_SHAPES = 20
_PLACES = 61
_STEPS = 10_000  # numbers travel as whole multiples of a step, which is shorter
_SHAPE_STEPS = 1000
_TILT = 25  # degrees above the horizon, from which motion out of the waves' plane shows


def window(result: Result, periods: int) -> slice:
    """Some wave periods of samples: a settled end, or those round the largest heave or power."""
    dataset, summary = result.dataset, result.summary
    times, period = dataset["time"].values, summary["sea"].get("peak_period")
    if not period:
        return slice(0, min(len(times), 3 * _MOST_FRAMES))
    count = min(len(times), max(2, round(periods * period / (times[1] - times[0])) + 1))
    start = len(times) - count
    if tomllib.loads(dataset.attrs["case"])["sea"].get("type") != "regular":
        heave = dataset["heave"].values
        largest = int(np.abs(heave if np.ptp(heave) > 1e-12 else dataset["power"].values).argmax())
        start = min(start, max(0, largest - count // 2))
    return slice(start, start + count)


def wave_profile(
    times: Array, elevation: Array, places: Array, water: Water, period: float, frames: Array
) -> Array:
    """The incident wave (frame, place), each frequency of its history moving at its own speed."""
    step = times[1] - times[0]
    # Upstream lies the future, so the history goes on past each end with its last period, fading.
    beyond = step * np.arange(1, math.ceil(12 * period / step))
    fade = np.cos(np.pi / 2 * beyond / beyond[-1]) ** 2

    def continued(values: Array) -> Array:
        past = times - times[-1]
        jump = values[-1] - np.interp(-period, past, values)
        repeated = np.interp(beyond % period - period, past, values)
        return fade * (repeated + jump * np.clip(1 - beyond / period, 0, 1))

    padded = np.concatenate([continued(elevation[::-1])[::-1], elevation, continued(elevation)])
    first = max(0, frames[0] - len(beyond))
    padded = padded[first : frames[-1] + 3 * len(beyond)]
    spectrum = np.fft.rfft(padded, size := 1 << len(padded).bit_length())
    frequencies = 2 * np.pi * np.fft.rfftfreq(size, step)
    wavenumbers = np.concatenate([[0], water.wavenumber(frequencies[1:])])
    # Ripples too short to draw would only alias.
    drawn = wavenumbers * (places[1] - places[0]) < np.pi
    travel = np.exp(-1j * np.outer(places, wavenumbers)) * (drawn | (places == 0)[:, None])
    return np.fft.irfft(spectrum * travel, size)[:, frames + len(beyond) - first].T


def animation_section(result: Result) -> Section:
    dataset, sea = result.dataset, result.summary["sea"]
    period, heading = sea.get("peak_period"), math.radians(sea.get("heading_degrees", 0))
    times, span = dataset["time"].values, window(result, _PERIODS)
    frames = np.arange(span.start, span.stop, math.ceil((span.stop - span.start) / _MOST_FRAMES))
    movement, elevation = Movement.of(result), dataset["elevation"].values
    poses = dataset["displacement"].values[frames] @ movement.freedoms
    # Only where the fluid follows the buoy does it matter where that has drifted to.
    follows = not period or result.summary.get("fluid_solves", 0) > 1
    drifts = [] if follows else _remove_drift(poses, result.summary)
    middle = np.append(poses[:, :2].mean(axis=0), 0)
    poses[:, :3] -= middle
    reach = max(np.abs(poses[:, :3]).max(), np.abs(elevation[frames]).max())
    body, points = _body(dataset, movement.elastic, frames, heading, reach or 1.0)

    # The eye looks across the waves, so the view is measured along and across them.
    moved = np.array([turned(movement.carried(points, pose), -heading) for pose in poses[::3]])
    least, most = moved.min(axis=(0, 1)), moved.max(axis=(0, 1))
    size = np.ptp(points, axis=0).max()
    low, high = min(least[2], -reach) - 0.2 * size, max(most[2], reach) + 0.2 * size
    along, across = np.maximum(-least, most)[:2]
    wavy = "harmonic" in dataset and dataset["harmonic"].values[movement.elastic].any()
    tilt = _TILT if wavy or heading or movement.freedoms[:, [1, 3, 5]].any() else 0
    half_width = max(high - low, 1.4 * along)
    extent = max(half_width, 3 * across)  # of the wave, which must fill a view from above too
    places = np.arange(-(_PLACES // 2), _PLACES // 2 + 1) * extent / (_PLACES // 2)
    profile = np.zeros((len(frames), _PLACES))
    water = Water(**tomllib.loads(dataset.attrs["case"]).get("water", {}))
    if period:
        offset = turned(middle, -heading)[0] * follows
        profile = wave_profile(times, elevation, places + offset, water, period, frames)
    data = body | {
        "start": float(times[frames[0]]),
        "end": float(times[frames[-1]]),
        "frames": len(frames),
        "centre": movement.centre.tolist(),
        "pose": [_packed(values) if values.any() else None for values in poses.T],
        "wave": _packed(profile),
        "heading": heading,
        "tilt": tilt,
        "bed": -water.depth if water.depth < math.inf else None,
        "view": [float(low), float(high), float(half_width), float(1.3 * across), float(extent)],
    }
    note = f"From {number(data['start'])} s to {number(data['end'])} s. "
    if period:
        note += "The incident wave runs to the right"
        note += f", on a heading of {number(sea['heading_degrees'])}°" if heading else ""
        note += "; the waves that the buoy makes are not drawn. "
    if drifts:
        note += f"Steady drift in {', '.join(drifts)} is taken out. "
    if "moonpool_elevation" in dataset:
        note += "The water in the moonpool is not drawn at its own level; see the histories. "
    if "surface" not in dataset and len(result.summary.get("bodies", ())) > 1:
        note += "No hulls are stored, so a marker shows the motion of the first body."
    elif "surface" not in dataset:
        note += "This body has no stored surface, so a marker shows its motion."
    elif data["shapes"]:
        section = "section at rest" if data["whole"] else "undeformed section"
        note += f"From the side, the dashed line is the {section}."
    return Section("Motion", [Animation(data)], note)


def _remove_drift(poses: Array, summary: dict[str, Any]) -> list[str]:
    """From the freedoms that nothing restores. It names those that had any."""
    periods: dict[str, float | None] = next(iter(summary.get("natural_periods", {}).values()), {})
    names, steps = [], np.arange(len(poses))
    tilts = ("roll", "pitch") if summary.get("metacentric_height") == 0 else ()
    for name in ("surge", "sway", *tilts, "yaw"):
        values = poses[:, FREEDOMS.index(name)]
        if name in periods and periods[name] is None and np.ptp(values) > 1e-9:
            values -= np.polyval(np.polyfit(steps, values, 1), steps)
            names.append(name)
    return names


def _body(
    dataset: xr.Dataset, elastic: Array, frames: Array, heading: float, reach: float
) -> tuple[dict[str, Any], Array]:
    """The drawing's panels, section and deformation, and its points."""
    body: dict[str, Any] = {"faces": [], "shapes": [], "weights": [], "stress": None, "magnify": 1}
    # The shapes of a device hold its bodies' whole motion too.
    body["whole"] = len(elastic) == dataset.sizes["coordinate"]
    mesh = stored_mesh(dataset)
    if mesh is None:
        corners = reach * turned(np.array([[1, 0, 0], [0, 0, 1], [-1, 0, 0], [0, 0, -1]]), heading)
        points = np.concatenate([corners, corners[[0, 1, 1, 2, 2, 3, 3, 0]]])
        return body | {"points": _packed(points), "faces": [[0, 1, 2, 3]], "section": 4}, points
    section = cut(mesh.turned(-heading))
    points = np.concatenate([mesh.points, turned(section.points, heading)])
    body |= {"points": _packed(points), "faces": mesh.faces.tolist(), "section": len(mesh.points)}
    amounts = dataset["displacement"].values[frames][:, elastic]
    if amounts.any():
        modes = np.concatenate([mesh.modes, turned(section.modes, heading)], axis=1)
        modes = modes[elastic].reshape(len(elastic), -1)
        # However many modes there are, a few principal shapes carry all that the eye can see.
        basis, triangle = np.linalg.qr(modes.T)
        weights, sizes, shapes = np.linalg.svd(amounts @ triangle.T, full_matrices=False)
        count = min(_MOST_SHAPES, int((sizes > 1e-3 * sizes[0]).sum()))
        body["shapes"] = [_packed(shape, _SHAPE_STEPS) for shape in shapes[:count] @ basis.T]
        body["weights"] = list(map(_packed, (weights * sizes).T[:count]))
        visible = 0.06 * np.ptp(points, axis=0).max() / max(np.abs(amounts @ modes).max(), 1e-30)
        body["magnify"] = float(f"{np.clip(visible, 1, 1 if body['whole'] else 1e6):.1g}")
    if "peak_stress" in dataset:
        peaks, (values, known) = dataset["peak_stress"].values, stress_on(dataset, points)
        shares = np.clip((values - peaks.min()) / (np.ptp(peaks) or 1), 0, 1)
        colours = matplotlib.colormaps["YlOrRd"](np.linspace(0.1, 0.9, 32))
        body["stress"] = {
            "levels": np.where(known, np.round(31 * shares), -1).astype(int).tolist(),
            "partial": not known.all(),
            "colours": list(map(to_hex, colours)),
            "range": [quantity(peaks.min(), "Pa"), quantity(peaks.max(), "Pa")],
        }
    return body, points


def _packed(values: Array, steps: int = _STEPS) -> dict[str, Any]:
    step = float(np.abs(values).max()) / steps or 1.0
    return {"step": step, "counts": np.round(values.ravel() / step).astype(int).tolist()}
