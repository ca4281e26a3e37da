"""Learning the fluid's terms over the shapes that a run visits, from real solves."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flexbuoy.coupling import Fluid, March, Model, ShapeTolerance
from flexbuoy.support import Array, compiled, percent, warn

_MOST_SHAPES = 400
_JOLTED = 25  # shapes learned in the start; a whole gentle run needs fewer
_NOISE = 1e-7  # variance, on the scale of the terms: a solver's own roughness
_LEAST_CHECKS = 8  # in a run
_CHECK_SPACINGS = 4, 400, 3200  # intervals apart: the least; the most at first; the most at all


class _Process(NamedTuple):
    """The Gaussian process, and the arrays that `_known` fills."""

    whiten: Array  # turns a shape into a point
    points: Array  # (shape, coordinate)
    inverse_factor: Array  # of their kernel matrix, by Cholesky
    base: Array  # (value,): the terms that change, end to end, on the floating shape
    changes: Array  # (shape, value), from there
    limit: float  # the variance within which a shape is known
    motion: Array  # the sum of squares of each coordinate
    found: tuple[Array, Array, Array]  # the point, its kernel times that factor, and the variance
    values: Array  # the mean


class LearnedFluid:
    """Gaussian-process interpolation between solved shapes.

    It varies in just the directions that its shapes span. Its
    own variance tells when a shape lies outside them, and then that shape is solved and added.
    Spot checks against real solves measure the true error, and tighten that test if need be.
    In a run of many `intervals` they thin out, for as long as they pass.
    """

    def __init__(
        self,
        model: Model,
        floating: Fluid,
        solve: Callable[[Array], Fluid],
        tolerance: float,
        intervals: float,
    ) -> None:
        surface = model.structure.surface
        assert surface is not None
        # The terms change by about their own size when the hull moves by its draft or radius.
        # For a submerged one, the depth of its top stands for the draft.
        depth = surface.clearance if surface.submerged else surface.draft
        length = min(depth, surface.radius) / ((surface.draft + surface.freeboard) / 2)
        values, vectors = np.linalg.eigh(ShapeTolerance(model, 0).metric / length**2)
        self._whiten = np.ascontiguousarray((vectors * np.sqrt(np.maximum(values, 0))).T)
        self._solve, self._floating = solve, Fluid(*map(np.ascontiguousarray, floating))
        self._tolerance, self._calls = tolerance, 0
        self._closest = int(np.clip(intervals / _LEAST_CHECKS, *_CHECK_SPACINGS[:2]))
        self._spacing = self._check_at = self._closest
        self._begin()

    def forget_a_jolt(self) -> None:
        """Start again if the start was violent: shapes that never recur would spoil the fit."""
        if len(self._points) > _JOLTED:
            self._begin()

    def _begin(self) -> None:
        size, self._threshold = len(self._whiten), self._tolerance
        self._points = np.zeros((1, size))
        # Of the terms that change, by index: where each lies among their values end to end
        self._places: dict[int, slice] = {}
        self._base, self._changes = np.zeros(0), np.zeros((1, 0), np.float32)
        self._inverse_factor = np.array([[(1 + _NOISE) ** -0.5]])
        self._motion = np.eye(size)[0] * 1e-30
        self._errors: list[float] = []
        self._gather()

    def __call__(self, shape: Array) -> Fluid:
        self._calls += 1
        known, (point, projected, variance) = _known(self._process, shape), self._process.found
        fluid = self._views(self._process.values.copy())
        if known and self._calls < self._check_at:
            return fluid
        if not known:
            self._motion += shape**2
        variance = variance[0]
        real = self._solve(shape)
        error = self._error(fluid, real)
        if known:
            self._errors.append(error)
            self._plan_a_check(passed=error <= self._tolerance)
        # Scaled to the edge of the known region, is the error more than was aimed at?
        if error * min(1, self._threshold / variance**0.5) > self._tolerance:
            self._threshold = max(self._threshold * 0.8, self._tolerance / 6)
        if not known or error > self._tolerance:
            self._learn(real, point, projected, variance)
        self._gather()
        return real

    def cruise(self, march: March, most: int, lead: float, follow_heave: bool) -> None:
        """Let a `march` go on by itself for at `most` some intervals, while no shape is solved."""
        intervals = min(self._check_at - self._calls - 1, most)
        interpolant = _known, self._process, self._terms
        self._calls += march.cruise(intervals, lead, follow_heave, interpolant)

    def _gather(self) -> None:
        """What the compiled code reads, after any change in it."""
        count, size = self._points.shape
        self._process = _Process(
            *(self._whiten, self._points, self._inverse_factor, self._base, self._changes),
            limit=self._threshold**2 + 3 * _NOISE,
            motion=self._motion,
            found=(np.zeros(size), np.zeros(count), np.zeros(1)),
            values=self._base.copy(),
        )
        self._terms = self._views(self._process.values)

    def _views(self, values: Array) -> Fluid:
        terms = list(self._floating)
        for index, place in self._places.items():
            terms[index] = values[place].view(terms[index].dtype).reshape(terms[index].shape)
        return Fluid(*terms)

    def _plan_a_check(self, *, passed: bool) -> None:
        if not passed:
            self._spacing = self._closest
        elif len(self._errors) >= _LEAST_CHECKS:
            self._spacing = min(round(1.5 * self._spacing), _CHECK_SPACINGS[2])
        self._check_at = (self._calls // self._closest) * self._closest + self._spacing

    def _learn(self, real: Fluid, point: Array, projected: Array, variance: float) -> None:
        if len(self._points) < _MOST_SHAPES:  # past that, new shapes are simply solved
            self._points = np.vstack([self._points, point])
            for index, (term, floating) in enumerate(zip(real, self._floating, strict=True)):
                if index not in self._places and not np.array_equal(term, floating):
                    start, self._base = len(self._base), np.append(self._base, _reals(floating))
                    self._places[index] = slice(start, len(self._base))
                    self._changes = np.pad(self._changes, ((0, 0), (0, len(self._base) - start)))
            values = np.concatenate([[], *(_reals(real[index]) for index in self._places)])
            self._changes = np.vstack([self._changes, values - self._base], dtype=np.float32)
            row = np.append(-projected @ self._inverse_factor, 1) / np.sqrt(variance)
            self._inverse_factor = np.vstack([np.pad(self._inverse_factor, ((0, 0), (0, 1))), row])

    def _error(self, fluid: Fluid, real: Fluid) -> float:
        """The worst term's relative error, with each coordinate weighed by how far it moves."""
        size, errors = np.sqrt(self._motion), [0.0]
        for guess, truth, floating in zip(fluid, real, self._floating, strict=True):
            weights = size if np.iscomplexobj(truth) else np.outer(size, size)
            if truth.shape[-1] != len(size):  # a factor of the damping
                weights = size[:, None]
            if scale := np.linalg.norm(floating * weights):
                errors.append(float(np.linalg.norm((guess - truth) * weights) / scale))
        return max(errors)

    def report(self) -> dict[str, Any]:
        """Figures for the summary, with a warning if the checks found a large error."""
        errors, spreads = np.array(self._errors), np.linalg.svd(self._points, compute_uv=False)
        rms = float(np.sqrt(np.mean(errors**2))) if len(errors) else None
        if rms is not None and rms > max(3 * self._tolerance, 0.01):
            warn(
                f"The learned fluid terms miss real solves by {percent(rms)} rms. Lower "
                "coupler.tolerance, or set coupler.updates = 'solved'."
            )
        return {
            "shapes": len(self._points),
            "directions": int((spreads > self._tolerance).sum()),
            "spot_checks": len(errors),
            "rms_error": rms,
            "largest_error": float(errors.max()) if len(errors) else None,
        }


def _reals(term: Array) -> Array:
    return np.ascontiguousarray(term).view(float).ravel()


@compiled
def _known(process: _Process, shape: Array) -> bool:
    """Whether a shape lies within the region of those solved. Its terms are found either way."""
    whiten, points, inverse_factor, base, changes, limit, motion, found, values = process
    (point, projected, spread), (count, size) = found, points.shape
    kernel = np.empty(count)
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += whiten[i, j] * shape[j]
        point[i] = total
    weights, variance = np.zeros(count), 1 + _NOISE
    for i in range(count):
        total = 0.0
        for j in range(size):
            total += (points[i, j] - point[j]) * (points[i, j] - point[j])
        distance = math.sqrt(5 * total)
        kernel[i] = (1 + distance + distance * distance / 3) * math.exp(-distance)  # Matern 5/2
        total = 0.0
        for j in range(i + 1):
            total += inverse_factor[i, j] * kernel[j]
        projected[i], variance = total, variance - total * total
        for j in range(i + 1):
            weights[j] += total * inverse_factor[i, j]
    change = np.zeros(len(base), np.float32)
    for i in range(count):
        weight, row = np.float32(weights[i]), changes[i]
        for j in range(len(base)):
            change[j] += weight * row[j]
    for j in range(len(base)):
        values[j] = base[j] + change[j]
    spread[0] = max(variance, _NOISE)
    for i in range(size if variance < limit else 0):
        motion[i] += shape[i] * shape[i]
    return variance < limit
