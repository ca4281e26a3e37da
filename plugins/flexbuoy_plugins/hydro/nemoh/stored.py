"""Coefficients from a NEMOH case that has been run."""

import attrs

from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.hydro.stored.solver import StoredHydro


@attrs.frozen(kw_only=True)
class Nemoh(StoredHydro):
    """Reads a NEMOH case folder, of version 2 or 3."""

    type_name = "nemoh"

    def read(self) -> HydroData:
        return read_nemoh(self.path)
