"""A power matrix from time-domain runs, for cases that are not linear."""

import attrs
import numpy as np
from scipy.interpolate import RegularGridInterpolator

from flexbuoy import Case, RunError
from flexbuoy.coupling import Model
from flexbuoy.support import Array, warn
from flexbuoy_plugins.seas.spectra import ParametricSea
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.sweep.run import sweep


def run_cells(
    case: Case, model: Model, axes: tuple[Array, Array], shape: ParametricSea | None
) -> tuple[dict[str, Array], dict[str, Array]]:
    """One run for each cell. A run that fails counts as no power, and is marked."""
    keys = (
        ("sea.height", "sea.period")
        if shape is None
        else ("sea.significant_height", "sea.peak_period")
    )
    if shape is not None:
        sea = attrs.evolve(shape, min_frequency=None, max_frequency=None)
        case = attrs.evolve(case, simulation=attrs.evolve(case.simulation, sea=sea))
    runs = sweep(case, {key: axis.tolist() for key, axis in zip(keys, axes, strict=True)}).dataset
    failed = runs["failed"].values.ravel().astype(bool)
    if failed.all():
        raise RunError(f"Every run of the matrix failed. The first: {runs['error'].values.flat[0]}")
    names = [
        name
        for name in (
            "mean_power",
            "rigid_mean_power",
            "discretisation_error",
            "peak_strain",
            "peak_stress",
        )
        if name in runs
    ]
    figures = {
        name: np.nan_to_num(runs[name].values.ravel())
        for name in names
        if runs[name].notnull().any()
    }
    heights, periods = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
    frequencies = (
        np.unique(2 * np.pi / periods)
        if shape is None
        else np.geomspace(2 / periods.max(), 40 / periods.min(), 600)
    )
    variances = SeaStates(heights, periods, shape).variances(frequencies, np.arange(len(heights)))
    figures["wave_power"] = 2 * variances @ model.water.energy_flux(frequencies)
    notes = runs["warnings"].values.ravel()
    for note in [*runs["error"].values.ravel()[failed][:1], *notes[notes != ""][:1]]:
        warn(f"One run of the matrix said: {note}")
    figures.setdefault("rigid_mean_power", 0 * heights)
    return figures, {"the run failed": failed, "the run gave warnings": notes != ""}


def interpolate_to(
    states: SeaStates,
    axes: tuple[Array, Array],
    figures: dict[str, Array],
    problems: dict[str, Array],
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Interpolate power over height squared to other seas. Past an edge, the power there holds."""
    given = states.heights, states.periods
    points = np.column_stack(
        [np.clip(values, axis[0], axis[-1]) for values, axis in zip(given, axes, strict=True)]
    )

    def at_states(values: Array, method: str) -> Array:
        return RegularGridInterpolator(axes, values.reshape(len(axes[0]), -1), method)(points)

    squares = np.repeat(axes[0] ** 2, len(axes[1]))
    heights = np.minimum(states.heights, axes[0][-1])
    powers = {
        name: heights**2 * at_states(figures[name] / squares, "linear")
        for name in ("mean_power", "rigid_mean_power")
    }
    flags = {
        words: at_states(seas.astype(float), "nearest") > 0 for words, seas in problems.items()
    }
    return powers, flags | {
        "beyond the matrix": (states.heights > axes[0][-1]) | (points[:, 1] != states.periods)
    }
