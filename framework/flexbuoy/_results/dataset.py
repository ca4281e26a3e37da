"""The stored form of a run: a dataset with units, and the way back from it."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.plain import PlainDataset, Variable
from flexbuoy._dynamics.equation import State
from flexbuoy._dynamics.outcome import Outcome
from flexbuoy._dynamics.trajectory import SERIES, Trajectory
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._results.figures import free_coordinates
from flexbuoy._results.folder import FORMAT_VERSION
from flexbuoy._structure.structure import Structure

if TYPE_CHECKING:
    import xarray as xr

_MOST_SHAPES = 200  # hulls times coordinates; each takes about 0.1 MB


def _variable(dimensions: str, values: Any, units: str, meaning: str) -> Variable:
    described = {"units": units, "long_name": meaning}
    return Variable(tuple(dimensions.split()), np.asarray(values), described)


def _described(series: str, run: Outcome) -> tuple[str, str]:
    """Its unit and its meaning."""
    if series in SERIES:
        return SERIES[series]
    if series in run.units:
        return run.units[series], re.sub("[._]", " ", series).replace("force", "force ", 1)
    return ("N m", "constraint moment") if ".moment" in series else ("N", "constraint force")


def _history(run: Outcome, prefix: str, count: int) -> dict[str, Any]:
    """One buoy's histories. A twin that was cut short has a time axis of its own."""
    trajectory, coordinates = run.trajectory, run.structure.coordinates
    axis = "time" if len(trajectory.times) == count else f"{prefix}time"
    power = trajectory.series["power"]
    energy = np.append(0.0, np.cumsum(np.diff(trajectory.times) * (power[1:] + power[:-1]) / 2))
    variables = {
        "heave": _variable(axis, trajectory.displacement[:, 0], "m", "heave of the centre of mass"),
        "heave_velocity": _variable(axis, trajectory.velocity[:, 0], "m/s", "heave velocity"),
        "energy": _variable(axis, energy, "J", "energy harvested so far"),
    }
    for index in free_coordinates(run.structure):
        one, values = coordinates[index], trajectory.displacement[:, index]
        variables[one.label] = _variable(axis, values, one.unit, f"{one.name} from rest")
    if pool := run.structure.moonpool:
        values, meaning = trajectory.displacement[:, pool.piston], "mean rise of the inner surface"
        variables["moonpool_elevation"] = _variable(axis, values, "m", meaning)
    if prefix and len(coordinates) > 1:
        for name, unit in (("displacement", "m"), ("velocity", "m/s")):
            values = getattr(trajectory, name)
            variables[name] = _variable(f"{axis} {prefix}coordinate", values, unit, "for resuming")
    for name, values in trajectory.series.items():
        variables[name] = _variable(axis, values, *_described(name, run))
    if trajectory.state is not None:
        parts = {"state": trajectory.state.values, "carry": trajectory.state.carry}
        for name, part in (parts | trajectory.checkpoint).items():
            if part is not None:
                variables[name] = _variable(f"{prefix}{name}_index", part, "1", "for resuming")
    return {prefix + name: variable for name, variable in variables.items()}


def _curves(run: Outcome, prefix: str) -> dict[str, Any]:
    if (response := run.curves) is None:
        return {}
    frequencies = response.frequencies
    heave, flux = response.motion[:, 0], run.water.energy_flux(frequencies)
    curves = {
        "heave_response": (np.abs(heave), "m/m", "linear heave per wave amplitude"),
        "heave_lag": (np.angle(heave), "rad", "lag of heave behind the wave"),
        "capture_width_response": (response.power / flux, "m", "linear capture width"),
    }
    for index in free_coordinates(run.structure):
        one, size = run.structure.coordinates[index], np.abs(response.motion[:, index])
        curves[f"{one.label}_response"] = size, f"{one.unit}/m", f"linear {one.name} per amplitude"
    variables = {prefix + name: _variable("frequency", *curve) for name, curve in curves.items()}
    if not prefix:
        variables["frequency"] = _variable("frequency", frequencies, "rad/s", "wave frequency")
        variables["capture_width_limit"] = _variable(
            "frequency", response.limit / flux, "m", "greatest possible capture width"
        )
    return variables


def _hulls(structure: Structure) -> PanelMesh | None:
    """Those of a device, as one mesh with every coordinate, if that is small enough to keep."""
    drawn = [(part, hull) for part in structure.parts if (hull := part.structure.surface)]
    if not drawn or len(drawn) * structure.size > _MOST_SHAPES:
        return None
    mesh = PanelMesh.of_all([hull for _, hull in drawn], [part.position for part, _ in drawn])
    modes = np.zeros((structure.size, *mesh.points.shape))
    modes[np.concatenate([part.coordinates for part, _ in drawn])] = mesh.modes
    return attrs.evolve(mesh, modes=modes)


def _geometry(run: Outcome) -> dict[str, Any]:
    structure = run.structure
    variables: dict[str, Any] = {}
    for key in ("body", "kind", "unit"):
        labels = [getattr(one, key) for one in structure.coordinates]
        variables[f"coordinate_{key}"] = _variable("coordinate", labels, "1", f"its {key}")
    surface = structure.surface or _hulls(structure)
    for name, stored in surface._stored().items() if surface else ():
        variables[name] = _variable(*stored)
    if run.wall is not None:
        variables["station_position"] = _variable("station xyz", run.wall.points, "m", "position")
        variables["peak_stress"] = _variable(
            "station", run.wall.envelope, "Pa", "peak von Mises stress"
        )
    if run.fatigue is not None:
        whole, beyond = run.fatigue.damage.T
        variables["fatigue_damage"] = _variable("station", whole, "1", "Miner's sum")
        variables["fatigue_damage_beyond_points"] = _variable(
            "station", beyond, "1", "its part from ranges outside the curve's points"
        )
    return variables


def build_dataset(
    run: Outcome,
    twin: Outcome | None,
    elevation: Array,
    attributes: dict[str, Any],
) -> PlainDataset:
    trajectory = run.trajectory
    count = len(trajectory.times)
    variables = {
        "time": _variable("time", trajectory.times, "s", "time"),
        "coordinate": Variable(("coordinate",), np.array(run.structure.names), {}),
        "elevation": _variable("time", elevation, "m", "incident wave on the buoy's axis"),
        **_history(run, "", count),
        "displacement": _variable("time coordinate", trajectory.displacement, "m", "coordinates"),
        "velocity": _variable("time coordinate", trajectory.velocity, "m/s", "their rates"),
        **_geometry(run),
    }
    if twin:
        variables |= _history(twin, "rigid_", count)
    variables |= _curves(run, "") | (_curves(twin, "rigid_") if twin else {})
    return PlainDataset(variables, {"format_version": FORMAT_VERSION, **attributes})


def stored_trajectory(dataset: xr.Dataset, prefix: str = "") -> Trajectory | None:
    """The buoy's run, or with the prefix "rigid_" its twin's, if it can be resumed."""
    if f"{prefix}state" not in dataset:
        return None
    count = dataset[f"{prefix}heave"].size
    times = dataset["time"].values[:count]
    names = ("rigid_heave", "rigid_heave_velocity") if prefix else ("displacement", "velocity")
    names = (
        ("rigid_displacement", "rigid_velocity")
        if prefix and "rigid_velocity" in dataset
        else names
    )
    displacement, velocity = (dataset[name].values.reshape(count, -1) for name in names)
    others = (re.fullmatch(prefix + r"(reaction_.*|force\d+\..*)", str(name)) for name in dataset)
    series = [*SERIES, *(found[1] for found in others if found)]
    names_kept = [
        name for name in ("carry", "history", "memory", "added_masses") if prefix + name in dataset
    ]
    checkpoint = {name: dataset[prefix + name].values for name in names_kept}
    carry = checkpoint.pop("carry", None)
    summary = json.loads(dataset.attrs["summary"])
    return Trajectory(
        times=times,
        displacement=displacement,
        velocity=velocity,
        series={name: dataset[prefix + name].values for name in series},
        state=State(float(times[-1]), dataset[f"{prefix}state"].values, carry),
        checkpoint=checkpoint,
        figures=(summary["rigid"] if prefix else summary) or {},
    )
