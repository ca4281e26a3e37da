"""Time-domain motion with fixed coefficients."""

import attrs

from flexbuoy import Coupler, Trajectory, fields
from flexbuoy.coupling import Fluid, March, Model
from flexbuoy_plugins.couplers.reynolds import average_until_settled


@attrs.frozen(kw_only=True)
class TimeDomain(Coupler):
    """The choices that every time-domain coupler offers."""

    radiation: str = fields.choice(
        "How the radiation force is found in time; auto takes the coefficients at the wave's "
        "frequency for linear forces in a regular wave, and otherwise has memory",
        "auto",
        "state-space",
        "convolution",
        "peak-frequency",
        default="auto",
    )
    memory_duration: float | None = fields.number(
        "Length of the radiation's memory in a convolution; by default until its kernel has died "
        "away",
        "s",
        least=1e-3,
        most=1e4,
        default=None,
    )


@attrs.frozen(kw_only=True)
class OneWay(TimeDomain):
    """Runs in time, with the fluid's coefficients held at those of the mean shape.

    Forces may be nonlinear, but the water's are linear in the motion, as in Cummins's equation.
    """

    type_name = "one-way"

    averaging: str = fields.choice(
        "Whether the coefficients are those of the floating shape, or are averaged over the shapes "
        "that the run passes through",
        "undeformed",
        "reynolds",
        default="undeformed",
    )
    excitation: str = fields.choice(
        "How the wave force is found; auto is impulse-response for an elevation record, and "
        "otherwise components",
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
