"""Adding frequencies to a sweep where it misses a resonance, such as a moonpool's."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._fluid.hydrodynamics import Coefficients

_ROUNDS = 7
_MOST_FREQUENCIES = 240
_TOLERANCE = 0.02  # with a point left out; between the points a spline is some 20 times closer
_SHARPEST = 0.03  # of the mass: a smaller impedance is taken to be damped by the take-off


def refined(
    sweep: Coefficients,
    solve: Callable[[Array], Coefficients] | None,
    rigid: Mapping[int, tuple[float, float]],
    highest: float,
) -> Coefficients:
    """The sweep with its rough intervals halved, and a warning of any left up to `highest` (rad/s).

    The `rigid` coordinates decide; each comes with its mass and stiffness.
    """
    for _ in range(_ROUNDS):
        extra = _midpoints(sweep, rigid)
        if not solve or not len(extra) or len(sweep.frequencies) + len(extra) > _MOST_FREQUENCIES:
            break
        parts = sweep, solve(extra)
        order = np.argsort(np.concatenate([part.frequencies for part in parts]))
        names = "frequencies", "added_mass", "damping", "excitation"
        merged = {
            name: np.concatenate([getattr(part, name) for part in parts])[order] for name in names
        }
        sweep = Coefficients(**merged, infinite_added_mass=sweep.infinite_added_mass)
    rough = _midpoints(sweep, rigid, warning=True)
    if len(rough := rough[rough <= highest]):
        warn(
            f"The coefficients change too sharply near {np.median(rough):.3g} rad/s for the sweep "
            "to follow, as at a moonpool's resonance. Results near that frequency are doubtful."
        )
    return sweep


def _midpoints(
    sweep: Coefficients, rigid: Mapping[int, tuple[float, float]], warning: bool = False
) -> Array:
    """Either side of each point that the cubic through its four neighbours misses."""
    frequencies = sweep.frequencies
    if len(frequencies) < 6:
        return frequencies[:0]
    own, (mass, stiffness) = list(rigid), np.array(list(rigid.values())).T[..., None]
    inertia = sweep.added_mass[:, own, own].T + 1j * sweep.damping[:, own, own].T / frequencies
    nodes = sliding_window_view(frequencies, 5)
    weights = 1 / (nodes[:, :, None] - nodes[:, None] + np.eye(5)).prod(axis=2)
    misses = np.abs((weights * sliding_window_view(inertia, 5, axis=1)).sum(axis=2) / weights[:, 2])
    # An error counts against the whole impedance, which is small at a resonance.
    impedance = np.abs(mass + inertia - stiffness / frequencies**2)
    scale = np.maximum(
        sliding_window_view(impedance, 3, axis=1).min(axis=2)[:, 1:-1], _SHARPEST * mass
    )
    if warning:
        scale = 5 * np.maximum(mass + np.abs(inertia), stiffness / frequencies**2)[:, 2:-2]
    points = np.flatnonzero((misses > _TOLERANCE * scale).any(axis=0)) + 2
    starts = np.union1d(points - 1, points)
    return (frequencies[starts] + frequencies[starts + 1]) / 2
