"""Each body's volume, draft and stiffness, from NEMOH's files or else from its mesh."""

import re
from pathlib import Path

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text, warn
from flexbuoy_plugins.hydro.nemoh.calculation import Calculation
from flexbuoy_plugins.hydro.nemoh.panels import Mesh, panels_of
from flexbuoy_plugins.hydro.nemoh.text import find, number, read_numbers
from flexbuoy_plugins.hydro.stored.data import Body


def body_hydrostatics(case: Calculation, index: int, mesh: Mesh | None) -> tuple[Body, Array]:
    """The hull, and its 6 x 6 stiffness with NaN where that is not known."""
    summary, matrix = _find(case, "Hydrostatics", index), _find(case, "KH", index)
    volume, area = _read_summary(summary) if summary else (None, None)
    draft = None
    if mesh is not None:
        panels = panels_of([mesh])
        upward = panels.area_vectors[:, 2] * panels.wet
        own_volume, own_area = float(upward @ panels.centres[:, 2]), max(-float(upward.sum()), 0)
        if own_volume <= 0:
            raise InputError(
                f"{case.path}: the mesh {case.bodies[index].mesh} displaces {own_volume:.4g} m3. "
                "Put it below z = 0, with corners anticlockwise seen from the water, and run "
                "NEMOH again."
            )
        if summary and volume and abs(volume / own_volume - 1) > 0.02:
            warn(
                f"{summary.name} gives a displacement of {volume:.5g} m3, but the mesh "
                f"{case.bodies[index].mesh} has {own_volume:.5g}: the mesh's hydrostatics are used."
            )
            matrix = None
        volume, area, draft = own_volume, own_area, -float(mesh.corners[..., 2].min())
    weight = case.water.density * case.water.gravity
    stiffness = _read_matrix(matrix) if matrix else None
    if matrix and stiffness is not None and area is not None and volume:
        ratio = stiffness[2, 2] / (weight * area) if area > 1e-3 * volume ** (2 / 3) else 1.0
        if abs(ratio - 1) > 0.005:
            warn(
                f"{matrix.name} gives a heave stiffness of {stiffness[2, 2]:.5g} N/m, but the "
                f"waterplane gives {weight * area:.5g} in the water of {case.path.name}: that is "
                "used."
            )
            # NEMOH's mesh program has a density of its own, and every term scales with it.
            stiffness = stiffness / ratio if abs(ratio - 1) < 0.04 else None
    if stiffness is None:
        stiffness = np.zeros((6, 6))
        stiffness[2:5, 2:5] = stiffness[3:5, 5] = np.nan
        stiffness[2, 2] = np.nan if area is None else weight * area
    return Body(volume=volume, draft=draft), stiffness


def _find(case: Calculation, stem: str, index: int) -> Path | None:
    def named(suffix: str) -> Path | None:
        name = f"{stem}{suffix}.dat"
        return find(case.folder, f"mesh/{name}", name, f"mechanics/{name}")

    lone = named("") if len(case.bodies) == 1 else None
    from_one = not named("_0") and named(f"_{len(case.bodies)}")
    return lone or named(f"_{index + bool(from_one)}")


def _read_summary(path: Path) -> tuple[float, float]:
    text, values = read_text(path, megabytes=1), []
    for name in ("Displacement", "Waterplane area"):
        found = re.search(name.replace(" ", r"\s+") + r"\s*=[ \t]*(\S*)", text, re.I)
        try:
            values.append(number(found[1].replace(",", ".") if found else ""))
        except ValueError:
            values.append(np.nan)
        cut = found and found.end() == len(text) and not re.search(r"[eE][-+]\d\d$", found[1])
        if not np.isfinite(values[-1]) or (cut and re.search(r"\dE[-+]\d\d", text)):
            line = text.count("\n", 0, found.start() if found else len(text.rstrip())) + 1
            raise InputError(
                f"{path}, line {line}: there is no whole '{name} = number'. Copy the file again, "
                "or remove it."
            )
    return values[0], values[1]


def _read_matrix(path: Path) -> Array:
    block = read_numbers(path)
    matrix = block.rows(6, 6, "rows")
    if len(block.values) > 36 or not np.isfinite(matrix).all():
        raise InputError(f"{block.where(36)}: this is not a 6 x 6 matrix. Correct or remove it.")
    return matrix
