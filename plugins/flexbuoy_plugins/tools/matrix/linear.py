"""The linear model of a power matrix: its resolution, and its figures in each sea."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError, RunError, Simulation, Waves
from flexbuoy.coupling import Model
from flexbuoy.support import Array, collect_warnings
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.seas.spectra import ParametricSea
from flexbuoy_plugins.tools.climate import SeaStates, calmed, frequency_grid
from flexbuoy_plugins.tools.linear import LinearBuoy, gauges
from flexbuoy_plugins.tools.matrix.runs import Figures


class Linear(NamedTuple):
    """The linear model's answers in the cells and at any site, and the buoys that gave them."""

    in_cells: Figures
    on_site: Figures | None
    cell_buoy: LinearBuoy
    site_buoy: LinearBuoy

    @property
    def both(self) -> tuple[Figures, Figures]:
        assert self.on_site is not None
        return self.in_cells, self.on_site


def linear_figures(
    simulation: Simulation,
    model: Model,
    frequencies: Array,
    cells: SeaStates,
    states: SeaStates | None,
    site: Site | None,
    best_damping: bool,
) -> Linear:
    both = model, simulation.rigid_twin(model)
    in_cells = on_site = _buoys(both, cells.components(frequencies), best_damping)
    if states and site and site.headings is not None and states.directions:
        on_site = _buoys(both, states.components(frequencies), best_damping)
    found = _beside(cells, *in_cells), states and _beside(states, *on_site)
    return Linear(*found, in_cells[0], on_site[0])


def linear_guide(
    simulation: Simulation, model: Model, cells: SeaStates, states: SeaStates, best_damping: bool
) -> tuple[Figures, Figures] | None:
    """The linear figures in the cells and on the site, if the case has any. Only ratios count."""
    with suppress(InputError, RunError), collect_warnings():
        if model.linearisable:
            grid = frequency_grid(model, max(cells.periods.max(), states.periods.max()))
            return linear_figures(simulation, model, grid, cells, states, None, best_damping).both
    return None


def converged(
    simulation: Simulation,
    model: Model,
    axes: tuple[Array, Array],
    shape: ParametricSea | None,
    states: SeaStates | None,
    best_damping: bool,
) -> tuple[Model, Array]:
    """A model that is fine enough at every period of the cells and the site, and its grid."""
    periods = axes[1]
    if states:
        periods = np.append(periods, np.quantile(states.periods, np.linspace(0.02, 1, 8)))
    seas = SeaStates(np.full(len(periods), axes[0].max()), periods, shape).met_by(model)
    if states and states.directions:  # the site's mean mix, so that no heading of it goes unjudged
        headings, shares = states.directions
        if not (seas.directions and np.array_equal(headings, seas.directions[0])):
            seas = seas._replace(directions=(headings, np.tile(shares.mean(0), (len(periods), 1))))
    with collect_warnings():
        grid = frequency_grid(model, periods.max()) if shape else np.unique(2 * np.pi / periods)
    measure = partial(
        gauges,
        simulation,
        frequencies=seas.components(grid),
        variances=seas.variances(grid, np.arange(len(periods))),
        peak=seas.peak,
        best_damping=best_damping,
    )
    return calmed(simulation).converged(measure=measure)[1], grid


def _buoys(models: Sequence[Model], sea: Array | Waves, best_damping: bool) -> list[LinearBuoy]:
    return [LinearBuoy(one, sea, best_damping=best_damping) for one in models]


def _beside(states: SeaStates, buoy: LinearBuoy, twin: LinearBuoy) -> Figures:
    (own, problems), (rigid, rigid_problems) = states.evaluate(buoy), states.evaluate(twin)
    own |= {f"rigid_{name}": rigid[name] for name in ("mean_power", "damping")}
    own |= {f"peak_{name}": own[name] for name in ("stroke", "strain", "stress") if name in own}
    compared = rigid["mean_power"] > 0
    return own, problems | {
        words: seas & compared | problems[words] for words, seas in rigid_problems.items()
    }
