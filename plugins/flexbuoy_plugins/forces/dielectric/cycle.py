"""The electrical cycle: prime at a crest of capacitance, and discharge at the next trough.

A device gives its `form`: the integral of area stretch squared over made thickness, in m. The
controller acts at samples, where it also books what has passed through the converter.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from flexbuoy import Account, Ambient
from flexbuoy.support import Array
from flexbuoy_plugins.forces.dielectric.figures import TOTALS
from flexbuoy_plugins.forces.dielectric.keys import (
    CYCLES,
    Dielectric,
    permittivity,
    worthwhile_swing,
)
from flexbuoy_plugins.forces.dielectric.limits import UNLOADED, Stations, loading

_RIPPLE = 1 / 3  # of the last stroke: a smaller one is passed over, until that memory fades
_PATIENCE = 0.75  # of the sea's period: how long it first waits for a trough that pays
_NOISE = 1e-9  # a swing that is only round-off
_SMOOTHING = 0.25  # of the sea's period: the time in which the DC link drains
_SCALE = 100.0  # keeps these states out of an integrator's measure of the motion


class _Memory(NamedTuple):
    """As it was at the last sample. Energies are in J."""

    age: float  # s since then; the only one that changes between samples
    charged: float  # 1 or 0
    form: float
    voltage: float
    growth: float  # of the form, over the interval before
    anchor: float  # the form at priming, or the least since discharge
    mean: float  # of the form, over about the last wave
    ripple: float  # a swing too small to act on
    waited: float  # s since priming
    failures: float  # cycles in a row that were given up
    # Switching moves energy in an instant, and a history of power can hold no impulse. So both
    # the harvest and the losses pass through a store that drains.
    link: float
    heat: float
    # Totals from the start
    cycles: float
    generated: float
    priming: float
    converter_loss: float
    leakage_loss: float
    ringing_loss: float


class Cycle:
    """For a `volume` of rubber (m3), whose form at rest is `form`."""

    def __init__(self, keys: Dielectric, volume: float, form: float, ambient: Ambient) -> None:
        self._keys, self._volume, self.exponent = keys, volume, CYCLES[keys.cycle]
        self._farads = permittivity(keys) * keys.layers**2  # for each m of form
        self._leak_rate = keys.conductivity / permittivity(keys)  # whatever the stretch
        self._floating = keys.cycle == "constant-charge"
        waves, pendulum = ambient.waves, ambient.water.gravity / volume ** (1 / 3)
        self.period = math.tau / (pendulum**0.5 if waves.still else waves.frequency_below(0.5))
        voltage = self._priming_voltage(form)
        self.energy = self._field_energy(form, voltage)  # if it were primed at rest
        still = _Memory(*[0.0] * len(_Memory._fields))
        self.rest: tuple[float, ...] = still._replace(form=form, anchor=form, mean=form)
        self.rates: tuple[float, ...] = still._replace(age=1.0)
        sizes = dict.fromkeys(("form", "growth", "anchor", "mean"), form) | {"voltage": voltage}
        sizes |= dict.fromkeys(("age", "waited"), self.period) | {"charged": 1e2, "cycles": 1e4}
        sizes |= dict.fromkeys(("link", "heat"), self.energy)
        sizes |= dict.fromkeys(TOTALS, 1e4 * self.energy)
        self.scales = tuple(_SCALE * sizes.get(name, 1.0) for name in _Memory._fields)

    def _priming_voltage(self, form: float) -> float:
        keys = self._keys
        return keys.voltage or (keys.field or 0) * math.sqrt(self._volume / form) / keys.layers

    def _field_energy(self, form: float, voltage: float) -> float:
        return self._farads * form * voltage**2 / 2

    @staticmethod
    def charged(states: Array) -> bool:
        return bool(states[1] > 0.5)

    def _voltage(self, form: float, states: Array) -> float:
        if not self.charged(states):
            return 0.0
        age, _, last, voltage = states[:4].tolist()
        kept = math.exp(-self._leak_rate * max(age, 0)) if self._floating else 1.0
        return kept * voltage * (last / form) ** self.exponent if form > 0 else math.nan

    def pull(self, form: float, states: Array) -> float:
        """The Maxwell force (N) on the form. It goes as form^(-2 exponent)."""
        return self._field_energy(1.0, self._voltage(form, states))

    def _booked(self, form: float, states: Array) -> _Memory:
        """With the interval since the last sample in its books."""
        last, efficiency = _Memory(*states.tolist()), self._keys.converter_efficiency
        voltage = self._voltage(form, states)
        before, now = self._field_energy(last.form, last.voltage), self._field_energy(form, voltage)
        leaked, given = self._leak_rate * (before + now) * last.age, 0.0
        if self._floating:  # exactly, however fast it leaks
            leaked = -math.expm1(-2 * self._leak_rate * last.age) * before
            leaked *= (1 + last.form / form) / 2
        else:
            charge = self._farads * (last.form * last.voltage - form * voltage)
            given = (last.voltage + voltage) / 2 * charge - leaked
        kept = min(given * efficiency, given / efficiency)
        # The link counts the field at what a discharge would return, so priming is only a loan.
        gained, left = kept + efficiency * (now - before), self._left(last.age)
        remembered = math.exp(-last.age / self.period)
        return last._replace(
            age=0.0,
            form=form,
            voltage=voltage,
            growth=form - last.form,
            mean=form + (last.mean - form) * remembered,
            ripple=last.ripple * remembered,
            waited=last.waited + last.age,
            link=last.link * left + gained,
            heat=last.heat * left + leaked + given - kept,
            generated=last.generated + gained,
            converter_loss=last.converter_loss + given - kept,
            leakage_loss=last.leakage_loss + leaked,
        )

    def _left(self, age: float) -> float:
        """The share of a store. It drains evenly between samples, so their sum misses nothing."""
        return max(1 - age / (_SMOOTHING * self.period), 0)

    def sampled(self, form: float, states: Array) -> Array:
        """The states from this sample on."""
        now = self._booked(form, states)
        # Looking a sample ahead switches at the one nearest to the turn, and not always late.
        rising = 2 * now.growth > _Memory(*states).growth
        stroke, least = math.log(form / now.anchor), max(worthwhile_swing(self._keys), _NOISE)
        # A wall rings after each switch, but those turns lie on the wrong side of the mean.
        turns = rising == self.charged(states) == (form < now.mean)
        switched = now._replace(anchor=form, ripple=_RIPPLE * abs(stroke), waited=0.0)
        if not self.charged(states):
            worthwhile = turns and stroke > max(least, now.ripple)
            now = (
                self._primed(switched) if worthwhile else now._replace(anchor=min(now.anchor, form))
            )
        elif turns and -stroke > max(least / 2, now.ripple):
            now = self._discharged(switched)._replace(failures=0.0)
        elif turns and now.waited > _PATIENCE * self.period * 2**now.failures:
            # It was primed too low. Giving up has a cost, so each time it waits twice as long.
            now = self._discharged(switched)._replace(failures=now.failures + 1)
        return np.array(now)

    def _primed(self, now: _Memory) -> _Memory:
        efficiency, voltage = self._keys.converter_efficiency, self._priming_voltage(now.form)
        energy = self._field_energy(now.form, voltage)
        drawn = energy / efficiency
        return now._replace(
            charged=1.0,
            voltage=voltage,
            link=now.link + efficiency * energy - drawn,
            heat=now.heat + drawn - energy,
            generated=now.generated + efficiency * energy - drawn,
            priming=now.priming + drawn,
            converter_loss=now.converter_loss + drawn - energy,
        )

    def _discharged(self, now: _Memory) -> _Memory:
        lost = self._unrecoverable(now)
        return now._replace(
            charged=0.0,
            voltage=0.0,
            heat=now.heat + lost,
            cycles=now.cycles + 1,
            converter_loss=now.converter_loss + lost,
        )

    def _unrecoverable(self, now: _Memory) -> float:
        return (1 - self._keys.converter_efficiency) * self._field_energy(now.form, now.voltage)

    def jolted(self, states: Array, energy: float) -> Array:
        """Once a wall whose motion is not followed has lost `energy` (J) by ringing."""
        now = _Memory(*states)
        return np.array(
            now._replace(heat=now.heat + energy, ringing_loss=now.ringing_loss + energy)
        )

    def account(self, form: float, states: Array, stations: Callable[[], Stations]) -> Account:
        """`stations` is called only while it is charged."""
        last, now = _Memory(*states.tolist()), self._booked(form, states)
        drain = 1 / max(last.age, _SMOOTHING * self.period)
        readings = {
            "capacitance": self._farads * form,
            "voltage": now.voltage,
            "charged": round(now.charged),
            "cycles": round(now.cycles),
            **{name: getattr(now, name) for name in TOTALS},
        }
        readings |= loading(self._keys, now.voltage, stations()) if now.voltage else UNLOADED
        stored = now.link + now.heat + self._unrecoverable(now)
        return Account(drain * last.link, drain * last.heat, stored, readings)
