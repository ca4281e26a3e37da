"""A coupling scheme composed in code: sub-iterations with Aitken's relaxation."""

from functools import partial

import attrs

from flexbuoy import Coupler, RunError, Simulation
from flexbuoy.coupling import March, ShapeTolerance, extrapolate, wetted_shape
from flexbuoy_plugins import Damper, LegendreSphere, Published, RegularWave, TwoWay


@attrs.frozen(kw_only=True)
class Aitken(Coupler):
    """Repeats each interval until the fluid was solved on the buoy's mean shape in it."""

    interval: float
    requires = frozenset({"new-shapes"})

    def couple(self, model):
        test = ShapeTolerance(model, 1e-5)
        with March(model, interval=self.interval, large_motion=True) as march:
            while not march.finished:
                shape, relaxation, previous = extrapolate(march), 1.0, None
                for _ in range(20):
                    cut = wetted_shape(model, shape, march.time + march.interval / 2)
                    stretch = march.advance(march.fluid.solve(cut))
                    if test.converged(stretch.mean_shape, shape):
                        break
                    residual = stretch.mean_shape - shape
                    if previous is not None:
                        change = residual - previous
                        relaxation *= -(previous @ change) / (change @ change)
                    shape, previous = shape + relaxation * residual, residual
                else:
                    raise RunError(f"The sub-iterations did not converge at t = {march.time:g} s.")
                march.accept(stretch)
        return march.trajectory()


def errors(interval=0.4, duration=12):
    """The largest error in heave (m) of each scheme, against a short interval."""

    def heave(coupler):
        buoy = Simulation(
            shell=LegendreSphere(radius=2, rigid=True),
            sea=RegularWave(height=0.6, period=3),
            forces=[Damper(damping=8000)],
            formulation=Published(),
            coupler=coupler,
        )
        return buoy.run(duration).dataset["heave"]

    solved = partial(TwoWay, updates="solved")
    exact = heave(solved(interval=0.05))
    schemes = {
        "hold": solved(interval=interval, predictor="hold"),
        "extrapolate": solved(interval=interval),
        "aitken": Aitken(interval=interval),
    }
    return {name: float(abs(heave(scheme) - exact).max()) for name, scheme in schemes.items()}


if __name__ == "__main__":
    for name, error in errors().items():
        print(f"{name}: {1000 * error:.1f} mm")
