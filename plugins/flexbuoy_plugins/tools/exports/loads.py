"""An instant's loads as an include file for CalculiX or Abaqus, or as a table."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from flexbuoy import InputError, PanelMesh
from flexbuoy.support import FREEDOMS, Array, warn, write_files
from flexbuoy_plugins.forces.resultants import Attached, Place
from flexbuoy_plugins.formats.meshes.elements import SHAPES, face_nodes, face_rule
from flexbuoy_plugins.formats.meshes.polygons import unit
from flexbuoy_plugins.formats.meshes.topology import size_of
from flexbuoy_plugins.tools.exports.deck import Deck, read_deck
from flexbuoy_plugins.tools.exports.exposure import exposure
from flexbuoy_plugins.tools.exports.instant import Instant

_APART = 0.06  # of the hull's size: a thick wall's face lies up to 0.05 from its mid-surface
_AGREED = 0.02  # of the mass or the weight
_SMOOTH = np.cos(np.radians(20))  # CalculiX gives one normal to shells that meet within this
_FEWEST = 6  # nodes that share an attached load, so that they can carry a moment too
_TITLE = "** Loads from flexbuoy"
_COLUMNS = "x,y,z,normal_x,normal_y,normal_z,area,water_pressure,gas_pressure"


def write_table(instant: Instant, path: Path) -> dict[str, Any]:
    """A row for each panel of the run's own hull, as it floats at rest, in SI units."""
    mesh = instant.mesh
    points, vectors = face_rule(mesh.points[face_nodes(SHAPES["quad"], mesh.faces)[:, 0]].mean(2))
    weights, vectors = np.linalg.norm(vectors, axis=-1), vectors.sum(axis=1)
    areas, gas = np.linalg.norm(vectors, axis=1), instant.gas_pressure
    centres = np.vecdot(points.mT, weights[:, None]) / weights.sum(axis=1, keepdims=True)
    columns = centres, vectors / areas[:, None], areas, instant.water_pressure(points, weights)
    rows = (",".join(f"{value:z.9g}" for value in (*row, gas)) for row in np.column_stack(columns))
    _write(path, [_COLUMNS, *rows], _COLUMNS)
    return {"faces": len(areas), "gas_pressure": gas}


def write_loads(
    instant: Instant,
    source: Path,
    path: Path,
    *,
    program: str | None,
    scale: float | None,
    stress_scale: float | None,
    up: str | None,
) -> dict[str, Any]:
    """Write the loads on the deck `source`, and return their figures in SI units.

    `scale` (m), `stress_scale` (Pa) and `up` describe the deck. By default they are the shell's.
    """
    shell = instant.replay.result.case.simulation.shell
    scale = scale or float(getattr(shell, "scale", 1.0))
    stress_scale = stress_scale or float(getattr(shell, "stress_scale", 1.0))
    axes = np.roll([0, 1, 2], 2 - "xyz".index(up or str(getattr(shell, "up", "z"))))
    deck = read_deck(source)
    water, gas = exposure(deck)
    deck = deck._replace(
        points=deck.points[:, axes] * scale,
        masses=deck.masses * stress_scale * scale,
        depths=deck.depths * scale,
    )
    deck = _placed(deck, water, instant.mesh, f"{source}: with --scale {scale:g}")
    loaded = np.flatnonzero((water != 0) | (gas != 0))
    places = deck.points[deck.faces[loaded]].mean(axis=2)
    points, vectors = face_rule(places)
    pressures, wet = gas[loaded] * instant.gas_pressure, water[loaded] != 0
    weights = np.linalg.norm(vectors[wet], axis=-1)
    pressures[wet] += water[loaded][wet] * instant.water_pressure(points[wet], weights)
    if program != "abaqus" and "." not in deck.elements[-1]:  # CalculiX has no instances
        areas = vectors.sum(axis=1)
        points, vectors = face_rule(places - _to_the_back(deck)[loaded])
        pressures *= np.vecdot(areas, areas) / np.vecdot(areas, vectors.sum(axis=1))
    pressing = _resultant(points, pressures[:, None, None] * vectors)
    forces, figures = _nodal_forces(instant, deck, pressing)

    forces = forces[:, np.argsort(axes)] / (stress_scale * scale**2)
    faces = zip(deck.elements[loaded], deck.sides[loaded], pressures / stress_scale, strict=True)
    lines = [
        f"{_TITLE} at {instant.time:.9g} s, in units of {scale:g} m and {stress_scale:g} Pa.",
        "** They include gravity, so add none. The pressures of water and gas:",
        "*DLOAD",
        *(f"{name}, P{side or ''}, {value:.9e}" for name, side, value in faces),
        "** Gravity, inertia, take-offs and moorings:",
        "*CLOAD",
        *(f"{deck.nodes[i]}, {j + 1}, {forces[i, j]:.9e}" for i, j in np.argwhere(forces)),
    ]
    _write(path, lines, _TITLE)
    return {"faces": len(loaded), "gas_pressure": instant.gas_pressure, **figures}


def _write(path: Path, lines: list[str], title: str) -> None:
    """An earlier export is replaced, and any other file is moved aside."""
    ours = False
    if path.is_file():
        with path.open("rb") as file:
            ours = file.read(len(title)) == title.encode()
    write_files({path: "\n".join(lines) + "\n"}, keep=[] if ours else [path])


def _placed(deck: Deck, water: Array, hull: PanelMesh, subject: str) -> Deck:
    """Moved so that its outer surface has the same centre as the floating hull's."""
    if not water.any():
        raise InputError(
            f"{subject}, its elements enclose no volume. Give the whole hull, with shared nodes "
            "at every seam."
        )
    outer = PanelMesh(points=deck.points, faces=deck.faces[water != 0, :4, 0], modes=hull.modes)
    shift = hull.even_inertia().centre - outer.even_inertia().centre
    corners, own = deck.points[np.unique(outer.faces)] + shift, hull.panel_means(hull.points)
    nearest = KDTree(own).query(corners)[1]
    normals = hull.area_vectors()[nearest]
    gap = np.abs(np.vecdot(corners - own[nearest], normals) / np.linalg.norm(normals, axis=1)).max()
    if gap > _APART * size_of(hull.points):
        spans = [np.ptp(one, axis=0) for one in (corners, hull.points)]
        first, second = (" x ".join(f"{span:.4g}" for span in one) for one in spans)
        raise InputError(
            f"{subject}, its outside spans {first} m, and lies up to {gap:.3g} m from the run's "
            f"hull, which spans {second} m. Check --scale and --up, and that it is the same hull."
        )
    return deck._replace(points=deck.points + shift)


def _to_the_back(deck: Deck) -> Array:
    """(face, 8, 3): from the back of each shell to its nodes.

    CalculiX expands a shell into a solid and presses on its back, whose area differs where it
    is curved.
    """
    shells, steps = np.flatnonzero(deck.depths), np.zeros((len(deck.faces), 8, 3))
    nodes = deck.faces[shells]
    nearest = face_rule(deck.points[nodes].mean(axis=2))[1][:, [0, 6, 8, 2, 3, 7, 5, 1]]
    meeting: dict[int, dict[int, Array]] = defaultdict(dict)  # normals, by node and by shell
    for shell, ends, normals in zip(shells.tolist(), nodes.tolist(), unit(nearest), strict=True):
        for (node, other), normal in zip(ends, normals, strict=True):
            if node == other:
                meeting[node][shell] = normal
    for own in meeting.values():
        own.update(zip(own, _smoothed(np.array([*own.values()]), deck.depths[[*own]]), strict=True))
    for shell, ends in zip(shells.tolist(), nodes.tolist(), strict=True):
        steps[shell] = [meeting[node][shell] + meeting[other][shell] for node, other in ends]
    return steps * deck.depths[:, None, None] / 2


def _smoothed(normals: Array, depths: Array) -> Array:
    """Those near the first share their mean, and so on with the rest."""
    near = (normals @ normals.T > _SMOOTH) & (depths[:, None] == depths)
    waiting = np.ones(len(normals), bool)
    while waiting.any():
        group = waiting & near[waiting.argmax()]
        group[waiting.argmax()] = True
        normals[group] = unit(normals[group].sum(axis=0))
        waiting &= ~group
    return normals


def _resultant(points: Array, forces: Array) -> Array:
    """(6,), about the origin."""
    return np.concatenate([forces, np.cross(points, forces)], axis=-1).reshape(-1, 6).sum(axis=0)


def _shared(points: Array, weights: Array, load: Array) -> Array:
    """Forces (point, 3) with the resultant `load`, as are those that accelerate rigid masses."""
    centre = weights @ points / weights.sum()
    arms = points - centre
    moments = arms.T * weights @ arms
    tensor = np.trace(moments) * np.eye(3) - moments
    turning = np.linalg.lstsq(tensor, load[3:] - np.cross(centre, load[:3]), rcond=1e-9)[0]
    return weights[:, None] * (load[:3] / weights.sum() + np.cross(turning, arms))


def _nodal_forces(instant: Instant, deck: Deck, pressing: Array) -> tuple[Array, dict[str, Any]]:
    """(node, 3) in N: all the loads but the pressures, whose resultant is `pressing`."""
    structure, gravity = instant.model.structure, instant.model.water.gravity
    mass, masses, attached = float(structure.mass[0, 0]), deck.masses, instant.attached()
    ballast = [one for one in instant.replay.result.case.simulation.fittings if one.mass]
    bare = mass - sum(one.mass for one in ballast)
    if abs(masses.sum() - bare) < abs(masses.sum() - mass):  # the deck lacks the case's ballast
        mass = bare
        attached += [
            Attached(one.point or one.angle, np.append(one.mass * instant.felt_gravity, [0, 0, 0]))
            for one in ballast
        ]
    if abs(masses.sum() / mass - 1) > _AGREED:
        warn(
            f"The deck's shells, solids and point masses have {masses.sum():.5g} kg, and the run's "
            f"hull {mass:.5g} kg, which is spread {'as they are' if masses.any() else 'evenly'}. "
            "Check *DENSITY, and --stress-scale, which is 1e6 for MPa."
        )
    masses = masses if masses.any() else deck.sizes
    masses = masses * mass / masses.sum()
    forces = masses[:, None] * (instant.felt_gravity - instant.flexing(deck.points))
    for place, load in attached:
        point, shares = _holders(instant, deck, place)
        about = load + np.append([0, 0, 0], np.cross(point, load[:3]))
        if shares is None:  # the run has it act on the body as a whole
            shares = masses
        forces += _shared(deck.points, shares, about)

    left = pressing + _resultant(deck.points, forces)
    figures = {"mass": mass, "unbalanced_force": left[:3].tolist()}
    if not structure.freedoms:  # the deck's own supports take it
        return forces, figures
    free = [axis for axis in range(3) if FREEDOMS[axis] in structure.freedoms]
    share = np.linalg.norm(left[free]) / (structure.mass[0, 0] * gravity)
    if share > _AGREED:
        warn(
            f"The loads on the deck miss the run's acceleration by {share:.1%} of the weight, "
            f"above {_AGREED:.0%}, and more inertia makes up for it. Check that the deck's outside "
            "is the run's hull, in small enough faces. A solid wall displaces more than its "
            "mid-surface, and a very soft one changes its shape."
        )
    return forces - _shared(deck.points, masses, left), figures


def _holders(instant: Instant, deck: Deck, place: Place) -> tuple[Array, Array | None]:
    """Where a load acts, and its nodes' shares (node,) of it, if any are there."""
    structure = instant.model.structure
    assert structure.surface is not None and structure.inertia is not None
    if place is None:
        return structure.inertia.centre, None
    if isinstance(place, tuple):
        point = np.array(place, float)
        gaps = np.linalg.norm(deck.points - point, axis=1)
    else:
        radius, height = structure.surface.ring_at(place)
        point = np.array([0, 0, height])
        gaps = np.hypot(np.hypot(*deck.points[:, :2].T) - radius, deck.points[:, 2] - height)
    gaps[deck.sizes == 0] = np.inf
    spacing = np.median(np.linalg.norm(np.diff(deck.points[deck.faces[:, :2, 0]], axis=1), axis=-1))
    if gaps.min() > max(spacing, _APART * structure.surface.radius):
        return point, None
    # A kernel as wide as an element spreads a ring's load evenly where the mesh crosses it.
    reach = max(gaps.min() + spacing, 1.01 * np.sort(gaps)[:_FEWEST][-1])
    return point, np.maximum(1 - gaps / reach, 0) * np.abs(deck.sizes)
