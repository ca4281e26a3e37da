"""Telling which program wrote some results, and reading them."""

from pathlib import Path

import numpy as np

from flexbuoy import Case, InputError
from flexbuoy.support import located
from flexbuoy_plugins.hydro.capytaine_file import CapytaineFile
from flexbuoy_plugins.hydro.nemoh.files import Nemoh
from flexbuoy_plugins.hydro.stored.data import Body, HydroData
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.hydro.wamit.files import Wamit

_READERS: dict[str, type[StoredHydro]] = {
    ".cal": Nemoh,
    ".nc": CapytaineFile,
    **dict.fromkeys((".out", ".1", ".2", ".3", ".hst"), Wamit),
}


def read_any(path: Path) -> HydroData:
    """A NEMOH, WAMIT or Capytaine file or folder, or a case file, whose buoy is then solved."""
    if path.suffix.lower() == ".toml":
        return _from_case(path)
    if path.is_file():
        candidates = [path]
    elif path.is_dir():
        candidates = sorted(path.iterdir())
    else:  # the stem of a WAMIT run
        candidates = [path.with_name(path.name + suffix) for suffix in (".1", ".out")]
    for suffix, reader in _READERS.items():
        matches = [file for file in candidates if file.suffix.lower() == suffix and file.is_file()]
        if reader is CapytaineFile and len(matches) > 1:
            raise InputError(
                f"{path}: it holds several NetCDF files. Give one, such as {matches[0]}."
            )
        if matches:
            return reader(path=matches[0] if reader is CapytaineFile else path).read()
    problem = "it holds no results that can be read" if path.exists() else "no such file or folder"
    raise InputError(
        f"{path}: {problem}. Give a NEMOH folder, a WAMIT .out or .1, a Capytaine .nc or a case "
        ".toml."
    )


def _from_case(path: Path) -> HydroData:
    simulation = Case.load(path).simulation
    if isinstance(simulation.hydro, StoredHydro) and simulation.shell is None:
        return simulation.hydro.read()
    with located(f"{path}: "):
        model = simulation.model()
        solved = model.solve(model.frequencies)
    structure, water = model.structure, model.water
    hull = structure.surface and structure.surface.wetted()
    return HydroData(
        source=path,
        bodies={"buoy": Body(hull.volume(), hull.draft) if hull else Body()},
        dofs=tuple(("buoy", name) for name in structure.names),
        frequencies=solved.frequencies,
        headings=np.zeros(1),
        added_mass=solved.added_mass,
        damping=solved.damping,
        excitation=solved.excitation[:, None],
        infinite_added_mass=solved.infinite_added_mass,
        stiffness=model.fluid_stiffness,
        mass=structure.mass,
        structural_stiffness=structure.elastic_stiffness,
        structural_damping=structure.damping,
        density=water.density,
        gravity=water.gravity,
        depth=water.depth,
    )
