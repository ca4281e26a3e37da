"""Conformance of a Force and of a Joint."""

import attrs
import numpy as np

from flexbuoy._base.errors import collect_warnings
from flexbuoy._conformance.common import (
    asserting,
    check_component,
    reference,
    require,
    require_close,
)
from flexbuoy._device.action import Action
from flexbuoy._device.force import Force
from flexbuoy._device.joint import Joint
from flexbuoy._device.states import States
from flexbuoy._dynamics.contracts import checked
from flexbuoy._geometry.inertia import FREEDOMS
from flexbuoy._structure.body import Body


@asserting()
def check_force(force: Force) -> None:
    """Test that a force acts on a flexible sphere and its twin, and that the energy balance closes.

    With states, its own account must close too. Any laws must agree with its nonlinear force.

    Args:
        force: An instance of the class to test, sized for a buoy of 2 m radius and about 17 t.
    """
    check_component(force, Force)
    upright = getattr(force, "direction", "heave") == "heave" and not getattr(force, "about", None)
    case = reference() if upright else reference(body=Body(freedoms=FREEDOMS))
    case = attrs.evolve(case, forces=[*case.forces, force])
    with collect_warnings():
        buoy = case.model()
        for model in (buoy, case.rigid_twin(buoy)):
            if nonlinear := model.actions[-1].nonlinear:
                small = np.full(model.structure.size, 0.01)
                require(
                    np.isfinite(nonlinear(0.0, small, small)).all(),
                    f"{force.type_name}: the value of nonlinear must be finite",
                )
    result = case.run(12, ramp=4)
    if states := buoy.actions[-1].states:
        _check_states(states, buoy.structure.size)
    if buoy.actions[-1].laws:
        _check_laws(buoy.actions[-1], buoy.structure.size)
    residual = result.summary["energy_balance"]["residual"]
    require(
        abs(residual) < 0.02,
        f"the energy balance misses by {residual:.1%}: declare its peak slopes",
    )


@asserting()
def check_joint(joint: Joint) -> None:
    """Test that a joint holds one to six motions, each of six finite numbers, and none twice.

    Args:
        joint: An instance of the class to test.
    """
    check_component(joint, Joint)
    held = checked(joint, "held")
    require(0 < len(held) == np.linalg.matrix_rank(held), "held must have independent rows")


def _check_states(states: States, size: int) -> None:
    """At trial states near rest, the power that it takes is what its Account says."""
    random = np.random.default_rng(0)
    for _ in range(4):
        displacement, velocity = 1e-3 * random.normal(size=(2, size))
        own = states.rest + 1e-3 * states.scales * random.random(len(states.rest))
        signals = states.signals(displacement, velocity, own) if states.signals else ()
        pairs = zip(states.laws, signals, strict=True)
        outputs = np.array([law.function(signal) for law, signal in pairs])
        arguments = [displacement, velocity, own, outputs]
        kept = [one.copy() for one in arguments]
        force, rates = states.evolve(0.0, *arguments)
        unchanged = all(map(np.array_equal, arguments, kept))
        require(unchanged, "evolve must not change the arrays that it is given")
        again = states.evolve(0.0, *arguments)
        same = np.array_equal(again[0], force) and np.array_equal(again[1], rates)
        require(same, "evolve must keep nothing itself: make that a state")
        span = 1e-7 / max(np.abs(velocity).max(), np.abs(rates / states.scales).max(initial=0))
        before, now, after = (
            states.account(
                0.0, displacement + step * velocity, velocity, own + step * rates, outputs
            )
            for step in (-span, 0, span)
        )
        terms = [
            force @ velocity,
            now.delivered,
            now.lost,
            (after.stored - before.stored) / 2 / span,
        ]
        require(
            abs(sum(terms)) <= 0.005 * np.abs(terms).max() + 1e-9,
            f"its account must close: it takes {-terms[0]:.4g} W, and delivers, loses and stores "
            f"{sum(terms[1:]):.4g} W",
        )


def _check_laws(action: Action, size: int) -> None:
    if action.nonlinear is None or any(law.flow for law in action.laws):
        return
    for displacement, velocity in np.geomspace(1e-3, 1, 8)[:, None, None] * [[[1], [-1]]]:
        for sign in np.outer([-1, 1], np.ones(size)):
            expected = np.zeros(size)
            for law in action.laws:
                assert law.stroke is not None
                signal = law.stroke @ (sign * (displacement if law.elastic else velocity))
                expected -= law.stroke * (law.function(signal) - law.included * signal)
            found = action.nonlinear(0.0, sign * displacement, sign * velocity)
            require_close(found, expected, 1e-6, "its laws must make up nonlinear")
