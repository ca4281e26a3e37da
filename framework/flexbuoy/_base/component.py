"""A component is a frozen attrs class whose fields are its table in a case file."""

from typing import Any, ClassVar

import attrs


@attrs.frozen(kw_only=True)
class Component:
    table: ClassVar[str]  # of the case file
    type_name: ClassVar[str]  # the `type` in that table


class Discretised(Component):
    """A component whose answer may depend on a resolution."""

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        """Name the fields that set its resolution, so that a run can estimate its error.

        A run doubles or halves them. While they all have their defaults, it also refines them. A
        solver is asked after `plan`.

        Args:
            factor: How many times finer the resolution is to be. It may be less than 1.

        Returns:
            The value of each such field at that resolution, by name. By default there are none.
        """
        return {}


def type_name(component: object) -> str:
    """A component's name in a case file; its class's name if it has none."""
    return vars(type(component)).get("type_name", type(component).__name__)
