"""Capytaine's NetCDF datasets, read and written."""

import re
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, atomic_path, read_text
from flexbuoy_plugins.hydro.capytaine_dataset import FORCE, MATRICES, MATRIX, read_dataset
from flexbuoy_plugins.hydro.stored.data import RIGID_MOTIONS, HydroData
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.hydro.wamit.rows import leading_numbers


@attrs.frozen(kw_only=True)
class CapytaineFile(StoredHydro):
    """Results that Capytaine 2 or 3 saved as NetCDF."""

    type_name = "capytaine-file"

    def read(self) -> HydroData:
        return read_capytaine(self.path)


def read_capytaine(path: Path) -> HydroData:
    """A NetCDF file, or a folder that holds one."""
    if path.is_dir():
        found = sorted(entry for entry in path.glob("[!.]*") if entry.suffix.lower() == ".nc")
        if len(found) != 1:
            raise InputError(f"{path}: it holds {len(found)} .nc files. Give the path of one.")
        path = found[0]
    return _with_hydrostatics(read_dataset(path))


def _with_hydrostatics(data: HydroData) -> HydroData:
    """Fill in what the dataset lacks from Capytaine's KH.dat and Hydrostatics.dat beside it."""
    beside = {entry.name.lower(): entry for entry in data.source.parent.glob("*.[dD][aA][tT]")}
    bodies, stiffness = dict(data.bodies), np.zeros((len(data.dofs),) * 2)
    known = np.zeros(len(data.dofs), bool)
    for number, (name, body) in enumerate(data.bodies.items()):
        ending = f"_{number}.dat" if len(bodies) > 1 else ".dat"
        if body.volume is None and (path := beside.get(f"hydrostatics{ending}")):
            match = re.search(r"displacement\s*=(.*)", read_text(path), re.IGNORECASE)
            volume = leading_numbers(match[1]) if match else []
            if not volume or not 0 < volume[0] < np.inf:
                raise InputError(f"{path}: it gives no 'Displacement ='. Export it again.")
            bodies[name] = body._replace(volume=volume[0])
        if data.stiffness is None and (path := beside.get(f"kh{ending}")):
            own = [
                i for i, dof in enumerate(data.dofs) if dof[0] == name and dof[1] in RIGID_MOTIONS
            ]
            slots = [RIGID_MOTIONS.index(data.dofs[index][1]) for index in own]
            stiffness[np.ix_(own, own)] = _read_stiffness(path)[np.ix_(slots, slots)]
            known[own] = True
    found = np.where(np.outer(known, known), stiffness, np.nan) if known.any() else data.stiffness
    return attrs.evolve(data, bodies=bodies, stiffness=found)


def _read_stiffness(path: Path) -> Array:
    lines = enumerate(read_text(path).split("\n"), 1)
    rows = {number: row for number, line in lines if (row := leading_numbers(line))}
    wrong = [number for number, row in rows.items() if len(row) != 6 or not np.isfinite(row).all()]
    if wrong or len(rows) != 6:
        line = wrong[0] if wrong else max(rows, default=1)
        raise InputError(f"{path}, line {line}: it is not 6 rows of 6 numbers. Export it again.")
    return np.array(list(rows.values()))


def write_capytaine(data: HydroData, path: Path) -> list[Path]:
    """Write a dataset as Capytaine 3 would."""
    import xarray

    several = len(data.bodies) > 1
    names = [
        f"{body}__" * several + (motion.capitalize() if motion in RIGID_MOTIONS else motion)
        for body, motion in data.dofs
    ]
    water = data.water()
    omega, wavenumber = data.frequencies, water.wavenumber(data.frequencies)
    added, damping, force = data.added_mass, data.damping, data.excitation
    if data.infinite_added_mass is not None:
        omega, wavenumber = np.append(omega, np.inf), np.append(wavenumber, np.inf)
        added = np.concatenate([added, data.infinite_added_mass[None]])
        damping = np.concatenate([damping, np.zeros_like(damping[:1])])
        force = np.concatenate([force, np.full_like(force[:1], complex(np.nan, np.nan))])
    variables: dict[str, Any] = {
        "added_mass": (("omega", *MATRIX), added),
        "radiation_damping": (("omega", *MATRIX), damping),
        "excitation_force": (("complex", *FORCE), np.stack([force.real, force.imag])),
    }
    for key, name in MATRICES.items():
        if getattr(data, key) is not None:
            variables[name] = MATRIX, getattr(data, key)
    volumes, drafts = np.array(list(data.bodies.values()), float).T
    for name, values in (("disp_mass", volumes * water.density), ("draught", drafts)):
        if not np.isnan(values).all():
            variables[name] = "body", values
    dataset = xarray.Dataset(
        variables,
        coords={
            "omega": omega,
            "freq": ("omega", omega / (2 * np.pi)),
            "period": ("omega", 2 * np.pi / omega),
            "wavenumber": ("omega", wavenumber),
            "wavelength": ("omega", 2 * np.pi / wavenumber),
            "wave_direction": np.radians(data.headings),
            "complex": ["re", "im"],
            "body": list(data.bodies),
            "g": data.gravity,
            "rho": water.density,
            "forward_speed": 0.0,
        }
        | dict.fromkeys(MATRIX, names)
        | ({} if data.depth is None else {"water_depth": data.depth}),
        attrs={"rho_is_nominal": 1} if data.density is None else {},
    )
    with atomic_path(path) as scratch:
        (dataset if several else dataset.squeeze("body")).to_netcdf(scratch, engine="h5netcdf")
    return [path]
