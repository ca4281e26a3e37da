"""Still water and regular waves."""

import attrs
import numpy as np

from flexbuoy import Sea, Waves, fields


@attrs.frozen(kw_only=True)
class StillWater(Sea):
    """No waves: with time.initial_heave, a free decay."""

    type_name = "still"

    def waves(self) -> Waves:
        return Waves(frequencies=np.zeros(0), amplitudes=np.zeros(0, complex))


@attrs.frozen(kw_only=True)
class RegularWave(Sea):
    """One sinusoid, with a crest on the buoy's axis at time zero."""

    type_name = "regular"

    height: float = fields.number(
        "Crest to trough", "m", least=1e-9, most=40, hint='For no waves, use type = "still".'
    )
    period: float = fields.number("Wave period", "s", least=0.01, most=1000)

    def waves(self) -> Waves:
        return Waves(
            frequencies=np.array([2 * np.pi / self.period]),
            amplitudes=np.array([self.height / 2 + 0j]),
        )
