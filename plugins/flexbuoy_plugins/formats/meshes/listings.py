"""What the readers of meshes in text share: numbered lines, labelled points, and axes."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text
from flexbuoy_plugins.formats.numerals import leading_numbers

if TYPE_CHECKING:
    import meshio

MEGABYTES = 200
_MOST_FILES = 1000


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {message}")

    def unlike(self, form: str) -> InputError:
        return self.error(
            f"{' '.join(self.text.split())[:80]!r} is not {form}. Correct it, or export the mesh "
            "again."
        )

    @property
    def numbers(self) -> list[float]:
        """Those before the first word. As in Fortran, the rest is a remark."""
        return leading_numbers(re.split("[!#]", self.text)[0])


def filled_text(path: Path, megabytes: float) -> str:
    if not (text := read_text(path, megabytes=megabytes)).strip():
        raise InputError(f"{path}: the file is empty. Export the mesh again.")
    return text


def lines_of(path: Path, text: str) -> list[Line]:
    """The lines that are not blank."""
    return [Line(path, n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def with_includes(path: Path, include: re.Pattern[str]) -> Iterator[Line]:
    """A file's lines. A file that the group `name` of `include` names comes in at that place."""
    sizes: list[int] = []

    def walk(file: Path, chain: tuple[Path, ...]) -> Iterator[Line]:
        text = read_text(file, megabytes=MEGABYTES) if chain else filled_text(file, MEGABYTES)
        sizes.append(len(text))
        if sum(sizes) > MEGABYTES * 1e6 or len(sizes) > _MOST_FILES or len(chain) > 20:
            raise InputError(
                f"{path}: its included files are past the limit of {MEGABYTES} MB, {_MOST_FILES} "
                "files or 20 levels. Export the hull alone."
            )
        chain = (*chain, file.resolve())
        for line in lines_of(file, text):
            yield line
            if found := include.match(line.text):
                other = _included(line, found["name"].strip(" \t\"'"), path.parent)
                if other.resolve() in chain:
                    raise line.error(f"{other.name} includes itself. Remove this line.")
                yield from walk(other, chain)

    return walk(path, ())


def _included(line: Line, name: str, root: Path) -> Path:
    # The path may be another machine's, with the file itself copied along.
    for spelling in (name.replace("\\", "/"), PureWindowsPath(name).name):
        for folder in (root, line.path.parent):
            try:
                if (folder / spelling).is_file():
                    return folder / spelling
            except OSError:
                continue
    raise line.error(f"the included file {name!r} is not found. Put it beside {line.path.name}.")


class Listing:
    """Points under any labels, and cells that name them."""

    def __init__(self) -> None:
        self.points: dict[Hashable, Sequence[float] | Array] = {}
        self.cells: list[tuple[Line, str, Sequence[Hashable]]] = []

    def add_point(self, line: Line, label: float, place: Sequence[float] | Array) -> None:
        if len(place) != 3 or not all(map(math.isfinite, place)):
            raise line.unlike("a point's number and three coordinates")
        if tuple(self.points.setdefault(label, place)) != tuple(place):
            raise line.error(f"point {label:.10g} is given twice. Number each point once.")

    def add_panel(self, line: Line, labels: Sequence[float]) -> None:
        if len(labels) not in (3, 4):
            raise line.unlike("a panel of three or four points")
        self.cells.append((line, "quad", [*labels, labels[-1]][:4]))

    def mesh(self) -> "meshio.Mesh":
        import meshio

        indices = {label: index for index, label in enumerate(self.points)}
        blocks = defaultdict(list)
        for line, kind, labels in self.cells:
            try:
                blocks[kind].append([indices[label] for label in labels])
            except KeyError as error:
                raise line.error(
                    f"the cell names point {error.args[0]:.10g}, which the file does not give. "
                    "Add it, or export the mesh again."
                ) from None
        return meshio.Mesh(np.reshape(list(self.points.values()), (-1, 3)), list(blocks.items()))


def joined(mesh: "meshio.Mesh", *others: "meshio.Mesh") -> "meshio.Mesh":
    import meshio

    meshes = (mesh, *others)
    starts = np.cumsum([0, *(len(each.points) for each in meshes)])
    cells = [
        (block.type, block.data + start)
        for each, start in zip(meshes, starts, strict=False)
        for block in each.cells
    ]
    return meshio.Mesh(np.vstack([each.points for each in meshes]), cells)


def mirrored(mesh: "meshio.Mesh", *, x: bool, y: bool) -> "meshio.Mesh":
    """A mesh of panels, with its images in the planes x = 0 and y = 0."""
    import meshio

    for signs in [[-1, 1, 1]] * x + [[1, -1, 1]] * y:
        # The first corner stays, so that a warped panel folds along the same diagonal.
        cells = [(block.type, block.data[:, [0, 3, 2, 1]]) for block in mesh.cells]
        mesh = joined(mesh, meshio.Mesh(mesh.points * signs, cells))
    return mesh


def axes_along(line: Line, first: Array, second: Array) -> Array:
    """Rows of right-handed unit vectors: along `first`, towards `second`, and across both."""
    third = np.cross(first, second)
    if not np.linalg.norm(third) > 1e-9 * np.linalg.norm(first) * np.linalg.norm(second):
        raise line.error("the points of this coordinate system lie on one line. Correct them.")
    axes = np.array([first, np.cross(third, first), third])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def from_cylindrical(radius: float, degrees: float, height: float) -> list[float]:
    angle = math.radians(degrees)
    return [radius * math.cos(angle), radius * math.sin(angle), height]
