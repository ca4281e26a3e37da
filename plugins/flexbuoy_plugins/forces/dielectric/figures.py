"""What a dielectric generator reports."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flexbuoy.support import Array, warn
from flexbuoy_plugins.forces.dielectric.keys import (
    Dielectric,
    charging,
    worthwhile_swing,
)
from flexbuoy_plugins.forces.dielectric.limits import checked_peaks

TOTALS = {
    "generated": "energy_per_cycle",
    "priming": "priming_energy_per_cycle",
    "converter_loss": "converter_loss_per_cycle",
    "leakage_loss": "leakage_loss_per_cycle",
    "ringing_loss": "ringing_loss_per_cycle",
}
UNITS = (
    {"capacitance": "F", "voltage": "V", "field": "V/m"}
    | dict.fromkeys(("charged", "cycles", "breakdown_ratio", "tension_ratio"), "1")
    | dict.fromkeys(TOTALS, "J")
)
FIGURE_UNITS = dict.fromkeys(TOTALS.values(), "J") | {
    "energy_per_cycle_per_kilogram": "J/kg",
    "dielectric_mass": "kg",
    "peak_field": "V/m",
}


def cycle_figures(keys: Dielectric, mass: float, readings: Mapping[str, Array]) -> dict[str, Any]:
    """Means over the whole cycles among the `readings`, for a `mass` (kg) of rubber."""
    idle = np.flatnonzero(readings["charged"] == 0)

    def gained(name: str) -> float:
        return float(readings[name][idle[-1]] - readings[name][idle[0]]) if len(idle) else 0.0

    cycles = round(gained("cycles"))
    figures = {key: gained(name) / (cycles or np.inf) for name, key in TOTALS.items()}
    swing = np.ptp(np.log(readings["capacitance"]))
    if not cycles and swing > 1e-9:
        stuck = readings["charged"][-1] and np.ptp(readings["cycles"]) < 0.5  # never discharged
        _explain_idleness(keys, swing, stuck=bool(stuck))
    elif figures["energy_per_cycle"] < 0:
        _explain_loss(keys, figures)
    return {
        "cycles": cycles,
        **figures,
        "energy_per_cycle_per_kilogram": figures["energy_per_cycle"] / mass,
        "dielectric_mass": mass,
        **checked_peaks(keys, readings),
    }


def _explain_idleness(keys: Dielectric, swing: float, *, stuck: bool) -> None:
    if stuck:
        cause = (
            "the waves do not pull it back to where it was primed. Lower its "
            f"{charging(keys).key}, or lengthen time.duration"
        )
    elif swing < worthwhile_swing(keys):
        cause = (
            f"ln(capacitance) swings by {swing:.2g}, and priming waits for "
            f"{worthwhile_swing(keys):.2g}. Soften the rubber, raise converter_efficiency, or "
            "lower least_swing"
        )
    else:
        cause = "the run is too short. Lengthen time.duration"
    warn(f"The dielectric completes no cycle: {cause}.")


def _explain_loss(keys: Dielectric, figures: Mapping[str, float]) -> None:
    converter, leakage = figures["converter_loss_per_cycle"], figures["leakage_loss_per_cycle"]
    if figures["energy_per_cycle"] + converter + leakage < 0:
        remedy = f"It is too strong for these waves: lower its {charging(keys).key}"
    elif leakage > converter:
        remedy = "It leaks too much: check its conductivity"
    else:
        remedy = "Raise its converter_efficiency or its least_swing"
    warn(f"The dielectric costs {-figures['energy_per_cycle']:.3g} J in each cycle. {remedy}.")
