"""The assembled mesh of an Abaqus or CalculiX input file.

meshio keeps only the last block of nodes, and knows nothing of parts, instances or local axes.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.meshes.listings import (
    Line,
    Listing,
    axes_along,
    from_cylindrical,
    joined,
    with_includes,
)

if TYPE_CHECKING:
    import meshio

_INCLUDE = re.compile(
    r"\s*\*\s*(include|node|element)\s*,(.*,)?\s*input\s*=(?P<name>[^,]+)", re.IGNORECASE
)
_SURFACE = re.compile(r"(?:D?S|STRI|(?:M|R|F|SFM)3D|CPS|CPE|CAX)([34689])\d?(?:[A-Z]\w*)?")
_SOLID = re.compile(r"(?:[ADE]?C3D|COH3D|SC|CSS)(\d+)[A-Z]*")
_SURFACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
_SOLIDS |= {10: "tetra10", 15: "wedge15", 20: "hexahedron20"}
_NO_AREA = re.compile(r"B\d|T\dD|RB|PIPE|ELBOW|FRAME|MASS|ROTARYI|SPRING|DASHPOT|CONN|DCOUP|GAP")
_GENERATORS = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"}
_MOST_CELLS = 5_000_000


class Block(NamedTuple):
    line: Line
    keyword: str
    options: dict[str, str]
    rows: list[Line]


@attrs.define
class Scope:
    """A part, an instance, or what lies outside both."""

    listing: Listing = attrs.field(factory=Listing)
    labels: list[int] = attrs.field(factory=list)  # of the listing's cells
    # All of its blocks in order, each with the labels of any cells that it gave
    blocks: list[tuple[Block, list[int]]] = attrs.field(factory=list)
    prefix: str = ""  # with which the steps name an instance's nodes and elements


def read_abaqus(path: Path) -> "meshio.Mesh":
    scopes = read_scopes(path)
    unknown = {
        block.options.get("TYPE", "")
        for scope in scopes
        for block, labels in scope.blocks
        if block.keyword == "ELEMENT" and block.rows and not labels
    }
    mesh = joined(*(scope.listing.mesh() for scope in scopes))
    if not mesh.cells:
        only = f", only {', '.join(sorted(unknown))}" if unknown else ""
        raise InputError(
            f"{path}: it has no *Element of a shell or a solid{only}. Export the hull in 3-D."
        )
    if unknown := {name for name in unknown if not _NO_AREA.match(name)}:
        warn(f"{path.name} has elements of type {', '.join(sorted(unknown))}, which are left out.")
    return mesh


def read_scopes(path: Path) -> list[Scope]:
    """What lies outside any part; then each instance in its place, or with none, each part."""
    parts: dict[str, Scope] = {}
    instances: list[tuple[Block, Scope]] = []
    scope = model = Scope()
    origin, axes = np.zeros(3), np.eye(3)
    for block in blocks_of(path):
        if block.keyword == "STEP":  # which may include loads that are yet to be written
            break
        if block.keyword in _GENERATORS:
            raise block.line.error(
                f"*{block.keyword} makes or moves part of the mesh, and is not applied here. "
                "Export the mesh with every node and element listed."
            )
        if block.keyword in {"PART", "INSTANCE", "ENDPART", "ENDINSTANCE"}:
            origin, axes = np.zeros(3), np.eye(3)
            scope = model if block.keyword.startswith("END") else Scope()
        if block.keyword == "PART":
            parts[block.options.get("NAME", "")] = scope
        elif block.keyword == "INSTANCE":
            instances.append((block, scope))
        elif block.keyword == "SYSTEM":
            origin, axes = _system(block)
        elif block.keyword == "NODE":
            if (system := block.options.get("SYSTEM", "R")) not in ("R", "C"):
                raise block.line.error(f"SYSTEM={system} is not read. Give the nodes as x, y, z.")
            for line in block.rows:
                label, place = _node(line, system)
                scope.listing.add_point(line, label, origin + place @ axes)
        labels = _add_elements(block, scope.listing) if block.keyword == "ELEMENT" else []
        scope.labels += labels
        scope.blocks.append((block, labels))
    return [model, *(_assembled(parts, instances) if instances else parts.values())]


def blocks_of(path: Path) -> Iterator[Block]:
    block, continued = None, False
    for line in with_includes(path, _INCLUDE):
        text = line.text.strip()
        if text.startswith("**") or re.match(r"(?i)\*\s*include\b", text):
            continue
        words = (
            re.sub(r'[\s"*]', "", text).upper().split(",") if text[0] == "*" or continued else []
        )
        if text[0] == "*":
            if block:
                yield block
            block = Block(line, words.pop(0), {}, [])
        elif block and not (continued and text[0].isalpha()):
            block.rows.append(line)
            words = []
        if block:
            block.options.update(word.partition("=")[::2] for word in words)
        continued = bool(words) and text.endswith(",")
    if block:
        yield block


def numbers_of(line: Line) -> list[float]:
    """A blank between commas is zero."""
    words = line.text.strip().rstrip(", \t").lower().replace("d", "e").split(",")
    try:
        numbers = [float(word.strip() or 0) for word in words]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise line.unlike("a row of numbers with commas between them")
    return numbers


def _node(line: Line, system: str) -> tuple[float, Array]:
    label, *values = numbers_of(line)
    # A normal may follow the coordinates, but so would the halves of decimal commas.
    if len(values) > 3 and "." not in line.text and re.search(r", .*\d,\d", line.text):
        raise line.unlike("a node with decimal points")
    place = [*values, 0, 0, 0][:3]
    return label, np.array(from_cylindrical(*place) if system == "C" else place)


def _system(block: Block) -> tuple[Array, Array]:
    """The origin and the axes of the nodes that follow."""
    values = [value for row in block.rows for value in numbers_of(row)]
    if len(values) not in (0, 3, 6, 9):
        raise block.rows[0].unlike("one to three points of a *System")
    origin, *others = np.reshape(values or [0.0, 0, 0], (-1, 3))
    if not others:
        return origin, np.eye(3)
    along = others[0] - origin
    if len(others) == 1:  # z stays as it is
        return origin, axes_along(block.line, along * [1, 1, 0], np.cross([0, 0, 1], along))
    return origin, axes_along(block.line, along, others[1] - origin)


def _add_elements(block: Block, listing: Listing) -> list[int]:
    """Their labels, or none unless they are of a type that has faces."""
    name = block.options.get("TYPE", "")
    found, kinds = (_SOLID.fullmatch(name), _SOLIDS)
    if not found:
        found, kinds = _SURFACE.fullmatch(name), _SURFACES
    if not found or (count := int(found[1])) not in kinds:
        return []
    labels: list[int] = []
    values: list[float] = []
    for line in block.rows:
        values += numbers_of(line)
        if len(values) == count + 1:
            listing.cells.append((line, kinds[count], values[1:]))
            labels.append(int(values[0]))
            values = []
        elif len(values) > count or line is block.rows[-1]:
            raise line.unlike(f"an element's number and the {count} nodes of {name}")
    return labels


def _assembled(parts: dict[str, Scope], instances: list[tuple[Block, Scope]]) -> Iterator[Scope]:
    count = 0
    for block, own in instances:
        if (part := parts.get(name := block.options.get("PART", ""))) is None:
            raise block.line.error(f"the file has no *Part named {name!r}. Add or include it.")
        listing, points = own.listing, part.listing.points | own.listing.points
        listing.cells = part.listing.cells + listing.cells
        if (count := count + len(listing.cells)) > _MOST_CELLS:
            raise block.line.error(
                f"the instances pass the limit of {_MOST_CELLS} elements. Export the hull alone."
            )
        placed = _positioned(np.reshape(list(points.values()), (-1, 3)), block.rows)
        listing.points = dict(zip(points, placed, strict=True))
        prefix = block.options.get("NAME", "") + "."
        yield Scope(listing, part.labels + own.labels, part.blocks + own.blocks, prefix)


def _positioned(points: Array, rows: list[Line]) -> Array:
    """Shifted by an instance's first row, and then turned about the axis in its second."""
    from scipy.spatial.transform import Rotation

    if rows:
        if len(shift := numbers_of(rows[0])) > 3:
            raise rows[0].unlike("an instance's translation, of three numbers")
        points = points + np.array([*shift, 0, 0][:3])
    if len(rows) < 2:
        return points
    turn = np.array(numbers_of(rows[1]))
    if len(turn) != 7 or not (axis := turn[3:6] - turn[:3]).any():
        raise rows[1].unlike("two points of an axis and an angle")
    rotation = Rotation.from_rotvec(axis / np.linalg.norm(axis) * turn[6], degrees=True)
    return turn[:3] + (points - turn[:3]) @ rotation.as_matrix().T
