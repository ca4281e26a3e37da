"""The interface of a shell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from flexbuoy._base.component import Discretised
from flexbuoy._base.water import Water
from flexbuoy._structure.structure import Fitting, Structure


class Shell(Discretised, ABC):
    """Geometry, mode shapes, matrices and stress. It knows nothing of waves or time."""

    table = "shell"

    @abstractmethod
    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        """The buoy as it floats, carrying `fittings`."""
