"""One energy, differentiated: a radiation problem for each coordinate, and symmetric matrices."""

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
)
from flexbuoy.coupling import Model
from flexbuoy.support import Array, checked, independent_blocks, percent, warn
from flexbuoy_plugins.formulations.large_motion import LargeMotionForce

_NOISE = 0.03  # of the peak damping; a smaller repair is ordinary discretisation error


@attrs.frozen(kw_only=True)
class Consistent(Formulation):
    """The equations that conserve energy, which suit any case.

    Each coordinate has its own radiation problem, and stiffness is the Hessian of the energy of
    wall, water and gas together.
    """

    type_name = "consistent"
    follows_wave = True

    def coefficients(self, solver: HydroSolver, problem: HydroProblem) -> Coefficients:
        raw = checked(solver, "solve", problem)
        damping, change = nearest_passive(raw.damping, raw.added_mass, raw.frequencies)
        if change.max() > _NOISE and not problem.transient:
            warn(
                f"Radiation damping was negative near {raw.frequencies[change.argmax()]:.3g} "
                f"rad/s, and was repaired by {percent(change.max(), 0)} of its peak. Refine the "
                "mesh, and if it has no lid, add one against irregular frequencies."
            )
        infinite, asymmetry = raw.infinite_added_mass, None
        if not any(one.surface for one in (problem, *problem.parts)):
            # So a body from files moves as their own solver says. In time that could feed energy
            # in without end, but a steady state cannot grow.
            both = raw.added_mass + 1j * raw.damping
            asymmetry = both - _symmetric(both)
        return attrs.evolve(
            raw,
            added_mass=_symmetric(raw.added_mass),
            damping=damping,
            infinite_added_mass=None if infinite is None else _symmetric(infinite),
            asymmetry=asymmetry,
        )

    def stiffness(
        self, structure: Structure, surface: Meridian | PanelMesh | None, water: Water
    ) -> Array:
        # It is the Hessian at equilibrium; what the shape adds is in the large-motion force.
        return sum(structure.static_stiffness.values(), np.zeros_like(structure.mass))

    def large_motion_force(self, model: Model) -> LargeMotionForce:
        return LargeMotionForce(model)


def _symmetric(matrices: Array) -> Array:
    total = matrices + matrices.mT
    total *= 0.5
    return total


def nearest_passive(damping: Array, added_mass: Array, frequencies: Array) -> tuple[Array, Array]:
    """Damping without negative eigenvalues, and the change as a share of the peak, by frequency.

    Modes are weighed by their added mass, so the repair does not depend on their scale.
    """
    size = np.abs(added_mass.diagonal(axis1=1, axis2=2)).max(axis=0)
    scales = np.sqrt(np.maximum(size, 1e-12 * size.max() + 1e-300))
    passive, worst = np.zeros(damping.shape), np.zeros(len(frequencies))
    # A lone frequency may lie far from the peak, which is then taken as a damping ratio of 0.1.
    peak = 0.1 * frequencies[0]
    for own in independent_blocks(damping):
        block = np.s_[:] if len(own) == len(size) else np.s_[:, own[:, None], own]
        symmetric, scale = _symmetric(damping[block]), scales[own, None]
        values, vectors = np.linalg.eigh(symmetric / (scale * scale.T))
        vectors *= scale
        passive[block] = symmetric - (vectors * np.minimum(values, 0)[:, None]) @ vectors.mT
        worst, peak = np.maximum(worst, -values[:, 0]), max(peak, values.max())
    return passive, worst / peak
