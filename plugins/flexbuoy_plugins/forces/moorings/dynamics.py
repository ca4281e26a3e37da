"""Lines with their own mass and drag, by MoorDyn."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, Action, Ambient, Fitting, States, Statics, Structure, Water, fields
from flexbuoy.support import Array, located, warn
from flexbuoy_plugins.forces.moorings.engine import Engine
from flexbuoy_plugins.forces.moorings.fairleads import Fairleads, pulls_at_rest, static_pulls
from flexbuoy_plugins.forces.moorings.network import Network
from flexbuoy_plugins.forces.moorings.packages import package
from flexbuoy_plugins.forces.moorings.tensions import Anchored, Tensions, in_water
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants
from flexbuoy_plugins.formats.moordyn import Layout, read_moordyn

_MISSED = 0.2  # of the fairlead tensions' swing: the most by which a forecast may miss


@attrs.frozen(kw_only=True)
class MoorDyn(Anchored):
    """Mooring lines with their own mass and drag, which MoorDyn simulates in still water.

    It needs a run in time, and the package `moordyn`.
    """

    type_name = "moordyn"

    path: Path = fields.path("Input file, in the format of MoorDyn's version 2")

    @property
    def _layout(self) -> Layout:
        return read_moordyn(self.path)

    def _network(self, water: Water) -> Network:
        layout = in_water(self._layout, water, str(self.path))
        with located(f"{self.path}: "):
            package("moordyn")
            return Network(layout, water)

    def fittings(self, water: Water) -> Sequence[Fitting]:
        return pulls_at_rest(self._network(water))

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        network = self._network(ambient.water)
        fairleads = Fairleads(structure, network.points)

        def about(offset: Array) -> Action:
            lines = _Coupled(network, fairleads, offset, ambient.water, self.path)
            return Action(
                stiffness=lines.stiffness,
                states=lines.states(),
                switch=lines.follow,  # a run that is resumed shows it every sample again
                statics=Statics(lambda q: fairleads.load(network, q), about),
            )

        return about(np.zeros(structure.size))


@resultants.register
def _resultants(force: MoorDyn, pose: Pose) -> list[Attached]:
    warn(f"The loads of the lines in {force.path.name} are quasi-static here, unlike the run's.")
    return static_pulls(force._network(pose.water), pose)


class _Coupled:
    """MoorDyn catches up with the body at each sample, and its force is forecast to the next.

    The lines' static tangent acts at once, which keeps taut ones stable. The states are what the
    force has beyond that, and its rate over the last interval; so the error is of second order.
    """

    def __init__(
        self, network: Network, fairleads: Fairleads, offset: Array, water: Water, source: Path
    ) -> None:
        self._network, self._fairleads, self._offset = network, fairleads, offset
        self._water, self._source = water, source
        self._places = fairleads.at(offset)[0]
        self._forces, self._tangent, self._mean = network.solved(self._places)
        self._force, self.stiffness = fairleads.statics(offset, self._forces, self._tangent)
        self._report = Tensions(network.static, network.lying)
        self._engine: Engine | None = None

    def follow(self, time: float, displacement: Array, velocity: Array) -> None:
        """Bring MoorDyn to a sample. It starts at the first one after time zero."""
        positions, slopes = self._fairleads.at(self._offset + displacement)
        last = self._engine and self._engine.samples[-1]
        if (
            last
            and abs(last.time - time) < 1e-9
            and np.abs(last.positions - positions).max() < 1e-12
        ):
            return
        if self._engine is None or time < 1.5 * self._engine.start:
            layout = self._network.settled(positions)
            self._engine = Engine(layout, self._water, self._source, time)
        else:
            self._engine.reach(time, positions, slopes @ velocity)

    def _beyond(self, index: int) -> tuple[float, Array]:
        assert self._engine is not None
        sample = self._engine.samples[max(index, -len(self._engine.samples))]
        static = self._forces - self._tangent @ (sample.positions - self._places)
        return sample.time, sample.forces - static

    def _jump(self, time: float, displacement: Array, velocity: Array, states: Array) -> Array:
        self.follow(time, displacement, velocity)
        (earlier, before), (later, now) = self._beyond(-2), self._beyond(-1)
        return np.append(now, (now - before) / (later - earlier or 1))

    def _evolve(self, time: float, q: Array, v: Array, x: Array, w: Array) -> tuple[Array, Array]:
        positions, slopes = self._fairleads.at(self._offset + q)
        beyond, rate = x.reshape(2, -1)
        forces = self._forces - self._tangent.dot(positions - self._places) + beyond
        force = forces.dot(slopes) - self._force + self.stiffness.dot(q)
        return force, np.concatenate([rate, 0 * rate])

    def _account(self, time: float, q: Array, v: Array, x: Array, w: Array) -> Account:
        values, miss = self._mean, 0.0
        if time > 0:
            self.follow(time, q, v)
            assert self._engine is not None
            values = self._network.readings(self._engine.samples[-1].pulls)
            miss = float(np.linalg.norm(self._beyond(-1)[1] - x[: len(self._places)]))
        lost = -float(self._evolve(time, q, v, x, w)[0] @ v)
        return Account(lost=lost, readings=self._report.readings(values) | {"forecast_error": miss})

    def _summarise(self, times: Array, readings: Mapping[str, Array]) -> dict[str, Any]:
        swing = np.sqrt(sum(readings[name].var() for name in self._report.names[::3]))
        miss = np.sqrt(np.mean(readings["forecast_error"] ** 2))
        if miss > max(_MISSED * swing, 0.005 * self._mean.max()):
            warn(
                f"The force of the lines in {self._source.name} changes too fast for samples "
                f"{times[1] - times[0]:.3g} s apart. Lower time.sample_interval."
            )
        return self._report.summarise(times, readings)

    def states(self) -> States:
        count = 2 * len(self._places)
        return States(
            rest=np.zeros(count),
            scales=np.full(count, max(self._mean.max(), np.abs(self._tangent).max(), 1)),
            evolve=self._evolve,
            account=self._account,
            jump=self._jump,
            units=self._report.units | {"forecast_error": "N"},
            summarise=self._summarise,
            figure_units=self._report.figure_units,
        )
