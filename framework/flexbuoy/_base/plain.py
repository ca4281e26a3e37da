"""A dataset of plain arrays. Importing xarray takes as long as a one-way run, which needs none."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

if TYPE_CHECKING:
    import xarray as xr

    from flexbuoy._base.arrays import Array


class Variable(NamedTuple):
    dims: tuple[Any, ...]
    values: Array
    attrs: dict[Any, Any]


@attrs.frozen(eq=False)
class PlainDataset:
    """Its attributes are named as xarray's, so code that keeps to them can read either."""

    variables: dict[str, Variable]
    attrs: dict[str, Any]

    @classmethod
    def of(cls, dataset: xr.Dataset | PlainDataset) -> PlainDataset:
        """A view of the same arrays."""
        variables = {
            str(name): Variable(one.dims, one.values, one.attrs)
            for name, one in dataset.variables.items()
        }
        return cls(variables, dataset.attrs)

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        return xr.Dataset(self.variables, attrs=self.attrs)

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def __getitem__(self, name: str) -> Array:
        return self.variables[name].values
