"""The numbers from which the page's script draws the buoy in its wave."""

import math
import tomllib
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.colors import to_hex

from flexbuoy import Result, Water
from flexbuoy.support import Array
from flexbuoy_plugins.tools.exports.surfaces import spread
from flexbuoy_plugins.tools.report.blocks import Animation, Section, number, quantity
from flexbuoy_plugins.tools.report.geometry import cut, near_stations, stored_mesh

_PERIODS = 20
_MOST_FRAMES = 800
_MOST_SHAPES = 12
_PLACES = 61
_STEPS = 10_000  # numbers travel as whole multiples of a step, which is shorter


def window(result: Result, periods: int) -> slice:
    """Some wave periods of samples: a settled end, or those round the largest heave."""
    dataset, summary = result.dataset, result.summary
    times, period = dataset["time"].values, summary["sea"].get("peak_period")
    if not period:
        return slice(0, min(len(times), 3 * _MOST_FRAMES))
    count = min(len(times), max(2, round(periods * period / (times[1] - times[0])) + 1))
    start = len(times) - count
    if tomllib.loads(dataset.attrs["case"])["sea"].get("type") != "regular":
        largest = int(np.abs(dataset["heave"].values).argmax())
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
    dataset, period = result.dataset, result.summary["sea"].get("peak_period")
    times, span = dataset["time"].values, window(result, _PERIODS)
    frames = np.arange(span.start, span.stop, math.ceil((span.stop - span.start) / _MOST_FRAMES))
    heave, elevation = dataset["heave"].values[frames], dataset["elevation"].values
    reach = max(np.abs(heave).max(), np.abs(elevation[frames]).max())
    body, points = _body(dataset, frames, reach or 1.0)
    size = np.ptp(points, axis=0).max()
    low = min(points[:, 2].min() + heave.min(), -reach) - 0.2 * size
    high = max(points[:, 2].max() + heave.max(), reach) + 0.2 * size
    half_width = max(high - low, 1.4 * np.abs(points[:, 0]).max())
    places = np.arange(-(_PLACES // 2), _PLACES // 2 + 1) * half_width / (_PLACES // 2)
    profile = np.zeros((len(frames), _PLACES))
    if period:
        water = Water(**tomllib.loads(dataset.attrs["case"]).get("water", {}))
        profile = wave_profile(times, elevation, places, water, period, frames)
    data = body | {
        "start": float(times[frames[0]]),
        "end": float(times[frames[-1]]),
        "heave": _packed(heave),
        "wave": _packed(profile),
        "view": [float(low), float(high), float(half_width)],
    }
    note = f"From {number(data['start'])} s to {number(data['end'])} s, seen from the side. "
    if period:
        note += "The incident wave runs to the right; the waves that the buoy makes are not drawn. "
    if "surface" not in dataset:
        note += "This body has no stored surface, so a marker shows its heave."
    elif data["shapes"]:
        note += (
            "The dashed line is the undeformed section. Heave and wave are always to scale; only "
            "the deformation is magnified."
        )
    return Section("Motion", [Animation(data)], note)


def _body(dataset: xr.Dataset, frames: Array, reach: float) -> tuple[dict[str, Any], Array]:
    """The drawing's panels, section and deformation, and its points."""
    body: dict[str, Any] = {"faces": [], "shapes": [], "weights": [], "stress": None, "magnify": 1}
    mesh = stored_mesh(dataset)
    if mesh is None:
        corners = reach * np.array([[1, 0, 0], [0, 0, 1], [-1, 0, 0], [0, 0, -1]])
        points = np.concatenate([corners, corners[[0, 1, 1, 2, 2, 3, 3, 0]]])
        return body | {"points": _packed(points), "faces": [[0, 1, 2, 3]], "section": 4}, points
    section = cut(mesh)
    points = np.concatenate([mesh.points, section.points])
    body |= {"points": _packed(points), "faces": mesh.faces.tolist(), "section": len(mesh.points)}
    elastic = dataset["displacement"].values[frames, 1:]
    if elastic.any():
        modes = np.concatenate([mesh.modes, section.modes], axis=1)[1:, :, ::2]  # x and z
        motion = elastic @ modes.reshape(len(modes), -1)
        # However many modes there are, a few principal shapes carry all that the eye can see.
        basis, triangle = np.linalg.qr(modes.reshape(len(modes), -1).T)
        weights, sizes, shapes = np.linalg.svd(elastic @ triangle.T, full_matrices=False)
        count = min(_MOST_SHAPES, int((sizes > 1e-3 * sizes[0]).sum()))
        body["shapes"] = list(map(_packed, shapes[:count] @ basis.T))
        body["weights"] = list(map(_packed, (weights * sizes).T[:count]))
        visible = 0.06 * np.ptp(points, axis=0).max() / max(np.abs(motion).max(), 1e-30)
        body["magnify"] = float(f"{np.clip(visible, 1, 1e6):.1g}")
    if "peak_stress" in dataset:
        peaks, stations = dataset["peak_stress"].values, dataset["station_position"].values
        values, known = spread(peaks, stations, points), near_stations(stations, points)
        shares = np.clip((values - peaks.min()) / (np.ptp(peaks) or 1), 0, 1)
        colours = matplotlib.colormaps["YlOrRd"](np.linspace(0.1, 0.9, 32))
        body["stress"] = {
            "levels": np.where(known, np.round(31 * shares), -1).astype(int).tolist(),
            "partial": not known.all(),
            "colours": list(map(to_hex, colours)),
            "range": [quantity(peaks.min(), "Pa"), quantity(peaks.max(), "Pa")],
        }
    return body, points


def _packed(values: Array) -> dict[str, Any]:
    step = float(np.abs(values).max()) / _STEPS or 1.0
    return {"step": step, "counts": np.round(values.ravel() / step).astype(int).tolist()}
