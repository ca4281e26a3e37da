"""From the records of a sweep to its labelled dataset and summary."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from flexbuoy_plugins.tools.key_units import stroke_unit
from flexbuoy_plugins.tools.linear import LIFE
from flexbuoy_plugins.tools.seeds import over_seeds
from flexbuoy_plugins.tools.study import Study
from flexbuoy_plugins.tools.sweep.grid import Grid
from flexbuoy_plugins.tools.sweep.point import UNITS, Record
from flexbuoy_plugins.tools.wording import FIRST_WITH, kind_of

_MOST_MESSAGES = 10


def assemble(grid: Grid, records: Sequence[Record]) -> Study:
    def variable(values: list[Any], kind: type, **attributes: str) -> tuple[Any, ...]:
        return tuple(grid.axes), np.array(values, kind).reshape(grid.shape), attributes

    lasts = any(LIFE in record["figures"] for record in records)
    units = {name: unit for name, unit in UNITS.items() if name != LIFE or lasts}
    units["peak_stroke"] = stroke_unit(grid.case.simulation.forces)
    variables = {
        name: variable([record["figures"].get(name) for record in records], float, units=unit)
        for name, unit in units.items()
    }
    variables["failed"] = variable([bool(record["error"]) for record in records], bool)
    variables["error"] = variable([record["error"] for record in records], object)
    variables["warnings"] = variable(["\n".join(record["warnings"]) for record in records], object)
    coordinates = {
        key: (key, _labels(grid.axes[key]), {} if unit in ("", "path") else {"units": unit})
        for key, unit in grid.units.items()
    }
    dataset = xr.Dataset(variables, coordinates)
    errors = [[record["error"]] if record["error"] else [] for record in records]
    summary = {
        "points": grid.size,
        "failed": int(dataset["failed"].sum()),
        "best": _best(dataset, list(units)),
        "warnings": _counted(errors, "failed")
        + _counted([record["warnings"] for record in records], "warned"),
    }
    # A figure that applies to no point, such as the stress of a rigid buoy, is left out.
    absent = [name for name in units if "mean_power" not in name and dataset[name].isnull().all()]
    return Study.of("sweep", grid.case, dataset.drop_vars(absent), summary)


def _labels(values: list[Any]) -> np.ndarray:
    """Numbers or booleans if they all are; otherwise text."""
    labels = np.array(values)
    if len({isinstance(value, bool) for value in values}) == 1 and labels.dtype.kind in "bif":
        return labels
    return np.array([str(v).lower() if isinstance(v, bool) else str(v) for v in values], object)


def _best(dataset: xr.Dataset, names: list[str]) -> dict[str, Any] | None:
    """The point of most power. Seeds are averaged: a lucky sea is not a better design."""
    seeds = [key for key in dataset.dims if str(key).lower() == "sea.seed"]
    figures = over_seeds(dataset[names], seeds) if seeds else dataset[names]
    power = figures["mean_power"]
    if power.isnull().all():
        return None
    places = dict(
        zip(power.dims, np.unravel_index(np.nanargmax(power.values), power.shape), strict=True)
    )
    best = figures.isel(places)
    point = {key: best[key].item() for key in places}
    texts = dataset["warnings"].isel(places).values.ravel()
    return {
        # JSON has no infinity, which a depth may be.
        "point": {key: str(v) if v in (math.inf, -math.inf) else v for key, v in point.items()},
        **{name: None if best[name].isnull() else float(best[name]) for name in names},
        "warnings": list(dict.fromkeys(line for text in texts for line in text.splitlines())),
    }


def _counted(messages: list[list[str]], verb: str) -> list[str]:
    """One line for each kind of message, commonest first. Numbers do not make a new kind."""
    points: dict[str, set[int]] = defaultdict(set)
    examples: dict[str, str] = {}
    for index, own in enumerate(messages):
        for message in own:
            kind = kind_of(message)
            points[kind].add(index)
            examples.setdefault(kind, message)
    kinds = sorted(points, key=lambda kind: -len(points[kind]))
    lines = [
        f"{len(points[kind])} of {len(messages)} points {verb}{FIRST_WITH}{examples[kind]}"
        for kind in kinds[:_MOST_MESSAGES]
    ]
    if rest := kinds[_MOST_MESSAGES:]:
        lines.append(f"Points {verb} in {len(rest)} more ways: see the dataset.")
    return lines
