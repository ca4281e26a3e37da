"""A scalar law within a force."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError


class Setting(NamedTuple):
    """The key of a take-off that a study may tune."""

    key: str
    unit: str
    value: float
    # Of a law: (signal, value) -> its output. Without it, the Action's damping is in proportion.
    function: Callable[[Array, Any], Array] | None = None


@attrs.frozen(kw_only=True, eq=False)
class Law:
    """An output w = function(u) that resists a signal u, so that u w is the power that it takes.

    A steady state puts w = gain u in its place, with the gain that takes the same mean power from
    the signal that then results. That is statistical linearisation, or in a regular wave the
    describing function.

    function: u -> w, for arrays of any shape.
    typical: a usual size of u, from which the search for the gain starts.
    proportional: whether it is linear already.
    steepest: its greatest slope. If that is infinite, a run limits w / u to six times the gain.
    harvests: whether u w is harvested.
    delivered: (u, w) -> what is left of u w after losses, in W. By default all of it.
    limit: the u past which the linear model round it is in doubt.
    gentle: whether it neither sticks nor snatches. If not, its linear form is in doubt once it
        governs the motion.
    setting: what a study may tune.

    In `States.laws`, u comes from `States.signals`. In `Action.laws`, it is the velocity along
    `stroke` (coordinate,), or if `elastic` the displacement, less the water's `flow`: frequencies
    (rad/s) -> its complex value per metre of wave. In a sea of several headings it is also given
    `headings=` (rad), one for each frequency. The force is then -stroke w, of which the gain
    `included` is in the Action's matrices, and the rest in its `nonlinear`.
    """

    function: Callable[[Array], Array]
    typical: float
    proportional: bool = False
    steepest: float = math.inf
    harvests: bool = False
    delivered: Callable[[Array, Array], Array] | None = None
    limit: float = math.inf
    gentle: bool = False
    setting: Setting | None = None
    stroke: Array | None = None
    elastic: bool = False
    flow: Callable[..., Array] | None = None
    included: float = 0.0


def flow_at(law: Law, frequencies: Array, headings: Array | None) -> Array:
    """Its `flow` (frequency,) in waves of those `headings` (rad), or else of the main one."""
    assert law.flow is not None
    if headings is None:
        return law.flow(frequencies)
    if "headings" not in inspect.signature(law.flow).parameters:
        raise InputError(
            "its flow takes waves of one heading, and this sea has several. Give the sea one "
            "heading, or the flow a `headings` argument."
        )
    return law.flow(frequencies, headings=headings)
