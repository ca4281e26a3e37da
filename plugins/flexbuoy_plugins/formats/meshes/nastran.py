"""The mesh in Nastran bulk data.

meshio passes over coordinate systems and included files, and takes a shell's angle for a node.
"""

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.meshes.listings import (
    Line,
    Listing,
    axes_along,
    from_cylindrical,
    with_includes,
)

if TYPE_CHECKING:
    import meshio

_INCLUDE = re.compile(r"\s*include\s+(?P<name>[^$]+)", re.IGNORECASE)
# The shape, its corners, and its nodes with those at the middles of its edges
_ELEMENTS = {
    **dict.fromkeys(("CTRIA3", "CTRIAR"), ("triangle", 3, 3)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CSHEAR"), ("quad", 4, 4)),
    **dict.fromkeys(("CTRIA6", "CTRIAX6"), ("triangle", 3, 6)),
    **dict.fromkeys(("CQUAD8", "CQUAD9", "CQUAD"), ("quad", 4, 8)),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", 5, 13)),
    "CTETRA": ("tetra", 4, 10),
    "CPENTA": ("wedge", 6, 15),
    "CHEXA": ("hexahedron", 8, 20),
}


class _Card(NamedTuple):
    line: Line
    name: str
    fields: list[str]

    def numbers(self, count: int) -> list[float]:
        """The first fields. A blank is zero, and an exponent may lack its letter."""
        numbers = []
        for field in (self.fields + [""] * count)[:count]:
            try:
                number = float(re.sub(r"(?<=[\d.])(?=[-+])|D", "E", field) or 0)
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                raise self.line.error(
                    f"{field!r} in this {self.name} is not a number. Keep each field within its "
                    "columns, or put commas between them."
                )
            numbers.append(number)
        return numbers


def read_nastran(path: Path) -> "meshio.Mesh":
    cards, listing = _cards(path), Listing()
    systems = {card.numbers(1)[0]: card for card in cards if re.fullmatch("CORD2[RCS]", card.name)}
    default = next((card.numbers(2)[1] for card in cards if card.name == "GRDSET"), 0.0)
    frames: dict[float, tuple[Array, Array]] = {}

    def basic(line: Line, system: float, place: list[float], depth: int = 0) -> list[float]:
        if not system:
            return place
        if system not in systems or depth > 20:
            raise line.error(
                f"no CORD2R, CORD2C or CORD2S card fixes coordinate system {system:.10g}. Export "
                "the nodes in the basic system."
            )
        card = systems[system]
        if system not in frames:
            _, parent, *rest = card.numbers(11)
            origin, pole, side = np.array(
                [basic(card.line, parent, rest[at : at + 3], depth + 1) for at in (0, 3, 6)]
            )
            frames[system] = origin, axes_along(card.line, pole - origin, side - origin)[[1, 2, 0]]
        if card.name == "CORD2S":  # the first angle is from the pole
            height, radius, _ = from_cylindrical(place[0], place[1], 0)
            place = [radius, place[2], height]
        origin, axes = frames[system]
        return list(origin + (place if card.name == "CORD2R" else from_cylindrical(*place)) @ axes)

    for card in cards:
        if card.name == "GRID":
            label, system, *place = card.numbers(5)
            system = system if card.fields[1] else default
            listing.add_point(card.line, label, basic(card.line, system, place))
        elif card.name in _ELEMENTS:
            listing.cells.append((card.line, *_element(card)))
    if not listing.cells:
        raise InputError(f"{path}: it has no shell or solid elements. Export the hull's bulk data.")
    return listing.mesh()


def _element(card: _Card) -> tuple[str, list[float]]:
    shape, corners, count = _ELEMENTS[card.name]
    nodes = card.numbers(2 + count)[2:]
    if count == corners or not all(nodes[corners:]):
        return shape, nodes[:corners]
    if shape in ("wedge", "hexahedron"):  # here the upright edges come before the top's
        upright, top = 3 * corners // 2, 2 * corners
        nodes = nodes[:upright] + nodes[top:] + nodes[upright:top]
    return f"{shape}{count}", nodes


def _cards(path: Path) -> list[_Card]:
    cards: list[_Card] = []
    for line in with_includes(path, _INCLUDE):
        text = line.text.partition("$")[0].upper().expandtabs(8).rstrip()
        if text.lstrip().startswith("ENDDATA") and line.path == path:
            break
        if re.match(r"\s*BEGIN\s+BULK$", text) and line.path == path:
            cards.clear()  # what came before controls the solution
        if not text or text.startswith(("#", "//")):
            continue
        name, *fields = text.split(",") if "," in text else [text[:8]]
        width = 16 if "*" in name else 8
        if "," not in text:
            fields = [text[start : start + width] for start in range(8, 72, width)]
        elif len(fields) == 64 // width + 1 and fields[-1].strip()[:1] in "+*":
            fields.pop()  # the mark of a continuation
        fields = [field.strip() for field in fields] + [""] * (64 // width - len(fields))
        if name.strip()[:1] not in "+*":
            cards.append(_Card(line, name.strip(" *"), fields))
        elif cards:
            cards[-1].fields.extend(fields)
    return cards
