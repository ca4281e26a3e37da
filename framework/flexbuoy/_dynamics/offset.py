"""The mean position at which moorings balance their own pull and the waves' drift force."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, collect_warnings, warn
from flexbuoy._device.placing import delay
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.forces import held_stiffness
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import in_band, respond
from flexbuoy._dynamics.solves import posing_of, solved_for
from flexbuoy._geometry.inertia import FREEDOMS
from flexbuoy._structure.part import Part
from flexbuoy._structure.structure import Structure

_MOST_STEPS, _MOST_ROUNDS = 300, 12
_STILL, _FARTHEST = 1e-6, 1e4  # m or rad
_SAME_DRIFT = 0.002
_ROUND_OFF = 1e-9  # of the drift force, in its other component
# In rad, or of the draft in heave: the offset that merits a word, and the most that is taken
_NOTED, _MOST = 0.1, 0.35


def moored(model: Model, drift: Array | None = None) -> Model:
    """With its moorings' actions about their offset under a `drift` force (2,), in N."""
    statics = {index: one.statics for index, one in enumerate(model.actions) if one.statics}
    if not statics:
        return model
    structure = model.structure
    # A device has settled under its weight already, on the moorings' tangent.
    settled_by = (structure.statics or {}).get("settled_by", {})
    sunk = np.array([settled_by.get(one.label, 0.0) for one in structure.coordinates])
    steady = 0 * sunk if drift is None else _shifts(structure) @ drift
    others = structure.stiffness + held_stiffness(model)
    for index, own in statics.items():
        steady = steady + own.load(0 * sunk)[1] @ sunk
        if (action := model.actions[index]).reciprocal and action.stiffness is not None:
            others = others - action.stiffness

    def load(displacement: Array) -> tuple[Array, Array]:
        forces, tangents = zip(
            *(one.load(sunk + displacement) for one in statics.values()), strict=True
        )
        return sum(forces, steady - others @ displacement), sum(tangents, others)

    offset = _balance(model, load)
    _check(model, offset)
    actions = [one.statics.about(sunk + offset) if one.statics else one for one in model.actions]
    return attrs.evolve(model, actions=tuple(actions), offset=offset, drift=drift)


def drifted(model: Model) -> Model:
    """`moored` under the mean drift force of its sea, if the solver gives that.

    The force depends on the motion, and so on the moorings' stiffness at the offset.
    """
    hull = _hull(model.structure)
    if model.offset is None or model.waves.still or hull is None or hull.structure.moonpool:
        return model
    if not _shifts(model.structure).any():  # its guide takes the force
        return model
    waves = attrs.evolve(model.waves.expected, independent=True)
    frequencies, water = waves.frequencies, model.water
    solved = solved_for(model, np.unique(frequencies[in_band(model, frequencies)])).frequencies
    problem = attrs.evolve(posing_of(model, solved), structure=hull.structure).whole()
    if (law := checked(model.solver, "drift", problem)) is None:
        return model
    turn = model.waves.heading - problem.heading  # by which the solver's surface was turned back
    lags = delay(waves, water, hull.position, frequencies, waves.directions)[:, None]
    for _ in range(_MOST_ROUNDS):
        response = respond(model, waves)
        velocity = -1j * frequencies[:, None] * response.motion
        absorbed = np.vecdot(velocity, response.excitation + response.radiation).real / 2
        motion = response.motion[:, hull.coordinates] / lags
        if (forces := law(frequencies, waves.directions - turn, motion, absorbed)) is None:
            return model
        force = complex(*(2 * waves.variances @ forces)) * np.exp(1j * turn)
        drift = np.array([force.real, force.imag])
        if model.drift is not None and np.hypot(*(drift - model.drift)) <= _SAME_DRIFT * abs(force):
            break
        with collect_warnings():
            model = moored(model, drift)
    else:
        warn("The drift force and the mean offset do not settle, so the offset is in doubt.")
    momenta = 2 * waves.variances * absorbed * water.wavenumber(frequencies) / frequencies
    taken = abs(momenta @ np.exp(1j * waves.directions))
    if abs(force) < 0.8 * taken:
        warn(
            f"The drift force of {abs(force):.3g} N is less than the {taken:.3g} N of the "
            "waves that the body absorbs, so the offset is too small. Files give it for the motion "
            "of their own run: solve them with the take-off, or use a live solver."
        )
    assert model.offset is not None
    _check(model, model.offset)
    return model


def _hull(structure: Structure) -> Part | None:
    """The only body in the water. The waves that leave several tell only their total force."""
    alone = Part(name="", structure=structure, position=np.zeros(2))
    first, *others = [part for part in structure.parts if not part.dry] or [alone]
    return None if others or first.number else first


def _shifts(structure: Structure) -> Array:
    """Of that body's centre of mass, along x and y: (coordinate, 2)."""
    shifts = np.zeros((structure.size, 2))
    if hull := _hull(structure):
        shifts[hull.coordinates] = hull.structure.motion()[:, :2]
    return shifts


def offset_figures(model: Model, index: int) -> dict[str, tuple[Any, str]]:
    """Values and units for the summary of one mooring, by name."""
    structure, stiffness = model.structure, model.actions[index].stiffness
    if model.offset is None or stiffness is None:
        return {}
    held = {
        one.body for one, row in zip(structure.coordinates, stiffness, strict=True) if row.any()
    }
    figures: dict[str, tuple[Any, str]] = {
        f"offset.{one.name}": (round(float(amount), 9) + 0.0, one.unit)
        for one, amount in zip(structure.coordinates, model.offset, strict=True)
        if one.kind == "rigid" and one.body in held
    }
    if model.drift is not None:
        felt = np.abs(model.drift) > _ROUND_OFF * np.hypot(*model.drift)
        force = dict(zip("xy", np.where(felt, model.drift, 0.0).tolist(), strict=True))
        return figures | {"drift_force": (force, "N")}
    moves = not model.waves.still and any(f"offset.{name}" in figures for name in FREEDOMS[:2])
    return figures | ({"drift_force": ("unknown", "")} if moves else {})


def _balance(model: Model, load: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Newton's method, in short steps: a slack line has no stiffness until it is taken up."""
    from scipy.optimize import brentq

    structure = model.structure
    free = np.eye(structure.size) if model.freedom is None else model.freedom
    length, offset = structure.draft or 1.0, np.zeros(structure.size)
    turns = np.array([one.unit == "rad" for one in structure.coordinates])
    trace = 1e-9 * model.water.gravity / length * structure.mass
    for _ in range(_MOST_STEPS):
        force, stiffness = load(offset)
        step = free @ np.linalg.solve(free.T @ (stiffness + trace) @ free, force @ free)
        if np.abs(step).max() < _STILL:
            return offset + step
        step /= max(1, np.abs(step / np.where(turns, 0.1, length + np.abs(offset) / 4)).max())

        def pull(share: float, start: Array = offset, step: Array = step) -> float:
            return float(load(start + share * step)[0] @ step)

        overshoots = force @ step > 0 and pull(1) < -0.5 * force @ step
        offset = offset + step * (brentq(pull, 0, 1, rtol=1e-3) if overshoots else 1)
        if np.any(np.abs(offset) > np.where(turns, np.pi, _FARTHEST)):
            break
    name = structure.names[np.argmax(offset**2 * np.diag(structure.mass))]
    raise InputError(
        f"forces: nothing holds {name} against the steady pull of the moorings and the waves. "
        "Add a line or a stiffness there, or take it out of the body's freedoms."
    )


def _check(model: Model, offset: Array) -> None:
    """The fluid is solved for the body as it is drawn, so only a sideways shift is harmless."""
    structure = model.structure
    dry = {part.name for part in structure.parts if part.dry}
    shares = {
        f"{amount:.3g} {one.unit} in {name}": abs(amount)
        / (1 if one.unit == "rad" else structure.draft or np.inf)
        for name, one, amount in zip(structure.names, structure.coordinates, offset, strict=True)
        if one.kind == "rigid" and one.name not in ("surge", "sway") and one.body not in dry
    }
    words, share = max(shares.items(), key=lambda pair: pair[1], default=("", 0.0))
    if share > _MOST:
        raise InputError(
            f"forces: the steady pull of the moorings and the waves moves the body by {words}, "
            "which is too far from where it is drawn. Balance the lines, or move their fairleads."
        )
    if share > _NOTED:
        warn(
            f"The moorings move the body by {words}, but its fluid is solved as it is drawn. "
            "Balance the lines, or move their fairleads."
        )
