"""The units of a force's keys, which differ if its stroke is a turn."""

from collections.abc import Sequence
from typing import Any

import attrs

from flexbuoy import Force
from flexbuoy_plugins.forces.attachment import AttachedForce
from flexbuoy_plugins.forces.control import Reactive
from flexbuoy_plugins.forces.drag import QuadraticDrag
from flexbuoy_plugins.forces.generator import Generator
from flexbuoy_plugins.forces.hydraulic import Hydraulic
from flexbuoy_plugins.forces.linear import Damper

# About an axis, N is N m and m is rad.
_ON_A_TURN = {
    "m": "rad",
    "m/s": "rad/s",
    "N": "N m",
    "N/m": "N m/rad",
    "N s/m": "N m s/rad",
    "rad/m": "rad/rad",
    "W/N2": "W/(N m)2",
    "m2": "m3",  # an area times its lever arm
}


def key_unit(component: Any, key: str) -> str:
    """That of a field of `component`, as it is set up."""
    unit = attrs.fields_dict(type(component))[key].metadata.get("unit", "")
    if not (isinstance(component, AttachedForce) and component._turns) or key == "point":
        return unit
    if isinstance(component, QuadraticDrag) and key == "area":
        return "m5"
    return _ON_A_TURN.get(unit, unit)


def stroke_unit(forces: Sequence[Force]) -> str:
    """That of the stroke that studies watch, which is the first take-off's."""
    for force in forces:
        always = isinstance(force, Damper | Generator | Hydraulic | Reactive)
        if isinstance(force, AttachedForce) and getattr(force, "harvests", always):
            return "rad" if force._turns else "m"
    return "m"
