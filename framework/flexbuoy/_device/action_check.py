"""Holding what a Force returns to the shapes that its Action must have."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.returned import Returned
from flexbuoy._device.action import Action, Statics
from flexbuoy._device.law import Law
from flexbuoy._device.states import Account, States

_MATRICES = {
    "damping": "N s/m",
    "stiffness": "N/m",
    "peak_damping": "N s/m",
    "peak_stiffness": "N/m",
}
_HINT = "That is structure.size. For heave, use {} times a number; up = structure.motion()[:, 2]."
_VECTOR, _MATRIX = _HINT.format("up"), _HINT.format("np.outer(up, up)")
_TRIAL = 1e-6  # m, and m/s
_MOTION = "time, displacement, velocity"


@attrs.define
class ActionCheck:
    """Gives back a force's Action with arrays for lists, and functions that check their values."""

    label: str  # names the force
    size: int
    # The last nonlinear function and its checked form: a new one would rebuild the equation.
    _latest: tuple[Any, Any] = (None, None)

    def __call__(self, action: Any, source: str = "action()") -> Action:
        check = Returned(self.label, {"n": self.size})
        check.instance(f"the value of {source}", action, Action, "an Action")
        parts: dict[str, Any] = {
            name: check.array(name, matrix, "n n", unit, hint=_MATRIX)
            for name, unit in _MATRICES.items()
            if (matrix := getattr(action, name)) is not None
        }
        wanted = f"a dictionary of rows of shape ({self.size},), as in {{'keel': row}}"
        rows = check.instance("constraints", action.constraints, Mapping, wanted)
        parts["constraints"] = {
            name: check.array(f"constraints[{name!r}]", row, "n", hint=_VECTOR)
            for name, row in rows.items()
        }
        if (function := action.nonlinear) is not None:
            if function is not self._latest[0]:
                checked = check.function("nonlinear", function, _MOTION, "n", "N", _VECTOR)
                self._latest = function, checked
            parts["nonlinear"] = self._latest[1]
        if action.switch is not None:
            check.instance("switch", action.switch, Callable, f"a function of ({_MOTION})")
            parts["switch"] = self._switch(action.switch)
        if action.stroke is not None:
            parts["stroke"] = check.array("stroke", action.stroke, "n", hint=_VECTOR)
        for law in _laws(check, "laws", action.laws):
            check.array("the stroke of a law", law.stroke, "n", hint=_VECTOR)
        if action.states is not None:
            parts["states"] = _states(check, action.states)
        if action.statics is not None:
            parts["statics"] = self._statics(check, action.statics)
        return attrs.evolve(action, **parts)

    def _switch(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def switch(time: float, displacement: Array, velocity: Array) -> Action | None:
            following = function(time, displacement, velocity)
            return None if following is None else self(following, "switch")

        return switch

    def _statics(self, check: Returned, statics: Any) -> Statics:
        check.instance("statics", statics, Statics)

        def load(offset: Array) -> tuple[Array, Array]:
            force, stiffness = _pair(check, "load", statics.load(offset), "force and stiffness")
            return (
                check.array("the force from load", force, "n", "N", finite=False),
                check.array("the stiffness from load", stiffness, "n n", "N/m", finite=False),
            )

        return Statics(load=load, about=lambda offset: self(statics.about(offset), "about"))


def _pair(check: Returned, name: str, value: Any, wanted: str) -> tuple[Any, Any]:
    if not (isinstance(value, tuple) and len(value) == 2):
        check.refuse(f"{name} must return the {wanted}, as a pair.")
    return value


def _laws(check: Returned, name: str, laws: Any) -> list[Law]:
    laws = check.items(name, laws, Law)
    check.sizes |= {"sea": 1, "node": 2}
    for law in laws:  # a steady state hands it many signals at once
        with np.errstate(all="ignore"):
            output = law.function(law.typical * np.array([[0.5, 1.0]]))
        hint = "That is its signal's shape, which may be any."
        check.array("the value of a law", output, "sea node", finite=False, hint=hint)
    return laws


def _states(check: Returned, states: Any) -> States:
    """With arrays for lists, once its functions have given the right shapes at rest."""
    check.instance("states", states, States)
    rest = check.array("states.rest", states.rest, "k")
    scales = check.array("states.scales", states.scales, "k")
    start = check.array("states.start", rest if states.start is None else states.start, "k")
    if np.any(scales <= 0):
        check.refuse(f"states.scales holds {scales.min():g}. Give positive numbers.")
    check.sizes["m"] = len(_laws(check, "states.laws", states.laws))
    still, outputs = np.zeros(check.sizes["n"]), np.zeros(len(states.laws))
    signals = states.signals(still, still, rest) if states.signals else ()
    check.array("the value of signals", signals, "m", hint="There is one for each law.")
    evolved = states.evolve(0.0, still, still, rest, outputs)
    force, rates = _pair(check, "evolve", evolved, "force and the states' rates")
    check.array("the force from evolve", force, "n", "N", hint=_VECTOR)
    check.array("the rates from evolve", rates, "k", hint="There is one for each state.")
    account = states.account(0.0, still, still, rest, outputs)
    check.instance("the value of account", account, Account, "an Account")
    for name, unit in (("delivered", "W"), ("lost", "W"), ("stored", "J")):
        check.array(f"Account.{name}", getattr(account, name), "", unit)
    if states.steady and _delivers_beyond_laws(states, still, rest, scales):
        check.refuse(
            "its states are steady, but deliver power that none of their laws takes, so a steady "
            "state would miss it. Make the load a Law with harvests=True, and with "
            "proportional=True if it is linear; or leave out steady."
        )
    if set(account.readings) != set(states.units):
        check.refuse("states.units must name every reading.")
    return attrs.evolve(states, rest=rest, start=start, scales=scales)


def _delivers_beyond_laws(states: States, still: Array, rest: Array, scales: Array) -> bool:
    """Whether, in one of a few small motions, it delivers more than its harvesting laws take."""
    random, harvests = np.random.default_rng(0), [law.harvests for law in states.laws]
    for _ in range(4):
        displacement, velocity = _TRIAL * random.normal(size=(2, len(still)))
        inner = rest + _TRIAL * scales * random.normal(size=len(rest))
        signals = np.asarray(
            states.signals(displacement, velocity, inner) if states.signals else ()
        )
        outputs = np.array([law.function(u) for law, u in zip(states.laws, signals, strict=True)])
        taken = np.abs(signals * outputs) @ harvests
        if states.account(0.0, displacement, velocity, inner, outputs).delivered > 1.01 * taken:
            return True
    return False
