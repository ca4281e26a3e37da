"""What loads need of an Abaqus or CalculiX deck: its numbers, its faces and its masses."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.abaqus import Block, Scope, numbers_of, read_scopes
from flexbuoy_plugins.formats.meshes.elements import SHAPES, face_nodes, node_shares
from flexbuoy_plugins.formats.meshes.listings import Line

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


def read_deck(path: Path) -> Deck:
    scopes, densities, material = read_scopes(path), {}, ""
    for block, _ in (one for scope in scopes for one in scope.blocks):
        if block.keyword == "TRANSFORM":
            raise block.line.error(
                "*TRANSFORM is not applied here. Give a deck whose nodes' loads are along x, y "
                "and z."
            )
        if block.keyword == "MATERIAL":
            material = block.options.get("NAME", "")
        elif block.keyword == "DENSITY" and block.rows:
            densities[material] = _first_number(block.rows[0])
    decks = [_deck(scope, densities) for scope in scopes]
    starts = np.cumsum([0, *(len(one.points) for one in decks)])
    decks = [one._replace(faces=one.faces + at) for one, at in zip(decks, starts, strict=False)]
    whole = Deck(*map(np.concatenate, zip(*decks, strict=True)))
    if not len(whole.faces):
        raise InputError(f"{path}: it has no *Element of a shell or a solid. Give the hull's deck.")
    return whole


def _first_number(line: Line) -> float:
    return numbers_of(line._replace(text=line.text.partition(",")[0]))[0]


def _point_masses(block: Block) -> dict[int, int]:
    """By element, the node of each that a block gives."""
    if block.keyword != "ELEMENT" or block.options.get("TYPE") != "MASS":
        return {}
    return {int(row[0]): int(row[-1]) for row in map(numbers_of, block.rows)}


def _element_sets(scope: Scope) -> dict[str, set[int]]:
    sets: dict[str, set[int]] = defaultdict(set)
    known: list[int] = []
    for block, labels in scope.blocks:
        members = sets[block.options.get("ELSET", "")]
        known += (own := [*labels, *_point_masses(block)])
        members.update(own)
        if block.keyword != "ELSET" or "INSTANCE" in block.options:
            continue
        for line in block.rows:
            if "GENERATE" in block.options:
                first, last, step = map(int, [*numbers_of(line), 1, 1][:3])
                members.update(filter(range(first, last + 1, step or 1).__contains__, known))
                continue
            for word in line.text.upper().replace('"', "").replace(" ", "").split(","):
                members.update([int(word)] if word.isdecimal() else sets[word] if word else ())
    return sets


def _properties(scope: Scope, densities: dict[str, float]) -> dict[int, tuple[float, float]]:
    """By element: its mass per area or volume, and the depth of a shell's back."""
    found: dict[int, tuple[float, float]] = {}
    sets = _element_sets(scope)
    for block in (block for block, _ in scope.blocks if block.keyword in _SECTIONS):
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
        found |= dict.fromkeys(sets[options.get("ELSET", "")], values)
    return found


def _deck(scope: Scope, densities: dict[str, float]) -> Deck:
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
    for block, _ in scope.blocks:
        for label, node in _point_masses(block).items():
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
                np.repeat(np.char.add(scope.prefix, labels.astype(str)), count),
                np.tile(np.arange(count) + (count > 1), len(labels)),
                face_nodes(shape, nodes).reshape(-1, 8, 2),
                np.repeat(depths, count),
            )
        )
    names = np.char.add(scope.prefix, numbers.astype(str))
    return Deck(names, points, masses, sizes, *map(np.concatenate, zip(*faces, strict=True)))
