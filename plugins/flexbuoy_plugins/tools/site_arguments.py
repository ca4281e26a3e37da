"""The command-line options that name a site."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from flexbuoy import InputError
from flexbuoy_plugins.formats.sites.answers import (
    DATE_ORDERS,
    DIRECTION_KINDS,
    PERIOD_KINDS,
    Answers,
)

if TYPE_CHECKING:
    from flexbuoy_plugins.formats.sites.site import Site

_ANSWERS = (*Answers._fields, "sheet", "place")


def add_site_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "site", "Only --site is needed, unless an error asks for more."
    )
    group.add_argument(
        "--site",
        type=Path,
        metavar="FILE",
        help="the wave climate: NDBC records, a hindcast (text or NetCDF), weighted sea states "
        "or a scatter table",
    )
    for name in ("height", "period", "weight", "direction"):
        group.add_argument(
            f"--{name}-column",
            metavar="NAME",
            help=f"the heading of the site's {name}s, or their column's number from 1",
        )
    group.add_argument(
        "--period-kind",
        type=str.lower,
        choices=PERIOD_KINDS,
        help="which period the site's file gives",
    )
    group.add_argument(
        "--date-order",
        type=str.lower,
        choices=DATE_ORDERS,
        help="how to read a date such as 01/02/03",
    )
    group.add_argument(
        "--bearing",
        type=float,
        metavar="DEGREES",
        help="the bearing of the device's x axis, in degrees clockwise from north; with it the "
        "site's directions are used",
    )
    group.add_argument(
        "--direction-kind",
        type=str.lower,
        choices=DIRECTION_KINDS,
        help="whether the site's directions are those that waves come from or go towards, "
        "clockwise from north; or cartesian, towards and anticlockwise from east",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of the site's workbook")
    group.add_argument(
        "--place",
        type=float,
        nargs=2,
        metavar=("LAT", "LON"),
        help="the point of a NetCDF grid, in degrees north and east",
    )


def site_from(arguments: Namespace) -> Site | None:
    from flexbuoy_plugins.formats.sites.reading import read_site

    answers = {
        name: value for name in _ANSWERS if (value := getattr(arguments, name)) not in (None, "")
    }
    if arguments.site is not None:
        return read_site(arguments.site, **answers)
    if answers:
        option = next(iter(answers)).replace("_", "-")
        raise InputError(f"--{option} describes a site file. Give --site too.")
    return None
