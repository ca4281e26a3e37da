"""A table from a MATLAB file, such as WEC-Sim's spectra and elevation records."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, significant
from flexbuoy_plugins.formats.sites.files import MEGABYTES, MOST_CELLS, first_bytes
from flexbuoy_plugins.formats.tables import Table

_WEC_SIM = ("spectrumData", "etaData", "elevationData")
_REAL = ("double", "single", "int16", "int32", "int64")
Shapes = dict[str, tuple[int, ...]]


def read_matlab(path: Path) -> Table | None:
    """A matrix, whose name is the table's note, or vectors of one length. None for other files."""
    mark = first_bytes(path)
    if not (mark.startswith(b"MATLAB ") and mark[126:] in (b"IM", b"MI")):
        return None
    if (size := path.stat().st_size / 1e6) > MEGABYTES:
        raise InputError(
            f"{path}: {significant(size, 3)} MB is past the limit of {MEGABYTES} MB. Shorten it."
        )
    load = _version_7_3 if mark.startswith(b"MATLAB 7.3") else _version_5
    try:
        arrays = load(path, lambda shapes: _chosen(path, shapes))
    except InputError:
        raise
    except Exception as error:  # the libraries let through whatever a damaged file causes
        raise InputError(f"{path}: not a readable MATLAB file ({error}). Save it again.") from None
    for name, array in arrays.items():
        if array.dtype.kind not in "fiu":
            raise InputError(f"{path}: {name} is complex. Save real numbers.")
    if len(arrays) == 1:
        [(name, matrix)] = arrays.items()
        header, notes = [], [name]
        matrix = matrix.T if matrix.shape[1] > max(3, len(matrix)) else matrix
    else:
        header, notes = list(arrays), []
        matrix = np.column_stack([array.ravel().astype(float) for array in arrays.values()])
    rows = [list(map(repr, row)) for row in matrix.tolist()]
    return Table(path, header, rows, list(range(1, len(rows) + 1)), (notes,), "row")


def _chosen(path: Path, shapes: Shapes) -> list[str]:
    flat = {name: shape for name, shape in shapes.items() if len(shape) == 2 and max(shape) > 1}
    matrices = [name for name, shape in flat.items() if min(shape) > 1]
    longest = max((max(shape) for shape in flat.values()), default=0)
    vectors = [name for name, shape in flat.items() if sorted(shape) == [1, longest]]
    names = [name for name in matrices if name in _WEC_SIM]
    if len(names) != 1:
        names = vectors if len(vectors) > 1 else matrices if len(matrices) == 1 else []
    if not names:
        raise InputError(
            f"{path}: which of its numeric arrays ({', '.join(shapes) or 'none'}) is the sea? Save "
            "just one matrix, with a column for each quantity, and not in a struct or table."
        )
    if (count := sum(math.prod(shapes[name]) for name in names)) > MOST_CELLS:
        raise InputError(f"{path}: {count} values are past the limit of {MOST_CELLS}. Shorten it.")
    return names


def _version_5(path: Path, choose: Callable[[Shapes], list[str]]) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        names = choose({name: shape for name, shape, kind in whosmat(file) if kind in _REAL})
        arrays = loadmat(file, variable_names=names)
    return {name: arrays[name] for name in names}


def _version_7_3(path: Path, choose: Callable[[Shapes], list[str]]) -> dict[str, Array]:
    import h5py

    with h5py.File(path) as file:
        shapes = {
            name: part.shape
            for name, part in file.items()
            if isinstance(part, h5py.Dataset)
            and np.bytes_(part.attrs.get("MATLAB_class", "double")).decode() in _REAL
        }
        return {name: file[name][()].T for name in choose(shapes)}  # MATLAB stores by columns
