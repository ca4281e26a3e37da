"""The paper's cases, with what it leaves unsaid filled in. Nothing is fitted to its results."""

import time
import warnings

import numpy as np
from paper_values import SEAS, TABLE_3, TABLE_5
from threadpoolctl import threadpool_limits

from flexbuoy import InputError, RunError, Simulation, Timing
from flexbuoy_plugins import (
    Bretschneider,
    Consistent,
    Damper,
    LegendreSphere,
    OneWay,
    Published,
    RegularWave,
    TwoWay,
)

FORMULATIONS = ("published", "consistent")


def build(name, formulation, irregular=False):
    period, height, _ = SEAS[name]
    thickness = (TABLE_5 if irregular and name in TABLE_5 else TABLE_3)[name][0]
    if formulation == "published":
        modulus = 1e5 if irregular and name == "RS06" else 2e5
        material = {
            "youngs_modulus": modulus,
            "max_degree": 6,
            "branches": "membrane",
            "bending": False,
        }
    else:  # the paper's shell cannot stand the water's load, so this one is stiffer and inflated
        material = {"youngs_modulus": 2e6, "gauge_pressure": 2e4}
    sea = RegularWave(height=height, period=period)
    if irregular:
        sea = Bretschneider(
            significant_height=height, peak_period=period, min_frequency=0.1, max_frequency=6
        )
    return Simulation(
        shell=LegendreSphere(radius=2, thickness=thickness, **material),
        sea=sea,
        forces=[Damper(damping=8000)],
        formulation=Published() if formulation == "published" else Consistent(),
    )


def compute(job):
    """One table entry. A run that fails gives its message in place of figures."""
    kind, name, formulation, interval, share = job
    case, duration = build(name, formulation, kind == "irregular"), SEAS[name][2] * share
    try:
        if kind in ("regular", "irregular"):
            return case.run(duration).summary
        # Tables 1 and 4 need no rigid twin, so the couplers are called directly.
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            model = case.model(Timing(duration=duration))
            start = time.perf_counter()
            run = TwoWay(interval=interval, predictor="hold").couple(model)
            seconds = time.perf_counter() - start
            one_way = OneWay().couple(model)
    except (InputError, RunError) as error:
        return {"failure": str(error)}
    energies = [np.trapezoid(part.series["power"], part.times) for part in (one_way, run)]
    return {
        "heave": np.ptp(run.displacement[len(run.times) // 2 :, 0]),
        "difference": 100 * (energies[1] / energies[0] - 1),
        "seconds": seconds,
    }
