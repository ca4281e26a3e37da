"""A sea from a table of its sinusoids."""

from pathlib import Path

import attrs
import numpy as np

from flexbuoy import InputError, Sea, Waves, fields
from flexbuoy_plugins.formats.components import read_components
from flexbuoy_plugins.formats.sites.files import read_rows
from flexbuoy_plugins.formats.spectra import UNITS
from flexbuoy_plugins.formats.tables import as_table
from flexbuoy_plugins.seas.spectra import MOST_COMPONENTS


@attrs.frozen(kw_only=True)
class ComponentsFile(Sea):
    """A sea from a table of its sinusoids.

    Each row adds `amplitude cos(frequency t + phase)` to the elevation at the origin. The columns
    are known by their headings, which also give their units.
    """

    type_name = "components-file"

    path: Path = fields.path(
        "Table of frequency or period, amplitude or height, and perhaps phase and heading"
    )
    frequency_unit: str | None = fields.choice(
        "Unit of the frequencies; by default that in their heading", *UNITS, default=None
    )
    phase: str = fields.choice(
        "Whether the phase is added to frequency times time, as in WEC-Sim, or taken from it",
        "lead",
        "lag",
        default="lead",
    )

    def waves(self) -> Waves:
        table = as_table(self.path, read_rows(self.path, megabytes=10))
        if len(table.rows) > MOST_COMPONENTS:
            raise InputError(
                f"{self.path}: {len(table.rows)} components are past the limit of "
                f"{MOST_COMPONENTS}. Remove the smallest."
            )
        frequencies, amplitudes, phases, headings = read_components(table, self.frequency_unit)
        sign = -1 if self.phase == "lead" else 1
        waves = Waves.of(frequencies, amplitudes * np.exp(1j * sign * phases), headings)
        if not 1e-9 < waves.height <= 40:
            raise InputError(
                f"{self.path}: its waves sum to a height of {waves.height:.4g} m. Check their "
                "phases, and give another unit in the column's name, as in 'amplitude (cm)'."
            )
        return waves
