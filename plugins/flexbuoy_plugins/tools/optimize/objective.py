"""What one design harvests, and whether it keeps within its limits."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from flexbuoy import Case, InputError, RunError, Simulation
from flexbuoy.coupling import Farm, Model
from flexbuoy.support import collect_warnings
from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates, calmed
from flexbuoy_plugins.tools.linear import LIFE, RANDOM_PEAK, gauges
from flexbuoy_plugins.tools.optimize.design import Design, Hopeless
from flexbuoy_plugins.tools.optimize.runs import RunFigures
from flexbuoy_plugins.tools.optimize.shells import KeptShells
from flexbuoy_plugins.tools.optimize.stand_ins import StandIns
from flexbuoy_plugins.tools.optimize.steady import SteadyFigures
from flexbuoy_plugins.tools.sweep.run import Runner

Choice = Callable[[Case, Model], Model]  # of a design's model, or its twin


class Objective:
    """`limits` are the most that each figure may be, but the least for the fatigue life.

    Any runs in time go to the `runner`, or else are made in this process.
    """

    def __init__(
        self,
        case: Case,
        site: Site | None,
        cut_out: float | None,
        limits: Mapping[str, float],
        runner: Runner | None = None,
    ) -> None:
        self._case, self._site, self._limits = case, site, limits
        states = SeaStates.at(site, case.simulation.sea, cut_out) if site else None
        self._steady = SteadyFigures(site, states)
        self._runs = RunFigures(case, site, states, runner or Runner(workers=1))
        self._resolution: dict[str, Any] = {}  # once `verify` has chosen it
        self._shells = KeptShells()
        self._first: Model | None = None  # of the first design that could be built

    @property
    def stand_ins(self) -> StandIns | None:
        """The seas that stand for the site, if that is run in time."""
        return self._runs.stand_ins

    @property
    def in_time(self) -> bool:
        """Whether designs take runs. It is known once one has been prepared."""
        return self._first is not None and self._takes_runs(self._case, self._first)

    def prepare(self, designs: Sequence[dict[str, float]]) -> None:
        """Make all of their runs at once. A fault of the workers is raised, and is no design's."""
        for values in designs:
            if self._first is None:
                with suppress(InputError, RunError), collect_warnings():
                    self._first = self._model(_alone(self._design_case(values)))
        if self._first and self.in_time:
            self._runs.records(self._first, [self._resolution | values for values in designs])

    def flexes(self, values: dict[str, float]) -> bool:
        """Whether a design differs from its rigid twin."""
        with collect_warnings():
            return self._model(_alone(self._design_case(values))).structure.flexible

    def flexible(self, values: dict[str, float], life: bool = False) -> Design:
        """The fatigue life takes time, so it is found only for a limit, or with `life`."""
        return self._design(values, lambda case, model: model, life or LIFE in self._limits)

    def rigid(self, values: dict[str, float]) -> Design:
        return self._design(values, lambda case, model: case.simulation.rigid_twin(model), False)

    def verify(self, values: dict[str, float]) -> tuple[float | None, bool]:
        """A design's error in power, and whether later designs are to be resolved more finely."""
        case = _alone(self._design_case(values))  # one device decides an array's resolution
        simulation = self._simulation(case)
        measure = None
        if self._site:
            with collect_warnings():
                frequencies, variances = self._steady.site_variances(simulation.model(refine=False))
            measure = partial(
                gauges, simulation, frequencies=frequencies, variances=variances, peak=RANDOM_PEAK
            )
        finer, model = simulation.converged(case.timing, measure)
        if refined := finer != simulation:
            self._resolution = dict(model.discretisation.resolution)
        error = model.discretisation.error("mean_power")
        return None if error is None else float(error[0]), refined

    def _design_case(self, values: dict[str, float]) -> Case:
        return self._case.changed(self._resolution | values)

    def _model(self, case: Case) -> Model:
        """One resolution serves the whole search, so that power varies smoothly."""
        return self._shells.within(self._simulation(case)).model(case.timing, refine=False)

    def _takes_runs(self, case: Case, model: Model) -> bool:
        coupler = case.simulation.coupler
        if isinstance(coupler, FrequencyDomain):
            return False
        return bool(coupler.requires) or not (model.linearisable if self._site else model.linear)

    def _simulation(self, case: Case) -> Simulation:
        return calmed(case.simulation) if self._site else case.simulation

    def _design(self, values: dict[str, float], choose: Choice, life: bool) -> Design:
        self.prepare([values])
        with collect_warnings() as warnings:
            try:
                case = self._design_case(values)
                evaluate = self._of_array if case.simulation.array else self._of_whole
                figures = evaluate(values, case, choose, life)
            except Hopeless:
                raise
            except (InputError, RunError) as error:
                return Design(values, {}, [], math.inf, str(error))
        if "peak_stroke" in self._limits and figures["mean_power"] and not figures["peak_stroke"]:
            raise Hopeless(
                "max_stroke: the hull is fixed and its take-off has no stroke, so this limits "
                "nothing. Leave it out, and limit the strain."
            )
        excess, problems = 0.0, []
        for name in (name for name in self._limits if name in figures):
            value, limit = figures[name], self._limits[name]
            ratio, side = (limit / value, "below") if name == LIFE else (value / limit, "above")
            if ratio > 1:
                excess += ratio - 1
                problems.append(f"{name} is {value:.3g}, {side} {limit:g}.")
        return Design(values, figures, warnings, excess, " ".join(problems))

    def _of_whole(
        self, values: dict[str, float], case: Case, choose: Choice, life: bool
    ) -> dict[str, float]:
        whole = self._model(case)
        model = choose(case, whole)
        if self._takes_runs(case, whole):
            records = self._runs.records(whole, [self._resolution | values])
            return self._runs.figures(model, records, life)
        return self._steady.figures(case, model, life)

    def _of_array(
        self, values: dict[str, float], case: Case, choose: Choice, life: bool
    ) -> dict[str, float]:
        """Device by device where it can be. A layout that needs a direct solve is infeasible."""
        assert case.simulation.array
        places, single = np.array(case.simulation.array.places), _alone(case)
        lone = self._model(single)
        scatterer = lone.solver.scatterer(lone.problem(lone.planned[1:2]))
        if scatterer:
            scatterer.require_apart(places)
        steady = lone.linear or isinstance(case.simulation.coupler, FrequencyDomain)
        if self._site or lone.waves.still or not (scatterer and steady and Farm.suits(lone)):
            if "peak_stroke" in self._limits:
                raise Hopeless(
                    "max_stroke: in an array it needs round devices with linear forces, in the "
                    "case's own sea. Leave it out, or find the take-off on a lone device."
                )
            return self._of_whole(values, case, choose, life)
        farm = Farm(choose(single, lone), places)
        each = [self._steady.figures(single, farm.device(i), life) for i in range(len(places))]
        worst = {
            name: (min if name == LIFE else max)(one[name] for one in each if name in one)
            for name in set().union(*each)
        }
        return worst | {
            "mean_power": sum(one["mean_power"] for one in each),
            "power_limit": farm.limit,
        }


def _alone(case: Case) -> Case:
    return attrs.evolve(case, simulation=attrs.evolve(case.simulation, array=None))
