"""From the figures of a power matrix to its labelled dataset."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from flexbuoy.support import Array

if TYPE_CHECKING:
    import xarray as xr

_UNITS = {
    "mean_power": "W",
    "rigid_mean_power": "W",
    "gain": "1",
    "discretisation_error": "1",
    "capture_width": "m",
    "rigid_capture_width": "m",
    "power_limit": "W",
    "share_of_limit": "1",
    "damping": "N s/m",
    "rigid_damping": "N s/m",
    "peak_stroke": "m",
    "peak_strain": "1",
    "peak_stress": "Pa",
    "annual_damage": "1/year",
    "valid": "1",
    "problems": "1",
    "occurrence": "1",
    "method": "1",
    "run_power": "W",
    "expected_power": "W",
    "sampling_error": "W",
}


def cell_variables(figures: dict[str, Array], problems: dict[str, Array]) -> dict[str, Array]:
    def ratio(top: Array, bottom: Array) -> Array:
        return top / np.where(bottom == 0, np.inf, bottom)

    own, rigid, flux = figures["mean_power"], figures["rigid_mean_power"], figures["wave_power"]
    flags = np.array(list(problems.values()))
    whole: dict[str, Any] = figures | {
        "gain": ratio(own - rigid, rigid),
        "share_of_limit": ratio(own, figures["power_limit"]),
        "capture_width": ratio(own, flux),
        "rigid_capture_width": ratio(rigid, flux),
        "valid": ~flags.any(axis=0),
        "problems": np.array(
            [", ".join(np.array(list(problems))[cell]) for cell in flags.T], object
        ),
    }
    return {name: whole[name] for name in _UNITS if name in whole}


def assemble(
    axes: tuple[Array, Array],
    variables: dict[str, Array],
    setting_unit: str | None,
    stations: tuple[Array, Array] | None,
) -> xr.Dataset:
    """Of `variables` (cell,). `stations` are points (station, 3) and their damage at the site."""
    import xarray as xr

    units = _UNITS | {name: setting_unit or _UNITS[name] for name in ("damping", "rigid_damping")}
    shape = len(axes[0]), len(axes[1])
    dataset = xr.Dataset(
        {
            name: (("height", "period"), values.reshape(shape), {"units": units[name]})
            for name, values in variables.items()
        },
        {
            "height": ("height", axes[0], {"units": "m"}),
            "period": ("period", axes[1], {"units": "s"}),
        },
    )
    if stations is None:
        return dataset
    return dataset.assign(
        station_position=(("station", "xyz"), stations[0], {"units": "m"}),
        site_annual_damage=("station", stations[1], {"units": "1/year"}),
    )
