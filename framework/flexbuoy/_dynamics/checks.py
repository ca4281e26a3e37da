"""Refusing impossible designs and seas, before anything is solved."""

import math

import numpy as np
import scipy.linalg

from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.limits import LIMITS
from flexbuoy._dynamics.model import Model, add
from flexbuoy._dynamics.response import in_band

_STIFFEN = (
    "Raise shell.gauge_pressure, shell.thickness or shell.youngs_modulus (which is in Pa, not MPa)."
)


def check_statics(model: Model) -> None:
    """Refuse a buoy that cannot stand, or warn if its formulation ignores the static load."""
    structure = model.structure
    springs = [action.stiffness for action in model.actions if action.reciprocal]
    stiffness = model.reduced(add(structure.stiffness, springs))
    if structure.surface is None:  # files may have motions with no stiffness, such as surge
        squares = scipy.linalg.eigvals(stiffness, model.reduced(structure.mass)).real
        if squares.min() < -1e-6 * np.abs(squares).max():
            raise InputError(
                f"hydro.dofs: the body is statically unstable in {', '.join(structure.names)}. "
                "Leave out the unstable motion, or check the springs and the centre of gravity."
            )
        return
    if (heave := add(structure.stiffness, springs)[0, 0]) <= 0:
        raise InputError(
            f"forces: the buoy is statically unstable in heave, with a stiffness of {heave:.4g} "
            f"N/m. Keep the springs' sum above {-structure.stiffness[0, 0]:.4g} N/m."
        )
    problem = None
    if scipy.linalg.eigvalsh((stiffness + stiffness.T) / 2, model.reduced(structure.mass))[0] <= 0:
        problem = "is statically unstable: the water would crush it"
    elif structure.stress and structure.stress.strain is not None:
        strain = np.abs(structure.stress.strain[0]).max()
        if strain > 2:
            problem = f"cannot carry the static load, which strains it by {strain:.0%}"
    if problem and model.formulation.conservative:
        raise InputError(f"shell: this shell {problem}. {_STIFFEN}")
    if problem:
        warn(f"This shell {problem}. This formulation ignores the static load. {_STIFFEN}")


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
