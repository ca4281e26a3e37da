"""The finished values from which a result is made. None of them can start a solve."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.water import Water
from flexbuoy._dynamics.trajectory import Trajectory
from flexbuoy._sea.timing import Timing
from flexbuoy._sea.waves import Waves
from flexbuoy._structure.stress import Buckling
from flexbuoy._structure.structure import Structure


@attrs.frozen(kw_only=True, eq=False)
class Response:
    """The linear steady state per metre of wave amplitude, as `respond` gives it.

    Complex values are for exp(-i w t). Outside the solved band there is no force and no motion.

    Attributes:
        frequencies: (frequency,), rad/s.
        motion: (frequency, n), complex, m/m.
        excitation: (frequency, n), complex, N/m. The force of the incident and diffracted waves.
        radiation: (frequency, n), complex, N/m. That of the radiated waves, with the added mass.
        power: (frequency,), W/m2. The mean harvested power over the square of the amplitude.
        limit: (frequency,), W/m2. The most that any control could harvest, likewise.
    """

    frequencies: Array
    motion: Array
    excitation: Array
    radiation: Array
    power: Array
    limit: Array

    def resolves(self, variances: Array) -> bool:
        """Test whether the frequencies are close enough to sum the power of a spectrum on them.

        Args:
            variances: (frequency,), m2. The sea's variance at each, or any multiple of that.

        Returns:
            Whether that sum is good to about 1 %.
        """
        bends = np.abs(np.diff(self.power, 2)) @ variances[1:-1]
        return bool(bends <= 0.6 * np.abs(self.power) @ variances)  # the sum is then within 1 %


@attrs.frozen(kw_only=True, eq=False)
class Discretisation:
    """What comparing resolutions found."""

    # By table and then by figure, relative errors (sea,); empty if they could not be estimated
    errors: Mapping[str, Mapping[str, Array]] = attrs.field(factory=dict)
    resolution: Mapping[str, Any] = attrs.field(factory=dict)  # by key, as "hydro.rings"

    def error(self, figure: str) -> Array | None:
        """The relative error (sea,) of a figure such as "mean_power", or None if unknown."""
        parts = [errors[figure] for errors in self.errors.values() if figure in errors]
        return np.sum(parts, axis=0) if parts else None


@attrs.frozen(kw_only=True, eq=False)
class WallPeaks:
    figures: Mapping[str, float]  # by their keys in the summary
    points: Array  # (station, 3)
    envelope: Array  # (station,), the peak von Mises stress
    time: float  # s, of the greatest


@attrs.frozen(kw_only=True, eq=False)
class WallDamage:
    figures: Mapping[str, Any]  # the summary's "fatigue"
    damage: Array  # (station, 2): Miner's sum, and its part from beyond the curve's points


@attrs.frozen(kw_only=True, eq=False)
class Outcome:
    """A run of one buoy, with what is known of its model."""

    trajectory: Trajectory
    structure: Structure
    water: Water
    waves: Waves
    timing: Timing
    linear: bool
    conservative: bool
    dropped: bool  # it started away from where it floats
    driven: bool  # by other devices' waves too, so it may pass the limit of one alone
    drifting: Array  # (coordinate,): whether nothing restores it
    settled_from: float  # s
    peaks_from: float  # s
    reactions: tuple[str, ...]  # the names of those series
    discretisation: Discretisation
    response: Response | None  # to the sea's components; None in still water
    expected: Response | None  # to those of `waves.expected`
    settles_to_response: bool  # the run tends to that steady state
    curves: Response | None  # across the sweep, if there is one
    natural_periods: Mapping[int, float | None]  # s, by rigid coordinate
    wall: WallPeaks | None
    fatigue: WallDamage | None
    forces: tuple[Mapping[str, Any], ...]  # of each, the figures that go with its histories
    units: Mapping[str, str]  # of the forces' series
    buckling: Buckling | None  # of the static state
