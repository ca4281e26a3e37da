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
        """The fields that set its resolution, with their values when it is `factor` times finer.

        A run doubles or halves them to estimate its error. While they all have their defaults,
        it also refines them. A solver is asked after `plan`. With no such fields, return {}.
        """
        return {}


def type_name(component: object) -> str:
    """A component's name in a case file; its class's name if it has none."""
    return vars(type(component)).get("type_name", type(component).__name__)
