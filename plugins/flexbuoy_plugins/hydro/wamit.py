"""Coefficients from WAMIT's output files."""

import attrs

from flexbuoy import fields
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.wamit import COLUMNS
from flexbuoy_plugins.formats.wamit.files import read_wamit
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class Wamit(StoredHydro):
    """Results of WAMIT: a .out file, or .1, .3 and .hst files, or their folder."""

    type_name = "wamit"

    length_scale: float | None = fields.number(
        "WAMIT's ULEN, if no file gives it", "m", least=1e-6, most=1e6, default=None
    )
    gravity: float | None = fields.number(
        "WAMIT's GRAV, if no file gives it", "m/s2", least=0.1, most=30, default=None
    )
    first_column: str | None = fields.choice(
        "What the .1 and .3 files start with (IPEROUT), if no file says", *COLUMNS, default=None
    )

    def read(self) -> HydroData:
        return read_wamit(
            self.path,
            length_scale=self.length_scale,
            gravity=self.gravity,
            first_column=self.first_column,
        )
