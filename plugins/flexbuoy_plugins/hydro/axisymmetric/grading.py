"""Where along a meridian its elements end: closer at corners, bends, waterlines and narrow gaps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.alignment import Section, aligned
from flexbuoy_plugins.hydro.profile import Profile

_CORNER = np.radians(12)  # a gentler turn is a facet of a curve
_MOST_CORNERS = 64
# Elements that each feature earns at the default resolution
_WHOLE, _PER_RADIAN, _WATERLINE, _RIGHT_ANGLE, _GAP = 2.0, 1.0, 2.5, 3.0, 0.5
_SHOAL = 1.0  # likewise over a submerged top, where waves shorten: one for each radian of them
_LID_WAVE = 1.0  # and for each half-wave of sloshing on the lid of a moonpool
_THINNEST = 1e-6  # of the radius: the gap that is counted where a hull touches the bed
_SHARES = np.interp(np.linspace(0, 1, 81), [0, 0.5, 1], [0, 1, 0]) ** 4 / 2
_SHARES[41:] = 1 - _SHARES[41:]  # of a section's length, crowded towards both of its ends


def demand(profile: Profile, depth: float) -> list[tuple[Array, Array]]:
    """For each section between corners: places on it, and the elements that it needs up to each.

    Round a convex edge the potential varies as a power of distance below one. Edges spaced as
    the cube of their number keep the error there in step with that of the smooth parts.
    """
    breaks = profile.breaks(_CORNER, _MOST_CORNERS)
    turns = profile.turns[breaks].tolist()
    turns[0], turns[-1] = profile.end_turns
    # At each break, the elements that it earns, and the power of distance by which it gets them
    crowding = [(_RIGHT_ANGLE * max(turn, -0.4 * turn) / (np.pi / 2), 1 / 3) for turn in turns]
    for end in (0, -1):
        if profile.at_waterline[end]:
            crowding[end] = _WATERLINE, 0.5

    bends = np.abs(profile.turns)
    bends[breaks] = 0
    smooth = profile.lengths * (_WHOLE / profile.arc[-1] + _squeeze(profile, depth))
    if profile.lid_waves:  # the lid is the first section
        lid = profile.arc[: breaks[1] + 1]
        smooth[: breaks[1]] += _LID_WAVE * profile.lid_waves * np.diff(lid) / lid[-1]
    smooth += _PER_RADIAN / 2 * (bends[1:] + bends[:-1])
    smooth = np.concatenate([[0], smooth.cumsum()])

    sections = []
    for (start, end), (first, last) in zip(
        pairwise(profile.arc[breaks].tolist()), pairwise(crowding), strict=True
    ):
        places = start + (end - start) * _SHARES
        reach = (end - start) / min(profile.radius, 3 * (end - start))
        need = np.interp(places, profile.arc, smooth)
        need += first[0] * (reach * _SHARES) ** first[1]
        need -= last[0] * (reach * (1 - _SHARES)) ** last[1]
        sections.append((places, need - need[0]))
    return sections


def _squeeze(profile: Profile, depth: float) -> Array | float:
    """Elements per metre of each segment, for thin water under a hull or over a submerged one.

    Such water varies over the geometric mean of the gap and the radius.
    """
    if depth == np.inf and not profile.submerged:
        return 0.0
    heights, downward = profile.points.imag[1:], profile.steps.real / profile.lengths
    # A wall that rises from the bed closes the gap, but squeezes only where it overhangs.
    under = np.maximum(downward, 0) if profile.grounded else 1
    need = under * _GAP / np.sqrt(np.maximum(depth + heights, _THINNEST * profile.radius))
    if profile.submerged:
        need += np.maximum(-downward, 0) * _SHOAL / np.sqrt(-heights)
    return need / np.sqrt(profile.radius)


def default_count(profiles: Sequence[Profile], depth: float) -> float:
    """The elements that these shapes need in waves no shorter than about their radius."""
    return float(sum(need[-1] for profile in profiles for _, need in demand(profile, depth)))


def graded_edges(profiles: Sequence[Profile], depth: float, count: float) -> list[Array]:
    """On each profile, the ends of its share of about `count` elements.

    There is at least one between any two corners.
    """
    demands = [(profile, *one) for profile in profiles for one in demand(profile, depth)]
    scale = count / sum(need[-1] for _, _, need in demands)
    sections = []
    for profile, places, need in demands:
        own = max(1, round(scale * need[-1]))
        ends = np.interp(np.arange(own + 1) / own * need[-1], need, places)
        ends[0] = places[0]
        sections.append(Section(profile, ends))
    edges = aligned(sections) if len(profiles) > 1 else [section.edges for section in sections]
    owned = list(zip(sections, edges, strict=True))
    return [
        np.concatenate([[0.0], *(own[1:] for section, own in owned if section.profile is profile)])
        for profile in profiles
    ]
