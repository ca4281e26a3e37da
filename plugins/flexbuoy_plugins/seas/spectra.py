"""Random seas from parametric spectra."""

from abc import abstractmethod

import attrs
import numpy as np

from flexbuoy import InputError, Sea, Waves, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.seas.spreading import headings_and_shares, spread

MOST_COMPONENTS = 20000


@attrs.frozen(kw_only=True)
class RandomSea(Sea):
    """Evenly spaced components with fixed amplitudes and seeded random phases."""

    seed: int = fields.integer("Seed of the random phases", least=0, most=2**63 - 1, default=0)
    components: int = fields.integer(
        "Number of evenly spaced sinusoids; with more, the sea takes longer to repeat",
        least=8,
        most=MOST_COMPONENTS,
        default=256,
    )
    spreading: str | None = fields.choice(
        "Function that spreads the variance about the heading; by default the sea is long-crested",
        "cos-2s",
        "cos-n",
        default=None,
    )
    spreading_exponent: float | None = fields.number(
        "The s of cos(angle / 2)^2s, or the n of cos(angle)^n; only with spreading, which needs it",
        least=0.5,
        most=1000,
        default=None,
    )
    directions: int | None = fields.integer(
        "Number of headings in a spread sea; by default 15", least=2, most=36, default=None
    )

    def __attrs_post_init__(self) -> None:
        if self.spreading and self.spreading_exponent is None:
            raise InputError(
                f"spreading_exponent: the key is missing, and {self.spreading} needs it. Add it: "
                "a wind sea has about s = 10 or n = 4, and a swell more."
            )
        for name in () if self.spreading else ("spreading_exponent", "directions"):
            if (value := getattr(self, name)) is not None:
                raise InputError(
                    f'{name} = {value:g}: the sea has no spreading. Add spreading = "cos-2s" or '
                    '"cos-n".'
                )

    def _realised(self, frequencies: Array, variances: Array) -> Waves:
        phases = np.random.default_rng(self.seed).uniform(0, 2 * np.pi, len(frequencies))
        waves = Waves(
            frequencies=frequencies,
            amplitudes=np.sqrt(2 * variances) * np.exp(1j * phases),
            repeat_period=float(2 * np.pi / (frequencies[1] - frequencies[0])),
        )
        return spread(waves, *spread_of(self), self.seed) if self.spreading else waves


def spread_of(sea: RandomSea) -> tuple[Array, Array]:
    """Angles (rad) from the heading, and their shares of the variance; each is (angle,)."""
    if sea.spreading is None:
        return np.zeros(1), np.ones(1)
    return headings_and_shares(sea.spreading, sea.spreading_exponent, sea.directions or 15)


@attrs.frozen(kw_only=True)
class ParametricSea(RandomSea):
    significant_height: float = fields.number("Significant height, Hm0", "m", least=1e-9, most=40)
    peak_period: float = fields.number(
        "Period at the spectrum's peak, Tp", "s", least=0.01, most=1000
    )
    min_frequency: float | None = fields.number(
        "Frequency of the lowest component; by default half the peak's",
        "rad/s",
        least=1e-4,
        most=1e4,
        default=None,
    )
    max_frequency: float | None = fields.number(
        "Frequency of the highest component; by default five times the peak's",
        "rad/s",
        least=1e-4,
        most=1e4,
        default=None,
    )

    @abstractmethod
    def _shape(self, ratio: Array) -> Array:
        """The spectrum against frequency over peak frequency, with unit area."""

    def spectrum(self, frequencies: Array) -> Array:
        """Evaluate the one-sided spectrum, over all headings together.

        Args:
            frequencies: Of any shape, rad/s.

        Returns:
            The variance density, of the same shape, m2 s/rad.
        """
        peak = 2 * np.pi / self.peak_period
        return (
            self.significant_height**2
            / 16
            / peak
            * self._shape(np.maximum(frequencies / peak, 0.01))
        )

    def waves(self) -> Waves:
        peak = 2 * np.pi / self.peak_period
        lowest, highest = self.min_frequency or peak / 2, self.max_frequency or 5 * peak
        if not lowest < peak < highest:
            raise InputError(
                f"min_frequency = {lowest:g} and max_frequency = {highest:g} must lie either "
                f"side of the peak at {peak:.4g} rad/s. Widen the band."
            )
        frequencies, spacing = np.linspace(lowest, highest, self.components, retstep=True)
        waves = self._realised(frequencies, self.spectrum(frequencies) * spacing)
        if abs(waves.height / self.significant_height - 1) > 0.02:
            warn(
                f"The sea's components give a significant height of {waves.height:.4g} m, not "
                f"{self.significant_height:g} m. Widen the band, or use more components."
            )
        return waves


def _two_parameter(ratio: Array) -> Array:
    return 5 * ratio**-5 * np.exp(-1.25 * ratio**-4)


@attrs.frozen(kw_only=True)
class Bretschneider(ParametricSea):
    """A random open sea, with the two-parameter spectrum of Bretschneider.

    Its variance density is `5 Hm0^2 wp^4 exp(-1.25 (wp / w)^4) / (16 w^5)`, in m2 s/rad, at a
    frequency w (rad/s) with its peak at wp. Amplitudes are fixed, and only the phases are random.
    """

    type_name = "bretschneider"

    def _shape(self, ratio: Array) -> Array:
        return _two_parameter(ratio)


@attrs.frozen(kw_only=True)
class Jonswap(ParametricSea):
    """A random fetch-limited sea, with the peaked JONSWAP spectrum.

    It is Bretschneider's times `peak_enhancement^exp(-(w / wp - 1)^2 / (2 width^2))`, scaled back
    to the significant height. The width is 0.07 where the frequency w is below the peak's, wp, and
    0.09 above.
    """

    type_name = "jonswap"

    peak_enhancement: float = fields.number(
        "Factor that sharpens the peak, gamma; 1 gives Bretschneider's spectrum",
        least=1,
        most=20,
        default=3.3,
    )

    def _shape(self, ratio: Array) -> Array:
        def excess(ratio: Array) -> Array:
            width = np.where(ratio < 1, 0.07, 0.09)
            bump = self.peak_enhancement ** np.exp(-(((ratio - 1) / width) ** 2) / 2)
            return _two_parameter(ratio) * (bump - 1)

        near = np.linspace(0.5, 1.7, 241)
        return (_two_parameter(ratio) + excess(ratio)) / (1 + np.trapezoid(excess(near), near))
