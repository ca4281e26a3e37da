"""Putting components together, and running them."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from functools import cache
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from threadpoolctl import ThreadpoolController

from flexbuoy._dynamics.actions import ActionCheck
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import wet_frequencies
from flexbuoy._errors import InputError, RunError, collect_warnings, located, warn
from flexbuoy._interfaces import (
    KINDS,
    Coupler,
    Force,
    Formulation,
    HydroSolver,
    Integrator,
    Sea,
    Shell,
)
from flexbuoy._registry import registry
from flexbuoy._results import validity
from flexbuoy._values.action import Action, Ambient
from flexbuoy._values.hydrodynamics import HydroProblem
from flexbuoy._values.timing import Timing
from flexbuoy._values.water import Water

if TYPE_CHECKING:
    from flexbuoy._arrays import Array
    from flexbuoy._results.result import Result


def _default(table: str, name: str) -> Any:
    return attrs.field(factory=lambda: registry().find(table, name)())


def _as_tuple(forces: Sequence[Force]) -> tuple[Force, ...]:
    return tuple(forces) if isinstance(forces, list | tuple) else (forces,)  # type: ignore[return-value]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> Any:
    """The matrices are small: on a busy machine, threads make them many times slower."""
    return _thread_pools().limit(limits=1, user_api="blas")


@attrs.frozen(kw_only=True)
class Simulation:
    """A buoy, a sea and forces, with the methods that solve them."""

    shell: Shell | None = None  # None: the body that `hydro`'s files describe
    sea: Sea
    forces: tuple[Force, ...] = attrs.field(default=(), converter=_as_tuple)
    water: Water | None = None  # None: that of `hydro`'s files, or else deep sea water
    hydro: HydroSolver = _default("hydro", "capytaine")
    formulation: Formulation = _default("formulation", "consistent")
    coupler: Coupler = _default("coupler", "one-way")
    integrator: Integrator = _default("integrator", "auto")

    def __attrs_post_init__(self) -> None:
        for table, kind in {**KINDS, "water": Water}.items():
            value = getattr(self, table)
            for component in value if table == "forces" else [value]:
                optional = component is None and table in ("shell", "water")
                if not optional and not isinstance(component, kind):
                    raise InputError(
                        f"{table} = {component!r}: give an instance of {kind.__name__}."
                    )
        if missing := self.coupler.requires - self.hydro.capabilities:
            raise InputError(
                f"coupler: this coupler needs a solver that offers {', '.join(sorted(missing))}, "
                f"and hydro '{type_name(self.hydro)}' does not. Use a live solver such as "
                "'capytaine', or plain 'one-way' coupling."
            )

    def model(self, timing: Timing | None = None) -> Model:
        """Build the buoy and check the design, without solving anything yet."""
        water = self.water or self.hydro.water() or Water()
        fittings = [fitting for force in self.forces if (fitting := force.fitting())]
        if self.shell is None:
            structure = self.hydro.structure(water, fittings)
        else:
            with located("shell: "):
                structure = self.shell.build(water, fittings)
        if structure.surface is not None and structure.surface.draft >= water.depth:
            raise InputError(
                f"water.depth = {water.depth:g}: the buoy draws {structure.surface.draft:.4g} m "
                "and would rest on the bottom. Give a greater depth."
            )
        with located("sea: "):
            waves = self.sea.waves()
        band = [] if waves.still else [waves.frequency_below(1e-6), waves.frequency_below(0.99)]
        solver, frequencies = self.hydro.plan(
            HydroProblem(
                names=structure.names,
                surface=structure.surface,
                water=water,
                frequencies=np.unique(band),
            )
        )
        timing = timing or Timing(duration=_record_length(waves.record))
        ambient = Ambient(water=water, waves=waves, timing=timing)
        with located("forces: "):
            actions = tuple(force.action(structure, ambient) for force in self.forces)
        model = Model(
            structure=structure,
            water=water,
            waves=waves,
            actions=self._checked(actions, structure.size),
            solver=solver,
            formulation=self.formulation,
            integrator=self.integrator,
            timing=timing,
            planned=frequencies,
        )
        validity.check_statics(model)
        validity.check_sea(model)
        return model

    def rigid_twin(self, model: Model) -> Model:
        """The model of the same buoy and forces, free in heave alone."""
        structure = model.structure.rigid()
        actions = [force.action(structure, model.ambient) for force in self.forces]
        return model.rigid(self._checked(actions, structure.size))

    def _checked(self, actions: Sequence[Action], size: int) -> tuple[Action, ...]:
        return tuple(
            ActionCheck(f"forces.{index} ({type_name(force)})", size)(action)
            for index, (force, action) in enumerate(zip(self.forces, actions, strict=True))
        )

    def natural_frequencies(self) -> dict[str, Array]:
        """In rad/s: "dry" in vacuum, and "wet" afloat, heave included."""
        with one_thread():
            model = self.model()
            return {"dry": model.structure.dry_frequencies(), "wet": wet_frequencies(model)}

    def run(
        self,
        duration: float = 300.0,
        *,
        ramp: float = 0.0,
        initial_heave: float = 0.0,
        sample_interval: float | None = None,
        resume: Result | None = None,
    ) -> Result:
        """Simulate the buoy and its rigid twin. `resume` is an earlier part of this same run.

        A RunError or a KeyboardInterrupt carries what was computed as its `partial`.
        """
        from flexbuoy._case import Case

        with located("time."):
            timing = Timing(
                duration=duration,
                ramp=ramp,
                initial_heave=initial_heave,
                sample_interval=sample_interval,
            )
        registry().hook.flexbuoy_run_started(simulation=self)
        with one_thread(), collect_warnings() as warnings:
            model = self.model(timing)
            model.times()  # refuses a run that is too large, before any solve
            complete = Case(simulation=attrs.evolve(self, water=model.water), timing=timing)
            if resume is not None:
                _require_same_case(resume.dataset.attrs["case"], complete.to_toml())
            result = self._run(model, complete.to_toml(), warnings, resume)
        registry().hook.flexbuoy_run_finished(result=result)
        return result

    def _run(self, model: Model, case: str, warnings: list[str], resume: Result | None) -> Result:
        from flexbuoy._results.assemble import assemble
        from flexbuoy._results.dataset import stored_trajectory

        def couple(model: Model, prefix: str) -> Any:
            previous = stored_trajectory(resume.dataset, prefix) if resume else None
            if previous and previous.times[-1] > model.timing.duration + previous.times[1]:
                raise InputError(
                    f"time.duration = {model.timing.duration:g}: the stored run already reaches "
                    f"{previous.times[-1]:g} s. Give a longer one."
                )
            model = attrs.evolve(model, previous=previous)
            try:
                return model, self.coupler.couple(model)
            except (RunError, KeyboardInterrupt) as error:
                if trajectory := getattr(error, "trajectory", None):
                    warn(f"Stopped early. {str(error) or 'The run was interrupted.'}")
                    own, rigid = (
                        (run, (model, trajectory)) if prefix else ((model, trajectory), None)
                    )
                    error.partial = assemble(own, rigid, case, warnings, complete=False)  # type: ignore[union-attr]
                raise

        twin = run = couple(model, "")
        if model.structure.size > 1:
            try:
                twin = couple(self.rigid_twin(model), "rigid_")
            except RunError as error:
                warnings[:] = [warning for warning in warnings if "Stopped early" not in warning]
                warn(f"The rigid twin could not be run, so there is no gain. {error}")
                twin = None
        return assemble(run, twin, case, warnings, complete=True)


def _require_same_case(stored: str, given: str) -> None:
    """A run can only go on as it began, though for longer."""
    before, now = tomllib.loads(stored), tomllib.loads(given)
    before["time"]["duration"] = now["time"]["duration"]
    for name, table in before.items():
        # A later release may have added keys, and a function is recorded by its address.
        for old, new in zip_longest(
            *(part if name == "forces" else [part] for part in (table, now.get(name, {}))),
            fillvalue={},
        ):
            if not old or any(
                new.get(key) != value for key, value in old.items() if key != "function"
            ):
                raise InputError(
                    f"resume: the stored run has another [{name}] table. Restore it, or run afresh."
                )


def type_name(component: object) -> str:
    """A component's name in a case file; its class's name if it has none."""
    return vars(type(component)).get("type_name", type(component).__name__)


def _record_length(record: tuple[Array, Array] | None) -> float:
    return 300.0 if record is None else float(record[0][-1])
