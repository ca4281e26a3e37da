"""Reynolds averaging: coefficients averaged over the shapes that the buoy passes through."""

from collections.abc import Callable

import attrs
import numpy as np

from flexbuoy import Trajectory
from flexbuoy.coupling import Fluid, March, Model, ShapeTolerance, wetted_shape
from flexbuoy.support import Array, percent, progress, warn

_INSTANTS = 10  # each gives two shapes
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 12


def average_until_settled(model: Model, run: Callable[[Model, Fluid | None], March]) -> Trajectory:
    """Run, average the coefficients over that run, and run again until they stop changing."""
    model = attrs.evolve(model, previous=None)  # the average belongs to the whole run
    march = run(model, None)
    fluid = floating = march.fluid.floating
    undeformed = march.trajectory()
    instants = _typical_instants(model, undeformed)
    weights = np.full(2 * len(instants), 0.5 / len(instants))
    iterations, change = 0, np.inf
    with progress("Averaging over shapes", 4) as report:
        while change > _TOLERANCE and iterations < _MOST_ITERATIONS:
            shapes = _shapes(model, march.trajectory(), instants)
            previous, fluid = fluid, Fluid.blend(list(map(march.fluid.solve, shapes)), weights)
            change = max(_distances(model, fluid, previous).values())
            march = run(model, fluid)
            iterations += 1
            report(min(iterations, 3))
    if change > _TOLERANCE:
        warn(
            f"Reynolds averaging had not settled after {iterations} rounds: the coefficients still "
            f"change by {percent(change, 2)}. Use the 'two-way' coupler."
        )
    before, after = (part.series["power"].sum() for part in (undeformed, march.trajectory()))
    distances = _distances(model, fluid, floating) | {
        "energy": after / before - 1 if before else 0.0
    }
    return march.trajectory(averaging_iterations=iterations, averaged_over_undeformed=distances)


def _typical_instants(model: Model, run: Trajectory) -> Array:
    """Samples after the start-up, at even quantiles of their distance from the mean shape."""
    first = len(run.times) // 4
    moved = run.displacement[first:]
    shapes = moved * model.reshaping
    if model.formulation.follows_wave:
        shapes[:, 0] -= list(map(model.waterline_level, run.times[first:], moved))
    shapes -= shapes.mean(axis=0)
    order = np.argsort(np.vecdot(shapes @ ShapeTolerance(model, 0).metric, shapes))
    return first + order[((np.arange(_INSTANTS) + 0.5) * len(order) / _INSTANTS).astype(int)]


def _shapes(model: Model, run: Trajectory, instants: Array) -> list[Array]:
    """Each shape with its mirror image about the mean, so that first-order terms cancel exactly."""
    mean = run.displacement[len(run.times) // 4 :].mean(axis=0)
    shapes = [wetted_shape(model, run.displacement[index], run.times[index]) for index in instants]
    calm = attrs.evolve(
        model, waves=attrs.evolve(model.waves, amplitudes=0 * model.waves.amplitudes, record=None)
    )
    mirrored = [
        wetted_shape(calm, 2 * mean - shape, run.times[index])
        for shape, index in zip(shapes, instants, strict=True)
    ]
    return shapes + mirrored


def _distances(model: Model, first: Fluid, second: Fluid) -> dict[str, float]:
    """Relative differences, with each coordinate scaled to unit mass."""
    scale = np.diag(model.structure.mass) ** -0.5
    damping = "memory" if len(first.memory) else "damping"
    distances = {}
    for name in ("added_mass", damping, "stiffness", "excitation"):
        weights = scale if name == "excitation" else np.outer(scale, scale)
        one, other = getattr(first, name) * weights, getattr(second, name) * weights
        label = "damping" if name == "memory" else name
        distances[label] = float(np.linalg.norm(one - other) / np.linalg.norm(other))
    return distances
