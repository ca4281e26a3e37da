"""Filling a made hull as it is asked to be, or saying why it cannot be."""

from collections.abc import Iterator
from contextlib import contextmanager

from flexbuoy import InputError
from flexbuoy.support import percent, warn
from flexbuoy_plugins.materials.air import AIR_ENERGY
from flexbuoy_plugins.shells.made.curve import emptying
from flexbuoy_plugins.shells.made.hull import MadeHull, Recipe
from flexbuoy_plugins.shells.made.path import Event, Fails
from flexbuoy_plugins.shells.made.settling import Equilibrium, Sinks, Unsettled

_NEAR = 0.85  # of the ballooning pressure
_YIELDING = 0.7  # a sphere that is so near grows by more than this share, for a share of pressure
_TORN = 15.0  # no rubber stretches so far
_FACTS = {
    "ballooning": "the wall balloons at {}, and can hold no more. Give less, or a thicker or "
    "stiffer wall.",
    "sinking": "the buoy sinks as it deflates, at {}. Give more, or lighten it.",
    "collapse": "the wall collapses as it deflates, at {}. Give more, or a thicker wall; or "
    "wrinkles = true, if it is meant to go slack.",
    "folding": "the wall collapses on to itself, at {}. Give more.",
    "least pressure": "it holds no less than {}, since with less gas the water presses harder. "
    "Give more, or give gas_mass.",
}


@contextmanager
def explained(hull: MadeHull) -> Iterator[None]:
    """Turn the ways in which a search can fail into errors for the user."""
    try:
        yield
    except Fails as failure:
        event = failure.event
        if event.name == "collapse" and not hull.wrinkles:  # it may have buckled sooner
            event = emptying(hull, event.pressure)[1] or event
        raise _refusal(hull.recipe, event) from None
    except Sinks:
        raise InputError(
            "mass: the buoy sinks, however it is filled. Lower the mass, the density or the "
            "ballast."
        ) from None
    except Unsettled:
        raise InputError(
            'geometry = "as-made": no stable shape was found. Check the moduli and the thickness, '
            "or change the gas."
        ) from None


def filled(hull: MadeHull) -> Equilibrium:
    """With the pressure or the mass of gas that it is given."""
    recipe, path = hull.recipe, hull.path
    with explained(hull):
        state = hull.balanced
        for thinned in (False, True):  # the second time, with the bending stiffness it then has
            if thinned:
                state = path.with_flexural(state, hull.flexural(state.shape))
            if recipe.gas_mass is None:
                state = path.to_pressure(state, recipe.gauge_pressure)
                continue
            state, passed = path.to_amount(state, recipe.gas_mass * AIR_ENERGY)
            if passed:
                warn(
                    "The wall has ballooned: as it was filled, its pressure passed a peak of "
                    f"{passed.pressure:.4g} Pa. It holds only while it is sealed, and may well "
                    "bulge out of round. Lower shell.gas_mass."
                )
    if hull.folded(state):
        raise _refusal(recipe, Event("folding", state.pressure))
    if (stretch := state.shape.strained.taut.max()) > _TORN:
        raise InputError(
            f'geometry = "as-made": the wall would stretch {stretch:.3g} times, and tear. Spread '
            "its loads, or thicken it."
        )
    return state


def check_margin(hull: MadeHull, state: Equilibrium) -> None:
    """Warn of a wall that is near its greatest pressure."""
    if state.slope <= 0 or state.growth * state.pressure < _YIELDING * state.amount * state.slope:
        return
    try:
        hull.path.to_pressure(state, state.pressure / _NEAR)
    except Fails as failure:
        warn(
            f"The wall balloons at {failure.event.pressure:.4g} Pa, and is within "
            f"{percent(1 - _NEAR, 0)} of that, where creep or a thin spot can take it the rest of "
            "the way. Lower the pressure, or thicken the wall."
        )
    except Unsettled:
        pass


def _refusal(recipe: Recipe, event: Event) -> InputError:
    given = f"gauge_pressure = {recipe.gauge_pressure:g}"
    given = given if recipe.gas_mass is None else f"gas_mass = {recipe.gas_mass:g}"
    fact = _FACTS[event.name].format(f"{event.pressure:.4g} Pa")
    return InputError(f"{given}: {fact} `flexbuoy inflate` shows the curve.")
