"""Time-domain motion with the fluid solved on the moving, deformed buoy."""

import math

import attrs

from flexbuoy import InputError, Trajectory, fields
from flexbuoy.coupling import Fluid, March, Model, UpdateWhenMoved, extrapolate, hold, wetted_shape
from flexbuoy.support import Array, warn
from flexbuoy_plugins.couplers.learned import LearnedFluid
from flexbuoy_plugins.couplers.one_way import TimeDomain

_UPDATES_PER_PERIOD = 6  # fewer cannot follow coefficients that swing with the motion
_SOLVED_AT_ONCE = 100  # intervals between two reports of progress
_JOLT_PERIODS = 3  # of heave, within which the shell stops ringing from a sudden start


@attrs.frozen(kw_only=True)
class TwoWay(TimeDomain):
    """Runs in time, with the fluid solved again on the moving, deformed hull.

    At each interval it cuts the hull at the waterline and updates the fluid's terms. It takes one
    body, and needs a solver that can take new shapes.
    """

    type_name = "two-way"

    interval: float | None = fields.number(
        "Time between updates of the fluid; by default time.sample_interval",
        "s",
        least=1e-5,
        most=1e3,
        default=None,
    )
    updates: str = fields.choice(
        "Whether to interpolate between the shapes that have been solved, or to solve at every "
        "interval",
        "learned",
        "solved",
        default="learned",
    )
    tolerance: float = fields.number(
        "Relative error that learned updates aim at, in the fluid's terms",
        least=1e-4,
        most=0.1,
        default=0.003,
    )
    follow_heave: bool = fields.flag(
        "Whether the hull that is solved follows heave, or only flexes", default=True
    )
    predictor: str = fields.choice(
        "Whether to solve the shape expected at mid-interval, or the one at the interval's start",
        "extrapolate",
        "hold",
        default="extrapolate",
    )
    update_distance: float = fields.number(
        "Share of its size by which the hull must move before the next update; 0 skips none",
        least=0,
        most=1,
        default=0.0,
    )

    @property
    def requires(self) -> frozenset[str]:
        return frozenset({"new-shapes"})

    def couple(self, model: Model) -> Trajectory:
        interval = self.interval or float(model.times()[1])
        _check_interval(model, interval)
        schedule = UpdateWhenMoved(model, self.update_distance)
        predict, lead = (hold, 0.0) if self.predictor == "hold" else (extrapolate, 0.5)
        with March(
            model,
            interval=interval,
            radiation=self.radiation,
            memory_duration=self.memory_duration,
            large_motion=True,
        ) as march:
            learned = None
            # A twin's shape has one dimension, in which learning is as good as solving.
            if self.updates == "learned" or model.is_twin:
                intervals = model.timing.duration / interval
                learned = LearnedFluid(
                    model, march.fluid.floating, march.fluid.solve, self.tolerance, intervals
                )
            solve = learned or march.fluid.solve
            sudden = not (model.timing.ramp or model.previous or model.waves.still)
            calm_again = _JOLT_PERIODS * math.tau / model.heave_frequency if sudden else math.inf
            while not march.finished:
                if learned and march.time > calm_again:
                    learned.forget_a_jolt()
                    calm_again = math.inf
                time, expected = march.time + lead * march.interval, predict(march)
                shape = wetted_shape(model, expected, time, follow_heave=self.follow_heave)
                if schedule.due(shape):
                    fluid = solve(shape)
                    if self.follow_heave:
                        fluid = _to_inner_surface(model, fluid, expected, shape)
                march.accept(march.advance(fluid))
                if self.update_distance or model.structure.moonpool:
                    continue
                if learned:
                    left = min(calm_again, model.timing.duration) - march.time
                    learned.cruise(march, math.floor(left / interval) + 1, lead, self.follow_heave)
                elif not model.solver.costly:
                    march.cruise(_SOLVED_AT_ONCE, lead, self.follow_heave)
        return march.trajectory(
            fluid_solves=march.fluid.solves, learned=learned and learned.report()
        )


def _to_inner_surface(model: Model, fluid: Fluid, displacement: Array, shape: Array) -> Fluid:
    """A solve fills a moonpool to the level outside. Its column ends at its own surface."""
    if (pool := model.structure.moonpool) is None:
        return fluid
    level = max(displacement[pool.piston] - displacement[0], -pool.length)
    added_mass = fluid.added_mass.copy()
    added_mass[pool.piston, pool.piston] += model.water.density * pool.area * (level + shape[0])
    return fluid._replace(added_mass=added_mass)


def _check_interval(model: Model, interval: float) -> None:
    waves = model.waves
    frequency = 0.8 * model.heave_frequency if waves.still else waves.frequency_below(0.5)
    longest = math.tau / frequency / _UPDATES_PER_PERIOD
    if interval > 3 * longest:
        raise InputError(
            f"coupler.interval = {interval:g}: that is over half a period of the motion. "
            f"Use {longest:.2g} s or less."
        )
    if interval > longest:
        warn(
            f"A coupling interval of {interval:g} s gives fewer than {_UPDATES_PER_PERIOD} updates "
            f"in a period. Use {longest:.2g} s or less."
        )
