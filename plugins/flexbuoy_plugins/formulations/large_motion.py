"""The force that large motions add to the linear model."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from flexbuoy import Gas, Structure
from flexbuoy.coupling import Model, respond
from flexbuoy.support import Array, compiled
from flexbuoy_plugins.formulations.hull_panels import hull_panels
from flexbuoy_plugins.formulations.incident_field import IncidentField, pressures
from flexbuoy_plugins.shells.families import add_work, summed
from flexbuoy_plugins.shells.geometric import GeometricForce, Membrane, membrane_loads

_pressure_at: Any = compiled(Gas.pressure_at)


class _Gas(NamedTuple):
    """What `Gas.pressure_at` reads, and the volumes (m3) at rest."""

    gauge_pressure: float
    absolute_pressure: float
    exponent: float
    volume: float  # infinite if a force vents the gas, and so follows its law instead
    hull_volume: float


class _Terms(NamedTuple):
    hull: Any  # the data of its panels
    basis: tuple[Array, float]  # of the incident field
    weights: Array  # (panel,), Pa/m: outward pressure for a metre of head
    gas: _Gas
    membrane: Membrane
    static: Array  # (coordinate,): the force at rest
    slope: Array  # (coordinate, coordinate): its change for a unit of each row's coordinate


class LargeMotionForce:
    """Water and gas pressure on the moved and deformed hull, and the wall's geometric stiffness.

    Only what lies beyond their own linearisation is returned. The linear part stays in the
    matrices, where it is exact and implicit, so small motions are those of the one-way model.
    """

    def __init__(self, model: Model) -> None:
        structure, surface = model.structure, model.structure.surface
        assert surface is not None
        hull, size = hull_panels(structure, model.waves.heading), structure.size
        field = IncidentField(model.ambient, *_extent(structure))
        self._excess = excess = _excess_on(hull.placed, hull.force)
        rest, calm = np.zeros(size), np.zeros(size + field.transfer.shape[1])
        _, heights, volume, _ = hull.placed(hull.data, rest)
        weights = -model.water.density * model.water.gravity * ~surface.on_bed(heights)

        # The linearisation is by differences, over the panels that are wet at rest.
        gas, none = _gas(structure, volume), Membrane.none()
        wet = _Terms(
            hull.data, field.basis, weights * (heights < 0), gas, none, rest, np.diag(rest)
        )
        step = min(1e-5 * surface.draft, np.abs(heights[heights < 0]).min() / 20)
        slope = [
            (excess(wet, calm, nudge) - excess(wet, calm, -nudge)) / (2 * nudge.sum())
            for nudge in np.diag(step / surface.reach)
        ]
        incident = [
            (excess(wet, nudge, rest) - excess(wet, -nudge, rest)) / (2 * step)
            for nudge in step * np.eye(len(calm))[size:]
        ]
        wall = structure.nonlinear_force
        hookean = wall.membrane if isinstance(wall, GeometricForce) and not wall.law else none
        self._wall = wall if hookean is none else None
        self._terms = wet._replace(
            weights=weights, membrane=hookean, static=excess(wet, calm, rest), slope=np.array(slope)
        )

        # Of the wave: the linear force, and then the field's coefficients
        transfer = np.hstack([field.transfer @ np.array(incident), field.transfer])
        self._down_wave, self._wave = model.down_wave, model.ambient.history(transfer)
        if model.down_wave.any() and not model.waves.still:
            # The matrices take the wave at the origin, but it gets to a drifted buoy later.
            in_matrices = np.zeros_like(transfer)
            in_matrices[:, :size] = respond(model, model.waves.frequencies).excitation
            self._wave = model.ambient.history(in_matrices, transfer - in_matrices)

    def __call__(self, time: float, displacement: Array) -> Array:
        displacement = np.ascontiguousarray(displacement, float)
        wave = self._wave(time, self._down_wave.dot(displacement))
        excess = self._excess(self._terms, wave, displacement)
        return excess if self._wall is None else excess + self._wall(displacement)

    @property
    def _compiled_form(self) -> tuple[Any, ...]:
        """For `March.cruise`: the parts of a call, of which the last is not compiled."""
        return self._excess, self._terms, self._wave, self._wall


@cache
def _excess_on(placed: Any, force: Any) -> Callable[[_Terms, Array, Array], Array]:
    @compiled
    def excess(terms: _Terms, wave: Array, displacement: Array) -> Array:
        hull, basis, weights, gas, membrane = terms[:5]
        along, heights, volume, place = placed(hull, displacement)
        inside = _pressure_at(gas, 1 + (volume - gas.hull_volume) / gas.volume)
        size = len(terms.static)
        total = force(hull, place, pressures(basis, wave[size:], along, heights, weights, inside))
        for i in range(size):
            total[i] -= terms.static[i] + wave[i]
            amount = displacement[i]
            for j in range(size):
                total[j] -= amount * terms.slope[i, j]
        if len(membrane.area):
            slopes, moved = summed(membrane.modes, displacement)
            loads, moved[0] = membrane_loads(membrane, slopes, np.zeros((0, 0)))[1], 1
            add_work(membrane.modes, loads, moved, total)
        return total

    return excess


def _gas(structure: Structure, volume: float) -> _Gas:
    if (gas := structure.gas) is None or not structure.flexible:
        return _Gas(0.0, 0.0, 0.0, np.inf, volume)
    own = np.inf if gas.vented else gas.volume or volume
    return _Gas(*map(float, (gas.gauge_pressure, gas.absolute_pressure, gas.exponent, own, volume)))


def _extent(structure: Structure) -> tuple[float, float]:
    """The radius and the depth within which the hull stays, at tilts up to 30 degrees."""
    surface = structure.surface
    assert surface is not None
    radius, height = surface.radius, surface.draft + surface.freeboard
    cover = 2 * surface.clearance * surface.submerged  # it may sink as far as it may rise
    if structure.inertia is None or not structure.motion()[:, 3:5].any():
        return radius, height + cover
    across = np.linalg.norm(surface.points[:, :-1], axis=1)
    above = np.abs(surface.points[:, -1] - structure.inertia.centre[2])
    farthest = float(np.hypot(across, above).max())
    return min(radius + above.max() / 2, farthest), min(height + radius, 2 * farthest) + cover
