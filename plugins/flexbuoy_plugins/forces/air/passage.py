"""What lies between two chambers: a link as the user gives it, and its passage in one case."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple

import attrs

from flexbuoy import Account, Ambient, Law, Setting, fields
from flexbuoy.support import Array
from flexbuoy_plugins.formats import schemas

LINEAR_SHARE = 0.15  # of the absolute pressure; the gas law then bends by about a tenth


class Air(NamedTuple):
    """The air on both sides of a link, at rest."""

    pressure: float  # Pa, absolute
    density: float  # kg/m3
    stiffness: float  # Pa/m3: the drop that a volume taken from one side to the other makes
    volume: float  # m3, that a metre of motion displaces
    drop: float  # Pa, a usual one in this sea
    ambient: Ambient


class Passage:
    """A flow by a `law`, whose signal is the drop in pressure (Pa) and whose output is in m3/s.

    A subclass may have states x. Its methods take the drop, the law's output, and those.
    """

    rest: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()
    peak_rate = 0.0
    units: Mapping[str, str] = MappingProxyType({"flow": "m3/s"})
    figure_units: Mapping[str, str] = MappingProxyType({})
    setting: Setting | None = None  # if it is not its law's
    jump: Callable[[float, float, Array], Array | None] | None = None  # at samples: the new x
    summarise: Callable[[Array, Mapping[str, Array]], Mapping[str, Any]] | None = None

    def __init__(self, law: Law | None, *, steady: bool = True) -> None:
        self.law, self.steady = law, steady

    def passes(self, drop: float, output: float, states: Array) -> tuple[float, tuple[float, ...]]:
        """The flow of air (m3/s), and the rates of its states."""
        return output, ()

    def account(self, drop: Any, output: Any, states: Array) -> Account:
        law, taken = self.law, drop * output
        assert law is not None
        kept = float(law.delivered(drop, output)) if law.delivered else taken * law.harvests
        return Account(kept, taken - kept, 0.0, {"flow": output})


class Partition(Passage, ABC):
    """A light wall, which passes no air but gives way until it bears the drop.

    The volume (m3) that it has then swept into the second chamber is the signal of its law, and
    its methods take that in place of the law's output.
    """

    stiffest: float  # Pa/m3: about the most that its slope reaches

    @abstractmethod
    def resists(self, volume: float, states: Array) -> tuple[float, float]:
        """The drop (Pa) that it bears, and the slope of that (Pa/m3)."""

    @abstractmethod
    def jolted(self, states: Array, energy: float) -> Array:
        """Its states, once it has lost `energy` (J) by ringing after a jump."""


def _ends(value: Any) -> tuple[str, ...]:
    named = isinstance(value, list | tuple) and all(isinstance(one, str) for one in value)
    if not named or len(ends := tuple(one.strip().lower() for one in value)) != 2:
        raise ValueError('give two names, as in ["hull", "atmosphere"].')
    if ends[0] == ends[1]:
        raise ValueError("give two different chambers.")
    return ends


@attrs.frozen(kw_only=True)
class Link(ABC):
    """One entry of an air circuit's `links`."""

    type_name: ClassVar[str]

    between: tuple[str, ...] = fields.custom(
        "Names of the two chambers that it joins; flow counts from the first to the second",
        _ends,
        schema=schemas.array(schemas.TEXT, 2, 2),
    )

    @abstractmethod
    def passage(self, air: Air) -> Passage: ...
