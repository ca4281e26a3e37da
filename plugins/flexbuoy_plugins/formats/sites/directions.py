"""Wave directions in site files, and the headings that they are to a device."""

import re
from collections.abc import Callable

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.numerals import to_numbers
from flexbuoy_plugins.formats.sites import labels
from flexbuoy_plugins.formats.sites.answers import DIRECTION_KINDS, Answers
from flexbuoy_plugins.formats.sites.columns import choose
from flexbuoy_plugins.formats.sites.records import MISSING_CODES
from flexbuoy_plugins.formats.tables import Table

# The first two are clockwise from north. The last is towards, anticlockwise from east.
_FROM = r"mwd|vmdr|vped|wavedp|from|nautical"  # NDBC, ERA5, Copernicus and CDIP
_TOWARDS = r"to|towards?|going"
_DIRECTION = r"mwd|vmdr|vped|wavedp|dp|dm|dpm|(wave|mean|peak|pk|m|p)?_?dir(ection)?|theta"
_PEAK = r"vped|wavedp|dp|dpm|(peak|pk|p)_?dir(ection)?|peak|maximum"
_OTHER = (
    r"swell\d?|wind(sea|waves?)?|sw\d?|ww|ws|part(ition)?\d?|primary|secondary|currents?|spread\w*"
    r"|width|coefficient|qc|flag|std|error|stokes|gust"
)
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"


def direction_columns(meanings: list[str]) -> list[int]:
    """Those that may hold the whole sea's direction: its mean, or failing that its peak's."""
    found = [
        index
        for index, meaning in enumerate(meanings)
        if labels.says(_DIRECTION, meaning) and not labels.says(_OTHER, meaning)
    ]
    return [index for index in found if not labels.says(_PEAK, meanings[index])] or found


def read_headings(
    table: Table, meanings: list[str], values: Callable[[int], Array], answers: Answers
) -> Array | None:
    """The way that each sea travels (rad) in the axes of a device that has a bearing.

    `meanings` describe the columns, with their units. NaN marks a missing direction.
    """
    if answers.bearing is None:
        return None
    column = choose(table, "direction", answers.direction_column, direction_columns(meanings))
    meaning, degrees = meanings[column] if meanings else "", values(column)
    if np.isin(-degrees[degrees < 0], (9, *MISSING_CODES)).all():  # the rest run from 0 to 360
        degrees = np.where(degrees < 0, np.nan, degrees)
    if re.search(r"(?<![a-z])rad(ians?)?(?![a-z])", meaning.lower()):
        degrees = np.degrees(degrees)
    degrees = np.where((degrees >= -180) & (degrees <= 360.01), degrees, np.nan)  # 999 is a code
    if np.isnan(degrees).all():
        raise InputError(
            f"{table.path}: {table.label(column)} holds no directions from -180 to 360 degrees. "
            "Give --direction-column, or leave out --bearing."
        )
    kind = answers.direction_kind or _kind(table, column, meaning)
    towards = {"from": degrees + 180, "towards": degrees, "cartesian": 90 - degrees}[kind]
    return np.radians((answers.bearing - towards + 180) % 360 - 180)


def _kind(table: Table, column: int, meaning: str) -> str:
    for kind, pattern in (("cartesian", "cartesian"), ("towards", _TOWARDS), ("from", _FROM)):
        if labels.says(pattern, meaning):
            return kind
    warn(
        f"{table.label(column)} in {table.path.name} was taken as where the waves come from, "
        f"clockwise from north. To say, give --direction-kind: {', '.join(DIRECTION_KINDS)}."
    )
    return "from"


def to_degrees(table: Table, column: int) -> Array:
    """Numbers, or points of the compass such as WNW. A blank or another word is NaN."""
    cells = [row[column].rstrip("\u00b0 ") for row in table.rows]
    points = {name: 22.5 * index for index, name in enumerate(_POINTS.split())}
    values = to_numbers(cells)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        if any(map(str.isdigit, cells[index])) and cells[index][0] != "#":
            raise InputError(
                f"{table.where(index)}: {table.label(column)} = {cells[index]!r} is not a "
                "direction. Give degrees, or a point of the compass."
            )
        values[index] = points.get(cells[index].upper(), np.nan)
    return values
