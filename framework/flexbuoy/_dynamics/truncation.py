"""Judging a basis of modes that cannot be refined, by the loads that it cannot carry.

This is the residual flexibility of modal truncation, weighted by the adjoint solution. To first
order, an omitted shape changes the power by its compliance, times the load that the waves put on
it, times the load that a force at the take-off puts on it.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._dynamics.forces import add, mechanisms_of
from flexbuoy._dynamics.gauges import condensed_sea, motion_weights
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import respond
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.omitted import Omitted
from flexbuoy._structure.part import Part

_BANDS = 48  # into which the sea is condensed
_TOLERANCE = 0.02  # twice that of other errors, since this estimate errs on the high side


class Truncation(NamedTuple):
    figure: str  # "mean power", or "motion" if nothing harvests linearly
    error: float  # its relative change, were the omitted shapes added
    share: float  # of the take-off's load, or of an even pressure if more, that no mode carries


def check_bases(model: Model, chosen: Collection[int]) -> None:
    """Warn of each flexible body, among the `chosen` indices, whose modes lack too much."""
    bodies = model.structure.parts or [
        Part(name="", structure=model.structure, position=np.zeros(2))
    ]
    for body in (bodies[index] for index in chosen if model.formulation.conservative):
        if not (body.structure.flexible and body.structure.surface):
            continue
        figure, error, share = truncation(model, body)
        if error > _TOLERANCE:
            size = "over 100%" if error > 1 else f"an estimated {error:.1%}"
            warn(
                f"{body.name}{': ' * bool(body.name)}The shell has too few modes: they cannot "
                f"carry {share:.0%} of the load of the water or the gas, and what they lack may "
                f"change the {figure} by {size}, above {_TOLERANCE:.0%}. Add static shapes, which "
                "are the wall's deflections under the gas's pressure and under the water's "
                "(shell.static_shapes of a 'modal-mesh'), or modes up to one that changes the "
                "volume."
            )


def truncation(model: Model, body: Part) -> Truncation:
    """What the modes of one flexible `body` leave out, in the model's own sea."""
    structure, own = body.structure, body.coordinates
    wall, sea = Omitted(structure), condensed_sea(model, _BANDS)
    swelling, spring = _gas_spring(model, body, sea)
    vented = bool(structure.gas and structure.gas.vented)
    figure, goal = _goal(model, own, swelling if vented else None)
    waves = respond(model, sea)
    adjoint = respond(model, sea, force=waves.motion.conj() @ goal)
    weight = model.water.density * model.water.gravity

    def load(motion: Array, force: Array, incident: Array, pumped: Array | float = 0.0) -> Array:
        """On the wall, as it moves; `force` is all that the waves exert on its coordinates."""
        water = wall.wave_pressure(force, incident) - weight * wall.wet * (motion @ wall.rises)
        return wall.load(water + (spring * (motion @ swelling) - pumped)[:, None])

    motion, incident = waves.motion[:, own], _incident(model, sea, wall.points, body.position)
    driving = load(motion, (waves.excitation + waves.radiation)[:, own], incident)
    # A turbine is driven by the volume of the omitted shapes too.
    pumped = vented * motion.conj() @ swelling
    sensing = load(adjoint.motion[:, own], adjoint.radiation[:, own], 0 * incident, pumped)
    even = wall.load(np.ones(len(wall.points)))
    first, second, gas = map(wall.left, (driving, sensing, even))
    weights = sea.variances * sea.frequencies ** (2 * (figure != "motion"))
    left, whole = (weights @ np.vecdot(one, one).real for one in (second, sensing))
    share = float(max(left / (whole + 1e-300), gas @ gas / (even @ even + 1e-300)))
    compliance = wall.compliance(share)
    resisted = compliance * spring / (1 + compliance * spring * (gas @ gas))  # by the gas
    work = (first * second).sum(axis=1) - resisted * (first @ gas) * (second @ gas)
    size = weights @ np.vecdot(waves.motion, waves.motion @ goal).real
    change = compliance * abs(weights @ work.real) / (size + 1e-300)
    return Truncation(figure, float(change * (1 if figure == "motion" else 2)), share)


def _gas_spring(model: Model, body: Part, sea: Waves) -> tuple[Array, Array]:
    """The gas's volume per coordinate, and its loss of pressure per volume (frequency,), Pa/m3."""
    structure, spring = body.structure, np.zeros(len(sea.frequencies))
    if (gas := structure.gas) is None:
        return np.zeros(structure.size), spring
    volume, swelling, _ = structure.gas_volume()
    if gas.vented and mechanisms_of(model).parts:
        vent = mechanisms_of(model).steady(sea.frequencies).stiffness(slice(None), body.coordinates)
        spring = swelling @ vent @ swelling / ((swelling @ swelling) ** 2 + 1e-300)
    return swelling, spring + gas.exponent * gas.absolute_pressure / volume


def _goal(model: Model, own: Array, pumping: Array | None) -> tuple[str, Array]:
    """The figure that matters, and its quadratic form (coordinate, coordinate), to any scale."""
    form = np.zeros_like(model.structure.mass)
    if pumping is not None:
        form[np.ix_(own, own)] = np.outer(pumping, pumping)
        return "mean power", form
    taking = [one for one in model.actions if one.harvests]
    form = add(form, [one.peak_damping if one.damping is None else one.damping for one in taking])
    return ("mean power", form) if form.any() else ("motion", np.diag(motion_weights(model)))


def _incident(model: Model, sea: Waves, points: Array, position: Array) -> Array:
    """Its pressure per metre of wave, as (component, point)."""
    water = model.water
    wavenumbers = water.wavenumber(sea.frequencies)[:, None]
    headings = np.column_stack([np.cos(sea.directions), np.sin(sea.directions)])
    phases = np.exp(1j * wavenumbers * (headings @ (points[:, :2] + position).T))
    profile = water.pressure_profile(wavenumbers, np.minimum(points[:, 2], 0))[0]
    return water.density * water.gravity * profile * phases
