"""The interface of a force."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import attrs

from flexbuoy._base import fields
from flexbuoy._base.component import Component
from flexbuoy._base.water import Water
from flexbuoy._device.action import Action, Ambient
from flexbuoy._structure.structure import Fitting, Structure


@attrs.frozen(kw_only=True)
class Force(Component, ABC):
    """The base of a power take-off, mooring, constraint or controller.

    Subclass it with `@attrs.frozen(kw_only=True)`, set `type_name`, declare its keys with
    `flexbuoy.fields`, and write `action`. `flexbuoy.testing.check_force` tests it.

    It acts on n = `structure.size` coordinates (m), heave first: matrices are (n, n), in N s/m or
    N/m, and forces are (n,), in N. `Action` lists them. In a device of several bodies it is handed
    its own `body`, whose motion is then measured from that of the one that it is `against`.
    """

    table = "forces"

    body: str | None = fields.text(
        "Name of the body on which it acts; needless if there is only one", default=None
    )
    against: str | None = fields.text(
        "Name of the body that takes its reaction, if it has one; by default the ground",
        default=None,
    )

    @abstractmethod
    def action(self, structure: Structure, ambient: Ambient) -> Action:
        """Say what this force does to one structure.

        It is asked for the buoy at each resolution that is tried, and for the rigid twin, so n
        differs from call to call. `structure.motion(place)` (n, 6) gives how a place moves.

        Args:
            structure: The body as it floats, with n = `structure.size` coordinates.
            ambient: The water and the waves round it.

        Returns:
            Its matrices (n, n), and any nonlinear force, states, controller or constraints.
        """

    def fitting(self) -> Fitting | None:
        """Give any mass (kg) and steady pull (N) with which the buoy must float, or None."""
        return None

    def fittings(self, water: Water) -> Sequence[Fitting]:
        """Give all that it fixes to the buoy. Write this for several, or if the water matters.

        Args:
            water: That in which the buoy floats.

        Returns:
            Its masses, steady pulls and chambers. By default, just its `fitting`.
        """
        return [fitting] if (fitting := self.fitting()) else []
