"""A linear steady state with scalar laws in feedback, closed for many seas at once.

The model is solved once, for the waves and for a unit input at each law. Other gains are then a
correction of low rank, so a sea costs no further solve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import warn
from flexbuoy._device.law import Law
from flexbuoy._device.spread import Spread
from flexbuoy._dynamics.outcome import Response

_SETTLED = 1e-4  # of a signal's deviation
_MOST_ROUNDS = 200
# A law's grip is its share of the force that would hold its stroke still. Within these, friction
# and moorings err by up to 6 % of power; beyond them, by up to 85 %.
_MOST_GRIP, _MOST_FED_BACK = 0.5, 0.25  # the second is of grip times distortion
_BENT = 0.05  # the distortion below which a law is as good as linear


class Settled(NamedTuple):
    """Each is (sea, law). If no law depends on the sea, `gains` has one row for all."""

    gains: Array
    deviations: Array  # of the signals
    efficiencies: Array

    def mean(self, rows: Array) -> "Settled":
        """One sea that stands for some."""
        return Settled(
            *(one if len(one) == 1 else one[rows].mean(axis=0, keepdims=True) for one in self)
        )


@attrs.frozen(kw_only=True, eq=False)
class Loop:
    """A model's linear responses with its `Law`s left open, from which many seas are worked out.

    `open_loop` makes one. Call `settle` for the gains in some seas, and hand what it returns to
    `power`, `doubtful` or `response`. None of them solves the fluid again.

    Attributes:
        frequencies: (frequency,), rad/s.
        laws: `Action.all_laws` of each force in turn. To try another setting, `attrs.evolve` may
            put in a law that differs only in its `function`.
        excitation: (frequency, n), complex, N/m. As in `Response`.
        limit: (frequency,), W/m2. As in `Response`.
    """

    frequencies: Array
    laws: Sequence[Law]
    excitation: Array
    limit: Array

    _base: Array  # (law,): the gains at which the rest were solved
    _compliances: Array  # (law,), m/N: static, of the strokes of elastic laws; otherwise zero
    # The last axis is the cause: a metre of wave, then a unit more output from each law.
    _motion: Array  # (frequency, coordinate, cause)
    _states: Array  # (frequency, state, cause)
    _signals: Array  # (frequency, law, cause)
    _radiation: Array  # (frequency, coordinate, cause): the force of the radiated waves
    _harvest: Array  # (frequency, cause, cause): the power that harvesting matrices take

    def _mix(self, gains: Array) -> Array:
        """How much of each cause goes with a metre of wave: (sea, frequency, cause)."""
        changes, count = (gains - self._base)[:, None], len(self.laws)
        mix = np.zeros((len(gains), len(self.frequencies), 1 + count), complex)
        mix[..., 0] = 1
        if count == 1:
            mix[..., 1] = changes[..., 0] * self._single(changes[..., 0])
        elif count == 2:  # by Cramer's rule, since a solver is slow on so many small systems
            (a, b, c), (d, e, f) = (
                [changes[..., law] * one for one in self._signals[:, law].T] for law in (0, 1)
            )
            scale = 1 / ((1 - b) * (1 - f) - c * e)
            mix[..., 1], mix[..., 2] = (a * (1 - f) + c * d) * scale, (d * (1 - b) + a * e) * scale
        elif changes.any():
            matrix = np.eye(count) - changes[..., None] * self._signals[..., 1:]
            driven = changes * self._signals[..., 0]
            mix[..., 1:] = np.linalg.solve(matrix, driven[..., None])[..., 0]
        return mix

    def _single(self, change: Array) -> Array:
        return self._signals[:, 0, 0] / (1 - change * self._signals[:, 0, 1])

    def _squares(self, gains: Array) -> Array:
        """Of the signals' amplitudes per metre of wave: (sea, frequency, law)."""
        if len(self.laws) == 1:  # in real numbers, since a site's seas are many
            change, (wave, own) = gains - self._base, self._signals[:, 0].T
            return (np.abs(wave) ** 2 / ((1 - change * own.real) ** 2 + (change * own.imag) ** 2))[
                ..., None
            ]
        signals = np.einsum("flc,sfc->sfl", self._signals, self._mix(gains))
        return signals.real**2 + signals.imag**2

    def _deviations(self, gains: Array, variances: Array) -> Array:
        squares = self._squares(gains)
        return np.sqrt(
            variances @ squares[0] if len(squares) == 1 else (variances[:, None] @ squares)[:, 0]
        )

    def _spread(self, number: int, deviations: Array, regular: bool) -> Spread:
        spread = Spread.of(deviations[:, number], regular=regular)
        return spread.centred(self.laws[number], self._compliances[number])

    def settle(self, variances: Array, *, regular: bool, start: Settled | None = None) -> Settled:
        """Find the gains that suit the signals which they lead to, in each of some seas.

        The logarithms of the signals' deviations are iterated, with Wegstein's secant rule for
        the weights. It warns of seas that do not settle.

        Args:
            variances: (sea, frequency), m2. Each sea's variance at each frequency.
            regular: Whether the seas are regular waves, and not Gaussian.
            start: An earlier answer for the same seas, from which to iterate.

        Returns:
            A named tuple of `gains`, the signals' standard `deviations` and the laws'
                `efficiencies`, each (sea, law). If no law depends on the sea, `gains` has one row
                for all. Its method `mean(rows)` gives one sea that stands for those rows.
        """
        seas = len(variances)

        def spreads(deviations: Array) -> list[tuple[Law, Spread]]:
            return [(law, self._spread(n, deviations, regular)) for n, law in enumerate(self.laws)]

        def gains_at(deviations: Array) -> Array:
            return np.array([spread.gain(law) for law, spread in spreads(deviations)]).T

        typical = np.array([[law.typical for law in self.laws]])
        if not self.laws:
            return Settled(typical, *np.zeros((2, seas, 0)))
        if all(law.proportional for law in self.laws):
            gains = gains_at(typical)
            deviations = self._deviations(gains, variances)
        else:
            guess = np.log(
                np.maximum(start.deviations if start else typical.repeat(seas, 0), 1e-50)
            )
            gains, deviations = np.zeros((2, *guess.shape))
            last_guess, last_miss, moving = guess + 1, np.zeros_like(guess), np.arange(seas)
            for attempt in range(_MOST_ROUNDS):
                rows = moving if len(moving) < seas else slice(None)
                gains[rows] = gains_at(np.exp(guess))[rows]
                deviations[rows] = self._deviations(gains[rows], variances[rows])
                miss = np.log(np.maximum(deviations, 1e-50)) - guess
                if not len(moving := np.flatnonzero(np.abs(miss).max(axis=1) > _SETTLED)):
                    break
                slopes = (last_miss - miss) / np.where(guess == last_guess, 1, guess - last_guess)
                weights = 1 / np.clip(slopes, 0.2, 4) if attempt and attempt < 30 else 0.7
                last_guess, last_miss, guess = guess, miss, guess.copy()
                guess[moving] += (weights * miss)[moving]
            else:
                warn(
                    f"The linearised forces did not settle in {len(moving)} of {seas} seas, whose "
                    "figures are rough. Run those in time."
                )
        plain = not any(law.delivered for law in self.laws)
        efficiencies = (
            np.tile([float(law.harvests) for law in self.laws], (seas, 1))
            if plain
            else np.array([spread.efficiency(law) for law, spread in spreads(deviations)]).T
        )
        return Settled(gains, deviations, efficiencies)

    def doubtful(self, variances: Array, settled: Settled, *, regular: bool) -> Array:
        """Find where a law is beyond its linear form: it passes its limit, sticks or snatches.

        Args:
            variances: (sea, frequency), m2. Each sea's variance at each frequency.
            settled: What `settle` returned for them.
            regular: Whether the seas are regular waves, and not Gaussian.

        Returns:
            (sea, law), boolean.
        """
        crest = 2**0.5 if regular else 3.0
        found = crest * settled.deviations > [law.limit for law in self.laws]
        for number, law in enumerate(self.laws):
            if law.gentle or law.proportional:
                continue
            gain, own = settled.gains[:, number, None], self._signals[:, number, 1 + number]
            grips = np.abs(gain * own / (1 - (gain - self._base[number]) * own)) ** 2
            spectrum = variances * self._squares(settled.gains)[..., number]
            deviations = settled.deviations[:, number]
            grip = np.sqrt(np.vecdot(spectrum, grips)) / np.maximum(deviations, 1e-100)
            bent = self._spread(number, settled.deviations, regular).distortion(law)
            found[:, number] |= (grip > _MOST_GRIP) & (bent > _BENT) | (
                grip * bent > _MOST_FED_BACK
            )
        return found

    def _by_matrices(self, gains: Array) -> Array:
        """The harvest (sea, frequency), in W/m2, of what is neither a law nor part of one."""
        if not self._harvest.any():
            return np.zeros((1, len(self.frequencies)))
        mix = self._mix(gains)
        return np.einsum("sfa,fab,sfb->sf", mix.conj(), self._harvest, mix, optimize=True).real

    def _weights(self, settled: Settled) -> Array:
        """The delivered power for each unit of a signal's variance: (sea, law)."""
        return settled.gains * settled.efficiencies

    def power(self, variances: Array, settled: Settled) -> Array:
        """Give the mean power that all the forces deliver in each of some seas.

        Args:
            variances: (sea, frequency), m2. Each sea's variance at each frequency.
            settled: What `settle` returned for them.

        Returns:
            (sea,), W.
        """
        rest = 2 * np.vecdot(variances, self._by_matrices(settled.gains))
        return rest + np.vecdot(self._weights(settled), settled.deviations**2)

    def response(self, settled: Settled) -> Response:
        """Give the steady state with the gains of one sea.

        Args:
            settled: What `settle` returned. Its first sea is taken.

        Returns:
            The response per metre of wave. Its power is what is delivered.
        """
        motion, radiation, *_ = closed(self, settled)
        own = self._squares(settled.gains)[0] @ self._weights(settled)[0] / 2
        return Response(
            frequencies=self.frequencies,
            motion=motion,
            excitation=self.excitation,
            radiation=radiation,
            power=self._by_matrices(settled.gains)[0] + own,
            limit=self.limit,
        )


def closed(loop: Loop, settled: Settled) -> list[Array]:
    """Motion, radiation, states and signals per metre of wave in one sea: each (frequency, ...)."""
    mix = loop._mix(settled.gains)[0, ..., None]
    responses = loop._motion, loop._radiation, loop._states, loop._signals
    return [(one @ mix)[..., 0] for one in responses]
