"""HydroStar's meshes."""

import re
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from flexbuoy import InputError
from flexbuoy.support import warn
from flexbuoy_plugins.formats.meshes.listings import Line, Listing, mirrored
from flexbuoy_plugins.formats.meshes.units import scale_from_gravity

if TYPE_CHECKING:
    import meshio

_HULL = {"NUMPANEL", "NUMFHULL", "NUMFPONT"}  # the others are tanks, plates and lids
_MOVES = {"TRANS", "ROTA", "NODE0"}

Keywords = dict[str, list[Line]]  # what follows each keyword, each time that it is given


def read_hydrostar(path: Path, lines: list[Line], scale: float) -> tuple["meshio.Mesh", float]:
    listing, keywords, section = Listing(), defaultdict(list), ""
    panels: list[tuple[float, Line, list[float]]] = []
    numbered = False
    for line in lines:
        if line.text.lstrip()[0] in "#!":
            continue
        if found := re.match(r"\s*([A-Za-z]\w*)[\s:=]*(.*)", line.text):
            word = found[1].upper().removesuffix("_BODY")
            if word == "ENDFILE":
                break
            keywords[word].append(line._replace(text=found[2]))
            section = word if word in {"COORDINATES", "PANEL", "PANELS"} else ""
            form = re.sub(r"\D", "", re.split("[!#]", found[2])[0]) or "0"
            if section and form not in (("0",) if word == "COORDINATES" else ("0", "1")):
                raise line.error(f"{word} TYPE {form} is not read. Export the mesh with TYPE 0.")
            numbered = form == "1"
        elif section == "COORDINATES":
            row = line.numbers
            listing.add_point(
                line,
                row[0] if row[3:] else len(listing.points) + 1,
                row[-3:] if len(row) < 5 else row[1:4],
            )
        elif section:
            row = line.numbers
            label = row[0] if numbered and row else len(panels) + 1
            panels.append((label, line, row[numbered : numbered + 4]))
    if not listing.points:
        raise InputError(
            f"{path}: it has no COORDINATES, so it is not a HydroStar mesh. If this is WAMIT's "
            "table of hydrostatics, give the run's .gdf file."
        )
    _refuse_moves(keywords)
    spans = _hull_spans(keywords)
    for label, line, corners in panels:
        if not spans or any(first <= label <= last for first, last in spans):
            listing.add_panel(line, corners)
    if (bodies := _value(keywords, "NBBODY", 1)) > 1:
        warn(f"{path.name} has NBBODY = {bodies:g}. The bodies are taken to move as one hull.")
    if (symmetry := _value(keywords, "SYMMETRY", 0)) not in (0, 1, 2):
        raise keywords["SYMMETRY"][0].error(f"SYMMETRY = {symmetry:g}: give 0, 1 or 2.")
    mesh = mirrored(listing.mesh(), x=symmetry == 2, y=symmetry > 0)
    mesh.points[:, 2] -= _value(keywords, "ZFSURFACE", 0)
    return mesh, scale_from_gravity(path, "GRAVITY", _value(keywords, "GRAVITY", 9.81), scale)


def _value(keywords: Keywords, word: str, default: float) -> float:
    """A keyword's last number, since a body's number may come first."""
    values = set()
    for line in keywords[word]:
        if not line.numbers:
            raise line.unlike(f"a number for {word}")
        values.add(line.numbers[-1])
        if len(values) > 1:
            raise line.error(f"{word} differs from an earlier one. Give one body in the file.")
    return values.pop() if values else default


def _hull_spans(keywords: Keywords) -> list[list[float]]:
    """The first and last numbers of the hull's panels, if the file holds others too."""
    if all(word in _HULL for word in keywords if word.startswith("NUM")):
        return []
    lines = [line for word in sorted(_HULL) for line in keywords[word]]
    for line in lines:
        if len(line.numbers) < 3:
            raise line.unlike("a body, its first panel and its last")
    return [line.numbers[1:3] for line in lines]


def _refuse_moves(keywords: Keywords) -> None:
    for word in sorted(_MOVES):
        for line in keywords[word]:
            if any(line.numbers[-3:]):
                raise line.error(
                    f"{word} {line.text.strip()} moves the mesh, and is not applied here. Remove "
                    "the line, and move the points or set draft."
                )
