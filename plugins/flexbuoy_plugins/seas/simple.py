"""Still water and regular waves."""

import attrs
import numpy as np

from flexbuoy import Sea, Waves, fields


@attrs.frozen(kw_only=True)
class StillWater(Sea):
    """Water with no waves, for a free decay from `time.initial_heave` or `body.initial`."""

    type_name = "still"

    def waves(self) -> Waves:
        return Waves(frequencies=np.zeros(0), amplitudes=np.zeros(0, complex))


@attrs.frozen(kw_only=True)
class RegularWave(Sea):
    """A wave of one height and one period.

    On the buoy's axis its elevation is `height cos(2 pi t / period) / 2`, so a crest is there at
    time zero.
    """

    type_name = "regular"

    height: float = fields.number(
        "Height from crest to trough",
        "m",
        least=1e-9,
        most=40,
        hint='For no waves, use type = "still".',
    )
    period: float = fields.number("Period of the wave", "s", least=0.01, most=1000)

    def waves(self) -> Waves:
        return Waves(
            frequencies=np.array([2 * np.pi / self.period]),
            amplitudes=np.array([self.height / 2 + 0j]),
        )
