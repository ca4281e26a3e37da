"""Telling which program wrote some results, and reading them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from scipy.linalg import block_diag

from flexbuoy import Case, Fitting, InputError, Simulation, Structure
from flexbuoy.support import Array, located
from flexbuoy_plugins.formats.bemio.reading import BEMIO_SUFFIXES
from flexbuoy_plugins.formats.capytaine.files import NETCDF_SUFFIXES
from flexbuoy_plugins.formats.coefficients.data import Body, HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame, point_mass
from flexbuoy_plugins.formats.coefficients.position import shell_position
from flexbuoy_plugins.formats.folders import find, listing
from flexbuoy_plugins.formats.wamit.inputs import HAMS_RESULTS, RESULT_SUFFIXES, SUFFIXES
from flexbuoy_plugins.hydro.bemio import Bemio
from flexbuoy_plugins.hydro.capytaine_file import CapytaineFile
from flexbuoy_plugins.hydro.nemoh.stored import Nemoh
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.hydro.wamit import Wamit

_READERS: dict[str, type[StoredHydro]] = {
    ".cal": Nemoh,
    **dict.fromkeys(NETCDF_SUFFIXES, CapytaineFile),
    **dict.fromkeys(RESULT_SUFFIXES, Wamit),
    ".tec": Nemoh,
}
# These name a run when given themselves, but do not show that a folder holds results.
_COMPANIONS: dict[str, type[StoredHydro]] = {
    **dict.fromkeys(SUFFIXES, Wamit),
    **dict.fromkeys(BEMIO_SUFFIXES, Bemio),
    ".dat": Nemoh,
}


def read_any(path: Path, first_column: str | None = None) -> HydroData:
    """A NEMOH, WAMIT, Capytaine or BEMIO file or folder, or a case file, which is then solved."""
    if path.suffix.lower() == ".toml":
        return _from_case(path, Case.load(path).simulation)
    reader = _reader(path)
    if reader is None:
        problem = (
            "it holds no results that can be read" if path.exists() else "no such file or folder"
        )
        raise InputError(
            f"{path}: {problem}. Give a NEMOH folder, a WAMIT .out or .1, a Capytaine .nc, a "
            "BEMIO .h5 or a case .toml."
        )
    options: dict[str, Any] = {"first_column": first_column} if reader is Wamit else {}
    return reader(path=path, **options).read()


def _reader(path: Path) -> type[StoredHydro] | None:
    if path.is_file():
        return (_COMPANIONS | _READERS).get(path.suffix.lower())
    if path.is_dir():
        candidates = [*listing(path).values(), *listing(find(path, HAMS_RESULTS)).values()]
    else:  # the stem of a WAMIT run
        candidates = [path.with_name(path.name + suffix) for suffix in RESULT_SUFFIXES]
    present = {file.suffix.lower() for file in candidates if file.is_file()}
    reader = next((reader for suffix, reader in _READERS.items() if suffix in present), None)
    return reader or (Nemoh if find(path, "results/RadiationCoefficients.tec") else None)


def lone_device(data: HydroData) -> HydroData | None:
    """Of a set that a case has solved, one device of its array, or else itself. None of files."""
    if data.source.suffix.lower() != ".toml":
        return None
    simulation = Case.load(data.source).simulation
    if isinstance(simulation.hydro, StoredHydro):
        return None
    if simulation.array:
        return _from_case(data.source, attrs.evolve(simulation, array=None))
    return data


def _from_case(path: Path, simulation: Simulation) -> HydroData:
    if isinstance(simulation.hydro, StoredHydro) and simulation.shell is None:
        data, water = simulation.hydro.read(), simulation.water
        return data if water is None else data.with_density(water.density)
    with located(f"{path}: "):
        model = simulation.model()
        solved = model.solve(model.frequencies)
    structure, water = model.structure, model.water
    # Each wet body by itself: a case adds its joints, and their static loads, again.
    members = [
        (part.name, part.structure, part.fittings, part.position)
        for part in structure.parts
        if not part.dry
    ] or [("buoy", structure, tuple(simulation.fittings), np.zeros(2))]
    dofs, bodies, positions, frames, masses, stiffnesses = [], {}, {}, {}, [], []
    for name, own, fittings, place in members:
        restoring = model.formulation.stiffness(own, own.surface, water)
        mass, stiffness, frame = _unfitted(own, restoring, fittings, water.gravity)
        masses.append(mass)
        stiffnesses.append(stiffness)
        dofs += [(name, coordinate.name) for coordinate in own.coordinates]
        hull = own.surface
        bodies[name] = Body(hull.immersed_volume(), hull.draft) if hull else Body()
        positions[name] = tuple((place + shell_position(hull)).tolist())
        frames[name] = frame.shifted(np.append(place, 0))
    wet = np.flatnonzero(
        [not structure.parts or one.body in bodies for one in structure.coordinates]
    )
    solved = solved.select(wet)
    elastic, damping = (
        one[np.ix_(wet, wet)] for one in (structure.elastic_stiffness, structure.damping)
    )
    rate = model.loss_frequency or 1.0  # files hold one stiffness and one damping: the sea's
    share = structure.inelastic_share(np.array([rate]))[0]
    return HydroData(
        source=path,
        bodies=bodies,
        dofs=tuple(dofs),
        frequencies=solved.frequencies,
        headings=np.degrees([model.waves.heading]),
        added_mass=solved.added_mass,
        damping=solved.damping,
        excitation=solved.excitation[:, None],
        infinite_added_mass=solved.infinite_added_mass,
        stiffness=block_diag(*stiffnesses),
        mass=block_diag(*masses),
        structural_stiffness=(1 + share.real) * elastic,
        structural_damping=damping - share.imag / rate * elastic,
        density=water.density,
        gravity=water.gravity,
        depth=water.depth,
        positions=positions,
        frames=frames,
        is_round=hull.is_round if hull and len(members) == 1 else None,
    )


def _unfitted(
    structure: Structure, stiffness: Array, fittings: Sequence[Fitting], gravity: float
) -> tuple[Array, Array, Frame]:
    """Mass, stiffness and centres without the ballast and pulls, which a case adds again."""
    inertia, surface = structure.inertia, structure.surface
    centre = np.zeros(3) if inertia is None else inertia.centre
    carried, righting = np.zeros((6, 6)), np.zeros((6, 6))
    for fitting in fittings:
        place = centre if fitting.point is None else np.array(fitting.point)
        if fitting.angle is not None and surface is not None:
            place = np.array([0, 0, surface.ring_at(fitting.angle)[1]])
        carried += point_mass(fitting.mass, place - centre)
        righting[[3, 4], [3, 4]] -= (fitting.mass * gravity + fitting.pull) * (place - centre)[2]
    rigid = np.eye(structure.size)[:, structure.rigid_coordinates]
    rigid = rigid @ structure.motion()[structure.rigid_coordinates]
    mass = structure.mass - rigid @ carried @ rigid.T
    moments = np.array([carried[1, 5], carried[2, 3], carried[0, 4]])
    frame = Frame() if inertia is None else Frame.about(centre, centre - moments / mass[0, 0])
    return mass, stiffness - rigid @ righting @ rigid.T, frame
