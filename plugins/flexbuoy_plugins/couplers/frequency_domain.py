"""The linear steady state."""

import attrs

from flexbuoy import Coupler, Trajectory
from flexbuoy.coupling import Model, steady_state


@attrs.frozen(kw_only=True)
class FrequencyDomain(Coupler):
    """Finds the steady state of the floating shape, with no run in time.

    In a spectrum it gives the expected power, which no seed changes. Nonlinear forces are
    linearised for the sea, and one that cannot be is refused.
    """

    type_name = "frequency-domain"
    steady = True

    def couple(self, model: Model) -> Trajectory:
        return steady_state(model)
