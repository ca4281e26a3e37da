"""Judging a basis of modes that cannot be refined, by the loads that it cannot carry.

This is the residual flexibility of modal truncation, weighted by the adjoint solution. To first
order, the take-off's stroke changes by the work that two things do on one another: the deflection
that the waves cause in the omitted shapes, and the load that a unit force at the take-off causes.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._dynamics.convergence import TOLERANCE
from flexbuoy._dynamics.forces import add, mechanisms_of
from flexbuoy._dynamics.gauges import condensed_sea, motion_weights
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import respond
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.omitted import Omitted, StandIn
from flexbuoy._structure.part import Part

_BANDS = 48  # into which the sea is condensed


class Truncation(NamedTuple):
    figure: str  # "mean power", or "motion" if nothing harvests linearly
    error: float  # its relative change, were the omitted shapes added


def check_bases(model: Model, chosen: Collection[int]) -> None:
    """Warn of each flexible body, among the `chosen` indices, whose modes lack too much."""
    bodies = model.structure.parts or [
        Part(name="", structure=model.structure, position=np.zeros(2))
    ]
    for body in (bodies[index] for index in chosen if model.formulation.conservative):
        if not (body.structure.flexible and body.structure.surface):
            continue
        figure, error = truncation(model, body)
        if error > TOLERANCE:
            size = "over 100%" if error > 1 else f"an estimated {error:.1%}"
            warn(
                f"{body.name}{': ' * bool(body.name)}The shell has too few modes: the shapes that "
                f"they lack may change the {figure} by {size}, above {TOLERANCE:.0%}. Keep the "
                "lowest modes, and add static shapes, which are the wall's deflections under the "
                "gas's pressure and under the water's (in a 'modal-mesh', more static steps)."
            )


def truncation(model: Model, body: Part) -> Truncation:
    """What the modes of one flexible `body` leave out, in the model's own sea."""
    structure, own = body.structure, body.coordinates
    wall, sea = Omitted(structure), condensed_sea(model, _BANDS)
    swelling, spring = _gas_spring(model, body, sea)
    vented = bool(structure.gas and structure.gas.vented)
    figure, goal = _goal(model, own, swelling if vented else None)
    waves = respond(model, sea)
    # The figure is the square of a stroke, and `pull` is a unit force along that stroke.
    stroke = np.sqrt(np.abs(np.vecdot(waves.motion, waves.motion @ goal)))
    pull = waves.motion.conj() @ goal / (stroke[:, None] + 1e-300)
    adjoint = respond(model, sea, force=pull)
    weight = model.water.density * model.water.gravity

    def load(motion: Array, force: Array, incident: Array, pumped: Array | float = 0.0) -> Array:
        """On the wall, as it moves; `force` is all that the waves exert on its coordinates."""
        water = wall.wave_pressure(force, incident) - weight * wall.wet * (motion @ wall.rises)
        return wall.load(water + (spring * (motion @ swelling) - pumped)[:, None])

    motion, incident = waves.motion[:, own], _incident(model, sea, wall.points, body.position)
    driving = load(motion, (waves.excitation + waves.radiation)[:, own], incident)
    # A turbine is driven by the volume of the omitted shapes too.
    pumped = vented * np.exp(-1j * np.angle(motion @ swelling))
    sensing = load(adjoint.motion[:, own], adjoint.radiation[:, own], 0 * incident, pumped)
    even = wall.load(np.ones((1, len(wall.points))))
    weights = sea.variances * sea.frequencies ** (2 * (figure != "motion"))
    elastic = own[structure.elastic_coordinates]
    on_wall = not vented and (goal[np.ix_(elastic, elastic)].any() or not structure.freedoms)
    reach = wall.reach(wall.deflection(motion))

    def growth(size: Array, added: Array) -> float:
        before, after = (weights @ np.abs(one) ** 2 for one in (size, size + added))
        power = 0.5 if figure == "motion" else 1
        return float(abs(after**power - before**power) / (before**power + 1e-100))

    def error(stand_in: StandIn, left: Callable[[Array], Array]) -> float:
        gas = left(even)
        bulge, moved = stand_in.deflection(gas).real, stand_in.deflection(left(driving))
        room = bulge[0] @ gas[0] + 1e-300  # m3/Pa
        swept = moved @ gas[0] / (1 + spring * room)
        moved -= np.outer(spring * swept, bulge)  # as the gas resists
        change = (moved * left(sensing)).sum(axis=1)
        # To second order it adds to the stroke, or else, as near a resonance, to its inverse.
        added = [change, change * stroke / (stroke - change + 1e-300)]
        # A take-off on the wall also moves with the omitted shapes, at a place that is not known.
        dent = on_wall * np.abs(swept) / room * wall.reach(bulge)
        return max(growth(reach, dent), *(growth(stroke, one) for one in added))

    # The stand-in's own faults add to either remainder, so the lesser error is the truer.
    errors = [min(error(one, left) for left in one.remainders) for one in wall.stand_ins()]
    return Truncation(figure, max(errors, default=0.0))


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
