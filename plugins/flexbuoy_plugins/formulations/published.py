"""The matrices of Shabara and Abdelkhalik (arXiv 2210.17297), from panel pressures."""

import attrs
import numpy as np

from flexbuoy import (
    Coefficients,
    Formulation,
    HydroProblem,
    HydroSolver,
    Meridian,
    PanelMesh,
    Structure,
    Water,
    Waves,
)
from flexbuoy.support import Array, checked


@attrs.frozen(kw_only=True)
class Published(Formulation):
    """The equations of Shabara and Abdelkhalik (arXiv 2210.17297), to compare with that paper.

    They use the pressure of heave for every mode, and leave out the gas and the static load. They
    can create energy, so do not design with them.
    """

    type_name = "published"
    conservative = False

    def coefficients(self, solver: HydroSolver, problem: HydroProblem) -> Coefficients:
        if len(problem.names) == 1 or problem.surface is None:
            return checked(solver, "solve", problem)  # forces alone will do
        pressures = checked(solver, "pressures", problem)
        modes = problem.surface.modes_at(pressures.centres)
        flux = np.vecdot(modes, pressures.area_vectors)
        # The pressure of heave, times each panel's own vertical velocity
        impedance = (flux * pressures.heave[:, None]) @ modes[..., 2].T
        return Coefficients(
            frequencies=problem.frequencies,
            added_mass=-impedance.imag / problem.frequencies[:, None, None],
            damping=impedance.real,
            excitation=-pressures.excitation @ flux.T,
        )

    def stiffness(
        self, structure: Structure, surface: Meridian | PanelMesh | None, water: Water
    ) -> Array:
        if surface is None:
            return structure.static_stiffness["water"]
        return surface.lift_stiffness(water.density * water.gravity)

    def inertia_frequency(self, waves: Waves) -> float | None:
        return float(waves.frequencies[-1]) if not (waves.regular or waves.still) else None
