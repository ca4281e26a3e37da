"""A scalar law within a force."""

import inspect
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError


class Setting(NamedTuple):
    """The key of a take-off that a study may tune, as `--best-damping` does.

    Attributes:
        key: The name of the force's field, such as "resistance".
        unit: Its unit, such as "Pa s/m3".
        value: Its present value, above zero.
        function: For a `Law`: a function of signals, of any shape, and of another value. It returns
            the law's outputs with that value. Without it, `Action.damping` is taken in proportion.
    """

    key: str
    unit: str
    value: float
    function: Callable[[Array, Any], Array] | None = None


@attrs.frozen(kw_only=True, eq=False)
class Law:
    """A scalar law w = function(u) within a force, by which a steady state can linearise it.

    The output w resists the signal u, and u w is the power (W) that it takes: a force and a
    velocity, or a flow and a pressure. A steady state puts w = gain u in its place, with the gain
    that takes the same mean power from the signal that then results. That is statistical
    linearisation, or in a regular wave the describing function.

    In `States.laws`, u comes from `States.signals`, and the last four attributes are left out. In
    `Action.laws`, u is the velocity along `stroke`, and the force is `-stroke * w`.

    Attributes:
        function: A function of signals u, of any shape, that returns w in that shape.
        typical: A usual size of u, from which the search for the gain starts.
        proportional: Whether it is linear already.
        steepest: Its greatest slope. If that is infinite, a run limits the w / u of a law in
            `States` to six times the gain.
        harvests: Whether u w is harvested.
        delivered: A function of u and w, of any one shape, that returns what is left of u w after
            losses, in W. By default all of it is left.
        limit: The u past which the linear model round it is in doubt.
        gentle: Whether it neither sticks nor snatches. If not, its linear form is in doubt once it
            governs the motion.
        setting: What a study may tune.
        stroke: (n,), m/m. The motion that it acts on, per unit of each coordinate.
        elastic: Whether u is the displacement (m) along `stroke`, and not the velocity (m/s).
        flow: The water's own motion, which is taken from u. A function of frequencies (frequency,),
            in rad/s, that returns its complex value (frequency,) per metre of wave. In a sea of
            several headings it is also given `headings=` (frequency,), in rad.
        included: The part of w / u that is in the Action's matrices. The rest is in `nonlinear`.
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
