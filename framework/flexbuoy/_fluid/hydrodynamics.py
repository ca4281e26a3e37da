"""The question put to a HydroSolver, and its answers. The time factor is exp(-i w t)."""

from collections.abc import Sequence

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh


@attrs.frozen(kw_only=True, eq=False)
class HydroProblem:
    """Radiation by each mode of a surface, and diffraction of waves that travel along +x."""

    names: tuple[str, ...]  # of the coordinates
    surface: Meridian | PanelMesh | None  # closed; `.wetted()` is the part in the water
    water: Water
    frequencies: Array  # rad/s, ascending
    transient: bool = False  # one of many passing shapes: not worth caching or checking
    # These are for a solver of stored results. Any other gets its surface turned to face the waves.
    heading: float = 0.0  # rad, the way that the waves travel
    centre: Array | None = None  # (3,), m: the centre of mass, about which the body turns
    # Of several bodies, the problem of each alone; the coordinates are theirs, in order. A solver
    # with the capability "bodies" gets no `surface` beside them, and any other one mesh of all.
    parts: tuple["HydroProblem", ...] = ()
    position: Array | None = None  # (2,), m: of such a body's own axes
    number: int | None = None  # which body of stored results it is, from 1


def interpolation_matrix(nodes: Array, targets: Array) -> Array:
    """Weights (target, node) of a cubic spline. Targets outside the nodes get zeros."""
    inside = (targets >= nodes[0] * (1 - 1e-5)) & (targets <= nodes[-1] * (1 + 1e-5))
    if len(nodes) == 1:
        return inside[:, None].astype(float)
    return scipy.interpolate.CubicSpline(nodes, np.eye(len(nodes)))(targets) * inside[:, None]


def _covering_weights(nodes: Array, targets: Array) -> Array:
    weights = interpolation_matrix(nodes, targets)
    outside = targets[~weights.any(axis=1)]
    if len(outside):
        raise InputError(
            f"hydro: {outside[0]:.4g} rad/s lies outside the coefficients, which cover "
            f"{nodes[0]:.4g} to {nodes[-1]:.4g} rad/s. Solve a wider band, or change the sea."
        )
    return weights


@attrs.frozen(kw_only=True, eq=False)
class Coefficients:
    """Matrices are indexed (frequency, force on, motion of)."""

    frequencies: Array  # rad/s, ascending
    added_mass: Array
    damping: Array
    excitation: Array  # (frequency, coordinate), complex, per metre of wave amplitude
    infinite_added_mass: Array | None = None
    # What making them symmetric took from added mass + i damping, if a steady state is to keep it
    asymmetry: Array | None = None

    def at(self, frequencies: Array) -> "Coefficients":
        """Interpolated to other frequencies, which must lie within these."""
        if np.array_equal(frequencies, self.frequencies):
            return self
        weights = _covering_weights(self.frequencies, frequencies)
        return attrs.evolve(
            self,
            frequencies=frequencies,
            added_mass=np.tensordot(weights, self.added_mass, 1),
            damping=np.tensordot(weights, self.damping, 1),
            excitation=weights @ self.excitation,
            asymmetry=None if self.asymmetry is None else np.tensordot(weights, self.asymmetry, 1),
        )

    def select(self, coordinates: Sequence[int] | Array) -> "Coefficients":
        """The coefficients of some coordinates, with the rest held still."""
        coordinates = np.asarray(coordinates)
        if np.array_equal(coordinates, np.arange(self.excitation.shape[1])):
            return self
        rows, columns = coordinates[:, None], coordinates
        infinite = self.infinite_added_mass
        return attrs.evolve(
            self,
            added_mass=self.added_mass[:, rows, columns],
            damping=self.damping[:, rows, columns],
            excitation=self.excitation[:, coordinates],
            infinite_added_mass=None if infinite is None else infinite[rows, columns],
            asymmetry=None if self.asymmetry is None else self.asymmetry[:, rows, columns],
        )


@attrs.frozen(kw_only=True, eq=False)
class PanelPressures:
    """Complex pressures (frequency, panel). One panel may stand for a whole ring."""

    frequencies: Array  # rad/s, ascending
    centres: Array  # (panel, 3)
    area_vectors: Array  # (panel, 3): area times the normal into the water
    heave: Array  # Pa per m/s of heave velocity
    excitation: Array  # Pa per metre of wave amplitude, incident plus scattered

    def at(self, frequencies: Array) -> "PanelPressures":
        """Interpolated to other frequencies, which must lie within these."""
        weights = _covering_weights(self.frequencies, frequencies)
        return attrs.evolve(
            self,
            frequencies=frequencies,
            heave=weights @ self.heave,
            excitation=weights @ self.excitation,
        )
