"""What a force remembers: air in a chamber, a rotor's speed, a charge."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import attrs

from flexbuoy._base.arrays import Array
from flexbuoy._device.law import Law


class Account(NamedTuple):
    """Where the work of a force with `States` goes, at one instant.

    The power that it takes from the buoy must be `delivered` + `lost` + the rate of `stored`. The
    energy balance checks that.

    Attributes:
        delivered: The power that is harvested, in W.
        lost: The power that is wasted, in W.
        stored: The energy that it holds beyond that at rest, in J.
        readings: Numbers to keep as histories, by the names in `States.units`.
    """

    delivered: float = 0.0
    lost: float = 0.0
    stored: float = 0.0
    readings: Mapping[str, float] = MappingProxyType({})


@attrs.frozen(kw_only=True, eq=False)
class States:
    """The k states x that a force keeps, such as a pressure or a rotor's speed.

    Give them as `Action.states`, and the integrator advances them with the n coordinates. Their
    functions take some of: the time (s), the coordinates q (n,) in m, their rates v (n,) in m/s,
    the states x (k,) in units of your choice, and the outputs w (m,) of the m `laws`. They are
    called at trial states, so they must keep nothing themselves. The framework finds their linear
    part at rest, which may be as stiff as it likes.

    Attributes:
        rest: (k,). The states at which that linear part is found.
        scales: (k,), positive. The change in each that is about as large as a metre of motion.
        evolve: A function of (time, q, v, x, w). It returns a pair: the force (n,) in N, and the
            rates of the states (k,), per second.
        account: A function of (time, q, v, x, w) that returns an `Account`.
        start: (k,). The states at time zero; by default `rest`.
        laws: The m scalar laws that hold what is nonlinear, such as an orifice's.
        signals: A function of (q, v, x) that returns the signal of each law, (m,).
        steady: Whether a steady state may take the linear part, with its laws, for the whole. Its
            harvest is then that of its laws.
        peak_rate: How fast (1/s) what is neither linear nor in a law can act. It bounds the step.
        jump: A function of (time, q, v, x), called at each sample. It returns new states (k,), or
            None to keep them. It is for switches, and must not change `Account.stored`. With one,
            a run samples twice as often by default.
        units: The unit of each of `Account.readings`, by name.
        summarise: A function of the times (time,) of the settled part of a run, and of its readings
            by name, each (time,). It returns figures for the summary, by name, and may warn.
        figure_units: The units of those figures, by the last part of each one's dotted name.
        check_linear: A function of the same times (time,) and readings, called only if the run took
            the hull to be linear. It warns where that does not hold, and returns nothing.
        like_damper: (n, n), N s/m. If it is not `steady`, a damper that draws on the same motions.
            The error of the mesh and of the shell's basis is judged by its power; it does not act.
    """

    rest: Array
    scales: Array
    evolve: Callable[[float, Array, Array, Array, Array], tuple[Array, Array]]
    account: Callable[[float, Array, Array, Array, Array], Account]
    start: Array | None = None
    laws: tuple[Law, ...] = ()
    signals: Callable[[Array, Array, Array], Array] | None = None
    steady: bool = False
    peak_rate: float = 0.0
    jump: Callable[[float, Array, Array, Array], Array | None] | None = None
    units: Mapping[str, str] = attrs.field(factory=dict)
    summarise: Callable[[Array, Mapping[str, Array]], Mapping[str, Any]] | None = None
    figure_units: Mapping[str, str] = attrs.field(factory=dict)
    check_linear: Callable[[Array, Mapping[str, Array]], None] | None = None
    like_damper: Array | None = None
