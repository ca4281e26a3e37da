"""The linear figures by which resolutions and damping are compared in a case's own sea."""

from collections.abc import Callable

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._base.units import percent
from flexbuoy._dynamics.convergence import Figures, Measure
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.outcome import Response
from flexbuoy._dynamics.response import in_band, respond
from flexbuoy._sea.waves import Waves

_BANDS = (48, 384)  # into which a sea is condensed; the more for a sharp resonance
_NEGLIGIBLE = 1e-4  # motion over the wave's; below it a relative error means nothing
_LIGHT = 0.2  # of the assumed damping: what another material might well have
_DECISIVE = 0.02  # a shift in gain, if it is also a fifth of the gain


class Gauge:
    """Power, motion and peak stress of the linear part of a model, each as an array of one sea."""

    def __init__(self, twin: Callable[[Model], Model]) -> None:
        self._twin = twin
        self._sea: Waves | None = None

    def __call__(self, model: Model) -> dict[str, Array]:
        if self._sea is None:  # every model is judged at the frequencies that suit the first
            for count in _BANDS:
                self._sea = sea = condensed_sea(model, count)
                if len(sea.frequencies) < 3 or respond(model, sea).resolves(sea.variances):
                    break
        assert self._sea is not None
        return _figures(model, self._twin, self._sea)


def _figures(model: Model, twin: Callable[[Model], Model], sea: Waves) -> dict[str, Array]:
    response, variances = respond(model, sea), sea.variances
    floor = _NEGLIGIBLE**2 * variances.sum()
    figures = {
        "mean_power": _power(model, response) @ variances,
        "motion": np.sqrt(
            max(variances @ np.abs(response.motion) ** 2 @ motion_weights(model), floor)
        ),
    }
    if model.structure.flexible:
        rigid = twin(model)
        figures["rigid_mean_power"] = _power(rigid, respond(rigid, sea)) @ variances
    if (field := model.stress) is not None:
        moving = np.flatnonzero(response.motion.any(axis=0))
        motion = response.motion[:, moving]
        modal = (motion.conj().T * variances @ motion).real
        rows = field.stress[1 + moving].reshape(len(modal), field.stress[0].size)
        deviation = np.sqrt(np.abs((modal @ rows * rows).sum(axis=0)))
        crest = 2**0.5 if np.ptp(sea.frequencies) == 0 else 3.0  # a sinusoid's, or a short storm's
        swing = crest * deviation.reshape(field.stress[0].shape)
        figures["peak_stress"] = field.at_extremes(swing).max()
    return {name: np.array([value]) for name, value in figures.items()}


def motion_weights(model: Model) -> Array:
    """By inertia, of the rigid coordinates; or of the wall's, on a body that is held still.

    The column in a moonpool counts with either.
    """
    structure = model.structure
    counted = structure.rigid_coordinates if structure.freedoms else structure.elastic_coordinates
    masses = np.diag(structure.mass) * np.isin(np.arange(structure.size), counted)
    if pool := structure.moonpool:
        masses[pool.piston] = model.water.density * pool.area * pool.length
    return masses / structure.mass[0, 0]


def condensed_sea(model: Model, count: int) -> Waves:
    """Bands at each heading. A decay is judged by waves round its natural frequency."""
    if model.waves.still:
        band = model.heave_frequency * np.linspace(0.4, 1.1, count)
        variance = (np.abs(model.start).max() or 1e-3) ** 2 / 2 / len(band)
        band = np.clip(band, *model.planned[[0, -1]])
        parts = {model.waves.heading: (band, np.full(count, variance))}
    else:
        waves, parts = model.waves.expected, {}
        covered = np.flatnonzero(in_band(model, waves.frequencies))
        covered = covered[np.argsort(waves.frequencies[covered], kind="stable")]
        headings, variances = waves.directions[covered], waves.variances
        for heading in np.unique(headings):
            own = covered[headings == heading]
            parts[heading] = _bands(waves.frequencies[own], variances[own], count)
    frequencies, variances = map(np.concatenate, zip(*parts.values(), strict=True))
    return Waves(
        frequencies=frequencies,
        amplitudes=np.sqrt(2 * variances),
        headings=np.repeat(list(parts), [len(one) for one, _ in parts.values()]),
        independent=True,
    )


def _bands(frequencies: Array, variances: Array, count: int) -> tuple[Array, Array]:
    if len(frequencies) <= count:
        return frequencies, variances
    starts = np.linspace(0, len(frequencies), count, endpoint=False).astype(int)
    sums = np.add.reduceat(variances, starts)
    centres = np.add.reduceat(variances * frequencies, starts)[sums > 0] / sums[sums > 0]
    return centres, sums[sums > 0]


def _power(model: Model, response: Response) -> Array:
    """Per variance. A nonlinear take-off counts as a damper, whose size does not matter here."""
    power, motion, size = 2 * response.power, response.motion, model.structure.size
    for index, action in enumerate(model.actions):
        unsteady = action.states and not action.states.steady
        if action.harvests and (unsteady or (action.nonlinear and not action.laws)):
            mechanisms = mechanisms_of(model)
            strokes = mechanisms.sensing[mechanisms.owners == index, : 2 * size]
            strokes = strokes.reshape(-1, size)
            given = action.states.like_damper if action.states else None
            guesses = given, action.peak_damping, strokes.T @ strokes, np.diag(np.eye(size)[0])
            along = next(one for one in guesses if one is not None and one.any())
            power = power + response.frequencies**2 * np.vecdot(motion @ along, motion).real
    return power


def check_assumed_damping(model: Model, measure: Measure, usual: Figures | None) -> None:
    """Warn if the gain rests on a default damping. `usual` are the model's figures, if known."""
    structure = model.structure
    if not (structure.damping_assumed and model.formulation.conservative):
        return
    lighter = attrs.evolve(structure, damping=_LIGHT * structure.damping)
    usual, light = usual or measure(model), measure(attrs.evolve(model, structure=lighter))
    if (rigid := np.sum(usual.get("rigid_mean_power", 0))) > 0:
        gain, other = (float(figures["mean_power"].sum() / rigid - 1) for figures in (usual, light))
        if abs(other - gain) > max(_DECISIVE, abs(gain) / 5):
            now, lighter_gain = (percent(one, sign="+") for one in (gain, other))
            warn(
                f"The default damping decides the gain: it is {now}, and {lighter_gain} with "
                "a fifth of that damping. shell.stiffness_damping is a time, which suits neither "
                "every size nor every material. Give shell.loss_factor or shell.damping_ratio."
            )
