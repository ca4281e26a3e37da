"""Refusing impossible designs and seas, before anything is solved."""

import math

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._base.errors import InputError, warn, warnings_of
from flexbuoy._base.limits import LIMITS
from flexbuoy._dynamics.forces import held_stiffness
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import in_band
from flexbuoy._structure.structure import Structure

_STIFFEN = (
    "Raise shell.gauge_pressure, shell.thickness or shell.youngs_modulus (which is in Pa, not MPa)."
)

# An even ball that has sagged is neutral: bending undoes all its righting, to within this error.
_ROLLING = 0.02
_BALLAST = 'Add a force of type "ballast" low down, widen the hull, or lower body.centre_of_mass'


def check_statics(model: Model) -> None:
    """Refuse a buoy that cannot stand in the coordinates that it has."""
    structure = model.structure
    stiffness = structure.stiffness + held_stiffness(model)
    if structure.parts:
        return _check_device(model, stiffness)
    if structure.surface is None:  # the files' matrices need not be symmetric
        reduced = [model.reduced(matrix) for matrix in (stiffness, structure.mass)]
        squares = scipy.linalg.eigvals(*reduced).real if reduced[0].size else np.ones(1)
        if squares.min() < -1e-6 * np.abs(squares).max():
            raise InputError(
                f"{'body.freedoms' if structure.inertia else 'hydro.dofs'}: the body is statically "
                f"unstable in {', '.join(structure.names)}. Leave out the unstable motion, or "
                "check the springs and the centre of gravity."
            )
        _check_upright(model)
        return
    # No stiffness, as in surge or in a submerged hull's heave, is no instability.
    slack = 1e-7 * model.water.gravity / structure.surface.radius * structure.mass
    if "heave" in structure.freedoms and (heave := stiffness[0, 0]) <= -slack[0, 0]:
        raise InputError(
            f"forces: the buoy is statically unstable in heave, with a stiffness of {heave:.4g} "
            f"N/m. Keep the springs' sum above {-round(structure.stiffness[0, 0], 6):z.4g} N/m."
        )
    stiffness = (stiffness + stiffness.T) / 2 + slack
    others = structure.rigid_coordinates[1:]
    if not _is_positive(part(stiffness, others)):
        height, names = structure.metacentric_height or 0, ", ".join(structure.freedoms)
        raise InputError(
            f"body: it would capsize, since its metacentric height is {height:.3g} m. {_BALLAST}; "
            "or hold it, by taking roll and pitch out of body.freedoms."
            if height < 0
            else f"forces: the buoy is statically unstable in one of {names}. Check the springs."
        )
    _check_upright(model)
    problem = None
    if not _is_positive(model.reduced(stiffness)):
        if structure.surface.submerged and model.formulation.conservative:
            _check_depth_keeping(model, stiffness)
        upright = stiffness.copy()
        upright[others, others] += (
            1e9 * np.abs(upright[others, others]) + 1e9 * slack[others, others]
        )
        if len(others) and _is_positive(model.reduced(upright)):
            raise InputError(f"body: {_bends_over(structure)} {_STIFFEN}")
        problem = "is statically unstable: the water would crush it"
        if structure.gas and structure.gas.vented:
            problem += ", pressing its air out. A smaller reservoir would push back more"
    elif structure.stress and structure.stress.strain is not None and not structure.stretched:
        strain = np.abs(structure.stress.strain[0]).max()
        if strain > 2:
            problem = f"cannot carry the static load, which strains it by {strain:.0%}"
    if problem and model.formulation.conservative:
        raise InputError(f"shell: this shell {problem}. {_STIFFEN}")
    if problem:
        warn(f"This shell {problem}. This formulation ignores the static load. {_STIFFEN}")


def _check_device(model: Model, stiffness: Array) -> None:
    structure, free = model.structure, model.freedom
    mass, stiffness = (model.reduced((one + one.T) / 2) for one in (structure.mass, stiffness))
    if not mass.size:
        raise InputError(
            "joints: they leave nothing free to move. A joint only takes freedoms away, so a "
            'hinged body needs surge as well as pitch. Give it freedoms = ["surge", "heave", '
            '"pitch"], or "all".'
        )
    (least,), shape = scipy.linalg.eigh(stiffness, mass, subset_by_index=[0, 0])
    if least < -1e-4 * model.water.gravity / (structure.draft or 1):
        shape = (shape if free is None else free @ shape)[:, 0]
        one = structure.coordinates[np.argmax(shape**2 * np.diag(structure.mass))]
        remedy = (
            "Check its springs, and lower its centre of mass" if one.kind == "rigid" else _STIFFEN
        )
        raise InputError(
            f"bodies: the device is statically unstable in {one.label}. {remedy.rstrip('.')}."
        )
    for body in structure.parts[: len(structure.parts) // (structure.copies or 1)]:
        if not body.joined:
            with warnings_of(body.name):
                _check_upright(attrs.evolve(model, structure=body.structure))


def _check_depth_keeping(model: Model, stiffness: Array) -> None:
    """Refuse a submerged hull that is unstable only since it shrinks as it sinks."""
    free = np.eye(len(stiffness)) if model.freedom is None else model.freedom
    if "heave" not in model.structure.freedoms:
        return
    others = free @ scipy.linalg.null_space(free[:1])
    held, coupling = others.T @ stiffness @ others, others.T @ stiffness[0]
    if _is_positive(held):
        lacking = coupling @ np.linalg.solve(held, coupling) - stiffness[0, 0]
        springs = sum(one.stiffness[0, 0] for one in model.actions if one.stiffness is not None)
        raise InputError(
            "forces: the submerged hull shrinks as it sinks and swells as it rises, so it would "
            f"run away. It needs a stiffness in heave above {springs + lacking:.4g} N/m, and has "
            f"{springs:.4g} N/m. Add a spring or a stiffer mooring, or stiffen the shell."
        )


def _is_positive(matrix: Array) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _check_upright(model: Model) -> None:
    structure = model.structure
    held = [name for name in ("roll", "pitch") if name not in structure.freedoms]
    if held and (height := structure.metacentric_height or 0) < 0:
        warn(
            f"The buoy would capsize without a guide that holds it in {' and '.join(held)}: its "
            f"metacentric height is {height:.3g} m. {_BALLAST}."
        )


def _bends_over(structure: Structure) -> str:
    return (
        "The buoy would bend over and topple, although held rigid it has a metacentric height of "
        f"{structure.metacentric_height:.3g} m."
    )


def check_stability(model: Model) -> None:
    """Look for toppling in shapes that the model may lack. It takes a larger solve."""
    structure, water = model.structure, model.water
    height, stability = structure.metacentric_height or 0, structure.stability
    if not (stability and structure.surface and model.formulation.conservative) or height <= 0:
        return
    buoyancy = water.density * water.gravity * structure.surface.immersed_volume()
    softening = stability.softening() * (1 - _ROLLING * structure.stretched)
    if height * buoyancy > softening:
        return
    free = [i for i, one in enumerate(structure.coordinates) if one.name in ("roll", "pitch")]
    if np.any(np.diag(model.stiffness)[free] < softening):  # springs may hold it up
        raise InputError(f"body: {_bends_over(structure)} {_STIFFEN}")
    if len(free) < 2:
        warn(f"{_bends_over(structure)} It needs a guide. {_STIFFEN}")


def check_sea(model: Model) -> None:
    waves, water = model.waves, model.water
    if waves.still:
        return
    if waves.record is not None and model.timing.duration > waves.record[0][-1] * (1 + 1e-9):
        raise InputError(
            f"time.duration = {model.timing.duration:g}: the elevation record lasts only "
            f"{waves.record[0][-1]:g} s. Shorten the run."
        )
    band = f"{model.planned[0]:.4g} to {model.planned[-1]:.4g} rad/s"
    variance = np.abs(waves.amplitudes) ** 2
    outside = variance[~in_band(model, waves.frequencies)].sum() / variance.sum()
    if outside > 0.5:
        raise InputError(
            f"sea: its peak at {waves.peak_frequency:.4g} rad/s lies outside the hydrodynamic "
            f"coefficients, which cover {band}. Check the period, or solve a wider band."
        )
    if outside > 0.01:
        warn(
            f"{outside:.0%} of the sea's variance lies outside the coefficients ({band}) and "
            "exerts no force. Solve a wider band if it matters."
        )
    steepness = waves.height * float(water.wavenumber(waves.peak_frequency)) / (2 * math.pi)
    if steepness > LIMITS.steepness:
        warn(
            f"The waves are steep: height over length is {steepness:.3f}, above "
            f"{LIMITS.steepness}. Linear wave theory is doubtful; lower the height."
        )
    if waves.height > LIMITS.height_over_depth * water.depth:
        warn(
            f"The waves are {waves.height / water.depth:.0%} of the depth, above 40%. "
            "Linear wave theory is doubtful; lower the height."
        )
    if (ursell := float(water.ursell_number(waves.height, waves.peak_frequency))) > LIMITS.ursell:
        warn(
            f"The waves are too long and high for this depth: their Ursell number is {ursell:.0f}, "
            f"above {LIMITS.ursell:g}, where linear wave theory fails. Lower the height or the "
            "period, or check water.depth."
        )
