"""Tethers and catenary lines that are always in their static shape."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy import (
    Account,
    Action,
    Ambient,
    Fitting,
    InputError,
    Law,
    States,
    Statics,
    Structure,
    Water,
    fields,
)
from flexbuoy.support import Array, located, warn
from flexbuoy_plugins.forces.moorings.catenary import Catenary, Table
from flexbuoy_plugins.forces.moorings.fairleads import Fairleads, pulls_at_rest, static_pulls
from flexbuoy_plugins.forces.moorings.network import Network
from flexbuoy_plugins.forces.moorings.packages import package
from flexbuoy_plugins.forces.moorings.tangent import tangent
from flexbuoy_plugins.forces.moorings.tensions import (
    ON_BED,
    Anchored,
    Tensions,
    in_water,
    wet_weight,
)
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants
from flexbuoy_plugins.formats.moordyn import MOST_LINES, Layout, LineType, Point, Span, read_moordyn

_WEIGHTLESS = 1e-6  # of EA: a line that weighs less in all is straight
_BUOYANT = 0.02  # of its tension: the most lift that may be left out
_BENT = 0.1  # of the mean tension: how far its tangent may stray from a line's law


@attrs.frozen(kw_only=True)
class _Line:
    """One line, from an anchor to a fairlead on the body."""

    anchor: tuple[float, ...] = fields.vector(
        "Point [x, y, z] of the anchor, on the bed", "m", required=True
    )
    fairlead: tuple[float, ...] = fields.vector(
        "Point [x, y, z] of the fairlead, as the body floats", "m", required=True
    )
    length: float = fields.number("Unstretched length", "m", least=1e-3, most=1e5)
    mass: float = fields.number("Mass in air of each metre", "kg/m", least=0, most=1e5)
    diameter: float = fields.number(
        "Diameter of a cylinder with the line's volume, which gives its buoyancy",
        "m",
        least=0,
        most=10,
    )
    axial_stiffness: float = fields.number("Tension per strain, EA", "N", least=1, most=1e13)


def _lines(value: Any) -> tuple[dict[str, Any], ...]:
    listed = isinstance(value, list | tuple) and all(isinstance(one, Mapping) for one in value)
    if not (listed and 0 < len(value) <= MOST_LINES):
        keys = ", ".join(attrs.fields_dict(_Line))
        raise ValueError(f"give a list of 1 to {MOST_LINES} tables, each with {keys}.")
    lines = []
    for number, table in enumerate(value, 1):
        with located(f"line {number}: "):
            lines.append(attrs.asdict(fields.one_of({"type": "line", **table}, {"line": _Line})))
    return tuple(lines)


@attrs.frozen(kw_only=True)
class MooringLines(Anchored):
    """Tethers or catenary lines that are always in their static shape, by MoorPy.

    Their pull sets the draft and the mean offset, and the result has their tensions. They have no
    inertia or drag. It needs the package `moorpy`.
    """

    type_name = "mooring-lines"

    lines: tuple[dict[str, Any], ...] | None = fields.custom(
        "A table for each line, in place of path", _lines, default=None, holds=_Line, listed=True
    )
    path: Path | None = fields.path(
        "MoorDyn input file that describes the lines, in place of lines", default=None
    )
    linear: bool = fields.flag(
        "Whether a run in time keeps their stiffness at the mean offset, as lines that are joined "
        "to each other need",
        default=False,
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if (self.lines is None) == (self.path is None):
            raise InputError("lines: give either these, or the path of a MoorDyn input file.")

    @property
    def _layout(self) -> Layout:
        if self.path is not None:
            return read_moordyn(self.path)
        points, spans = [], []
        for index, line in enumerate(_Line(**table) for table in self.lines or ()):
            points += [Point("Fixed", line.anchor), Point("Coupled", line.fairlead)]
            kind = LineType(line.diameter, line.mass, line.axial_stiffness)
            spans.append(Span(kind, (2 * index, 2 * index + 1), line.length))
        return Layout(tuple(points), tuple(spans))

    def _spread(self, water: Water) -> "_Spread | Network":
        source = str(self.path or self.type_name)
        layout = in_water(self._layout, water, source)
        with located(f"{source}: "):
            joined = self.linear and layout.of_kind("Free")
            return Network(layout, water) if joined else _Spread(layout, water)

    def fittings(self, water: Water) -> Sequence[Fitting]:
        return pulls_at_rest(self._spread(water))

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        spread = self._spread(ambient.water)
        fairleads, rest = Fairleads(structure, spread.points), np.zeros(structure.size)
        if self.linear or isinstance(spread, Network):
            return tangent(spread, fairleads, rest)
        return _Moored(spread, fairleads).about(rest)


@resultants.register
def _resultants(force: MooringLines, pose: Pose) -> list[Attached]:
    return static_pulls(force._spread(pose.water), pose)


class _Spread:
    """Lines that each run from an anchor to a fairlead."""

    def __init__(self, layout: Layout, water: Water) -> None:
        self.lines: list[Catenary] = []
        self.points: list[tuple[float, ...]] = []
        self.lying: list[bool] = []
        package("moorpy")  # its lack is no one line's fault
        anchors = []
        for number, span in enumerate(layout.spans, 1):
            ends = {layout.points[end].kind: layout.points[end].position for end in span.ends}
            if set(ends) != {"Fixed", "Coupled"}:
                raise InputError(
                    f"line {number} does not run from an anchor to a fairlead. For joined lines, "
                    'floats and clump weights, set linear = true or use the type "moordyn".'
                )
            with located(f"line {number} "):
                self._add(span, ends["Fixed"], ends["Coupled"], water)
            anchors.append(ends["Fixed"])
        self.anchors = np.array(anchors)
        self.at_rest, _, self.static = self.solved(np.ravel(self.points))
        for number, anchor in enumerate(anchors, 1):
            assert layout.depth is not None
            raised = anchor[2] > (ON_BED - 1) * layout.depth
            if raised and not self.static[number - 1, 2] and np.isfinite(water.depth):
                warn(
                    f"Mooring line {number} is taken to lie level with its anchor, which is above "
                    'the bed. Lower the anchor, or use the type "moordyn".'
                )

    def _add(
        self, span: Span, anchor: tuple[float, ...], fairlead: tuple[float, ...], water: Water
    ) -> None:
        chord, length, stiffness = np.subtract(fairlead, anchor), span.length, span.kind[2]
        if chord[2] <= 0:
            raise InputError("has its fairlead no higher than its anchor. Check their z.")
        if (distance := float(np.linalg.norm(chord))) > 2 * length:
            raise InputError(f"is {length:g} m long, and must reach {distance:.5g} m. Lengthen it.")
        weight = wet_weight(span.kind, water)
        line = Catenary(length, weight * (weight * length > _WEIGHTLESS * stiffness), stiffness)
        tension = line.solved(np.hypot(*chord[:2]), chord[2])[0]
        if -weight * length > max(_BUOYANT * np.hypot(*tension), _WEIGHTLESS * stiffness):
            raise InputError(
                f"floats, with a lift of {-weight:.3g} N/m. Check its mass and diameter, or use "
                'the type "moordyn".'
            )
        self.lines.append(line)
        self.points.append(fairlead)
        self.lying.append(bool(tension[1] < 2 * line.weight * length))

    def chords(self, positions: Array) -> list[list[float]]:
        return (positions.reshape(-1, 3) - self.anchors).tolist()

    def solved(self, positions: Array) -> tuple[Array, Array, Array]:
        """The forces on the fairleads (3 f,), their stiffness, and the readings (line, 3)."""
        forces, blocks, readings = [], [], []
        for line, (x, y, rise) in zip(self.lines, self.chords(positions), strict=True):
            span = math.hypot(x, y)
            tension, slopes = line.solved(span, rise)
            plane = np.array([[x / span, y / span, 0] if span else [1, 0, 0], [0, 0, 1]])
            swing = tension[0] / span if span else slopes[0, 0]
            forces.append(-tension @ plane)
            blocks.append(plane.T @ slopes @ plane + swing * (np.eye(3) - plane.T @ plane))
            readings.append(
                _readings(line, float(np.hypot(*tension)), tension[0], tension[1], rise)
            )
        return np.ravel(forces), scipy.linalg.block_diag(*blocks), np.array(readings)


def _readings(
    line: Catenary, tension: float, horizontal: float, vertical: float, rise: float
) -> list[float]:
    """For a fairlead `tension`, which may be linearised, of a line whose law gives the rest."""
    anchor = line.anchor_tension(tension, rise)
    slope = math.atan2(max(vertical - line.weight * line.length, 0.0), abs(horizontal))
    return [tension, anchor, max(anchor, 0) * math.sin(slope)]


@attrs.frozen
class _Moored:
    spread: _Spread
    fairleads: Fairleads

    def about(self, offset: Array) -> Action:
        spread, (positions, slopes) = self.spread, self.fairleads.at(offset)
        swing = _Swing(self, offset)
        along = np.array(spread.chords(positions))
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        strokes = np.einsum("fd,fdn->fn", along, slopes.reshape(len(along), 3, -1))
        springs = [line.axial_stiffness / line.length for line in spread.lines]
        return Action(
            stiffness=swing.stiffness,
            peak_stiffness=strokes.T * springs @ strokes,
            states=swing.states(),
            statics=Statics(lambda q: self.fairleads.load(spread, q), self.about),
        )


class _Swing:
    """The lines' law about one offset, beyond its tangent.

    Each line's change of tension is the signal of a law that acts on nothing. A steady state then
    has the linear tension, and knows the range in which that holds.
    """

    def __init__(self, moored: _Moored, offset: Array) -> None:
        self._spread, self._fairleads, self._offset = moored.spread, moored.fairleads, offset
        positions = self._fairleads.at(offset)[0]
        forces, stiffness, readings = self._spread.solved(positions)
        self._force, self.stiffness = self._fairleads.statics(offset, forces, stiffness)
        self._places = [(math.hypot(x, y), z) for x, y, z in self._spread.chords(positions)]
        self._tables = [
            Table(line, *place)
            for line, place in zip(self._spread.lines, self._places, strict=True)
        ]
        self._mean, self._report = readings[:, 0], Tensions(self._spread.static, self._spread.lying)
        self._latest: tuple[bytes, tuple[Array, list[tuple[float, float, float]]]] | None = None

    def _at(self, displacement: Array) -> tuple[Array, list[tuple[float, float, float]]]:
        """The force beyond the tangent; each line's horizontal and vertical tension, and rise."""
        if self._latest is None or self._latest[0] != displacement.tobytes():
            positions, slopes = self._fairleads.at(self._offset + displacement)
            forces, lines = [], []
            for table, (x, y, rise) in zip(
                self._tables, self._spread.chords(positions), strict=True
            ):
                span = math.hypot(x, y)
                horizontal, vertical = table(span, rise)
                share = -horizontal / span if span else 0.0
                forces += [share * x, share * y, -vertical]
                lines.append((horizontal, vertical, rise))
            beyond = np.dot(forces, slopes) - self._force + self.stiffness.dot(displacement)
            self._latest = displacement.tobytes(), (beyond, lines)
        return self._latest[1]

    def states(self) -> States:
        none, report = np.zeros(0), self._report

        def account(time: float, q: Array, v: Array, x: Array, changes: Array) -> Account:
            beyond, lines = self._at(q)
            rows = zip(self._spread.lines, (self._mean + changes).tolist(), lines, strict=True)
            values = [_readings(line, tension, *own) for line, tension, own in rows]
            return Account(lost=-float(beyond.dot(v)), readings=report.readings(values))

        return States(
            rest=none,
            scales=none,
            evolve=lambda time, q, v, x, w: (self._at(q)[0], none),
            account=account,
            laws=tuple(map(self._law, self._spread.lines, self._places)),
            signals=lambda q, v, x: [math.hypot(*one[:2]) for one in self._at(q)[1]] - self._mean,
            steady=True,
            units=report.units,
            summarise=report.summarise,
            figure_units=report.figure_units,
        )

    @staticmethod
    def _law(line: Catenary, place: tuple[float, float]) -> Law:
        """Its limit is the change of tension at which the tangent fails, or the line is slack."""
        tension, slopes = line.solved(*place)
        mean = float(np.hypot(*tension))
        gradient, limit = tension @ slopes / (mean or 1), 0.0
        for change in mean * np.geomspace(0.05, 1, 14) if gradient.any() else ():
            step = change * gradient / (gradient @ gradient)
            found = [np.hypot(*line.solved(*(place + side * step))[0]) for side in (-1, 1)]
            if np.abs(np.subtract(found, [mean - change, mean + change])).max() > _BENT * mean:
                break
            limit = change
        return Law(
            function=np.positive, typical=0.01 * mean or 1.0, steepest=1, limit=limit, gentle=True
        )
