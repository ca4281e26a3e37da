"""Giving a structure coordinates for the free surface in its moonpool."""

import math

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, warn
from flexbuoy._base.water import Water
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.pool import PoolWall
from flexbuoy._structure.moonpool import Moonpool
from flexbuoy._structure.structure import Structure
from flexbuoy._structure.widening import widened_force, widened_stress, widened_wall

_LID_DEPTH = 0.01  # of the pool's radius or draft, whichever is less
_SLOSHING = 6, 24  # the fewest modes and the most
_SLOSHING_PER_WIDTH = 2  # for each draft in the radius: the flow round the lip must be followed
_WIDEST = 50  # drafts in the radius, at which the most modes leave 0.6 % of the power
_NARROWING = 0.04  # of the area: the most by which a lid may differ from the surface


def pooled(structure: Structure, water: Water) -> Structure:
    """`structure` with a `moonpool`, whose piston and sloshing modes follow its own coordinates."""
    surface = _hull_with_pool(structure)
    wall = PoolWall(surface)
    radius, area = wall.radius, math.pi * wall.radius**2
    if radius > _WIDEST * surface.draft:
        warn(
            f"The moonpool's radius is {radius / surface.draft:.0f} drafts, and its sloshing modes "
            f"follow the flow round the lip up to {_WIDEST}. Power in short waves may be off by "
            "more than the discretisation error says. Deepen the hull."
        )
    sloshing = int(np.clip(math.ceil(_SLOSHING_PER_WIDTH * radius / surface.draft), *_SLOSHING))
    roots, count = np.append(0, scipy.special.jn_zeros(1, sloshing)), 1 + sloshing
    depth, squares = (
        _lid_depth(wall, min(radius, surface.draft)),
        area * scipy.special.j0(roots) ** 2,
    )

    def widened(matrix: Array, diagonal: Array | float = 0.0) -> Array:
        result = np.pad(matrix, (0, count))
        np.fill_diagonal(result[-count:, -count:], diagonal)
        return result

    terms = {name: widened(term) for name, term in structure.static_stiffness.items()}
    terms["water"] = widened(
        structure.static_stiffness.get("water", 0 * structure.mass),
        water.density * water.gravity * squares,
    )
    still = Meridian(points=surface.points, modes=np.zeros((count, *surface.points.shape)))
    return attrs.evolve(
        structure,
        names=(*structure.names, "moonpool", *(f"sloshing{n}" for n in range(1, count))),
        mass=widened(structure.mass, water.density * depth * squares),
        damping=widened(structure.damping),
        elastic_stiffness=widened(structure.elastic_stiffness),
        static_stiffness=terms,
        surface=surface.joined(still),
        stress=widened_stress(structure.stress, structure.size, count),
        wall=structure.wall and widened_wall(structure.wall, structure.size, count),
        nonlinear_force=widened_force(structure.nonlinear_force, np.arange(structure.size)),
        moonpool=Moonpool(
            swelling=np.concatenate([wall.swelling(), [-area], np.zeros(sloshing)]),
            area=area,
            length=wall.column_length(),
            roots=roots,
            lid_depth=depth,
        ),
    )


def _lid_depth(wall: PoolWall, length: float) -> float:
    """Small against a `length` (m), and above any shelf or shallow slope in the pool."""
    for depth in _LID_DEPTH * length / 2.0 ** np.arange(7):
        if wall.spread(depth, 0.0) <= _NARROWING:
            return float(depth)
    raise InputError(
        "shell: the moonpool's wall lies all but flat at the waterline, where linear theory "
        "cannot hold. Change the draft, or steepen the wall."
    )


def _hull_with_pool(structure: Structure) -> Meridian:
    surface = structure.surface
    if not isinstance(surface, Meridian):
        fact = "is not a body of revolution"
    elif surface.submerged:
        fact = "is wholly under water"
    elif surface.wetted().points[0, 1] < 0:
        fact = "has no water surface inside it"
    else:
        return surface
    raise InputError(
        f"forces: one of them is joined to the air over a moonpool, and this hull {fact}. Give a "
        "'shell-of-revolution' whose points run round a tube or a torus that pierces the surface."
    )
