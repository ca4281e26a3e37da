"""Conformance of a Shell."""

import numpy as np

from flexbuoy._base.water import Water
from flexbuoy._conformance.common import asserting, check_component, require, require_close
from flexbuoy._dynamics.contracts import checked
from flexbuoy._structure.shell import Shell
from flexbuoy._structure.structure import Fitting, Structure
from flexbuoy._structure.wall import Wall


@asserting()
def check_shell(shell: Shell, water: Water | None = None) -> None:
    """Test that a shell floats, has heave as its first coordinate, and has an energy's matrices.

    Args:
        shell: An instance of the class to test.
        water: That in which to float it; by default deep sea water.
    """
    check_component(shell, Shell)
    water = water or Water()
    structure = checked(shell, "build", water)
    size, surface = structure.size, structure.surface
    require(structure.names[0] == "heave", "the first coordinate must be called heave")
    require(len(set(structure.names)) == size, "the coordinates' names must differ")
    require(np.all(np.diag(structure.mass) > 0), "every coordinate must have mass")
    scale = np.outer(*[np.diag(structure.mass) ** -0.5] * 2)
    own = {name: getattr(structure, name) for name in ("mass", "damping", "elastic_stiffness")}
    for name, matrix in {**own, **structure.static_stiffness}.items():
        require_close(matrix * scale, matrix.T * scale, 1e-8, f"{name} must be symmetric")
    for name, matrix in own.items():
        values = np.linalg.eigvalsh(matrix * scale)
        floor = 1e-10 if name == "mass" else -1e-9 * values[-1]
        require(values[0] >= floor, f"{name} must be positive")
        coupling = np.abs(matrix * scale)[0, int(name == "mass") :]
        require(
            coupling.max(initial=0) <= 1e-6 * values[-1],
            f"{name} must not couple heave to the modes",
        )
    require_close(shell.build(water).stiffness, structure.stiffness, 1e-9, "build must repeat")

    require(surface is not None, "a shell must have a surface")
    assert surface is not None
    up = np.eye(surface.points.shape[1])[-1]
    require_close(
        surface.modes[0], up + 0 * surface.points, 1e-9, "heave must lift every point by 1"
    )
    require(surface.volume() > 0 and not surface.folded(), "the surface must face outwards")
    require_close(
        surface.displaced(np.eye(size)[0]).volume(),
        surface.volume(),
        1e-6,
        "the surface must be closed",
    )
    _require_afloat(structure, water, 0.0)
    rise = 1e-4 * surface.draft * np.eye(size)[0]
    lost = surface.displaced(-rise).wetted().volume() - surface.displaced(rise).wetted().volume()
    buoyancy = water.density * water.gravity * lost / (2 * rise[0])
    # A submerged hull has none, so its error is measured against weight over size.
    floor = surface.submerged * structure.mass[0, 0] * water.gravity / surface.radius
    require_close(
        structure.stiffness[0, 0] + floor,
        buoyancy + floor,
        0.01,
        "heave stiffness must be the waterplane's",
    )

    weight = 0.01 * structure.mass[0, 0]
    fitting = Fitting(mass=weight, pull=2 * weight * water.gravity)
    _require_afloat(shell.build(water, [fitting]), water, 2 * weight)
    if structure.inertia is not None:
        require_close(
            structure.inertia.mass, structure.mass[0, 0], 1e-6, "inertia must be of its whole mass"
        )
    if structure.wall is not None:
        _check_wall(structure.wall, structure)


def _check_wall(wall: Wall, structure: Structure) -> None:
    surface = structure.surface
    assert surface is not None
    require(wall.waviness is None or wall.cells.shape[1] == 2, "a ring's wall.cells has two edges")
    for name in ("area", "thickness", "density", "stretch"):
        if (values := getattr(wall, name)) is not None:
            require(values.min() > 0, f"wall.{name} must be positive")
    for name in ("gradient", "bending"):
        if (values := getattr(wall, name)) is not None:
            require(np.abs(values[0]).max() < 1e-9, f"heave must have no wall.{name}")
    lengths = np.linalg.norm(wall.normals, axis=1)
    require_close(lengths, np.ones(len(lengths)), 1e-6, "wall.normals must be unit vectors")
    most = 1.05 * surface.even_inertia().mass  # flat panels have a little less than a curved hull
    require(wall.area.sum() <= most, "wall.area must not exceed the surface's")
    moved = wall.normal_displacement
    if wall.waviness is not None:
        own = surface.harmonics
        require(
            own and np.array_equal(wall.waviness.overlaps(), own.overlaps()),
            "wall.waviness must be the surface's",
        )
        moved = moved * wall.waviness.factors(np.zeros(1))[0]
    # Loosely, since the surface may be the outer face of a thick wall
    miss = moved - np.vecdot(surface.modes_at(wall.points), wall.normals)
    require(
        (miss**2 @ wall.area).sum() <= 0.25**2 * (moved**2 @ wall.area).sum(),
        "wall.normal_displacement must follow the surface's modes",
    )


def _require_afloat(structure: Structure, water: Water, pull: float) -> None:
    assert structure.surface is not None
    displaced = water.density * structure.surface.immersed_volume()
    require_close(
        structure.mass[0, 0] + pull, displaced, 2e-3, "buoyancy must carry mass and fittings"
    )
