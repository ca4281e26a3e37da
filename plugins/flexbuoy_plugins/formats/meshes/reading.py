"""Reading a mesh file, and taking from it a sound outer surface."""

import io
import logging
import re
import tempfile
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import Array, located, read_text, suggest, warn
from flexbuoy_plugins.formats.meshes.abaqus import read_abaqus
from flexbuoy_plugins.formats.meshes.cells import panels_of
from flexbuoy_plugins.formats.meshes.listings import MEGABYTES, filled_text
from flexbuoy_plugins.formats.meshes.nastran import read_nastran
from flexbuoy_plugins.formats.meshes.skin import outer_skin
from flexbuoy_plugins.formats.meshes.topology import merged, place

if TYPE_CHECKING:
    import meshio

_LARGEST, _LARGE, _SMALLEST = 500.0, 100.0, 0.005  # m across
# TetGen is a pair of files, and WKT is a map format.
_LEFT_OUT = {"tetgen", "wkt"}
# Given a path, these parsers wait for ever on a file cut short, or decode by the locale.
_ENDLESS = dict.fromkeys(("obj", "off", "tecplot"), "text") | dict.fromkeys(
    ("ply", "mdpa", "ansys"), "bytes"
)
_OWN = {"abaqus": read_abaqus, "nastran": read_nastran}


class _Finite(io.FileIO):
    """A file that objects to being read again and again at its end."""

    _empty_reads = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self._empty_reads += not count
        if self._empty_reads > 100:
            raise EOFError("it ends too soon")
        return count


def _meshio() -> ModuleType:
    """The library, with two kinds of cell that its readers name and its meshes would refuse."""
    import meshio

    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    return meshio


def new_mesh(points: Array, cells: list[tuple[str, Array]]) -> "meshio.Mesh":
    return _meshio().Mesh(points, cells)


def read_meshio(path: Path) -> "meshio.Mesh":
    """The mesh in a file of any format that meshio knows by its suffix."""
    meshio = _meshio()
    from meshio._helpers import reader_map  # meshio.read prints and exits on a bad file

    known = {
        suffix: usable
        for suffix, names in meshio.extension_to_filetypes.items()
        if (usable := [name for name in names if name in reader_map and name not in _LEFT_OUT])
    }
    suffix = path.suffix.lower()
    if suffix not in known:
        raise InputError(f"{path}: '{suffix}' is not a mesh format. {suggest(suffix, known)}")
    names = sorted(known[suffix], key=lambda name: name != "gmsh")
    if names[0] in _OWN:
        return _OWN[names[0]](path)
    errors = []
    with _cleaned(path) as source:
        if suffix == ".vtu" and (pieces := source.read_bytes().count(b"<Piece ")) > 1:
            raise InputError(  # meshio would keep the last in silence
                f"{path}: it holds {pieces} pieces. Save them as one; in ParaView, by Merge Blocks."
            )
        for name in names:
            try:
                with _quietly() as printed:
                    if name not in _ENDLESS:
                        mesh = reader_map[name](str(source))
                    else:
                        with io.BufferedReader(_Finite(source)) as stream:
                            text = _ENDLESS[name] == "text"
                            mesh = reader_map[name](
                                io.TextIOWrapper(stream, "utf-8") if text else stream
                            )
            except ImportError as error:
                raise InputError(f"{path}: this format needs {error.name}. Install it.") from None
            except (Exception, SystemExit) as error:  # its parsers raise whatever they trip on
                errors.append(error)
                continue
            if skipped := re.search(r"cannot\s+handle\s+\(type\s+(\d+)", printed.getvalue()):
                raise InputError(
                    f"{path}: cells of VTK type {skipped[1]} cannot be read. Export the surface "
                    "as triangles; in ParaView, by Extract Surface and Triangulate."
                )
            return mesh
        raise _unreadable(path, source, " or ".join(names), errors[0])


def _unreadable(path: Path, source: Path, kind: str, error: BaseException) -> InputError:
    cause = str(error).replace(str(source), path.name)
    remedy = "Check that it is complete, with decimal points, or export it again."
    if "polydata" in cause.lower():
        remedy = "Save it as an unstructured grid (.vtu); in ParaView, after Append Datasets."
    elif isinstance(error, KeyError):
        cause = f"it refers to {error.args[0]}, which is unknown or missing"
    detail = f" ({textwrap.shorten(cause, 300)})" if cause else ""
    return InputError(f"{path}: cannot read it as a mesh in {kind} format{detail}. {remedy}")


@contextmanager
def _quietly() -> Iterator[io.StringIO]:
    """Hide what another library's parser logs or warns of, and gather what it prints."""
    sink, disabled = io.StringIO(), logging.root.manager.disable
    with warnings.catch_warnings(), redirect_stdout(sink), redirect_stderr(sink):
        warnings.simplefilter("ignore")
        logging.disable(logging.WARNING)
        try:
            yield sink
        finally:
            logging.disable(disabled)


@contextmanager
def _cleaned(path: Path) -> Iterator[Path]:
    """A plain UTF-8 copy of a text file, or the file itself if it is binary."""
    suffix = path.suffix.lower()
    if is_binary(path) or suffix in {".xdmf", ".xmf"}:  # XDMF names files beside itself
        if not path.is_file() or path.stat().st_size > MEGABYTES * 1e6:
            read_text(path, megabytes=MEGABYTES)  # refuses it
        yield path
        return
    text = filled_text(path, MEGABYTES)
    if suffix == ".msh":  # meshio fails on a Gmsh file with some cells in groups and some not
        text = re.sub(r"(?s)\$Entities\b.*?\$EndEntities", "", text, count=1)
    if suffix == ".vtu":  # FEniCSx writes version 2.2, which differs only in Lagrange bricks
        text = re.sub(r'(<VTKFile[^>]*\sversion=")2\.\d', r"\g<1>1.0", text, count=1)
    lines = [line.rstrip() for line in text.split("\n")]
    if suffix in {".stl", ".obj", ".off", ".msh"}:
        lines = [line for line in lines if line]
    if suffix == ".stl":  # some programs write its keywords in capitals
        lines = [" ".join(line.lower().split()) for line in lines]
    if suffix == ".obj":
        lines = list(_plain_obj(lines))
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / f"mesh{suffix}"
        copy.write_bytes("\n".join(lines).strip("\n").encode() + b"\n")
        yield copy


def _plain_obj(lines: list[str]) -> Iterator[str]:
    """Points and faces alone. meshio trips on normals, and on faces that count backwards."""
    count = 0
    for line in lines:
        kind, *words = line.partition("#")[0].split() or [""]
        if kind == "v":
            count += 1
            yield " ".join([kind, *words])
        elif kind == "f":
            words = [word.partition("/")[0] for word in words]
            words = [str(count + 1 + int(w)) if re.fullmatch(r"-\d{1,9}", w) else w for w in words]
            yield " ".join([kind, *words])


def is_binary(path: Path) -> bool:
    try:
        if not path.is_file() or path.stat().st_size > MEGABYTES * 1e6:
            return False
        data = path.read_bytes()
    except OSError:
        return False  # read_text names the cause
    head = data[:80]
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little"):
        return True  # STL, whose title may be anything
    wide = head[:2] in {b"\xff\xfe", b"\xfe\xff"} or any(
        set(head[offset::2]) == {0} and 0 not in head[1 - offset :: 2] for offset in (0, 1)
    )
    return not wide and b"\0" in data


def surface_of(mesh: "meshio.Mesh", path: Path, *, scale: float = 1.0) -> tuple[PanelMesh, Array]:
    """The outer surface, facing the water, and each of its points' index in `mesh`."""
    with located(f"{path}: "):
        points, faces, origin = panels_in_metres(mesh, scale)
        skin = outer_skin(points, faces)
        if len(skin.buried):
            raise InputError(
                f"two parts of the mesh overlap at {place(skin.buried)}. Unite them into one "
                "outer skin."
            )
    return skin.hull, origin[np.unique(skin.faces)]


def panels_in_metres(mesh: "meshio.Mesh", scale: float) -> tuple[Array, Array, Array]:
    """Distinct points, the panels between them, and each point's index in `mesh`."""
    faces = panels_of(mesh)
    used, faces = np.unique(faces, return_inverse=True)
    points = np.asarray(mesh.points, float)[used, :3] * scale
    if not np.isfinite(points).all():
        raise InputError("a point's coordinate is not a finite number. Export the mesh again.")
    spans = np.ptp(points, axis=0)
    if points.shape[1] < 3 or spans.min() <= 1e-9 * spans.max():
        raise InputError("the mesh is flat, so it displaces no water. Give a hull's surface.")
    size = f"with scale = {scale:g} the mesh is {spans.max():.4g} m across"
    remedy = "If it is drawn in millimetres, set scale = 0.001."
    if not _SMALLEST <= spans.max() <= _LARGEST:
        raise InputError(
            f"{size}, outside {_SMALLEST:g} to {_LARGEST:g} m. "
            + (remedy if spans.max() > _LARGEST else "If it is drawn in metres, set scale = 1.")
        )
    if spans.max() > _LARGE:
        warn(f"The hull is very large: {size}. {remedy}")
    kept, faces = merged(points, faces.reshape(-1, 4))
    return points[kept], faces, used[kept]
