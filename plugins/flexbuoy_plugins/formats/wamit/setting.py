"""The water, scales, bodies and mass of a run, from whichever files state them."""

import math
import re
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, warn
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, Body, Position
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.wamit import hams, inputs, placement
from flexbuoy_plugins.formats.wamit.report import Header, MassTable, read_masses
from flexbuoy_plugins.formats.wamit.rows import MOST_MODES


class Setting(NamedTuple):
    length_scale: float
    gravity: float
    depth: float | None
    density: float | None
    bodies: dict[str, Body]
    positions: dict[str, Position]
    frames: dict[str, Frame]
    is_round: bool | None
    is_export: bool
    dofs: list[tuple[str, str]]  # of every mode number, solved or not
    starts: list[int]  # each body's first mode
    matrices: list[Array | None]  # mass, damping and stiffness of the structure, in SI units


def read_setting(
    run: inputs.Run,
    out: Header | None,
    modes: int,
    length_scale: float | None,
    gravity: float | None,
) -> Setting:
    """`modes` is the highest mode number in the results."""
    mmx, tables = read_masses(path) if (path := run.file(".mmx")) else (None, [])
    headers = [header for header in (out, mmx) if header]
    if mmx and mmx.is_export:  # it says all that we knew; inputs beside it are another run's
        run = run._replace(folder={n: p for n, p in run.folder.items() if n == f"{run.stem}.cfg"})
    text = out.text if out else ""
    named = re.search(r"Potential Control File:\s*(\S+)", text, re.IGNORECASE)
    pot = (run.named(named[1]) if named else None) or run.shared(".pot")
    potential = inputs.read_potential(pot) if pot else inputs.Potential()
    names = (
        re.findall(r"(?:Data File:|N= *\d+) +(\S+\.gdf)", text, re.IGNORECASE) or potential.meshes
    )
    paths = [run.named(name) for name in names] or [run.shared(".gdf")]
    meshes = [inputs.read_geometry(path) if path else None for path in paths]
    mesh = meshes[0]

    volumes = [header.volumes() for header in headers]
    if (
        len(volumes) == 2
        and all(volumes)
        and (
            len(volumes[0]) != len(volumes[1]) or not np.allclose(volumes[0], volumes[1], rtol=1e-3)
        )
    ):
        raise _stale(headers[1], headers[0], "volume", volumes[1], volumes[0])
    volume = next(filter(None, volumes), [])
    sizes = _sizes(run, len(volume) or len(names), modes, tables)
    starts = [sum(sizes[:body]) for body in range(len(sizes))]
    frc = run.file(".frc")
    frc_density, external = inputs.read_forces(frc, sum(sizes)) if frc else (None, [])
    if run.control and not frc and sizes == [6]:
        external = hams.read_matrices(run.control)

    def learn(
        label: str, file: str, entered: float | None, given: float | None = None
    ) -> float | None:
        """Results outrank input files, which may have been edited since."""
        stated = [(h, value) for h in headers if (value := h.value(label)) is not None]
        for header, value in stated[1:]:
            if not math.isclose(value, stated[0][1], rel_tol=1e-4):
                raise _stale(header, stated[0][0], label, value, stated[0][1])
        source, known = (stated[0][0].path.name, stated[0][1]) if stated else (file, entered)
        if known is None:
            return given
        if not (0 < known < 1e6 or (known == np.inf and "depth" in label)):
            raise InputError(f"{source}: {known:g} is not a possible {label}. Correct the file.")
        if entered is not None and not math.isclose(entered, known, rel_tol=1e-3):
            warn(
                f"{file} has a {label} of {entered:g}, but the run had {known:g}, which is used. "
                "Run WAMIT again if the change was meant."
            )
        if given is not None and not math.isclose(given, known, rel_tol=1e-3):
            key = label.replace(" ", "_")
            raise InputError(f"hydro.{key} = {given:g}, but {source} has {known:g}. Leave it out.")
        return known

    scales: tuple[str, float | None, float | None] = "", None, None
    if run.control:
        # A case's own gravity stands, since HAMS's results have no dimensions.
        scales = "HAMS", 1.0, gravity or hams.GRAVITY
    elif mesh:
        scales = mesh.path.name, mesh.length_scale, mesh.gravity
    length = learn("length scale", scales[0], scales[1], length_scale)
    gravity = learn("gravity", scales[0], scales[2], gravity)
    if run.control:
        pot, potential = run.control.path, potential._replace(depth=run.control.depth)
    depth = learn("water depth", pot.name if pot else "", potential.depth)
    density = learn("water density", frc.name if frc else "", frc_density)
    if length is None:
        warn(f"No file of {run.stem} gives WAMIT's ULEN: 1 m is assumed. Set hydro.length_scale.")
    if gravity is None:
        warn(f"No file of {run.stem} gives WAMIT's GRAV: 9.81 m/s2 is assumed. Set hydro.gravity.")
    elif gravity > 30:
        raise InputError(
            f"{run.stem}: gravity is {gravity:g}, so lengths are not in metres. Run WAMIT in SI "
            "units."
        )

    matrices = _matrices(tables, starts, sizes, density)
    if not tables and external:
        matrices = external
    elif not tables and out and len(inertias := out.inertias()) == len(sizes):
        matrices[0] = (density or NOMINAL_DENSITY) * rigid_blocks(inertias, starts, sum(sizes))
    elif frc and any(
        own is not None
        and other is not None
        and not np.allclose(own, other, rtol=1e-4, atol=1e-6 * abs(other).max(), equal_nan=True)
        for own, other in zip(matrices, external, strict=False)
    ):
        warn(
            f"{frc.name} differs from the .mmx file, whose matrices are used. Run WAMIT again if "
            "the change was meant."
        )
    if density is None and any(not table.per_density for table in tables):
        warn(
            f"No file of {run.stem} gives the density that goes with its masses, so they scale "
            f"with the case's density over {NOMINAL_DENSITY:g}. Add the .frc or .out file."
        )
    if density is not None and density < 10:
        # RHO = 1 makes masses volumes, and RHO = 1.025 makes them tonnes.
        factor, density = (NOMINAL_DENSITY, None) if density == 1 else (1000.0, 1000 * density)
        matrices = [None if matrix is None else matrix * factor for matrix in matrices]
        if any(matrix is not None for matrix in matrices):
            warn(
                f"{run.stem} has a density near 1, so its mass and external matrices are "
                f"multiplied by {factor:g}."
            )

    bodies, positions = placement.read_bodies(out, mmx, potential, meshes, volume, len(sizes))
    entered = inputs.read_centres(frc, len(sizes)) if frc else []
    frames = placement.read_frames(out, mmx, potential, entered, positions, len(sizes))
    if run.control and len(sizes) == 1:
        frames = {"body1": hams.read_frame(run.control)}
    own_names = mmx.mode_names() if mmx else {}
    dofs = [
        (body, FREEDOMS[mode] if mode < 6 else own_names.get(start + mode, f"mode{mode + 1}"))
        for body, start, size in zip(bodies, starts, sizes, strict=True)
        for mode in range(size)
    ]
    return Setting(
        length_scale=length or 1.0,
        gravity=gravity or 9.81,
        depth=depth,
        density=density,
        bodies=bodies,
        positions=positions,
        frames=frames,
        is_round=False if mmx and "not axisymmetric" in mmx.text else None,
        is_export=bool(own_names),
        dofs=dofs,
        starts=starts,
        matrices=matrices,
    )


def rigid_blocks(blocks: list[Array], starts: list[int], size: int) -> Array:
    """Each body's 6 by 6 matrix in one, which leaves generalized modes unknown."""
    matrix = np.full((size, size), np.nan)
    rigid = (np.array(starts)[:, None] + np.arange(6)).ravel()
    matrix[np.ix_(rigid, rigid)] = 0
    for start, block in zip(starts, blocks, strict=True):
        matrix[start : start + 6, start : start + 6] = block
    return matrix


def _stale(one: Header, other: Header, name: str, value: object, expected: object) -> InputError:
    return InputError(
        f"{one.path}: its {name} is {value}, but {other.path.name} has {expected}. They come from "
        "different runs; remove the stale one."
    )


def _sizes(run: inputs.Run, bodies: int, modes: int, tables: list[MassTable]) -> list[int]:
    """How many modes each body has. Its generalized modes come before the next body's surge."""
    extra = inputs.read_settings(run).extra_modes
    if not bodies and extra:
        bodies = max(max(extra) + 1, math.ceil((modes - sum(extra.values())) / 6))
    if not bodies:
        bodies = modes // 6 if modes % 6 == 0 else 1
        if modes > 6:
            taken = f"{bodies} rigid bodies" if bodies > 1 else "one body with generalized modes"
            warn(
                f"The {modes} modes of {run.stem} are taken as {taken}. If not, add the .out, or a "
                ".cfg with NEWMDS."
            )
    sizes = [6 + extra.get(body, 0) for body in range(bodies)]
    if bodies == 1:
        listed = [int(table.modes(0).max()) + 1 for *_, table in tables]
        sizes = [max(*sizes, modes, *listed)]
    if not modes <= sum(sizes) <= MOST_MODES:
        raise InputError(
            f"{run.stem}: its results have {modes} modes, but its {bodies} bodies have "
            f"{sum(sizes)}. Add the run's .cfg file, whose NEWMDS says which body has the others."
        )
    return sizes


def _matrices(
    tables: list[MassTable], starts: list[int], sizes: list[int], density: float | None
) -> list[Array | None]:
    if not tables:
        return [None] * 3
    size = sum(sizes)
    values, known = np.zeros((3, size, size)), np.zeros(size, bool)
    for body, per_density, table in tables:
        rows, columns = table.modes(0), table.modes(1)
        # One table may span all bodies, or each body may number its own from 1.
        if len(tables) > 1 and 0 <= body < len(sizes) and rows.max() < sizes[body]:
            rows, columns = rows + starts[body], columns + starts[body]
        if max(rows.max(), columns.max()) >= size:
            raise table.fail(-1, f"it has more than the run's {size} modes, so it is stale.")
        values[:, rows, columns] = table.rows[:, 2:].T
        values[0, rows, columns] *= (density or NOMINAL_DENSITY) if per_density else 1
        known[rows] = True
    mass = np.where(np.outer(known, known), values[0], np.nan)
    return [
        mass if values[0].any() else None,
        *(part if part.any() else None for part in values[1:]),
    ]
