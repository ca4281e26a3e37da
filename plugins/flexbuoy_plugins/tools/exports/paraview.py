"""A run as a ParaView time series: a .pvd index, and one .vtu file for each frame."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from flexbuoy import InputError, Result
from flexbuoy.support import Array, progress, warn, write_files
from flexbuoy_plugins.tools.exports.replay import Replay
from flexbuoy_plugins.tools.exports.surfaces import stress_at, write_vtu

MOST_POINT_FRAMES = 20_000_000  # about 1 GB of files


def write_series(
    result: Result,
    path: Path,
    *,
    start: float | None,
    end: float | None,
    frames: int,
    rings: int,
    sectors: int,
) -> tuple[Array, list[str]]:
    """Write `path` and a folder of frames beside it. It returns the times and the fields."""
    replay = Replay(result, rings, sectors)
    model, mesh = replay.model, replay.mesh
    if frames * len(mesh.points) > MOST_POINT_FRAMES:
        raise InputError(
            f"--frames {frames}: with {len(mesh.points)} points, that is past the limit of "
            f"{MOST_POINT_FRAMES:,} points in all frames. "
            f"Give at most {MOST_POINT_FRAMES // len(mesh.points)}."
        )
    times = _window(replay, start, end, frames)
    shapes, moved = replay.displacement(times), replay.points(times)
    scalars = _pressures(replay, moved[..., 2], times)
    if (field := model.structure.stress) is not None:
        stress = stress_at(field, mesh.points)
        scalars["von_mises_stress"] = np.array(
            [field.equivalent(stress[0] + np.tensordot(shape, stress[1:], 1)) for shape in shapes]
        )

    folder = path.with_name(f"{path.stem}-frames")
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    files: dict[Path, Any] = {}
    with progress("Writing frames", frames) as report:

        def write_frame(frame: int, scratch: Path) -> None:
            data = {"displacement": moved[frame] - mesh.points}
            data |= {field: values[frame] for field, values in scalars.items()}
            single = {field: values.astype(np.float32) for field, values in data.items()}
            write_vtu(scratch, moved[frame], mesh.faces, single)
            report(frame + 1)

        for frame, time in enumerate(times):
            file = f"{folder.name}/frame_{frame:04d}.vtu"
            files[path.parent / file] = partial(write_frame, frame)
            ElementTree.SubElement(collection, "DataSet", timestep=f"{time:.12g}", file=file)
        ElementTree.indent(root)
        files[path] = ElementTree.tostring(root, "utf-8", xml_declaration=True).decode()
        write_files(files, keep=[] if _is_an_export(path, folder) else [path])
    for old in folder.iterdir():  # the tail of a longer export would join this one in ParaView
        if (found := re.fullmatch(r"frame_(\d{4})\.vtu", old.name)) and int(found[1]) >= frames:
            old.unlink()
    return times, ["displacement", *scalars]


def _is_an_export(path: Path, folder: Path) -> bool:
    """Whether `path` is an index of ours, which its run can give again."""
    with suppress(OSError), path.open("rb") as file:
        return b'/frame_0000.vtu"' in file.read(2000) and folder.is_dir()
    return False


def _window(replay: Replay, start: float | None, end: float | None, frames: int) -> Array:
    replay.check_time("--start", start)
    replay.check_time("--end", end)
    end = replay.motion.times[-1] if end is None else end
    if start is None:
        waves = replay.model.waves
        start = 0.0 if waves.still else max(0.0, end - 6 * np.pi / waves.peak_frequency)
    if start > end or (start == end and frames > 1):
        raise InputError(f"--start {start:g}: give a time before the end, which is {end:g} s.")
    return np.linspace(start, end, frames)


def _pressures(replay: Replay, heights: Array, times: Array) -> dict[str, Array]:
    if replay.model.waves.headings is not None:
        warn("The frames have no pressure, which is drawn only for waves of one heading.")
        return {}
    waves, total, lacks = replay.pressures(times, heights)
    total, mesh = np.maximum(total, 0), replay.mesh
    corners, wetted = mesh.points[mesh.faces, 2], np.zeros(len(mesh.points), bool)
    exposed = ~mesh.on_bed(corners.max(axis=1))
    wetted[mesh.faces[exposed & (corners.min(axis=1) < -1e-6 * mesh.draft)]] = True
    total *= wetted | ~mesh.on_bed(mesh.points[:, 2])
    return {f"pressure{lacks}": total, f"wave_pressure{lacks}": waves * wetted}
