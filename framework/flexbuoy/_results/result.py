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
    """The histories, figures and warnings of a run, with the case that made them.

    `Simulation.run`, `Case.run` and `Result.load` give one. Printing it shows the table of
    `flexbuoy run`, and a notebook adds the plot. Read its `warnings` before trusting a figure.

    ```python
    result.mean_power                        # W
    result.summary["rigid"]["mean_power"]    # W, of the same buoy held rigid
    result.dataset["heave"].plot()           # m, against time
    result.save("sphere-results")
    ```
    """

    _dataset: xr.Dataset | PlainDataset

    @property
    def dataset(self) -> xr.Dataset:
        """Every array as an xarray dataset, as in result.nc. Each has its `units` and `long_name`.

        "elevation" (m), "heave" (m) and "power" (W) are (time,), and "displacement" (m) and
        "velocity" (m/s) are (time, coordinate). The twin's names begin with "rigid_". The case and
        the summary are attributes, as text.
        """
        dataset = self._dataset
        if isinstance(dataset, PlainDataset):
            object.__setattr__(self, "_dataset", dataset := dataset.to_xarray())
        return dataset

    @property
    def summary(self) -> dict[str, Any]:
        """Every figure by name, in SI units, as in summary.json. The twin's are under "rigid".

        It is a new dictionary each time. "complete" is false if the run stopped early.
        """
        return json.loads(self._dataset.attrs["summary"])

    @property
    def mean_power(self) -> float:
        """The mean power (W) that all the take-offs deliver, once the motion has settled."""
        return self.summary["mean_power"]

    @property
    def energy(self) -> float:
        """The energy (J) that they deliver over the whole run, with its start."""
        return self.summary["energy"]

    @property
    def heave_peak_to_peak(self) -> float:
        """The range (m) of the first body's heave, once the motion has settled."""
        return self.summary["heave_peak_to_peak"]

    @property
    def gain(self) -> float | None:
        """The mean power over the rigid twin's, less one: 0.1 means that flexing adds 10 %.

        It is None if the twin harvests nothing or could not be run, or if the run stopped early.
        """
        return self.summary["gain"]

    @property
    def warnings(self) -> list[str]:
        """Each way in which the run left the model's range or is in doubt, with its remedy."""
        return self.summary["warnings"]

    @property
    def case(self) -> Case:
        """The case as it was run, with the resolution chosen. `result.case.run()` repeats it."""
        with located("the stored case: "):
            return stored_case.read(tomllib.loads(self._dataset.attrs["case"]))

    def __repr__(self) -> str:
        return describe(self.summary)

    def _repr_html_(self) -> str:
        return result_html(self.summary, self.plot())

    def plot(self) -> Figure:
        """Draw an overview of motion, power, response and stress, as a new Matplotlib figure."""
        from flexbuoy._results.plot import overview

        figure = overview(PlainDataset.of(self._dataset), self.summary)
        # Jupyter learns to show figures only once pyplot has made one.
        vars(figure)["_repr_png_"] = partial(png, figure)
        return figure

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write result.nc, summary.json, timeseries.csv, its units and overview.png, all or none.

        Args:
            folder: It is made if need be. Different results in it move to its subfolder
                `earlier-N`.

        Raises:
            InputError: If the files cannot be written.
        """
        save_run(self, Path(folder))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Result:
        """Read a result that was saved.

        Args:
            path: A result.nc, or the folder that holds one.

        Returns:
            The result, wholly in memory.

        Raises:
            InputError: If it is missing, damaged, or in the format of a later release.
        """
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
