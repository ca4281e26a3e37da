"""The force that large motions add to the linear model."""

import numpy as np

from flexbuoy.coupling import Model
from flexbuoy.support import Array
from flexbuoy_plugins.formulations.hull_panels import hull_panels
from flexbuoy_plugins.formulations.incident_field import IncidentField


class LargeMotionForce:
    """Water and gas pressure on the deformed hull, and the wall's geometric stiffness.

    Only what lies beyond their own linearisation is returned. The linear part stays in the
    matrices, where it is exact and implicit, so small motions are those of the one-way model.
    """

    def __init__(self, model: Model) -> None:
        structure, surface = model.structure, model.structure.surface
        assert surface is not None
        self._panels, self._wall, self._gas = (
            hull_panels(surface),
            structure.nonlinear_force,
            structure.gas,
        )
        self._field = IncidentField(
            model.ambient, surface.radius, surface.draft + surface.freeboard
        )
        self._still = model.waves.still
        self._specific_weight = model.water.density * model.water.gravity
        rest = np.zeros(structure.size)
        along, heights, area_vectors = self._panels.place(rest)
        self._volume, wet = heights @ area_vectors[-1], heights < 0

        def calm(displacement: Array) -> Array:
            _, heights, area_vectors = self._panels.place(displacement)
            return self._force(-heights * wet, heights, area_vectors)

        steps = 1e-5 * surface.draft / np.abs(surface.modes).max(axis=(1, 2))
        self._static = calm(rest)
        self._slope = np.array([calm(step) - calm(-step) for step in np.diag(steps)]) / (
            2 * steps[:, None]
        )
        terms = self._field.decays(np.minimum(heights, 0))[:, None] * wet
        terms = terms * self._field.powers(along).reshape(-1, *along.shape).mean(axis=1)
        pressures = -self._specific_weight * terms.reshape(-1, len(heights))
        self._incident = np.array(
            [self._panels.force(pressure, area_vectors) for pressure in pressures]
        )

    def _force(self, head: Array, heights: Array, area_vectors: Array) -> Array:
        pressure = -self._specific_weight * head
        if self._gas is not None:
            pressure += self._gas.pressure_at(heights @ area_vectors[-1] / self._volume)
        return self._panels.force(pressure, area_vectors)

    def __call__(self, time: float, displacement: Array) -> Array:
        along, heights, area_vectors = self._panels.place(displacement)
        linear = self._static + displacement @ self._slope
        if self._still:
            head = np.maximum(-heights, 0)
        else:
            head = self._field.head(time, along, heights).sum(axis=0) / len(along)
            linear += self._field.coefficients(time).ravel() @ self._incident
        excess = self._force(head, heights, area_vectors) - linear
        return excess if self._wall is None else excess + self._wall(displacement)
