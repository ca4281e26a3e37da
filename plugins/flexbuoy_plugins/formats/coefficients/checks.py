"""Tests of a coefficient set against what physics demands of it."""

from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array, percent
from flexbuoy_plugins.formats.coefficients.data import HydroData

_FADED = 0.1  # of its peak: a kernel that is cut where damping is less hardly rings
_OGILVIE = 0.03  # of the largest added mass


class Finding(NamedTuple):
    check: str
    dof: str
    passed: bool
    detail: str


def spikes(frequencies: Array, values: Array) -> Array:
    """The frequencies at which a smooth curve has a narrow spike."""
    kept = np.arange(len(values))
    found: list[float] = []
    # The median of neighbours keeps a tall spike from setting the scale.
    scale = np.abs(np.median([values[:-2], values[1:-1], values[2:]], axis=0)).max(initial=0)
    while len(kept) > 6 and len(found) < 40 and scale:
        misses = _misses(frequencies[kept], values[kept]) / scale
        worst = int(np.abs(misses).argmax())
        if abs(misses[worst]) < 0.03:
            break
        # A spike stands out from both neighbours; a peak that is merely coarsely sampled is as
        # rough when the point is taken away.
        index = worst + 2
        rest = np.delete(kept, index)
        near = slice(max(worst - 1, 0), worst + 1)
        after = np.abs(_misses(frequencies[rest], values[rest])[near]).max() / scale
        width = (frequencies[kept[index + 1]] - frequencies[kept[index - 1]]) / frequencies[
            kept[index]
        ]
        turns = np.prod(np.diff(values[kept[index - 1 : index + 2]])) < 0
        if width > 0.05 and not (turns and max(after / 0.4, 0.08) < abs(misses[worst])):
            break
        found.append(frequencies[kept[index]])
        kept = rest
    return np.sort(found)


def _misses(frequencies: Array, values: Array) -> Array:
    """Each value less the cubic through two neighbours on either side."""
    nodes = np.lib.stride_tricks.sliding_window_view(frequencies, 5)
    gaps = nodes[:, :, None] - nodes[:, None] + np.eye(5)
    weights = 1 / gaps.prod(axis=2)  # of the fourth divided difference
    return np.vecdot(weights, np.lib.stride_tricks.sliding_window_view(values, 5)) / weights[:, 2]


def describe_spikes(found: Array) -> str:
    groups = found[np.concatenate([[True], np.diff(found) > 0.03 * found[1:]])]
    listed = ", ".join(f"{frequency:.3g}" for frequency in groups[:5]) + ", ..." * (len(groups) > 5)
    return f"{'a spike' if len(groups) == 1 else 'spikes'} at {listed} rad/s"


def check(data: HydroData, dof: int, lone: HydroData | None = None) -> list[Finding]:
    """Every check of one degree of freedom. One that radiates no waves has none.

    `lone` is given for a set that a case has solved: one device of its array, or else the set
    itself. Irregular frequencies are sought in that, since waves between devices make true peaks.
    A run continues damping past the top, so such a set is truncated only if that fails.
    """
    frequencies, label = data.frequencies, data.labels[dof]
    damping, added_mass = data.damping[:, dof, dof], data.added_mass[:, dof, dof]
    largest = np.abs(np.einsum("fii->fi", data.added_mass)).max()
    if np.abs(damping / frequencies).max() < 1e-7 * largest:
        return []
    alone = lone or data
    own = dof % len(alone.dofs)
    found = spikes(alone.frequencies, alone.damping[:, own, own])
    clean = ~np.isin(frequencies, found)
    peak = np.abs(damping[clean]).max()
    lowest = (
        f"least is {percent(damping.min() / peak)} of the peak, at "
        f"{frequencies[damping.argmin()]:.3g} rad/s"
    )
    results = [
        ("spikes", not len(found), describe_spikes(found) if len(found) else "none"),
        ("negative damping", damping.min() > -0.01 * peak, lowest if damping.min() < 0 else "none"),
    ]
    ends = abs(damping[-1]) < _FADED * peak
    top = f"damping at the top frequency is {percent(damping[-1] / peak)} of the peak"
    if clean.sum() > 7:
        estimates = ogilvie(frequencies[clean], added_mass[clean], damping[clean])
        middle, stored = np.median(estimates), data.infinite_added_mass
        reference = middle if stored is None else stored[dof, dof]

        def miss_from(value: float) -> float:
            return np.percentile(np.abs(estimates - value), 90) / np.abs(added_mass[clean]).max()

        if lone and not ends:
            # Damping that outlasts the tail only adds a constant to the estimates. A run fits that.
            reference, ends = max(reference, middle), miss_from(middle) < _OGILVIE
            top += f"; continued as in a run, it gives added mass to {percent(miss_from(middle))}"
    results.append(("truncation", ends, top))
    if (haskind := _haskind(data, dof)) is not None:
        predicted, assumption = haskind
        miss = np.percentile(np.abs(predicted - damping)[clean], 90) / peak
        detail = f"damping from excitation is within {percent(miss)} of the peak"
        detail += " at 9 frequencies in 10"
        results.append(("Haskind", miss < 0.05, detail + assumption))
    if clean.sum() > 7:
        miss, against = (
            miss_from(reference),
            "their median" if reference == middle else "the stored one",
        )
        detail = f"estimates of infinite-frequency added mass differ by {percent(miss)} from "
        results.append(("Ogilvie", miss < _OGILVIE, detail + against))
    return [Finding(name, label, bool(passed), detail) for name, passed, detail in results]


def _haskind(data: HydroData, dof: int) -> tuple[Array, str] | None:
    """Damping from the mean of |Ex|^2 over all headings, and what was assumed to get that."""
    squared = np.abs(data.excitation[:, :, dof]) ** 2
    angles = np.unique(data.headings % 360, return_index=True)
    gaps = np.diff(angles[0], append=angles[0][0] + 360)
    if gaps.max() <= 45.1:
        mean, assumption = squared[:, angles[1]] @ (gaps + np.roll(gaps, 1)) / 720, ""
    else:
        cosine = np.cos(np.radians(data.headings[0])) ** 2
        share = {
            "heave": 1,
            "surge": 2 * cosine,
            "pitch": 2 * cosine,
            "sway": 2 - 2 * cosine,
            "roll": 2 - 2 * cosine,
        }
        if data.is_round is False or len(data.bodies) > 1 or share.get(data.dofs[dof][1], 0) < 0.2:
            return None
        mean, assumption = squared[:, 0] / share[data.dofs[dof][1]], ", if the hull is axisymmetric"
    return mean * data.water().haskind_factor(data.frequencies), assumption


def ogilvie(frequencies: Array, added_mass: Array, damping: Array) -> Array:
    """Infinite-frequency added mass, as estimated from each of several frequencies in mid-band."""
    top = frequencies[-1]
    step = top / 2000
    grid = step * (np.arange(8000) + 0.5)
    dense = np.interp(grid, [0, *frequencies], [0, *damping]) * np.minimum(top / grid, 1) ** 3
    middle = frequencies[len(frequencies) // 8 : 2 * len(frequencies) // 3]
    # Halfway between grid points, a plain sum is the principal value.
    targets = step * np.maximum(np.round(middle[:: 1 + len(middle) // 40] / step), 1)
    memory = 2 / np.pi * step * (dense / (grid**2 - targets[:, None] ** 2)).sum(axis=1)
    return np.interp(targets, frequencies, added_mass) - memory
