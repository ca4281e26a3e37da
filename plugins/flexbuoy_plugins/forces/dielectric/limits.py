"""How near a charged rubber is to breakdown, and to losing its tension."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array, warn
from flexbuoy_plugins.forces.dielectric.keys import (
    Dielectric,
    charging,
    permittivity,
)

UNLOADED = {"field": 0.0, "breakdown_ratio": 0.0, "tension_ratio": 0.0}
_SLACK = 100.0  # the tension ratio of a rubber that has none to lose


class Stations(NamedTuple):
    """Places on the rubber at one instant. Each is (station,), or one value for all."""

    area: Array  # over the made one
    thickness: Array | float  # m, as made
    tension: Array  # Pa: the lesser true stress in its plane, without the field's


def loading(keys: Dielectric, voltage: float, stations: Stations) -> dict[str, float]:
    """The greatest field (V/m), and its worst shares of the two limits."""
    field = keys.layers * voltage * stations.area / stations.thickness
    strength = keys.breakdown_field * stations.area ** (keys.breakdown_exponent / 2)
    maxwell = permittivity(keys) * field**2
    return {
        "field": float(field.max()),
        "breakdown_ratio": float((field / strength).max()),
        "tension_ratio": float((maxwell / np.maximum(stations.tension, maxwell / _SLACK)).max()),
    }


def checked_peaks(keys: Dielectric, readings: Mapping[str, Array]) -> dict[str, float]:
    """The peaks of `loading` along a run, with a warning for each limit that is passed."""
    field, breakdown, tension = (float(readings[name].max()) for name in UNLOADED)
    if breakdown > 1:
        warn(
            f"Breakdown: the dielectric's field reaches {field / 1e6:.3g} MV/m, {breakdown:.3g} "
            f"times what it can bear. Lower its {charging(keys).key}."
        )
    if tension > 1:
        size = f"{tension:.3g} times" if tension < 0.99 * _SLACK else "far above"
        warn(
            f"Loss of tension: the dielectric's Maxwell stress is {size} the tension in its "
            f"rubber, which would wrinkle. Lower its {charging(keys).key}, or stretch it more at "
            "rest."
        )
    return {"peak_field": field, "breakdown_ratio": breakdown, "tension_ratio": tension}
