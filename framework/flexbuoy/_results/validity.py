"""Warning where a result leaves the model's range."""

import math
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array, mean_between
from flexbuoy._base.errors import warn, warnings_of
from flexbuoy._base.limits import LIMITS
from flexbuoy._base.units import percent, significant
from flexbuoy._device.placing import waves_at
from flexbuoy._dynamics.outcome import Outcome
from flexbuoy._dynamics.trajectory import has_fixed_shape
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.pool import PoolWall
from flexbuoy._geometry.surface import Surface
from flexbuoy._results.figures import energy_balance, free_coordinates, swing
from flexbuoy._structure.moonpool import Moonpool

_TOP_POINTS = 200  # that are watched on the upper half of a submerged hull


def check_figures(run: Outcome, figures: dict[str, Any]) -> None:
    """Warn of large strain, compression, and more power than the waves can give."""
    if (stress := run.structure.stress) and stress.point_loads:
        warn(
            f"Stress cannot converge under the point load at the {' and '.join(stress.point_loads)}"
            ": peak stress and strain there grow with the resolution, though power and motion "
            'hold. Spread the load as its fitting does, with at = "ring".'
        )
    dynamic, total = figures.get("peak_dynamic_strain", 0), figures.get("peak_strain", 0)
    if stress and run.structure.stretched:
        _check_stretch(dynamic, total, stress.trusted_strain, figures.get("large_motion", False))
    elif dynamic > LIMITS.dynamic_strain or total > LIMITS.strain:
        warn(
            f"Large strain: {percent(total)} in all and {percent(dynamic)} from motion, where "
            f"linear elasticity is trusted to {LIMITS.strain:.0%} and "
            f"{LIMITS.dynamic_strain:.0%}. Use a thicker or stiffer shell."
        )
    if (share := figures.get("slack_share", 0)) > LIMITS.slack_share and not figures.get(
        "large_motion"
    ):
        warn(
            f"Loss of tension: {share:.0%} of the wall goes slack in the waves, which a linear run "
            "does not follow. Use the 'two-way' coupler, or more gas."
        )
    if (ratio := figures.get("buckling_ratio", 0)) > LIMITS.buckling:
        shape = (
            f", in harmonic {run.buckling.harmonic}"
            if run.buckling and run.buckling.load_factor * ratio < 2
            else ""
        )
        warn(
            f"Compression in the shell reaches {ratio:.0%} of its buckling load{shape}, and real "
            f"shells, which are never perfect, buckle from {LIMITS.buckling:.0%}. Raise "
            "shell.gauge_pressure or shell.thickness."
        )
    elif run.buckling and run.buckling.harmonic and run.buckling.load_factor < 1:
        warn(
            f"The wall gives way in harmonic {run.buckling.harmonic}, which this run lacks, at "
            f"{percent(run.buckling.load_factor, 0)} of its static load: water that lies on it "
            "would slop to one side. Make it thicker, stiffer or tauter."
        )
    if figures.get("capture_width_limit") and not run.driven:
        error = figures.get("mean_power_sampling_error", 0) / (figures["mean_power"] or 1)
        ratio = figures["capture_width"] / figures["capture_width_limit"]
        if ratio > 1.01 + 3 * abs(error):
            warn(
                f"The power is {ratio:.2f} times the capture limit of this body, which no real "
                "device can pass. Use the 'consistent' formulation, and check the coefficients."
            )


def _check_stretch(dynamic: float, total: float, trusted: float, large_motion: bool) -> None:
    if total > trusted:
        warn(
            f"Large strain: the wall stretches by {percent(total, 0)}, and its material is known "
            f"only to {percent(trusted, 0)}. Give a shell.material that was tested so far, with "
            "its tested_stretch."
        )
    if dynamic > LIMITS.dynamic_strain:
        doubt = (
            "The motion follows the full law, but stress is read from the tangent at rest."
            if large_motion
            else "Use the 'two-way' coupler, which follows the material's full law."
        )
        warn(
            f"Large strain: {dynamic:.1%} from motion, where the wall is taken to be linear up to "
            f"{LIMITS.dynamic_strain:.0%}. {doubt}"
        )


def _check_hull(run: Outcome, figures: dict[str, Any], elevation: Array, *, lone: bool) -> None:
    """Of one body, with the `elevation` on its own axis. Only a `lone` one can go two-way."""
    trajectory, surface, draft = run.trajectory, run.structure.surface, run.structure.draft
    counted = slice(trajectory.times.searchsorted(figures["peaks_from"]), None)
    heave = trajectory.displacement[counted, 0]
    linear = not figures.get("large_motion")
    if linear and surface and surface.submerged:
        _check_cover(surface, trajectory.displacement[counted], elevation[counted])
    elif linear and draft:
        relative = heave - elevation[counted]
        freeboard = max(surface.freeboard, 1e-9) if surface else draft
        share = max(relative.max() / draft, -relative.min() / freeboard)
        if share > LIMITS.relative_motion:
            remedy = "use the 'two-way' coupler with the 'consistent' formulation"
            warn(
                f"Motion relative to the surface reaches {share:.0%} of the draft or freeboard, "
                f"above 50%. Linear hydrodynamics is doubtful; {remedy if lone else 'damp it'}."
            )
    if isinstance(surface, Meridian) and (pool := run.structure.moonpool):
        _check_pool(pool, surface, trajectory.displacement[counted])
    for index, one in enumerate(run.structure.coordinates):
        turn = np.abs(swing(run, index)[counted]).max() if one.unit == "rad" else 0
        if turn > LIMITS.rotation and linear:
            remedy = "use the 'two-way' coupler" if lone else "take smaller waves"
            warn(
                f"The buoy turns by {math.degrees(turn):.0f} degrees in {one.name}, and a linear "
                f"run holds to {math.degrees(LIMITS.rotation):.0f}. Damp it, or {remedy}."
            )
    if draft and run.structure.freedoms and draft - heave.min() > run.water.depth:
        warn("The keel reaches the bottom, which this model does not feel. Check water.depth.")


def check_motion(run: Outcome, figures: dict[str, Any], elevation: Array) -> None:
    """Warn of motion too large for the model, and of figures that have not converged."""
    trajectory, waves, times = run.trajectory, run.waves, run.trajectory.times
    if not run.structure.parts:
        _check_hull(run, figures, elevation, lone=True)
    for part in (part for part in run.structure.parts if not part.dry):
        own = attrs.evolve(
            run,
            structure=part.structure,
            trajectory=attrs.evolve(
                trajectory, displacement=trajectory.displacement[:, part.coordinates]
            ),
            drifting=run.drifting[part.coordinates],
        )
        level = waves_at(waves, run.water, part.position).elevation(times)
        with warnings_of(part.name):
            level = level if trajectory.steady else level * run.timing.envelope(times)
            _check_hull(own, figures, level, lone=False)
    if not waves.still and times[1] * waves.frequency_below(0.5) > 2 * math.pi / 10:
        warn(
            f"Samples {times[1]:.3g} s apart are fewer than ten to a wave, so peaks and means are "
            "rough. Shorten time.sample_interval or integrator.step."
        )
    if trajectory.steady:
        if run.timing.ramp or run.dropped:
            warn("A steady state has no start: time.ramp and initial displacements are ignored.")
        return
    # A sudden start rings faster than the samples can follow, which spoils only its own share.
    balance, later = figures["energy_balance"], energy_balance(trajectory, figures["peaks_from"])
    if min(residual := abs(balance["residual"]), abs(later["residual"])) > 0.01:
        warn(
            f"The energy balance misses by {residual:.1%}, above 1%. Shorten the integrator's "
            "step, the coupling interval or time.sample_interval."
        )
    scale = max(abs(value) for name, value in balance.items() if name != "residual")
    if (
        run.conservative
        and figures.get("radiation") == "convolution"
        and balance["radiated"] < -0.02 * scale
    ):
        warn("Radiation has fed energy in, which it cannot. Check the coefficients for spikes.")
    if waves.regular and figures["mean_power"]:
        period, start = 2 * math.pi / waves.peak_frequency, figures["settled_from"]
        start = min(start, max(times[-1] - 2 * period, run.timing.ramp, period))
        cycles = math.floor((times[-1] - start) / period / 2 + 1e-6)
        power, span = trajectory.series["power"], max(cycles, 0.01) * period
        change = mean_between(times, power, start, start + span)
        change -= mean_between(times, power, times[-1] - span, times[-1])
        if has_fixed_shape(trajectory) and figures.get("expected_power"):
            change = max(abs(change), abs(figures["mean_power"] - figures["expected_power"]))
        if not cycles or abs(change) > 0.02 * abs(figures["mean_power"]):
            warn("The motion has not settled, so mean power is uncertain. Lengthen time.duration.")
    _check_ringing(run)
    if waves.repeat_period and times[-1] > 2 * waves.repeat_period:
        warn(
            f"The sea repeats every {significant(waves.repeat_period, 3)} s, so a longer run finds "
            "no new extremes. Raise sea.components."
        )


def _check_pool(pool: Moonpool, hull: Meridian, displacement: Array) -> None:
    """Warn if the inner surface nears the lip or the roof, or changes much in area."""
    relative = pool.elevation(displacement, np.linspace(0, 1, 9)) - displacement[:, :1]
    fall, rise = max(-relative[:, -1].min(), 0.0), max(relative.max(), 0.0)
    draft, wall = hull.draft, PoolWall(hull)
    remedy = "damp the column more, or lower the waves."
    if fall > draft:
        warn(
            f"The surface in the moonpool falls {fall:.3g} m down its wall, below the lip at "
            f"{draft:.3g} m, where air would escape. Deepen the hull, {remedy}"
        )
    if rise > wall.headroom:
        warn(
            f"The surface in the moonpool rises {rise:.3g} m, and reaches the roof at "
            f"{wall.headroom:.3g} m. Heighten the hull, {remedy}"
        )
    if LIMITS.relative_motion < (share := max(fall / draft, rise / wall.headroom)) <= 1:
        warn(
            f"The surface in the moonpool goes {share:.0%} of the way to its lip or its roof, "
            f"above {LIMITS.relative_motion:.0%}, where its theory is doubtful. "
            f"Enlarge the hull, {remedy}"
        )
    elif share < 1 and (spread := wall.spread(fall, rise)) > LIMITS.relative_motion:
        warn(
            f"The surface in the moonpool changes in area by {spread:.0%} as it moves, above "
            f"{LIMITS.relative_motion:.0%}, and is taken to keep it. Steepen the wall, {remedy}"
        )


def _check_cover(surface: Surface, displacement: Array, elevation: Array) -> None:
    """Warn if the water over a submerged hull thins, as it heaves, tilts and flexes in troughs."""
    mesh, cover = surface.as_panels(), surface.clearance
    heights = mesh.points[:, 2]
    upper = np.flatnonzero(heights >= mesh.freeboard - mesh.immersed_height / 2)
    upper = np.append(upper[:: 1 + len(upper) // _TOP_POINTS], heights.argmax())
    least = min(
        float((elevation - heights[point] - displacement @ mesh.modes[:, point, 2]).min())
        for point in upper
    )
    if least < (1 - LIMITS.relative_motion) * cover:
        event = f"comes within {least:.2g} m of" if least > 0 else "breaks"
        warn(
            f"The top of the hull, {cover:.3g} m down at rest, {event} the surface. Linear "
            f"hydrodynamics is doubtful once {LIMITS.relative_motion:.0%} of that water is gone; "
            "submerge it deeper, or lower the waves."
        )


def _check_ringing(run: Outcome) -> None:
    """Pitch or a soft mooring may hardly be damped, and then outlasts the start of any run."""
    if not (run.response and run.settles_to_response) or run.dropped:
        return
    times, structure = run.trajectory.times, run.structure
    late = times >= min(max(run.settled_from, run.peaks_from), times[-2])
    for index in free_coordinates(structure):
        if not index or run.drifting[index]:
            continue
        found = np.ptp(run.trajectory.displacement[late, index])
        steady = np.ptp(run.waves.synthesize(run.response.motion[:, index], times[late]))
        arm = math.sqrt(structure.mass[index, index] / structure.mass[0, 0])
        if found - steady > max(0.1 * steady, 0.01 * run.waves.height / arm):
            warn(
                f"The start of the run still rings in {structure.names[index]}, and makes "
                f"{1 - steady / found:.0%} of its peak to peak. Damp it, set a long time.ramp, or "
                "use the 'frequency-domain' coupler."
            )
