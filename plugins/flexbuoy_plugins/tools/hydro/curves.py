"""One degree of freedom's coefficients against frequency: comparing and plotting them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, prefixed
from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.formats.coefficients.data import HydroData

# The label of each, its unit, and its unit for a rotation
_PANELS = {
    "added_mass": ("Added mass", "kg", "kg m2"),
    "damping": ("Radiation damping", "N s/m", "N m s/rad"),
    "excitation": ("Excitation per wave amplitude", "N/m", "N m/m"),
}


class Curves(NamedTuple):
    label: str
    frequencies: Array
    added_mass: Array
    damping: Array
    excitation: Array
    turns: bool = False

    @classmethod
    def of(cls, data: HydroData, dof: int, heading: int, label: str) -> "Curves":
        values = (
            data.added_mass[:, dof, dof],
            data.damping[:, dof, dof],
            data.excitation[:, heading, dof],
        )
        return cls(label, data.frequencies, *values, data.dofs[dof][1] in FREEDOMS[3:])


def differences(curves: Curves, reference: Curves) -> dict[str, dict[str, float]]:
    """Over the shared band, as shares of the reference's peak. Excitation counts its phase."""
    # Interpolating the denser set onto the sparser adds the least error of its own.
    sparse, dense = sorted((curves, reference), key=lambda part: len(part.frequencies))
    shared = (sparse.frequencies >= dense.frequencies[0] * 0.9999) & (
        sparse.frequencies <= dense.frequencies[-1] * 1.0001
    )
    if not shared.any():
        raise InputError(
            f"{curves.label} and {reference.label} share no frequencies, so cannot be compared."
        )
    result = {}
    for name in ("added_mass", "damping", "excitation"):
        other = np.interp(sparse.frequencies[shared], dense.frequencies, getattr(dense, name))
        misses = np.abs(getattr(sparse, name)[shared] - other) / (
            np.abs(getattr(reference, name)).max() or 1
        )
        result[name] = {
            "median": float(np.median(misses)),
            "largest": float(misses.max()),
            "at_frequency": float(sparse.frequencies[shared][misses.argmax()]),
        }
    return result


def plot(sets: Sequence[Curves], title: str) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.subplots(2, 2, sharex=True).ravel()
    factors: dict[str, float] = {}
    for axes, (name, (label, *units)) in zip(grid, _PANELS.items(), strict=False):
        largest = max(np.abs(getattr(curves, name)).max() for curves in sets)
        unit = units[sets[0].turns]
        factors[name], unit = (1, unit) if unit == "kg m2" else prefixed(largest, unit)
        axes.set(ylabel=f"{label} ({unit})")
    for curves in sets:
        force = curves.excitation
        values = (
            factors["added_mass"] * curves.added_mass,
            factors["damping"] * curves.damping,
            factors["excitation"] * np.abs(force),
            np.degrees(np.unwrap(np.angle(force))),
        )
        style = ".-" if len(force) < 30 else "-"
        for axes, series in zip(grid, values, strict=True):
            axes.plot(
                curves.frequencies,
                series,
                style,
                linewidth=1.2,
                label=curves.label.replace("$", r"\$"),
            )
        spiked = np.isin(curves.frequencies, checks.spikes(curves.frequencies, curves.damping))
        if spiked.any():
            crosses = grid[1].plot(curves.frequencies[spiked], values[1][spiked], "kx")
            grid[1].legend(crosses, ["spike"], frameon=False)
    grid[3].set(ylabel="Lag of excitation (deg)")
    for axes in grid[2:]:
        axes.set(xlabel="Frequency (rad/s)")
    grid[2].legend(frameon=False)
    return figure
