"""One design that a search has tried."""

import math
from typing import NamedTuple

from flexbuoy import InputError

ERROR = "discretisation_error"


class Hopeless(InputError):
    """The fault is the case's, so no other design need be tried."""


class Design(NamedTuple):
    values: dict[str, float]
    figures: dict[str, float]
    warnings: list[str]
    excess: float  # the sum of the shares by which limits are passed; inf if it cannot be built
    problem: str

    @property
    def feasible(self) -> bool:
        return not self.excess

    @property
    def cost(self) -> float:
        """Minus the logarithm of power, so that a steep penalty suits a buoy of any size."""
        if math.isinf(self.excess):
            return math.inf
        return 30 * self.excess - math.asinh(self.figures["mean_power"] * 1e9)
