"""Coefficients from WAMIT's output files."""

import attrs

from flexbuoy import fields
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.wamit import COLUMNS
from flexbuoy_plugins.formats.wamit.files import read_wamit
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class Wamit(StoredHydro):
    """Stored coefficients from the output files of WAMIT or HAMS.

    The path is that of a .out file, of one of the .1, .3 and .hst files, or of their folder.
    """

    type_name = "wamit"

    length_scale: float | None = fields.number(
        "Length by which the files are scaled, WAMIT's ULEN; by default the files', or else 1",
        "m",
        least=1e-6,
        most=1e6,
        default=None,
    )
    gravity: float | None = fields.number(
        "Gravity by which the files are scaled, WAMIT's GRAV; by default the files', or else 9.81",
        "m/s2",
        least=0.1,
        most=30,
        default=None,
    )
    first_column: str | None = fields.choice(
        "What the .1 and .3 files' rows start with, WAMIT's IPEROUT; by default what the files say",
        *COLUMNS,
        default=None,
    )

    def read(self) -> HydroData:
        return read_wamit(
            self.path,
            length_scale=self.length_scale,
            gravity=self.gravity,
            first_column=self.first_column,
        )
