"""Each body of a run: its hull, and where it floats."""

import numpy as np

from flexbuoy_plugins.formats.coefficients.data import Body, Position
from flexbuoy_plugins.formats.wamit.inputs import Geometry, Potential
from flexbuoy_plugins.formats.wamit.report import Header
from flexbuoy_plugins.formats.wamit.xbody import Origin


def read_bodies(
    out: Header | None,
    mmx: Header | None,
    potential: Potential,
    meshes: list[Geometry | None],
    volumes: list[float],
    count: int,
) -> tuple[dict[str, Body], dict[str, Position]]:
    drafts = [row[0] for row in mmx.each("Draft:")] if mmx else []
    centres = next(filter(None, (part.buoyancy_centres() for part in (out, mmx) if part)), [])
    bodies, positions = {}, {}
    for index, origin in enumerate(_origins(out, potential, count)):
        name, mesh = f"body{index + 1}", meshes[index] if len(meshes) == count else None
        draft = mesh.draft(origin.z if origin else None) if mesh else None
        bodies[name] = Body(
            volume=volumes[index] if volumes and volumes[index] > 0 else None,
            draft=(drafts[index] or None) if len(drafts) == count else draft,
        )
        if mmx and (exported := mmx.each(rf"Position of body {index + 1} \(X,Y\)", 2)):
            positions[name] = exported[0][0], exported[0][1]
        elif origin:
            positions[name] = _position(
                origin, centres[index] if len(centres) == count else None, mesh
            )
    return bodies, positions


def _origins(out: Header | None, potential: Potential, count: int) -> list[Origin | None]:
    """Each body's XBODY. Results outrank the .pot, which may have been edited since."""
    labels = ("XBODY", "YBODY", "ZBODY", "PHIBODY")
    columns = [[row[0] for row in out.each(f"{label} *=")] for label in labels] if out else [[]]
    stated = [Origin(*row) for row in zip(*columns, strict=False)] or potential.origins
    return [stated[body] if body < len(stated) else None for body in range(count)]


def _position(origin: Origin, centre: list[float] | None, mesh: Geometry | None) -> Position:
    """In the global axes, to which phases refer. `centre` is of buoyancy, in the body's axes."""
    local = centre or (mesh and mesh.buoyancy_centre(origin.z)) or (0.0, 0.0)
    turned = complex(local[0], local[1]) * np.exp(1j * np.radians(origin.turn))
    return origin.x + float(turned.real), origin.y + float(turned.imag)
