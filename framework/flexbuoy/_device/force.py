"""The interface of a force."""

from abc import ABC, abstractmethod

from flexbuoy._base.component import Component
from flexbuoy._device.action import Action, Ambient
from flexbuoy._structure.structure import Fitting, Structure


class Force(Component, ABC):
    """A power take-off, mooring, constraint or controller.

    It acts on n = `structure.size` coordinates (m), heave first: matrices are (n, n), in N s/m or
    N/m, and forces are (n,), in N. `Action` lists them.
    """

    table = "forces"

    @abstractmethod
    def action(self, structure: Structure, ambient: Ambient) -> Action:
        """What it does to `structure`. It is asked for the buoy, and for the twin with n = 1."""

    def fitting(self) -> Fitting | None:
        """Its mass (kg) and steady pull (N), if it has any."""
        return None
