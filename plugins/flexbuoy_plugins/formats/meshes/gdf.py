"""WAMIT's low-order panels, placed as the files of their run say."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.meshes.listings import Line, filled_text, lines_of, mirrored
from flexbuoy_plugins.formats.meshes.units import scale_from_gravity
from flexbuoy_plugins.formats.wamit.xbody import mesh_name, placements

if TYPE_CHECKING:
    import meshio

_REPORTED = re.compile(
    r"Geometric Data File:\s*(\S+)|ZBODY *= *(-?\d*\.\d+) +PHIBODY *= *(-?\d*\.\d+)"
)


class _Origin(NamedTuple):
    """XBODY, without the sideways shift that centring the hull undoes."""

    source: Path
    height: float
    degrees: float  # from the waves' x axis to the body's, anticlockwise from above


def read_gdf(path: Path, lines: list[Line], scale: float) -> tuple["meshio.Mesh", float]:
    import meshio
    from scipy.spatial.transform import Rotation

    rows = [line for line in lines if line.number > 1 and line.text.lstrip()[0] not in "#!"]
    if rows and not rows[0].numbers:  # the title, after a blank line
        rows = rows[1:]
    if len(rows) < 3:
        raise InputError(f"{path}: the file ends before its first panel. Export it again.")
    if len(rows[0].numbers) < 2:
        raise rows[0].unlike("ULEN and GRAV")
    if len(flags := rows[1].numbers[:2]) < 2 or not set(flags) <= {0, 1}:
        raise rows[1].unlike("ISX and ISY, each 0 or 1")
    points = _corners(rows[2], rows[3:])
    mesh = meshio.Mesh(points, [("quad", np.arange(len(points)).reshape(-1, 4))])
    mesh = mirrored(mesh, x=flags[0] == 1, y=flags[1] == 1)
    if origin := _origin(path):
        mesh.points = Rotation.from_euler("z", origin.degrees, degrees=True).apply(mesh.points)
        mesh.points[:, 2] += origin.height
    _check_trim(path)
    return mesh, scale_from_gravity(path, "GRAV", rows[0].numbers[1], scale)


def _corners(heading: Line, rows: list[Line]) -> Array:
    count, form = [*heading.numbers, 0, 0][:2]
    if count < 1 or not float(count).is_integer():
        raise heading.unlike("the number of panels")
    numbers = [row.numbers for row in rows]
    values = [value for row in numbers for value in row]
    if form and len(values) != 12 * count:
        raise heading.error(
            f"IGDEF = {form:g} makes this a higher-order GDF file, and a low-order one is needed. "
            "WAMIT writes one if its .cfg file sets ILOWGDF = 1."
        )
    # Some exporters end with a stray number, which WAMIT never reads.
    if len(values) == 12 * count or (
        numbers and len(values) - 1 == 12 * count and len(numbers[-1]) == 1
    ):
        return np.reshape(values[: 12 * int(count)], (-1, 3))
    for row, found in zip(rows, numbers, strict=True):
        if len(values) < 12 * count and len(found) < len(row.text.split()):
            raise row.unlike("a row of numbers")
    raise heading.error(
        f"it states {count:g} panels but holds {len(values) / 12:g}. Give a complete low-order "
        "GDF file."
    )


def _origin(path: Path) -> _Origin | None:
    origins = list(_from_inputs(path)) or list(_from_reports(path))
    origins.sort(key=lambda origin: origin.source.stem.lower() != path.stem.lower())
    if not origins:
        return None
    first = origins[0]
    stated = f"XBODY(3) = {first.height:g} and XBODY(4) = {first.degrees:g} in {first.source.name}"
    if other := next((origin for origin in origins if origin[1:] != first[1:]), None):
        warn(
            f"{path.name} is placed by {stated}, but {other.source.name} also places it at "
            f"{other.height:g} and {other.degrees:g}. Set shell.draft to be sure of the draft."
        )
    elif first.height or first.degrees:
        warn(f"{path.name} is placed by {stated}. A shell.draft overrides that height.")
    return first


def _beside(folder: Path, suffix: str) -> list[Path]:
    try:
        found = [each for each in folder.iterdir() if each.name.lower().endswith(suffix)]
        return sorted(each for each in found if each.is_file() and each.name[0] != ".")
    except OSError:
        return []


def _neighbour_text(path: Path) -> str:
    try:
        return filled_text(path, megabytes=100)
    except InputError:
        if path.suffix.lower() == ".pot":
            warn(f"{path.name} is empty or cannot be read, so its XBODY is not used.")
        return ""


def _from_inputs(path: Path) -> Iterator[_Origin]:
    folder = path.absolute().parent
    listed = " ".join(map(_neighbour_text, _beside(folder, "fnames.wam"))).lower().split()
    for pot in _beside(folder, ".pot") + _beside(folder.parent, ".pot"):
        lines = [line for line in lines_of(pot, _neighbour_text(pot)) if line.number > 1]
        lines = [line for line in lines if line.text.lstrip()[0] not in "#!"]
        names = [mesh_name(line.text) for line in lines]
        own = PureWindowsPath(path.absolute().relative_to(pot.parent))
        for index, at in placements([line.text for line in lines]):
            if PureWindowsPath(*names[index].parts[-len(own.parts) :]) == own:
                if at is None or not np.isfinite(at).all():
                    raise lines[index + 1].unlike(f"the four numbers of XBODY for {path.name}")
                yield _Origin(pot, at.z, at.turn)
        # Version 6 may name no mesh, and give XBODY after the depth.
        paired = pot.stem.lower() == path.stem.lower() or (
            {pot.name.lower(), path.name.lower()} <= set(listed)
            if listed
            else len(_beside(folder, ".gdf")) == 1
        )
        if paired and pot.parent == folder and not any(name.name for name in names):
            depths = [line.numbers for line in lines[:2] if len(line.numbers) == 5]
            yield from (_Origin(pot, *row[3:]) for row in depths[-1:])


def _from_reports(path: Path) -> Iterator[_Origin]:
    for report in _beside(path.parent, ".out"):
        name = ""
        for named, height, degrees in _REPORTED.findall(_neighbour_text(report)):
            name = PureWindowsPath(named).name.lower() or name
            if height and name == path.name.lower():
                yield _Origin(report, float(height), float(degrees))


def _check_trim(path: Path) -> None:
    for settings in _beside(path.parent, ".cfg") + _beside(path.parent, "config.wam"):
        text = _neighbour_text(settings)
        trim = re.search(r"(?im)^[ \t]*XTRIM[^=\n]*=[-+0., \t]*[1-9][-+\d., \t]*", text)
        if trim and re.search(r"(?im)^[ \t]*ITRIMWL[ \t]*=[ \t]*[1-9]", text):
            warn(
                f"{settings.name} has {trim[0].strip()}, which is not applied. If it belongs to "
                f"{path.name}, set shell.draft, and draw any pitch or roll into the mesh."
            )
