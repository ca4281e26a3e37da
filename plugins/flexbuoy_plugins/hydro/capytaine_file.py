"""Capytaine's NetCDF datasets, read and written."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, atomic_path, located, read_text, warn
from flexbuoy_plugins.hydro.stored.data import RIGID_MOTIONS, Body, HydroData
from flexbuoy_plugins.hydro.stored.solver import StoredHydro
from flexbuoy_plugins.hydro.wamit.rows import leading_numbers

if TYPE_CHECKING:
    from xarray import Dataset

_MOST_MEGABYTES = 1000
_AXES = ("omega", "freq", "period", "wavenumber", "wavelength")
_MATRIX = ("influenced_dof", "radiating_dof")  # (force on, motion of)
_FORCE = ("omega", "wave_direction", "influenced_dof")
_MATRICES = {
    "stiffness": "hydrostatic_stiffness",
    "mass": "inertia_matrix",
    "structural_stiffness": "structural_stiffness",
    "structural_damping": "structural_damping",
}
_FORCES = ("excitation_force", "diffraction_force", "Froude_Krylov_force")
_USED = ("added_mass", "radiation_damping", "disp_mass", "draught", *_FORCES, *_MATRICES.values())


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
    with located(f"{path}: "):
        try:
            values = _values(_by_frequency(_one_condition(_load(path))), path.name)
        except (ValueError, TypeError, KeyError, IndexError) as error:
            raise InputError(
                f"it is not laid out as Capytaine's results are ({str(error)[:80]}). Save it with "
                "capytaine.export_dataset."
            ) from None
    return _with_hydrostatics(HydroData(source=path, **values))


def _load(path: Path) -> "Dataset":
    import xarray

    try:
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
    if start != b"\x89HDF" and not start.startswith(b"CDF"):
        remedy = (
            "Run `git lfs pull`." if start == b"vers" else "Save it with capytaine.export_dataset."
        )
        raise InputError(f"this is not a NetCDF file. {remedy}")
    try:
        # An open file, because scipy would otherwise map it, and complain if it is cut short.
        with (
            path.open("rb") as file,
            xarray.open_dataset(
                path if start == b"\x89HDF" else file,
                engine="h5netcdf" if start == b"\x89HDF" else "scipy",
                decode_times=False,
                decode_timedelta=False,
            ) as whole,
        ):
            used = whole.drop_vars(
                [name for name in whole.data_vars if name not in _USED and whole[name].size > 1]
            )
            if used.nbytes <= _MOST_MEGABYTES * 1e6:
                return used.load()
    except Exception:  # the two libraries fail in many ways on damaged bytes
        raise InputError(
            f"it is cut short or damaged ({path.stat().st_size} bytes). Copy it again, in binary "
            "mode."
        ) from None
    raise InputError(f"its coefficients are past the limit of {_MOST_MEGABYTES} MB. Save a part.")


def _one_condition(dataset: "Dataset") -> "Dataset":
    for name in ("added_mass", "radiation_damping"):
        if name not in dataset:
            raise InputError(f"it holds no {name}. Solve radiation problems too, and save them.")
    if "forward_speed" in dataset.variables and np.any(speeds := dataset["forward_speed"].values):
        raise InputError(
            f"forward_speed = {speeds.tolist()}, but a buoy stays in place. Save the results for 0 "
            "only."
        )
    expected = {*_AXES, *_MATRIX, *_FORCE, "complex"}
    names = [name for name in ("added_mass", *_FORCES) if name in dataset]
    for name in {axis for variable in names for axis in dataset[variable].dims} - expected:
        if dataset.sizes[name] > 1:
            listed = ", ".join(map(str, dataset[name].values[:5]))
            raise InputError(
                f"it holds several values of {name} ({listed}). Save one, with "
                f"dataset.sel({name}=...)."
            )
        dataset = dataset.squeeze(name)
    return dataset


def _by_frequency(dataset: "Dataset") -> "Dataset":
    """The dataset along an ascending axis `omega`."""
    axis = next((name for name in _AXES if name in dataset["added_mass"].dims), None)
    known = next((name for name in _AXES if name in dataset.variables), None)
    if known is None:
        raise InputError("it names no frequency. Keep the coordinate omega when saving it.")
    values = np.ravel(dataset[known].values).astype(float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if known in ("period", "wavelength"):
            values = 2 * np.pi / values
        if known in ("wavenumber", "wavelength"):
            depth = _scalar(dataset, "water_depth") or np.inf
            slope = np.where(values > 0, np.tanh(values * depth), 0)
            values = np.sqrt((_scalar(dataset, "g") or 9.81) * values * slope)
    dataset = dataset.drop_vars(_AXES, errors="ignore")
    if axis is None:
        names = [name for name in ("added_mass", "radiation_damping", *_FORCES) if name in dataset]
        dataset = dataset.assign({name: dataset[name].expand_dims("omega") for name in names})
    elif axis != "omega":
        dataset = dataset.rename_dims({axis: "omega"})
    return dataset.assign_coords(omega=values * (2 * np.pi if known == "freq" else 1)).sortby(
        "omega"
    )


def _scalar(dataset: "Dataset", name: str) -> float | None:
    if name not in dataset.variables:
        return None
    value = float(dataset[name].values.item())
    if not value > 0:
        raise InputError(f"{name} = {value:g} is not above zero. Solve it again.")
    return value


def _texts(values: Array) -> list[str]:
    return [item.decode() if isinstance(item, bytes) else str(item) for item in np.ravel(values)]


def _values(dataset: "Dataset", file: str) -> dict[str, Any]:
    labels = {
        axis: _texts(dataset[axis].values)
        for axis in (*_MATRIX, "complex")
        if axis in dataset.coords
    }
    names = [name for name in labels["radiating_dof"] if name in labels["influenced_dof"]]
    if not names:
        raise InputError("no dof is both radiating and influenced. Solve it again.")

    def array(name: str, *axes: str) -> Array:
        """By the names of axes and dofs, never their order."""
        variable = dataset[name].variable
        if "complex" in variable.dims:
            real, imaginary = (
                variable.isel(complex=labels["complex"].index(part)) for part in ("re", "im")
            )
            variable = real + 1j * imaginary
        for axis in set(_MATRIX) & set(variable.dims):
            variable = variable.isel({axis: [labels[axis].index(dof) for dof in names]})
        variable = variable.squeeze([axis for axis in variable.dims if axis not in axes])
        return variable.set_dims(axes).values

    if _FORCES[0] in dataset:
        excitation = array(_FORCES[0], *_FORCE)
    elif all(name in dataset for name in _FORCES[1:]):
        excitation = array(_FORCES[1], *_FORCE) + array(_FORCES[2], *_FORCE)
    else:
        raise InputError(
            "it holds no excitation force. Add a wave_direction to the problems, and solve again."
        )
    added, damping = (
        array(name, "omega", *_MATRIX) for name in ("added_mass", "radiation_damping")
    )
    frequencies = dataset["omega"].values
    kept = (frequencies != 0) & (frequencies != np.inf)
    # Capytaine leaves NaN where the water is too shallow for its Green function.
    solved = kept & ~np.isnan(added).all(axis=(1, 2))
    if solved.any() and (skipped := kept & (np.cumsum(solved) == 0)).any():
        warn(
            f"{file} has no results up to {frequencies[skipped][-1]:.3g} rad/s, so those "
            "frequencies are left out."
        )
        kept &= ~skipped
    has_limit = frequencies[-1] == np.inf and np.isfinite(added[-1]).all()

    owners = next(
        (_texts(dataset[n].values) for n in ("body", "body_name") if n in dataset.variables), []
    )
    lone = owners[0] if len(owners) == 1 else "body1"
    dofs = []
    for name in names:
        body, _, motion = name.rpartition("__")
        dofs.append((body or lone, motion.lower() if motion.lower() in RIGID_MOTIONS else motion))
    density = _scalar(dataset, "rho")
    if density is None:
        raise InputError("it names no density. Keep the coordinate rho when saving it.")
    bodies = dict.fromkeys(body for body, _ in dofs)

    def measure(name: str, body: str, unit: float = 1.0) -> float | None:
        values = np.ravel(dataset[name].values) if name in dataset else np.empty(0)
        holders = list(bodies) if len(values) == len(bodies) == 1 else owners
        if len(values) != len(holders) or body not in holders:
            return None
        value = float(values[holders.index(body)])
        return value / unit if value > 0 else None

    return {
        "bodies": {
            b: Body(measure("disp_mass", b, density), measure("draught", b)) for b in bodies
        },
        "dofs": tuple(dofs),
        "frequencies": frequencies[kept],
        "headings": np.degrees(np.ravel(dataset["wave_direction"].values)),
        "added_mass": added[kept],
        "damping": damping[kept],
        "excitation": excitation[kept].astype(complex),
        "infinite_added_mass": added[-1] if has_limit else None,
        "density": None if dataset.attrs.get("rho_is_nominal") else density,
        "gravity": _scalar(dataset, "g") or 9.81,
        "depth": _scalar(dataset, "water_depth"),
    } | {key: array(name, *_MATRIX) for key, name in _MATRICES.items() if name in dataset}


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
        "added_mass": (("omega", *_MATRIX), added),
        "radiation_damping": (("omega", *_MATRIX), damping),
        "excitation_force": (("complex", *_FORCE), np.stack([force.real, force.imag])),
    }
    for key, name in _MATRICES.items():
        if getattr(data, key) is not None:
            variables[name] = _MATRIX, getattr(data, key)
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
        | dict.fromkeys(_MATRIX, names)
        | ({} if data.depth is None else {"water_depth": data.depth}),
        attrs={"rho_is_nominal": 1} if data.density is None else {},
    )
    with atomic_path(path) as scratch:
        (dataset if several else dataset.squeeze("body")).to_netcdf(scratch, engine="h5netcdf")
    return [path]
