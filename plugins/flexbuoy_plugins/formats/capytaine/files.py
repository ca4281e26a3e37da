"""Capytaine's NetCDF datasets, read and written."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, warn, write_files
from flexbuoy_plugins.formats.capytaine.dataset import FORCE, MATRICES, MATRIX, read_dataset
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.coefficients.phases import settled
from flexbuoy_plugins.formats.nemoh.hydrostatics import read_stiffness, read_summary

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf")


def read_capytaine(path: Path) -> HydroData:
    """A NetCDF file, or a folder that holds one."""
    if path.is_dir():
        found = sorted(
            entry for entry in path.glob("[!.]*") if entry.suffix.lower() in NETCDF_SUFFIXES
        )
        if len(found) != 1:
            example = f", such as {found[0]}" if found else ""
            raise InputError(f"{path}: it holds {len(found)} .nc files. Give one{example}.")
        path = found[0]
    return settled(_with_hydrostatics(read_dataset(path)))


def _with_hydrostatics(data: HydroData) -> HydroData:
    """Fill in what the dataset lacks from Capytaine's KH.dat and Hydrostatics.dat beside it."""
    beside = {entry.name.lower(): entry for entry in data.source.parent.glob("*.[dD][aA][tT]")}
    bodies, stiffness = dict(data.bodies), np.zeros((len(data.dofs),) * 2)
    known, positions = np.zeros(len(data.dofs), bool), dict(data.positions)
    frames = dict(data.frames)
    for number, (name, body) in enumerate(data.bodies.items()):
        ending = f"_{number}.dat" if len(bodies) > 1 else ".dat"
        if body.volume is None and (path := beside.get(f"hydrostatics{ending}")):
            summary = read_summary(path)
            bodies[name] = body._replace(volume=summary.volume if summary.volume > 0 else None)
            if summary.position:
                positions.setdefault(name, summary.position)
            if frames[name].centre_of_mass is None:
                frames[name] = attrs.evolve(frames[name], centre_of_mass=summary.centre_of_mass)
        if data.stiffness is None and (path := beside.get(f"kh{ending}")):
            own = [i for i, dof in enumerate(data.dofs) if dof[0] == name and dof[1] in FREEDOMS]
            slots = [FREEDOMS.index(data.dofs[index][1]) for index in own]
            stiffness[np.ix_(own, own)] = read_stiffness(path)[np.ix_(slots, slots)]
            known[own] = True
    found = np.where(np.outer(known, known), stiffness, np.nan) if known.any() else data.stiffness
    return attrs.evolve(data, bodies=bodies, stiffness=found, positions=positions, frames=frames)


def _points(data: HydroData) -> dict[str, list[Any]]:
    """Each body's centres, by Capytaine's names; None where one is not known."""
    frames = [data.frames.get(body, Frame()) for body in data.bodies]
    if any(own.turn or (own.pivots is not None and own.pivot is None) for own in frames):
        warn(
            "Capytaine's files cannot hold turned body axes, or a point for each rotation, so this "
            "export will not serve body.freedoms. Export WAMIT's files for that."
        )
        frames = [Frame()] * len(frames)
    places = [data.positions.get(body) for body in data.bodies]
    return {
        "center_of_buoyancy": [place and [*place, np.nan] for place in places],
        "rotation_center": [own.pivot for own in frames],
        "center_of_mass": [own.centre_of_mass for own in frames],
    }


def write_capytaine(data: HydroData, path: Path) -> list[Path]:
    """Write a dataset as Capytaine 3 would."""
    import xarray

    several = len(data.bodies) > 1
    names = [
        f"{body}__" * several + (motion.capitalize() if motion in FREEDOMS else motion)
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
    for name, points in _points(data).items():
        if any(point is not None for point in points):
            rows = [[np.nan] * 3 if point is None else point for point in points]
            variables[name] = ("body", "space_coordinate"), np.array(rows)
            variables["space_coordinate"] = "space_coordinate", ["x", "y", "z"]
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
        attrs={"written_by": "flexbuoy"}
        | ({"not_axisymmetric": 1} if data.is_round is False else {})
        | ({"rho_is_nominal": 1} if data.density is None else {}),
    )
    write_files({path: dataset if several else dataset.squeeze("body")})
    return [path]
