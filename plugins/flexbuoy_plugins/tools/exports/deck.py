"""What loads need of an Abaqus or CalculiX deck: its numbers, its faces and its masses."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes import abaqus
from flexbuoy_plugins.formats.meshes.listings import Line, Listing
from flexbuoy_plugins.tools.exports.elements import SHAPES, face_nodes, node_shares

_SECTIONS = ("SHELLSECTION", "MEMBRANESECTION", "SOLIDSECTION", "MASS")
_OFFSETS = {"SPOS": "0.5", "SNEG": "-0.5"}


class Deck(NamedTuple):
    """In the deck's own units. A face is a shell element, or any side of a solid one."""

    nodes: Array  # (node,), their names
    points: Array  # (node, 3)
    masses: Array  # (node,)
    sizes: Array  # (node,): each one's share of the area of shells and of the volume of solids
    elements: Array  # (face,), their names
    sides: Array  # (face,): the n of a solid's load Pn, or 0 for a shell
    faces: Array  # (face, 8, 2), as from `face_nodes`; positive pressure acts along their normals
    depths: Array  # (face,): how far behind its nodes a shell's back lies


@attrs.define
class _Scope:
    """A part, an instance, or what lies outside both."""

    listing: Listing = attrs.field(factory=Listing)
    labels: list[int] = attrs.field(factory=list)  # of the listing's cells
    lumps: dict[int, int] = attrs.field(factory=dict)  # the node of each point mass
    sets: dict[str, set[int]] = attrs.field(factory=lambda: defaultdict(set))
    sections: list[abaqus._Block] = attrs.field(factory=list)


def read_deck(path: Path) -> Deck:
    parts: dict[str, _Scope] = {}
    instances: list[tuple[abaqus._Block, _Scope]] = []
    densities: dict[str, float] = {}
    scope = model = _Scope()
    origin, axes, material = np.zeros(3), np.eye(3), ""
    for block in abaqus.blocks_of(path):
        keyword, options = block.keyword, block.options
        if keyword in {*abaqus._GENERATORS, "TRANSFORM"}:
            raise block.line.error(
                f"*{keyword} is not applied here. Give a deck with every node and element listed, "
                "and with its nodes' loads along x, y and z."
            )
        if keyword in {"PART", "INSTANCE", "ENDPART", "ENDINSTANCE"}:
            origin, axes = np.zeros(3), np.eye(3)
            scope = model if keyword.startswith("END") else _Scope()
        if keyword == "PART":
            parts[options.get("NAME", "")] = scope
        elif keyword == "INSTANCE":
            instances.append((block, scope))
        elif keyword == "SYSTEM":
            origin, axes = abaqus._system(block)
        elif keyword == "NODE":
            if (system := options.get("SYSTEM", "R")) not in ("R", "C"):
                raise block.line.error(f"SYSTEM={system} is not read. Give the nodes as x, y, z.")
            for line in block.rows:
                label, place = abaqus._node(line, system)
                scope.listing.add_point(line, label, origin + place @ axes)
        elif keyword == "ELEMENT":
            _add_elements(block, scope)
        elif keyword == "ELSET" and "INSTANCE" not in options:
            _add_set(block, scope)
        elif keyword in _SECTIONS:
            scope.sections.append(block)
        elif keyword == "MATERIAL":
            material = options.get("NAME", "")
        elif keyword == "DENSITY" and block.rows:
            densities[material] = _first_number(block.rows[0])
        elif keyword == "STEP":  # which may include the loads of an earlier export
            break
    decks = [_deck(model, "", densities)]
    for block, own in instances:
        if (part := parts.get(name := block.options.get("PART", ""))) is None:
            raise block.line.error(f"the file has no *Part named {name!r}. Add or include it.")
        deck = _deck(own if own.labels else part, block.options.get("NAME", "") + ".", densities)
        decks.append(deck._replace(points=abaqus._positioned(deck.points, block.rows)))
        if sum(len(one.faces) for one in decks) > abaqus._MOST_CELLS:
            raise block.line.error(
                f"the instances pass the limit of {abaqus._MOST_CELLS} faces. Give the hull alone."
            )
    starts = np.cumsum([0, *(len(one.points) for one in decks)])
    decks = [one._replace(faces=one.faces + at) for one, at in zip(decks, starts, strict=False)]
    whole = Deck(*map(np.concatenate, zip(*decks, strict=True)))
    if not len(whole.faces):
        raise InputError(f"{path}: it has no *Element of a shell or a solid. Give the hull's deck.")
    return whole


def _first_number(line: Line) -> float:
    return abaqus._numbers(line._replace(text=line.text.partition(",")[0]))[0]


def _add_elements(block: abaqus._Block, scope: _Scope) -> None:
    cells, labels = scope.listing.cells, []
    before = len(cells)
    if abaqus._add_elements(block, scope.listing):
        lasts = {id(line) for line, _, _ in cells[before:]}  # each is an element's last line
        rows = zip([None, *block.rows], block.rows, strict=False)
        labels = [int(_first_number(row)) for last, row in rows if not last or id(last) in lasts]
        scope.labels += labels
    elif block.options.get("TYPE") == "MASS":
        pairs = {int(row[0]): int(row[-1]) for row in map(abaqus._numbers, block.rows)}
        scope.lumps, labels = scope.lumps | pairs, list(pairs)
    scope.sets[block.options.get("ELSET", "")].update(labels)


def _add_set(block: abaqus._Block, scope: _Scope) -> None:
    members = scope.sets[block.options.get("ELSET", "")]
    for line in block.rows:
        if "GENERATE" in block.options:
            first, last, step = map(int, [*abaqus._numbers(line), 1, 1][:3])
            span = range(first, last + 1, step or 1)
            members.update(label for label in (*scope.labels, *scope.lumps) if label in span)
            continue
        for word in line.text.upper().replace('"', "").replace(" ", "").split(","):
            members.update([int(word)] if word.isdecimal() else scope.sets[word] if word else ())


def _properties(scope: _Scope, densities: dict[str, float]) -> dict[int, tuple[float, float]]:
    """By element: its mass per area or volume, and the depth of a shell's back."""
    found: dict[int, tuple[float, float]] = {}
    for block in scope.sections:
        options = block.options
        rows = block.rows if "COMPOSITE" in options else block.rows[:1]
        if block.keyword == "SOLIDSECTION":
            values = densities.get(options.get("MATERIAL", ""), 0.0), 0.0
        elif block.keyword == "MASS":
            values = sum(map(_first_number, rows)), 0.0
        else:
            if "NODALTHICKNESS" in options:
                raise block.line.error("NODAL THICKNESS is not read. Give one for each section.")
            layers = np.array([_first_number(row) for row in rows])
            names = [[*row.text.upper().split(","), "", ""][2].strip() for row in rows]
            weights = [densities.get(options.get("MATERIAL", name), 0.0) for name in names]
            offset = options.get("OFFSET", "0")
            offset = _OFFSETS.get(offset, offset)
            depth = layers.sum() * (0.5 + _first_number(block.line._replace(text=offset)))
            values = float(layers @ weights), float(depth)
        found |= dict.fromkeys(scope.sets[options.get("ELSET", "")], values)
    return found


def _deck(scope: _Scope, prefix: str, densities: dict[str, float]) -> Deck:
    listing, properties = scope.listing, _properties(scope, densities)
    numbers = np.array(list(listing.points), int)
    points = np.reshape(list(listing.points.values()), (-1, 3))
    indices = {label: index for index, label in enumerate(listing.points)}
    blocks = defaultdict(list)
    for label, (line, kind, ends) in zip(scope.labels, listing.cells, strict=True):
        if kind == "pyramid":
            raise line.error("a pyramid cannot be loaded. Mesh it with tetrahedra.")
        if not all(end in indices for end in ends):
            raise line.error(f"element {label} names a node that the file does not give. Add it.")
        blocks[kind].append([label, *(indices[end] for end in ends)])
    masses, sizes = np.zeros((2, len(numbers)))
    for label, node in scope.lumps.items():
        masses[numbers == node] += properties.get(label, (0, 0))[0]
    faces = [(np.zeros(0, str), np.zeros(0, int), np.zeros((0, 8, 2), int), np.zeros(0))]
    for kind, rows in blocks.items():
        shape, table = SHAPES[kind.rstrip("0123456789")], np.array(rows)
        labels, nodes = table[:, 0], table[:, 1:]
        weights, depths = np.array([properties.get(label, (0, 0)) for label in labels.tolist()]).T
        shares = node_shares(shape, points[nodes])
        np.add.at(sizes, nodes, shares)
        np.add.at(masses, nodes, shares * weights[:, None])
        count = len(shape.faces.split())
        faces.append(
            (
                np.repeat(np.char.add(prefix, labels.astype(str)), count),
                np.tile(np.arange(count) + (count > 1), len(labels)),
                face_nodes(shape, nodes).reshape(-1, 8, 2),
                np.repeat(depths, count),
            )
        )
    names = np.char.add(prefix, numbers.astype(str))
    return Deck(names, points, masses, sizes, *map(np.concatenate, zip(*faces, strict=True)))
