"""The mesh formats of boundary-element codes, read through Capytaine."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from flexbuoy import InputError
from flexbuoy.support import read_text
from flexbuoy_plugins.hydro.green import import_capytaine
from flexbuoy_plugins.meshes.reading import quietly, read_meshio, unreadable

if TYPE_CHECKING:
    import meshio

_FORMATS = {".gdf": "WAMIT", ".dat": "NEMOH", ".mar": "NEMOH", ".hst": "HydroStar", ".pnl": "HAMS"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.IGNORECASE | re.ASCII)
_MEGABYTES = 10  # some 50 000 panels, far more than such a code can solve


def read_any(path: Path) -> "meshio.Mesh":
    """The whole mesh in a file that meshio or Capytaine reads, with its mirror images."""
    import meshio

    if (kind := _FORMATS.get(path.suffix.lower())) is None:
        return read_meshio(path)
    text = read_text(path, megabytes=_MEGABYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Export the mesh again.")
    if kind == "NEMOH" and re.search(r"(?im)^[ \t]*variables\s*=", text):  # Tecplot shares .dat
        return read_meshio(path)
    if kind in {"WAMIT", "NEMOH"}:
        lines = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1)]
        text = _gdf(lines, path) if kind == "WAMIT" else _nemoh(lines, path)
    capytaine = import_capytaine()
    try:
        with quietly():
            mesh = capytaine.load_mesh(io.StringIO(text), file_format=kind.lower()).merged()
            return meshio.Mesh(mesh.vertices, [("quad", mesh.faces)])
    except Exception as error:  # its parsers raise whatever they trip on
        raise unreadable(path, kind, str(error)) from None


def _gdf(lines: list[tuple[int, list[str]]], path: Path) -> str:
    """The file in the one layout that Capytaine takes. WAMIT allows any."""
    rows = [line for line in lines[1:] if line[1]]
    if rows and not _NUMBER.match(rows[0][1][0]):  # the title, after a blank line
        rows = rows[1:]
    if len(rows) < 4:
        raise InputError(f"{path}: the file ends before its first panel. Export it again.")
    flags = _numbers([(rows[1][0], rows[1][1][:2])], path)
    if len(flags) != 2 or not set(flags) <= {"0", "1"}:
        raise InputError(
            f"{path}, line {rows[1][0]}: ISX, ISY = {' '.join(flags)}: give 0 or 1 for each."
        )
    count = _numbers([(rows[2][0], rows[2][1][:1])], path)
    values = _numbers(rows[3:], path)
    if not count or len(values) != 12 * float(count[0]):
        raise InputError(
            f"{path}, line {rows[2][0]}: it states {rows[2][1][0]} panels but holds "
            f"{len(values) / 12:g}. Give a complete low-order GDF file."
        )
    return "\n".join(["", "1 9.81", " ".join(flags), str(len(values) // 12), *values])


def _nemoh(lines: list[tuple[int, list[str]]], path: Path) -> str:
    rows = [(number, _numbers([(number, words)], path)) for number, words in lines if words]
    if rows[0][1] not in (["2", "0"], ["2", "1"]):
        raise InputError(
            f"{path}, line {rows[0][0]}: a NEMOH mesh starts with '2 0' or '2 1'. Give the mesh "
            "that Nemoh.cal names, not the input of NEMOH's mesher."
        )
    ends = [index for index, (_, words) in enumerate(rows) if words[:1] == ["0"]]
    if not ends:
        raise InputError(f"{path}: no row of zeros ends the points. Give a complete NEMOH mesh.")
    for index, (number, words) in enumerate(rows[1 : [*ends, None][1]], 1):
        if index < ends[0] and (len(words) != 4 or float(words[0]) != index):
            raise InputError(f"{path}, line {number}: give point {index} as '{index} x y z'.")
        if index > ends[0] and (len(words) != 4 or not all(0 < float(w) < ends[0] for w in words)):
            raise InputError(f"{path}, line {number}: give four points from 1 to {ends[0] - 1}.")
    return "\n".join(" ".join(words) for _, words in rows)


def _numbers(lines: list[tuple[int, list[str]]], path: Path) -> list[str]:
    """Fortran's numbers, spelt as Python reads them."""
    numbers = []
    for line, words in lines:
        for word in filter(None, (word.rstrip(",") for word in words)):
            if not _NUMBER.fullmatch(word):
                raise InputError(
                    f"{path}, line {line}: {word[:30]!r} is not a number. Write numbers with "
                    "decimal points, and spaces between them."
                )
            numbers.append(word.lower().replace("d", "e"))
    return numbers
