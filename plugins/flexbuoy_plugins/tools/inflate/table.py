"""Shape, volume, draft and stretch against pressure."""

from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Simulation, Water
from flexbuoy.support import collect_warnings, located, one_thread, warn
from flexbuoy_plugins.materials.air import AIR_ENERGY
from flexbuoy_plugins.shells.made.curve import inflation_curve
from flexbuoy_plugins.shells.made.filling import explained
from flexbuoy_plugins.shells.made.hull import MadeHull
from flexbuoy_plugins.shells.made.launching import launched, made_hull
from flexbuoy_plugins.shells.made.settling import Equilibrium
from flexbuoy_plugins.shells.ritz import RitzShell, drawing_of, recipe_of, trusted_strain

_REACH = 5.0  # of the hull's typical pressure: how far the curve goes by default


def inflate(simulation: Simulation, up_to: float | None = None) -> dict[str, Any]:
    """Find the static states of a shell of revolution over a range of gas pressure.

    Its sizes are taken to be those that it is made in. The states run from where it fails for want
    of gas, up to a pressure or past ballooning.

    Args:
        simulation: It gives the flexible shell, the water, and any ballast or moorings.
        up_to: The highest gauge pressure, Pa. By default it is five times the shell's own, or five
            times one that is typical of the hull if that is more.

    Returns:
        A dictionary that JSON can hold, with these entries.

        - `states`: a list, each with `gauge_pressure` (Pa), `gas_mass` (kg), the gas's `volume`
          (m3), `draft`, `freeboard` and `largest_radius` (m), `greatest_stretch`, the
          `wrinkled_share` of the flexible wall's area, and the `meridian`: (point, 2), r and z
          in m.
        - `given`: the same for the shell as it is given, or None if it cannot stand so.
        - `made`: the meridian as it is drawn: (point, 2), m.
        - `events`: a list, with the `name` and the `gauge_pressure` (Pa) of any "sinking",
          "collapse", "least pressure", "loss of tension" and "ballooning".
        - `warnings`: a list of sentences.

    Raises:
        InputError: If the shell is rigid, holds no gas, or is not one of revolution.
    """
    shell, water = simulation.shell, simulation.water or Water()
    if not isinstance(shell, RitzShell) or shell.rigid:
        raise InputError(
            "shell: only a flexible shell of revolution can be inflated. Give one, without "
            "rigid = true."
        )
    if up_to is not None and not 0 < up_to <= 1e8:
        raise InputError(f"up_to = {up_to:g}: give a gauge pressure above 0, in Pa, up to 1e8.")
    with one_thread(), collect_warnings() as warnings, located("shell: "):
        drawing = drawing_of(shell, water, simulation.fittings)
        if all(section.rigid for section in drawing.sections):
            raise InputError("every part of the meridian is rigid. Make one flexible.")
        if shell.geometry != "as-made":
            warn(
                'The sizes are taken here as the made ones; a run needs shell.geometry = "as-made".'
            )
            shell = attrs.evolve(shell, geometry="as-made")
        recipe = recipe_of(shell)
        try:
            hull, state, _ = launched(recipe, drawing, water, simulation.fittings)
            given = _row(hull, state)
        except InputError as error:
            hull, given = made_hull(recipe, drawing, water, simulation.fittings), None
            warn(f"As it is given, it cannot stand. {str(error).partition(' `flexbuoy')[0]}")
        scale = max(hull.typical, given["gauge_pressure"] if given else 0)
        with explained(hull):
            curve = inflation_curve(hull, up_to or _REACH * scale)
        states = [_row(hull, state) for state in curve.states]
        tested = trusted_strain(shell.material) + 1
        if beyond := [row for row in states if row["greatest_stretch"] > tested]:
            warn(
                f"The material is known only to a stretch of {tested:.3g}, which {len(beyond)} of "
                f"these {len(states)} states pass. Give a shell.material that was tested so far."
            )
    return {
        "states": states,
        "given": given,
        "made": drawing.hull().points.tolist(),
        "events": [{"name": name, "gauge_pressure": pressure} for name, pressure in curve.events],
        "warnings": warnings,
    }


def _row(hull: MadeHull, state: Equilibrium) -> dict[str, Any]:
    surface, strained = hull.surface(state), state.shape.strained
    areas = hull.potential.wall.area * hull.flexible
    return {
        "gauge_pressure": state.pressure,
        "gas_mass": state.amount / AIR_ENERGY,
        "volume": state.shape.volume,
        "draft": surface.draft,
        "freeboard": surface.freeboard,
        "largest_radius": surface.radius,
        "greatest_stretch": float(strained.taut[hull.flexible].max()),
        "wrinkled_share": float(np.average(strained.wrinkles.any(axis=1), weights=areas)),
        "meridian": surface.points[
            np.unique(np.r_[: len(surface.points) : 3, -1] % len(surface.points))
        ].tolist(),
    }
