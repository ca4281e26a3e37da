"""A finished run."""

from __future__ import annotations

import csv
import json
import os
import tomllib
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flexbuoy._base.errors import located
from flexbuoy._base.plain import PlainDataset
from flexbuoy._results import stored_case
from flexbuoy._results.folder import load_results, save_results
from flexbuoy._results.notebook import png, result_html
from flexbuoy._results.table import describe

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from flexbuoy._base.saving import Content
    from flexbuoy._case.case import Case
    from flexbuoy._results.painter import Painter

_LEADING_COLUMNS = ("time", "elevation", "heave", "heave_velocity", "power", "energy")
_ROWS = 1024  # written at once, so that a long run is not copied whole


@attrs.frozen(eq=False, repr=False)
class Result:
    """Histories, figures and warnings, all held in one dataset beside the complete case."""

    _dataset: xr.Dataset | PlainDataset

    @property
    def dataset(self) -> xr.Dataset:
        """Every array with its units, and the case and the summary as attributes."""
        dataset = self._dataset
        if isinstance(dataset, PlainDataset):
            object.__setattr__(self, "_dataset", dataset := dataset.to_xarray())
        return dataset

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return json.loads(self._dataset.attrs["summary"])

    @property
    def mean_power(self) -> float:
        """Harvested power once settled (W)."""
        return self.summary["mean_power"]

    @property
    def energy(self) -> float:
        """Harvested over the whole run (J)."""
        return self.summary["energy"]

    @property
    def heave_peak_to_peak(self) -> float:
        """Once settled (m)."""
        return self.summary["heave_peak_to_peak"]

    @property
    def gain(self) -> float | None:
        """Mean power over the rigid twin's, less one. None if the twin harvests nothing."""
        return self.summary["gain"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @property
    def case(self) -> Case:
        """The case that was run; `result.case.run()` repeats it."""
        with located("the stored case: "):
            return stored_case.read(tomllib.loads(self._dataset.attrs["case"]))

    def __repr__(self) -> str:
        return describe(self.summary)

    def _repr_html_(self) -> str:
        return result_html(self.summary, self.plot())

    def plot(self) -> Figure:
        """An overview: motion, power, response and stress."""
        from flexbuoy._results.plot import overview

        figure = overview(PlainDataset.of(self._dataset), self.summary)
        # Jupyter learns to show figures only once pyplot has made one.
        vars(figure)["_repr_png_"] = partial(png, figure)
        return figure

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write result.nc, summary.json, timeseries.csv, its units and overview.png, all or none.

        Different results in the folder are moved to its subfolder `earlier-N`.
        """
        save_run(self, Path(folder))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Result:
        """Read a result.nc, or the one in a folder."""
        return cls(load_results(path, "run"))


def save_run(
    result: Result, folder: Path, *, resumed: bool = False, painter: Painter | None = None
) -> None:
    """`resumed`: it went on from the folder's run, so it may replace that though incomplete."""
    dataset = PlainDataset.of(result._dataset)
    painted = painter and painter.begin(dataset)

    def write_overview(path: Path) -> None:
        if image := painted and painted():
            path.write_bytes(image)
        else:
            from flexbuoy._results.plot import DOTS_PER_INCH

            result.plot().savefig(path, dpi=DOTS_PER_INCH)

    files: dict[str, Content] = {
        "summary.json": dataset.attrs["summary"] + "\n",
        "timeseries.csv": partial(_write_histories, dataset),
        "timeseries-units.csv": partial(_write_units, dataset),
        "overview.png": write_overview,
    }
    save_results(folder, result._dataset, files, continues=resumed)


def save_checkpoint(result: Result, folder: Path, *, resumed: bool = False) -> None:
    """As `save_run`, but result.nc alone: the other files of a run that it replaces are deleted."""
    save_results(folder, result._dataset, {}, continues=resumed)


def _columns(dataset: PlainDataset) -> list[str]:
    others = [name for name, one in dataset.variables.items() if one.dims == ("time",)]
    return list(dict.fromkeys([*_LEADING_COLUMNS, *others]))


def _write_units(dataset: PlainDataset, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["column", "unit", "meaning"])
        for name in _columns(dataset):
            described = dataset.variables[name].attrs
            writer.writerow([name, described.get("units"), described.get("long_name")])


def _write_histories(dataset: PlainDataset, path: Path) -> None:
    columns = {name: dataset[name] for name in _columns(dataset)}
    line = ",".join(["%.9g"] * len(columns)) + "\n"
    with path.open("w", encoding="utf-8") as file:
        file.write(",".join(columns) + "\n")
        for start in range(0, len(dataset["time"]), _ROWS):
            rows = np.column_stack([values[start : start + _ROWS] for values in columns.values()])
            file.write(line * len(rows) % tuple(rows.ravel().tolist()))
