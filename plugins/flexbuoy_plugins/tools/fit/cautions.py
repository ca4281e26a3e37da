"""Where a fitted law is unstable, or goes past what was measured."""

from collections.abc import Sequence

import numpy as np

from flexbuoy import Material
from flexbuoy.support import percent, warn
from flexbuoy_plugins.formats.stress_curves import Curve
from flexbuoy_plugins.formats.stress_tests import TESTS
from flexbuoy_plugins.tools.fit.specimen import ACROSS, Limit, stability_limit

_BEYOND = 1.5  # times the tested strain, to which stability is checked
_SMALL_STRAIN = 0.25  # if no point is nearer than this, the slope at rest is a guess


def tested_stretch(curves: Sequence[Curve]) -> float:
    """The stretch that every test reached. One in compression stretches across its load."""
    reached = (max(one.stretch.max(), one.stretch.min() ** ACROSS[one.test]) for one in curves)
    return float(min(reached))


def tested_span(curves: Sequence[Curve], test: str) -> tuple[float, float]:
    """The least and greatest stretch of a test; for one that was not made, those of the others."""
    for curve in curves:
        if curve.test == test:
            return min(curve.stretch.min(), 1), max(curve.stretch.max(), 1)
    return 1, tested_stretch(curves)


def checked_span(curves: Sequence[Curve], test: str) -> tuple[float, float]:
    """Moderately past the tested one."""
    least, most = tested_span(curves, test)
    most = max(most, tested_stretch(curves))
    return 1 / (1 + _BEYOND * (1 / least - 1)), 1 + _BEYOND * (most - 1)


def is_within(curves: Sequence[Curve], limit: Limit) -> bool:
    least, most = tested_span(curves, limit.test)
    return least <= limit.stretch <= most


def check_stability(material: Material, curves: Sequence[Curve]) -> list[Limit]:
    """Warn of the limits in all three tests, whether they were made or not, and return them."""
    ends = [(test, end) for test in TESTS for end in checked_span(curves, test) if end != 1]
    limits = [limit for test, end in ends if (limit := stability_limit(material, test, end))]
    for limit in limits:
        place = "within" if is_within(curves, limit) else "past"
        where = f"at a {limit.test} stretch of {limit.stretch:.3g}, {place} the tested range"
        warn(
            f"{material.type_name} locks {where}. It has no stress beyond that."
            if limit.locks
            else f"{material.type_name} is unstable by Drucker's condition {where}. Keep the wall "
            "short of that, or use ogden, whose fit is always stable."
        )
    return limits


def check_coverage(curves: Sequence[Curve]) -> None:
    """Warn of what these tests cannot tell of any law."""
    if "biaxial" not in [curve.test for curve in curves]:
        warn(
            "There is no biaxial test, and an inflated wall is stretched both ways. Its stiffness "
            "there is extrapolated, and laws that agree on these tests can differ severalfold. "
            "Add --biaxial."
        )
    if (nearest := min(np.abs(curve.stretch - 1).min() for curve in curves)) > _SMALL_STRAIN:
        warn(
            f"The smallest strain tested is {percent(nearest, 0)}, so the stiffness below that is "
            "extrapolated. Add points nearer a stretch of 1."
        )
