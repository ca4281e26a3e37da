"""A ParaView collection, .pvd: one mesh, with a file of point data for each mode or step."""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.meshes.listings import MEGABYTES, joined
from flexbuoy_plugins.formats.meshes.modal_arrays import MOST_MODES, symmetric
from flexbuoy_plugins.formats.meshes.reading import read_meshio
from flexbuoy_plugins.formats.numerals import to_number

if TYPE_CHECKING:
    import meshio

_MOST_FILES = 2 * MOST_MODES
_MOST_MEGABYTES = 10 * MEGABYTES  # of them all, since each repeats the mesh
_NAMES = {
    "displacement": (r"u|disp.*|mode.*|eigen.*", (3,)),
    "stress": (r"s|sigma|stress", (6, 9)),
    "force": (r"rf|forc|force", (3,)),
}


def read_series(path: Path) -> tuple["meshio.Mesh", list[tuple[float, dict[str, Array]]]]:
    """The mesh, and for each entry its timestep and its displacement, stress and force."""
    entries = [
        (to_number(entry.get("timestep", "0").strip()), _pieces(file))
        for entry, file in _listed(path, "DataSet", "file")
    ]
    size = sum(piece.stat().st_size for _, pieces in entries for piece in pieces) / 1e6
    if size > _MOST_MEGABYTES:
        raise InputError(
            f"{path}: its files have {size:.0f} MB, past the limit of {_MOST_MEGABYTES} MB. Keep "
            "fewer modes."
        )
    first, found = None, []
    before: dict[str, Array] = {}
    for value, pieces in entries:
        if not math.isfinite(value):
            raise InputError(f"{path}: the timestep of {pieces[0].name} is not a number.")
        mesh = _whole([read_meshio(piece) for piece in pieces])
        fields = _fields(pieces[0], mesh.point_data)
        # ccx2paraview repeats the last step's array where a step has none of its own.
        own = {
            name: values
            for name, values in fields.items()
            if name == "displacement" or not np.array_equal(values, before.get(name, ()))
        }
        before = fields
        if "displacement" not in own:
            continue  # the mesh alone
        first = first or mesh
        if not np.array_equal(mesh.points, first.points):
            raise InputError(
                f"{pieces[0]}: its points differ from those of the first file of {path.name}. "
                "Write every mode on the same, undeformed mesh."
            )
        found.append((value, own))
    if first is None:
        raise InputError(f"{path}: none of its files has point data of three components. Add U.")
    return first, found


def _listed(path: Path, tag: str, key: str) -> list[tuple[ElementTree.Element, Path]]:
    try:
        entries = list(ElementTree.fromstring(read_text(path, megabytes=10).strip()).iter(tag))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: cannot read it as XML ({error}). Export it again.") from None
    if not 0 < len(entries) <= _MOST_FILES:
        raise InputError(f"{path}: it lists {len(entries)} files. Give from 1 to {_MOST_FILES}.")
    listed = []
    for entry in entries:
        name = entry.get(key, "").strip()
        # The path may be another machine's, with the file itself copied along.
        file = find(path.parent, name, re.split(r"[\\/]", name)[-1])
        if file is None or not file.is_file():
            raise InputError(f"{path}: its file {name!r} is not found. Put it beside {path.name}.")
        listed.append((entry, file))
    return listed


def _pieces(file: Path) -> list[Path]:
    if file.suffix.lower() != ".pvtu":
        return [file]
    return [piece for _, piece in _listed(file, "Piece", "Source")]


def _whole(pieces: list["meshio.Mesh"]) -> "meshio.Mesh":
    """The pieces that parallel processes wrote, without the points and cells that they repeat."""
    import meshio

    if len(pieces) == 1:
        return pieces[0]
    mesh = joined(*pieces)
    rounded = np.round(mesh.points / np.ptp(mesh.points), 10)
    _, kept, same = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    cells = []
    for kind, size in sorted({(block.type, block.data.shape[1]) for block in mesh.cells}):
        alike = [one.data for one in mesh.cells if (one.type, one.data.shape[1]) == (kind, size)]
        data = same.ravel()[np.vstack(alike)]
        cells.append((kind, data[np.unique(np.sort(data), axis=0, return_index=True)[1]]))
    data = {
        name: np.concatenate([piece.point_data[name] for piece in pieces])[kept]
        for name in pieces[0].point_data
        if all(name in piece.point_data for piece in pieces)
    }
    return meshio.Mesh(mesh.points[kept], cells, data)


def _fields(path: Path, point_data: dict[str, Array]) -> dict[str, Array]:
    arrays = {
        name.lower().removesuffix("_real"): np.asarray(values, float).reshape(len(values), -1)
        for name, values in point_data.items()
        if not name.lower().endswith("_imag")
    }
    fields = {}
    for field, (pattern, sizes) in reversed(_NAMES.items()):
        names = [name for name, values in arrays.items() if values.shape[1] in sizes]
        named = [name for name in names if re.fullmatch(pattern, name)]
        names = named or names * (field == "displacement")  # FEniCSx leaves its name to the user
        if len(names) > 1:
            raise InputError(
                f"{path}: the arrays {', '.join(names)} could each be the {field}. Keep one."
            )
        if names:
            fields[field] = symmetric(arrays.pop(names[0]))
    return fields
