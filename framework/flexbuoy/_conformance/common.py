"""What the checks share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flexbuoy._base.component import Component
from flexbuoy._base.returned import ReturnError
from flexbuoy._case.simulation import Simulation
from flexbuoy._registry import registry


def require(condition: Any, message: str) -> None:
    """Like `assert`, but kept under `python -O`."""
    if not condition:
        raise AssertionError(message)


@contextmanager
def asserting() -> Iterator[None]:
    """A wrong return value is bad input to a run, but a failure to a check."""
    try:
        yield
    except ReturnError as error:
        raise AssertionError(str(error)) from None


def require_close(value: ArrayLike, expected: ArrayLike, tolerance: float, message: str) -> None:
    """Within `tolerance` of the largest expected value."""
    value, expected = np.asarray(value), np.asarray(expected)
    require(value.shape == expected.shape, f"{message}: shape {value.shape}, not {expected.shape}")
    miss = np.abs(value - expected).max(initial=0) / (np.abs(expected).max(initial=0) or 1)
    require(miss <= tolerance, f"{message}: off by {miss:.3g}, above {tolerance:g}")


def check_component(component: Any, kind: type[Component]) -> None:
    """A component's fields must be able to serve as its case-file table and its help."""
    name = type(component).__name__
    require(isinstance(component, kind), f"{name} must subclass {kind.__name__}")
    require(isinstance(vars(type(component)).get("type_name"), str), f"{name} needs a type_name")
    require(type(component).__doc__, f"{name} needs a docstring, which is its help text")
    known = attrs.fields_dict(type(component))
    for field in vars(type(component)).get("__annotations__", {}):
        plain = "ClassVar" in str(type(component).__annotations__[field])
        require(plain or field in known, f"{name} needs @attrs.frozen(kw_only=True) for {field}")
    for field in known.values():
        require(field.kw_only, f"{name}.{field.name} must be keyword-only")
        require(
            field.metadata.get("description"), f"{name}.{field.name} must come from flexbuoy.fields"
        )
    rebuilt = attrs.evolve(component)
    require(rebuilt == component, f"{name} must be rebuilt equal from its fields")


def built_in(table: str, name: str, **values: Any) -> Any:
    return registry().find(table, name)(**values)


def reference(**changes: Any) -> Simulation:
    """A flexible sphere with a few modes and a damper, in a small regular wave."""
    material = {"thickness": 0.1, "youngs_modulus": 2e6, "gauge_pressure": 2e4, "max_degree": 2}
    parts = {
        "shell": built_in("shell", "legendre-sphere", geometry="afloat", radius=2, **material),
        "sea": built_in("sea", "regular", height=0.01, period=4),
        "forces": [built_in("forces", "damper", damping=20000)],
    }
    return Simulation(**parts | changes)
