"""Coefficients from a dataset that Capytaine saved."""

import attrs

from flexbuoy_plugins.formats.capytaine.files import read_capytaine
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class CapytaineFile(StoredHydro):
    """Stored coefficients from a NetCDF file that Capytaine 2 or 3 saved."""

    type_name = "capytaine-file"

    def read(self) -> HydroData:
        return read_capytaine(self.path)
