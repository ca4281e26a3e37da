"""A site from a file of any supported form."""

from numbers import Real
from os import PathLike
from pathlib import Path

from flexbuoy import InputError
from flexbuoy.support import suggest
from flexbuoy_plugins.formats.sites.answers import (
    DATE_ORDERS,
    DIRECTION_KINDS,
    PERIOD_KINDS,
    Answers,
)
from flexbuoy_plugins.formats.sites.files import read_rows
from flexbuoy_plugins.formats.sites.lists import read_list
from flexbuoy_plugins.formats.sites.ndbc import read_spectra
from flexbuoy_plugins.formats.sites.netcdf import read_netcdf
from flexbuoy_plugins.formats.sites.scatter import read_scatter
from flexbuoy_plugins.formats.sites.site import Site


def read_site(
    path: str | PathLike[str],
    *,
    height_column: str | None = None,
    period_column: str | None = None,
    weight_column: str | None = None,
    period_kind: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    place: tuple[float, float] | None = None,
    bearing: float | None = None,
    direction_column: str | None = None,
    direction_kind: str | None = None,
) -> Site:
    """Read a wave climate from NDBC records, a hindcast, a list of seas or a scatter table.

    The form is known from the content. Only `path` is needed, unless an error asks for more. A
    column is given by its heading, by its NetCDF variable, or by its number from 1 as text.

    Args:
        path: A table as text, gzip or xlsx, or a NetCDF file.
        height_column: The column of significant heights.
        period_column: The column of periods.
        weight_column: The column of weights, which may be shares, hours or counts.
        period_kind: Which period the file gives: "peak", "energy", "mean" or "zero-crossing".
        date_order: How to read a date such as 01/02/03: "dmy", "mdy" or "ymd".
        sheet: The name of a workbook's sheet.
        place: The latitude and longitude of a point in a NetCDF file, in degrees north and east.
        bearing: That of the device's x axis, in degrees clockwise from north. Directions are read
            only if it is given.
        direction_column: The column of directions.
        direction_kind: "from" or "towards", each clockwise from north; or "cartesian", the way that
            waves travel, anticlockwise from east.

    Returns:
        The site, with `heights` (m), `periods` (s) and `weights` that sum to one, each (state,).
            Its `dropped` counts the records that were missing, implausible or repeated.

    Raises:
        InputError: If the file cannot be read, or leaves open what an option must answer.
    """
    for option, value, known in (
        ("--period-kind", period_kind, PERIOD_KINDS),
        ("--date-order", date_order, DATE_ORDERS),
        ("--direction-kind", direction_kind, DIRECTION_KINDS),
    ):
        if value is not None and value not in known:
            raise InputError(f"{option} = {value!r}: unknown choice. {suggest(value, known)}")
    if bearing is None and (direction_column or direction_kind):
        raise InputError("--bearing is missing, and directions need it. Give that of the x axis.")
    if bearing is not None and not (isinstance(bearing, Real) and abs(bearing) <= 360):
        raise InputError(f"--bearing = {bearing!r}: give degrees from north, from -360 to 360.")
    path = Path(path).expanduser()
    answers = Answers(
        height_column,
        period_column,
        weight_column,
        period_kind,
        date_order,
        direction_column,
        direction_kind,
        bearing,
    )
    if records := read_netcdf(path, answers, place):
        return records.site()
    if place is not None:
        raise InputError(f"--place chooses a point of a NetCDF file, unlike {path}. Leave it out.")
    rows = read_rows(path, sheet)
    records = read_spectra(path, rows)
    if records is None and not (height_column or period_column or weight_column):
        records = read_scatter(path, rows, period_kind)
    if records and bearing is not None:
        raise InputError(
            f"--bearing: {path} has no directions, as it holds spectra or a scatter table. Leave "
            "it out, and set sea.heading_degrees."
        )
    return (records or read_list(path, rows, answers)).site()
