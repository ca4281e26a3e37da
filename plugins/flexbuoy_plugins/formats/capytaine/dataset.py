"""The arrays in a NetCDF file of Capytaine's, found by the names of their axes."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, located, warn
from flexbuoy_plugins.formats.capytaine.netcdf import load_netcdf, one_line
from flexbuoy_plugins.formats.coefficients.data import Body, HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame

if TYPE_CHECKING:
    from xarray import Dataset

_AXES = ("omega", "freq", "period", "wavenumber", "wavelength")
MATRIX = ("influenced_dof", "radiating_dof")  # (force on, motion of)
FORCE = ("omega", "wave_direction", "influenced_dof")
MATRICES = {
    "stiffness": "hydrostatic_stiffness",
    "mass": "inertia_matrix",
    "structural_stiffness": "structural_stiffness",
    "structural_damping": "structural_damping",
}
_FORCES = ("excitation_force", "diffraction_force", "Froude_Krylov_force")
_CENTRES = ("center_of_buoyancy", "center_of_mass")  # one above the other, if the body floats
_MEASURES = ("disp_mass", "draught", "rotation_center", *_CENTRES)
_USED = ("added_mass", "radiation_damping", *_MEASURES, *_FORCES, *MATRICES.values())


def read_dataset(path: Path) -> HydroData:
    with located(f"{path}: "):
        try:
            dataset = _solved_part(_one_condition(load_netcdf(path, _USED)))
            values = _values(_by_frequency(dataset), path.name)
        except InputError:
            raise
        except (ValueError, TypeError, KeyError, IndexError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else one_line(error)
            raise InputError(
                f"it is not laid out as Capytaine's results are ({cause}). Save it with "
                "capytaine.export_dataset."
            ) from None
    return HydroData(source=path, **values)


def _one_condition(dataset: "Dataset") -> "Dataset":
    for name in ("added_mass", "radiation_damping"):
        if name not in dataset:
            raise InputError(f"it holds no {name}. Solve radiation problems too, and save them.")
    if "forward_speed" in dataset.variables and np.any(speeds := dataset["forward_speed"].values):
        raise InputError(
            f"forward_speed = {speeds.tolist()}, but a buoy stays in place. Save the results for 0 "
            "only."
        )
    expected = {*_AXES, *MATRIX, *FORCE, "complex"}
    names = [name for name in ("added_mass", *_FORCES) if name in dataset]
    for name in {str(axis) for variable in names for axis in dataset[variable].dims} - expected:
        if dataset.sizes[name] > 1:
            listed = ", ".join(map(str, dataset[name].values[:5]))
            raise InputError(
                f"it holds several values of {name} ({listed}). Save one, with "
                f"dataset.sel({name}=...)."
            )
        dataset = dataset.squeeze(name)
    return dataset


def _solved_part(dataset: "Dataset") -> "Dataset":
    """Without the dofs and headings that merging with a larger dataset padded with NaN."""
    force = next((name for name in _FORCES if name in dataset), "added_mass")
    for name, axis in (*(("added_mass", axis) for axis in MATRIX), (force, "wave_direction")):
        if axis in dataset[name].dims:
            solved = dataset[name].notnull().any(set(dataset[name].dims) - {axis}).values
            if not solved.any():
                raise InputError(f"its {name} holds no numbers. The solver failed; run it again.")
            dataset = dataset.isel({axis: solved})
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
        for axis in (*MATRIX, "complex")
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
        for axis in set(MATRIX) & set(variable.dims):
            variable = variable.isel({axis: [labels[axis].index(dof) for dof in names]})
        variable = variable.squeeze([axis for axis in variable.dims if axis not in axes])
        return variable.set_dims(axes).values

    if _FORCES[0] in dataset:
        excitation = array(_FORCES[0], *FORCE)
    elif all(name in dataset for name in _FORCES[1:]):
        excitation = array(_FORCES[1], *FORCE) + array(_FORCES[2], *FORCE)
    else:
        raise InputError(
            "it holds no excitation force. Add a wave_direction to the problems, and solve again."
        )
    added, damping = (array(name, "omega", *MATRIX) for name in ("added_mass", "radiation_damping"))
    frequencies = dataset["omega"].values
    kept = (frequencies != 0) & (frequencies != np.inf)
    # Capytaine leaves NaN where the water is too shallow for its Green function.
    solved = kept & ~np.isnan(added).all(axis=(1, 2)) & ~np.isnan(excitation).all(axis=(1, 2))
    for skipped, words, edge in (
        (kept & (np.cumsum(solved) == 0), "up to", -1),
        (kept & (np.cumsum(solved[::-1])[::-1] == 0), "from", 0),
    ):
        if solved.any() and skipped.any():
            warn(
                f"{file} has no results {words} {frequencies[skipped][edge]:.3g} rad/s, so those "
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
        dofs.append((body or lone, motion.lower() if motion.lower() in FREEDOMS else motion))
    density = _scalar(dataset, "rho")
    if density is None:
        raise InputError("it names no density. Keep the coordinate rho when saving it.")
    bodies = dict.fromkeys(body for body, _ in dofs)

    def of_body(name: str, body: str, width: int = 1) -> Array:
        """NaN where the dataset does not say."""
        holders = list(bodies) if len(bodies) == 1 >= len(owners) else owners
        if name not in dataset.variables or body not in holders:
            return np.full(width, np.nan)
        values = dataset[name].transpose("body", ..., missing_dims="ignore").values
        if values.size != width * len(holders):
            return np.full(width, np.nan)
        return values.reshape(-1, width)[holders.index(body)].astype(float)

    def measure(name: str, body: str, unit: float = 1.0) -> float | None:
        value = float(of_body(name, body)[0])
        return value / unit if value > 0 else None

    positions = {
        body: tuple(centre.tolist())
        for name in reversed(_CENTRES)
        for body in bodies
        if np.isfinite(centre := of_body(name, body, 3)[:2]).all()
    }
    directions = dataset["wave_direction"]
    in_degrees = str(directions.attrs.get("units", "")).lower().startswith(("deg", "\xb0"))
    return {
        "bodies": {
            b: Body(measure("disp_mass", b, density), measure("draught", b)) for b in bodies
        },
        "positions": positions,
        "frames": {
            b: Frame.about(of_body("rotation_center", b, 3), of_body("center_of_mass", b, 3))
            for b in bodies
        },
        "is_round": False if dataset.attrs.get("not_axisymmetric") else None,
        "is_export": dataset.attrs.get("written_by") == "flexbuoy",
        "dofs": tuple(dofs),
        "frequencies": frequencies[kept],
        "headings": np.ravel(directions.values) * (1.0 if in_degrees else 180 / np.pi),
        "added_mass": added[kept],
        "damping": damping[kept],
        "excitation": excitation[kept].astype(complex),
        "infinite_added_mass": added[-1] if has_limit else None,
        "density": None if dataset.attrs.get("rho_is_nominal") else density,
        "gravity": _scalar(dataset, "g") or 9.81,
        "depth": _scalar(dataset, "water_depth"),
    } | {key: array(name, *MATRIX) for key, name in MATRICES.items() if name in dataset}
