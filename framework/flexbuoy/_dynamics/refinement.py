"""Adding frequencies to a sweep where it misses a resonance, such as a moonpool's."""

from collections.abc import Callable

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
    mass: float,
    stiffness: float,
    highest: float,
) -> Coefficients:
    """The sweep with its rough intervals halved, and a warning of any left up to `highest` (rad/s).

    Heave alone decides, so every shell on one hull gets the same frequencies and the same cache.
    """
    for _ in range(_ROUNDS):
        extra = _midpoints(sweep, mass, stiffness)
        if not solve or not len(extra) or len(sweep.frequencies) + len(extra) > _MOST_FREQUENCIES:
            break
        parts = sweep, solve(extra)
        order = np.argsort(np.concatenate([part.frequencies for part in parts]))
        names = "frequencies", "added_mass", "damping", "excitation"
        merged = {
            name: np.concatenate([getattr(part, name) for part in parts])[order] for name in names
        }
        sweep = Coefficients(**merged, infinite_added_mass=sweep.infinite_added_mass)
    rough = _midpoints(sweep, mass, stiffness, warning=True)
    if len(rough := rough[rough <= highest]):
        warn(
            f"The coefficients change too sharply near {np.median(rough):.3g} rad/s for the sweep "
            "to follow, as at a moonpool's resonance. Results near that frequency are doubtful."
        )
    return sweep


def _midpoints(sweep: Coefficients, mass: float, stiffness: float, warning: bool = False) -> Array:
    """Either side of each point that the cubic through its four neighbours misses."""
    frequencies = sweep.frequencies
    if len(frequencies) < 6:
        return frequencies[:0]
    inertia = sweep.added_mass[:, 0, 0] + 1j * sweep.damping[:, 0, 0] / frequencies
    nodes = sliding_window_view(frequencies, 5)
    weights = 1 / (nodes[:, :, None] - nodes[:, None] + np.eye(5)).prod(axis=2)
    misses = np.abs((weights * sliding_window_view(inertia, 5)).sum(axis=1) / weights[:, 2])
    # An error counts against the whole impedance, which is small at a resonance.
    impedance = np.abs(mass + inertia - stiffness / frequencies**2)
    scale = np.maximum(sliding_window_view(impedance, 3).min(axis=1)[1:-1], _SHARPEST * mass)
    if warning:
        scale = 5 * np.maximum(mass + np.abs(inertia), stiffness / frequencies**2)[2:-2]
    points = np.flatnonzero(misses > _TOLERANCE * scale) + 2
    starts = np.union1d(points - 1, points)
    return (frequencies[starts] + frequencies[starts + 1]) / 2
