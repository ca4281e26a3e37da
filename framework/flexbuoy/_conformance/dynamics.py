"""Conformance of a Sea and a Coupler."""

import attrs
import numpy as np

from flexbuoy._base.errors import collect_warnings
from flexbuoy._conformance.common import (
    asserting,
    built_in,
    check_component,
    reference,
    require,
    require_close,
)
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.methods import Coupler
from flexbuoy._dynamics.steady import steady_state
from flexbuoy._sea.sea import Sea
from flexbuoy._sea.timing import Timing


@asserting()
def check_sea(sea: Sea) -> None:
    """Test that a sea's components are ordered, finite, and the same each time.

    Args:
        sea: An instance of the class to test.
    """
    check_component(sea, Sea)
    checked(sea, "waves")
    waves = sea.waves()  # not yet sorted
    steps = np.diff(waves.frequencies, prepend=0)
    repeats = (steps == 0) & (waves.frequencies > 0) & (waves.headings is not None)
    require(np.all((steps > 0) | repeats), "frequencies must be positive and ascend")
    require(np.array_equal(sea.waves().amplitudes, waves.amplitudes), "the sea must be seeded")


@asserting()
def check_coupler(coupler: Coupler, tolerance: float = 0.01, *, states: bool = False) -> None:
    """Test that a coupler settles on the linear steady state of a flexible sphere in a small wave.

    Args:
        coupler: An instance of the class to test.
        tolerance: The error allowed in displacement and velocity, as a share of the largest.
        states: Whether the buoy has an air turbine too, whose states the coupler must carry.
    """
    check_component(coupler, Coupler)
    case = reference(coupler=coupler)
    if states:
        turbine = built_in("forces", "air-turbine", resistance=2000, reservoir=30)
        case = attrs.evolve(case, forces=[*case.forces, turbine])
    model = case.model(Timing(duration=24, ramp=8))
    with collect_warnings():
        run = checked(coupler, "couple", model)
    require(run.times[0] == 0 and run.times[-1] >= 24 - 1e-9, "the run must span the duration")
    steady, late = steady_state(model), run.times > 20
    for name in ("displacement", "velocity"):
        expected = [
            np.interp(run.times[late], steady.times, column) for column in getattr(steady, name).T
        ]
        require_close(getattr(run, name)[late].T, expected, tolerance, f"{name} must settle")
