"""CalculiX's result file, .frd, as text or binary. The layout is that of its frd.c."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text
from flexbuoy_plugins.formats.meshes.listings import MEGABYTES
from flexbuoy_plugins.formats.meshes.reading import is_binary

# meshio's name for each type of element, and where the nodes of the deck's order are in the file
_KINDS: dict[int, tuple[str, list[int]]] = {
    1: ("hexahedron", [*range(8)]),
    2: ("wedge", [*range(6)]),
    3: ("tetra", [*range(4)]),
    4: ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge15", [*range(9), *range(12, 15), *range(9, 12)]),
    6: ("tetra10", [*range(10)]),
    7: ("triangle", [*range(3)]),
    8: ("triangle6", [*range(6)]),
    9: ("quad", [*range(4)]),
    10: ("quad8", [*range(8)]),
    11: ("line", [*range(2)]),
    12: ("line3", [*range(3)]),
}
_ANALYSES = {0: "static", 2: "frequency"}
_KEPT = {b"DISP": "displacement", b"STRESS": "stress", b"FORC": "force"}
# Values touch one another, and some builds for Windows write exponents of three digits.
_VALUE = re.compile(rb"[-+]?(?:\d\.\d+E[-+]\d{2,3}(?!\.)|NAN|INF)", re.IGNORECASE)


class Elements(NamedTuple):
    """Elements of one type. A shell comes as the solid that CalculiX expands it to."""

    type: str  # as meshio names it, such as "hexahedron20"
    data: Array  # (element, node) rows of `Frd.points`, in the order of a deck
    numbers: Array  # (element,) as in the deck
    materials: Array  # (element,) from 1


class Frame(NamedTuple):
    """One mode, or one increment of a step. A node that has no result holds NaN."""

    step: int  # from 1
    analysis: str  # "static", "frequency" or "other"
    number: int  # of the mode, or else of the increment
    value: float  # the frequency in cycles per unit of time, or else the time
    modal_mass: float
    # Those it has of "displacement" and "force" (node, 3), and "stress" (node, xx yy zz xy yz zx)
    fields: dict[str, Array]


class Frd(NamedTuple):
    """What a .frd file holds, in the units of its deck."""

    nodes: Array  # (node,) their numbers, ascending; those of expanded shells are not the deck's
    points: Array  # (node, 3)
    cells: list[Elements]
    frames: list[Frame]


def read_frd(path: Path, *, results: bool = True) -> Frd:
    """The nodes and elements of a .frd file with their numbers, and its `results` if wanted."""
    data = path.read_bytes() if is_binary(path) else read_text(path, megabytes=MEGABYTES).encode()
    stream = io.BytesIO(data)
    try:
        return _parsed(stream, data, results)
    except (ValueError, IndexError, KeyError, OverflowError, EOFError) as error:
        line = data.count(b"\n", 0, stream.tell())
        cause = "it ends too soon" if isinstance(error, EOFError) else f"damaged by line {line}"
        raise InputError(
            f"{path}: cannot read it as CalculiX results ({cause}). Check that ccx ended with no "
            "error, and give the .frd file as it was written."
        ) from None


def _parsed(stream: io.BytesIO, data: bytes, results: bool) -> Frd:
    nodes, points = np.zeros(0, int), np.zeros((0, 3))
    cells: list[Elements] = []
    frames: dict[tuple[int, str, int], Frame] = {}
    notes: dict[bytes, list[bytes]] = {}
    while (words := (line := _line(stream)).split())[0] != b"9999":
        if words[0] == b"2C":
            nodes, points = _rows(stream, data, int(words[1]), 3, int(words[2]))
            nodes, points = np.sort(nodes), points[np.argsort(nodes)]
        elif words[0] == b"3C":
            cells = _elements(stream, int(words[1]), int(words[2]), nodes)
            if not results:
                break
        elif words[0].startswith(b"1P"):
            notes[words[0][2:]] = words[1:]
        elif words[0].startswith(b"100C"):
            line = b"  " + line.lstrip()
            analysis = _ANALYSES.get(int(line[56:58]), "other")
            _, increment, step = map(int, notes[b"STEP"])
            number = int(notes[b"MODE"][0]) if analysis == "frequency" else increment
            mass = float(notes.get(b"GM", [b"1"])[0])
            frame = Frame(step, analysis, number, float(line[12:24]), mass, {})
            frame = frames.setdefault(frame[:3], frame)
            frame.fields.update(_field(stream, data, int(line[24:36]), int(line[73:75]), nodes))
    if not cells:
        raise EOFError
    return Frd(nodes, points, cells, list(frames.values()))


def _line(stream: io.BytesIO) -> bytes:
    for line in stream:
        if line.strip():
            return line
    raise EOFError


def _binary(stream: io.BytesIO, layout: np.dtype, count: int) -> Array:
    if len(data := stream.read(layout.itemsize * count)) < layout.itemsize * count:
        raise EOFError
    return np.frombuffer(data, layout)


def _places(nodes: Array, numbers: Array) -> Array:
    places = np.searchsorted(nodes, numbers)
    if (nodes[places] != numbers).any():
        raise ValueError("an unknown node")
    return places


def _field(
    stream: io.BytesIO, data: bytes, count: int, form: int, nodes: Array
) -> dict[str, Array]:
    heading = _line(stream).strip()[2:].strip()
    name, listed = _KEPT.get(heading.split()[0]), int(heading[8:13])
    # A last component named ALL is for the viewer to compute.
    width = sum(not _line(stream).rstrip().endswith(b"ALL") for _ in range(listed))
    if name is None and form < 2:
        _text(stream, data)
        return {}
    numbers, values = _rows(stream, data, count, width, form)
    if name is None:
        return {}
    field = np.full((len(nodes), width), np.nan)
    field[_places(nodes, numbers)] = values
    return {name: field}


def _text(stream: io.BytesIO, data: bytes) -> bytes:
    """The rest of a block."""
    start = stream.tell()
    if not (end := re.compile(rb"\n[ \t]*-3\s").search(data, start - 1)):
        raise EOFError
    stream.seek(end.end())
    return data[start : end.start() + 1]


def _rows(
    stream: io.BytesIO, data: bytes, count: int, width: int, form: int
) -> tuple[Array, Array]:
    """Node numbers (row,) and values (row, width). Forms 2 and 3 are binary, single and double."""
    if form >= 2:
        layout = np.dtype([("node", "<i4"), ("values", f"<f{4 * (form - 1)}", (width,))])
        rows = _binary(stream, layout, count)
    else:
        text = _text(stream, data)
        layout = np.dtype([("", "S3"), ("node", "S10"), ("values", "S12", (width,)), ("", "S1")])
        if len(text) != count * layout.itemsize:
            lines = [line.lstrip()[2:] for line in text.splitlines() if line.strip()]
            digits = 10 if form else 5
            values = np.array([_VALUE.findall(line, digits) for line in lines], float)
            return np.array([int(line[:digits]) for line in lines]), values.reshape(count, width)
        rows = np.frombuffer(text, layout)
    return rows["node"].astype(int), rows["values"].astype(float)


def _elements(stream: io.BytesIO, count: int, form: int, nodes: Array) -> list[Elements]:
    def integers(size: int) -> list[int]:
        if form >= 2:
            return _binary(stream, np.dtype("<i4"), size).tolist()
        found: list[int] = []
        while len(found) < size:
            found += map(int, _line(stream).split()[1:])
        return found

    kinds: dict[int, list[list[int]]] = {}
    for _ in range(count):
        number, kind, _, material = integers(4)
        kinds.setdefault(kind, []).append([number, material, *integers(len(_KINDS[kind][1]))])
    blocks = []
    for kind, listed in kinds.items():
        (name, order), rows = _KINDS[kind], np.array(listed)
        blocks.append(Elements(name, _places(nodes, rows[:, 2:][:, order]), rows[:, 0], rows[:, 1]))
    return blocks
