"""The fatigue damage of a run: counted in its history, and expected of its linear model."""

import math
from typing import Any

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._base.units import significant
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import Response, WallDamage
from flexbuoy._dynamics.trajectory import Trajectory, has_fixed_shape
from flexbuoy._sea.timing import YEAR

_FEWEST_WAVES = 50  # peak periods; in fewer, the few largest waves decide the count


def wall_damage(
    model: Model,
    trajectory: Trajectory,
    response: Response | None,
    history: tuple[Array, Array],
    start: float,
) -> WallDamage:
    """`history` is the times and displacements from which peaks are taken, from `start` (s) on."""
    wall, waves = model.wall_fatigue, model.waves
    assert wall is not None
    times, displacement = history
    if not (trajectory.steady or model.dropped) and model.timing.ramp < times[-1]:
        start = max(start, model.timing.ramp)  # waves that are still growing would dilute the rate
    first = times.searchsorted(start)
    times, displacement = times[first:], displacement[first:]
    if len(times) < 2:  # a run that stopped at once
        times, displacement = trajectory.times[-2:], trajectory.displacement[-2:]
    duration = float(times[-1] - times[0])

    def figures(method: str, annual: Array) -> dict[str, Any]:
        found = wall.figures(annual)
        return {"method": method, "damage": found["annual_damage"] * duration / YEAR, **found}

    spectral = None
    if response and (model.linear or trajectory.steady) and has_fixed_shape(trajectory):
        annual = wall.estimated(
            response.frequencies,
            response.motion,
            waves.expected.variances[None],
            regular=waves.regular,
        )[0]
        summary = spectral = figures(wall.method(regular=waves.regular), annual)
    # A record need not be Gaussian, so even its steady state is counted.
    if not (spectral and trajectory.steady and waves.record is None):
        annual = wall.counted(times, displacement)
        summary = figures("rainflow", annual)
        summary["spectral"] = spectral and {
            key: spectral[key] for key in spectral if key != "warnings"
        }
        if waves.still:  # a decay happens once
            summary |= {"annual_damage": None, "life_years": None}
        elif waves.repeat_period:
            count = duration * waves.peak_frequency / (2 * math.pi)
            if count < _FEWEST_WAVES:
                summary["warnings"].append(
                    f"Fatigue is counted over only {significant(count, 1)} waves, fewer than "
                    f"{_FEWEST_WAVES}, so the life depends much on the seed. Lengthen "
                    "time.duration."
                )
    for warning in summary["warnings"]:
        warn(warning)
    return WallDamage(figures=summary | {"duration": duration}, damage=annual * duration / YEAR)
