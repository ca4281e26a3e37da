"""What each method of a component must return. `_device.action_check` has a force's Action."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.component import Component
from flexbuoy._base.returned import Returned
from flexbuoy._dynamics.equation import State
from flexbuoy._dynamics.trajectory import SERIES, Trajectory
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem, PanelPressures
from flexbuoy._fluid.scattering import Scatterer
from flexbuoy._fluid.solver import HydroSolver
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.structure import Fitting
from flexbuoy._structure.structure_check import checked_structure

_MOST_HEADING = 4 * np.pi  # a turn, and the spread round it; more must be in degrees
_COMPONENTS = {
    "frequencies": "component; rad/s",
    "amplitudes": "component; m; complex",
    "headings": "component; rad",
    "record_variances": "component; m2",
}


def checked(component: Component, method: str, *arguments: Any) -> Any:
    """Call a method of another plugin's component, and hold its answer to the interface.

    Args:
        component: A shell, sea, solver or any other component.
        method: The name of a method of its interface that returns arrays, such as `"solve"`.
        *arguments: What that method takes, in order.

    Returns:
        What the method returns, with arrays in place of lists.

    Raises:
        InputError: The answer has the wrong type or shape. The message names the right one.
    """
    answer = getattr(component, method)(*arguments)
    return _CONTRACTS[method](Returned.by(component, method), answer, *arguments)


def _waves(check: Returned, waves: Any) -> Waves:
    waves = check.fields(check.instance("its value", waves, Waves), _COMPONENTS)
    if np.any(waves.frequencies < 0):
        check.refuse(
            f"frequencies holds {waves.frequencies.min():g}. Give positive ones, in rad/s."
        )
    if (turn := np.abs(np.append(waves.directions, waves.heading)).max()) > _MOST_HEADING:
        check.refuse(f"it has a heading of {turn:g}. Give headings in radians.")
    if np.all(np.diff(waves.frequencies) >= 0):
        return waves
    order = np.argsort(waves.frequencies, kind="stable")
    each = {name: getattr(waves, name) for name in (*_COMPONENTS, "independent")}
    return attrs.evolve(waves, **{name: one[order] for name, one in each.items() if np.ndim(one)})


def _coefficients(check: Returned, answer: Any, problem: HydroProblem) -> Coefficients:
    check.sizes["n"] = len(problem.names)
    return check.fields(
        check.instance("its value", answer, Coefficients),
        {
            "frequencies": "frequency; rad/s",
            "added_mass": "frequency n n; kg",
            "damping": "frequency n n; N s/m",
            "excitation": "frequency n; N/m; complex",
            "infinite_added_mass": "n n; kg",
        },
        finite=not problem.transient,  # a wild shape is the run's failure, not the plugin's
    )


def _by_heading(check: Returned, answers: Any, problem: HydroProblem, headings: Any) -> list[Any]:
    each = check.items("its value", answers, Coefficients, len(headings))
    return [_coefficients(check, answer, problem) for answer in each]


def _pressures(check: Returned, answer: Any, problem: HydroProblem) -> PanelPressures:
    return check.fields(
        check.instance("its value", answer, PanelPressures),
        {
            "frequencies": "frequency; rad/s",
            "centres": "panel 3; m",
            "area_vectors": "panel 3; m2",
            "heave": "frequency panel; Pa s/m; complex",
            "excitation": "frequency panel; Pa/m; complex",
        },
    )


def _plan(check: Returned, answer: Any, problem: HydroProblem) -> tuple[HydroSolver, Any]:
    pair = "the solver and its frequencies, as a pair"
    if len(check.instance("its value", answer, tuple | list, pair)) != 2:
        check.refuse(f"its value has the length {len(answer)}. Give {pair}.")
    solver = check.instance("its first part", answer[0], HydroSolver)
    return solver, check.array("its second part", answer[1], "frequency", "rad/s")


def _drift(check: Returned, law: Any, problem: HydroProblem) -> Any:
    def forces(frequencies: Any, *others: Any) -> Any:
        check.sizes["component"] = len(frequencies)
        value = law(frequencies, *others)
        return value if value is None else check.array("its force", value, "component 2", "N/m2")

    wanted = "None, or a function of (frequencies, headings, motion, absorbed power)"
    return law if law is None else check.instance("its value", law, Callable, wanted) and forces


def _scatterer(check: Returned, answer: Any, problem: HydroProblem) -> Scatterer | None:
    if answer is None:
        return None
    _coefficients(check, check.instance("its value", answer, Scatterer).alone, problem)
    shapes = {"transfer": "frequency m; ; complex", "forces": "frequency n m; N/m; complex"}
    return check.fields(answer, {"axis": "2; m", **shapes})


def _stiffness(check: Returned, matrix: Any, structure: Any, surface: Any, water: Any) -> Any:
    check.sizes["n"] = structure.size
    return check.array("its value", matrix, "n n", "N/m", finite=surface is structure.surface)


def _large_motion(check: Returned, force: Any, model: Any) -> Any:
    check.sizes["n"] = model.structure.size
    if force is None or hasattr(type(force), "_compiled_form"):  # so it stays compiled
        return force
    return check.function("its force", force, "time, displacement", "n", "N")


def _states(
    check: Returned, states: Any, equation: Any, start: State, interval: float, count: int
) -> list[State]:
    check.sizes["state"] = len(start.values)
    states = check.items("its value", states, State, count)
    for state in states:
        if np.shape(state.values) != start.values.shape or np.iscomplexobj(state.values):
            check.array("State.values", state.values, "state", hint="That is the given state's.")
    return states


def _trajectory(check: Returned, run: Any, model: Any) -> Trajectory:
    check.sizes["n"] = model.structure.size
    run = check.fields(
        check.instance("its value", run, Trajectory, "a Trajectory, as march.trajectory() does"),
        {"times": "time; s", "displacement": "time n; m", "velocity": "time n; m/s"},
    )
    series = dict(check.instance("series", run.series, Mapping, "a dictionary of histories"))
    for name in {**SERIES, **series}:
        unit = SERIES.get(name, [""])[0]
        series[name] = check.array(f"series[{name!r}]", series.get(name), "time", unit)
    return attrs.evolve(run, series=series)


def _held(check: Returned, strokes: Any) -> Any:
    hint = "Each row is one stroke, of three shifts and three turns, as np.eye(6)[[0]] is surge."
    return check.array("its value", strokes, "stroke 6", hint=hint)


def _fittings(check: Returned, fittings: Any, water: Any) -> list[Fitting]:
    fittings = check.items("its value", fittings, Fitting)
    for one in fittings:
        check.array("mass", one.mass, "", "kg")
        check.array("pull", one.pull, "", "N")
        check.fields(one, {"angle": "; rad", "point": "3; m", "fairlead": "3; m"})
    return fittings


def _resolution(check: Returned, keys: Any, factor: float = 1.0) -> dict[str, Any]:
    return check.instance("its value", keys, Mapping, "a dictionary of its fields' values")


_CONTRACTS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("build", "structure", "free_structure", "body_structure"), checked_structure),
    "resolution": _resolution,
    "waves": _waves,
    "fittings": _fittings,
    "held": _held,
    "plan": _plan,
    "solve": _coefficients,
    "solve_headings": _by_heading,
    "pressures": _pressures,
    "drift": _drift,
    "scatterer": _scatterer,
    "coefficients": lambda check, answer, _, problem: _coefficients(check, answer, problem),
    "stiffness": _stiffness,
    "large_motion_force": _large_motion,
    "advance": _states,
    "couple": _trajectory,
}
