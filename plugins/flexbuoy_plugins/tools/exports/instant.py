"""All that loads a buoy at one instant of a run, in the axes in which it floats at rest."""

from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from flexbuoy import Action, InputError
from flexbuoy.support import Array, collect_warnings, warn
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants
from flexbuoy_plugins.tools.exports.replay import Replay
from flexbuoy_plugins.tools.exports.surfaces import spread


class Instant:
    """At `time` (s), or else when the stress, or a rigid hull's vertical wave force, peaks."""

    def __init__(self, replay: Replay, time: float | None) -> None:
        self.replay, self.model, self.mesh = replay, replay.model, replay.mesh
        if self.model.waves.headings is not None:
            raise InputError("pressures are known only for waves of one heading. Run with one.")
        if self.model.structure.moonpool:
            raise InputError("the loads of the air in a moonpool's chamber cannot be written.")
        replay.check_time("--time", time)
        self.time = self._worst_time() if time is None else time
        self._displacement = replay.displacement(self.time)
        velocity = CubicSpline(replay.motion.times, replay.motion.velocity)
        self._velocity, self._acceleration = velocity(self.time), velocity(self.time, 1)
        pose = self._displacement @ replay.movement.freedoms
        self._turn = Rotation.from_euler("xyz", pose[3:]).as_matrix()

    def _worst_time(self) -> float:
        summary, dataset = self.replay.result.summary, self.replay.result.dataset
        if "peak_stress_at" in summary:
            return float(summary["peak_stress_at"]["time"])
        times = dataset["time"].values
        force = np.abs(dataset["excitation_force"].values + dataset["radiation_force"].values)
        return float(times[np.argmax(force * (times >= summary.get("peaks_from", 0)))])

    def water_pressure(self, points: Array, weights: Array) -> Array:
        """Its mean (face,) in Pa over points (face, point, 3) that have `weights` (face, point)."""
        times, water, mesh = np.array([self.time]), self.model.water, self.mesh
        _, total, _ = self.replay.pressures(times, self.replay.points(times)[..., 2])
        weight = water.density * water.gravity
        # The pressure of still water is exact at every point, so only the rest is interpolated.
        change = spread(total[0] + weight * mesh.points[:, 2], mesh.points, points.mean(axis=1))
        pressure = np.maximum(change[:, None] - weight * points[..., 2], 0)
        dry = mesh.on_bed(points[..., 2].max(axis=1) - 1e-3 * mesh.draft)
        return np.average(pressure, axis=1, weights=weights) * ~dry

    @property
    def gas_pressure(self) -> float:
        """Above the atmosphere, in Pa."""
        structure, dataset = self.model.structure, self.replay.result.dataset
        if structure.gas is None:
            return 0.0
        for name in map(str, dataset):
            if name.endswith(".hull.pressure"):  # a force lets it in and out
                change = CubicSpline(dataset["time"].values, dataset[name].values)(self.time)
                return structure.gas.gauge_pressure + float(change)
        volume, gradient, _ = structure.gas_volume()
        return float(structure.gas.pressure_at(1 + gradient @ self._displacement / volume))

    def flexing(self, points: Array) -> Array:
        """The elastic modes' acceleration (point, 3) at some points of the wall, in m/s2."""
        own = self.replay.movement.elastic
        values = np.tensordot(self._acceleration[own], self.mesh.modes[own], 1)
        return spread(values.T, self.mesh.points, points).T if len(own) else 0 * points

    @property
    def felt_gravity(self) -> Array:
        """Gravity less the acceleration of the centre of mass: (3,), in m/s2."""
        acceleration = self._acceleration @ self.replay.movement.freedoms[:, :3]
        return (np.array([0, 0, -self.model.water.gravity]) - acceleration) @ self._turn

    def attached(self) -> list[Attached]:
        """The loads of take-offs and moorings, with their steady pulls."""
        found, offset = [], self.model.offset
        moved = self._displacement + (0 if offset is None else offset)
        state = self.model.structure, self.model.water, moved, self._velocity
        forces = self.replay.result.case.simulation.forces
        for index, (force, action) in enumerate(zip(forces, self.model.actions, strict=True)):
            with collect_warnings() as warnings:
                own = resultants(force, Pose(*state, partial(self._along, index, action)))
            for warning in warnings:
                if not any(warning in given for given in self.replay.result.warnings):
                    warn(f"forces.{index}: {warning}")
            fittings = force.fittings(self.model.water)
            if not own and not any(one.chambers for one in fittings):
                warn(
                    f"forces.{index} ({force.type_name}) has no one place and "
                    "direction, so its load is left out, and its resultant is spread as inertia "
                    "is. Add it to the deck if it matters."
                )
            found += own
        return [Attached(at, (load.reshape(2, 3) @ self._turn).ravel()) for at, load in found]

    def _along(self, index: int, action: Action, stroke: Array) -> float:
        """A force along its stroke (coordinate,)."""
        if not stroke.any():
            return 0.0
        if not (action.states or action.switch):
            state = np.array([self.time]), self._displacement[None], self._velocity[None]
            return float(action.force(*state)[0] @ stroke / (stroke @ stroke))
        # A result keeps no history of a force's states, but it does of the power that it absorbs.
        motion = self.replay.motion
        powers = self.replay.result.dataset[f"force{index}.absorbed_power"].values
        speeds = motion.velocity @ stroke
        moving = np.abs(speeds) > 1e-6 * np.abs(speeds).max()
        if not moving.any():
            return 0.0
        return float(np.interp(self.time, motion.times[moving], -powers[moving] / speeds[moving]))
