"""Each body's volume, draft and stiffness, from NEMOH's files or else from its mesh."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, read_text, warn
from flexbuoy_plugins.formats.coefficients.data import Body, Position
from flexbuoy_plugins.formats.coefficients.frame import (
    SAME_POINT,
    Frame,
    mass_arm,
    point_mass,
    transformed,
)
from flexbuoy_plugins.formats.coefficients.position import buoyancy_centre
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.nemoh.calculation import Calculation
from flexbuoy_plugins.formats.nemoh.panels import Mesh, panels_of
from flexbuoy_plugins.formats.nemoh.text import read_numbers
from flexbuoy_plugins.formats.numerals import number


class Summary(NamedTuple):
    """Hydrostatics.dat, of which Capytaine writes a shorter form."""

    volume: float
    area: float | None  # of the waterplane
    position: Position | None
    centre_of_mass: Array | None


class Hydrostatics(NamedTuple):
    body: Body
    stiffness: Array  # 6 x 6, with NaN where it is not known
    position: Position | None
    frame: Frame


def body_hydrostatics(case: Calculation, index: int, mesh: Mesh | None) -> Hydrostatics:
    summary, matrix = _find(case, "Hydrostatics", index), _find(case, "KH", index)
    volume, area, position, centre = read_summary(summary) if summary else (None,) * 4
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
        position = buoyancy_centre(panels.centres, panels.area_vectors)
    weight = case.water.density * case.water.gravity
    stiffness = read_stiffness(matrix) if matrix else None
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
    frame = Frame(
        pivots=_pivots(case.bodies[index].motions),
        centre_of_mass=centre,
        tensor=_tensor(case, index, volume),
    )
    if centre is not None and frame.pivots is not None:
        # The mesh program turns the hull about its centre of mass, whatever Nemoh.cal says.
        weights = Frame.about(centre).weights_for(frame)
        stiffness = transformed(np.where(np.abs(weights) > SAME_POINT, weights, 0), stiffness)
    return Hydrostatics(Body(volume=volume, draft=draft), stiffness, position, frame)


def _pivots(motions: Array) -> Array | None:
    """A point on the axis of each rotation: the same one, if the axes meet."""
    sweeps: dict[int, Array] = {}
    for motion in motions:
        if len(axes := np.flatnonzero(motion[3:])) == 1:
            sweeps.setdefault(int(axes[0]), motion[:3] / motion[3 + axes[0]])
    if not sweeps:
        return None
    rows = np.vstack([np.cross(np.eye(3), np.eye(3)[axis]).T for axis in sweeps])
    wanted = np.concatenate(list(sweeps.values()))
    shared = np.linalg.lstsq(rows, wanted)[0]
    pivots = np.tile(shared, (3, 1))
    if not np.allclose(rows @ shared, wanted, atol=1e-9):
        for axis, sweep in sweeps.items():
            pivots[axis] = np.cross(np.eye(3)[axis], sweep)
    return pivots


def _tensor(case: Calculation, index: int, volume: float | None) -> Array | None:
    """About the centre of mass, and for the displaced mass, which the stiffness is for."""
    if path := _find(case, "Inertia", index):
        values = _optional_numbers(path)
        if len(values) == 36 and volume and (matrix := values.reshape(6, 6))[2, 2] > 0:
            own = matrix - point_mass(matrix[2, 2], mass_arm(matrix))
            return own[3:, 3:] * case.water.density * volume / matrix[2, 2]
    elif path := _find(case, "Inertia_hull", index):
        values = _optional_numbers(path)
        return values.reshape(3, 3) if len(values) == 9 else None
    return None


def _optional_numbers(path: Path) -> Array:
    """A body that does not turn needs no inertia, and one that does is asked for it."""
    try:
        return read_numbers(path).values
    except InputError:
        return np.empty(0)


def _find(case: Calculation, stem: str, index: int) -> Path | None:
    def named(suffix: str) -> Path | None:
        name = f"{stem}{suffix}.dat"
        return find(case.folder, f"mesh/{name}", name, f"mechanics/{name}")

    lone = named("") if len(case.bodies) == 1 else None
    from_one = not named("_0") and named(f"_{len(case.bodies)}")
    return lone or named(f"_{index + bool(from_one)}")


def read_summary(path: Path) -> Summary:
    text = read_text(path, megabytes=1)

    def value(name: str, found: re.Match[str] | None) -> float:
        try:
            result = number(found[1].replace(",", ".") if found else "")
        except ValueError:
            result = np.nan
        cut = found and found.end() == len(text) and not re.search(r"[eE][-+]\d\d$", found[1])
        if not np.isfinite(result) or (cut and re.search(r"\dE[-+]\d\d", text)):
            line = text.count("\n", 0, found.start() if found else len(text.rstrip())) + 1
            raise InputError(
                f"{path}, line {line}: there is no whole '{name} = number'. Copy the file again, "
                "or remove it."
            )
        return result

    volume = value("Displacement", re.search(r"displacement\s*=[ \t]*(\S*)", text, re.I))
    area = re.search(r"waterplane(?:\s+area\s*=[ \t]*(\S*))?", text, re.I)
    # Capytaine 2 labels all three rows XF. NEMOH prints stars for a value that is too wide.
    centre = re.findall(r"\b[XY]F\s*=[ \t]*([-+]?\d*[.,]?\d+(?:E[-+]\d+)?|\*)", text, re.I)[:2]
    known = [number(word.replace(",", ".")) for word in centre if word != "*"]
    words = re.findall(r"\b[XYZ]G\s*=[ \t]*([-+]?\d*[.,]?\d+(?:E[-+]\d+)?)", text, re.I)
    return Summary(
        volume,
        value("Waterplane area", area if area[1] else None) if area else None,
        (known[0], known[1]) if len(known) == 2 else None,
        np.array([number(word.replace(",", ".")) for word in words]) if len(words) == 3 else None,
    )


def read_stiffness(path: Path) -> Array:
    block = read_numbers(path)
    matrix = block.rows(6, 6, "rows")
    if len(block.values) > 36 or not np.isfinite(matrix).all():
        raise InputError(f"{block.where(36)}: this is not a 6 x 6 matrix. Correct or remove it.")
    return matrix
