"""What motion a structure's constraints allow, and which of it nothing restores."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.memo import per_model
from flexbuoy._fluid.hydrodynamics import Coefficients

if TYPE_CHECKING:
    from flexbuoy._dynamics.model import Model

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


def moving_blocks(model: Model, fluid: Coefficients) -> list[tuple[Array, Array | None]]:
    """Each set of coordinates that moves by itself, and the motion that is allowed in it."""
    matrices = [model.structure.mass, model.stiffness, model.damping]
    matrices += [fluid.added_mass[-1], fluid.damping]
    if (mechanisms := mechanisms_of(model)).parts:
        matrices.append(mechanisms.pattern)
    if (free := model.freedom) is None:
        return [(block, None) for block in independent_blocks(*matrices)]
    blocks = independent_blocks(*matrices, np.abs(free) @ np.abs(free).T)
    return [(block, free[block][:, free[block].any(axis=0)]) for block in blocks]


@per_model
def unrestored(model: Model) -> Array:
    """Which rigid coordinates neither a stiffness nor a joint holds: (coordinate,), boolean."""
    structure, constraints = model.structure, model.constraints
    scale = np.diag(structure.mass) * model.water.gravity / (structure.draft or 1)
    rigid = np.isin(np.arange(structure.size), structure.rigid_coordinates)
    stiffness = model.stiffness - structure.static_stiffness.get("neutral", 0)
    if structure.parts:  # a joint may lend one coordinate the stiffness of another
        rows = np.array(list(constraints.values())).reshape(-1, len(scale)) / scale**0.5
        rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
        scaled = (stiffness + stiffness.T) / 2 / np.sqrt(np.outer(scale, scale))
        values, shapes = np.linalg.eigh(scaled + 1e3 * rows.T @ rows)
        return rigid & ((shapes[:, np.abs(values) < UNRESTORED] ** 2).sum(axis=1) > 1e-4)
    return rigid & (np.abs(np.diag(stiffness)) < UNRESTORED * scale)
