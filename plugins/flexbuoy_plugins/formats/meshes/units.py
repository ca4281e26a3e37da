"""The unit of length that a mesh file states."""

import math
import re
from pathlib import Path

from flexbuoy.support import warn

_METRES = {
    "metres": 1.0,
    "centimetres": 0.01,
    "millimetres": 1e-3,
    "feet": 0.3048,
    "inches": 0.0254,
}
_REMARK = re.compile(
    r"(?<![a-z])units?(?: system| of length)?(?:[ \t]*[:=][ \t]*|[ \t]+(?:are |is |in )*)[\"'(\[]?"
    r"(?:(?P<millimetres>mm|millimet(?:er|re)s?)|(?P<centimetres>cm|centimet(?:er|re)s?)"
    r"|(?P<feet>ft|feet|foot)|(?P<inches>inch(?:es)?|in(?! +[a-z])))(?![a-z])",
    re.IGNORECASE,
)


def scale_from_gravity(path: Path, field: str, gravity: float, scale: float) -> float:
    """Metres in the unit of a file that gives gravity in it. A scale other than 1 rules."""
    fits = (name for name, size in _METRES.items() if abs(gravity * size / 9.81 - 1) < 0.03)
    unit, fact = next(fits, None), f"{path.name} has {field} = {gravity:g}"
    if unit is None:
        if scale == 1:
            warn(f"{fact}, which fits no unit of length. Metres are assumed; else set shell.scale.")
        return scale
    # Exporters write 9.81 whatever the unit, so that contradicts no scale.
    if unit == "metres" or math.isclose(scale, _METRES[unit], rel_tol=1e-3):
        return scale
    if scale != 1:
        warn(f"{fact}, which means {unit}, but shell.scale = {scale:g} is used as given.")
        return scale
    warn(
        f"{fact}, so it is read in {unit}. Set shell.scale = {_METRES[unit]:g} to confirm that, "
        f"or correct {field}."
    )
    return _METRES[unit]


def check_remarked_unit(path: Path, scale: float) -> None:
    """A title or comment binds no program, so a unit named there is pointed out, not applied."""
    with path.open("rb") as file:
        head = file.read(4000).replace(b"\0", b"").decode("latin-1")
    if scale == 1 and (found := _REMARK.search(head)) and (unit := found.lastgroup):
        warn(
            f"{path.name} says {found[0]!r}, but is read in metres. If it is in {unit}, set "
            f"shell.scale = {_METRES[unit]:g}."
        )
