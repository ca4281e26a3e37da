"""The [body] table."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.errors import InputError, suggest
from flexbuoy._geometry.inertia import FREEDOMS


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


@attrs.frozen(kw_only=True)
class Body:
    """How the buoy may move as a whole, and how its mass lies if its shell does not say.

    Pass it as in `Simulation(body=Body(freedoms=["surge", "heave", "pitch"]), ...)`.
    `centre_of_mass` is (3,) in m, and `inertia` (3,) or (3, 3) in kg m2 about that centre.
    """

    freedoms: tuple[str, ...] = fields.custom(
        f'Any of {", ".join(FREEDOMS)}; "all"; or [] for a fixed body',
        _freedoms,
        default=("heave",),
    )
    centre_of_mass: tuple[float, ...] | None = fields.vector(
        "Of a rigid body as it floats, with its ballast; by default from its wall", "m"
    )
    inertia: tuple[tuple[float, ...], ...] | None = fields.custom(
        "About that centre: three moments, or a tensor", _inertia, default=None, unit="kg m2"
    )
    initial: Mapping[str, float] | None = fields.custom(
        "Displacements at the start, by freedom", _initial, default=None, unit="m or rad"
    )

    def __attrs_post_init__(self) -> None:
        for name, amount in (self.initial or {}).items():
            if amount and name not in self.freedoms:
                raise InputError(f"initial.{name} = {amount:g}: it is held. Add it to freedoms.")
            if name in ("roll", "pitch") and abs(amount) > np.pi / 2:
                raise InputError(f"initial.{name} = {amount:g}: give it in radians.")
