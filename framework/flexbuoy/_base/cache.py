"""A disk cache of arrays, keyed by the content of what they were computed from."""

import hashlib
import io
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.files import atomic_path


def cache_folder() -> Path:
    """Give the folder of the disk cache: `FLEXBUOY_CACHE_DIR` if set, or else the user's own."""
    import platformdirs

    return Path(os.environ.get("FLEXBUOY_CACHE_DIR") or platformdirs.user_cache_dir("flexbuoy"))


def cached_array(key: Iterable[object], compute: Callable[[], Array]) -> Array:
    """Compute an array, or read it from the disk cache if it was computed before.

    A cache that is damaged or cannot be written costs time, and raises nothing.

    Args:
        key: Every array, number and word on which the result depends, with a name for the
            computation. Each is known by its content, so other objects will not do.
        compute: Takes nothing, and returns an array of numbers of any shape.

    Returns:
        The array, with the shape and type that `compute` gave it.
    """
    digest = hashlib.sha256()
    for part in key:
        array = np.asarray(part)
        digest.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    name = digest.hexdigest()[:40]
    path = cache_folder() / f"{name}.npz"
    # The archive's checksum exposes damage, which surfaces as many kinds of exception.
    with suppress(Exception), path.open("rb") as file:
        return np.load(file, allow_pickle=False)[name]
    array = compute()
    archive = io.BytesIO()  # on a full disk, a zip file would fail again when it is collected
    np.savez(archive, **{name: array})  # type: ignore[arg-type]
    # A cache that cannot be written costs time, not results.
    with suppress(InputError), atomic_path(path) as scratch:
        scratch.write_bytes(archive.getvalue())
    return array
