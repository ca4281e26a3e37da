"""Several bodies as one Structure."""

from collections.abc import Sequence

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._structure.part import Part
from flexbuoy._structure.stress import StressField
from flexbuoy._structure.structure import Structure


def assembled(parts: Sequence[Part], heading: float) -> Structure:
    """With their coordinates in order, and nothing between them. `heading` is the sea's (rad)."""
    firsts = np.cumsum([0, *(part.structure.size for part in parts)]).tolist()
    parts = [attrs.evolve(part, first=first) for part, first in zip(parts, firsts, strict=False)]
    bodies = [part.structure for part in parts]
    lead = next((part.structure for part in parts if not part.dry), bodies[0])
    walls = [part for part in parts if part.structure.flexible]
    losses = _shared_losses(walls) or lead

    def joined(name: str) -> Array:
        return scipy.linalg.block_diag(*(getattr(body, name) for body in bodies))

    held = [part for part in parts[1:] if "heave" not in part.structure.freedoms]
    return Structure(
        names=tuple(
            f"{part.name}.{one.name}" for part in parts for one in part.structure.coordinates
        ),
        mass=joined("mass"),
        damping=joined("damping"),
        elastic_stiffness=joined("elastic_stiffness"),
        static_stiffness={
            name: scipy.linalg.block_diag(
                *(body.static_stiffness.get(name, 0 * body.mass) for body in bodies)
            )
            for name in dict.fromkeys(name for body in bodies for name in body.static_stiffness)
        },
        surface=None,
        stress=_stress([part for part in walls if part.structure.stress], firsts[-1], heading),
        stated_draft=lead.draft,
        loss_factor=losses.loss_factor,
        relaxation=losses.relaxation,
        damping_assumed=any(body.damping_assumed for body in bodies),
        stretched=any(body.stretched for body in bodies),
        freedoms=bodies[0].freedoms,
        parts=tuple(parts),
        constraints={
            f"reaction_{one.name}.heave": np.eye(1, firsts[-1], one.first)[0] for one in held
        },
    )


def _shared_losses(walls: Sequence[Part]) -> Structure | None:
    def law(part: Part) -> tuple[float, list[list[float]]]:
        return part.structure.loss_factor, np.array(part.structure.relaxation or []).tolist()

    for part in walls[1:]:
        if law(part) != law(walls[0]):
            raise InputError(
                f"bodies: {walls[0].name} and {part.name} differ in loss_factor or in relaxation, "
                "and a device takes only one law. Make them alike, or give each a damping_ratio."
            )
    return walls[0].structure if walls else None


def _stress(walls: Sequence[Part], size: int, heading: float) -> StressField | None:
    """With stations all round each wall, in the device's axes."""
    if not walls:
        return None
    own = [part.structure.stress.spun(heading) for part in walls if part.structure.stress]
    cuts = np.cumsum([0, *(len(field.points) for field in own)])

    def joined(name: str) -> Array | None:
        arrays = [getattr(field, name) for field in own]
        if any(values is None for values in arrays):
            return None
        shape = np.max([values.shape[2:] for values in arrays], axis=0)
        whole = np.zeros((1 + size, cuts[-1], *shape))
        for part, values, start in zip(walls, arrays, cuts, strict=False):
            # A shell's components are those of a tensor in its own plane.
            places = [0, 1, 3] if shape[-1] > 3 >= values.shape[-1] else list(range(6))
            filled = np.zeros((*values.shape[:-1], shape[-1]))
            filled[..., places[: values.shape[-1]]] = values
            whole[np.append(0, 1 + part.coordinates), start : start + values.shape[1]] = filled
        return whole

    stress = joined("stress")
    assert stress is not None
    pairs = list(zip(walls, own, strict=True))
    return StressField(
        points=np.vstack([field.points + np.append(part.position, 0) for part, field in pairs]),
        stress=stress,
        strain=joined("strain"),
        buckling=joined("buckling"),
        point_loads=tuple(f"{at} of {part.name}" for part, one in pairs for at in one.point_loads),
        trusted_strain=min(field.trusted_strain for field in own),
        wrinkles=any(field.wrinkles for field in own),
    )
