"""Which of a .1 file's rows without a wave hold infinite frequency.

WAMIT marks it 0, and zero frequency -1. HAMS does the reverse unless its first column is a period
or a wavelength, and so does Capytaine 2.3.
"""

import numpy as np

from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.wamit.results import limit_matrix
from flexbuoy_plugins.formats.wamit.rows import Table


def infinite_added_mass(
    table: Table, modes: Array, added_mass: Array, *, by_period: bool, marked_by_wamit: bool
) -> Array | None:
    """`added_mass` is in ascending order of frequency."""
    at_zero, at_minus_one = (limit_matrix(table, marker, modes) for marker in (0, -1))
    if at_zero is None or marked_by_wamit:
        return at_zero
    if at_minus_one is None:
        lowest, top = (np.abs(np.diag(added_mass[end] - at_zero)).sum() for end in (0, -1))
        if lowest * (4 if by_period else 1) >= top:
            return at_zero
        warn(
            f"{table.path.name}: its rows at 0 look like zero frequency, not zero period, and are "
            "left out."
        )
        return None
    # Every mode has less added mass at infinite frequency than at zero. Heave has the weakest
    # say, since in finite depth it has no limit at zero, and programs print what they like.
    own, other = np.diag(at_zero), np.diag(at_minus_one)
    weights = (np.abs(own) > 1e-6 * np.abs(own).max()) * np.where(modes % 6 == 2, 0.5, 1)
    if weights @ np.sign(own - other) <= 0:
        return at_zero
    if by_period:
        warn(
            f"{table.path.name} has its rows at 0 and -1 swapped, as Capytaine 2.3 wrote them: "
            "those at -1 are taken as infinite frequency, since their added mass is the less."
        )
    return at_minus_one
