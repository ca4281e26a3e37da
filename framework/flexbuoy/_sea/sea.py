"""The interface of a sea."""

from abc import ABC, abstractmethod

import attrs

from flexbuoy._base import fields
from flexbuoy._base.component import Component
from flexbuoy._sea.waves import Waves


@attrs.frozen(kw_only=True)
class Sea(Component, ABC):
    """The interface of a sea, which gives the waves as a sum of sinusoids.

    A subclass is a frozen attrs class that sets `type_name`, and implements `waves`. It knows
    nothing of bodies, or of the water's depth. `flexbuoy.testing.check_sea` checks one.
    """

    table = "sea"

    heading_degrees: float = fields.number(
        "The way that the waves travel: 0 is towards +x, and 90 towards +y",
        "deg",
        least=-360,
        most=360,
        default=0.0,
    )

    @abstractmethod
    def waves(self) -> Waves:
        """Give the sea's components as `Waves`, the same ones at every call.

        Leave out `heading_degrees`, since the framework then turns them by it, and leave out the
        ramp. A random sea takes its seed from a field.

        Raises:
            InputError: Its fields or its file describe no sea.
        """
