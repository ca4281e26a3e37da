"""The excitation by waves of any heading, from solves at a few."""

from functools import partial

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, collect_warnings, warn
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.solves import posing_of
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem, interpolation_matrix
from flexbuoy._sea.waves import Waves

_MOST_SOLVED = 36  # headings; a sea with more is interpolated between this many, evenly spaced
_SAME = np.radians(0.05)  # files round their headings
_WIDEST_GAP = np.radians(30.05)  # twelve to a circle; pitch and surge are then within 0.02 %
_ROUGH = 0.02  # of the force, as the estimated error of interpolating it


def minds_heading(model: Model) -> bool:
    """Tell whether the heading of the waves can matter to a model.

    Args:
        model: The buoy or the device.

    Returns:
        False if every body is round, stands on the z axis and has only round motions.
    """
    orders = _orders(model)
    return orders is None or bool(orders.any())


def require_one_heading(model: Model, what: str) -> None:
    """Refuse a sea of several headings for `what`, unless the body cannot tell them apart."""
    if model.waves.headings is not None and minds_heading(model):
        raise InputError(
            f"{what} takes waves of one heading, and this sea has several. Give the sea one "
            "heading and no spreading, or use the 'one-way' or 'frequency-domain' coupler as it "
            "comes."
        )


def component_excitation(model: Model, waves: Waves, solved: Coefficients) -> Array:
    """The force of each component per metre, at its own heading: (component, coordinate).

    `solved` is the floating shape's at the model's main heading. Beyond it there is no force.
    """
    if model._driven:
        return model._driven(waves)
    weights = interpolation_matrix(solved.frequencies, waves.frequencies)
    main = weights @ solved.excitation
    turns = _wrapped(waves.directions - model.waves.heading)
    if not (turns.any() and minds_heading(model)):
        return main
    stored = model.solver.known_headings()
    if (orders := _orders(model)) is not None:
        # Harmonic m varies as a cos(m turn) + b sin(m turn), so one more heading gives them all.
        step = np.pi / 2 / orders.max()
        try:
            other = weights @ turned_excitation(model, solved.frequencies, np.array([step]))[0]
        except InputError:  # stored modes that cannot be turned
            if stored is None:
                raise
        else:
            sine = (other - main * np.cos(orders * step)) / np.sin(np.maximum(orders, 1) * step)
            angles = np.outer(turns, orders)
            return main * np.cos(angles) + sine * np.sin(angles)
    wanted, which = np.unique(turns.round(12), return_inverse=True)
    if stored is not None:
        nodes = np.unique(_wrapped(stored - model.waves.heading).round(9))
    elif len(wanted) > _MOST_SOLVED:
        nodes = np.linspace(-np.pi, np.pi, _MOST_SOLVED, endpoint=False)
    else:
        nodes = wanted
        # A draw may lack some headings, which would then cost a sweep of their own.
        every = np.unique(_wrapped(model.waves.expected.directions - model.waves.heading).round(12))
        if len(every) <= _MOST_SOLVED and np.isin(wanted, every).all():
            turned_excitation(model, solved.frequencies, every)
    shares = _shares(nodes, wanted, model.waves.heading)
    used = np.flatnonzero(shares.any(axis=0))
    forces = turned_excitation(model, solved.frequencies, nodes[used])
    if np.any((shares != 0) & (shares != 1)):
        _check_smooth(nodes[used], forces, waves.variances @ np.abs(weights))
    total = np.zeros_like(main)
    for share, force in zip(shares[which].T[used], forces, strict=True):
        rows = np.flatnonzero(share)
        total[rows] += share[rows, None] * (weights[rows] @ force)
    return total


def _orders(model: Model) -> Array | None:
    """The harmonic of each coordinate, if every body is round and stands on the z axis."""
    parts, orders = model.structure.parts, []
    if any(part.position.any() for part in parts):
        return None
    for body, dry in [(part.structure, part.dry) for part in parts] or [(model.structure, False)]:
        if harmonics := body.surface and body.surface.harmonics:
            orders.append(harmonics.orders)
        elif dry:
            orders.append(np.array([coordinate.harmonic or 0 for coordinate in body.coordinates]))
        else:
            return None
    return np.concatenate(orders)


def _wrapped(angles: Array) -> Array:
    """From -pi to just short of pi."""
    return angles - 2 * np.pi * np.floor(angles / (2 * np.pi) + 0.5 + 1e-8)


def turned_excitation(model: Model, frequencies: Array, turns: Array) -> Array:
    """Excitation (turn, frequency, coordinate), with the waves turned from the main heading."""
    kept = model._solved  # so that the rigid twin inherits them
    keys = {turn: solve_key(frequencies, turn) for turn in turns.tolist()}
    if missing := [turn for turn, key in keys.items() if key not in kept]:
        with collect_warnings():  # they are those of the main heading's solve
            answers = _solve(model, frequencies, np.array(missing))
        kept |= {keys[turn]: one for turn, one in zip(missing, answers, strict=True)}
    return np.array([kept[key].excitation for key in keys.values()])


def solve_key(frequencies: Array, turn: float) -> bytes:
    """Under which a model keeps a solve."""
    return frequencies.tobytes() + (f" turned by {turn!r}".encode() if turn else b"")


def solved_turns(model: Model, frequencies: Array) -> Array:
    """The turns (rad) from the main heading that have been solved at those frequencies."""
    start = solve_key(frequencies, 1).removesuffix(b"1")
    return np.array([float(key[len(start) :]) for key in model._solved if key.startswith(start)])


def _solve(model: Model, frequencies: Array, turns: Array) -> list[Coefficients]:
    """All at once if the solver can, and otherwise by asking it again for each."""
    posing, answers = posing_of(model, frequencies), {}

    def answer(index: int, problem: HydroProblem) -> Coefficients:
        if problem.names not in answers:
            headings = problem.heading + turns
            answers[problem.names] = checked(model.solver, "solve_headings", problem, headings)
        return answers[problem.names][index]

    if "several-headings" in model.solver.capabilities and len(turns) > 1:
        surface = model.structure.surface
        return [posing.solved(surface, partial(answer, n)) for n in range(len(turns))]
    seas = (attrs.evolve(model.waves, heading=model.waves.heading + turn) for turn in turns)
    return [attrs.evolve(model, waves=one, solved={}).solve(frequencies) for one in seas]


def _shares(nodes: Array, wanted: Array, main: float) -> Array:
    """Weights (wanted, node): one of the nodes, or a spline through those that lie close."""
    distances = np.abs(_wrapped(wanted[:, None] - nodes))
    shares = np.eye(len(nodes))[distances.argmin(axis=1)]
    between = distances.min(axis=1) > 1e-7
    for arc, angles in _arcs(nodes):
        places = angles[0] + (wanted - angles[0]) % (2 * np.pi)
        inside = between & (places < angles[-1])
        ends = "periodic" if arc[0] == arc[-1] else "not-a-knot"
        shares[inside] = scipy.interpolate.CubicSpline(
            angles, np.eye(len(nodes))[arc], bc_type=ends
        )(places[inside])
        between &= ~inside
    between &= distances.min(axis=1) > _SAME
    if between.any():
        known = ", ".join(f"{one:zg}" for one in np.sort(np.degrees(nodes + main).round(2) % 360))
        raise InputError(
            f"sea: it has waves towards {np.degrees(wanted[between][0] + main):.4g} degrees, and "
            f"the hydro files have the headings {known}. Others are interpolated only among four "
            "or more that are at most 30 degrees apart. Solve more headings, or narrow the sea."
        )
    return shares


def _arcs(nodes: Array) -> list[tuple[Array, Array]]:
    """Runs of four or more close nodes: their indices, and ascending angles. A circle is closed."""
    count = len(nodes)
    twice = np.append(nodes, nodes + 2 * np.pi)
    starts = np.flatnonzero(np.diff(twice[: count + 1]) > _WIDEST_GAP) + 1
    runs = [np.arange(count + 1)]
    if len(starts):
        runs = list(map(np.arange, starts, np.append(starts[1:], starts[0] + count)))
    return [(run % count, twice[run]) for run in runs if len(run) >= 4]


def _check_smooth(nodes: Array, forces: Array, variances: Array) -> None:
    """Warn if the cubic through its four neighbours misses a heading's force by much.

    Between the nodes a spline is some ten times closer than that.
    """
    misses = []
    for arc, angles in _arcs(nodes):
        for start in range(len(arc) - 4):
            near = angles[start : start + 5]
            weights = 1 / (near[:, None] - near + np.eye(5)).prod(axis=1)
            misses.append(np.tensordot(weights / weights[2], forces[arc[start : start + 5]], 1))
    if not misses:
        return
    miss, size = (variances @ np.mean(np.abs(one) ** 2, axis=0) for one in (misses, forces))
    felt = size > 1e-8 * size.max()
    if np.any(miss[felt] > (10 * _ROUGH) ** 2 * size[felt]):
        warn(
            "The wave force changes too sharply between the solved headings to be interpolated "
            f"within {_ROUGH:.0%}. Solve more headings, or give the sea fewer directions."
        )
