"""The stored result of many runs."""

from __future__ import annotations

import json
import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

import flexbuoy
from flexbuoy import Case
from flexbuoy.support import load_results, save_results

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


@attrs.frozen(eq=False, repr=False)
class Study:
    """The result of `power_matrix`, `sweep` or `optimize`: a dataset, a summary and a case.

    Each of those functions lists its variables and its summary's entries. In a notebook a study
    shows itself as a report.

    Attributes:
        dataset: An xarray dataset. Each figure has its unit in `attrs["units"]`, and
            `dataset.attrs["case"]` is the case as TOML.
    """

    dataset: xr.Dataset

    @classmethod
    def of(cls, kind: str, case: Case, dataset: xr.Dataset, summary: dict[str, Any]) -> Study:
        """Make a study from its parts.

        Args:
            kind: "matrix", "sweep" or "optimize".
            case: The case that was studied, which is stored with it.
            dataset: Its variables, with `mean_power` (W) among them.
            summary: Values that JSON can hold, with a list of `warnings` among them.

        Returns:
            The study, not yet saved.
        """
        attributes = {
            "format_version": FORMAT_VERSION,
            "flexbuoy_version": flexbuoy.__version__,
            "study": kind,
            "case": case.to_toml(),
            "summary": json.dumps(summary, allow_nan=False, indent=2),
        }
        return cls(dataset.assign_attrs(attributes))

    @property
    def kind(self) -> str:
        """What made it: "matrix", "sweep" or "optimize"."""
        return self.dataset.attrs["study"]

    @property
    def summary(self) -> dict[str, Any]:
        """A copy of its main figures, in SI units, and of its `warnings`, as in summary.json."""
        return json.loads(self.dataset.attrs["summary"])

    def noting(self, warnings: list[str]) -> Study:
        """Add warnings to the summary, such as those from reading the study's inputs.

        Args:
            warnings: Sentences, which go before its own. Repeats are dropped.

        Returns:
            A new study; this one does not change.
        """
        summary = self.summary
        summary["warnings"] = list(dict.fromkeys([*warnings, *summary["warnings"]]))
        return Study(self.dataset.assign_attrs(summary=json.dumps(summary, indent=2)))

    def __repr__(self) -> str:
        return f"<Study: {self.kind} over {dict(self.dataset.sizes)}>"

    def _repr_html_(self) -> str:
        from flexbuoy_plugins.tools.report.notebook import study_html

        return study_html(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write study.nc, summary.json, and study.csv with a row for each point.

        An optimisation also writes its best case, as best.toml.

        Args:
            folder: Where to write; it is made if need be. Different results that are there already
                are moved to its subfolder `earlier-N`.
        """
        save_study(self, Path(folder))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Study:
        """Read a study that was saved.

        Args:
            path: A study.nc, or the folder that holds one.

        Returns:
            The study, with all of its data in memory.

        Raises:
            InputError: If the file is missing, or holds no study.
        """
        return cls(load_results(path, "study"))


def save_study(study: Study, folder: Path, *, continues: bool = False) -> None:
    """`continues`: it is the sweep of the folder's journal, and replaces what that gave before."""
    dataset = study.dataset
    files: dict[str, Any] = {
        "summary.json": dataset.attrs["summary"] + "\n",
        "study.csv": partial(_write_points, dataset),
    }
    if study.kind == "optimize":
        files["best.toml"] = dataset.attrs["case"]
    save_results(folder, dataset, files, continues=continues)


def _write_points(dataset: xr.Dataset, path: Path) -> None:
    names = [name for name in dataset if dataset[name].dims == dataset["mean_power"].dims]
    table = dataset[names].to_dataframe().reset_index()
    table.map(_inert).to_csv(
        path, index=False, header=list(map(_inert, table)), float_format="%.9g"
    )


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + value if risky else value
