"""The [body] table, and each of [[bodies]]."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.errors import InputError, suggest
from flexbuoy._geometry.inertia import FREEDOMS
from flexbuoy._structure.shell import Shell

_NAME = "[A-Za-z][A-Za-z0-9_-]{0,39}"
_MOST_TILT = np.pi / 2  # rad, in roll or pitch; more is taken for degrees

_ONE = f" *({'|'.join(FREEDOMS)}) *"
_FREEDOMS_SCHEMA = {
    "anyOf": [
        {"type": "array", "items": {"enum": list(FREEDOMS)}},
        {"enum": ["all"]},
        {"type": "string", "pattern": f"^{_ONE}(,{_ONE})*$"},
    ]
}
_INERTIA_SCHEMA = {
    "anyOf": [
        fields.list_schema(fields.POSITIVE, 3),
        fields.list_schema(fields.list_schema(fields.NUMBER, 3), 3),
    ]
}
_TILT = {"type": "number", "minimum": -_MOST_TILT, "maximum": _MOST_TILT}
_INITIAL_SCHEMA = {
    "type": "object",
    "properties": dict.fromkeys(FREEDOMS, fields.NUMBER) | {"roll": _TILT, "pitch": _TILT},
    "additionalProperties": False,
}


def _freedom(name: Any) -> str:
    if not isinstance(name, str) or name.strip().lower() not in FREEDOMS:
        raise ValueError(f"{name!r} is no freedom. {suggest(name, FREEDOMS)}")
    return name.strip().lower()


def _freedoms(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = FREEDOMS if value.strip().lower() == "all" else value.split(",")
    if not isinstance(value, list | tuple):
        raise ValueError('give "all", or a list such as ["surge", "heave", "pitch"].')
    return tuple(sorted(set(map(_freedom, value)), key=FREEDOMS.index))


def _inertia(value: Any) -> tuple[tuple[float, ...], ...]:
    tensor = fields.numbers(value, "three moments, or a 3 x 3 tensor", (3,), (3, 3))
    tensor = np.diag(tensor) if tensor.ndim == 1 else tensor
    if not np.allclose(tensor, tensor.T, atol=1e-6 * np.abs(tensor).max()):
        raise ValueError("give a symmetric tensor.")
    if np.linalg.eigvalsh(tensor)[0] <= 0:
        raise ValueError("give moments above zero.")
    return tuple(map(tuple, tensor.tolist()))


def _initial(value: Any) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise ValueError("give a table, as in { heave = 1.0, pitch = 0.1 }.")
    amounts = fields.numbers(list(value.values()), "a number for each", (len(value),))
    return dict(zip(map(_freedom, value), amounts.tolist(), strict=True))


def _name(value: Any) -> str:
    name = value.strip().lower() if isinstance(value, str) else ""
    if not re.fullmatch(_NAME, name) or name == "ground":
        raise ValueError('give a letter and then letters, digits or dashes, but not "ground".')
    return name


def _position(value: Any) -> tuple[float, ...]:
    return tuple(fields.numbers(value, "two numbers, as [x, y]", (2,)).tolist())


def _shell(value: Any) -> Shell:
    if not isinstance(value, Shell):
        raise ValueError("give a table with a type. `flexbuoy plugins shell` lists them.")
    return value


@attrs.frozen(kw_only=True)
class Body:
    """How a body may move as a whole, and how its mass lies if its shell does not say.

    A lone buoy takes one, as in `Simulation(body=Body(freedoms=["surge", "heave", "pitch"]), ...)`.
    Each of `Simulation(bodies=[...])` also has a `name`, and either has a `shell`, has a `number`
    in the files, or is `dry`. Its points are in its own axes, which are the device's moved to its
    `position`.
    """

    freedoms: tuple[str, ...] = fields.custom(
        f'Its rigid motions: a list of {", ".join(FREEDOMS)}; "all"; or [] to fix it',
        _freedoms,
        default=("heave",),
        schema=_FREEDOMS_SCHEMA,
    )
    centre_of_mass: tuple[float, ...] | None = fields.vector(
        "Centre of mass [x, y, z] of a rigid body as it floats, with its ballast; by default from "
        "its wall",
        "m",
    )
    inertia: tuple[tuple[float, ...], ...] | None = fields.custom(
        "Moments of inertia of a rigid body about its centre of mass, in roll, pitch and yaw, or a "
        "3 x 3 tensor; by default from its wall",
        _inertia,
        default=None,
        unit="kg m2",
        schema=_INERTIA_SCHEMA,
    )
    initial: Mapping[str, float] | None = fields.custom(
        "Displacements at the start by freedom, as in { pitch = 0.1 }",
        _initial,
        default=None,
        unit="m or rad",
        schema=_INITIAL_SCHEMA,
    )
    name: str | None = fields.custom(
        "Name by which forces and joints know the body; each of several needs one",
        _name,
        default=None,
        schema={"type": "string", "pattern": f"^{_NAME}$", "not": {"const": "ground"}},
    )
    position: tuple[float, ...] | None = fields.custom(
        "In [[bodies]]: where its own vertical axis stands, as [x, y]",
        _position,
        default=None,
        unit="m",
        schema=fields.list_schema(fields.NUMBER, 2),
    )
    shell: Shell | None = fields.custom(
        "In [[bodies]]: its hull, with the keys of [shell]", _shell, default=None, table=Shell.table
    )
    number: int | None = fields.integer(
        "In [[bodies]]: which body of the [hydro] files it is", least=1, most=1000, default=None
    )
    dry: bool | None = fields.flag(
        "In [[bodies]]: true if no water touches it; it then has a mass and no shell", default=None
    )
    mass: float | None = fields.number(
        "In [[bodies]]: the mass of one that has no shell",
        "kg",
        least=1e-6,
        most=1e12,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        if self.dry and (self.shell or self.number or not self.mass):
            raise InputError("dry = true: give such a body a mass, and no shell or number.")
        if self.shell and self.mass:
            raise InputError(f"mass = {self.mass:g}: the shell sets the mass. Move it there.")
        for name, amount in (self.initial or {}).items():
            if amount and name not in self.freedoms:
                raise InputError(f"initial.{name} = {amount:g}: it is held. Add it to freedoms.")
            if name in ("roll", "pitch") and abs(amount) > _MOST_TILT:
                raise InputError(f"initial.{name} = {amount:g}: give it in radians.")
