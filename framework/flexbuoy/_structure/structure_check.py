"""Holding what a Shell builds to the shapes that a Structure must have."""

from collections.abc import Mapping
from typing import Any

import attrs

from flexbuoy._base.returned import Returned
from flexbuoy._geometry.inertia import Inertia
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._structure.stress import StressField
from flexbuoy._structure.structure import Gas, Structure
from flexbuoy._structure.wall import Wall

_WALL = {
    "points": "station 3; m",
    "normals": "station 3",
    "area": "station; m2",
    "cells": "station corner 3; m",
    "normal_displacement": "n station; m/m",
}
_MATERIAL = {
    "thickness": "station; m",
    "density": "station; kg/m3",
    "stretch": "station 2",
    "tension": "station 2; N/m",
    "gradient": "n station 3 2; 1/m",
    "bending": "n station 3; 1/m2",
}


def checked_structure(check: Returned, structure: Any, *_: Any) -> Structure:
    """The structure with arrays for lists, once each of its parts has its shape."""
    check.instance("its value", structure, Structure)
    size = check.sizes["n"] = len(check.items("names", structure.names, str))
    structure = check.fields(
        structure, {"mass": "n n; kg", "damping": "n n; N s/m", "elastic_stiffness": "n n; N/m"}
    )
    wanted = "a dictionary of matrices of shape (n, n), as in {'water': matrix}"
    terms = check.instance("static_stiffness", structure.static_stiffness, Mapping, wanted)
    parts: dict[str, Any] = {
        "static_stiffness": {
            name: check.array(f"static_stiffness[{name!r}]", term, "n n", "N/m")
            for name, term in terms.items()
        }
    }
    checks = {"surface": _surface, "stress": _stress, "wall": _wall, "inertia": _inertia}
    for name, one in checks.items():
        if (part := getattr(structure, name)) is not None:
            parts[name] = one(Returned(check.label, {"n": size}), part)
    if structure.gas is not None:
        check.instance("gas", structure.gas, Gas)
    force = structure.nonlinear_force
    if force is not None and not hasattr(force, "among"):  # a compiled one stays compiled
        parts["nonlinear_force"] = check.function("nonlinear_force", force, "q", "n", "N")
    return attrs.evolve(structure, **parts)


def _surface(check: Returned, surface: Any) -> Meridian | PanelMesh:
    check.instance("surface", surface, Meridian | PanelMesh, "a Meridian or a PanelMesh")
    if isinstance(surface, Meridian):
        shapes = {"points": "point 2; m", "modes": "n point 2; m/m", "around": "n point; m/m"}
        return _outward(
            check, check.fields(surface, shapes, "surface."), "from the keel to the top"
        )
    shapes = {"points": "point 3; m", "modes": "n point 3; m/m", "faces": "panel 4; ; whole"}
    surface = check.fields(surface, shapes, "surface.")
    if surface.faces.max(initial=0) >= len(surface.points):
        check.refuse(
            f"surface.faces names the point {surface.faces.max()}, of {len(surface.points)}. "
            "Count them from 0."
        )
    return _outward(check, surface, "anticlockwise round each panel, as seen from the water")


def _outward(check: Returned, surface: Any, order: str) -> Meridian | PanelMesh:
    if surface.selected(slice(1)).volume() < 0:
        check.refuse(f"its surface faces inwards. Give the points {order}.")
    return surface


def _stress(check: Returned, field: Any) -> StressField:
    check.sizes["1+n"] = 1 + check.sizes["n"]
    shapes = {
        "points": "station 3; m",
        "stress": "1+n station face component; Pa",
        "strain": "1+n station face component",
        "buckling": "1+n station 2",
    }
    field = check.fields(check.instance("stress", field, StressField), shapes, "stress.")
    if check.sizes["component"] not in (2, 3, 6):
        check.refuse(
            f"stress.stress has shape {field.stress.shape}. Give 2, 3 or 6 components on its last "
            "axis."
        )
    return field


def _wall(check: Returned, wall: Any) -> Wall:
    wall = check.fields(check.instance("wall", wall, Wall), _WALL | _MATERIAL, "wall.")
    missing = [name for name in _MATERIAL if getattr(wall, name) is None]
    if 0 < len(missing) < len(_MATERIAL):
        check.refuse(f"wall.{missing[0]} is None. Give all of {', '.join(_MATERIAL)}, or none.")
    return wall


def _inertia(check: Returned, inertia: Any) -> Inertia:
    mass, centre, tensor = check.instance("inertia", inertia, Inertia)
    return Inertia(
        float(check.array("inertia.mass", mass, "", "kg")),
        check.array("inertia.centre", centre, "3", "m", finite=False),
        check.array("inertia.tensor", tensor, "3 3", "kg m2", finite=False),  # files may lack it
    )
