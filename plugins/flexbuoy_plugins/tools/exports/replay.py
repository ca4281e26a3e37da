"""A stored run with its model built again, from which fields follow at any time."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from flexbuoy import InputError, Result
from flexbuoy.coupling import Model
from flexbuoy.support import Array, collect_warnings, warn
from flexbuoy_plugins.tools.exports.motion import Movement
from flexbuoy_plugins.tools.exports.pressure import Motion, wave_pressure
from flexbuoy_plugins.tools.exports.surfaces import as_mesh


class Replay:
    """A body of revolution is drawn as about `rings` rings of `sectors` panels."""

    def __init__(self, result: Result, rings: int, sectors: int) -> None:
        dataset = result.dataset
        self.result, self.model, self.movement = result, _rebuilt(result), Movement.of(result)
        assert self.model.structure.surface is not None
        self.mesh = as_mesh(self.model.structure.surface, rings, sectors)
        self.motion = Motion(
            dataset["time"].values, dataset["velocity"].values, "state" not in dataset
        )
        # Times (s) -> the coordinates, as (time, coordinate)
        self.displacement = CubicHermiteSpline(
            self.motion.times, dataset["displacement"].values, self.motion.velocity
        )

    def check_time(self, option: str, time: float | None) -> None:
        duration = self.motion.times[-1]
        if time is not None and not 0 <= time <= duration * (1 + 1e-9):
            raise InputError(f"{option} {time:g}: give a time from 0 to {duration:g} s.")

    def points(self, times: Array) -> Array:
        """Where the mesh's points lie: (time, point, 3), in m."""
        return np.array([self.movement.points(self.mesh, one) for one in self.displacement(times)])

    def pressures(self, times: Array, heights: Array) -> tuple[Array, Array, str]:
        """Of the waves, and of all the water, on points at `heights`; and what they lack.

        Each is (time, point). Where the second is suction, the point is in the air.
        """
        model, water = self.model, self.model.water
        if self.result.summary.get("fluid_solves", 0) > 1 or not model.formulation.conservative:
            warn(
                "The pressure is that of linear theory on the floating shape, for this run's "
                "motion. A two-way or 'published' run used other forces."
            )
        waves, lacks = wave_pressure(model, self.motion, self.mesh.points, times)
        return waves, waves - water.density * water.gravity * heights, lacks


def _rebuilt(result: Result) -> Model:
    case = result.case
    with collect_warnings():  # the run has given these already
        model = case.simulation.model(case.timing)
    surface = model.structure.surface
    if model.structure.parts:
        raise InputError("this run has several bodies or joints. `flexbuoy report` animates it.")
    if surface is None:
        raise InputError("this run has coefficients but no hull to draw. Run it with a [shell].")
    for name, values in (("surface", surface.points), ("mode_shape", surface.modes)):
        stored = result.dataset[name].values
        if stored.shape != values.shape or not np.allclose(stored, values, atol=1e-5):
            raise InputError("the shell's files have changed since this run. Run the case again.")
    return model
