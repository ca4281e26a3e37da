"""What each generalized coordinate is."""

from typing import Literal

import attrs

from flexbuoy._geometry.inertia import FREEDOMS

LONE_BODY = "buoy"


@attrs.frozen(kw_only=True)
class Coordinate:
    """One generalized coordinate of a `body`.

    A rigid one is named for its freedom, from "surge" to "yaw", and moves the centre of mass or
    turns about it. `harmonic` is its m on a body of revolution, and otherwise None.
    """

    name: str
    body: str = LONE_BODY
    kind: Literal["rigid", "elastic", "internal"] = "elastic"
    harmonic: int | None = None

    @property
    def freedom(self) -> int | None:
        """Its place among the six freedoms, if it is rigid."""
        return FREEDOMS.index(self.name) if self.kind == "rigid" else None

    @property
    def unit(self) -> str:
        return "rad" if (self.freedom or 0) >= 3 else "m"

    @property
    def label(self) -> str:
        """As in "buoy.pitch"."""
        return f"{self.body}.{self.name}"
