"""Time-domain motion with fixed coefficients."""

import attrs

from flexbuoy import Coupler, Trajectory, fields
from flexbuoy.coupling import Fluid, March, Model
from flexbuoy_plugins.couplers.reynolds import average_until_settled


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

    averaging: str = fields.choice(
        "Coefficients of the undeformed shape, or averaged over the shapes passed through",
        "undeformed",
        "reynolds",
        default="undeformed",
    )
    excitation: str = fields.choice(
        "How the wave force is found; auto is impulse-response for an elevation record",
        "auto",
        "components",
        "impulse-response",
        default="auto",
    )

    @property
    def requires(self) -> frozenset[str]:
        return frozenset({"new-shapes"} if self.averaging == "reynolds" else ())

    def couple(self, model: Model) -> Trajectory:
        if self.averaging == "reynolds":
            return average_until_settled(model, self._run)
        return self._run(model).trajectory()

    def _run(self, model: Model, fluid: Fluid | None = None) -> March:
        recorded = model.waves.record is not None and self.excitation == "auto"
        with March(
            model,
            radiation=self.radiation,
            memory_duration=self.memory_duration,
            excitation="impulse-response" if recorded else self.excitation,
            reshaping=self.averaging == "reynolds",
        ) as march:
            while not march.finished:
                march.accept(march.advance(fluid or march.fluid.floating))
        return march
