"""Time-domain motion with fixed coefficients."""

import attrs

from flexbuoy import Coupler, Trajectory, fields
from flexbuoy.coupling import March, Model


@attrs.frozen(kw_only=True)
class TimeDomain(Coupler):
    """The choices that every time-domain coupler offers."""

    radiation: str = fields.choice(
        "How radiation acts; auto is peak-frequency in a regular wave and memory otherwise",
        "auto",
        "state-space",
        "convolution",
        "peak-frequency",
        default="auto",
    )
    memory_duration: float | None = fields.number(
        "Length of the convolution; by default until the kernel has died away",
        "s",
        least=1e-3,
        most=1e4,
        default=None,
    )


@attrs.frozen(kw_only=True)
class OneWay(TimeDomain):
    """Integrates in time with the coefficients of the mean shape."""

    type_name = "one-way"

    def couple(self, model: Model) -> Trajectory:
        with March(model, radiation=self.radiation, memory_duration=self.memory_duration) as march:
            while not march.finished:
                march.accept(march.advance(march.fluid.floating))
        return march.trajectory()
