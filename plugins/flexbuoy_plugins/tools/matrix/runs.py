"""The cells of a power matrix that are run in time."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
import scipy

from flexbuoy import Case, InputError, RunError
from flexbuoy.coupling import Model, WallFatigue
from flexbuoy.support import Array, warn
from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
from flexbuoy_plugins.couplers.one_way import OneWay
from flexbuoy_plugins.tools.climate import SeaStates
from flexbuoy_plugins.tools.life import DamageIn
from flexbuoy_plugins.tools.linear import DOUBTFUL, PROBLEMS
from flexbuoy_plugins.tools.sea_runs import (
    at_stations,
    column,
    expectations,
    in_spectrum,
    run_each,
    sea_changes,
)
from flexbuoy_plugins.tools.sweep.point import Record, failure
from flexbuoy_plugins.tools.sweep.run import Runner
from flexbuoy_plugins.tools.tuning import TakeOff, climb

Figures = tuple[dict[str, Array], dict[str, Array]]  # and the seas in which each problem arises
FAILED = "the run failed"
LARGE_MOTION = [PROBLEMS[name] for name in ("relative_motion", "rotation", "slack_share")]
_MOST_DOUBLINGS = 6  # of a setting, each way; each may cost a whole matrix of runs
_KEPT = ("discretisation_error", "peak_stroke", "peak_strain", "peak_stress")
_REPEATS = "The sea repeats every"  # which bears on extremes, and not on power


def for_large_motion(case: Case) -> tuple[Case, str]:
    """The case with the coupler for its marked cells; and why that is not two-way, if it is not."""
    coupler = case.simulation.coupler
    if not isinstance(coupler, OneWay | FrequencyDomain) or coupler.requires:
        return case, "the case's own coupler was kept"
    why = "the formulation is not 'consistent'"
    if case.simulation.formulation.follows_wave:
        try:
            return case.changed({"coupler.type": "two-way"}), ""
        except InputError:
            why = "two-way coupling needs a lone body, and a solver that takes new shapes"
    return case.changed({"coupler.type": "one-way"}) if coupler.steady else case, why


@attrs.frozen(kw_only=True, eq=False)
class Runs:
    """Arrays have an entry for each cell, as `records` has. One that was not run has no figures."""

    axes: tuple[Array, Array]
    chosen: Array  # whether it was run
    records: list[Record]
    settings: dict[str, Array]  # the best, if they were sought
    wave_power: Array
    method: str

    @cached_property
    def problems(self) -> dict[str, Array]:
        return {
            FAILED: np.array([bool(record["error"]) for record in self.records]),
            "the run gave warnings": np.array([bool(one["warnings"]) for one in self.records]),
        }

    @property
    def succeeded(self) -> Array:
        return self.chosen & ~self.problems[FAILED]

    @cached_property
    def mends(self) -> list[str]:
        """Those of the linear model's problems that these runs do not have."""
        large = any(record.get("large_motion") for record in self.records)
        return [DOUBTFUL, *LARGE_MOTION * large]

    def figures(self) -> Figures:
        """As they were run. One that failed counts as no power."""
        found = {name: column(self.records, name) for name in _KEPT}
        found = {name: values for name, values in found.items() if np.isfinite(values).any()}
        found |= {name: column(self.records, name) for name in ("mean_power", "rigid_mean_power")}
        found["expected_power"], found["sampling_error"] = expectations(self.records)
        found["power_limit"] = column(self.records, "capture_width_limit") * self.wave_power
        found = {name: np.nan_to_num(values) for name, values in found.items()}
        own = {"wave_power": self.wave_power, "run_power": found["mean_power"]}
        return found | own | self.settings, self.problems

    def among(self, linear: Figures) -> Figures:
        """The `linear` figures, but for the cells whose runs succeeded.

        A run gives its expected power, which can stand beside the linear model's.
        """
        (figures, problems), ran = linear, self.succeeded
        own = {name: column(self.records, name) for name in _KEPT if name in figures}
        own |= {f"{to}mean_power": expectations(self.records, to)[0] for to in ("", "rigid_")}
        figures = figures | {
            name: np.where(ran & np.isfinite(values), values, figures[name])
            for name, values in (own | self.settings).items()
        }
        figures["expected_power"] = figures["mean_power"]
        figures["sampling_error"] = expectations(self.records)[1]
        figures["run_power"] = np.where(ran, column(self.records, "mean_power"), 0.0)
        left = {words: seas & ~(ran & (words in self.mends)) for words, seas in problems.items()}
        return figures, left | self.problems


def run_cells(
    runner: Runner,
    case: Case,
    model: Model,
    axes: tuple[Array, Array],
    cells: SeaStates,
    chosen: Array | None,
    tuned: TakeOff | None,
    linear_best: Array | None = None,
) -> Runs:
    """A run for each `chosen` (cell,) cell, or the best of several. With None, they all are.

    `linear_best` (cell,) is the setting from which to search, if not the case's.
    """
    count, every = len(cells.heights), chosen is None
    chosen = np.ones(count, bool) if chosen is None else chosen
    case, seas, indices = in_spectrum(case, cells.shape), sea_changes(cells), np.flatnonzero(chosen)

    def run(changes: dict[int, dict[str, float]]) -> list[Record]:
        own = [seas[indices[place]] | more for place, more in changes.items()]
        label = "Running the cells"
        found = run_each(runner, case, own, label, costly=model.solver.costly) if own else []
        # Copies, since the journal keeps its own
        done = dict(zip(changes, map(dict, found), strict=True))
        return [done.get(place, failure("It was not run.")) for place in range(len(indices))]

    if tuned and len(indices):
        starts = np.full(count, tuned.setting.value) if linear_best is None else linear_best
        found, best = _best_runs(run, tuned.key, starts[chosen], apart=linear_best is not None)
    else:
        found, best = run({place: {} for place in range(len(indices))}), {}
    errors = [record["error"] for record in found if record["error"]]
    if every and len(errors) == count:
        raise RunError(f"Every run of the matrix failed. The first: {errors[0]}")
    doubts = _take_doubts(found, model.wall_fatigue)
    notes = ["\n".join(record["warnings"]) for record in found if record["warnings"]]
    for note in [*errors[:1], *notes[:1], *doubts]:
        warn(f"One run of the matrix said: {note}")
    twins = (np.isnan(column(found, name)).sum() for name in ("rigid_mean_power", "mean_power"))
    if lost := int(np.subtract(*twins)):
        fate = "counts as no power" if every else "keeps its linear answer"
        warn(f"In {lost} cells only the rigid twin failed. It {fate}, so the gain is in doubt.")
    records = [failure("") for _ in range(count)]
    for index, record in zip(indices, found, strict=True):
        records[index] = record
    settings = {name: np.zeros(count) for name in best}
    for name, values in best.items():
        settings[name][chosen] = values
    frequencies = (
        np.unique(2 * np.pi / cells.periods)
        if cells.shape is None
        else np.geomspace(2 / cells.periods.max(), 40 / cells.periods.min(), 600)
    )
    variances = cells._replace(directions=None).variances(frequencies, np.arange(count))
    coupler = case.simulation.coupler
    return Runs(
        axes=axes,
        chosen=chosen,
        records=records,
        settings=settings,
        wave_power=2 * variances @ model.water.energy_flux(frequencies),
        method=getattr(coupler, "type_name", type(coupler).__name__),
    )


def _best_runs(
    run: Callable[[dict[int, dict[str, float]]], list[Record]],
    key: str,
    starts: Array,
    *,
    apart: bool,
) -> tuple[list[Record], dict[str, Array]]:
    """Each cell's run with the best setting, to within a factor of two, and those settings.

    If they go `apart`, each stops once it has passed its best; otherwise all go on while any does.
    """
    tried: dict[float, list[Record]] = {}

    def powers_of(runs: list[Record]) -> Array:
        return np.nan_to_num([column(runs, "mean_power"), column(runs, "rigid_mean_power")])

    def powers_at(factor: float) -> Array:
        rising = np.ones(len(starts), bool)
        if apart and not 0.5 <= factor <= 2:
            last = powers_of(tried[factor / 2 if factor > 1 else factor * 2])
            most = np.max(list(map(powers_of, tried.values())), axis=0)
            rising = np.any((last > 0) & (last >= most), axis=0)
        cells = np.flatnonzero(rising).tolist()
        tried[factor] = run({cell: {key: float(factor * starts[cell])} for cell in cells})
        return powers_of(tried[factor]).ravel()

    values, powers = climb(powers_at, 1.0, ratio=2, most=_MOST_DOUBLINGS, fall=1)
    # More power is no better if it comes with one more warning, as of breakdown.
    notes = np.array(
        [[len(run["warnings"]) + 99 * bool(run["error"]) for run in tried[one]] for one in values]
    )
    allowed = np.hstack([notes == notes.min(axis=0), np.ones_like(notes, bool)])
    chosen = values[np.where(allowed, powers, -np.inf).argmax(axis=0)]
    best = np.where(powers.any(axis=0), chosen, 1.0)
    if np.isin(best, [2.0**-_MOST_DOUBLINGS, 2.0**_MOST_DOUBLINGS]).any():
        warn(f"The best {key} lies at the end of the search. Start it nearer in the case.")
    own, rigid = np.split(best, 2)
    records = [tried[value][cell] for cell, value in enumerate(own)]
    for cell, record in enumerate(records):
        if record["figures"]:
            twin = tried[rigid[cell]][cell]["figures"]
            twin = {name: value for name, value in twin.items() if name.startswith("rigid_")}
            record["figures"] = record["figures"] | twin
    return records, {"damping": own * starts, "rigid_damping": rigid * starts}


def _take_doubts(records: list[Record], wall: WallFatigue | None) -> list[str]:
    """Take out warnings about fatigue and extremes, which leave a cell's power sound.

    It returns one of each, unless the matrix can find it again from the damage.
    """
    repeats, left = [], []
    for record in records:
        taken = [note for note in record["warnings"] if note.startswith(_REPEATS)]
        repeats += taken
        if wall and (run := record.get("wall")):
            again = wall.figures(np.array(run["damage"]), np.array(run["points"]))["warnings"]
            left += [note for note in run["warnings"] if note not in again]
            taken += run["warnings"]
        record["warnings"] = [note for note in record["warnings"] if note not in taken]
    return repeats[:1] + left[-1:]


def nearest_cells(axes: tuple[Array, Array], known: Array) -> Array:
    """For each cell, the nearest that is `known` (cell,), and at its own period if any is."""
    down, across = np.divmod(np.arange(len(known)), len(axes[1]))
    places = np.column_stack([down, across * len(axes[0])])
    return np.flatnonzero(known)[scipy.spatial.KDTree(places[known]).query(places)[1]]


def mixed_damage(
    runs: Runs, cells: SeaStates, in_cells: DamageIn, wall: WallFatigue
) -> Callable[[DamageIn], DamageIn]:
    """It scales the linear model's damage in any sea by the ratio to it of the runs round about."""
    linear = in_cells(cells, np.arange(len(cells.heights)))
    own = [
        at_stations(record, wall.points) if "wall" in record else damage
        for record, damage in zip(runs.records, linear, strict=True)
    ]
    after, before = (
        damage_between(
            runs.axes,
            [{"wall": {"points": wall.points, "damage": damage}} for damage in table],
            wall.slopes,
        )[0]
        for table in (own, linear)
    )

    def scaled(damage_in: DamageIn) -> DamageIn:
        def corrected(states: SeaStates, rows: Array) -> Array:
            known = np.maximum(before(states, rows)[..., :1], np.finfo(float).tiny)
            return damage_in(states, rows)[..., :1] / known * after(states, rows)

        return corrected

    return scaled


def damage_between(
    axes: tuple[Array, Array], records: list[Record], slopes: tuple[float, float]
) -> tuple[DamageIn, Array]:
    """Fatigue damage in any sea, from that of the cells' runs; and its stations (station, 3).

    Its logarithm is interpolated in those of height and period. Past the heights that were run, it
    goes as height to whichever of the curve's least and greatest `slopes` gives more damage.
    """
    ran = np.array(["wall" in record for record in records])
    if not ran.all():
        warn(
            f"The fatigue damage in {np.sum(~ran)} cells whose runs failed is scaled from that of "
            "their neighbours."
        )
    points = np.asarray(max((one["wall"]["points"] for one in records if "wall" in one), key=len))

    def scaled(values: Array, ratios: Array) -> Array:
        return values * (ratios ** np.where(ratios < 1, *slopes))[:, None, None]

    nearest, heights = nearest_cells(axes, ran), np.repeat(axes[0], len(axes[1]))
    damage = np.array([at_stations(records[cell], points) for cell in nearest])
    damage = scaled(damage, heights / heights[nearest])
    whole = np.maximum(damage[..., 0], np.finfo(float).tiny)
    table = np.stack([np.log(whole), damage[..., 1] / whole], axis=-1)
    between = scipy.interpolate.RegularGridInterpolator(
        [np.log(axis) for axis in axes], table.reshape(*map(len, axes), -1, 2)
    )

    def damage_in(states: SeaStates, rows: Array) -> Array:
        inside = _clipped(states, axes)[rows]
        logarithm, share = np.moveaxis(between(np.log(inside)), -1, 0)
        values = np.exp(logarithm)[..., None] * np.stack([np.ones_like(share), share], axis=-1)
        return scaled(values, states.heights[rows] / inside[:, 0])

    return damage_in, points


def _clipped(states: SeaStates, axes: tuple[Array, Array]) -> Array:
    """The nearest height and period within the matrix: (sea, 2)."""
    given = states.heights, states.periods
    return np.column_stack(
        [np.clip(values, axis[0], axis[-1]) for values, axis in zip(given, axes, strict=True)]
    )
