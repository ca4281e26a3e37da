"""A BEMIO file as HydroData.

MATLAB reverses the axes as it writes and as it reads, and BEMIO reverses them back. So h5py sees
WEC-Sim's own order: (force on, motion of or heading, frequency).
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, located
from flexbuoy_plugins.formats.capytaine.netcdf import MOST_MEGABYTES, one_line, signature
from flexbuoy_plugins.formats.coefficients.data import Body, HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.coefficients.phases import settled

BEMIO_SUFFIXES = (".h5", ".hdf5")
MATRICES = {"mass": "mass", "structural_damping": "damping", "structural_stiffness": "stiffness"}
_REMEDY = "Write it with BEMIO's writeBEMIOH5."


def read_bemio(path: Path) -> HydroData:
    """Every body of a file from BEMIO, in MATLAB or in Python, or from `write_bemio`."""
    import h5py

    with located(f"{path}: "):
        if (start := signature(path)) != b"\x89HDF":
            remedy = "Run `git lfs pull`." if start == b"vers" else _REMEDY
            raise InputError(f"this is not an HDF5 file. {remedy}")
        try:
            with h5py.File(path, "r", locking=False) as file:
                values = _values(_Entries(file))
        except InputError:
            raise
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"it is cut short or damaged ({one_line(error)}). Copy it again, in binary mode."
            ) from None
        except (ValueError, TypeError, KeyError, IndexError, AttributeError) as error:
            raise InputError(
                f"it is not laid out as BEMIO's files are ({one_line(error)}). {_REMEDY}"
            ) from None
    return settled(HydroData(source=path, **values))


class _Entries:
    """The datasets of an open file, within a limit on all that is read."""

    def __init__(self, file: Mapping[str, Any]) -> None:
        self._file, self._allowance = file, MOST_MEGABYTES * 1e6

    def __contains__(self, name: str) -> bool:
        return name in self._file

    def _raw(self, name: str) -> Array:
        if name not in self._file:
            raise InputError(f"it has no /{name}. {_REMEDY}")
        self._allowance -= self._file[name].nbytes
        if self._allowance < 0:
            raise InputError(
                f"its coefficients are past the limit of {MOST_MEGABYTES} MB. Save a part."
            )
        return np.asarray(self._file[name][()])

    def texts(self, name: str) -> list[str]:
        items = self._raw(name).ravel().tolist() if name in self else []
        return [
            (item.decode(errors="replace") if isinstance(item, bytes) else str(item)).strip("\0 ")
            for item in items
        ]

    def text(self, name: str) -> str:
        return "".join(self.texts(name))

    def array(self, name: str, *shape: int) -> Array:
        """Writers differ in their axes of length one. A size of -1 is any."""
        values = self._raw(name).astype(float)
        if -1 not in shape and values.squeeze().shape != tuple(n for n in shape if n != 1):
            raise InputError(f"/{name} has the shape {values.shape}, not {shape}. {_REMEDY}")
        return values.reshape(shape)

    def finite(self, name: str, *shape: int) -> Array:
        if not np.isfinite(values := self.array(name, *shape)).all():
            raise InputError(f"/{name} is not a number. {_REMEDY}")
        return values

    def positive(self, name: str, default: float) -> float:
        if name not in self:
            return default
        if not (value := float(self.finite(name))) > 0:
            raise InputError(f"/{name} = {value:g} is not above zero. {_REMEDY}")
        return value


def _values(file: _Entries) -> dict[str, Any]:
    frequencies = file.array("simulation_parameters/w", -1)
    headings = file.finite("simulation_parameters/wave_dir", -1)
    if file.text("simulation_parameters/scaled").lower() not in ("", "0", "0.0", "false"):
        raise InputError(f"its coefficients are scaled, which WEC-Sim refuses too. {_REMEDY}")
    density = file.positive("simulation_parameters/rho", 1000.0)
    gravity = file.positive("simulation_parameters/g", 9.81)
    depth = "simulation_parameters/water_depth"

    groups = ["body1"]
    while f"body{len(groups) + 1}" in file:
        groups.append(f"body{len(groups) + 1}")
    sizes = [int(file.positive(f"{group}/properties/dof", 6)) for group in groups]
    total = sum(sizes)

    def rows(name: str, *shape: int) -> Array:
        """Each body holds the forces on itself."""
        return np.concatenate(
            [
                file.array(f"{group}/hydro_coeffs/{name}", size, *shape)
                for group, size in zip(groups, sizes, strict=True)
            ]
        )

    order = np.argsort(frequencies)
    order = order[~np.isin(frequencies[order], (0, np.inf))]
    added, damping, real, imaginary = (
        np.moveaxis(rows(name, width, len(frequencies)), -1, 0)[order]
        for name, width in (
            ("added_mass/all", total),
            ("radiation_damping/all", total),
            ("excitation/re", len(headings)),
            ("excitation/im", len(headings)),
        )
    )
    force = (real - 1j * imaginary).transpose(0, 2, 1)  # BEMIO's time goes as exp(+i w t)

    names = _names(file, groups)
    dofs = [
        (name, motion)
        for name, group, size in zip(names, groups, sizes, strict=True)
        for motion in _motions(file, group, size)
    ]
    kept = _solved(added, dofs)
    square = np.ix_(kept, kept)
    is_export = "flexbuoy" in file
    matrices = _matrices(file, groups, sizes)
    matrices["stiffness"] = matrices["stiffness"] * density * gravity
    # For any other program, BEMIO's limit is a rough estimate of its own.
    if file.text("bem_data/code").upper() == "WAMIT":
        matrices["infinite_added_mass"] = rows("added_mass/inf_freq", total) * density
    elif "flexbuoy/infinite_added_mass" in file:
        matrices["infinite_added_mass"] = file.array("flexbuoy/infinite_added_mass", total, total)
    if not np.isfinite(matrices.get("infinite_added_mass", 0)).all():
        del matrices["infinite_added_mass"]
    return {
        **_hulls(file, dict(zip(names, groups, strict=True))),
        **{key: matrix[square] for key, matrix in matrices.items()},
        "dofs": tuple(dofs[index] for index in kept),
        "frequencies": frequencies[order],
        "headings": headings,
        "added_mass": added[:, kept[:, None], kept] * density,
        "damping": damping[:, kept[:, None], kept] * density * frequencies[order, None, None],
        "excitation": force[..., kept] * density * gravity,
        "density": density,
        "any_density": not is_export,
        "gravity": gravity,
        "depth": np.inf if "inf" in file.text(depth).lower() else file.positive(depth, np.inf),
        "is_export": is_export,
        "is_round": False if "flexbuoy/not_axisymmetric" in file else None,
    }


def _names(file: _Entries, groups: list[str]) -> list[str]:
    """The bodies' own, if those tell them apart. They come from meshes, so may end in a suffix."""
    names = [file.text(f"{group}/properties/name").split(".")[0] for group in groups]
    distinct = all(names) and len({name.lower() for name in names}) == len(names)
    return names if distinct and not any(map(str.isdigit, names)) else groups


def _motions(file: _Entries, group: str, size: int) -> list[str]:
    modes = file.texts(f"flexbuoy/{group}/modes") or [f"mode{n + 1}" for n in range(6, size)]
    if len(modes) != size - 6:
        raise InputError(
            f"/{group}/properties/dof = {size}, but a body has six rigid motions and then its "
            f"modes. {_REMEDY}"
        )
    return [*FREEDOMS, *modes]


def _solved(added_mass: Array, dofs: list[tuple[str, str]]) -> Array:
    """Every body has six motions, with zeros for any that were not solved."""
    solved = dict(zip(dofs, np.einsum("fii->fi", added_mass).any(axis=0), strict=True))
    for body, motion in dofs:
        if motion == "yaw":  # a round hull moves no water by it
            solved[body, motion] |= all(solved[body, other] for other in FREEDOMS[:5])
        solved[body, motion] |= motion not in FREEDOMS
    if not any(solved.values()):
        raise InputError("its added mass is zero throughout. Run the solver and BEMIO again.")
    return np.flatnonzero(list(solved.values()))


def _matrices(file: _Entries, groups: list[str], sizes: list[int]) -> dict[str, Array]:
    """The restoring stiffness, and the structure's matrices that come with generalized modes."""
    total = sum(sizes)
    found = {key: np.zeros((total, total)) for key in ("stiffness", *MATRICES)}
    for group, size, end in zip(groups, sizes, np.cumsum(sizes), strict=True):
        own = slice(end - size, end)
        restoring = f"{group}/hydro_coeffs/linear_restoring_stiffness"
        found["stiffness"][own, own] = file.array(restoring, size, size)
        for key, name in MATRICES.items():
            if f"{group}/properties/{name}" in file:
                values = file.finite(f"{group}/properties/{name}", -1, total)
                found[key][own] = values[own] if len(values) == total else values
    found = {key: matrix for key, matrix in found.items() if key == "stiffness" or matrix.any()}
    if "mass" in found:
        known = np.diag(found["mass"]) > 0
        found["mass"] = np.where(np.outer(known, known), found["mass"], np.nan)
    return found


def _hulls(file: _Entries, groups: Mapping[str, str]) -> dict[str, Any]:
    bodies, positions, frames = {}, {}, {}
    for name, group in groups.items():
        centre = buoyancy = file.finite(f"{group}/properties/cg", 3)
        if f"{group}/properties/cb" in file:
            buoyancy = file.finite(f"{group}/properties/cb", 3)
            if "bemio_information" in file:  # the Python BEMIO measured it from the body's origin
                buoyancy = centre + buoyancy
        volume = float(file.finite(f"{group}/properties/disp_vol"))
        draft = file.positive(f"flexbuoy/{group}/draft", 0.0)
        bodies[name] = Body(volume if volume > 0 else None, draft or None)
        positions[name] = float(buoyancy[0]), float(buoyancy[1])
        frames[name] = Frame.about(centre, centre)
    return {"bodies": bodies, "positions": positions, "frames": frames}
