"""Prints the times (s) of solves on RINGS rings. The release runs it too, so it imports no more."""

import json
import sys
import warnings

import attrs
import numpy as np
from measure import seconds
from threadpoolctl import threadpool_limits

from flexbuoy import HydroProblem, Water
from flexbuoy_plugins import Capytaine, LegendreSphere

SPHERES = {20: {"max_degree": 6, "branches": "membrane"}, 24: {}}  # 8 and 25 modes, by rings


def sweep_of(rings):
    wall = {"thickness": 0.1, "youngs_modulus": 2e6, "gauge_pressure": 2e4}
    # The release has no key by which to say that these are the sizes afloat.
    with warnings.catch_warnings(action="ignore"):
        built = LegendreSphere(radius=2, **wall, **SPHERES[rings]).build(Water())
    frequencies = np.linspace(0.5, 6, 24)
    return HydroProblem(
        names=built.names, surface=built.surface, water=Water(), frequencies=frequencies
    )


if __name__ == "__main__":
    rings = int(sys.argv[1])
    sweep, solver = sweep_of(rings), Capytaine(rings=rings, sectors=48, cache=False)
    one = attrs.evolve(sweep, frequencies=np.array([2.5]), transient=True)
    solver.solve(one)  # its threads can be limited only once its libraries are loaded
    with threadpool_limits(1):
        swept = seconds(lambda: solver.solve(sweep), 10) / len(sweep.frequencies)
        print(json.dumps({"sweep": swept, "single": seconds(lambda: solver.solve(one), 50)}))
