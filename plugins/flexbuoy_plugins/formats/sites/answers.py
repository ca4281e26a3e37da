"""What a user may say of a site file. The command's help needs this, so it loads no library."""

from typing import NamedTuple

PERIOD_KINDS = ("peak", "energy", "mean", "zero-crossing")  # in order of preference
DATE_ORDERS = ("dmy", "mdy", "ymd")
DIRECTION_KINDS = ("from", "towards", "cartesian")


class Answers(NamedTuple):
    """What the user says of a file."""

    height_column: str | None
    period_column: str | None
    weight_column: str | None
    period_kind: str | None
    date_order: str | None
    direction_column: str | None = None
    direction_kind: str | None = None
    bearing: float | None = None
