"""Refusing impossible designs, and warning where a result leaves the model's range."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from flexbuoy._arrays import Array
from flexbuoy._dynamics.model import Model, add
from flexbuoy._dynamics.response import in_band
from flexbuoy._errors import InputError, warn
from flexbuoy._results.figures import energy_balance, has_fixed_shape, mean_between
from flexbuoy._values.trajectory import Trajectory


class _Limits(NamedTuple):
    """Where the model's range ends."""

    steepness: float = 0.06  # height over length; second-order crests then add about a tenth
    height_over_depth: float = 0.4
    relative_motion: float = 0.5  # of draft or freeboard, for linear hydrodynamics
    grounding: float = 1.0  # the keel's depth over the water's
    dynamic_strain: float = 0.05
    strain: float = 0.15
    buckling: float = 0.2  # real shells buckle at a fifth of the classical load
    ursell: float = 26.0  # about 8 pi^2 / 3: the second harmonic is then a quarter of the first


LIMITS = _Limits()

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


def check_figures(model: Model, figures: dict[str, Any]) -> None:
    """Warn of large strain, compression, and more power than the waves can give."""
    if (stress := model.structure.stress) and stress.point_loads:
        warn(
            f"Stress cannot converge under the point load at the {' and '.join(stress.point_loads)}"
            ": peak stress and strain there grow with the resolution, though power and motion "
            'hold. Spread the load as its fitting does, with at = "ring".'
        )
    dynamic, total = figures.get("peak_dynamic_strain", 0), figures.get("peak_strain", 0)
    if dynamic > LIMITS.dynamic_strain or total > LIMITS.strain:
        warn(
            f"Large strain: {total:.1%} in all and {dynamic:.1%} from motion, where linear "
            f"elasticity is trusted to {LIMITS.strain:.0%} and {LIMITS.dynamic_strain:.0%}. "
            "Use a thicker or stiffer shell."
        )
    if (ratio := figures.get("buckling_ratio", 0)) > LIMITS.buckling:
        warn(
            f"Compression in the shell reaches {ratio:.0%} of the classical buckling force, and "
            f"real shells buckle from {LIMITS.buckling:.0%}, in shapes that this model lacks. "
            "Raise shell.gauge_pressure or shell.thickness."
        )
    if "capture_width" in figures:
        error = figures.get("mean_power_sampling_error", 0) / (figures["mean_power"] or 1)
        ratio = figures["capture_width"] / figures["capture_width_limit"]
        if ratio > 1.01 + 3 * abs(error):
            warn(
                f"The power is {ratio:.2f} times the capture limit of this body, which no real "
                "device can pass. Use the 'consistent' formulation, and check the coefficients."
            )


def check_motion(
    model: Model, trajectory: Trajectory, figures: dict[str, Any], elevation: Array
) -> None:
    """Warn of motion too large for the model, and of figures that have not converged."""
    surface, waves, times = model.structure.surface, model.waves, trajectory.times
    draft = model.structure.draft
    counted = times >= figures["peaks_from"]
    heave = trajectory.displacement[counted, 0]
    if draft and not figures.get("large_motion"):
        relative = heave - elevation[counted]
        freeboard = max(surface.freeboard, 1e-9) if surface else draft
        share = max(relative.max() / draft, -relative.min() / freeboard)
        if share > LIMITS.relative_motion:
            warn(
                f"Motion relative to the surface reaches {share:.0%} of the draft or freeboard, "
                "above 50%. Linear hydrodynamics is doubtful; use the 'two-way' coupler with "
                "the 'consistent' formulation."
            )
    if draft and draft - heave.min() > model.water.depth:
        warn("The keel reaches the bottom, which this model does not feel. Check water.depth.")
    if not waves.still and times[1] * waves.frequency_below(0.5) > 2 * math.pi / 10:
        warn(
            f"Samples {times[1]:.3g} s apart are fewer than ten to a wave, so peaks and means are "
            "rough. Shorten time.sample_interval or integrator.step."
        )
    if trajectory.steady:
        if model.timing.ramp or model.timing.initial_heave:
            warn("A steady state has no start: time.ramp and time.initial_heave are ignored.")
        return
    # A sudden start rings faster than the samples can follow, which spoils only its own share.
    balance, later = figures["energy_balance"], energy_balance(trajectory, figures["peaks_from"])
    if (residual := min(abs(balance["residual"]), abs(later["residual"]))) > 0.01:
        warn(
            f"The energy balance misses by {residual:.1%}, above 1%. Shorten the integrator's "
            "step, the coupling interval or time.sample_interval."
        )
    scale = max(abs(value) for name, value in balance.items() if name != "residual")
    if (
        model.formulation.conservative
        and figures.get("radiation") == "convolution"
        and balance["radiated"] < -0.02 * scale
    ):
        warn("Radiation has fed energy in, which it cannot. Check the coefficients for spikes.")
    if waves.regular and figures["mean_power"]:
        period, start = 2 * math.pi / waves.peak_frequency, figures["settled_from"]
        start = min(start, max(times[-1] - 2 * period, model.timing.ramp, period))
        cycles = math.floor((times[-1] - start) / period / 2 + 1e-6)
        power, span = trajectory.series["power"], max(cycles, 0.01) * period
        change = mean_between(times, power, start, start + span)
        change -= mean_between(times, power, times[-1] - span, times[-1])
        if has_fixed_shape(trajectory) and figures.get("expected_power"):
            change = max(abs(change), abs(figures["mean_power"] - figures["expected_power"]))
        if not cycles or abs(change) > 0.02 * abs(figures["mean_power"]):
            warn("The motion has not settled, so mean power is uncertain. Lengthen time.duration.")
    if waves.repeat_period and times[-1] > 2 * waves.repeat_period:
        warn(
            f"The sea repeats every {waves.repeat_period:.0f} s, so a longer run finds no new "
            "extremes. Raise sea.components."
        )
