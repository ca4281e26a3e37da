"""The mesh formats of boundary-element codes."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from flexbuoy import InputError
from flexbuoy_plugins.formats.meshes.gdf import read_gdf
from flexbuoy_plugins.formats.meshes.hydrostar import read_hydrostar
from flexbuoy_plugins.formats.meshes.listings import Line, Listing, filled_text, lines_of, mirrored
from flexbuoy_plugins.formats.meshes.reading import read_meshio

if TYPE_CHECKING:
    import meshio

_MEGABYTES = 10  # some 50 000 panels, far more than such a code can solve


def read_any(path: Path, scale: float) -> tuple["meshio.Mesh", float]:
    """The whole mesh, mirrored and placed as its file says, and the metres in its unit."""
    if (suffix := path.suffix.lower()) not in {".gdf", ".hst", ".pnl", ".dat", ".mar"}:
        return read_meshio(path), scale
    text = filled_text(path, _MEGABYTES)
    if suffix == ".dat" and re.search(r"(?im)^[ \t]*variables\s*=", text):  # Tecplot's suffix too
        return read_meshio(path), scale
    lines = lines_of(path, text)
    if suffix == ".gdf":
        return read_gdf(path, lines, scale)
    if suffix == ".hst":
        return read_hydrostar(path, lines, scale)
    return (_hams if suffix == ".pnl" else _nemoh)(path, lines), scale


def _nemoh(path: Path, lines: list[Line]) -> "meshio.Mesh":
    heading, *rows = [line for line in lines if line.text.lstrip()[0] not in "#!"] or lines
    if heading.numbers not in ([2, 0], [2, 1]):
        raise heading.error(
            f"a NEMOH mesh starts with '2 0' or '2 1', not {heading.text.strip()[:40]!r}. Give "
            "the mesh that Nemoh.cal names, not the input of NEMOH's mesher. From Salome, export "
            "MED or STL."
        )
    # A first point may be numbered 0, as NEMOH goes by the counts in Nemoh.cal.
    ends = [index for index, row in enumerate(rows) if index and row.numbers[:1] == [0]]
    if not ends:
        raise InputError(f"{path}: no row of zeros ends the points. Give a complete NEMOH mesh.")
    panels = []
    for row in rows[ends[0] + 1 :]:
        if row.numbers and not any(row.numbers):
            break
        panels.append((row, row.numbers))
    return mirrored(_by_position(rows[: ends[0]], panels), x=False, y=heading.numbers[1] == 1)


def _hams(path: Path, lines: list[Line]) -> "meshio.Mesh":
    rows = [line for line in lines if re.match(r"\s*\d", line.text)]
    rows = rows[bool(rows) and len(rows[0].numbers) < 4 and rows[0].number == 1 :]  # a title
    if not rows:
        raise InputError(f"{path}: it has no rows of numbers. Give a HAMS hull mesh.")
    heading, counts = rows[0], rows[0].numbers
    if len(counts) != 4 or not set(counts[2:]) <= {0, 1}:
        raise heading.unlike("the counts of panels and nodes, and two symmetry flags of 0 or 1")
    if len(rows) - 1 != counts[0] + counts[1]:
        raise heading.error(
            f"it states {counts[0]:g} panels and {counts[1]:g} nodes, but {len(rows) - 1} rows "
            "follow. Give a complete HAMS mesh."
        )
    panels = []
    for row in rows[(end := 1 + int(counts[1])) :]:
        numbers = row.numbers
        if numbers[1:2] not in ([3], [4]) or len(numbers) < 2 + numbers[1]:
            raise row.unlike("a panel's number, its count of corners, and those corners")
        panels.append((row, numbers[2 : 2 + int(numbers[1])]))
    return mirrored(_by_position(rows[1:end], panels), x=counts[2] == 1, y=counts[3] == 1)


def _by_position(points: list[Line], panels: list[tuple[Line, list[float]]]) -> "meshio.Mesh":
    """NEMOH and HAMS count points from 1, whatever their labels. Labels serve if that fails."""
    counted = all(1 <= corner <= len(points) for _, corners in panels for corner in corners)
    listing = Listing()
    for position, line in enumerate(points, 1):
        row = line.numbers
        listing.add_point(line, position if counted or not row else row[0], row[1:])
    for line, corners in panels:
        listing.add_panel(line, corners)
    return listing.mesh()
