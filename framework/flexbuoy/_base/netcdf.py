"""Writing a dataset as NetCDF 4, without a copy of it in memory."""

from __future__ import annotations

import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy._base.plain import PlainDataset

if TYPE_CHECKING:
    import xarray as xr


def write_netcdf(dataset: xr.Dataset | PlainDataset, path: Path) -> None:
    """Raises OSError if the disk refuses it."""
    import h5netcdf

    if isinstance(dataset, PlainDataset) and not _needs_no_encoding(dataset):
        dataset = dataset.to_xarray()
    with path.open("w+b", buffering=0) as disk:
        with h5netcdf.File(target := _Unfailing(disk), "w") as file:
            if isinstance(dataset, PlainDataset):
                _store(dataset, file)
            else:
                from xarray.backends import H5NetCDFStore

                dataset.dump_to_store(H5NetCDFStore(file, mode="w"))
        if target.failure:
            raise target.failure


def _needs_no_encoding(dataset: PlainDataset) -> bool:
    return all(
        one.values.dtype.kind in "fiuU" and one.values.size and "/" not in name
        for name, one in dataset.variables.items()
    )


def _store(dataset: PlainDataset, file: Any) -> None:
    import h5py

    file.attrs.update(dataset.attrs)
    file.dimensions = {
        dimension: size
        for one in dataset.variables.values()
        for dimension, size in zip(one.dims, one.values.shape, strict=True)
    }
    for name, (dimensions, values, attributes) in dataset.variables.items():
        if values.dtype.kind == "U":
            values = values.astype(object).astype(h5py.string_dtype())
        file.create_variable(name, dimensions, data=values).attrs.update(attributes)


class _Unfailing:
    """A file that goes on in memory if the disk refuses it: HDF5 crashes when a write fails."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        while rest:  # a disk that is nearly full takes only a part
            rest = rest[self._surely(lambda: self._file.write(rest)) :]  # noqa: B023
        return len(whole)

    def truncate(self, size: int) -> int:
        return self._surely(lambda: self._file.truncate(size))

    def _surely(self, change: Callable[[], int]) -> int:
        try:
            return change()
        except OSError as error:
            self.failure, place = error, self._file.tell()
            self._file.seek(0)
            self._file = io.BytesIO(self._file.read())
            self._file.seek(place)
            return change()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)
