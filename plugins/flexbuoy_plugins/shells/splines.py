"""A Ritz basis of B-splines on a chain of sections."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from flexbuoy import Fitting
from flexbuoy.support import Array
from flexbuoy_plugins.shells.basis import RitzBasis, cells_between, rigid_count
from flexbuoy_plugins.shells.energies import Deformation, Midsurface
from flexbuoy_plugins.shells.flotation import heaving_meridian, is_held
from flexbuoy_plugins.shells.patch import Patch
from flexbuoy_plugins.shells.sections import Section, as_drawn, is_loop, wall_of

_OUTLINE_SEGMENTS = 360
_FINEST = 30  # over the number of elements: the size, in thicknesses, of those beside a load


def _patches(
    sections: Sequence[Section], elements: int, angles: Sequence[float] = ()
) -> list[Patch]:
    """Flexible sections share the elements by length; a rigid one needs few.

    A load at one of the `angles` makes the wall's forces jump, so a patch ends there.
    """
    flexible = sum(section.chords[-1] for section in sections if not section.rigid)
    loaded, patches, start = _places(sections, elements, angles), [], 0.0
    for section in sections:
        length = section.chords[-1]
        loads, start = loaded - start, start + length
        if section.rigid:
            patches.append(Patch(section, np.array([0, length]), 12))
            continue
        cuts, close = [0.0], 1e-3 * length
        for load in loads:
            if cuts[-1] + close < load < length - close:
                cuts.append(load)
        for span in map(np.array, pairwise([*cuts, length])):
            count = max(3, round(elements * (span[1] - span[0]) / flexible))
            finest = _FINEST / elements * section.along("thickness", span)
            finest[~(np.abs(span[:, None] - loads) <= close).any(axis=1)] = np.inf
            patches.append(Patch(section, span, count, finest))
    return patches


def _places(sections: Sequence[Section], elements: int, angles: Sequence[float]) -> Array:
    """How far along the chain of parameters the ring at each angle lies, ascending."""
    if not angles:
        return np.zeros(0)
    patches = _patches(list(map(as_drawn, sections)), elements)
    starts = np.cumsum([0, *(patch.length for patch in patches)])
    along = np.concatenate(list(map(np.add, _outline_parameters(patches), starts)))
    hull = heaving_meridian(_outline(patches))
    return np.sort(np.interp(list(map(hull.position_at, angles)), np.arange(len(along)), along))


def _outline_parameters(patches: list[Patch]) -> list[Array]:
    total = sum(patch.length for patch in patches)
    parameters = []
    for patch in patches:
        share = _OUTLINE_SEGMENTS * patch.length / total / (len(patch.edges) - 1)
        parameters.append(patch.within(np.linspace(0, 1, max(2, round(share)), endpoint=False)))
    parameters[-1] = np.append(parameters[-1], patches[-1].edges[-1])
    return parameters


def outline(sections: Sequence[Section], elements: int) -> Array:
    """A fine polyline r + i z, with a point on every joint."""
    return _outline(_patches(sections, elements))


def whole_wall(sections: Sequence[Section], elements: int) -> Midsurface:
    """At the points of quadrature, with areas for each radian."""
    walls = []
    for patch in _patches(sections, elements):
        parameter, weights = patch.gauss()
        wall = wall_of(patch.section, parameter)
        walls.append(wall._replace(area=wall.area * weights))
    return Midsurface(*map(np.concatenate, zip(*walls, strict=True)))


def _outline(patches: list[Patch]) -> Array:
    parts = zip(patches, _outline_parameters(patches), strict=True)
    points = np.concatenate([patch.section.curve(parameter) for patch, parameter in parts])
    sections = [patch.section for patch in patches]
    ends = [0] if _ends_free(sections) else [0, -1]
    points[ends] = points[0] if is_loop(sections) else 1j * points[ends].imag
    return points


def _pole(values: Array, harmonic: int) -> Array:
    """The conditions under which the wall stays whole and smooth on its axis."""
    radial, vertical, around, rotation = values
    return np.array(([radial, rotation], [vertical, radial + around], values)[min(harmonic, 2)])


def _admissible(patches: list[Patch], harmonic: int, held: bool, hinged: bool) -> list[Array]:
    """For each patch, its fields' amounts in the rigid motions and in each field that obeys the
    joints. A meridian that ends neither on the axis nor at its start has a free edge.
    """
    rigid = rigid_count(harmonic)
    starts = np.cumsum([0, *(patch.end_values(0, harmonic).shape[1] for patch in patches)])
    # A flexible section's splines can move rigidly by themselves. A `held` rigid one stays still.
    own = np.concatenate(
        [
            np.arange(start + rigid * (held or not patch.section.rigid), end)
            for patch, (start, end) in zip(patches, pairwise(starts), strict=True)
        ]
    )

    def at(index: int, end: int) -> Array:
        rows = np.zeros((4, starts[-1]))
        rows[:, starts[index] : starts[index + 1]] = patches[index].end_values(end, harmonic)
        return rows[:, own]

    last, sections = len(patches) - 1, [patch.section for patch in patches]

    def joint(before: int, after: int) -> Array:
        free = hinged and not (sections[before].rigid and sections[after].rigid)
        return (at(before, -1) - at(after, 0))[: 3 if free else 4]

    conditions = [joint(index, index + 1) for index in range(last)]
    # Holding the first point takes the rigid motions out, if no support has.
    grip = 0 if held else rigid
    if is_loop(sections):
        conditions += [joint(last, 0), at(0, 0)[[1, 0][:grip]]]
    else:
        conditions += [_pole(at(0, 0), harmonic), at(0, 0)[([0, 3] if harmonic else [1])[:grip]]]
        if not _ends_free(sections):
            conditions.append(_pole(at(last, -1), harmonic))
    rows = np.vstack(conditions)
    rows = rows[np.abs(rows).max(axis=1) > 1e-9]
    # Eliminating one field for each condition keeps the others' support local.
    upper, order = scipy.linalg.qr(
        rows / np.abs(rows).max(axis=1, keepdims=True), mode="r", pivoting=True
    )
    rank = int((np.abs(np.diag(upper)) > 1e-9).sum())
    amounts = np.zeros((rigid + len(own) - rank, starts[-1]))
    amounts[rigid:, own[order[rank:]]] = np.eye(len(own) - rank)
    amounts[rigid:, own[order[:rank]]] = -np.linalg.solve(
        upper[:rank, :rank], upper[:rank, rank:]
    ).T
    for motion in range(rigid):
        amounts[motion, starts[:-1] + motion] = 1
    return np.split(amounts, starts[1:-1], axis=1)


def _ends_free(sections: Sequence[Section]) -> bool:
    return not is_loop(sections) and sections[-1].r[-1] > 1e-3 * max(
        one.r.max() for one in sections
    )


class Splines:
    """About `elements` elements, and some more round each fitting. A `hinged` wall, which is too
    thin to carry a moment, may kink at its joints.
    """

    def __init__(
        self,
        sections: Sequence[Section],
        elements: int,
        fittings: Sequence[Fitting] = (),
        harmonic: int = 0,
        *,
        hinged: bool = False,
    ) -> None:
        angles = [fitting.angle for fitting in fittings if fitting.angle is not None]
        self.patches = _patches(sections, elements, angles)
        self._held = is_held(fittings) and any(section.rigid for section in sections)
        self.amounts = _admissible(self.patches, harmonic, self._held, hinged)
        self._sections, self._harmonic = sections, harmonic

    def basis(self) -> RitzBasis:
        patches, harmonic = self.patches, self._harmonic
        quadrature, stations, displacement, drawn = [], [], [], []
        for patch, amount, parameter in zip(
            patches, self.amounts, _outline_parameters(patches), strict=True
        ):
            quadrature.append(patch.sample(*patch.gauss(), amount, harmonic))
            displacement.append(patch.displacement(parameter, amount, harmonic))
            drawn.append(Section.curve(patch.section, parameter))
            if not patch.section.rigid:  # just inside the ends, as hoop strain at a pole is 0 / 0
                margin = 1e-5 * patch.length
                inside = np.clip(patch.edges, patch.edges[0] + margin, patch.edges[-1] - margin)
                stations.append(patch.sample(inside, 0.0, amount, harmonic))
        moved = np.concatenate(displacement, axis=1)
        if is_loop(self._sections):
            moved[:, -1] = moved[:, 0]
        elif not harmonic:
            moved[:, [0] if _ends_free(self._sections) else [0, -1], 0] = 0
        cells = np.concatenate([cells_between(patch.cell_edges()) for patch in patches])
        parts = *_joined(quadrature), *_joined(stations), _outline(patches), moved, cells
        return RitzBasis(*parts, harmonic, self._held, np.concatenate(drawn))


def spline_basis(
    sections: Sequence[Section],
    elements: int,
    fittings: Sequence[Fitting] = (),
    harmonic: int = 0,
    *,
    hinged: bool = False,
) -> RitzBasis:
    return Splines(sections, elements, fittings, harmonic, hinged=hinged).basis()


def buckling_elements(sections: Sequence[Section], least: int) -> int:
    """Enough to hold a buckle, whose half wave is 1.7 times the root of radius by thickness."""
    flexible = [section for section in sections if not section.rigid]
    length, radius = sum(one.chords[-1] for one in flexible), max(one.r.max() for one in flexible)
    thinnest = min(one.along("thickness", one.chords).min() for one in flexible)
    return int(np.clip(1.2 * length / np.sqrt(radius * thinnest), least, max(least, 240)))


def _joined(samples: list[tuple[Midsurface, Deformation]]) -> tuple[Midsurface, Deformation]:
    walls, fields = zip(*samples, strict=True)
    return (
        Midsurface(*map(np.concatenate, zip(*walls, strict=True))),
        Deformation(*(np.concatenate(parts, axis=1) for parts in zip(*fields, strict=True))),
    )
