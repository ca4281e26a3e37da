"""The linear steady state in many seas at once, with no time series."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from flexbuoy import InputError, Simulation, Waves
from flexbuoy.coupling import Model, Response, open_loop, require_steady_state, respond
from flexbuoy.support import LIMITS, Array, collect_warnings, one_thread, warn
from flexbuoy_plugins.tools.tuning import climb, main_stroke, summits, take_offs, tunable

# The most probable largest of 1000 waves, and a sinusoid's crest, over the standard deviation
RANDOM_PEAK, REGULAR_PEAK = (2 * np.log(1000)) ** 0.5, 2**0.5
LIFE = "fatigue_life_years"  # its name among the figures of a design
# The shares of a gain within which seas have one motion. Damage is a high power of stress.
_SAME_PEAKS, _SAME_DAMAGE = 0.04, 0.01
_COMPONENTS = 800  # at a time, which bounds the memory
_PER_HULL = 6  # outputs
DOUBTFUL = "a force beyond its linear form"
PROBLEMS = {
    "relative_motion": "motion relative to the surface",
    "rotation": "rotation",
    "grounding": "clearance of the bottom",
    "dynamic_strain": "strain from motion",
    "strain": "strain",
    "buckling": "compression",
    "slack_share": "loss of tension",
}


class _Group(NamedTuple):
    """Seas in which the buoy responds alike."""

    rows: Array
    response: Response
    power: Array  # (row,), W
    doubtful: Array  # (row,): whether a force is beyond its linear form


class LinearBuoy:
    """Figures for seas given as the variance at each of some frequencies or wave components.

    The laws of its forces are linearised anew in each sea. With `best_damping`, its power take-off
    has the best setting for each sea.
    """

    def __init__(
        self, model: Model, frequencies: Array | Waves, *, best_damping: bool = False
    ) -> None:
        require_steady_state(model, "A linear study")
        self.model = model
        found = take_offs(model)
        self._setting = found[0].setting.value if found else 0.0
        # A rigid twin may have nothing to tune.
        self._at = tunable(model, frequencies, found[0]) if best_damping and found else None
        self._loop = self._at(self._setting) if self._at else open_loop(model, frequencies)
        # Of each wet body: its structure, its first coordinate and its position
        wet = [part for part in model.structure.parts if not part.dry]
        self._hulls = [(part.structure, part.first, part.position) for part in wet]
        self._hulls = self._hulls or [(model.structure, 0, np.zeros(2))]
        self._outputs, self._static = self._output_maps()
        self.frequencies = self._loop.frequencies
        self._elevations = np.transpose(
            [_elevation(model, frequencies, at) for *_, at in self._hulls]
        )

    @property
    def superposes(self) -> bool:
        """Whether the power in the sum of two spectra is the sum of their powers."""
        return all(law.proportional and not law.delivered for law in self._loop.laws)

    def _output_maps(self) -> tuple[Array, dict[str, tuple[slice, Array]]]:
        """Columns for stroke; for each hull's heave on the wave, roll, pitch, moonpool's middle and
        rim, and heave; and then for each stress quantity, with its static values.
        """
        structure, columns = self.model.structure, [main_stroke(self.model)[:, None]]
        for hull, first, _ in self._hulls:
            own, unit = np.zeros((structure.size, _PER_HULL)), np.eye(hull.size)
            own[first, [0, 5]], own[first : first + hull.size, 1:3] = 1, hull.motion()[:, 3:5]
            if pool := hull.moonpool:
                own[:, 3:5] = pool.elevation(unit, np.array([0, 1])) - unit[:, :1]
            columns.append(own)
        static, start = {}, 1 + _PER_HULL * len(self._hulls)
        for name in ("strain", "stress", "buckling"):
            values = getattr(self.model.stress, name, None)
            if values is not None:
                columns.append(values[1:].reshape(structure.size, -1))
                static[name] = slice(start, start + values[0].size), values[0]
                start += values[0].size
        return np.hstack(columns), static

    def power(self, variances: Array, *, regular: bool) -> Array:
        """The mean power (sea,) in W, with the case's own setting."""
        return self._loop.power(variances, self._loop.settle(variances, regular=regular))

    def _settings(self, variances: Array, regular: bool) -> Array:
        if (at := self._at) is None:
            return np.full(len(variances), self._setting)
        last = None
        # A law that sticks may have two steady motions. Starting from the last setting's could
        # follow one that the chosen setting, settled afresh, does not have.
        follows = all(law.gentle or law.proportional for law in self._loop.laws)

        def powers_at(value: float) -> Array:
            nonlocal last
            loop = at(value)
            last = loop.settle(variances, regular=regular, start=last if follows else None)
            return loop.power(variances, last)

        with collect_warnings():  # of settings that are only tried
            return summits(*climb(powers_at, self._setting, ratio=1.25, most=80, fall=0.7))

    def _groups(
        self, variances: Array, settings: Array, regular: bool, share: float
    ) -> Iterator[_Group]:
        """Within that `share`, a group's seas have the same setting and the same gains."""
        for alike in _alike(settings[:, None], share):
            loop = self._at(float(settings[alike].mean())) if self._at else self._loop
            own = variances if len(alike) == len(variances) else variances[alike]
            found = loop.settle(own, regular=regular)
            power = loop.power(own, found)
            doubtful = loop.doubtful(own, found, regular=regular).sum(axis=1) > 0
            gains = np.broadcast_to(found.gains, found.deviations.shape)
            for rows in _alike(gains, share):
                response = loop.response(found.mean(rows))
                yield _Group(alike[rows], response, power[rows], doubtful[rows])

    def damage(self, variances: Array, *, regular: bool) -> Array:
        """Annual fatigue damage (sea, station, 2) if each row of `variances` lasted."""
        wall, settings = self.model.wall_fatigue, self._settings(variances, regular)
        assert wall is not None
        damage = np.empty((len(variances), len(wall.points), 2))
        for rows, response, *_ in self._groups(variances, settings, regular, _SAME_DAMAGE):
            felt = variances[rows].any(axis=0) | (np.arange(len(self.frequencies)) == 0)
            damage[rows] = wall.estimated(
                self.frequencies[felt],
                response.motion[felt],
                variances[rows][:, felt],
                regular=regular,
            )
        return damage

    def figures(
        self, variances: Array, peak: float, buckling_floor: float = LIMITS.buckling / 2
    ) -> dict[str, Array]:
        """For each row of `variances` (sea, frequency). An extreme is `peak` deviations.

        Below `buckling_floor` the cautious classical ratio stands, which saves an eigenproblem.
        """
        regular = peak == REGULAR_PEAK
        figures = {"power_limit": 2 * variances @ self._loop.limit}
        figures["damping"] = self._settings(variances, regular)
        sea = self.model.waves  # a table's components are the sea itself, and no sample of it
        spectral = not regular and bool(sea.still or sea.repeat_period) and not self._at
        most, compression = buckling_floor, None
        for rows, response, power, doubtful in self._groups(
            variances, figures["damping"], regular, _SAME_PEAKS
        ):
            own = variances if len(rows) == len(variances) else variances[rows]
            if spectral and not response.resolves(own.sum(axis=0)):
                warn(
                    "The buoy resonates too sharply for the spectrum's frequencies. Raise "
                    "sea.components, or damp it more."
                )
            amplitudes = peak * self._deviations(response.motion, own)
            found = [("mean_power", power), ("doubtful", doubtful)]
            for name, values in (*found, *self._extremes(amplitudes)):
                figures.setdefault(name, np.zeros(len(variances)))[rows] = values
                if name == "buckling" and values.max() > most:
                    most, compression = values.max(), amplitudes[values.argmax()]
        if compression is not None:
            figures["buckling"] = self._buckling(figures["buckling"], compression)
        return figures

    def _deviations(self, motion: Array, variances: Array) -> Array:
        """Of each output: (sea, output)."""
        total = np.zeros((len(variances), self._outputs.shape[1]))
        for start in range(0, len(motion), _COMPONENTS):
            rows = slice(start, start + _COMPONENTS)
            if variances[:, rows].any():  # most headings have no waves in any one sea
                real, imaginary = (
                    motion[rows].real @ self._outputs,
                    motion[rows].imag @ self._outputs,
                )
                heaves = slice(1, 1 + _PER_HULL * len(self._hulls), _PER_HULL)
                real[:, heaves] -= self._elevations[rows].real  # relative to the wave
                imaginary[:, heaves] -= self._elevations[rows].imag
                total += variances[:, rows] @ (real**2 + imaginary**2)
        return np.sqrt(total)

    def _buckling(self, classical: Array, worst: Array) -> Array:
        """Eigenproblems at rest and in the worst sea. The ratio is convex, so a chord is safe."""
        columns, static = self._static["buckling"]
        swing, calm = worst[columns].reshape(static.shape), max(0.0, -static.min())
        ends = [self.model.structure.buckling_ratio(-share * swing) for share in (0, 1)]
        return np.interp(classical, [min(calm, 0.999 * classical.max()), classical.max()], ends)

    def _extremes(self, amplitudes: Array) -> Iterator[tuple[str, Array]]:
        yield "stroke", amplitudes[:, 0]
        found: dict[str, list[Array]] = defaultdict(list)
        for index, (hull, *_) in enumerate(self._hulls):
            own = amplitudes[:, 1 + _PER_HULL * index :][:, :_PER_HULL]
            if {"roll", "pitch"} & set(hull.freedoms):
                found["rotation"].append(np.hypot(own[:, 1], own[:, 2]))
            if draft := hull.draft:
                room = max(hull.surface.clearance if hull.surface else draft, 1e-9)
                found["relative_motion"].append(own[:, [0, 3, 4]].max(axis=1) / room)
                if "heave" in hull.freedoms:
                    found["grounding"].append((draft + own[:, 5]) / self.model.water.depth)
        yield from ((name, np.max(values, axis=0)) for name, values in found.items())
        for name, (columns, static) in self._static.items():
            swing = amplitudes[:, columns].reshape(len(amplitudes), *static.shape)
            if name == "strain":
                yield "dynamic_strain", amplitudes[:, columns].max(axis=1)
                worst = np.abs(static) + swing
            elif name == "buckling":
                worst = np.maximum(swing - static, 0)
            elif field := self.model.stress:
                worst = field.at_extremes(swing)
                if field.wrinkles:
                    yield "slack_share", field.slack_share(-swing)
            yield name, worst.reshape(len(worst), -1).max(axis=1)


def _elevation(model: Model, waves: Array | Waves, position: Array) -> Array:
    """Of the incident wave at a `position` (2,), for each row of a response to those `waves`."""
    frequencies = waves.frequencies if isinstance(waves, Waves) else waves
    headings = waves.directions if isinstance(waves, Waves) else model.waves.heading
    along = position[0] * np.cos(headings) + position[1] * np.sin(headings)
    lag = np.exp(1j * model.water.wavenumber(frequencies) * along)
    return waves.gathered(lag) if isinstance(waves, Waves) else lag


def _alike(values: Array, share: float) -> list[Array]:
    """The indices of each set of rows that agree, to within that `share`."""
    if np.all(values == values[:1]):
        return [np.arange(len(values))]
    steps = np.round(np.log(np.abs(values) + 1e-300) / share)
    sets = np.unique(steps, axis=0, return_inverse=True)[1].ravel()
    return np.split(np.argsort(sets, kind="stable"), np.cumsum(np.bincount(sets))[:-1])


def life_in_own_sea(buoy: LinearBuoy) -> float | None:
    """The fatigue life (years) in the model's sea, with any warnings. None if it is endless."""
    wall, waves = buoy.model.wall_fatigue, buoy.model.waves
    assert wall is not None
    figures = wall.figures(buoy.damage(waves.expected.variances[None], regular=waves.regular)[0])
    if waves.record is not None:
        warn(
            "The fatigue life takes the elevation record for a Gaussian sea. Run the case to "
            "count its own cycles."
        )
    for warning in figures["warnings"]:
        warn(warning)
    return figures["life_years"]


def gauges(
    simulation: Simulation,
    model: Model,
    frequencies: Array | Waves,
    variances: Array,
    peak: float,
    *,
    best_damping: bool = False,
) -> dict[str, Array]:
    """The figures whose discretisation error a study watches, in each of some seas."""
    own, rigid = (
        LinearBuoy(one, frequencies, best_damping=best_damping).figures(variances, peak, np.inf)
        for one in (model, simulation.rigid_twin(model))
    )
    # A sea that the buoy hardly feels should not steer the mesh.
    powers = {"mean_power": own["mean_power"], "rigid_mean_power": rigid["mean_power"]}
    watched = powers | {"motion": own["stroke"]}
    watched = {name: np.maximum(values, 1e-4 * values.max()) for name, values in watched.items()}
    return watched | ({"peak_stress": own["stress"]} if "stress" in own else {})


def out_of_range(model: Model, figures: dict[str, Array]) -> dict[str, Array]:
    """For each problem in words, the seas in which it arises."""
    limits = LIMITS._replace(strain=model.stress.trusted_strain) if model.stress else LIMITS
    return {
        words: figures[name] > getattr(limits, name)
        for name, words in PROBLEMS.items()
        if name in figures
    } | {DOUBTFUL: figures["doubtful"] > 0}


def steady_figures(simulation: Simulation) -> dict[str, Any]:
    """Expected power and extremes in the simulation's own sea; None where one does not apply."""
    with one_thread(), collect_warnings() as warnings:
        model = simulation.converged()[1]
        waves = model.waves
        if waves.still:
            raise InputError("sea: still water has no steady state to study. Choose another type.")
        variances = waves.expected.variances[None]
        buoy = LinearBuoy(model, waves.expected)
        arrays = buoy.figures(variances, REGULAR_PEAK if waves.regular else RANDOM_PEAK)
        life = life_in_own_sea(buoy) if model.fatigue else None
        rigid = float(
            2 * variances[0] @ respond(simulation.rigid_twin(model), waves.expected).power
        )
    own = {name: float(values[0]) for name, values in arrays.items()}
    problems = [words for words, seas in out_of_range(model, arrays).items() if seas[0]]
    problems += ["power above the capture limit"] * (own["mean_power"] > 1.01 * own["power_limit"])
    if problems:
        warnings.append(f"Outside the model's range in: {', '.join(problems)}.")
    flux = float(2 * variances[0] @ model.water.energy_flux(buoy.frequencies))
    error = model.discretisation.error("mean_power")
    return {
        "mean_power": own["mean_power"],
        "discretisation_error": None if error is None else float(error[0]),
        "rigid_mean_power": rigid,
        "gain": own["mean_power"] / rigid - 1 if rigid > 0 else None,
        "capture_width": own["mean_power"] / flux,
        "share_of_limit": own["mean_power"] / (own["power_limit"] or np.inf),
        "capture_width_limit": own["power_limit"] / flux,
        **{f"peak_{name}": own.get(name) for name in ("stroke", "strain", "stress")},
        LIFE: life,
        "warnings": warnings,
    }
