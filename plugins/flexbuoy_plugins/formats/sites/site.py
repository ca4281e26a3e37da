"""A wave climate."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from flexbuoy.support import Array


@attrs.frozen(kw_only=True, eq=False)
class Site:
    """A wave climate: sea states, and the share of the year that each lasts.

    `read_site` makes one from a file, for `power_matrix` and `optimize`.

    Attributes:
        source: The file that it came from, which messages name.
        heights: (state,), m: significant heights. Zero is a calm.
        periods: (state,), s.
        period_kind: Which periods those are: "peak", "energy", "mean" (Tm01) or "zero-crossing".
        weights: (state,): shares of the year, which sum to one.
        spectra: Measured spectra, as frequencies (frequency,) in rad/s and variance densities
            (state, frequency) in m2 s/rad; or None.
        dropped: The number of records that were left out, by reason.
        headings: (state,), rad: the way that each sea travels, from the device's +x towards +y, and
            NaN where that is missing. It is None unless the device's bearing was given.
        directional: Whether the file has directions, even if they were not read.
    """

    source: Path
    heights: Array
    periods: Array
    period_kind: str
    weights: Array
    spectra: tuple[Array, Array] | None = None
    dropped: Mapping[str, int] = attrs.field(factory=dict)
    headings: Array | None = None
    directional: bool = False
