"""What one design harvests, and whether it keeps within its limits."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from flexbuoy import Case, InputError, RunError, Shell, Simulation, Structure, Water, Waves
from flexbuoy.coupling import Farm, Model
from flexbuoy.support import collect_warnings, warn
from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.tools.climate import SeaStates, calmed, frequency_grid
from flexbuoy_plugins.tools.life import condensed, linear_damage, site_life
from flexbuoy_plugins.tools.linear import (
    LIFE,
    RANDOM_PEAK,
    REGULAR_PEAK,
    LinearBuoy,
    gauges,
    life_in_own_sea,
    out_of_range,
)
from flexbuoy_plugins.tools.optimize_seas import StandIns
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

ERROR = "discretisation_error"
Choice = Callable[[Case, Model], Model]  # of a design's model, or its twin
# The keys that leave a built-in force with no steady state, and how to undo that
_LINEAR_FORMS = {
    "max_pressure": (None, "leave out forces.{}.max_pressure"),
    "efficiency": (1, "set forces.{}.efficiency = 1"),
}


class _Hopeless(InputError):
    """The fault is the case's, so no other design need be tried."""


@attrs.frozen(eq=False)
class _Kept(Shell):
    """A shell that is built again only when its water or its fittings change."""

    shell: Shell
    _built: list[tuple[Any, Structure, list[str]]] = attrs.field(factory=list, init=False)

    def build(self, water: Water, fittings: Sequence[Any] = ()) -> Structure:
        key = water, tuple(fittings)
        if not (found := next((one for one in self._built if one[0] == key), None)):
            with collect_warnings() as warnings:
                found = key, self.shell.build(water, fittings), warnings
            self._built[:] = [*self._built[-3:], found]  # a body with joints is built several ways
        for warning in found[2]:
            warn(warning)
        return found[1]


class Design(NamedTuple):
    values: dict[str, float]
    figures: dict[str, float]
    warnings: list[str]
    excess: float  # the sum of the shares by which limits are passed; inf if it cannot be built
    problem: str

    @property
    def feasible(self) -> bool:
        return not self.excess

    @property
    def cost(self) -> float:
        """Minus the logarithm of power, so that a steep penalty suits a buoy of any size."""
        if math.isinf(self.excess):
            return math.inf
        return 30 * self.excess - math.asinh(self.figures["mean_power"] * 1e9)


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
        self._states = SeaStates.at(site, case.simulation.sea, cut_out) if site else None
        self._condensed: tuple[np.ndarray, np.ndarray] | None = None
        self._seas: list[tuple[np.ndarray, np.ndarray]] | None = None
        self._runner = runner or Runner(workers=1)
        self._resolution: dict[str, Any] = {}  # once `verify` has chosen it
        self._shells: dict[int, _Kept] = {}  # by body
        self._first: Model | None = None  # of the first design that could be built
        self.stand_ins: StandIns | None = None  # if the site is run in time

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
            self._records(self._first, designs)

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
                frequencies, variances = self._site_variances(simulation.model(refine=False))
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

        def kept(index: int, shell: Shell | None) -> Shell | None:
            if shell and (index not in self._shells or self._shells[index].shell != shell):
                self._shells[index] = _Kept(shell)
            return shell and self._shells[index]

        simulation = self._simulation(case)
        bodies = [
            attrs.evolve(body, shell=kept(index, body.shell))
            for index, body in enumerate(simulation.bodies)
        ]
        simulation = attrs.evolve(simulation, shell=kept(-1, simulation.shell), bodies=bodies)
        return simulation.model(case.timing, refine=False)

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
            except _Hopeless:
                raise
            except (InputError, RunError) as error:
                return Design(values, {}, [], math.inf, str(error))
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
            return self._from_runs(model, self._records(whole, [values]), life)
        return self._figures(case, model, life)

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
                raise _Hopeless(
                    "max_stroke: in an array it needs round devices with linear forces, in the "
                    "case's own sea. Leave it out, or find the take-off on a lone device."
                )
            return self._of_whole(values, case, choose, life)
        farm = Farm(choose(single, lone), places)
        each = [self._figures(single, farm.device(i), life) for i in range(len(places))]
        worst = {
            name: (min if name == LIFE else max)(one[name] for one in each if name in one)
            for name in set().union(*each)
        }
        return worst | {
            "mean_power": sum(one["mean_power"] for one in each),
            "power_limit": farm.limit,
        }

    def _figures(self, case: Case, model: Model, life: bool) -> dict[str, float]:
        _require_steady_state(case, model)
        if self._states is None:
            if model.waves.still:
                raise _Hopeless("sea: still water gives no power. Choose another type, or a site.")
            sea: np.ndarray | Waves = model.waves.expected
            variances = model.waves.expected.variances[None]
        else:
            sea, variances = self._site_variances(model)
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

    def _site_variances(self, model: Model) -> tuple[np.ndarray | Waves, np.ndarray]:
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

    def _records(self, model: Model, designs: Sequence[dict[str, float]]) -> list[Record]:
        """Of each design in each sea. They all meet the same waves."""
        case, seas = self._case, [dict[str, Any]()]
        if self._site and self._states:
            require_one_heading(model, self._site, "a search by runs in time", "linear forces")
            if not np.any(self._site.weights * self._states.heights):
                raise _Hopeless("the site has no waves below the cut-out height. Raise that.")
            if self.stand_ins is None:
                self.stand_ins = StandIns.of(self._site, self._states)
            case, seas = in_spectrum(case, self._states.shape), sea_changes(self.stand_ins.seas)
        changes = [self._resolution | values | sea for values in designs for sea in seas]
        return run_each(self._runner, case, model, changes, "Running")

    def _from_runs(self, model: Model, records: list[Record], life: bool) -> dict[str, float]:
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
        raise _Hopeless(
            f"the frequency domain needs a steady state, but {' and '.join(causes)}. "
            f"Either {' and '.join(remedies)}, or use the 'one-way' coupler."
        )


def _alone(case: Case) -> Case:
    return attrs.evolve(case, simulation=attrs.evolve(case.simulation, array=None))
