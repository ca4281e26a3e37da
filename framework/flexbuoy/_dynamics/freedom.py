"""What motion a structure's constraints allow, and which of it nothing restores."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks
from flexbuoy._structure.structure import Structure

UNRESTORED = 1e-4  # of weight over draft: a smaller stiffness is as good as none


def allowed_motion(constraints: Mapping[str, Array]) -> Array | None:
    """Orthonormal columns that span what the rows (coordinate,) leave free. None if that is all."""
    rows = np.array(list(constraints.values()))
    if not rows.any():
        return None
    columns = []
    for block in independent_blocks(rows.T @ rows):  # so that harmonics stay apart
        own = rows[:, block][rows[:, block].any(axis=1)]
        free = scipy.linalg.null_space(own, rcond=1e-13) if len(own) else np.eye(len(block))
        columns.append(np.eye(rows.shape[1])[:, block] @ free)
    return np.hstack(columns)


def moving_blocks(
    matrices: Sequence[Array], free: Array | None
) -> list[tuple[Array, Array | None]]:
    """Each set of coordinates that nothing joins to another, and its part of the motion `free`."""
    if free is None:
        return [(block, None) for block in independent_blocks(*matrices)]
    blocks = independent_blocks(*matrices, np.abs(free) @ np.abs(free).T)
    return [(block, free[block][:, free[block].any(axis=0)]) for block in blocks]


def unrestored(
    structure: Structure, stiffness: Array, constraints: Mapping[str, Array], gravity: float
) -> Array:
    """Which rigid coordinates neither `stiffness` nor a joint holds: (coordinate,), boolean."""
    scale = np.diag(structure.mass) * gravity / (structure.draft or 1)
    rigid = np.isin(np.arange(structure.size), structure.rigid_coordinates)
    stiffness = stiffness - structure.static_stiffness.get("neutral", 0)
    if structure.parts:  # a joint may lend one coordinate the stiffness of another
        rows = np.array(list(constraints.values())).reshape(-1, len(scale)) / scale**0.5
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
        scaled = (stiffness + stiffness.T) / 2 / np.sqrt(np.outer(scale, scale))
        values, shapes = np.linalg.eigh(scaled + 1e3 * rows.T @ rows)
        return rigid & ((shapes[:, np.abs(values) < UNRESTORED] ** 2).sum(axis=1) > 1e-4)
    return rigid & (np.abs(np.diag(stiffness)) < UNRESTORED * scale)
