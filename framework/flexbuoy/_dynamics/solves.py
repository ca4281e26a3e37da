"""At which frequencies a model's fluid is solved, and keeping the answers."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, collect_warnings
from flexbuoy._device.layout import FOLDING
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.memo import per_model
from flexbuoy._dynamics.posing import Posing
from flexbuoy._dynamics.refinement import refined
from flexbuoy._dynamics.sampling import MEMORY_LIMIT
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._structure.structure import bulk_coordinates

if TYPE_CHECKING:
    from flexbuoy._dynamics.model import Model

_MOST_SWEPT = 2000  # frequencies; the weights of a spline through more take gigabytes


def posing_of(model: Model, frequencies: Array) -> Posing:
    """What puts its problems to the solver, at some frequencies (rad/s)."""
    return Posing(model.solver, model.structure, model.water, model.waves, frequencies)


def solve_floating(model: Model, frequencies: Array) -> Coefficients:
    """The coefficients of the floating shape, which the model keeps."""
    if (key := frequencies.tobytes()) not in model._solved:
        count = model.structure.size
        if scattered(model) and (size := 48 * len(frequencies) * count**2) > MEMORY_LIMIT:
            raise InputError(
                f"array: {count} coordinates at {len(frequencies)} frequencies need "
                f"{size / 1e9:.2g} GB, past the limit of {MEMORY_LIMIT / 1e9:g} GB. Use fewer "
                f"devices or modes. {FOLDING}"
            )
        model._solved[key] = solve_on(model, model.structure.surface, frequencies, transient=False)
    return model._solved[key]


def solve_on(
    model: Model, surface: Meridian | PanelMesh | None, frequencies: Array, *, transient: bool
) -> Coefficients:
    """The coefficients of its `surface` in some shape, `transient` if that will soon pass."""

    def answer(problem: HydroProblem) -> Coefficients:
        problem = attrs.evolve(problem, transient=transient)
        return checked(model.formulation, "coefficients", model.solver, problem)

    return posing_of(model, frequencies).solved(surface, answer)


def solved_for(model: Model, frequencies: Array) -> Coefficients:
    """The solve from which the coefficients at some frequencies are taken."""
    alone = len(frequencies) == 1 and (_is_quick(model) or not sweep_at_hand(model))
    alone |= scattered(model) and model.planned.tobytes() not in model._solved
    return model.solve(frequencies if alone else model.frequencies)


@per_model
def scattered(model: Model) -> bool:
    """Whether a quick solver has it as bodies that stand apart.

    Their coefficients swing with frequency, so each is solved and a sweep is a last resort.
    """
    places = {tuple(part.position) for part in model.structure.parts if not part.dry}
    return _is_quick(model) and len(places) > 1


def sweep_at_hand(model: Model) -> bool:
    if scattered(model) or model._driven:  # curves and natural periods are those of one device
        return False
    return not model.solver.costly or model.planned.tobytes() in model._solved


def sweep_frequencies(model: Model) -> Array:
    """The planned ones, and any that a live solver needs between them."""
    if scattered(model) and len(model.planned) > _MOST_SWEPT:
        raise InputError(
            f"array: waves take so long to cross it that its memory needs {len(model.planned)} "
            f"frequencies, past the limit of {_MOST_SWEPT}. Use coupler.type = "
            "'frequency-domain', or a smaller layout about the origin."
        )
    if "new-shapes" not in model.solver.capabilities or scattered(model):
        return model.planned

    def between(frequencies: Array) -> Coefficients:
        # A few frequencies are no ground for a warning that compares with a curve's peak.
        with collect_warnings():
            return model.solve(frequencies)

    highest = math.inf if model.waves.still else model.waves.frequency_below(0.99)
    rigid = {
        int(index): (model.structure.mass[index, index], model.fluid_stiffness[index, index])
        for index in bulk_coordinates(model.structure)
    }
    solve = None if model.solver.costly else between
    sweep = refined(model.solve(model.planned), solve, rigid, highest)
    model._solved[sweep.frequencies.tobytes()] = sweep
    return sweep.frequencies


def _is_quick(model: Model) -> bool:
    return "new-shapes" in model.solver.capabilities and not model.solver.costly
