"""Radiation memory as a state-space model that is passive by construction.

Write B = R R^T, and fit the factor R with a stable rational function H = C (sI - A)^-1 b in an
orthonormal (Laguerre) basis, for which A + A^T = -b b^T. Then K(s) = 2 C (sI - A)^-1 C^T has
the real part H H^*: it is stable, passive and strictly proper whatever the fit's error. A body
of revolution has one column in R, so a few dozen states serve any number of modes.
"""

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part
from flexbuoy._dynamics.convolution import extension_matrix
from flexbuoy._dynamics.equation import StateSpace

_ORDERS = (16, 24, 32, 48, 64, 96)
_MOST_STATES = 400
_AIM = 1e-3
_WEAK = 0.3  # of the strongest damping: a weaker harmonic's error is a share of this


def fit_state_space(frequencies: Array, damping: Array, inertia: Array) -> tuple[StateSpace, float]:
    """The model, and its largest error in B as a share of B's peak.

    Modes are weighed by `inertia`, so the fit does not depend on how they are scaled. Harmonics
    are fitted one by one, and one that hardly radiates is judged against those that do.
    """
    strengths = np.einsum("fii->fi", damping) / inertia
    fits, outputs, error = [], [], 0.0
    for own in independent_blocks(damping):
        if (share := strengths[:, own].max() / max(strengths.max(), 1e-300)) > _AIM / 100:
            allowance = max(1, _WEAK / share)
            fit, miss = _fit(frequencies, part(damping, own), inertia[own], _AIM * allowance)
            fits.append(fit.dynamics)
            outputs.append(np.eye(len(inertia))[:, own] @ fit.output)
            error = max(error, miss / allowance)
    if not fits:
        return StateSpace(-np.eye(1), np.zeros((len(inertia), 1))), 0.0
    return StateSpace(scipy.linalg.block_diag(*fits), np.hstack(outputs)), error


def _fit(
    frequencies: Array, damping: Array, inertia: Array, aim: float
) -> tuple[StateSpace, float]:
    top, scale = frequencies[-1], np.sqrt(inertia)
    grid = np.concatenate([np.linspace(0, top, 241)[1:], top / np.linspace(1, 0, 61)[1:-1]])
    target = np.tensordot(extension_matrix(frequencies, grid), damping, 1) / np.outer(scale, scale)
    # An error in B counts against inertia at high frequency and against stiffness at low. The
    # grid reaches far past the sweep, where an unchecked fit would swing wildly.
    strength = np.trace(target, axis1=1, axis2=2)
    pole = float(np.clip(grid[np.argmax(strength / grid)] * 1.5, top / 12, top / 2))
    within = np.minimum(grid / pole * 2, np.minimum(pole / grid, 1))
    beyond = 0.01 * np.clip(grid / top - 1, 0.03, 1) ** 2  # slack where the assumed tail sets in
    weights = np.where(grid <= top, within, beyond)
    weighted = target * weights[:, None, None]
    peak = max(np.abs(weighted).max(), 1e-300)
    factor = _smooth_factor(weighted / peak) * np.sqrt(peak / weights)[:, None, None]
    columns = factor.shape[-1]

    best: tuple[float, int, Array] | None = None
    for order in _ORDERS:
        if best and (best[0] < aim or order * columns > _MOST_STATES):
            break
        basis, combinations = _real_basis(order, pole, grid)
        root = np.sqrt(weights)[:, None]
        amounts = np.linalg.lstsq(basis * root, factor.reshape(len(grid), -1) * root)[0]
        fitted = (basis @ amounts).reshape(factor.shape)
        miss = (fitted @ fitted.transpose(0, 2, 1) - target) * weights[:, None, None]
        error = float(np.abs(miss[grid <= top]).max() / peak)
        if best is None or error < 0.8 * best[0]:
            best = error, order, (combinations @ amounts).reshape(order, -1, columns)
    assert best is not None
    error, order, outputs = best
    dynamics = -pole * (np.eye(order) + 2 * np.tri(order, k=-1))
    output = np.sqrt(2) * scale[:, None] * outputs.transpose(1, 2, 0).reshape(len(scale), -1)
    return StateSpace(np.kron(np.eye(columns), dynamics), output), error


def _smooth_factor(damping: Array) -> Array:
    """R (frequency, coordinate, column), turned so that it varies smoothly with frequency."""
    values, vectors = np.linalg.eigh(damping)
    columns = max(1, int((values.max(axis=0) > 4e-3).sum()))
    factor = (vectors * np.sqrt(np.maximum(values, 0))[:, None])[..., -columns:]
    for index in range(1, len(factor)):
        # Extrapolating, rather than repeating, lets a column pass through zero.
        expected = 2 * factor[index - 1] - factor[max(index - 2, 0)]
        overlap = factor[index].T @ expected
        if columns > 1:
            left, _, right = np.linalg.svd(overlap)
            factor[index] = factor[index] @ left @ right
        elif overlap[0, 0] < 0:  # one column can only change its sign
            factor[index] *= -1
    return factor


def _real_basis(order: int, pole: float, grid: Array) -> tuple[Array, Array]:
    """Real functions on `grid`, and the mixes of Laguerre functions that equal them up to a phase.

    All share one phase, so that H H^* is real, and all vanish at zero frequency.
    """
    # Laguerre function k is a common factor times (-1)^k exp(i (order - 1 - 2k) angle).
    half = np.arange(order // 2)
    angle = np.arctan(grid / pole)
    sines = np.sin(np.outer(angle, order - 1 - 2 * half))
    signs = np.diag((-1.0) ** half)
    return 2 * np.sqrt(2 / pole) * np.cos(angle)[:, None] * sines, np.vstack([signs, signs[::-1]])
