"""A hydraulic take-off: cylinder, rectifier, accumulator, relief valve, motor and generator."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy import Account, Action, Ambient, InputError, Law, Setting, States, Structure, fields
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.forces.attachment import (
    AttachedForce,
    body_frequency,
    smoothing_field,
    typical_speed,
)
from flexbuoy_plugins.materials.air import ATMOSPHERE

_RELIEF_OVER_PRECHARGE = 4.0  # by default
_MOTOR_SPEED = 50 * math.pi  # rad/s, or 1500 rpm: by default, at the middle pressure
_OIL_MODULUS = 1.4e9  # Pa
_LAG = 0.05  # rad of a wave, in which the relief valve and an empty line answer to the flow
_QUICKEST = 0.01  # rad of a wave; gas that the motor drains sooner takes too many steps
_BIAS, _SPILT = 0.02, 0.05  # shares of the motor's energy and of the pumped oil that merit a word
_STALLED = 2.0  # smoothing velocities; at less, the piston only creeps


def _pressure(description: str, **default: Any) -> Any:
    return fields.number(
        description, "Pa", least=1e3, most=1e9, hint="It is absolute, and not in bar.", **default
    )


def _efficiency(description: str, default: float) -> Any:
    return fields.number(description, least=0.01, most=1, default=default, hint="It is a fraction.")


@attrs.frozen(kw_only=True)
class Hydraulic(AttachedForce):
    """A piston that pumps oil into a gas accumulator, from which a motor drives a generator.

    The piston resists the motion with the force `piston_area (p - low_pressure + 2 valve_drop)`, in
    N. With a volume V (m3) of oil in the accumulator, the pressure p (Pa) is `precharge / (1 - V /
    accumulator_volume)^gas_exponent`, up to `relief_pressure`. What the generator delivers is the
    harvest. It needs a run in time.
    """

    type_name = "hydraulic"

    piston_area: float = fields.number(
        "Area of either face of the piston; for a turn, times its lever arm",
        "m2",
        least=1e-9,
        most=1e3,
    )
    precharge: float = _pressure("Absolute pressure of the accumulator's gas when it holds no oil")
    accumulator_volume: float = fields.number(
        "Volume of the accumulator's gas when it holds no oil", "m3", least=1e-9, most=1e6
    )
    displacement: float = fields.number(
        "Volume of oil that turns the motor by a radian",
        "m3/rad",
        least=1e-12,
        most=1,
        hint="1 cm3 a turn is 1.59e-7.",
    )
    load: float | None = fields.number(
        "The generator's torque per speed; by default, that which gives 1500 rpm at the "
        "geometric mean of precharge and relief_pressure",
        "N m s/rad",
        least=1e-12,
        most=1e12,
        default=None,
    )
    gas_exponent: float = fields.number(
        "Exponent of the accumulator's gas law; 1.4 is adiabatic, and 1 isothermal",
        least=1,
        most=2,
        default=1.4,
    )
    low_pressure: float = _pressure(
        "Absolute pressure of the side to which the oil returns", default=ATMOSPHERE
    )
    relief_pressure: float | None = _pressure(
        "Absolute pressure at which oil spills; by default four times precharge", default=None
    )
    initial_pressure: float | None = _pressure(
        "Absolute pressure of the accumulator at the start; by default it starts empty",
        default=None,
    )
    valve_drop: float = fields.number(
        "Drop in pressure across each check valve; the oil passes two",
        "Pa",
        least=0,
        most=1e8,
        default=5e4,
    )
    volumetric_efficiency: float = _efficiency("Share of the flow that turns the motor", 0.95)
    mechanical_efficiency: float = _efficiency(
        "Share of the motor's torque that reaches the generator", 0.9
    )
    generator_efficiency: float = _efficiency("Efficiency from the shaft to the grid", 0.95)
    smoothing_velocity: float | None = smoothing_field()

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.precharge <= self.low_pressure:
            raise InputError(
                f"precharge = {self.precharge:g}: give more than low_pressure, which is "
                f"{self.low_pressure:g} Pa. Both are absolute."
            )
        if self._relief <= self.precharge:
            raise InputError(
                f"relief_pressure = {self._relief:g}: the accumulator would never fill. Give more "
                f"than precharge, which is {self.precharge:g} Pa."
            )
        if self.initial_pressure and not self.precharge <= self.initial_pressure <= self._relief:
            raise InputError(
                f"initial_pressure = {self.initial_pressure:g}: give a value from precharge to "
                f"relief_pressure, {self.precharge:g} to {self._relief:g} Pa."
            )

    @property
    def _relief(self) -> float:
        return self.relief_pressure or _RELIEF_OVER_PRECHARGE * self.precharge

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        waves, stroke = ambient.waves, self._stroke(structure)
        frequency = body_frequency(structure, ambient) if waves.still else waves.peak_frequency
        smoothing = self.smoothing_velocity or self._creep(structure, ambient)
        circuit = _Circuit(self, stroke, smoothing, frequency)
        return Action(
            harvests=True,
            stroke=stroke,
            setting=Setting("piston_area", "m2", self.piston_area),
            peak_stiffness=circuit.stiffest * self.piston_area**2 * np.outer(stroke, stroke),
            states=circuit.states(typical_speed(structure, ambient)),
        )


class _Circuit:
    """Its one state is the oil in the accumulator (m3).

    Below zero that is what the line lacks of the precharge. Above `_full` it is on its way through
    the relief valve. So pressure is a continuous function of it, whose integral is the energy.
    """

    def __init__(self, keys: Hydraulic, stroke: Array, smoothing: float, frequency: float) -> None:
        self._keys, self._stroke, self._smoothing = keys, stroke, smoothing
        self._relief, self._lag = keys._relief, _LAG / frequency
        self._usual = keys.initial_pressure or keys.precharge  # of the linear part
        self._full = self._oil(self._relief)
        middle = math.sqrt(keys.precharge * self._relief)
        torque = keys.mechanical_efficiency * keys.displacement  # for each Pa
        self._load = keys.load or torque * (middle - keys.low_pressure) / _MOTOR_SPEED
        self._turning = torque / self._load  # rad/s for each Pa
        self._conductance = keys.displacement * self._turning / keys.volumetric_efficiency
        # The line gives at least as the oil in a unit of stroke does.
        self._line = 1 / max(self._conductance * self._lag, keys.piston_area / _OIL_MODULUS)
        slack = (keys.low_pressure - keys.precharge) / self._line
        self._start = self._oil(keys.initial_pressure) if keys.initial_pressure else slack
        gas = keys.gas_exponent * self._relief / (keys.accumulator_volume - self._full)
        if (shortfall := self._conductance * gas * _QUICKEST / frequency) > 1:
            raise InputError(
                f"accumulator_volume = {keys.accumulator_volume:g}: the motor would drain it at "
                f"once. Give {1.1 * shortfall * keys.accumulator_volume:.2g} m3 or more, a smaller "
                "displacement or a lower relief_pressure."
            )
        self.stiffest = max(self._line, gas)  # Pa/m3
        self._steepest = self._force(middle) / smoothing  # N s/m

    def states(self, typical: float) -> States:
        keys, force = self._keys, self._force(self._usual)
        width = self._width(self._usual)
        share = self._delivered(self._usual) / self._conductance * keys.piston_area
        share /= force * (self._usual - keys.low_pressure)
        # As a Law, the piston's force leaves a fair damper in the linear part, not a lock.
        piston = Law(
            function=lambda speed: force * np.tanh(speed / width),
            typical=typical,
            steepest=self._steepest,  # at any pressure, so that it bounds the step
            harvests=True,
            delivered=lambda speed, output: share * speed * output,
        )

        def signals(displacement: Array, velocity: Array, states: Array) -> Array:
            widening = self._width(self._pressure(states.item())) / width
            return np.array([self._stroke @ velocity / widening])

        flows = dict.fromkeys(("pumped_flow", "motor_flow", "relief_flow"), "m3/s")
        return States(
            rest=np.array([self._oil(self._usual)]),
            start=np.array([self._start]),
            scales=np.array([keys.piston_area]),
            evolve=self._evolve,
            account=self._account,
            laws=(piston,),
            signals=signals,
            peak_rate=0.6 * max(self._conductance * self.stiffest, 1 / self._lag),
            units={"pressure": "Pa", "oil_volume": "m3", **flows, "speed": "rad/s"},
            summarise=self._summarise,
            figure_units={"mean_pressure": "Pa", "peak_pressure": "Pa", "mean_speed": "rad/s"},
        )

    def _oil(self, pressure: float) -> float:
        keys = self._keys
        return keys.accumulator_volume * (
            1 - (keys.precharge / pressure) ** (1 / keys.gas_exponent)
        )

    def _pressure(self, oil: float) -> float:
        keys = self._keys
        if oil < 0:
            return keys.precharge + self._line * oil
        if oil >= self._full:
            return self._relief
        return keys.precharge * (1 - oil / keys.accumulator_volume) ** -keys.gas_exponent

    def _energy(self, oil: float) -> float:
        """The work (J) that pumps it in from the low side."""
        keys, beyond = self._keys, self._keys.gas_exponent - 1 or 1e-12
        if oil < 0:
            return (keys.precharge - keys.low_pressure + self._line * oil / 2) * oil
        held = min(oil, self._full)
        squeeze = -math.log1p(-held / keys.accumulator_volume)
        gas = keys.precharge * keys.accumulator_volume * math.expm1(beyond * squeeze) / beyond
        return gas + self._relief * (oil - held) - keys.low_pressure * oil

    def _force(self, pressure: Any) -> Any:
        """On a piston that moves."""
        keys = self._keys
        return keys.piston_area * (pressure - keys.low_pressure + 2 * keys.valve_drop)

    def _width(self, pressure: float) -> float:
        """Of the smoothing. It grows past the middle pressure, so that the step need not shrink."""
        return max(self._smoothing, self._force(pressure) / self._steepest)

    def _delivered(self, pressure: Any) -> Any:
        speed = self._turning * (pressure - self._keys.low_pressure)
        return self._keys.generator_efficiency * self._load * speed**2

    def _flows(self, velocity: Array, oil: float, output: float) -> tuple[float, ...]:
        """The pressure, how far and which way the rectifier is open, and the three flows."""
        pressure, opening = self._pressure(oil), output / self._force(self._usual)
        pumped = self._keys.piston_area * opening * float(self._stroke @ velocity)
        motor = self._conductance * (pressure - self._keys.low_pressure)
        return pressure, opening, pumped, motor, max(oil - self._full, 0) / self._lag

    def _evolve(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> tuple[Array, Array]:
        pressure, opening, pumped, motor, spilt = self._flows(
            velocity, states.item(), outputs.item()
        )
        return -opening * self._force(pressure) * self._stroke, np.array([pumped - motor - spilt])

    def _account(
        self, time: float, displacement: Array, velocity: Array, states: Array, outputs: Array
    ) -> Account:
        keys, oil = self._keys, states.item()
        pressure, _, pumped, motor, spilt = self._flows(velocity, oil, outputs.item())
        drop, delivered = pressure - keys.low_pressure, self._delivered(pressure)
        lost = 2 * keys.valve_drop * pumped + drop * (motor + spilt) - delivered
        readings = {
            "pressure": pressure,
            "oil_volume": min(max(oil, 0), self._full),
            "pumped_flow": pumped,
            "motor_flow": motor,
            "relief_flow": spilt,
            "speed": self._turning * drop,
        }
        stored = self._energy(oil) - self._energy(self._start)
        return Account(delivered, lost, stored, readings)

    def _summarise(self, times: Array, readings: Mapping[str, Array]) -> Mapping[str, Any]:
        keys, pressure, pumped = self._keys, readings["pressure"], readings["pumped_flow"]
        absorbed = self._force(pressure) * pumped / keys.piston_area
        delivered = self._delivered(pressure)
        ripple = float(delivered.std() * absorbed.mean())
        smoother = float(absorbed.std() * delivered.mean()) / ripple if ripple else None
        figures = {
            "mean_pressure": float(pressure.mean()),
            "peak_pressure": float(pressure.max()),
            "mean_speed": float(readings["speed"].mean()),
            "smoothing_ratio": smoother,
            "share_empty": float(np.mean(pressure < keys.precharge)),
            "share_spilt": float(readings["relief_flow"].sum() / (pumped.sum() or math.inf)),
        }
        self._check(times, readings, figures)
        return figures

    def _check(self, times: Array, readings: Mapping[str, Array], figures: dict[str, Any]) -> None:
        keys, mean = self._keys, figures["mean_pressure"]
        if readings["pumped_flow"].max() < _STALLED * keys.piston_area * self._width(mean):
            warn(
                f"The hydraulic piston never moves against its force of {self._force(mean):.3g}: "
                "what it pumps is the creep of smoothing_velocity. Lower piston_area or the "
                "pressure, or for very small motion smoothing_velocity."
            )
            return
        first, last = map(self._energy, readings["oil_volume"][[0, -1]])
        drop = readings["pressure"] - keys.low_pressure
        used = np.trapezoid(drop * readings["motor_flow"], times)
        if abs(last - first) > _BIAS * used:
            warn(
                f"The accumulator {'took up' if last > first else 'gave up'} "
                f"{abs(last - first):.3g} J while the mean was taken, beside {used:.3g} J through "
                "the motor, so mean power is biased. Lengthen time.duration, or set "
                f"initial_pressure nearer to where it settles; its mean was {mean:.3g} Pa."
            )
        if figures["share_spilt"] > _SPILT:
            warn(
                f"The relief valve spills {percent(figures['share_spilt'], 0)} of the pumped oil. "
                "Raise displacement, accumulator_volume or relief_pressure, or lower the load."
            )
