"""The range of the model."""

from typing import NamedTuple


class _Limits(NamedTuple):
    """Where the model's range ends."""

    steepness: float = 0.06  # second-order crests then add about a tenth
    height_over_depth: float = 0.4
    relative_motion: float = 0.5
    grounding: float = 1.0
    dynamic_strain: float = 0.05
    strain: float = 0.15
    slack_share: float = 0.15
    buckling: float = 0.2  # real shells buckle at a fifth of the classical load
    rotation: float = 0.26  # a cosine is then 3 % short of one
    ursell: float = 26.0  # about 8 pi^2 / 3: the second harmonic is then a quarter of the first


LIMITS = _Limits()
"""The thresholds past which a result is outside the model's range, and carries a warning.

Attributes:
    steepness: A wave's height over its length.
    height_over_depth: A wave's height over the depth of the water.
    relative_motion: Motion against the surface over the draft or the freeboard, in a linear run.
    grounding: The greatest depth of the keel over that of the water.
    dynamic_strain: The wall's strain from motion alone.
    strain: The wall's strain with its static part.
    slack_share: On a wall that wrinkles, the share of its stations that lose their tension.
    buckling: The load over the buckling load.
    rotation: The rotation in a linear run, rad.
    ursell: The Ursell number, as `Water.ursell_number` gives it.
"""
