"""Prints the time (s) and power (W) of a two-way run with one part in plain Python.

It uses released names only, so that it runs on any release.
"""

import sys
import time

import attrs
import numpy as np

from flexbuoy import Coupler, Integrator, Simulation, State
from flexbuoy.coupling import March, extrapolate, wetted_shape
from flexbuoy_plugins import Bretschneider, CustomForce, Damper, LegendreSphere, TwoWay


def cubic_spring(time, stroke, velocity):
    return -2e4 * stroke**3


@attrs.frozen(kw_only=True)
class Rosenbrock(Integrator):
    def advance(self, equation, state, interval, count):
        step, matrix = interval / 2, equation.system.matrix
        inverse = np.linalg.inv(np.eye(len(matrix)) - (1 - 0.5**0.5) * step * matrix)
        states, values = [], state.values
        for index in range(2 * count):
            now = state.time + index * step
            first = inverse @ equation.rate(now, values)
            second = inverse @ (equation.rate(now + step, values + step * first) - 2 * first)
            values = values + step * (1.5 * first + 0.5 * second)
            states += [State(now + step, values)] * (index % 2)
        return states


@attrs.frozen(kw_only=True)
class Staggered(Coupler):
    def couple(self, model):
        with March(model, interval=0.2, large_motion=True) as march:
            while not march.finished:
                shape = wetted_shape(model, extrapolate(march), march.time + march.interval / 2)
                march.accept(march.advance(march.fluid.solve(shape)))
        return march.trajectory()


if __name__ == "__main__":
    parts = {
        "shell": LegendreSphere(radius=2, thickness=0.1, youngs_modulus=2e6, gauge_pressure=2e4),
        "sea": Bretschneider(significant_height=0.464, peak_period=4, seed=1),
        "forces": [Damper(damping=8000)],
        "coupler": TwoWay(interval=0.05),
    }
    parts |= {
        "force": {"forces": [*parts["forces"], CustomForce(function=cubic_spring)]},
        "integrator": {"integrator": Rosenbrock()},
        "coupler": {"coupler": Staggered()},
    }[sys.argv[1]]
    Simulation(**parts).run(2)  # loads and compiles
    start = time.perf_counter()
    power = Simulation(**parts).run(float(sys.argv[2])).mean_power
    print(time.perf_counter() - start, power)
