"""The heights and periods of a power matrix."""

from collections.abc import Sequence

import numpy as np

from flexbuoy import InputError
from flexbuoy.coupling import Model
from flexbuoy.support import Array
from flexbuoy_plugins.tools.climate import SeaStates

_MOST_CELLS = 40000


def choose_axes(
    model: Model,
    states: SeaStates | None,
    heights: Sequence[float] | None,
    periods: Sequence[float] | None,
    count: int,
) -> tuple[Array, Array]:
    """By default they span the site, or else the seas in which a body of this size works."""
    natural = 2 * np.pi / max(model.heave_frequency, model.planned[-1] / 20)
    tallest, span = 0.2 * natural**2, natural * np.array([0.9, 5])
    if states and states.heights.any():
        waves = states.heights > 0
        tallest = states.heights.max()
        span = np.quantile(states.periods[waves], [0, 1]) * [0.99, 1.01]
    defaults = tallest * np.arange(1, count + 1) / count, np.linspace(span[0], span[1], count)
    axes = []
    for name, given, default, most in zip(
        ("heights", "periods"), (heights, periods), defaults, (40, 1000), strict=True
    ):
        values = np.unique(default if given is None else np.asarray(given, float))
        if not len(values) or not np.all((values > 0) & (values <= most)):
            raise InputError(
                f"{name} = {values.tolist()[:6]}: give values above 0 and up to {most}."
            )
        axes.append(values)
    if len(axes[0]) * len(axes[1]) > _MOST_CELLS:
        raise InputError(f"heights and periods make over {_MOST_CELLS} cells. Give fewer.")
    return axes[0], axes[1]
