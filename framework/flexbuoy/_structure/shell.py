"""The interface of a shell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from flexbuoy._base.component import Discretised
from flexbuoy._base.water import Water
from flexbuoy._structure.structure import Fitting, Structure


class Shell(Discretised, ABC):
    """The interface of a shell, which gives a buoy's geometry, mode shapes, matrices and stress.

    A subclass is a frozen attrs class that sets `type_name`, and implements `build`. It knows
    nothing of waves or time. `flexbuoy.testing.check_shell` checks one. For a body of revolution,
    `flexbuoy_plugins.RevolutionShell` needs only the outline.
    """

    table = "shell"

    @abstractmethod
    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        """Describe the buoy at rest as it floats, in heave and its elastic modes.

        `Structure` lists the fields to give. The framework adds the other rigid freedoms.

        Args:
            water: The water that it floats in.
            fittings: What forces fix to it. Add each `mass` to its own, and float it where buoyancy
                carries that weight and each `pull`. If one `holds` it, leave it where it is drawn.

        Returns:
            The structure, which must be the same at every call with the same arguments.

        Raises:
            InputError: It cannot be built, as when it would sink.
        """
