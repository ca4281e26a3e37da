"""Coefficients from the file that WEC-Sim runs on."""

import attrs

from flexbuoy_plugins.formats.bemio.reading import read_bemio
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class Bemio(StoredHydro):
    """Stored coefficients from the .h5 file that BEMIO saved for WEC-Sim."""

    type_name = "bemio"

    def read(self) -> HydroData:
        return read_bemio(self.path)
