"""HydroData as the file that WEC-Sim's readBEMIOH5 takes."""

from pathlib import Path
from typing import Any

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, Array, location, warn, write_files
from flexbuoy_plugins.formats.bemio import impulses
from flexbuoy_plugins.formats.bemio.reading import MATRICES
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.frame import SAME_POINT, Frame, transformed

_COUPLED = 0.01  # of the geometric mean of two diagonal entries: less is a discretisation's error


def write_bemio(data: HydroData, path: Path) -> list[Path]:
    """Each body gets six motions about its centre of mass, and then its generalized modes."""
    entries = _entries(data)

    def write(scratch: Path) -> None:
        import h5py

        with h5py.File(scratch, "w") as file:
            for name, value in entries.items():
                # MATLAB's h5read gives a char array only for text of fixed length.
                if isinstance(value, str):
                    file[name] = np.bytes_(value.encode())
                elif isinstance(value, list):
                    file[name] = np.array([text.encode() for text in value], "S")
                else:  # BEMIO's vectors are MATLAB's rows
                    array = np.asarray(value, float)
                    file[name] = array.reshape(-1, 1) if array.ndim < 2 else array

    write_files({path: write})
    return [path]


def _entries(data: HydroData) -> dict[str, Any]:
    water, frequencies = data.water(), data.frequencies
    if len(frequencies) < 2:
        raise InputError(f"{data.source} has one frequency, and WEC-Sim needs a band. Solve more.")
    if data.depth is None:
        warn(f"{data.source.name} names no depth: the file says that the water is deep.")
    weight = water.density * water.gravity
    dofs, mix = _layout(data)
    added, damping = (
        mix @ part @ mix.T / water.density for part in (data.added_mass, data.damping)
    )
    force = (data.excitation @ mix.T).conj() / weight  # WEC-Sim's time goes as exp(+i w t)
    times, kernel = impulses.radiation(frequencies, damping)
    lags, response = impulses.excitation(frequencies, force)
    force = force.transpose(2, 1, 0)
    rows = {
        "added_mass/all": np.moveaxis(added, 0, -1),
        "added_mass/inf_freq": impulses.matching_mass(frequencies, added, times, kernel),
        "radiation_damping/all": np.moveaxis(damping, 0, -1) / frequencies,
        "radiation_damping/impulse_response_fun/K": np.moveaxis(kernel, 0, -1),
        "excitation/re": force.real,
        "excitation/im": force.imag,
        "excitation/mag": np.abs(force),
        "excitation/phase": np.angle(force),
        "excitation/impulse_response_fun/f": response.transpose(2, 1, 0),
    }
    entries: dict[str, Any] = {
        "bem_data/code": "flexbuoy",
        "simulation_parameters/scaled": 0,
        "simulation_parameters/g": water.gravity,
        "simulation_parameters/rho": water.density,
        "simulation_parameters/T": 2 * np.pi / frequencies,
        "simulation_parameters/w": frequencies,
        "simulation_parameters/water_depth": "infinite" if water.depth == np.inf else water.depth,
        "simulation_parameters/wave_dir": data.headings,
    }
    if data.infinite_added_mass is not None:
        entries["flexbuoy/infinite_added_mass"] = mix @ data.infinite_added_mass @ mix.T
    if data.is_round is False:
        entries["flexbuoy/not_axisymmetric"] = 1
    matrices = _structure(data, dofs, mix)
    for number, (name, body) in enumerate(data.bodies.items(), 1):
        own = [index for index, (owner, _) in enumerate(dofs) if owner == name]
        centre, volume = _centre(data, name), _volume(data, name)
        properties = {
            "name": name,
            "body_number": number,
            "cg": centre,
            # Its height gives no moment at rest, and the stiffness holds what it gives in a tilt.
            "cb": np.array([*data.positions.get(name, centre[:2]), centre[2]]),
            "disp_vol": volume,
            "dof": len(own),
            "dof_start": own[0] + 1,
            "dof_end": own[-1] + 1,
            **matrices,  # whole, since the reader counts their rows from the first body's
        }
        coefficients = {key: values[own] for key, values in rows.items()} | {
            "linear_restoring_stiffness": _restoring(data, name, mix[own]) / weight,
            "radiation_damping/impulse_response_fun/t": times,
            "excitation/impulse_response_fun/t": lags,
        }
        entries |= {f"body{number}/properties/{key}": one for key, one in properties.items()}
        entries |= {f"body{number}/hydro_coeffs/{key}": one for key, one in coefficients.items()}
        entries[f"flexbuoy/body{number}/modes"] = [dofs[index][1] for index in own[6:]]
        if body.draft:
            entries[f"flexbuoy/body{number}/draft"] = body.draft
    return entries


def _centre(data: HydroData, body: str) -> Array:
    frame = data.frames.get(body, Frame())
    known = (point for point in (frame.centre_of_mass, frame.pivot) if point is not None)
    return next(known, np.array([*data.positions.get(body, (0, 0)), 0.0]))


def _volume(data: HydroData, body: str) -> float:
    if not (volume := data.bodies[body].volume):
        raise InputError(
            f"{data.source} gives no displaced volume for {body}, which WEC-Sim needs. Put its "
            "hydrostatics or mesh beside it."
        )
    return volume


def _layout(data: HydroData) -> tuple[list[tuple[str, str]], Array]:
    """WEC-Sim's degrees of freedom, each as a sum of the data's; zero for one that is lacking."""
    dofs, mix, lacking = [], [], []
    for body in data.bodies:
        frame = data.frames.get(body, Frame())
        if frame.pivots is None and any((body, turn) in data.dofs for turn in FREEDOMS[3:]):
            warn(
                f"{data.source.name} does not say what {body} turns about. That is taken to be its "
                f"centre of mass, at {location(_centre(data, body).tolist())}: check it."
            )
        target = Frame() if frame.pivots is None else Frame.about(_centre(data, body))
        picks = np.array([[dof == (body, m) for dof in data.dofs] for m in FREEDOMS])
        for motion, weights in zip(FREEDOMS, frame.weights_for(target), strict=True):
            whole = np.abs(weights[~picks.any(axis=1)]).max(initial=0) <= SAME_POINT
            dofs.append((body, motion))
            mix.append(weights @ picks * whole)
            lacking += [f"{body}." * (len(data.bodies) > 1) + motion] * (not whole)
        for index, (owner, motion) in enumerate(data.dofs):
            if owner == body and motion not in FREEDOMS:
                dofs.append((body, motion))
                mix.append(np.eye(len(data.dofs))[index])
    if lacking:
        warn(
            f"The file has zeros for {', '.join(lacking)}, which were not solved about the centre "
            'of mass. Hold them in WEC-Sim, or solve them, as with body.freedoms = "all".'
        )
    return dofs, np.array(mix)


def _restoring(data: HydroData, body: str, mix: Array) -> Array:
    """About the centre of mass, where the weight has no arm."""
    if data.stiffness is None or np.isnan(stiffness := transformed(mix, data.stiffness)).any():
        raise InputError(
            f"{data.source} lacks hydrostatic stiffness for {body}, which WEC-Sim needs. Put its "
            "hydrostatics beside it."
        )
    pivots, water = data.frames.get(body, Frame()).pivots, data.water()
    mass = np.nan if data.mass is None else transformed(mix, data.mass)[2, 2]
    if pivots is not None and mass > 0:
        excess = (mass - water.density * _volume(data, body)) * water.gravity
        heights = _centre(data, body)[2] - pivots[:2, 2]
        stiffness[[3, 4], [3, 4]] += excess * heights * mix[3:5].any(axis=1)
    return stiffness


def _structure(data: HydroData, dofs: list[tuple[str, str]], mix: Array) -> dict[str, Array]:
    """Mass, damping and stiffness in SI units, of which WEC-Sim reads only the modes' own."""
    matrices = {}
    modes = np.array([motion not in FREEDOMS for _, motion in dofs])
    for key, name in MATRICES.items():
        stored = getattr(data, key)
        matrix = np.zeros((len(data.dofs),) * 2) if stored is None else stored
        matrices[name] = matrix = np.nan_to_num(transformed(mix, matrix))
        scale = np.sqrt(np.abs(np.diag(matrix)))
        least = np.maximum(_COUPLED * np.outer(scale, scale), 1e-9 * np.abs(matrix).max())
        if (np.abs(matrix) > least)[np.ix_(modes, ~modes)].any():
            warn(
                f"The structure's {name} couples its modes to its rigid motions. WEC-Sim leaves "
                "that out, so its motions will differ."
            )
    if not (np.diag(matrices["mass"])[modes] > 0).all():
        warn(f"{data.source.name} gives no mass for some modes: the file has zeros for it.")
    return matrices
