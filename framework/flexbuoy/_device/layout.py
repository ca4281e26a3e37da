"""The [array] table."""

from numbers import Real
from typing import Any

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.errors import InputError

MOST_DEVICES = 400
FOLDING = (
    "A large array needs `flexbuoy run` with coupler.type = 'frequency-domain', linear forces, and "
    "round devices at least 3 radii apart, or 5 if they are deep."
)
_FURTHEST = 1e6  # m


def _positions(value: Any) -> tuple[tuple[float, ...], ...]:
    shapes = [(count, 2) for count in range(1, MOST_DEVICES + 1)]
    places = fields.numbers(value, f"1 to {MOST_DEVICES} places, as [[0, 0], [20, 0]]", *shapes)
    if np.abs(places).max() > _FURTHEST:
        raise ValueError(f"give places within {_FURTHEST:g} m of the origin.")
    return tuple(map(tuple, places.tolist()))


def _spacing(value: Any) -> tuple[float, ...]:
    pair = [value, value] if isinstance(value, Real) else value
    steps = fields.numbers(pair, "one distance, or two as [along x, along y]", (2,))
    if not (steps.min() > 0 and steps.max() <= _FURTHEST):
        raise ValueError(f"give distances above 0 and up to {_FURTHEST:g} m.")
    return tuple(steps.tolist())


@attrs.frozen(kw_only=True)
class Layout:
    """Copies of the whole device, with its forces and joints: at `positions`, or on a grid."""

    positions: tuple[tuple[float, ...], ...] | None = fields.custom(
        "Of each copy's origin, as [[x, y], ...]", _positions, unit="m", default=None
    )
    rows: int | None = fields.integer(
        "Of a grid, one behind another along x", least=1, most=MOST_DEVICES, default=None
    )
    columns: int | None = fields.integer(
        "Devices in each row, along y", least=1, most=MOST_DEVICES, default=None
    )
    spacing: tuple[float, ...] | None = fields.custom(
        "Of the grid: one distance, or [along x, along y]", _spacing, unit="m", default=None
    )
    stagger: float | None = fields.number(
        "The shift of every second row, in spacings along y", least=-1, most=1, default=None
    )

    def __attrs_post_init__(self) -> None:
        keys = "rows", "columns", "spacing", "stagger"
        grid = [key for key in keys if getattr(self, key) is not None]
        if self.positions and grid:
            raise InputError(f"{grid[0]}: positions are given too. Give those, or a grid.")
        if not (self.positions or (self.spacing and (self.rows or self.columns))):
            raise InputError(
                "positions: the key is missing. Give it, as [[0, 0], [20, 0]], or give rows, "
                "columns and spacing."
            )
        if (count := (self.rows or 1) * (self.columns or 1)) > MOST_DEVICES:
            raise InputError(
                f"rows = {self.rows}: with {self.columns} columns that is {count} devices. Give "
                f"at most {MOST_DEVICES}."
            )

    @property
    def places(self) -> tuple[tuple[float, ...], ...]:
        """The (x, y) of each copy, in m. A grid starts at the origin, and goes row by row."""
        if self.positions:
            return self.positions
        assert self.spacing
        (along, across), shift = self.spacing, self.stagger or 0
        cells = np.ndindex(self.rows or 1, self.columns or 1)
        return tuple((row * along, (column + row % 2 * shift) * across) for row, column in cells)
