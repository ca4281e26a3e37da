"""The figures of a design from its runs in time."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from flexbuoy import Case, InputError, RunError
from flexbuoy.coupling import Model
from flexbuoy.support import collect_warnings, warn
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates, frequency_grid
from flexbuoy_plugins.tools.life import site_life
from flexbuoy_plugins.tools.linear import LIFE, LinearBuoy
from flexbuoy_plugins.tools.optimize.design import ERROR, Hopeless
from flexbuoy_plugins.tools.optimize.stand_ins import StandIns
from flexbuoy_plugins.tools.sea_runs import (
    column,
    expectations,
    in_spectrum,
    require_one_heading,
    run_each,
    sea_changes,
)
from flexbuoy_plugins.tools.sweep.point import Record
from flexbuoy_plugins.tools.sweep.run import Runner


class RunFigures:
    """In the `case`'s own sea, or in a few seas that stand for the `states` of a `site`."""

    def __init__(
        self, case: Case, site: Site | None, states: SeaStates | None, runner: Runner
    ) -> None:
        self._case, self._site, self._states, self._runner = case, site, states, runner
        self.stand_ins: StandIns | None = None  # once a site has been run

    def records(self, model: Model, designs: Sequence[dict[str, Any]]) -> list[Record]:
        """Of each design, as its changes to the case, in each sea. They all meet the same waves."""
        case, seas = self._case, [dict[str, Any]()]
        if self._site and self._states:
            require_one_heading(model, self._site, "a search by runs in time", "linear forces")
            if not np.any(self._site.weights * self._states.heights):
                raise Hopeless("the site has no waves below the cut-out height. Raise that.")
            if self.stand_ins is None:
                self.stand_ins = StandIns.of(self._site, self._states)
            case, seas = in_spectrum(case, self._states.shape), sea_changes(self.stand_ins.seas)
        changes = [design | sea for design in designs for sea in seas]
        return run_each(self._runner, case, changes, "Running", costly=model.solver.costly)

    def figures(self, model: Model, records: list[Record], life: bool) -> dict[str, float]:
        """A design that fails in any sea is infeasible, and is never just given less energy."""
        prefix, stand_ins = "rigid_" * model.is_twin, self.stand_ins
        for index, record in enumerate(records):
            where = ""
            if stand_ins:
                height, period = stand_ins.seas.heights[index], stand_ins.seas.periods[index]
                where = f"In the sea of {height:.3g} m and {period:.3g} s: "
            if record["error"] or f"{prefix}mean_power" not in record["figures"]:
                raise RunError(where + (record["error"] or "the rigid twin could not be run."))
            for warning in record["warnings"]:
                if not (stand_ins and warning in record.get("wall", {}).get("warnings", ())):
                    warn(where + warning)
        figures = {
            name: float(values.max())
            for name in ("peak_stroke", "peak_strain", "buckling", "grounding", ERROR)
            if np.isfinite(values := column(records, prefix + name)).all()
        }
        limits = column(records, f"{prefix}power_limit")
        if not (stand_ins and self._site):
            own = records[0]["figures"]
            figures |= {LIFE: own[LIFE]} if LIFE in own and not model.is_twin else {}
            return figures | {"mean_power": own[f"{prefix}mean_power"], "power_limit": limits[0]}
        for name in ("stroke", "strain"):  # of 1000 waves, as in the linear model
            if np.isfinite(values := column(records, f"{prefix}extreme_{name}")).all():
                figures[f"peak_{name}"] = float(values.max())
        guide = None
        with suppress(InputError, RunError), collect_warnings():
            if model.linearisable:
                grid = frequency_grid(model, stand_ins.states.periods.max())
                guide = stand_ins.guide(LinearBuoy(model, grid))
        power, error = stand_ins.annual(expectations(records, prefix), guide)
        if life and (wall := model.wall_fatigue):
            damage_in, points = stand_ins.damage(records)
            found = site_life(wall, damage_in, self._site, stand_ins.states, points=points)[0]
            figures |= {LIFE: found["life_years"]} if found["life_years"] else {}
        limit = stand_ins.annual([limits])[0]
        return figures | {"mean_power": power, "sampling_error": error, "power_limit": limit}
