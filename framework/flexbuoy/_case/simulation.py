"""Putting components together, and running them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.component import type_name
from flexbuoy._base.errors import InputError, collect_warnings, located, warn
from flexbuoy._base.threads import one_thread
from flexbuoy._base.water import Water
from flexbuoy._case.building import is_device, with_viscous_stress
from flexbuoy._case.components import USUAL_TYPES
from flexbuoy._case.device import Device
from flexbuoy._case.farming import compared, folded
from flexbuoy._case.resuming import can_go_on, require_same_case
from flexbuoy._case.running import Run, SuddenStart
from flexbuoy._case.tables import LISTS, PLAIN_TABLES, as_tables, as_toml
from flexbuoy._device.action import Ambient
from flexbuoy._device.force import Force
from flexbuoy._device.joint import Joint
from flexbuoy._device.layout import Layout
from flexbuoy._dynamics.checks import check_sea, check_stability, check_statics
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.convergence import Convergence, Measure
from flexbuoy._dynamics.gauges import Gauge, check_assumed_damping
from flexbuoy._dynamics.methods import Coupler, Formulation, Integrator
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.natural import natural_frequencies
from flexbuoy._dynamics.offset import drifted, moored
from flexbuoy._dynamics.posing import Posing
from flexbuoy._dynamics.solves import scattered
from flexbuoy._dynamics.truncation import check_bases
from flexbuoy._fatigue.table import Fatigue
from flexbuoy._fluid.solver import HydroSolver
from flexbuoy._registry import registry
from flexbuoy._results.result import Result
from flexbuoy._sea.sea import Sea
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.body import Body
from flexbuoy._structure.shell import Shell
from flexbuoy._structure.structure import Fitting, Structure

_INTERFACES: dict[str, type] = {
    kind.table: kind
    for kind in (Shell, Sea, Force, Joint, HydroSolver, Formulation, Coupler, Integrator)
}


def _default(table: str) -> Any:
    return attrs.field(factory=lambda: registry().find(table, USUAL_TYPES[table])())


def _as_tuple(items: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(items) if isinstance(items, list | tuple) else (items,)


@attrs.frozen(kw_only=True)
class Simulation:
    """A buoy, a sea and forces, with the methods that solve them. Call `run` for a `Result`.

    Each argument is one table of a case file, and the components are in `flexbuoy_plugins`:

    ```python
    result = Simulation(
        shell=LegendreSphere(
            geometry="as-made", radius=2, thickness=0.1, youngs_modulus=2e6, gauge_pressure=2e4
        ),
        sea=RegularWave(height=0.2, period=3),
        forces=[Damper(damping=8000)],
    ).run(duration=60)
    ```

    It cannot be changed: `attrs.evolve(simulation, sea=other)` gives a changed copy. Parts that
    cannot work together raise `InputError`.

    Attributes:
        shell: The hull. Leave it out for the body that the files of `hydro` describe.
        sea: The waves. It is the only argument that is always needed.
        body: The hull's freedoms, inertia and start. By default it moves in heave alone.
        forces: Take-offs, moorings, constraints and controllers: one, or a list.
        water: By default that of the files of `hydro`, or else deep sea water.
        hydro: The fluid solver, or its files. By default `Capytaine()`.
        formulation: By default `Consistent()`.
        coupler: By default `OneWay()`.
        integrator: By default `AutomaticIntegrator()`.
        fatigue: A life curve for the wall. Without one, no life is estimated.
        bodies: For a device of several, each with its own shell, in place of `shell` and `body`.
        joints: What joins the bodies to one another, or to the ground.
        array: Where copies of the whole device stand.
    """

    shell: Shell | None = None
    sea: Sea
    body: Body | None = None
    forces: tuple[Force, ...] = attrs.field(default=(), converter=_as_tuple)
    water: Water | None = None
    hydro: HydroSolver = _default("hydro")
    formulation: Formulation = _default("formulation")
    coupler: Coupler = _default("coupler")
    integrator: Integrator = _default("integrator")
    fatigue: Fatigue | None = None
    bodies: tuple[Body, ...] = attrs.field(default=(), converter=_as_tuple)
    joints: tuple[Joint, ...] = attrs.field(default=(), converter=_as_tuple)
    array: Layout | None = None

    def __attrs_post_init__(self) -> None:
        for table, kind in (_INTERFACES | PLAIN_TABLES).items():
            value: Any = getattr(self, table, None)
            for component in value if table in LISTS else [value]:
                optional = value is None and table in ("shell", *PLAIN_TABLES)
                if not optional and not isinstance(component, kind):
                    raise InputError(
                        f"{table} = {component!r}: give an instance of {kind.__name__}."
                    )
        if is_device(self) and self.coupler.requires:
            raise InputError(
                "coupler: several bodies, joints and arrays are linear, and this coupler changes "
                "the shape. Use plain 'one-way' or 'frequency-domain'."
            )
        if missing := self.coupler.requires - self.hydro.capabilities:
            raise InputError(
                f"coupler: this coupler needs a solver that offers {', '.join(sorted(missing))}, "
                f"and hydro '{type_name(self.hydro)}' does not. Use a live solver such as "
                "'capytaine', or plain 'one-way' coupling."
            )

    def model(self, timing: Timing | None = None, *, refine: bool = True) -> Model:
        """Build the buoy in its sea and check the design, without running it.

        Args:
            timing: The duration, ramp and sampling. By default 300 s, or the length of the sea's
                record.
            refine: Whether a quick solver is to find the resolution that a run would choose.
                Otherwise nothing is solved yet.

        Returns:
            The model, with its matrices, for the functions of `flexbuoy.coupling`.

        Raises:
            InputError: If the buoy cannot float or stand, or the parts do not suit one another.
        """
        with collect_warnings() as warnings:
            model = self._built(timing)
        if refine and "new-shapes" in model.solver.capabilities and not model.solver.costly:
            return self._converged(model, warnings, None)[1]
        for warning in warnings:
            warn(warning)
        return drifted(model) if refine and not model.solver.costly else model

    def converged(
        self, timing: Timing | None = None, measure: Measure | None = None
    ) -> tuple[Simulation, Model]:
        """Refine the mesh and the modes, where the user left them open, as a run does first.

        It aims at 1 % in power and motion and 5 % in stress, and warns of errors that stay larger.

        Args:
            timing: The duration, ramp and sampling. By default 300 s, or the length of the sea's
                record.
            measure: A function of a `Model` that returns the figures to watch by name, each (sea,).
                By default "mean_power", "rigid_mean_power", "motion" and "peak_stress" in this sea.

        Returns:
            This simulation with any new resolution written in, and its model, whose
                `discretisation` holds the errors.
        """
        with collect_warnings() as warnings:
            model = self._built(timing)
        return self._converged(model, warnings, measure)

    def _converged(
        self, model: Model, warnings: list[str], measure: Measure | None
    ) -> tuple[Simulation, Model]:
        if self.array and scattered(model):  # one device decides the resolution of all
            with collect_warnings() as own:
                lone, single = self._lone.converged(model.timing, measure)
                finer = attrs.evolve(lone, array=self.array)
                model = model if finer == self else finer._built(model.timing)
            for warning in dict.fromkeys(warnings * (finer == self) + own):
                warn(warning)
            return finer, attrs.evolve(model, discretisation=single.discretisation)
        harvesting = measure is not None or not model.waves.still
        measure = measure or Gauge(self.rigid_twin)
        parts: dict[str, Any] = {}
        figures = None
        with one_thread():
            shells = self._shells(model)
            if "new-shapes" in model.solver.capabilities and (self.shell or is_device(self)):
                parts, model, figures, later = Convergence(
                    model,
                    {"hydro": self.hydro, **shells},
                    partial(self._rebuilt, model),
                    measure,
                    costly_steps=0 if self.coupler.requires else 1,  # two-way solves it too often
                ).run()
                same_shell = all(parts.get(key, shell) == shell for key, shell in shells.items())
                warnings = warnings * same_shell + later
            for warning in dict.fromkeys(warnings):
                warn(warning)
            check_stability(model)
            if harvesting:
                check_assumed_damping(model, measure, figures)
                # A basis that has a resolution has been compared with a finer one.
                each = [body.shell for body in self.bodies] or [self.shell]
                check_bases(
                    model, [i for i, one in enumerate(each) if one and not one.resolution()]
                )
            model = drifted(model)
        return self._with(parts), model

    def _shells(self, model: Model) -> dict[str, Shell]:
        """Those that flex, by their tables."""
        if self.shell is not None:
            return {"shell": self.shell}
        pairs = enumerate(zip(self.bodies, model.structure.parts, strict=False))
        return {
            f"bodies.{index}.shell": body.shell
            for index, (body, part) in pairs
            if body.shell and part.structure.flexible
        }

    def _with(self, parts: dict[str, Any]) -> Simulation:
        """With other components, by their tables."""
        bodies = [
            attrs.evolve(body, shell=parts.get(f"bodies.{index}.shell", body.shell))
            for index, body in enumerate(self.bodies)
        ]
        plain = {table: part for table, part in parts.items() if "." not in table}
        return attrs.evolve(self, bodies=bodies, **plain)

    def _rebuilt(self, model: Model, **parts: Any) -> Model:
        """`model` with another shell or solver. A hull can be slow to read, so it is reused."""
        other = self._with(parts)
        if (other.shell, other.bodies) != (self.shell, self.bodies):
            return other._built(model.timing)
        solver = other._plan(model.structure, model.water, model.waves)[0]
        return attrs.evolve(model, solver=solver, solved={})

    def _plan(self, structure: Structure, water: Water, waves: Waves) -> tuple[HydroSolver, Array]:
        band = [] if waves.still else [waves.frequency_below(1e-6), waves.frequency_below(0.99)]
        problem = Posing(self.hydro, structure, water, waves, np.unique(band)).whole()
        return checked(self.hydro, "plan", problem)

    @property
    def fittings(self) -> list[Fitting]:
        """The masses and pulls with which the first body is floated, and its support if fixed."""
        return Device(self).fittings(0, self.water or self.hydro.water() or Water())

    def _built(self, timing: Timing | None) -> Model:
        water = self.water or self.hydro.water() or Water()
        device = Device(self)
        structure = device.structure(water, np.radians(self.sea.heading_degrees))
        with located("sea: "):
            waves = checked(self.sea, "waves")
        if self.sea.heading_degrees:
            waves = waves.turned(np.radians(self.sea.heading_degrees))
        solver, frequencies = self._plan(structure, water, waves)
        timing = timing or Timing(duration=_record_length(waves.record))
        model = Model(
            structure=structure,
            water=water,
            waves=waves,
            actions=device.actions(structure, Ambient(water=water, waves=waves, timing=timing)),
            force_types=tuple(map(type_name, self.forces)) * (structure.copies or 1),
            solver=solver,
            formulation=self.formulation,
            integrator=self.integrator,
            timing=timing,
            planned=frequencies,
            initial=(self.body and self.body.initial) or {},
            fatigue=self.fatigue,
        )
        if structure.parts:
            initial = device.initial(structure, timing.initial_heave)
            model = attrs.evolve(model, structure=device.settled(model), initial=initial)
        model = with_viscous_stress(model)
        check_statics(model)
        model = moored(model)
        check_sea(model)
        _ = model.wall_fatigue  # refuses a curve that does not suit the wall, before any solve
        return model

    def rigid_twin(self, model: Model) -> Model:
        """Make the model of the same buoy, freedoms and forces, with a wall that does not flex.

        Args:
            model: The flexible one, from this simulation's `model`.

        Returns:
            The twin against which `Result.gain` is measured.
        """
        twin = moored(model.rigid(Device(self).actions(model.structure.rigid(), model.ambient)))
        return twin if model.drift is None else drifted(twin)

    def natural_frequencies(self, *, by_harmonic: bool = False) -> dict[str, Any]:
        """Find the undamped natural frequencies. `support.natural_frequencies` also pairs them.

        Args:
            by_harmonic: Whether to add "dry_by_harmonic", for a body of revolution: a list with
                the dry frequencies of each harmonic, from 0.

        Returns:
            "dry", of the elastic modes in vacuum, and "wet", afloat with the rigid freedoms and
                any springs. Each is (mode,), in rad/s, ascending.
        """
        found = natural_frequencies(self.model())
        wanted = "dry", "wet", *["dry_by_harmonic"] * by_harmonic
        return {name: found[name] for name in wanted if name in found}

    def run(
        self,
        duration: float = 300.0,
        *,
        ramp: float = 0.0,
        initial_heave: float = 0.0,
        sample_interval: float | None = None,
        resume: Result | None = None,
        checkpoint: Callable[[Result], None] | None = None,
    ) -> Result:
        """Refine the resolution, and simulate the buoy and its rigid twin.

        Args:
            duration: The simulated time in s, with any part that is resumed.
            ramp: The time (s) over which the waves grow from nothing. With none, a run that the
                sudden start upsets is begun again with one.
            initial_heave: The height (m) above its floating position from which it is released.
            sample_interval: The time (s) between stored samples; by default about a fiftieth of
                the period of the waves or of heave.
            resume: The result of an earlier part of this same run, to go on from.
            checkpoint: A function that is handed the `Result` so far, about twice a minute.

        Returns:
            Histories, figures and warnings. Nothing is written until `Result.save`.

        Raises:
            InputError: If the case cannot be run as it is given.
            RunError: If the run fails on the way. Like a `KeyboardInterrupt`, it carries the
                `Result` so far as its `partial`, if there is one.
        """
        with located("time."):
            timing = Timing(
                duration=duration,
                ramp=ramp,
                initial_heave=initial_heave,
                sample_interval=sample_interval,
            )
        registry().hook.flexbuoy_run_started(simulation=self)
        if resume is not None and not ramp:  # it may have been given one
            timing = attrs.evolve(timing, ramp=resume.summary.get("ramp", 0.0))
        with one_thread():
            result = self._folded(timing) or self._finished(timing, resume, checkpoint)
            if self.array and "interaction_factor" not in result.summary:
                eased = attrs.evolve(timing, ramp=result.summary["ramp"])
                alone = self._lone._finished(eased, None, None)
                result = compared(result, alone, len(self.array.places))
        registry().hook.flexbuoy_run_finished(result=result)
        return result

    @property
    def _lone(self) -> Simulation:
        return attrs.evolve(self, array=None)

    def _folded(self, timing: Timing) -> Result | None:
        if not (self.array and self.coupler.steady) or self.hydro.costly:
            return None
        layout = as_toml({"array": as_tables(self, timing)["array"]})
        return folded(self._lone._prepared(timing, None, None), self.array, layout)

    def _finished(
        self, timing: Timing, resume: Result | None, checkpoint: Callable[[Result], None] | None
    ) -> Result:
        run = self._prepared(timing, resume, checkpoint)
        try:
            return run.finish()
        except SuddenStart:
            eased = attrs.evolve(timing, ramp=run.sudden_until)
            return self._prepared(eased, None, checkpoint).finish()

    def _prepared(
        self, timing: Timing, resume: Result | None, checkpoint: Callable[[Result], None] | None
    ) -> Run:
        def text(simulation: Simulation) -> str:
            return as_toml(as_tables(attrs.evolve(simulation, water=model.water), timing))

        with collect_warnings() as early:
            model = self._built(timing)
        model.times()  # refuses a run that is too large, before any solve
        with collect_warnings() as warnings:
            simulation, model = self._converged(model, early, None)
        if resume is not None:
            stored = resume.dataset.attrs["case"]
            estimated = "discretisation_error" in resume.summary  # and so had its keys refined
            require_same_case(stored, text(simulation if estimated else self))
        sudden = not (resume or timing.ramp or model.dropped or model.waves.still)
        easing = min(model.waves.gentle_ramp, timing.duration / 4) if sudden else 0.0
        return Run(
            coupler=self.coupler,
            model=model,
            make_twin=self.rigid_twin,
            case=text(simulation),
            warnings=warnings,
            resume=resume if resume and can_go_on(resume, model) else None,
            checkpoint=checkpoint,
            sudden_until=easing,
        )


def _record_length(record: tuple[Array, Array] | None) -> float:
    return 300.0 if record is None else float(record[0][-1])
