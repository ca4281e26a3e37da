"""The figures of a design from its linear, or linearised, steady state."""

from collections.abc import Iterable

import numpy as np

from flexbuoy import Case, Waves
from flexbuoy.coupling import Model
from flexbuoy.support import warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates, frequency_grid
from flexbuoy_plugins.tools.life import condensed, linear_damage, site_life
from flexbuoy_plugins.tools.linear import (
    LIFE,
    RANDOM_PEAK,
    REGULAR_PEAK,
    LinearBuoy,
    life_in_own_sea,
    out_of_range,
)
from flexbuoy_plugins.tools.optimize.design import Hopeless

# The keys that leave a built-in force with no steady state, and how to undo that
_LINEAR_FORMS = {
    "max_pressure": (None, "leave out forces.{}.max_pressure"),
    "efficiency": (1, "set forces.{}.efficiency = 1"),
}


class SteadyFigures:
    """In the case's own sea, or in the `states` of a `site`, whose spectra all designs share."""

    def __init__(self, site: Site | None, states: SeaStates | None) -> None:
        self._site, self._states = site, states
        self._condensed: tuple[np.ndarray, np.ndarray] | None = None
        self._seas: list[tuple[np.ndarray, np.ndarray]] | None = None

    def figures(self, case: Case, model: Model, life: bool) -> dict[str, float]:
        _require_steady_state(case, model)
        if self._states is None:
            if model.waves.still:
                raise Hopeless("sea: still water gives no power. Choose another type, or a site.")
            sea: np.ndarray | Waves = model.waves.expected
            variances = model.waves.expected.variances[None]
        else:
            sea, variances = self.site_variances(model)
        buoy = LinearBuoy(model, sea)
        seas = buoy.figures(
            variances, REGULAR_PEAK if model.waves.regular else RANDOM_PEAK, buckling_floor=0
        )
        if problems := [words for words, where in out_of_range(model, seas).items() if where.any()]:
            warn(
                "In its worst sea, the design is outside the model's range in: "
                f"{', '.join(problems)}."
            )
        extremes = {
            f"peak_{name}": seas[name].max() for name in ("stroke", "strain") if name in seas
        }
        figures = {name: seas[name][0] for name in ("mean_power", "power_limit")} | extremes
        if self._site and not buoy.superposes:
            figures["mean_power"] = sum(
                weights @ buoy.power(variances, regular=False)
                for weights, variances in self._site_seas(buoy.frequencies)
            )
        if life and (years := self._life(buoy)) is not None:
            figures[LIFE] = years
        return {name: float(value) for name, value in figures.items()} | {
            name: float(seas[name].max()) for name in ("buckling", "grounding") if name in seas
        }

    def _life(self, buoy: LinearBuoy) -> float | None:
        wall = buoy.model.wall_fatigue
        if wall and self._site and self._states:
            return site_life(wall, linear_damage(buoy), self._site, self._states)[0]["life_years"]
        return life_in_own_sea(buoy)

    def site_variances(self, model: Model) -> tuple[np.ndarray | Waves, np.ndarray]:
        """The site's mean spectrum, for power; then its highest sea at each period and sector."""
        site = self._site
        assert self._states is not None and site is not None
        states = self._states = self._states._replace(directions=None).met_by(model, site)
        frequencies = frequency_grid(model, states.periods.max())
        key = np.append(frequencies, states.directions[0] if states.directions else [])
        if self._condensed is None or not np.array_equal(key, self._condensed[0]):
            self._seas = None
            parts = [
                site.weights[rows] @ states.variances(frequencies, rows) for rows in states.blocks()
            ]
            mean = np.sum(parts, axis=0)
            order = np.argsort(-states.heights * (site.weights > 0), kind="stable")
            kinds = np.round(30 * np.log(states.periods)) + 1j * states.sectors
            highest = order[np.unique(kinds[order], return_index=True)[1]]
            highest = highest[site.weights[highest] > 0]
            self._condensed = key, np.vstack([mean, states.variances(frequencies, highest)])
        return states.components(frequencies), self._condensed[1]

    def _site_seas(self, frequencies: np.ndarray) -> Iterable[tuple[np.ndarray, np.ndarray]]:
        """Weights and variances of fewer seas, which stand for the site if power is not linear."""
        assert self._states is not None and self._site is not None
        if self._seas is not None:
            return self._seas
        seas, (weights,) = condensed(self._states, self._site.weights[None])
        blocks = ((weights[rows], seas.variances(frequencies, rows)) for rows in seas.blocks())
        if seas.directions is None:  # with headings they are too large to keep
            self._seas = list(blocks)
        return self._seas or blocks


def _require_steady_state(case: Case, model: Model) -> None:
    causes, remedies = [], []
    pairs = zip(case.simulation.forces, model.actions, strict=False)
    for index, (force, action) in enumerate(pairs):
        if not action.linearisable:
            name = getattr(force, "type_name", type(force).__name__)
            causes.append(f"forces.{index} ({name}) cannot be linearised")
            remedies += [
                words.format(index)
                for key, (linear, words) in _LINEAR_FORMS.items()
                if getattr(force, key, linear) != linear
            ] or [f"take out forces.{index}"]
    if causes:
        raise Hopeless(
            f"the frequency domain needs a steady state, but {' and '.join(causes)}. "
            f"Either {' and '.join(remedies)}, or use the 'one-way' coupler."
        )
