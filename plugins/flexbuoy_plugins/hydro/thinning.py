"""A sweep from solves at only some of its frequencies, for a shape that soon passes."""

from collections.abc import Callable

import numpy as np
import scipy

from flexbuoy.support import Array

_STRIDE = 3
_FEWEST = 8  # frequencies solved at first; a shorter sweep is solved whole
# Of each coefficient's peak. It bounds the cubic's error; the quintic's is a few times less.
_DOUBT = 2e-3


def thinned(solve: Callable[[Array], Array], frequencies: Array, flux: Array) -> Array:
    """What `solve(frequencies)` would give: pressures (frequency, panel, 1 + coordinate).

    Every third frequency is solved, and a quintic spline gives the rest. Where a cubic one
    disagrees on the forces, by `flux` (panel, coordinate), more are solved.
    """
    if len(frequencies) < _STRIDE * _FEWEST or (np.diff(frequencies) <= 0).any():
        return solve(frequencies)
    wanted = np.union1d(0, np.arange(len(frequencies))[::-_STRIDE])
    found: dict[int, Array] = {}
    while len(wanted):
        found.update(zip(wanted, solve(frequencies[wanted]), strict=True))
        known = sorted(found)
        cubic, quintic = (
            scipy.interpolate.make_interp_spline(frequencies[known], np.eye(len(known)), degree)(
                frequencies
            )
            for degree in (3, 5)
        )
        pressures = np.array([found[index] for index in known])
        forces = flux.T @ pressures
        doubts = _shares(*(np.tensordot(one, forces, 1) for one in (quintic - cubic, quintic)))
        doubts[known] = 0
        beside = np.pad(doubts, 1)
        wanted = np.flatnonzero((doubts > _DOUBT) & (doubts >= np.maximum(beside[:-2], beside[2:])))
    return np.tensordot(quintic, pressures, 1)


def _shares(changes: Array, forces: Array) -> Array:
    """By frequency, the largest of some `changes` in `forces`, as a share of their peaks."""
    waves = np.abs(forces[..., 0]).max(axis=0)
    own = np.einsum("fii->fi", forces[..., 1:])
    masses, dampings = (np.abs(part).max(axis=0) for part in (own.real, own.imag))
    # A coordinate that hardly makes waves is judged as if it made a hundredth of what it might.
    dampings = np.maximum(dampings, 0.01 * masses)
    waves = np.maximum(waves, 0.01 * np.sqrt(masses / masses.max()) * waves[masses.argmax()])
    shares = (
        np.abs(changes[..., :1]) / np.maximum(waves[:, None], 1e-300),
        changes[..., 1:].real / np.maximum(np.sqrt(np.outer(masses, masses)), 1e-300),
        changes[..., 1:].imag / np.maximum(np.sqrt(np.outer(dampings, dampings)), 1e-300),
    )
    return np.abs(np.concatenate(shares, axis=2)).max(axis=(1, 2))
