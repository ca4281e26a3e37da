"""Giving a shell's structure its other rigid freedoms, from its surface and its mass."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.water import Water
from flexbuoy._geometry.harmonics import Harmonics
from flexbuoy._geometry.inertia import FREEDOMS, Inertia, rigid_motion
from flexbuoy._structure.body import Body
from flexbuoy._structure.structure import Fitting, Structure
from flexbuoy._structure.wall import Wall
from flexbuoy._structure.widening import widened_force, widened_stress, widened_wall

NEUTRAL = 1e-3  # of the radius: a smaller metacentric height is the outline's own error
_HEEL = 0.01  # of the radius: the most that weight may lie beside buoyancy
_TILTS = np.array([3, 4])


def freed(structure: Structure, body: Body, fittings: Sequence[Fitting], water: Water) -> Structure:
    """`structure` with heave, then the other freedoms of `body`, then its elastic modes."""
    surface: Any = structure.surface  # of either kind, but its parts are all of that one
    inertia = _inertia(structure, body, fittings)
    wall = structure.wall or (Wall.of_surface(surface) if structure.flexible else None)
    structure = attrs.evolve(structure, inertia=inertia, wall=wall)
    if not body.freedoms:  # its support keeps it upright
        return attrs.evolve(structure, freedoms=())
    whole = surface.rigid_motions(inertia.centre).joined(surface.selected(slice(1, None)))
    specific_weight = water.density * water.gravity
    added = [FREEDOMS.index(name) for name in body.freedoms if name != "heave"]

    # A rotation strains nothing, and the wall's forces turn with the pressures that they carry.
    # What is left is that the wetted surface changes depth, and that steady pulls do not turn.
    tilted = whole if added else whole.selected(slice(6))
    tilting = tilted.lift_stiffness(specific_weight)[:, _TILTS].T
    for fitting in fittings:
        tilting += (
            fitting.pull * _shifts(structure, fitting)[: tilting.shape[1], [1, 0]].T * [[1], [-1]]
        )
    if any(fitting.holds for fitting in fittings):  # others carry what it does not
        structure = attrs.evolve(structure, surplus=_surplus(structure, fittings, water))
    else:
        _require_level(structure, body, fittings, specific_weight)
    tilting[:, [0, 1, 5]] = 0
    buoyancy = specific_weight * surface.immersed_volume()
    restoring = (tilting[:, _TILTS] + tilting[:, _TILTS].T) / 2
    height = float(np.linalg.eigvalsh(restoring)[0] / buoyancy)
    neutral = abs(height) < NEUTRAL * surface.radius
    if neutral:  # a trace of stiffness keeps round-off from looking like growth
        restoring += (1e-6 * surface.radius - height) * buoyancy * np.eye(2)
    lines = sum(
        one.pull * (inertia.centre[2] - one.fairlead[2]) for one in fittings if one.fairlead
    )
    height = float(height * (not neutral) + lines / buoyancy) + 0.0
    structure = attrs.evolve(structure, metacentric_height=height)
    if not added:
        return attrs.evolve(structure, freedoms=body.freedoms)

    tilting[:, _TILTS] = restoring
    size = 5 + structure.size
    own, kept = np.array([2, *range(6, size)]), np.array([2, *added, *range(6, size)])

    def widened(matrix: Array) -> Array:
        result = np.zeros((size, size))
        result[np.ix_(own, own)] = matrix
        return result

    mass = widened(structure.mass)
    mass[:3, :3], mass[3:6, 3:6] = inertia.mass * np.eye(3), inertia.tensor
    terms = {name: widened(term) for name, term in structure.static_stiffness.items()}
    water_term = terms.setdefault("water", np.zeros((size, size)))
    water_term[_TILTS], water_term[:, _TILTS] = tilting, tilting.T
    if neutral and structure.flexible:
        # A round ball has no upright. But a ball that is taken to be round as it floats was made
        # out of round, by its static deflection, and that alone would roll it over.
        terms["neutral"] = _bending_loss(tilting, structure.stiffness)
    elif structure.stretched:  # an even ball that has sagged can still roll through its own shape
        term = _bending_loss(tilting, structure.stiffness)
        if abs(left := restoring[0, 0] - term[3, 3]) < NEUTRAL * surface.radius * buoyancy:
            terms["neutral"] = 0 * term
            terms["neutral"][_TILTS, _TILTS] = 1e-6 * surface.radius * buoyancy - left

    def ordered(matrix: Array) -> Array:
        return matrix[np.ix_(kept, kept)]

    surface = whole.selected(kept)
    waviness = surface.harmonics and surface.harmonics[1 : 1 + len(added)]
    return attrs.evolve(
        structure,
        names=(structure.names[0], *(FREEDOMS[index] for index in added), *structure.names[1:]),
        mass=ordered(mass),
        damping=ordered(widened(structure.damping)),
        elastic_stiffness=ordered(widened(structure.elastic_stiffness)),
        static_stiffness={name: ordered(term) for name, term in terms.items()},
        surface=surface,
        stress=widened_stress(structure.stress, 1, len(added), waviness),
        wall=wall and _with_rigid(wall, added, waviness, inertia.centre),
        nonlinear_force=widened_force(
            structure.nonlinear_force, np.r_[0, 1 + len(added) : len(added) + structure.size]
        ),
        freedoms=body.freedoms,
    )


def _with_rigid(wall: Wall, freedoms: list[int], waviness: Harmonics | None, centre: Array) -> Wall:
    """With some of the six `freedoms`, about `centre` (3,), after the first coordinate."""
    arms = wall.points - (centre * [0, 0, 1] if wall.waviness else centre)
    moved = np.vecdot(rigid_motion(arms), wall.normals)
    if wall.waviness:  # sway and roll have their crests a quarter turn on
        moved[[1, 3]] = moved[0], -moved[4]
    wall = widened_wall(wall, 1, len(freedoms), waviness)
    wall.normal_displacement[1 : 1 + len(freedoms)] = moved[freedoms]
    return wall


def _bending_loss(tilting: Array, stiffness: Array) -> Array:
    """The stiffness in roll and pitch that a hull loses as it bends."""
    term, elastic = np.zeros((tilting.shape[1],) * 2), np.arange(1, len(stiffness))
    term[3:5, 3:5] = tilting[:, 6:] @ np.linalg.solve(part(stiffness, elastic), tilting[:, 6:].T)
    return term


def _place(structure: Structure, fitting: Fitting) -> Array:
    assert structure.surface is not None and structure.inertia is not None
    if fitting.angle is not None:
        return np.array([0, 0, structure.surface.ring_at(fitting.angle)[1]])
    return structure.inertia.centre if fitting.point is None else np.array(fitting.point)


def _shifts(structure: Structure, fitting: Fitting) -> Array:
    """How a fitting moves in the six freedoms and in the elastic modes: (coordinate, 3)."""
    assert structure.inertia is not None
    if not fitting.pull:
        return np.zeros((5 + structure.size, 3))
    arm = _place(structure, fitting) - structure.inertia.centre
    bent = structure.motion(fitting.point or fitting.angle)[1:, :3]
    return np.vstack([np.eye(3), np.cross(np.eye(3), arm), bent])


def _inertia(structure: Structure, body: Body, fittings: Sequence[Fitting]) -> Inertia:
    """Of the wall with its ballast, or as the user gives it."""
    surface, total = structure.surface, float(structure.mass[0, 0])
    assert surface is not None
    given = body.centre_of_mass is not None or body.inertia is not None
    if given and structure.flexible and structure.inertia is not None:
        key = "inertia" if body.centre_of_mass is None else "centre_of_mass"
        raise InputError(
            f"body.{key}: a flexible shell's mass is that of its wall. Leave it out, and add "
            'forces of type "ballast".'
        )
    wall = structure.inertia or surface.even_inertia()
    if structure.inertia is None and not surface.is_round and not structure.flexible:
        # A lopsided hull floats as it is drawn, so its weight lies over its buoyancy.
        wall = wall._replace(centre=np.append(_buoyancy_centre(structure), wall.centre[2]))
    whole = wall.scaled(total - sum(fitting.mass for fitting in fittings))
    for fitting in sorted(fittings, key=lambda one: one.angle is None and one.point is None):
        if fitting.mass and fitting.angle is not None:
            ring = np.array([[fitting.mass, *surface.ring_at(fitting.angle)]])
            whole = whole.joined(Inertia.of_rings(*ring.T))
        elif fitting.mass:
            place = whole.centre if fitting.point is None else np.array(fitting.point)
            whole = whole.joined(Inertia(fitting.mass, place, np.zeros((3, 3))))
    turning = set(body.freedoms) & set(FREEDOMS[3:])
    if body.centre_of_mass is not None and body.inertia is None and turning:
        warn("body.inertia is not given, so it is the wall's about the wall's own centre. Give it.")
    return Inertia(
        total,
        whole.centre if body.centre_of_mass is None else np.array(body.centre_of_mass),
        whole.tensor if body.inertia is None else np.array(body.inertia),
    )


def _buoyancy_centre(structure: Structure) -> Array:
    """Its x and y, from the moments that buoyancy exerts about the origin."""
    assert structure.surface is not None
    rule = structure.surface.rigid_motions(np.zeros(3)).wetted().quadrature()
    loads = rule.fluxes() @ rule.heights * rule.means
    return np.array([-loads[4], loads[3]]) / loads[2]


def _surplus(structure: Structure, fittings: Sequence[Fitting], water: Water) -> Array:
    """The force and moment (6,) of buoyancy, weight and pulls about the centre of mass."""
    surface, inertia = structure.surface, structure.inertia
    assert surface is not None and inertia is not None
    lifts = [
        water.density * water.gravity * surface.immersed_volume(),
        -inertia.mass * water.gravity,
    ]
    lifts += [-fitting.pull for fitting in fittings]
    places = [_buoyancy_centre(structure), inertia.centre[:2]]
    places += [_place(structure, fitting)[:2] for fitting in fittings]
    x, y = lifts @ (np.array(places) - inertia.centre[:2])
    return np.array([0, 0, sum(lifts), y, -x, 0])


def _require_level(
    structure: Structure, body: Body, fittings: Sequence[Fitting], specific_weight: float
) -> None:
    """Refuse a body whose weight and pulls lie beside its buoyancy, if it is free to heel."""
    surface, inertia = structure.surface, structure.inertia
    assert surface is not None and inertia is not None
    buoyancy, arm = specific_weight * surface.immersed_volume(), inertia.centre[:2].copy()
    for fitting in fittings:
        arm += fitting.pull / buoyancy * (_place(structure, fitting) - inertia.centre)[:2]
    arm -= _buoyancy_centre(structure)
    off_axis = surface.is_round and np.hypot(*inertia.centre[:2]) > _HEEL * surface.radius
    if not (off_axis or np.hypot(*arm) > _HEEL * surface.radius):
        return
    x, y = _buoyancy_centre(structure)
    fact = (
        f"The buoy's weight acts {np.hypot(*arm):.3g} m beside its buoyancy, which is at "
        f"x = {x:z.3g}, y = {y:z.3g} m, so it would heel"
    )
    remedy = "Move body.centre_of_mass or the ballast over that, or draw the hull as it floats."
    if set(body.freedoms) & set(FREEDOMS[3:]):
        raise InputError(f"body: {fact}. {remedy}")
    warn(f"{fact} without a guide. {remedy}")
