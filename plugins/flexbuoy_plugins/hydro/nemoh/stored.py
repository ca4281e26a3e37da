"""Coefficients from a NEMOH case that has been run."""

import attrs

from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class Nemoh(StoredHydro):
    """Stored coefficients from the folder of a case that NEMOH 2 or 3 has solved."""

    type_name = "nemoh"

    def read(self) -> HydroData:
        return read_nemoh(self.path)
